"""A plan compiled against a world and its plan library."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Protocol

from xfrm.errors import InputError, Origin, Problems, suggest
from xfrm.expressions.namespace import Namespace
from xfrm.files import read_text
from xfrm.plan.reading import MAX_DEPTH, deep_stack
from xfrm.plan.source import Entry, Plan
from xfrm.plan.terms import Form
from xfrm.runtime.compiler import ACTION, CALL, CONSTRUCTS, Grammar, Source, Unit
from xfrm.runtime.plans import Plans
from xfrm.runtime.states import States
from xfrm.runtime.step import Site, Step
from xfrm.world.actions import Action, actions_of
from xfrm.world.world import World

_DECLARATIONS = ("defn", "defmacro", "defclass", "import", "require", "setv")


class Definer(Grammar[Step], Protocol):
    """The class of a construct that stands at the top of a file, and defines something."""

    is_callable: bool  # its label can be the head of a step

    def declare(self, form: Form, namespace: Namespace) -> None:
        """Add the names that expressions need, before any form of the file is compiled."""

    def actions(self, form: Form) -> Mapping[str, Action]:
        """The actions that the form adds to the world's."""


DEFINERS: dict[str, Definer] = {}  # by head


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
        _link(self.unit, self.plans, problems)
        problems.raise_any()

    @staticmethod
    def load(world: type[World], paths: Sequence[Path]) -> Library:
        """The library in these files. It is compiled again only if they or its values change."""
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
        self.caches = States()  # for constructs that compile more text while the plan runs
        self.namespace = namespace or Namespace(library.world, self, library.namespace)
        problems = Problems()
        with deep_stack():
            self.plan = plan if namespace else _declare(plan, self.namespace, problems)
            forms = self.plan.forms
            if namespace is None:
                self.namespace.finish_loading()
            self.unit = _unit(
                library.world, self.namespace, forms, _callable(library.plans), problems
            )
            self.unit.owner = self
            definitions = _compile(self.unit, forms, in_library=False)
        self.plans = Plans(definitions, library.plans)

        _link(self.unit, self.plans, problems)
        _link(library.unit, self.plans, problems)
        for problem in self._faults(definitions):
            problems.add(problem)
        problems.raise_any()
        self.main = _callable(self.plans)["main"]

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

    def link(self, unit: Unit) -> None:
        """Raise the problems of text that was compiled later."""
        _link(unit, self.plans, unit.problems)
        unit.problems.raise_any()

    def _faults(self, definitions: list[Step]) -> Iterator[InputError]:
        for form in self.plan.forms:
            if form.head not in (*DEFINERS, *_DECLARATIONS):
                yield InputError(f"({form.head} …) cannot replace a definition", form.origin)

        seen: dict[str, Step] = {}
        for definition in definitions:
            first = seen.setdefault(definition.label, definition)
            if first is not definition:
                message = f"{definition.label} is already defined on line {first.origin.line}"
                yield InputError(message, definition.origin, "rename or remove one")

        if "main" not in self.unit.kinds:
            hint = "write (defplan main [] STEP…)"
            yield InputError("no plan is named main", Origin(self.plan.file, 1), hint)


def _clashes(definitions: list[Step]) -> Iterator[InputError]:
    """Two definitions of one name, where neither is meant to replace the other.

    One replaces another if it comes from a later content folder, or from a world's own folder.
    """
    seen: dict[tuple[object, ...], Step] = {}
    for definition in definitions:
        key = Path(definition.origin.file).parent, type(definition), definition.label
        if (first := seen.setdefault(key, definition)) is not definition:
            message = f"{definition.label} is already defined at {first.origin}"
            yield InputError(message, definition.origin, "rename or remove one")


def _link(unit: Unit, plans: Plans, problems: Problems) -> None:
    for check in unit.links:
        with problems.gathered():
            check(plans)


def _callable(plans: Plans) -> dict[str, Step]:
    kinds: list[object] = [kind for kind in DEFINERS.values() if kind.is_callable]
    return {each.label: each for each in plans.definitions if type(each) in kinds}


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
        DEFINERS[form.head].declare(form, namespace)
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
        actions |= DEFINERS[form.head].actions(form) if form.head in DEFINERS else {}
        is_callable = form.head in DEFINERS and DEFINERS[form.head].is_callable
        if is_callable and len(form.items) > 1 and isinstance(form.items[1], str):
            names.append(name := str(form.items[1]))
            if name in CONSTRUCTS or name in actions:
                what = "an action of this world" if name in actions else "a construct"
                problems.add(InputError(f"{name} is {what}", form.origin, "choose another name"))
    kinds = dict.fromkeys(names, CONSTRUCTS[CALL])
    kinds |= {name: CONSTRUCTS[action.construct or ACTION] for name, action in actions.items()}
    return Unit(namespace, kinds | CONSTRUCTS, actions, problems=problems)


def _compile(unit: Unit, forms: list[Form], in_library: bool) -> list[Step]:
    definitions = []
    for form in forms:
        if form.head in DEFINERS:
            source = Source(unit, form, form.origin or Origin("<plan>"), Site(form, (), in_library))
            with unit.problems.gathered():
                definitions.append(source.as_step(DEFINERS[form.head]))
    return definitions
