"""Ticking a tree by the library's protocol, and keeping each run of a node as a task.

Only ticks that can make a difference are made. After one that has changed nothing, the tree
sleeps until an action ends, a condition that it has read changes, or a node's time is up.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from xfrm.expressions.variables import Variable
from xfrm.plan.failure import Failure
from xfrm.plan.values import Statement
from xfrm.runtime import task as tasks
from xfrm.runtime.executor import Executor
from xfrm.runtime.step import Step
from xfrm.runtime.task import Evaporation, Task
from xfrm.trees.blackboard import Blackboard, TreeError
from xfrm.trees.growing import Roots, grown
from xfrm.trees.leaves import ARGUMENTS, LeafAction
from xfrm.trees.nodes import (
    ENDED,
    FAILURE,
    IDLE,
    PRECONDITIONS,
    RUNNING,
    SKIPPED,
    SUCCESS,
    Move,
    Node,
    Result,
    Ticker,
)

LEAF_EVENT = "leaf-event"
MAX_TICKS_AT_ONCE = 50_000  # of nodes, while no time passes

_HALTED, _SKIPPED = Evaporation(None, "halted"), Evaporation(None, "skipped")
_PARENTS = ("control", "decorator")


@dataclass(slots=True, eq=False)
class TreeState:
    """All of a running tree's state. In the middle of a tick, it says where that stands."""

    root: Node
    nodes: list[Node] = field(default_factory=list)
    boards: list[Blackboard] = field(default_factory=list)
    fed: int = 0  # how many of the host's writes to the blackboard have been made

    node: Node | None = None  # the one to tick, or that has just returned `result`
    result: Result | None = None
    is_launching: bool = False  # that node's action has begun, and its tick goes on
    closing: deque[tuple[Task, tasks.Status, Any]] = field(default_factory=deque)
    detours: list[Node] = field(default_factory=list)  # nodes that are owed one tick
    returns: list[tuple[Node, Node, Result | None]] = field(default_factory=list)  # from those

    ticks: int = 0  # of nodes, since time last passed
    is_woken: bool = False  # a node has asked for another tick at once
    has_acted: bool = False  # an action has started or ended in this tick
    is_asleep: bool = False  # the last tick has changed nothing
    before: object = None  # the nodes and the blackboards, as the last tick left them
    readings: list[tuple[Node, bool]] = field(default_factory=list)
    memos: list[Node] = field(default_factory=list)  # whose `memo` lasts while they are asked
    old_memos: list[Node] = field(default_factory=list)

    def count_nodes(self) -> None:
        """List and number the nodes and their blackboards."""
        self.nodes = list(self.root.within())
        self.boards = list(dict.fromkeys(node.board for node in self.nodes))
        for number, node in enumerate(self.nodes):
            node.number = number

    def picture(self) -> object:
        """Equal for two states from which a tick does the same."""
        return (
            [
                (
                    n.status,
                    n.cursor,
                    n.count,
                    n.skips,
                    n.memo,
                    (n.status or not n.step.rearms) and n.due,
                )
                for n in self.nodes
            ],
            [(k, e.value, e.seen_by) for board in self.boards for k, e in board.entries.items()],
        )


