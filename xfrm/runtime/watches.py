"""Waiting tests, evaluated again whenever something that they read changes."""

import threading
from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from xfrm.errors import InputError
from xfrm.expressions.compiling import Expression
from xfrm.expressions.dependencies import dependencies, objects_in, objects_of_other_threads
from xfrm.expressions.variables import Variable
from xfrm.plan.copies import ATOMS, has_changed, is_constant, recorded
from xfrm.plan.terms import Symbol
from xfrm.runtime.retesting import Draw, first_time, holding_events, replaying
from xfrm.runtime.task import Task
from xfrm.world.timeline import Timeline, Timer
from xfrm.world.world import CLOCK, PLAN_OBJECTS, WORLD_OBJECTS, Happening, World


class Watcher(Protocol):
    """The executor, as its waiting tests see it."""

    world: World
    timeline: Timeline
    horizon: float
    root: Task
    current: Task
    ready: deque[Task]


@dataclass(slots=True, eq=False)
class Watch:
    """A task's waiting test, and how it last came out."""

    task: Task
    test: Expression
    holds: bool = False
    turns: int = 0  # how often the test has turned true since the task last took notice
    error: BaseException | None = None
    reads: tuple[Hashable, ...] = ()  # variables, facts, whole predicates, objects, the clock
    untraced: tuple[int, ...] = ()  # whose objects its code may read: the plan's, the world's
    draws: Sequence[Draw] = ()
    leaves_traces: bool = False  # it has drawn, or logged an event


def _is_of_world(read: Hashable) -> bool:
    return type(read) is tuple or type(read) is str or read in (WORLD_OBJECTS, CLOCK)


