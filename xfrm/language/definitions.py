"""`defplan` and `defgoal`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import hy

from xfrm.errors import InputError, suggest
from xfrm.expressions.compiling import Expression
from xfrm.expressions.namespace import Namespace, state
from xfrm.expressions.variables import Environment, Variable
from xfrm.language.exits import is_exit
from xfrm.plan.terms import Form, Symbol, Term, head_of, items_of, subterms, text
from xfrm.plan.values import Statement, frozen, show
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Block
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.program import DEFINERS
from xfrm.runtime.step import Step
from xfrm.runtime.swap import Swap
from xfrm.runtime.task import SUCCEEDED, Next, Status, Task
from xfrm.world.actions import Action


class Definition(Block):
    """The body of a plan. A call's one child runs it, with the parameters as its variables."""

    role = "implicit"
    is_callable = False
    parameters: list[str]

    def __init_subclass__(cls, defines: str = "") -> None:
        if defines:
            DEFINERS[defines] = cls

    @staticmethod
    def declare(form: Form, namespace: Namespace) -> None:
        """Add the names that expressions need, before any form of the file is compiled."""

    @staticmethod
    def actions(form: Form) -> Mapping[str, Action]:
        """The actions that the form adds to the world's."""
        return {}

    def compile_definition(self, source: Source, start: int) -> None:
        """Compile the body from `start` on. It sees its `parameters` and nothing around it."""
        if len(source.items) > start + 1 and type(source.items[start]) is str:
            start += 1  # a docstring
        source = replace(source, scope=frozenset(self.parameters), own_variables=set())
        self.compile_body(source, start)
        self.own_variables = sorted(source.own_variables)
        self.header = (self.label, self.parameters)

    def begin(self, executor: Executor, task: Task) -> Next:
        for name in self.own_variables:
            task.env[name] = Variable(None)
        return self.advance(executor, task, 0)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        if status is not SUCCEEDED and is_exit(status, value):
            return executor.end(task, SUCCEEDED, value.value)
        return executor.end(task, status, value)

    def place_children(self, swap: Swap, task: Task, old: Step) -> None:
        """The revised definition may set variables that the old one did not, so make those."""
        added = {name: Variable(None) for name in self.own_variables if name not in task.env}
        stack = [task] if added else []
        while stack:
            inner = stack.pop()
            inner.env, inner.scope = added | inner.env, added | inner.scope
            stack += [child for child in inner.children if not isinstance(child.step, Definition)]
        super().place_children(swap, task, old)


class PlanDefinition(Definition, defines="defplan"):
    """A plan that is called by its name, which is its label."""

    is_callable = True
    usage, arity = "(defplan NAME [PARAMETER …] STEP…)", (2, None)

    def compile(self, source: Source) -> None:
        self.label = str(source.at(1).name("a plan's name"))
        self.parameters = []
        self.defaults: dict[str, Expression] = {}
        for index, item in enumerate(source.at(2).bracketed(self.usage)):
            pair = items_of(item) or ()
            name = pair[0] if len(pair) == 2 else item
            if not isinstance(name, Symbol) or hy.mangle(name) in self.parameters:
                source.reject(f"bad parameter {text(item)}", "write a new name, or [name default]")
            self.parameters.append(hy.mangle(name))
            if pair:
                outside = replace(source.at(2, index, 1), scope=frozenset(), own_variables=set())
                self.defaults[hy.mangle(name)] = outside.expression()
        needed = [n for n, name in enumerate(self.parameters, 1) if name not in self.defaults]
        self.required = max(needed, default=0)
        self.compile_definition(source, 3)
        if self.label == "main" and self.parameters:
            hint = "write (defplan main [] STEP…)"
            source.unit.problems.add(InputError("main takes no parameters", self.origin, hint))

    def check(self, count: int, keywords: Iterable[str]) -> None:
        """Raise unless a call with so many positional arguments, and these keywords, fits."""
        open_ones, problem = self.parameters[count:], ""
        for keyword in keywords:
            if keyword in open_ones:
                open_ones.remove(keyword)
            else:
                problem = f"takes no :{hy.unmangle(keyword)}"
        if count > len(self.parameters):
            problem = "has too many arguments"
        for name in open_ones:
            if name not in self.defaults:
                problem = problem or f"needs a value for {hy.unmangle(name)}"
        if problem:
            signature = " ".join([self.label, *map(hy.unmangle, self.parameters)])
            raise InputError(f"{self.label} {problem}", hint=f"write ({signature})")

    def bind(self, arguments: tuple[Any, ...], options: dict[str, Any]) -> Environment:
        """The variables for one call. Arguments that do not fit raise `InputError`."""
        parameters, count = self.parameters, len(arguments)
        if count == 1 == len(parameters) and not options:
            return {parameters[0]: Variable(arguments[0])}
        if options or not self.required <= count <= len(parameters):
            self.check(count, options)
        env = {}
        for index, name in enumerate(parameters):
            if index < count:
                env[name] = Variable(arguments[index])
            elif name in options:
                env[name] = Variable(options[name])
            else:
                env[name] = Variable(self.defaults[name].evaluate({}))
        return env


