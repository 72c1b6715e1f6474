"""Keeping an executor in step with the wall clock."""

import asyncio
from collections.abc import Callable

from xfrm.runtime.executor import Executor

_SLICE = 0.02  # wall-clock seconds after which a run that lags lets others have the loop


class WallClock:
    """Runs the executor on the event loop, `factor` plan seconds to each real one.

    It ends with a call of `on_end`, or of `on_error` if that or anything before it raises.
    """

    def __init__(
        self,
        executor: Executor,
        factor: float,
        at_rest: Callable[[], None],
        on_end: Callable[[], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        self._executor, self._factor = executor, factor
        self._at_rest, self._on_end, self._on_error = at_rest, on_end, on_error
        self._epoch: float | None = None  # the loop's time at which the plan's was 0
        self._alarm: asyncio.TimerHandle | None = None
        self._over = False

    def start(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._epoch = self._loop.time() - self._executor.timeline.now / self._factor
        self.deliver(None)

    def catch_up(self) -> float:
        """Bring the executor up to the wall clock, and give the plan's time."""
        self.deliver(None)
        return self._executor.timeline.now

    def deliver(self, change: Callable[[], None] | None) -> None:
        """Run up to now, make a change, and run what that wakes. Before `start`, only change."""
        if self._over:
            return
        try:
            if self._epoch is not None:
                self._advance(self._epoch, change)
            elif change is not None:
                change()
        except Exception as error:
            self._over = True
            self._on_error(error)

    def _advance(self, epoch: float, change: Callable[[], None] | None) -> None:
        executor = self._executor
        now = self._run_to(round((self._loop.time() - epoch) * self._factor, 6))
        if change is not None and not executor.done:
            with executor.active():
                change()
                executor.watches.facts_changed()
            executor.run(until=now, at_rest=self._at_rest)

        if self._alarm is not None:
            self._alarm.cancel()
        if executor.done:
            self._over = True
            self._on_end()
        else:
            due = epoch + executor.next_time / self._factor
            self._alarm = self._loop.call_at(due, self.deliver, None)

    def _run_to(self, target: float) -> float:
        """One timer's worth at a time, so that a run which cannot keep up still hears signals."""
        executor, deadline = self._executor, self._loop.time() + _SLICE
        while True:
            until = min(target, executor.next_time) if executor.started else executor.timeline.now
            until = target if until >= executor.horizon else until
            executor.run(until=until, at_rest=self._at_rest)
            if until >= target or executor.done or self._loop.time() > deadline:
                return until