class Watches:
    """A task is woken each time the test that it watches turns true.

    A test is evaluated anew when a variable or a fact that it has read is set. One that may read
    changeable objects, or the clock, is also *checked* whenever those may have changed. A check
    repeats the test's last draws, and logs its events only if the result is new.
    """

    def __init__(self, executor: Watcher) -> None:
        self._executor = executor
        self.by_task: dict[Task, Watch] = {}
        self._by_read: dict[Hashable, dict[Watch, None]] = {}
        self._alarm: Timer | None = None  # for the tests that read the clock
        self._has_rung = False
        self._meddlers: list[Task] = []  # whose own tests may just have changed something
        self._threads_seen: dict[Expression, int] = {}  # how many, when a test was last cleared
        self.is_polled = False  # `check` is called often, so other threads' changes are seen

    def __len__(self) -> int:
        return len(self.by_task)

    @property
    def on_facts(self) -> bool:
        """Whether the world, or a robot, could change what some test has read."""
        if any(map(_is_of_world, self._by_read)):
            return True
        if PLAN_OBJECTS not in self._by_read:
            return False
        world, agenda = self._executor.world, self._executor.timeline.agenda
        values = [*vars(world).values(), *(t[3] for t in agenda if type(t[3]) is Happening)]
        values += [*world.truth.changeable_values(), *world.beliefs.changeable_values()]
        shared = objects_in(values) | (objects_of_other_threads() if self.is_polled else set())
        return any(shared & self._objects(watch) for watch in self._by_read[PLAN_OBJECTS])

    @property
    def on_objects(self) -> bool:
        """Whether some test may read an object that can be changed in place."""
        return PLAN_OBJECTS in self._by_read or WORLD_OBJECTS in self._by_read

    def add(self, task: Task, test: Expression) -> Watch:
        """Tests are evaluated with their task as the executor's `current` one."""
        watch = self.by_task[task] = Watch(task, test)
        if test.globals or test.parts:
            world = self._executor.world
            found = dependencies(test, type(world))  # type: ignore[arg-type]
            watch.untraced = (PLAN_OBJECTS,) * found.on_plan
            watch.untraced += (WORLD_OBJECTS,) * found.read_attributes_of(world)
        self._evaluate(watch)
        if self._meddlers:
            self._check_after_meddling()
        return self.of(task)

    def of(self, task: Task) -> Watch:
        """The task's watch. If its test has raised, this raises, so the bug is the task's."""
        watch = self.by_task[task]
        if watch.error is not None:
            raise watch.error
        return watch

    def drop(self, task: Task) -> None:
        """Stop watching the task's test, if it has one."""
        watch = self.by_task.pop(task, None)
        if watch is not None:
            self._register(watch, ())
            if self._alarm is not None and CLOCK not in self._by_read:
                self._set_alarm(None)

    def close(self) -> None:
        """Cut a finished run's one reference cycle, so that its memory is reused at once."""
        del self._executor

    # What has changed.

    def assign(self, variable: Variable, value: Any) -> None:
        """Give a plan variable a value, and wake the tests that this turns true."""
        if variable.changes is None:
            variable.changes = []
        copy = value if type(value) in ATOMS else recorded(value)
        variable.changes.append((self._executor.timeline.tick(), copy))
        variable.value = value
        if variable in self._by_read:
            self._retest(self._reading([variable]))

    def mutated(self, variables: Sequence[Variable] | None = None) -> None:
        """An expression may have changed objects in place, above all those of these variables.

        None stands for an expression that has only looked into objects, which seldom changes them.
        """
        executor = self._executor
        if executor.timeline.reads is not None:  # it is itself a waiting test
            if variables is not None:
                self._meddlers.append(executor.current)
            return
        if variables and any(map(self._record, variables)):
            self.record_variables()
        if executor.world.truth.changeable or executor.world.beliefs.changeable:
            self.facts_changed()
        elif self._by_read:
            self.check()

    def record_variables(self) -> None:
        """Put on record the running tasks' variables whose values have been changed in place."""
        envs = {id(e): e for task in self._executor.root.live() for e in (task.env, task.scope)}
        for variable in {variable for env in envs.values() for variable in env.values()}:
            self._record(variable)

    def _record(self, variable: Variable) -> bool:
        """True if its value has changed, or is a function that may have changed another."""
        value = variable.value
        if type(value) in ATOMS:
            return False
        last = variable.changes[-1][1] if variable.changes else variable.first
        if type(last) is Symbol or not has_changed(last, value):  # a symbol: too large to keep
            return callable(value)
        if variable.changes is None:
            variable.changes = []
        variable.changes.append((len(self._executor.timeline.times), recorded(value)))
        return True

    def facts_changed(self) -> None:
        """Called after a whole action or event, so that no test sees it half done."""
        world = self._executor.world
        if world.truth.changeable or world.beliefs.changeable:
            world._notice_changes()
        if self._has_rung:
            self._has_rung = False
            return self._look_ahead()
        changed, watched = self._executor.timeline.changed, self._by_read
        if not watched:
            return changed.clear()
        retested: Sequence[Watch] = ()
        if changed:
            touched = [fact for fact in changed if fact[0] in watched or fact in watched]
            changed.clear()
            if touched:
                retested = self._reading([*touched, *(predicate for predicate, _ in touched)])
                self._retest(retested)
        return self.check(retested)

    def check(self, but: Sequence[Watch] = ()) -> None:
        """Wake the tests that a change in place has turned true."""
        if PLAN_OBJECTS in self._by_read or WORLD_OBJECTS in self._by_read:
            watches = self._reading([PLAN_OBJECTS, WORLD_OBJECTS])
            self._retest([watch for watch in watches if watch not in but], as_check=True)

    def _check_after_meddling(self) -> None:
        """Once only, or two tests that each change something would keep each other going."""
        meddlers, self._meddlers = self._meddlers, []
        self._executor.world._notice_changes()
        watches = self._reading([PLAN_OBJECTS, WORLD_OBJECTS])
        for watch in watches:
            if any(task is not watch.task for task in meddlers):
                self._update(watch, as_check=True)
        self._meddlers.clear()

    def world_replaced(self) -> None:
        """The run goes on in another world: evaluate anew each test that has read the old one."""
        self._set_alarm(None)
        self._retest(self._reading(list(filter(_is_of_world, self._by_read))))

    # The clock.

    def ring(self) -> None:
        """The alarm has rung. It is a happening, so `facts_changed` comes next, and heeds it."""
        self._has_rung = True

    def _look_ahead(self) -> None:
        """Check the tests that read the clock, and set the alarm for the first time at which one
        of them would turn, or at which anything else is due."""
        self._retest(self._reading([CLOCK]), as_check=True)
        executor, timeline = self._executor, self._executor.timeline
        if executor.ready:  # the woken tasks may change things
            return self._set_alarm(timeline.now if CLOCK in self._by_read else None)
        self._set_alarm(None)
        now, current = timeline.now, executor.current
        due = min((t[0] for t in timeline.agenda if t[3] is not None and t[0] > now), default=None)
        try:
            for watch in self._reading([CLOCK]):
                executor.current = watch.task
                until = min(due or executor.horizon, executor.horizon)
                due = first_time(partial(self._differs_at, watch), now, until) or due
        finally:
            timeline.now, executor.current = now, current
        return self._set_alarm(due if CLOCK in self._by_read else None)

    def _differs_at(self, watch: Watch, time: float) -> bool:
        timeline = self._executor.timeline
        timeline.now, timeline.reads = time, []
        try:
            with holding_events(timeline), replaying(self._executor.world.luck, watch.draws, False):
                return bool(watch.test.evaluate(watch.task.env)) != watch.holds
        except (Exception, SystemExit):  # a new draw or a bug, which a real evaluation is to meet
            return True
        finally:
            timeline.reads = None
            self._meddlers.clear()

    def _set_alarm(self, time: float | None) -> None:
        """At the present time it rings last, once the plan has come to rest."""
        timeline = self._executor.timeline
        if self._alarm is not None:
            self._alarm[3], self._alarm = None, None
        if time is not None:
            ring = Happening("_ring_alarm", ())
            self._alarm = timeline.schedule(time - timeline.now, ring, time == timeline.now)

    # What cannot be seen.

    def blind_spot(self, tasks: Iterable[Task] | None = None) -> InputError | None:
        """Why waiting in vain may not be the plan's fault: another thread can change what one of
        these tasks' tests reads, and nothing would tell the test."""
        watches = self._reading([PLAN_OBJECTS, WORLD_OBJECTS])
        if tasks is not None and watches:
            chosen = set(tasks)
            watches = [watch for watch in watches if watch.task in chosen]
        threads = threading.active_count()
        watches = [each for each in watches if self._threads_seen.get(each.test) != threads]
        self._threads_seen |= {watch.test: threads for watch in watches if not watch.holds}
        theirs = objects_of_other_threads() if watches else set()
        for watch in watches if theirs else ():
            if not watch.holds and theirs & self._objects(watch):
                message = "this test reads an object that another thread can change unseen"
                hint = "run with --robot, and have the thread report through the robot's believe"
                return InputError(message, watch.task.step.origin, hint)
        return None

    def _objects(self, watch: Watch) -> set[int]:
        values = [watch.task.env[name].value for name in watch.test.variables]
        values += [test.evaluate for test in (watch.test, *watch.test.parts)]
        return objects_in([*values, *[self._executor.world] * (WORLD_OBJECTS in watch.reads)])

    # Evaluating.

    def _reading(self, changed: list[Hashable]) -> list[Watch]:
        watches = {watch for read in changed for watch in self._by_read.get(read, ())}
        return sorted(watches, key=lambda watch: watch.task.number)

    def _retest(self, watches: Sequence[Watch], as_check: bool = False) -> None:
        for watch in watches:
            self._update(watch, as_check)
        if self._meddlers and self._executor.timeline.reads is None:
            self._check_after_meddling()

    def _update(self, watch: Watch, as_check: bool) -> None:
        executor, held = self._executor, watch.holds
        current, executor.current = executor.current, watch.task
        if as_check and watch.leaves_traces:
            timeline, luck = executor.timeline, executor.world.luck
            with holding_events(timeline) as events, replaying(luck, watch.draws, True) as draws:
                self._evaluate(watch)
            watch.draws = draws
            for event in events if watch.holds != held else ():
                timeline.log(*event)
        else:
            self._evaluate(watch)
        executor.current = current
        if (watch.holds and not held) or watch.error is not None:
            watch.turns += 1
            executor.ready.append(watch.task)

    def _evaluate(self, watch: Watch) -> None:
        timeline, world, env = self._executor.timeline, self._executor.world, watch.task.env
        reads: list[Hashable] = list(watch.untraced)
        for name in watch.test.variables:
            reads.append(variable := env[name])
            if type(variable.value) not in ATOMS and not is_constant(variable.value):
                reads.append(PLAN_OBJECTS)

        trail = world.luck.trail
        known, drawn, logged = len(reads), len(trail), len(timeline.events)
        outer, timeline.reads = timeline.reads, reads
        try:
            watch.holds = bool(watch.test.evaluate(env))
            if len(reads) > known and (world.beliefs.changeable or world.truth.changeable):
                reads.append(WORLD_OBJECTS)  # an entity in a fact changes without being logged
            self._register(watch, tuple(dict.fromkeys(reads)))
        except (Exception, SystemExit) as error:
            watch.error = error
        finally:
            timeline.reads = outer

        if watch.leaves_traces or len(trail) > drawn or len(timeline.events) > logged:
            watch.leaves_traces, watch.draws = True, trail[drawn:]
        if CLOCK in self._by_read and CLOCK in watch.reads:
            self._set_alarm(timeline.now)

    def _register(self, watch: Watch, reads: tuple[Hashable, ...]) -> None:
        if reads == watch.reads:
            return
        for read in watch.reads:
            del self._by_read[read][watch]
            if not self._by_read[read]:
                del self._by_read[read]
        for read in reads:
            self._by_read.setdefault(read, {})[watch] = None
        watch.reads = reads
