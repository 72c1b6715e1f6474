"""The marks that make a world's methods actions and sensors."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from xfrm.errors import InputError

Method = TypeVar("Method", bound=Callable[..., Any])


@dataclass(frozen=True, slots=True)
class Action:
    effect: Callable[..., Any]
    seconds: float | Callable[..., float]
    uses: str | None

    def check(self, name: str, count: int, keywords: Sequence[str]) -> None:
        """Raise unless a call with so many positional arguments, and these keywords, fits."""
        signature = inspect.signature(self.effect)
        try:
            signature.bind(None, *[None] * count, **dict.fromkeys(keywords))
        except TypeError as error:
            words = " ".join([name, *list(signature.parameters)[1:]]).replace("_", "-")
            raise InputError(f"{name}: {error}", hint=f"write ({words})") from None


def action(
    seconds: float | Callable[..., float], uses: str | None = None
) -> Callable[[Method], Method]:
    """Make a world's method a step of the plan language.

    The method runs once `seconds` have passed, so an interrupted action has no effect. It
    returns the step's value or raises `Failure`. `seconds` may be a function of the method's
    arguments. `uses` names a part of the robot, or a parameter that holds one; an action that
    finds its part in use fails with `busy`.
    """

    def mark(method: Method) -> Method:
        method.__dict__["action"] = Action(method, seconds, uses)
        return method

    return mark


def sensor(method: Method) -> Method:
    """Make a world's method a function of the plan language. It must change nothing."""
    method.__dict__["sensor"] = True
    return method


def actions_of(world: type) -> dict[str, Action]:
    return {name: method.action for name, method in marked(world, "action").items()}


def sensors_of(world: type) -> dict[str, Callable[..., Any]]:
    return marked(world, "sensor")


def marked(owner: type, mark: str) -> dict[str, Any]:
    """Methods by their Hy names, in which `is_free` is `free?`."""
    found = {}
    for name in dir(owner):
        method = getattr(owner, name)
        if callable(method) and mark in getattr(method, "__dict__", ()):
            spelled = f"{name[3:]}?" if name.startswith("is_") else name
            found[spelled.replace("_", "-")] = method
    return found
