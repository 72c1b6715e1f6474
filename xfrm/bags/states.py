"""Dividing a leaf's measured failures between its states and its own bad luck.

A log does not say why a leaf failed. If the measured rate became `fails`, the failures that the
table's `needs` and `risks` bring about would come on top of it. So `fails` gets only the rest, and
`risks` that alone exceed the measured rate are scaled down.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from msgspec import structs

from xfrm.bags.rehearsal import rehearsed
from xfrm.bags.shares import NEVER, failing, rest_of, rounded
from xfrm.bags.tallies import Batches
from xfrm.plan.source import Entry
from xfrm.planner.mission import Mission
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, Task
from xfrm.trees.learned_leaves import with_fits
from xfrm.trees.leaves import LeafAction
from xfrm.trees.models import LeafModel, state_in
from xfrm.trees.notation import symbol_for
from xfrm.trees.palette import HEAD, Palette
from xfrm.world.measurements import Figure, LeafFit, Measured

_Tries = tuple[str, bool]  # a leaf's key, and whether these are its retries

_ROUNDS = 2  # how often a state is met depends on the rates, and those on that


def apportioned(
    mission: Mission,
    palette: Palette,
    types: Mapping[str, str],
    fits: Mapping[str, LeafFit],
    measured: Mapping[str, Measured],
    seed: int,
) -> tuple[dict[str, LeafFit], dict[str, str]]:
    """The fits with only the leaves' own failures, and a note on each that has changed."""
    stated = with_fits(palette, dict.fromkeys(fits, LeafFit()), types)
    models = {
        key: model
        for key, model in (stated.leaves | stated.named).items()
        if model.needs and key in fits and (fits[key].fails, fits[key].fails_again) != (None, None)
    }
    own, notes, unmet = dict(fits), dict[str, str](), dict[_Tries, Figure]()
    for number in range(_ROUNDS + 1 if models else 0):
        if number:
            unmet = _unmet(_having(mission, with_fits(palette, own, types)), models, seed)
        for key, model in models.items():
            shares = unmet.get((key, False), NEVER), unmet.get((key, True), NEVER)
            own[key], notes[key] = _divided(model, fits[key], measured[key], *shares)
    return own, notes


def _divided(
    model: LeafModel, fit: LeafFit, measured: Measured, first: Figure, again: Figure
) -> tuple[LeafFit, str]:
    """`first` and `again` are the shares of first tries and of retries that find a need unmet."""
    barred = {state for state, wanted in map(state_in, model.needs) if not wanted}
    risks = {state: chance for state, chance in model.risks.items() if state in barred}

    def by_states(unmet: float, scale: float) -> float:
        return 1 - (1 - unmet) * math.prod(1 - scale * chance for chance in risks.values())

    scale, low = 1.0, 0.0
    if fit.fails is not None and risks and by_states(first.mean, 1) > fit.fails:
        for _ in range(40):
            middle = (low + scale) / 2
            is_short = by_states(first.mean, middle) < fit.fails
            low, scale = (middle, scale) if is_short else (low, middle)

    shares = by_states(first.mean, scale), by_states(again.mean, scale)
    note = f"its states fail {shares[0]:.0%} of first tries, and `fails` has only the rest"
    if scale < 1:
        note = f"its risks are scaled to {scale:.0%} of the scenario's, to fit its failures"
    for rate, figure, unmet, tries in (
        (fit.fails, measured.fails, first, "first tries"),
        (fit.fails_again, measured.fails_again, again, "retries"),
    ):
        if rate is not None and figure is not None and by_states(unmet.low, scale) > figure.high:
            note += f"; its states alone fail more of its {tries} than the bags allow"
    scaled = {state: rounded(scale * chance) for state, chance in risks.items() if scale < 1}
    rates = {
        "fails": rest_of(fit.fails, shares[0]),
        "fails_again": rest_of(fit.fails_again, shares[1]),
    }
    return structs.replace(fit, risks=scaled or None, **rates), note


def _having(mission: Mission, palette: Palette) -> Mission:
    plan = mission.scenario.plan
    forms = (palette.form(f.origin) if f.head == HEAD and f.origin else f for f in plan.forms)
    return Mission(replace(mission.scenario, plan=replace(plan, entries=tuple(map(Entry, forms)))))


def _unmet(mission: Mission, models: Mapping[str, LeafModel], seed: int) -> dict[_Tries, Figure]:
    """The share of the runs that find a need unmet."""
    keys = {str(symbol_for(key)): key for key in models}

    def tries_in(record: Record, actions: list[Task]) -> list[tuple[_Tries, bool]]:
        found, has_failed = [], dict[str, bool]()
        for task in actions:
            if isinstance(step := task.step, LeafAction) and (key := keys.get(step.name)):
                is_retry = has_failed.get(step.title, False)
                found.append(((key, is_retry), _found_unmet(record, task, models[key])))
                has_failed[step.title] = task.status is FAILED
        return found

    outcomes = defaultdict[_Tries, Batches](Batches)
    for future in rehearsed(mission, seed, tries_in):
        for tries, is_unmet in future:
            outcomes[tries].add(is_unmet)
        for batches in outcomes.values():
            batches.end_cluster()
    return {tries: share for tries, batches in outcomes.items() if (share := failing(batches))}


def _found_unmet(record: Record, task: Task, model: LeafModel) -> bool:
    """Whether a run was bound to fail, before its own risks were drawn."""
    if task.status is not FAILED:
        return False
    log = record.world.truth.log
    held = {state: value for at, state, _, value, by in log if at < task.end and by != task.number}
    return any(bool(held.get(state)) != wanted for state, wanted in map(state_in, model.needs))
