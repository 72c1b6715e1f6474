"""The figures for a tree's leaves, by the tables that they are filed under."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from msgspec.structs import replace

from xfrm.bags.evidence import BagEvidence
from xfrm.bags.layout import LeafName, NodePlace
from xfrm.bags.measuring import ENOUGH_OUTCOMES, measure
from xfrm.bags.states import apportioned
from xfrm.bags.tallies import pooled
from xfrm.planner.mission import Mission
from xfrm.trees.learned_leaves import has_figures
from xfrm.trees.models import LeafModel, Seconds
from xfrm.trees.palette import Palette
from xfrm.world.measurements import LeafFit, Measured


def leaf_models(
    mission: Mission,
    palette: Palette,
    places: Sequence[NodePlace],
    evidence: BagEvidence,
    seed: int,
) -> tuple[dict[str, Measured], dict[str, LeafFit]]:
    """What was measured of each leaf that is no action of a world, and what its table gets."""
    leaves = [
        (p, p.subject, p.model) for p in places if p.subject and p.model and not p.model.action
    ]
    models = {subject.key: model for _, subject, model in leaves}
    unsure = {subject.key for place, subject, _ in leaves if _is_asked_unseen(place, places)}
    measured, fits = {}, {}
    for name, subjects in _groups([subject for _, subject, _ in leaves], palette, evidence).items():
        key = subjects[0].key
        runs = pooled(part for each in subjects for part in evidence.runs.get(each, ()))
        goals = [log for each in subjects for log in evidence.goals.get(each, ())]
        figures, fit = measure(runs, goals, palette.tick, models[key].kind == "action")
        if models[key].kind == "condition" and runs.seconds.count:
            note = 'it takes time, although the scenario has it as a condition: set kind = "action"'
            figures = replace(figures, notes=[*figures.notes, note])
        measured[name], fit = _suited(figures, fit, models[key], key in unsure)
        if fit != LeafFit():
            fits[name] = fit

    types = {place.title: subject.key for place, subject, _ in leaves}
    fits, notes = apportioned(mission, palette, types, fits, measured, seed)
    for name, note in notes.items():
        measured[name] = replace(measured[name], notes=[*measured[name].notes, note])
    return measured, fits


def _groups(
    subjects: Sequence[LeafName], palette: Palette, evidence: BagEvidence
) -> dict[str, list[LeafName]]:
    """Leaves that share a table are fitted together, but for a name with enough runs of its own."""
    by_key: defaultdict[str, list[LeafName]] = defaultdict(list)
    for subject in dict.fromkeys([*subjects, *evidence.runs]):
        by_key[subject.key].append(subject)
    uses, groups = Counter(each.title for each in set(subjects)), {}
    for key in dict.fromkeys(each.key for each in subjects):
        apart = [
            each
            for each in by_key[key]
            if len(by_key[key]) > 1
            and uses[each.title] == 1
            and each.title not in palette.leaves | palette.named
            and sum(runs.first.count for runs in evidence.runs.get(each, ())) >= ENOUGH_OUTCOMES
        ]
        rest = [each for each in by_key[key] if each not in apart]
        groups[key] = rest or apart  # the table also serves leaves that a revision adds
        groups |= {each.title: [each] for each in apart}
    return groups


def _is_asked_unseen(place: NodePlace, places: Sequence[NodePlace]) -> bool:
    """An instant leaf draws on every tick, and a log shows only the ticks that change something."""
    is_instant = place.model is not None and place.model.kind == "instant"
    return is_instant and any(each.reticks and each.holds(place.index) for each in places)


def _suited(
    measured: Measured, fit: LeafFit, model: LeafModel, is_unsure: bool
) -> tuple[Measured, LeafFit]:
    """Without the figures that the leaf's table has no use for."""
    if not has_figures(model) or is_unsure:
        notes = ["its table stays as it is"] * bool(model.script or (is_unsure and measured.failed))
        return replace(measured, scarce=[], notes=[*measured.notes, *notes]), LeafFit()
    if isinstance(model.seconds, Seconds) and model.seconds.port:
        scarce = [each for each in measured.scarce if each != "seconds"]
        measured, fit = replace(measured, scarce=scarce), replace(fit, seconds=None)
    return measured, replace(fit, hangs=fit.hangs if fit.hangs or model.hangs else None)
