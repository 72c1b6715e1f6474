"""Learning what each replan policy costs, and how often it succeeds (Cooksey, chapter 8)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from statistics import fmean

from xfrm.errors import InputError
from xfrm.planner.mission import Mission
from xfrm.planner.starting import start
from xfrm.projection.statistics import mean_of
from xfrm.rationales.outcomes import REPLANNING, OnTrial, cost_of, success_of
from xfrm.runtime.record import Record
from xfrm.world.luck import Luck
from xfrm.world.policy_models import Layer, PolicyModel, predict

_HIDDEN_UNITS = 50
_HELD_OUT = 5  # one run in so many
_FEWEST = 20  # repairs to fit a network to; with fewer, the score is their mean
_FOLDS = 3
_PENALTIES = (None, 10.0, 0.01)  # on a network's weights; None stands for the mean


@dataclass(frozen=True, slots=True)
class Example:
    """One repair to learn from: the choice that it had, what it cost, and whether it worked."""

    policies: tuple[str, ...]  # the one that went first, and the others
    features: tuple[float, ...]
    cost: float
    success: bool
    scenario: str
    run: int


def examples_in(record: Record, scenario: str, run: int) -> Iterator[Example]:
    """Yield an example for each repair that had a choice of policies, and whose end is recorded."""
    for event in record.timeline.events:
        match event.what.head, event.what.arguments:
            case head, ((str(), *_) as names, tuple(features)) if head == REPLANNING:
                cost, success = cost_of(record, event), success_of(record, event)
                if cost is not None and success is not None:
                    yield Example(tuple(map(str, names)), features, cost, success, scenario, run)


def practise(mission: Mission, runs: int, seed: int) -> list[Example]:
    """Gather examples by simulating `runs` runs with each policy first in turn.

    Their random draws are not those of any `run` or `project`. Raises `InputError` if no run chose
    among policies.
    """
    need_scikit_learn()
    examples: list[Example] = []
    met: set[str] = set()
    step = mission.progress("Practising", runs)
    for run in range(runs):
        firsts = sorted(met) or [""]
        for first in firsts:  # it grows, until every policy has been met
            executor = start(mission.scenario, mission.program, Luck(seed, "practice", run))
            executor.states[OnTrial].policy = first
            executor.run()
            found = list(examples_in(executor.record, mission.scenario.name, run))
            met.update(name for each in found for name in each.policies)
            firsts += sorted(met - {*firsts})
            examples += [each for each in found if each.policies[0] == first]
        step()
    if not examples:
        hint = "list two or more in a with-replan-policies"
        raise InputError(
            f"no run of {mission.scenario.name} chose among replan policies", hint=hint
        )
    return examples


def need_scikit_learn() -> None:
    """Raise `InputError`, saying how to install it, if scikit-learn is missing."""
    if find_spec("sklearn") is None:
        hint = "in xfrm's folder, run pip install '.[learn]'"
        raise InputError("learning replan policies needs the extra learn", hint=hint)


def models_from(examples: Sequence[Example]) -> dict[str, PolicyModel]:
    """Fit a model of cost and success for each policy, to the examples in which it went first."""
    by_policy: dict[str, list[Example]] = {}
    for example in examples:
        by_policy.setdefault(example.policies[0], []).append(example)
    return {name: _policy_model(name, own) for name, own in sorted(by_policy.items())}


def _policy_model(name: str, examples: list[Example]) -> PolicyModel:
    sizes = sorted({len(each.features) for each in examples})
    if len(sizes) > 1:
        message = f'the policy "{name}" met lists of {sizes[0]} and of {sizes[-1]} features'
        raise InputError(message, hint="give :features of one length")
    held_out = [each for each in examples if each.run % _HELD_OUT == _HELD_OUT - 1]
    training = [each for each in examples if each.run % _HELD_OUT != _HELD_OUT - 1]
    if not training:
        training, held_out = examples, []

    cost, success = _network(training, "cost"), _network(training, "success")
    errors = [abs(predict(cost, each.features) - each.cost) for each in held_out]
    hits = [(predict(success, each.features) > 0) == each.success for each in held_out]
    scenarios = {each.scenario for each in examples}
    shares = [fmean(e.success for e in examples if e.scenario == one) for one in scenarios]
    return PolicyModel(
        repairs=len(examples),
        features=sizes[0],
        worst_cost=_rounded(max(each.cost for each in examples)),
        worst_success=_rounded(min(shares)),
        cost=cost,
        success=success,
        cost_error=_rounded(fmean(errors)) if errors else None,
        accuracy=_rounded(fmean(hits)) if hits else None,
    )


def _network(examples: list[Example], measure: str) -> tuple[Layer, ...]:
    """Train with the highest penalty that cross-validation cannot tell from the best one."""
    if not examples[0].features or len(examples) < _FEWEST:
        return _trained(examples, measure, None)
    losses = {penalty: mean_of(_losses(examples, measure, penalty)) for penalty in _PENALTIES}
    best = min(losses.values(), key=lambda loss: loss.mean)
    tolerance = (best.high - best.low) / 4  # about one standard error
    chosen = next(p for p, loss in losses.items() if loss.mean <= best.mean + tolerance)
    return _trained(examples, measure, chosen)


def _losses(examples: list[Example], measure: str, penalty: float | None) -> list[float]:
    """Each example's squared error, by a network that has not seen its stretch of the runs."""
    losses = []
    for fold in range(_FOLDS):
        start, end = (len(examples) * n // _FOLDS for n in (fold, fold + 1))
        layers = _trained(examples[:start] + examples[end:], measure, penalty)
        for each in examples[start:end]:
            output = predict(layers, each.features)
            guess = output if measure == "cost" else (1 + math.tanh(output / 2)) / 2
            losses.append((guess - getattr(each, measure)) ** 2)
    return losses


def _trained(examples: list[Example], measure: str, penalty: float | None) -> tuple[Layer, ...]:
    labels, size = [float(getattr(each, measure)) for each in examples], len(examples[0].features)
    if penalty is not None and len(set(labels)) > 1:
        return _fitted([each.features for each in examples], labels, measure, penalty)
    if measure == "cost":
        constant = fmean(labels)
    else:
        constant = math.log((sum(labels) + 1) / (len(labels) - sum(labels) + 1))
    return (Layer(((0.0,) * size,), (_rounded(constant),)),)


def _fitted(
    features: list[tuple[float, ...]], labels: list[float], measure: str, penalty: float
) -> tuple[Layer, ...]:
    """Fit a network, and fold the scaling of inputs and cost into its first and last layers."""
    need_scikit_learn()
    import numpy
    from sklearn.neural_network import MLPClassifier, MLPRegressor
    from sklearn.preprocessing import StandardScaler
    from threadpoolctl import threadpool_limits

    scaler, targets = StandardScaler().fit(features), numpy.array(labels)
    centre, scale = (targets.mean(), targets.std()) if measure == "cost" else (0.0, 1.0)
    settings = {"alpha": penalty, "solver": "lbfgs", "max_iter": 400, "random_state": 0}
    network = (MLPRegressor if measure == "cost" else MLPClassifier)(
        hidden_layer_sizes=(_HIDDEN_UNITS,), **settings
    )
    # Held-out runs tell more than a warning. Threads only slow a network that is so small.
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        network.fit(scaler.transform(features), (targets - centre) / scale)

    (inner, outer), (inner_biases, outer_biases) = network.coefs_, network.intercepts_
    inner = inner / scaler.scale_[:, None]
    layers = (
        (inner, inner_biases - scaler.mean_ @ inner),
        (outer * scale, outer_biases * scale + centre),
    )
    return tuple(
        Layer(tuple(tuple(map(_rounded, row)) for row in weights.T), tuple(map(_rounded, biases)))
        for weights, biases in layers
    )


def _rounded(number: float) -> float:
    return float(f"{number:.7g}")
