"""A plan compiled against a world and its plan library."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path

import hy

from xfrm.errors import InputError, Origin, Problems, suggest
from xfrm.files import read_text
from xfrm.plan.reading import MAX_DEPTH, deep_stack
from xfrm.plan.source import Entry, Plan
from xfrm.plan.terms import Form, head_of
from xfrm.runtime.compiler import Source, Unit
from xfrm.runtime.constructs.acting import Act
from xfrm.runtime.constructs.calls import Call
from xfrm.runtime.constructs.definitions import DEFINERS, Definition, PlanDefinition, Plans
from xfrm.runtime.constructs.table import CONSTRUCTS
from xfrm.runtime.fragments import Fragments
from xfrm.runtime.namespace import Namespace, state
from xfrm.runtime.step import Site, Step
from xfrm.world.actions import actions_of
from xfrm.world.world import World

_DECLARATIONS = ("defn", "defmacro", "defclass", "import", "require", "setv")


class Library:
    """A world's default plans, compiled once and never changed."""

    def __init__(self, world: type[World], plans: Iterable[Plan]) -> None:
        self.world = world
        self.sources = plans = list(plans)
        self.namespace = Namespace(world, self)
        problems = Problems()
        with deep_stack():
            forms = [f for plan in plans for f in _declare(plan, self.namespace, problems).forms]
            self.namespace.finish_loading()
        self._define(forms, problems)

    def as_it_was(self, forms: list[Form]) -> Library:
        """The library with the plans that it once had, and with its present functions."""
        if forms == self.forms:
            return self
        earlier = copy.copy(self)
        earlier._define(forms, Problems())
        return earlier

    def _define(self, forms: list[Form], problems: Problems) -> None:
        self.forms = forms
        with deep_stack():
            self.unit = _unit(self.world, self.namespace, forms, (), problems)
            self.unit.owner = self
            definitions = _compile(self.unit, forms, in_library=True)
        self.plans = Plans(definitions)
        for problem in _clashes(definitions):
            problems.add(problem)
        _link(self.unit.calls, self.plans, problems)
        problems.raise_any()

    @staticmethod
    def load(world: type[World], paths: Sequence[Path]) -> Library:
        files = tuple((str(path), read_text(path)) for path in paths)
        if not _library(world, files).namespace.is_as_loaded:  # type: ignore[arg-type]
            _library.cache_clear()
        return _library(world, files)  # type: ignore[arg-type]


@lru_cache(maxsize=16)
def _library(world: type[World], files: tuple[tuple[str, str], ...]) -> Library:
    return Library(world, [Plan.parse(text, file) for file, text in files])


class Program:
    """A plan, checked and ready to run. Its definitions replace the library's of the same name."""

    def __init__(self, plan: Plan, library: Library, namespace: Namespace | None = None) -> None:
        self.library, self._written = library, plan
        self.namespace = namespace or Namespace(library.world, self, library.namespace)
        problems = Problems()
        with deep_stack():
            self.plan = plan if namespace else _declare(plan, self.namespace, problems)
            forms = self.plan.forms
            if namespace is None:
                self.namespace.finish_loading()
            self.unit = _unit(library.world, self.namespace, forms, library.plans.by_name, problems)
            self.unit.owner = self
            definitions = _compile(self.unit, forms, in_library=False)
        self.plans = Plans(definitions, library.plans)

        _link([*self.unit.calls, *library.unit.calls], self.plans, problems)
        for problem in self._faults(definitions):
            problems.add(problem)
        problems.raise_any()
        self.main = self.plans.by_name["main"]

    def revised(self, plan: Plan) -> Program:
        """The program for an edited version of this one's plan."""
        return Program(plan, self.library, self.namespace)

    def reloaded(self) -> Program:
        """The program with its top-level values as its files give them, whatever runs have done.

        The files' top-level forms are run again if any value has changed.
        """
        if self.namespace.is_as_loaded:
            return self
        library = self.library
        if not library.namespace.is_as_loaded:
            library = Library(library.world, library.sources)
        return Program(self._written, library)

    @cached_property
    def fragments(self) -> Fragments:
        return Fragments(self)

    def link(self, unit: Unit) -> None:
        """Raise the problems of text that was compiled later."""
        _link(unit.calls, self.plans, unit.problems)
        unit.problems.raise_any()

    def _faults(self, definitions: list[Definition]) -> Iterator[InputError]:
        for form in self.plan.forms:
            if form.head not in (*DEFINERS, *_DECLARATIONS):
                yield InputError(f"({form.head} …) cannot replace a definition", form.origin)

        seen: dict[str, Definition] = {}
        for definition in definitions:
            first = seen.setdefault(definition.name, definition)
            if first is not definition:
                message = f"{definition.name} is already defined on line {first.origin.line}"
                yield InputError(message, definition.origin, "rename or remove one")

        for revised in self.unit.revised:
            if isinstance(revised, PlanDefinition) and revised.name not in self.plans.by_name:
                message = f'there is no plan "{revised.name}" to revise'
                yield InputError(message, revised.origin, suggest(revised.name, self.plans.by_name))

        main, usage = self.plans.by_name.get("main"), "write (defplan main [] STEP…)"
        if main is not None and main.parameters:
            yield InputError("main takes no parameters", main.origin, usage)
        elif "main" not in self.unit.kinds:
            yield InputError("no plan is named main", Origin(self.plan.file, 1), usage)


