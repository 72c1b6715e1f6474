"""Going on from the belief state that a recording has stored."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from xfrm.copying.blueprint import Blueprint
from xfrm.copying.statics import Statics, StaticValues
from xfrm.errors import InputError, Origin
from xfrm.language.acting import Act
from xfrm.language.failing import WithCleanup
from xfrm.plan.source import Plan
from xfrm.planner.restarting import restarted, world_from_facts
from xfrm.planner.starting import start
from xfrm.projection.belief_state import (
    draw_remaining_times,
    expect_no_input,
    running_actions,
)
from xfrm.recording import lines
from xfrm.recording.reader import Contents, read_contents
from xfrm.recording.restoring import Stored, StoredRun, complete_states, give_past
from xfrm.recording.states import ATTRIBUTES
from xfrm.recording.storing import StoredUnpacker
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Library, Program
from xfrm.runtime.record import Record
from xfrm.runtime.swap import swap
from xfrm.runtime.task import EVAPORATED, Evaporation, Task
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario
from xfrm.world.stray import set_python_state
from xfrm.world.world import Happening, World

# The plan comes to these ends by itself, and would again.
_OWN_ENDS = ("deadlock", "no-progress", "out-of-time")
_CLEANED_UP = Evaporation(None, "its clean-up ran when the run was cut short")


def resumed(
    scenario: Scenario,
    program: Program,
    blueprint: Blueprint,
    seed: int,
    path: Path,
    warn: Callable[[InputError], None],
) -> Executor:
    """An executor that goes on where the recording stops. `program` is the scenario's own."""
    contents = read_contents(path, scenario.content.folders)
    header, luck = contents.header, Luck(seed, "truth")
    if header.world != scenario.world_name:
        worlds = f'"{header.world}", and the scenario is in "{scenario.world_name}"'
        raise InputError(f"the recording was made in {worlds}", Origin(str(path)))

    if header.format == 1:
        message = "this recording has no stored state, so loops and calls start from their top"
        warn(InputError(message, Origin(str(path)), "steps in them may be done again"))
        return restarted(scenario, program.library, blueprint, luck, contents.recording())
    if complete_states(contents.batch):
        return _Resumption(scenario, program, blueprint, luck, contents, warn).executor()
    if header.resumed:
        hint = "resume the recording that this run went on from"
        raise InputError("the recording stops before its first state", Origin(str(path)), hint)
    return start(scenario, program, luck, blueprint)


