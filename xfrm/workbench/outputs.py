"""Checking a rule's output without running the rule."""

from collections.abc import Iterator

import hy

from xfrm.critic.critic import Critic
from xfrm.critic.notation import Compound, PrologTerm, respelled
from xfrm.errors import InputError, Origin, suggest
from xfrm.language.definitions import PlanDefinition
from xfrm.plan.terms import Symbol
from xfrm.runtime.compiler import CONSTRUCTS, YIELDING, Unit
from xfrm.runtime.program import DEFINERS, Program
from xfrm.trees.nodes import NODES


def output_problems(critic: Critic, programs: list[Program]) -> Iterator[InputError]:
    """Yield an error for each step of a rule that no program has, or that has wrong arguments."""
    for name, file, line, pattern, output in critic.outputs():
        origin = Origin(str(file), line)
        given = {form.name for form in _forms(pattern)}  # these exist wherever the rule fires
        for step in given:
            if hint := _misspelling_hint(respelled(step), programs):
                yield InputError(f'rule {name} matches "{step}", which no plan has', origin, hint)
        if joined := next(filter(None, map(_hyphenated, _forms([pattern, output]))), None):
            yield InputError(f"rule {name} has a hyphen in a name", origin, f"write {joined}")
            continue
        for form in _forms(output):
            faults = [_fault(form, program, form.name in given) for program in programs]
            if all(faults):
                message, hint = faults[0] or ("", "")
                yield InputError(f"rule {name} gives no valid plan: {message}", origin, hint)


def _misspelling_hint(head: str, programs: list[Program]) -> str:
    """Suggest the step that an unknown name resembles. Other names may be of plans not in reach."""
    if any(head in each.unit.step_names or _is_known(head, each.unit) for each in programs):
        return ""
    return suggest(head, [name for each in programs for name in each.unit.step_names], "")


def _hyphenated(form: Compound) -> str:
    """Return the name that was meant where Prolog read `put-lid(X)` as a subtraction, or ""."""
    match form:
        case Compound("-", [Symbol() as first, Compound(second, _)]) if second.isidentifier():
            return f"{first}_{second}" if first != "_" and second not in ("len", "get") else ""
    return ""


def _forms(term: PrologTerm) -> Iterator[Compound]:
    if isinstance(term, Compound):
        if term.name[:1] not in (":", "#"):
            yield term
        term = term.arguments
    if isinstance(term, list):
        for part in term:
            yield from _forms(part)


def _fault(form: Compound, program: Program, exists: bool) -> tuple[str, str] | None:
    head, unit = respelled(form.name), program.unit
    keywords = [a.arguments[0] for a in form.arguments if isinstance(a, Compound) and a.name == ":"]
    count = len(form.arguments) - len(keywords)
    try:
        if head in CONSTRUCTS:
            least, most = CONSTRUCTS[head].arity
            if count < least or (most is not None and count > most):
                hint = f"write {CONSTRUCTS[head].usage}"
                return f"{head} has the wrong number of arguments", hint
        elif head in program.plans.tables[PlanDefinition]:
            program.plans.tables[PlanDefinition][head].check(count, keywords)
        elif head in unit.actions:
            unit.actions[head].check(head, count, keywords)
        elif not exists and not _is_known(head, unit):
            known = [*unit.step_names, *unit.namespace.visible()]
            return f'unknown step or function "{head}"', suggest(head, known, "define it in Hy")
    except InputError as error:
        return error.message, error.hint
    return None


def _is_known(head: str, unit: Unit) -> bool:
    namespace = unit.namespace
    others = ("except", "else", *DEFINERS, *NODES, *namespace.visible())
    return head in others or YIELDING + head in CONSTRUCTS or namespace.knows(hy.mangle(head))
