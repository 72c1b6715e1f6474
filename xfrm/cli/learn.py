"""`xfrm learn`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from xfrm.cli import options


def learn(
    sources: Annotated[
        list[Path],
        Argument(
            metavar="SOURCE...",
            help="Recordings; ROS 2 bags; or scenarios, in which to practise replan policies.",
            show_default=False,
        ),
    ],
    scenario: Annotated[
        str | None,
        Option(metavar="FILE", help="For bags: the scenario or the tree that the robot ran."),
    ] = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the model, as TOML.")
    ] = None,
    runs: Annotated[
        int, Option(min=1, max=100_000, help="Runs of a scenario with each policy first.")
    ] = 200,
    seed: options.Seed = 0,
    include: options.Include = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Fit action durations, failure rates and the scores of replan policies."""
    from xfrm.bags.files import protect
    from xfrm.cli.terminal import terminal
    from xfrm.files import refuse_foreign, write_text
    from xfrm.planner.mission import Mission
    from xfrm.report import bags, listings
    from xfrm.workbench import fitting
    from xfrm.world.learned import OPENINGS

    with terminal(json) as screen:
        refuse_foreign(output, OPENINGS, overwrite)

        def opened(target: str | Path) -> Mission:
            mission = screen.mission(str(target), include, None, fitting.UNLEARNED, critic=False)
            mission.scenario.protect(output)
            return mission

        ran = None if scenario is None else opened(scenario)
        missions = (
            {} if ran else {path: opened(path) for path in filter(fitting.is_scenario, sources)}
        )
        if ran and output:
            protect(output, sources)
        screen.progress("Reading", None)
        given = (missions.get(path, path) for path in sources)
        model = fitting.learn(*given, scenario=ran, runs=runs, seed=seed)
        advice = "Add -o FILE to save this model."
        if output is not None:
            write_text(output, model.text)
            advice = f'Saved. To use it, put learned = "{output.name}" in a scenario beside it.'
        page = bags.learned if model.bags else listings.learned
        screen.report(lambda: [*page(model), "", advice], model.data)
