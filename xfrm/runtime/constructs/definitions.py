"""`defplan`, `defgoal` and `defpolicy`, and the table in which calls find them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import hy

from xfrm.errors import InputError, suggest
from xfrm.plan.terms import Form, Keyword, Symbol, Term, head_of, items_of, subterms, text
from xfrm.plan.values import Statement, frozen, show
from xfrm.runtime.compiler import Source
from xfrm.runtime.expressions import Expression
from xfrm.runtime.step import Block, Next
from xfrm.runtime.task import SUCCEEDED, Environment, Status, Task, Variable, is_exit

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor


class Definition(Block):
    """The body of a plan. A call's one child runs it, with the parameters as its variables."""

    role = "implicit"
    name: str  # a plan's name, or a goal's pattern
    parameters: list[str]

    def compile_definition(self, source: Source, start: int) -> None:
        if len(source.items) > start + 1 and type(source.items[start]) is str:
            start += 1  # a docstring
        source = replace(source, scope=frozenset(self.parameters), own_variables=set())
        self.compile_body(source, start)
        self.own_variables = sorted(source.own_variables)
        self.header = (self.name, self.parameters)

    def begin(self, executor: Executor, task: Task) -> Next:
        for name in self.own_variables:
            task.env[name] = Variable(None)
        return self.advance(executor, task, 0)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        if status is not SUCCEEDED and is_exit(status, value):
            return executor.end(task, SUCCEEDED, value.value)
        return executor.end(task, status, value)


class PlanDefinition(Definition):
    usage, arity = "(defplan NAME [PARAMETER …] STEP…)", (2, None)

    def compile(self, source: Source) -> None:
        self.name = str(source.at(1).name("a plan's name"))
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
            signature = " ".join([self.name, *map(hy.unmangle, self.parameters)])
            raise InputError(f"{self.name} {problem}", hint=f"write ({signature})")

    def bind(self, arguments: tuple[Any, ...], options: dict[str, Any]) -> Environment:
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


class GoalDefinition(Definition):
    usage, arity = "(defgoal (STATE ?parameter …) STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        pattern = source.items[1]
        if not isinstance(pattern, Form) or not pattern.head:
            source.reject(f"{text(pattern)} is not a goal", f"write {self.usage}")
        self.pattern, self.name = pattern, pattern.text
        self.compile_pattern(source, pattern)
        self.compile_definition(source, 2)

    def compile_pattern(self, source: Source, pattern: Term) -> None:
        heads = {head_of(term) for term in subterms(pattern)} | {"True", "False", "None"}
        names = [t for t in subterms(pattern) if isinstance(t, Symbol) and t not in heads]
        for name in names:
            if not name.startswith("?"):
                source.reject(f"{name} in a goal's pattern", f'write ?{name}, or "{name}"')
        self.parameters = list(dict.fromkeys(map(hy.mangle, names)))
        self._mangled = {name: hy.mangle(name) for name in names}

    def match(self, goal: Statement) -> Environment | None:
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


class PolicyDefinition(GoalDefinition):
    """A replan policy. Its body also sees the invalid `rationale`, and what the step `needs`."""

    role = "call"
    usage, arity = "(defpolicy NAME :enables PATTERN :keeps [HEAD …] STEP…)", (5, None)

    def compile(self, source: Source) -> None:
        self.name = str(source.at(1).name("a policy's name"))
        first, self.enables, second, keeps = source.items[2:6]
        if not isinstance(first, Keyword) or [first, second] != ["enables", "keeps"]:
            source.reject(
                "a policy says what it :enables, then what it :keeps", f"write {self.usage}"
            )
        listed = (
            None if keeps == "all" else source.at(5).bracketed(":keeps [HEAD …], or :keeps all")
        )
        self.keeps = None if listed is None else {head_of(item) or item for item in listed}
        self.compile_pattern(source, self.enables)
        self.parameters += ["rationale", "needs"]
        self.compile_definition(source, 6)

    @cached_property
    def summary(self) -> str:
        return f"(defpolicy {self.name} …)"

    def offer(
        self, rationale: Statement, constraints: list[Statement], needs: list[Statement]
    ) -> Environment | None:
        """Its variables, if it enables the rationale and keeps the constraints."""
        env = {"rationale": Variable(rationale), "needs": Variable(needs)}
        heads = {(c.arguments[0] if c.head == "not" else c).head for c in constraints}
        keeps = self.keeps is None or self.keeps >= heads
        return env if keeps and self._match(self.enables, rationale, env) else None


DEFINERS: dict[str, type[Definition]] = {
    "defplan": PlanDefinition,
    "defgoal": GoalDefinition,
    "defpolicy": PolicyDefinition,
}


class Plans:
    """The definitions in force. Later ones replace earlier ones of the same name or pattern."""

    def __init__(self, definitions: Iterable[Definition] = (), base: Plans | None = None) -> None:
        self.by_name: dict[str, PlanDefinition] = dict(base.by_name) if base else {}
        self.goals: list[GoalDefinition] = list(base.goals) if base else []
        self.robot: str | None = base.robot if base else None  # whose steps these are
        own: dict[str, PolicyDefinition] = {}
        added = 0
        for definition in definitions:
            names = [goal.name for goal in self.goals]
            if isinstance(definition, PlanDefinition):
                self.by_name[definition.name] = definition
            elif isinstance(definition, PolicyDefinition):
                own[definition.name] = definition
            elif isinstance(definition, GoalDefinition) and definition.name in names:
                self.goals[names.index(definition.name)] = definition
            elif isinstance(definition, GoalDefinition):
                self.goals.insert(added, definition)  # in their own order, ahead of the base's
                added += 1

        inherited = base.every_policy if base else {}
        self.every_policy: dict[str, PolicyDefinition] = inherited | own
        names = [name for name in own if name not in inherited]  # new ones are tried first
        names += [policy.name for policy in base.policies] if base else []
        self.policies: list[PolicyDefinition] = [self.every_policy[name] for name in names]

    @property
    def definitions(self) -> list[Definition]:
        return [*self.by_name.values(), *self.goals, *self.every_policy.values()]

    def for_goal(self, goal: Any) -> tuple[GoalDefinition, Environment]:
        if not isinstance(goal, Statement):
            raise InputError(f"{show(goal)} is not a goal", hint="write (achieve (STATE …))")
        for definition in self.goals:
            if definition.pattern.head == goal.head and (env := definition.match(goal)) is not None:
                return definition, env
        hint = suggest(repr(goal), [goal.name for goal in self.goals], "write a defgoal for it")
        raise InputError(f"no defgoal matches {goal!r}", hint=hint)