@dataclass
class _Resumption:
    scenario: Scenario
    program: Program
    blueprint: Blueprint
    luck: Luck
    contents: Contents
    on_warning: Callable[[InputError], None]

    def executor(self) -> Executor:
        # The stored top-level values are about to replace the library's, so it cannot be shared.
        library = Library(self.scenario.world, self.program.library.sources)
        unpacker = StoredUnpacker(self.scenario, library, self.blueprint, self.contents.places)
        run = StoredRun(self.contents, unpacker)
        last = going_on = run.last(past := run.past())
        if self._was_cut_short(last.executor):
            going_on = run.before_abortion(past)

        executor, around = going_on.executor, last.around
        give_past(executor, past)
        self._restore(executor.program.namespace.statics, going_on.statics, last)
        happenings = [timer for timer in around.agenda if type(timer[3]) is Happening]
        timers = [timer for timer in going_on.around.agenda if type(timer[3]) is Task]
        past.timeline.take_over(timers + happenings)
        executor.world = self._world(run, last, past)
        if executor.abortion is None:
            executor.horizon = self.scenario.horizon
        set_python_state(around.python)

        if executor.done:
            self._warn("this run had come to its end, so nothing is left to do")
            return executor
        with executor.active():
            if going_on is not last:
                self._go_on_after_clean_ups(executor, last)
            if going_on is not last or around.world is None:
                executor.watches.world_replaced()
            if going_on is last:
                unknown = [task for task in running_actions(executor) if task.timer is None]
                draw_remaining_times(executor, around.acting or unknown)
            expect_no_input(executor)
        self._catch_up_with_files(executor, library)
        return executor

    def _was_cut_short(self, last: Executor) -> bool:
        """Whether a signal, a bug or a horizon that is now further off has ended the run."""
        if (abortion := last.abortion) is None or isinstance(abortion, InputError):
            return abortion is not None
        if abortion.kind == "out-of-time":
            return self.scenario.horizon > last.timeline.now
        return abortion.kind not in _OWN_ENDS

    def _restore(self, statics: Statics, values: StaticValues, last: Stored) -> None:
        """What was left out of the state stays as loading the files has made it."""
        fresh = statics.values()
        for (address, name), holder in last.around.left_out.items():
            if name in fresh.get(address, {}):
                values.setdefault(address, {})[name] = fresh[address][name]
                self._warn(f"{holder}, which cannot be stored, so it starts anew")
        statics.exchange(values)

    def _world(self, run: StoredRun, last: Stored, past: Record) -> World:
        """The stored simulator, or else a world that takes the robot's beliefs for true."""
        around, timeline = last.around, past.timeline
        if (world := around.world) is None:
            world = world_from_facts(self.scenario, self.luck, timeline, past.world.beliefs, None)
        else:
            self._complete(world, run, last)
            self._restore(self.blueprint.statics, around.worlds_statics, last)
            world.events = past.world.events
            world.truth.keep_apart_from(world.beliefs)
            if world.luck.stream != self.luck.stream:
                world.luck = self.luck
        world.model, world.learner = around.model, around.learner
        return world

    def _complete(self, world: World, run: StoredRun, last: Stored) -> None:
        """A world's `resume` may refuse the recording, and makes what could not be stored."""
        missing = {
            name: what for (at, name), what in last.around.left_out.items() if at == ATTRIBUTES
        }
        if not missing and type(world).resume is World.resume:
            return
        run.last(past := run.past())
        luck, facts = Luck(*self.luck.stream), past.world
        rebuilt = world_from_facts(self.scenario, luck, past.timeline, facts.beliefs, facts.truth)
        for name, holder in missing.items():
            self._warn(f"{holder}, which cannot be stored, so it starts anew")
            vars(world)[name] = vars(rebuilt).get(name)

    def _go_on_after_clean_ups(self, executor: Executor, last: Stored) -> None:
        """The tasks are as they were when the run was cut short, and all else as it was left."""
        live = {task.number: task for task in executor.root.live()}
        statics = executor.program.namespace.statics
        for (holder, name), value in last.around.cleaned_up.items():
            if not isinstance(holder, int):
                values = statics.values()
                statics.exchange(values | {holder: values.get(holder, {}) | {name: value}})
            elif holder in live and name in live[holder].scope:
                executor.watches.assign(live[holder].scope[name], value)

        for body in _restart_what_was_cleaned_up(executor, last.executor):
            message = "this body starts from its top, since its clean-up has run"
            self.on_warning(InputError(message, body.step.origin))
        for task in running_actions(executor):  # it was cancelled, and had no effect
            assert isinstance(task.step, Act)
            executor.current = task
            executor.cancel_timer(task)
            executor.sleep(task, task.step.seconds(executor, task))

        if any(type(line) is lines.EndLine for line in self.contents.batch):  # it has reported them
            events = executor.timeline.events
            events[:] = [event for event in events if event.what.head != "note"]

    def _catch_up_with_files(self, executor: Executor, library: Library) -> None:
        """A library that has changed is swapped in. The plan stays, with its revisions."""
        program = executor.program
        if program.library is not library:
            swap(executor, Program(program.plan, library, program.namespace))
        first = next(line for line in self.contents.batch if type(line) is lines.PlanLine)
        is_edited = Plan.parse(first.text).forms != self.program.plan.forms
        if (
            is_edited
            and not self.contents.header.resumed
            and self.program.plan.file.endswith(".hy")
        ):
            message = "this plan is not the one that was run, and the run goes on with that one"
            self.on_warning(InputError(message, Origin(self.program.plan.file)))

    def _warn(self, message: str) -> None:
        self.on_warning(InputError(message, Origin(self.contents.file)))


def _restart_what_was_cleaned_up(executor: Executor, afterwards: Executor) -> list[Task]:
    """A clean-up may have undone what its body did, so that body starts again.

    A clean-up that has run to its end is not run again. The result is the bodies that restart.
    """
    unfinished = {t.number: t for t in afterwards.root.live()} if not afterwards.done else {}
    restarting = []
    for task in list(executor.root.live()):
        later = unfinished.get(task.number)
        if not isinstance(task.step, WithCleanup) or (later is not None and later.state is None):
            continue
        if task.state is None:  # the body was running
            if task.verdict is None:
                executor.evaporate([task], _CLEANED_UP)
                task.restart = True
                restarting.append(task)
            task.state = (EVAPORATED, _CLEANED_UP) if later is None else None
        elif later is None:
            task.verdict = task.verdict or task.state
            executor.evaporate(task.children, _CLEANED_UP)
    return restarting
