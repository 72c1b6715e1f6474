"""Where a fix differs from a plan, in steps that a rule can get hold of."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from xfrm.plan.bodies import body_of
from xfrm.plan.paths import Path
from xfrm.plan.terms import Form, Term, head_of, text
from xfrm.runtime.task import Task


@dataclass(frozen=True, slots=True)
class Hunk:
    """Neighbouring steps, of which `task` ran the first, and the steps that take their place."""

    task: Task
    old: tuple[Term, ...]
    new: tuple[Term, ...]


def hunk_of(before: Form, after: Form, ran: Mapping[Path, Task]) -> Hunk | None:
    """The smallest that holds all of the difference. `ran` has a task for each path that ran."""
    return next(_hunks(before, after, (), ran), None)


def _hunks(old: Term, new: Term, path: Path, ran: Mapping[Path, Task]) -> Iterator[Hunk]:
    """From the innermost out."""
    if isinstance(old, Form) and isinstance(new, Form) and head_of(old) == head_of(new):
        olds, news = body_of(old), body_of(new)
        if olds and news and _frame(old, olds) == _frame(new, news):
            yield from _in_body(old, olds, new.items[news.start : news.stop], path, ran)
        elif len(old.items) == len(new.items):
            pairs = enumerate(zip(old.items, new.items, strict=True))
            changed = [n for n, (one, other) in pairs if text(one) != text(other)]
            for n in changed if len(changed) == 1 else ():
                yield from _hunks(old.items[n], new.items[n], (*path, n), ran)
    if path in ran:
        yield Hunk(ran[path], (old,), (new,))


def _in_body(
    form: Form, body: range, new: tuple[Term, ...], path: Path, ran: Mapping[Path, Task]
) -> Iterator[Hunk]:
    old = form.items[body.start : body.stop]
    front = _common(old, new)
    back = _common(old[front:][::-1], new[front:][::-1])
    if front + back == len(old) and back and (*path, body.start + front) in ran:
        back -= 1  # steps were only put in, and the one after them serves as a handle
    while front and (front + back == len(old) or (*path, body.start + front) not in ran):
        front -= 1

    first = (*path, body.start + front)
    olds, news = old[front : len(old) - back], new[front : len(new) - back]
    if len(olds) == len(news) == 1:
        yield from _hunks(olds[0], news[0], first, ran)
    elif olds and first in ran:
        yield Hunk(ran[first], olds, news)


def _frame(form: Form, body: range) -> list[str]:
    """All but the body. A docstring is no part of what a plan does."""
    rest = [*form.items[: body.start], *form.items[body.stop :]]
    return [text(item) for n, item in enumerate(rest) if n < 2 or type(item) is not str]


def _common(one: tuple[Term, ...], other: tuple[Term, ...]) -> int:
    same = [text(a) == text(b) for a, b in zip(one, other, strict=False)]
    return [*same, False].index(False)
