"""An experiment's table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich import box
from rich.console import Console, ConsoleOptions, RenderableType
from rich.table import Table
from rich.text import Text

from xfrm.planner.experiment import Experiment, Row, Significance, measures_in
from xfrm.projection.statistics import Estimate
from xfrm.report.wording import counted, interval, number

_MAX_INTERVALS = 5  # side by side


def experiment_page(
    experiment: Experiment, rows: Sequence[Row], tests: Sequence[Significance]
) -> Iterator[RenderableType]:
    """Render an experiment's rows, of which there must be one, and its significance tests."""
    yield Text(f"{experiment.title}: means of {counted(len(rows[0].trials), 'run')}", "bold")
    if experiment.axis:
        yield from (_sweep(experiment, rows, measure) for measure in measures_in(rows))
    else:
        yield _Tables(experiment, rows)
    if tests:
        table = _empty("two-tailed binomial proportion test", "p")
        for test in tests:
            p = "< 0.0001" if test.p < 0.0001 else f"{test.p:.4f}"
            table.add_row(Text(f"{test.case}: {' against '.join(test.methods)}"), p)
        yield from ("", table)
    yield Text(f"± is the longer side of a 95% interval. {experiment.footnote}", "dim")


@dataclass(frozen=True)
class _Tables:
    """A column for each measure. Those that the screen has no room for go in a further table."""

    experiment: Experiment
    rows: Sequence[Row]

    def __rich_console__(self, console: Console, room: ConsoleOptions) -> Iterator[RenderableType]:
        unbounded = room.update_width(10_000)
        names: list[str] = []
        for name in measures_in(self.rows):
            width = console.measure(self._table([*names, name]), options=unbounded).maximum
            if names and width > room.max_width:
                yield from (self._table(names), "")
                names = []
            names.append(name)
        yield self._table(names)

    def _table(self, names: Sequence[str]) -> Table:
        table, case = _empty("", *names), None
        for row in self.rows:
            if row.case != case:
                case = row.case
                table.add_row(Text(case, "bold"))
            ours = row.measures
            cells = (_cell(ours[name]) if name in ours else "" for name in names)
            table.add_row(Text(f"  {row.method}"), *cells)
            if theirs := self.experiment.published.get((row.case, row.method)):
                figures = (number(theirs[name]) if name in theirs else "" for name in names)
                table.add_row("    in the paper", *figures, style="dim")
        return table


def _sweep(experiment: Experiment, rows: Sequence[Row], measure: str) -> Table:
    """A row for each case, and a column for each method."""
    methods = list(dict.fromkeys(row.method for row in rows))
    table = _empty(experiment.axis, *methods)
    table.title, table.title_justify = Text(measure, "italic"), "left"
    for case in dict.fromkeys(row.case for row in rows):
        own = {row.method: row.measures for row in rows if row.case == case}
        values = {method: found[measure] for method, found in own.items() if measure in found}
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