def _clashes(definitions: list[Definition]) -> Iterator[InputError]:
    """Two definitions of one name, where neither is meant to replace the other.

    One replaces another if it comes from a later content folder, or from a world's own folder.
    """
    seen: dict[tuple[object, ...], Definition] = {}
    for definition in definitions:
        key = Path(definition.origin.file).parent, type(definition), definition.name
        if (first := seen.setdefault(key, definition)) is not definition:
            message = f"{definition.name} is already defined at {first.origin}"
            yield InputError(message, definition.origin, "rename or remove one")


def _link(calls: list[Call], plans: Plans, problems: Problems) -> None:
    """Check each call against the definition that it will reach."""
    for call in calls:
        definition = plans.by_name.get(call.name)
        if definition is None or call.spreads:
            continue
        try:
            definition.check(call.count, call.keywords)
        except InputError as error:
            if call.site.in_library and not definition.site.in_library:
                message = f"this replaces a library plan that is called as {call.summary}"
                hint = "keep its parameters, or choose another name"
                problems.add(InputError(message, definition.origin, hint))
            else:
                problems.add(InputError(error.message, call.origin, error.hint))


def _declare(plan: Plan, namespace: Namespace, problems: Problems) -> Plan:
    """Run the plan's top-level Hy. The result has the expansions in place of macro calls."""
    entries = []
    for entry in plan.entries:
        with problems.gathered():
            forms = list(
                _run_top_level(entry.form, entry.form.origin or Origin(plan.file), namespace)
            )
            if forms == [entry.form]:
                entries.append(entry)
            else:
                entries += [Entry(f, "\n\n" if n else entry.preamble) for n, f in enumerate(forms)]
    return replace(plan, entries=tuple(entries))


def _run_top_level(form: Form, at: Origin, namespace: Namespace, depth: int = 0) -> Iterator[Form]:
    if form.head in DEFINERS:
        pattern = form.items[1] if len(form.items) > 1 else ""
        is_goal = form.head == "defgoal" and isinstance(pattern, Form) and pattern.head
        if is_goal and hy.mangle(head_of(pattern)) not in namespace.names:
            namespace.define(head_of(pattern), state(head_of(pattern), None))
        namespace.import_for(form, at)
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
    world: type[World],
    namespace: Namespace,
    forms: list[Form],
    inherited: Iterable[str],
    problems: Problems,
) -> Unit:
    actions = actions_of(world)
    names = list(inherited)
    for form in forms:
        if form.head == "defplan" and len(form.items) > 1 and isinstance(form.items[1], str):
            names.append(name := str(form.items[1]))
            if name in CONSTRUCTS or name in actions:
                what = "an action of this world" if name in actions else "a construct"
                problems.add(InputError(f"{name} is {what}", form.origin, "choose another name"))
    kinds: dict[str, type[Step]] = dict.fromkeys(names, Call)
    kinds |= dict.fromkeys(actions, Act)
    return Unit(namespace, kinds | CONSTRUCTS, actions, problems=problems)


def _compile(unit: Unit, forms: list[Form], in_library: bool) -> list[Definition]:
    definitions = []
    for form in forms:
        if form.head in DEFINERS:
            source = Source(unit, form, form.origin or Origin("<plan>"), Site(form, (), in_library))
            with unit.problems.gathered():
                definitions.append(source.as_step(DEFINERS[form.head]))
    return definitions
