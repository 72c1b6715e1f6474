"""The process's one Prolog engine."""

import json
import shutil
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from xfrm.critic.notation import Compound, quoted, string
from xfrm.errors import InputError, Origin, suggest
from xfrm.plan.terms import Symbol

_OLDEST = 90000
_INSTALL = {
    "darwin": "brew install swi-prolog",
    "win32": "winget install SWI-Prolog.SWI-Prolog",
}

_functions: dict[str, Callable[[str], str]] = {}


def request(term: str) -> Any:
    """Send a request of bridge.pl, and return its answer."""
    return _ask(_prolog()[0], term)


def version() -> str:
    number = _prolog()[1]
    return f"{number // 10000}.{number // 100 % 100}.{number % 100}"


def define(name: str, function: Callable[[str], str]) -> None:
    """Make `name(+Codes, -Reply)` call a function, which must not call Prolog in turn.

    An exception cannot pass through Prolog, so its reply is a `refusal/4`.
    """
    if name not in _functions:
        _prolog()
        from pyswip import registerForeign

        def predicate(codes: list[int], reply: Any) -> bool:
            try:
                text = _functions[name]("".join(map(chr, codes)))
            except (Exception, KeyboardInterrupt) as error:
                text = f'refusal({string(str(error) or "interrupted")},"",0,"")'
            reply.unify(text)
            return True

        registerForeign(predicate, name, arity=2)
    _functions[name] = function


def refusal(term: Compound) -> InputError:
    message, file, line, hint = term.arguments
    if isinstance(hint, Compound):
        hint = suggest(hint.arguments[0], hint.arguments[1], "check its spelling")
    return InputError(message, Origin(str(file), line) if file else None, hint)


@cache
def _prolog() -> tuple[Any, int]:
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

    number = _ask(Prolog, "start")
    if number < _OLDEST:
        raise InputError(f"SWI-Prolog {number // 10000} is too old", hint=hint)
    return Prolog, number


def _ask(prolog: Any, term: str) -> Any:
    try:
        (row,) = prolog.query(f"xfrm_request({term}, Json)", maxresult=1)
    except Exception as error:  # its text would hold the whole request
        cause = (
            "ran out of memory" if "stack_overflow" in str(error)[-5000:] else "refused a request"
        )
        raise InputError(f"Prolog {cause}", hint="try a shorter run") from None
    answer = json.loads(row["Json"], object_hook=_decode)
    if answer.name != "answer":
        raise refusal(answer)
    return answer.arguments[0]


def _decode(tagged: dict[str, Any]) -> Symbol | Compound:
    if "atom" in tagged:
        return Symbol(tagged["atom"])
    return Compound(tagged["functor"], tagged["arguments"])
