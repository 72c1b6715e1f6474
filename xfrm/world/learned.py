"""Learned models: how a robot's actions and repairs went in recorded runs."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from xfrm.plan.failure import Failure
from xfrm.world.learning import with_rate
from xfrm.world.luck import Luck
from xfrm.world.policy_models import PolicyModel
from xfrm.world.tables import Document, Rate, Table

FORMAT = 1
_PURPOSE = "habit"  # draws are keyed by this word, so another would change every result


class ActionModel(Table, frozen=True):
    """`pace` scales a time that depends on the arguments; `seconds` replaces a fixed one."""

    runs: int = 0
    seconds: float = 0.0
    pace: float = 1.0
    failures: dict[str, float] = {}  # noqa: RUF012 (msgspec copies it)
    driven: bool = False  # by a real robot. A simulator's failures are in its model already.

    def __post_init__(self) -> None:
        self.limit("seconds", 0, 10**9)
        self.limit("pace", 0, 10**9)
        if not all(share >= 0 for share in self.failures.values()) or self.failing > 1.001:
            raise ValueError("failures: the shares must be from 0 to 1, and so must their sum")
        if not all(map(str.strip, self.failures)):
            raise ValueError("failures: a kind cannot be empty")

    @property
    def failing(self) -> float:
        return sum(self.failures.values())

    def strike(self, action: str, luck: Luck) -> None:
        """Fail as often as the robot did."""
        left = 1.0
        for kind, share in self.failures.items() if self.driven else ():
            if luck.chance(share / left if left > 0 else 1.0, _PURPOSE, action, kind):
                raise Failure(kind)
            left -= share


class Observed(Rate, frozen=True):
    chances: int = 0


class Learned(Table, frozen=True):
    world: str
    format: int = FORMAT
    rates: dict[str, Observed] = {}  # noqa: RUF012
    actions: dict[str, ActionModel] = {}  # noqa: RUF012
    policies: dict[str, PolicyModel] = {}  # noqa: RUF012

    @classmethod
    def load(cls, path: Path, world: str) -> Learned:
        document = Document(path)
        document.refuse_later(FORMAT)
        learned = document.convert(document.data, cls)
        if learned.world != world:
            document.reject(("world",), f'it was learned in "{learned.world}", not in "{world}"')
        return learned

    def applied_to(self, model: Any) -> tuple[Any, dict[str, ActionModel]]:
        """The model with the learned rates, and the actions that those rates do not cover."""
        actions = dict(self.actions)
        for name, rate in self.rates.items():
            if hasattr(model, field := name.replace("-", "_")):
                model = with_rate(model, field, rate.probability)
                if name in actions:
                    actions[name] = ActionModel(
                        actions[name].runs, actions[name].seconds, actions[name].pace
                    )
        return model, actions

    @property
    def text(self) -> str:
        return "\n".join(self._lines()) + "\n"

    def _lines(self) -> Iterator[str]:
        yield from (f"format = {self.format}", f"world = {_quoted(self.world)}", "", "[rates]")
        for name, rate in self.rates.items():
            figures = f"probability = {rate.probability}, chances = {rate.chances}"
            yield f"{_quoted(name)} = {{ {figures} }}"
        for name, model in self.actions.items():
            shares = ", ".join(
                f"{_quoted(kind)} = {share}" for kind, share in model.failures.items()
            )
            yield from ("", f"[actions.{_quoted(name)}]", f"runs = {model.runs}")
            yield from (f"seconds = {model.seconds}", f"pace = {model.pace}")
            yield from (f"failures = {{{shares}}}", f"driven = {str(model.driven).lower()}")
        for name, score in self.policies.items():
            table, keys = f"policies.{_quoted(name)}", msgspec.to_builtins(score)
            networks = {key: keys.pop(key) for key in ("cost", "success")}
            yield from ("", f"[{table}]", *_assignments(keys))
            for key, layers in networks.items():
                for layer in layers:
                    yield from ("", f"[[{table}.{key}]]", *_assignments(layer))


def _assignments(keys: dict[str, Any]) -> Iterator[str]:
    return (f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
