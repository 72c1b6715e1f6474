"""Listing a plan's futures with their probabilities, the likeliest first.

A future is decided by the answers to its draws. Each one is simulated from the start, with some
answers forced and the likeliest for the rest. Where it reaches a state that another has reached, it
is not followed further, so the futures form a Markov chain and not a tree.

States that differ only in the time count as one, since every retry would otherwise make new ones.
If the time turns out to matter, the listing starts again with the time as a part of the state.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from xfrm.projection.fingerprints import Fingerprinter
from xfrm.projection.linearity import slope_of
from xfrm.projection.markov_chain import Arrival, ChainState, absorption
from xfrm.projection.projector import Future, Halt, Instrument, Projector
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task
from xfrm.world.luck import DrawKey, DrawRequest
from xfrm.world.rigging import LIKELIEST, Drawn, Rigged, answers_to, number_for

_MAX_OPTIONS = 1000  # a choice among more is treated as a continuous draw
_NEGLIGIBLE = 1e-24  # a way that is less likely is not followed, since there may be no end of them
_LOOKAHEAD = 200  # new draws in one simulation, since the likeliest future may never end


@dataclass(frozen=True, slots=True)
class Ending:
    """The futures that end alike: one of them, their probability, and their means."""

    future: Future
    probability: float
    duration: float
    utility: float


@dataclass(frozen=True, slots=True)
class Enumeration:
    """The endings that were found, the likeliest first, and the probability of all others."""

    endings: tuple[Ending, ...] = ()
    unexplored: float = 1.0
    _start: ChainState | None = None

    def covers(self, draws: Sequence[Drawn]) -> bool:
        """Whether the future with these draws is among those that were listed."""
        state = self._start
        for answer in (0, *(drawn.answer for drawn in draws)):
            if not isinstance(state, _Branching):
                return False
            known = zip(state.answers, state.transitions, strict=False)
            state = next((to for (each, _), (_, _, to) in known if each == answer), None)
        return state is not None and not state.open and not state.transitions


def enumerate_futures(
    projector: Projector,
    program: Program,
    is_spent: Callable[[], bool],
    visit: Callable[[Future], object] = lambda future: None,
) -> Enumeration:
    """List futures until all are known or the budget `is_spent`. Each is shown to `visit`.

    What lies beyond a continuous draw stays unexplored, and so does all if luck is bypassed.
    """
    if projector.job.deadline is None and not projector.delay:
        with suppress(_TimeMattersError):
            return _Explorer(projector, program, visit, clocked=False).explore(is_spent)
    return _Explorer(projector, program, visit, clocked=True).explore(is_spent)


class _TimeMattersError(Exception):
    """States that were merged may go on differently after all."""


class _Stop(NamedTuple):
    """A draw on a future's way. `checkpoint` counts the copyable moments before it."""

    key: DrawKey
    request: DrawRequest
    checkpoint: int
    time: float


@dataclass(slots=True, eq=False)
class _Branching(ChainState):
    """The state before a draw, with one way of getting there."""

    stop: _Stop | None = None  # None for the start
    forced: Mapping[DrawKey, float] = field(default_factory=dict)
    depth: int = 0  # the draws made, once its own is
    weight: float = 1.0  # about how likely it is, for the order of exploring

    @property
    def answers(self) -> list[tuple[int, float]]:
        return [(0, 1.0)] if self.stop is None else answers_to(self.stop.request)


class _Checkpoints(Instrument):
    """Counts the moments at which a run's whole state lies in objects, and not in Python calls."""

    def __init__(self, listener: Callable[[Executor, Task | None], None] | None = None) -> None:
        self.count, self._listener = 0, listener
        self.executor: Executor | None = None

    def attach(self, executor: Executor) -> None:
        self.executor, executor.on_begin = executor, self._pass

    def at_rest(self) -> None:
        self._pass(None)

    def _pass(self, task: Task | None) -> None:
        self.count += 1
        if self._listener is not None and self.executor is not None:
            self._listener(self.executor, task)


