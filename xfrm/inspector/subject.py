"""What the inspector looks at, kept up to date with its files."""

from __future__ import annotations

import gc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from xfrm.errors import InputError
from xfrm.files import stamp
from xfrm.planner.mission import Mission, Progress, load, silent
from xfrm.planner.risks import Sample
from xfrm.planner.sampling import OUTLOOK
from xfrm.projection.projector import Future
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.program import Program
from xfrm.workbench.study import Study, study
from xfrm.world.plugins import explained


@dataclass
class Subject:
    """The study of a target, and the plan to compare it with. Making one loads both."""

    target: str
    count: int = 100
    seed: int = 0
    include: Sequence[Path] = ()
    plan: Path | None = None
    against: Path | None = None
    progress: Progress = silent
    changes: Mapping[str, object] | None = None

    def __post_init__(self) -> None:
        self.error: InputError | None = None
        with collector_paused():
            self.study = self._open(self.progress)
            self._alternative = self._open_alternative()
            self._stamps = self._stamp()
            gc.freeze()  # a long recording is millions of objects, none of them garbage

    @property
    def has_changed(self) -> bool:
        """Whether a file that the study rests on has changed since it was last read."""
        return self._stamp() != self._stamps

    def refresh(self) -> None:
        """Read everything again. If that fails, `error` says why, and the last good study stays."""
        self._stamps = self._stamp()
        try:
            fresh, alternative = self._open(silent), self._open_alternative()
            _ = fresh.outlook
        except Exception as error:
            self.error = explained(error)
        else:
            self.study, self._alternative, self.error = fresh, alternative, None

    def alternative(self, scenario: int | Future) -> tuple[str, Sample]:
        """Return the other plan's name, and its run on the draws of a scenario or a rigged future.

        The other plan is `against`, or else the improved plan. A recording raises `InputError`.
        """
        mission = self.study.source
        if not isinstance(mission, Mission):
            raise InputError("a recording has only the one plan", hint="inspect its scenario")
        if self._alternative is None:
            result = mission.improve(1, self.seed)
            rules = ", ".join(each.revision.rule for each in result.accepted)
            self._alternative = (
                f"with {rules}" if rules else "no rule improves it",
                result.program,
            )
        name, program = self._alternative
        if isinstance(scenario, Future):
            return name, self.study.projector.future_by(program, scenario.fortune)
        return name, self.study.projector.future(program, OUTLOOK, scenario)

    def _open(self, progress: Progress) -> Study:
        return study(
            self.target,
            count=self.count,
            seed=self.seed,
            include=self.include,
            plans=self.plan or (),
            changes=self.changes,
            progress=progress,
        )

    def _open_alternative(self) -> tuple[str, Program] | None:
        if self.against is None:
            return None
        if Path(self.target).suffix.lower() == ".hy":
            other = load(self.against, include=self.include)
        else:
            other = load(
                self.target, include=self.include, plans=self.against, changes=self.changes
            )
        return self.against.name, other.program

    def _stamp(self) -> dict[Path, tuple[int, int]]:
        content, world, source = self.study.content, self.study.world, self.study.source
        paths = [*content.rulebook(world), *content.library(world), Path(self.target)]
        paths += (
            (*source.scenario.files, *source.scenario.inputs) if isinstance(source, Mission) else ()
        )
        paths += [self.against] if self.against else []
        return {path: found for path in paths if (found := stamp(path))}
