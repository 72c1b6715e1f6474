"""A scenario made ready to run, project and improve."""

from __future__ import annotations

import gc
import logging
import math
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Protocol

from xfrm.content import Content, Paths, listed
from xfrm.critic.critic import Critic
from xfrm.errors import InputError, Origin
from xfrm.plan.values import frozen
from xfrm.planner.outlook import Outlook, outlook
from xfrm.planner.resuming import resumed
from xfrm.planner.sampling import OUTLOOK, Sampler
from xfrm.planner.search import Accepted, Search, Trial
from xfrm.projection.job_text import read_job
from xfrm.projection.memory import Memory
from xfrm.projection.projector import Projector
from xfrm.projection.scoring import Score
from xfrm.recording.reader import is_recording, read_header
from xfrm.recording.writer import Recorder
from xfrm.runtime.auditing import audit_of
from xfrm.runtime.belief_state import BeliefState
from xfrm.runtime.blueprint import Blueprint, pristine_of
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Library, Program
from xfrm.runtime.record import Record
from xfrm.runtime.starting import start
from xfrm.runtime.swap import swap
from xfrm.workers.crew import Workers
from xfrm.world.habits import Learned
from xfrm.world.learning import Learner
from xfrm.world.luck import Luck
from xfrm.world.plugins import explained
from xfrm.world.scenario import Scenario, load_scenario
from xfrm.world.stray import generators_kept

MAX_SURVEY = 100_000


class Progress(Protocol):
    def __call__(self, label: str, total: int | None) -> Callable[..., None]:
        """A stretch of work begins. The result is told of the units done: one, or a number."""


def silent(label: str, total: int | None) -> Callable[..., None]:
    return lambda units=1: None


@dataclass(frozen=True, slots=True)
class Decision:
    """One round of planning during a run: why, from where, and what came of it."""

    reason: str
    time: float
    accepted: tuple[Accepted, ...]
    swapped_at: float | None  # None if nothing was better, or the run ended first
    projector: Projector | None = None  # unless the planner was in another process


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
    trials: tuple[Trial, ...]

    @property
    def plan(self) -> str:
        """The revised plan as a Hy file."""
        return self.program.plan.text


