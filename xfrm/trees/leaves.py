"""The leaves of a tree that a model or a world stands behind."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from xfrm.expressions.compiling import Expression
from xfrm.language.acting import Act
from xfrm.plan.failure import Failure
from xfrm.plan.terms import call
from xfrm.runtime import task as tasks
from xfrm.runtime.compiler import Source
from xfrm.runtime.devices import Devices
from xfrm.runtime.executor import Executor
from xfrm.trees.blackboard import TRUTHS, TreeError, as_number, number_in
from xfrm.trees.models import Seconds, chances, state_in
from xfrm.trees.nodes import (
    ENDED,
    FAILURE,
    RUNNING,
    SUCCESS,
    Behaviour,
    Move,
    Node,
    Ticker,
)
from xfrm.trees.notation import kebab_case, symbol_for
from xfrm.world.actions import sensors_of

ARGUMENTS = "ports"  # the variable in which an action's task finds its arguments
_ERROR_PORTS = {"action": "error_code_id", "condition": "error_code"}  # as Nav2 names them


class Modelled(Behaviour):
    """A leaf of the user's own. `key` is the name or the type that its `model` is filed under."""

    width, formats = (0, 0), ()

    def compile(self, source: Source) -> None:
        super().compile(source)
        found = self.palette.leaf(self.text)
        assert found is not None
        self.key, self.model = found
        self.error_port = self.model.error_port or _ERROR_PORTS.get(self.kind, "")
        self.inputs = self.model.inputs
        declared = self.palette.ports.get(self.type, ())
        stated = (self.error_port, self.model.result, *self.model.outputs)
        self.unstated = list(self.keys_at(*(port for port in declared if port not in stated)))
        self._outputs = [
            (key, int(value) if isinstance(value, bool) else value)
            for port, value in self.model.outputs.items()
            for key in self.keys_at(port)
        ]

    def arguments(self, node: Node, function: Any) -> dict[str, Any]:
        """For each parameter of a world's action or sensor, the port of that name."""
        parameters = list(inspect.signature(function).parameters.values())[1:]
        given = (each for each in parameters if each.name in self.attributes)
        return {each.name: _typed(self.given(node, each.name), each) for each in given}

    def bind(self, function: Any) -> None:
        """Take the parameters of a world's action or sensor for the inputs."""
        self.check_ports(function)
        self.inputs = list(inspect.signature(function).parameters)[1:]

    def check_ports(self, function: Any) -> None:
        """Raise `InputError` if a parameter of a world's or a robot's method has no port."""
        parameters = list(inspect.signature(function).parameters.values())[1:]
        for each in parameters:
            is_named = each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
            if is_named and each.default is each.empty and each.name not in self.attributes:
                hint = f'add {each.name}="…"'
                self.reject(f"lacks the port {each.name}, which {function.__name__} needs", hint)

    def write_outputs(self, node: Node) -> None:
        """After a success. A declared output that the model gives no value gets a stand-in."""
        for key in self.unstated:
            if node.board.entry(key) is None:
                node.board.write(key, node.board.guess(key), is_typed=False)
        for key, value in self._outputs:
            node.board.write(key, value, is_typed=False)

    def keys_read(self) -> Iterator[tuple[str, Any]]:
        return ((key, str) for key in self.keys_at(*self.inputs))

    def keys_made(self) -> Iterator[str]:
        declared = self.palette.ports.get(self.type, ())
        return self.keys_at(*declared, *self.model.outputs, self.model.result or "")


def _typed(value: Any, parameter: inspect.Parameter) -> Any:
    """A port's text as the parameter's type, or as a number if it has no type and spells one."""
    kind = getattr(parameter.annotation, "__name__", parameter.annotation)
    if kind == "_empty" and parameter.default is not parameter.empty:
        kind = type(parameter.default).__name__
    if kind in ("int", "float", "bool") and isinstance(value, str | int | float):
        return {"int": int, "float": float, "bool": bool}[kind](as_number(value))
    if isinstance(value, str) and kind != "str" and (number := number_in(value)) is not None:
        return number
    return bool(TRUTHS[value]) if kind == "_empty" and value in ("true", "false") else value


