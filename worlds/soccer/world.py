"""Robot soccer: on a simulated pitch as in Cooksey's thesis, or as a problem in PDDL."""

import math
from collections.abc import Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from random import Random
from typing import Any

from msgspec.structs import replace
from rich.console import RenderableType

import xfrm

from . import cells, drawing, lineup, setup
from .defending import HELD, Defending
from .passing import Passing
from .referee import RECEIVED
from .settings import RECEIVER

_PRIZE = 100.0


class Soccer(Passing, Defending):
    Setup = setup.Setup
    Rates = setup.Rates
    job = None

    @classmethod
    def populate(cls, given: Any) -> tuple[Mapping[str, str], Iterable[cells.Fact]]:
        return (given.cells.objects(), given.cells.facts()) if given.cells else ({}, ())

    @classmethod
    def prepare(cls, given: Any, folder: Path) -> Any:
        if given.problem is None and find_spec("pymunk") is None:
            hint = "in xfrm's folder, run pip install '.[soccer]'"
            message = "the pitch needs the extra soccer, and pymunk is missing"
            raise xfrm.InputError(message, hint=hint)
        return super().prepare(given, folder)

    @classmethod
    def expected(cls, whole: Any) -> Any:
        """Shoves and crashes come as a surprise."""
        defending = whole.given.defending
        if defending is None or not defending.shoves:
            return super().expected(whole)
        given = replace(whole.given, defending=replace(defending, shoves=()), crashes=())
        return super().prepare(given, Path())

    @classmethod
    def check(cls, whole: Any, part: Any) -> None:
        super().check(whole, part)
        if isinstance(part, setup.Rates) and part.noise and whole.given.problem is None:
            raise ValueError("noise: it is for a PDDL problem; on the pitch, give miskick")

    @property
    def on_pitch(self) -> bool:
        return self.setup.given.problem is None

    def begin(self) -> None:
        super().begin()
        passing, defending = self.setup.given.passing, self.setup.given.defending
        if passing is not None:
            drawn = passing.random and lineup.at_random(Random(self.luck.uniform("places")))
            self.lay_out(drawn or lineup.for_passing(passing))
            self.beliefs["zone", RECEIVER] = passing.zone
            self.start_attempt()
        elif defending is not None:
            self.lay_out(lineup.for_defending(defending))
            self.take_posts()
        if self.on_pitch:
            self.publish(logged=True)
            self.await_frame()

    def imagine(self) -> None:
        super().imagine()
        if self.on_pitch:
            self.take_as_true(["loc", "verdict"])
            self._take_over()
            self.await_frame()

    def resume(self) -> None:
        """The clock is running already, since `begin` or `imagine` has come first."""
        super().resume()
        if self.on_pitch:
            self._take_over()

    def _take_over(self) -> None:
        self.lay_out(self.believed_bodies())
        if self.setup.given.passing is not None:
            self.start_attempt()

    def play_frame(self) -> None:
        if self.setup.given.passing is not None:
            self.passing_frame()
        else:
            self.defending_frame()

    def publish(self, logged: bool) -> None:
        super().publish(logged)
        if logged and self.setup.given.passing is not None:
            self.log_location()

    @xfrm.action(seconds=0)
    def plan_bridge(self, needs: Sequence[xfrm.Statement]) -> Any:
        """The policy `bridge` is in force by default, and on the pitch it must only not help."""
        if self.on_pitch:
            raise xfrm.Failure("no-bridge")
        return super().plan_bridge(needs)

    @xfrm.sensor
    def steps_apart(self, start: str, ends: Sequence[str]) -> float:
        """The dribbles from a cell to the nearest of these."""
        if self.setup.given.cells is None:
            raise ValueError("the scenario has no cells")
        self.check_atom("free", start)
        steps = cells.steps_from(self.setup.given.cells.lineup, start)
        return min((steps[end] for end in ends if end in steps), default=math.inf)

    def cost(self, seconds: float) -> float:
        return xfrm.World.cost(self, seconds) if self.on_pitch else super().cost(seconds)

    def account(self) -> tuple[float, int, int]:
        """On the pitch there is one goal: the pass is received, or the gap is held in the end."""
        if not self.on_pitch:
            return super().account()
        achieved = self.verdict() in (RECEIVED, HELD)
        return _PRIZE * achieved, int(achieved), 1

    def figures(self) -> dict[str, Any]:
        if not self.on_pitch:
            return super().figures()
        return {"verdict": self.verdict(), "kicks": self.beliefs["tally", "kicks"] or 0}

    def draw(self) -> RenderableType:
        return drawing.draw(self) if self.on_pitch else super().draw()
