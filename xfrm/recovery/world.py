"""Any PDDL problem as a world, with the planners as actions of its robot."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

from rich.console import RenderableType
from rich.text import Text

from xfrm.errors import InputError, suggest
from xfrm.plan.terms import Form, call
from xfrm.plan.values import Failure, Statement
from xfrm.recovery import settings
from xfrm.recovery.capabilities import available
from xfrm.recovery.components import REMOVED, Components
from xfrm.recovery.formulas import TRUE, Atom, Formula, Junction, Literal, conjuncts
from xfrm.recovery.planners import Question, planners
from xfrm.recovery.problem import NO_PROBLEM, Action
from xfrm.recovery.rationales import as_step, reasons_for, statement
from xfrm.recovery.reading import read_problem
from xfrm.recovery.settings import Prepared
from xfrm.world.actions import action, sensor
from xfrm.world.facts import FACT
from xfrm.world.tables import Table
from xfrm.world.world import GOAL


@dataclass(frozen=True, slots=True)
class Solution:
    """A plan with its reasons. `kernels` has one more than `actions`: the goal."""

    actions: tuple[Action, ...]
    kernels: tuple[tuple[Statement, ...], ...]
    effects: tuple[tuple[Statement, ...], ...]
    steps: Form  # with all their rationales
    bare_steps: Form  # with only preconditions and effects


class PddlWorld(Components):
    Setup: ClassVar[type[Table]] = settings.PddlSetup
    Rates: ClassVar[type[Table]] = settings.PddlRates
    job = "(solve-problem)"
    changing: ClassVar[Sequence[str]] = ()  # predicates that only the world's own code sets

    @classmethod
    def populate(cls, setup: Any) -> tuple[Mapping[str, str], Iterable[Atom]]:
        """Objects with their types, and facts, to add to those of the problem's file."""
        return {}, ()

    @classmethod
    def prepare(cls, setup: Any, folder: Path) -> Prepared:
        if setup.problem is None:
            return settings.prepare(setup, NO_PROBLEM)
        problem = read_problem(folder / setup.domain, folder / setup.problem)
        return settings.prepare(setup, problem.with_more(*cls.populate(setup)), cls.changing)

    @classmethod
    def expected(cls, setup: Prepared) -> Prepared:
        return replace(setup, crashes=()) if setup.crashes else setup

    @classmethod
    def check(cls, setup: Prepared, part: Any) -> None:
        names = [mishap.name for mishap in setup.given.mishaps]
        for name in part.mishaps if isinstance(part, settings.PddlRates) else ():
            if name not in names:
                raise ValueError(f'mishaps: none is named "{name}"; {suggest(name, names)}')

    def begin(self) -> None:
        self.beliefs["robot-problem", "digest"] = self.problem.digest
        self.become(self.with_capabilities(self.problem.initial, set()))
        self.start_components()

    def imagine(self) -> None:
        self.take_as_true([FACT])
        suspects = {name for diagnosis in self.diagnoses()[:1] for name in diagnosis}
        for name in sorted({*suspects, *self.beliefs.all("component-status")}):
            self.truth["component-down", name] = "for now"
        self._read_facts()

    def resume(self) -> None:
        if self.beliefs["robot-problem", "digest"] != self.problem.digest:
            raise InputError("the recording is of another problem", hint="leave out the files")
        self._read_facts()
        self.resume_components()

    def _read_facts(self) -> None:
        self.state, self.seen = self.state_in(self.truth), self.state_in(self.beliefs)
        self.refresh()

    # Scoring.

    def cost(self, seconds: float) -> float:
        return float(self.beliefs["tally", "cost"] or 0.0)

    def account(self) -> tuple[float, int, int]:
        """Each conjunct of the goal counts; with a strategy, the best goal that holds."""
        if aims := self.setup.aims.values():
            met = [aim.worth for aim in aims if self.problem.holds(aim.goal, self.state)]
            return sum(met[:1]), len(met[:1]), 1
        goals = conjuncts(self._goal())
        achieved = sum(self.problem.holds(goal, self.state) for goal in goals)
        return GOAL * achieved, achieved, len(goals)

    def figures(self) -> dict[str, Any]:
        tally = self.beliefs.all("tally")
        counts = {key: tally.get(key, 0) for key in ("attempts", "inapplicable", "planner_calls")}
        return {
            "cost": self.cost(self.now),
            "actions": [*self.beliefs.all("robot-done").values()],
            **counts,
        }

    def draw(self) -> RenderableType:
        figures = self.figures()
        lines = [f"cost {figures['cost']:,g}", f"planner calls {figures['planner_calls']:,}"]
        lines.append(f"actions {len(figures['actions']):,} of {figures['attempts']:,} attempts")
        lines += [
            f"{name} {status}" for name, status in self.beliefs.all("component-status").items()
        ]
        return Text("\n".join(lines))

    # Planning.

    def _goal(self, name: str | None = None) -> Formula:
        if name is not None:
            if name not in self.setup.aims:
                raise ValueError(f'no goal is named "{name}"; {suggest(name, self.setup.aims)}')
            return self.setup.aims[name].goal
        instead = self.beliefs.all("robot-instead")
        goals = conjuncts(self.problem.goal)
        return Junction(
            True,
            tuple(
                Literal(instead[g.atom]) if isinstance(g, Literal) and g.atom in instead else g
                for g in goals
            ),
        )

    def _question(self, goal: Formula, avoid: Iterable[str], short: bool) -> Question:
        avoided = frozenset(self.schema(name.lower()).name for name in avoid)
        return Question(self.hoped, goal, avoided, self.setup.given.optimal and not short, short)

    def _plan(self, question: Question) -> tuple[Action, ...] | None:
        given = self.setup.given
        if self.tally("planner_calls") > 1:  # the robot is given its first plan
            self.tally("cost", given.call_cost)
        return planners.solve(self.problem, question, given.time_limit)

    def _solve(self, goal: Formula, avoid: Iterable[str], short: bool) -> Solution | None:
        plan = self._plan(question := self._question(goal, avoid, short))
        return None if plan is None else _explained(self.setup, question, plan)

    @action(seconds=0)
    def plan_anew(self, goal: str | None = None, avoid: Sequence[str] = ()) -> Solution:
        """A plan for the problem's goal, or for one of the strategy's, without these actions."""
        solution = self._solve(self._goal(goal), avoid, short=False)
        if solution is None:
            since = "any more" if self.beliefs["tally", "attempts"] else "from the start"
            raise Failure("unsolvable", reason=f"no sequence of actions reaches the goal {since}")
        self.beliefs["robot-avoid", "actions"] = tuple(avoid)
        return solution

    @action(seconds=0)
    def plan_bridge(self, needs: Sequence[Statement]) -> Solution:
        """A short plan to these states."""
        for state in needs:
            self.check_atom(*_literal(state).atom)
        avoid = self.beliefs["robot-avoid", "actions"] or ()
        solution = self._solve(Junction(True, tuple(map(_literal, needs))), avoid, short=True)
        if solution is None:
            raise Failure("no-bridge")
        return solution

    @action(seconds=0)
    def make_do(self, goal: Statement, predicate: str, *arguments: str) -> None:
        """From now on, want this fact in place of one of the problem's goals."""
        if _literal(goal) not in conjuncts(self.problem.goal):
            raise Failure("not-a-goal", state=goal)
        self.beliefs["robot-instead", _literal(goal).atom] = (predicate, *arguments)
        self.look()

    def perceived(self) -> frozenset[tuple[str, ...]]:
        seen, instead = super().perceived(), self.beliefs.all("robot-instead")
        return seen.union(old for old, new in instead.items() if new in seen) if instead else seen

    # What `solve` asks, to repair a policy.

    def applicable_actions(self) -> list[Statement]:
        return [Statement("perform", *each) for each in self.problem.applicable(self.seen)]

    def kernel_of(self, actions: Sequence[Statement]) -> list[Statement]:
        plan = [self.checked(each.arguments) for each in actions if each.head == "perform"]
        steps, _ = reasons_for(self.problem, self.seen, plan, TRUE, self.setup.watched)
        return [statement(literal) for step in steps[:1] for literal in step.kernel]

    def bridge_to(self, needs: Sequence[Statement]) -> list[Statement] | None:
        """Other beliefs than the domain's facts are not the planner's to bring about."""
        literals = (
            each for each in map(_literal, needs) if each.atom[0] in self.problem.predicates
        )
        plan = self._plan(self._question(Junction(True, tuple(literals)), (), short=True))
        return None if plan is None else [Statement("perform", *each) for each in plan]

    # What plans ask.

    @sensor
    def is_solved(self) -> bool:
        return self.problem.holds(self._goal(), self.sensed())

    @sensor
    def goals(self) -> list[str]:
        """The strategy's goals that may be chosen and do not hold yet, the best first."""
        holds, seen = self.problem.holds, self.sensed()
        aims = self.setup.aims.items()
        return [n for n, aim in aims if holds(aim.precondition, seen) and not holds(aim.goal, seen)]

    @sensor
    def is_attained(self) -> bool:
        """Whether any goal of the strategy holds."""
        seen = self.sensed()
        return any(self.problem.holds(aim.goal, seen) for aim in self.setup.aims.values())

    @sensor
    def is_invariant(self, goal: str) -> bool:
        return self.problem.holds(self.setup.aims[goal].invariant, self.sensed())

    @sensor
    def is_met(self, kernel: Sequence[Statement]) -> bool:
        """Whether all of it holds, counting on the components that are restarting."""
        return self.problem.holds(Junction(True, tuple(map(_literal, kernel))), self.hoped)

    @sensor
    def sensing_for(self, kernel: Sequence[Statement]) -> list[str]:
        """The capabilities that it takes to tell whether these states hold."""
        predicates = {_literal(state).atom[0] for state in kernel}
        return sorted({name for each in predicates for name in self.setup.sensing.get(each, ())})

    @sensor
    def is_capable(self, names: Sequence[str], eventually: bool = False) -> bool:
        """Whether the robot has these capabilities, or will once its restarts have worked."""
        statuses = self.beliefs.all("component-status")
        lost = {name for name, status in statuses.items() if status == REMOVED or not eventually}
        return available(self.setup.graph, self.setup.components.keys() - lost).issuperset(names)


def _literal(state: Statement) -> Literal:
    if state.head == "not":
        return Literal(_literal(state.arguments[0]).atom, False)
    return Literal((state.head, *map(str, state.arguments)))


@lru_cache(maxsize=2000)
def _explained(setup: Prepared, question: Question, plan: tuple[Action, ...]) -> Solution:
    problem, kind = setup.problem, setup.given.agents
    steps, last = reasons_for(problem, question.state, plan, question.goal, setup.watched)
    agents = set(problem.objects[kind.lower()]) if kind else set()
    return Solution(
        actions=plan,
        kernels=tuple(tuple(map(statement, each)) for each in (*(s.kernel for s in steps), last)),
        effects=tuple(tuple(map(statement, step.effects)) for step in steps),
        steps=call("seq", *(as_step(step, agents, in_full=True) for step in steps)),
        bare_steps=call("seq", *(as_step(step, agents, in_full=False) for step in steps)),
    )
