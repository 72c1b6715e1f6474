"""What all nodes of a tree share: their text, their ports, their conditions and their state.

A `Behaviour` is a step, and is shared by every run. A `Node` is one run's state for it, and a
subtree that is called twice has two of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from enum import IntEnum
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Protocol, TypeAlias

from xfrm.errors import InputError, suggest
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Form
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import Next, Task
from xfrm.trees.blackboard import TRUTHS, Blackboard, TreeError, as_number
from xfrm.trees.models import spelled
from xfrm.trees.notation import SUBTREES, key_in, parts_of
from xfrm.trees.palette import Palette, palette_in
from xfrm.trees.scripts import Syntax, evaluate, parse, truth_of

if TYPE_CHECKING:
    from xfrm.runtime.step import Step


class Result(IntEnum):
    """What a tick returns. A node stores the last one, unless that is `SKIPPED`."""

    IDLE = 0
    RUNNING = 1
    SUCCESS = 2
    FAILURE = 3
    SKIPPED = 4


IDLE, RUNNING, SUCCESS, FAILURE, SKIPPED = Result
ENDED = (SUCCESS, FAILURE)

PRECONDITIONS = {
    "_failureIf": FAILURE,
    "_successIf": SUCCESS,
    "_skipIf": SKIPPED,
    "_while": SKIPPED,
}
SCRIPTS = (*PRECONDITIONS, "_onSuccess", "_onFailure", "_post", "_onHalted")

NODES: dict[str, type[Behaviour]] = {}  # by type
LEAVES: dict[str, type[Behaviour]] = {}  # by the kind of a leaf's model


class Node:
    """The state of one node. What `cursor`, `count`, `skips` and `memo` mean is up to its step."""

    __slots__ = (
        *("step", "parent", "index", "number", "children", "board", "task", "failure", "shown"),
        *("status", "was_idle", "cursor", "count", "skips", "memo", "due", "successor"),
    )

    def __init__(self, step: Behaviour, parent: Node | None, index: int, board: Blackboard) -> None:
        self.step, self.parent, self.index, self.board = step, parent, index, board
        self.number = 0  # among the nodes of its tree, in the order of the text
        self.children: list[Node] = []
        self.task: Task | None = None  # its present run
        self.failure: Failure | None = None  # what to blame if that run fails
        self.shown: object = None  # of an instant leaf: its last run that is on the record
        self.successor: Behaviour | None = None  # the step that a swap has waiting for it
        self.status, self.was_idle = IDLE, True  # the latter, before its last tick
        self.cursor = self.count = self.skips = 0
        self.memo: Any = None
        self.due: float | None = None  # when it wants a tick, although nothing else changes

    def within(self) -> Iterator[Node]:
        """Itself and all below it, in the order of the text."""
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack += reversed(node.children)


# A node's result, the child to tick first, or the task of an action that has to begin first.
Move: TypeAlias = Result | Node | Task


class Ticker(Protocol):
    """The tick that is under way, as a node sees it."""

    executor: Executor

    @property
    def now(self) -> float:
        """The time in seconds."""

    def reset(self, *nodes: Node) -> None:
        """Halt each node that is running, and make all of them idle."""

    def wake_up(self) -> None:
        """Have the root ticked again at once, if it is still running."""

    def launch(self, node: Node, step: Step, arguments: Mapping[str, Any]) -> Task:
        """The task for an action of the world, which the leaf must return."""

    def log(self, node: Node, what: str) -> None:
        """Note that an action has started, or how it has ended."""

    def note_reading(self, node: Node, value: bool) -> None:
        """Have the tree ticked again when a condition's `read` no longer gives this value."""

    def note_draw(self) -> None:
        """The next tick may go otherwise by chance, although nothing has changed."""

    def keep_memo(self, node: Node) -> None:
        """Keep the node's `memo` until a tick goes by in which this is not asked for."""

    def tick_once(self, node: Node) -> None:
        """Give a node one tick after the present step, and reset it whatever comes of that."""


