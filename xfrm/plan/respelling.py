"""Writing an edited form as its author wrote the original: with the same comments and layout.

Comments take no part in the layout. Each belongs to the item that it stands above or behind, and
leaves a mark there. When all lines are set, the marks are turned back into comments.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import pairwise

from hy.models import Object

from xfrm.errors import InputError, Origin
from xfrm.plan.printing import pretty
from xfrm.plan.reader import Reader
from xfrm.plan.reading import deep_stack, from_model, read
from xfrm.plan.terms import CLOSERS, Form, Term, Verbatim, subterms, text

_WIDTH = 100  # that a line may grow to before it is broken
_FRESH, _NARROW = 78, 60  # that new text is broken to: any, and handlers and monitors

# Noncharacters, which Unicode keeps out of texts for just such a use.
_ABOVE, _BEHIND, _KEPT, _FILL = "\ufdd0", "\ufdd1", "\ufdd2", "\ufdd3"
_MARK = re.compile(f"([{_ABOVE}{_BEHIND}])(\\d+){_FILL}")
_PLACEHOLDER = re.compile(f"{_KEPT}(\\d+){_FILL}+")


@dataclass(slots=True, eq=False)
class _Written:
    """A term as it stands in the original. Only a form in its own brackets has `parts`."""

    term: Term
    spelling: str
    line: int
    column: int
    parts: list[_Written] = field(default_factory=list)
    before: str = ""  # the blanks in front of it, which start with a newline if it starts a line
    above: list[str] = field(default_factory=list)  # whole lines: comments, or empty ones
    behind: str = ""  # the rest of its last line
    closing: str = ""  # what stands between its last part and its closing bracket
    is_used: bool = False


def respelled_form(original: str, form: Form) -> str:
    """The form's text, in which all that it shares with the `original` text is spelled as there."""
    with deep_stack():
        origin = form.origin or Origin("<plan>", 1)
        reader = Reader(original, origin)
        layout = _Layout(_read(next(reader.models()), reader, original, origin))
        if layout.original == form:
            return original
        result = layout.text(form)
        with suppress(InputError):
            if read(result) == [form]:
                return result
        return "".join(f"{line}\n" for line in layout.comments()) + pretty(form)


def _read(model: Object, reader: Reader, source: str, origin: Origin) -> _Written:
    span, term = reader.span(model), from_model(model, origin)
    column = span.start - source.rfind("\n", 0, span.start) - 1
    node = _Written(term, source[span], model.start_line, column)
    if not isinstance(term, Form) or not term.items or not node.spelling.startswith(term.bracket):
        return node

    node.parts = [_read(item, reader, source, origin) for item in model]
    position = span.start + len(term.bracket)
    for item, (previous, part) in zip(model, pairwise([None, *node.parts]), strict=True):
        assert part is not None
        first, *others = source[position : reader.span(item).start].split("\n")
        position = reader.span(item).stop
        part.before = f"\n{others.pop()}" if others else first
        if part.before.startswith("\n"):
            part.above = others
            if previous is not None:
                previous.behind = first
            elif first.strip():
                part.above.insert(0, part.before[1:] + first.strip())
    node.closing = source[position : span.stop - 1]
    return node


