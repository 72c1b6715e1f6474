"""The `xfrm` command. Each subcommand imports what it needs when it runs, to keep help quick."""

import typer

from xfrm.cli import experiment, improve, project, run

app = typer.Typer(
    help="Foresee why a robot's plan will fail, and mend it while it runs.\n\nTry: xfrm run errand",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(project.project)
app.command()(improve.improve)
app.command()(experiment.experiment)


def main() -> None:
    app(prog_name="xfrm")
