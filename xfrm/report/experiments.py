"""An experiment's table."""

from collections.abc import Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from xfrm.planner.experiment import Experiment, Row
from xfrm.report.wording import counted, interval, number


def experiment_table(experiment: Experiment, rows: Sequence[Row]) -> Table:
    runs = counted(len(rows[0].trials), "run")
    table = Table(
        title=Text(f"{experiment.title}: means of {runs}, with 95% intervals", "bold"),
        title_justify="left",
        caption=Text(experiment.footnote, "dim"),
        caption_justify="left",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        padding=0,
    )
    table.add_column(no_wrap=True)
    for name in rows[0].measures:
        table.add_column(Text(name), justify="right", no_wrap=True)
    if experiment.published:
        table.add_column("paper", justify="right", style="dim", no_wrap=True)

    case = None
    for row in rows:
        if row.case != case:
            case = row.case
            table.add_row(Text(case, "bold"))
        cells = [
            interval(value, 2 if abs(value.mean) < 10 else 1) for value in row.measures.values()
        ]
        if published := experiment.published.get((row.case, row.method)):
            first, *rest = published.values()
            cells.append(Text(" ".join([f"{first:.1f}", *map(number, rest)])))
        table.add_row(Text(f"  {row.method}"), *cells)
    return table
