"""What the executor's process and the planner's say to each other."""

from __future__ import annotations

import pickle
from dataclasses import dataclass, replace

from xfrm.errors import Origin
from xfrm.plan.reading import deep_stack
from xfrm.plan.source import Plan
from xfrm.planner.changes import Change
from xfrm.planner.decide import Answer
from xfrm.planner.revision import Revision
from xfrm.planner.trials import Accepted
from xfrm.projection.job import Job
from xfrm.projection.statistics import Estimate
from xfrm.runtime.program import Program
from xfrm.workers.channel import framed
from xfrm.world.scenario import Liberty

OUT_OF_MEMORY = 12  # the planner's exit status


@dataclass(frozen=True, slots=True)
class Found:
    """An accepted revision, with its plan in place of the compiled program."""

    plan: Plan
    failure_model: str
    rule: str
    origin: Origin
    changes: tuple[Change, ...]
    reason: str
    gain: Estimate
    needs_next: bool

    @classmethod
    def of(cls, accepted: Accepted) -> Found:
        """The revision made ready to travel."""
        revision = accepted.revision
        about = revision.failure_model, revision.rule, revision.origin
        return cls(
            revision.program.plan,
            *about,
            revision.changes,
            revision.reason,
            accepted.gain,
            accepted.needs_next,
        )

    def accepted(self, program: Program) -> Accepted:
        """The inverse of `of`, given the plan compiled."""
        revision = Revision(
            self.failure_model, self.rule, self.origin, program, self.changes, self.reason
        )
        return Accepted(revision, self.gain, self.needs_next)


@dataclass(frozen=True, slots=True)
class Response:
    """An answer, with its revisions set apart, since compiled programs cannot travel."""

    answer: Answer
    found: tuple[Found, ...] = ()
    proposed: tuple[Found, ...] = ()

    @classmethod
    def of(cls, answer: Answer) -> Response:
        """The answer made ready to travel."""
        found = (tuple(map(Found.of, each)) for each in (answer.accepted, answer.proposed))
        return cls(replace(answer, accepted=(), proposed=(), search=None), *found)


@dataclass(frozen=True, slots=True)
class Request:
    """A question with its belief state packed."""

    state: bytes
    job: Job
    seed: int
    speed_ups: bool
    delay: float
    due: float  # by `time.time`: when the answer is to be there
    recheck: tuple[Found, ...]
    withheld: frozenset[Liberty]


def pickled(message: object) -> bytes:
    """A message as one frame of the channel."""
    with deep_stack():
        return framed(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
