"""What `let`, `for` and `setv` bind: a name, or a list of them to unpack a value into."""

from collections.abc import Iterator
from typing import Any

import hy

from xfrm.errors import InputError
from xfrm.expressions.variables import Environment, Variable
from xfrm.plan.terms import Form, Symbol, text
from xfrm.plan.values import show
from xfrm.runtime.compiler import Source


class Target:
    """Where a value goes: a name, or a list of further targets."""

    def __init__(self, source: Source) -> None:
        self._term = term = source.term
        self._parts: list[Target] | None = None
        if not Target.accepts(source):
            source.reject(f"cannot bind {text(term)}", "write a name, or a list of names")
        if isinstance(term, Symbol):
            self.names: list[str] = [hy.mangle(term)]
        else:
            self._parts = [Target(source.at(index)) for index in range(len(source.items))]
            self.names = [name for part in self._parts for name in part.names]

    @staticmethod
    def accepts(source: Source) -> bool:
        """Whether this term can be bound."""
        term = source.term
        if isinstance(term, Form):
            return term.bracket in ("[", "#(")
        return isinstance(term, Symbol) and term not in ("True", "False", "None")

    def bind(self, env: Environment, value: Any) -> Environment:
        """`env` with new variables for the value."""
        if self._parts is None:
            return {**env, self.names[0]: Variable(value)}
        return env | {name: Variable(part) for name, part in self.unpack(value)}

    def unpack(self, value: Any) -> Iterator[tuple[str, Any]]:
        """Each mangled name with its part of the value. A wrong length raises `InputError`."""
        if self._parts is None:
            yield self.names[0], value
            return
        values = list(value)
        if len(values) != len(self._parts):
            raise InputError(f"cannot unpack {show(values)} into {text(self._term)}")
        for part, item in zip(self._parts, values, strict=True):
            yield from part.unpack(item)