class _Explorer:
    def __init__(
        self,
        projector: Projector,
        program: Program,
        visit: Callable[[Future], object],
        clocked: bool,
    ) -> None:
        self._projector, self._program, self._visit = projector, program, visit
        self._clocked, self._fingerprint = clocked, Fingerprinter(projector.job, clocked)
        self._known: dict[bytes, _Branching] = {}
        self._ends: dict[ChainState, tuple[Future, float]] = {}  # with what a second costs
        self._frontier: list[tuple[float, int, _Branching]] = []
        self._turns = count()
        self._horizon = math.inf

    def explore(self, is_spent: Callable[[], bool]) -> Enumeration:
        self._offer(start := _Branching())
        while self._frontier and not is_spent():
            if not self._follow(heappop(self._frontier)[2]):
                return Enumeration()

        arrivals, unexplored = absorption(start)
        if not self._clocked and any(each.latest > self._horizon for each in arrivals.values()):
            raise _TimeMattersError
        endings = [self._ending(state, arrival) for state, arrival in arrivals.items()]
        endings.sort(key=lambda ending: -ending.probability)
        return Enumeration(tuple(endings), min(unexplored, 1.0), start)

    def _ending(self, state: ChainState, arrival: Arrival) -> Ending:
        future, price = self._ends[state]
        utility = future.score.utility - price * (arrival.time - future.score.duration)
        return Ending(future, arrival.probability, arrival.time, utility)

    def _offer(self, state: _Branching) -> None:
        """Put the state's next answer on the frontier, if it has one."""
        left = state.answers[len(state.transitions) :]
        state.open = math.fsum(probability for _, probability in left)
        if left and state.weight * left[0][1] > _NEGLIGIBLE:
            heappush(self._frontier, (-state.weight * left[0][1], next(self._turns), state))

    def _follow(self, state: _Branching) -> bool:
        """Take the state's next answer, and then the likeliest ones. False if luck is bypassed."""
        forced, (answer, _) = state.forced, state.answers[len(state.transitions)]
        if state.stop is not None:
            forced = {**forced, state.stop.key: number_for(state.stop.request, answer)}
        stops, future = self._survey(forced, state.depth)
        if future is not None and future.is_stray:
            return False

        prints = self._fingerprints(forced, state, stops)
        for stop in stops:
            if not _is_listable(stop.request):
                self._link(state, ChainState(open=1.0), stop.time)
                return True
            fingerprint = prints.pop(stop.checkpoint, None)
            if fingerprint is not None and fingerprint in self._known:
                known = self._known[fingerprint]
                known.weight += self._link(state, known, stop.time)
                return True
            following = _Branching(stop=stop, forced=forced, depth=state.depth + 1)
            following.weight = self._link(state, following, stop.time)
            if fingerprint is not None:
                self._known[fingerprint] = following
            state = following

        if future is None:
            self._offer(state)
        else:
            self._ends[end := ChainState()] = future, self._price_of_time(future.record)
            self._link(state, end, future.score.duration)
            self._visit(future)
            future.kept = None
        return True

    def _link(self, state: _Branching, following: ChainState, time: float) -> float:
        """Say where the state's next answer leads. The result is about how likely that way is."""
        _, probability = state.answers[len(state.transitions)]
        seconds = time - (state.stop.time if state.stop else 0.0)
        state.transitions.append((probability, seconds, following))
        self._offer(state)
        return state.weight * probability

    def _survey(
        self, forced: Mapping[DrawKey, float], depth: int
    ) -> tuple[list[_Stop], Future | None]:
        """The draws that come after the first `depth`, and the future if it was run to its end."""
        luck, checkpoints = Rigged(fortune := LIKELIEST.forcing(forced)), _Checkpoints()
        stops: list[_Stop] = []

        def note(key: DrawKey, request: DrawRequest) -> None:
            if len(luck.trail) >= depth:
                time = checkpoints.executor.timeline.now if checkpoints.executor else 0.0
                stops.append(_Stop(key, request, checkpoints.count, time))
                if len(stops) > _LOOKAHEAD or not _is_listable(request):
                    raise Halt

        luck.on_draw, future = note, None
        with suppress(Halt):
            future = self._projector.simulated(self._program, fortune, luck, checkpoints)
        if (executor := checkpoints.executor) is not None and not self._clocked:
            abortion = future and future.record.abortion
            if executor.timeline.was_clock_read or (abortion and abortion.kind == "out-of-time"):
                raise _TimeMattersError
            self._horizon = self._horizon if abortion else executor.horizon
        return stops, future

    def _fingerprints(
        self, forced: Mapping[DrawKey, float], state: _Branching, stops: list[_Stop]
    ) -> dict[int, bytes]:
        """At the last checkpoint before each draw, up to the first state that is known.

        Only the survey can tell which checkpoints those are, so this takes a second simulation.
        """
        passed = state.stop.checkpoint if state.stop else 0
        wanted = {s.checkpoint for s in stops if s.checkpoint > passed and _is_listable(s.request)}
        prints: dict[int, bytes] = {}
        own: set[bytes] = set()

        def take(executor: Executor, task: Task | None) -> None:
            if checkpoints.count in wanted:
                found = prints[checkpoints.count] = self._fingerprint(executor, task)
                if found in self._known or found in own or len(prints) == len(wanted):
                    raise Halt
                own.add(found)

        checkpoints, fortune = _Checkpoints(take), LIKELIEST.forcing(forced)
        if wanted:
            with suppress(Halt):
                self._projector.simulated(self._program, fortune, fortune.luck(), checkpoints)
        return prints

    def _price_of_time(self, record: Record) -> float:
        """What one more second costs. A mean time only gives a mean cost if all cost the same."""
        if self._clocked:
            return 0.0
        with record.own_statics:
            price = slope_of(record.world.cost)
        if price is None:
            raise _TimeMattersError
        return price


def _is_listable(request: DrawRequest) -> bool:
    return not request.is_continuous and request.options <= _MAX_OPTIONS
