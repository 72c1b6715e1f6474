"""`solve`: make the best policy for a skeleton, run it, and repair it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from xfrm.errors import InputError
from xfrm.expressions.variables import Variable
from xfrm.language.choices import Choice
from xfrm.language.fragments import Wording, compiled
from xfrm.language.sequence import Branch
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Symbol, Term, call
from xfrm.plan.values import Statement, is_whole, show
from xfrm.policies.markers import ByOutcome, Clause, Guard, Overseer
from xfrm.policies.mdp import Plannable, State, mdp_of
from xfrm.policies.rehearsal import Rehearsal, check_plannable, values_in
from xfrm.policies.repair import Link, Remainder, Repair
from xfrm.policies.search import MAX_HORIZON, Model, PolicySearch
from xfrm.policies.simulation import Simulation
from xfrm.policies.writing import HELD, LEFT_TRACE, Writer
from xfrm.runtime.compiler import Source
from xfrm.runtime.executor import Executor
from xfrm.runtime.interruption import Interruption, checkpoint, interruptible, stop_at
from xfrm.runtime.record import Thinking
from xfrm.runtime.step import AWAY
from xfrm.runtime.task import EVAPORATED, FAILED, SUCCEEDED, Evaporation, Next, Task

MAX_FLAWS = 200  # in one solve
_METHODS = ("pddl", "brute-force", "none")
_UNCHECKED = Failure("interrupted")


@dataclass(slots=True)
class _Course:
    method: str
    flaws: int = 0
    held: Sequence[Any] = ()
    tried: Sequence[Statement] = ()
    target: Remainder | None = None  # for a repair: the best outcome of the policy's latest action


class Solve(Overseer, head="solve"):
    """The policy runs as its one child, and a flaw is that child's failure."""

    usage = "(solve :horizon N :reward EXPRESSION STEP…)"

    def compile(self, source: Source) -> None:
        options, start = source.options(1, ("horizon", "reward", "repair"))
        for key in ("horizon", "reward"):
            if key not in options:
                source.reject(f"solve needs :{key}", f"write {self.usage}")
        self.header, self.scope = source.term, source.scope | source.own_variables | {HELD}
        self.horizon, self.reward = options["horizon"].expression(), options["reward"].expression()
        written = options["horizon"].term
        if type(written) in (int, float, str) and (error := _refusal(written)):
            source.reject(error.message, error.hint)
        self.method = Choice(source, options, "repair", _METHODS)
        self.substeps = [Branch(source, start)]
        within = list(self.substeps)
        for step in within:
            check_plannable(step)
            within += step.substeps

    def begin(self, executor: Executor, task: Task) -> Next:
        has_pddl = isinstance(executor.world, Plannable)
        method = self.method.chosen(task.env) or ("pddl" if has_pddl else "brute-force")
        if method == "pddl" and not has_pddl:
            raise InputError("this world has no PDDL", hint="write :repair brute-force")
        task.state = _Course(method)
        return self.wake(executor, task)

    def wake(self, executor: Executor, task: Task) -> Next:
        """Solve from the top: at the start, or on resuming a run that stopped in the search."""
        try:
            return self._solve(executor, task)
        except Interruption:
            stop_at(executor, task)
            return None

    def _solve(self, executor: Executor, task: Task) -> Next:
        began, course = perf_counter(), task.state
        if error := _refusal(horizon := self.horizon.evaluate(task.env)):
            raise error
        with self._simulating(executor, task) as (simulation, state):
            model = simulation.model
            key = self, task.plans, horizon, state, values_in(task.env)
            if (solution := model.mdp.policies.get(key)) is None:
                search, writer = PolicySearch(model), Writer(task.env)
                policy = search.run(self.substeps[0], state, horizon)
                figures = model.reward(state) + policy.value, policy.chance
                solution = writer.steps(policy), writer.held, [*search.tried], *figures
                model.mdp.policies[key] = solution
        steps, course.held, course.tried, value, chance = solution

        executor.states[Thinking].plans += 1
        executor.timeline.log(Statement("solved", value, chance), task.number)
        if not chance:
            return executor.end(task, FAILED, Failure("not-possible"))
        child = self._carry_out(executor, task, steps, "planned")
        course.target = Remainder(child.step.substeps, state)
        executor.states[Thinking].planning_seconds += perf_counter() - began
        return child

    def _carry_out(self, executor: Executor, task: Task, steps: list[Term], event: str) -> Task:
        form = call("named", Symbol("policy"), *steps, origin=self.origin)
        step = compiled(executor.program, Wording(form, self.scope, True))
        executor.timeline.log(Statement(event, call("seq", *steps)), task.number)
        return executor.spawn(task, AWAY, task.env | {HELD: Variable(task.state.held)}, step)

    @contextmanager
    def _simulating(self, executor: Executor, task: Task) -> Iterator[tuple[Simulation, State]]:
        """In here, expressions read supposed states. The real one comes with the simulation."""
        mdp = mdp_of(executor.world)
        rehearsal = Rehearsal(executor, task, mdp)
        env = task.env | {HELD: Variable(task.state.held)}
        state = mdp.state_of(executor.world)
        with interruptible(executor, task), rehearsal.active():
            checkpoint()
            yield Simulation(Model(rehearsal, mdp, task, self.reward), env), state

    # Monitoring.

    def before_action(self, executor: Executor, task: Task, acting: Task) -> None:
        step = acting.step
        assert isinstance(step, ByOutcome)
        if step.substeps[-1].term == call("fail", Symbol(LEFT_TRACE)):
            return  # a bridge keeps its target
        task.state.target = None
        with suppress(Interruption), self._simulating(executor, task) as (simulation, state):
            for outcome, rest in simulation.branches(step, state):
                if rest is step.clauses[0]:
                    task.state.target = Remainder(rest.substeps, outcome.state)

    def after_action(self, executor: Executor, task: Task, rest: Clause) -> Failure | None:
        for guard, guarding in _guards(task):
            if guard.is_violated(executor, guarding):
                return guard.violation
        try:
            with self._simulating(executor, task) as (simulation, state):
                simulation.value(rest.substeps, state)
        except Failure as flaw:
            return flaw.with_traceback(None)
        except Interruption:  # the rest is unchecked, so it must not begin
            return _UNCHECKED
        return None

    def interrupt(self, executor: Executor, task: Task) -> None:
        executor.evaporate(task.children, Evaporation(task.number, "a guard was violated"))

    # Recovery.

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is SUCCEEDED:
            return executor.end(task, SUCCEEDED, None)
        if child.value is _UNCHECKED:
            return self.wake(executor, task)
        violated = [pair for pair in _guards(task) if pair[0].is_violated(executor, pair[1])]
        for guard, guarding in violated:
            guard.acknowledge(executor, guarding)
        flaws = [guard.violation for guard, _ in violated]
        flaws = [child.value, *flaws] if child.status is not EVAPORATED else flaws
        flaw = flaws[0] if flaws else Failure("guard-violated")
        executor.timeline.log(Statement("flaw", Symbol(flaw.kind)), task.number)

        task.state.flaws += 1
        if task.state.flaws > MAX_FLAWS:
            return executor.end(task, FAILED, flaw)
        replan = task.state.method == "none" or any(
            f.details.get("remedy") == "replan" for f in flaws
        )
        if replan or task.state.target is None:
            return self.wake(executor, task)
        try:
            return self._repair(executor, task, violated) or self._solve(executor, task)
        except Interruption:
            stop_at(executor, task)
            return None

    def _repair(self, executor: Executor, task: Task, violated: list[tuple[Guard, Task]]) -> Next:
        began, course, world = perf_counter(), task.state, executor.world
        with self._simulating(executor, task) as (simulation, state):

            def guarded(supposed: State) -> set[Task]:
                simulation.model.rehearsal.suppose(supposed)
                return {own for guard, own in _guards(task) if guard.test.evaluate(own.env)}

            repair = Repair(simulation, course.target, guarded, {own for _, own in violated})
            bridge: list[Link] | None = []
            if not repair.is_possible:
                bridge = None
            elif repair.will_do(state):
                pass
            elif course.method == "pddl" and isinstance(world, Plannable):
                bridge = repair.by_planner(state, world)
            else:
                bridge = repair.by_brute_force(state, course.tried)
            steps = None if bridge is None else _spliced(simulation, bridge, course)

        child = None if steps is None else self._carry_out(executor, task, steps, "repaired")
        executor.states[Thinking].repairs += 1
        executor.states[Thinking].repairing_seconds += perf_counter() - began
        return child


def _spliced(simulation: Simulation, bridge: list[Link], course: _Course) -> list[Term]:
    assert course.target is not None
    writer, rest = Writer(simulation.env, course.held), course.target.steps
    steps: list[Term] = [step.term for step in rest]
    for link in reversed(bridge):
        outcomes, clause = simulation.model.outcomes(link.state, link.action), (link.outcome, steps)
        steps = [writer.branching(link.action, link.state, outcomes, [clause], LEFT_TRACE)]
    course.held = writer.held
    return steps


def _guards(task: Task) -> list[tuple[Guard, Task]]:
    return [(outer.step, outer) for outer in task.ancestors() if isinstance(outer.step, Guard)]


def _refusal(horizon: Any) -> InputError | None:
    if is_whole(horizon) and 1 <= horizon <= MAX_HORIZON:
        return None
    hint = f"give a whole number from 1 to {MAX_HORIZON}, and solve in a loop to go further"
    return InputError(f"the horizon cannot be {show(horizon)}", hint=hint)
