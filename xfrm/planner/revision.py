"""Applying a rule's proposal to a plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

from xfrm.critic.proposals import Proposal
from xfrm.errors import InputError, Origin
from xfrm.language.adapting import CarryOut
from xfrm.language.calls import WithRevised
from xfrm.language.definitions import Definition
from xfrm.language.exits import Break
from xfrm.language.parallel import ParFor
from xfrm.language.sequence import Iteration, Named
from xfrm.plan.paths import edit, edit_all
from xfrm.plan.reading import deep_stack
from xfrm.plan.simplifying import simplified
from xfrm.plan.source import Plan, title_of
from xfrm.plan.terms import Form, Term, call, head_of, subterms, text
from xfrm.planner.changes import Change, changes_between, entry_of
from xfrm.runtime.program import DEFINERS, Program
from xfrm.runtime.record import Record
from xfrm.runtime.step import Site, Step
from xfrm.runtime.task import Task

Edit = tuple[Site, Callable[[Term], Term]]


@dataclass(frozen=True, slots=True, eq=False)
class Revision:
    """The program that one rule has made for one failure model. `origin` is the rule's place."""

    failure_model: str
    rule: str
    origin: Origin
    program: Program
    changes: tuple[Change, ...]
    reason: str = ""  # what the rule does, in its author's words

    def on(self, before: Program, after: Program) -> Revision:
        """The same edit, as the step between two other programs."""
        return replace(self, program=after, changes=changes_between(before, after))


def revise(program: Program, proposal: Proposal, for_one_job: bool = False) -> Revision | None:
    """The revised program, or None if the rule has been applied at these places already.

    It is also None if the rule would put a new loop between a `break` and the loop that it leaves.

    The plan's own text is edited in place. A library plan is copied into it, and edited there.
    With `for_one_job`, that copy is only put in force, by a `with-revised`, around the call
    through which this job entered the library.
    """
    with deep_stack():
        if any(_captures_exit(output, task.step) for task, output in proposal.edits):
            return None
        wanted = [
            (task, _placed(output, task))
            for task, output in proposal.edits
            if _is_current(task, program) and not _is_applied(task, output)
        ]
        if proposal.is_general and len(wanted) < len(proposal.edits):
            return None
        plan = _edited(program, wanted, for_one_job)
        if proposal.is_general:
            plan = tidied(plan, program)
    if plan.forms == program.plan.forms:
        return None

    try:
        revised = program.revised(plan)
    except InputError as error:
        raise InputError(
            f"rule {proposal.rule} gives no valid plan: {error.message}",
            proposal.origin,
            error.hint,
            [f"its output was {text(output)}" for _, output in wanted],
        ) from None
    changes = changes_between(program, revised)
    return Revision(proposal.failure_model, proposal.rule, proposal.origin, revised, changes)


def tidied(plan: Plan, start: Program, into_bodies: bool = True) -> Plan:
    """The plan, simplified wherever it differs from the one that its edits started from."""
    written = {title_of(form): form for form in (*start.library.forms, *start.plan.forms)}
    for form in plan.forms:
        if form.head in DEFINERS and form is not (old := written.get(title_of(form))):
            sources = [old, *start.library.forms] if "(with-revised " in form.text else [old]
            simpler = simplified(form, filter(None, sources), into_bodies)
            assert isinstance(simpler, Form)
            plan = plan if simpler == form else plan.replacing(form, simpler)
    return plan


def job_at_risk(proposal: Proposal, record: Record) -> Step | None:
    """The call for whose job a library plan is to be revised, if other jobs use that plan too."""
    for task, _ in proposal.edits:
        if task.step.site.in_library:
            owner, entry = _owner(task), _entry(task).step
            users = (each for each in record.tasks if each.step is owner)
            if any(_entry(each).step is not entry for each in users):
                return entry
    return None


def _owner(task: Task) -> Definition:
    """The definition in which a task's code is written."""
    steps = (link.step for link in (task, *task.ancestors()))
    return next(step for step in steps if isinstance(step, Definition))


def _is_current(task: Task, program: Program) -> bool:
    """Whether the task ran this program's text, and not that of a plan since swapped out."""
    owner, written = _owner(task), task
    if task.step.site.in_library:
        written = _entry(task)
        if owner not in written.plans.definitions or task.step.site.root is not owner.site.root:
            return False
    return any(form is written.step.site.root for form in program.plan.forms)


def _is_applied(task: Task, output: Term) -> bool:
    """Whether a step around the task is already what the output would put around it."""
    code = task.step.term
    for outer in task.ancestors():
        if isinstance(outer.step, Definition):
            break
        if code in subterms(output) and _wraps(outer.step.term, output, code):
            return True
    return False


def _captures_exit(output: Term, step: Step) -> bool:
    """Whether the output has the step in a loop, and the step leaves a loop that is around it."""
    loops = (term for term in subterms(output) if head_of(term) in ("while", "for", "par-for"))
    return any(step.term in subterms(loop) for loop in loops) and _leaves_loop(step)


