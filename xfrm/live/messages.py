"""What the executor's process and the planner's say to each other."""

import pickle
from dataclasses import dataclass
from typing import Any

from xfrm.errors import InputError, Origin
from xfrm.plan.reading import deep_stack
from xfrm.plan.source import Plan
from xfrm.planner.revision import Change
from xfrm.projection.job import Job
from xfrm.projection.statistics import Estimate
from xfrm.workers.line import framed


@dataclass(frozen=True, slots=True)
class Found:
    """A revision, without its compiled program."""

    failure_model: str
    rule: str
    origin: Origin
    changes: tuple[Change, ...]
    gain: Estimate


@dataclass(frozen=True, slots=True)
class Answer:
    """The better plan, if there is one; or what is wrong with a rule or the plan."""

    plan: Plan | None = None
    found: tuple[Found, ...] = ()
    error: InputError | None = None


@dataclass(frozen=True, slots=True)
class Request:
    """Search from this packed executor, or only check that an earlier answer still pays."""

    executor: bytes
    job: Job
    seed: int
    delay: float
    speed_ups: bool
    recheck: Answer | None = None


def pickled(message: Any) -> bytes:
    with deep_stack():
        return framed(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
