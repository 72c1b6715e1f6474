"""Which items of a form are its body: the steps that it runs one after another."""

from xfrm.plan.terms import Form, Keyword, Term, head_of

# How many items come before the body, the head included. Keywords and their values add to that.
_OPENINGS = {
    **dict.fromkeys(["seq", "try", "else"], 1),
    **dict.fromkeys(["defgoal", "named", "when", "while", "for", "par-for", "let", "retry"], 2),
    **dict.fromkeys(["except", "whenever", "protect", "as-robot", "with-revised"], 2),
    **dict.fromkeys(["with-timeout", "with-policy", "with-valve", "with-cleanup"], 2),
    "defplan": 3,
}


def body_of(term: Term) -> range:
    """The indices of a form's body. A form that is not known to have one gives an empty range."""
    if not isinstance(term, Form) or term.head not in _OPENINGS:
        return range(0)
    items, start = term.items, _OPENINGS[term.head]
    if term.head.startswith("def") and len(items) > start + 1 and type(items[start]) is str:
        start += 1  # a docstring
    while start + 1 < len(items) and isinstance(items[start], Keyword):
        start += 2
    clauses = (n for n in range(start, len(items)) if head_of(items[n]) in ("except", "else"))
    return range(start, next(clauses, len(items)))
