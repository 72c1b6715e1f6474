"""A scenario made ready to run, project and improve."""

import logging
import math
from collections.abc import Callable, Hashable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Protocol, TypeVar

from xfrm.content import Content, Paths, listed
from xfrm.copying.blueprint import Blueprint, pristine_of
from xfrm.critic.critic import Critic
from xfrm.errors import InputError, Origin, each_once
from xfrm.planner.controller import Controller, Decision, Terms
from xfrm.planner.decide import Answer, Question, Resources, decide
from xfrm.planner.exact import SECONDS, exact_outlook
from xfrm.planner.local_planner import LocalPlanner
from xfrm.planner.logbook import Logbook, Run
from xfrm.planner.outlook import Outlook, outlook
from xfrm.planner.rare_failures import with_rare_failures
from xfrm.planner.resuming import resumed
from xfrm.planner.sampling import OUTLOOK, Sampler
from xfrm.planner.search import Stop
from xfrm.planner.starting import start
from xfrm.planner.trials import Accepted, Trial
from xfrm.projection.auditing import audit_of
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.doubts import doubts_of
from xfrm.projection.job_text import read_job
from xfrm.projection.memory import Memory
from xfrm.projection.projector import Projector
from xfrm.projection.statistics import Estimate
from xfrm.recording.reader import is_recording, read_header
from xfrm.recording.writer import Recorder
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Library, Program
from xfrm.trees.scenarios import tree_scenario
from xfrm.workers.pool import Workers
from xfrm.world.learned import Learned
from xfrm.world.learning import Learner
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario, load_scenario
from xfrm.world.stray import generators_kept

T = TypeVar("T")

_MEASURED = 100  # draws for a gain, where futures are so long that no more are affordable


class Progress(Protocol):
    """Where a mission reports how far it has got."""

    def __call__(self, label: str, total: int | None) -> Callable[..., None]:
        """A stretch of work begins. The result is told of the units done: one, or a number."""


def silent(label: str, total: int | None) -> Callable[..., None]:
    """A `Progress` that shows nothing."""
    return lambda units=1: None


@dataclass(frozen=True, slots=True)
class Improvement:
    """What `improve` found: the outlooks, the revisions, and every candidate that it tried."""

    before: Outlook
    after: Outlook
    accepted: tuple[Accepted, ...]
    program: Program
    trials: tuple[Trial, ...]
    stopped: Stop = Stop.SOUND
    missing: tuple[str, ...] = ()  # what the world lacks or forbids, where a failure is left
    measured: int = 0  # the draws that the gains come from
    gain: Estimate = Estimate(0.0, 0.0, 0.0)  # noqa: RUF009 (it is frozen)

    @property
    def plan(self) -> str:
        """The revised plan as a Hy file, or as XML if it is a tree."""
        plan = self.program.plan
        return plan.notation.written(plan) if plan.notation else plan.text


