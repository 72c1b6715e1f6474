"""The planners as actions of the robot, and what plans ask about goals and kernels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from xfrm.errors import suggest
from xfrm.pddl.components import Components
from xfrm.pddl.formulas import TRUE, Formula, Junction, Literal, conjuncts
from xfrm.pddl.planners import PlanRequest, planners
from xfrm.pddl.preparing import Aim, Prepared
from xfrm.pddl.problem import Action, State
from xfrm.pddl.rationales import as_step, literal_of, reasons_for, statement
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Form, call
from xfrm.plan.values import Statement
from xfrm.world.actions import action, sensor


@dataclass(frozen=True, slots=True)
class Solution:
    """A plan with its reasons. `kernels` has one more than `actions`: the goal."""

    actions: tuple[Action, ...]
    kernels: tuple[tuple[Statement, ...], ...]
    effects: tuple[tuple[Statement, ...], ...]
    steps: Form  # with all their rationales
    bare_steps: Form  # with only preconditions and effects

    def monitoring(self, what: str) -> Form:
        if what not in ("rationales", "effects"):
            raise ValueError(f':monitor is "rationales" or "effects", not "{what}"')
        return self.steps if what == "rationales" else self.bare_steps


class Replanning(Components):
    def goal_formula(self, name: str | None = None) -> Formula:
        """One of the strategy's goals, or else the problem's, as far as the robot makes do."""
        if name is not None:
            return self._aim(name).goal
        instead = self.beliefs.all("robot-instead")
        goals = conjuncts(self.problem.goal)
        return Junction(
            True,
            tuple(
                Literal(instead[g.atom]) if isinstance(g, Literal) and g.atom in instead else g
                for g in goals
            ),
        )

    def _aim(self, name: str) -> Aim:
        if name not in self.setup.aims:
            raise ValueError(f'no goal is named "{name}"; {suggest(name, self.setup.aims)}')
        return self.setup.aims[name]

    def _question(self, goal: Formula, avoid: Iterable[str], short: bool) -> PlanRequest:
        avoided = frozenset(self.schema(name.lower()).name for name in avoid)
        return PlanRequest(
            self.optimistic_state, goal, avoided, self.setup.given.optimal and not short, short
        )

    def _plan(self, question: PlanRequest) -> tuple[Action, ...] | None:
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
        if isinstance(avoid, str):
            raise ValueError(f':avoid takes a list; write ["{avoid}"]')
        solution = self._solve(self.goal_formula(goal), avoid, short=False)
        if solution is None:
            since = "any more" if self.beliefs["tally", "attempts"] else "from the start"
            raise Failure("unsolvable", reason=f"no sequence of actions reaches the goal {since}")
        self.beliefs["robot-avoid", "actions"] = tuple(avoid)
        return solution

    @action(seconds=0)
    def plan_bridge(self, needs: Sequence[Statement]) -> Solution:
        """A short plan to these states."""
        for state in needs:
            self.check_atom(*literal_of(state).atom)
        avoid = self.beliefs["robot-avoid", "actions"] or ()
        solution = self._solve(Junction(True, tuple(map(literal_of, needs))), avoid, short=True)
        if solution is None:
            raise Failure("no-bridge")
        return solution

    @action(seconds=0)
    def make_do(self, goal: Statement, predicate: str, *arguments: str) -> None:
        """From now on, want this fact in place of one of the problem's goals."""
        if literal_of(goal) not in conjuncts(self.problem.goal):
            raise Failure("not-a-goal", state=goal)
        self.check_atom(predicate, *arguments)
        self.beliefs["robot-instead", literal_of(goal).atom] = (predicate, *arguments)
        self.look()

    def perceived(self) -> State:
        """A goal reads as met while the fact that replaces it holds."""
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
            each for each in map(literal_of, needs) if each.atom[0] in self.problem.predicates
        )
        plan = self._plan(self._question(Junction(True, tuple(literals)), (), short=True))
        return None if plan is None else [Statement("perform", *each) for each in plan]

    # What plans ask.

    @sensor
    def is_solved(self) -> bool:
        return self.problem.holds(self.goal_formula(), self.sensed())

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
        return self.problem.holds(self._aim(goal).invariant, self.sensed())

    @sensor
    def is_met(self, kernel: Sequence[Statement]) -> bool:
        """Whether all of it holds, counting on the components that are restarting."""
        return self.problem.holds(
            Junction(True, tuple(map(literal_of, kernel))), self.optimistic_state
        )

    @sensor
    def sensing_for(self, kernel: Sequence[Statement]) -> list[str]:
        """The capabilities that it takes to tell whether these states hold."""
        predicates = {literal_of(state).atom[0] for state in kernel}
        return sorted({name for each in predicates for name in self.setup.sensing.get(each, ())})


@lru_cache(maxsize=2000)
def _explained(setup: Prepared, question: PlanRequest, plan: tuple[Action, ...]) -> Solution:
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
