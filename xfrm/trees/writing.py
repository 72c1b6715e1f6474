"""A revised tree as XML: the user's own text, with the smallest edits."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

from xfrm.plan.source import Plan
from xfrm.plan.terms import Form, Term, head_of, subterms, text
from xfrm.trees.documents import Documents
from xfrm.trees.modelling import NodeAssumption
from xfrm.trees.notation import LONG_FORMS, parts_of, term_of
from xfrm.trees.palette import palette_in
from xfrm.trees.safeguards import objection
from xfrm.trees.xml_files import ATTRIBUTE, Element, XmlFile, escaped

_COMMENT = re.compile(r"(?s)<!--.*?-->")
_TRAILING = re.compile(r"(?:[ \t]*<!--(?:(?!-->).)*-->)+[ \t]*(?=\n)")


@dataclass(frozen=True, slots=True, eq=False)
class TreeFiles:
    """The XML that a plan was read from, and what was assumed. It is the plan's `Notation`."""

    documents: Documents
    assumptions: tuple[NodeAssumption, ...] = ()

    def spelled(self, definition: Form) -> str:
        """The `<BehaviorTree>` for a `deftree`, from the start of its line."""
        file, tree = self.documents.trees[str(definition.items[1])]
        root = tree.children[0]
        inner = _XmlWriter(file, self.documents).edited(_node(definition.items[2]), root)
        opening, closing = file.text[tree.start : root.start], file.text[root.end : tree.end]
        for comment in _lost_comments(file.text[root.start : root.end], inner):
            opening += f"{comment}\n{_indent_at(file.text, root.start)}"
        return _indent_at(file.text, tree.start) + opening + inner + closing

    def refusal(self, plan: Plan) -> str:
        """Why a revised plan must not be taken, or nothing if it is a tree that may be written."""
        palette = palette_in(plan.forms)
        main = plan.main
        if (
            palette is None
            or main is None
            or [head_of(each) for each in main.items[3:]] != ["tick-tree"]
        ):
            return "it cannot be written as XML"
        roots = {str(f.items[1]): _node(f.items[2]) for f in plan.forms if f.head == "deftree"}
        for ID in self._revised(plan):
            old = term_of(self.documents.trees[ID][1].children[0])
            if found := objection(old, roots[ID], palette, roots):
                return found
        return ""

    def _revised(self, plan: Plan) -> dict[str, Form]:
        trees = {str(form.items[1]): form for form in plan.forms if form.head == "deftree"}
        known = self.documents.trees
        return {
            ID: form
            for ID, form in trees.items()
            if form.items[2] != term_of(known[ID][1].children[0])
        }

    def edited_files(self, plan: Plan) -> dict[Path, str]:
        """The new text of each file in which a tree has changed."""
        edits: dict[Path, list[tuple[int, int, str]]] = {}
        for ID, form in self._revised(plan).items():
            file, tree = self.documents.trees[ID]
            edits.setdefault(file.path, []).append(
                (tree.start, tree.end, self.spelled(form).lstrip())
            )
        files = (file for file in self.documents.files if file.path in edits)
        return {file.path.resolve(): _spliced(file.text, edits[file.path]) for file in files}

    def written(self, plan: Plan, path: Path | None = None) -> str:
        """The main file for a plan, to be saved at `path`.

        A revised tree of an included file is added to it, and so replaces the one that is included.
        The library of format 3 keeps the first tree of an ID, so there they are all spelled out.
        """
        palette, trees, revised = palette_in(plan.forms), self.documents.trees, self._revised(plan)
        included = {ID for ID, (file, _) in trees.items() if file is not self.documents.main}
        inlines = bool(included & revised.keys()) and palette is not None and palette.format == 3
        for form in plan.forms if inlines else ():
            if form.head == "deftree" and form.items[1] in included:
                revised[str(form.items[1])] = form
        main, edits = self.documents.main, []
        last = main.root.children[-1].end if main.root.children else main.root.content
        added = "".join(
            f"\n\n{self.spelled(form)}" for ID, form in revised.items() if ID in included
        )
        edits.append((last, last, added))
        for ID in revised.keys() - included:
            edits.append((trees[ID][1].start, trees[ID][1].end, self.spelled(revised[ID]).lstrip()))
        is_moved = path is not None and path.resolve().parent != main.path.resolve().parent
        for each in (child for child in main.root.children if child.tag == "include"):
            target = Path(each.attributes["path"])
            if inlines:
                edits.append((each.start, each.end, "<!-- An include is spelled out below. -->"))
            elif (
                path and is_moved and "ros_pkg" not in each.attributes and not target.is_absolute()
            ):
                moved = Path(os.path.relpath(main.path.parent / target, path.parent)).as_posix()
                tag = _retagged(main.text, each, each.attributes | {"path": moved})
                edits.append((each.start, each.content, tag))
        return _spliced(main.text, edits)


