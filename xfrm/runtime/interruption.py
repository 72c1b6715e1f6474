"""How a step that computes for long hears that the run has been interrupted.

The executor only hears of it between steps. So a search calls `checkpoint` as it goes.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from xfrm.plan.failure import Failure
from xfrm.runtime.executor import Executor, running
from xfrm.runtime.task import Task
from xfrm.workers.halting import is_halted

_searching: ContextVar[tuple[Executor, Task] | None] = ContextVar("searching", default=None)


class Interruption(BaseException):
    """Unwinds a search. Like `KeyboardInterrupt`, it passes handlers that are meant for bugs."""


@contextmanager
def interruptible(executor: Executor, task: Task) -> Iterator[None]:
    """A search for this task. The caller catches `Interruption`, and then calls `stop_at`."""
    token = _searching.set((executor, task))
    try:
        yield
    finally:
        _searching.reset(token)


def checkpoint() -> None:
    """Give up if the run has been interrupted, unless the work is for a clean-up.

    Within `interruptible` this raises `Interruption`. Within an action, it stops the run and
    fails the action.
    """
    if search := _searching.get():
        if _must_stop(*search):
            raise Interruption
    elif (executor := running.get(None)) and _must_stop(executor, executor.current):
        stop_at(executor, executor.current)
        raise Failure("interrupted")


def stop_at(executor: Executor, task: Task) -> None:
    """Stop the run. The task is left due to wake, so that a resumed run takes it up again."""
    executor.sleep(task, 0)
    executor.stop("interrupted")


def _must_stop(executor: Executor, task: Task) -> bool:
    if not (executor.is_interrupted() or is_halted()) or executor.abortion is not None:
        return False
    chain = task, *task.ancestors()
    return not any(each.parent and each.slot == each.parent.step.shielded for each in chain)
