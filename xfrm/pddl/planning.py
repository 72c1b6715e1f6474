"""The planners as actions of the robot, and what plans ask about goals and kernels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from xfrm.errors import suggest
from xfrm.pddl import solutions
from xfrm.pddl.attempts import can_go_on, under_way
from xfrm.pddl.components import Components
from xfrm.pddl.compressing import compressed
from xfrm.pddl.formulas import TRUE, Formula, Junction, Literal, conjuncts
from xfrm.pddl.outcomes import OutcomeModel
from xfrm.pddl.planners import PlanRequest, planners
from xfrm.pddl.preparing import Prepared, StrategyGoal
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.rationales import literal_of, reasons_for, statement
from xfrm.pddl.schemas import Action
from xfrm.pddl.settings import odds_in
from xfrm.pddl.solutions import Solution  # which recordings know by this module's name
from xfrm.pddl.tabulating import tabulated
from xfrm.pddl.views import (
    determinised,
    in_domain,
    reweighted,
    state_for,
    without_counters,
)
from xfrm.plan.failure import Failure
from xfrm.plan.values import Statement
from xfrm.world.actions import action, sensor

if TYPE_CHECKING:
    from xfrm.pddl.caution import SafestPolicy

CAVEAT = "robot-caveat"  # its subjects are sentences on what a plan does not promise

_MAX_POLICIES = 4  # that are kept for one question, from states that earlier ones do not cover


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

    def _for_planners(self, by_likelihood: bool = False) -> Problem:
        return determinised(self._essential, by_likelihood)

    @property
    def _essential(self) -> Problem:
        strategy = self.setup.strategy.values()
        return without_counters(
            reweighted(self.problem, odds_in(self.model)), tuple(each.goal for each in strategy)
        )

    def _request(self, goal: Formula, avoid: Iterable[str], short: bool) -> PlanRequest:
        if isinstance(avoid, str):
            raise ValueError(f':avoid takes a list; write ["{avoid}"]')
        avoided = frozenset(self.schema(name.lower()).name for name in avoid)
        optimal = self.setup.given.optimal and not short
        state = state_for(self._essential, self.optimistic_state)
        return PlanRequest(state, goal, avoided, optimal, short)

    def _count_call(self) -> None:
        if self.tally("planner_calls") > 1:  # the robot is given its first plan
            self.tally("cost", self.setup.given.call_cost)

    def _plan(self, problem: Problem, request: PlanRequest) -> tuple[Action, ...] | None:
        self._count_call()
        plan = planners.solve(problem, request, self.setup.given.time_limit)
        if plan is None or not problem.is_temporal:
            return plan
        state, running = request.state, under_way(self)
        for each in plan:  # a repair must not break what the actions that are under way rely on
            schema = problem.schemas[each[0]]
            started = problem.changed(state, schema, each, schema.effects, 0.0)
            state = problem.after(each, state)
            if not all(can_go_on(self, a, then) for a in running for then in (started, state)):
                return None
        return plan

    def _solve(self, problem: Problem, request: PlanRequest) -> Solution | None:
        if problem.is_temporal and not request.short:
            self._count_call()
            schedule = planners.schedule(problem, request, self.setup.given.time_limit)
            return solutions.partial_order(self.setup, problem, schedule) if schedule else None
        plan = self._plan(problem, request)
        return None if plan is None else solutions.sequence(self.setup, problem, request, plan)

    def _or_fail(self, solution: Solution | None, avoid: Sequence[str]) -> Solution:
        if solution is None:
            since = "any more" if self.beliefs["tally", "attempts"] else "from the start"
            raise Failure("unsolvable", reason=f"no sequence of actions reaches the goal {since}")
        self.beliefs["robot-avoid", "actions"] = tuple(avoid)
        return solution

    @action(seconds=0)
    def plan_anew(self, goal: str | None = None, avoid: Sequence[str] = ()) -> Solution:
        """Plan for the problem's goal, or for one of the strategy's, without the `avoid` actions.

        It fails with `unsolvable` if there is no plan.
        """
        problem, request = (
            self._for_planners(),
            self._request(self.goal_formula(goal), avoid, False),
        )
        if request.optimal and (doubt := _doubt_of_optimality(problem)):
            self.beliefs[CAVEAT, f"the plan may not be the cheapest, since {doubt}"] = True
        solution = self._solve(problem, request)
        if solution is None and (doubt := planners.doubt(problem, request)):
            self.beliefs[CAVEAT, f"there may be a plan after all, since {doubt}"] = True
        return self._or_fail(solution, avoid)

    @action(seconds=0)
    def plan_cautiously(self, avoid: Sequence[str] = ()) -> Solution:
        """As `plan_anew`, but for the best chance of reaching the goal, whatever the outcomes."""
        request = self._request(self.goal_formula(), avoid, False)
        rates = tuple((name, rate.probability) for name, rate in self.model.mishaps.items())
        known = _policies(self.setup, self._essential, request.goal, request.avoid, rates)
        policy = next((each for each in known if each is None or each.covers(request.state)), ...)
        if policy is ...:
            from xfrm.pddl.caution import safest_policy  # and with it numpy

            model = OutcomeModel(self._essential, self.setup.mishaps, dict(rates))
            fixed = self.setup.fixed & request.state
            policy = safest_policy(model, request.state, fixed, request.goal, request.avoid)
            known[_MAX_POLICIES - 1 :] = [policy]
        if policy is None:
            self.beliefs[CAVEAT, "the plan may not be the safest: there are too many states"] = True
            return self._or_fail(
                self._solve(self._for_planners(by_likelihood=True), request), avoid
            )
        if not self.beliefs["tally", "planner_calls"]:  # after that, it only looks its policy up
            self._count_call()
        way = policy.plan(request.state)
        goal, state = request.goal, request.state
        solution = None if way is None else solutions.cautious(self.setup, state, goal, tuple(way))
        return self._or_fail(solution, avoid)

    @action(seconds=0)
    def plan_bridge(self, needs: Sequence[Statement]) -> Solution:
        """Find a short plan that makes these states hold, or fail with `no-bridge`."""
        for state in needs:
            self.check_atom(*literal_of(state).atom)
        avoid = self.beliefs["robot-avoid", "actions"] or ()
        solution = self._solve(
            self._for_planners(), self._request(_conjunction(needs), avoid, True)
        )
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
        steps, _ = reasons_for(compressed(self.problem), self.seen, plan, TRUE, self.setup.watched)
        return [statement(literal) for step in steps[:1] for literal in step.kernel]

    def bridge_to(self, needs: Sequence[Statement]) -> list[Statement] | None:
        """Return the steps of a short plan that makes these states hold, or None.

        States that are not facts of the domain are ignored: the planner cannot bring them about.
        """
        literals = (
            each for each in map(literal_of, needs) if each.atom[0] in self.problem.predicates
        )
        problem = self._for_planners()
        plan = self._plan(problem, self._request(Junction(True, tuple(literals)), (), short=True))
        return (
            None if plan is None else [Statement("perform", *in_domain(problem, a)) for a in plan]
        )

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


@lru_cache(maxsize=16)
def _policies(setup: Prepared, *question: object) -> list[SafestPolicy | None]:
    """Those that have been worked out so far. None stands for one that had too many states."""
    return []


def _doubt_of_optimality(problem: Problem) -> str:
    if problem.is_temporal or problem.is_numeric or problem.metric is not None:
        return "that is only sure for instantaneous actions with fixed costs"
    return "" if tabulated(problem).is_exact else "the planner cannot take its costs exactly"
