"""What was learned from bags, and a projection beside the bags' own missions."""

from collections.abc import Callable, Iterable
from dataclasses import asdict

from rich.table import Table
from rich.text import Text

from xfrm.bags.comparing import SuccessCheck
from xfrm.report.wording import Page, counted, heading, percent, printable
from xfrm.world.learned import Learned
from xfrm.world.measurements import Figure, Measured, Missions

_SCARCE = {"fails": "failure rate", "fails-again": "rate on a retry", "seconds": "duration"}


def learned(model: Learned) -> Page:
    """Render each leaf's or action's figures, and what the bags leave open."""
    assert model.bags is not None
    table = Table(box=None, pad_edge=False, header_style="dim")
    table.add_column("", overflow="fold")
    for title in ("runs", "halted"):
        table.add_column(title, justify="right", no_wrap=True)
    for title in ("seconds", "fails", "fails again"):
        table.add_column(title)
    for name, each in model.measured.items():
        if each.runs or each.halted:
            table.add_row(
                Text(printable(name)),
                f"{each.runs:,}",
                f"{each.halted:,}" if each.halted else "",
                _figure(each.seconds, _seconds, "seconds" in each.scarce),
                _figure(each.fails, percent, "fails" in each.scarce),
                _figure(each.fails_again, percent, "fails-again" in each.scarce),
            )
    legend = "`fails` is of first tries, and `fails again` of retries. Intervals are at 95%."
    yield from (table, Text(legend, "dim"))
    if model.missions is not None:
        yield from ("", _missions(model.missions))

    measured = model.measured.items()
    yield from _section("Too little data", ((name, _lack(each)) for name, each in measured))
    if any(each.scarce for _, each in measured):
        yield Text("For these, the scenario's own figures stay.", "dim")
    yield from _section("Notes", ((name, note) for name, each in measured for note in _notes(each)))
    if model.bags.unmatched:
        yield from ("", heading("In the bags, but not in the scenario"))
        yield Text(printable(", ".join(model.bags.unmatched)))
    yield from ("", Text(printable(f"Read from {', '.join(model.bags.topics)}."), "dim"))


def compared(comparison: SuccessCheck) -> Page:
    """Render the bags' success, and whether the prediction agrees with it."""
    verdict = ("fits", "green") if comparison.fits else ("does not fit", "bold yellow")
    yield from ("", _missions(comparison.missions))
    yield Text.assemble(
        f"The model predicts {percent(comparison.predicted.mean)}, and ", verdict, "."
    )


def compared_data(comparison: SuccessCheck) -> dict[str, object]:
    """Describe the comparison as JSON."""
    missions, success = comparison.missions, comparison.missions.success
    return {
        "bags": {
            "missions": success.count,
            "succeeded": missions.succeeded,
            "halted": missions.halted,
            "success": {"mean": success.mean, "low": success.low, "high": success.high},
            "predicted": asdict(comparison.predicted),
            "fits": comparison.fits,
        }
    }


def _missions(missions: Missions) -> Text:
    share = _figure(missions.success, percent)
    counts = f"{missions.succeeded:,} of {counted(missions.success.count, 'mission')}"
    halted = f" Another {missions.halted:,} did not run to the end." * bool(missions.halted)
    return Text.assemble(f"In the bags, {counts} succeeded: ", share, ".", halted)


def _figure(
    figure: Figure | None, written: Callable[[float], str], is_scarce: bool = False
) -> Text:
    if figure is None:
        return Text("")
    mean, low, high = (
        written(each).replace("100.0%", "100%") for each in (figure.mean, figure.low, figure.high)
    )
    span = f" ({low.removesuffix('%')} to {high})" * (low != high)
    return Text.assemble((mean, "yellow" if is_scarce else ""), (span, "dim"))


def _seconds(time: float) -> str:
    return f"{time:,.0f}" if time >= 100 else f"{round(time, 3):.3g}"


def _lack(measured: Measured) -> str:
    if measured.scarce and not measured.runs:
        return "no run ended" if measured.halted else "never ran"
    figures = {
        "fails": measured.fails,
        "fails-again": measured.fails_again,
        "seconds": measured.seconds,
    }
    counts = {name: figure.count if figure else 0 for name, figure in figures.items()}
    return ", ".join(
        f"{_SCARCE[name]} ({counted(counts[name], 'run')})" for name in measured.scarce
    )


def _notes(measured: Measured) -> Iterable[str]:
    first, again = measured.fails, measured.fails_again
    if first and again and not {"fails", "fails-again"} & {*measured.scarce}:
        if again.low > first.high:
            yield "its failures repeat, so a retry is worth less than a first try"
        elif again.high < first.low:
            yield "a retry goes better than a first try"
    if measured.hangs:
        yield f"it hangs in {_figure(measured.hangs, percent).plain} of its runs"
    yield from measured.notes


def _section(title: str, rows: Iterable[tuple[str, str]]) -> Page:
    """Names with the same words share a line."""
    alike: dict[str, list[str]] = {}
    for name, words in rows:
        if words:
            alike.setdefault(words, []).append(name)
    table = Table.grid("", "", padding=(0, 2))
    table.columns[0].max_width, table.columns[0].overflow = 34, "fold"
    for words, names in alike.items():
        table.add_row(Text(printable(", ".join(names)), "yellow"), Text(printable(words)))
    yield from ("", heading(title), table) if alike else ()