class _XmlWriter:
    """Writes nodes after the example of one file."""

    def __init__(self, file: XmlFile, documents: Documents) -> None:
        self._text, self._documents = file.text, documents
        self._above: dict[Element, str] = {}  # the blanks and comments that are yet to be placed
        self._behind: dict[Element, str] = {}
        pairs = [(e, p) for e, p in documents.nodes() if e.origin.file == str(file.path)]
        self._examples = {term_of(each): each for each, _ in reversed(pairs) if not each.children}
        self._tags = {e.attributes.get("ID", ""): e.tag for e, _ in pairs if e.tag in LONG_FORMS}
        steps = (self._indent(e).removeprefix(self._indent(p)) for e, p in pairs)
        self._step = next(iter(Counter(filter(None, steps)).most_common(1)), ("  ",))[0]

    def _indent(self, element: Element) -> str:
        return _indent_at(self._text, element.start)

    def edited(self, new: Form, old: Element, others: Sequence[Element] = ()) -> str:
        """The text for a node that stands where `old` does. It may have taken `others` in."""
        if new == (before := term_of(old)):
            return self._text[old.start : old.end]
        # The old node lives on as the one of its type that has most in common with it.
        heirs = [each for each in _forms(new) if each.head == before.head]
        known = set(subterms(before))
        heir = max(heirs, key=lambda f: (f == before, len(known & set(subterms(f)))), default=None)
        if heir is new:
            return self._changed(new, old)
        opens_line = self._text[: old.start].rstrip(" \t").endswith("\n")
        kept = {term_of(each): each for each in (*others, *_within(old))}
        kept |= {heir: old} if heir else {}
        return self._fresh(new, self._indent(old) if opens_line else None, kept)

    def _changed(self, new: Form, old: Element) -> str:
        """Each child keeps the comments above it and behind it, also if it has moved."""
        parts, text = parts_of(new), self._text
        given = {"ID": old.attributes["ID"]} if old.tag in LONG_FORMS else {}
        opening = _retagged(text, old, given | parts.attributes)
        if not old.children:
            return opening + text[old.content : old.end]
        position = old.content + len(body := self._trailing(old.content))
        for child in old.children:
            self._above[child] = text[position : child.start]
            self._behind[child] = self._trailing(child.end)
            position = child.end + len(self._behind[child])

        is_tall = "\n" in self._above[old.children[0]]
        indent = self._indent(old.children[0]) if is_tall else None
        matched = list(_matched([_node(new.items[n]) for n in parts.children], old.children))
        others = [each for each in old.children if all(each is not own for _, own in matched)]
        for term, example in matched:
            if example is None:
                body += f"\n{indent}" * is_tall + self._fresh(term, indent, {})
            else:
                body += self._above.pop(example) + self.edited(term, example, others)
                body += self._behind.pop(example, "")
        return opening + body + text[position : old.end]

    def _trailing(self, position: int) -> str:
        found = _TRAILING.match(self._text, position)
        return found[0] if found else ""

    def _fresh(self, new: Form, indent: str | None, kept: dict[Form, Element]) -> str:
        """New text, with the old elements that are `kept` in it. Without an indent, on one line."""
        if old := kept.get(new) or self._examples.get(new):
            is_same = term_of(old) == new
            spelled = self._text[old.start : old.end] if is_same else self._changed(new, old)
            if new in kept and indent is not None:
                above = _COMMENT.findall(self._above.pop(old, ""))
                lead = "".join(f"{each}\n{self._indent(old)}" for each in above)
                spelled = lead + spelled + self._behind.pop(old, "")
            return _reindented(spelled, self._indent(old), indent)
        parts = parts_of(new)
        declared = self._documents.declared.get(parts.type)
        tag = self._tags.get(parts.type, parts.type)
        if not re.fullmatch(r"[A-Za-z_][\w.:-]*", tag):
            tag = declared.tag if declared else "Action"
        attributes = ({"ID": parts.type} if tag in LONG_FORMS else {}) | parts.attributes
        opening = tag + "".join(f' {key}="{escaped(value)}"' for key, value in attributes.items())
        if not parts.children:
            return f"<{opening}/>"
        inner = None if indent is None else indent + self._step
        children = (self._fresh(_node(new.items[n]), inner, kept) for n in parts.children)
        before, after = ("", "") if indent is None else (f"\n{inner}", f"\n{indent}")
        return f"<{opening}>{''.join(before + each for each in children)}{after}</{tag}>"


