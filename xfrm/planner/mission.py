"""A scenario made ready to run, project and improve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Protocol

from xfrm.content import Content
from xfrm.critic.critic import Critic
from xfrm.planner.outlook import Outlook, outlook
from xfrm.planner.search import Accepted, Search
from xfrm.projection.job import Job
from xfrm.projection.projector import Projector
from xfrm.projection.scoring import Score, score
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Library, Program
from xfrm.runtime.record import Record
from xfrm.runtime.snapshot import Snapshot, start
from xfrm.runtime.swap import swap
from xfrm.world.learning import Learner
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario, load_scenario


class Progress(Protocol):
    def __call__(self, label: str, total: int | None) -> Callable[[], None]:
        """A stretch of work begins; the result is to be called after each unit of it."""


def silent(label: str, total: int | None) -> Callable[[], None]:
    return lambda: None


@dataclass(frozen=True, slots=True)
class Decision:
    """One round of planning during a run: why, from where, and what came of it."""

    reason: str
    projector: Projector
    accepted: tuple[Accepted, ...]
    swapped_at: float | None  # None if nothing was better, or the run ended first


@dataclass(frozen=True, slots=True)
class Run:
    record: Record
    score: Score
    decisions: tuple[Decision, ...]

    @property
    def went_well(self) -> bool:
        return self.record.failure is None and self.score.achieved == self.score.total


@dataclass(frozen=True, slots=True)
class Improvement:
    before: Outlook
    after: Outlook
    accepted: tuple[Accepted, ...]
    program: Program


class Mission:
    def __init__(self, scenario: Scenario, progress: Progress = silent) -> None:
        self.scenario = scenario
        self.progress = progress
        library = Library.load(scenario.world, scenario.content.library(scenario.world_name))
        self.program = Program(scenario.plan, library)
        self.job = Job(scenario, self.program)

    @classmethod
    def load(
        cls,
        target: str | Path,
        include: Iterable[str | Path] = (),
        plan: Path | None = None,
        progress: Progress = silent,
    ) -> Mission:
        return cls(load_scenario(target, Content(include), plan), progress)

    @cached_property
    def critic(self) -> Critic:
        return Critic(self.scenario.content.rulebook(self.scenario.world_name))

    def start(self, seed: int) -> Executor:
        return start(self.scenario, self.program, Luck(seed, "truth"))

    def run(self, seed: int = 0, planning: bool = True, speed_ups: bool | None = None) -> Run:
        """Run in the true world. The planner thinks at the start, and whenever there is news."""
        executor, settings = self.start(seed), self.scenario.planning
        world, decisions = executor.world, []
        if planning and self.scenario.job is not None:
            world.news = "the start"
            world.learner = Learner(settings.trust) if settings.learn else None

        while not executor.done:
            if world.learner is None and not planning:
                executor.run()
            elif not world.news:
                executor.run(math.inf, heed_news=True)
            else:
                reason, world.news = world.news, ""
                projector = Projector(Snapshot(executor), self.job, seed, settings.delay)
                accepted = self._search(projector, _first_set(speed_ups, settings.speed_ups, False))
                executor.run(until=projector.snapshot.time + settings.delay)
                arrives = bool(accepted) and not executor.done
                if arrives:
                    swap(executor, accepted[-1].revision.program)
                decisions.append(Decision(reason, projector, accepted, world.now if arrives else None))

        record = executor.record
        return Run(record, score(record, self.job), tuple(decisions))

    def project(self, count: int = 100, seed: int = 0) -> Outlook:
        return self.outlook(self.projector(seed), self.program, count)

    def improve(self, count: int = 100, seed: int = 0, speed_ups: bool | None = None) -> Improvement:
        """Revise the plan before it starts. The two outlooks share draws that the search never saw."""
        projector = self.projector(seed)
        before = self.outlook(projector, self.program, count)
        accepted = self._search(projector, _first_set(speed_ups, self.scenario.planning.speed_ups, True))
        program = accepted[-1].revision.program if accepted else self.program
        after = self.outlook(projector, program, count) if accepted else before
        return Improvement(before, after, accepted, program)

    def projector(self, seed: int) -> Projector:
        """For projections from the start. It is built without a glance at the truth."""
        scenario = self.scenario
        expected = replace(scenario, setup=scenario.expected, truth=scenario.model)
        return Projector(Snapshot(start(expected, self.program, Luck(seed))), self.job, seed)

    def outlook(self, projector: Projector, program: Program, count: int) -> Outlook:
        critic = self.critic
        return outlook(projector, critic, program, count, progress=self.progress("Projecting", count))

    def _search(self, projector: Projector, speed_ups: bool) -> tuple[Accepted, ...]:
        settings, critic = self.scenario.planning, self.critic
        step = self.progress("Searching for a better plan", None)
        return tuple(Search(projector, critic, settings.samples, settings.budget, speed_ups, step).run())


def _first_set(*choices: bool | None) -> bool:
    return next(choice for choice in choices if choice is not None)
