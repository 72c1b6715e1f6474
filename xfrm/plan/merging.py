"""Three-way merging of terms, with which one edit is taken out from under later ones."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from xfrm.plan.terms import Form, Term, subterms, text


class ConflictError(Exception):
    """Both sides have changed the same part, and in different ways."""


def merged(base: Term, ours: Term, theirs: Term) -> Term:
    """A term with the changes that each side has made to `base`. Raises `ConflictError`."""
    if _same(ours, base) or _same(ours, theirs):
        return theirs
    if _same(theirs, base):
        return ours
    if not isinstance(base, Form):
        raise ConflictError
    for wrapper, other in ((theirs, ours), (ours, theirs)):
        if base in subterms(wrapper):
            return _substituted(wrapper, base, other)
    for inner, other in ((ours, theirs), (theirs, ours)):
        if isinstance(inner, Form) and inner in subterms(base):
            return _counterpart(base, inner, other)
    if not isinstance(ours, Form) or not isinstance(theirs, Form):
        raise ConflictError
    return theirs.with_items(merged_items(base.items, ours.items, theirs.items))


def merged_items(base: Sequence[Term], ours: Sequence[Term], theirs: Sequence[Term]) -> list[Term]:
    """As `merged`, for sequences. What neither side has changed splits them into stretches."""
    in_ours, in_theirs = _kept(base, ours), _kept(base, theirs)
    anchors = [(n, in_ours[n], in_theirs[n]) for n in sorted(in_ours.keys() & in_theirs.keys())]
    result: list[Term] = []
    b = o = t = 0
    for next_b, next_o, next_t in [*anchors, (len(base), len(ours), len(theirs))]:
        result += _stretch(base[b:next_b], ours[o:next_o], theirs[t:next_t])
        result += theirs[next_t : next_t + 1]
        b, o, t = next_b + 1, next_o + 1, next_t + 1
    return result


def _stretch(base: Sequence[Term], ours: Sequence[Term], theirs: Sequence[Term]) -> list[Term]:
    if _texts(ours) in (_texts(base), _texts(theirs)):
        return list(theirs)
    if _texts(theirs) == _texts(base):
        return list(ours)
    if len(base) == len(ours) == len(theirs):
        return list(map(merged, base, ours, theirs))

    # One side has put steps in or taken them out, and the other has changed steps in place.
    for shifted, changed in ((ours, theirs), (theirs, ours)):
        kept = _kept(base, shifted)
        if len(changed) == len(base) and all(
            _same(changed[n], base[n]) for n in range(len(base)) if n not in kept
        ):
            result = list(shifted)
            for n, place in kept.items():
                result[place] = changed[n]
            return result

    # One side has only put steps in at the ends, and the other has changed what was between them.
    for longer, other in ((ours, theirs), (theirs, ours)):
        for start in range(len(longer) - len(base) + 1) if base else ():
            if _texts(longer[start : start + len(base)]) == _texts(base):
                return [*longer[:start], *other, *longer[start + len(base) :]]
    raise ConflictError


def _counterpart(base: Form, inner: Form, changed: Term) -> Term:
    """What has become of a part of `base`, if nothing but that part has changed."""
    if base == inner:
        return changed
    if not isinstance(changed, Form) or len(changed.items) != len(base.items):
        raise ConflictError
    pairs = [pair for pair in zip(base.items, changed.items, strict=True) if not _same(*pair)]
    if len(pairs) != 1 or not isinstance(old := pairs[0][0], Form) or inner not in subterms(old):
        raise ConflictError
    return _counterpart(old, inner, pairs[0][1])


def _substituted(term: Term, old: Form, new: Term) -> Term:
    if not isinstance(term, Form):
        return term
    return new if term == old else term.with_items(_substituted(i, old, new) for i in term.items)


def _kept(old: Sequence[Term], new: Sequence[Term]) -> dict[int, int]:
    blocks = SequenceMatcher(None, _texts(old), _texts(new), autojunk=False).get_matching_blocks()
    return {start + n: other + n for start, other, size in blocks for n in range(size)}


def _texts(terms: Sequence[Term]) -> list[str]:
    return list(map(text, terms))


def _same(one: Term, other: Term) -> bool:
    """The name `a` is not the string "a", and 1 is not 1.0."""
    return text(one) == text(other)
