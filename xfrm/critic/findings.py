"""What the critic finds in a record, and how each is read from Prolog's answer."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from xfrm.critic.notation import Compound, PrologTerm, read_code
from xfrm.errors import InputError, Origin
from xfrm.plan.terms import Symbol, Term, text
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import FAILED, Task

_CHANGES = {"began": "{} came to hold", "ceased": "{} ceased to hold", "held": "{} held"}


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
    task: int  # the number of the task at fault


@dataclass(frozen=True, slots=True)
class Proposal:
    """A rule's offer to replace the code of some tasks."""

    failure_model: str
    rule: str
    origin: Origin
    edits: tuple[tuple[Task, Term], ...]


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


def _is_task(record: Record, name: str) -> bool:
    return re.fullmatch(r"t\d+", name) is not None and int(name[1:]) < len(record.tasks)


def _task(record: Record, name: str) -> Task:
    return record.tasks[int(name[1:])]


def _hy(term: PrologTerm) -> str:
    try:
        return text(read_code(term))
    except ValueError:
        return str(term)


def diagnosis_from(
    record: Record, path: list[str], cause: str, bugs: list[Compound], facts: list[PrologTerm]
) -> Diagnosis:
    """Read a diagnosis from Prolog's answer, with its evidence in order of time."""
    tasks = [Compound("task", bug.arguments[:1]) for bug in bugs]
    evidence = dict.fromkeys(_evidence(record, [*reversed(facts), *reversed(tasks)]))
    return Diagnosis(
        path=tuple(map(str, path)),
        cause=str(cause),
        complaint=_hy(bugs[0].arguments[1]),
        evidence=tuple(sorted(evidence, key=lambda item: item.time)),
        task=_task(record, bugs[-1].arguments[0]).number,
    )


def _evidence(record: Record, facts: list[PrologTerm]) -> Iterator[Evidence]:
    for fact in facts:
        match fact:
            case Compound("task", [str() as name]) if _is_task(record, name):
                task = _task(record, name)
                outcome = f"failed: {task.value.kind}" if task.status is FAILED else task.status
                step = evaluated(task) or task.step.summary
                yield Evidence(record.time(task.end), f"{step} {outcome}", task.step.origin)
            case Compound("overrun", [float() as seconds, float() as due, file, int() as line]):
                words = f"the job's deadline of {seconds:g} s passed"
                yield Evidence(due, words, Origin(str(file), line))
            case Compound("occurred", [Symbol() as name, int() as instant]) if (
                0 <= instant <= record.last_instant
            ):
                yield Evidence(record.time(instant), _hy(Compound(name, [])))
            case Compound(kind, [what, int() as instant]) if 0 <= instant <= record.last_instant:
                yield Evidence(record.time(instant), _CHANGES.get(kind, "{}").format(_hy(what)))
            case _:
                yield Evidence(record.duration, _hy(fact))


def proposal_from(record: Record, model: str, who: Compound, edits: list[Compound]) -> Proposal:
    """Read a proposal from Prolog's answer. An edit that is no plan text raises `InputError`."""
    _, rule, file, line = who.arguments
    origin = Origin(str(file), line)
    try:
        pairs = [(_task(record, edit.arguments[0]), read_code(edit.arguments[1])) for edit in edits]
    except ValueError as error:
        raise InputError(f"rule {rule} gives no valid plan: {error}", origin) from None
    return Proposal(str(model), str(rule), origin, tuple(pairs))
