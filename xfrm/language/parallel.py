"""Steps that run together."""

from bisect import insort
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from operator import neg
from typing import Any

from msgspec import Struct

from xfrm.errors import InputError, suggest
from xfrm.language.exits import is_exit
from xfrm.language.sequence import Branch, Clauses, Named
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Keyword, items_of, text
from xfrm.plan.values import is_whole, show
from xfrm.runtime.alignment import align
from xfrm.runtime.compiler import IN_LOOP, YIELDING, Source
from xfrm.runtime.construct import Block, Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.step import Step
from xfrm.runtime.swap import Swap
from xfrm.runtime.task import EVAPORATED, FAILED, SUCCEEDED, Evaporation, Next, Status, Task

_WHY = {
    SUCCEEDED: "a branch succeeded",
    FAILED: "a branch failed",
    EVAPORATED: "a branch left early",
}


class Branches(Struct):
    """The state of a task that runs branches."""

    waiting: list[int]  # the slots that may start and have not, last first
    ended: dict[int, tuple[Status, Any]]
    values: Sequence[Any] = ()  # of a `par-for`'s variable
    blocked: set[int] | None = None  # the slots that wait for others, in a `partial-order`
    needed: int = 0  # how many must succeed, in an `at-least`

    def results(self, status: Status) -> list[Any]:
        """The values of the branches that ended in this way, in the order of the text."""
        ended = self.ended
        return [ended[slot][1] for slot in sorted(ended) if ended[slot][0] is status]