class _Layout:
    """Lays one form out, and uses up the parts of the original as it goes."""

    def __init__(self, root: _Written) -> None:
        self.original, self._root, self._nodes = root.term, root, [root]
        for node in self._nodes:
            self._nodes += node.parts
        self._marked: dict[_Written, int] = {}  # with the columns that each has moved by
        self._wanted: set[Term] = set()

    def text(self, form: Form) -> str:
        """The form, with the comments of any parts that are gone on top."""
        self._wanted = {term for term in subterms(form) if isinstance(term, Form)}
        self._root.is_used = True
        lines = []
        for line in self._set(form, self._root, 0).split("\n"):
            marks = [(kind, self._nodes[int(n)]) for kind, n in _MARK.findall(line)]
            for node in (node for kind, node in marks if kind == _ABOVE):
                lines += [_shifted(row, self._marked[node]) for row in node.above]
            behind = "".join(node.behind for kind, node in marks if kind == _BEHIND)
            lines.append(_MARK.sub("", line) + behind)
        return "\n".join([*self.comments(but=self._marked), *lines])

    def comments(self, but: dict[_Written, int] | None = None) -> list[str]:
        """Those of the original, each as a line."""
        nodes = (node for node in self._nodes if node not in (but or ()))
        rows = (row for n in nodes for row in (*n.above, n.behind, *n.closing.split("\n")))
        return [row.strip() for row in rows if row.strip().startswith(";")]

    def _set(self, term: Term, node: _Written | None, column: int) -> str:
        """The term from this column on, after the example of a part of the original."""
        if node is None:
            return self._fresh(term, column)
        is_same = text(term) == text(node.term)
        too_long = "\n" not in node.spelling and column + len(text(term)) > _WIDTH
        if isinstance(term, Form) and node.parts and (is_same or not too_long):
            body = self._by_example(term, node, column)
        else:
            body = node.spelling if is_same else self._fresh(term, column)
        return self._with_comments(body, node, column)

    def _with_comments(self, body: str, node: _Written, column: int) -> str:
        self._marked[node], number = column - node.column, self._nodes.index(node)
        return f"{_ABOVE}{number}{_FILL}{body}{_BEHIND}{number}{_FILL}"

    def _by_example(self, form: Form, node: _Written, column: int) -> str:
        shift, places = column - node.column, _aligned(form, node)
        breaks = [part.before for part in node.parts if part.before.startswith("\n")]
        result = form.bracket
        for index, item in enumerate(form.items):
            place = places.get(index)
            before = place.before if place else (breaks or [" "])[0]
            is_head = index == 0 and place is not node.parts[0]
            before = "" if is_head else before or " " * bool(index)
            result += "\n" + _shifted(before[1:], shift, True) if "\n" in before else before
            at = _column_after(result, column)
            own = place if place and text(place.term) == text(item) and not place.is_used else None
            example = self._claim(own or self._example_for(item))
            spelled = self._set(item, example, at)
            if example is None and place is not None and not self._lives_on(place):
                spelled = self._with_comments(spelled, place, at)
            result += spelled
        return result + node.closing + CLOSERS[form.bracket]

    def _fresh(self, term: Term, column: int) -> str:
        """New text is pretty-printed, with a placeholder of the right width for each old part."""
        kept: list[tuple[Term, _Written]] = []

        def masked(part: Term) -> Term:
            if not isinstance(part, Form) or part.shorthand():
                return part
            if part is not term and (node := self._claim(self._example_for(part))):
                kept.append((part, node))
                is_tall = "\n" in node.spelling or node.above or node.behind.strip()
                width = _WIDTH if is_tall else len(part.text)
                return Verbatim(f"{_KEPT}{len(kept) - 1}{_FILL}".ljust(width, _FILL))
            return part.with_items(map(masked, part.items))

        is_nested = "(except " in text(term) or "(with-policy " in text(term)
        width = max(_NARROW if is_nested else _FRESH, column + 30)
        result, *pieces = _PLACEHOLDER.split(pretty(masked(term), width, column))
        for number, following in zip(pieces[::2], pieces[1::2], strict=True):
            result += self._set(*kept[int(number)], _column_after(result, column)) + following
        return result

    def _example_for(self, term: Term) -> _Written | None:
        """The part that reads the same, or else the one that this form was edited from."""
        if not isinstance(term, Form):
            return None
        line = term.origin.line if term.origin else 0
        free = [node for node in self._nodes if not node.is_used and isinstance(node.term, Form)]
        same = sorted((n for n in free if n.term == term), key=lambda n: n.line != line)
        edited = (
            node
            for node in free
            if node.line == line
            and not self._lives_on(node)
            and _opening(node.term) == _opening(term)
        )
        return next(iter(same), None) or next(edited, None)

    def _lives_on(self, node: _Written) -> bool:
        return node in self._marked or (isinstance(node.term, Form) and node.term in self._wanted)

    @staticmethod
    def _claim(node: _Written | None) -> _Written | None:
        if node is not None:
            node.is_used = True
        return node


def _aligned(form: Form, node: _Written) -> dict[int, _Written]:
    """For the items that stand where a part of the original did: that part."""
    old, new = [text(part.term) for part in node.parts], list(map(text, form.items))
    places: dict[int, _Written] = {}
    for tag, start, stop, first, last in SequenceMatcher(None, old, new, False).get_opcodes():
        if tag in ("equal", "replace"):
            places |= dict(zip(range(first, last), node.parts[start:stop], strict=False))
    return places


def _opening(term: Term) -> tuple[str, str]:
    return (term.bracket, term.head) if isinstance(term, Form) else ("", "")


def _column_after(written: str, column: int) -> int:
    return len(_MARK.sub("", written.rpartition("\n")[2])) + column * ("\n" not in written)


def _shifted(row: str, shift: int, is_indent: bool = False) -> str:
    if not row.strip() and not is_indent:
        return row
    return " " * shift + row if shift >= 0 else re.sub(f"^ {{0,{-shift}}}", "", row)
