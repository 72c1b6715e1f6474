"""An experiment's rows as a chart."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from xfrm.errors import InputError, Origin
from xfrm.planner.experiment import Experiment, Row, measures_in
from xfrm.report.exports import check_exports

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def check_plot(path: Path) -> None:
    """Raise `InputError` if a chart cannot go to this path, or if matplotlib is missing."""
    check_exports([path], (".png", ".svg", ".pdf"))
    if find_spec("matplotlib") is None:
        hint = 'in the xfrm checkout, run .venv/bin/pip install ".[plot]"'
        raise InputError("plots need the extra `plot`", hint=hint)


def plot(path: Path, experiment: Experiment, rows: Sequence[Row]) -> None:
    """Save a chart with a panel for each measure: lines for a sweep, and otherwise bars.

    Each has its 95% interval. A file that cannot be written raises `InputError`.
    """
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    measures, cases = measures_in(rows), {row.case for row in rows}
    size = (4 * len(measures) + 3, 5 if experiment.axis else 0.6 * len(cases) + 2)
    with rc_context({"text.parse_math": False}):
        figure = Figure(size, layout="constrained")
        (panels,) = figure.subplots(1, len(measures), sharey=not experiment.axis, squeeze=False)
        for axes, measure in zip(panels, measures, strict=True):
            (_lines if experiment.axis else _bars)(axes, experiment, rows, measure)

        handles, labels = panels[0].get_legend_handles_labels()
        legend = dict(zip(labels, handles, strict=True))
        columns = min(len(legend), 5)
        figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=columns)
        figure.suptitle(experiment.title)
        try:
            figure.savefig(path)
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", Origin(str(path))) from None


def _bars(axes: Axes, experiment: Experiment, rows: Sequence[Row], measure: str) -> None:
    """A diamond marks each published figure."""
    cases = list(dict.fromkeys(row.case for row in rows))
    methods = list(dict.fromkeys(row.method for row in rows))
    height = 0.8 / len(methods)
    for row in (row for row in rows if measure in row.measures):
        index, value = methods.index(row.method), row.measures[measure]
        y = cases.index(row.case) - 0.4 + (index + 0.5) * height
        axes.barh(y, value.mean, height, color=f"C{index}", label=row.method, xerr=value.margin)
        published = experiment.published.get((row.case, row.method), {})
        if measure in published:
            axes.plot(published[measure], y, "kD", mfc="white", ms=4, label="paper")
    axes.set_xlabel(measure)
    axes.set_yticks(range(len(cases)), cases)
    axes.set_ylim(len(cases) - 0.5, -0.5)


def _lines(axes: Axes, experiment: Experiment, rows: Sequence[Row], measure: str) -> None:
    for method in dict.fromkeys(row.method for row in rows):
        own = (row for row in rows if row.method == method and measure in row.measures)
        points = {float(row.case): row.measures[measure] for row in own}
        xs = sorted(points)
        axes.plot(xs, [points[x].mean for x in xs], label=method)
        axes.fill_between(xs, [points[x].low for x in xs], [points[x].high for x in xs], alpha=0.2)
    axes.set(xlabel=experiment.axis, ylabel=measure)
