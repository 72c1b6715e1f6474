"""Turning an exception in a plan into a message for its author."""

import traceback
from pathlib import Path

from xfrm.content import SHIPPED
from xfrm.errors import InputError, Origin
from xfrm.plan.failure import Failure
from xfrm.runtime.task import Task
from xfrm.world.plugins import world_error

_LINKS_SHOWN = 12


def plan_bug(error: BaseException, task: Task) -> InputError:
    """The error, placed at the innermost line that the user can change, with the chain of tasks.

    A world refuses a plan's arguments with `ValueError`; its other exceptions are its own bugs.
    The error is kept as the result's cause.
    """
    if isinstance(error, MemoryError):
        raise error
    bug = _placed(error, task)
    bug.__cause__ = error
    return bug


def _placed(error: BaseException, task: Task) -> InputError:
    origin = task.step.origin
    for frame in traceback.extract_tb(error.__traceback__):
        if frame.filename.lower().endswith(".hy"):
            origin = Origin(frame.filename, frame.lineno or 0)

    chain = [link for link in (task, *task.ancestors()) if link.step.role != "implicit"]
    shipped = {
        step
        for step in {link.step for link in chain}
        if step.site.in_library and _is_shipped(step.origin)
    }
    own = [link for link in chain if link.step not in shipped]
    if own and own[0] is not chain[0]:
        chain, origin = [chain[0], *own], own[0].step.origin

    context = [f"in {link.step.summary} at {link.step.origin.brief}" for link in chain]
    if len(context) > _LINKS_SHOWN:
        hidden = len(context) - _LINKS_SHOWN
        context[_LINKS_SHOWN - 2 : -2] = [f"… {hidden:,} more"]

    if isinstance(error, InputError):
        if error.origin is not None and not (own and _is_shipped(error.origin)):
            origin = error.origin
        return InputError(error.message, origin, error.hint, context)
    if inner := world_error(error):
        if type(error) is ValueError:
            return InputError(str(error), origin, context=context)
        origin = inner.origin or origin
    hint = "only an action or a step can fail; write (fail KIND) or (raise …) as a step"
    hint = hint if isinstance(error, Failure) else ""
    return InputError(f"{type(error).__name__}: {error}", origin, hint, context)


def _is_shipped(origin: Origin) -> bool:
    return Path(origin.file).is_relative_to(SHIPPED / "plan_library")
