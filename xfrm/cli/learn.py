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
            help="Recordings; or scenarios, in which to practise replan policies.",
            show_default=False,
        ),
    ],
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
    from msgspec import to_builtins

    from xfrm.cli.terminal import terminal
    from xfrm.files import refuse_foreign, write_text
    from xfrm.report import listings
    from xfrm.workbench import fitting

    with terminal(json) as screen:
        refuse_foreign(output, "format = 1\nworld = ", overwrite)
        missions = {
            path: screen.mission(str(path), include, None, fitting.UNLEARNED, critic=False)
            for path in filter(fitting.is_scenario, sources)
        }
        for mission in missions.values():
            mission.scenario.protect(output)
        screen.progress("Reading", None)
        model = fitting.learn(*(missions.get(path, path) for path in sources), runs=runs, seed=seed)
        advice = "Add -o FILE to save this model."
        if output is not None:
            write_text(output, model.text)
            advice = f'Saved. To use it, put learned = "{output.name}" in a scenario beside it.'
        screen.report(lambda: [*listings.learned(model), "", advice], to_builtins(model))
