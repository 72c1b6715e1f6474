"""What the critic finds in a record."""

from dataclasses import dataclass

from xfrm.errors import Origin
from xfrm.plan.terms import Term
from xfrm.runtime.task import Task


@dataclass(frozen=True, slots=True)
class Evidence:
    """A task, an event or a change of state that a diagnosis rests on."""

    time: float
    text: str
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class Diagnosis:
    """A failure, with its failure models from the taxonomy's root down."""

    path: tuple[str, ...]
    cause: str
    complaint: str
    evidence: tuple[Evidence, ...]


@dataclass(frozen=True, slots=True)
class Proposal:
    """A rule's offer to replace the code of some tasks."""

    failure_model: str
    rule: str
    origin: Origin
    edits: tuple[tuple[Task, Term], ...]
