"""Checking PDDL files that no scenario pairs up. They are read, and not solved."""

import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from xfrm.errors import InputError, Origin
from xfrm.files import read_text
from xfrm.pddl.commands import is_commands
from xfrm.pddl.preparing import Prepared
from xfrm.pddl.reading import read_problem
from xfrm.pddl.syntax import plain
from xfrm.world.scenario import Scenario

_DEFINES_PROBLEM = r"\(\s*define\s*\(\s*problem\b"
_DEFINES_DOMAIN = r"\(\s*define\s*\(\s*domain\s+([^\s()]+)"
_NAMES_DOMAIN = r"\(\s*:domain\s+([^\s()]+)"


def pddl_files_of(scenario: Scenario) -> list[Path]:
    """Return the PDDL domain and problem that loading the scenario has read, if any."""
    if not isinstance(scenario.setup, Prepared) or scenario.setup.given.problem is None:
        return []
    given, folder = scenario.setup.given, scenario.files[0].parent
    return [(folder / name).resolve() for name in (given.domain, given.problem)]


def check_pddl(path: Path, others: Sequence[Path]) -> None:
    """Raise what is wrong with a domain, or with a problem, whose domain may be among `others`."""
    text = plain(read_text(path), path)
    if re.search(_DEFINES_PROBLEM, text) or is_commands(text):
        read_problem(_domain_for(path, _name(_NAMES_DOMAIN, text), others), path)
        return

    with tempfile.TemporaryDirectory(prefix="xfrm-") as folder:  # the reader wants a problem too
        name, empty = _name(_DEFINES_DOMAIN, text), Path(folder, "empty.pddl")
        empty.write_text(
            f"(define (problem empty) (:domain {name}) (:init) (:goal (and)))", "utf-8"
        )
        read_problem(path, empty)


def _domain_for(problem: Path, name: str, others: Sequence[Path]) -> Path:
    """A domain of that name, from the problem's own folder if possible; or else `domain.pddl`."""
    usual = problem.with_name("domain.pddl")
    near = [path for path in others if path.parent == problem.parent]
    for path in [*near, usual, *sorted(problem.parent.glob("*.pddl")), *others]:
        with suppress(InputError):
            if name and _name(_DEFINES_DOMAIN, plain(read_text(path))) == name:
                return path
    if usual.is_file():
        return usual
    hint = "put it beside the problem, or check both files together"
    raise InputError(f'found no domain named "{name}"', Origin(str(problem)), hint)


def _name(pattern: str, text: str) -> str:
    found = re.search(pattern, text)
    return found[1] if found else ""
