"""Jobs that come and go: named steps in the `serve` form of `main`."""

import asyncio
from collections.abc import Callable, Collection, Generator
from dataclasses import dataclass
from itertools import count

from xfrm.errors import InputError
from xfrm.language.parallel import Serve
from xfrm.plan.failure import Failure
from xfrm.plan.source import Plan
from xfrm.plan.terms import Form, Symbol, Term, call, head_of, subterms
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.swap import swap
from xfrm.runtime.task import EVAPORATED, FAILED, RUNNING, Task


@dataclass(frozen=True, slots=True, eq=False)
class Ticket:
    """A job that was added. Awaiting it gives None if it succeeded, and else its failure."""

    name: str
    ended: asyncio.Future[Failure | None]

    def __await__(self) -> Generator[object, None, Failure | None]:
        return asyncio.shield(self.ended).__await__()


class Board:
    """Follows the jobs' tasks, and settles their tickets."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._numbers = count(len(executor.timeline.times))  # past any in a resumed plan
        self._tickets: dict[str, Ticket] = {}
        self._tasks: dict[str, Task] = {}  # each job's latest
        self._ended: set[str] = set()
        self._examined = 0
        self._main_job = "job-0"

    def start_serving(self) -> None:
        """Put what `main` does into a `serve` form, as its first job."""
        executor = self._executor
        executor.expects_input = True
        swap(executor, executor.program.revised(_serving(executor.program.plan)))

    def stop_serving(self) -> None:
        """Let `serve` end once its jobs have."""
        executor = self._executor
        executor.expects_input = False
        executor.ready += [task for task in executor.root.live() if isinstance(task.step, Serve)]

    def ticket(self) -> Ticket:
        """A ticket with a name that no job has had."""
        return Ticket(f"job-{next(self._numbers)}", asyncio.get_running_loop().create_future())

    def post(self, ticket: Ticket | None, program: Program) -> None:
        """Swap in a plan with other jobs, and follow the ticket's if there is one."""
        if ticket is not None:
            self._tickets[ticket.name] = ticket
        swap(self._executor, program)

    def without_ended(self, plan: Plan) -> Plan:
        """The plan without the jobs that have ended."""
        self._ended &= _names(plan)
        return without_jobs(plan, self._ended)

    def with_jobs_of(self, old: Plan, new: Plan) -> Plan:
        """A user's plan with the jobs kept. Its `main` takes the place of the last one's job."""
        old = self.without_ended(old)
        main = new.main
        if main is None:
            return new.adding(_main(old))
        if _serves(main):
            return new

        if self._main_job not in _names(old):
            self._main_job = f"job-{next(self._numbers)}"
            old = with_job(old, self._main_job, [])

        def fill(form: Form) -> Form:
            is_it = _is_job(form) and _name(form) == self._main_job
            return form.with_items([*form.items[:2], *main.items[3:]]) if is_it else form

        return new.replacing(main, _everywhere(_main(old), fill))

    def settle(self) -> None:
        """Give each job that has ended its result."""
        tasks, plan = self._executor.tasks, self._executor.program.plan
        for task in tasks[self._examined : len(tasks)]:
            if _is_job(task.step.term):
                self._tasks[_name(task.step.term)] = task
        self._examined = len(tasks)

        for name in {*self._tickets, *self._tasks}:
            latest = self._tasks.get(name)
            if latest is not None and latest.status is RUNNING:
                continue
            if latest is not None and latest.status is not EVAPORATED:
                self._end(name, latest.value if latest.status is FAILED else None)
            elif name not in _names(plan):
                self._end(name, Failure("withdrawn"))

    def close(self) -> None:
        """The run is over: give a result to every ticket that has none."""
        self.settle()
        for name in list(self._tickets):
            self._end(name, self._executor.record.failure or Failure("not-done"))

    def _end(self, name: str, failure: Failure | None) -> None:
        self._ended.add(name)
        self._tasks.pop(name, None)
        if name in self._tickets:
            self._tickets.pop(name).ended.set_result(failure)


def _main(plan: Plan) -> Form:
    if plan.main is None:
        raise InputError("no plan is named main", hint="write (defplan main [] STEP…)")
    return plan.main


def _serves(main: Form) -> bool:
    return any(head_of(term) == "serve" for term in subterms(main))


def _is_job(term: Term) -> bool:
    return head_of(term) == "named" and _name(term).startswith("job-")


def _name(term: Term) -> str:
    return str(term.items[1]) if isinstance(term, Form) else ""


def _names(plan: Plan) -> set[str]:
    return {_name(term) for form in plan.forms for term in subterms(form) if _is_job(term)}


def _serving(plan: Plan) -> Plan:
    """The plan with a `serve` form, whose first job is what `main` did."""

    def wrap(main: Form) -> Form:
        if _serves(main):
            return main
        jobs = [call("named", Symbol("job-0"), *main.items[3:], origin=main.origin)]
        return main.with_items([*main.items[:3], call("serve", *jobs, origin=main.origin)])

    return _edit_main(plan, wrap)


def with_job(plan: Plan, name: str, steps: list[Term]) -> Plan:
    """The plan with one more job in the `serve` form of `main`."""
    origin = steps[0].origin if steps and isinstance(steps[0], Form) else None
    job = call("named", Symbol(name), *steps, origin=origin)

    def add(form: Form) -> Form:
        return form.with_items([*form.items, job]) if form.head == "serve" else form

    return _edit_main(plan, lambda main: _everywhere(main, add))


def without_jobs(plan: Plan, names: Collection[str]) -> Plan:
    """Where a rule has tied a job to others, an empty step keeps its place until all are gone."""

    def remove(form: Form) -> Form:
        if _is_job(form) and form.items[1] in names:
            return call("seq", origin=form.origin)
        if form.head != "serve":
            return form
        return form.with_items(
            [form.items[0], *(i for i in form.items[1:] if any(map(_is_job, subterms(i))))]
        )

    return _edit_main(plan, lambda main: _everywhere(main, remove))


def _everywhere(form: Form, change: Callable[[Form], Form]) -> Form:
    items = (_everywhere(item, change) if isinstance(item, Form) else item for item in form.items)
    return change(form.with_items(items))


def _edit_main(plan: Plan, change: Callable[[Form], Form]) -> Plan:
    main = _main(plan)
    return plan.replacing(main, change(main))
