"""From a temporal planner's timetable to a partial order that does not depend on the clock.

The starts and ends of the actions are *happenings*. A happening comes before another only if it
gives something that the other needs, which is a *causal link*, or if it would spoil such a link,
which is a *threat*. Each start is then as early as these orderings allow.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from xfrm.pddl.arithmetic import Atom, NumericTest, Update, bound, functions_in
from xfrm.pddl.formulas import TRUE, Formula, Literal, Test, negated
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.schemas import Action, Effect

GAP = 0.01  # seconds between happenings that depend on each other, as PDDL 2.1 demands


class Timed(NamedTuple):
    """An action of a planner's timetable. Only the order of its times is used."""

    start: float
    action: Action
    duration: float


class CausalLink(NamedTuple):
    """A literal that must hold from one happening until another.

    Step `n` starts with happening `2n` and ends with `2n + 1`. None is the plan's start as a
    `producer`, and its goal as a `consumer`.
    """

    producer: int | None
    literal: Literal
    consumer: int | None


@dataclass(slots=True)
class ScheduledStep:
    """An action, with the happenings that it waits for and the seconds that it then lets pass."""

    action: Action
    state: State  # in which the planner had it start
    duration: float
    needs: list[Test]  # at its start
    keeps: list[Test]  # while it runs
    after: list[int] = field(default_factory=list)
    lag: float = 0.0


@dataclass(frozen=True, slots=True, eq=False)
class Schedule:
    """A partially ordered plan. `earlier` has, as bits, all that comes before each happening."""

    steps: list[ScheduledStep]
    links: list[CausalLink]
    earlier: list[int]
    rank: tuple[float, int]  # its makespan without the gaps, and its length

    def precedes(self, first: int | None, second: int | None) -> bool:
        """Whether a producer surely comes before a consumer."""
        return first is None or second is None or bool(self.earlier[second] >> first & 1)


def in_sequence(plan: Iterable[Action]) -> list[Timed]:
    """Return a timetable with no overlap."""
    return [Timed(float(index), action, 0.5) for index, action in enumerate(plan)]


def schedule_of(
    problem: Problem, state: State, goal: Formula, timed: Sequence[Timed]
) -> Schedule | None:
    """Run the timetable from a state, and loosen it. Return None if it is no valid plan."""
    run = _Rehearsal(problem, state, sorted(timed))
    if not run.is_valid(goal):
        return None
    links = list(run.links())
    edges = {*run.orderings(links)}
    count = len(run.steps)

    # Nobody can make an end wait, so a start waits in its place wherever that is possible.
    for tightened in (_tightened(edges, count), edges):
        if (times := _earliest(tightened, run.steps)) is not None:
            break
    else:
        return None
    earlier = _ancestors(tightened, count)
    for number, step in enumerate(run.steps):
        before = _bits(earlier[2 * number])
        implied = 0
        for each in before:
            implied |= earlier[each]
        step.after = [each for each in before if not implied >> each & 1]
        step.lag = round(
            times[2 * number] - max((times[each] for each in step.after), default=0), 9
        )
    makespan = max(_earliest(tightened, run.steps, gap=0) or [0.0])
    return Schedule(run.steps, links, earlier, (round(makespan, 6), count))


class _Happening(NamedTuple):
    number: int
    reads: list[Test]
    sets: list[Literal]
    changes: set[Atom]  # fluents
    uses: set[Atom]  # fluents that it reads