class Behaviour(Construct):
    """One type of node. `class Sequence(Behaviour, types="Sequence")` registers it.

    No method ticks a child. It returns the child, and `after` is then given the child's result. So
    a tick can wait for an action to begin or to stop, and a run can be copied meanwhile.
    """

    kind: ClassVar[str] = "control"  # or "decorator", "action", "condition", "instant" or "timer"
    width: ClassVar[tuple[int, int | None]] = (1, None)  # the least and the most children
    ports: ClassVar[Mapping[str, Any]] = {}  # with their defaults; a type if there is none
    formats: ClassVar[tuple[int, ...]] = (3, 4)  # that have it; none for a node of Nav2
    rearms: ClassVar[bool] = False  # once it is idle, the time that it was `due` means nothing
    assumption: ClassVar[str] = ""  # what it takes for granted of the robot, if anything

    def __init_subclass__(cls, types: str = "", leaf: str = "") -> None:
        NODES.update(dict.fromkeys(types.split(), cls))
        LEAVES.update(dict.fromkeys(leaf.split(), cls))

    def compile(self, source: Source) -> None:
        assert isinstance(source.term, Form)
        self.palette, self.text = palette_of(source), parts_of(source.term)
        self.type, self.title = self.text.type, self.text.title
        self.attributes = dict(self.text.attributes)
        if custom := self.palette.nodes.get(self.type):
            for port, given in custom.ports.items():
                value = spelled(given)
                if (
                    own := self.text.attributes.get(value[1:]) if value[:1] == "$" else value
                ) is not None:
                    self.attributes[port] = own
        self.summary = self.type + f' "{self.title}"' * (self.title != self.type)
        self.scripts = {key: self.script(key) for key in SCRIPTS if self.attributes.get(key)}
        self._check_width()
        self._check_ports()
        self.substeps = [node_step(source.at(index)) for index in self.text.children]

    def _check_width(self) -> None:
        (least, most), count = self.width, len(self.text.children)
        if count < least or (most is not None and count > most):
            wanted = f"{least} or more" if most is None else f"{least} to {most}"
            wanted = str(least or "no") if most == least else wanted
            self.reject(f"has {count} children, and takes {wanted}")

    def _check_ports(self) -> None:
        for port, default in self.ports.items():
            if isinstance(default, type) and port not in self.attributes:
                self.reject(f"lacks the port {port}")
            if port in self.attributes and key_in(self.attributes[port], port) is None:
                try:
                    _as_type(self.attributes[port], default)
                except TreeError as error:
                    self.reject(f"cannot take that {port}: {error}")
        if self.type not in NODES or self.type in (*SUBTREES, *self.palette.nodes):
            return
        # Of Nav2's nodes, only the ports that matter here are known. So only a near miss is wrong.
        for port in self.attributes:
            is_own = port in self.ports or port == "name" or port[:1] == "_"
            is_near = bool(get_close_matches(port, self.ports, cutoff=0.85))
            if not is_own and (is_near or (self.formats and not self.palette.leaf(self.text))):
                self.reject(f"has no port {port}", suggest(port, self.ports))

    def script(self, attribute: str) -> Syntax:
        """The script that an attribute holds. A faulty one raises `InputError`."""
        try:
            return parse(self.attributes[attribute])
        except ValueError as error:
            self.reject(f"has a bad script in {attribute}: {error}", "texts take single quotes")

    def reject(self, complaint: str, hint: str = "") -> NoReturn:
        """Raise an `InputError` about this node."""
        raise InputError(f"{self.type} {complaint}", self.origin, hint)

    # Ticks.

    def enter(self, ticker: Ticker, node: Node) -> Move:
        """The node is ticked, and no precondition applies."""
        raise NotImplementedError

    def after(self, ticker: Ticker, node: Node, child: Node, result: Result) -> Move:
        """A child has returned from its tick."""
        raise NotImplementedError

    def halt(self, ticker: Ticker, node: Node) -> None:
        """Reset the children, and forget how far the node had got."""
        ticker.reset(*node.children)
        node.cursor = node.count = node.skips = 0
        node.memo = node.due = None

    def finish(self, ticker: Ticker, node: Node, result: Result) -> Result:
        """End with this result, and forget as a halt does."""
        self.halt(ticker, node)
        return result

    def ring(self, ticker: Ticker, node: Node) -> None:
        """The time that the node was `due` at has come. The tick follows."""
        node.due = None

    def read(self, ticker: Ticker, node: Node) -> bool:
        """Of a condition on the world: its value. It must change nothing."""
        raise NotImplementedError

    # The blackboard.

    def port(self, node: Node, port: str) -> Any:
        """A port's value, as the type of its default. Raises `TreeError` if it has none such."""
        default = self.ports[port]
        return _as_type(self.given(node, port), default) if port in self.attributes else default

    def given(self, node: Node, port: str) -> Any:
        """A port's text, or the value of the key that it points to."""
        key = key_in(self.attributes[port], port)
        return self.attributes[port] if key is None else node.board.read(key)

    def output(self, node: Node, port: str, value: Any) -> None:
        """Write to the key that a port points to, if it points to one."""
        if key := key_in(self.attributes.get(port, ""), port):
            node.board.write(key, value, is_typed=False)

    def holds(self, node: Node, script: Syntax) -> bool:
        """The value of a script, as a condition."""
        return truth_of(evaluate(script, node.board, self.palette.enums))

    def run_script(self, node: Node, attribute: str) -> None:
        """Run the script in this attribute, if the node has one."""
        if script := self.scripts.get(attribute):
            evaluate(script, node.board, self.palette.enums)

    def keys_read(self) -> Iterator[tuple[str, Any]]:
        """The keys that its ports need, each with the port's default or type."""
        for port, default in self.ports.items():
            if key := key_in(self.attributes.get(port, ""), port):
                yield key, default

    def keys_made(self) -> Iterator[str]:
        """The keys that it may create, besides those in its scripts."""
        return iter(())

    def keys_at(self, *ports: str) -> Iterator[str]:
        """The keys that these ports point to."""
        return filter(None, (key_in(self.attributes.get(port, ""), port) for port in ports))

    # The executor only comes to a node's task when an action below it ends, or all is stopped.

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        tree = next(each for each in task.ancestors() if not isinstance(each.step, Behaviour))
        return tree.step.child_ended(executor, tree, child)  # type: ignore[no-any-return]


