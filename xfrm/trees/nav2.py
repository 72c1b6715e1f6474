"""The control nodes, decorators and stateful conditions of Nav2."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from xfrm.plan.failure import Failure
from xfrm.trees.blackboard import TreeError
from xfrm.trees.decorators import Decorator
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
from xfrm.trees.standard_leaves import Condition

_SPEED = 0.5  # metres a second, which is assumed


class _Control(Behaviour):
    formats = ()

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status = RUNNING
        return node.children[node.cursor]

    def give_up(self, ticker: Ticker, node: Node, result: Result) -> Result:
        """These nodes end by halting themselves, which shows if they return `SKIPPED`."""
        node.status = IDLE
        return self.finish(ticker, node, result)


class PipelineSequence(_Control, types="PipelineSequence"):
    """Ticks its children from the first on every tick. `cursor` is the furthest that has run."""

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.skips = 0
        return node.children[0]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is FAILURE:
            return self.finish(ticker, node, FAILURE)
        if result is RUNNING and child.index >= node.cursor:
            node.cursor = child.index
            return RUNNING
        node.skips += result is SKIPPED
        if child.index + 1 < len(node.children):
            return node.children[child.index + 1]
        return self.finish(ticker, node, SKIPPED if node.skips > child.index else SUCCESS)


class RecoveryNode(_Control, types="RecoveryNode"):
    """Runs its second child after the first fails, and tries again. `memo` is that failure."""

    width, repeats = (2, 2), True
    ports: ClassVar = {"number_of_retries": 1}

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is RUNNING:
            return RUNNING
        if child.index == 0:
            if result is not FAILURE or node.count >= self.port(node, "number_of_retries"):
                return self.give_up(ticker, node, result)
            node.memo = child.failure
        elif result is not SUCCESS:
            node.failure = node.memo  # what was to be recovered from tells more
            if result is FAILURE:
                return self.give_up(ticker, node, FAILURE)
        node.count += result is SUCCESS
        node.cursor = 1 - child.index
        ticker.reset(child)
        return FAILURE if result is SKIPPED else node.children[node.cursor]


class RoundRobin(_Control, types="RoundRobin"):
    """Takes its children in turn, from one run to the next. `count` is of failures in a row."""

    ports: ClassVar = {"wrap_around": False}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.skips = 0
        return super().enter(ticker, node)

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is RUNNING:
            return RUNNING
        node.cursor = (node.cursor + 1) % len(node.children)
        if not node.cursor and not self.palette.wraps_always and not self.port(node, "wrap_around"):
            node.failure = Failure("last-child", node=self.title)
            return self.give_up(ticker, node, FAILURE)
        if result is SUCCESS:
            node.count = 0
            ticker.reset(*node.children)
            return SUCCESS
        node.count += result is FAILURE
        node.skips += result is SKIPPED
        if node.count + node.skips < len(node.children):
            return node.children[node.cursor]
        return self.give_up(ticker, node, SKIPPED if node.skips == len(node.children) else FAILURE)


class NonblockingSequence(_Control, types="NonblockingSequence"):
    """Ticks all children on every tick. `count` is of those that are running."""

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.count = 0
        return node.children[0]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is SKIPPED:
            raise TreeError("a child was skipped")
        node.count += result is RUNNING
        if result is FAILURE:
            return self.finish(ticker, node, FAILURE)
        if child.index + 1 < len(node.children):
            return node.children[child.index + 1]
        return RUNNING if node.count else self.finish(ticker, node, SUCCESS)


class PersistentSequence(_Control, types="PersistentSequence"):
    """A sequence whose cursor lives on the blackboard."""

    ports: ClassVar = {"current_child_idx": int}

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.status = RUNNING
        return self._go_to(ticker, node, self.port(node, "current_child_idx"))

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is RUNNING:
            return RUNNING
        self.output(node, "current_child_idx", 0 if result is FAILURE else child.index + 1)
        if result is FAILURE:
            return self.finish(ticker, node, FAILURE)
        return self._go_to(ticker, node, child.index + 1)

    def _go_to(self, ticker: Ticker, node: Node, index: int) -> Move:
        if 0 <= index < len(node.children):
            return node.children[index]
        self.output(node, "current_child_idx", 0)
        return self.finish(ticker, node, SUCCESS)


class PauseResumeController(_Control, types="PauseResumeController"):
    """Runs its first child. The others are for a pause, which only a service can ask for."""

    width, assumption = (1, 4), "is never paused"

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        return self.finish(ticker, node, result) if result in ENDED else RUNNING


class RateController(Decorator, types="RateController"):
    """Starts its child again once a period has passed since it last succeeded."""

    ports: ClassVar[dict[str, Any]] = {"hz": 10.0}
    rearms = True

    def enter(self, ticker: Ticker, node: Node) -> Move:
        is_first, child = node.status is IDLE, node.children[0]
        node.status = RUNNING
        if is_first:
            self._wait(ticker, node)
        return child if is_first or child.status is RUNNING or node.due is None else RUNNING

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        if result is SUCCESS:
            self._wait(ticker, node)
        return result

    def _wait(self, ticker: Ticker, node: Node) -> None:
        node.due = ticker.now + self.period(node)

    def period(self, node: Node) -> float:
        """In seconds."""
        return 1 / max(float(self.port(node, next(iter(self.ports)))), 1e-9)


class DistanceController(RateController, types="DistanceController"):
    """The same, each time that the robot has driven so far."""

    ports: ClassVar = {"distance": 1.0}
    assumption = f"sees the robot drive at {_SPEED} m/s"

    def period(self, node: Node) -> float:
        return float(self.port(node, "distance") / _SPEED)


class SpeedController(RateController, types="SpeedController"):
    """The same, at a rate that goes with the robot's speed."""

    ports: ClassVar = {"max_rate": 1.0, "min_rate": 0.1}
    assumption = "runs at its max_rate"


