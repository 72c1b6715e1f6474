"""The planners as actions of the robot, and what plans ask about goals and kernels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from xfrm.errors import suggest
from xfrm.pddl.components import Components
from xfrm.pddl.formulas import TRUE, Formula, Junction, Literal, conjuncts
from xfrm.pddl.planners import PlanRequest, planners
from xfrm.pddl.preparing import Prepared, StrategyGoal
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
        """Return the steps that check all "rationales", or only preconditions and "effects".

        Any other word raises `ValueError`.
        """
        if what not in ("rationales", "effects"):
            raise ValueError(f':monitor is "rationales" or "effects", not "{what}"')
        return self.steps if what == "rationales" else self.bare_steps


class Replanning(Components):
    """The layer of a PDDL world that calls the planners, and answers questions about goals."""

    def goal_formula(self, name: str | None = None) -> Formula:
        """Return the strategy's goal of this name, or the problem's as `make_do` has changed it."""
        if name is not None:
            return self._strategy_goal(name).goal
        instead = self.beliefs.all("robot-instead")
        goals = (
            Literal(instead[g.atom]) if isinstance(g, Literal) and g.atom in instead else g
            for g in conjuncts(self.problem.goal)
        )
        return Junction(True, tuple(goals))

    def _strategy_goal(self, name: str) -> StrategyGoal:
        if name not in self.setup.strategy:
            raise ValueError(f'no goal is named "{name}"; {suggest(name, self.setup.strategy)}')
        return self.setup.strategy[name]

    def _request(self, goal: Formula, avoid: Iterable[str], short: bool) -> PlanRequest:
        avoided = frozenset(self.schema(name.lower()).name for name in avoid)
        optimal = self.setup.given.optimal and not short
        return PlanRequest(self.optimistic_state, goal, avoided, optimal, short)

    def _plan(self, request: PlanRequest) -> tuple[Action, ...] | None:
        given = self.setup.given
        if self.tally("planner_calls") > 1:  # the robot is given its first plan
            self.tally("cost", given.call_cost)
        return planners.solve(self.problem, request, given.time_limit)

    def _solve(self, goal: Formula, avoid: Iterable[str], short: bool) -> Solution | None:
        plan = self._plan(request := self._request(goal, avoid, short))
        return None if plan is None else _explained(self.setup, request, plan)

    @action(seconds=0)
    def plan_anew(self, goal: str | None = None, avoid: Sequence[str] = ()) -> Solution:
        """Plan for the problem's goal, or for one of the strategy's, without the `avoid` actions.

        It fails with `unsolvable` if there is no plan.
        """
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
        """Find a short plan that makes these states hold, or fail with `no-bridge`."""
        for state in needs:
            self.check_atom(*literal_of(state).atom)
        avoid = self.beliefs["robot-avoid", "actions"] or ()
        solution = self._solve(_conjunction(needs), avoid, short=True)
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
        """List a `perform` step for each action that is applicable in the state the robot sees."""
        return [Statement("perform", *each) for each in self.problem.applicable(self.seen)]

    def kernel_of(self, actions: Sequence[Statement]) -> list[Statement]:
        """Return what must hold now for the `perform` steps among these to run in turn."""
        plan = [self.checked(each.arguments) for each in actions if each.head == "perform"]
        steps, _ = reasons_for(self.problem, self.seen, plan, TRUE, self.setup.watched)
        return [statement(literal) for step in steps[:1] for literal in step.kernel]

    def bridge_to(self, needs: Sequence[Statement]) -> list[Statement] | None:
        """Return the steps of a short plan that makes these states hold, or None.

        States that are not facts of the domain are ignored: the planner cannot bring them about.
        """
        literals = (
            each for each in map(literal_of, needs) if each.atom[0] in self.problem.predicates
        )
        plan = self._plan(self._request(Junction(True, tuple(literals)), (), short=True))
        return None if plan is None else [Statement("perform", *each) for each in plan]

    # What plans ask.

    @sensor
    def is_solved(self) -> bool:
        """Whether the problem's goal holds in the state that the robot sees."""
        return self.problem.holds(self.goal_formula(), self.sensed())

    @sensor
    def goals(self) -> list[str]:
        """List the strategy's goals that may be chosen and do not hold yet, the best first."""
        holds, seen = self.problem.holds, self.sensed()
        strategy = self.setup.strategy.items()
        return [n for n, g in strategy if holds(g.precondition, seen) and not holds(g.goal, seen)]

    @sensor
    def is_attained(self) -> bool:
        """Whether any goal of the strategy holds."""
        seen = self.sensed()
        return any(self.problem.holds(each.goal, seen) for each in self.setup.strategy.values())

    @sensor
    def is_invariant(self, goal: str) -> bool:
        """Whether the invariant of this goal of the strategy holds, as the robot sees things."""
        return self.problem.holds(self._strategy_goal(goal).invariant, self.sensed())

    @sensor
    def is_met(self, kernel: Sequence[Statement]) -> bool:
        """Whether a whole kernel holds, supposing that the restarts under way will work."""
        return self.problem.holds(_conjunction(kernel), self.optimistic_state)

    @sensor
    def sensing_for(self, kernel: Sequence[Statement]) -> list[str]:
        """List the capabilities that it takes to tell whether these states hold."""
        predicates = {literal_of(state).atom[0] for state in kernel}
        return sorted({name for each in predicates for name in self.setup.sensing.get(each, ())})


def _conjunction(states: Iterable[Statement]) -> Formula:
    return Junction(True, tuple(map(literal_of, states)))


@lru_cache(maxsize=2000)
def _explained(setup: Prepared, request: PlanRequest, plan: tuple[Action, ...]) -> Solution:
    problem, kind = setup.problem, setup.given.agents
    steps, last = reasons_for(problem, request.state, plan, request.goal, setup.watched)
    agents = set(problem.objects[kind.lower()]) if kind else set()
    return Solution(
        actions=plan,
        kernels=tuple(tuple(map(statement, each)) for each in (*(s.kernel for s in steps), last)),
        effects=tuple(tuple(map(statement, step.effects)) for step in steps),
        steps=call("seq", *(as_step(step, agents, in_full=True) for step in steps)),
        bare_steps=call("seq", *(as_step(step, agents, in_full=False) for step in steps)),
    )
