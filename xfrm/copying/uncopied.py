"""What a copy holds in place of a value that cannot be copied."""

from __future__ import annotations

from types import AsyncGeneratorType, CoroutineType, GeneratorType
from typing import NoReturn

from xfrm.errors import InputError, Origin
from xfrm.world.running import running

_USES = (
    "call iter next bool len contains getitem setitem delitem enter exit str format int float "
    "index lt le gt ge add radd sub rsub mul rmul truediv rtruediv"
)


class Uncopied:
    """Stands in for a generator or an open file, say. A copy that never uses it is exact.

    `holder` and `origin` tell the user where the value is, once that has been found out.
    """

    def __init__(self, value: object, kind: str = "") -> None:
        # A file or a socket can be opened again, but nothing brings back a generator's place.
        self.is_resource = not isinstance(value, GeneratorType | CoroutineType | AsyncGeneratorType)
        self.kind = kind or _kind_of(value)
        self.holder = "the plan"
        self.origin: Origin | None = None

    @property
    def error(self) -> InputError:
        """What to tell the user."""
        hint = "keep it in the world or the robot" if self.is_resource else "use a list, or gfor"
        message = f"{self.holder} holds {self.kind}, which cannot be copied"
        return InputError(message, self.origin, hint)

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        if (executor := running.get(None)) is not None:
            executor.spoiled = self.error  # in case the plan's own code swallows the exception
        raise self.error

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_") or running.get(None) is None:  # Python or a report is probing
            raise AttributeError(name)
        self._refuse()

    def __deepcopy__(self, memo: dict[int, object]) -> Uncopied:
        return self

    def __repr__(self) -> str:
        return f"<{self.kind}>"


for _use in _USES.split():
    setattr(Uncopied, f"__{_use}__", Uncopied._refuse)


def _kind_of(value: object) -> str:
    if hasattr(type(value), "readable"):
        return "an open file"
    name = type(value).__name__
    return f"{'an' if name[0].lower() in 'aeiou' else 'a'} {name}"
