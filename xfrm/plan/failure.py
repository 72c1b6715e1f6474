"""Why a task failed."""

from typing import Any

from xfrm.plan.values import Statement


class Failure(Exception):
    """Why a task failed. An action of a world raises one to fail."""

    def __init__(self, kind: str, /, **details: Any) -> None:
        super().__init__(kind)
        self.kind = kind
        self.details = details

    def __repr__(self) -> str:
        return repr(Statement(self.kind, **self.details))
