"""Telling long work, however deeply it is nested, that its answer is no longer wanted.

A projection is a copy of a run, and knows nothing of the run's own signals. It asks here.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

POLL_SECONDS = 0.1  # how often to ask, while waiting for another process

_test: ContextVar[Callable[[], bool]] = ContextVar("halted", default=bool)


@contextmanager
def halted_by(test: Callable[[], bool]) -> Iterator[None]:
    """In here, work may be cut short once `test` holds. Its results must then be thrown away."""
    token = _test.set(test)
    try:
        yield
    finally:
        _test.reset(token)


def is_halted() -> bool:
    """Whether the test of the innermost `halted_by` holds."""
    return _test.get()()
