"""Proofs, failed goals, searches and query answers."""

from collections.abc import Sequence

from rich.table import Table
from rich.text import Text
from rich.tree import Tree

from xfrm.critic.critic import MAX_ANSWERS
from xfrm.critic.findings import Reason
from xfrm.planner.trials import Trial
from xfrm.report.failures import evidence
from xfrm.report.wording import Page, counted, heading, interval, percent, printable
from xfrm.workbench.study import Answers, Proof, Verdict

_MARKS = {True: ("✓ ", "green"), False: ("✗ ", "bold red"), None: ("", "")}
_MAX_TRIALS = 30  # of one round, beyond which those that fell at once are only counted
_MAX_ROWS = 40


def reason(line: Reason) -> Tree:
    """Render an explanation as a tree, marking each goal as having held or failed."""
    label = Text.assemble(_MARKS[line.held], (printable(line.text), "bold" if line.origin else ""))
    if line.origin is not None:
        label.append(f"  {printable(line.origin.brief)}", "dim")
    tree = Tree(label, guide_style="dim")
    tree.children = [reason(part) for part in line.parts]
    return tree


def proofs(found: Sequence[Proof], scenarios: int) -> Page:
    """Render the proof and the evidence for each kind of failure, or say that there is none."""
    if not found:
        where = f"in {counted(scenarios, 'scenario')}" if scenarios > 1 else "was found"
        yield Text(f"No failure {where}.", "green")
    for proof in found:
        share = f", in {percent(proof.share)} of scenarios" if scenarios > 1 else ""
        yield heading(f"Why {proof.diagnosis.path[-1]}{share}")
        yield from map(reason, proof.levels)
        yield from ("", *evidence(proof.diagnosis), "")


def verdict(result: Verdict, scenarios: int) -> Page:
    """Render how often a failure model or a rule fired, and why it did or did not."""
    where = f" in {percent(result.share)} of {counted(scenarios, 'scenario')}" * (scenarios > 1)
    yield heading(f"{result.name} fires{where}" if result.share else f"{result.name} never fires")
    yield reason(result.reason)


def caveats(pairs: Sequence[tuple[str, str]]) -> Page:
    """Render pairs of what was observed and what is unknown. Without any, render nothing."""
    if pairs:
        yield heading("This recording has no ground truth")
        table = Table.grid(padding=(0, 1))
        for observed, unknown in pairs:
            table.add_row(Text("Observed", "bold"), Text(printable(observed)))
            table.add_row(Text("Unknown", "yellow"), Text(printable(unknown)))
        yield table


def search(trials: Sequence[Trial]) -> Page:
    """Render a table for each round of a search, with each candidate's gain and verdict."""
    if not trials:
        yield Text("No rule proposed anything. `xfrm explain TARGET RULE` says why not.")
    for number in dict.fromkeys(trial.round for trial in trials):
        yield heading(f"Round {number}")
        table = Table(box=None, pad_edge=False, header_style="dim")
        for title in ("rule, for", "gain", "verdict"):
            table.add_column(title, no_wrap=title != "verdict")
        own = [trial for trial in trials if trial.round == number]
        shown = (
            own if len(own) <= _MAX_TRIALS else [each for each in own if each.gain or each.fault]
        )
        for trial in shown:
            names = Text(printable(trial.revision.rule), "bold green" if trial.kept else "")
            names.append(f"\n{printable(trial.revision.failure_model)}", "not bold dim default")
            table.add_row(names, interval(trial.gain) if trial.gain else "", Text(trial.verdict))
        yield table
        if len(shown) < len(own):
            rest = counted(len(own) - len(shown), "more candidate")
            yield Text(f"{rest} did not help on the failures that they were for.", "dim")


def answers(result: Answers, scenarios: int) -> Page:
    """Render a query's commonest answers, and the share of scenarios in which it is true."""
    if result.variables:
        table = Table(box=None, pad_edge=False, header_style="bold")
        for name in result.variables:
            table.add_column(Text(name), overflow="fold")
        table.add_column("share", justify="right", no_wrap=True)
        for values, share in result.rows[:_MAX_ROWS]:
            table.add_row(*(Text(printable(value)) for value in values), percent(share))
        yield table
    if len(result.rows) > _MAX_ROWS:
        yield Text(f"{len(result.rows) - _MAX_ROWS:,} more answers: --json has them all", "dim")
    if result.truncated:
        yield Text(f"Only the first {MAX_ANSWERS:,} answers in a scenario are counted.", "yellow")
    words, among = "True" if result.share else "False", counted(scenarios, "scenario")
    if scenarios > 1:
        words += f" in {percent(result.share) if result.share else 'all'} of {among}"
    yield Text(f"{words}.", "dim" if result.variables else "")
