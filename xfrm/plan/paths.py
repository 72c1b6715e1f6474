"""Paths into terms, and edits along them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import TypeAlias

from xfrm.plan.terms import Form, Term

# An integer picks an item. A term in a 1-tuple stands for the expansion of the macro call reached.
Path: TypeAlias = tuple[int | tuple[Term], ...]


Edit: TypeAlias = tuple[Path, Callable[[Term], Term]]


def edit(term: Term, path: Path, change: Callable[[Term], Term]) -> Term:
    """`term` with `change` applied at `path`. A macro call on the way is expanded."""
    return edit_all(term, [(path, change)])


def edit_all(term: Term, edits: Sequence[Edit]) -> Term:
    """`term` with several changes, the inner ones first. All paths are those of `term` as it is."""
    below: dict[int, list[Edit]] = defaultdict(list)
    expanded: list[Edit] = []
    for path, change in edits:
        if path and isinstance(step := path[0], int):
            below[step].append((path[1:], change))
        elif path:
            (expansion,) = step  # type: ignore[misc]
            expanded.append((path[1:], change))

    if expanded:  # the other paths lead into the call's arguments, which the expansion holds too
        for path, change in (each for each in edits if each[0] and isinstance(each[0][0], int)):
            plain = tuple(takewhile(lambda step: isinstance(step, int), path))
            places = _places(_at(term, plain), expansion)
            expanded += [((*place, *path[len(plain) :]), change) for place in places]
        term = edit_all(expansion, expanded)
    elif below:
        assert isinstance(term, Form)
        items = enumerate(term.items)
        term = term.with_items(
            edit_all(item, below[n]) if n in below else item for n, item in items
        )
    for change in (change for path, change in edits if not path):
        term = change(term)
    return term


def _at(term: Term, path: Path) -> Term:
    for step in path:
        assert isinstance(term, Form) and isinstance(step, int)
        term = term.items[step]
    return term


def _places(part: Term, whole: Term) -> list[Path]:
    forms = [(whole, ()), *forms_within(whole, ())] if isinstance(whole, Form) else []
    return [path for form, path in forms if form is part]


def forms_within(form: Form, path: Path) -> Iterator[tuple[Form, Path]]:
    """Every form inside `form`, which is at `path`, with its own path."""
    for index, item in enumerate(form.items):
        if isinstance(item, Form):
            yield item, (*path, index)
            yield from forms_within(item, (*path, index))