def _leaves_loop(step: Step) -> bool:
    if isinstance(step, Iteration):
        return any(map(_leaves_loop, step.substeps[: step.first]))  # its `else` is outside it
    inner = [] if isinstance(step, ParFor) else step.substeps
    return isinstance(step, Break) or any(map(_leaves_loop, inner))


def _wraps(term: Term, output: Term, code: Term) -> bool:
    if output == code:
        return code in subterms(term)
    if isinstance(term, Form) and isinstance(output, Form):
        pairs = zip(term.items, output.items, strict=False)
        return len(term.items) == len(output.items) and all(_wraps(*pair, code) for pair in pairs)
    return term == output


def _placed(output: Term, task: Task) -> Term:
    """The output with source positions: kept parts keep theirs, and new ones take the task's."""
    kept = {term: term for term in subterms(task.step.term) if isinstance(term, Form)}

    def place(term: Term, origin: Origin) -> Term:
        if not isinstance(term, Form):
            return term
        return kept.get(term) or Form(
            [place(item, inner) for item in term.items], term.bracket, origin
        )

    # Only the outermost form has the very origin of the step, by which `simplified` knows it.
    inner = replace(task.step.origin)
    return place(output, task.step.origin)


def _edited(program: Program, wanted: list[tuple[Task, Term]], for_one_job: bool) -> Plan:
    edits: list[Edit] = []
    borrowed: dict[tuple[Definition, Task | None], list[tuple[Task, Term]]] = {}
    for task, output in wanted:
        if task.step.site.in_library:
            entry = _entry(task) if for_one_job else None
            borrowed.setdefault((_owner(task), entry), []).append((task, output))
        else:
            edits.append((task.step.site, _swap(task, output)))

    copies = []
    for (owner, entry), members in borrowed.items():
        inside = len(owner.site.path)
        own = [(task.step.site.path[inside:], _swap(task, output)) for task, output in members]
        copy = edit_all(owner.term, own)
        if not isinstance(copy, Form) or copy.head not in DEFINERS:
            copy = call("seq", copy, origin=owner.origin)  # refused, as the rule's fault
        if entry is not None:
            edits.append(_putting_in_force(copy, entry))
        elif copy != owner.term:
            copies.append(replace(entry_of(owner.site.root, program), preamble="\n\n").edited(copy))
    return reduce(Plan.defining, copies, _apply(program.plan, edits, program))


def _swap(task: Task, output: Term) -> Callable[[Term], Term]:
    """Put the output in the task's place, keeping any edit that was made within its code."""

    def substitute(term: Term, edited: Term) -> Term:
        if term == task.step.term:
            return edited
        if isinstance(term, Form):
            return term.with_items(substitute(item, edited) for item in term.items)
        return term

    return lambda current: output if current == task.step.term else substitute(output, current)


def _entry(task: Task) -> Task:
    """The call in the plan's own text through which a task's job entered the library."""
    entry = task
    for outer in (task, *task.ancestors()):
        adapted = isinstance(outer.step, Named) and outer.step.adapted is not None
        if adapted or isinstance(outer.step, CarryOut):
            entry = outer  # what the plan wrote for itself is not in its text
        elif isinstance(outer.step, Definition):
            if not outer.step.site.in_library and not outer.step.site.revised:
                break
            assert outer.parent is not None
            entry = outer.parent
    return entry


def _putting_in_force(definition: Form, entry: Task) -> Edit:
    site, outer = entry.step.site, entry.parent
    if outer is not None and isinstance(outer.step, WithRevised) and len(outer.step.substeps) == 1:
        site = outer.step.site

    def change(term: Term) -> Term:
        if not isinstance(term, Form) or term.head != "with-revised":
            return call("with-revised", Form([definition], "["), term, origin=entry.step.origin)
        return edit(term, (1,), lambda listed: Form([*_items(listed), definition], "["))

    return site, change


def _items(term: Term) -> tuple[Term, ...]:
    return term.items if isinstance(term, Form) else ()


def _apply(plan: Plan, edits: list[Edit], program: Program) -> Plan:
    library = program.library.plans
    originals = {definition.term for definition in library.definitions}
    for form in plan.forms:
        if own := [(site.path, change) for site, change in edits if site.root is form]:
            edited = _without_unchanged(edit_all(form, own), originals)
            if not isinstance(edited, Form) or edited.head not in DEFINERS:
                edited = call("seq", edited, origin=form.origin)  # refused, as the rule's fault
            plan = plan.without(form) if edited in originals else plan.replacing(form, edited)
    return plan


def _without_unchanged(term: Term, originals: set[Term]) -> Term:
    """Without copies of library plans that have been revised back to what they were."""
    if not isinstance(term, Form) or "(with-revised " not in term.text:
        return term
    items = [_without_unchanged(item, originals) for item in term.items]
    if term.head == "with-revised" and len(items) == 3 and isinstance(items[1], Form):
        differing = [item for item in items[1].items if item not in originals]
        if not differing:
            return items[2]
        items[1] = items[1].with_items(differing)
    return term.with_items(items)