def _matched(new: list[Form], old: list[Element]) -> Iterator[tuple[Form, Element | None]]:
    """Each new child with the old one that it is, or has been made from."""
    terms = [term_of(each) for each in old]
    blocks = SequenceMatcher(None, terms, new, autojunk=False).get_matching_blocks()
    found = {start + n: other + n for other, start, size in blocks for n in range(size)}

    def likeness(child: Form, index: int) -> int:
        return len(set(_forms(child)) & set(_forms(terms[index]))) + (
            child.head == terms[index].head
        )

    for is_exact in (True, False):
        for place, child in enumerate(new):
            free = [n for n in range(len(old)) if n not in found.values() and likeness(child, n)]
            free = [n for n in free if terms[n] == child or not is_exact]
            if place not in found and free:
                found[place] = max(free, key=lambda n: likeness(child, n))
    return ((child, old[found[n]] if n in found else None) for n, child in enumerate(new))


def _retagged(text: str, old: Element, attributes: dict[str, str]) -> str:
    """An opening tag with these attributes. Those that stay keep their spelling."""
    tag, name = text[old.start : old.content], 1 + len(old.tag)

    def changed(match: re.Match[str]) -> str:
        key = match[1]
        if attributes.get(key) == old.attributes[key] or (key == "ID" and key not in attributes):
            return match[0]
        lead = match[0][: match.start(2) - match.start()]
        return f'{lead}"{escaped(attributes[key])}"' if key in attributes else ""

    rest = ATTRIBUTE.sub(changed, tag[name:])
    end = len(rest.rstrip("/> \t\n"))
    added = (f' {k}="{escaped(v)}"' for k, v in attributes.items() if k not in old.attributes)
    return tag[:name] + rest[:end] + "".join(added) + rest[end:]


def _reindented(spelled: str, old: str, new: str | None) -> str:
    """A line break inside an attribute is a part of its value, so that line stays as it is."""
    if new is None:
        return spelled
    pattern = rf"""=\s*(?:"[^"]*"|'[^']*')|\n{re.escape(old)}(?=[ \t]*\S)"""
    return re.sub(pattern, lambda found: found[0] if found[0][0] == "=" else f"\n{new}", spelled)


def _lost_comments(old: str, new: str) -> Iterator[str]:
    """Those of the old text that have found no place in the new one, however that is indented."""
    spare = Counter(" ".join(each.split()) for each in _COMMENT.findall(new))
    for comment in _COMMENT.findall(old):
        spare[words := " ".join(comment.split())] -= 1
        if spare[words] < 0:
            yield comment


def _indent_at(text: str, position: int) -> str:
    line = text[text.rfind("\n", 0, position) + 1 : position]
    return line[: len(line) - len(line.lstrip())]


def _spliced(text: str, edits: list[tuple[int, int, str]]) -> str:
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def _within(element: Element) -> Iterator[Element]:
    yield element
    for child in element.children:
        yield from _within(child)


def _node(term: Term) -> Form:
    assert isinstance(term, Form), text(term)
    return term


def _forms(term: Form) -> Iterator[Form]:
    return (each for each in subterms(term) if isinstance(each, Form))
