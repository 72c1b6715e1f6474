"""The process's one Prolog engine."""

import json
import shutil
import sys
from functools import cache
from pathlib import Path
from typing import Any

from xfrm.critic.notation import Compound, quoted
from xfrm.errors import InputError, Origin, suggest
from xfrm.plan.terms import Symbol

_OLDEST = 90000
_INSTALL = {
    "darwin": "brew install swi-prolog",
    "win32": "winget install SWI-Prolog.SWI-Prolog",
}


def request(term: str) -> Any:
    """Send a request of bridge.pl, and return its answer."""
    return _ask(_prolog(), term)


@cache
def _prolog() -> Any:
    command = _INSTALL.get(sys.platform, "sudo apt-get install swi-prolog-nox")
    hint = f"install version 9 or later ({command}), or use `xfrm run --no-planning`"
    if shutil.which("swipl") is None:
        raise InputError("SWI-Prolog is missing: there is no swipl on the PATH", hint=hint)
    try:
        from pyswip import Prolog

        bridge = Path(__file__).parent / "prolog" / "bridge.pl"
        list(Prolog.query("set_prolog_flag(encoding, utf8)"))
        list(Prolog.query(f"use_module({quoted(str(bridge))})"))
    except Exception as error:
        raise InputError(f"SWI-Prolog would not start: {error}", hint=hint) from None

    version = _ask(Prolog, "start")
    if version < _OLDEST:
        raise InputError(f"SWI-Prolog {version // 10000} is too old", hint=hint)
    return Prolog


def _ask(prolog: Any, term: str) -> Any:
    (row,) = prolog.query(f"xfrm_request({term}, Json)", maxresult=1)
    answer = json.loads(row["Json"], object_hook=_decode)
    if answer.name == "answer":
        return answer.arguments[0]

    message, file, line, hint = answer.arguments
    if isinstance(hint, Compound):
        hint = suggest(hint.arguments[0], hint.arguments[1], "check its spelling")
    raise InputError(message, Origin(str(file), line) if file else None, hint)


def _decode(tagged: dict[str, Any]) -> Symbol | Compound:
    if "atom" in tagged:
        return Symbol(tagged["atom"])
    return Compound(tagged["functor"], tagged["arguments"])
