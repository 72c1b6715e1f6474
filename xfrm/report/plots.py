"""An experiment's rows as a chart."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from xfrm.errors import InputError, Origin
from xfrm.planner.experiment import Experiment, Row
from xfrm.report.exports import check_exports


def check_plot(path: Path) -> None:
    check_exports([path], (".png", ".svg", ".pdf"))
    if find_spec("matplotlib") is None:
        hint = 'in the xfrm checkout, run .venv/bin/pip install ".[plot]"'
        raise InputError("plots need the extra `plot`", hint=hint)


def plot(path: Path, experiment: Experiment, rows: Sequence[Row]) -> None:
    """A panel for each measure: bars with 95% intervals, and a mark for each published figure."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    cases = list(dict.fromkeys(row.case for row in rows))
    measures, methods = list(rows[0].measures), list(dict.fromkeys(row.method for row in rows))
    height = 0.8 / len(methods)
    with rc_context({"text.parse_math": False}):
        figure = Figure((4 * len(measures) + 1, 0.6 * len(cases) + 2), layout="constrained")
        (panels,) = figure.subplots(1, len(measures), sharey=True, squeeze=False)
        for axes, measure in zip(panels, measures, strict=True):
            for row in rows:
                index, value = methods.index(row.method), row.measures[measure]
                y = cases.index(row.case) - 0.4 + (index + 0.5) * height
                bars = {"color": f"C{index}", "label": row.method, "xerr": value.margin}
                axes.barh(y, value.mean, height, **bars)
                published = experiment.published.get((row.case, row.method), {})
                if measure in published:
                    axes.plot(published[measure], y, "kD", mfc="white", ms=4, label="paper")
            axes.set_xlabel(measure)

        panels[0].set_yticks(range(len(cases)), cases)
        panels[0].invert_yaxis()
        handles, labels = panels[0].get_legend_handles_labels()
        legend = dict(zip(labels, handles, strict=True))
        figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=len(legend))
        figure.suptitle(experiment.title)
        try:
            figure.savefig(path)
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", Origin(str(path))) from None
