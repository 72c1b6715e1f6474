"""Calling plans."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import hy

from xfrm.errors import InputError, suggest
from xfrm.expressions.variables import Environment
from xfrm.language.definitions import Definition, PlanDefinition, for_goal
from xfrm.language.protection import Protections
from xfrm.language.sequence import Seq
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Form, Keyword, call, head_of, text
from xfrm.runtime.compiler import CALL, Source
from xfrm.runtime.construct import Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.program import DEFINERS
from xfrm.runtime.step import Step
from xfrm.runtime.swap import Swap
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Task


class Invocation(Construct):
    """A step with arguments, which are evaluated as those of a Hy call."""

    def compile(self, source: Source) -> None:
        self.name = head_of(source.term)
        self.header = text(source.term)
        items = source.items[1:]
        self.keywords = [hy.mangle(item) for item in items if isinstance(item, Keyword) and item]
        self.count = len(items) - 2 * len(self.keywords)
        self.spreads = any(head_of(item).startswith("unpack-") for item in items)
        if self.keywords or self.spreads:
            self.arguments = source.expression(call("__arguments", *items))
        else:
            self.arguments = source.expression(Form([Form(items, "#("), Form((), "{")], "#("))


class Call(Invocation, head=CALL):
    """A call of a plan. Its one child runs the definition that is in force when it begins."""

    role = "call"

    def compile(self, source: Source) -> None:
        super().compile(source)
        source.unit.links.append(self._link)

    def _link(self, plans: Plans) -> None:
        """Check the call against the definition that it will reach."""
        definition = plans.tables[PlanDefinition].get(self.name)
        if definition is None or self.spreads:
            return
        try:
            definition.check(self.count, self.keywords)
        except InputError as error:
            if self.site.in_library and not definition.site.in_library:
                message = f"this replaces a library plan that is called as {self.summary}"
                hint = "keep its parameters, or choose another name"
                raise InputError(message, definition.origin, hint) from None
            raise InputError(error.message, self.origin, error.hint) from None

    def resolve(self, task: Task) -> tuple[Definition, Environment]:
        """The definition that the task's arguments lead to, and its variables."""
        definition = task.plans.tables[PlanDefinition][self.name]
        return definition, definition.bind(*task.arguments)

    def begin(self, executor: Executor, task: Task) -> Next:
        task.arguments = self.arguments.evaluate(task.env)
        definition, env = self.resolve(task)
        return executor.spawn(task, 0, env, definition)

    def restart(self, executor: Executor, task: Task, child: Task) -> Next:
        return self.begin(executor, task)

    def place_children(self, swap: Swap, task: Task, old: Step) -> None:
        try:
            callee = self.resolve(task)[0]
        except Exception:  # the call starts anew, and reports the error as its own
            callee = None
        for child in task.children:
            swap.place(child, 0, callee)


class Achieve(Call, head="achieve"):
    """Runs the first `defgoal` that matches, unless that would undo a protected state."""

    usage, arity = "(achieve GOAL)", (1, 1)

    def compile(self, source: Source) -> None:
        Invocation.compile(self, source)

    def resolve(self, task: Task) -> tuple[Definition, Environment]:
        return for_goal(task.plans, task.arguments[0][0])

    def begin(self, executor: Executor, task: Task) -> Next:
        task.arguments = self.arguments.evaluate(task.env)
        definition, env = self.resolve(task)
        for guard in executor.states[Protections]:
            if state := guard.state.undone_by(task.arguments[0][0]):
                return executor.end(task, FAILED, Failure("protected", state=state))
        return executor.spawn(task, 0, env, definition)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is SUCCEEDED:
            for guard in executor.states[Protections]:
                guard.state.offer(task.arguments[0][0], executor.world.beliefs)
        return executor.end(task, child.status, child.value)


class WithRevised(Seq, head="with-revised"):
    """Within its body, calls find these definitions in place of the library's."""

    role = "implicit"
    usage, arity = "(with-revised [(defplan …) …] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        start = self.compile_changes(source)
        self._tables: WeakKeyDictionary[Plans, Plans] = WeakKeyDictionary()
        self.compile_body(source, start)

    def compile_changes(self, source: Source) -> int:
        """The result is where the body starts."""
        self.definitions: list[Step] = []
        for index, item in enumerate(source.at(1).bracketed(self.usage)):
            if head_of(item) not in DEFINERS:
                source.reject("expected a defplan or a defgoal", f"write {self.usage}")
            inner = source.at(1, index)
            inner = replace(inner, site=replace(inner.site, revised=True))
            self.definitions.append(inner.as_step(DEFINERS[head_of(item)]))
        source.unit.links.append(self._link)
        return 2

    def _link(self, plans: Plans) -> None:
        known = plans.tables[PlanDefinition]
        for revised in self.definitions:
            if isinstance(revised, PlanDefinition) and revised.label not in known:
                message = f'there is no plan "{revised.label}" to revise'
                raise InputError(message, revised.origin, suggest(revised.label, known))

    def changed(self, plans: Plans) -> Plans:
        """The definitions for the body, given those around it."""
        return Plans(self.definitions, plans)

    def plans_within(self, task: Task, plans: Plans) -> Plans:
        if plans not in self._tables:
            self._tables[plans] = self.changed(plans)
        return self._tables[plans]

    def begin(self, executor: Executor, task: Task) -> Next:
        task.plans = self.plans_within(task, task.plans)
        return self.advance(executor, task, 0)
