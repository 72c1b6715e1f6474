"""Turning an exception in a plan into a message for its author."""

import traceback

from xfrm.errors import InputError, Origin
from xfrm.runtime.task import Task
from xfrm.world.plugins import world_error

_LINKS_SHOWN = 12


def plan_bug(error: Exception, task: Task) -> InputError:
    """The error, placed at the innermost line of Hy that it passed, with the chain of tasks."""
    origin = task.step.origin
    for frame in traceback.extract_tb(error.__traceback__):
        if frame.filename.lower().endswith(".hy"):
            origin = Origin(frame.filename, frame.lineno or 0)

    chain = [link for link in (task, *task.ancestors()) if link.step.role != "implicit"]
    own = [link for link in chain if not link.step.site.in_library]
    if own and own[0] is not chain[0]:  # the user's line is the one that they can change
        chain = [chain[0], *own]
        origin = own[0].step.origin

    context = [f"in {link.step.summary} at {link.step.origin.brief}" for link in chain]
    if len(context) > _LINKS_SHOWN:
        hidden = len(context) - _LINKS_SHOWN
        context[_LINKS_SHOWN - 2 : -2] = [f"… {hidden:,} more"]

    if (inner := world_error(error)) and not isinstance(error, InputError):
        context.insert(0, f"in the world's code at {inner.origin}")
    if isinstance(error, InputError):
        return InputError(error.message, error.origin or origin, error.hint, context)
    return InputError(f"{type(error).__name__}: {error}", origin, context=context)
