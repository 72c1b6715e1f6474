"""The standard control nodes of BehaviorTree.CPP."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from xfrm.runtime.compiler import Source
from xfrm.trees.blackboard import TreeError, number_in
from xfrm.trees.nodes import (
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


class Sequence(Behaviour, types="Sequence"):
    """Goes on from its cursor for as long as its children return `goes_on`, or are skipped."""

    goes_on: ClassVar[Result] = SUCCESS
    yields: ClassVar[bool] = False  # it lets the rest of the tree have a turn between children

    def enter(self, ticker: Ticker, node: Node) -> Move:
        if node.status is IDLE:
            node.skips = 0
        node.status = RUNNING
        return node.children[node.cursor]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is RUNNING:
            return RUNNING
        if result is not self.goes_on and result is not SKIPPED:
            return self.stop(ticker, node, result)
        node.cursor += 1
        node.skips += result is SKIPPED
        if node.cursor == len(node.children):
            result = SKIPPED if node.skips == node.cursor else self.goes_on
            Behaviour.halt(self, ticker, node)
            return result
        if self.yields and child.was_idle and result is not SKIPPED:
            ticker.wake_up()
            return RUNNING
        return node.children[node.cursor]

    def stop(self, ticker: Ticker, node: Node, result: Result) -> Result:
        """A child has ended the other way."""
        return self.finish(ticker, node, result)


class Fallback(Sequence, types="Fallback"):
    """Tries its children in order, until one succeeds."""

    goes_on = FAILURE


class AsyncSequence(Sequence, types="AsyncSequence"):
    """A sequence that can be interrupted between instant children."""

    yields, formats = True, (4,)


class AsyncFallback(Fallback, types="AsyncFallback"):
    """A fallback that can be interrupted between instant children."""

    yields, formats = True, (4,)


class SequenceStar(Sequence, types="SequenceStar"):
    """After a failure, it goes on with the child that failed. A halt rewinds it."""

    formats = (3,)

    def stop(self, ticker: Ticker, node: Node, result: Result) -> Result:
        ticker.reset(*node.children[node.cursor :])
        return result


class SequenceWithMemory(SequenceStar, types="SequenceWithMemory"):
    """The same, but its cursor survives a halt too."""

    yields, formats = True, (4,)

    def halt(self, ticker: Ticker, node: Node) -> None:
        ticker.reset(*node.children)


class ReactiveSequence(Behaviour, types="ReactiveSequence"):
    """Starts from its first child on every tick, and halts all but the one that is running."""

    goes_on: ClassVar[Result] = SUCCESS

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status, node.skips = RUNNING, 0
        return node.children[0]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is RUNNING:
            ticker.reset(*(each for each in node.children if each is not child))
            return RUNNING
        if result is SKIPPED:
            node.skips += 1
            ticker.reset(child)
        elif result is not self.goes_on:
            return self.finish(ticker, node, result)
        if child.index + 1 < len(node.children):
            return node.children[child.index + 1]
        return self.finish(ticker, node, SKIPPED if node.skips > child.index else self.goes_on)


class ReactiveFallback(ReactiveSequence, types="ReactiveFallback"):
    """The same, until a child succeeds."""

    goes_on = FAILURE


class ParallelAll(Behaviour, types="ParallelAll"):
    """Runs all children to their ends. `memo` has those that have ended, `count` the failures."""

    ports: ClassVar[Mapping[str, Any]] = {"max_failures": 1}
    formats: ClassVar[tuple[int, ...]] = (4,)

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status, node.skips, node.memo = RUNNING, 0, node.memo or frozenset()
        return self._next(ticker, node, 0)

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is SKIPPED:
            node.skips += 1
        elif result is not RUNNING:
            node.memo |= {child.index}
            node.count += result is FAILURE
        if verdict := self.verdict(node):
            return self.finish(ticker, node, verdict)
        return self._next(ticker, node, child.index + 1)

    def _next(self, ticker: Ticker, node: Node, start: int) -> Move:
        waiting = (each for each in node.children[start:] if each.index not in node.memo)
        return next(waiting, SKIPPED if node.skips == len(node.children) else RUNNING)

    def verdict(self, node: Node) -> Result | None:
        """The node's result, if that is decided."""
        count = len(node.children)
        if node.skips == count or node.skips + len(node.memo) < count:
            return None
        return FAILURE if node.count >= self.threshold(node, "max_failures") else SUCCESS

    def threshold(self, node: Node, port: str) -> int:
        """A number of children. A negative one counts back from all of them."""
        given, count = int(self.port(node, port)), len(node.children)
        if given > count:
            raise TreeError(f"{port} is {given}, and there are only {count} children")
        return max(count + given + 1, 0) if given < 0 else given