def _as_type(value: Any, example: Any) -> Any:
    kind = example if isinstance(example, type) else type(example)
    if kind is bool:
        if value not in TRUTHS and value not in (0, 1):
            raise TreeError(f"{value!r} is neither true nor false")
        return bool(TRUTHS.get(value, value))
    if kind is Result:
        if value not in Result.__members__ or value == "IDLE":
            raise TreeError(f"{value!r} is not SUCCESS, FAILURE, RUNNING or SKIPPED")
        return Result[value]
    if kind is int and not float(as_number(value)).is_integer():
        raise TreeError(f"{value!r} is no whole number")
    return kind(as_number(value)) if kind in (int, float) else value


def palette_of(source: Source) -> Palette:
    """That of the plan in which a node is being compiled."""
    plan = getattr(source.unit.owner, "plan", None)
    if (palette := plan and palette_in(plan.forms)) is None:
        source.reject("this form is made from a tree's XML", "load the XML file")
    return palette


def node_step(source: Source) -> Behaviour:
    """Compile a node. The palette has the last word on its type."""
    if not isinstance(source.term, Form) or not source.term.head:
        source.reject("expected a node of the tree")
    palette, text = palette_of(source), parts_of(source.term)
    if custom := palette.nodes.get(text.type):
        return NODES[custom.like](source)
    if not text.children and (leaf := palette.leaf(text)):
        return LEAVES[leaf[1].kind or "action"](source)
    if text.type not in NODES and text.type not in palette.subtrees:
        source.reject(f"{text.type} is no node that this tree has", "use a standard one")
    return NODES.get(text.type, NODES["SubTree"])(source)  # format 3 calls a tree by its ID
