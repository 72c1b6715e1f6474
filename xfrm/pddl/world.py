"""Any PDDL problem as a world: how it starts, is imagined and is scored."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from msgspec import structs
from rich.console import RenderableType
from rich.text import Text

from xfrm.errors import InputError, suggest
from xfrm.pddl import settings
from xfrm.pddl.formulas import Atom, conjuncts
from xfrm.pddl.planning import Replanning
from xfrm.pddl.preparing import Prepared, prepare
from xfrm.pddl.problem import NO_PROBLEM
from xfrm.pddl.reading import read_problem
from xfrm.world.facts import FACT
from xfrm.world.tables import Table
from xfrm.world.world import GOAL


class PddlWorld(Replanning):
    """A world whose states and actions are those of the PDDL files that its scenario names."""

    Setup: ClassVar[type[Table]] = settings.PddlSetup
    Rates: ClassVar[type[Table]] = settings.PddlRates
    job: ClassVar[str | None] = "(solve-problem)"
    changing: ClassVar[Sequence[str]] = ()  # predicates that only the world's own code sets

    @classmethod
    def populate(cls, setup: Any) -> tuple[Mapping[str, str], Iterable[Atom]]:
        """Return objects with their types, and facts, to add to those of the problem's file."""
        return {}, ()

    @classmethod
    def prepare(cls, setup: settings.PddlSetup, folder: Path) -> Prepared:
        if setup.problem is None:
            return prepare(setup, NO_PROBLEM)
        problem = read_problem(folder / setup.domain, folder / setup.problem)
        return prepare(setup, problem.with_more(*cls.populate(setup)), cls.changing)

    @classmethod
    def expected(cls, setup: Prepared) -> Prepared:
        if not setup.crashes:
            return setup
        return replace(setup, crashes=(), given=structs.replace(setup.given, crashes=()))

    @classmethod
    def check(cls, setup: Prepared, part: object) -> None:
        names = [mishap.name for mishap in setup.given.mishaps]
        for name in part.mishaps if isinstance(part, settings.PddlRates) else ():
            if name not in names:
                raise ValueError(f'mishaps: none is named "{name}"; {suggest(name, names)}')

    def begin(self) -> None:
        self.beliefs["robot-problem", "digest"] = self.problem.digest
        self.become(self.with_capabilities(self.problem.initial, set()))
        self.start_components()

    def imagine(self) -> None:
        self.take_as_true([FACT])
        suspects = {name for diagnosis in self.diagnoses()[:1] for name in diagnosis}
        for name in sorted({*suspects, *self.beliefs.all("component-status")}):
            self.truth["component-down", name] = "for now"
        self._read_facts()

    def resume(self) -> None:
        if self.beliefs["robot-problem", "digest"] != self.problem.digest:
            raise InputError("the recording is of another problem", hint="leave out the files")
        self._read_facts()
        self.resume_components()

    def _read_facts(self) -> None:
        self.state, self.seen = self.state_in(self.truth), self.state_in(self.beliefs)
        self.refresh()

    # Scoring.

    def cost(self, seconds: float) -> float:
        return float(self.beliefs["tally", "cost"] or 0.0)

    def account(self) -> tuple[float, int, int]:
        """Each conjunct of the goal counts; with a strategy, the best goal that holds."""
        if strategy := self.setup.strategy.values():
            met = [each.worth for each in strategy if self.problem.holds(each.goal, self.state)]
            return sum(met[:1]), len(met[:1]), 1
        goals = conjuncts(self.goal_formula())
        achieved = sum(self.problem.holds(goal, self.state) for goal in goals)
        return GOAL * achieved, achieved, len(goals)

    def figures(self) -> dict[str, Any]:
        tally = self.beliefs.all("tally")
        counts = {key: tally.get(key, 0) for key in ("attempts", "inapplicable", "planner_calls")}
        return {
            "cost": self.cost(self.now),
            "actions": [*self.beliefs.all("robot-done").values()],
            **counts,
        }

    def draw(self) -> RenderableType:
        figures = self.figures()
        lines = [f"cost {figures['cost']:,g}", f"planner calls {figures['planner_calls']:,}"]
        lines.append(f"actions {len(figures['actions']):,} of {figures['attempts']:,} attempts")
        lines += [
            f"{name} {status}" for name, status in self.beliefs.all("component-status").items()
        ]
        return Text("\n".join(lines))
