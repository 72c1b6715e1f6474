"""A plan file as data."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from xfrm.errors import InputError, Origin, Problems
from xfrm.files import read_text
from xfrm.plan.printing import pretty
from xfrm.plan.reading import deep_stack, read_spans
from xfrm.plan.respelling import respelled_form
from xfrm.plan.terms import Form, Term, text

FORMAT = 1
_HEADER = re.compile(r"\A;; xfrm plan, format (\d+)\n+")


class _Outdated(str):
    """The spelling that a form had before it was edited."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Entry:
    """A top-level form, with the comments above it and the text that it was read from, if any."""

    form: Form
    preamble: str = "\n\n"
    spelling: str = ""

    def edited(self, form: Form) -> Entry:
        """The entry for a new version of the form."""
        return Entry(form, self.preamble, _Outdated(self.spelling))

    @property
    def text(self) -> str:
        """The form as Hy. What is left of the original keeps its comments and its layout."""
        if not self.spelling:
            with deep_stack():
                return pretty(self.form)
        is_edited = isinstance(self.spelling, _Outdated)
        return respelled_form(self.spelling, self.form) if is_edited else self.spelling


class Notation(Protocol):
    """The files of a plan that is not written in Hy. Its revisions go back into those."""

    def spelled(self, definition: Form) -> str:
        """A version of a definition, as its file would have it."""

    def refusal(self, plan: Plan) -> str:
        """Why a revised plan cannot be taken, or nothing if it can."""

    def written(self, plan: Plan, path: Path | None = None) -> str:
        """The text of a revised plan's file, which is to be saved at `path`."""

    def edited_files(self, plan: Plan) -> dict[Path, str]:
        """The new text of each file that a revised plan changes."""


@dataclass(frozen=True, slots=True)
class Plan:
    """The top-level forms of a plan file."""

    file: str
    entries: tuple[Entry, ...] = ()
    postscript: str = ""
    notation: Notation | None = field(default=None, compare=False)

    @classmethod
    def load(cls, path: Path) -> Plan:
        """The plan in a file. Raises `InputError` if the file cannot be read or parsed."""
        return cls.parse(read_text(path), str(path))

    @classmethod
    def parse(cls, source: str, file: str = "<plan>") -> Plan:
        """The plan in a text, which is read but not run. `file` names the text in errors.

        Raises `InputError` for bad syntax, a stray atom at the top level, or too new a format.
        """
        header = _HEADER.match(source)
        if header and int(header[1]) > FORMAT:
            raise InputError(
                f"this plan has format {header[1]}, and this xfrm reads up to {FORMAT}",
                Origin(file, 1),
                "upgrade xfrm",
            )

        entries = []
        position = header.end() if header else 0
        for term, span in _read_all(source, file):
            if isinstance(term, Form):
                entries.append(Entry(term, source[position : span.start], source[span]))
                position = span.stop
            elif type(term) is not str:
                raise InputError(
                    f"stray {text(term)} at the top of the file",
                    Origin(file, source.count("\n", 0, span.start) + 1),
                    "look for a bracket that closes too early; comments start with ;",
                )
        return cls(file, tuple(entries), source[position:])

    @property
    def forms(self) -> list[Form]:
        """The top-level forms in order, without their comments."""
        return [entry.form for entry in self.entries]

    @property
    def main(self) -> Form | None:
        """The first `(defplan main …)`, or None if there is none."""
        return next((form for form in self.forms if form.items[:2] == ("defplan", "main")), None)

    def adding(self, form: Form) -> Plan:
        """A new plan with this form at its end, below any closing comments."""
        entry = Entry(form, self.postscript.rstrip() + "\n\n")
        return replace(self, entries=(*self.entries, entry), postscript="")

    def followed_by(self, other: Plan) -> Plan:
        """A new plan with the forms of both, and the file name and closing comments of `other`."""
        entries = [replace(e, preamble=e.preamble or "\n\n") for e in other.entries]
        return replace(other, entries=(*self.entries, *entries))

    def replacing(self, old: Form, new: Form) -> Plan:
        """A new plan with `new` in place of the top-level form `old`, found by identity."""
        entries = [e.edited(new) if e.form is old else e for e in self.entries]
        return replace(self, entries=tuple(entries))

    def defining(self, entry: Entry) -> Plan:
        """A new plan with one more definition, which stands above `main`."""
        main = self.main
        place = next((n for n, e in enumerate(self.entries) if e.form is main), len(self.entries))
        before, after = self.entries[:place], list(self.entries[place:])
        if not before and after:  # the comments at the top of the file stay there
            entry = replace(entry, preamble=after[0].preamble)
            after[0] = replace(after[0], preamble="\n\n")
        return replace(self, entries=(*before, entry, *after))

    def without(self, form: Form) -> Plan:
        """A new plan without this top-level form, found by identity. Its comments stay."""
        entries, comments = [], ""
        for entry in self.entries:
            if entry.form is form:
                comments = entry.preamble.rstrip()
            else:
                entries.append(replace(entry, preamble=comments + entry.preamble))
                comments = ""
        return replace(self, entries=tuple(entries), postscript=comments + self.postscript)

    @property
    def text(self) -> str:
        """The plan as a Hy file. What was not edited stays as its author wrote it."""
        body = "".join(entry.preamble + entry.text for entry in self.entries)
        return f";; xfrm plan, format {FORMAT}\n\n{(body + self.postscript).strip()}\n"


def title_of(form: Form) -> str:
    """What a definition is known by, as in `defplan fetch` and `defgoal (loc ?thing ?place)`."""
    return " ".join(map(text, form.items[:2]))


def _read_all(source: str, file: str) -> list[tuple[Term, slice]]:
    """After a syntax error, each form that starts a line is read alone, to find further ones."""
    try:
        return read_spans(source, file)
    except InputError as first:
        problems, line = Problems(), 1
        for chunk in re.split(r"(?m)^(?=\(def)", source):
            if len(problems) < 20:
                with problems.gathered():
                    read_spans(chunk, file, line)
            line += chunk.count("\n")
        problems.raise_any()
        raise first
