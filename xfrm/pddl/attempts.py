"""What comes of attempting an action: its start, its end, and what it gives back if it has none."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, NoReturn

from xfrm.errors import InputError
from xfrm.pddl.arithmetic import Atom, Update, bound, fluents_in, is_fluent, with_value, written
from xfrm.pddl.outcomes import Drawn, branch_by_luck, picking
from xfrm.pddl.problem import State
from xfrm.pddl.schemas import Action, Effect, Schema
from xfrm.pddl.settings import odds_in
from xfrm.pddl.states import PddlStates
from xfrm.pddl.views import reweighted
from xfrm.plan.failure import Failure
from xfrm.plan.values import Statement

UNDER_WAY = "robot-under-way"  # its subjects are the numbers of tasks


class Started(NamedTuple):
    """An action that is under way. It is kept among the beliefs, as a plain tuple."""

    action: Action
    number: int  # of the attempt
    time: float
    seconds: float = 0.0  # as the domain has it
    taken: tuple[Atom, ...] = ()  # out of the state, at its start
    put: tuple[Atom, ...] = ()
    drawn: tuple[tuple[tuple[object, ...], int], ...] = ()


def under_way(world: PddlStates) -> list[Action]:
    """List the actions that have started and not ended."""
    return [Started(*each).action for each in world.beliefs.all(UNDER_WAY).values()]


def can_go_on(world: PddlStates, action: Action, state: State) -> bool:
    """Whether an action's `over all` condition holds in a state."""
    schema = world.problem.schemas[action[0]]
    return not schema.span or world.problem.holds(
        schema.span.invariant, state, schema.binding(action)
    )


