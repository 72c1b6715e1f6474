"""Asking the planners, and remembering what they said.

pyperplan takes the small STRIPS requests, and Fast Downward the other classical ones. That choice
goes by counts and never by time, so the same request always gets the same plan. For numbers and
for overlapping actions, several planners take turns, and each has a share of the time.
"""

from __future__ import annotations

import shutil
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import islice
from typing import Any, TypeVar

from xfrm.errors import InputError
from xfrm.pddl.arithmetic import Atom, bound
from xfrm.pddl.compressing import compressed, may_need_overlap
from xfrm.pddl.formulas import Formula, Literal, conjuncts
from xfrm.pddl.planner_client import PlannerAnswer, PlannerClient, too_slow
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.schedules import Schedule, Timed, in_sequence, schedule_of
from xfrm.pddl.schemas import Action, Schema
from xfrm.pddl.tabulating import tabulated
from xfrm.pddl.views import without_axioms
from xfrm.pddl.writing import ClassicalText, UnifiedText

T = TypeVar("T")

BRIDGE = 8  # actions, at most

_MAX_OPERATORS = 3000  # for pyperplan
_EFFORT = 300_000  # its operators times the states that it may look at
_MAX_ANSWERS = 50_000
_MAX_GROUNDINGS = 16
_FIRST_TURN = 3.0  # seconds, which grow fourfold in each round
_INSTALL = "in xfrm's folder, run pip install '.[temporal]'. ENHSP also needs Java"
_SATISFICING = "let(h, ff(), eager_wastar([h], w=2, preferred=[h]))"


@dataclass(frozen=True, slots=True)
class PlanRequest:
    """A request for a plan from a state to a goal. It is also the key of the cached answer."""

    state: State
    goal: Formula
    avoid: frozenset[str] = frozenset()  # schemas
    optimal: bool = False
    short: bool = False  # a bridge: if it is long or hard to find, there is none

    def schemas_of(self, problem: Problem) -> list[Schema]:
        """Return the problem's action schemas, without those to be avoided."""
        return [s for s in problem.schemas.values() if (s.original or s.name) not in self.avoid]


@dataclass(frozen=True, slots=True)
class _Grounding:
    """Operators that the planners' process keeps for pyperplan, in one of its slots."""

    slot: int
    size: int
    numbers: dict[Atom, int]  # of the facts


