"""The whole report of each command."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple

from rich.table import Table
from rich.text import Text

from xfrm.bags.comparing import SuccessCheck
from xfrm.plan.failure import Failure
from xfrm.planner.controller import Decision
from xfrm.planner.logbook import Run
from xfrm.planner.mission import Improvement, Mission
from xfrm.planner.outlook import Outlook
from xfrm.planner.risks import Risk
from xfrm.planner.trials import Trial
from xfrm.projection.statistics import Estimate
from xfrm.report import bags, causes, failures, trees
from xfrm.report.adaptations import adaptations, first_plan, listing
from xfrm.report.revisions import RevisionReport, search_ending
from xfrm.report.tasks import task_tree
from xfrm.report.timeline import Lanes, notes
from xfrm.report.wording import Page, counted, heading, interval, printable, seconds
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED
from xfrm.workbench.tree_review import TreeReview
from xfrm.world.plugins import explained

_MAX_EXPLAINED = 4
_REVIEW_SCENARIOS = 50  # scenarios behind the account of each decision


def projection(
    name: str,
    outlook: Outlook,
    confidence: float,
    tree: TreeReview | None = None,
    real: SuccessCheck | None = None,
) -> Page:
    """Render the report of `xfrm project`: a scenario or the `tree`, then failures and means.

    `real` has the missions of the bags that the tree has made.
    """
    if tree is None:
        record = outlook.example.record
        yield heading(f"{name}: one projected scenario")
        if picture := record.world.draw():
            yield from (picture, "")
        yield from (task_tree(record), "", Lanes(record), "")
    else:
        yield from (heading(name), *trees.drawn(tree), *trees.flaws(tree), "")
    sampled = f"in {counted(outlook.scenarios, 'scenario')}"
    yield heading(f"Failures {'in all futures' if outlook.method == 'enumeration' else sampled}")
    yield from _failures(outlook, _MAX_EXPLAINED)
    yield from ("", failures.ruled_out(outlook, confidence), "")
    if outlook.risks and outlook.rates:
        yield from (causes.rates(outlook.rates), "")
    yield _figures({"": outlook}, tree is not None)
    yield from bags.compared(real) if real else ()
    yield from trees.assumed(tree.assumptions) if tree else ()


def improvement(
    name: str, result: Improvement, confidence: float, reviews: Sequence[TreeReview] = ()
) -> Page:
    """Render the report of `xfrm improve`: the failures, the revisions, and what they gain.

    A tree has two `reviews`: before and after.
    """
    yield heading(f"{name}: failures in {counted(result.before.scenarios, 'scenario')}")
    yield from _failures(result.before, 1)
    if not result.accepted:
        yield failures.ruled_out(result.before, confidence)
    yield from ("", heading("Revisions"))
    for trial in faulty(result):
        yield Text(printable(f"Rule {trial.revision.rule} was {trial.verdict}"), "yellow")
    if not result.accepted:
        yield Text("No rule makes this plan better.")
        yield from search_ending(result)
        yield from ("", _figures({"": result.before}, bool(reviews)))
        yield from _tree_notes(reviews)
        return
    for accepted in result.accepted:
        yield from (RevisionReport(accepted), "")
    yield from search_ending(result)
    yield ""
    if reviews:
        yield from (heading("The revised tree"), *trees.drawn(reviews[1], reviews[0]), "")
    yield from (heading("Failures left"), failures.taxonomy(result.after))
    yield from failures.rare(result.after)
    yield from (failures.ruled_out(result.after, confidence), "")
    yield _figures({"before": result.before, "after": result.after}, bool(reviews))
    yield from _tree_notes(reviews)


def _tree_notes(reviews: Sequence[TreeReview]) -> Page:
    for review in reviews[1:]:
        yield from (*trees.flaws(review), *trees.assumed(review.assumptions))


def faulty(result: Improvement) -> list[Trial]:
    """Return the candidates that could not be projected: one for each rule and error."""
    trials = {(t.revision.rule, t.verdict): t for t in result.trials if t.fault is not None}
    return list(trials.values())


def decisions(mission: Mission, run: Run) -> Page:
    """Render what the planner foresaw and decided in a run. This may project new scenarios."""
    for made in run.decisions:
        when = f"At {seconds(made.time)} ({made.reason})"
        if made.projector is None or mission.interrupted:
            yield from _findings(made, when)
        elif made.is_cut_short and not made.accepted:
            words = f"{when} the planner finds nothing in the {seconds(made.delay)} that it has."
            yield from (Text(printable(words), "dim"), "")
        elif made.accepted or made is run.decisions[0]:
            try:
                outlooks = mission.review(made, made.projector, _REVIEW_SCENARIOS)
            except Exception as error:  # in scenarios that the planner never sampled
                words = f"{when} the outlook is unknown: {explained(error)}"
                yield Text(printable(words), "yellow")
                yield from _findings(made, when)
            else:
                yield from _decision(made, *outlooks)
        else:
            yield from (Text(printable(f"{when} nothing beats carrying on."), "dim"), "")
    if run.decisions:
        yield from (_thinking_time(run.decisions), "")


def _thinking_time(made: Sequence[Decision]) -> Text:
    """The time that the planner really took, beside the time that the run allowed for it."""
    took, charged = sum(each.seconds for each in made), sum(each.delay for each in made)
    slowest = max(made, key=lambda each: each.seconds / each.delay)
    words = f"The planner really thought for {took:.1f} s, and was charged {seconds(charged)}"
    if len(made) > 1:
        words += f" for {len(made):,} decisions"
    if slowest.projector is None or slowest.seconds <= slowest.delay:
        return Text(f"{words}.", "dim")
    late = f"At {seconds(slowest.time)} it took {slowest.seconds:.1f} s of {seconds(slowest.delay)}"
    return Text(f"{words}. {late}: on this machine, a robot needs a longer delay.", "yellow")


def _findings(made: Decision, when: str) -> Page:
    if made.proposed:
        yield heading(f"{when} the planner proposes")
        yield from map(RevisionReport, made.proposed)
        allowing = 'allow = ["add-action", "change-argument"]'
        words = f"Not swapped in: on a robot, that takes {allowing} under [planner]."
        yield from (Text(words, "bold yellow"), "")
    if made.swapped_at is not None:
        yield heading(f"{when} the planner finds")
        yield from map(RevisionReport, made.accepted)
        yield from (_swapped_in(made.swapped_at), "")


def _decision(made: Decision, before: Outlook, after: Outlook) -> Page:
    time = seconds(made.time)
    yield heading(f"At {time} ({made.reason}) the planner foresees")
    yield from _failures(before, 1)
    for accepted in made.accepted:
        yield from ("", RevisionReport(accepted))
    yield ""
    if made.accepted:
        yield _figures({"carrying on": before, "revised": after})
    if made.swapped_at is not None:
        yield _swapped_in(made.swapped_at)
    else:
        yield Text("The run ended first." if made.accepted else "No revision beats carrying on.")
    yield ""


def _swapped_in(time: float) -> Text:
    return Text(f"▼ Swapped in at {seconds(time)}.", "bold green")


def runs(named: Mapping[str, Run]) -> Page:
    """Render one run, or several side by side. The task tree is the first one's."""
    first = next(iter(named.values())).record
    yield from (heading("Tasks"), task_tree(first), "")
    if planned := first_plan(first):
        yield from (heading("The first plan"), *listing(planned), "")
    if first.adaptations:
        yield from (heading("Adaptations"), *adaptations(first), "")
    if first.notes:
        yield from (heading("Notes"), notes(first), "")
    yield from timelines(named)
    yield outcomes(named)


