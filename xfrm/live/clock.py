"""Keeping an executor in step with the wall clock."""

import asyncio
import math
from collections.abc import Callable

from xfrm.errors import InputError
from xfrm.planner.controller import Controller
from xfrm.runtime.executor import Executor
from xfrm.world.plugins import world_error

_SLICE = 0.02  # wall-clock seconds after which a run that lags lets others have the loop
_POLL = 0.02  # wall-clock seconds between looks at objects that other threads may change
_OUTSIDE_POLL = 0.005  # and between looks at an outside clock, whose pace is not known
_MAX_ERRORS = 1000  # after so many, the clean-ups are evidently getting nowhere


class WallClock:
    """Runs the executor on the event loop, `factor` plan seconds to each real one.

    It ends with a call of `on_end`. If that or anything before it raises, the plan is stopped, and
    once its clean-ups are over it ends with a call of `on_error` for the first exception.
    An `outside_time`, such as a simulator's, takes the wall clock's place if it is set first.
    """

    def __init__(
        self,
        executor: Executor,
        controller: Controller,
        factor: float,
        at_rest: Callable[[], None],
        on_end: Callable[[], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        self._executor, self._controller, self.factor = executor, controller, factor
        self._at_rest, self._on_end, self._on_error = at_rest, on_end, on_error
        self.outside_time: Callable[[], float] | None = None
        self._epoch: float | None = None  # the time at which the plan's was 0
        self._latest, self._rewound = -math.inf, 0.0  # of the outside time
        self._alarm: asyncio.TimerHandle | None = None
        self._over = False
        self._errors: list[Exception] = []
        self._changes: list[Callable[[], None]] = []  # they wait here if catching up raises
        executor.watches.is_polled = True

    @property
    def now(self) -> float:
        """The plan's time, as far as the executor has got."""
        return self._executor.timeline.now

    def start(self) -> None:
        """Let the plan's time run from now."""
        self._loop = asyncio.get_running_loop()
        self._epoch = self._time() - self._executor.timeline.now / self.factor
        self.deliver(None)

    def catch_up(self) -> float:
        """Bring the executor up to the wall clock, and give the plan's time."""
        self.deliver(None)
        return self.now

    def deliver(self, change: Callable[[], None] | None) -> None:
        """Run up to now, make a change, and run what that wakes. Before `start`, only change."""
        if self._over:
            return
        self._changes += [change] if change is not None else []
        try:
            if self._epoch is not None:
                self._advance(self._epoch)
            elif self._changes:
                self._changes.pop()()
        except (Exception, SystemExit) as error:
            self._fail(error)
            if self._epoch is None or self._executor.done or len(self._errors) > _MAX_ERRORS:
                self._over = True
                self._on_error(self._errors[0])
            else:
                self._loop.call_soon(self.deliver, None)

    def _time(self) -> float:
        if self.outside_time is None:
            return self._loop.time()
        now = self.outside_time()
        self._rewound += max(
            self._latest - now, 0.0
        )  # a simulator was reset; the plan's time goes on
        self._latest = now
        return now + self._rewound

    def _fail(self, error: Exception | SystemExit) -> None:
        """Have the plan wind down."""
        if isinstance(error, SystemExit):
            error = world_error(error) or InputError(f"SystemExit: {error}")
        self._errors.append(error)
        self._executor.stop("error")

    def _rest(self) -> None:
        """A hook that has raised is not called again, since the clean-ups need to go on."""
        if not self._errors:
            self._at_rest()

    def _advance(self, epoch: float) -> None:
        executor = self._executor
        now = self._run_to(round((self._time() - epoch) * self.factor, 6))
        if not executor.done and (self._changes or executor.watches.on_objects):
            with executor.active():
                while self._changes:
                    self._changes.pop(0)()
                executor.watches.facts_changed()
            self._controller.advance(now, self._rest)

        if self._alarm is not None:
            self._alarm.cancel()
        if executor.done:
            self._over = True
            if self._errors:
                raise self._errors[0]
            self._on_end()
        else:
            due = epoch + executor.next_time / self.factor
            if self.outside_time is not None:
                due = self._loop.time() + _OUTSIDE_POLL
            elif executor.watches.on_objects:
                due = min(due, self._loop.time() + _POLL)
            self._alarm = self._loop.call_at(due, self.deliver, None)

    def _run_to(self, target: float) -> float:
        """One timer's worth at a time, so that a run which cannot keep up still hears signals."""
        executor, deadline = self._executor, self._loop.time() + _SLICE
        while True:
            until = min(target, executor.next_time) if executor.started else executor.timeline.now
            until = target if until >= executor.horizon else until
            self._controller.advance(until, self._rest)
            if until >= target or executor.done or self._loop.time() > deadline:
                return until