class Branching(Construct):
    """Starts its branches left to right, and watches them until one decides or all have ended."""

    deciding: tuple[Status, ...]

    def compile(self, source: Source) -> None:
        self.substeps = source.steps(1)

    def begin(self, executor: Executor, task: Task) -> Next:
        task.state = Branches([*range(len(self.substeps) - 1, -1, -1)], {})
        return self.wake(executor, task)

    def wake(self, executor: Executor, task: Task) -> Next:
        waiting = task.state.waiting
        if not waiting:
            return None if task.children else executor.end(task, *self.outcome(task.state))
        slot = waiting.pop()
        if waiting:
            executor.fork(task)
        return executor.spawn(task, slot, task.env, self.substeps[slot])

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status in self.deciding or (child.status is not SUCCEEDED and _has_left(child)):
            return executor.conclude(task, child.status, child.value, _WHY[child.status])
        task.state.ended[child.slot] = (child.status, child.value)
        return self.carry_on(executor, task)

    def carry_on(self, executor: Executor, task: Task) -> Next:
        """A branch has ended without deciding by itself."""
        if task.children or task.state.waiting:
            return None
        return executor.end(task, *self.outcome(task.state))

    def restart(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.slot >= 0:  # a swap that removes a branch leaves it no slot
            self.enlist(task.state, [child.slot])
        return self.wake(executor, task)

    def place_children(self, swap: Swap, task: Task, old: Step) -> None:
        moved, branches = align(old.substeps, self.substeps), task.state
        branches.ended = {moved[i]: end for i, end in branches.ended.items() if i in moved}
        taken = set(branches.ended)
        for child in list(task.children):
            taken.add(slot := moved.get(child.slot, -1))
            goes_on = slot >= 0 and self.may_go_on(branches, slot)
            swap.place(child, slot, self.substeps[slot] if goes_on else None)

        branches.waiting, branches.blocked = [], None
        self.enlist(branches, [n for n in reversed(range(len(self.substeps))) if n not in taken])
        if branches.waiting:
            swap.executor.ready.append(task)

    def may_go_on(self, branches: Branches, slot: int) -> bool:
        """Whether the branches that this one must follow have ended."""
        return True

    def enlist(self, branches: Branches, slots: Iterable[int]) -> None:
        """Have these branches start, the last of them first."""
        branches.waiting += slots

    def outcome(self, branches: Branches) -> tuple[Status, Any]:
        """How the task ends if no branch decides."""
        return SUCCEEDED, branches.results(SUCCEEDED)


def _has_left(child: Task) -> bool:
    return is_exit(child.status, child.value)


class Par(Branching, head="par"):
    """Succeeds when all branches have, and fails as soon as one does."""

    deciding = (FAILED,)


class Pursue(Branching, head="pursue"):
    """Ends as its first branch to end does."""

    usage, arity = "(pursue STEP STEP …)", (1, None)
    deciding = (SUCCEEDED, FAILED)


class TryAll(Branching, head="try-all"):
    """Succeeds as soon as one branch does, and fails when all have."""

    deciding = (SUCCEEDED,)

    def outcome(self, branches: Branches) -> tuple[Status, Any]:
        return FAILED, Failure("all-failed", failures=branches.results(FAILED))


class AtLeast(Branching, head=YIELDING + "at-least"):
    """Succeeds once so many branches have, and fails once too few are left for that."""

    usage, arity = "(at-least COUNT STEP…)", (1, None)
    deciding = ()

    def compile(self, source: Source) -> None:
        if source.at(1).is_step:
            source.reject("at-least has no count", f"write {self.usage}")
        self.count = self.compile_subject(source)
        self.substeps = source.steps(2)

    def begin(self, executor: Executor, task: Task) -> Next:
        count = self.count.evaluate(task.env)
        if not is_whole(count) or count < 0:
            message = f"at-least cannot count {show(count)} branches"
            raise InputError(message, hint="give a whole number, 0 or more")
        task.state = Branches([*range(len(self.substeps) - 1, -1, -1)], {}, needed=int(count))
        return self.wake(executor, task)

    def wake(self, executor: Executor, task: Task) -> Next:
        if self._is_decided(task.state):
            return self.carry_on(executor, task)
        return super().wake(executor, task)

    def carry_on(self, executor: Executor, task: Task) -> Next:
        if not self._is_decided(task.state):
            return super().carry_on(executor, task)
        status, value = self.outcome(task.state)
        why = "enough branches succeeded" if status is SUCCEEDED else "too many branches failed"
        return executor.conclude(task, status, value, why)

    def _is_decided(self, branches: Branches) -> bool:
        statuses = [status for status, _ in branches.ended.values()]
        possible = len(self.substeps) - statuses.count(FAILED)
        return not statuses.count(SUCCEEDED) < branches.needed <= possible

    def outcome(self, branches: Branches) -> tuple[Status, Any]:
        if len(results := branches.results(SUCCEEDED)) >= branches.needed:
            return SUCCEEDED, results
        failures = branches.results(FAILED)
        return FAILED, Failure("too-few-succeeded", needed=branches.needed, failures=failures)


class TopLevel(Branching, head="top-level"):
    """Lets every branch run to its end, and then fails if any has."""

    deciding = ()

    def outcome(self, branches: Branches) -> tuple[Status, Any]:
        if failures := branches.results(FAILED):
            return FAILED, Failure("command-failed", failures=failures)
        return super().outcome(branches)


class Serve(TopLevel, head="serve"):
    """Jobs come and go by swaps. It ends once they have, and the executor expects no more."""

    def wake(self, executor: Executor, task: Task) -> Next:
        idle = not task.state.waiting and executor.expects_input
        return None if idle else super().wake(executor, task)

    def carry_on(self, executor: Executor, task: Task) -> Next:
        return None if task.state.waiting else self.wake(executor, task)


class ParFor(Par, head="par-for"):
    """Every branch runs the one substep; a branch's slot is the index of its value."""

    usage, arity = "(par-for [NAME VALUES] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.header = text(source.items[1])
        self.clauses = Clauses(source.at(1), self.usage)
        self.substeps = [Branch(source.binding([*self.clauses.target.names, IN_LOOP]), 2)]

    def begin(self, executor: Executor, task: Task) -> Next:
        values = list(self.clauses.values.evaluate(task.env))
        task.state = Branches([*range(len(values) - 1, -1, -1)], {}, values)
        return self.wake(executor, task)

    def wake(self, executor: Executor, task: Task) -> Next:
        branches = task.state
        if not branches.waiting:
            return super().wake(executor, task)
        slot = branches.waiting.pop()
        env = self.clauses.target.bind(task.env, branches.values[slot])
        if branches.waiting:
            executor.fork(task)
        return executor.spawn(task, slot, env, self.substeps[0])

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is SUCCEEDED or not _has_left(child) or child.value.why == "return":
            return super().child_ended(executor, task, child)
        if child.value.why == "break":
            return executor.conclude(task, SUCCEEDED, None, _WHY[EVAPORATED])
        task.state.ended[child.slot] = (SUCCEEDED, None)
        return self.carry_on(executor, task)

    def place_children(self, swap: Swap, task: Task, old: Step) -> None:
        for child in task.children:
            swap.place(child, child.slot, self.substeps[0])


class PartialOrder(Par, head="partial-order"):
    """A `par` in which a branch starts only when those that it must follow have succeeded.

    With `:drain True`, a failure stops only the branches in which no action is running. The others
    run to their end, no more start, and then the whole fails.
    """

    usage = "(partial-order (named a STEP) (named b STEP) … :order [[a b] …])"

    def compile(self, source: Source) -> None:
        items = source.items
        keywords = [index for index, item in enumerate(items) if isinstance(item, Keyword)]
        marks = {str(items[index]): index + 1 for index in keywords}
        is_known = marks.keys() <= {"order", "drain"} and len(marks) == len(keywords)
        if not is_known or len(items) in marks.values():
            message = "partial-order takes the keywords :order and :drain, each with a value"
            source.reject(message, f"write {self.usage}")
        if "drain" in marks and items[marks["drain"]] not in ("True", "False"):
            source.reject(":drain is True or False")
        self.drains = "drain" in marks and items[marks["drain"]] == "True"
        options = [index + offset for index in keywords for offset in (0, 1)]
        self.substeps = [source.at(i).step() for i in range(1, len(items)) if i not in options]

        slots: dict[str, int] = {}
        for slot, step in enumerate(self.substeps):
            if isinstance(step, Named) and slots.setdefault(step.label, slot) != slot:
                source.reject(f'two steps are named "{step.label}"', "give each its own name")
        self.before: list[set[int]] = [set() for _ in self.substeps]
        self.after: list[list[int]] = [[] for _ in self.substeps]
        if "order" in marks:
            self._compile_order(source.at(marks["order"]), slots)

    def _compile_order(self, source: Source, slots: dict[str, int]) -> None:
        for index, pair in enumerate(source.bracketed(":order [[a b] …]")):
            if len(items_of(pair) or ()) != 2:
                source.reject(f"{text(pair)} is not a pair of names", "write :order [[a b] …]")
            names = [source.at(index, side).name("a step in an ordering") for side in (0, 1)]
            for name in names:
                if name not in slots:
                    source.at(index).reject(f'no step is named "{name}"', suggest(name, slots))
            self.before[slots[names[1]]].add(slots[names[0]])
            self.after[slots[names[0]]].append(slots[names[1]])

        try:
            TopologicalSorter(dict(enumerate(self.before))).prepare()
        except CycleError as error:
            named = {slot: name for name, slot in slots.items()}
            cycle = " before ".join(named[slot] for slot in error.args[1])
            source.reject(f"the order has a cycle: {cycle}", "remove one of these pairs")

    def may_go_on(self, branches: Branches, slot: int) -> bool:
        return self.before[slot] <= branches.ended.keys()

    def _is_draining(self, branches: Branches) -> bool:
        return self.drains and any(status is FAILED for status, _ in branches.ended.values())

    def outcome(self, branches: Branches) -> tuple[Status, Any]:
        failures = (value for status, value in branches.ended.values() if status is FAILED)
        return next(((FAILED, failure) for failure in failures), super().outcome(branches))

    def begin(self, executor: Executor, task: Task) -> Next:
        task.state = Branches([], {})
        self.enlist(task.state, reversed(range(len(self.substeps))))
        return self.wake(executor, task)

    def enlist(self, branches: Branches, slots: Iterable[int]) -> None:
        branches.blocked = branches.blocked or set()
        for slot in slots:
            if self.may_go_on(branches, slot) and not self._is_draining(branches):
                branches.blocked.discard(slot)
                insort(branches.waiting, slot, key=neg)
            else:
                branches.blocked.add(slot)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        branches = task.state
        if self.drains and child.status is FAILED:
            branches.ended[child.slot], branches.waiting = (FAILED, child.value), []
            idle = (c for c in task.children if all(t.step.role != "action" for t in c.live()))
            executor.evaporate(list(idle), Evaporation(task.number, _WHY[FAILED]))
            return self.carry_on(executor, task)
        if child.status is SUCCEEDED and child.slot >= 0:
            branches.ended[child.slot] = (child.status, child.value)
            self.enlist(
                branches, (slot for slot in self.after[child.slot] if slot in branches.blocked)
            )
        following = super().child_ended(executor, task, child)
        if following is None and task.verdict is None:
            executor.ready.append(task)
        return following


class WithPolicy(Block, head="with-policy"):
    """Runs a policy beside its body. The policy's failure fails both, and its success does not."""

    usage, arity = "(with-policy POLICY STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.substeps = [source.at(1).step()]
        self.compile_body(source, 2)

    def begin(self, executor: Executor, task: Task) -> Next:
        executor.fork(task)
        return executor.spawn(task, 0, task.env)

    def wake(self, executor: Executor, task: Task) -> Next:
        return self.advance(executor, task, self.first)

    def part_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is FAILED:
            return executor.conclude(task, FAILED, child.value, "the policy failed")
        if _has_left(child):
            return executor.conclude(task, child.status, child.value, "the policy left early")
        return None

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        return executor.conclude(task, status, value, "the body ended")

    def place_children(self, swap: Swap, task: Task, old: Step) -> None:
        """A policy that has ended starts again if the swap has changed it."""
        super().place_children(swap, task, old)
        has_ended = all(child.slot for child in task.children)
        if has_ended and self.substeps[0].term != old.substeps[0].term:
            swap.executor.start_soon(swap.executor.spawn(task, 0, task.env))
