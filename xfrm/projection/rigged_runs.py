"""Simulating a future that no chance would bring about, and that therefore may never end.

A loop that waits for a draw to fall the other way never ends under constant luck, and nor may a
world's own loop once an experiment has set a speed to 0.
"""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

from xfrm.projection.projector import Future, Halt, Instrument, Projector
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.world.rigging import Fortune, Rigged

MAX_TASKS = 5000  # a plan with longer futures is not experimented on

_PATIENCE = 500  # draws in a row that are rigged while no time passes
_SECONDS = 2.0  # of processor time


def rigged_run(
    projector: Projector,
    program: Program,
    fortune: Fortune,
    instruments: Sequence[Instrument] = (),
    size: int = 3 * MAX_TASKS,
    seconds: float = _SECONDS,
) -> Future | None:
    """None if it is halted: by an instrument, past so many tasks or pauses, or so many seconds.

    An error of the plan or the world is raised.
    """
    luck = Rigged(fortune)
    luck.patience = _PATIENCE
    try:
        with _watchdog(seconds):
            return projector.simulated(program, fortune, luck, _Bounds(luck, size, instruments))
    except Halt:
        return None


def overhead_of(record: Record) -> int:
    """The time, in tasks, that a future's draws and changes take beyond a projector's count."""
    return 3 * len(record.world.luck.trail) + len(record.timeline.times) // 2


class _Bounds(Instrument):
    def __init__(self, luck: Rigged, size: int, instruments: Sequence[Instrument]) -> None:
        self._luck, self._size, self._instruments = luck, size, instruments
        self._pauses = 0

    def attach(self, executor: Executor) -> None:
        self._tasks = executor.tasks
        for each in self._instruments:
            each.attach(executor)

    def at_rest(self) -> None:
        self._luck.patience = _PATIENCE
        self._pauses += 1
        if max(self._pauses, len(self._tasks)) > self._size:
            raise Halt
        for each in self._instruments:
            each.at_rest()


@contextmanager
def _watchdog(seconds: float) -> Iterator[None]:
    """Halts code that never returns to the executor. Only a Unix program's main thread can."""
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return

    def halt(number: int, frame: FrameType | None) -> None:
        # Python only prints what a weak reference's callback raises, so the next signal must do.
        if frame is None or frame.f_globals.get("__name__") not in ("weakref", "_weakrefset"):
            raise Halt

    handler = signal.signal(signal.SIGVTALRM, halt)
    timer = signal.setitimer(signal.ITIMER_VIRTUAL, seconds, _SECONDS / 10)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, *timer)
        signal.signal(signal.SIGVTALRM, handler)
