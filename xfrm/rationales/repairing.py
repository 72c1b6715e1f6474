"""Steps that carry their reasons, and are repaired when one of those stops holding."""

from dataclasses import dataclass, field
from typing import Any

from xfrm.expressions.compiling import Expression
from xfrm.expressions.variables import Environment
from xfrm.language.exits import is_exit
from xfrm.language.states import WrittenState
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Symbol
from xfrm.plan.values import Statement
from xfrm.rationales.ordering import scope_of
from xfrm.rationales.outcomes import REPLANNING, RESTORED
from xfrm.rationales.replan_policies import PolicyDefinition, policies_in
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Block
from xfrm.runtime.executor import Executor, running
from xfrm.runtime.step import AWAY
from xfrm.runtime.task import EVAPORATED, FAILED, SUCCEEDED, Evaporation, Next, Status, Task

MAX_REPAIRS = 200  # for one step

# What is checked at each stage, in the order in which it is repaired.
_CHECKED = {
    "before": ("constraints", "preconditions", "why-this-action"),
    "during": ("constraints", "why-this-action"),
    "after": ("constraints", "effects", "why-this-action"),
}
_KEYS = ("preconditions", "effects", "constraints", "why-this-action", "relevant-to", "joint-with")


@dataclass(slots=True)
class _Repair:
    states: dict[str, list[Statement]]  # by key, with their arguments as the step started
    stage: str = "before"
    value: Any = None  # the body's
    invalid: tuple[str, int] | None = None  # the key and index of the rationale being repaired
    policies: list[tuple[PolicyDefinition, Environment]] = field(default_factory=list)  # untried
    count: int = 0
    choosing: bool = False  # between several policies, or trying them: the record is to tell
    ranking: list[float] | None = None  # by projection, before it is acted on


