"""An experiment's table."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from xfrm.planner.experiment import Experiment, Row, Significance
from xfrm.projection.statistics import Estimate
from xfrm.report.wording import counted, interval, number

_MAX_INTERVALS = 5  # side by side


def experiment_page(
    experiment: Experiment, rows: Sequence[Row], tests: Sequence[Significance]
) -> Iterator[RenderableType]:
    yield Text(f"{experiment.title}: means of {counted(len(rows[0].trials), 'run')}", "bold")
    if experiment.axis:
        yield from (_sweep(experiment, rows, measure) for measure in rows[0].measures)
    else:
        yield _table(experiment, rows)
    if tests:
        table = _empty("two-tailed binomial proportion test", "p")
        for test in tests:
            p = "< 0.0001" if test.p < 0.0001 else f"{test.p:.4f}"
            table.add_row(Text(f"{test.case}: {' against '.join(test.methods)}"), p)
        yield from ("", table)
    yield Text(f"± is the longer side of a 95% interval. {experiment.footnote}", "dim")


def _table(experiment: Experiment, rows: Sequence[Row]) -> Table:
    table, case = _empty("", *rows[0].measures), None
    for row in rows:
        if row.case != case:
            case = row.case
            table.add_row(Text(case, "bold"))
        table.add_row(Text(f"  {row.method}"), *map(_cell, row.measures.values()))
        if published := experiment.published.get((row.case, row.method)):
            cells = (number(published[name]) if name in published else "" for name in row.measures)
            table.add_row("    in the paper", *cells, style="dim")
    return table


def _sweep(experiment: Experiment, rows: Sequence[Row], measure: str) -> Table:
    """A row for each case, and a column for each method."""
    methods = list(dict.fromkeys(row.method for row in rows))
    table = _empty(experiment.axis, *methods)
    table.title, table.title_justify = Text(measure, "italic"), "left"
    for case in dict.fromkeys(row.case for row in rows):
        values = {row.method: row.measures[measure] for row in rows if row.case == case}
        cells = {
            name: _cell(value) if len(methods) <= _MAX_INTERVALS else number(value.mean)
            for name, value in values.items()
        }
        table.add_row(Text(case), *(cells.get(name, "") for name in methods))
    return table


def _empty(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    table.add_column(Text(first), overflow="fold")
    for name in others:
        table.add_column(Text(name), justify="right", no_wrap=True)
    return table


def _cell(value: Estimate) -> Text:
    return interval(value, 2 if abs(value.mean) < 10 else 1 if abs(value.mean) < 1000 else 0)
