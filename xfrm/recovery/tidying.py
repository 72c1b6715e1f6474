"""Making PDDL text fit for unified-planning's reader, and refusing what xfrm cannot run."""

import re
from pathlib import Path

from xfrm.errors import InputError, Origin
from xfrm.files import read_text

_ORDER = "give the domain first, then the problem; query and explain take the problem alone"
SUPPORTED = "typing, negation, equality, ADL and action costs are"
MARK = "--predicate"
_KEYWORDS = {"and", "or", "not", "imply", "forall", "exists", "when", "increase", "total-cost"}
_KEYWORDS |= {"define", "domain", "problem", "total-time"}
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


def plain(text: str) -> str:
    """Lower case and without comments. Lines keep their numbers."""
    return re.sub(r"(?<=[\w-])\?", " ?", re.sub(r";.*", "", text).lower())


def tidy(path: Path, kind: str) -> str:
    text = plain(read_text(path))
    defined = re.match(r"\s*\(\s*define\s*\(\s*(domain|problem)\b", text)
    if defined is None or defined[1] != kind:
        hint = _ORDER if defined else f"start with (define ({kind}"
        raise InputError(f"this is not a PDDL {kind}", Origin(str(path)), hint)
    for pattern, feature in _UNSUPPORTED.items():
        if used := re.search(pattern, text):
            origin = _origin(path, text, used.start())
            raise InputError(f"{feature} are not supported", origin, SUPPORTED)
    _check_brackets(path, text)
    text = re.sub(
        r"(\(\s*:action\s+[\w-]+)(?=\s+:(precondition|effect))", r"\1 :parameters ()", text
    )
    return re.sub(r"\(\s*:requirements[^)]*\)", _requirements, text)


def _check_brackets(path: Path, text: str) -> None:
    opened: list[int] = []
    for bracket in re.finditer(r"[()]", text):
        if bracket[0] == "(":
            opened.append(bracket.start())
        elif opened:
            opened.pop()
        else:
            origin, hint = _origin(path, text, bracket.start()), "look for one that closes early"
            raise InputError("this bracket closes nothing", origin, hint)
    if opened:
        origin, hint = _origin(path, text, opened[-1]), "look for a missing one within"
        raise InputError("this bracket is never closed", origin, hint)


def _origin(path: Path, text: str, offset: int) -> Origin:
    return Origin(str(path), text.count("\n", 0, offset) + 1)


def _requirements(listed: re.Match[str]) -> str:
    """Files declare too much or too little. What they use is what counts."""
    return "(:requirements :adl :typing :action-costs)" + "\n" * listed[0].count("\n")


def told_apart(*texts: str | None) -> list[str | None]:
    """The reader takes an object for a predicate of the same name, so mark such predicates."""
    whole = " ".join(filter(None, texts))
    heads = set(re.findall(r"\(\s*([a-z][\w-]*)", whole)) - _KEYWORDS
    shared = heads.intersection(re.sub(r"\(\s*[\w:-]+|[()]", " ", whole).split())

    def mark(head: re.Match[str]) -> str:
        return head[0] + MARK * (head[1] in shared)

    return [text and re.sub(r"\(\s*([a-z][\w-]*)", mark, text) for text in texts]
