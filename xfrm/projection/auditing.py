"""The audit of a whole program: its world, its library and its plan."""

from weakref import WeakKeyDictionary

from xfrm.runtime.program import Program
from xfrm.world.audit.reading import Audit, audit_plans

_audits: WeakKeyDictionary[Program, Audit] = WeakKeyDictionary()


def audit_of(program: Program) -> Audit:
    """What the program may draw from, besides luck. Its code is read once."""
    if program not in _audits:
        library = program.library
        plans = [*library.sources, program.plan]
        _audits[program] = audit_plans(library.world, plans, program.namespace.names)
    return _audits[program]