def timelines(named: Mapping[str, Run]) -> Page:
    """Render each run's timeline, all to one scale. If no time passed, render nothing."""
    until = max(run.record.duration for run in named.values())
    for name, run in named.items() if until else ():
        yield heading(f"Timeline: {name}" if len(named) > 1 else "Timeline")
        yield from (Lanes(run.record, until), "")


def outcomes(named: Mapping[str, Run], maps: bool = True) -> Table:
    """Render side by side how each run ended, and with `maps` the world that it left."""
    table = Table.grid(padding=(0, 2), expand=True)
    for _ in named:
        table.add_column(ratio=1)
    table.add_row(*map(heading, named))
    pictures = [run.record.world.draw() for run in named.values() if maps]
    if any(pictures):
        table.add_row(*pictures)
        table.add_row()
    table.add_row(*map(_verdict, named.values()))
    return table


def _failures(outlook: Outlook, explained: int) -> Page:
    yield failures.taxonomy(outlook)
    yield from failures.rare(outlook)
    distinct: dict[object, Risk] = {}  # one failure often costs several goals, each by its own path
    for risk in outlook.risks:
        if len(distinct) < explained:
            distinct.setdefault(risk.example.kind._replace(path=risk.example.path[-1:]), risk)
    for risk in distinct.values():
        yield ""
        yield from failures.evidence(risk.example, risk.explanation)


