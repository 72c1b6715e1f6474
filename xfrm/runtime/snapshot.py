"""Copying a running plan."""

from __future__ import annotations

import io
import pickle
from collections.abc import Mapping
from enum import Enum
from heapq import heapify
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

from xfrm.plan.failure import Failure
from xfrm.plan.terms import Form, Symbol
from xfrm.plan.values import Statement
from xfrm.runtime.constructs.acting import Act
from xfrm.runtime.constructs.definitions import Plans
from xfrm.runtime.constructs.parallel import Serve
from xfrm.runtime.constructs.sequence import Stream
from xfrm.runtime.executor import Executor
from xfrm.runtime.experience import Experience
from xfrm.runtime.expressions import Expression
from xfrm.runtime.step import Step
from xfrm.runtime.task import RUNNING, Evaporation, Task
from xfrm.world.facts import Facts
from xfrm.world.habits import Habit
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario
from xfrm.world.stray import seed_python
from xfrm.world.tables import Table
from xfrm.world.timeline import Event, Timeline
from xfrm.world.world import Happening, World

if TYPE_CHECKING:
    from xfrm.runtime.program import Program

# What never changes, and so is shared by the copies.
_SHARED = (
    *(Step, Plans, Expression, Stream, Experience),
    *(Symbol, Form, Statement, Failure, Event, Enum, Table, Evaporation),
    *(type, FunctionType, BuiltinFunctionType, ModuleType),
)


def start(scenario: Scenario, program: Program, luck: Luck) -> Executor:
    """An executor at the start of a scenario, in the true world."""
    timeline = Timeline()
    beliefs = Facts(timeline)
    world = scenario.world(scenario.setup, scenario.truth, scenario.model, luck, timeline, beliefs)
    with world.truth.backdated(0), beliefs.backdated(0):
        scenario.team.tell(beliefs)
        world.begin()
    seed_python(luck, program.namespace.imports)
    return executor_for(scenario, program, world, timeline)


def executor_for(
    scenario: Scenario, program: Program, world: World, timeline: Timeline
) -> Executor:
    executor = Executor(program, world, timeline, scenario.horizon)
    executor.experience = Experience(scenario.scores, scenario.habits)
    return executor


class Snapshot:
    """An executor as it stood, from which any number of copies can go on."""

    def __init__(
        self,
        executor: Executor,
        with_truth: bool = False,
        habits: Mapping[str, Habit] | None = None,
    ) -> None:
        self._habits = habits or {}
        self.program = executor.program
        self.time = executor.timeline.now
        world, self._is_live = executor.world, executor.devices is not None or executor.serving
        self._kind, self._model = type(world), world.model
        self._expected = world.expected(world.setup)

        # Live tasks go as empty shells with their contents alongside, however deep the plan is.
        live = list(executor.root.live()) if not executor.done else []
        contents = [task.contents() for task in live]
        buffer = io.BytesIO()
        self._shared: list[Any] = []
        left_out = [executor.devices, None if with_truth else world]
        writer = _Writer(buffer, self._shared, (*_SHARED, type(self.program)), left_out)
        writer.dump((executor, world.beliefs, live, contents))
        self._bytes = buffer.getvalue()

    def restore(self) -> Executor:
        """An exact copy. The snapshot must have been taken `with_truth`."""
        return self._load()[0]

    def imagine(self, luck: Luck, viewpoint: str | None = None) -> Executor:
        """A copy in a world drawn from the model and the beliefs, or those of one robot."""
        executor, beliefs = self._load()
        timeline = executor.timeline
        timeline.agenda[:] = [timer for timer in timeline.agenda if type(timer[3]) is not Happening]
        heapify(timeline.agenda)

        world = self._kind(self._expected, self._model, self._model, luck, timeline, beliefs)
        executor.world, world.habits, world.viewpoint = world, self._habits, viewpoint
        world.imagine()
        world.expect_messages()
        seed_python(luck, self.program.namespace.imports)
        with executor.active():
            executor.watches.world_replaced()
            if self._is_live:
                _cut_loose(executor)
        return executor

    def hollow(self) -> Executor:
        """A copy in a world without truth. A snapshot of it has the same futures as this one."""
        executor, beliefs = self._load()
        rates, timeline = self._model, executor.timeline
        executor.world = self._kind(self._expected, rates, rates, Luck(), timeline, beliefs)
        executor.serving = self._is_live
        return executor

    def _load(self) -> tuple[Executor, Facts]:
        executor, beliefs, live, contents = _Reader(io.BytesIO(self._bytes), self._shared).load()
        for task, values in zip(live, contents, strict=True):
            task.fill(values)
        return executor, beliefs


def _cut_loose(executor: Executor) -> None:
    """Hand a real robot's running actions to the model, and expect no further job."""
    executor.devices, executor.serving = None, False
    for task in executor.root.live():
        if task.children or task.timer is not None or task in executor.awaiting_stop:
            continue
        if task.verdict is not None or isinstance(task.step, Serve):
            executor.ready.append(task)
        elif isinstance(task.step, Act):
            spent = executor.timeline.now - executor.timeline.times[task.start]
            executor.sleep(task, max(task.step.seconds(executor, task) - spent, 0.0))


def _shared(index: int) -> Any:
    """Stands in a snapshot's bytes for a look-up in its table of shared objects."""
    raise NotImplementedError


class _Writer(pickle.Pickler):
    def __init__(
        self, file: io.BytesIO, shared: list[Any], kinds: tuple[type, ...], left_out: list[Any]
    ) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._table, self._kinds, self._left_out = shared, kinds, left_out

    def reducer_override(self, value: Any) -> Any:
        if value is _shared:
            return NotImplemented
        if any(value is each for each in self._left_out):
            return self._share(None)
        if type(value) is Task:
            return (object.__new__, (Task,)) if value.status is RUNNING else self._share(value)
        if isinstance(value, self._kinds):
            return self._share(value)
        try:
            return value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        except TypeError:  # an open file or a generator, say, in a plan's variable
            return self._share(value)

    def _share(self, value: Any) -> tuple[Any, ...]:
        self._table.append(value)
        return _shared, (len(self._table) - 1,)


class _Reader(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, shared: list[Any]) -> None:
        super().__init__(file)
        self._table = shared

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _shared.__name__):
            return self._table.__getitem__
        return super().find_class(module, name)
