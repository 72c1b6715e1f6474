"""Ending a run on a signal, also when its terminal has gone."""

import os
import select
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO, cast

_HANG_UP: int | None = getattr(signal, "SIGHUP", None)  # Windows has none
_OUTPUTS = (1, 2)


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[list[int]]:
    """The first Ctrl-C, SIGTERM or SIGHUP calls `stop`, and is put in the list that this gives.

    A Ctrl-C or SIGTERM after that ends the process. A SIGHUP never does, because closing a
    terminal sends two: the shell's and the kernel's. One that is ignored, as under nohup, stays so.
    Meanwhile, output that can no longer be written is dropped, so that clean-ups may print.
    """
    caught: list[int] = []
    terminals = [descriptor for descriptor in _OUTPUTS if os.isatty(descriptor)]

    def handle(number: int, frame: object) -> None:
        if number == _HANG_UP:
            _discard_lost_output(terminals)
        if not caught:
            caught.append(number)
            stop()
        elif number != _HANG_UP:
            with suppress(OSError):
                os.write(2, b"\x1b[?25h\n" if os.isatty(2) else b"\n")  # give the cursor back
            os._exit(128 + number)

    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    if _HANG_UP is not None and signal.getsignal(_HANG_UP) != signal.SIG_IGN:
        numbers.append(_HANG_UP)
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        with (
            redirect_stdout(_error_tolerant(sys.stdout)),
            redirect_stderr(_error_tolerant(sys.stderr)),
        ):
            yield caught
    finally:
        if _HANG_UP is not None and (caught or not all(map(os.isatty, terminals))):
            _discard_lost_output(terminals)  # the report and the exports are still to come
        if _HANG_UP in caught:
            before[caught[0]] = signal.SIG_IGN  # the second may be yet to come
        for number, handler in before.items():
            signal.signal(number, handler)


def _discard_lost_output(terminals: list[int]) -> None:
    """Put the null device in place of a terminal that has gone, or a pipe that nobody reads."""
    for descriptor in _OUTPUTS:
        poller = select.poll()
        poller.register(descriptor, select.POLLERR | select.POLLHUP)
        is_broken = any(events & (select.POLLERR | select.POLLHUP) for _, events in poller.poll(0))
        if is_broken or (descriptor in terminals and not os.isatty(descriptor)):
            discard_output(descriptor)


def discard_output(descriptor: int) -> None:
    """Send all that is written to this file descriptor from now on to nowhere."""
    null = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, descriptor)
    os.close(null)


class _ErrorTolerantStream:
    """A stream that falls silent when a write fails. That can happen before any signal comes."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError:
            discard_output(self._stream.fileno())
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            discard_output(self._stream.fileno())


def _error_tolerant(stream: TextIO) -> TextIO:
    return cast(TextIO, _ErrorTolerantStream(stream))
