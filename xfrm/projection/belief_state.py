"""The belief state: the one door between a run and the planner."""

from collections.abc import Callable
from heapq import heapify

from xfrm.copying.pickling import SharedTable, stand_in
from xfrm.copying.statics import OwnStatics
from xfrm.copying.uncopied import Uncopied
from xfrm.language.acting import Act, Acting
from xfrm.language.parallel import Serve
from xfrm.projection.run_copies import RunCopier, load_run, with_state
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import RUNNING, Task
from xfrm.world.durations import remaining
from xfrm.world.luck import Luck
from xfrm.world.stray import reseed


class BeliefState:
    """A run as its robot knows it, from which any number of futures can go on.

    It holds the live tasks, their variables, the plan files' own values, the beliefs and the
    model. It holds nothing that was drawn from the truth: not the world, not what the world will
    do by itself, and not when a running action will really end. Nothing that a future does
    reaches the run. They share only compiled code, constants, and the record of the past.

    A value that cannot be copied is replaced, and a future that uses it raises an `InputError`
    that names it.
    """

    def __init__(self, executor: Executor) -> None:
        self.program, self.blueprint = executor.program, executor.blueprint
        self.time = executor.timeline.now
        world, timeline = executor.world, executor.timeline
        self.model = world.model
        self._is_live = executor.devices is not None or executor.expects_input

        copier = RunCopier(executor, table := SharedTable())
        acting = actions_of_unknown_length(executor)
        events = [event for event in timeline.events if event.what.head != "expected"]
        known = {"agenda": copier.hide_true_times(acting), "events": events, "on_news": None}
        copier.instead[id(timeline)] = with_state(timeline, known)
        for truth in (world, world.truth, world.luck):
            copier.instead[id(truth)] = stand_in(Uncopied(truth, "a part of the true world"))
        self._data = copier.dumps((executor.tasks, world.beliefs, acting))
        self._shared = table.objects
        copier.check(self._data)

    def imagine(
        self,
        luck: Luck,
        viewpoint: str | None = None,
        prepare: Callable[[Executor], None] | None = None,
    ) -> Executor:
        """A copy of the run in a world drawn from the model and the beliefs, or one robot's.

        `prepare` is given the copy while its world is still blank.
        """
        executor, statics, more, generators = load_run(self._data, self._shared)
        executor.tasks, beliefs, acting = more
        blueprint, model, timeline = self.blueprint, self.model, executor.timeline
        worlds_statics, setup, worlds_generators = blueprint.copies()
        executor.own_statics = OwnStatics(
            [(blueprint.statics, worlds_statics), (self.program.namespace.statics, statics)]
        )
        heapify(timeline.agenda)
        reseed([*generators, *worlds_generators], luck)

        with executor.own_statics:
            world = executor.world = blueprint.kind(setup, model, model, luck, timeline, beliefs)
            executor.states[Acting].models, world.viewpoint = blueprint.action_models, viewpoint
            if prepare is not None:
                prepare(executor)
            world.imagine()
            world.expect_messages()
            with executor.active():
                executor.watches.world_replaced()
                draw_remaining_times(executor, acting)
            if self._is_live:
                expect_no_input(executor)
        return executor


def running_actions(executor: Executor) -> list[Task]:
    """The tasks whose action is under way and still wanted."""
    return [
        task
        for task in executor.root.live()
        if isinstance(task.step, Act)
        and task.status is RUNNING
        and task.verdict is None
        and task.arguments is not None
        and task not in executor.states[Acting].awaiting_stop
    ]


def actions_of_unknown_length(executor: Executor) -> list[Task]:
    """The running actions whose end the model does not simply state."""
    return [
        task
        for task in running_actions(executor)
        if isinstance(step := task.step, Act)
        and (
            task.timer is None  # a real robot carries it out
            or callable(step.action.seconds)
            or step.name in executor.blueprint.action_models
        )
    ]


def draw_remaining_times(executor: Executor, tasks: list[Task]) -> None:
    """Have running actions end when the executor's world says, given that they have not yet."""
    timeline, world, current = executor.timeline, executor.world, executor.current
    for task in tasks:
        step, elapsed = task.step, timeline.now - timeline.times[task.start]
        assert isinstance(step, Act)
        executor.current = task
        if callable(step.action.seconds):
            learned = executor.states[Acting].models.get(step.name)
            pace = learned.pace if learned else 1.0
            arguments, options = task.arguments
            left = remaining(world, step.action, arguments, options, elapsed, pace)
        else:
            left = max(step.seconds(executor, task) - elapsed, 0.0)
        if task.timer is None:
            executor.sleep(task, left)
        else:
            timeline.reschedule(task.timer, left)
    executor.current = current


def expect_no_input(executor: Executor) -> None:
    """In a copy of a live run: cancelled actions have stopped, and no further job will come."""
    executor.expects_input = False
    for task in executor.root.live():
        is_idle = (
            not task.children
            and task.timer is None
            and task not in executor.states[Acting].awaiting_stop
        )
        if is_idle and (task.verdict is not None or isinstance(task.step, Serve)):
            executor.ready.append(task)
