"""Making a new content folder."""

import shutil
from pathlib import Path

from xfrm.errors import InputError, Origin

TEMPLATE = Path(__file__).parent / "template"


def new_folder(folder: Path) -> list[Path]:
    """Copy the template into a folder that is new or empty, and list the files."""
    origin = Origin(str(folder))
    try:
        if folder.exists() and any(not entry.name.startswith(".") for entry in folder.iterdir()):
            raise InputError("this folder is not empty", origin, "give a new one")
        made = []
        for source in sorted(TEMPLATE.rglob("*.*")):
            if "__pycache__" not in source.parts:
                made.append(target := folder / source.relative_to(TEMPLATE))
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", origin) from None
    return made
