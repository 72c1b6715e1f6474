"""A PDDL problem's states and actions as a world."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from xfrm.errors import suggest
from xfrm.plan.values import Failure, Statement
from xfrm.recovery.formulas import Atom, written
from xfrm.recovery.problem import Action, Schema, State
from xfrm.recovery.settings import Prepared
from xfrm.world.actions import action, sensor
from xfrm.world.facts import FACT, Facts
from xfrm.world.tables import Rate
from xfrm.world.world import World


class Acting(World):
    """`state` is what is so, and `seen` what the robot makes of it. Facts hold what can change."""

    setup: Prepared
    bookkeeping = ("tally", "robot-done", "robot-last")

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

    def strikes(self, rate: Rate | None, *purpose: object) -> bool:
        return rate is not None and self.luck.chance(rate.probability, *purpose)

    def sensed(self) -> State:
        """`seen`, for a sensor: a test that asks for it wakes when any fact changes."""
        self.beliefs.all(FACT)
        return self.seen

    def schema(self, name: str) -> Schema:
        schemas = self.problem.schemas
        if name not in schemas:
            raise ValueError(f'the domain has no action "{name}"; {suggest(name, schemas)}')
        return schemas[name]

    def checked(self, words: Iterable[Any]) -> Action:
        name, *arguments = action = tuple(str(word).lower() for word in words)
        parameters = self.schema(name).parameters
        if len(arguments) != len(parameters):
            raise ValueError(f"{name} takes {' '.join(p for p, _ in parameters) or 'no arguments'}")
        for argument, (_, kind) in zip(arguments, parameters, strict=True):
            if argument not in self.problem.objects[kind]:
                hint = suggest(argument, self.problem.objects[kind], "see the problem's :objects")
                raise ValueError(f'"{argument}" is no {kind}; {hint}')
        return action

    def _seconds(self, name: str, *arguments: str) -> float:
        return self.setup.seconds.get(str(name).lower(), 1.0)

    @action(_seconds)
    def perform(self, name: str, *arguments: str) -> None:
        """Attempt an action of the domain. It is paid for whatever comes of it."""
        done = self.checked((name, *arguments))
        attempt = self.tally("attempts")
        self.tally("cost", self.problem.cost(done))
        self.beliefs["robot-last", "action"] = done
        if not self.problem.is_applicable(done, self.state):
            self.tally("inapplicable")
            raise Failure("not-applicable", action=Statement(*done))
        if self.strikes(self.rates.noise, "noise", done):
            self.happen("no-effect", Statement(*done))
            return

        struck = [
            (mishap, schema)
            for mishap, schema in self.setup.mishaps.get(done[0], ())
            if self.strikes(self.rates.mishaps.get(mishap.name), mishap.name, done)
        ]
        if not any(mishap.instead for mishap, _ in struck):
            self.beliefs["robot-done", attempt] = written(done)
            self.become(self.problem.after(done, self.state))
        for mishap, schema in struck:
            state = self.problem.after(done, self.state, schema)
            if mishap.instead or state != self.state:
                with self.unprompted():
                    self.become(state)
                self.happen("mishap", mishap.name, Statement(*done))
        self.acted(done)

    def acted(self, action: Action) -> None:
        """An action has had its effects."""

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

    def _atoms(self, predicate: str, arguments: Iterable[Any]) -> Iterable[Atom]:
        self.check_atom(predicate, *arguments)
        return self.sensed()

    @sensor
    def attempts_made(self) -> int:
        return self.beliefs["tally", "attempts"] or 0

    @sensor
    def is_so(self, predicate: str, *arguments: str) -> bool:
        return (predicate, *arguments) in self._atoms(predicate, arguments)

    @sensor
    def which(self, predicate: str, *pattern: str | None) -> list[str]:
        """The objects that can stand in the place of the one None, in alphabetical order."""
        if pattern.count(None) != 1:
            raise ValueError('which needs one None, as in (which "at" key None)')
        gap = pattern.index(None) + 1
        rest = (predicate, *(term for term in pattern if term is not None))
        atoms = (atom for atom in self._atoms(predicate, pattern) if atom[0] == predicate)
        return sorted(atom[gap] for atom in atoms if atom[:gap] + atom[gap + 1 :] == rest)

    @sensor
    def is_applicable(self, name: str, *arguments: str) -> bool:
        return self.problem.is_applicable(self.checked((name, *arguments)), self.sensed())

    @sensor
    def action_to_repeat(self, wanted: Statement) -> list[str] | None:
        """The last action attempted, if it is still applicable and would make this hold."""
        last, negative = self.beliefs["robot-last", "action"], wanted.head == "not"
        state = wanted.arguments[0] if negative else wanted
        if (
            last is None
            or self.beliefs.holds(wanted)
            or not self.problem.is_applicable(last, self.seen)
        ):
            return None
        holds = (state.head, *state.arguments) in self.problem.after(last, self.seen)
        return list(last) if holds != negative else None
