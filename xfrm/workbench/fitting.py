"""Fitting durations, failure rates and the scores of replan policies."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from xfrm.bags.files import is_bag
from xfrm.errors import InputError, Origin
from xfrm.plan.failure import hyphenated
from xfrm.plan.terms import head_of
from xfrm.planner.mission import Mission, load
from xfrm.recording.reader import is_recording, open_recording
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, SUCCEEDED
from xfrm.workbench.training import Example, examples_in, models_from, practise
from xfrm.world.learned import ActionModel, Learned, Observed

UNLEARNED = {"learned": None}  # a scenario may name the file that is yet to be made


@dataclass
class _Tally:
    seconds: list[float] = field(default_factory=list)  # of those that succeeded
    expected: float = 0.0
    failures: Counter[str] = field(default_factory=Counter)
    driven: bool = False

    def count_failure(self, kind: str) -> None:
        """A kind goes by the first of its spellings that was met."""
        spellings = (known for known in self.failures if hyphenated(known) == hyphenated(kind))
        self.failures[next(spellings, kind)] += 1

    def model(self) -> ActionModel:
        runs = len(self.seconds) + self.failures.total()
        return ActionModel(
            runs=runs,
            seconds=round(fmean(self.seconds or [0]), 4),
            pace=round(sum(self.seconds) / self.expected, 4) if self.expected else 1.0,
            failures={kind: round(count / runs, 4) for kind, count in self.failures.most_common()},
            driven=self.driven,
        )


def learn(
    *sources: str | Path | Mission,
    scenario: str | Path | Mission | None = None,
    runs: int = 200,
    seed: int = 0,
) -> Learned:
    """Fit action models, rates and policy scores to recordings, which must be of one world.

    Actions that were interrupted do not count. A scenario or a mission teaches only about replan
    policies, in `runs` runs with each. With `scenario`, the sources are ROS 2 bags, and the model
    is for that scenario's leaves or actions.
    """
    if not sources:
        raise InputError("nothing to learn from", hint="give one or more recordings or bags")
    if scenario is not None:
        return _from_bags(sources, scenario, seed)
    for path in (Path(each) for each in sources if not isinstance(each, Mission)):
        if is_bag(path):
            hint = "add --scenario FILE, with the tree or the world that the robot ran"
            raise InputError("a bag needs a scenario", Origin(str(path)), hint)
    world = None
    actions: dict[str, _Tally] = {}
    occurred: Counter[str] = Counter()
    chances: Counter[str] = Counter()
    examples: list[Example] = []
    unique = dict.fromkeys(each if isinstance(each, Mission) else Path(each) for each in sources)
    for number, source in enumerate(unique):
        if isinstance(source, Path) and is_scenario(source):
            source = load(source, changes=UNLEARNED)
        if isinstance(source, Mission):
            world = _same_world(world, source.scenario.world_name, source.scenario.name)
            examples += practise(source, runs, seed)
            continue

        recording = open_recording(source)
        world = _same_world(world, recording.header.world, str(source))
        examples += examples_in(recording.record, recording.header.scenario, number)
        _tally(recording.record, actions)
        for event in recording.record.timeline.events:
            match event.what.head, event.what.arguments:
                case "witnessed", (str(name), int(hits), int(misses)) if min(hits, misses) >= 0:
                    occurred[name.replace("_", "-")] += hits
                    chances[name.replace("_", "-")] += hits + misses

    rates = {name: Observed(round(occurred[name] / n, 4), n) for name, n in chances.items() if n}
    models = {name: tally.model() for name, tally in sorted(actions.items())}
    timed = {name: model for name, model in models.items() if model.seconds or model.failures}
    rates, scores = dict(sorted(rates.items())), models_from(examples)
    return Learned(world or "", rates=rates, actions=timed, policies=scores)


def _from_bags(
    sources: Sequence[str | Path | Mission], scenario: str | Path | Mission, seed: int
) -> Learned:
    paths = [Path(each) for each in sources if not isinstance(each, Mission)]
    others = [each for each in paths if each.suffix.lower() == ".toml" or is_recording(each)]
    if others or len(paths) < len(sources):
        origin, hint = (
            Origin(str(others[0])) if others else None,
            "learn from it without --scenario",
        )
        raise InputError("only bags go with --scenario", origin, hint)
    try:
        from xfrm.bags.learning import learn_from_bags
    except ModuleNotFoundError as error:
        message = f"reading bags needs {str(error.name).partition('.')[0]}, which is not installed"
        raise InputError(message, hint="in xfrm's folder, run pip install '.[bags]'") from None
    mission = scenario if isinstance(scenario, Mission) else load(scenario, changes=UNLEARNED)
    return learn_from_bags(paths, mission, seed)


def is_scenario(path: Path) -> bool:
    """Whether a path is meant as a scenario: a TOML file, or a bare name that no file has."""
    return path.suffix.lower() == ".toml" or not (path.suffix or path.exists())


def _same_world(world: str | None, own: str, name: str) -> str:
    if world not in (None, own):
        message = f'it was made in "{own}", and the others in "{world}"'
        raise InputError(message, Origin(name), "learn one world at a time")
    return own


def _tally(record: Record, actions: dict[str, _Tally]) -> None:
    expected = {
        e.task: e.what.arguments for e in record.timeline.events if e.what.head == "expected"
    }
    for task in record.tasks:
        if task.step.role != "action" or task.status not in (SUCCEEDED, FAILED):
            continue
        if task.status is FAILED and task.value.kind == "busy":  # the plan's doing
            continue
        tally = actions.setdefault(str(head_of(task.step.term)), _Tally())
        seconds, driven = expected.get(task.number, (0.0, False))
        tally.driven |= bool(driven)
        if task.status is FAILED:
            tally.count_failure(task.value.kind)
        else:
            tally.seconds.append(record.time(task.end) - record.time(task.start))
            tally.expected += seconds
