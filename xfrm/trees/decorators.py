"""The standard decorators of BehaviorTree.CPP.

After each tick of a decorator, a child that has ended is reset.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from xfrm.plan.failure import Failure
from xfrm.runtime.compiler import Source
from xfrm.trees.blackboard import TRUTHS, Blackboard, BoardEntry, TreeError, as_number, number_in
from xfrm.trees.nodes import (
    ENDED,
    FAILURE,
    IDLE,
    RUNNING,
    SKIPPED,
    SUCCESS,
    Behaviour,
    Move,
    Node,
    Result,
    Ticker,
)
from xfrm.trees.notation import key_in

PASS_THROUGH = "PassThrough"  # no node of the library: what a custom decorator can be `like`


class Decorator(Behaviour, types=PASS_THROUGH):
    """Ticks its one child, and turns the results that are in `turns` into others."""

    kind, width = "decorator", (1, 1)
    formats: ClassVar[tuple[int, ...]] = ()
    turns: ClassVar[Mapping[Result, Result]] = {}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status = RUNNING
        return node.children[0]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        return self.turns.get(result, result)


class _Standard(Decorator):
    formats: ClassVar[tuple[int, ...]] = (3, 4)


class Inverter(_Standard, types="Inverter"):
    """Swaps success and failure."""

    turns: ClassVar = {SUCCESS: FAILURE, FAILURE: SUCCESS}


class ForceSuccess(_Standard, types="ForceSuccess"):
    """Succeeds however its child ends."""

    turns: ClassVar = {FAILURE: SUCCESS}


class ForceFailure(_Standard, types="ForceFailure"):
    """Fails however its child ends."""

    turns: ClassVar = {SUCCESS: FAILURE}


class KeepRunningUntilFailure(_Standard, types="KeepRunningUntilFailure"):
    """Starts its child again on the next tick, until it fails."""

    turns: ClassVar = {SUCCESS: RUNNING, SKIPPED: RUNNING}


class Repeat(_Standard, types="Repeat"):
    """Runs its child so many times, or for ever, as long as that returns `goes_on`."""

    goes_on: ClassVar[Result] = SUCCESS
    ports: ClassVar[Mapping[str, Any]] = {"num_cycles": int}
    repeats = True

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status = RUNNING
        return node.children[0] if self._has_more(node) else self.finish(ticker, node, self.goes_on)

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is RUNNING:
            return RUNNING
        ticker.reset(child)
        if result is SKIPPED:
            return SKIPPED
        node.count += self._limit(node) != -1  # an endless loop that only spins has not changed
        if result is not self.goes_on or not self._has_more(node):
            return self.finish(ticker, node, result)
        if child.was_idle and (self.palette.format > 3 or self._limit(node) == -1):
            ticker.wake_up()
            return RUNNING
        return child

    def _limit(self, node: Node) -> int:
        return int(self.port(node, next(iter(self.ports))))

    def _has_more(self, node: Node) -> bool:
        return node.count < (limit := self._limit(node)) or limit == -1


class RetryUntilSuccessful(Repeat, types="RetryUntilSuccessful RetryUntilSuccesful"):
    """Gives its child so many attempts. Old files spell its name with one s."""

    goes_on = FAILURE
    ports: ClassVar = {"num_attempts": int}


class RunOnce(Decorator, types="RunOnce"):
    """Lets its child end once. `memo` is that result, which nothing makes it forget."""

    formats = (4,)
    ports: ClassVar = {"then_skip": True}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if node.memo is None:
            return super().enter(ticker, node)
        return SKIPPED if self.port(node, "then_skip") else node.memo

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        node.memo = result if result in ENDED else None
        return result

    def halt(self, ticker: Ticker, node: Node) -> None:
        ticker.reset(*node.children)


class Timeout(_Standard, types="Timeout"):
    """Halts its child after so many milliseconds. `cursor` is 1 while timing, and then 2."""

    ports: ClassVar = {"msec": int}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if node.cursor == 2:
            node.failure = Failure("timeout", seconds=self.port(node, "msec") / 1000)
            return self.finish(ticker, node, FAILURE)
        if not node.cursor:
            node.status, node.cursor, wait = RUNNING, 1, self.port(node, "msec") / 1000
            node.due = ticker.now + wait if wait > 0 else None
        return node.children[0]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        return self.finish(ticker, node, result) if result in ENDED else result

    def ring(self, ticker: Ticker, node: Node) -> None:
        node.due = None
        if node.children[0].status is RUNNING:
            node.cursor = 2
            ticker.reset(*node.children)
            ticker.wake_up()


class Delay(_Standard, types="Delay"):
    """Starts its child after so many milliseconds. `cursor` is 1 once it has begun to wait."""

    ports: ClassVar = {"delay_msec": int}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if not node.cursor:
            node.status, node.cursor = RUNNING, 1
            node.due = ticker.now + self.port(node, "delay_msec") / 1000
        return RUNNING if node.due is not None else node.children[0]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        return self.finish(ticker, node, result) if result in ENDED else result

    def ring(self, ticker: Ticker, node: Node) -> None:
        node.due = None
        ticker.wake_up()


class Precondition(Decorator, types="Precondition"):
    """Starts its child if a script holds. `cursor` is 1 until the child ends, even after a halt."""

    formats = (4,)
    ports: ClassVar = {"if": str, "else": FAILURE}

    def compile(self, source: Source) -> None:
        super().compile(source)
        self.scripts["if"] = self.script("if")

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.cursor = node.cursor or self.holds(node, self.scripts["if"])
        return node.children[0] if node.cursor else Result(self.port(node, "else"))

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        node.cursor = result not in ENDED
        return result

    def halt(self, ticker: Ticker, node: Node) -> None:
        ticker.reset(*node.children)


class QueueLoop(Decorator, types="LoopInt LoopDouble LoopBool LoopString"):
    """Runs its child for each item of a queue. `memo` has what is left of a literal one."""

    formats, repeats = (4,), True
    ports: ClassVar = {"queue": str, "value": "", "if_empty": SUCCESS}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if node.status is IDLE:
            node.cursor, node.memo = 0, self.attributes["queue"]
        if not node.cursor:
            key = key_in(self.attributes["queue"], "queue")
            entry = BoardEntry(node.memo) if key is None else node.board.entry(key)
            if entry is None or not (items := _items(entry.value)):
                return Result(self.port(node, "if_empty"))
            node.memo = entry.value = items[1:]
            self.output(node, "value", self._item(items[0]))
        return super().enter(ticker, node)

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        node.cursor = result is RUNNING
        return FAILURE if result is FAILURE else RUNNING

    def _item(self, item: Any) -> Any:
        kind = {"LoopInt": int, "LoopBool": int, "LoopDouble": float}.get(self.type)
        return item if kind is None else kind(as_number(item))

    def keys_read(self) -> Iterator[tuple[str, Any]]:
        return ((key, "1") for key in self.keys_at("queue"))

    def keys_made(self) -> Iterator[str]:
        return self.keys_at("value")


def _items(queue: Any) -> tuple[Any, ...]:
    if isinstance(queue, str):
        return tuple(filter(None, queue.split(";")))
    return tuple(queue) if isinstance(queue, list | tuple) else (queue,)


class SkipUnlessUpdated(Decorator, types="SkipUnlessUpdated WaitValueUpdate"):
    """Starts its child only if an entry has been written since the last look."""

    formats = (4,)
    ports: ClassVar = {"entry": str}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if node.cursor or was_updated(node):
            return node.children[0]
        return RUNNING if self.type == "WaitValueUpdate" else SKIPPED

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        node.cursor = result is RUNNING
        return result


def was_updated(node: Node) -> bool:
    """Whether the node's `entry` has been written since the node last asked."""
    name = node.step.attributes["entry"]
    entry = node.board.entry(key_in(name, "entry") or name)
    if entry is None or node.number in entry.seen_by:
        return False
    entry.seen_by |= {node.number}
    return True


