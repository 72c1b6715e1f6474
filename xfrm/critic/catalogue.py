"""A rulebook's failure models and rules, described by their own PlDoc comments."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from xfrm.errors import Origin
from xfrm.files import read_text

_COMMENT = re.compile(r"^%!\s+(\w+)(.*)\n((?:%(?!!).*\n)*)", re.MULTILINE)

# A name, what it is listed under, its cause if it is a model, a file and a line.
Row = tuple[str, str, *tuple[str, ...], str, int]


@dataclass(frozen=True, slots=True)
class Comment:
    """A PlDoc comment: the signature on its `%!` line, and the text below that."""

    signature: str
    text: str


@dataclass(frozen=True, slots=True)
class Item:
    """A failure model under its parents, or a rule under the models that index it."""

    name: str
    under: tuple[str, ...]
    origin: Origin
    summary: str
    cause: str = ""


@dataclass(frozen=True, slots=True)
class Catalogue:
    """The failure models and the rules of one rulebook, by name."""

    models: dict[str, Item]
    rules: dict[str, Item]

    @classmethod
    def of(cls, models: Sequence[Row], rules: Sequence[Row]) -> Catalogue:
        """Build one from the rows that Prolog lists, reading summaries from the files they name."""
        files = {row[-2] for row in (*models, *rules)}
        found = {file: comments(Path(file)) for file in files}

        def items(rows: Sequence[Row]) -> dict[str, Item]:
            listed: dict[str, Item] = {}
            for name, parent, *cause, file, line in rows:
                under = listed[name].under if name in listed else ()
                comment = found[file].get(name)
                if name in listed and listed[name].summary and not comment:  # a further clause
                    under = tuple(dict.fromkeys([*under, str(parent)]))
                    listed[name] = replace(listed[name], under=under)
                    continue
                listed[str(name)] = Item(
                    name=str(name),
                    under=tuple(dict.fromkeys([*under, str(parent)])),
                    origin=Origin(str(file), line),
                    summary=comment.text if comment else "",
                    cause="".join(cause),
                )
            return listed

        return cls(items(models), items(rules))

    def walk(self, parent: str, cause: str = "", depth: int = 0) -> Iterator[tuple[int, Item, str]]:
        """Yield each model below `parent` once, with its depth and its own or inherited cause."""
        for model in self.models.values():
            if model.under[0] == parent:
                yield depth, model, model.cause or cause
                yield from self.walk(model.name, model.cause or cause, depth + 1)

    def rules_for(self, model: str) -> list[str]:
        """Return the names of the rules that are listed directly under this failure model."""
        return sorted(rule.name for rule in self.rules.values() if model in rule.under)


def comments(path: Path) -> dict[str, Comment]:
    """Return the `%!` comments of a Prolog file, by the name that each starts with."""
    found: dict[str, Comment] = {}
    for name, rest, body in _COMMENT.findall(read_text(path) + "\n"):
        text = " ".join(line.lstrip("% \t") for line in body.splitlines()).strip()
        found.setdefault(name, Comment(name + rest.rstrip(". "), text))
    return found
