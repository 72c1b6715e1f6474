"""Components: which have failed, and what the robot can still do (Weber and Wotawa)."""

from collections.abc import Iterable, Mapping, Sequence, Set

DERIVED = ("ok", "can", "has")  # predicates that the capability graph sets


def available(graph: Mapping[str, Sequence[str]], working: Iterable[str]) -> set[str]:
    """Return the working components, and each capability whose needs are all met."""
    have = set(working)
    while more := [name for name in graph if name not in have and have.issuperset(graph[name])]:
        have.update(more)
    return have


def minimal_diagnoses(conflicts: Iterable[Set[str]]) -> list[frozenset[str]]:
    """Return the minimal hitting sets of the conflicts, the smallest first."""
    found: set[frozenset[str]] = {frozenset()}
    for conflict in conflicts:
        grown = {each for each in found if each & conflict}
        grown |= {each | {name} for each in found - grown for name in conflict}
        found = {each for each in grown if not any(other < each for other in grown)}
    return sorted(filter(None, found), key=lambda each: (len(each), sorted(each)))