class Attempt:
    """One task's attempt at an action. The world keeps all its state, so it is made at need."""

    def __init__(self, world: PddlStates, task: int, action: Action) -> None:
        self._world, self._task, self._action = world, task, action
        self._problem = world.problem
        self._schema = reweighted(world.problem, odds_in(world.rates)).schemas[action[0]]

    @property
    def started(self) -> Started | None:
        """How it began, unless it is not under way."""
        own = self._world.beliefs[UNDER_WAY, self._task]
        return None if own is None else Started(*own)

    def start(self, is_real: bool = False) -> Started:
        """Pay for it, and make the changes of its start. It fails if it is not applicable."""
        world, schema, before = self._world, self._schema, self._world.state
        if is_real and schema.lotteries:
            hint = "give the robot a method `perform`, or the domain one action for each outcome"
            raise InputError(
                f"a robot does not tell which outcome {schema.name} has had", hint=hint
            )
        own, drawn = self._paid_for(), Drawn()
        seconds = self._problem.duration(self._action, before) or 0.0
        after = self._changed(schema, schema.effects if schema.span else (), seconds, drawn)
        taken, put = tuple(sorted(before - after)), tuple(sorted(after - before))
        own = own._replace(seconds=seconds, taken=taken, put=put, drawn=tuple(drawn.items()))
        world.beliefs[UNDER_WAY, self._task] = tuple(own)
        world.become(after)
        return own

    def end(self) -> bool:
        """End it in the simulator, and say whether it has done anything."""
        world, action, span = self._world, self._action, self._schema.span
        own = self.started or (self.start() if span else self._paid_for())
        world.beliefs["robot-last", "action"] = action
        if span and not self._problem.holds(
            span.condition, world.state, self._schema.binding(action)
        ):
            self.give_back()
            self._refuse()
        if world.luck.chance(world.rates.noise, "noise", action):
            self._miss()
            world.happen("no-effect", Statement(*action))
            return False

        struck = [
            (mishap, schema)
            for mishap, schema in world.setup.mishaps.get(action[0], ())
            if world.luck.chance(world.rates.mishaps.get(mishap.name), mishap.name, action)
        ]
        if any(mishap.instead for mishap, _ in struck):
            self._miss()
        else:
            self._take_effect(own)
        for mishap, schema in struck:
            state = self._changed(schema, schema.effects, own.seconds, Drawn())
            if mishap.instead or state != world.state:
                with world.unprompted():
                    world.become(state)
                world.happen("mishap", mishap.name, Statement(*action))
        return True

    def end_on_robot(self, has_worked: bool) -> None:
        """A real robot has ended it."""
        beliefs, action = self._world.beliefs, self._action
        if (own := self.started) is None:
            return
        beliefs["robot-last", "action"] = action
        failures = 0 if has_worked else 1 + (beliefs["robot-failures", action] or 0)
        beliefs["robot-failures", action] = failures or None
        if has_worked:
            self._take_effect(own)
        else:
            self.give_back()

    def give_back(self) -> None:
        """Undo its start, since it will have no end. What others have changed since then stays."""
        if (own := self.started) is None:
            return
        world = self._world
        world.beliefs[UNDER_WAY, self._task] = None
        state = {atom for atom in world.state if is_fluent(atom) or atom not in own.put}
        state |= {atom for atom in own.taken if not is_fluent(atom)}
        old, new = (fluents_in(frozenset(atoms)) for atoms in (own.taken, own.put))
        for atom, value in new.items():
            present = fluents_in(world.state)[atom]
            if present == value or self._adds_to(atom):
                state.remove(with_value(atom, present))
                if atom in old:
                    restored = old[atom] if present == value else present - value + old[atom]
                    state.add(with_value(atom, restored))
        world.become(self._problem.closed(frozenset(state)))

    def _adds_to(self, atom: Atom) -> bool:
        schema = self._schema
        return any(
            isinstance(effect.change, Update)
            and effect.change.kind in ("increase", "decrease")
            and bound(effect.change.atom, binding) == atom
            for effect, binding in self._problem.instances(schema, self._action, schema.effects)
        )

    def _paid_for(self) -> Started:
        world, action = self._world, self._action
        number = world.tally("attempts")
        world.tally("cost", self._problem.cost(action, world.state))
        world.beliefs["robot-last", "action"] = action
        if not self._problem.is_applicable(action, world.state):
            self._refuse()
        return Started(action, number, world.now if self._problem.is_temporal else 0.0)

    def _refuse(self) -> NoReturn:
        self._world.tally("inapplicable")
        raise Failure("not-applicable", action=Statement(*self._action))

    def _miss(self) -> None:
        self.give_back()
        if self._problem.is_numeric:  # otherwise the facts show it
            self._world.beliefs["robot-missed", self._action] = True

    def _take_effect(self, own: Started) -> None:
        world, action, schema, drawn = self._world, self._action, self._schema, Drawn(own.drawn)
        beliefs = world.beliefs
        beliefs["robot-done", own.number] = written(action)
        if self._problem.is_temporal:
            beliefs["robot-timeline", own.number] = own.time, written(action), world.now - own.time
        for key in ((UNDER_WAY, self._task), ("robot-missed", action)):
            if beliefs[key] is not None:
                beliefs[key] = None
        effects = schema.span.effects if schema.span else schema.effects
        world.become(self._changed(schema, effects, own.seconds, drawn))
        if drawn:
            world.happen(
                "outcome", Statement(*action), tuple(branch + 1 for branch in drawn.values())
            )

    def _changed(
        self, schema: Schema, effects: Iterable[Effect], seconds: float, drawn: Drawn
    ) -> State:
        world, action = self._world, self._action

        def draw(number: int, values: tuple[str, ...]) -> int:
            what = f"{'outcome' if schema is self._schema else 'mishap'} of {written(action)}"
            purpose = what, *[f"part {number + 1}"] * (len(schema.lotteries) > 1), *values
            return branch_by_luck(world.luck, schema.lotteries[number], *purpose)

        return self._problem.changed(
            world.state, schema, action, effects, seconds, picking(draw, drawn)
        )
