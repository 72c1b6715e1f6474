"""A world's model as a Markov decision process.

A state is what the robot believes. An action's outcomes come from running the world's own method
in a world imagined from the state, once for each way in which the draws can fall.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, Protocol, TypeAlias, runtime_checkable

from xfrm.errors import InputError
from xfrm.plan.failure import Failure
from xfrm.plan.values import Statement, frozen
from xfrm.world.actions import actions_of
from xfrm.world.audit.reading import audit_world
from xfrm.world.facts import FACT, OWNER, Facts
from xfrm.world.luck import DrawRequest, Luck
from xfrm.world.scripts import MAX_WAYS, Script, TooManyWaysError
from xfrm.world.team import IN_FLIGHT
from xfrm.world.timeline import Timeline
from xfrm.world.world import World

Fact: TypeAlias = tuple[str, Any, Any]  # a predicate, a subject and a value
State: TypeAlias = frozenset[Fact]

_MAX_REMEMBERED = 20_000
_MAX_MDPS = 4


@runtime_checkable
class Plannable(Protocol):
    """A world that has a PDDL description. Actions are calls such as `(perform "move" …)`."""

    def applicable_actions(self) -> list[Statement]:
        """Those whose preconditions hold in the believed state."""

    def kernel_of(self, actions: Sequence[Statement]) -> Sequence[Statement]:
        """The states that must hold for these actions to be possible in turn."""

    def bridge_to(self, needs: Sequence[Statement]) -> list[Statement] | None:
        """Actions that make these states hold, or None if the planner finds none."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """One way in which an action can end."""

    probability: float
    state: State
    result: Any  # the action's value, or its Failure

    @property
    def failed(self) -> bool:
        """Whether the action fails in it."""
        return isinstance(self.result, Failure)

    @property
    def sign(self) -> Hashable:
        """What the robot can tell of the result."""
        return (True, self.result.kind) if self.failed else (False, repr(frozen(self.result)))


def _unlistable(action: str, question: DrawRequest) -> float:
    hint = "draw with luck.chance or luck.choice"
    raise InputError(f"solve cannot list the outcomes of {action}", hint=hint)


def _too_many_ways(action: str) -> InputError:
    message = f"the draws of {action} can fall in more than {MAX_WAYS:,} ways"
    return InputError(message, hint="give solve a model with fewer contingencies")


class _NoLuck(Luck):
    def answer(self, question: DrawRequest) -> float:
        raise InputError("a test or reward in solve cannot draw", hint="leave chance to actions")


class Mdp:
    """Use `mdp_of`. It remembers what it has worked out, also from one future to the next."""

    def __init__(self, world: World) -> None:
        self.sources = world.setup, world.model
        self.policies: dict[Hashable, Any] = {}
        self._kind, self._expected = type(world), world.expected(world.setup)
        self._actions = actions_of(self._kind)
        self._audit = audit_world(self._kind)  # type: ignore[arg-type]
        self._supposed: dict[State, tuple[World, Timeline]] = {}
        self._outcomes: dict[Hashable, list[Outcome]] = {}

    def state_of(self, world: World) -> State:
        """The world's beliefs, without its bookkeeping."""
        beliefs, left_out = world.beliefs, {"_feedback", IN_FLIGHT, *world.bookkeeping}
        return frozenset(
            (predicate, subject, value)
            for predicate in beliefs.predicates()
            if predicate.partition(OWNER)[0] not in left_out
            for subject, value in beliefs.all(predicate).items()
        )

    def suppose(self, state: State) -> tuple[World, Timeline]:
        """A world for sensors to read. It must not be changed."""
        if state not in self._supposed:
            self._make_room()
            try:
                with self._audit.aside(luck := Script((), lambda _: 0)):
                    self._supposed[state] = world, _ = self._imagine(state, luck)
            except TooManyWaysError:
                raise _too_many_ways("the world's imagining") from None
            world.luck = _NoLuck()
        return self._supposed[state]

    def outcomes(self, state: State, action: Statement, robot: str | None) -> list[Outcome]:
        """The first is the one in which no contingency strikes."""
        key = state, action, robot
        if key not in self._outcomes:
            self._make_room()
            merged: dict[Hashable, Outcome] = {}
            with self._audit.aside(Luck()):  # draws that bypass luck fall in one fixed way
                ways = list(self._ways(state, action))
            for outcome in ways:
                same = merged.setdefault((outcome.state, outcome.sign), outcome)
                if same is not outcome:
                    total = same.probability + outcome.probability
                    merged[outcome.state, outcome.sign] = replace(same, probability=total)
            self._outcomes[key] = list(merged.values())
        return self._outcomes[key]

    def _ways(self, state: State, action: Statement) -> Iterator[Outcome]:
        effect = self._actions[action.head].effect
        answers: list[int] | None = []
        for _ in range(MAX_WAYS):
            if answers is None:
                return
            luck = Script(answers, partial(_unlistable, action.head))
            try:
                world, _ = self._imagine(state, luck)
                result = effect(world, *action.arguments, **action.options)
            except Failure as failure:
                result = failure.with_traceback(None)
            except TooManyWaysError:
                break
            yield Outcome(luck.probability, self.state_of(world), result)
            answers = luck.following()
        if answers is not None:
            raise _too_many_ways(action.head)

    def _imagine(self, state: State, luck: Luck) -> tuple[World, Timeline]:
        beliefs, model = Facts(timeline := Timeline()), self.sources[1]
        with beliefs.backdated(0):
            for predicate, subject, value in in_order(state):
                beliefs[predicate, subject] = value
        world = self._kind(self._expected, model, model, luck, timeline, beliefs)
        world.imagine()
        return world, timeline

    def _make_room(self) -> None:
        for table in (self._supposed, self._outcomes, self.policies):
            if len(table) > (_MAX_REMEMBERED if table is self._outcomes else _MAX_REMEMBERED // 10):
                table.clear()


_mdps: list[Mdp] = []


def mdp_of(world: World) -> Mdp:
    """The process for this world's set-up and model. The last few are kept."""
    for mdp in _mdps:
        if mdp.sources[0] is world.setup and mdp.sources[1] is world.model:
            return mdp
    _mdps[:] = [Mdp(world), *_mdps[: _MAX_MDPS - 1]]
    return _mdps[0]


def in_order(facts: Iterable[Fact]) -> list[Fact]:
    """A set's own order differs from process to process."""
    return sorted(facts, key=_spelled)


@lru_cache(maxsize=_MAX_REMEMBERED)
def _spelled(fact: Fact) -> str:
    return repr(fact)


def differences(state: State, *others: State) -> list[tuple[str, Any]]:
    """The predicates and subjects on which any of the others differs from the state."""
    facts = in_order({fact for other in others for fact in state ^ other})
    return list(dict.fromkeys((predicate, subject) for predicate, subject, _ in facts))


def described(state: State, keys: Iterable[tuple[str, Any]]) -> list[Statement]:
    """What the state says of these predicates and subjects."""
    values = {(predicate, subject): value for predicate, subject, value in state}
    said = []
    for predicate, subject in keys:
        value = values.get((predicate, subject))
        if predicate == FACT:
            said.append(subject if value else Statement("not", subject))
        else:
            said.append(Statement(predicate, subject, value))
    return sorted(said, key=lambda each: each.head == "not")
