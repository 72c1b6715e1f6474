"""Reading a PDDL domain and problem.

It is as lenient as the planners that such files are written for: requirements are ignored, and
sections may be empty or come in any order.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from hashlib import blake2b
from importlib.util import find_spec
from pathlib import Path

from xfrm.errors import InputError, Origin, suggest
from xfrm.files import read_text
from xfrm.pddl import commands
from xfrm.pddl.action_reading import ActionReader, read_action
from xfrm.pddl.arithmetic import TOTAL_TIME, Atom, Calculation, Quantity, Update, with_value
from xfrm.pddl.deriving import Strata, stratified
from xfrm.pddl.formulas import Variables, all_of
from xfrm.pddl.metrics import with_costs
from xfrm.pddl.problem import Problem
from xfrm.pddl.schemas import Axiom, Schema
from xfrm.pddl.syntax import Brackets, Part, brackets, parsed, plain, refuse, reject
from xfrm.pddl.vocabulary import UNDECLARED, Vocabulary, number_in
from xfrm.plan.reading import deep_stack

_ORDER = "give the domain first, then the problem; query and explain take the problem alone"
_SECTIONS = {
    "domain": ":requirements :types :constants :predicates :functions :derived "
    ":action :durative-action",
    "problem": ":domain :requirements :objects :init :goal :metric :goal-reward :length",
}
_REFUSED = {
    "processes and events": (":process", ":event"),
    "trajectory constraints": (":constraints",),
    "hierarchical tasks": (":task", ":method", ":htn"),
}


def read_problem(domain: Path, problem: Path) -> Problem:
    """Parse a domain and a problem. A fault in either, or a missing extra, raises `InputError`."""
    for module in ("unified_planning", "up_fast_downward", "pyperplan"):
        if find_spec(module) is None:
            hint = "in xfrm's folder, run pip install '.[pddl]'"
            raise InputError(f"PDDL needs the extra pddl, and {module} is missing", hint=hint)
    with deep_stack():
        return _read(
            domain, plain(read_text(domain), domain), problem, plain(read_text(problem), problem)
        )


def read_schema(
    problem: Problem, key: str, parameters: Variables, condition: str, effect: str
) -> Schema:
    """Parse a further schema in a problem's vocabulary. A fault's `ValueError` names `key`."""
    try:
        with deep_stack():
            texts = (f"(and {plain(each)}\n)" for each in (condition, effect))
            parts = [brackets(parsed(text, depth=1), "one formula", 1, 1)[0] for text in texts]
            reader = ActionReader(Vocabulary.of(problem), parameters, set(problem.derived))
            return reader.instantaneous("own", *parts)
    except InputError as error:
        cause = str(error).removeprefix("not valid PDDL: ")
        raise ValueError(f"{key}: not valid PDDL: {cause}") from None


class _Sections(list[Brackets]):
    def named(self, *keys: str) -> list[Brackets]:
        return [section for section in self if section.head in keys]

    def items(self, *keys: str) -> Iterator[Brackets]:
        return (Brackets(section[1:]) for section in self.named(*keys))


def _sections(text: str, path: Path, kind: str) -> list[Brackets]:
    if kind == "problem" and commands.is_commands(text):
        return commands.as_sections(parsed(commands.only_commands(text), path))
    defined = re.match(r"\s*\(\s*define\s*\(\s*(domain|problem)\b", text)
    if defined is None or defined[1] != kind:
        hint = _ORDER if defined or commands.is_commands(text) else f"start with (define ({kind}"
        raise InputError(f"this is not a PDDL {kind}", Origin(str(path)), hint)
    whole, *more = parsed(text, path)
    if more:
        reject(more[0], f"this lies outside the {kind}", "look for a bracket that closes early")
    sections = [
        brackets(each, "a section such as (:init …)", 1) for each in brackets(whole, "")[2:]
    ]
    for section in sections:
        for feature in (name for name, keys in _REFUSED.items() if section.head in keys):
            refuse(section, feature)
        if section.head not in (known := _SECTIONS[kind].split()):
            reject(
                section,
                f"a {kind} has no section {str(section[0])[:40]}",
                suggest(section.head, known),
            )
    return sections


@lru_cache(maxsize=32)
def _read(domain: Path, domain_text: str, problem: Path, problem_text: str) -> Problem:
    sections = _Sections(_sections(domain_text, domain, "domain"))
    sections += _sections(problem_text, problem, "problem")
    vocabulary = _declared(sections)
    strata = _strata(sections.named(":derived"), vocabulary)
    derived = {axiom.predicate for stratum in strata for axiom in stratum}
    actions: dict[str, Schema] = {}
    for section in sections.named(":action", ":durative-action"):
        schema = read_action(section, vocabulary, derived)
        if actions.setdefault(schema.name, schema) is not schema:
            reject(section, f"the action {schema.name} is declared twice")

    goals = [brackets(each, "(:goal CONDITION)", 2, 2)[1] for each in sections.named(":goal")]
    if not goals:
        raise InputError("this problem has no goal", Origin(str(problem)), "add (:goal …)")
    goal = all_of(*(vocabulary.condition(each, {}) for each in goals))
    others = [goal, *(axiom.body for stratum in strata for axiom in stratum)]
    schemas, metric = with_costs([*actions.values()], _metric(sections, vocabulary), others)

    facts, numbers = _initial((fact for own in sections.items(":init") for fact in own), vocabulary)
    changes = (effect.change for schema in schemas for effect in schema.all_effects)
    fluents = {change.atom[0] for change in changes if isinstance(change, Update)}
    numbers = {atom: 0.0 for atom in UNDECLARED if atom[0] in fluents} | numbers
    facts |= {with_value(atom, value) for atom, value in numbers.items() if atom[0] in fluents}
    read = Problem(
        digest=blake2b(
            f"{_marked(domain_text)}\0{_marked(problem_text)}".encode(), digest_size=12
        ).hexdigest(),
        types=vocabulary.types,
        kinds=vocabulary.kinds,
        predicates=vocabulary.predicates,
        schemas={schema.name: schema for schema in schemas},
        initial=frozenset(facts),
        goal=goal,
        numbers={a: v for a, v in numbers.items() if a[0] not in fluents and a not in UNDECLARED},
        functions=vocabulary.functions,
        strata=strata,
        metric=metric,
    )
    return replace(read, initial=read.closed(read.initial))


def _declared(sections: _Sections) -> Vocabulary:
    vocabulary = Vocabulary()
    for items in sections.items(":types"):
        vocabulary.declare_types(items)
    for items in sections.items(":constants", ":objects"):
        vocabulary.declare_objects(items)
    for items in sections.items(":predicates"):
        vocabulary.declare(vocabulary.predicates, items)
    for items in sections.items(":functions"):
        vocabulary.declare(vocabulary.functions, items)
        for name in vocabulary.functions.keys() & vocabulary.predicates.keys():
            reject(items[0], f"{name} is both a predicate and a function", "rename one")
    return vocabulary


def _strata(sections: list[Brackets], vocabulary: Vocabulary) -> Strata:
    """A head's parameters that have no type take those of the predicate's declaration."""
    usage, heads = "(:derived (NAME ?x …) CONDITION)", []
    for section in sections:
        heads.append(head := brackets(brackets(section, usage, 3, 3)[1], usage, 1))
        if head.head not in vocabulary.predicates:
            vocabulary.declare(vocabulary.predicates, [head])
    axioms = []
    for section, head in zip(sections, heads, strict=True):
        given, declared = vocabulary.variables(head[1:]), vocabulary.predicates[head.head]
        if len(dict(given)) != len(declared):
            reject(head, f"{head.head} takes {len(declared)} different parameters")
        pairs = zip(given, declared, strict=True)
        own = tuple(
            (name, usual if kind == "object" else kind) for (name, kind), (_, usual) in pairs
        )
        axioms.append(Axiom("".join(head.head), own, vocabulary.condition(section[2], dict(own))))
    try:
        return stratified(axioms) if axioms else ()
    except ValueError as error:
        head = next(head for head in heads if head.head == str(error))
        reject(head, f"{error} depends on its own negation")


def _metric(sections: _Sections, vocabulary: Vocabulary) -> Quantity | None:
    """As a quantity that is to be least."""
    for section in sections.named(":metric"):
        direction, given = brackets(section, "(:metric minimize (total-cost))", 3, 3)[1:]
        if direction not in ("minimize", "maximize"):
            reject(direction, f"cannot {direction} a metric", "write minimize or maximize")
        quantity = vocabulary.quantity(given, {TOTAL_TIME[0]: ""})
        return quantity if direction == "minimize" else Calculation("-", (0.0, quantity))
    return None


def _initial(parts: Iterable[Part], vocabulary: Vocabulary) -> tuple[set[Atom], dict[Atom, float]]:
    facts, numbers = set[Atom](), dict[Atom, float]()
    for part in parts:
        group = brackets(part, "a fact in brackets", 1)
        is_nested = any(isinstance(each, Brackets) for each in group)
        if group.head == "and":
            inner, values = _initial(group[1:], vocabulary)
            facts, numbers = facts | inner, numbers | values
        elif group.head == "=":
            function, given = brackets(group, "(= (FUNCTION …) NUMBER)", 3, 3)[1:]
            if (value := number_in(given)) is None:
                reject(group, f"{given} is no number")
            numbers[vocabulary.function(function, {})] = value
        elif group.head == "at" and is_nested:
            refuse(group, "timed initial literals")
        elif group.head in ("oneof", "or", "probabilistic", "unknown") and is_nested:
            refuse(group, "uncertain initial states")
        elif group.head == "not":  # what is not stated is false anyway
            vocabulary.condition(group, {})
        else:
            facts.add(vocabulary.atom(group, {}))
    return facts, numbers


def _marked(text: str) -> str:
    """The text that a problem's digest is made from. Recordings hold that, so it cannot change."""

    def distinct(declaration: re.Match[str]) -> str:
        taken, seen = set(re.findall(r"\?[\w-]+", declaration[0])), set()

        def renamed(variable: re.Match[str]) -> str:
            names = (variable[0], *(f"{variable[0]}-{n}" for n in range(2, len(declaration[0]))))
            name = next(n for n in names if n not in seen and (n == variable[0] or n not in taken))
            seen.add(name)
            return name

        return re.sub(r"\?[\w-]+", renamed, declaration[0])

    declarations = r"\(\s*:(?:predicates|functions)(?:[^()]*\([^()]*\))*"
    text = re.sub(declarations, lambda own: re.sub(r"\([^()]*\)", distinct, own[0]), text)
    text = re.sub(
        r"(\(\s*:action\s+[\w-]+)(?=\s+:(precondition|effect))", r"\1 :parameters ()", text
    )
    usual = "(:requirements :adl :typing :action-costs)"
    return re.sub(r"\(\s*:requirements[^)]*\)", lambda own: usual + "\n" * own[0].count("\n"), text)
