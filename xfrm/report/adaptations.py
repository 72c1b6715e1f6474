"""What a plan made of itself as it ran."""

from rich.text import Text

from xfrm.plan.printing import pretty
from xfrm.plan.terms import Form, head_of
from xfrm.report.medium import boxed
from xfrm.report.wording import Page, counted, printable, seconds
from xfrm.runtime.record import Record

_SHOWN = 2
_MAX_LINES = 30


def first_plan(record: Record) -> Form | None:
    """Return the first plan text that the run made and carried out, such as a planner's.

    The result is None if there was none, or if the first was a replan policy's repair.
    """
    for _, what, number in record.timeline.events:
        if what.head == "planned" and isinstance(form := what.arguments[0], Form):
            around = record.tasks[number or 0].ancestors()
            return None if any(head_of(t.step.term) == "defpolicy" for t in around) else form
    return None


def listing(form: Form) -> Page:
    """Render plan text as indented lines. A long one is cut short, with a count of the rest."""
    lines = pretty(form, width=76).splitlines()
    if len(lines) > _MAX_LINES:
        lines[_MAX_LINES:] = [f"… {counted(len(lines) - _MAX_LINES, 'more line')}"]
    return (Text(printable(f"  {line}"), overflow="fold") for line in lines)


def adaptations(record: Record) -> Page:
    """Render the first few forms that adapting subplans took, and count all the adaptations."""
    shapes = {
        (record.time(event.instant), event.what.arguments[0]): event.what.arguments[1]
        for event in record.timeline.events
        if event.what.head == "adapted"
    }
    for (time, name), form in list(shapes.items())[:_SHOWN]:
        yield Text(f"At {seconds(time)}, {printable(name)} becomes", "green")
        yield boxed("source", *listing(form))
    yield Text(f"{counted(record.adaptations, 'adaptation')} in all.", "dim")
