"""`xfrm experiment`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from xfrm.cli import options


def experiment(
    name: Annotated[str, Argument(metavar="NAME", help="Such as errand.", show_default=False)],
    runs: Annotated[
        int | None,
        Option(min=1, max=1_000_000, help="Seeds for each row; for most experiments, 100."),
    ] = None,
    case: Annotated[
        list[str] | None, Option(metavar="CASE", help="Only this case. May be repeated.")
    ] = None,
    seed: options.Seed = 0,
    include: options.Include = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Save the rows as CSV.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Save a chart as .png, .svg or .pdf.")
    ] = None,
    workers: options.WorkerCount = None,
    cluster: options.Cluster = None,
    export: options.Export = None,
    json: options.Json = False,
) -> None:
    """Compare methods over many runs, beside the published figures."""
    from xfrm.cli.terminal import terminal
    from xfrm.content import Content
    from xfrm.errors import InputError, suggest
    from xfrm.planner.experiment import conduct, gains, load_experiment, overall, significances
    from xfrm.report import data, exports, plots
    from xfrm.report.experiments import experiment_page

    with terminal(json, export, networks=False) as screen:
        exports.check_exports([csv] if csv else [], (".csv",))
        if plot:
            plots.check_plot(plot)
        content = Content(include or ())
        paths = content.experiments()
        if name not in paths:
            raise InputError(f'unknown experiment "{name}"', hint=suggest(name, paths))
        design = load_experiment(paths[name])
        runs = runs or design.runs
        cases = list(dict.fromkeys(case or design.cases))
        for chosen in cases:
            if chosen not in design.cases:
                raise InputError(f'unknown case "{chosen}"', hint=suggest(chosen, design.cases))

        pool = screen.start_workers(workers, cluster)
        step = screen.progress("Running", len(design.pairs(cases)) * runs)
        rows = conduct(name, content, cases, range(seed, seed + runs), pool, step)
        means = overall(rows, design.averaged)
        facts = {"runs": runs, "rows": data.rows(design, rows), "means": data.rows(design, means)}
        facts["gains"] = data.rows(design, gains(rows))
        if tests := significances(rows, design.proportion):
            facts["tests"] = list(map(asdict, tests))
        shown = rows + means
        is_small = len(cases) <= 2 and len(rows) <= 4 * len(cases)
        if is_small and not (means or tests or design.axis):
            shown = sorted(rows + gains(rows), key=lambda row: cases.index(row.case))
        screen.report(lambda: experiment_page(design, shown, tests), facts)
        if csv:
            exports.write_csv(csv, rows)
        if plot:
            plots.plot(plot, design, rows)
