"""What the critic finds in a record, and how each is read from Prolog's answer."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from xfrm.critic.notation import Compound, PrologTerm, read_code
from xfrm.errors import Origin
from xfrm.plan.failure import hyphenated
from xfrm.plan.terms import Symbol, text
from xfrm.plan.values import Statement
from xfrm.projection.projector import FailureKind
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import FAILED, Task

_CHANGES = {"began": "{} came to hold", "ceased": "{} ceased to hold", "held": "{} held"}
_HARM = ("fine_charged", "violated")
_BY_NAME = ("failed", "unmet", "false_belief")  # complaints whose argument's name tells kinds apart


@dataclass(frozen=True, slots=True)
class Evidence:
    """A task, an event or a change of state that a diagnosis rests on."""

    time: float
    text: str
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class Blame:
    """The action or plan that is most to blame for a failure, and the line to look at."""

    step: str
    origin: Origin
    signal: str = ""  # the kind of `Failure` that the run's failure began with, if any
    code: str = ""  # the step on that line


@dataclass(frozen=True, slots=True)
class Diagnosis:
    """A failure, with its failure models from the taxonomy's root down."""

    path: tuple[str, ...]
    cause: str
    complaint: str
    evidence: tuple[Evidence, ...]
    task: int  # the number of the task at fault
    bugs: tuple[Compound, ...] = ()  # as Prolog has them, from the root's down
    general: int = 0  # how many models of the path need no experiment
    site: str = ""  # where it happened, if experiments can choose among models below those
    blame: Blame | None = None  # if they have

    @property
    def is_harm(self) -> bool:
        """Whether it is a fine or a forbidden state, and so more than a goal that was missed."""
        return bool(self.bugs) and _complaint(self.bugs[0]) in _HARM

    @property
    def general_kind(self) -> FailureKind:
        """Its kind, as far as that is known without experiments."""
        return FailureKind(self.path[: self.general or None], site=self.site)

    @property
    def kind(self) -> FailureKind:
        """Its kind. The models that experiments find are general, so the action is a part of it."""
        if self.blame is None:
            return FailureKind(self.path)
        return FailureKind(self.path, self.blame.step, self.blame.signal)


@dataclass(frozen=True, slots=True)
class Mischance:
    """An unlucky draw: what it was for, how it fell, and in which action, plan or event."""

    purpose: tuple[object, ...]
    number: int  # among the draws for that purpose, from 1
    outcome: str
    probability: float
    step: str = ""  # nothing, if it was drawn before the run
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class Explanation:
    """A failure in words, with its culprit. An empty cut set says that it needs no bad luck."""

    story: str
    blame: Blame
    cut_sets: tuple[tuple[Mischance, ...], ...] | None  # None if experiments could not tell


@dataclass(frozen=True, slots=True)
class Reason:
    """A line of an explanation: a clause or a goal that `held` or not, or a remark if None."""

    text: str
    held: bool | None = None
    origin: Origin | None = None
    parts: tuple[Reason, ...] = ()


def reason_from(line: Compound) -> Reason:
    """Read a line of an explanation, and those below it, from Prolog's term for it."""
    kind, words, file, number, parts = line.arguments
    origin = Origin(str(file), number) if file else None
    held = {"yes": True, "no": False}.get(kind)
    return Reason(str(words), held, origin, tuple(map(reason_from, parts)))


def task_named(record: Record, name: PrologTerm) -> Task | None:
    """The task that an atom such as `t12` stands for, if the record has it."""
    if isinstance(name, str) and re.fullmatch(r"t\d+", name):
        with suppress(LookupError):
            return record.tasks[int(name[1:])]
    return None


def _task(record: Record, name: str) -> Task:
    return record.tasks[int(name[1:])]


@dataclass(frozen=True, slots=True)
class Flaw:
    """A mistake that a behaviour tree's text shows, with the name and the place of its node."""

    model: str
    node: str
    origin: Origin
    story: str


