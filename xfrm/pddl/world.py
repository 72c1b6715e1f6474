"""Any PDDL problem as a world: how it starts, is imagined and is scored."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from inspect import Parameter, Signature
from pathlib import Path
from typing import Any, ClassVar

from msgspec import structs
from rich.console import RenderableType
from rich.text import Text

from xfrm.errors import InputError, suggest
from xfrm.pddl import settings
from xfrm.pddl.arithmetic import TOTAL_TIME, Atom, value_of
from xfrm.pddl.formulas import conjuncts
from xfrm.pddl.planning import CAVEAT, Replanning
from xfrm.pddl.preparing import Prepared, prepare
from xfrm.pddl.problem import NO_PROBLEM, State
from xfrm.pddl.reading import read_problem
from xfrm.world.facts import FACT
from xfrm.world.tables import Table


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
        for name, rows in settings.odds_in(part):
            _check_odds(setup, name, rows)

    @classmethod
    def _robot_actions(cls, setup: Prepared) -> dict[str, Callable[..., Any]]:
        return {name: _signed(dict(s.parameters)) for name, s in setup.problem.schemas.items()}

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
        """That of the attempts, and what the problem's metric has risen by besides."""
        rise = self._metric(self.state, seconds) - self._metric(self.problem.initial, 0.0)
        return float(self.beliefs["tally", "cost"] or 0.0) + rise

    def _metric(self, state: State, seconds: float) -> float:
        if (metric := self.problem.metric) is None:
            return 0.0
        return value_of(metric, state, {**self.problem.numbers, TOTAL_TIME: seconds}, {}) or 0.0

    def account(self) -> tuple[float, int, int]:
        """Each conjunct of the goal counts; with a strategy, the best goal that holds."""
        if strategy := self.setup.strategy.values():
            met = [each.worth for each in strategy if self.problem.holds(each.goal, self.state)]
            return sum(met[:1]), len(met[:1]), 1
        goals = conjuncts(self.goal_formula())
        achieved = sum(self.problem.holds(goal, self.state) for goal in goals)
        return self.setup.given.goal_worth * achieved, achieved, len(goals)

    def figures(self) -> dict[str, Any]:
        tally = self.beliefs.all("tally")
        counts = {key: tally.get(key, 0) for key in ("attempts", "inapplicable", "planner_calls")}
        figures = {
            "cost": self.cost(self.now),
            "actions": [*self.beliefs.all("robot-done").values()],
            **counts,
        }
        if self.problem.is_temporal:
            done = sorted(self.beliefs.all("robot-timeline").items())
            figures["timeline"] = [[round(at, 9), a, round(time, 9)] for _, (at, a, time) in done]
        if caveats := [*self.beliefs.all(CAVEAT)]:
            figures["caveats"] = caveats
        return figures

    def draw(self) -> RenderableType:
        figures = self.figures()
        lines = [f"cost {figures['cost']:,g}", f"planner calls {figures['planner_calls']:,}"]
        lines.append(f"actions {len(figures['actions']):,} of {figures['attempts']:,} attempts")
        lines += [
            f"{name} {status}" for name, status in self.beliefs.all("component-status").items()
        ]
        return Text("\n".join([*lines, *figures.get("caveats", ())]))


def _check_odds(setup: Prepared, name: str, rows: Sequence[Sequence[Any]]) -> None:
    if (schema := setup.problem.schemas.get(name)) is None:
        raise ValueError(
            f'outcomes: unknown action "{name}"; {suggest(name, setup.problem.schemas)}'
        )
    sizes = [len(lottery.odds) for lottery in schema.lotteries if lottery.is_oneof]
    if not sizes:
        raise ValueError(f"outcomes.{name}: this action has no oneof")
    is_weight = all(isinstance(w, int | float) and 0 <= w < 1e99 for row in rows for w in row)
    if not is_weight or [*map(len, rows)] != sizes or not all(map(sum, rows)):
        even = [[1] * size for size in sizes]
        raise ValueError(
            f"outcomes.{name}: give a weight of 0 or more for each branch of each oneof, "
            f"as in {even if len(even) > 1 else even[0]}"
        )


def _signed(parameters: Iterable[str]) -> Callable[..., Any]:
    """A stand-in for a world's method, with the parameters as a `[ros]` table names them."""

    def action(*arguments: object) -> None: ...

    names = ["_", *(re.sub(r"\W|^(?=\d)", "_", name[1:]) for name in parameters)]
    action.__signature__ = Signature([Parameter(n, Parameter.POSITIONAL_ONLY) for n in names])  # type: ignore[attr-defined]
    return action
