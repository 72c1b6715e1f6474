"""Paths into terms, and edits along them."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from xfrm.plan.terms import Form, Term

# An integer picks an item. A term in a 1-tuple stands for the expansion of the macro call reached.
Path: TypeAlias = tuple[int | tuple[Term], ...]


def edit(term: Term, path: Path, change: Callable[[Term], Term]) -> Term:
    """`term` with `change` applied at `path`. A macro call on the way is expanded."""
    if not path:
        return change(term)
    step, rest = path[0], path[1:]
    if isinstance(step, tuple):
        return edit(step[0], rest, change)

    assert isinstance(term, Form)
    items = list(term.items)
    items[step] = edit(items[step], rest, change)
    return term.with_items(items)


def forms_within(form: Form, path: Path) -> Iterator[tuple[Form, Path]]:
    """Every form inside `form`, which is at `path`, with its own path."""
    for index, item in enumerate(form.items):
        if isinstance(item, Form):
            yield item, (*path, index)
            yield from forms_within(item, (*path, index))