class Tick(Ticker):
    """Carries a tree's tick on. It keeps nothing, so a new one can take over at any pause."""

    def __init__(self, executor: Executor, task: Task, roots: Roots) -> None:
        self.executor, self._task, self._roots = executor, task, roots
        self._state: TreeState = task.state

    @property
    def now(self) -> float:
        """The time in seconds."""
        return self.executor.timeline.now

    def begin(self) -> None:
        """Ring the timers that are due, the earliest first, and start at the root."""
        state = self._state
        state.ticks, state.is_woken, state.node, state.result = 0, False, state.root, None
        state.readings = []
        due = [node for node in state.nodes if node.due is not None and node.due <= self.now + 1e-9]
        for node in sorted(due, key=lambda node: node.due or 0):
            if node.due is not None:
                node.step.ring(self, node)

    def go_on(self) -> Result | Task | None:
        """The root's result; or an action that must begin first; or None until one has stopped."""
        state = self._state
        while not state.closing or self._close_tasks():
            assert state.node is not None
            if state.detours:
                state.returns.append((state.detours[-1], state.node, state.result))
                state.node, state.result = state.detours.pop(), None
            elif state.result and state.returns and state.returns[-1][0] is state.node:
                self.reset(state.node)
                _, state.node, state.result = state.returns.pop()
            elif state.result and state.node.parent is None:
                return state.result
            elif action := self._advance(state.node, state.result):
                state.result, state.is_launching = None, True
                return action
        return None

    def _advance(self, node: Node, result: Result | None) -> Task | None:
        """Pass the tick from node to node, until the root returns or something must be seen to."""
        state = self._state
        try:
            while True:
                if result is None:
                    node = self._current(node) if node.successor else node
                    move = self._enter(node)
                else:
                    child = node
                    assert child.parent is not None
                    node = child.parent
                    if result is FAILURE:
                        self._pass_blame(child, node)
                    move = node.step.after(self, node, child, result)

                if type(move) is Node:
                    node, result = move, None
                elif type(move) is Task:
                    state.node = node
                    return move
                else:
                    result = move  # type: ignore[assignment]
                    self._leave(node, move)  # type: ignore[arg-type]
                if state.closing or state.returns or (result and node.parent is None):
                    break
                if state.ticks > MAX_TICKS_AT_ONCE or state.detours:
                    break
        except TreeError as error:
            kind = "unset-key" if error.key else "tree-error"
            details = {"key": error.key} if error.key else {"message": str(error)}
            self._throw(node, Failure(kind, node=node.step.title, **details))
            return None
        state.node, state.result = node, result
        if state.ticks > MAX_TICKS_AT_ONCE:
            loops = [each for each in _upwards(node) if each.step.repeats]
            loop = max(loops, key=lambda each: not each.count, default=node)
            self._throw(loop, Failure("no-progress", node=loop.step.title))
        return None

    def is_at_rest(self) -> bool:
        """After the root has returned: whether further ticks would only do the same again."""
        state = self._state
        for node in state.old_memos:
            node.memo = node.memo if node in state.memos else None
        state.old_memos, state.memos = state.memos, []
        before, state.before = state.before, state.picture()
        has_acted, state.has_acted = state.has_acted, False
        try:
            return not has_acted and before == state.before
        except ValueError:  # a world's action has put an array on the blackboard
            return False

    def next_due(self) -> float:
        """The earliest time at which a node wants a tick."""
        return min((n.due for n in self._state.nodes if n.due is not None), default=math.inf)

    # One node's tick.

    def _current(self, node: Node) -> Node:
        """The node, or the one that a swap has put in its place if this is a fresh start."""
        if node.successor is None or node.status is not IDLE or node.parent is None:
            return node
        new = grown(node.successor, node.parent, node.index, node.board, self._roots)
        node.parent.children[node.index] = new
        self._state.count_nodes()
        return new

    def _enter(self, node: Node) -> Move:
        state, step = self._state, node.step
        if state.is_launching:
            state.is_launching = False
            return step.enter(self, node)
        state.ticks += 1
        node.was_idle = node.status is IDLE
        if node.task is None and step.kind in _PARENTS:
            self._open(node)
        if step.scripts and (result := self._precondition(node)):
            node.shown = None
            return result
        return step.enter(self, node)

    def _precondition(self, node: Node) -> Result | None:
        step = node.step
        if node.status is IDLE:
            for attribute, result in PRECONDITIONS.items():
                script = step.scripts.get(attribute)
                if script and step.holds(node, script) == (attribute != "_while"):
                    node.failure = None
                    return self._without_action(node, result)
        elif (
            node.status is RUNNING
            and "_while" in step.scripts
            and not step.holds(node, step.scripts["_while"])
        ):
            self.reset(node)
            return SKIPPED
        return None

    def _without_action(self, node: Node, result: Result) -> Result:
        """An action that a precondition has stood in for is on the record all the same."""
        if node.step.kind == "action" and result is not SKIPPED:
            self._open(node)
        return result

    def _leave(self, node: Node, result: Result) -> None:
        step = node.step
        if step.scripts and result in ENDED:
            step.run_script(node, "_onSuccess" if result is SUCCESS else "_onFailure")
            step.run_script(node, "_post")
        if step.kind == "decorator" and node.children[0].status in ENDED:
            node.children[0].status = IDLE
        if node.task is None and step.kind not in _PARENTS and step.kind != "action":
            self._show_leaf(node, result)
        if result is not SKIPPED:
            node.status = result
        if result is RUNNING or (node.task is None and result is SUCCESS):
            return
        if result is FAILURE and node.failure is None:
            kind = "condition-false" if step.kind == "condition" else "node-failed"
            node.failure = Failure(kind, node=step.title)
        if result is SKIPPED:
            self._close(node, tasks.EVAPORATED, _SKIPPED)
        else:
            self._close(node, *((tasks.FAILED, node.failure) if result is FAILURE else _WELL))

    def _show_leaf(self, node: Node, result: Result) -> None:
        """A leaf that gives its parent the same answer again and again has had one run."""
        shown = self._parent_task(node), result
        if result is RUNNING or (result is not SKIPPED and shown != node.shown):
            node.shown = shown
            self._open(node)

    def _pass_blame(self, child: Node, parent: Node) -> None:
        """Among alternatives that all fail, an action tells more than a test or a decorator."""
        is_choice = getattr(parent.step, "goes_on", None) is FAILURE and len(parent.children) > 1
        known, new = parent.failure, child.failure
        if not (is_choice and known and new and _is_own(new) and not _is_own(known)):
            parent.failure = new

    def _throw(self, node: Node, failure: Failure) -> None:
        """An exception leaves the whole tree. The actions that are running are stopped."""
        state, path = self._state, list(_upwards(node))
        if node.task is None:
            self._open(node)
        for each in reversed(state.nodes):
            is_action = each.task is not None and isinstance(each.task.step, LeafAction)
            if each.step.kind == "action" and each.cursor:
                self.log(each, "halt")
            is_thrown = each in path and not is_action
            self._close(each, *((tasks.FAILED, failure) if is_thrown else _STOPPED))
        state.root.failure, state.ticks, state.detours, state.returns = failure, 0, [], []
        state.node, state.result = state.root, FAILURE

    # What nodes call.

    def reset(self, *nodes: Node) -> None:
        for node in nodes:
            if node.status is RUNNING:
                node.step.halt(self, node)
                node.step.run_script(node, "_onHalted")
                self._close(node, *_STOPPED)
            node.status = IDLE

    def wake_up(self) -> None:
        self._state.is_woken = True

    def launch(self, node: Node, step: Step, arguments: Mapping[str, Any]) -> Task:
        env = {ARGUMENTS: Variable(dict(arguments))}
        node.task = self.executor.spawn(self._parent_task(node), node.index, env, step)
        return node.task

    def log(self, node: Node, what: str) -> None:
        self._state.has_acted = True
        number = node.task.number if node.task else None
        self.executor.timeline.log(Statement(LEAF_EVENT, node.step.title, what), number)

    def note_reading(self, node: Node, value: bool) -> None:
        self._state.readings.append((node, value))

    def note_draw(self) -> None:
        self._state.has_acted = True

    def keep_memo(self, node: Node) -> None:
        self._state.memos.append(node)

    def tick_once(self, node: Node) -> None:
        self._state.detours.append(node)

    # The record.

    def _parent_task(self, node: Node) -> Task:
        parent = node.parent
        while parent is not None and parent.task is None:
            parent = parent.parent
        return self._task if parent is None or parent.task is None else parent.task

    def _open(self, node: Node) -> None:
        node.failure = None
        node.task = self.executor.spawn(
            self._parent_task(node), node.index, self._task.env, node.step
        )

    def _close(self, node: Node, status: tasks.Status, value: Any) -> None:
        """End the node's task, after those that are waiting to be ended."""
        task, node.task = node.task, None
        if task is None:
            return
        if self._state.closing or task.env is not self._task.env:
            self._state.closing.append((task, status, value))
        else:
            self._end(task, status, value)

    def _close_tasks(self) -> bool:
        """End the tasks of the nodes that have ended, in order. False while an action stops."""
        closing = self._state.closing
        while closing:
            task, status, value = closing[0]
            if task.status is tasks.RUNNING:
                if task.env is not self._task.env:  # an action, or an experiment in its place
                    if task.verdict is None:
                        self.executor.evaporate([task], _HALTED)
                    return False
                self._end(task, status, value)
            closing.popleft()
        return True

    def _end(self, task: Task, status: tasks.Status, value: Any) -> None:
        """A child that the node has left running is its parent's from now on."""
        parent = task.parent
        assert parent is not None
        for child in task.children:
            child.parent, parent.children[child] = parent, None
        task.children.clear()
        del parent.children[task]
        self.executor.end(task, status, value)


_WELL: tuple[tasks.Status, Any] = (tasks.SUCCEEDED, None)
_STOPPED: tuple[tasks.Status, Any] = (tasks.EVAPORATED, _HALTED)


def _upwards(node: Node | None) -> list[Node]:
    path = []
    while node is not None:
        path.append(node)
        node = node.parent
    return path


def _is_own(failure: Failure) -> bool:
    """Whether a node has made it up, and no action has failed with it."""
    return failure.kind in ("condition-false", "node-failed")
