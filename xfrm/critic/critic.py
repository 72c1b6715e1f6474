"""Asking Prolog why a run failed, and what might mend it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar

from xfrm.critic.catalogue import Catalogue
from xfrm.critic.engine import request
from xfrm.critic.export import Export
from xfrm.critic.findings import Diagnosis, Evidence, Proposal
from xfrm.critic.notation import Compound, quoted, read_code
from xfrm.errors import InputError, Origin
from xfrm.files import read_text
from xfrm.plan.reading import deep_stack
from xfrm.plan.terms import text
from xfrm.projection.job import Job
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.step import Step
from xfrm.runtime.task import FAILED, Task

_MAX_CODES = 20_000
_CHANGES = {"began": "{} came to hold", "ceased": "{} ceased to hold", "held": "{} held"}


class Critic:
    """A rulebook. The engine holds one at a time, and takes this one up whenever it is used."""

    _loaded: ClassVar[str | None] = None
    _warnings: ClassVar[list[InputError]] = []
    _codes: ClassVar[dict[Step, int]] = {}

    def __init__(self, paths: Sequence[Path]) -> None:
        files = [f"{quoted(str(path))}-{quoted(read_text(path), chr(34))}" for path in paths]
        self._request = f"rulebook([{','.join(files)}])"
        self._take_up()
        self.warnings = Critic._warnings

    def diagnose(self, record: Record, job: Job) -> list[Diagnosis]:
        reports, _ = self._criticise(record, job, "failures")
        return [_diagnosis(record, *report) for report in reports]

    def propose(self, record: Record, job: Job, speed_ups: bool) -> list[Proposal]:
        _, proposals = self._criticise(record, job, f"waste({str(speed_ups).lower()})")
        return [_proposal(record, *proposal.arguments) for proposal in proposals]

    def ask(self, record: Record, job: Job, goal: str) -> list[dict[str, Any]]:
        """The bindings of each answer to a Prolog goal about the record."""
        self._criticise(record, job, "failures")
        rows = request(f"ask({quoted(goal, chr(34))})")
        return [dict(binding.arguments for binding in row) for row in rows]

    def catalogue(self) -> Catalogue:
        self._take_up()
        return Catalogue.of(*request("catalogue"))

    def _take_up(self) -> None:
        if Critic._loaded != self._request:
            Critic._loaded = None
            said = request(self._request)
            Critic._warnings = [InputError(what, Origin(file, line)) for what, file, line in said]
            Critic._loaded = self._request

    def _criticise(self, record: Record, job: Job, wanted: str) -> Any:
        self._take_up()
        if len(Critic._codes) > _MAX_CODES:
            request("forget_code")
            Critic._codes.clear()
        with deep_stack():
            facts = Export(record, job.commands(record, with_tasks=True), Critic._codes).text()
            return request(f"criticise({facts},{wanted})")


def _task(record: Record, name: str) -> Task:
    return record.tasks[int(name[1:])]


def _hy(term: Any) -> str:
    try:
        return text(read_code(term))
    except ValueError:
        return str(term)


def _diagnosis(
    record: Record, path: list[str], cause: str, bugs: list[Compound], facts: list[Any]
) -> Diagnosis:
    tasks = [Compound("task", bug.arguments[:1]) for bug in bugs]
    evidence = dict.fromkeys(_evidence(record, [*tasks, *reversed(facts)]))
    return Diagnosis(
        path=tuple(map(str, path)),
        cause=str(cause),
        complaint=_hy(bugs[0].arguments[1]),
        evidence=tuple(sorted(evidence, key=lambda item: item.time)),
    )


def _evidence(record: Record, facts: list[Any]) -> Iterator[Evidence]:
    for fact in facts:
        match fact:
            case Compound("task", [str() as name]) if name[1:].isdigit():
                task = _task(record, name)
                outcome = f"failed: {task.value.kind}" if task.status is FAILED else task.status
                step = evaluated(task) or task.step.summary
                yield Evidence(record.time(task.end), f"{step} {outcome}", task.step.origin)
            case Compound(kind, [what, int() as instant]) if 0 <= instant <= record.last_instant:
                yield Evidence(record.time(instant), _CHANGES.get(kind, "{}").format(_hy(what)))
            case _:
                yield Evidence(record.duration, _hy(fact))


def _proposal(record: Record, model: str, who: Compound, edits: list[Compound]) -> Proposal:
    _, rule, file, line = who.arguments
    origin = Origin(str(file), line)
    try:
        pairs = [(_task(record, edit.arguments[0]), read_code(edit.arguments[1])) for edit in edits]
    except ValueError as error:
        raise InputError(f"rule {rule} gives no valid plan: {error}", origin) from None
    return Proposal(str(model), str(rule), origin, tuple(pairs))
