"""Projected scenarios, or a recorded run, to put questions to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TypeVar

from xfrm.content import Content, Paths, listed
from xfrm.critic.critic import MAX_ANSWERS, Critic
from xfrm.critic.findings import Diagnosis, Reason
from xfrm.errors import InputError, Origin, suggest
from xfrm.planner.mission import Mission, Progress, at_least_one, load, silent
from xfrm.planner.outlook import Outlook, outlook
from xfrm.planner.rare_failures import with_rare_failures
from xfrm.planner.risks import Sample, failures_of
from xfrm.planner.sampling import OUTLOOK
from xfrm.projection.projector import Chance, Future, warnings_of
from xfrm.recording.reader import Recording, is_recording, open_recording

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Answers:
    """The answers to a query: values as Prolog text, and the share of scenarios with each."""

    variables: tuple[str, ...]
    rows: tuple[tuple[tuple[str, ...], float], ...]  # the commonest first
    share: float  # of scenarios with any answer
    truncated: bool  # some scenario had more answers than the limit


@dataclass(frozen=True, slots=True)
class Proof:
    """A kind of failure, its share of the scenarios, and why one case of it got its class."""

    diagnosis: Diagnosis
    share: float
    levels: tuple[Reason, ...]


@dataclass(frozen=True, slots=True)
class Verdict:
    """Whether a model or rule fired, and the case in which it came nearest."""

    name: str
    share: float
    reason: Reason


class Study:
    """Projected scenarios, or one recorded run, that can be queried. `study` makes one."""

    def __init__(
        self,
        source: Mission | Recording,
        content: Content,
        count: int = 100,
        seed: int = 0,
        progress: Progress = silent,
    ) -> None:
        self.source, self.content, self.job = source, content, source.job
        self._progress = progress
        self.samples: Sequence[Sample]
        if isinstance(source, Recording):
            self.name, self.world = source.header.scenario, source.header.world
            self.samples = [source]
        else:
            self.name, self.world = source.scenario.name, source.scenario.world_name
            self.projector = source.projector(seed)
            futures = self.projector.futures(source.program, OUTLOOK, range(at_least_one(count)))
            step = progress("Projecting", count)
            self.samples = list(_with_progress(futures, step))

    @cached_property
    def critic(self) -> Critic:
        """The critic of this study's world, loaded on first use."""
        return Critic(self.content, self.world)

    @cached_property
    def warnings(self) -> list[InputError]:
        """Warnings that `luck` is bypassed, or that a recording is cut short or lacks its world."""
        if not isinstance(self.source, Recording):
            return warnings_of([each for each in self.samples if isinstance(each, Future)])
        if not self.world or self.world in self.content.worlds():
            return list(self.source.warnings)
        message = f'the world "{self.world}" is not in reach, so only general models are used'
        return [*self.source.warnings, InputError(message, hint="add --include DIR")]

    @cached_property
    def outlook(self) -> Outlook:
        """The scores and the diagnosed failures of all the samples, computed on first use."""
        critic, step = self.critic, self._progress("Criticising", len(self.samples))
        failures = cache(lambda sample: failures_of(sample, critic, self.job))
        findings = ((each.score, failures(each), _left_to_chance(each)) for each in self.samples)
        sampled = outlook(findings, self.samples.__getitem__, critic, self.job, step)
        return with_rare_failures(sampled, critic)

    @cached_property
    def caveats(self) -> list[tuple[str, str]]:
        """What was observed and what cannot be known, if there is no ground truth."""
        return self.critic.caveats(self.samples[0].record, self.job)

    def query(self, goal: str) -> Answers:
        """Ask a Prolog goal of every scenario. Variables that start with `_` are not shown."""
        goal = goal.strip().removeprefix("?-")
        if not goal.strip(". "):
            raise InputError("the query is empty", hint="try task_outcome(Task, failed(Kind, _))")

        counts: Counter[tuple[str, ...]] = Counter()
        variables: tuple[str, ...] = ()
        answered, truncated = 0, False
        for sample, weight in self._weighted("Asking"):
            answers = self.critic.ask(sample.record, self.job, goal, text=True)
            for answer in answers:
                variables = tuple(answer)
                counts[tuple(map(str, answer.values()))] += weight
            answered += weight * bool(answers)
            truncated |= len(answers) >= MAX_ANSWERS

        total = len(self.samples)
        rows = tuple((row, count / total) for row, count in counts.most_common())
        return Answers(variables, rows, answered / total, truncated)

    def proofs(self) -> list[Proof]:
        """For each kind of failure, explain why one case of it got its class."""
        found = []
        for risk in self.outlook.risks:
            record = risk.witness.record
            diagnoses = self.critic.diagnose(record, self.job)
            cases = zip(diagnoses, self.critic.proofs(record, self.job), strict=True)
            # A plan that keeps state of its own may not fail alike when it is simulated again.
            alike = (pair for pair in cases if pair[0].kind == risk.example.kind)
            case, levels = next(alike, (risk.example, ()))
            found.append(Proof(case, risk.probability.mean, levels))
        return found

    def explain(self, name: str) -> Verdict:
        """Say why a failure model or a rule fired, or which of its goals failed first."""
        name = model_or_rule(name, self.critic)
        fired, nearest = 0, []
        for sample, weight in self._weighted("Explaining"):
            verdicts = self.critic.why(sample.record, self.job, name)
            nearest.append(max(verdicts, key=lambda verdict: verdict[0]))
            fired += weight * bool(nearest[-1][1].held)
        _, reason = max(nearest, key=lambda verdict: verdict[0])
        return Verdict(name, fired / len(self.samples), reason)

    def _weighted(self, label: str) -> Iterable[tuple[Sample, int]]:
        weights = Counter(self.samples)
        return _with_progress(weights.items(), self._progress(label, len(weights)))


def _left_to_chance(sample: Sample) -> Chance:
    return sample.left_to_chance if isinstance(sample, Future) else Chance.NONE


def _with_progress(items: Iterable[T], step: Callable[[], None]) -> Iterator[T]:
    for item in items:
        yield item
        step()


def model_or_rule(name: str, critic: Critic) -> str:
    """Return a failure model's or a rule's name as Prolog spells it, or raise `InputError`."""
    catalogue = critic.catalogue()
    known = [*catalogue.models, *catalogue.rules]
    name = name if name in known else name.replace("-", "_")
    if name not in known:
        hint = suggest(name, known, "xfrm list shows them")
        raise InputError(f'no failure model or rule is named "{name}"', hint=hint)
    return name


def study(
    target: str | Path,
    *,
    count: int = 100,
    seed: int = 0,
    include: Paths = (),
    plans: Paths = (),
    changes: Mapping[str, object] | None = None,
    progress: Progress = silent,
) -> Study:
    """Open a recording, or project `count` scenarios of anything that `load` takes."""
    path, plans = Path(target), listed(plans)
    if not is_recording(path):
        mission = load(target, include=include, plans=plans, changes=changes)
        return Study(mission, mission.scenario.content, count, seed, progress)
    if plans:
        raise InputError("a recording has its own plan", Origin(str(path)), "leave out --plan")
    return Study(open_recording(path), Content(include), progress=progress)
