"""From terms to steps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NoReturn, TypeVar

import hy

from xfrm.errors import InputError, Origin, Problems, suggest
from xfrm.plan.models import Models
from xfrm.plan.paths import Path, forms_within
from xfrm.plan.reading import MAX_DEPTH
from xfrm.plan.terms import Form, Keyword, Symbol, Term, head_of, items_of, subterms, text
from xfrm.runtime.expressions import Expression
from xfrm.runtime.step import Site, Step
from xfrm.runtime.task import EXITS

if TYPE_CHECKING:
    from xfrm.runtime.constructs.calls import Call
    from xfrm.runtime.constructs.definitions import Definition
    from xfrm.runtime.namespace import Namespace
    from xfrm.world.actions import Action

S = TypeVar("S", bound=Step)

EXPRESSION, MACRO = "#expression", "#macro"  # keys of `Unit.kinds` that no name can be
FALLBACK = (
    "#"  # before a key of `Unit.kinds`: the construct that a name means if nothing else has it
)

# In the scope of a loop's body. It goes wherever the variables go, also into text that the plan
# writes for itself, and a definition starts without it.
IN_LOOP = "#loop"

_HY_JUMPS = ("raise", *EXITS)
_HY_LOOPS = ("while", "for", "lfor", "sfor", "dfor", "gfor")
_HY_FUNCTIONS = ("fn", "defn", "defmacro", "defclass")


@dataclass(slots=True, eq=False)
class Unit:
    """What the definitions that are compiled together share."""

    namespace: Namespace
    kinds: Mapping[str, type[Step]]  # by head: constructs, plans and actions
    actions: Mapping[str, Action]
    calls: list[Call] = field(default_factory=list)
    revised: list[Definition] = field(default_factory=list)
    parts: list[Step | Expression] = field(default_factory=list)  # in an order that is repeatable
    owner: object = None  # the program, the library or a fragment
    named: Callable[[Source], Step] | None = None  # compiles `named` forms, if not the unit itself
    models: Models | None = None  # kept from earlier, in text that a plan wrote for itself
    problems: Problems = field(default_factory=Problems)

    @property
    def step_names(self) -> list[str]:
        """The name of each construct, plan and action."""
        return [key.removeprefix(FALLBACK) for key in self.kinds if key not in (EXPRESSION, MACRO)]


@dataclass(frozen=True, slots=True)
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
        return replace(self, scope=self.scope | set(names))

    def expansion(self) -> Source:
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
    def kind(self) -> type[Step]:
        head, kinds = head_of(self.term), self.unit.kinds
        if head and self.unit.namespace.is_macro(head) and head not in kinds:
            return kinds[MACRO]
        return kinds.get(head) or self._fallback(head) or kinds[EXPRESSION]

    def _fallback(self, head: str) -> type[Step] | None:
        """As in Hy, no function or variable hides one of Hy's own forms."""
        construct = self.unit.kinds.get(FALLBACK + head)
        if construct is None or FALLBACK + head in (EXPRESSION, MACRO):
            return None
        return construct if head in _HY_JUMPS or not self.is_taken(head) else None

    @property
    def is_step(self) -> bool:
        return self.kind is not self.unit.kinds[EXPRESSION]

    def step(self) -> Step:
        """This term as a step. If it is faulty, the unit has the problem, and this is a dummy."""
        with self.unit.problems.gathered():
            if self.unit.named is not None and head_of(self.term) == "named":
                return self.unit.named(self)
            return self.as_step(self.kind)
        return Step(self)

    def as_step(self, kind: type[S]) -> S:
        least, most = kind.arity
        count = len(self.items) - 1
        if kind.usage and (count < least or (most is not None and count > most)):
            amount = "few" if count < least else "many"
            self.reject(f"{head_of(self.term)} has too {amount} arguments", f"write {kind.usage}")
        return kind(self)

    def steps(self, start: int, stop: int | None = None) -> list[Step]:
        return [self.at(index).step() for index in range(len(self.items))[start:stop]]

    def expression(self, term: Term | None = None) -> Expression:
        """This term, or one made up from its parts, compiled as an expression."""
        with self.unit.problems.gathered():
            expression = self._expression(self.term if term is None else term)
            self.unit.parts.append(expression)
            return expression
        return Expression(lambda env: None)

    def _expression(self, term: Term) -> Expression:
        namespace = self.unit.namespace
        for form in _unquoted(term):
            head = head_of(form)
            if (head in self.unit.kinds and not self._is_hy(head)) or self._is_only_a_step(head):
                origin = form.origin or self.origin
                raise InputError(
                    f"({head} …) is a step, and an expression cannot hold a step",
                    origin,
                    self._how_to_unnest(term, head),
                )

        if stray := next(self._stray_exits(term), None):
            raise InputError(
                f"({stray.head}) inside an expression cannot leave a plan or a loop of steps",
                stray.origin or self.origin,
                f"make it a step, as in (when TEST ({stray.head})), and write seq in place of do",
            )

        expression = namespace.expression(term, self.origin, self.variables)
        for name in sorted(expression.globals):
            if not namespace.knows(name):
                with self.unit.problems.gathered():
                    self._reject_unknown(hy.unmangle(name), term)
        return expression

    def _is_hy(self, head: str) -> bool:
        """Whether a step's name also means something in an expression."""
        hy_forms = ("if", "when", "while", "for", "let", "setv", "try", "except")
        shadowed = self.is_variable(head) or self.unit.namespace.knows(hy.mangle(head))
        return head in hy_forms or shadowed

    def _is_only_a_step(self, head: str) -> bool:
        return head not in _HY_JUMPS and self._fallback(head) is not None

    def _stray_exits(self, term: Term, in_loop: bool = False, depth: int = 0) -> Iterator[Form]:
        """The exits in an expression whose function or loop does not lie within it."""
        if not isinstance(term, Form) or depth > MAX_DEPTH:
            return
        head, namespace = term.head, self.unit.namespace
        if head and head != "cond" and namespace.is_macro(head):
            expansion = namespace.expand(term, term.origin or self.origin)
            yield from self._stray_exits(expansion, in_loop, depth + 1)
        elif head == "return" or (head in EXITS and not in_loop):
            yield term
        elif head not in (*_HY_FUNCTIONS, "quote", "quasiquote"):
            for item in term.items:
                within = in_loop or (head in _HY_LOOPS and head_of(item) != "else")
                yield from self._stray_exits(item, within, depth + 1)

    def _how_to_unnest(self, term: Term, inner: str) -> str:
        head = head_of(term)
        if head in ("do", "progn"):
            return "write seq for steps in order"
        if items_of(term) is not None:
            return "write (seq …) for steps in order; […] is a list"
        if head == inner:
            return f"is an argument missing before it? For its value, write (let [x ({inner} …)] …)"
        if head and head != inner and not self._is_hy(head) and head not in self._known():
            self._reject_unknown(head, term)
        return f"bind its value first, as in (let [x ({inner} …)] …)"

    def _known(self) -> list[str]:
        variables = map(hy.unmangle, self.variables)
        return [*self.unit.step_names, *variables, *self.unit.namespace.visible()]

    def _values(self) -> list[str]:
        names = [*map(hy.unmangle, self.variables | self.unit.namespace.constants)]
        return [*names, "?it", "True", "False", "None"]

    def _reject_unknown(self, name: str, term: Term) -> NoReturn:
        forms = [t for t in subterms(term) if isinstance(t, Form) and name in t.items]
        origin = (forms and forms[0].origin) or self.origin
        if name in self.unit.step_names:
            raise InputError(f"{name} is a step, not a value", origin, f"call it: ({name} …)")
        called = any(form.head == name for form in forms)
        otherwise = "define it with defplan or defn" if called else "bind it with let, or quote it"
        raise InputError(
            f'unknown {"step or function" if called else "variable"} "{name}"',
            origin,
            suggest(name, self._known() if called else self._values(), otherwise),
        )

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
        raise InputError(message, self.origin, hint)


def _unquoted(term: Term, quoted: bool = False) -> Iterator[Form]:
    """The forms in an expression that are code, and not data."""
    if isinstance(term, Form) and term.head != "quote":
        quoted = term.head == "quasiquote" or (quoted and not term.head.startswith("unquote"))
        if not quoted:
            yield term
        for item in term.items:
            yield from _unquoted(item, quoted)