def name_of(task: Task) -> str:
    """The name of the action, plan or goal that a task is, or else of the nearest around it."""
    for each in (task, *task.ancestors()):
        if each.step.title:
            return each.step.title
        if each.step.role in ("call", "action") and (call := evaluated(each)) is not None:
            goal = call.arguments[0] if call.head == "achieve" else None
            return str(goal.head if isinstance(goal, Statement) else call.head)
    return "main"


def blame_from(record: Record, name: str, bug: Compound) -> Blame:
    """Read whom Prolog blames for a bug."""
    task, at_fault = _task(record, name), _task(record, bug.arguments[0])
    failed = next((each for each in (task, at_fault) if each.status is FAILED), None)
    is_signalled = (
        failed is not None
        and (failed is task or _complaint(bug).startswith("failed"))
        and _complaint(bug) not in _HARM
    )
    signal = hyphenated(failed.value.kind) if failed is not None and is_signalled else ""
    return Blame(name_of(task), task.step.origin, signal, task.step.summary)


def _complaint(bug: Compound) -> str:
    """A bug's complaint, without the objects and amounts that vary from one future to the next."""
    match bug.arguments[1]:
        case Compound(name, [Compound(head, _) | (Symbol() as head)]) if name in _BY_NAME:
            return f"{name} {head}"
        case Compound(name, _):
            return name
    return str(bug.arguments[1])


def hy_text(term: PrologTerm) -> str:
    """A term as Hy would write it, if it can."""
    try:
        return text(read_code(term))
    except ValueError:
        return str(term)


def diagnosis_from(
    record: Record,
    path: list[str],
    cause: str,
    bugs: list[Compound],
    facts: list[PrologTerm],
    general: int,
    refinement: PrologTerm,
) -> Diagnosis:
    """Read a diagnosis from Prolog's answer, with its evidence in order of time.

    `refinement` is the task to blame if experiments have refined it, or else `open` or `closed`.
    """
    at_fault, blamed = _task(record, bugs[-1].arguments[0]), task_named(record, refinement)
    tasks = [Compound("task", bug.arguments[:1]) for bug in bugs]
    evidence = dict.fromkeys(_evidence(record, [*reversed(facts), *reversed(tasks)]))
    return Diagnosis(
        path=tuple(map(str, path)),
        cause=str(cause),
        complaint=hy_text(bugs[0].arguments[1]),
        evidence=tuple(sorted(evidence, key=lambda item: item.time)),
        task=at_fault.number,
        bugs=tuple(bugs),
        general=general,
        site=_site(record, bugs[-1], refinement),
        blame=None if blamed is None else blame_from(record, str(refinement), bugs[-1]),
    )


def general_kind_from(
    record: Record, path: list[str], bug: Compound, refinement: PrologTerm
) -> FailureKind:
    """Read the kind of a failure that was classified without experiments."""
    return FailureKind(tuple(map(str, path)), site=_site(record, bug, refinement))


def _site(record: Record, bug: Compound, refinement: PrologTerm) -> str:
    step = _task(record, bug.arguments[0]).step
    return "" if refinement == "closed" else f"{step.origin.brief} {step.summary} {_complaint(bug)}"


def _evidence(record: Record, facts: list[PrologTerm]) -> Iterator[Evidence]:
    for fact in facts:
        match fact:
            case Compound("task", [name]) if task := task_named(record, name):
                outcome = f"failed: {task.value.kind}" if task.status is FAILED else task.status
                step = evaluated(task) or task.step.summary
                yield Evidence(record.time(task.end), f"{step} {outcome}", task.step.origin)
            case Compound("overrun", [float() as seconds, float() as due, file, int() as line]):
                words = f"the job's deadline of {seconds:g} s passed"
                yield Evidence(due, words, Origin(str(file), line))
            case Compound("occurred", [Symbol() as name, int() as instant]) if (
                0 <= instant <= record.last_instant
            ):
                yield Evidence(record.time(instant), hy_text(Compound(name, [])))
            case Compound(kind, [what, int() as instant]) if 0 <= instant <= record.last_instant:
                yield Evidence(record.time(instant), _CHANGES.get(kind, "{}").format(hy_text(what)))
            case _:
                yield Evidence(record.duration, hy_text(fact))