class GoalUpdatedController(Decorator, types="GoalUpdatedController"):
    """Starts its child again when the goal has changed. `memo` is the last goal."""

    def enter(self, ticker: Ticker, node: Node) -> Move:
        is_new = node.status is IDLE or node.memo != _goal(node)
        node.status, node.memo = RUNNING, _goal(node)
        return node.children[0] if is_new or node.children[0].status is RUNNING else RUNNING


class SingleTrigger(Decorator, types="SingleTrigger"):
    """Lets its child end once, and then fails until it is reset."""

    def enter(self, ticker: Ticker, node: Node) -> Move:
        node.cursor, node.status = node.cursor and node.status is not IDLE, RUNNING
        return FAILURE if node.cursor else node.children[0]

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        node.cursor = result in ENDED
        return result


class GoalUpdater(Decorator, types="GoalUpdater"):
    """Hands the newest goal on to its child."""

    assumption = "gets no goal from its topic"

    def enter(self, ticker: Ticker, node: Node) -> Move:
        for port in ("goal", "goals"):
            for entry in filter(None, map(node.board.entry, self.keys_at(f"input_{port}"))):
                self.output(node, f"output_{port}", entry.value)
        return node.children[0]


class PathLongerOnApproach(Decorator, types="PathLongerOnApproach"):
    """Runs its child only if the path near the goal has become much longer."""

    assumption = "never sees the path grow"

    def enter(self, ticker: Ticker, node: Node) -> Move:
        return SUCCESS


class GoalUpdated(Condition, types="GoalUpdated"):
    """Whether the goal differs from the one that it has noted. A reset makes it note it afresh."""

    formats = ()

    def test(self, ticker: Ticker, node: Node) -> bool:
        noted, node.memo = node.memo, _goal(node)
        return node.status is not IDLE and noted != node.memo


class GlobalUpdatedGoal(Condition, types="GlobalUpdatedGoal"):
    """The same, but it keeps its note, and holds on its very first tick."""

    formats = ()

    def test(self, ticker: Ticker, node: Node) -> bool:
        noted, node.memo = node.memo, _goal(node)
        return bool(noted != node.memo)


class PathExpiringTimer(Condition, types="PathExpiringTimer"):
    """Holds once in each period. `cursor` is 1 once it has begun to time."""

    formats = ()
    ports: ClassVar = {"seconds": 1.0}

    def test(self, ticker: Ticker, node: Node) -> bool:
        is_first = node.status is IDLE if self.rearms else not node.cursor
        has_expired = not is_first and node.due is None
        if is_first or has_expired:
            node.cursor, node.due = 1, ticker.now + self.port(node, "seconds")
        return has_expired


class TimeExpired(PathExpiringTimer, types="TimeExpired"):
    """The same, but a reset makes it begin again."""

    rearms = True


def _goal(node: Node) -> tuple[Any, ...]:
    entries: Iterator[Any] = map(node.board.entry, ("goal", "goals"))
    return tuple(entry and entry.value for entry in entries)
