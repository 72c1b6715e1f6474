"""What is kept of a run as it goes: its recording, its record, and its score."""

import gc
from collections.abc import Sequence
from dataclasses import dataclass

from xfrm.planner.controller import Decision
from xfrm.projection.memory import Memory
from xfrm.projection.scoring import Score
from xfrm.recording.writer import Recorder
from xfrm.runtime.record import Record


@dataclass(frozen=True, slots=True)
class Run:
    """A finished run: what happened, what it earned, and what the planner decided."""

    record: Record
    score: Score
    decisions: tuple[Decision, ...]

    @property
    def went_well(self) -> bool:
        """Whether the plan succeeded and met all of its goals, in time and with no violation."""
        return self.record.failure is None and self.score.went_well


@dataclass(slots=True)
class Logbook:
    """If it `forgets`, the record keeps only a recent stretch. The recording keeps everything."""

    memory: Memory
    recorder: Recorder | None
    forgets: bool

    def update(self) -> None:
        """To be called whenever the plan is at rest."""
        if self.recorder is not None:
            self.recorder.flush()
        if self.forgets and self.memory.is_full:
            self.memory.make_room()
            gc.enable()  # the executor paused it, expecting that all would be kept
            if self.recorder is not None:
                self.recorder.rebase()

    def close(self, decisions: Sequence[Decision]) -> Run:
        """The run has ended."""
        run = Run(self.memory.record, self.memory.score, tuple(decisions))
        if self.recorder is not None:
            self.recorder.finish(run.score)
        return run
