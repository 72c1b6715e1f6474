"""The names that a domain and a problem declare, and the conditions and quantities made of them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from xfrm.errors import suggest
from xfrm.pddl.arithmetic import (
    DURATION,
    OPERATORS,
    RELATIONS,
    TOTAL_COST,
    TOTAL_TIME,
    Atom,
    Calculation,
    NumericTest,
    Quantity,
)
from xfrm.pddl.formulas import TRUE, Formula, Junction, Literal, Variables, negated
from xfrm.pddl.problem import Problem, supertypes
from xfrm.pddl.syntax import Brackets, Part, Word, brackets, refuse, reject, word

Scope = Mapping[str, str]  # the variables in reach, with their types

UNDECLARED = (TOTAL_COST, ("reward",))  # functions that need no declaration, and start at 0

_NUMBER = re.compile(
    r"[-+]?([0-9]{1,99}\.?[0-9]{0,99}|\.[0-9]{1,99})(e[-+]?[0-9]{1,2})?|[0-9]{1,99}/[1-9][0-9]{0,99}"
)
_REFUSED = {"preference": "preferences", "is-violated": "preferences", "unknown": "unknown facts"}


def number_in(part: Part) -> float | None:
    """Return the number that a part spells, if it spells one."""
    return float(Fraction(part)) if isinstance(part, Word) and _NUMBER.fullmatch(part) else None


@dataclass(slots=True)
class Vocabulary:
    """Each of its methods raises `InputError`, with the line, for a part that it cannot read."""

    types: dict[str, tuple[str, ...]] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    predicates: dict[str, Variables] = field(default_factory=dict)
    functions: dict[str, Variables] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem) -> Vocabulary:
        """Return that of a problem which has been read."""
        tables = problem.types, problem.kinds, problem.predicates, problem.functions
        return cls(*map(dict, tables))  # type: ignore[arg-type]

    # Declarations.

    def declare_types(self, items: Sequence[Part]) -> None:
        """Take in a `:types` section. A type may be listed again, with another parent."""
        for name, given in _typed_list(items):
            parents = ["object"] if given is None else _members(given)
            for parent in parents:
                if parent != "object":
                    self.types.setdefault(parent, ())
            if (own := word(name, "a type")) != "object":
                if any(own in supertypes(each, self.types) for each in parents):
                    reject(name, f"the type {own} lies below itself")
                known = [*self.types.get(own, ()), *parents]
                self.types[own] = tuple(dict.fromkeys(each for each in known if each != "object"))

    def declare_objects(self, items: Sequence[Part]) -> None:
        """Take in a section of objects or constants."""
        for name, given in _typed_list(items):
            own, kind = word(name, "an object"), self.type(given)
            if self.kinds.setdefault(own, kind) != kind:
                reject(name, f"{own} is declared twice, with different types")

    def declare(self, table: dict[str, Variables], items: Sequence[Part]) -> None:
        """Take in the predicates or the functions. A declaration may repeat a parameter's name."""
        for part, result in _typed_list(items):
            if result is not None and result not in ("number", "int", "float"):
                refuse(result, "functions that give objects")
            name, *parameters = brackets(part, "(NAME ?parameter - type …)", 1)
            names: dict[str, str] = {}
            for variable, kind in self.variables(parameters):
                names[variable if variable not in names else f"{variable}-{len(names) + 1}"] = kind
            if len(table.setdefault(word(name, "a name"), tuple(names.items()))) != len(names):
                reject(name, f"{name} is declared twice")

    def variables(self, items: Sequence[Part]) -> Variables:
        """Read `?a ?b - type …`."""
        for name, _ in (listed := _typed_list(items)):
            if not word(name, "a variable").startswith("?"):
                reject(name, f"{name} is no variable", f"write ?{name}")
        return tuple((word(name, "a variable"), self.type(given)) for name, given in listed)

    def type(self, given: Part | None) -> str:
        """Read a type. An `either` becomes a type of its own, above its members."""
        members = ["object"] if given is None else _members(given)
        for member in members:
            if given is not None and member != "object" and member not in self.types:
                reject(given, f"unknown type {member}", suggest(member, self.types))
        if len(members) == 1 or "object" in members:
            return "object" if "object" in members else members[0]
        union = f"either-{'-or-'.join(sorted(members))}"
        if union not in self.types:
            self.types |= {union: ()} | {each: (*self.types[each], union) for each in members}
        return union

    # Uses.

    def atom(self, part: Part, scope: Scope, table: Mapping[str, Variables] | None = None) -> Atom:
        """Read a predicate with its terms, or a member of another `table`."""
        table = self.predicates if table is None else table
        name, *terms = brackets(part, "(NAME argument …)", 1)
        if (own := word(name, "a name")) not in table:
            if own in _REFUSED:
                refuse(part, _REFUSED[own])
            noun = "predicate" if table is self.predicates else "function"
            reject(part, f"unknown {noun} {own}", suggest(own, table, "declare it"))
        if len(terms) != len(table[own]):
            reject(part, f"{own} takes {len(table[own])} arguments, not {len(terms)}")
        for term, (_, wanted) in zip(terms, table[own], strict=True):
            if not self._may_be(kind := self._type_of(term, scope), wanted, term in scope):
                reject(part, f"{own} takes a {wanted} where it has the {kind} {term}")
        return (own, *(word(term, "a term") for term in terms))

    def _type_of(self, term: Part, scope: Scope) -> str:
        if isinstance(term, Brackets):
            refuse(term, "functions as arguments")
        if term not in scope and term not in self.kinds:
            noun, known = ("variable", scope) if term[0] == "?" else ("object", self.kinds)
            reject(term, f"unknown {noun} {term}", suggest(term, known, "declare it"))
        return scope[term] if term in scope else self.kinds[term]

    def _may_be(self, kind: str, wanted: str, is_variable: bool) -> bool:
        """A variable may be of a wider type than is declared, as most planners allow."""
        if wanted in supertypes(kind, self.types):
            return True
        return is_variable and any(
            {kind, wanted} <= {*supertypes(t, self.types)} for t in self.types
        )

    def condition(self, part: Part, scope: Scope) -> Formula:
        """Read a condition."""
        group = brackets(part, "a condition in brackets")
        if not group:
            return TRUE
        head, parts = group.head, group[1:]
        if head in ("and", "or"):
            return Junction(head == "and", tuple(self.condition(each, scope) for each in parts))
        if head == "not":
            return negated(self.condition(brackets(group, "(not CONDITION)", 2, 2)[1], scope))
        if head == "imply":
            premise, result = brackets(group, "(imply IF THEN)", 3, 3)[1:]
            sides = negated(self.condition(premise, scope)), self.condition(result, scope)
            return Junction(False, sides)
        if head in ("forall", "exists"):
            variables, body = self.quantified(group)
            inner = self.condition(body, {**scope, **dict(variables)})
            return Junction(head == "forall", (inner,), variables)
        if head in RELATIONS:
            left, right = brackets(group, f"({head} A B)", 3, 3)[1:]
            if head == "=" and not any(map(self._is_quantity, (left, right))):
                return Literal(self.atom(group, scope, {"=": (("?a", "object"), ("?b", "object"))}))
            return NumericTest(
                "".join(head), self.quantity(left, scope), self.quantity(right, scope)
            )
        return Literal(self.atom(group, scope))

    def quantified(self, group: Brackets) -> tuple[Variables, Part]:
        """Read the variables of a `forall` or an `exists`, and give its body."""
        usage = f"({group.head} (?x - type) BODY)"
        listed, body = brackets(group, usage, 3, 3)[1:]
        return self.variables(brackets(listed, usage)), body

    def _is_quantity(self, part: Part) -> bool:
        if isinstance(part, Brackets) or (part,) == DURATION:
            return True
        return part not in self.kinds and (part in self.functions or number_in(part) is not None)

    def quantity(self, part: Part, scope: Scope) -> Quantity:
        """Read a numeric expression. It may name `?duration` or `total-time` if the scope does."""
        if (number := number_in(part)) is not None:
            return number
        name = part if isinstance(part, Word) else part.head if len(part) == 1 else ""
        if name == "#t":
            refuse(part, "continuous effects")
        if (name,) in (DURATION, TOTAL_TIME) and name in scope:
            return DURATION if name == DURATION[0] else TOTAL_TIME
        if isinstance(part, Word) or part.head not in OPERATORS:
            return self.function(part, scope)
        operands = [self.quantity(each, scope) for each in part[1:]]
        if len(operands) < 2 - (part.head == "-"):
            reject(part, f"{part.head} needs two numbers")
        return Calculation("".join(part.head), (*[0.0] * (len(operands) == 1), *operands))

    def function(self, part: Part, scope: Scope) -> Atom:
        """Read a function with its terms. One that has none may stand without brackets."""
        if isinstance(part, Word):
            origin, part = part.origin, Brackets([part])
            part.origin = origin
        if (part.head,) in UNDECLARED:
            self.functions.setdefault("".join(part.head), ())
        return self.atom(part, scope, self.functions)


def _typed_list(items: Sequence[Part]) -> list[tuple[Part, Part | None]]:
    """Each name with the type that follows it after a dash, if one does."""
    found: list[tuple[Part, Part | None]] = []
    names: list[Part] = []
    for item in (rest := iter(items)):
        if item != "-":
            names.append(item)
        elif (kind := next(rest, None)) is None:
            reject(item, "no type follows this dash")
        else:
            found, names = [*found, *((name, kind) for name in names)], []
    return [*found, *((name, None) for name in names)]


def _members(kind: Part) -> list[str]:
    if isinstance(kind, Word):
        return [word(kind, "a type")]
    if kind.head != "either" or len(kind) < 2:
        reject(kind, f"{kind} is no type", "write a name, or (either A B)")
    return list(dict.fromkeys(word(each, "a type") for each in kind[1:]))
