"""Waiting tests, evaluated again whenever something that they read changes."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from xfrm.runtime.expressions import MUTATION, Expression, is_mutable
from xfrm.runtime.task import Task, Variable

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor


@dataclass(slots=True, eq=False)
class Watch:
    task: Task
    test: Expression
    holds: bool = False
    turns: int = 0  # how often the test has turned true since the task last took notice
    error: BaseException | None = None
    reads: tuple[Hashable, ...] = ()  # variables, facts, whole predicates, or MUTATION


def _is_fact(read: Hashable) -> bool:
    return type(read) is tuple or type(read) is str


class Watches:
    """A task is woken each time the test that it watches turns true."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self.by_task: dict[Task, Watch] = {}
        self._by_read: dict[Hashable, dict[Watch, None]] = {}

    def __len__(self) -> int:
        return len(self.by_task)

    @property
    def on_facts(self) -> bool:
        """Whether any test has read a sensor."""
        return any(map(_is_fact, self._by_read))

    def add(self, task: Task, test: Expression) -> Watch:
        """Tests are evaluated with their task as the executor's `current` one."""
        watch = self.by_task[task] = Watch(task, test)
        self._evaluate(watch)
        return self.of(task)

    def of(self, task: Task) -> Watch:
        """The task's watch. If its test has raised, this raises, so the bug is the task's."""
        watch = self.by_task[task]
        if watch.error is not None:
            raise watch.error
        return watch

    def drop(self, task: Task) -> None:
        watch = self.by_task.pop(task, None)
        if watch is not None:
            self._register(watch, ())

    def assign(self, variable: Variable, value: Any) -> None:
        if variable.changes is None:
            variable.changes = []
        variable.changes.append((self._executor.timeline.tick(), value))
        variable.value = value
        if variable in self._by_read:
            self._retest([variable])

    def mutated(self) -> None:
        """An expression may have changed a list or another mutable value in place."""
        if MUTATION in self._by_read:
            self._retest([MUTATION])

    def facts_changed(self) -> None:
        """Called after a whole action or event, so that no test sees it half done."""
        changed = self._executor.timeline.changed
        if changed:
            watched = self._by_read
            touched = [fact for fact in changed if fact[0] in watched or fact in watched]
            changed.clear()
            if touched:
                self._retest([*touched, *(predicate for predicate, _ in touched)])

    def close(self) -> None:
        """Cut a finished run's one reference cycle, so that its memory is reused at once."""
        del self._executor

    def world_replaced(self) -> None:
        self._retest(list(filter(_is_fact, self._by_read)))

    def _retest(self, changed: list[Hashable]) -> None:
        watches = {watch for read in changed for watch in self._by_read.get(read, ())}
        current = self._executor.current
        for watch in sorted(watches, key=lambda watch: watch.task.number):
            held = watch.holds
            self._executor.current = watch.task
            self._evaluate(watch)
            if (watch.holds and not held) or watch.error is not None:
                watch.turns += 1
                self._executor.ready.append(watch.task)
        self._executor.current = current

    def _evaluate(self, watch: Watch) -> None:
        timeline, env = self._executor.timeline, watch.task.env
        variables = [env[name] for name in watch.test.variables]
        reads: list[Hashable] = list(variables)
        if variables and any(is_mutable(variable.value) for variable in variables):
            reads.append(MUTATION)

        timeline.reads = reads
        try:
            watch.holds = bool(watch.test.evaluate(env))
            self._register(watch, tuple(dict.fromkeys(reads)))
        except (Exception, SystemExit) as error:
            watch.error = error
        finally:
            timeline.reads = None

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
