"""Making the result of a search as small as it can be."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from xfrm.errors import InputError
from xfrm.plan.merging import ConflictError, merged
from xfrm.plan.reading import deep_stack
from xfrm.plan.source import Plan, title_of
from xfrm.plan.terms import Form, subterms
from xfrm.planner.changes import Change, entry_of
from xfrm.planner.revision import Revision, tidied
from xfrm.planner.trials import Accepted
from xfrm.runtime.program import Program

Chain = list[Accepted]  # each revises the program of the one before


def pruned(
    start: Program, chain: Chain, is_needed: Callable[[Accepted, Program, Program], bool]
) -> Chain:
    """The chain without each edit that later ones have made needless.

    `is_needed` is given an edit, and the final program with it and without it.
    """
    index = 0
    while index < len(chain) - 1:
        shorter = _without(start, chain, index)
        whole = chain[-1].revision.program
        if shorter and not is_needed(chain[index], whole, shorter[-1].revision.program):
            chain = shorter
        else:
            index += 1
    return chain


def simplified_chain(start: Program, chain: Chain, into_bodies: bool) -> Chain:
    """The same edits, with the sequences that they nested flattened and their wrappers merged."""
    with deep_stack():
        plans = [tidied(each.revision.program.plan, start, into_bodies) for each in chain]
    if any(new is not old.revision.program.plan for new, old in zip(plans, chain, strict=True)):
        chain = _relinked(start, chain, plans)
    return _without_retunings(start, chain)


def _without_retunings(start: Program, chain: Chain) -> Chain:
    """An edit that only changes a number of the one before it becomes a part of that one."""
    result: Chain = []
    for accepted in chain:
        if result and not result[-1].needs_next:
            before = result[-2].revision.program if len(result) > 1 else start
            first, both = (
                result[-1].revision,
                result[-1].revision.on(before, accepted.revision.program),
            )
            if list(map(_shape, first.changes)) == list(map(_shape, both.changes)) and _size(
                both
            ) <= _size(first):
                result[-1] = replace(result[-1], revision=both)
                continue
        result.append(accepted)
    return result


def _shape(change: Change) -> list[str]:
    words = (part for part in subterms(change.after) if not isinstance(part, Form))
    return ["0" if isinstance(word, int | float) else word for word in words]


def _size(revision: Revision) -> int:
    return sum(change.size for change in revision.changes)


def _without(start: Program, chain: Chain, index: int) -> Chain | None:
    """None if a later edit builds on this one."""
    programs = [start, *(each.revision.program for each in chain)]
    with suppress(ConflictError, InputError), deep_stack():
        plans = [
            _undone(programs[index], programs[index + 1], each) for each in programs[index + 2 :]
        ]
        return chain[:index] + _relinked(programs[index], chain[index + 1 :], plans)
    return None


def _undone(before: Program, after: Program, later: Program) -> Plan:
    """A later program's plan, without what changed from `before` to `after`."""
    library = {title_of(form): form for form in later.library.forms}
    old, new, last = ({title_of(f): f for f in each.plan.forms} for each in (before, after, later))
    plan = later.plan
    for title in old | new:
        ours, base, theirs = (each.get(title) or library.get(title) for each in (old, new, last))
        if ours is None or base is None or theirs is None or ours == base:
            continue
        if not isinstance(result := merged(base, ours, theirs), Form):
            raise ConflictError
        if title not in last:
            plan = plan.defining(replace(entry_of(theirs, later), preamble="\n\n").edited(result))
        elif title not in old and result == ours:
            plan = plan.without(theirs)
        else:
            plan = plan.replacing(theirs, result)
    return plan


def _relinked(start: Program, chain: Chain, plans: Sequence[Plan]) -> Chain:
    """The chain with these plans, less the edits that now change nothing."""
    result: Chain = []
    for accepted, plan in zip(chain, plans, strict=True):
        before = result[-1].revision.program if result else start
        if plan.forms != before.plan.forms:
            revision = accepted.revision.on(before, before.revised(plan))
            result.append(replace(accepted, revision=revision))
    return result
