"""`with-replan-policies`: which replan policies are tried, and in what order."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from numbers import Real
from statistics import fmean

from xfrm.errors import InputError, suggest
from xfrm.language.calls import WithRevised
from xfrm.language.choices import Choice
from xfrm.plan.values import Statement, is_whole, show
from xfrm.projection.auditing import audit_of
from xfrm.projection.belief_state import BeliefState
from xfrm.rationales.outcomes import REPLANNING, OnTrial, cost_of, success_of
from xfrm.rationales.replan_policies import PolicyDefinition, Selection
from xfrm.runtime.compiler import Source
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task
from xfrm.world.luck import Luck
from xfrm.world.policy_models import PolicyModel, predict
from xfrm.world.timeline import Event

MAX_SAMPLES = 1000
_SAMPLES = 8
_WORDS = {"order": ("written", "worst-case", "learned", "projected"), "by": ("cost", "success")}


class _JudgedError(Exception):
    """Ends a projection as soon as it has told what it can."""


class WithReplanPolicies(WithRevised, head="with-replan-policies"):
    """Within its body only the listed policies are tried, in the order that it asks for."""

    usage, arity = "(with-replan-policies [NAME …] :order ORDER STEP…)", (1, None)

    def compile_changes(self, source: Source) -> int:
        count = len(source.at(1).bracketed(self.usage))
        self.names = [source.at(1, index).name("a policy's name") for index in range(count)]
        options, start = source.options(2, (*_WORDS, "features", "samples"))
        self.choices = {key: Choice(source, options, key, words) for key, words in _WORDS.items()}
        self.options = {key: options[key].expression() for key in options if key not in _WORDS}
        return start

    def changed(self, plans: Plans) -> Plans:
        every = plans.tables[PolicyDefinition]
        for name in self.names:
            if name not in every:
                hint = suggest(name, every)
                raise InputError(f'no replan policy is named "{name}"', self.origin, hint)
        chosen = Plans((), plans)
        chosen.settings[Selection] = Selection(tuple(self.names), frozenset(every))
        return chosen

    def _word(self, scope: Task, key: str) -> str:
        return self.choices[key].chosen(scope.env) or _WORDS[key][0]

    def features(self, scope: Task) -> tuple[float, ...]:
        """The numbers that describe the present state to a learned model."""
        values = self.options["features"].evaluate(scope.env) if "features" in self.options else ()
        is_list = isinstance(values, list | tuple)
        if not is_list or not all(isinstance(v, Real) and math.isfinite(v) for v in values):
            message = f":features must give a list of numbers, not {show(values)}"
            raise InputError(message, self.origin)
        return tuple(map(float, values))

    def projects(self, executor: Executor, scope: Task) -> bool:
        """Whether the order is to be found by projecting now."""
        return self._word(scope, "order") == "projected" and executor.states[OnTrial].policy is None

    def ranking(self, executor: Executor, scope: Task, names: Sequence[str]) -> list[float]:
        """A number for each policy, the least for the first to try; but not by projecting."""
        order, by_cost = self._word(scope, "order"), self._word(scope, "by") == "cost"
        if executor.states[OnTrial].policy is not None or order in ("written", "projected"):
            return [name != executor.states[OnTrial].policy for name in names]
        scores = [self._score(executor, name) for name in names]
        if order == "worst-case":
            return [score.worst_cost if by_cost else -score.worst_success for score in scores]

        features = self.features(scope)
        for score in scores:
            if score.features != len(features):
                message = f":features has {len(features)} numbers, and the model {score.features}"
                hint = "give the :features that it was learned with, or learn it again"
                raise InputError(message, self.origin, hint)
        return [
            predict(s.cost, features) if by_cost else -predict(s.success, features) for s in scores
        ]

    def _score(self, executor: Executor, name: str) -> PolicyModel:
        if name not in executor.blueprint.policy_models:
            hint = 'run xfrm learn SCENARIO -o FILE, and put learned = "FILE" in the scenario'
            raise InputError(f'nothing is learned of the policy "{name}"', self.origin, hint)
        return executor.blueprint.policy_models[name]

    def projected_ranking(
        self, executor: Executor, scope: Task, task: Task, names: Sequence[str]
    ) -> list[float]:
        """The task must be asleep, so that it wakes in each copy. All policies meet the same luck.

        Partners that are yet to choose are taken to choose alike.
        """
        samples = (
            self.options["samples"].evaluate(scope.env) if "samples" in self.options else _SAMPLES
        )
        if not is_whole(samples) or not 1 <= samples <= MAX_SAMPLES:
            message = f":samples cannot be {show(samples)}"
            raise InputError(message, self.origin, f"give 1 to {MAX_SAMPLES:,}")
        by_cost, robot = self._word(scope, "by") == "cost", task.plans.robot
        state = BeliefState(executor)
        seed = executor.world.luck.uniform("ordering", robot)
        event = Event(len(executor.timeline.times) - 1, Statement(REPLANNING), task.number)
        audit = audit_of(executor.program)

        def verdict(name: str, number: int) -> float:
            with audit.aside(luck := Luck(seed, number)) as aside:
                future = state.imagine(luck, robot)
                aside.renew(audit.kept_by(future.world))
                future.states[OnTrial].policy = name
                return _judged(future, event, cost_of if by_cost else success_of)

        means = [fmean(verdict(name, number) for number in range(samples)) for name in names]
        return means if by_cost else [-mean for mean in means]


def _judged(
    future: Executor, event: Event, judge: Callable[[Record, Event], float | None]
) -> float:
    def at_rest() -> None:
        if judge(future.record, event) is not None:
            raise _JudgedError

    with suppress(_JudgedError):
        future.run(at_rest=at_rest)
    verdict = judge(future.record, event)
    assert verdict is not None  # the future has ended, and with it the repair
    return float(verdict)


def scope_of(task: Task) -> tuple[WithReplanPolicies, Task] | None:
    """The nearest `with-replan-policies` around a task: its step and its task."""
    scopes = ((t.step, t) for t in task.ancestors() if isinstance(t.step, WithReplanPolicies))
    return next(scopes, None)
