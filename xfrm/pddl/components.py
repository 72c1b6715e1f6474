"""Software components that crash, are found out, and are restarted or given up."""

from __future__ import annotations

from collections.abc import Sequence

from xfrm.errors import suggest
from xfrm.pddl.acting import PddlActions
from xfrm.pddl.capabilities import DERIVED, available, minimal_diagnoses
from xfrm.pddl.problem import State
from xfrm.pddl.schemas import Action
from xfrm.plan.terms import Symbol
from xfrm.world.actions import action, sensor

SILENCE = 1.0  # seconds until a liveness check notices a crash
MAX_FAILURES = 3  # of one component within `FAILURE_WINDOW`, after which it is removed
FAILURE_WINDOW = 120.0

RESTARTING, REMOVED = Symbol("restarting"), Symbol("removed")


class Components(PddlActions):
    """The layer of a PDDL world whose software components can crash and be restarted.

    The robot takes a component for sound until a diagnosis says otherwise. A fact that it would
    sense through a component that is down reads as false.
    """

    def start_components(self) -> None:
        """Schedule the scenario's crashes. Those at time 0 happen at once."""
        for crash in self.setup.crashes:
            details = crash.component.lower(), crash.permanent
            if crash.time > self.now:
                self.after(crash.time - self.now, self.crash, *details)
            elif crash.time == self.now == 0:
                self.crash(*details)

    def resume_components(self) -> None:
        """Carry on after a resume. A restart that was cut off is forgotten, and does not count."""
        for name in self.restarting():
            self.beliefs["component-status", name] = None
            self.beliefs["component-failures", name] = self.beliefs["component-failures", name][:-1]
        self.run_checks()
        self.refresh()

    def with_capabilities(self, state: State, lost: set[str]) -> State:
        """Return the state with the derived facts that hold if the `lost` components are down."""
        if not self.setup.components:
            return state
        have = available(self.setup.graph, self.setup.components.keys() - lost)
        derived = {
            (predicate, name)
            for predicate in DERIVED
            for _, kind in self.problem.predicates.get(predicate, ())
            for name in have.intersection(self.problem.objects[kind])
        }
        return self.problem.closed(frozenset(a for a in state if a[0] not in DERIVED) | derived)

    def perceived(self) -> State:
        if not self.setup.components:
            return self.state
        working = self.setup.components.keys() - self.truth.all("component-down").keys()
        have, sensing = available(self.setup.graph, working), self.setup.sensing
        sensed = frozenset(atom for atom in self.state if have.issuperset(sensing.get(atom[0], ())))
        return self.with_capabilities(sensed, set(self.beliefs.all("component-status")))

    @property
    def optimistic_state(self) -> State:
        """What the robot sees, as it would be once the restarts under way have worked."""
        seen, removed = self.sensed(), self.beliefs.having("component-status", REMOVED)
        return self.with_capabilities(seen, set(removed))

    def refresh(self) -> None:
        """Bring the derived facts into line with the components that are really down."""
        self.become(self.with_capabilities(self.state, set(self.truth.all("component-down"))))

    def acted(self, action: Action) -> None:
        for name in self.setup.components:
            is_up = not self.truth["component-down", name]
            if is_up and self.luck.chance(self.rates.crash, "crash", name):
                self.crash(name, False)

    def crash(self, name: str, permanent: bool) -> None:
        """Take a component down. The checks notice it `SILENCE` seconds later."""
        with self.unprompted():
            lasting = permanent or self.truth["component-down", name] == "for good"
            self.truth["component-down", name] = "for good" if lasting else "for now"
            self.happen("crashed", name)
            self.refresh()
        self.after(SILENCE, self.run_checks)

    def run_checks(self) -> None:
        """Mark each check as violated if a component of it is down and none is known to be."""
        down, known = self.truth.all("component-down"), self.beliefs.all("component-status")
        for check, parts in self.setup.checks.items():
            violated = not down.keys().isdisjoint(parts) and known.keys().isdisjoint(parts)
            self.beliefs["check-violated", check] = violated or None

    def _component(self, name: str) -> str:
        if name not in self.setup.components:
            hint = suggest(name, self.setup.components)
            raise ValueError(f'no component is named "{name}"; {hint}')
        return name

    @sensor
    def diagnoses(self) -> list[list[str]]:
        """List the minimal sets of components whose failure explains the violated checks."""
        violated, known = self.beliefs.all("check-violated"), self.beliefs.all("component-status")
        passed = (
            parts
            for check, parts in self.setup.checks.items()
            if check not in violated and known.keys().isdisjoint(parts)
        )
        cleared = {name for parts in passed for name in parts}
        conflicts = [set(self.setup.checks[check]) - cleared for check in violated]
        return [sorted(each) for each in minimal_diagnoses(conflicts)]

    @sensor
    def restarting(self) -> list[str]:
        """List the components that have been aborted and are yet to be restarted."""
        return self.beliefs.having("component-status", RESTARTING)

    @sensor
    def is_capable(self, names: Sequence[str], eventually: bool = False) -> bool:
        """Whether the robot has these capabilities, or will once its restarts have worked."""
        if isinstance(names, str):
            raise ValueError(f'capable? takes a list; write ["{names}"]')
        for name in names:
            if name not in self.setup.graph and name not in self.setup.components:
                hint = suggest(name, [*self.setup.graph, *self.setup.components])
                raise ValueError(f'no capability is named "{name}"; {hint}')
        statuses = self.beliefs.all("component-status")
        lost = {name for name, status in statuses.items() if status == REMOVED or not eventually}
        return available(self.setup.graph, self.setup.components.keys() - lost).issuperset(names)

    @action(seconds=0)
    def abort_component(self, name: str) -> None:
        """Stop a suspect, to be restarted; or removed for good, if it has failed too often."""
        earlier = self.beliefs["component-failures", self._component(name)] or ()
        failures = (*(time for time in earlier if time > self.now - FAILURE_WINDOW), self.now)
        self.beliefs["component-failures", name] = failures
        status = REMOVED if len(failures) >= MAX_FAILURES else RESTARTING
        self.beliefs["component-status", name] = status
        self.truth["component-down", name] = self.truth["component-down", name] or "for now"
        self.observe(status, name)
        self.run_checks()
        self.refresh()

    def _restart_seconds(self, name: str) -> float:
        return self.setup.components[self._component(name)].restart

    @action(_restart_seconds)
    def restart_component(self, name: str) -> None:
        """Restart an aborted component. It stays down if it relapses or its crash was permanent."""
        if self.beliefs["component-status", name] != RESTARTING:
            return
        is_transient = self.truth["component-down", name] == "for now"
        if is_transient and not self.luck.chance(self.rates.relapse, "relapse", name):
            self.truth["component-down", name] = None
        self.beliefs["component-status", name] = None
        self.run_checks()
        self.refresh()
