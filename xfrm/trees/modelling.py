"""Giving each node of a tree a model: the user's, a world's, a shipped one, or a stated default."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from xfrm.errors import InputError, Origin, suggest
from xfrm.trees.decorators import PASS_THROUGH
from xfrm.trees.documents import Documents
from xfrm.trees.models import Kind, LeafModel, ModelTables, NodeModel, chances
from xfrm.trees.nodes import NODES, SCRIPTS
from xfrm.trees.notation import SUBTREES, kebab_case, type_of
from xfrm.trees.palette import Palette
from xfrm.trees.simulation import DEFAULT_SECONDS
from xfrm.trees.xml_files import Element
from xfrm.world.actions import actions_of, sensors_of
from xfrm.world.world import World

DEFAULT_FAILS = 0.1

_ASKS = re.compile(r"(?:[Ii]s|[Aa]re|[Hh]as|[Cc]an|[Ww]ould)[A-Z_]|.*(?:Ok|OK|_ok|Condition)$")
_GUARDED = ("ReactiveSequence", "ReactiveFallback", "WhileDoElse", "IfThenElse")
_LIKENESSES = ("ReactiveSequence", "ReactiveFallback", "Fallback", "Parallel", "Sequence")
# What a table inherits from the one that it replaces: how the leaf is wired, and not how it does.
_WIRING = ("inputs", "outputs", "error", "error_port")


class NodeAssumption(NamedTuple):
    """Something that nobody has said of a node, and that a result rests on."""

    subject: str
    words: str
    origin: Origin


@dataclass(slots=True)
class Modeller:
    """Makes the palette for some documents. The scenario's `own` tables come first."""

    documents: Documents
    own: ModelTables
    files: ModelTables
    world: type[World] | None = None  # whose actions and sensors the leaves are
    leaves: dict[str, LeafModel] = field(default_factory=dict)
    named: dict[str, LeafModel] = field(default_factory=dict)
    nodes: dict[str, NodeModel] = field(default_factory=dict)
    assumptions: list[NodeAssumption] = field(default_factory=list)

    def palette(self) -> Palette:
        """Raises `InputError` for a leaf that the world has nothing for."""
        documents, used = self.documents, list(self.documents.nodes())
        branching = {type_of(each) for each, _ in used if len(each.children) > 1}
        for element, parent in used:
            if not type_of(element):
                raise InputError(f"this <{element.tag}> has no ID", element.origin, 'add ID="…"')
            if element.children:
                self._model_parent(element, type_of(element) in branching)
            elif element.tag not in SUBTREES:
                self._model_leaf(element, parent)
        for type, element in documents.declared.items():  # a revision may call on these
            inputs = documents.ports(type, "input_port", "inout_port")
            is_complete = all("default" in port.attributes for port in inputs)
            is_known = self.world or self._table(type)
            if element.tag == "Action" and type not in self.leaves and is_complete and is_known:
                with suppress(InputError):
                    self.leaves[type] = self._completed(type, element, "action")

        format = self._format([element for element, _ in used])
        for element, _ in used if format == 4 else ():
            is_old = NODES.get(element.tag, NODES["Sequence"]).formats == (3,)
            if (
                is_old
                or element.tag in documents.trees
                or "success_threshold" in element.attributes
            ):
                words = "is read as in format 3, although the library of format 4 refuses it"
                self._assume(element.tag, words, element)

        outputs = {type: self._ports(type, "output_port") for type in self.leaves}
        defaults = {
            ID: {
                port.attributes.get("name", ""): port.attributes["default"]
                for port in documents.ports(ID, "input_port", "output_port", "inout_port")
                if port.attributes.get("default") and port.attributes.get("name", "_")[:1] != "_"
            }
            for ID in documents.trees
        }
        return Palette(
            format=format,
            leaves=self.leaves,
            named=self.named,
            nodes=self.nodes,
            ports={type: ports for type, ports in outputs.items() if ports},
            subtrees=defaults,
            available=sorted({*(type_of(element) for element, _ in used), *documents.declared}),
        )

    def _format(self, elements: list[Element]) -> int:
        """The library of format 4 only warns of a missing attribute, so its own marks count too."""
        stated = self.documents.main.root.attributes.get("BTCPP_format")
        if stated not in (None, "3", "4"):
            raise InputError(
                f"xfrm reads formats 3 and 4, not {stated}", self.documents.main.root.origin
            )
        marks = {*SCRIPTS, "_autoremap", "success_count", "failure_count"}
        is_new = any(
            marks & each.attributes.keys() or NODES.get(each.tag, NODES["Sequence"]).formats == (4,)
            for each in elements
        )
        return int(stated or 3 + is_new)

    def _assume(self, subject: str, words: str, element: Element) -> None:
        if all(each.subject != subject for each in self.assumptions):
            self.assumptions.append(NodeAssumption(subject, words, element.origin))

    def _model_parent(self, element: Element, has_several: bool) -> None:
        type = type_of(element)
        if type in self.nodes:
            return
        stated = self.own.nodes.get(type) or self.files.nodes.get(type)
        if model := stated:
            self.nodes[type] = model
        elif type in NODES:
            if words := NODES[type].assumption:
                self._assume(type, words, element)
            return
        else:
            tags = {self.documents.declared.get(type, element).tag, element.tag}
            is_control = "Control" in tags or has_several
            like = next((each for each in _LIKENESSES if each in type), "Sequence")
            model = self.nodes[type] = NodeModel(like if is_control else PASS_THROUGH, assumed=True)
        if model.assumed:
            passes = model.like == PASS_THROUGH
            words = "only ticks its child" if passes else f"is a {model.like}"
            meant = "" if stated else suggest(type, NODES, "")
            self._assume(type, words + f"; {meant}" * bool(meant), element)

    def _table(self, key: str) -> LeafModel | None:
        return self.own.leaves.get(key) or self.files.leaves.get(key)

    def _model_leaf(self, element: Element, parent: Element) -> None:
        type, name = type_of(element), element.attributes.get("name", "")
        is_named = name != type and bool(self._table(name))
        key, known = (name, self.named) if is_named else (type, self.leaves)
        is_builtin = type in NODES and (NODES[type].width[0] == 0 or element.tag != "Action")
        is_call = type in self.documents.trees and element.tag == type
        if key in known or (
            (is_builtin or is_call or type in self.own.nodes) and not self._table(key)
        ):
            return

        tag = self.documents.declared.get(type, element).tag
        is_guard = type_of(parent) in _GUARDED and element is parent.children[0]
        is_test = tag == "Condition" or (tag != "Action" and (is_guard or _ASKS.match(type)))
        known[key] = model = self._completed(key, element, "condition" if is_test else "action")
        table = self._table(key)
        if tag == "Condition" and table and table.kind is None and table.fails_again is not None:
            message = f"{key} is a condition, and fails-again is only for actions"
            hint = 'to have it stay false, give it a state: holds = "STATE"'
            raise InputError(message, element.origin, hint)
        is_timed = model.script or model.action or model.seconds is not None
        if (table is None and self.world is None) or model.assumed:
            self._assume(key, described(model), element)
        elif model.kind == "action" and not is_timed:
            self._assume(key, f"takes {DEFAULT_SECONDS:g} s", element)
        elif table and table.implied_kind is None and tag != "Condition":
            self._assume(key, "is a condition", element)

    def _completed(self, key: str, element: Element, guess: Kind) -> LeafModel:
        type, model = type_of(element), self._table(key)
        if model is None:
            model = self._of_world(type, element) if self.world else LeafModel(fails=DEFAULT_FAILS)
        replaced = self.files.leaves.get(key) or (self._table(type) if key != type else None)
        if replaced is not None:
            guess = "action" if replaced.implied_kind is None else replaced.implied_kind
            model = replace(
                model, **{k: getattr(model, k) or getattr(replaced, k) for k in _WIRING}
            )
        kind = model.implied_kind or guess
        is_declared = kind == "action" and replaced is None and not model.action
        inputs = model.inputs or self._ports(type, "input_port") * is_declared
        return replace(model, kind=kind, inputs=inputs)

    def _ports(self, type: str, tag: str) -> list[str]:
        return [port.attributes.get("name", "") for port in self.documents.ports(type, tag)]

    def _of_world(self, type: str, element: Element) -> LeafModel:
        """`PickUp` is the action `pick-up`, and `IsOpen` or `Open` the sensor `open?`."""
        assert self.world is not None
        actions, sensors = actions_of(self.world), sensors_of(self.world)
        name = kebab_case(type)
        if name in actions and element.tag != "Condition":
            return LeafModel(action=name)
        for each in (name, f"{name.removeprefix('is-')}?"):
            if each in sensors:
                return LeafModel(sensor=each)
        table = f'under [leaves.{type}], give its action = "…", its sensor = "…", or its seconds'
        hint = suggest(name, [*actions, *sensors], table)
        raise InputError(f"the world has no action or sensor for {type}", element.origin, hint)


