"""The process's one Prolog engine."""

import json
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any

from xfrm.critic.notation import Compound, quoted, string
from xfrm.errors import InputError, Origin, suggest
from xfrm.plan.terms import Symbol
from xfrm.workers.installation import prolog_fault

_OLDEST = 90000
_INSTALL = {
    "darwin": "brew install swi-prolog",
    "win32": "winget install SWI-Prolog.SWI-Prolog",
}
_SOURCES = Path(__file__).parent / "prolog"

# No init file of the user or the site, no packs, no graphics, and signals are left to Python.
_OPTIONS = ("-q", "-f", "none", "-F", "none", "--no-packs", "--no-pce", "--no-signals")

_functions: dict[str, Callable[[str], str]] = {}


def request(term: str) -> Any:
    """Send bridge.pl a request and return its answer. A refusal raises `InputError`."""
    return _ask(_prolog()[0], term)


def version() -> str:
    """Return SWI-Prolog's version, such as 9.0.4, or raise `InputError` if it will not start."""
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
    """Turn a `refusal(Message, File, Line, Hint)` term into the error that it stands for."""
    message, file, line, hint = term.arguments
    if isinstance(hint, Compound):
        hint = suggest(hint.arguments[0], hint.arguments[1], "check its spelling")
    return InputError(message, Origin(str(file), line) if file else None, hint)


def _prolog() -> tuple[Any, int]:
    """pyswip's `Prolog` with xfrm's own Prolog loaded, and the version's number."""
    started = _start()
    if isinstance(started, InputError):
        raise started.with_traceback(None)
    return started


@cache
def _start() -> tuple[Any, int] | InputError:
    """A failure to load is remembered too: Prolog would keep quiet about it a second time."""
    was_imported = "pyswip" in sys.modules
    if not was_imported and (fault := prolog_fault()):
        raise InputError(f"SWI-Prolog is missing: {fault}", hint=_hint())
    try:
        prolog = _pyswip().Prolog
        (row,) = prolog.query("current_prolog_flag(version, Number)")
        if (number := row["Number"]) < _OLDEST:
            return InputError(f"SWI-Prolog {number // 10000} is too old", hint=_hint())
        startup, bridge = (quoted(str(_SOURCES / name)) for name in ("startup.pl", "bridge.pl"))
        list(prolog.query(f"use_module({startup}, [])"))
        (row,) = prolog.query(f"xfrm_startup:load_strictly({bridge}, Codes)")
    except Exception as error:
        return InputError(f"SWI-Prolog would not start: {error}", hint=_hint())

    if complaint := "".join(map(chr, row["Codes"])):
        hint = "install xfrm and SWI-Prolog again, or use `xfrm run --no-planning`"
        if was_imported:
            hint = "this program started Prolog before xfrm did: import pyswip only after that"
        return InputError(f"xfrm's own Prolog did not load: {complaint}", hint=hint)
    _ask(prolog, "start")
    return prolog, number


def _pyswip() -> Any:
    """Import pyswip, with Prolog started on our options.

    Importing the package starts Prolog on fixed options, unless it has started already. So its
    module `core`, which only finds and loads the library, is imported ahead of the package's code.
    """
    if "pyswip" in sys.modules or (spec := find_spec("pyswip")) is None or spec.loader is None:
        return import_module("pyswip")
    package: Any = module_from_spec(spec)
    sys.modules["pyswip"] = package
    try:
        core = import_module("pyswip.core")
        home = [f"--home={core.SWI_HOME_DIR}"] if core.SWI_HOME_DIR else []
        words = ["./", *_OPTIONS, *home]
        package._arguments = core.list_to_bytes_list(words)  # Prolog keeps pointers into them
        if not core.PL_initialise(len(words), package._arguments):
            raise RuntimeError("it could not be initialised")
        spec.loader.exec_module(package)
    except BaseException:
        del sys.modules["pyswip"]
        raise
    return package


def _hint() -> str:
    command = _INSTALL.get(sys.platform, "sudo apt-get install swi-prolog-nox")
    return f"install version 9 or later ({command}), or use `xfrm run --no-planning`"


def _ask(prolog: Any, term: str) -> Any:
    try:
        (row,) = prolog.query(f"xfrm_request({term}, Json)", maxresult=1)
    except Exception as error:  # its text would hold the whole request
        overflowed = "stack_overflow" in str(error)[-5000:]
        cause = "ran out of memory" if overflowed else "refused a request"
        raise InputError(f"Prolog {cause}", hint="try a shorter run") from None
    answer = decoded(row["Json"])
    if answer.name != "answer":
        raise refusal(answer)
    return answer.arguments[0]


def decoded(text: str) -> Any:
    """The term that answers.pl has written as this JSON."""
    return json.loads(text, object_hook=_decode)


def _decode(tagged: dict[str, Any]) -> Symbol | Compound:
    if "atom" in tagged:
        return Symbol(tagged["atom"])
    return Compound(tagged["functor"], tagged["arguments"])
