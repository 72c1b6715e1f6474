"""The marks that make a world's methods actions and sensors."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, wraps
from numbers import Real
from typing import Any, Protocol, TypeGuard, TypeVar

from xfrm.errors import InputError, Origin
from xfrm.plan.values import show
from xfrm.world.distributions import Distribution, is_distribution
from xfrm.world.luck import Luck
from xfrm.world.purposes import Purpose, stable

Method = TypeVar("Method", bound=Callable[..., object])

_TIME_HINT = "give a number of seconds, 0 or more, or a distribution such as xfrm.Normal(10, 2)"
_PLAIN_HINTS = {
    "action": "write a plain method, which runs when the action's `seconds` are up",
    "sensor": "write a plain method that returns its value, or a list of them",
}


class _Actor(Protocol):
    """What a duration needs of a `World`, whose module imports this one."""

    luck: Luck

    def me(self) -> str | None: ...


class Duration:
    """The time of an action that has no fixed one: a distribution, or a function of the call."""

    def __init__(
        self, given: Distribution | Callable[..., object], effect: Callable[..., object]
    ) -> None:
        self._given, self._effect = given, effect
        self._signature = inspect.signature(effect)

    def __call__(self, world: _Actor, /, *arguments: object, **options: object) -> float:
        """The seconds that this call takes. A distribution is cut off at 0."""
        stated = self.stated(world, arguments, options)
        if isinstance(stated, float):
            return stated
        purpose = self.purpose(world, arguments, options)
        return world.luck.draw(stated, "seconds", *purpose, above=0.0)

    def stated(
        self, world: _Actor, arguments: Sequence[object], options: Mapping[str, object]
    ) -> float | Distribution:
        """The seconds, or the distribution to draw them from."""
        given = self._given
        if not callable(given) or is_distribution(given):
            return given
        value = given(world, *arguments, **options)
        if _is_time(value):
            return float(value)
        if is_distribution(value):
            return value
        message = f"{show(value)} is not a time"
        raise InputError(message, origin_of(given) or origin_of(self._effect), _TIME_HINT)

    def purpose(
        self, world: _Actor, arguments: Sequence[object], options: Mapping[str, object]
    ) -> Purpose:
        """The action, its robot and its arguments, whether those came by position or by name."""
        call = self._signature.bind(world, *arguments, **options)
        call.apply_defaults()
        parts = self._effect.__name__, world.me(), *call.args[1:], *sorted(call.kwargs.items())
        return stable(parts, strict=False)


@dataclass(frozen=True, slots=True)
class Action:
    """A world's method as a step. `seconds` is a number, or is called as the method is."""

    effect: Callable[..., Any]
    seconds: float | Duration
    uses: str | None
    repeatable: bool = True
    insertable: bool = True
    tunable: bool = True
    on_begin: Callable[[Any], None] | None = None  # is given the world, before `seconds` is
    construct: str = ""  # the head of the construct that runs it, unless that is the usual one

    def check(self, name: str, count: int, keywords: Sequence[str]) -> None:
        """Raise unless a call with so many positional arguments, and these keywords, fits."""
        signature = signature_of(self.effect)
        try:
            signature.bind(None, *[None] * count, **dict.fromkeys(keywords))
        except TypeError as error:
            words = " ".join([name, *list(signature.parameters)[1:]]).replace("_", "-")
            raise InputError(f"{name}: {error}", hint=f"write ({words})") from None


@lru_cache(maxsize=1000)
def signature_of(effect: Callable[..., Any]) -> inspect.Signature:
    """Reading one is slow, and a policy may call an action in thousands of places."""
    return inspect.signature(effect)


