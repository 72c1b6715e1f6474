"""Which of a scenario's leaves or actions call the action behind a status topic."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from xfrm.bags.layout import LeafName, NodePlace
from xfrm.world.actions import actions_of
from xfrm.world.ros_tables import RosAction
from xfrm.world.scenario import Scenario


class Caller(NamedTuple):
    """A leaf or an action. It calls the `server` that is stated, or else one of its `spellings`."""

    subject: LeafName
    model: str  # what its figures are for: a world's action, or else a leaf's table
    server: str
    spellings: frozenset[str]

    def calls(self, action: str) -> bool:
        """Whether that is its action. A relative name is found in any namespace."""
        if self.server.startswith("/"):
            return action == self.server
        if self.server:
            return action.endswith("/" + self.server.removeprefix("~/"))
        return _plain(action.rpartition("/")[2]) in self.spellings


def callers_in(scenario: Scenario, places: Sequence[NodePlace]) -> list[Caller]:
    """A tree's action leaves, or a world's actions if there are no `places`."""
    tables = scenario.ros.table.actions if scenario.ros else {}
    if not places:
        names = actions_of(scenario.world)
        return [_caller(LeafName(name, name), name, [name], "", tables) for name in names]
    found = []
    for place in places:
        if place.subject and place.model and place.model.kind == "action":
            action = place.model.action
            known = [place.title, place.type, *filter(None, [action])]
            server = "" if place.server.startswith("{") else place.server
            found.append(_caller(place.subject, action or place.subject.key, known, server, tables))
    return list(dict.fromkeys(found))


def _caller(
    subject: LeafName, model: str, names: list[str], server: str, tables: dict[str, RosAction]
) -> Caller:
    if table := next((tables[name] for name in names if name in tables), None):
        return Caller(subject, model, table.action or "", frozenset())
    return Caller(subject, model, server, frozenset(filter(None, map(_plain, names))))


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()
