"""Candidates, and the revisions that are accepted from among them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from xfrm.content import SHIPPED
from xfrm.critic.proposals import Proposal
from xfrm.errors import InputError
from xfrm.plan.terms import Form
from xfrm.planner.permissions import liberties_of
from xfrm.planner.revision import Revision, revise
from xfrm.projection.statistics import Estimate
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import Task
from xfrm.world.plugins import world_error
from xfrm.world.scenario import Liberty


@dataclass(frozen=True, slots=True)
class Accepted:
    """A revision, and what it adds to those before it on draws that the search never saw."""

    revision: Revision
    gain: Estimate
    needs_next: bool = False  # it was taken because it pays together with the next one


@dataclass(slots=True, eq=False)
class Trial:
    """A candidate: what it gained in its race, or else before, and what became of it."""

    round: int
    revision: Revision
    cases: list[int]  # the numbers of the futures that it was proposed for, the worst first
    upper_bound: float = 0.0  # the most that it gains on those
    gain: Estimate | None = None
    verdict: str = "dropped: the search stopped first"
    kept: bool = False
    fault: InputError | None = None  # the error that projecting it raised
    stones: tuple[Revision, ...] = ()  # the edits that it builds on, which do not pay alone
    has_raced: bool = False


@dataclass(slots=True)
class Roster:
    """The candidates of one search. It turns proposals into them, and refuses what is forbidden.

    A general rule's candidate that takes one of the `withheld` liberties is left out.
    """

    withheld: frozenset[Liberty] = frozenset()
    has_withheld: bool = False
    trials: list[Trial] = field(default_factory=list)
    faults: list[InputError] = field(default_factory=list)
    refusals: dict[str, None] = field(default_factory=dict)  # the world's, each once
    visited: set[tuple[Form, ...]] = field(default_factory=set)  # plans not to come back to

    def revision(
        self, plan: Program, proposal: Proposal, for_one_job: bool = False
    ) -> Revision | None:
        """None if it is nothing new, or not allowed.

        A user's rule that gives no valid plan is theirs to mend; a shipped one is skipped.
        """
        try:
            revision = revise(plan, proposal, for_one_job)
        except InputError as error:
            if not Path(proposal.origin.file).is_relative_to(SHIPPED / "rules"):
                raise
            if not proposal.is_general:
                self.report(error)
            return None
        if revision is None or tuple(revision.program.plan.forms) in self.visited:
            return None
        if (notation := plan.plan.notation) and (
            refusal := notation.refusal(revision.program.plan)
        ):
            self.refusals[f"The rule {proposal.rule} was not tried, since {refusal}"] = None
            return None

        actions, is_watched = plan.unit.actions.values(), proposal.is_general and self.withheld
        if is_watched or not all(a.repeatable and a.insertable and a.tunable for a in actions):
            liberties = liberties_of(revision.changes, plan)
            if refusal := liberties.refusal(plan):
                if not proposal.is_guess:
                    self.refusals[refusal] = None
                return None
            if is_watched and liberties.taken & self.withheld:
                self.has_withheld = True
                return None
        return revision

    def drop(self, trial: Trial, error: BaseException, is_news: bool = True) -> None:
        """A candidate has raised an error. If it `is_news`, the user is told."""
        revision, cause = trial.revision, _cause_of(error)
        place = f" at {cause.origin.brief}" if cause.origin else ""
        trial.verdict = f"dropped: its plan raises an error{place}: {cause.message}"
        trial.kept = False
        self.visited.add(tuple(revision.program.plan.forms))
        if is_news:
            trial.fault = InputError(
                f"dropped a revision by rule {revision.rule} ({revision.origin.brief}), "
                f"whose plan raises an error: {cause.message}",
                cause.origin or revision.origin,
                cause.hint,
            )
            self.report(trial.fault)

    def report(self, fault: InputError) -> None:
        """Keep a fault for the user, unless it is known."""
        if all(str(fault) != str(known) for known in self.faults):
            self.faults.append(fault)


def offers(proposals: Iterable[tuple[int, Proposal]]) -> list[tuple[Proposal, list[int]]]:
    """Each different proposal, with the numbers of the futures that it was made for."""
    found: dict[object, tuple[Proposal, list[int]]] = {}
    for number, proposal in proposals:
        place: Callable[[Task], object] = _text if proposal.is_general else _calls
        key = tuple((place(task), output) for task, output in proposal.edits), proposal.holes
        _, cases = found.setdefault(key, (proposal, []))
        cases += [number] * (number not in cases)
    return list(found.values())


def _calls(task: Task) -> tuple[Step, ...]:
    """A task's place in the plan, which is the same in every future."""
    return tuple(link.step for link in (task, *task.ancestors()))


def _text(task: Task) -> Step:
    return task.step


def _cause_of(error: BaseException) -> InputError:
    """The error at its line in the world if it passed through one, and else as it was placed."""
    inner: BaseException | None = error
    while inner is not None:
        if in_world := world_error(inner):
            return in_world
        inner = inner.__cause__
    return (
        error if isinstance(error, InputError) else InputError(f"{type(error).__name__}: {error}")
    )