def _figures(outlooks: Mapping[str, Outlook], with_success: bool = False) -> Table:
    has_goals = any(outlook.total.mean for outlook in outlooks.values())
    table = Table(box=None, padding=(0, 2), pad_edge=False, header_style="dim")
    for title in ["", *["succeeds"] * with_success, "utility", "seconds", *["goals"] * has_goals]:
        table.add_column(title)
    for name, outlook in outlooks.items():
        goals = interval(outlook.achieved, 2).append(f" of {outlook.total.mean:.3g}")
        utility = interval(outlook.utility)
        utility.stylize("bold", 0, len(utility.plain.split()[0]))
        cells = [utility, interval(outlook.duration), *[goals] * has_goals]
        if with_success:
            share = Estimate(*(100 * each for each in astuple(outlook.success)))
            cells.insert(0, interval(share).append(" %"))
        table.add_row(name or "mean", *cells)
    return table


def _verdict(run: Run) -> Text:
    score, failure = run.score, run.record.failure
    words = f"{score.achieved} of {score.total} goals" if score.total else "succeeded"
    if failure is not None:
        words = f"failed: {printable(failure.kind)}" + (f" · {words}" if score.total else "")
    elif score.failed:
        words = ("late" if score.missed_deadline else "unsafe") + (
            f" · {words}" if score.total else ""
        )
    verdict = Text(f"✓ {words}", "bold green") if run.went_well else Text(f"✗ {words}", "bold red")
    text = Text.assemble(verdict, f" · {seconds(score.duration)}")
    if run.record.world.states or score.total:
        text.append(f" · utility {score.utility:,.0f}")
    if score.fine:
        text.append(f" · fined {score.fine:,.0f}", "red")
    if score.missed_deadline:
        text.append(f"\n  the plan overran the job's {printable(score.missed_deadline)}")
    for condition in score.violated:
        text.append(f"\n  {printable(condition)} held, which it must never")
    for line in _failure_locations(run.record, failure) if failure else ():
        text.append(f"\n  {printable(line)}")
    return text


def _failure_locations(record: Record, failure: Failure) -> list[str]:
    if record.abortion is not None:
        return list(failure.details["where"])
    if "failures" in failure.details and isinstance(failure.details["failures"], list):
        inner = [each for each in failure.details["failures"][:5] if isinstance(each, Failure)]
        return [line for each in inner for line in _failure_locations(record, each)]
    # A failure that a handler raises again is another object, with the same details.
    failed = [t for t in record.tasks if t.status is FAILED and t.value.details is failure.details]
    if not failed:  # the record of a long run has dropped them
        return [repr(failure)]
    first = min(failed, key=lambda task: task.end)
    return [f"{failure!r} at {first.step.origin.brief}"]
