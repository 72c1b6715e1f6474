"""The figures for a world's actions, whether a Hy plan calls them or a tree's leaves do."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from msgspec.structs import replace

from xfrm.bags.callers import Caller
from xfrm.bags.evidence import BagEvidence
from xfrm.bags.layout import LeafName
from xfrm.bags.measuring import ENOUGH_OUTCOMES, measure
from xfrm.bags.rehearsal import rehearsed
from xfrm.bags.shares import NEVER, failing, rest_of, rounded
from xfrm.bags.tallies import Runs, pooled
from xfrm.language.acting import Act
from xfrm.planner.mission import Mission
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, Task
from xfrm.world.actions import actions_of
from xfrm.world.learned import ActionModel, Observed
from xfrm.world.measurements import Measured

ABORTED = "goal-aborted"  # the kind of failure that the ROS adapter gives such a goal


@dataclass(slots=True)
class ActionFits:
    """What was measured of a world's actions, and the tables of a learned model for them."""

    measured: dict[str, Measured] = field(default_factory=dict)
    actions: dict[str, ActionModel] = field(default_factory=dict)
    rates: dict[str, Observed] = field(default_factory=dict)


def action_models(
    mission: Mission, callers: Sequence[Caller], evidence: BagEvidence, tick: float, seed: int
) -> ActionFits:
    """`callers` are those that stand for actions of the world.

    A failure that the world's own model already brings about is not added a second time.
    """
    subjects: defaultdict[str, dict[LeafName, None]] = defaultdict(dict)
    for subject, action, _, _ in callers:
        subjects[action] |= dict.fromkeys([subject, LeafName(subject.key, subject.key)])

    found, modelled = ActionFits(), cache(partial(_modelled, mission, seed))
    for name, own in subjects.items():
        runs = pooled(part for each in own for part in evidence.runs.get(each, ()))
        goals = [log for each in own for log in evidence.goals.get(each, ())]
        measured, fit = measure(runs, goals, tick)
        model, notes = ActionModel(measured.runs), list(measured.notes)
        if fit.seconds is not None and measured.seconds is not None:
            model = replace(model, seconds=measured.seconds.mean)
            stated = actions_of(mission.scenario.world)[name].seconds
            if callable(stated) and (times := modelled()[name].seconds).total:
                model = replace(model, pace=rounded(model.seconds * times.count / times.total))
            elif callable(stated) or not stated:
                notes.append("it takes no time in the scenario's projections, and that stays so")
        if measured.hangs:
            notes.append("its hangs are not carried into the world's model")

        if hasattr(mission.scenario.model, name.replace("-", "_")):
            if measured.runs >= ENOUGH_OUTCOMES:
                share = rounded(measured.failed / measured.runs)
                found.rates[name] = Observed(share, measured.runs)
                notes.append("the world's rate of its name is set, for retries as for first tries")
        elif fit.fails is not None and measured.fails is not None:
            known = failing(modelled()[name].first) or NEVER
            again = failing(modelled()[name].again) or known
            if rest := rest_of(fit.fails, known.mean):
                repeats = rest_of(fit.fails_again, again.mean)
                model = replace(model, failures={ABORTED: rest}, driven=True, fails_again=repeats)
            if known.mean:
                is_over = known.low > measured.fails.high
                words = "more than the bags allow" if is_over else "so only the rest is added"
                notes.append(f"the world's model fails {known.mean:.0%} of first tries, {words}")
        found.measured[name] = replace(measured, notes=notes)
        if model.seconds or model.failures:
            found.actions[name] = model
    return found


def _modelled(mission: Mission, seed: int) -> defaultdict[str, Runs]:
    """Each action's runs in the model. A bag has no goal's arguments, so the plan's own serve."""
    actions = defaultdict[str, Runs](Runs)
    for future in rehearsed(mission, seed, _outcomes):
        for name, has_failed, seconds in future:
            actions[name].end(has_failed, seconds, 0)
        for runs in actions.values():
            runs.end_mission()
    return actions


def _outcomes(record: Record, actions: list[Task]) -> list[tuple[str, bool, float]]:
    """A part of the robot that is busy is the plan's doing, and no goal is sent then."""
    return [
        (task.step.name, task.status is FAILED, record.time(task.end) - record.time(task.start))
        for task in actions
        if isinstance(task.step, Act) and not (task.status is FAILED and task.value.kind == "busy")
    ]
