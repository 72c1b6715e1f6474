"""From terms to steps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn, Protocol, TypeVar

import hy

from xfrm.errors import InputError, Origin, Problems, suggest
from xfrm.expressions.checking import HY_JUMPS, ExpressionCheck
from xfrm.expressions.compiling import Expression
from xfrm.expressions.namespace import Namespace
from xfrm.plan.models import Models
from xfrm.plan.paths import Path, forms_within
from xfrm.plan.reading import MAX_DEPTH
from xfrm.plan.terms import Form, Keyword, Symbol, Term, head_of, items_of, text
from xfrm.runtime.plans import Plans
from xfrm.runtime.step import Site, Step
from xfrm.world.actions import Action

S = TypeVar("S", bound=Step, covariant=True)

# Heads that no form can have. Under them register the constructs for an expression, and for a call
# of a macro, a plan or an action. A kind of action registers under ACTION, a space and its name.
EXPRESSION, MACRO, CALL, ACTION = _UNWRITTEN = "#expression", "#macro", "#call", "#action"

# Before a head: the construct gives way to anything else of that name. Each construct that is added
# after a release needs this, since programs that were written without it may have used its name.
YIELDING = "#"

# In the scope of a loop's body. It goes wherever the variables go, also into text that the plan
# writes for itself, and a definition starts without it.
IN_LOOP = "#loop"


class Grammar(Protocol[S]):
    """A construct's class, as the compiler sees it."""

    @property
    def usage(self) -> str:
        """How the form is written."""

    @property
    def arity(self) -> tuple[int, int | None]:
        """The least and the most arguments."""

    def __call__(self, source: Source) -> S:
        """Compile one form."""


CONSTRUCTS: dict[str, Grammar[Step]] = {}  # by head


@dataclass(slots=True, eq=False)
class Unit:
    """What the definitions that are compiled together share."""

    namespace: Namespace
    kinds: Mapping[str, Grammar[Step]]  # by head: constructs, plans and actions
    actions: Mapping[str, Action]
    owner: object = None  # the program, the library or a fragment
    links: list[Callable[[Plans], None]] = field(default_factory=list)  # checks made at the end
    parts: list[Step | Expression] = field(default_factory=list)  # in an order that is repeatable
    reuse: Callable[[Source], Step | None] | None = None  # finds a step that is compiled already
    models: Models | None = None  # kept from earlier, in text that a plan wrote for itself
    problems: Problems = field(default_factory=Problems)

    @property
    def step_names(self) -> list[str]:
        """The name of each construct, plan and action."""
        written = (key for key in self.kinds if key.partition(" ")[0] not in _UNWRITTEN)
        return [key.removeprefix(YIELDING) for key in written]


