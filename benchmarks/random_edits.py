"""Random edits of the steps that a future ran: to break sound plans, and to mend blindly."""

import random
from collections.abc import Callable

import hy

from xfrm.causes.candidates import Parameter, parameters_of
from xfrm.critic.critic import Critic
from xfrm.critic.proposals import Proposal, Reach
from xfrm.errors import Origin
from xfrm.language.definitions import Definition, PlanDefinition
from xfrm.plan.bodies import body_of
from xfrm.plan.paths import edit, forms_within
from xfrm.plan.terms import Form, Keyword, Symbol, Term, call, subterms
from xfrm.projection.job import Job
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task
from xfrm.world.actions import actions_of
from xfrm.world.world import World

_WRAPPERS = ("retry", "try", "when", "with-cleanup", "with-timeout", "with-policy")
_FACTORS = (0.1, 0.25, 0.5, 2, 4, 10)
_BATCH = 800  # proposals for each question, which is more than a search has the work for


class Editor:
    """Each operator gives new code for a task, or None if it does not apply there."""

    def __init__(self, record: Record, luck: random.Random) -> None:
        self.luck, self._world = luck, type(record.world)
        self.tasks = list(
            {t.step: t for t in record.tasks if isinstance(t.step.term, Form)}.values()
        )
        code = [part for task in self.tasks for part in subterms(task.step.term)]
        self._strings = sorted({p for p in code if type(p) is str and " " not in p})
        self._numbers = sorted({p for p in code if isinstance(p, int | float)})

    def proposal(self, operators: list[str], tasks: list[Task]) -> Proposal:
        """One edit, by one of the operators with these names, of one of these tasks."""
        for _ in range(1000):
            name, task = self.luck.choice(operators), self.luck.choice(tasks)
            operator: Callable[[Task, Form], Term | None] = getattr(self, name)
            form = task.step.term
            assert isinstance(form, Form)
            if (output := operator(task, form)) is not None and output != form:
                edits = ((task, output),)
                return Proposal("none", name, Origin(""), edits, is_general=True, reach="slips")
        raise LookupError(f"none of {operators} applies to these tasks")

    def delete(self, task: Task, form: Form) -> Term | None:
        return None if _is_frame(task, form) else call("seq")

    def swap(self, task: Task, form: Form) -> Term | None:
        if len(body := body_of(form)) < 2:
            return None
        items, first = list(form.items), self.luck.choice(body[:-1])
        items[first], items[first + 1] = items[first + 1], items[first]
        return form.with_items(items)

    def unwrap(self, task: Task, form: Form) -> Term | None:
        body = range(1, len(form.items)) if form.head == "par" else body_of(form)
        return (
            call("seq", *(form.items[n] for n in body))
            if form.head in (*_WRAPPERS, "par")
            else None
        )

    def scale(self, task: Task, form: Form) -> Term | None:
        own = form.with_items(form.items[: body_of(form).start or None])
        places = [
            (*path, n)
            for part, path in [(own, ()), *forms_within(own, ())]
            for n, item in enumerate(part.items)
            if isinstance(item, int | float) and item
        ]
        if not places or form.head in ("par", "try", "seq"):
            return None
        factor = self.luck.choice(_FACTORS)

        def scaled(number: Term) -> Term:
            assert isinstance(number, int | float)
            return (
                max(round(number * factor), 1)
                if isinstance(number, int)
                else round(number * factor, 6)
            )

        return edit(form, self.luck.choice(places), scaled)

    def change_argument(self, task: Task, form: Form) -> Term | None:
        places = [
            n for n, item in enumerate(form.items) if n and not isinstance(item, Keyword | Form)
        ]
        if task.step.role not in ("call", "action") or not places:
            return None
        place = self.luck.choice(places)
        old = form.items[place]
        if old in ("True", "False"):
            return edit(form, (place,), lambda _: Symbol("False" if old == "True" else "True"))
        return edit(form, (place,), lambda _: self._value(task, type(old)))

    # A mender needs these too, to undo the operators above.

    def insert(self, task: Task, form: Form) -> Term | None:
        if _is_frame(task, form):
            return None
        steps = [self._call(task), form]
        return call("seq", *self.luck.sample(steps, 2))

    def wrap(self, task: Task, form: Form) -> Term | None:
        if _is_frame(task, form):
            return None
        tries, step = self.luck.choice([3, 5, 10, 20]), self._call(task)
        seconds = self.luck.choice([5, 20, 60, 300, 1200])
        recovery = call("except", Form([], "["), step, call("raise"))
        return self.luck.choice(
            [
                call("retry", tries, form),
                call("retry", tries, call("with-timeout", seconds, form)),
                call("retry", tries, call("try", form, recovery)),
                call("try", form, call("except", Form([], "["), step)),
                call("with-cleanup", step, form),
            ]
        )

    def overlap(self, task: Task, form: Form) -> Term | None:
        if len(body := body_of(form)) < 2:
            return None
        items, first = list(form.items), self.luck.choice(body[:-1])
        items[first : first + 2] = [call("par", *items[first : first + 2])]
        return form.with_items(items)

    def _call(self, task: Task) -> Form:
        own = actions_of(self._world).items()
        callees = {n: parameters_of(a.effect) for n, a in own if n not in actions_of(World)}
        plans = task.plans.tables[PlanDefinition].items()
        callees |= {
            n: list(map(Parameter, p.parameters[: p.required])) for n, p in plans if n != "main"
        }
        name = self.luck.choice([*sorted(callees), "wait", "wait"])
        if name == "wait":
            return call(name, self.luck.choice([5, 20, 60, 300, 1200]))
        needed = [each for each in callees[name] if each.default is Parameter("").default]
        return call(name, *(self._value(task, each.kind) for each in needed))

    def _value(self, task: Task, kind: object) -> Term:
        variables: list[Term] = [Symbol(hy.unmangle(name)) for name in task.env]
        if kind is bool:
            return Symbol(self.luck.choice(["True", "False"]))
        literals = self._numbers if kind in (int, float) else self._strings
        return self.luck.choice(
            self.luck.choice([variables, literals]) or variables or literals or [1]
        )


BREAKING = ["delete", "swap", "unwrap", "scale", "change_argument"]
MENDING = [*BREAKING, "insert", "insert", "wrap", "overlap"]


class BlindCritic(Critic):
    """Proposes random edits in place of the rules', so that the search runs with no diagnosis."""

    luck = random.Random(0)

    def propose(
        self, record: Record, job: Job, speed_ups: bool, reach: Reach = "filed"
    ) -> list[Proposal]:
        editor = Editor(record, self.luck)
        count = 0 if reach == "own" or not self.diagnose(record, job, refine=False) else _BATCH
        return [editor.proposal(MENDING, editor.tasks) for _ in range(count)]

    def lacks(self, record: Record, job: Job) -> list[str]:
        return []


def _is_frame(task: Task, form: Form) -> bool:
    return isinstance(task.step, Definition) or form.head in ("except", "else")
