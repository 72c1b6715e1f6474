"""`xfrm new`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument


def new(folder: Annotated[Path, Argument(metavar="DIR", show_default=False)]) -> None:
    """Make a small content folder that works, to start your own from."""
    from xfrm.cli.terminal import terminal
    from xfrm.workbench.scaffold import new_folder

    with terminal() as screen:
        files = [f"  {path}" for path in new_folder(folder)]
        name = shlex.quote(str(folder))
        steps = [f"  xfrm check {name}", f"  xfrm run garden --include {name}"]
        screen.show(["Made:", *files, "", "Try:", *steps])