class Mission:
    """Use `load` to make one."""

    def __init__(self, scenario: Scenario, workers: Workers | None = None) -> None:
        self.scenario = scenario
        self.workers = workers or Workers(1)
        self.progress: Progress = silent
        library = Library.load(scenario.world, scenario.content.library(scenario.world_name))
        self.program = Program(scenario.plan, library)
        self.job = read_job(scenario, self.program)
        self.interrupted = False  # a signal handler sets this to end a run after its clean-ups
        self.on_warning: Callable[[InputError], None] = _log_warning
        self._pristine = pristine_of(scenario.world)
        self._openings: dict[tuple[object, ...], tuple[Accepted, ...]] = {}
        self._warned: set[str] = set()

    @cached_property
    def critic(self) -> Critic:
        return Critic(self.scenario.content, self.scenario.world_name)

    @generators_kept()  # the run seeds them, and the caller may have a use of its own
    def run(
        self,
        seed: int | None = None,
        *,
        planning: bool | None = None,
        speed_ups: bool | None = None,
        planner_seed: int | None = None,
        recorder: Recorder | str | Path | None = None,
        resume: str | Path | None = None,
    ) -> Run:
        """Run in the true world. The planner thinks at the start, and whenever there is news.

        A bare `.hy` file is only planned for on request. The planner draws its own luck,
        from `planner_seed` or else from `seed`. That is 0, or the resumed run's, unless given.
        Whatever goes wrong in planning is a warning, and the run goes on.
        """
        seed = seed_for(seed, resume)
        self._pristine.restore()
        recorder = Recorder(recorder) if isinstance(recorder, str | Path) else recorder
        executor, decisions = self.start(seed, resume), []
        planning, speed_ups = self.plans_beside(planning), self.speeds_up(speed_ups)
        self.equip(executor, planning, recorder is not None)
        executor.is_interrupted = lambda: self.interrupted

        history = self.scenario.history
        memory = Memory(executor, self.job, history)

        def at_rest() -> None:
            if recorder is not None:
                recorder.flush()
            if history is not None and memory.is_full:
                memory.make_room()
                gc.enable()  # the executor paused it, expecting that all would be kept
                if recorder is not None:
                    recorder.rebase()
            if self.interrupted:
                executor.stop("interrupted")

        if recorder is not None:
            recorder.on_warning = self.warn
        with ExitStack() as stack:
            stack.callback(self._pristine.run_ended)
            if recorder is not None:
                stack.enter_context(recorder.begin(executor, self.scenario, self.job, seed))
            while not executor.done:
                if planning:
                    own_seed = seed if planner_seed is None else planner_seed
                    decisions.append(self._decide(executor, own_seed, speed_ups, at_rest))
                executor.run(heed_news=planning, at_rest=at_rest)
            result = Run(executor.record, memory.score, tuple(decisions))
            if recorder is not None:
                recorder.finish(result.score)
        return result

    def project(self, count: int = 100, seed: int = 0) -> Outlook:
        """Sample and criticise `count` futures of the plan."""
        projector = self.projector(seed)
        return self.outlook(projector, self.program, count)

    def improve(
        self, count: int = 100, seed: int = 0, *, speed_ups: bool | None = None, survey: int = 0
    ) -> Improvement:
        """Revise the plan before it starts. The outlooks share draws that the search never saw.

        Each round looks for failures in `survey` futures, if that is more than it would anyway.
        """
        projector = self.projector(seed)
        search = self._search(projector, self.speeds_up(speed_ups, by_default=True), survey)
        accepted = search.run()
        before = self.outlook(projector, self.program, count)
        program = accepted[-1].revision.program if accepted else self.program
        after = self.outlook(projector, program, count) if accepted else before
        return Improvement(before, after, accepted, program, tuple(search.trials))

    def review(
        self, decision: Decision, projector: Projector, count: int
    ) -> tuple[Outlook, Outlook]:
        """The outlooks for carrying on and for the revised plan, from where a decision was made."""
        before = self.outlook(projector, projector.state.program, count)
        if not decision.accepted:
            return before, before
        return before, self.outlook(projector, decision.accepted[-1].revision.program, count)

    def start(
        self,
        seed: int,
        resume: str | Path | None = None,
        warn: Callable[[InputError], None] | None = None,
    ) -> Executor:
        """An executor in the true world: at the start, or where a recording stops."""
        scenario, blueprint = self.scenario, Blueprint(self.scenario)
        self._pristine.run_begins()
        self.program = self.program.reloaded()
        if resume is not None:
            return resumed(scenario, self.program, blueprint, seed, Path(resume), warn or self.warn)
        return start(scenario, self.program, Luck(seed, "truth"), blueprint)

    def warn(self, warning: InputError) -> None:
        """Pass a warning on to `on_warning`, unless it has been given before."""
        if str(warning).partition("\n")[0] not in self._warned:
            self._warned.add(str(warning).partition("\n")[0])
            self.on_warning(warning)

    def plans_beside(self, asked: bool | None) -> bool:
        """Whether to plan during a run: as asked, or else as the scenario says."""
        return _first_set(asked, self.scenario.job is not None and self.scenario.planning.active)

    def speeds_up(self, asked: bool | None, by_default: bool = False) -> bool:
        """Whether to revise a sound plan: as asked, or else as the scenario says."""
        return _first_set(asked, self.scenario.planning.speed_ups, by_default)

    @property
    def warnings(self) -> list[InputError]:
        """Signs that the job does not ask for what its author thinks, or that luck is bypassed."""
        strays = audit_of(self.program).warnings if self.plans_beside(None) else []
        return [*self._doubts_of_the_job(), *strays]

    def _doubts_of_the_job(self) -> list[InputError]:
        job, world = self.scenario.job, self.scenario.world
        if job is not None and not world.states and "(achieve" in job.text:
            hint = "list the goals' names in the world's `states`"
            return [
                InputError("only the plan's success is judged, not its goals", job.origin, hint)
            ]
        descriptions = [
            command.step.arguments[0]
            for command in self.job.stated
            if not command.follows and len(command.step.arguments) > 1
        ]
        if job is None or not descriptions:
            return []
        truth = self._rehearsed_start(self.scenario, Luck(0, "truth")).world.truth
        return [
            InputError(f"nothing in the scenario fits {description!r}", job.origin)
            for description in descriptions
            if not truth.matching(description)
        ]

    def equip(self, executor: Executor, planning: bool, recording: bool) -> None:
        """Have the robot gather evidence for its model, if anyone will use it."""
        settings, world = self.scenario.planning, executor.world
        world.news = "the start" if planning else ""
        if world.learner is None and (recording or (planning and settings.learn)):
            world.learner = Learner(settings.trust if settings.learn else math.inf)

    def projector(self, seed: int) -> Projector:
        """For projections from the start. It is built without a glance at the truth."""
        executor = self._rehearsed_start(self.scenario.as_modelled(), Luck(seed))
        return Projector(BeliefState(executor), self.job, seed)

    def _rehearsed_start(self, scenario: Scenario, luck: Luck) -> Executor:
        """An executor that is only to be looked at. The world's `begin` leaves no trace."""
        self.program = self.program.reloaded()
        blueprint = Blueprint(self.scenario)
        with blueprint.own_statics(), audit_of(self.program).aside(luck):
            return start(scenario, self.program, luck, blueprint)

    def sampler(self, projector: Projector) -> Sampler:
        return Sampler(projector, self.scenario, lambda: self.critic, self.workers)

    def outlook(self, projector: Projector, program: Program, count: int) -> Outlook:
        diagnose = partial(self.critic.diagnose, job=self.job)
        step = self.progress("Projecting", at_least_one(count))
        findings = self.sampler(projector).findings(program, count)
        return outlook(findings, partial(projector.future, program, OUTLOOK), diagnose, step)

    def _decide(
        self, executor: Executor, seed: int, speed_ups: bool, at_rest: Callable[[], None] | None
    ) -> Decision:
        """Plan on a copy while the robot goes on, and swap the result in when the delay is over."""
        reason, executor.world.news = executor.world.news, ""
        began, delay = executor.timeline.now, self.scenario.planning.delay
        projector: Projector | None
        try:
            projector = Projector(BeliefState(executor), self.job, seed, delay)
            accepted = self._think(executor, projector, speed_ups)
        except Exception as error:  # whatever befalls planning, the robot goes on
            projector, accepted = None, ()
            for single in explained(error).each:
                message = f"the plan is left unrevised: {single.message}"
                self.warn(InputError(message, single.origin, single.hint, single.context))

        executor.run(until=began + delay, at_rest=at_rest)
        if not accepted or executor.done or executor.abortion:
            return Decision(reason, began, accepted, None, projector)
        swap(executor, accepted[-1].revision.program)
        return Decision(reason, began, accepted, executor.timeline.now, projector)

    def _think(
        self, executor: Executor, projector: Projector, speed_ups: bool
    ) -> tuple[Accepted, ...]:
        """Runs that start from the same beliefs share their first decision."""
        opening = None
        if not executor.started and not executor.timeline.now:
            beliefs = frozen([change[1:4] for change in executor.world.beliefs.log])
            opening = executor.program, projector.seed, speed_ups, beliefs
            if opening in self._openings:
                return self._openings[opening]

        accepted = (search := self._search(projector, speed_ups)).run()
        for fault in search.faults:
            self.warn(fault)
        if opening is not None and not self.interrupted:
            self._openings[opening] = accepted
        return accepted

    def _search(self, projector: Projector, speed_ups: bool, survey: int = 0) -> Search:
        settings, survey = self.scenario.planning, min(survey, MAX_SURVEY)
        budget = settings.budget * max(survey // (8 * settings.samples), 1)
        return Search(
            self.sampler(projector),
            settings.samples,
            budget,
            speed_ups,
            progress=self.progress("Searching for a better plan", None),
            halted=lambda: self.interrupted,
            survey=survey,
        )


def load(
    target: str | Path,
    *,
    include: Paths = (),
    plans: Paths = (),
    changes: Mapping[str, Any] | None = None,
    learned: Learned | None = None,
    workers: Workers | None = None,
) -> Mission:
    """A scenario file, a shipped scenario's name, or a `.hy` file, ready to run.

    `include` names content folders, `plans` Hy files to use in place of the scenario's, and
    `changes` gives top-level keys of the scenario other values. `learned` is what `learn` gave.
    Without `workers`, all projections run in this process.
    """
    if is_recording(Path(target)):
        hint = "open it with inspect, query or explain"
        raise InputError("a recording cannot be run or projected", Origin(str(target)), hint)
    scenario = load_scenario(target, Content(include), listed(plans), changes)
    return Mission(scenario if learned is None else scenario.having(learned), workers)


def seed_for(given: int | None, resume: str | Path | None) -> int:
    """The seed of a run: the one given, or else the resumed run's, or else 0."""
    if given is not None:
        return given
    return 0 if resume is None else read_header(Path(resume)).seed


def _log_warning(warning: InputError) -> None:
    logging.getLogger("xfrm").warning("%s", warning)


def at_least_one(count: int) -> int:
    if count < 1:
        raise InputError(f"cannot project {count} scenarios", hint="give 1 or more")
    return count


def _first_set(*choices: bool | None) -> bool:
    return next(choice for choice in choices if choice is not None)
