"""The `xfrm` command. Each subcommand imports what it needs when it runs, to keep help quick."""

from typing import Annotated

import typer

from xfrm.cli import (
    check,
    experiment,
    explain,
    improve,
    inspect,
    learn,
    listing,
    new,
    project,
    query,
    run,
    suggest,
)

app = typer.Typer(
    help="Foresee why a robot's plan will fail, and mend it while it runs.\n\nTry: xfrm run errand",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(cls=run.RunCommand)(run.run)
app.command()(project.project)
app.command()(improve.improve)
app.command()(suggest.suggest)
app.command()(inspect.inspect)
app.command()(query.query)
app.command()(explain.explain)
app.command()(check.check)
app.command()(learn.learn)
app.command()(new.new)
app.command("list")(listing.listing)
app.command()(experiment.experiment)


def _show_version(wanted: bool) -> None:
    if not wanted:
        return
    from importlib.metadata import version

    from xfrm.critic import engine
    from xfrm.errors import InputError

    try:
        prolog = f"SWI-Prolog {engine.version()}"
    except InputError as error:
        prolog = error.message
    typer.echo(f"xfrm {version('xfrm')} ({prolog})")
    raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the versions."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command that `sys.argv` names, and exit with its status."""
    app(prog_name="xfrm")
