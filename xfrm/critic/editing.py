"""The answers of editing.pl that the plan's text alone gives."""

from collections.abc import Callable, Sequence

from xfrm.causes.symptoms import lost_steps
from xfrm.causes.vocabulary import arguments_of
from xfrm.critic.experiment_terms import Answers, actor_term, listed_in, term
from xfrm.critic.notation import atom, quoted, write_code, write_value
from xfrm.language.acting import Act
from xfrm.plan.bodies import body_of
from xfrm.plan.terms import Form, Keyword, Term
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task

ON_TEXT: dict[str, Callable[[Record, Task], Answers]] = {}


@listed_in(ON_TEXT)
def _sequence(record: Record, task: Task) -> Answers:
    parent, site = task.parent, getattr(task.step, "site", None)  # a recording's steps have none
    if parent is None or site is None or not site.path:
        return
    form, index, outer = parent.step.term, site.path[-1], parent.step.site
    is_within = outer.root is site.root and outer.path == site.path[:-1]
    if is_within and isinstance(form, Form) and isinstance(index, int) and index in body_of(form):
        body, items = body_of(form), form.items
        frame = term(
            "frame", atom(form.head), _list(items[1 : body.start]), _list(items[body.stop :])
        )
        before, after = _list(items[body.start : index]), _list(items[index + 1 : body.stop])
        yield term("sequence", actor_term(parent.number), frame, before, after)


@listed_in(ON_TEXT)
def _call_arguments(record: Record, task: Task) -> Answers:
    form = task.step.term
    for parameter, value, index in arguments_of(task):
        assert isinstance(form, Form)
        if index is None:
            before = [*form.items[1:], Keyword(parameter.name.replace("_", "-"))]
            code, after = "[]", "[]"
        else:
            before = list(form.items[1:index])
            code, after = _list(form.items[index : index + 1]), _list(form.items[index + 1 :])
        frame = term("frame", atom(form.head), _list(before), after)
        yield term("argument", quoted(parameter.name), write_value(value), code, frame)


@listed_in(ON_TEXT)
def _part(record: Record, task: Task) -> Answers:
    if isinstance(task.step, Act) and (uses := task.step.action.uses) is not None:
        named = {each.parameter.name: each.value for each in arguments_of(task)}
        yield write_value(named.get(uses, uses))


@listed_in(ON_TEXT)
def _lost(record: Record, root: Task) -> Answers:
    distinct = {(task.step, task.value.kind): task for task in reversed(lost_steps(record))}
    return (actor_term(task.number) for task in reversed(distinct.values()))


def _list(items: Sequence[Term]) -> str:
    return write_code(Form(items, "["))
