"""The three forms that a tree is read into: `defnodes`, `deftree` and `tick-tree`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

from xfrm.errors import InputError
from xfrm.expressions.compiling import Expression
from xfrm.language.definitions import Definition
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Form
from xfrm.runtime.compiler import YIELDING, Source
from xfrm.runtime.construct import Construct
from xfrm.runtime.executor import Executor, running
from xfrm.runtime.plans import Plans
from xfrm.runtime.swap import Swap
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Task
from xfrm.trees import (  # noqa: F401 (they register their nodes)
    controls,
    decorators,
    leaves,
    nav2,
    standard_leaves,
)
from xfrm.trees.blackboard import Blackboard
from xfrm.trees.growing import Roots, adopt, grown, steps_below
from xfrm.trees.keys import HostKey, assume_host_keys
from xfrm.trees.models import FOREVER
from xfrm.trees.nodes import FAILURE, RUNNING, SUCCESS, Behaviour, Node, node_step, palette_of
from xfrm.trees.notation import symbol_for
from xfrm.trees.palette import HEAD, read_palette
from xfrm.trees.simulation import action_for
from xfrm.trees.ticking import Tick, TreeState
from xfrm.world.actions import Action

MAX_NODES, MAX_DEPTH = 20_000, 150  # with each call of a subtree spelled out


class PaletteDefinition(Definition, defines=HEAD):
    """The nodes that the trees may use. Each leaf that has a model is an action of the plan."""

    usage, arity = f"({HEAD} TABLE)", (1, 1)

    def compile(self, source: Source) -> None:
        self.label, self.parameters = HEAD, []

    @staticmethod
    @lru_cache(maxsize=64)
    def actions(form: Form) -> dict[str, Action]:
        palette = read_palette(form)
        return {
            str(symbol_for(key)): action_for(key, model)
            for key, model in (palette.leaves | palette.named).items()
            if model.kind == "action" and not model.action
        }


class TreeDefinition(Definition, defines="deftree"):
    """One `<BehaviorTree>`. Its label is its ID."""

    usage, arity = "(deftree ID NODE)", (2, 2)

    def compile(self, source: Source) -> None:
        self.label, self.parameters = str(source.at(1).name("a tree's ID")), []
        self.root = node_step(source.at(2))
        self.substeps = [self.root]


class TickTree(Construct, head=YIELDING + "tick-tree"):
    """Ticks a tree until its root succeeds or fails. Its state is a `TreeState`."""

    role = "implicit"
    usage, arity = "(tick-tree ID)", (1, 1)

    def compile(self, source: Source) -> None:
        self.header = self.tree = str(source.at(1).name("a tree's ID"))
        self.palette = palette_of(source)
        writes = self.palette.blackboard.items()
        self._writes = sorted(
            ((time, key, value) for key, pairs in writes for time, value in pairs),
            key=lambda write: write[0],
        )
        source.unit.links.append(self._link)

    def _link(self, plans: Plans) -> None:
        self.roots: Roots = {ID: each.root for ID, each in plans.tables[TreeDefinition].items()}
        if self.unit.problems:
            return
        if self.tree not in self.roots:
            raise InputError(f'no tree has the ID "{self.tree}"', self.origin)
        steps = list(self.nodes())
        sensors = tuple(filter(None, (getattr(step, "sensor", None) for step in steps)))
        self._has_changed = Expression(lambda env: _has_changed(), parts=sensors)
        self.unit.parts.append(self._has_changed)

    def nodes(self) -> Iterator[Behaviour]:
        """All, with those of the subtrees. Too many, or a tree that calls itself, is an error."""
        waiting = [(self.roots[self.tree], [self.tree], 1)]
        for count, (step, calls, depth) in enumerate(waiting):
            if count >= MAX_NODES or depth > MAX_DEPTH:
                limit = f"{MAX_DEPTH} levels" if depth > MAX_DEPTH else f"{MAX_NODES:,} nodes"
                step.reject(f"takes the tree past the limit of {limit}, with all its subtrees")
            if isinstance(step, decorators.SubTree):
                if step.tree in calls:
                    step.reject(f'calls "{step.tree}" from within itself', "no tree may do that")
                calls = [*calls, step.tree]
            waiting += [(each, calls, depth + 1) for each in steps_below(step, self.roots)]
            yield step

    def planted(self) -> tuple[Node, list[HostKey]]:
        """The root of a tree that is about to start, and the keys whose values are assumed."""
        root = grown(self.roots[self.tree], None, 0, Blackboard(), self.roots)
        for time, key, value in self._writes:
            if time <= 0:
                root.board.write(key, value, is_typed=False)
        return root, assume_host_keys(root, {key for _, key, _ in self._writes})

    def begin(self, executor: Executor, task: Task) -> Next:
        task.env = task.scope = dict(task.env)  # by this very object, a node's task is known
        task.state = TreeState(self.planted()[0])
        task.state.count_nodes()
        return self._tick(executor, task)

    def wake(self, executor: Executor, task: Task) -> Next:
        if task.state.node is not None:
            return self._go_on(executor, task, Tick(executor, task, self.roots))
        if task.timer is None:
            return self._tick(executor, task)
        if task in executor.watches.by_task:
            executor.watches.of(task)  # which raises the error of a sensor
        return self._rouse(executor, task)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        """An action somewhere below has ended, or has stopped."""
        state = task.state
        if state.node is None:
            return self._rouse(executor, task)
        if state.closing and state.closing[0][0] is child:
            executor.ready.append(task)
        else:
            state.has_acted = True  # a real robot's, while another was stopping
        return None

    def _tick(self, executor: Executor, task: Task) -> Next:
        state, now = task.state, executor.timeline.now
        state.is_asleep = False
        if now >= executor.horizon:
            executor.sleep(task, FOREVER)
            return None
        executor.watches.drop(task)
        while state.fed < len(self._writes) and self._writes[state.fed][0] <= now:
            state.root.board.write(*self._writes[state.fed][1:], is_typed=False)
            state.fed += 1
        (tick := Tick(executor, task, self.roots)).begin()
        return self._go_on(executor, task, tick)

    def _go_on(self, executor: Executor, task: Task, tick: Tick) -> Next:
        state: TreeState = task.state
        while (result := tick.go_on()) is RUNNING:
            is_at_rest = tick.is_at_rest()
            if is_at_rest or not state.is_woken:
                state.node = None
                return self._rest(executor, task, tick, is_at_rest)
            state.node, state.result, state.is_woken = state.root, None, False

        if isinstance(result, Task):
            executor.fork(task)
            return result
        if result is None:
            return None
        if result is SUCCESS:
            return executor.conclude(task, SUCCEEDED, None, "the tree has ended")
        failure = state.root.failure if result is FAILURE else Failure("skipped")
        return executor.conclude(task, FAILED, failure, "the tree has ended")

    def _rest(self, executor: Executor, task: Task, tick: Tick, is_at_rest: bool) -> Next:
        state, time = task.state, executor.timeline.now + self.palette.tick / 2
        if is_at_rest and state.readings:
            is_at_rest = not executor.watches.add(task, self._has_changed).holds
        if is_at_rest:
            write = self._writes[state.fed][0] if state.fed < len(self._writes) else FOREVER
            time = max(time, min(tick.next_due(), write))
        state.is_asleep = is_at_rest
        return self._sleep(executor, task, time)

    def _rouse(self, executor: Executor, task: Task) -> Next:
        """Something has changed. A tree that is not asleep has its next tick coming anyway."""
        if not task.state.is_asleep:
            return None
        task.state.is_asleep = False
        executor.cancel_timer(task)
        return self._sleep(executor, task, executor.timeline.now)

    def _sleep(self, executor: Executor, task: Task, time: float) -> Next:
        """Until the first tick at or after this time. All else that is due then comes before it."""
        due = round(math.ceil(time / self.palette.tick - 1e-6) * self.palette.tick, 9)
        executor.sleep(task, max(due - executor.timeline.now, 0.0), last=True)
        return None

    def can_take_over(self, task: Task) -> bool:
        return type(task.step) is type(self) and task.step.header == self.header

    def take_over(self, swap: Swap, task: Task, plans: Plans) -> None:
        task.step, task.plans = self, plans
        if task.state is not None:
            adopt(task.state.root, self.roots[self.tree], self.roots)


def _has_changed() -> bool:
    """Whether a condition that the sleeping tree has read would now read otherwise."""
    executor = running.get()
    tick = Tick(executor, executor.current, {})
    return any(
        node.step.read(tick, node) != value for node, value in executor.current.state.readings
    )


def tree_of(plans: Plans) -> TickTree | None:
    """The step that ticks the main tree, if the plan is a tree."""
    steps = (step for each in plans.definitions if each.label == "main" for step in each.substeps)
    return next((step for step in steps if isinstance(step, TickTree)), None)
