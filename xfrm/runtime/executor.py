"""The event loop that runs tasks."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from heapq import heappop
from typing import Any

from xfrm.copying.blueprint import Blueprint
from xfrm.errors import InputError
from xfrm.expressions.compiling import Expression
from xfrm.expressions.variables import Environment
from xfrm.plan.failure import Failure
from xfrm.runtime.bugs import plan_bug
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.devices import Devices
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.runtime.states import States
from xfrm.runtime.step import Step
from xfrm.runtime.task import EVAPORATED, RUNNING, Evaporation, Next, Status, Task
from xfrm.runtime.watches import Watches
from xfrm.world.plugins import explained
from xfrm.world.running import running as _running
from xfrm.world.timeline import Timeline, Timer
from xfrm.world.world import Happening, World

running: ContextVar[Executor] = _running  # the one that is at work

MAX_STEPS_AT_ONCE = 1_000_000
GRACE_SECONDS = 3600.0  # what clean-ups get once a run is aborted

_LISTENERS = ("on_begin", "on_action_end", "on_stop", "is_interrupted")
_NOT_COPIED = frozenset(["world", "tasks", "devices", "own_statics", *_LISTENERS])
_NEVER: Timer = [math.inf, False, 0, None]


class Executor:
    """Runs a program's `main` in a world, on one thread and in one order.

    When a branch blocks, the next to run is the first of these:

    1. a task that was just evaporated, to wind down;
    2. a task that was woken, in the order of waking;
    3. the next branch of the innermost parallel construct that is still starting its branches;
    4. the earliest timer; at one time they go in the order scheduled, and time-outs last.
    """

    # What ties an executor to its surroundings. A copy has none of it.
    devices: Devices | None = None  # a real robot's, which take over timed actions
    on_begin: Callable[[Task], None] | None = None  # told first, and may change the task's step
    on_action_end: Callable[[Task], None] | None = None  # told before the action's parent is
    on_stop: Callable[[], None] | None = None  # told when a run is about to be cut short
    is_interrupted: Callable[[], bool] = bool  # a step that computes for long asks this
    own_statics: AbstractContextManager[None] = nullcontext()  # of a copy: see `OwnStatics`
    spoiled: InputError | None = None  # of a copy: it has used a value that it does not have

    blueprint: Blueprint  # from which the planner builds its worlds

    def __init__(self, program: Program, world: World, timeline: Timeline, horizon: float) -> None:
        self.program = program
        self.world = world
        self.timeline = timeline
        self.horizon = horizon
        self.watches = Watches(self)
        self.tasks: list[Task] = []
        outside = Task()
        outside.plans, outside.children = program.plans, {}
        self.root = self.current = self.spawn(outside, 0, {}, program.main)
        self.root.parent = None
        self.ready: deque[Task] = deque()
        self.states = States()  # what constructs keep for the whole run, such as valves
        self.adaptations = 0  # how often the plan has swapped a subplan of its own
        self.expects_input = False  # a program outside may yet wake a task or add one
        self.abortion: Failure | InputError | None = None
        self._unbegun = [self.root]
        self._forks: list[tuple[Task, tuple[Task, ...]]] = []  # with the tasks woken before
        self._step_limit = MAX_STEPS_AT_ONCE

    def __getstate__(self) -> dict[str, object]:
        """Whoever copies an executor gives the copy a world, and the list of its tasks."""
        return {name: value for name, value in vars(self).items() if name not in _NOT_COPIED}

    @property
    def done(self) -> bool:
        """Whether `main` has ended."""
        return self.root.status is not RUNNING

    @property
    def started(self) -> bool:
        """Whether `main` has begun."""
        return self.root not in self._unbegun

    @property
    def record(self) -> Record:
        """What the run has done so far. It is a view, and no copy."""
        failure = self.abortion if isinstance(self.abortion, Failure) else None
        has_truth = self.devices is None or self.devices.has_truth
        more = self.adaptations, self.states, self.own_statics
        return Record(self.tasks, self.timeline, self.world, failure, has_truth, *more)

    def run(self, until: float = math.inf, at_rest: Callable[[], object] | None = None) -> None:
        """Run to the end, or through time `until`.

        `at_rest` is called whenever every task is blocked, and pauses the run by a true result.
        A bug in the plan is raised as an `InputError`, after the clean-ups have run.
        """
        if self.done:
            return
        with self.active(), collector_paused():
            while self.root.status is RUNNING:
                if self._unbegun:
                    task = self._unbegun.pop(0)
                    is_wanted = task.verdict is None or task.status is not RUNNING
                    self._follow(task if is_wanted else None)
                elif self.ready:
                    self._resume(self.ready.popleft())
                elif self._forks:
                    task, woken = self._forks.pop()
                    if woken:
                        self.ready += woken
                    self._resume(task)
                else:
                    pauses = at_rest is not None and at_rest()
                    if not self.ready and (pauses or not self._pass_time(until)):
                        return

        self.watches.close()
        if self.spoiled is not None and not isinstance(self.abortion, InputError):
            raise self.spoiled
        if isinstance(self.abortion, InputError):
            raise self.abortion
        if self.devices is None:
            with self.own_statics:
                self.world.settle()

    def stop(self, kind: str, tasks: list[Task] | None = None) -> None:
        """End the run from outside with this failure. The next `run` does the clean-ups."""
        if not self.done and self.abortion is None:
            self._abort(self._stuck(kind, tasks))

    @property
    def next_time(self) -> float:
        """When `run` next has something to do, unless input comes first."""
        agenda = self.timeline.agenda
        return min(agenda[0][0], self.horizon) if agenda else self.horizon

    @contextmanager
    def active(self) -> Iterator[None]:
        """While this lasts, sensors in expressions read this executor's world."""
        token = running.set(self)
        try:
            with self.own_statics:
                yield
        finally:
            running.reset(token)

    # What steps call.

    def spawn(self, parent: Task, slot: int, env: Environment, step: Step | None = None) -> Task:
        """A new child of `parent`, which the caller must return to the loop."""
        timeline = self.timeline
        task = Task()
        task.number = len(self.tasks)
        task.step = parent.step.substeps[slot] if step is None else step
        task.parent = parent
        task.slot = slot
        task.env = task.scope = env
        task.plans = parent.plans
        task.start = len(timeline.times)
        task.end = -1
        task.status = RUNNING
        task.value = task.arguments = task.verdict = task.state = task.timer = task.skip = None
        task.children = {}
        task.restart = False

        timeline.times.append(timeline.now)
        self.tasks.append(task)
        parent.children[task] = None
        return task

    def end(self, task: Task, status: Status, value: Any) -> Task:
        """End a task that has no live child. The caller must return it to the loop."""
        timeline = self.timeline
        task.status = status
        task.value = value
        task.state = None
        task.end = len(timeline.times)
        timeline.times.append(timeline.now)
        return task

    def decide(self, task: Task, test: Expression) -> Any:
        """The value of the test that a task's way depends on."""
        return test.evaluate(task.env)

    def conclude(self, task: Task, status: Status, value: Any, why: str) -> Next:
        """End a task, once its live children have evaporated and cleaned up."""
        if not task.children:
            return self.end(task, status, value)
        task.verdict = (status, value)
        self.evaporate(task.children, Evaporation(task.number, why))
        return None

    def evaporate(self, tasks: Iterable[Task], cause: Evaporation) -> None:
        """Stop tasks and all below them, except running clean-ups. They end leaves first."""
        leaves = []
        stack = [*tasks]
        stack.reverse()
        while stack:
            task = stack.pop()
            stopping = task.verdict is not None
            task.verdict, task.restart = (EVAPORATED, cause), False
            if stopping:
                continue
            if task.timer is not None:
                self.cancel_timer(task)
            if task in self.watches.by_task:
                self.watches.drop(task)
            if task.children:
                stack += [c for c in reversed(task.children) if c.slot != task.step.shielded]
            else:
                leaves.append(task)
        self.ready.extendleft(reversed(leaves))

    def fork(self, task: Task) -> None:
        """Wake `task` once the child that it is about to start has blocked or ended."""
        self._forks.append((task, tuple(self.ready) if self.ready else ()))
        self.ready.clear()

    def start_soon(self, task: Task) -> None:
        """Have the loop begin a task that was spawned outside it."""
        self._unbegun.append(task)

    def sleep(self, task: Task, seconds: float, last: bool = False) -> None:
        """Wake the task later. With `last`, that follows all else that is due then."""
        task.timer = self.timeline.schedule(seconds, task, last)

    def cancel_timer(self, task: Task) -> None:
        """Undo `sleep`."""
        if task.timer is not None:
            task.timer[3] = None
            task.timer = None

    # The loop.

    def _resume(self, task: Task) -> None:
        if task.status is not RUNNING or (task.verdict is not None and task.children):
            return
        self.current = task
        try:
            if task.verdict is None:
                following = task.step.wake(self, task)
            else:
                following = task.step.wind_down(self, task)
        except (Exception, SystemExit) as error:
            self._abort(plan_bug(error, task), task)
        else:
            self._follow(following)

    def _follow(self, task: Task | None) -> None:
        """Run one branch until it blocks: begin each new task, and report each ended one."""
        on_begin = self.on_begin
        try:
            while task is not None:
                if task.status is RUNNING:
                    self.current = task
                    if task.number > self._step_limit:
                        return self._abort(self._stuck("no-progress", [task]), task)
                    if on_begin is not None:
                        on_begin(task)
                    task = task.step.begin(self, task)
                    continue

                parent = task.parent
                if parent is None:
                    break
                if self.on_action_end is not None and task.step.role == "action":
                    self._tell_of_action(task, self.on_action_end)
                self.current = parent
                del parent.children[task]
                if parent.verdict is not None:
                    task = None if parent.children else parent.step.wind_down(self, parent)
                elif task.restart:
                    task = parent.step.restart(self, parent, task)
                else:
                    task = parent.step.child_ended(self, parent, task)
        except (Exception, SystemExit) as error:
            self._abort(plan_bug(error, self.current), self.current)
        return None

    def _tell_of_action(self, task: Task, listener: Callable[[Task], None]) -> None:
        """A copy that the listener makes goes on by reporting the action to its parent."""
        self._unbegun.insert(0, task)
        try:
            listener(task)
        finally:
            self._unbegun.remove(task)

    def _pass_time(self, until: float) -> bool:
        """Take the next timer. False if `until` comes first."""
        timeline, agenda = self.timeline, self.timeline.agenda
        while agenda and agenda[0][3] is None:
            heappop(agenda)
        time, _, _, due = agenda[0] if agenda else _NEVER
        if type(due) is not Task and not self._can_be_woken() and not self._awaits_input():
            self._abort(self._stuck("deadlock"))
            return True
        if time > until and self.horizon >= until:
            if until > timeline.now:
                timeline.now = until
                self._step_limit = len(self.tasks) + MAX_STEPS_AT_ONCE
            return False
        if time > self.horizon:
            timeline.now = self.horizon
            self._abort(self._stuck("out-of-time"))
            return True

        if time > timeline.now:
            timeline.now = time
            self._step_limit = len(self.tasks) + MAX_STEPS_AT_ONCE
        heappop(agenda)
        if type(due) is Happening:
            self._let_happen(due)
        else:
            due.timer = None
            self._resume(due)
        return True

    def _let_happen(self, happening: Happening) -> None:
        try:
            getattr(self.world, happening.method)(*happening.arguments)
        except (Exception, SystemExit) as error:
            if isinstance(error, MemoryError):
                raise
            self._abort(explained(error))
        self.watches.facts_changed()

    def _can_be_woken(self) -> bool:
        """Whether any task has a timer, or waits for something that the world might do."""
        agenda = self.timeline.agenda
        return bool(agenda) and (self.watches.on_facts or any(type(t[3]) is Task for t in agenda))

    def _awaits_input(self) -> bool:
        if self.expects_input and self.abortion is None:
            return True
        return self.devices is not None and (self.devices.at_work or self.watches.on_facts)

    def _stuck(self, kind: str, tasks: list[Task] | None = None) -> Failure:
        tasks = tasks or [task for task in self.root.live() if not task.children]
        if kind == "no-progress":  # the loop is more telling than the step it was at
            loops = [task for task in tasks[0].ancestors() if task.step.repeats]
            tasks = loops[:1] + tasks
        where = [f"{task.step.summary} at {task.step.origin.brief}" for task in tasks[:20]]
        return Failure(kind, tasks=[task.number for task in tasks], where=where)

    def _abort(self, reason: Failure | InputError, culprit: Task | None = None) -> None:
        """End the whole run. Clean-ups run, except for one that is itself at fault."""
        again = self.abortion is not None
        if self.on_stop is not None and not again:
            self.on_stop()
        if not isinstance(self.abortion, InputError) and not (
            again and isinstance(reason, Failure)
        ):
            self.abortion = reason
        self.horizon = self.timeline.now + GRACE_SECONDS
        self._step_limit = len(self.tasks) + MAX_STEPS_AT_ONCE

        doomed = [self.root]
        if culprit is not None:
            suspects = [culprit, *culprit.ancestors()]
        else:
            suspects = list(self.root.live()) if again else []
        doomed += [t for t in suspects if t.parent and t.slot == t.parent.step.shielded]
        why = reason.kind if isinstance(reason, Failure) else "a bug in the plan"
        self.evaporate(doomed, Evaporation(None, why))
