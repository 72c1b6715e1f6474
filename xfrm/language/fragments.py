"""Plan text that a running plan writes for itself, compiled piece by piece.

Each `named` form is a fragment of its own and is kept for a while, so an adaptation costs only as
much as what it changes.
"""

from dataclasses import dataclass, replace
from typing import Any, cast

from xfrm.errors import InputError, Origin
from xfrm.language.sequence import Named
from xfrm.plan.models import Models
from xfrm.plan.reading import deep_stack
from xfrm.plan.terms import Form
from xfrm.runtime.compiler import Source, Unit
from xfrm.runtime.program import Program
from xfrm.runtime.step import Site, Step

_MAX_FRAGMENTS = 500


@dataclass(frozen=True, slots=True)
class Wording:
    """A `named` form, the variables that it sees, and the written step that it stands in for."""

    form: Form
    scope: frozenset[str]
    in_library: bool  # the adaptor that wrote it is
    written: Named | None = None


@dataclass(frozen=True, slots=True)
class _Adaptation:
    wording: Wording
    written: Named

    def standing_in_for(self, written: Named, program: Program) -> Named:
        return compiled(program, replace(self.wording, scope=written.scope, written=written))


class Fragment:
    """One `named` form, compiled as a unit of its own. It travels as its wording."""

    def __init__(self, program: Program, wording: Wording) -> None:
        self.program, self.wording = program, wording
        form, written = wording.form, wording.written
        self.unit = Unit(program.namespace, program.unit.kinds, program.unit.actions, owner=self)
        self._shared: dict[tuple[Form, frozenset[str]], list[Any]] = {}  # with all of its parts
        self.unit.reuse, self.unit.models = self._within, program.caches[Fragments].models
        origin = form.origin or Origin("<adapted>")
        source = Source(self.unit, form, origin, Site(form, (), wording.in_library), wording.scope)
        self.step = source.as_step(Named)

        program.link(self.unit)
        if source.own_variables:
            names = ", ".join(sorted(source.own_variables))
            raise InputError(
                f"an adaptation sets a new variable, {names}", origin, "bind it with let"
            )
        if written is not None:
            self.step.adapted, self.step.site = _Adaptation(wording, written), written.site

    def _within(self, source: Source) -> Step | None:
        term, parts = source.term, self.unit.parts
        if not isinstance(term, Form):
            return None
        if term.head == "named":
            return compiled(self.program, Wording(term, source.scope, self.wording.in_library))
        if not getattr(source.kind, "is_shared", False):
            return None
        if (key := (term, source.scope)) in self._shared:
            parts += self._shared[key]  # a stored task's address counts each place in the text
        else:
            known = len(parts)
            source.as_step(source.kind)
            self._shared[key] = parts[known:]
        return cast(Step, self._shared[key][0])

    def __reduce__(self) -> tuple[object, ...]:
        return _fragment, (self.program, self.wording)


class Fragments(dict[Wording, Fragment]):
    """Those of one program, the least recently used first, and the Hy models of their text."""

    def __init__(self) -> None:
        self.models = Models(reusing=True)


def compiled(program: Program, wording: Wording) -> Named:
    """The step for some text. It is compiled only if it has not been lately."""
    return _fragment(program, wording).step


def _fragment(program: Program, wording: Wording) -> Fragment:
    fragments = program.caches[Fragments]
    fragment = fragments.pop(wording, None)
    if fragment is None:
        with deep_stack():
            fragment = Fragment(program, wording)
    fragments[wording] = fragment
    if len(fragments) > _MAX_FRAGMENTS:
        del fragments[next(iter(fragments))]
    return fragment
