"""Taking out of a plan's text what edits have piled up in it, without changing what it does."""

from collections.abc import Callable, Iterable, Iterator

from xfrm.plan.bodies import body_of
from xfrm.plan.terms import Form, Symbol, Term, call, subterms

_WRAPPERS = ("seq", "retry", "with-timeout", "when")
_QUOTING = ("quote", "quasiquote", "fn")  # what is in these is no step of this plan


def simplified(term: Term, written: Iterable[Term], into_bodies: bool = True) -> Term:
    """The term with sequences flattened, and with wrappers of one kind merged.

    Forms that stem from the `written` terms keep the shape that their author gave them. Without
    `into_bodies`, a `seq` is only flattened into another `seq`.
    """
    # An edited form keeps the very origin that it was read with.
    authored = {
        (id(part.origin), part.head)
        for each in written
        for part in subterms(each)
        if isinstance(part, Form) and part.head in _WRAPPERS
    }

    def is_new(part: Term, head: str) -> bool:
        is_one = isinstance(part, Form) and part.head == head
        return is_one and (id(part.origin), head) not in authored  # type: ignore[union-attr]

    def simplify(part: Term) -> Term:
        if not isinstance(part, Form) or part.head in _QUOTING:
            return part
        items = [simplify(item) for item in part.items]
        is_same = all(new is old for new, old in zip(items, part.items, strict=True))
        form = part if is_same else part.with_items(items)
        if into_bodies or form.head == "seq":
            form = _flattened(form, is_new)
        return _merged(form, is_new)

    return simplify(term)


def _flattened(form: Form, is_new: Callable[[Term, str], bool]) -> Form:
    body = body_of(form)
    if not any(is_new(form.items[index], "seq") for index in body):
        return form

    def items() -> Iterator[Term]:
        for index, item in enumerate(form.items):
            is_spliced = isinstance(item, Form) and index in body and is_new(item, "seq")
            yield from item.items[1:] if is_spliced else [item]  # type: ignore[union-attr]

    return form.with_items(items())


def _merged(form: Form, is_new: Callable[[Term, str], bool]) -> Term:
    """One wrapper in place of two, where the outer one holds nothing but the inner."""
    if is_new(form, "seq") and len(form.items) == 2:
        return form.items[1]
    inner = form.items[2] if len(form.items) == 3 else None
    if not isinstance(inner, Form) or inner.head != form.head or body_of(inner).start != 2:
        return form
    if not is_new(form, form.head) and not is_new(inner, form.head):
        return form

    one, other = form.items[1], inner.items[1]
    subject: Term
    if form.head == "when":
        subject = call("and", one, other, origin=form.origin)
    elif form.head == "retry" and isinstance(one, int) and isinstance(other, int):
        subject = one * other
    elif form.head == "with-timeout" and not any(isinstance(n, Form | str) for n in (one, other)):
        subject = min(one, other)  # type: ignore[type-var]
    else:
        return form
    return form.with_items([Symbol(form.head), subject, *inner.items[2:]])