class _Planners:
    def __init__(self) -> None:
        self._client = PlannerClient()
        self._answers: dict[tuple[object, ...], Any] = {}
        self._unfit: set[tuple[str, str]] = set()  # problems, with planners that are no use there
        self._doubts: dict[tuple[str, PlanRequest], str] = {}
        self._groundings: dict[object, _Grounding | None] = {}
        self._made = 0

    def solve(
        self, problem: Problem, request: PlanRequest, seconds: float
    ) -> tuple[Action, ...] | None:
        """Return actions to do one after the other, or None if no such plan exists."""

        def search() -> tuple[Action, ...] | None:
            plan = self._sequence(problem, request, seconds)
            if plan is None or (request.short and len(plan) > BRIDGE):
                return None
            is_sound = not problem.is_temporal or _scheduled(problem, request, in_sequence(plan))
            return tuple(plan) if is_sound else None

        return self._remembered((problem.digest, request), search)

    def schedule(self, problem: Problem, request: PlanRequest, seconds: float) -> Schedule | None:
        """Return a plan of a temporal problem, whose actions overlap where they can, or None."""

        def search() -> Schedule | None:
            plan = self._sequence(problem, request, seconds)
            simple = None if plan is None else _scheduled(problem, request, in_sequence(plan))
            if plan is None and not may_need_overlap(problem):
                return None
            if simple is not None and len(simple.steps) < 2:
                return simple
            names = ["lpg-opt", "tamer"] if simple else ["tamer", "lpg"]
            other = next(self._in_turns(problem, request, names, seconds, simple is None), None)
            plans = [simple, _scheduled(problem, request, other) if other else None]
            return min(filter(None, plans), key=lambda each: each.rank, default=None)

        return self._remembered((problem.digest, request, "schedule"), search)

    def doubt(self, problem: Problem, request: PlanRequest) -> str:
        """Say why a request that got no plan may have one all the same, if there is a reason."""
        if ranged := [s for s in request.schemas_of(problem) if s.span and s.span.is_range]:
            name = ranged[0].original or ranged[0].name
            return f"only one duration of {name} was tried, and its :duration allows others"
        said = self._doubts.get((problem.digest, request))
        return f"no planner has ruled one out ({said})" if said else ""

    def _sequence(
        self, problem: Problem, request: PlanRequest, seconds: float
    ) -> list[Action] | None:
        """A plan of the compressed problem, which may turn out not to be one of the real one."""
        key = problem.digest, request, "sequence"
        return self._remembered(key, lambda: self._search(compressed(problem), request, seconds))

    def _remembered(self, key: tuple[object, ...], search: Callable[[], T]) -> T:
        if key not in self._answers:
            if len(self._answers) > _MAX_ANSWERS:
                self._answers.clear()
                self._doubts.clear()
            self._answers[key] = search()
        return self._answers[key]  # type: ignore[no-any-return]

    def _search(
        self, problem: Problem, request: PlanRequest, seconds: float
    ) -> list[Action] | None:
        if problem.holds(request.goal, request.state):
            return []
        if problem.is_numeric:
            names = ["enhsp-opt"] * request.optimal + ["tamer", "enhsp", "lpg"]
            timed = next(self._in_turns(problem, request, names, seconds, not request.short), None)
            return None if timed is None else [each.action for each in timed]
        # pyperplan counts actions, and knows nothing of their costs.
        is_even = len({s.costs for s in problem.schemas.values()}) == 1 and not problem.numbers
        atoms = _strips_goal(problem, request.goal)
        suits = atoms is not None and (request.short or (is_even and not request.optimal))
        if suits and (grounding := self._ground(problem, request, seconds)):
            answer = self._pyperplan(grounding, request.state, atoms or [], seconds)
            if not isinstance(answer, str):
                return answer
            if request.short:
                return None

        optimal = "astar(blind())" if atoms is None else "astar(lmcut())"
        return self._fast_downward(
            problem, request, optimal if request.optimal else _SATISFICING, seconds
        )

    def _pyperplan(
        self, grounding: _Grounding, state: State, goal: list[Atom], seconds: float
    ) -> PlannerAnswer:
        numbers = grounding.numbers
        if any(atom not in numbers and atom not in state for atom in goal):
            return None
        sets = (
            frozenset(sorted(numbers[a] for a in each if a in numbers)) for each in (state, goal)
        )
        limit = _EFFORT // max(grounding.size, 30)
        return self._ask(seconds, "pyperplan", grounding.slot, *sets, limit)

    def _fast_downward(
        self, problem: Problem, request: PlanRequest, search: str, seconds: float
    ) -> list[Action] | None:
        table = tabulated(problem, request.goal if problem.functions else None)
        text, goal = ClassicalText(table.problem), table.problem.goal
        domain = text.domain(request.schemas_of(table.problem))
        facts = text.task(request.state | table.facts, goal if problem.functions else request.goal)
        answer = self._ask(seconds, "fast-downward", domain, facts, search)
        if isinstance(answer, str):
            raise InputError(answer)
        return None if answer is None else [*map(text.action_in, answer)]

    def _in_turns(
        self,
        problem: Problem,
        request: PlanRequest,
        names: list[str],
        seconds: float,
        is_needed: bool,
    ) -> Iterator[list[Timed]]:
        """Yield the first valid plan of some planners of unified-planning, if there is any.

        Unless an answer `is_needed`, each has one short turn, and no failure is an error.
        """
        plain = without_axioms(problem, request.goal)
        waiting = [
            n
            for n in names
            if _is_installed(n) and (is_needed or (problem.digest, n) not in self._unfit)
        ]
        if is_needed and plain is None:
            hint = "they only work without numeric fluents, and with actions that need not overlap"
            raise InputError(
                "no planner takes this domain's recursive derived predicates", hint=hint
            )
        if is_needed and not any(map(_is_installed, names)):
            raise InputError("this problem needs a temporal or numeric planner", hint=_INSTALL)

        turn, deadline, complaints = _FIRST_TURN, time.monotonic() + seconds, []
        while waiting and plain is not None:
            for name in list(waiting):
                if (left := deadline - time.monotonic()) <= 0:
                    raise too_slow(seconds)
                own = left if name == "enhsp-opt" else min(turn, left)
                text = UnifiedText(plain, name.endswith("-opt"))
                texts = text.domain(request.schemas_of(plain)), text.task(request.state, plain.goal)
                answer: Any = self._ask(own + 30, "unified-planning", name, *texts, own)
                if isinstance(answer, list):
                    timed = [Timed(at, text.action_in(words), time) for at, words, time in answer]
                    if _scheduled(problem, request, timed):
                        yield timed
                    answer = "its plan is not valid"
                if answer is None:
                    return
                if answer != "too slow" or not is_needed:
                    waiting.remove(name)
                    complaints.append(f"{name}: {answer}")
                    if not (is_needed or request.short):
                        self._unfit.add((problem.digest, name))
            turn *= 4
        said = "; ".join(complaints)
        if is_needed and not any(each.endswith(": gave up") for each in complaints):
            hint = "" if all(map(_is_installed, names)) else _INSTALL
            raise InputError(f"no planner could solve this problem ({said})", hint=hint)
        # Tamer gives up when it has tried everything, and LPG also when it cannot read the problem.
        if is_needed and "tamer: gave up" not in complaints:
            self._doubts[problem.digest, request] = said

    def _ground(self, problem: Problem, request: PlanRequest, seconds: float) -> _Grounding | None:
        """Ground the actions for pyperplan, or return None if there are too many.

        This is done once for each set of fixed facts, because a mishap can change those.
        """
        fixed = frozenset(atom for atom in request.state if atom[0] not in problem.changing)
        key = problem.digest, fixed, request.avoid
        if key in self._groundings:
            return self._groundings[key]
        slot = self._made % _MAX_GROUNDINGS
        self._groundings = {
            k: g for k, g in self._groundings.items() if g is None or g.slot != slot
        }

        schemas = request.schemas_of(problem)
        actions = (action for schema in schemas for action in problem.grounded(schema, fixed))
        numbers: dict[Atom, int] = {}
        rows = [
            _operator(problem, action, numbers) for action in islice(actions, _MAX_OPERATORS + 1)
        ]
        grounding = _Grounding(slot, len(rows), numbers) if len(rows) <= _MAX_OPERATORS else None
        if grounding is not None:
            self._made += 1
            self._ask(seconds, "ground", slot, rows)
        self._groundings[key] = grounding
        return grounding

    def _ask(self, seconds: float, *message: object) -> PlannerAnswer:
        try:
            return self._client.ask(seconds, *message)
        except BaseException:
            self._groundings.clear()  # they went with the process
            raise


