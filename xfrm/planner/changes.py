"""What differs between two programs, definition by definition."""

from collections import Counter
from dataclasses import dataclass

from xfrm.plan.source import Entry, Notation, title_of
from xfrm.plan.terms import Form, items_of, subterms, text
from xfrm.runtime.program import DEFINERS, Program
from xfrm.runtime.step import without_revisions


@dataclass(frozen=True, slots=True)
class Change:
    """A definition before and after. `job` is the call that a library plan was revised for."""

    before: Form
    after: Form
    job: str | None
    spelling: str = ""  # the definition as its file has it, if it is in one
    notation: Notation | None = None

    @property
    def texts(self) -> tuple[str, str]:
        """Both versions in the notation of the file, with its comments and its layout."""
        if self.notation is not None:
            return self.notation.spelled(self.before), self.notation.spelled(self.after)
        entry = Entry(self.before, spelling=self.spelling)
        return entry.edited(self.before).text, entry.edited(self.after).text

    @property
    def size(self) -> int:
        """How many words and brackets a reader has to take in that were not there before."""
        old, new = (
            Counter("(" if isinstance(part, Form) else text(part) for part in subterms(form))
            for form in (self.before, self.after)
        )
        return (new - old).total()


def changes_between(before: Program, after: Program) -> tuple[Change, ...]:
    """One for each definition that the two have in force in different versions."""
    library = {title_of(form): form for form in before.library.forms}
    old, new = _definitions(before), _definitions(after)

    def in_force(
        own: dict[tuple[str, str | None], Form], title: str, job: str | None
    ) -> Form | None:
        return own.get((title, job)) or own.get((title, None)) or library.get(title)

    changes = []
    for title, job in old | new:
        one, other = in_force(old, title, job), in_force(new, title, job)
        if one is not None and other is not None and one != other:
            spelling = entry_of(one, before).spelling
            changes.append(Change(one, other, job, spelling, before.plan.notation))
    return tuple(changes)


def entry_of(form: Form, program: Program) -> Entry:
    """The entry of the plan or of the library that a definition was read or copied from."""
    entries = (e for plan in (program.plan, *program.library.sources) for e in plan.entries)
    own = (
        e for e in entries if e.form.origin == form.origin and title_of(e.form) == title_of(form)
    )
    return next(own, Entry(form))


def _definitions(program: Program) -> dict[tuple[str, str | None], Form]:
    """The plan's own, by their titles and by the job that they are in force for, if only one."""
    found: dict[tuple[str, str | None], Form] = {}
    for form in program.plan.forms:
        plain = without_revisions(form)
        if isinstance(plain, Form) and form.head in DEFINERS:
            found[title_of(form), None] = plain
        for part in subterms(form) if plain is not form else ():
            if isinstance(part, Form) and part.head == "with-revised" and len(part.items) == 3:
                job = text(without_revisions(part.items[2]))
                copies = (each for each in items_of(part.items[1]) or () if isinstance(each, Form))
                found |= {(title_of(each), job): each for each in copies}
    return found
