"""A PDDL problem's states as a world's facts."""

from __future__ import annotations

from functools import lru_cache

from xfrm.errors import suggest
from xfrm.pddl.formulas import Atom
from xfrm.pddl.preparing import Prepared
from xfrm.pddl.problem import State
from xfrm.plan.values import Statement
from xfrm.world.actions import sensor
from xfrm.world.facts import FACT, Facts
from xfrm.world.luck import Luck
from xfrm.world.tables import Table
from xfrm.world.timeline import Timeline
from xfrm.world.world import World


class PddlStates(World):
    """The layer of a PDDL world that holds the true `state`, and the one that the robot has `seen`.

    The facts that can change are mirrored in `truth` and `beliefs`.
    """

    setup: Prepared

    def __init__(
        self,
        setup: Prepared,
        rates: Table,
        model: Table,
        luck: Luck,
        timeline: Timeline,
        beliefs: Facts,
    ) -> None:
        super().__init__(setup, rates, model, luck, timeline, beliefs)
        self.problem = self.setup.problem
        self.state: State = frozenset()
        self.seen: State = frozenset()
        self.beliefs[FACT, None] = None  # makes the table, so that tests can wait on it

    def become(self, state: State) -> None:
        """Make this the true state, and let the robot perceive it."""
        self._mirror(self.truth, self.state, state)
        self.state = state
        self.look()

    def look(self) -> None:
        """Bring `seen` and the beliefs into line with what the robot perceives now."""
        seen = self.perceived()
        self._mirror(self.beliefs, self.seen, seen)
        self.seen = seen

    def perceived(self) -> State:
        """Return the state as the robot senses it. Unless overridden, that is the true state."""
        return self.state

    def _mirror(self, facts: Facts, old: State, new: State) -> None:
        for atom in sorted(old ^ new):
            if atom[0] in self.setup.watched:
                facts[FACT, Statement(*atom)] = atom in new or None

    def state_in(self, facts: Facts) -> State:
        """Rebuild a whole state from a table of facts and the facts that never change."""
        return self.setup.fixed.union((each.head, *each.arguments) for each in facts.all(FACT))

    def sensed(self) -> State:
        """Return `seen`, such that a test that is waiting on it wakes when any fact changes."""
        self.beliefs.all(FACT)
        return self.seen

    def check_atom(self, predicate: str, *arguments: object) -> None:
        """Raise `ValueError` unless the problem could have this fact. None matches any object."""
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
        """Whether the robot sees this fact. One foreign to the problem raises `ValueError`."""
        self.check_atom(predicate, *arguments)
        return (predicate, *arguments) in self.sensed()

    @sensor
    def which(self, predicate: str, *pattern: str | None) -> list[str]:
        """List the objects that can stand in the place of the one None, in alphabetical order."""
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
