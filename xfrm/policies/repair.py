"""A bridge from where the robot is to where the rest of its policy can go on."""

from collections import deque
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass

from xfrm.plan.values import Statement
from xfrm.policies.mdp import Outcome, Plannable, State, described, differences
from xfrm.policies.simulation import Simulation
from xfrm.runtime.interruption import checkpoint
from xfrm.runtime.step import Step

MAX_BRIDGE = 8  # actions
_MAX_STATES = 2000  # that brute force looks at
_MAX_CALLS = 3  # of the planner, for one repair
_TIE = 1e-9


@dataclass(frozen=True, slots=True)
class Remainder:
    """The rest of a policy, and the desired state: the one that it was made for."""

    steps: Sequence[Step]
    state: State


@dataclass(frozen=True, slots=True)
class Link:
    """An action of a bridge, and the outcome that it counts on."""

    state: State
    action: Statement
    outcome: Outcome


class Repair:
    """`guarded` gives the guards that hold in a state. Those that have `fired` must hold again."""

    def __init__(
        self,
        simulation: Simulation,
        target: Remainder,
        guarded: Callable[[State], Set[object]],
        fired: Set[object],
    ) -> None:
        self._simulation, self._model = simulation, simulation.model
        self._target, self._guarded = target, guarded
        self._due = guarded(target.state) | fired
        self._worth = self._worth_of(target.state)

    @property
    def is_possible(self) -> bool:
        """Whether the rest of the policy could run from the desired state at all."""
        return self._worth is not None

    def will_do(self, state: State) -> bool:
        """Whether the rest can run from there, and earn what it would from the desired state."""
        worth = self._worth_of(state)
        return worth is not None and self._worth is not None and worth >= self._worth - _TIE

    def _worth_of(self, state: State) -> float | None:
        checkpoint()
        try:
            value = self._model.reward(state) + self._simulation.value(self._target.steps, state)
            return value if self._guarded(state) >= self._due else None
        except Exception:  # a flaw, or a mixed state that the world can make no sense of
            return None

    def needs(self, state: State, kernel: Sequence[Statement] = ()) -> list[Statement]:
        """The kernel, and the facts of the desired state that `state` lacks and must have."""
        desired = mixed = self._target.state
        needed = list(kernel)
        for key in differences(desired, state):
            (fact,) = described(desired, [key])
            without = frozenset(f for f in mixed if f[:2] != key)
            without |= {f for f in state if f[:2] == key}
            if fact not in needed and self.will_do(without):
                mixed = without
            else:
                needed.append(fact)
        return list(dict.fromkeys(needed))

    def by_planner(self, state: State, world: Plannable) -> list[Link] | None:
        """The planner is asked for more, if its bridge leaves out or undoes something needed.

        Negative goals come last, since they take the slower planner and mostly follow.
        """
        desired, _ = self._model.mdp.suppose(self._target.state)
        assert isinstance(desired, Plannable)
        actions = self._simulation.nominal_actions(self._target.steps, self._target.state)
        goal, kernel, end = [], desired.kernel_of(actions), state
        for _ in range(_MAX_CALLS):
            new = [need for need in self.needs(end, kernel) if need not in goal]
            goal += [need for need in new if need.head != "not"] or new
            if not new or (plan := world.bridge_to(goal)) is None:
                return None
            bridge, end = [], state
            for action in plan:
                bridge.append(Link(end, action, self._model.outcomes(end, action)[0]))
                end = bridge[-1].outcome.state
            if self.will_do(end):
                kept = self._guarded(state)
                return bridge if all(self._guarded(link.state) >= kept for link in bridge) else None
        return None

    def by_brute_force(self, state: State, tried: Sequence[Statement]) -> list[Link] | None:
        """Breadth first, over a PDDL world's actions, or else those that the skeleton tried."""
        needs, kept = self.needs(state), self._guarded(state)
        bridges: dict[State, list[Link]] = {state: []}
        queue = deque([state])
        while queue and len(bridges) < _MAX_STATES:
            here = queue.popleft()
            world, _ = self._model.mdp.suppose(here)
            for action in world.applicable_actions() if isinstance(world, Plannable) else tried:
                for outcome in self._model.outcomes(here, action):
                    if outcome.failed or (there := outcome.state) in bridges:
                        continue
                    bridge = bridges[there] = [*bridges[here], Link(here, action, outcome)]
                    beliefs = self._model.mdp.suppose(there)[0].beliefs
                    if all(map(beliefs.holds, needs)) and self.will_do(there):
                        return bridge
                    if len(bridge) < MAX_BRIDGE and self._guarded(there) >= kept:
                        queue.append(there)
        return None
