"""Which actions a revision adds, repeats or gives other arguments, and whether it may."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from xfrm.causes.candidates import parameters_of
from xfrm.language.calls import Achieve, Invocation
from xfrm.language.definitions import GoalDefinition, PlanDefinition
from xfrm.plan.terms import Form, Symbol, Term, head_of, items_of, subterms, text
from xfrm.planner.changes import Change
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.trees.notation import parts_of, symbol_for
from xfrm.trees.palette import palette_in
from xfrm.trees.running import TreeDefinition
from xfrm.world.scenario import Liberty

_LOOPS = ("retry", "while", "for", "par-for", "whenever")
_LOOPING_NODES = ("RetryUntilSuccessful", "RetryUntilSuccesful", "Repeat", "RecoveryNode")


@dataclass(frozen=True, slots=True)
class Liberties:
    """What a revision does to the world's actions, also through the plans that call them."""

    added: frozenset[str]
    repeated: frozenset[str]
    retuned: frozenset[str]

    @property
    def taken(self) -> frozenset[Liberty]:
        """As a scenario's `allow` names them."""
        named: dict[Liberty, frozenset[str]]
        named = {"add-action": self.added, "change-argument": self.retuned}
        return frozenset(name for name, actions in named.items() if actions)

    def refusal(self, program: Program) -> str:
        """Why the world forbids the revision, or nothing if it does not."""
        actions = program.unit.actions
        for names, mark in (
            (self.repeated, "repeatable"),
            (self.added, "insertable"),
            (self.retuned, "tunable"),
        ):
            for name in sorted(names):
                if not getattr(actions[name], mark):
                    return f"`{name}` is not {mark}"
        return ""


class _Call(NamedTuple):
    """One place at which a plan or an action is called."""

    arguments: str  # with the values that the definition gives to their variables
    tries: float  # the product of the counts around it that are numbers
    loops: frozenset[str]  # the other loops around it


def liberties_of(changes: Iterable[Change], before: Program) -> Liberties:
    """It errs towards too many: a change to a plan's call counts for all that the plan does."""
    old: dict[str, list[_Call]] = defaultdict(list)
    new: dict[str, list[_Call]] = defaultdict(list)
    for change in changes:
        for found, form in ((old, change.before), (new, change.after)):
            for name, call in _calls(form, before, _bindings(form), _Call("", 1, frozenset())):
                found[name].append(call)

    added, repeated, retuned = set[str](), set[str](), set[str]()
    for name, calls in new.items():
        known = old[name]
        if sorted(calls, key=repr) == sorted(known, key=repr):
            continue
        actions = (
            _actions_below(_callees(name, before), before) | {name} & before.unit.actions.keys()
        )
        if len(calls) > len(known):
            added |= actions
            repeated |= actions if known else actions & _actions_below([before.main], before)
        if known and {each.arguments for each in calls} - {each.arguments for each in known}:
            retuned |= {a for a in actions if parameters_of(before.unit.actions[a].effect)}
        if _repeats_more(calls, known):
            repeated |= actions
    return Liberties(frozenset(added), frozenset(repeated), frozenset(retuned))


def _repeats_more(calls: list[_Call], known: list[_Call]) -> bool:
    """Whether more calls lie in some loop than did, or their counts have grown."""
    loops = {loop for each in calls for loop in each.loops}
    is_in_more = (
        sum(loop in each.loops for each in calls) > sum(loop in each.loops for each in known)
        for loop in loops
    )
    return any(is_in_more) or sum(c.tries - 1 for c in calls) > sum(c.tries - 1 for c in known)


def _calls(
    term: Term,
    program: Program,
    bindings: dict[str, list[str]],
    around: _Call,
) -> Iterator[tuple[str, _Call]]:
    if not isinstance(term, Form):
        return
    if palette := program.plan.notation and palette_in(program.plan.forms):
        node = parts_of(term)
        if leaf := palette.leaf(node):
            if leaf[1].kind == "action":
                yield leaf[1].action or symbol_for(leaf[0]), around._replace(arguments=term.text)
        elif (tree := node.attributes.get("ID", node.type)) in palette.subtrees:
            yield from _calls(
                program.plans.tables[TreeDefinition][tree].root.term, program, bindings, around
            )
        elif node.type in _LOOPING_NODES:
            around = around._replace(loops=around.loops | {repr(node[:2])})
    elif term.head in program.unit.actions or _callees(_name(term), program):
        values = [v for part in subterms(term) if isinstance(part, Symbol) for v in bindings[part]]
        yield _name(term), around._replace(arguments=" ".join([term.text, *values]))
    if term.head in _LOOPS and len(term.items) > 1:
        count = term.items[1]
        if term.head == "retry" and isinstance(count, int | float) and math.isfinite(count):
            around = around._replace(tries=around.tries * count)
        else:
            around = around._replace(loops=around.loops | {text(count)})
    for item in term.items:
        yield from _calls(item, program, bindings, around)


def _bindings(definition: Form) -> dict[str, list[str]]:
    bindings: dict[str, list[str]] = defaultdict(list)
    for form in (part for part in subterms(definition) if isinstance(part, Form)):
        if form.head in ("let", "for", "par-for", "setv") and len(form.items) > 1:
            items = form.items[1:] if form.head == "setv" else items_of(form.items[1]) or ()
            for name, value in zip(items[::2], items[1::2], strict=False):
                bindings[text(name)].append(text(value))
    return bindings


def _name(call: Term) -> str:
    """A plan's or an action's name, or for an `achieve` that word and the name of its goal."""
    is_achieve = isinstance(call, Form) and call.head == "achieve" and len(call.items) == 2
    return f"achieve {head_of(call.items[1])}" if is_achieve else head_of(call)  # type: ignore[union-attr]


def _callees(name: str, program: Program) -> list[Step]:
    """A goal that is computed may be any."""
    tables = program.plans.tables
    if name.startswith("achieve "):
        goals = list(tables[GoalDefinition].values())
        named = [goal for goal in goals if name == f"achieve {goal.pattern.head}"]
        return [*(named or goals)]
    return [tables[PlanDefinition][name]] if name in tables[PlanDefinition] else []


def _actions_below(steps: list[Step], program: Program) -> set[str]:
    actions, seen, waiting = set[str](), set[Step](), list(steps)
    while waiting:
        if (step := waiting.pop()) in seen:
            continue
        seen.add(step)
        waiting += step.substeps
        if step.role == "action":
            actions.add(head_of(step.term))
        elif isinstance(step, Invocation | Achieve):
            waiting += _callees(_name(step.term), program)
    return actions
