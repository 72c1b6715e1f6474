"""A plan compiled against a world and its plan library."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import hy

from xfrm.errors import InputError, Origin, suggest
from xfrm.files import read_text
from xfrm.plan.reading import MAX_DEPTH, deep_stack
from xfrm.plan.source import Entry, Plan
from xfrm.plan.terms import Form, head_of
from xfrm.runtime.compiler import Source, Unit
from xfrm.runtime.constructs import CONSTRUCTS
from xfrm.runtime.constructs.calls import Act, Call
from xfrm.runtime.constructs.definitions import DEFINERS, Definition, PlanDefinition, Plans
from xfrm.runtime.namespace import Namespace, state
from xfrm.runtime.step import Site, Step
from xfrm.world.world import World, actions_of

_DECLARATIONS = ("defn", "defmacro", "defclass", "import", "require", "setv")


class Library:
    """A world's default plans, compiled once and never changed."""

    def __init__(self, world: type[World], plans: Iterable[Plan]) -> None:
        self.world = world
        self.namespace = Namespace(world)
        with deep_stack():
            forms = [form for plan in plans for form in _declare(plan, self.namespace).forms]
            self.unit = _unit(world, self.namespace, forms, ())
            self.plans = Plans(_compile(self.unit, forms, in_library=True))

    @staticmethod
    def load(world: type[World], paths: Sequence[Path]) -> Library:
        files = tuple((str(path), read_text(path)) for path in paths)
        return _library(world, files)  # type: ignore[arg-type]


@lru_cache(maxsize=16)
def _library(world: type[World], files: tuple[tuple[str, str], ...]) -> Library:
    return Library(world, [Plan.parse(text, file) for file, text in files])


class Program:
    """A plan, checked and ready to run. Its definitions replace the library's of the same name."""

    def __init__(self, plan: Plan, library: Library, namespace: Namespace | None = None) -> None:
        self.library = library
        self.namespace = namespace or Namespace(library.world, library.namespace)
        with deep_stack():
            self.plan = plan if namespace else _declare(plan, self.namespace)
            for form in self.plan.forms:
                if form.head not in (*DEFINERS, *_DECLARATIONS):
                    raise InputError(f"({form.head} …) cannot replace a definition", form.origin)
            unit = _unit(library.world, self.namespace, self.plan.forms, library.plans.by_name)
            definitions = _compile(unit, self.plan.forms, in_library=False)
        _refuse_duplicates(definitions)
        self.plans = Plans(definitions, library.plans)
        self._link(unit)

        main = self.plans.by_name.get("main")
        if main is None or main.parameters:
            raise InputError(
                "main takes no parameters" if main else "no plan is named main",
                main.origin if main else Origin(plan.file, 1),
                "write (defplan main [] STEP…)",
            )
        self.main = main

    def revised(self, plan: Plan) -> Program:
        """The program for an edited version of this one's plan."""
        return Program(plan, self.library, self.namespace)

    def _link(self, unit: Unit) -> None:
        """Check every call, the library's too, against the definition that it will reach."""
        for revised in unit.revised:
            if isinstance(revised, PlanDefinition) and revised.name not in self.plans.by_name:
                message = f'there is no plan "{revised.name}" to revise'
                raise InputError(message, revised.origin, suggest(revised.name, self.plans.by_name))

        for call in [*unit.calls, *self.library.unit.calls]:
            definition = self.plans.by_name[call.name]
            try:
                if not call.spreads:
                    definition.check(call.count, call.keywords)
            except InputError as error:
                if call.site.in_library and not definition.site.in_library:
                    raise InputError(
                        f"this replaces a library plan that is called as {call.summary}",
                        definition.origin,
                        "keep its parameters, or choose another name",
                    ) from None
                raise InputError(error.message, call.origin, error.hint) from None


def _declare(plan: Plan, namespace: Namespace) -> Plan:
    """Run the plan's top-level Hy. The result has the expansions in place of macro calls."""
    entries = []
    for entry in plan.entries:
        origin = entry.form.origin or Origin(plan.file)
        forms = list(_run_top_level(entry.form, origin, namespace))
        if forms == [entry.form]:
            entries.append(entry)
        else:
            entries += [
                Entry(form, "\n\n" if n else entry.preamble) for n, form in enumerate(forms)
            ]
    return replace(plan, entries=tuple(entries))


def _run_top_level(form: Form, at: Origin, namespace: Namespace, depth: int = 0) -> Iterator[Form]:
    if form.head in DEFINERS:
        pattern = form.items[1] if len(form.items) > 1 else ""
        is_goal = form.head == "defgoal" and isinstance(pattern, Form) and pattern.head
        if is_goal and hy.mangle(head_of(pattern)) not in namespace.names:
            namespace.define(head_of(pattern), state(head_of(pattern), None))
        yield form
    elif form.head in _DECLARATIONS:
        namespace.execute(form, at)
        yield form
    elif form.head and (form.head == "do" or namespace.is_macro(form.head)) and depth < MAX_DEPTH:
        parts = form.items[1:] if form.head == "do" else [namespace.expand(form, at)]
        for part in parts:
            if isinstance(part, Form):
                yield from _run_top_level(part, at, namespace, depth + 1)
    else:
        hint = suggest(form.head, [*DEFINERS, *_DECLARATIONS], "put it in (defplan main [] …)")
        raise InputError(f"({form.head} …) cannot stand at the top of a file", at, hint)


def _unit(
    world: type[World], namespace: Namespace, forms: list[Form], inherited: Iterable[str]
) -> Unit:
    actions = actions_of(world)
    names = list(inherited)
    for form in forms:
        if form.head == "defplan" and len(form.items) > 1 and isinstance(form.items[1], str):
            names.append(name := str(form.items[1]))
            if name in CONSTRUCTS or name in actions:
                what = "an action of this world" if name in actions else "a construct"
                raise InputError(f"{name} is {what}", form.origin, "give the plan another name")
    kinds: dict[str, type[Step]] = dict.fromkeys(names, Call)
    return Unit(namespace, kinds | dict.fromkeys(actions, Act) | CONSTRUCTS, actions)


def _compile(unit: Unit, forms: list[Form], in_library: bool) -> list[Definition]:
    return [
        Source(unit, form, form.origin or Origin("<plan>"), Site(form, (), in_library)).as_step(
            DEFINERS[form.head]
        )
        for form in forms
        if form.head in DEFINERS
    ]


def _refuse_duplicates(definitions: list[Definition]) -> None:
    seen: dict[str, Definition] = {}
    for definition in definitions:
        first = seen.setdefault(definition.name, definition)
        if first is not definition:
            message = f"{definition.name} is already defined on line {first.origin.line}"
            raise InputError(message, definition.origin, "rename or remove one")
