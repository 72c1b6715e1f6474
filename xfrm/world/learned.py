"""Learned models: how a robot's actions and repairs went in recorded runs."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from xfrm.plan.failure import Failure
from xfrm.world.learning import with_rate
from xfrm.world.luck import Luck
from xfrm.world.policy_models import PolicyModel
from xfrm.world.tables import Document, Rate, Table

FORMAT = 1
_PURPOSE = "habit"  # draws are keyed by this word, so another would change every result


class ActionModel(Table, frozen=True):
    """How long an action took and how it failed in recorded runs.

    `seconds` replaces a fixed time, and `pace` scales one that depends on the arguments. `failures`
    has the share of the runs that ended in each kind of failure.
    """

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
        """The share of the runs that failed, in whatever way."""
        return sum(self.failures.values())

    def strike(self, action: str, luck: Luck) -> None:
        """Raise each kind of `Failure` as often as a real robot met it; never if not `driven`."""
        left = 1.0
        for kind, share in self.failures.items() if self.driven else ():
            if luck.chance(share / left if left > 0 else 1.0, _PURPOSE, action, kind):
                raise Failure(kind)
            left -= share


class Observed(Rate, frozen=True):
    """A rate that was measured, and the number of chances that it was measured over."""

    chances: int = 0


class Learned(Table, frozen=True):
    """A learned model of one world: its rates, its actions and its replan policies, by name."""

    world: str
    format: int = FORMAT
    rates: dict[str, Observed] = {}  # noqa: RUF012
    actions: dict[str, ActionModel] = {}  # noqa: RUF012
    policies: dict[str, PolicyModel] = {}  # noqa: RUF012

    @classmethod
    def load(cls, path: Path, world: str) -> Learned:
        """The model in a file. Raises `InputError` if it is malformed or from another world."""
        document = Document(path)
        document.refuse_later(FORMAT)
        learned = document.convert(document.data, cls)
        if learned.world != world:
            document.reject(("world",), f'it was learned in "{learned.world}", not in "{world}"')
        return learned

    def applied_to(self, model: object) -> tuple[Any, dict[str, ActionModel]]:
        """The robot's rate table with the learned rates put in, and the action models.

        An action that has a rate of its own name loses its failures, which would count twice.
        """
        actions = dict(self.actions)
        for name, rate in self.rates.items():
            if hasattr(model, field := name.replace("-", "_")):
                model = with_rate(model, field, rate.probability)
                if name in actions:
                    actions[name] = replace(actions[name], failures={}, driven=False)
        return model, actions

    @property
    def text(self) -> str:
        """The model as TOML that `load` reads back."""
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
        for name, policy in self.policies.items():
            table, keys = f"policies.{_quoted(name)}", msgspec.to_builtins(policy)
            networks = {key: keys.pop(key) for key in ("cost", "success")}
            yield from ("", f"[{table}]", *_assignments(keys))
            for key, layers in networks.items():
                for layer in layers:
                    yield from ("", f"[[{table}.{key}]]", *_assignments(layer))


def _assignments(keys: dict[str, object]) -> Iterator[str]:
    return (f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
