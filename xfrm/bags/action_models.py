"""The figures for a world's actions, whether a Hy plan calls them or a tree's leaves do."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

from msgspec.structs import replace

from xfrm.bags.callers import Caller
from xfrm.bags.evidence import Evidence
from xfrm.bags.layout import Subject
from xfrm.bags.measuring import ENOUGH_OUTCOMES, measure
from xfrm.bags.rehearsal import rehearsed
from xfrm.bags.shares import rounded
from xfrm.bags.tallies import pooled
from xfrm.language.acting import Act
from xfrm.planner.mission import Mission
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task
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
    mission: Mission, callers: Sequence[Caller], evidence: Evidence, tick: float, seed: int
) -> ActionFits:
    """`callers` are those that stand for actions of the world."""
    subjects: defaultdict[str, dict[Subject, None]] = defaultdict(dict)
    for subject, action, _, _ in callers:
        subjects[action] |= dict.fromkeys([subject, Subject(subject.key, subject.key)])

    found, modelled = ActionFits(), None
    for name, own in subjects.items():
        runs = pooled(part for each in own for part in evidence.runs.get(each, ()))
        goals = [log for each in own for log in evidence.goals.get(each, ())]
        measured, fit = measure(runs, goals, tick)
        model, notes = ActionModel(measured.runs), list(measured.notes)
        if fit.seconds is not None and measured.seconds is not None:
            model = replace(model, seconds=measured.seconds.mean)
            if callable(stated := actions_of(mission.scenario.world)[name].seconds):
                modelled = _mean_seconds(mission, seed) if modelled is None else modelled
            if callable(stated) and modelled and modelled.get(name):
                model = replace(model, pace=rounded(model.seconds / modelled[name]))
            elif callable(stated) or not stated:
                notes.append("it takes no time in the scenario's projections, and that stays so")
        if measured.hangs:
            notes.append("its hangs are not carried into the world's model")

        if hasattr(mission.scenario.model, name.replace("-", "_")):
            if measured.runs >= ENOUGH_OUTCOMES:
                found.rates[name] = Observed(
                    rounded(measured.failed / measured.runs), measured.runs
                )
                notes.append(
                    "the world's rate of its name is set, for first tries and retries alike"
                )
        elif fit.fails:
            model = replace(
                model, failures={ABORTED: fit.fails}, driven=True, fails_again=fit.fails_again
            )
        found.measured[name] = replace(measured, notes=notes)
        if model.seconds or model.failures:
            found.actions[name] = model
    return found


def _mean_seconds(mission: Mission, seed: int) -> dict[str, float]:
    """What the model takes for each action. A bag has no goal's arguments, so the plan's serve."""
    totals, counts = defaultdict[str, float](float), Counter[str]()
    for name, seconds in chain.from_iterable(rehearsed(mission, seed, _timed)):
        totals[name] += seconds
        counts[name] += 1
    return {name: totals[name] / count for name, count in counts.items()}


def _timed(record: Record, actions: list[Task]) -> list[tuple[str, float]]:
    return [
        (task.step.name, record.time(task.end) - record.time(task.start))
        for task in actions
        if isinstance(task.step, Act)
    ]