class Mission:
    """The front of xfrm for one scenario. Use `load` to make one."""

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
        self.warn = each_once(lambda warning: self.on_warning(warning))
        self._openings: dict[Hashable, Answer] = {}

    @cached_property
    def critic(self) -> Critic:
        """The failure models and rules in reach. Prolog starts when this is first used."""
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
        seed, planning = seed_for(seed, resume), self.plans_beside(planning)
        recorder = Recorder(recorder) if isinstance(recorder, str | Path) else recorder
        self._pristine.restore()
        executor = self.start(seed, resume)
        self.equip(executor, planning, recorder is not None)
        executor.is_interrupted = lambda: self.interrupted

        history = self.scenario.history
        logbook = Logbook(Memory(executor, self.job, history), recorder, history is not None)
        terms = self.terms(_first_given(planner_seed, seed), speed_ups)
        controller = Controller(executor, terms, self.warn)

        def at_rest() -> None:
            if recorder is not None or history is not None:
                logbook.update()
            if self.interrupted:
                executor.stop("interrupted")

        with ExitStack() as stack:
            stack.callback(self._pristine.run_ended)
            if recorder is not None:
                recorder.on_warning = self.warn
                stack.enter_context(recorder.begin(executor, self.scenario, self.job, seed))
            if planning:
                controller.start(LocalPlanner(executor, self._resources, self._openings))
            controller.advance(math.inf, at_rest)
            return logbook.close(controller.decisions)

    def project(
        self, count: int = 100, seed: int = 0, *, exact: bool = False, seconds: float = SECONDS
    ) -> Outlook:
        """Sample and criticise `count` futures of the plan, and look for rare failures.

        With `exact`, enumerate the futures instead, for about so many `seconds` at most.
        """
        projector = self.projector(seed)
        if not exact:
            return with_rare_failures(self.outlook(projector, self.program, count), self.critic)
        step, horizon = self.progress("Working out the odds", None), self.scenario.horizon
        return exact_outlook(projector, self.program, self.critic, horizon, seconds, step)

    def improve(
        self,
        count: int = 100,
        seed: int = 0,
        *,
        speed_ups: bool | None = None,
        survey: int = 0,
        seconds: float = math.inf,
    ) -> Improvement:
        """Revise the plan before it starts. The outlooks share draws that the search never saw.

        Each round looks for failures in `survey` futures, if that is more than it would anyway.
        After so many `seconds`, or once `interrupted`, the search ends with the best plan so far.
        """
        state, speed_ups = self.projector(seed).state, self.speeds_up(speed_ups, by_default=True)
        question = Question(
            state,
            self.job,
            seed,
            speed_ups,
            survey=survey,
            thorough=True,
            seconds=seconds,
            measure=min(count, _MEASURED),
        )
        search = decide(question, self._resources()).search
        assert search is not None
        projector = search.sampler.projector
        after = before = self.outlook(projector, state.program, count)
        if search.accepted:
            try:
                after = self.outlook(projector, search.plan, count)
            except Exception:  # on draws that the search never met
                search.vet(OUTLOOK, count)
                search.measure(min(count, _MEASURED))
                after = self.outlook(projector, search.plan, count)
        is_same, before = after is before, with_rare_failures(before, self.critic)
        after = before if is_same else with_rare_failures(after, self.critic)
        roster = search.roster
        refusals = [f"{each}." for each in roster.refusals] if after.risks else []
        return Improvement(
            before,
            after,
            tuple(search.accepted),
            search.plan,
            tuple(roster.trials),
            search.stop,
            (*search.lacks, *refusals),
            search.measured,
            search.gain,
        )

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

    def plans_beside(self, asked: bool | None) -> bool:
        """Whether to plan during a run: as asked, or else as the scenario says."""
        return _first_given(asked, self.scenario.job is not None and self.scenario.planning.active)

    def speeds_up(self, asked: bool | None, by_default: bool = False) -> bool:
        """Whether to revise a sound plan: as asked, or else as the scenario says."""
        return _first_given(asked, self.scenario.planning.speed_ups, by_default)

    def terms(self, seed: int, speed_ups: bool | None) -> Terms:
        """What the planner is asked on during a run."""
        return Terms(self.job, seed, self.speeds_up(speed_ups), self.scenario.planning.delay)

    @property
    def warnings(self) -> list[InputError]:
        """Signs that the job does not ask for what its author thinks, or that luck is bypassed."""
        strays = audit_of(self.program).warnings if self.plans_beside(None) else []
        begun = partial(self._rehearsed_start, self.scenario, Luck(0, "truth"))
        doubts = doubts_of(self.scenario, self.job, lambda: begun().world.truth)
        return [*doubts, *strays, *self.scenario.doubts]

    def equip(self, executor: Executor, planning: bool, recording: bool) -> None:
        """Have the robot gather evidence for its model, if anyone will use it."""
        settings, world = self.scenario.planning, executor.world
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
        """The projector, with its work shared among the mission's workers."""
        return Sampler(projector, self.scenario, lambda: self.critic, self.workers)

    def outlook(self, projector: Projector, program: Program, count: int) -> Outlook:
        """A plan's utility and its risks, on draws that no search sees."""
        step = self.progress("Projecting", at_least_one(count))
        findings = self.sampler(projector).findings(program, count)
        sample = partial(projector.future, program, OUTLOOK)
        return outlook(findings, sample, self.critic, self.job, step)

    def _resources(self) -> Resources:
        progress = self.progress("Searching for a better plan", None)
        return Resources(
            self.scenario, lambda: self.critic, self.workers, progress, lambda: self.interrupted
        )


def load(
    target: str | Path,
    *,
    include: Paths = (),
    plans: Paths = (),
    changes: Mapping[str, object] | None = None,
    learned: Learned | None = None,
    workers: Workers | None = None,
) -> Mission:
    """A scenario file, a shipped scenario's name, a `.hy` file or a tree's XML, ready to run.

    `include` names content folders, `plans` Hy files to use in place of the scenario's, and
    `changes` gives top-level keys of the scenario other values. `learned` is what `learn` gave.
    Without `workers`, all projections run in this process.
    """
    if is_recording(Path(target)):
        hint = "open it with inspect, query or explain"
        raise InputError("a recording cannot be run or projected", Origin(str(target)), hint)
    reader = partial(tree_scenario, learned=learned)
    scenario = load_scenario(target, Content(include), listed(plans), changes, reader)
    return Mission(scenario if learned is None else scenario.having(learned), workers)


def seed_for(given: int | None, resume: str | Path | None) -> int:
    """The seed of a run: the one given, or else the resumed run's, or else 0."""
    if given is not None:
        return given
    return 0 if resume is None else read_header(Path(resume)).seed


def _log_warning(warning: InputError) -> None:
    logging.getLogger("xfrm").warning("%s", warning)


def at_least_one(count: int) -> int:
    """The count of scenarios, which must be positive."""
    if count < 1:
        raise InputError(f"cannot project {count} scenarios", hint="give 1 or more")
    return count


def _first_given(*choices: T | None) -> T:
    return next(choice for choice in choices if choice is not None)
