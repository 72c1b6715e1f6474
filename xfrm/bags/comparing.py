"""Setting a tree's predicted success beside that in the bags which its model was learned from."""

from __future__ import annotations

import math
from dataclasses import dataclass

from xfrm.bags.layout import fingerprint
from xfrm.errors import InputError, Origin
from xfrm.planner.mission import Mission
from xfrm.projection.statistics import Estimate, share_of
from xfrm.trees.running import tree_of
from xfrm.world.measurements import Missions


@dataclass(frozen=True, slots=True)
class SuccessCheck:
    """The success that a model predicts, and the `missions` that the same tree really had."""

    predicted: Estimate
    missions: Missions

    @property
    def fits(self) -> bool:
        """Whether Newcombe's 95% interval for the difference includes 0.

        A mission that a person has halted may have been one that hung, which the model counts as a
        failure. So the bags' success may be as low as if all of those had failed.
        """
        model, missions, real = self.predicted, self.missions, self.missions.success
        if model.mean >= real.mean:
            return model.mean - real.mean <= math.hypot(
                model.mean - model.low, real.high - real.mean
            )
        worst = share_of(missions.succeeded, real.count + missions.halted) if real.count else real
        doubt = max(worst.mean - worst.low, real.mean - real.low)
        return worst.mean - model.mean <= math.hypot(model.high - model.mean, doubt)

    def warning(self, origin: Origin) -> InputError | None:
        """What to tell the user, if the model does not fit."""
        if self.fits:
            return None
        real = self.missions.success
        message = (
            f"the model does not fit the bags: it predicts {self.predicted.mean:.0%} success, "
            f"and they show {real.mean:.0%} ({real.low:.0%} to {real.high:.0%})"
        )
        hint = (
            "look for leaves with too little data, and for leaves that fail together by one cause"
        )
        return InputError(message, origin, hint)


def compare(mission: Mission, predicted: Estimate) -> SuccessCheck | None:
    """None unless the mission has a model from bags, and its tree is the one that made them."""
    missions, tree = mission.scenario.missions, tree_of(mission.program.plans)
    if missions is None or tree is None or missions.tree != fingerprint(tree):
        return None
    return SuccessCheck(predicted, missions)