class WithRationale(Block, head="with-rationale"):
    """Algorithm 4.1 of Cooksey's thesis. After each repair it looks at all rationales again."""

    usage = "(with-rationale :preconditions [STATE …] :effects […] :constraints […] … STEP…)"

    def compile(self, source: Source) -> None:
        self.written: dict[str, list[WrittenState]] = {key: [] for key in _KEYS[:4]}
        options, start = source.options(1, _KEYS)
        for key, listed in options.items():
            for index, item in enumerate(listed.bracketed(f":{key} [… …]")):
                if key in self.written and type(item) is not str:  # a string is only a remark
                    self.written[key].append(WrittenState(listed.at(index)))
        self.header = source.items[1:start]

        watched = [each for key in _CHECKED["during"] for each in self.written[key]]
        names = {name for each in watched if each.test for name in each.test.variables}
        self.alarm = Expression(_is_alarmed, tuple(sorted(names))) if watched else None
        source.unit.parts += [self.alarm] if self.alarm else []
        self.compile_body(source, start)

    def begin(self, executor: Executor, task: Task) -> Next:
        states = {key: [each.state(task.env) for each in own] for key, own in self.written.items()}
        task.state = _Repair(states)
        return self._review(executor, task)

    def first_invalid(self, executor: Executor, task: Task) -> tuple[str, int] | None:
        """The key and the index of the first rationale of this stage that does not hold."""
        for key in _CHECKED[task.state.stage]:
            for index in range(len(self.written[key])):
                if not self._holds(executor, task, key, index):
                    return key, index
        return None

    def _holds(self, executor: Executor, task: Task, key: str, index: int) -> bool:
        test = self.written[key][index].test
        if test is not None:
            return bool(test.evaluate(task.env))
        return executor.world.own_beliefs.holds(task.state.states[key][index])

    def _review(self, executor: Executor, task: Task) -> Next:
        repair: _Repair = task.state
        if repair.invalid is not None and not self._holds(executor, task, *repair.invalid):
            return self._try_next(executor, task)
        if repair.choosing:
            executor.timeline.log(Statement(RESTORED), task.number)
        repair.invalid, repair.choosing = self.first_invalid(executor, task), False
        if repair.invalid is None:
            return self._go_on(executor, task)

        repair.policies, repair.count = self._policies(task), repair.count + 1
        key, index = repair.invalid
        what = Statement("invalid", Symbol(key), repair.states[key][index])
        executor.timeline.log(what, task.number)
        found = scope_of(task) if len(repair.policies) > 1 else None
        if found is None:
            return self._try_next(executor, task)
        repair.choosing = True
        if found[0].projects(executor, found[1]):
            executor.sleep(task, 0, last=True)
            return None
        return self._choose(executor, task)

    def _choose(self, executor: Executor, task: Task) -> Next:
        """Projecting takes two turns at rest, so that robots which repair at one time do not see
        each other's choice."""
        repair: _Repair = task.state
        found, names = scope_of(task), [policy.label for policy, _ in repair.policies]
        if found is None:  # a swap has taken it away
            return self._try_next(executor, task)
        ordering, scope = found
        if not ordering.projects(executor, scope):
            repair.ranking = ordering.ranking(executor, scope, names)
        elif repair.ranking is None:
            executor.sleep(task, 0, last=True)
            repair.ranking = ordering.projected_ranking(executor, scope, task, names)
            return None

        order = sorted(range(len(names)), key=repair.ranking.__getitem__)
        repair.policies, repair.ranking = [repair.policies[index] for index in order], None
        chosen = tuple(Symbol(names[index]) for index in order)
        executor.timeline.log(Statement(REPLANNING, chosen, ordering.features(scope)), task.number)
        return self._try_next(executor, task)

    def _try_next(self, executor: Executor, task: Task) -> Next:
        repair: _Repair = task.state
        assert repair.invalid is not None
        if not repair.policies or repair.count > MAX_REPAIRS:
            key, index = repair.invalid
            failure = Failure("invalid-rationale", among=key, rationale=repair.states[key][index])
            return executor.end(task, FAILED, failure)
        policy, env = repair.policies.pop(0)
        return executor.spawn(task, AWAY, env, policy)

    def _policies(self, task: Task) -> list[tuple[PolicyDefinition, Environment]]:
        """Those that enable the invalid rationale, and keep the step's other constraints."""
        repair: _Repair = task.state
        assert repair.invalid is not None
        invalid = repair.states[repair.invalid[0]][repair.invalid[1]]
        constraints = [state for state in repair.states["constraints"] if state is not invalid]
        needs = [
            state
            for key in _CHECKED[repair.stage]
            for written, state in zip(self.written[key], repair.states[key], strict=True)
            if written.test is None
        ]
        policies = policies_in(task.plans)
        offers = ((each, each.offer(invalid, constraints, needs)) for each in policies)
        return [(policy, env) for policy, env in offers if env is not None]

    def _go_on(self, executor: Executor, task: Task) -> Next:
        if task.state.stage == "after":
            return executor.end(task, SUCCEEDED, task.state.value)
        task.state.stage = "during"
        if self.alarm is not None:
            executor.watches.add(task, self.alarm)
        return self.advance(executor, task, 0)

    def wake(self, executor: Executor, task: Task) -> Next:
        if task.state.choosing and not task.children and task.timer is None:
            return self._choose(executor, task)
        if task in executor.watches.by_task and executor.watches.of(task).holds:
            executor.watches.drop(task)
            executor.evaporate(
                task.children, Evaporation(task.number, "a rationale became invalid")
            )
        return None

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        executor.watches.drop(task)
        if status is FAILED or is_exit(status, value):
            return executor.end(task, status, value)
        task.state.stage, task.state.value = "before" if status is EVAPORATED else "after", value
        return self._review(executor, task)

    def part_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        """A policy is judged by the rationale, whether or not it thinks that it has succeeded."""
        return self._review(executor, task)


def _is_alarmed(env: Environment) -> bool:
    executor = running.get()
    step = executor.current.step
    assert isinstance(step, WithRationale)
    return step.first_invalid(executor, executor.current) is not None
