"""A thread's handle on a worker process.

Local threads and a cluster's threads call the same functions. Prolog therefore never runs in a
Dask process, and each command meets fresh copies of the user's modules.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

from xfrm.errors import InputError
from xfrm.workers.channel import ending, framed, launching, receive

Result = TypeVar("Result")

ATTEMPTS = 3  # processes that may die on one batch
_ABANDONED_SECONDS = 3600


class Reply(NamedTuple, Generic[Result]):
    """A batch's results and the seconds that it took, or else the text of an error."""

    results: list[Result]
    seconds: float = 0.0
    error: str = ""


class _Worker:
    def __init__(self, pool: str) -> None:
        self.pool, self.busy, self.used = pool, True, time.monotonic()
        self._scratch = tempfile.TemporaryDirectory(prefix="xfrm-")
        self._bundle = b""
        self._ready = False
        command, options = launching("xfrm.workers.process")
        self.process = subprocess.Popen(command, **options)

    def wait_until_ready(self) -> None:
        if not self._ready:
            self._ready = bool(self._ask(os.fsencode(self._scratch.name)))

    def perform(self, bundle: bytes, batch: bytes) -> bytes:
        self.wait_until_ready()
        if bundle != self._bundle:
            reply = self._ask(pickle.dumps(("bundle", bundle)))
            if pickle.loads(reply).error:
                return reply
            self._bundle = bundle
        return self._ask(pickle.dumps(("batch", batch)))

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()  # type: ignore[union-attr]
        self._scratch.cleanup()

    def _ask(self, message: bytes) -> bytes:
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        self.process.stdin.write(framed(message))
        self.process.stdin.flush()
        return receive(self.process.stdout)


_LOST = (EOFError, OSError, ValueError)  # ValueError: `stop` has closed the pipe
_lock = threading.RLock()  # the garbage collector may stop a dropped pool while this is held
_workers: list[_Worker] = []
_stopped: set[str] = set()


def start(pool: str) -> None:
    """Start a worker for a pool, and wait until it is ready. If it fails, `perform` starts one.

    `pool` is any name that is unique to one command.
    """
    with suppress(InputError, *_LOST):
        worker = _acquire(pool, new=True)
        try:
            worker.wait_until_ready()
        finally:
            worker.busy = False


def perform(pool: str, bundle: bytes, batch: bytes) -> bytes:
    """A worker's pickled `Reply` to a batch. If it dies, another takes the batch over."""
    for _ in range(ATTEMPTS):
        worker = _acquire(pool)
        try:
            return worker.perform(bundle, batch)
        except _LOST:
            _terminate([worker])
        finally:
            worker.busy, worker.used = False, time.monotonic()
    raise InputError(
        f"{ATTEMPTS} workers died on one batch; the last {ending(worker.process.returncode)}",
        hint="they may be short of memory; try fewer, or --workers 1",
    )


def stop(pool: str) -> None:
    """Kill a pool's workers, busy or not. From now on its batches raise `InputError`."""
    with _lock:
        _stopped.add(pool)
    _terminate([worker for worker in _workers if worker.pool == pool])


def _acquire(pool: str, new: bool = False) -> _Worker:
    since = time.monotonic() - _ABANDONED_SECONDS  # by a command that was killed
    _terminate([w for w in _workers if w.pool != pool and not w.busy and w.used < since])
    with _lock:
        if pool in _stopped:
            raise InputError("these workers have been closed")
        worker = next((w for w in _workers if w.pool == pool and not w.busy and not new), None)
        if worker is None:
            _workers.append(worker := _Worker(pool))
        worker.busy = True
        return worker


def _terminate(workers: list[_Worker]) -> None:
    with _lock:
        present = [worker for worker in workers if worker in _workers]
        _workers[:] = [worker for worker in _workers if worker not in present]
    for worker in present:
        worker.close()
