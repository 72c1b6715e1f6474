"""Making PDDL text fit for unified-planning's reader, and refusing what xfrm cannot run."""

import re
from itertools import count
from pathlib import Path

from xfrm.errors import InputError, Origin
from xfrm.files import read_text
from xfrm.spaces import respaced

MAX_NESTING = 100  # brackets within brackets, counting that of `define`

_ORDER = "give the domain first, then the problem; query and explain take the problem alone"
SUPPORTED = "typing, negation, equality, ADL and action costs are"
MARK = "--predicate"
_KEYWORDS = {"and", "or", "not", "imply", "forall", "exists", "when", "increase", "total-cost"}
_KEYWORDS |= {"define", "domain", "problem", "total-time"}
_VARIABLE = re.compile(r"\?[\w-]+")
_DECLARATIONS = r"\(\s*:(?:predicates|functions)(?:[^()]*\([^()]*\))*"
_UNSUPPORTED = {
    r"\(\s*:durative-action": "durative actions",
    r"\(\s*:derived": "derived predicates",
    r"\(\s*:(process|event)\s": "processes and events",
    r"\(\s*:constraints": "trajectory constraints",
    r"\(\s*preference\s": "preferences",
    r"-\s*\(\s*either\s": "either types",
    r"\(\s*:(task|method|htn)\s": "hierarchical tasks",
    r"\(\s*(oneof|probabilistic|unknown)\s+[(\d]": "uncertain effects and states",
    r"\(\s*at\s+[\d.]+\s*\(": "timed initial literals",
    r"\(\s*(<|>|<=|>=|(assign|decrease|scale-up|scale-down)(?=\s*\())[\s(]": "numeric fluents",
    r"\(\s*increase\s*\(\s*(?!total-cost)\w": "numeric fluents",
    r":metric\s+(?!minimize\s*\(?\s*total-(cost|time))": "metrics other than total-cost",
}


def plain(text: str, path: Path | None = None) -> str:
    """Return PDDL in lower case, with plain spaces and no comments. Lines keep their numbers."""
    code = re.sub(r";.*", "", respaced(text, r";.*", str(path) if path else None))
    return re.sub(r"(?<=[\w-])\?", " ?", code.lower())


def preprocess(path: Path, kind: str) -> str:
    """Return the text of a "domain" or a "problem" for the reader. Lines keep their numbers.

    Raises `InputError` if the file is of another kind, malformed, or uses what is not supported.
    """
    text = plain(read_text(path), path)
    defined = re.match(r"\s*\(\s*define\s*\(\s*(domain|problem)\b", text)
    if defined is None or defined[1] != kind:
        hint = _ORDER if defined else f"start with (define ({kind}"
        raise InputError(f"this is not a PDDL {kind}", Origin(str(path)), hint)
    for pattern, feature in _UNSUPPORTED.items():
        if used := re.search(pattern, text):
            origin = _origin(path, text, used.start())
            raise InputError(f"{feature} are not supported", origin, SUPPORTED)
    check_brackets(text, path)
    _check_parameters(text, path)
    text = re.sub(_DECLARATIONS, _with_distinct_parameters, text)
    text = re.sub(
        r"(\(\s*:action\s+[\w-]+)(?=\s+:(precondition|effect))", r"\1 :parameters ()", text
    )
    return re.sub(r"\(\s*:requirements[^)]*\)", _requirements, text)


def check_brackets(text: str, path: Path | None = None, depth: int = 0) -> None:
    """Refuse brackets that do not pair up or nest too deeply. The text is within `depth` more."""
    opened: list[int] = []
    for bracket in re.finditer(r"[()]", text):
        if bracket[0] == "(":
            opened.append(bracket.start())
            if depth + len(opened) > MAX_NESTING:
                message = f"nested deeper than the limit of {MAX_NESTING} brackets"
                hint = "flatten it: one (and …) or (or …) takes any number of parts"
                raise InputError(message, _origin(path, text, bracket.start()), hint)
        elif opened:
            opened.pop()
        else:
            origin, hint = _origin(path, text, bracket.start()), "look for one that closes early"
            raise InputError("this bracket closes nothing", origin, hint)
    if opened:
        origin, hint = _origin(path, text, opened[-1]), "look for a missing one within"
        raise InputError("this bracket is never closed", origin, hint)


def _check_parameters(text: str, path: Path) -> None:
    """The reader would quietly merge an action's parameters of one name."""
    for listed in re.finditer(r":parameters\s*\([^()]*", text):
        names = set()
        for variable in _VARIABLE.finditer(text, *listed.span()):
            if variable[0] in names:
                message = f"this action has two parameters named {variable[0]}"
                raise InputError(message, _origin(path, text, variable.start()), "rename one")
            names.add(variable[0])


def _with_distinct_parameters(section: re.Match[str]) -> str:
    """The reader would take the declaration `(in ?obj ?obj)` to have only one argument."""

    def declaration(match: re.Match[str]) -> str:
        taken, seen = set(_VARIABLE.findall(match[0])), set()

        def distinct(variable: re.Match[str]) -> str:
            name = variable[0]
            if name in seen:
                name = next(new for n in count(2) if (new := f"{name}-{n}") not in taken)
            taken.add(name)
            seen.add(name)
            return name

        return _VARIABLE.sub(distinct, match[0])

    return re.sub(r"\([^()]*\)", declaration, section[0])


def _origin(path: Path | None, text: str, offset: int) -> Origin | None:
    return Origin(str(path), text.count("\n", 0, offset) + 1) if path else None


def _requirements(listed: re.Match[str]) -> str:
    """Files declare too much or too little. What they use is what counts."""
    return "(:requirements :adl :typing :action-costs)" + "\n" * listed[0].count("\n")


def disambiguated(*texts: str | None) -> list[str | None]:
    """Add `MARK` to each predicate that shares an object's name, which the reader would confuse."""
    whole = " ".join(filter(None, texts))
    heads = set(re.findall(r"\(\s*([a-z][\w-]*)", whole)) - _KEYWORDS
    shared = heads.intersection(re.sub(r"\(\s*[\w:-]+|[()]", " ", whole).split())

    def mark(head: re.Match[str]) -> str:
        return head[0] + MARK * (head[1] in shared)

    return [text and re.sub(r"\(\s*([a-z][\w-]*)", mark, text) for text in texts]