class GoalDefinition(Definition, defines="defgoal"):
    """What `achieve` runs for a goal that matches the pattern, whose text is its label."""

    usage, arity = "(defgoal (STATE ?parameter …) STEP…)", (1, None)

    @staticmethod
    def declare(form: Form, namespace: Namespace) -> None:
        head = head_of(form.items[1]) if len(form.items) > 1 else ""
        if head and hy.mangle(head) not in namespace.names:
            namespace.define(head, state(head, None))

    def compile(self, source: Source) -> None:
        pattern = source.items[1]
        if not isinstance(pattern, Form) or not pattern.head:
            source.reject(f"{text(pattern)} is not a goal", f"write {self.usage}")
        # To Hy, `on-shelf` and `on_shelf` are one name, and a goal has the world's spelling of it.
        head = source.unit.namespace.states.get(hy.mangle(pattern.head), pattern.head)
        self.pattern = pattern.with_items([Symbol(head), *pattern.items[1:]])
        self.label = pattern.text
        self.compile_pattern(source, pattern)
        self.compile_definition(source, 2)

    def compile_pattern(self, source: Source, pattern: Term) -> None:
        """Take the pattern's `?names` as the parameters."""
        heads = {head_of(term) for term in subterms(pattern)} | {"True", "False", "None"}
        names = [t for t in subterms(pattern) if isinstance(t, Symbol) and t not in heads]
        for name in names:
            if not name.startswith("?"):
                source.reject(f"{name} in a goal's pattern", f'write ?{name}, or "{name}"')
        self.parameters = list(dict.fromkeys(map(hy.mangle, names)))
        self._mangled = {name: hy.mangle(name) for name in names}

    def match(self, goal: Statement) -> Environment | None:
        """The variables that make the pattern equal to the goal, if there are any."""
        env: Environment = {}
        return env if self._match(self.pattern, goal, env) else None

    def _match(self, pattern: Term, value: Any, env: Environment) -> bool:
        if isinstance(pattern, Symbol):
            if pattern not in self._mangled:
                return repr(value) == pattern
            bound = env.setdefault(self._mangled[pattern], Variable(value)).value
            return bound is value or bool(frozen(bound) == frozen(value))
        if not isinstance(pattern, Form):
            return bool(pattern == value)

        patterns, values = pattern.items, value
        if pattern.head:
            if not isinstance(value, Statement) or value.head != pattern.head:
                return False
            patterns, values = patterns[1:], value.arguments
        if not isinstance(values, list | tuple) or len(values) != len(patterns):
            return False
        return all(self._match(p, v, env) for p, v in zip(patterns, values, strict=True))


def for_goal(plans: Plans, goal: Any) -> tuple[GoalDefinition, Environment]:
    """The first definition that matches the goal, and its variables."""
    if not isinstance(goal, Statement):
        raise InputError(f"{show(goal)} is not a goal", hint="write (achieve (STATE …))")
    goals = plans.tables[GoalDefinition]
    for definition in goals.values():
        if definition.pattern.head == goal.head and (env := definition.match(goal)) is not None:
            return definition, env
    hint = suggest(repr(goal), goals, "write a defgoal for it")
    raise InputError(f"no defgoal matches {goal!r}", hint=hint)
