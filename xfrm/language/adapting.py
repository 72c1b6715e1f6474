"""Plans that write plan text while they run."""

from typing import Any

import hy

from xfrm.errors import InputError, Origin, suggest
from xfrm.expressions.namespace import FUNCTIONS, running_executor
from xfrm.language.fragments import Fragments, Wording, compiled
from xfrm.language.sequence import Named
from xfrm.plan.failure import Failure
from xfrm.plan.reading import MAX_DEPTH, deep_stack
from xfrm.plan.terms import Form, Symbol, Term, call
from xfrm.plan.values import Statement, show
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.step import AWAY
from xfrm.runtime.swap import swap_subplan
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Task


class Adapt(Construct, head="adapt"):
    """It waits until all else is at rest, and then reads and swaps in one go.

    Two adaptors therefore never overwrite each other. Its value says whether anything changed.
    """

    usage, arity = "(adapt NAME CODE)", (2, 2)

    def compile(self, source: Source) -> None:
        self.header = source.term
        self.name = source.at(1).name("a subplan's name")
        self.code = source.at(2).expression()

    def begin(self, executor: Executor, task: Task) -> Next:
        executor.sleep(task, 0, last=True)
        return None

    def wake(self, executor: Executor, task: Task) -> Next:
        if task.state is not None:  # the swap has settled
            return executor.end(task, SUCCEEDED, True)
        subplan = _running(executor, task, self.name)
        if subplan is None:
            return executor.end(task, FAILED, Failure("no-such-subplan", name=self.name))

        old = subplan.step
        assert isinstance(old, Named)
        present = _present_text(subplan)
        form = _as_text(executor, self.code.evaluate(task.env), self.origin)
        if form.items[:2] != present.items[:2]:
            form = Form([*present.items[:2], form], origin=self.origin)
        if form == present:
            return executor.end(task, SUCCEEDED, False)

        written = old.adapted.written if old.adapted else old
        new = compiled(executor.program, Wording(form, old.scope, self.site.in_library, written))
        task.state = "settling"
        executor.sleep(task, 0)  # before the swap, which may evaporate this very task
        executor.timeline.log(Statement("adapted", self.name, form), task.number)
        swap_subplan(executor, subplan, new)
        return None


class CarryOut(Construct, head="carry-out"):
    """Runs plan text that is only known at run time, such as a planner's."""

    usage, arity = "(carry-out CODE)", (1, 1)

    def compile(self, source: Source) -> None:
        self.header = source.term
        self.code, self.scope = source.at(1).expression(), source.scope | source.own_variables

    def begin(self, executor: Executor, task: Task) -> Next:
        term = _as_text(executor, self.code.evaluate(task.env), self.origin)
        form = call("named", Symbol("carried-out"), term, origin=self.origin)
        step = compiled(executor.program, Wording(form, self.scope, self.site.in_library))
        executor.timeline.log(Statement("planned", term), task.number)
        return executor.spawn(task, AWAY, task.env, step)


def _as_text(executor: Executor, code: Any, origin: Origin) -> Form:
    """Quoted Hy as a term. A world may hand over a term that it has made itself."""
    if isinstance(code, Form):
        return code
    if not isinstance(code, hy.models.Expression):
        raise InputError(f"{show(code)} is not plan text", hint="quote a step, as in '(wait 1)")
    with deep_stack():
        form = executor.program.caches[Fragments].models.term(code, origin)
    assert isinstance(form, Form)
    level = [form]
    for _ in range(MAX_DEPTH):
        if not (level := [item for each in level for item in each.items if isinstance(item, Form)]):
            return form
    hint = "does an adaptor wrap the plan again and again?"
    raise InputError(f"the new text is nested deeper than the limit of {MAX_DEPTH}", hint=hint)


def _subplan_text(name: str) -> Any:
    """For `(subplan NAME)`: the `named` form as it now stands, as Hy models."""
    executor: Executor = running_executor()
    subplan = _running(executor, executor.current, name)
    if subplan is None:
        names = [task.step.label for task in executor.root.live() if isinstance(task.step, Named)]
        raise InputError(f'no subplan named "{name}" is running', hint=suggest(str(name), names))
    with deep_stack():
        return executor.program.caches[Fragments].models.model(
            _present_text(subplan), subplan.step.origin
        )


FUNCTIONS["subplan"] = _subplan_text


def _running(executor: Executor, asker: Task, name: str) -> Task | None:
    """Of the running subplans with this name, the nearest to the asker."""
    searched = None
    for outer in (asker, *asker.ancestors()):
        stack = [outer]
        while stack:
            task = stack.pop()
            if isinstance(task.step, Named) and task.step.label == name and task.verdict is None:
                return task
            stack += [child for child in reversed(task.children) if child is not searched]
        searched = outer
    return None


def _present_text(subplan: Task) -> Form:
    """Its text, with the adaptations that subplans inside it have had."""
    steps = (task.step for task in subplan.live() if task is not subplan)
    form = subplan.step.term
    for step in steps:
        if isinstance(step, Named) and step.adapted is not None:
            form = _replaced(form, step.adapted.written.term, step.term)
    assert isinstance(form, Form)
    return form


def _replaced(term: Term, old: Term, new: Term) -> Term:
    if term == old:
        return new
    if isinstance(term, Form):
        return term.with_items(_replaced(item, old, new) for item in term.items)
    return term
