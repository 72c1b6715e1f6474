"""What the executor's process and the planner's say to each other."""

from __future__ import annotations

import pickle
from dataclasses import dataclass
from typing import Any

from xfrm.errors import InputError, Origin
from xfrm.plan.reading import deep_stack
from xfrm.plan.source import Plan
from xfrm.planner.revision import Change, Revision
from xfrm.planner.search import Accepted
from xfrm.projection.job import Job
from xfrm.projection.statistics import Estimate
from xfrm.runtime.program import Program
from xfrm.workers.line import framed

OUT_OF_MEMORY = 12  # the planner's exit status


@dataclass(frozen=True, slots=True)
class Found:
    """An accepted revision, with its plan in place of the compiled program."""

    plan: Plan
    failure_model: str
    rule: str
    origin: Origin
    changes: tuple[Change, ...]
    gain: Estimate

    @classmethod
    def of(cls, accepted: Accepted) -> Found:
        revision = accepted.revision
        about = revision.failure_model, revision.rule, revision.origin
        return cls(revision.program.plan, *about, revision.changes, accepted.gain)

    def accepted(self, program: Program) -> Accepted:
        """The inverse of `of`, given the plan compiled."""
        revision = Revision(self.failure_model, self.rule, self.origin, program, self.changes)
        return Accepted(revision, self.gain)


@dataclass(frozen=True, slots=True)
class Answer:
    """The revision, if there is one; or what is wrong with a rule or the plan."""

    found: Found | None = None
    error: InputError | None = None


@dataclass(frozen=True, slots=True)
class Request:
    """Search from this packed belief state, or only check that an earlier revision still pays."""

    state: bytes
    job: Job
    seed: int
    delay: float
    speed_ups: bool
    recheck: Found | None = None


def pickled(message: Any) -> bytes:
    with deep_stack():
        return framed(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