def action(
    seconds: float | Distribution | Callable[..., float | Distribution],
    uses: str | None = None,
    *,
    repeatable: bool = True,
    insertable: bool = True,
    tunable: bool = True,
) -> Callable[[Method], Method]:
    """Make a world's method a step of the plan language.

    The method runs once `seconds` have passed, so an interrupted action has no effect. It
    returns the step's value or raises `Failure`. `seconds` is a number, a distribution, or a
    function of the method's arguments that gives either. `uses` names a part of the robot, or a
    parameter that holds one; an action that finds its part in use fails with `busy`.

    No revision of a plan makes it try an action more often unless that is `repeatable`, adds a
    call of it unless it is `insertable`, or gives it other arguments unless it is `tunable`.
    """

    def mark(method: Method) -> Method:
        method = _guarded(method, "action")
        varies = callable(seconds) or is_distribution(seconds)
        time: Any = Duration(seconds, method) if varies else seconds  # type: ignore[arg-type]
        method.__dict__["action"] = Action(method, time, uses, repeatable, insertable, tunable)
        return method

    return mark


def stepped_by(construct: str) -> Callable[[Method], Method]:
    """Have a construct of its own run an action that takes more than a wait and an effect."""

    def mark(method: Method) -> Method:
        method.__dict__["action"] = replace(method.__dict__["action"], construct=construct)
        return method

    return mark


def sensor(method: Method) -> Method:
    """Make a world's method a function of the plan language. It must change nothing."""
    method = _guarded(method, "sensor")
    method.__dict__["sensor"] = True
    return method


def actions_of(world: type) -> dict[str, Action]:
    """A world's actions by their Hy names. One that could not work raises `InputError`."""
    actions = {name: method.action for name, method in _plain(world, "action").items()}
    for name, each in actions.items():
        seconds = each.seconds or 0
        if not isinstance(seconds, Duration) and not _is_time(seconds):
            message = f"the action {name} cannot take {show(seconds)} seconds"
            raise InputError(message, origin_of(each.effect), _TIME_HINT)
    return actions


def sensors_of(world: type) -> dict[str, Callable[..., Any]]:
    """A world's sensors by their Hy names. One that could not work raises `InputError`."""
    return _plain(world, "sensor")


def marked(owner: type, mark: str) -> dict[str, Any]:
    """Methods by their Hy names, in which `is_free` is `free?`."""
    found = {}
    for name in dir(owner):
        method = getattr(owner, name)
        if callable(method) and mark in getattr(method, "__dict__", ()):
            spelled = f"{name[3:]}?" if name.startswith("is_") else name
            found[spelled.replace("_", "-")] = method
    return found


def _is_time(value: Any) -> TypeGuard[float]:
    return (type(value) in (float, int) or isinstance(value, Real)) and bool(value >= 0)


def _plain(world: type, mark: str) -> dict[str, Any]:
    methods = marked(world, mark)
    for method in methods.values():
        if _is_deferred(method):
            raise _never_runs(method, mark)
    return methods


def _is_deferred(method: Callable[..., object]) -> bool:
    """Whether calling it runs none of its body."""
    tests = inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction
    return any(test(method) for test in tests)


def _guarded(method: Method, mark: str) -> Method:
    """A decorator around a generator or coroutine may run it or not, which only a call shows."""
    if _is_deferred(method) or not _is_deferred(inspect.unwrap(method)):
        return method

    @wraps(method)
    def guarded(*arguments: object, **options: object) -> object:
        result = method(*arguments, **options)
        if inspect.iscoroutine(result):
            result.close()  # or Python adds a warning of its own
        elif not inspect.isgenerator(result) and not inspect.isasyncgen(result):
            return result
        raise _never_runs(method, mark)

    return guarded  # type: ignore[return-value]


def _never_runs(method: Callable[..., object], mark: str) -> InputError:
    inner = inspect.unwrap(method)
    kind = "a generator" if inspect.isgeneratorfunction(inner) else "async"
    message = f"the {mark} {inner.__name__} is {kind}, so calling it does not run its body"
    return InputError(message, origin_of(method), _PLAIN_HINTS[mark])


def origin_of(function: Callable[..., object]) -> Origin | None:
    """Where a function is written, if it is Python."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return code and Origin(code.co_filename, code.co_firstlineno)
