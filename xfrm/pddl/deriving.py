"""Derived predicates: which hold in a state, and on which basic facts they rest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from xfrm.pddl.arithmetic import Atom, Numbers
from xfrm.pddl.formulas import Literal, Objects, Test, bindings, negated, support, tests_in
from xfrm.pddl.schemas import Axiom

# Rules in groups, each of which reads the predicates of earlier ones, and its own only unnegated.
Strata: TypeAlias = tuple[tuple[Axiom, ...], ...]


def stratified(axioms: Sequence[Axiom]) -> Strata:
    """Group the rules. Raises `ValueError` with a predicate that depends on its own negation."""
    import networkx  # which is slow to load, and which few domains need

    graph = networkx.DiGraph()
    graph.add_nodes_from(axiom.predicate for axiom in axioms)
    reads = [(test, axiom.predicate) for axiom in axioms for test in literals_of(axiom)]
    graph.add_edges_from((test.atom[0], user) for test, user in reads if test.atom[0] in graph)
    groups = networkx.condensation(graph)
    group_of = groups.graph["mapping"]
    for test, user in reads:
        if not test.positive and group_of.get(test.atom[0]) == group_of[user]:
            raise ValueError(user)
    return tuple(
        tuple(axiom for axiom in axioms if group_of[axiom.predicate] == group)
        for group in networkx.topological_sort(groups)
    )


def literals_of(axiom: Axiom) -> list[Literal]:
    """List the literals that a rule reads."""
    return [test for test in tests_in(axiom.body) if isinstance(test, Literal)]


def closure(
    strata: Strata, basic: frozenset[Atom], objects: Objects, numbers: Numbers
) -> dict[Atom, list[Test]]:
    """Return each derived fact with what first derived it, which never leads back to it."""
    state, found = set(basic), dict[Atom, list[Test]]()
    for stratum in strata:
        own = {axiom.predicate for axiom in stratum}
        is_recursive = any(test.atom[0] in own for each in stratum for test in literals_of(each))
        while True:
            known = len(found)
            for axiom in stratum:
                for binding in bindings(axiom.parameters, objects, {}):
                    atom = (axiom.predicate, *binding.values())
                    if atom not in found:
                        tests = support(axiom.body, state, objects, binding, numbers)
                        if tests is not None:
                            found[atom] = tests
                            state.add(atom)
            if len(found) == known or not is_recursive:
                break
    return found


def grounds_of(
    tests: Iterable[Test],
    strata: Strata,
    state: frozenset[Atom],
    objects: Objects,
    numbers: Numbers,
) -> list[Test]:
    """Return the tests, with basic ones that hold in place of those that are derived."""
    axioms = [axiom for stratum in strata for axiom in stratum]
    derived = {axiom.predicate for axiom in axioms}
    waiting, basic = list(dict.fromkeys(tests)), []
    seen, proofs = set(waiting), None
    for test in waiting:
        if not isinstance(test, Literal) or test.atom[0] not in derived:
            basic.append(test)
            continue
        more: list[Test] = []
        if test.positive:
            facts = frozenset(atom for atom in state if atom[0] not in derived)
            proofs = proofs or closure(strata, facts, objects, numbers)
            more = proofs.get(test.atom, [])
        for axiom in () if test.positive else axioms:  # it takes each of its rules to fail
            if axiom.predicate == test.atom[0]:
                binding = {
                    name: v for (name, _), v in zip(axiom.parameters, test.atom[1:], strict=True)
                }
                more += support(negated(axiom.body), state, objects, binding, numbers) or ()
        waiting += [each for each in dict.fromkeys(more) if each not in seen]
        seen.update(more)
    return basic
