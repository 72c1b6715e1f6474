"""Dividing a leaf's measured failures between its states and its own bad luck.

A log does not say why a leaf failed. If the measured rate became `fails`, the failures that the
table's `needs` and `risks` bring about would come on top of it. So `fails` gets only the rest, and
`risks` that alone exceed the measured rate are scaled down.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from msgspec import structs

from xfrm.bags.rehearsal import rehearsed
from xfrm.bags.shares import rounded
from xfrm.plan.source import Entry
from xfrm.planner.mission import Mission
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, Task
from xfrm.trees.learned_leaves import with_fits
from xfrm.trees.leaves import LeafAction
from xfrm.trees.models import LeafModel, state_in
from xfrm.trees.notation import symbol_for
from xfrm.trees.palette import HEAD, Palette
from xfrm.world.measurements import LeafFit, Measured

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
    own, notes, unmet = dict(fits), dict[str, str](), dict[tuple[str, bool], float]()
    for number in range(_ROUNDS + 1 if models else 0):
        if number:
            unmet = _unmet(_having(mission, with_fits(palette, own, types)), models, seed)
        for key, model in models.items():
            shares = unmet.get((key, False), 0.0), unmet.get((key, True), 0.0)
            own[key], notes[key] = _divided(model, fits[key], measured[key], *shares)
    return own, notes


def _divided(
    model: LeafModel, fit: LeafFit, measured: Measured, first: float, again: float
) -> tuple[LeafFit, str]:
    """`first` and `again` are the shares of first tries and of retries that find a need unmet."""
    barred = {state for state, wanted in map(state_in, model.needs) if not wanted}
    risks = {state: chance for state, chance in model.risks.items() if state in barred}

    def by_states(unmet: float, scale: float) -> float:
        return 1 - (1 - unmet) * math.prod(1 - scale * chance for chance in risks.values())

    scale, low = 1.0, 0.0
    if fit.fails is not None and risks and by_states(first, 1) > fit.fails:
        for _ in range(40):
            middle = (low + scale) / 2
            low, scale = (middle, scale) if by_states(first, middle) < fit.fails else (low, middle)

    first, again = by_states(first, scale), by_states(again, scale)
    note = f"its states explain failures in {first:.0%} of first tries, and `fails` has the rest"
    if scale < 1:
        note = f"its risks are scaled to {scale:.0%} of the scenario's, to fit its failures"
    for rate, figure, share, tries in (
        (fit.fails, measured.fails, first, "first tries"),
        (fit.fails_again, measured.fails_again, again, "retries"),
    ):
        if rate is not None and figure is not None and share > figure.high:
            note += f"; its states alone fail {share:.0%} of {tries}, more than the bags allow"
    scaled = {state: rounded(scale * chance) for state, chance in risks.items() if scale < 1}
    rates = {"fails": _rest(fit.fails, first), "fails_again": _rest(fit.fails_again, again)}
    return structs.replace(fit, risks=scaled or None, **rates), note


def _rest(whole: float | None, explained: float) -> float | None:
    if whole is None:
        return None
    return rounded((whole - explained) / (1 - explained)) if whole > explained + 1e-9 else 0.0


def _having(mission: Mission, palette: Palette) -> Mission:
    plan = mission.scenario.plan
    forms = (palette.form(f.origin) if f.head == HEAD and f.origin else f for f in plan.forms)
    return Mission(replace(mission.scenario, plan=replace(plan, entries=tuple(map(Entry, forms)))))


def _unmet(
    mission: Mission, models: Mapping[str, LeafModel], seed: int
) -> dict[tuple[str, bool], float]:
    """By leaf, and by whether it is a retry: the share of its runs that find a need unmet."""
    keys = {str(symbol_for(key)): key for key in models}
    runs, unmet = Counter[tuple[str, bool]](), Counter[tuple[str, bool]]()
    for record, actions, times in rehearsed(mission, seed):
        has_failed: dict[str, bool] = {}
        for task in actions:
            if isinstance(step := task.step, LeafAction) and (key := keys.get(step.name)):
                group = key, has_failed.get(step.title, False)
                runs[group] += times
                unmet[group] += times * _found_unmet(record, task, models[key])
                has_failed[step.title] = task.status is FAILED
    return {group: unmet[group] / count for group, count in runs.items()}


def _found_unmet(record: Record, task: Task, model: LeafModel) -> bool:
    """Whether a run was bound to fail, before its own risks were drawn."""
    if task.status is not FAILED:
        return False
    log = record.world.truth.log
    held = {state: value for at, state, _, value, by in log if at < task.end and by != task.number}
    return any(bool(held.get(state)) != wanted for state, wanted in map(state_in, model.needs))
