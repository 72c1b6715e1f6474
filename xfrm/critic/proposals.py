"""What rules propose, and the numbers in it that they leave to the search."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from xfrm.critic.notation import Compound, PrologTerm, read_code
from xfrm.errors import InputError, Origin
from xfrm.plan.holes import Hole
from xfrm.plan.terms import Term
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task

Reach = Literal["filed", "own", "general", "slips", "guesses"]  # as proposals.pl has them


@dataclass(frozen=True, slots=True)
class Proposal:
    """A rule's offer to replace the code of some tasks."""

    failure_model: str
    rule: str
    origin: Origin
    edits: tuple[tuple[Task, Term], ...]
    is_general: bool = False  # the rule knows nothing of this world
    reach: Reach = "filed"  # which rules were asked
    saves_time: bool = False  # a general rule that may gain by speed alone
    holes: tuple[Hole, ...] = ()  # in `edits`, each has its first value
    drafts: tuple[PrologTerm, ...] = ()  # the outputs with their holes

    @property
    def is_guess(self) -> bool:
        """Whether the diagnosis did not point to the rule."""
        return self.reach in ("slips", "guesses")

    def filled(self, values: Mapping[Hole, float]) -> Proposal:
        """The same with other numbers in some of the holes."""
        outputs = (read_code(_filled(draft, values)) for draft in self.drafts)
        tasks = (task for task, _ in self.edits)
        return replace(self, edits=tuple(zip(tasks, outputs, strict=True))) if values else self


def proposals_from(record: Record, rows: Iterable[Compound], reach: Reach) -> Iterator[Proposal]:
    """Read Prolog's answer. An edit that is no plan text raises `InputError`.

    That of a general rule is passed over, since it may have met a name that Hy cannot spell.
    """
    for _, (model, (_, (_, rule, file, line)), edits, traits) in rows:
        origin = Origin(str(file), line)
        tasks = [record.tasks[int(edit.arguments[0][1:])] for edit in edits]
        drafts = tuple(edit.arguments[1] for edit in edits)
        try:
            outputs = [read_code(_filled(draft, {})) for draft in drafts]
        except ValueError as error:
            if "general" in traits:
                continue
            raise InputError(f"rule {rule} gives no valid plan: {error}", origin) from None
        yield Proposal(
            str(model),
            str(rule),
            origin,
            tuple(zip(tasks, outputs, strict=True)),
            is_general="general" in traits,
            reach=reach,
            saves_time="saves_time" in traits,
            holes=tuple(dict.fromkeys(_holes(list(drafts)))),
            drafts=drafts,
        )


def _holes(term: PrologTerm) -> Iterator[Hole]:
    match term:
        case Compound("#hole", limits):
            yield Hole(*limits)
        case Compound(_, parts) | [*parts]:
            for part in parts:
                yield from _holes(part)


def _filled(term: PrologTerm, values: Mapping[Hole, float]) -> PrologTerm:
    match term:
        case Compound("#hole", limits):
            hole = Hole(*limits)
            return values.get(hole, hole.first)
        case Compound(name, arguments):
            return Compound(name, [_filled(each, values) for each in arguments])
        case list():
            return [_filled(each, values) for each in term]
    return term
