"""Reading PDDL, through unified-planning."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from functools import lru_cache
from hashlib import blake2b
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from xfrm.errors import InputError, Origin
from xfrm.pddl.formulas import TRUE, Atom, Formula, Junction, Literal, Variables, negated, typed
from xfrm.pddl.preprocessing import (
    MARK,
    SUPPORTED,
    check_brackets,
    disambiguated,
    plain,
    preprocess,
)
from xfrm.pddl.problem import Effect, Problem, Schema
from xfrm.pddl.writing import domain_text
from xfrm.plan.reading import deep_stack


def read_problem(domain: Path, problem: Path) -> Problem:
    """Parse a domain and a problem. A fault in either, or a missing extra, raises `InputError`."""
    for module in ("unified_planning", "up_fast_downward", "pyperplan"):
        if find_spec(module) is None:
            hint = "in xfrm's folder, run pip install '.[pddl]'"
            raise InputError(f"PDDL needs the extra pddl, and {module} is missing", hint=hint)
    texts = preprocess(domain, "domain"), preprocess(problem, "problem")
    try:
        return _read(*texts)
    except InputError:
        raise
    except Exception as error:
        try:
            _parse(texts[0], None)
        except Exception:
            raise _refusal(error, domain) from None
        raise _refusal(error, problem) from None


def read_schema(
    problem: Problem, key: str, parameters: Variables, condition: str, effect: str
) -> Schema:
    """Parse a further schema in a problem's vocabulary. A fault's `ValueError` names `key`."""
    try:
        condition, effect = plain(condition), plain(effect)
        for part in (condition, effect):
            check_brackets(part, depth=2)  # within `define` and `:action`
    except InputError as error:
        raise ValueError(f"{key}: not valid PDDL: {error}") from None

    parts = f":precondition {condition} :effect {effect}"
    action = f"(:action own :parameters ({typed(parameters)}) {parts})"
    try:
        (parsed,) = _parse(domain_text(problem, (), action), None).actions
        return _schema(parsed, None)
    except Exception as error:
        raise ValueError(f"{key}: not valid PDDL: {_cause(error)}") from None


def _parse(domain: str, problem: str | None) -> Any:
    with warnings.catch_warnings(action="ignore"), deep_stack():
        from unified_planning.environment import get_environment
        from unified_planning.io import PDDLReader

        get_environment().error_used_name = False
        return PDDLReader().parse_problem_string(*disambiguated(domain, problem))


def _cause(error: Exception) -> str:
    """The reader's complaint, without its place and its jargon."""
    if hasattr(error, "pstr"):  # pyparsing's own words name parts of its grammar
        rest = error.pstr[error.loc :]  # type: ignore[attr-defined]
        line = rest.strip().partition("\n")[0]
        return f'cannot read on from "{line[:40]}"'
    words = str(getattr(error, "msg", None) or error).strip().split("\n")[0]
    words = re.sub(r"[,.]?\s*(error )?(from|at) line:? .*", "", words, flags=re.IGNORECASE)
    words = re.sub(r"^\w+Error\(.(In \w+, )?|.\)$", "", words) if "Error(" in words else words
    words = re.sub(
        r"Name (\S+) already defined.*", r"\1 is declared twice", words.replace(MARK, "")
    )
    words = re.sub(r"Not able to handle: (.*) found", r"unknown name in \1", words).rstrip(".")
    return f"unknown name {words}" if isinstance(error, KeyError) else words[:200]


def _refusal(error: Exception, path: Path) -> InputError:
    said = re.search(r"line:? (\d+)", str(error))
    origin = Origin(str(path), getattr(error, "lineno", None) or (int(said[1]) if said else 0))
    hint = "check that each name is declared, and has the right arguments"
    return InputError(f"not valid PDDL: {_cause(error)}", origin, hint)


@lru_cache(maxsize=32)
def _read(domain: str, problem: str) -> Problem:
    parsed = _parse(domain, problem)
    metric = next((m for m in parsed.quality_metrics if m.is_minimize_action_costs()), None)
    values = {_atom(fluent): value for fluent, value in parsed.explicit_initial_values.items()}
    kinds = {kind.name: kind.father.name if kind.father else "object" for kind in parsed.user_types}
    kinds.pop("object", None)
    schemas = {action.name: _schema(action, metric) for action in parsed.actions}
    if not any(schema.costs for schema in schemas.values()):
        schemas = {name: replace(schema, costs=(1.0,)) for name, schema in schemas.items()}
    return Problem(
        digest=blake2b(f"{domain}\0{problem}".encode(), digest_size=12).hexdigest(),
        types=kinds,
        kinds={each.name: each.type.name for each in parsed.all_objects},
        predicates={
            f.name.removesuffix(MARK): _variables(f.signature)
            for f in parsed.fluents
            if f.type.is_bool_type()
        },
        schemas=schemas,
        initial=frozenset(atom for atom, value in values.items() if value.is_true()),
        goal=Junction(True, tuple(map(_formula, parsed.goals))),
        numbers={
            a: float(v.constant_value()) for a, v in values.items() if not v.is_bool_constant()
        },
    )


def _variables(parameters: Any) -> Variables:
    return tuple((f"?{each.name}", each.type.name) for each in parameters)


def _schema(action: Any, metric: Any) -> Schema:
    costs = [metric.get_action_cost(action)] if metric else []
    costs += [effect.value for effect in action.effects if effect.is_increase()]
    effects = tuple(
        Effect(
            Literal(_atom(effect.fluent), effect.value.is_true()),
            _formula(effect.condition),
            _variables(effect.forall),
        )
        for effect in action.effects
        if not effect.is_increase()
    )
    precondition = Junction(True, tuple(map(_formula, action.preconditions)))
    summands = tuple(part for cost in costs if cost is not None for part in _summands(cost))
    return Schema(action.name, _variables(action.parameters), precondition, effects, summands)


def _summands(node: Any) -> list[float | Atom]:
    if node.is_plus():
        return [part for argument in node.args for part in _summands(argument)]
    if not node.is_fluent_exp() and not node.is_constant():
        raise InputError(f"arithmetic in an action's cost is not supported: {node}", hint=SUPPORTED)
    return [_atom(node) if node.is_fluent_exp() else float(node.constant_value())]


def _term(node: Any) -> str:
    if node.is_object_exp():
        return str(node.object().name)
    if not node.is_parameter_exp() and not node.is_variable_exp():
        raise InputError(f"numeric and object fluents are not supported: {node}", hint=SUPPORTED)
    return f"?{(node.parameter() if node.is_parameter_exp() else node.variable()).name}"


def _atom(node: Any) -> Atom:
    return (node.fluent().name.removesuffix(MARK), *map(_term, node.args))


def _formula(node: Any) -> Formula:
    if node.is_bool_constant():
        return TRUE if node.is_true() else negated(TRUE)
    if node.is_fluent_exp():
        return Literal(_atom(node))
    if node.is_equals():
        return Literal(("=", *map(_term, node.args)))
    parts = tuple(map(_formula, node.args))
    if node.is_not():
        return negated(parts[0])
    if node.is_implies():
        return Junction(False, (negated(parts[0]), parts[1]))
    if node.is_forall() or node.is_exists():
        return Junction(node.is_forall(), parts, _variables(node.variables()))
    return Junction(node.is_and(), parts)
