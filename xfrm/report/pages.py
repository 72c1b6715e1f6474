"""The whole report of each command."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from functools import partial

from rich.table import Table
from rich.text import Text

from xfrm.bags.comparing import SuccessCheck
from xfrm.critic.findings import Blame
from xfrm.plan.failure import Failure
from xfrm.plan.source import Plan
from xfrm.planner.controller import Decision
from xfrm.planner.logbook import Run
from xfrm.planner.mission import Improvement, Mission
from xfrm.planner.outlook import Outlook
from xfrm.planner.risks import Risk
from xfrm.planner.trials import Trial
from xfrm.projection.statistics import Estimate
from xfrm.report import bags, causes, failures, trees
from xfrm.report.adaptations import adaptations, first_plan, listing
from xfrm.report.medium import Boxed, ByMedium, Masthead, Rank, boxed
from xfrm.report.plan_text import plan_text, planned_steps
from xfrm.report.revisions import RevisionReport, search_ending
from xfrm.report.tasks import task_tree, tasks_shown
from xfrm.report.timeline import Lanes, notes
from xfrm.report.wording import Page, counted, gain, heading, interval, percent, printable, seconds
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED
from xfrm.workbench.tree_review import TreeReview
from xfrm.world.plugins import explained

_MAX_EXPLAINED = 4
_REVIEW_SCENARIOS = 50  # scenarios behind the account of each decision


def projection(
    mission: Mission,
    outlook: Outlook,
    confidence: float,
    tree: TreeReview | None = None,
    real: SuccessCheck | None = None,
    verdict: Sequence[Text] = (),
) -> Page:
    """Render the report of `xfrm project`: a scenario or the `tree`, then failures and means.

    `real` has the missions of the bags that the tree has made. A browser has the `verdict` of
    `--max-risk` at the top, and also the plan's text, and a future even of a tree.
    """
    name, blames = mission.scenario.name, [risk.explanation.blame for risk in outlook.risks]
    yield Masthead("project", name, tuple(verdict) or (failures.headline(outlook),))
    if tree is None:
        record = outlook.example.record
        scenario = [heading(f"{name}: one projected scenario"), *_scenario(record)]
        plan = partial(_plan, "The plan", mission.program.plan, blames)
        yield ByMedium(lambda: [*plan(), *planned_steps(record)], scenario)
    else:
        yield ByMedium(lambda: [heading("The tree", Rank.PLAN)], [heading(name)])
        yield from (*trees.drawn(tree, blames=blames), *trees.flaws(tree), "")
    yield ByMedium(partial(_future, outlook, tree is not None))

    sampled = f"in {counted(outlook.scenarios, 'scenario')}"
    where = "in all futures" if outlook.method == "enumeration" else sampled
    yield heading(f"Failures {where}", Rank.CAUSES)
    yield from _failures(outlook, _MAX_EXPLAINED)
    yield from ("", failures.ruled_out(outlook, confidence), "")
    if outlook.risks and outlook.rates:
        yield from (_section("What each rate costs", Rank.CAUSES), causes.rates(outlook.rates), "")
    yield from _summary({"": outlook}, tree is not None)
    yield from bags.compared(real) if real else ()
    yield from trees.assumed(tree.assumptions) if tree else ()


def improvement(
    name: str, result: Improvement, confidence: float, reviews: Sequence[TreeReview] = ()
) -> Page:
    """Render the report of `xfrm improve`: the failures, the revisions, and what they gain.

    A tree has two `reviews`: before and after.
    """
    before, after, is_tree = result.before, result.after, bool(reviews)
    yield Masthead("improve", name, _improvement_headline(result))
    yield heading(f"{name}: failures in {counted(before.scenarios, 'scenario')}", Rank.CAUSES)
    yield from _failures(before, 1)
    if not result.accepted:
        yield failures.ruled_out(before, confidence)
    yield from ("", heading("Revisions", Rank.CAUSES))
    for trial in faulty(result):
        yield Text(printable(f"Rule {trial.revision.rule} was {trial.verdict}"), "yellow")

    if result.accepted:
        for accepted in result.accepted:
            yield from (RevisionReport(accepted), "")
        yield from (*search_ending(result), "")
        if reviews:
            yield heading("The revised tree", Rank.PLAN)
            yield from (*trees.drawn(reviews[1], reviews[0]), "")
        else:
            yield ByMedium(partial(_plan, "The revised plan", result.program.plan, numbered=False))
        yield from (heading("Failures left", Rank.PLAN), boxed("odds", failures.taxonomy(after)))
        yield from (*failures.rare(after), failures.ruled_out(after, confidence), "")
    else:
        yield from (Text("No rule makes this plan better."), *search_ending(result), "")
        if reviews:
            yield ByMedium(lambda: [heading("The tree", Rank.PLAN), *trees.drawn(reviews[0])])
        else:
            yield ByMedium(partial(_plan, "The plan", result.program.plan))

    yield ByMedium(
        partial(_future, before, is_tree, " before the revisions" * bool(result.accepted))
    )
    outlooks = {"before": before, "after": after} if result.accepted else {"": before}
    yield from _summary(outlooks, is_tree)
    yield from _tree_notes(reviews)


def _improvement_headline(result: Improvement) -> tuple[Text, ...]:
    if not result.accepted:
        return failures.headline(result.before), Text("No rule makes this plan better.")
    before, after = (percent(1 - each.success.mean) for each in (result.before, result.after))
    count = counted(len(result.accepted), "revision")
    claim = f"With {count}, the plan gains {gain(result.gain).plain} in utility."
    grounds = f"Of {counted(result.after.scenarios, 'scenario')}, {before} failed before"
    return (Text.assemble((claim, "bold green"), f" {grounds}, and {after} fail now."),)


def _summary(outlooks: Mapping[str, Outlook], with_success: bool) -> Page:
    legend = "Utility is what a run's goals earn, less its costs. ± is the margin of error."
    yield from (_section("Figures", Rank.SUMMARY), _figures(outlooks, with_success))
    yield ByMedium(lambda: [boxed("legend", Text(legend, "dim"))])


def _section(title: str, rank: Rank) -> ByMedium:
    """A heading that only a browser needs, since it moves the section."""
    return ByMedium(lambda: [heading(title, rank)])


def _plan(title: str, plan: Plan, blames: Sequence[Blame] = (), numbered: bool = True) -> Page:
    if plan.entries and plan.notation is None:
        yield heading(title, Rank.PLAN)
        yield from plan_text(plan, {blame.origin for blame in blames}, numbered)


def _scenario(record: Record) -> Page:
    if picture := record.world.draw():
        yield from (picture, "")
    yield from (task_tree(record), "", Lanes(record), "")


def _future(outlook: Outlook, is_tree: bool, when: str = "") -> Page:
    """The future that shows the likeliest failure, or any one if there is no failure."""
    record = outlook.example.record
    yield heading(f"{'A failing' if outlook.risks else 'One'} future{when}")
    if outlook.risks:
        yield Text.assemble("This one shows ", failures.title(outlook.risks[0].example), ".")
    yield Lanes(record)
    if not is_tree:  # whose tasks are its nodes over again, once for each run
        yield tasks_shown(record)
    if picture := record.world.draw():
        yield from (Text("The world at its end:"), boxed("picture", picture))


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
    elif made.accepted:
        yield Text("The run ended first.")
    else:
        yield Text("No revision beats carrying on.")
        if before.risks:
            words = f"A revision would only arrive after {seconds(made.delay)}. `xfrm improve`"
            yield Text(f"{words} can mend the plan before it starts, and searches longer.", "dim")
    yield ""


def _swapped_in(time: float) -> Text:
    return Text(f"▼ Swapped in at {seconds(time)}.", "bold green")


def runs(named: Mapping[str, Run]) -> Page:
    """Render one run, or several side by side. The task tree is the first one's."""
    first = next(iter(named.values())).record
    yield from (heading("Tasks", Rank.APPENDIX), tasks_shown(first), "")
    if planned := first_plan(first):
        yield from (heading("The first plan"), boxed("source", *listing(planned)), "")
    if first.adaptations:
        yield from (heading("Adaptations"), *adaptations(first), "")
    if first.notes:
        yield from (heading("Notes"), notes(first), "")
    yield from timelines(named)
    yield from (_section("Outcome", Rank.SUMMARY), boxed("outcomes", outcomes(named)))


def run_masthead(name: str, run: Run) -> Masthead:
    """Return the top of the page for a run."""
    outcome, *figures = _verdict(run).split(" · ")
    return Masthead("run", name, (Text.assemble(outcome, " ", Text(" · ").join(figures)),))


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
    yield boxed("odds", failures.taxonomy(outlook))
    yield from failures.rare(outlook)
    distinct: dict[object, Risk] = {}  # one failure often costs several goals, each by its own path
    for risk in outlook.risks:
        distinct.setdefault(risk.example.kind._replace(path=risk.example.path[-1:]), risk)
    risks = list(distinct.values())
    for risk in risks[:explained]:
        yield from ("", _cause(risk))
    yield ByMedium(lambda: map(_cause, risks[explained:]))


def _cause(risk: Risk) -> Boxed:
    return boxed("cause", *failures.evidence(risk.example, risk.explanation))


def _figures(outlooks: Mapping[str, Outlook], with_success: bool = False) -> Boxed:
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
    return boxed("figures", table)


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
