"""A PDDL problem's states as a world's facts."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from xfrm.errors import InputError, suggest
from xfrm.pddl.arithmetic import Atom, fluents_in, with_value
from xfrm.pddl.formulas import Formula
from xfrm.pddl.preparing import Prepared
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.reading import read_schema
from xfrm.pddl.schemas import Action, Schema
from xfrm.pddl.settings import NOTHING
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

    def schema(self, name: str) -> Schema:
        """Return the domain's action of this name, or raise `ValueError` if there is none."""
        schemas = self.problem.schemas
        if name not in schemas:
            raise ValueError(f'the domain has no action "{name}"; {suggest(name, schemas)}')
        return schemas[name]

    def checked(self, words: Iterable[object]) -> Action:
        """Return a name and its arguments as a ground action, in lower case.

        Raises `ValueError` unless the domain has that action and the arguments fit it.
        """
        name, *arguments = action = tuple(str(word).lower() for word in words)
        parameters = self.schema(name).parameters
        if len(arguments) != len(parameters):
            raise ValueError(f"{name} takes {' '.join(p for p, _ in parameters) or 'no arguments'}")
        for argument, (_, kind) in zip(arguments, parameters, strict=True):
            if argument not in self.problem.objects[kind]:
                hint = suggest(argument, self.problem.objects[kind], "see the problem's :objects")
                raise ValueError(f'"{argument}" is no {kind}; {hint}')
        return action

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
    def is_satisfied(self, condition: str) -> bool:
        """Whether a condition, written in PDDL, holds in the state that the robot sees."""
        return self.problem.holds(_condition(self.problem, condition), self.sensed())

    @sensor
    def value_of(self, function: str, *arguments: str) -> float | None:
        """Give a function's value as the robot sees it, or None if it has none."""
        if function not in self.problem.functions:
            hint = suggest(function.lower(), self.problem.functions)
            raise ValueError(f'the domain has no function "{function}"; {hint}')
        atom = (function, *arguments)
        return self.problem.numbers.get(atom, fluents_in(self.sensed()).get(atom))

    def _take_report(self, facts: Facts, predicate: str, subject: object, value: object) -> None:
        """A robot's belief about one of the domain's predicates or functions changes the state."""
        name, problem = predicate.lower(), self.problem
        if (parameters := {**problem.predicates, **problem.functions}.get(name)) is None:
            return super()._take_report(facts, predicate, subject, value)
        terms = subject if isinstance(subject, tuple) else [subject] * (subject is not None)
        atom = (name, *(str(term).lower() for term in terms))
        if len(atom) - 1 != len(parameters) or not problem.kinds.keys() >= {*atom[1:]}:
            hint = f"its subject must list objects for {' '.join(dict(parameters)) or 'nothing'}"
            raise InputError(f"the robot reports ({' '.join(atom)}), which is no fact", hint=hint)
        if name not in self.setup.watched:
            hint = f"no action changes it, so add sensing.{name} = [] to the scenario"
            raise InputError(f"the robot reports {name}, which is taken to be fixed", hint=hint)
        state = frozenset(each for each in self.state if each[: len(atom)] != atom)
        if name in problem.functions and value is not None:
            state |= {with_value(atom, value)}  # type: ignore[arg-type]
        elif value:
            state |= {atom}
        return self.become(problem.closed(state))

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


@lru_cache(maxsize=4096)
def _condition(problem: Problem, text: str) -> Formula:
    return read_schema(problem, "satisfied?", (), text, NOTHING).precondition


@lru_cache(maxsize=64)
def _fillers(fixed: State, predicate: str, gap: int) -> dict[Atom, list[str]]:
    """Facts that never change are many, so they are indexed: by all their words but one."""
    index: dict[Atom, list[str]] = {}
    for atom in sorted(atom for atom in fixed if atom[0] == predicate):
        index.setdefault(atom[:gap] + atom[gap + 1 :], []).append(atom[gap])
    return index
