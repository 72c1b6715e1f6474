"""Terms as indented Hy."""

from xfrm.plan.terms import CLOSERS, Form, Keyword, Term, text

# Forms with a body, and how many of their arguments stay on the first line.
_HEADERS = {
    **dict.fromkeys(["seq", "par", "pursue", "try", "try-all", "try-in-order"], 0),
    **dict.fromkeys(["partial-order", "top-level", "do", "with-rationale"], 0),
    **dict.fromkeys(["solve", "choose", "else"], 0),
    **dict.fromkeys(["if", "when", "while", "for", "par-for", "let", "named", "retry"], 1),
    **dict.fromkeys(["whenever", "except", "defgoal", "defpolicy", "fn", "protect"], 1),
    **dict.fromkeys(["at-location", "maintain", "prevent", "as-robot"], 1),
    **dict.fromkeys(["choose-for", "by-outcome", "outcome", "at-least"], 1),
    **dict.fromkeys(["defplan", "defn", "defmacro", "guard", "jointly"], 2),
}
_ALWAYS_BROKEN = ("defplan", "defgoal", "top-level", "with-revised")


def pretty(term: Term, width: int = 88, column: int = 0) -> str:
    """The term laid out to fit `width`, for a first line that starts at `column`."""
    flat = text(term)
    if not isinstance(term, Form) or len(term.items) < 1:
        return flat
    broken = any(f"({head} " in flat for head in _ALWAYS_BROKEN)
    if (column + len(flat) <= width and not broken) or term.shorthand():
        return flat

    if term.bracket == "[" and not any(isinstance(item, Form) for item in term.items):
        return _filled(term, width, column)

    parts = _paired(term.items)
    if term.head in _HEADERS or term.head.startswith("with-"):
        kept = 1 + _HEADERS.get(term.head, 1)
        while 1 < kept < len(parts) - 1 and len(parts[kept]) == 2:
            opening = " ".join(text(item) for part in parts[: kept + 1] for item in part)
            if column + len(opening) >= width:
                break
            kept += 1
        indent = column + 2
    elif term.head:
        kept, indent = 2, column + len(term.head) + 2
    else:
        kept, indent = 1, column + len(term.bracket)

    first = term.bracket
    for index, part in enumerate(parts[:kept]):
        first += " " * bool(index)
        used = len(first.rpartition("\n")[2]) + (0 if "\n" in first else column)
        if index == 1 and term.head == "let" and isinstance(part[0], Form):
            first += _bindings(part[0], width, used)
        else:
            first += _part(part, width, used)
    rest = [" " * indent + _part(part, width, indent) for part in parts[kept:]]
    return "\n".join([first, *rest]) + CLOSERS[term.bracket]


def _filled(form: Form, width: int, column: int) -> str:
    """A list of atoms, with as many on each line as fit."""
    lines = [text(form.items[0])]
    for word in map(text, form.items[1:]):
        if column + len(lines[-1]) + len(word) + 3 <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return "[" + ("\n" + " " * (column + 1)).join(lines) + "]"


def _paired(items: tuple[Term, ...]) -> list[tuple[Term, ...]]:
    """The items, with each keyword joined to its value."""
    parts: list[tuple[Term, ...]] = []
    for item in items:
        if parts and len(parts[-1]) == 1 and isinstance(parts[-1][0], Keyword):
            parts[-1] += (item,)
        else:
            parts.append((item,))
    return parts


def _part(part: tuple[Term, ...], width: int, column: int) -> str:
    label = "".join(f"{text(item)} " for item in part[:-1])
    return label + pretty(part[-1], width, column + len(label))


def _bindings(form: Form, width: int, column: int) -> str:
    if column + len(form.text) <= width:
        return form.text
    pairs = [form.items[index : index + 2] for index in range(0, len(form.items), 2)]
    lines = [_part(pair, width, column + 1) for pair in pairs]
    return form.bracket + ("\n" + " " * (column + 1)).join(lines) + CLOSERS[form.bracket]
