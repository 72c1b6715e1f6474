"""Asking the planners, and remembering what they said.

pyperplan takes the small STRIPS requests, and Fast Downward all others. The choice goes by counts
and never by time, so the same request always gets the same plan.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

from xfrm.errors import InputError
from xfrm.pddl.formulas import Atom, Formula, Literal, bound, conjuncts
from xfrm.pddl.planner_client import PlannerAnswer, PlannerClient
from xfrm.pddl.problem import Action, Problem, Schema, State
from xfrm.pddl.writing import domain_text, problem_text

BRIDGE = 8  # actions, at most

_MAX_OPERATORS = 3000  # for pyperplan
_EFFORT = 300_000  # its operators times the states that it may look at
_MAX_ANSWERS = 50_000
_MAX_GROUNDINGS = 16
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
        return [schema for name, schema in problem.schemas.items() if name not in self.avoid]


@dataclass(frozen=True, slots=True)
class _Grounding:
    """Operators that the planners' process keeps for pyperplan, in one of its slots."""

    slot: int
    size: int
    numbers: dict[Atom, int]  # of the facts


class _Planners:
    def __init__(self) -> None:
        self._client = PlannerClient()
        self._answers: dict[tuple[str, PlanRequest], tuple[Action, ...] | None] = {}
        self._groundings: dict[object, _Grounding | None] = {}
        self._made = 0

    def solve(
        self, problem: Problem, request: PlanRequest, seconds: float
    ) -> tuple[Action, ...] | None:
        """Return a plan, or None if there is none. A repeated request is answered from a cache."""
        key = problem.digest, request
        if key not in self._answers:
            if len(self._answers) > _MAX_ANSWERS:
                self._answers.clear()
            plan = self._search(problem, request, seconds)
            too_long = plan is not None and request.short and len(plan) > BRIDGE
            self._answers[key] = None if plan is None or too_long else tuple(plan)
        return self._answers[key]

    def _search(
        self, problem: Problem, request: PlanRequest, seconds: float
    ) -> list[Action] | None:
        if problem.holds(request.goal, request.state):
            return []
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
        domain = domain_text(problem, request.schemas_of(problem))
        facts = problem_text(problem, request.state, request.goal)
        answer = self._ask(seconds, "fast-downward", domain, facts, search)
        if isinstance(answer, str):
            raise InputError(answer)
        return answer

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
