"""`xfrm learn`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from xfrm.cli.options import Json, Overwrite


def learn(
    recordings: Annotated[list[Path], Argument(metavar="RECORDING...", show_default=False)],
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the model, as TOML.")
    ] = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Fit action durations and failure rates to recordings."""
    from msgspec import to_builtins

    from xfrm.cli.terminal import terminal
    from xfrm.files import refuse_foreign, write_text
    from xfrm.report import listings
    from xfrm.workbench import fitting

    with terminal(json) as screen:
        refuse_foreign(output, "format = 1\nworld = ", overwrite)
        screen.progress("Reading", None)
        model = fitting.learn(*recordings)
        advice = "Add -o FILE to save this model."
        if output is not None:
            write_text(output, model.text)
            advice = f'Saved. To use it, put learned = "{output.name}" in a scenario beside it.'
        screen.report(lambda: [*listings.learned(model), "", advice], to_builtins(model))