class InstantLeaf(Modelled, leaf="instant"):
    """A leaf that takes no time, and only writes its outputs."""

    kind = "instant"

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if not self.test(ticker, node):
            return FAILURE
        self.write_outputs(node)
        return SUCCESS

    def test(self, ticker: Ticker, node: Node) -> bool:
        """Whether it succeeds."""
        if not self.model.fails:
            return True
        ticker.note_draw()
        return self.is_lucky(ticker)

    def is_lucky(self, ticker: Ticker) -> bool:
        """Draw whether it is spared its chance of failing."""
        return not ticker.executor.world.luck.chance(self.model.fails, f"failure of {self.title}")


class ConditionLeaf(InstantLeaf, leaf="condition"):
    """A condition by chance, over time, on a state, on an error code, or on a sensor.

    One that `fails` by chance keeps its answer in `memo` for as long as it is asked on every tick.
    Otherwise a guard that is asked a hundred times a second could never hold for long.
    """

    kind = "condition"

    def compile(self, source: Source) -> None:
        super().compile(source)
        self.sensor: Expression | None = None  # only to tell a watch what the sensor's code reads
        if name := self.model.sensor:
            self._method = sensors_of(source.unit.owner.library.world)[name]  # type: ignore[attr-defined]
            self.bind(self._method)
            self.sensor = source.expression(call(name))

    def test(self, ticker: Ticker, node: Node) -> bool:
        holds = self.model.holds
        if not all(map(node.board.entry, self.keys_at(*self.model.inputs))):
            return False
        is_sensed = self.sensed(ticker.executor) is not None
        if isinstance(holds, list) and not is_sensed:
            node.due = next((time for time, _ in holds if time > ticker.now), None)
            return next((value for time, value in holds[::-1] if time <= ticker.now), False)
        if isinstance(holds, str) or self.sensor or is_sensed:
            ticker.note_reading(node, value := self.read(ticker, node))
            return value
        if self.model.codes is not None:
            entry = next(map(node.board.entry, self.keys_at(self.error_port)), None)
            return entry is not None and entry.value in self._codes()
        if holds is None and self.model.fails:
            node.memo = self.is_lucky(ticker) if node.memo is None else node.memo
            ticker.keep_memo(node)
            return bool(node.memo)
        return holds is not False

    def _codes(self) -> list[Any]:
        """Nav2's `AreErrorCodesPresent` lists them in a port."""
        listed = self.attributes.get("error_codes_to_check", "").strip("{}").replace(",", ";")
        return [*(self.model.codes or ()), *map(number_in, filter(None, listed.split(";")))]

    def sensed(self, executor: Executor) -> Any:
        """What a real robot believes under the leaf's name or type. None if it has not said."""
        if executor.devices is None or self.sensor:
            return None
        beliefs = (executor.world.beliefs[name, None] for name in (self.title, self.type))
        return next((value for value in beliefs if value is not None), None)

    def read(self, ticker: Ticker, node: Node) -> bool:
        executor = ticker.executor
        world = executor.world
        if self.sensor:
            return bool(self._method(world, **self.arguments(node, self._method)))
        if (value := self.sensed(executor)) is not None or not isinstance(self.model.holds, str):
            return bool(value)
        state, wanted = state_in(self.model.holds)
        facts = world.truth if executor.devices is None else world.beliefs
        return bool(facts[state, None]) == wanted


class LeafAction(Act):
    """The run of an action leaf. It is an action like any other, with its ports as arguments."""

    def __init__(self, source: Source, leaf: Modelled) -> None:
        self.name = leaf.model.action or symbol_for(leaf.key)
        self.title, self.summary = leaf.title, leaf.summary
        own = [name for each in (leaf.title, leaf.type) for name in (each, kebab_case(each))]
        self.names = [self.name] if leaf.model.action else own  # by which a robot may know it
        super().__init__(source)

    def driven_as(self, devices: Devices, task: tasks.Task | None = None) -> str | None:
        return next(filter(devices.method, self.names), None)

    def compile(self, source: Source) -> None:
        self.action = source.unit.actions[self.name]
        self.signature = inspect.signature(self.action.effect)
        self.arguments = Expression(lambda env: ((), env[ARGUMENTS].value))
        names = list(self.signature.parameters)[1:]
        self._part_index = names.index(self.action.uses) if self.action.uses in names else None


