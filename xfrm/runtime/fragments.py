"""Plan text that a running plan writes for itself, compiled piece by piece.

Each `named` form is a fragment of its own and is kept for a while, so an adaptation costs only as
much as what it changes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from xfrm.errors import InputError, Origin
from xfrm.plan.models import Models
from xfrm.plan.reading import deep_stack
from xfrm.plan.terms import Form
from xfrm.runtime.compiler import Source, Unit
from xfrm.runtime.constructs.sequence import Named
from xfrm.runtime.step import Site

if TYPE_CHECKING:
    from xfrm.runtime.program import Program

_MAX_FRAGMENTS = 500


@dataclass(frozen=True, slots=True)
class Wording:
    """A `named` form, the variables that it sees, and the written step that it stands in for."""

    form: Form
    scope: frozenset[str]
    in_library: bool  # the adaptor that wrote it is
    written: Named | None = None


class Fragment:
    def __init__(self, program: Program, wording: Wording) -> None:
        self.program, self.wording = program, wording
        form, written = wording.form, wording.written
        self.unit = Unit(program.namespace, program.unit.kinds, program.unit.actions, owner=self)
        self.unit.named, self.unit.models = self._within, program.fragments.models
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
            self.step.written, self.step.site = written, written.site

    def _within(self, source: Source) -> Named:
        assert isinstance(source.term, Form)
        return self.program.fragments.step(
            Wording(source.term, source.scope, self.wording.in_library)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _fragment, (self.program, self.wording)


def _fragment(program: Program, wording: Wording) -> Fragment:
    return program.fragments.get(wording)


class Fragments:
    """Those of one program."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._compiled: dict[Wording, Fragment] = {}
        self.models = Models(reusing=True)

    def get(self, wording: Wording) -> Fragment:
        fragment = self._compiled.pop(wording, None)
        if fragment is None:
            with deep_stack():
                fragment = Fragment(self._program, wording)
        self._compiled[wording] = fragment
        if len(self._compiled) > _MAX_FRAGMENTS:
            del self._compiled[next(iter(self._compiled))]
        return fragment

    def step(self, wording: Wording) -> Named:
        return self.get(wording).step

    def carried_over(self, old: Named, new: Named) -> Named:
        """What a subplan goes on as. It stays adapted if a swap leaves its written text alone."""
        owner = old.unit.owner
        if old.written is None or new.written is not None or old.written.term != new.term:
            return new
        assert isinstance(owner, Fragment)
        return self.step(replace(owner.wording, scope=new.scope, written=new))
