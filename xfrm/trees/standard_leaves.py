"""The leaves that come with BehaviorTree.CPP, and so need no model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from xfrm.runtime.compiler import Source
from xfrm.trees.decorators import was_updated
from xfrm.trees.nodes import (
    FAILURE,
    IDLE,
    RUNNING,
    SUCCESS,
    Behaviour,
    Move,
    Node,
    Ticker,
)
from xfrm.trees.scripts import evaluate


class Instant(Behaviour, types="AlwaysSuccess"):
    """A leaf that does its work anew on every tick, and takes no time."""

    kind, width = "instant", (0, 0)

    def enter(self, ticker: Ticker, node: Node) -> Move:
        return SUCCESS if self.test(ticker, node) else FAILURE

    def test(self, ticker: Ticker, node: Node) -> bool:
        """Do the work, and say whether it has succeeded."""
        return True

    def halt(self, ticker: Ticker, node: Node) -> None:
        pass


class Condition(Instant):
    """An instant leaf that changes nothing in the world."""

    kind = "condition"


class AlwaysFailure(Instant, types="AlwaysFailure"):
    """Fails."""

    def test(self, ticker: Ticker, node: Node) -> bool:
        return False


class ScriptNode(Instant, types="Script"):
    """Runs its code."""

    formats: ClassVar[tuple[int, ...]] = (4,)
    ports: ClassVar = {"code": str}

    def compile(self, source: Source) -> None:
        super().compile(source)
        self.scripts["code"] = self.script("code")

    def test(self, ticker: Ticker, node: Node) -> bool:
        evaluate(self.scripts["code"], node.board, self.palette.enums)
        return True


class ScriptCondition(ScriptNode, types="ScriptCondition"):
    """Succeeds if its code holds."""

    kind = "condition"

    def test(self, ticker: Ticker, node: Node) -> bool:
        return self.holds(node, self.scripts["code"])


class SetBlackboard(Instant, types="SetBlackboard"):
    """Writes a text, or the value of another key."""

    ports: ClassVar = {"value": str, "output_key": str}

    def test(self, ticker: Ticker, node: Node) -> bool:
        node.board.write(next(self.keys_made()), self.port(node, "value"), self.palette.format > 3)
        return True

    def keys_read(self) -> Iterator[tuple[str, Any]]:
        return ((key, str) for key in self.keys_at("value"))

    def keys_made(self) -> Iterator[str]:
        yield next(self.keys_at("output_key"), self.attributes["output_key"])


class UnsetBlackboard(Instant, types="UnsetBlackboard"):
    """Removes a key."""

    formats = (4,)
    ports: ClassVar = {"key": str}

    def test(self, ticker: Ticker, node: Node) -> bool:
        node.board.unset(str(self.port(node, "key")))
        return True


class WasEntryUpdated(Condition, types="WasEntryUpdated"):
    """Succeeds if an entry has been written since the last look."""

    formats = (4,)
    ports: ClassVar = {"entry": str}

    def test(self, ticker: Ticker, node: Node) -> bool:
        return was_updated(node)


class Sleep(Behaviour, types="Sleep"):
    """Succeeds after so many milliseconds."""

    kind, width, formats = "timer", (0, 0), (4,)
    ports: ClassVar = {"msec": int}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if node.status is IDLE:
            wait = self.port(node, "msec") / 1000
            node.due = ticker.now + wait if wait > 0 else None
        return SUCCESS if node.due is None else RUNNING

    def ring(self, ticker: Ticker, node: Node) -> None:
        node.due = None
        ticker.wake_up()