def described(model: LeafModel, with_time: bool = True) -> str:
    """What a model says of a leaf, in words that follow the leaf's name."""
    odds = f"{100 * model.fails:g}% of the time"
    if model.kind == "condition":
        if isinstance(model.holds, bool):
            return f"is a condition that {'always' if model.holds else 'never'} holds"
        if model.codes:
            return f"holds for the error codes {', '.join(map(str, model.codes))}"
        if isinstance(model.holds, str):
            return f"holds if {model.holds}"
        return f"is a condition that is false {odds}" if model.holds is None else "is a condition"
    if model.kind == "instant":
        return "takes no time"
    given = DEFAULT_SECONDS if model.seconds is None else model.seconds
    parts = [f"takes {given:g} s" if isinstance(given, int | float) else "takes a time that varies"]
    parts = parts * with_time + [f"fails {odds}"] * bool(model.fails)
    if model.fails_again is not None:
        parts.append(f"fails again {100 * model.fails_again:g}% of the time")
    for verb in ("risks", "sets", "clears"):
        states = chances(getattr(model, verb)).items()
        listed = (state + f" ({100 * chance:g}%)" * (chance < 1) for state, chance in states)
        parts += [f"{verb} {', '.join(listed)}"] * bool(states)
    return "; ".join(parts)