class ActionLeaf(Modelled, leaf="action"):
    """Starts an action when it is idle, and learns of the end at its next tick.

    Until it is reset, it then repeats its result. `cursor` is 1 while the action is its own.
    """

    kind = "action"

    def compile(self, source: Source) -> None:
        super().compile(source)
        self.act = LeafAction(source, self)
        if self.model.action:
            self.bind(self.act.action.effect)

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if node.status in ENDED:
            return node.status
        if not node.cursor:
            arguments = self._arguments(node, ticker.executor.devices)
            node.status, node.cursor = RUNNING, 1
            ticker.log(node, "start")
            return ticker.launch(node, self.act, arguments)

        task = node.task
        assert task is not None
        if task.status is tasks.RUNNING:
            return RUNNING
        has_worked = task.status is tasks.SUCCEEDED
        ticker.log(node, "success" if has_worked else "failure")
        node.cursor, node.task, node.failure = 0, None, None
        if not has_worked:
            node.failure = task.value if task.status is tasks.FAILED else Failure("stopped")
        if ticker.executor.devices is not None and not self.model.action:
            self._take_in(ticker.executor, node, task)
        elif has_worked:
            self.write_outputs(node)
        if has_worked:
            self.output(node, self.model.result or "", task.value)
        self.output(node, self.error_port, self._code(node.failure))
        return SUCCESS if has_worked else FAILURE

    def _code(self, failure: Failure | None) -> Any:
        return 0 if failure is None else failure.details.get("code", self.model.error or 1)

    def method_of(self, devices: Devices) -> Callable[..., Any]:
        """What carries it out on a real robot. Raises `InputError` if nothing does."""
        if (method := devices.method(self.act.driven_as(devices) or "")) is None:
            hint = f"give it a table [ros.actions.{self.type}], or a method of the adapter"
            self.reject("is not driven by the robot", hint)
        return method

    def _take_in(self, executor: Executor, node: Node, task: tasks.Task) -> None:
        """A real robot has ended it. Its answer gives the outputs, and the model the states."""
        beliefs, model = executor.world.beliefs, self.model
        if node.failure is not None:
            code = node.failure.details.get("code")
            for state, wanted in map(state_in, model.needs):
                if code is not None and model.errors.get(state) == code:
                    beliefs[state, None] = not wanted
            return
        for port, value in task.value.items() if isinstance(task.value, Mapping) else ():
            if task.arguments is None or port not in task.arguments[1]:
                self.output(node, port, value)
        for state, wanted in map(state_in, model.needs):
            beliefs[state, None] = wanted
        for value, states in ((True, model.sets), (False, model.clears)):
            for state, chance in chances(states).items():
                if chance == 1:
                    beliefs[state, None] = value

    def _arguments(self, node: Node, devices: Devices | None) -> dict[str, Any]:
        if self.model.action:
            return self.arguments(node, self.act.action.effect)
        if devices is not None:
            return self.arguments(node, self.method_of(devices))
        for key in self.keys_at(*self.model.inputs):
            node.board.read(key)  # which raises if it has no value
        found: dict[str, Any] = {"name": self.title} if self.title != self.type else {}
        seconds = self.model.seconds
        port = seconds.port if isinstance(seconds, Seconds) else None
        if port in self.attributes:
            assert port is not None
            with suppress(TreeError):
                found["seconds"] = max(as_number(self.given(node, port)), 0)
        return found

    def halt(self, ticker: Ticker, node: Node) -> None:
        if node.cursor:
            node.cursor = 0
            ticker.log(node, "halt")

    def keys_made(self) -> Iterator[str]:
        yield from super().keys_made()
        yield from self.keys_at(self.error_port)
