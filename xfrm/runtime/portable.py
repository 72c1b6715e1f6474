"""Sending a running plan to another process, without the true world.

Compiled code cannot travel. A program goes as its plan, is compiled again on arrival, and a step
is found there by its place in the order of compilation.
"""

from __future__ import annotations

import io
import pickle
import sys
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

from xfrm.errors import InputError
from xfrm.plan.source import Plan
from xfrm.plan.terms import subterms
from xfrm.runtime.executor import Executor
from xfrm.runtime.expressions import Expression
from xfrm.runtime.namespace import Namespace
from xfrm.runtime.program import Library, Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import Task
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario

_MAX_PROGRAMS = 32


class Elsewhere:
    """Stands for a value that could not travel, such as a closure or an open file."""

    def __init__(self, kind: str) -> None:
        self.kind = kind

    def __call__(self, *arguments: Any, **options: Any) -> None:
        raise InputError(f"a plan variable holds a {self.kind}, which the planner cannot be sent")

    __next__ = __call__


def pack(executor: Executor) -> bytes:
    tasks = list(iter(executor.tasks))
    contents = [task.contents() for task in tasks]
    world, buffer = executor.world, io.BytesIO()
    _Packer(buffer, executor).dump((executor, world.beliefs, world.model, tasks, contents))
    return buffer.getvalue()


class Unpacker:
    """The receiving side. It keeps the latest programs compiled."""

    def __init__(self, scenario: Scenario, library: Library) -> None:
        self._scenario, self._library = scenario, library
        self._programs: dict[object, Program] = {}
        self._namespaces: dict[object, Namespace] = {}

    def unpack(self, data: bytes) -> Executor:
        """The executor, in a world that has only the beliefs and the model: fit for a snapshot."""
        loaded, beliefs, model, tasks, contents = _Unpickler(io.BytesIO(data), self).load()
        executor: Executor = loaded
        for task, values in zip(tasks, contents, strict=True):
            task.fill(values)
        scenario = self._scenario
        executor.world = scenario.world(
            scenario.expected, model, model, Luck(), executor.timeline, beliefs
        )
        return executor

    def program(self, plan: Plan | None) -> Program | Library:
        if plan is None:
            return self._library
        key = tuple(
            (term, term.origin)
            for f in plan.forms
            for term in subterms(f)
            if hasattr(term, "origin")
        )
        if key not in self._programs:
            if len(self._programs) > _MAX_PROGRAMS:
                self._programs.clear()
                self._namespaces.clear()
            declared = tuple(
                f.items[1:2] if f.head == "defgoal" else f
                for f in plan.forms
                if f.head not in ("defplan", "defpolicy")
            )
            program = Program(plan, self._library, self._namespaces.get(declared))
            self._programs[key], self._namespaces[declared] = program, program.namespace
        return self._programs[key]


def _program(plan: Plan | None) -> Any:
    """Stands in the bytes for `Unpacker.program`."""


def _part(owner: Program | Library, index: int) -> Any:
    return owner.unit.parts[index]


def _global(owner: Program | Library, name: str) -> Any:
    return owner.namespace.names[name]


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, executor: Executor) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._executor = executor

    def reducer_override(self, value: Any) -> Any:
        executor, kind = self._executor, type(value)
        if kind is Task:  # contents go alongside, so that depth costs no recursion
            return object.__new__, (Task,)
        if isinstance(value, Step):
            return _part, (value.unit.owner, value.index)
        if kind is Program or kind is Library:
            return _program, (value.plan if kind is Program else None,)
        if value is executor.world or value is executor.devices:
            return Elsewhere, ("robot",)
        if kind is Expression:
            return self._expression(value)
        if kind is FunctionType or isinstance(value, type):
            return self._named(value)
        if kind is ModuleType:
            return __import__, (value.__name__, None, None, ["_"])
        if isinstance(value, type(len)):
            return NotImplemented
        try:
            return value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        except TypeError:
            return Elsewhere, (kind.__name__,)

    def _expression(self, test: Expression) -> Any:
        for unit in {task.step.unit for task in self._executor.root.live()}:
            if test in unit.parts:
                return _part, (unit.owner, unit.parts.index(test))
        return Expression, (test.evaluate, test.variables)

    def _named(self, value: Any) -> Any:
        home = sys.modules.get(value.__module__)
        if value.__module__ != "__main__" and getattr(home, value.__qualname__, None) is value:
            return NotImplemented
        program = self._executor.program
        name = value.__name__
        if program.namespace.names.get(name) is value:
            return _global, (program, name)
        return Elsewhere, ("function",)


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, unpacker: Unpacker) -> None:
        super().__init__(file)
        self._unpacker = unpacker

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _program.__name__):
            return partial(Unpacker.program, self._unpacker)
        return super().find_class(module, name)