class _Rehearsal:
    """The timetable as one sequence of happenings, with what each reads and writes."""

    def __init__(self, problem: Problem, state: State, timed: Sequence[Timed]) -> None:
        self._problem, self._state, self._timed = problem, state, timed
        self.steps = [ScheduledStep(each.action, state, 0.0, [], []) for each in timed]
        self._past: list[_Happening] = []
        self._running: list[int] = []
        self._kept: list[tuple[int, Literal, int]] = []  # where a step's invariant first needs it
        self._goal: list[Test] = []

    def is_valid(self, goal: Formula) -> bool:
        moments = []
        for number, (start, action, duration) in enumerate(self._timed):
            is_durative = self._problem.schemas[action[0]].span is not None
            end = start + max(duration, 1e-6) * is_durative
            moments += [(round(start, 7), 1, 2 * number)]
            moments += [(round(end, 7), 0, 2 * number + 1)] * is_durative
        for _, group in groupby(sorted(moments), key=lambda moment: moment[:2]):
            waiting = [number for *_, number in group]
            while waiting:  # a planner may put an action at the very time of one that it needs
                if (done := next(filter(self._happens, waiting), None)) is None:
                    return False
                waiting.remove(done)
        reasons = self._problem.reasons(goal, self._state, {})
        self._goal = reasons or []
        return reasons is not None

    def _happens(self, number: int) -> bool:
        problem, state, step = self._problem, self._state, self.steps[number // 2]
        schema, is_start = problem.schemas[step.action[0]], number % 2 == 0
        binding, span = schema.binding(step.action), schema.span
        condition, effects = schema.precondition, schema.effects
        if span is not None and not is_start:
            condition, effects = span.condition, span.effects
        reads = problem.reasons(condition, state, binding)
        if reads is None or (is_start and not problem.is_applicable(step.action, state)):
            return False
        seconds = (problem.duration(step.action, state) or 0.0) if is_start else step.duration
        after = problem.changed(state, schema, step.action, effects, seconds)

        running = [each for each in self._running if each != number // 2]
        running += [number // 2] * (is_start and span is not None)
        kept = {each: self._invariant(each, after) for each in running}
        if None in kept.values():
            return False

        happening = _Happening(number, reads, [], set(), set())
        if is_start:
            step.state, step.duration, step.needs = state, seconds, list(reads)
            happening.uses.update(
                bound(a, binding) for a in functions_in(span.duration if span else 0.0)
            )
        self._note_effects(happening, step.action, effects, state, after)
        for each, tests in kept.items():
            own = self.steps[each]
            for test in (test for test in tests or () if test not in own.keeps):
                own.keeps.append(test)
                if isinstance(test, Literal):
                    self._kept.append((len(self._past) + 1, test, each))
        tests = [*happening.reads, *step.keeps]
        numeric = (test for test in tests if isinstance(test, NumericTest))
        happening.uses.update(
            a for t in numeric for side in (t.left, t.right) for a in functions_in(side)
        )
        self._past.append(happening)
        self._state, self._running = after, running
        return True

    def _invariant(self, number: int, state: State) -> list[Test] | None:
        action = self.steps[number].action
        schema = self._problem.schemas[action[0]]
        invariant = schema.span.invariant if schema.span else TRUE
        return self._problem.reasons(invariant, state, schema.binding(action))

    def _note_effects(
        self,
        happening: _Happening,
        action: Action,
        effects: Iterable[Effect],
        state: State,
        after: State,
    ) -> None:
        problem = self._problem
        for effect, binding in problem.instances(problem.schemas[action[0]], action, effects):
            firing = problem.reasons(effect.condition, state, binding)
            atom = bound(effect.change.atom, binding)
            if firing is None:
                happening.reads.extend(
                    problem.reasons(negated(effect.condition), state, binding) or ()
                )
            elif isinstance(effect.change, Update):
                happening.changes.add(atom)
                happening.uses.update(bound(a, binding) for a in functions_in(effect.change.amount))
            else:
                happening.sets.append(Literal(atom, atom in after))
            happening.reads.extend(firing or ())

    def links(self) -> Iterator[CausalLink]:
        """One for each literal that something needs."""
        needs: list[tuple[int, Test, int | None]] = [
            (index, test, each.number)
            for index, each in enumerate(self._past)
            for test in each.reads
        ]
        needs += [(index, literal, 2 * step + 1) for index, literal, step in self._kept]
        needs += [(len(self._past), test, None) for test in self._goal]
        for index, test, consumer in dict.fromkeys(needs):
            if isinstance(test, Literal):
                yield CausalLink(self._producer(test, index), test, consumer)

    def _producer(self, literal: Literal, index: int) -> int | None:
        """The happening since which a literal has held. None if it has from the start."""
        producer = None
        for each in reversed(self._past[:index]):
            if literal.opposite in each.sets:
                return producer
            producer = each.number if literal in each.sets else producer
        first = self.steps[self._past[0].number // 2].state if self._past else self._state
        return None if (literal.atom in first) == literal.positive else producer

    def orderings(self, links: list[CausalLink]) -> Iterator[tuple[int, int]]:
        """Pairs of happenings of which the first must come before the second."""
        place = {each.number: index for index, each in enumerate(self._past)}
        setters: dict[Literal, list[int]] = {}
        for index, each in enumerate(self._past):
            for earlier in self._past[:index] if each.changes or each.uses else ():
                if earlier.changes & (each.changes | each.uses) or earlier.uses & each.changes:
                    yield earlier.number, each.number
            for literal in each.sets:  # opposite effects must not meet, even if nobody needs either
                yield from ((other, each.number) for other in setters.get(literal.opposite, ()))
                setters.setdefault(literal, []).append(each.number)

        kept = {(literal, 2 * step + 1) for _, literal, step in self._kept}
        for producer, literal, consumer in links:
            if consumer is None:
                continue
            if producer is not None:
                is_throughout = (literal, consumer) in kept and place[producer] < place[
                    consumer - 1
                ]
                yield producer, consumer - is_throughout
            later = (n for n in setters.get(literal.opposite, ()) if place[n] > place[consumer])
            yield from ((consumer, threat) for threat in later)


def _bits(mask: int) -> list[int]:
    return [index for index in range(mask.bit_length()) if mask >> index & 1]


def _ancestors(edges: Iterable[tuple[int, int]], count: int) -> list[int]:
    earlier = [0] * (2 * count)
    pairs = sorted({*edges, *((2 * n, 2 * n + 1) for n in range(count))})
    for first, second in pairs:
        _order(earlier, first, second)
    return earlier


def _order(earlier: list[int], first: int, second: int) -> None:
    if first != second and not earlier[second] >> first & 1:
        more = earlier[first] | 1 << first
        for index, mask in enumerate(earlier):
            if index == second or mask >> second & 1:
                earlier[index] |= more


def _tightened(edges: set[tuple[int, int]], count: int) -> set[tuple[int, int]]:
    """What comes before an end, and need not come after its start, is put before that start."""
    earlier, more = _ancestors(edges, count), set(edges)
    for start in range(0, 2 * count, 2):
        for each in reversed(_bits(earlier[start + 1] & ~earlier[start])):
            if each != start and not earlier[each] >> start & 1:
                more.add((each, start))
                _order(earlier, each, start)
    return more


def _earliest(
    edges: set[tuple[int, int]], steps: Sequence[ScheduledStep], gap: float = GAP
) -> list[float] | None:
    """The time of each happening, by Bellman and Ford. None if the orderings cannot all be met."""
    starts, pairs = [0.0] * len(steps), sorted(e for e in edges if e[0] // 2 != e[1] // 2)

    def time(happening: int) -> float:
        return starts[happening // 2] + happening % 2 * steps[happening // 2].duration

    for _ in range(len(steps) + 1):
        is_settled = True
        for first, second in pairs:
            if (late := time(first) + gap - time(second)) > 1e-9:
                starts[second // 2] += late
                is_settled = False
        if is_settled:
            return [time(happening) for happening in range(2 * len(steps))]
    return None