class Parallel(ParallelAll, types="Parallel"):
    """Decides after each child, by how many have succeeded and how many have failed."""

    formats = (3, 4)
    ports: ClassVar = {"success_count": -1, "failure_count": 1}
    ports |= {"success_threshold": -1, "failure_threshold": 1}  # their names in format 3

    def compile(self, source: Source) -> None:
        super().compile(source)
        self._limits = [
            f"{side}_threshold" if f"{side}_threshold" in self.attributes else f"{side}_count"
            for side in ("success", "failure")
        ]

    def verdict(self, node: Node) -> Result | None:
        enough, too_many = (self.threshold(node, port) for port in self._limits)
        counts_skips = self.port(node, self._limits[0]) < 0
        if len(node.memo) - node.count + node.skips * counts_skips >= enough:
            return SUCCESS
        is_lost = len(node.children) - node.count < enough or node.count == too_many
        return FAILURE if is_lost else None


class IfThenElse(Behaviour, types="IfThenElse"):
    """Runs its first child once, and then the second or the third."""

    width = (2, 3)

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status = RUNNING
        return node.children[node.cursor]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is RUNNING:
            return RUNNING
        if child.index:
            return self.finish(ticker, node, result)
        if (branch := _branch(result)) == len(node.children):
            return FAILURE
        node.cursor = branch
        return node.children[branch]


class WhileDoElse(Behaviour, types="WhileDoElse"):
    """Ticks its first child on every tick, and changes branch when that changes its mind."""

    width = (2, 3)

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status = RUNNING
        return node.children[0]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is RUNNING:
            return RUNNING
        if child.index or (branch := _branch(result)) == len(node.children):
            return self.finish(ticker, node, result)
        ticker.reset(*node.children[3 - branch : 4 - branch])
        return node.children[branch]


def _branch(test: Result) -> int:
    if test is SKIPPED:
        raise TreeError("its first child was skipped, so it has no test")
    return 1 if test is SUCCESS else 2


class Switch(Behaviour, types="Switch2 Switch3 Switch4 Switch5 Switch6"):
    """Chooses a child on every tick, by a variable. `memo` is the index of the running one."""

    ports: ClassVar = {"variable": "", **{f"case_{n}": "" for n in range(1, 7)}}

    def compile(self, source: Source) -> None:
        super().compile(source)
        if self.type[-1].isdigit() and len(self.substeps) != (count := int(self.type[-1]) + 1):
            self.reject(f"has {len(self.substeps)} children, and takes {count}, with the default")

    def enter(self, ticker: Ticker, node: Node) -> Move:
        cases = range(len(node.children) - 1)
        value = self._text(node, "variable")
        matching = (n for n in cases if self._matches(value, self._text(node, f"case_{n + 1}")))
        index = next(matching, len(cases))
        if node.memo not in (None, index):
            ticker.reset(node.children[node.memo])
        return node.children[index]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        node.memo = child.index if result is RUNNING else None
        return result if result in (RUNNING, SKIPPED) else self.finish(ticker, node, result)

    def keys_read(self) -> Iterator[tuple[str, Any]]:
        return ((key, self.attributes.get("case_1", "")) for key in self.keys_at("variable"))

    def _text(self, node: Node, port: str) -> str | None:
        try:
            return str(self.port(node, port)) if port in self.attributes else None
        except TreeError:
            return None

    def _matches(self, value: str | None, case: str | None) -> bool:
        if value is None or case is None or value == case:
            return value is not None and value == case
        one, other = (self.palette.enums.get(each, number_in(each)) for each in (value, case))
        return one is not None and other is not None and abs(one - other) < 1.2e-7


class TryCatch(Behaviour, types="TryCatch"):
    """A sequence with a clean-up as its last child, after which it fails all the same."""

    width, formats = (2, None), (4,)
    ports: ClassVar = {"catch_on_halt": False}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status = RUNNING
        return node.children[node.cursor]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        last = len(node.children) - 1
        if result is RUNNING:
            return RUNNING
        if child.index == last:
            node.failure = node.memo
            return self._end(ticker, node, FAILURE)
        if result is FAILURE:
            ticker.reset(*node.children)
            node.cursor, node.memo = last, node.failure
            return node.children[last]
        node.cursor += 1
        node.skips += result is SKIPPED
        if node.cursor == last:
            return self._end(ticker, node, SKIPPED if node.skips == last else SUCCESS)
        return node.children[node.cursor]

    def _end(self, ticker: Ticker, node: Node, result: Result) -> Result:
        super().halt(ticker, node)
        return result

    def halt(self, ticker: Ticker, node: Node) -> None:
        if node.cursor < len(node.children) - 1 and self.port(node, "catch_on_halt"):
            ticker.tick_once(node.children[-1])
        super().halt(ticker, node)
