"""The channel between a process and a child that works for it: length-prefixed messages."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, TypedDict

LENGTH_BYTES = 8

_PR_SET_PDEATHSIG = 1


class _Options(TypedDict):
    stdin: int
    stdout: int
    stderr: int | None
    env: dict[str, str]
    start_new_session: bool


def framed(data: bytes) -> bytes:
    """The data with its length in front, as `receive` expects it."""
    return len(data).to_bytes(LENGTH_BYTES) + data


def receive(stream: IO[bytes]) -> bytes:
    """The next message. Raises `EOFError` if the other end has gone."""
    size = int.from_bytes(stream.read(LENGTH_BYTES))
    data = stream.read(size)
    if not size or len(data) < size:
        raise EOFError
    return data


def launching(module: str) -> tuple[list[str], _Options]:
    """The command and the options that start a module as a child. Prolog cannot be forked."""
    return [sys.executable, "-P", "-m", module, str(os.getpid())], {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": None if os.environ.get("XFRM_TRACEBACK") else subprocess.DEVNULL,
        "env": os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        "start_new_session": True,  # a Ctrl-C at the terminal is for the parent
    }


def as_child() -> tuple[IO[bytes], IO[bytes]]:
    """The child's inbox and outbox. From now on it ends when its parent does, however that ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        _wait_for_end(int(sys.argv[1]))
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what plans print while projected
    return sys.stdin.buffer, outbox


def _wait_for_end(parent: int) -> None:
    """Return once the process that asked for this one has ended.

    That need not be the direct parent: `sys.executable` may be a launcher, as in a virtual
    environment on Windows, which runs the real Python as a child of its own.
    """
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):  # it has ended already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        return

    launcher = os.getppid()  # or the parent itself; either way, an orphan gets another
    with suppress(ProcessLookupError):
        while os.getppid() == launcher:
            with suppress(PermissionError):
                os.kill(parent, 0)  # which sends nothing, and raises if there is no such process
            time.sleep(0.2)


def ending(status: int) -> str:
    """How a process with this return code ended, in words that can follow its name."""
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
