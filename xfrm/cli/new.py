"""`xfrm new`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from xfrm.cli import options


def new(
    folder: Annotated[Path, Argument(metavar="DIR", show_default=False)],
    tree: Annotated[
        Path | None,
        Option("--from", metavar="TREE.xml", help="Write a scenario for this behaviour tree."),
    ] = None,
    main: options.MainTree = None,
    include: options.Include = None,
) -> None:
    """Make a small content folder that works, or the scenario for a tree, to start from."""
    from xfrm.cli.terminal import terminal
    from xfrm.errors import InputError, Origin
    from xfrm.trees.scenarios import is_tree
    from xfrm.workbench.scaffold import new_folder
    from xfrm.workbench.tree_scaffold import new_scenario

    with terminal() as screen:
        if tree is None:
            files, name = new_folder(folder), shlex.quote(str(folder))
            steps = [f"check {name}", f"run garden --include {name}"]
        elif is_tree(tree):
            mission = screen.mission(str(tree), include, None, critic=False, main=main)
            files = [new_scenario(folder, mission)]
            name = shlex.quote(str(files[0]))
            steps = [f"project {name}", f"improve {name} -o better.xml"]
        else:
            raise InputError("--from takes a tree", Origin(str(tree)), "give an .xml file")
        made = [f"  {path}" for path in files]
        screen.show(["Made:", *made, "", "Try:", *(f"  xfrm {step}" for step in steps)])
