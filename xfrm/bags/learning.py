"""Learning a scenario's model from bags: read them, pool what they show, and fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from msgspec.structs import replace

from xfrm.bags.action_models import action_models
from xfrm.bags.callers import callers_in
from xfrm.bags.decoding import STATUS_SUFFIX
from xfrm.bags.evidence import BagEvidence, evidence_in
from xfrm.bags.files import bags_at
from xfrm.bags.following import BagFollower
from xfrm.bags.layout import fingerprint, places_in
from xfrm.bags.leaf_models import leaf_models
from xfrm.bags.matching import Matcher
from xfrm.bags.shares import failing, figure
from xfrm.errors import InputError, Origin, each_once
from xfrm.planner.mission import Mission
from xfrm.trees.learned_leaves import states_fingerprint
from xfrm.trees.running import TickTree, tree_of
from xfrm.world.learned import FORMAT, Learned
from xfrm.world.measurements import BagSummary, Missions

_MOST_LISTED = 8


def learn_from_bags(paths: Sequence[Path], mission: Mission, seed: int = 0) -> Learned:
    """Fit the mission's leaves or actions. Warnings go to the mission, and into the model."""
    scenario, tree, warnings = mission.scenario, tree_of(mission.program.plans), list[str]()

    @each_once
    def warn(warning: InputError) -> None:
        place = f"{warning.origin.brief}: " if warning.origin else ""
        warnings.append(place + warning.message)
        mission.warn(warning)

    places, tick = (places_in(tree), tree.palette.tick) if tree else ([], 0.0)
    callers, advance = callers_in(scenario, places), mission.progress("Reading messages", None)
    follower = BagFollower(Matcher(places) if tree else None, tick, callers, warn, advance)
    streams = [each for bag in bags_at(paths, warn) for each in follower.streams_in(bag)]
    evidence = evidence_in(
        streams, callers, scenario.ros.table.namespace if scenario.ros else "", warn
    )
    unmatched = sorted({name for log in evidence.logs for name in log.unknown})
    unmatched += sorted(name.removesuffix(STATUS_SUFFIX) for name in follower.passed_over)
    if not any(runs.every.count or runs.halted for each in evidence.runs.values() for runs in each):
        raise _nothing_learned(paths[0], unmatched, bool(streams))

    in_world = {place.subject for place in places if place.model and place.model.action}
    acting = [each for each in callers if not tree or each.subject in in_world]
    fits = action_models(mission, acting, evidence, tick, seed)
    summary = BagSummary(sorted(evidence.topics), unmatched, warnings)
    learned = Learned(scenario.world_name, FORMAT, fits.rates, fits.actions, bags=summary)
    if tree is None:
        return replace(learned, measured=fits.measured)

    measured, leaves = leaf_models(mission, tree.palette, places, evidence, seed)
    states = states_fingerprint(tree.palette, getattr(scenario.setup, "states", {}))
    return replace(
        learned,
        measured=fits.measured | measured,
        leaves=leaves,
        missions=_missions(evidence, tree, Origin(str(paths[0])), warn),
        bags=replace(summary, states=states),
    )


def _missions(
    evidence: BagEvidence, tree: TickTree, origin: Origin, warn: Callable[[InputError], None]
) -> Missions | None:
    runs = evidence.missions
    if (failures := failing(runs.every)) is None:
        if evidence.logs:
            message = "the log has no whole run of the tree's root, so retries may span missions"
            warn(InputError(message, origin, "check that this is the tree that the robot ran"))
        return None
    if evidence.is_of_another_tree:
        message = "the log is of another tree than the scenario's"
        hint = "leaves of the same name are fitted, but project will not compare the success"
        warn(InputError(message, origin, hint))
    failed = round(runs.every.total)
    return Missions(
        succeeded=failures.count - failed,
        failed=failed,
        halted=runs.halted,
        success=figure(1 - failures.mean, 1 - failures.high, 1 - failures.low, failures.count),
        tree=None if evidence.is_of_another_tree else fingerprint(tree),
    )


def _nothing_learned(path: Path, unmatched: Sequence[str], has_topics: bool) -> InputError:
    origin = Origin(str(path))
    if unmatched:
        names = ", ".join(unmatched[:_MOST_LISTED]) + ", …" * (len(unmatched) > _MOST_LISTED)
        hint = "check the scenario, or name the actions under [ros.actions]"
        return InputError(f"no run fits the scenario; the bags have {names}", origin, hint)
    if has_topics:
        return InputError("no run of a leaf or an action is whole", origin, "record for longer")
    message = "there is no message on a behavior_tree_log or on an action's status topic"
    return InputError(message, origin, "record with: ros2 bag record -a --include-hidden-topics")