class BlackboardCheck(
    Decorator,
    types="BlackboardCheckInt BlackboardCheckDouble BlackboardCheckString BlackboardCheckBool",
):
    """Ticks its child for as long as two values are equal."""

    formats = (3,)
    ports: ClassVar = {"value_A": "", "value_B": "", "return_on_mismatch": FAILURE}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status = RUNNING
        convert = str if self.type.endswith("String") else as_number
        try:
            if convert(self.port(node, "value_A")) == convert(self.port(node, "value_B")):
                return node.children[0]
        except TreeError:
            pass  # a value that cannot be read is a mismatch
        return self.finish(ticker, node, self.port(node, "return_on_mismatch"))

    def keys_read(self) -> Iterator[tuple[str, Any]]:
        return ((key, self.attributes.get("value_B", "")) for key in self.keys_at("value_A"))


class SubTree(_Standard, types="SubTree SubTreePlus"):
    """Calls a tree, which gets nodes and a blackboard of its own."""

    width = (0, 0)

    def compile(self, source: Source) -> None:
        super().compile(source)
        self.tree = self.attributes.get("ID", self.type)
        if self.tree not in self.palette.subtrees:
            self.reject(f'calls "{self.tree}", and no tree has that ID', "is an include missing?")

    def board_for(self, caller: Blackboard) -> Blackboard:
        """A new blackboard for the tree that it calls."""
        given = {
            k: v for k, v in self.attributes.items() if k not in ("ID", "name") and k[0] != "_"
        }
        flags = {key for key, value in self.attributes.items() if TRUTHS.get(value)}
        board = Blackboard(caller)
        if "__shared_blackboard" in flags:
            board.shares, given = "all", {}
        elif flags & {"_autoremap", "__autoremap"}:
            board.shares = "public"
        elif self.palette.format > 3:
            given = self.palette.subtrees[self.tree] | given

        is_old = self.palette.format == 3 and self.type != "SubTreePlus"
        for port, value in given.items():
            if key := key_in(value, port) or (is_old and value):
                board.aliases[port] = key
            else:
                number = number_in(value) if self.palette.format > 3 else None
                board.entries[port] = BoardEntry(
                    value if number is None else number, is_typed=False
                )
        return board
