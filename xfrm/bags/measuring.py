"""From the runs of one leaf or action to its figures, and to those that a model may use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from xfrm.bags.durations import durations_of
from xfrm.bags.goals import PAUSE, GoalLog
from xfrm.bags.shares import failing
from xfrm.bags.tallies import Runs
from xfrm.world.measurements import Figure, LeafFit, Measured

ENOUGH_OUTCOMES, ENOUGH_TIMES = 10, 5

Name = Literal["fails", "fails-again", "seconds"]

_MUCH_UNSEEN = 0.05


def measure(
    runs: Runs, goals: Sequence[GoalLog], tick: float, is_action: bool = True
) -> tuple[Measured, LeafFit]:
    """The fit has only the figures that rest on enough runs. `goals` are among their sources."""
    durations = durations_of(runs, tick) if is_action else None
    fails = failing(runs.first if is_action else runs.every)
    again = failing(runs.again) if is_action else None

    scarce: list[Name] = []
    first_rate, again_rate = _usable(fails), _usable(again)
    if first_rate is None:
        scarce.append("fails")
    if is_action and again_rate is None and runs.every.total:
        scarce.append("fails-again")
    seconds = hangs = None
    if durations is not None and durations.mean.count >= ENOUGH_TIMES:
        seconds = durations.seconds
        # A halt at an unknown time may have ended a hang, so then the scenario knows best.
        if durations.hangs or (first_rate is not None and not runs.untimed):
            hangs = durations.hangs.mean if durations.hangs else 0.0
    elif is_action:
        scarce.append("seconds")

    notes = []
    if durations is not None and durations.unseen > _MUCH_UNSEEN:
        notes.append(f"the slowest {durations.unseen:.0%} were all halted, so their time is fitted")
    if runs.untimed:
        notes.append(f"the time of {runs.untimed:,} of the halts is unknown, so it may be slower")
    if goals and runs.every.total:
        notes.append(f"a goal counts as a retry unless the robot has paused for {PAUSE:g} s")
    if preempted := sum(each.preempted for each in goals):
        notes.append(f"{preempted:,} goals gave way to a newer one, and count as part of its run")

    measured = Measured(
        runs=runs.every.count,
        failed=round(runs.every.total),
        halted=runs.halted,
        fails=fails,
        fails_again=again,
        seconds=durations.mean if durations else None,
        hangs=durations.hangs if durations else None,
        scarce=scarce,
        notes=notes,
    )
    return measured, LeafFit(seconds, first_rate, again_rate, hangs)


def _usable(figure: Figure | None) -> float | None:
    return figure.mean if figure and figure.count >= ENOUGH_OUTCOMES else None
