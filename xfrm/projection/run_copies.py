"""Copying a running plan: its live tasks, their variables, and its files' own values."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import hy

from xfrm.copying.blueprint import Blueprint
from xfrm.copying.pickling import Copier, Reduction, SharedTable, loads
from xfrm.copying.statics import Address, StaticValues
from xfrm.copying.uncopied import Uncopied
from xfrm.errors import InputError, Origin
from xfrm.expressions.compiling import Expression
from xfrm.plan.reading import deep_stack
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.step import Step
from xfrm.runtime.task import Task
from xfrm.world.timeline import Event, Timer
from xfrm.world.world import Happening

# Compiled code never changes. Nor does a task that has ended, or an event: they are the record.
_CONSTANT = (Step, Plans, Expression, Blueprint, Task, Event)
_EMPTY_TASK: Reduction = (object.__new__, (Task,))
_TIMER = Task.__slots__.index("timer")


@dataclass(frozen=True, slots=True)
class Holding:
    """Something that holds a value of the plan's own, as its author would name it."""

    name: str
    origin: Origin | None
    value: Any
    place: tuple[Address, str] | None = None  # of a static, or of a world's attribute


class RunCopier:
    """Writes an executor, without its world. Whoever uses it says what else is to be written.

    Until `dumps` is called, one may add to `instead`, which is as for `Copier`, and to `others`,
    which name what else may hold a value that cannot be copied.
    """

    def __init__(self, executor: Executor, table: SharedTable) -> None:
        self._executor, self._table = executor, table
        # Live tasks go as empty shells with their contents alongside, however deep the plan is.
        self.live = {task: task.contents() for task in executor.root.live()}
        self.instead: dict[int, Reduction] = dict.fromkeys(map(id, self.live), _EMPTY_TASK)
        self.statics = executor.program.namespace.statics.values()
        self.others: Callable[[], Iterable[Holding]] = tuple
        self.uncopied: list[tuple[Holding, Uncopied]] = []

    def hide_true_times(self, tasks: list[Task]) -> list[Timer]:
        """An agenda without what the world is to do by itself, or when these tasks really end."""
        hidden = set(tasks)
        agenda = []
        for timer in self._executor.timeline.agenda:
            due = timer[3]
            if type(due) is Task and due in hidden:
                self.live[due][_TIMER] = timer = [self._executor.timeline.now, *timer[1:]]
            if due is not None and type(due) is not Happening:
                agenda.append(timer)
        return agenda

    def dumps(self, more: Any) -> bytes:
        """The bytes for `load_run`. Each value that cannot be copied gets its holder's name."""
        copier = self._copier()
        try:
            with deep_stack():
                live = list(self.live.items())
                data = copier.dumps((self.statics, self._executor, live, more, copier.generators))
        except Exception as error:
            raise self._blamed(error) from None

        self.uncopied, unnamed = [], dict(copier.uncopied)
        for holding in self._holdings() if unnamed else ():
            (probe := self._copier()).dumps(holding.value)
            for identity in probe.uncopied.keys() & copier.uncopied.keys():
                self.uncopied.append((holding, stand_in := copier.uncopied[identity]))
                if unnamed.pop(identity, None) is not None:
                    stand_in.holder, stand_in.origin = holding.name, holding.origin
        self.uncopied += [(Holding("the plan", None, None), each) for each in unnamed.values()]
        return data

    def check(self, data: bytes) -> None:
        """Raise, with the name of its holder, if a value was written but cannot be made again."""
        try:
            load_run(data, self._table.objects)
        except Exception as error:
            raise self._blamed(error) from None

    def _holdings(self) -> Iterator[Holding]:
        """The plan's top-level values, its variables, its constructs' state, and the beliefs."""
        namespace = self._executor.program.namespace
        for address, values in self.statics.items():
            for name, value in values.items():
                top, *rest = map(hy.unmangle, [*address[1:], name])
                origin = namespace.origins.get(hy.mangle(top))
                if address[0].startswith("module "):
                    origin = Origin(namespace.statics.definitions[address[:1]].__file__ or "")
                yield Holding(": ".join([top, *rest]), origin, value, (address, name))

        seen = set()
        for task in self.live:
            for name, variable in (task.env | task.scope).items():
                if variable not in seen:
                    seen.add(variable)
                    yield Holding(hy.unmangle(name), task.step.origin, variable.value)
            yield Holding(task.step.summary, task.step.origin, (task.state, task.arguments))

        beliefs = self._executor.world.beliefs
        for predicate in beliefs.predicates():
            yield Holding(f"the belief {predicate}", None, beliefs.table(predicate))
        yield from self.others()

    def _copier(self) -> Copier:
        executor = self._executor
        definitions = ChainMap(
            executor.program.namespace.statics.addresses, executor.blueprint.statics.addresses
        )
        return Copier(self._table, definitions, (*_CONSTANT, type(executor.program)), self.instead)

    def _blamed(self, error: Exception) -> InputError:
        cause = "it is too deep" if isinstance(error, RecursionError) else str(error)
        for holding in self._holdings():
            try:
                with deep_stack():
                    loads(self._copier().dumps(holding.value), self._table.objects)
            except KeyError:  # it refers to what is only given when the whole run is loaded
                pass
            except Exception:
                hint = "hold a simpler value, or give its class a __reduce__ method"
                return InputError(f"{holding.name} cannot be copied: {cause}", holding.origin, hint)
        return InputError(f"the run cannot be copied: {cause}")


def load_run(
    data: bytes, objects: list[Any], **given: Any
) -> tuple[Executor, StaticValues, Any, list[Any]]:
    """A new executor, its statics, the `more` that was written, and the random generators."""
    statics, executor, contents, more, generators = loads(data, objects, **given)
    for task, values in contents:
        task.fill(values)
    return executor, statics, more, generators


def with_state(value: Any, changes: Mapping[str, Any]) -> Reduction:
    """How to copy an object so that some of its attributes come out differently."""
    return object.__new__, (type(value),), vars(value) | dict(changes)