@dataclass(slots=True)  # never changed, but a frozen one takes four times as long to make
class Source:
    """A term about to be compiled, and all that surrounds it."""

    unit: Unit
    term: Term
    origin: Origin
    site: Site
    scope: frozenset[str] = frozenset()
    own_variables: set[str] = field(default_factory=set)  # made by `setv`, for the whole plan
    arguments: Mapping[int, Path] = field(default_factory=dict)  # of macro calls, by identity
    depth: int = 0

    @property
    def items(self) -> tuple[Term, ...]:
        """The term's items, with its head first; none if it is an atom."""
        return self.term.items if isinstance(self.term, Form) else ()

    def at(self, *indices: int) -> Source:
        """The subterm that these indices lead to."""
        source = self
        for index in indices:
            source = source._inner(source.items[index], (*source.site.path, index))
        return source

    def holding(self, term: Term) -> Source:
        """A made-up term in this one's place."""
        return replace(self, term=term)

    def binding(self, names: Iterable[str]) -> Source:
        """The same, with more variables in scope. Their names are mangled."""
        return replace(self, scope=self.scope | set(names))

    def expansion(self) -> Source:
        """This macro call, expanded by one step."""
        assert isinstance(self.term, Form)
        term = self.unit.namespace.expand(self.term, self.origin, self.unit.models)
        if self.unit.models is not None:  # no rule edits such text, so paths do not matter
            return self._inner(term, self.site.path)
        paths = {id(form): path for form, path in forms_within(self.term, self.site.path)}
        source = replace(self, arguments={**paths, **self.arguments})
        return source._inner(term, (*self.site.path, (term,)))

    def _inner(self, term: Term, path: Path) -> Source:
        if self.depth >= MAX_DEPTH:
            self.reject(f"nested deeper than the limit of {MAX_DEPTH}", "does a macro never end?")
        origin = (isinstance(term, Form) and term.origin) or self.origin
        outer = self.site
        site = Site(outer.root, self.arguments.get(id(term), path), outer.in_library, outer.revised)
        around = self.scope, self.own_variables, self.arguments
        return Source(self.unit, term, origin, site, *around, self.depth + 1)

    def is_variable(self, name: str) -> bool:
        """Whether a plan variable of this Hy name is in reach."""
        mangled = hy.mangle(name)
        return mangled in self.scope or mangled in self.own_variables

    @property
    def variables(self) -> frozenset[str]:
        """The mangled names of the plan variables in reach."""
        return (self.scope | self.own_variables) - {IN_LOOP}

    def is_taken(self, name: str) -> bool:
        """Whether a plan, an action, a macro, a function or a variable has this name."""
        namespace = self.unit.namespace
        is_value = self.is_variable(name) or namespace.knows(hy.mangle(name))
        return name in self.unit.kinds or namespace.is_macro(name) or is_value

    @property
    def kind(self) -> Grammar[Step]:
        """The construct that this term would be compiled by."""
        head, kinds = head_of(self.term), self.unit.kinds
        if head and self.unit.namespace.is_macro(head) and head not in kinds:
            return kinds[MACRO]
        return kinds.get(head) or self._yielding(head) or kinds[EXPRESSION]

    def _yielding(self, head: str) -> Grammar[Step] | None:
        """As in Hy, no function or variable hides one of Hy's own forms."""
        construct = self.unit.kinds.get(YIELDING + head)
        if construct is None or YIELDING + head in _UNWRITTEN:
            return None
        return construct if head in HY_JUMPS or not self.is_taken(head) else None

    @property
    def is_step(self) -> bool:
        """Whether this term is more than an expression."""
        return self.kind is not self.unit.kinds[EXPRESSION]

    def step(self) -> Step:
        """This term as a step. If it is faulty, the unit has the problem, and this is a dummy."""
        with self.unit.problems.gathered():
            return (self.unit.reuse and self.unit.reuse(self)) or self.as_step(self.kind)
        return Step(self.term, self.origin, self.site)

    def as_step(self, kind: Grammar[S]) -> S:
        """This term compiled by one construct, whatever its head. A fault is raised."""
        least, most = kind.arity
        count = len(self.items) - 1
        if kind.usage and (count < least or (most is not None and count > most)):
            amount = "few" if count < least else "many"
            self.reject(f"{head_of(self.term)} has too {amount} arguments", f"write {kind.usage}")
        return kind(self)

    def steps(self, start: int, stop: int | None = None) -> list[Step]:
        """A slice of the items as steps."""
        return [self.at(index).step() for index in range(len(self.items))[start:stop]]

    def expression(self, term: Term | None = None) -> Expression:
        """This term, or one made up from its parts, compiled as an expression."""
        with self.unit.problems.gathered():
            expression = self._expression(self.term if term is None else term)
            self.unit.parts.append(expression)
            return expression
        return Expression(lambda env: None)

    def _expression(self, term: Term) -> Expression:
        unit, namespace = self.unit, self.unit.namespace
        steps = self._is_step_head, lambda: unit.step_names
        check = ExpressionCheck(namespace, self.origin, self.variables, *steps)
        check.refuse_steps(term)
        expression = namespace.expression(term, self.origin, self.variables)
        for name in sorted(expression.globals):
            if not namespace.knows(name):
                with unit.problems.gathered():
                    check.refuse_unknown(hy.unmangle(name), term)
        return expression

    def _is_step_head(self, head: str) -> bool:
        return head in self.unit.kinds or (head not in HY_JUMPS and bool(self._yielding(head)))

    def name(self, what: str) -> Symbol:
        """This term as a literal name."""
        if not isinstance(self.term, Symbol | Keyword) and type(self.term) is not str:
            self.reject(f"{what} must be a name, not {text(self.term)}", "write a bare word")
        return Symbol(self.term)

    def failure_kind(self) -> str:
        """This term as the kind of a failure: a literal name, or a whole number."""
        if type(self.term) is int:
            return str(self.term)
        kind = str(self.name("a failure's kind"))
        if not kind.strip():
            self.reject("a failure's kind cannot be empty", "write a bare word")
        return kind

    @property
    def is_word(self) -> bool:
        """Whether this term is a string, or a bare word that is no variable."""
        if not isinstance(self.term, Symbol):
            return type(self.term) is str
        is_constant = hy.mangle(self.term) in self.unit.namespace.constants
        return not is_constant and not self.is_variable(self.term)

    def word(self) -> Expression:
        """This term as an expression. A bare word that is no variable stands for itself."""
        return self.expression(str(self.term) if self.is_word else None)

    def options(self, start: int, keys: Sequence[str]) -> tuple[dict[str, Source], int]:
        """The values of the keywords that this form has from `start` on, and where they end."""
        found, items = {}, self.items
        while start < len(items) and isinstance(key := items[start], Keyword):
            if key not in keys:
                self.reject(f"{head_of(self.term)} takes no :{key}", suggest(key, keys))
            if key in found or start + 1 == len(items):
                self.reject(f":{key} must come once, and with a value")
            found[str(key)] = self.at(start + 1)
            start += 2
        return found, start

    def bracketed(self, example: str) -> tuple[Term, ...]:
        """The items of this term, which must be in square brackets."""
        items = items_of(self.term)
        if items is None:
            self.reject(f"expected a list, not {text(self.term)}", f"write {example}")
        return items

    def reject(self, message: str, hint: str = "") -> NoReturn:
        """Raise an error at this term's line."""
        raise InputError(message, self.origin, hint)
