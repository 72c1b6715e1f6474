"""A PDDL problem's states as a world's facts."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from xfrm.errors import suggest
from xfrm.pddl.formulas import Atom
from xfrm.pddl.preparing import Prepared
from xfrm.pddl.problem import State
from xfrm.plan.values import Statement
from xfrm.world.actions import sensor
from xfrm.world.facts import FACT, Facts
from xfrm.world.world import World


class PddlStates(World):
    """`state` is what is so, and `seen` what the robot makes of it. Facts hold what can change."""

    setup: Prepared

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.problem = self.setup.problem
        self.state: State = frozenset()
        self.seen: State = frozenset()
        self.beliefs[FACT, None] = None  # makes the table, so that tests can wait on it

    def become(self, state: State) -> None:
        self._mirror(self.truth, self.state, state)
        self.state = state
        self.look()

    def look(self) -> None:
        seen = self.perceived()
        self._mirror(self.beliefs, self.seen, seen)
        self.seen = seen

    def perceived(self) -> State:
        return self.state

    def _mirror(self, facts: Facts, old: State, new: State) -> None:
        for atom in sorted(old ^ new):
            if atom[0] in self.setup.watched:
                facts[FACT, Statement(*atom)] = atom in new or None

    def state_in(self, facts: Facts) -> State:
        return self.setup.fixed.union((each.head, *each.arguments) for each in facts.all(FACT))

    def sensed(self) -> State:
        """`seen`, for a sensor: a test that asks for it wakes when any fact changes."""
        self.beliefs.all(FACT)
        return self.seen

    def check_atom(self, predicate: str, *arguments: Any) -> None:
        """Raise unless this could be a fact. None stands for any object."""
        problem = self.problem
        if predicate not in problem.predicates:
            hint = suggest(predicate.lower(), problem.predicates)
            raise ValueError(f'the domain has no predicate "{predicate}"; {hint}')
        if len(arguments) != len(parameters := problem.predicates[predicate]):
            raise ValueError(f"{predicate} takes {' '.join(p for p, _ in parameters) or 'nothing'}")
        for name in arguments:
            if name is not None and name not in problem.kinds:
                hint = suggest(str(name).lower(), problem.kinds, "see the problem's :objects")
                raise ValueError(f'the problem has no object "{name}"; {hint}')

    @sensor
    def is_so(self, predicate: str, *arguments: str) -> bool:
        self.check_atom(predicate, *arguments)
        return (predicate, *arguments) in self.sensed()

    @sensor
    def which(self, predicate: str, *pattern: str | None) -> list[str]:
        """The objects that can stand in the place of the one None, in alphabetical order."""
        if pattern.count(None) != 1:
            raise ValueError('which needs one None, as in (which "at" key None)')
        gap = pattern.index(None) + 1
        rest = (predicate, *(term for term in pattern if term is not None))
        self.check_atom(predicate, *pattern)
        if predicate not in self.setup.watched:
            return list(_fillers(self.setup.fixed, predicate, gap).get(rest, ()))
        atoms = ((predicate, *f.arguments) for f in self.beliefs.all(FACT) if f.head == predicate)
        return sorted(atom[gap] for atom in atoms if atom[:gap] + atom[gap + 1 :] == rest)


@lru_cache(maxsize=64)
def _fillers(fixed: State, predicate: str, gap: int) -> dict[Atom, list[str]]:
    """Facts that never change are many, so they are indexed: by all their words but one."""
    index: dict[Atom, list[str]] = {}
    for atom in sorted(atom for atom in fixed if atom[0] == predicate):
        index.setdefault(atom[:gap] + atom[gap + 1 :], []).append(atom[gap])
    return index
