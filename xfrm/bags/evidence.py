"""Putting the topics of all bags together, so that each run counts once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from xfrm.bags.callers import Caller
from xfrm.bags.decoding import STATUS_SUFFIX
from xfrm.bags.following import BagStream
from xfrm.bags.goals import GoalLog
from xfrm.bags.layout import LeafName
from xfrm.bags.tallies import Runs, pooled
from xfrm.bags.tree_log import TreeLog
from xfrm.errors import InputError, Origin

_SAME_MOMENT = 250_000_000  # nanoseconds between a server's result and the tick that sees it
_LOST = 0.05  # the share of missions that may fit the tree badly, since messages do get lost


@dataclass(slots=True)
class BagEvidence:
    """All that the bags show. `goals` has the status topics that runs were taken from."""

    runs: defaultdict[LeafName, list[Runs]] = field(default_factory=lambda: defaultdict(list))
    goals: defaultdict[LeafName, list[GoalLog]] = field(default_factory=lambda: defaultdict(list))
    logs: list[TreeLog] = field(default_factory=list)
    topics: set[str] = field(default_factory=set)

    @property
    def missions(self) -> Runs:
        """The runs of the whole tree."""
        return pooled(log.missions for log in self.logs)

    @property
    def is_of_another_tree(self) -> bool:
        """Whether the missions show nodes or a nesting that the scenario's tree does not have."""
        missions, misfits = self.missions, sum(log.misfits for log in self.logs)
        is_foreign = any(log.foreign for log in self.logs)
        return is_foreign or misfits > _LOST * (missions.every.count + missions.halted)


def evidence_in(
    streams: Iterable[BagStream],
    callers: Sequence[Caller],
    namespace: str,
    warn: Callable[[InputError], None],
) -> BagEvidence:
    """A tree's log comes before a status topic. With a `namespace`, other robots are left out."""
    evidence, used = BagEvidence(), _of_robot(_without_copies(streams, warn), namespace, warn)
    logs = [(each, each.follower) for each in used if isinstance(each.follower, TreeLog)]
    for stream, log in logs:
        evidence.logs.append(log)
        evidence.topics.add(stream.name)
        for subject, runs in log.runs.items():
            evidence.runs[subject].append(runs)
        if log.strays:
            message = f"{stream.name} lacks the start of {log.strays:,} runs, which are left out"
            hint = "messages were lost, or another tree has made the bag"
            warn(InputError(message, Origin(str(stream.file)), hint))

    for stream in used:
        if not isinstance(goals := stream.follower, GoalLog) or not stream.callers:
            continue
        models = {each.model for each in stream.callers}
        subjects = {each.subject for each in callers if each.model in models}
        if any(_shows(each, log, subjects, stream, goals.runs) for each, log in logs):
            continue
        if len(models) > 1:
            action = stream.name.removesuffix(STATUS_SUFFIX)
            message = (
                f"{action} is left out, since its goals may be of {' or '.join(sorted(models))}"
            )
            hint = "record the tree's log, or tell them apart under [ros.actions]"
            warn(InputError(message, Origin(str(stream.file)), hint))
            continue
        subject = stream.callers[0].subject
        if any(each.subject != subject for each in stream.callers):
            subject = LeafName(subject.key, subject.key)
        evidence.topics.add(stream.name)
        evidence.runs[subject].append(goals.runs)
        evidence.goals[subject].append(goals)
    return evidence


def _without_copies(
    streams: Iterable[BagStream], warn: Callable[[InputError], None]
) -> list[BagStream]:
    kept: dict[object, BagStream] = {}
    for stream in streams:
        first = kept.setdefault(
            (stream.name, stream.start, stream.messages, stream.checksum), stream
        )
        if first is not stream:
            message = f"it repeats messages of {first.file}, which count only once"
            warn(InputError(message, Origin(str(stream.file))))
    return list(kept.values())


def _of_robot(
    streams: list[BagStream], namespace: str, warn: Callable[[InputError], None]
) -> list[BagStream]:
    prefix = f"/{namespace.strip('/')}/"
    if not any(each.name.startswith(prefix) for each in streams):
        return streams
    own = [
        each
        for each in streams
        if each.name.startswith(prefix) or any(c.server.startswith("/") for c in each.callers)
    ]
    if others := sorted({each.namespace for each in streams if each not in own}):
        message = f"topics in {', '.join(others)} are left out, since the scenario is for {prefix}"
        warn(InputError(message, hint="to use all robots, take namespace out of [ros]"))
    return own


def _shows(
    stream: BagStream, log: TreeLog, subjects: set[LeafName], status: BagStream, runs: Runs
) -> bool:
    """Whether a log has the runs of a status topic: it is that robot's, or they end together."""
    logged = [log.runs[each] for each in subjects if each in log.runs]
    if not logged or status.end < stream.start or stream.end < status.start:
        return False
    if stream.namespace.startswith(status.namespace) or status.namespace.startswith(
        stream.namespace
    ):
        return True
    ends = [time for each in logged for time in each.first_ends]
    together = sum(any(abs(time - end) < _SAME_MOMENT for end in ends) for time in runs.first_ends)
    return together >= 0.8 * max(min(len(ends), len(runs.first_ends)), 1)
