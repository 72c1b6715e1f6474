"""Whether this machine has SWI-Prolog, told without starting it."""

import os
import shutil
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

_MAC_HOME = "/Applications/SWI-Prolog.app/Contents/swipl"


def prolog_fault() -> str:
    """Why pyswip would not find SWI-Prolog here, or else the empty string.

    pyswip takes `LIBSWIPL_PATH` and `SWI_HOME_DIR` if both are set. Otherwise it looks where the
    installers for Windows and macOS put it, and asks the `swipl` on the PATH.
    """
    library, home = os.environ.get("LIBSWIPL_PATH"), os.environ.get("SWI_HOME_DIR")
    if library and home:
        if Path(library).name != library and not Path(library).is_file():  # not a name to look up
            return f"LIBSWIPL_PATH is {library}, which is no file"
        if not any(Path(home).glob("boot*.prc")):  # Prolog would abort the whole process
            return f"SWI_HOME_DIR is {home}, which has no boot.prc"
        return ""

    if shutil.which("swipl") or _has_installer_copy(home):
        return ""
    if library or home:
        return "there is no swipl on the PATH, and LIBSWIPL_PATH and SWI_HOME_DIR must both be set"
    return "there is no swipl on the PATH"


def _has_installer_copy(home: str | None) -> bool:
    if sys.platform == "win32":
        with suppress(OSError):
            winreg = import_module("winreg")
            winreg.OpenKeyEx(winreg.HKEY_LOCAL_MACHINE, r"Software\SWI\Prolog").Close()
            return True
    frameworks = Path(home or _MAC_HOME).parent / "Frameworks"
    return sys.platform == "darwin" and any(frameworks.glob("libswipl*.dylib"))
