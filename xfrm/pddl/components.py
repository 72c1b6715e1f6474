"""Software components that crash, are found out, and are restarted or given up."""

from __future__ import annotations

from collections.abc import Sequence

from xfrm.errors import suggest
from xfrm.pddl.acting import PddlActions
from xfrm.pddl.capabilities import DERIVED, available, minimal_diagnoses
from xfrm.pddl.problem import Action, State
from xfrm.plan.terms import Symbol
from xfrm.world.actions import action, sensor

SILENCE = 1.0  # seconds until a liveness check notices a crash
MAX_FAILURES = 3  # of one component within `FAILURE_WINDOW`, after which it is removed
FAILURE_WINDOW = 120.0

RESTARTING, REMOVED = Symbol("restarting"), Symbol("removed")


class Components(PddlActions):
    """The robot takes a component for sound until a diagnosis says otherwise.

    What a sensor that is down would tell it reads as false.
    """

    def start_components(self) -> None:
        for crash in self.setup.crashes:
            details = crash.component.lower(), crash.permanent
            if crash.time > self.now:
                self.after(crash.time - self.now, self.crash, *details)
            elif crash.time == self.now == 0:
                self.crash(*details)

    def resume_components(self) -> None:
        """A restart that was cut off has to be found necessary again, and does not count."""
        for name in self.restarting():
            self.beliefs["component-status", name] = None
            self.beliefs["component-failures", name] = self.beliefs["component-failures", name][:-1]
        self.run_checks()
        self.refresh()

    def with_capabilities(self, state: State, lost: set[str]) -> State:
        """The state with the derived facts that go with these components being down."""
        if not self.setup.components:
            return state
        have = available(self.setup.graph, self.setup.components.keys() - lost)
        derived = {
            (predicate, name)
            for predicate in DERIVED
            for _, kind in self.problem.predicates.get(predicate, ())
            for name in have.intersection(self.problem.objects[kind])
        }
        return frozenset(atom for atom in state if atom[0] not in DERIVED) | derived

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
        return self.with_capabilities(
            self.sensed(), set(self.beliefs.having("component-status", REMOVED))
        )

    def refresh(self) -> None:
        self.become(self.with_capabilities(self.state, set(self.truth.all("component-down"))))

    def acted(self, action: Action) -> None:
        for name in self.setup.components:
            if not self.truth["component-down", name] and self.luck.chance(
                self.rates.crash, "crash", name
            ):
                self.crash(name, False)

    def crash(self, name: str, permanent: bool) -> None:
        with self.unprompted():
            lasting = permanent or self.truth["component-down", name] == "for good"
            self.truth["component-down", name] = "for good" if lasting else "for now"
            self.happen("crashed", name)
            self.refresh()
        self.after(SILENCE, self.run_checks)

    def run_checks(self) -> None:
        """A check is violated if a component behind it is down, unless that is known already."""
        down, known = self.truth.all("component-down"), self.beliefs.all("component-status")
        for check, parts in self.setup.checks.items():
            violated = not down.keys().isdisjoint(parts) and known.keys().isdisjoint(parts)
            self.beliefs["check-violated", check] = violated or None

    def _component(self, name: str) -> str:
        if name not in self.setup.components:
            raise ValueError(
                f'no component is named "{name}"; {suggest(name, self.setup.components)}'
            )
        return name

    @sensor
    def diagnoses(self) -> list[list[str]]:
        """The minimal sets of components whose failure explains the checks."""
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
        status = self.beliefs["component-status", name] = (
            REMOVED if len(failures) >= MAX_FAILURES else RESTARTING
        )
        self.truth["component-down", name] = self.truth["component-down", name] or "for now"
        self.observe(status, name)
        self.run_checks()
        self.refresh()

    def _restart_seconds(self, name: str) -> float:
        return self.setup.components[self._component(name)].restart

    @action(_restart_seconds)
    def restart_component(self, name: str) -> None:
        if self.beliefs["component-status", name] != RESTARTING:
            return
        if self.truth["component-down", name] == "for now" and not self.luck.chance(
            self.rates.relapse, "relapse", name
        ):
            self.truth["component-down", name] = None
        self.beliefs["component-status", name] = None
        self.run_checks()
        self.refresh()