def _is_installed(planner: str) -> bool:
    name = planner.removesuffix("-opt")
    return find_spec(f"up_{name}") is not None and (name != "enhsp" or bool(shutil.which("java")))


def _scheduled(problem: Problem, request: PlanRequest, timed: list[Timed]) -> Schedule | None:
    return schedule_of(problem, request.state, request.goal, timed)


def _strips_goal(problem: Problem, goal: Formula) -> list[Atom] | None:
    """The goal's facts, if both it and the problem are plain STRIPS."""
    parts = conjuncts(goal)
    atoms = [p.atom for p in parts if isinstance(p, Literal) and p.positive and p.atom[0] != "="]
    return atoms if problem.is_strips and len(atoms) == len(parts) else None


def _operator(
    problem: Problem, action: Action, numbers: dict[Atom, int]
) -> tuple[Action, *tuple[list[int], ...]]:
    """For pyperplan: a name, and the numbers of the facts that it needs, adds and deletes."""
    schema = problem.schemas[action[0]]
    binding = schema.binding(action)
    literals = [part for part in conjuncts(schema.precondition) if isinstance(part, Literal)]
    needs = [bound(atom, binding) for atom, _ in literals if atom[0] in problem.changing]
    effects = [literal for literal, _, _ in problem.effects(schema, action)]
    added, deleted = ([atom for atom, sign in effects if sign == want] for want in (True, False))
    parts = needs, added, deleted
    return action, *([numbers.setdefault(atom, len(numbers)) for atom in part] for part in parts)


planners = _Planners()
