"""Learned models: how a robot's actions and repairs went in recorded runs and bags."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from xfrm.plan.failure import Failure
from xfrm.world.learning import with_rate
from xfrm.world.luck import Luck
from xfrm.world.measurements import BagSummary, LeafFit, Measured, Missions
from xfrm.world.policy_models import PolicyModel
from xfrm.world.running import running
from xfrm.world.tables import Document, Rate, Table
from xfrm.world.toml_text import toml_value

FORMAT = 2  # a model that has none of its keys is still written as format 1
OPENINGS = tuple(f"format = {number}\nworld = " for number in range(1, FORMAT + 1))
LAST_FAILED = "_last-try-failed"  # a private belief about an action, which no record has
REPEATED = "repeated failure of"  # the purpose of a retry's draw starts with this

_FROM_BAGS = ("bags", "missions", "measured", "leaves")
_PURPOSE = "habit"  # draws are keyed by this word, so another would change every result


class ActionModel(Table, frozen=True):
    """How long an action took and how it failed in recorded runs.

    `seconds` replaces a fixed time, and `pace` scales one that depends on the arguments. `failures`
    has the share of the runs that ended in each kind of failure. With `fails_again`, those are the
    shares of first tries, and a run that follows a failure fails with that chance instead.
    """

    runs: int = 0
    seconds: float = 0.0
    pace: float = 1.0
    failures: dict[str, float] = {}  # noqa: RUF012 (msgspec copies it)
    driven: bool = False  # by a real robot. A simulator's failures are in its model already.
    fails_again: float | None = None

    def __post_init__(self) -> None:
        if self.fails_again is not None:
            self.limit("fails_again", 0, 1)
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
        if not self.driven:
            return
        if self.fails_again is None or not self.failing:
            kind = self._drawn(luck, 1.0, _PURPOSE, action)
        else:
            beliefs = running.get().world.beliefs
            if beliefs[LAST_FAILED, action]:
                kind = self._drawn(luck, self.fails_again / self.failing, f"{REPEATED} {action}")
            else:
                kind = self._drawn(luck, 1.0, _PURPOSE, action)
            beliefs[LAST_FAILED, action] = True if kind else None
        if kind:
            raise Failure(kind)

    def _drawn(self, luck: Luck, scale: float, *purpose: str) -> str | None:
        left = 1.0
        for kind, share in self.failures.items():
            if luck.chance(scale * share / left if left > 0 else 1.0, *purpose, kind):
                return kind
            left -= scale * share
        return None


class Observed(Rate, frozen=True):
    """A rate that was measured, and the number of chances that it was measured over."""

    chances: int = 0


class Learned(Table, frozen=True):
    """A learned model of one world: its rates, its actions and its replan policies, by name.

    One from bags also has what was `measured`, and what follows from that for a tree's `leaves`.
    """

    world: str
    format: int = 1
    rates: dict[str, Observed] = {}  # noqa: RUF012
    actions: dict[str, ActionModel] = {}  # noqa: RUF012
    policies: dict[str, PolicyModel] = {}  # noqa: RUF012
    bags: BagSummary | None = None
    missions: Missions | None = None
    measured: dict[str, Measured] = {}  # noqa: RUF012
    leaves: dict[str, LeafFit] = {}  # noqa: RUF012

    @classmethod
    def load(cls, path: Path, world: str) -> Learned:
        """The model in a file. Raises `InputError` if it is malformed or from another world."""
        document = Document(path)
        document.refuse_later(FORMAT)
        learned = document.convert(document.data, cls)
        if learned.world != world:
            document.reject(("world",), f'it was learned in "{learned.world}", not in "{world}"')
        repeats = any(each.fails_again is not None for each in learned.actions.values())
        if learned.format < FORMAT and (repeats or document.data.keys() & _FROM_BAGS):
            hint = f"start the file with format = {FORMAT}"
            document.reject(("format",), f"it has keys that format {learned.format} lacks", hint)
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
    def data(self) -> dict[str, Any]:
        """The model as plain values, with only the keys that its format has."""
        data: dict[str, Any] = msgspec.to_builtins(self)
        for action in data["actions"].values():
            if action["fails-again"] is None:
                del action["fails-again"]
        return {k: v for k, v in data.items() if self.format > 1 or k not in _FROM_BAGS}

    @property
    def text(self) -> str:
        """The model as TOML that `load` reads back."""
        return "\n".join(self._lines()) + "\n"

    def _lines(self) -> Iterator[str]:
        yield from (f"format = {self.format}", f"world = {toml_value(self.world)}", "", "[rates]")
        for name, rate in self.rates.items():
            figures = f"probability = {rate.probability}, chances = {rate.chances}"
            yield f"{toml_value(name)} = {{ {figures} }}"
        for name, model in self.actions.items():
            shares = ", ".join(
                f"{toml_value(kind)} = {share}" for kind, share in model.failures.items()
            )
            yield from ("", f"[actions.{toml_value(name)}]", f"runs = {model.runs}")
            yield from (f"seconds = {model.seconds}", f"pace = {model.pace}")
            yield from (f"failures = {{{shares}}}", f"driven = {str(model.driven).lower()}")
            yield from _assignments({"fails-again": model.fails_again})
        for name, policy in self.policies.items():
            table, keys = f"policies.{toml_value(name)}", msgspec.to_builtins(policy)
            networks = {key: keys.pop(key) for key in ("cost", "success")}
            yield from ("", f"[{table}]", *_assignments(keys))
            for key, layers in networks.items():
                for layer in layers:
                    yield from ("", f"[[{table}.{key}]]", *_assignments(layer))
        for section in ("leaves", "measured"):
            for name, keys in msgspec.to_builtins(getattr(self, section)).items():
                yield from ("", f"[{section}.{toml_value(name)}]", *_assignments(keys))
        for section in ("missions", "bags"):
            if keys := msgspec.to_builtins(getattr(self, section)):
                yield from ("", f"[{section}]", *_assignments(keys))


def _assignments(keys: dict[str, object]) -> Iterator[str]:
    return (f"{key} = {toml_value(value)}" for key, value in keys.items() if value is not None)
