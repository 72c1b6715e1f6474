"""A tree on the real BehaviorTree.CPP, by way of `behaviortreepy`, with the leaves of a scenario.

The clock is simulated, so the tree must have none of the library's own timers.
"""

import random
from collections.abc import Mapping
from typing import Any

import behaviortreepy as library

Status = library.NodeStatus
_WORDS = {Status.SUCCESS: "succeeded", Status.FAILURE: "failed", Status.SKIPPED: "skipped"}


class RealTree:
    """Each leaf has a `script`, `holds`, or `seconds` and `fails`, as in a `[leaves]` table."""

    def __init__(self, xml: str, leaves: Mapping[str, Mapping[str, Any]], seed: int = 0) -> None:
        self.now, self._luck = 0.0, random.Random(seed)
        self.events: list[list[object]] = []
        self._xml, self._factory = xml, library.BehaviorTreeFactory()
        self._starts: dict[str, int] = {}
        self._due: dict[int, tuple[float, str]] = {}  # by the node's number
        for name, model in leaves.items():
            self._register(name, model)

    def _register(self, name: str, model: Mapping[str, Any]) -> None:
        def holds(node: Any) -> Any:
            value = [value for time, value in model["holds"] if time <= self.now][-1]
            return Status.SUCCESS if value else Status.FAILURE

        def start(node: Any) -> Any:
            count = self._starts[name] = self._starts.get(name, 0) + 1
            if "script" in model:
                outcome, seconds = model["script"][min(count, len(model["script"])) - 1]
            else:
                fails = self._luck.random() < model.get("fails", 0)
                outcome, seconds = "failure" if fails else "success", model["seconds"]
            self._due[node.uid] = self.now + seconds, outcome
            self.events.append([self.now, name, "start"])
            return go_on(node)

        def go_on(node: Any) -> Any:
            time, outcome = self._due[node.uid]
            if self.now < time - 1e-9:
                return Status.RUNNING
            self.events.append([self.now, name, outcome])
            return Status.SUCCESS if outcome == "success" else Status.FAILURE

        def halt(node: Any) -> None:
            self.events.append([self.now, name, "halt"])

        if "holds" in model:
            self._factory.register_simple_condition(name, holds)
        else:
            self._factory.register_simple_stateful_action(name, start, go_on, halt)

    def run(self, tick: float, horizon: float) -> tuple[str, list[list[object]]]:
        """How a new copy of the tree stands at its end or the horizon, and its leaves' events."""
        tree, self._starts = self._factory.create_tree_from_text(self._xml), {}
        self.events, status = [], Status.RUNNING
        for count in range(round(horizon / tick)):
            self.now = count * tick
            if (status := tree.tick_once()) != Status.RUNNING:
                break
        events = list(self.events)
        tree.halt_tree()
        return _WORDS.get(status, "running"), events
