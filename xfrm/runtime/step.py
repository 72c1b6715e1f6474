"""Steps: pieces of compiled plan text."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from xfrm.errors import Origin
from xfrm.plan.paths import Path
from xfrm.plan.terms import Form, Term, text

AWAY = -2  # the slot of a child whose step is written somewhere else than in its parent's


@dataclass(frozen=True, slots=True)
class Site:
    """Where a step is written: a top-level form, and the path into it."""

    root: Form
    path: Path
    in_library: bool
    revised: bool = False  # within a revised copy of a library plan


class Step:
    """A form of a plan, its place, and its substeps. A substep's index is called its slot.

    Steps are immutable and shared by every run; all state is in the tasks that run them.
    """

    role = "construct"  # or "call", "action", or "implicit" if reports are to pass over it
    label = ""  # a name that the plan's author has given to it
    title = ""  # what reports call it, if it is a node of a tree
    shielded: ClassVar[int | None] = None  # the slot of a substep that is never evaporated
    repeats: ClassVar[bool] = False  # it may run a substep more than once
    is_wrapper: ClassVar[bool] = False  # it has no state, so a swap may put it around a task
    is_shared: ClassVar[bool] = False  # in a fragment, one step serves all that read the same

    # Its behaviour, which `Construct` types and describes. That class comes later, because these
    # methods take tasks, executors and swaps, and those are all built on steps.
    begin: Callable[..., Any]
    wake: Callable[..., Any]
    child_ended: Callable[..., Any]
    restart: Callable[..., Any]
    wind_down: Callable[..., Any]
    can_take_over: Callable[..., bool]
    take_over: Callable[..., None]
    plans_within: Callable[..., Any]

    def __init__(self, term: Term, origin: Origin, site: Site) -> None:
        self.term, self.origin, self.site = term, origin, site
        self.substeps: list[Step] = []

    @cached_property
    def summary(self) -> str:
        """The step on one short line."""
        line = text(without_revisions(self.term))
        return line if len(line) <= 60 else f"{line[:57].rpartition(' ')[0] or line[:57]} …)"


def without_revisions(term: Term) -> Term:
    """The term with each `with-revised` replaced by the one step that it is around."""
    if not isinstance(term, Form) or "(with-revised " not in term.text:
        return term
    if term.head == "with-revised" and len(term.items) == 3:
        return without_revisions(term.items[2])
    return term.with_items(map(without_revisions, term.items))
