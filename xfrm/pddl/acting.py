"""A PDDL problem's actions, with their noise and their mishaps."""

from __future__ import annotations

from collections.abc import Iterable

from xfrm.errors import suggest
from xfrm.pddl.formulas import written
from xfrm.pddl.problem import Action, Schema
from xfrm.pddl.states import PddlStates
from xfrm.plan.failure import Failure
from xfrm.plan.values import Statement
from xfrm.world.actions import action, sensor
from xfrm.world.tables import Rate


class PddlActions(PddlStates):
    """The layer of a PDDL world that performs the domain's actions, with noise and mishaps."""

    bookkeeping = ("tally", "robot-done", "robot-last")

    def strikes(self, rate: Rate | None, *purpose: object) -> bool:
        """Draw whether something of this rate happens, exactly as `luck.chance` does."""
        return self.luck.chance(rate, *purpose)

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
        if self.luck.chance(self.rates.noise, "noise", done):
            self.happen("no-effect", Statement(*done))
            return
        self._take_effect(done, attempt)
        self.acted(done)

    def _take_effect(self, done: Action, attempt: int) -> None:
        struck = [
            (mishap, schema)
            for mishap, schema in self.setup.mishaps.get(done[0], ())
            if self.luck.chance(self.rates.mishaps.get(mishap.name), mishap.name, done)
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

    def acted(self, action: Action) -> None:
        """A subclass overrides this to react after an action has had its effects."""

    @sensor
    def attempts_made(self) -> int:
        """Count the actions that the robot has attempted, whatever came of them."""
        return self.beliefs["tally", "attempts"] or 0

    @sensor
    def is_applicable(self, name: str, *arguments: str) -> bool:
        """Whether the action's precondition holds in the state that the robot sees."""
        return self.problem.is_applicable(self.checked((name, *arguments)), self.sensed())

    @sensor
    def action_to_repeat(self, wanted: Statement) -> list[str] | None:
        """Return the last action attempted, if it is still applicable and would make this hold."""
        last, negative = self.beliefs["robot-last", "action"], wanted.head == "not"
        state = wanted.arguments[0] if negative else wanted
        if last is None or self.beliefs.holds(wanted):
            return None
        if not self.problem.is_applicable(last, self.seen):
            return None
        holds = (state.head, *state.arguments) in self.problem.after(last, self.seen)
        return list(last) if holds != negative else None
