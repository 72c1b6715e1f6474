"""ROS messages to and from plain values, which a plan can hold, copy and record.

A message is a dictionary and an array is a list. A `Duration` is a number of seconds.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

from xfrm.errors import InputError, suggest
from xfrm.ros.installation import interface
from xfrm.trees.blackboard import TRUTHS, number_in

_DURATION, _TIME = "builtin_interfaces/Duration", "builtin_interfaces/Time"
_QUATERNION = "geometry_msgs/Quaternion"
_SEQUENCE = re.compile(r"sequence<(.+?)(?:, *(\d+))?>")
_ARRAY = re.compile(r"(.+)\[(\d+)]")
_INTEGER = re.compile(r"(u?)int(\d+)")
_LARGEST_FLOAT = 3.402823466e38  # of 32 bits


class Unset:
    """Stands for a value that is not known yet, so that the rest of a goal can be checked."""


class _List(NamedTuple):
    item: str
    least: int
    most: float


def plain(value: Any) -> Any:
    """A message, or the value of one of its fields, as plain data."""
    if hasattr(value, "get_fields_and_field_types"):
        if type(value).__name__ == "Duration" and hasattr(value, "nanosec"):
            return value.sec + value.nanosec / 1e9
        return {name: plain(getattr(value, name)) for name in _fields(type(value))}
    if isinstance(value, bytes):  # an octet
        return value[0]
    if hasattr(value, "tolist"):  # numbers come as arrays of numpy or of the standard library
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list) else value


def field_at(message: Any, path: str) -> Any:
    """The plain value at a path such as `poses[0].position.x`. None if a list is too short."""
    for step in steps_of(path):
        if isinstance(step, str):
            message = getattr(message, step)
        elif -len(message) <= step < len(message):
            message = message[step]
        else:
            return None
    return message.item() if hasattr(message, "dtype") and not message.shape else plain(message)


def steps_of(path: str) -> list[str | int]:
    """The names and the indices in a path."""
    words = re.findall(r"[^.\[\]]+", path)
    return [int(word) if re.fullmatch(r"-?[0-9]{1,9}", word) else word for word in words]


def type_at(message_type: Any, path: str) -> str:
    """ROS's name for the type at a path. Raises `InputError` if the path leads nowhere."""
    kind, fields = message_type.__name__, _fields(message_type)
    for step in steps_of(path):
        listed = _listed(kind)
        if listed and isinstance(step, int):
            kind = listed.item
        elif listed:
            raise InputError(f"{path}: a list has no field {step}", hint="add an index, as in [0]")
        else:
            kind = _field(kind, fields, str(step))
        fields = _fields(interface(kind, "msg")) if "/" in kind and not _listed(kind) else {}
    return str(kind)


def has_field(message_type: Any, name: str) -> bool:
    """Whether a message has a field of this name."""
    return name in _fields(message_type)


def is_number(kind: str) -> bool:
    """Whether a field of this type reads as a number."""
    return kind in ("float", "double", "octet", _DURATION) or bool(_INTEGER.fullmatch(kind))


def message_from(message_type: Any, values: Any) -> Any:
    """A message with these fields set. A key may be a path. Raises `InputError` for a misfit."""
    if isinstance(values, message_type):
        return values
    return _filled(message_type(), values, "")


def _filled(message: Any, values: Any, at: str) -> Any:
    if not isinstance(values, Mapping):
        raise _misfit(at, values, f"a table of the fields of {type(message).__name__}")
    for key, value in values.items():
        name, _, rest = str(key).partition(".")
        kind = _field(type(message).__name__, _fields(type(message)), name)
        value = {rest: value} if rest else value
        setattr(message, name, _converted(kind, value, getattr(message, name), f"{at}.{name}"))
    return message


def _converted(kind: str, value: Any, present: Any, at: str) -> Any:
    """rclpy checks no value by default, and one that does not fit can abort the process."""
    if value is Unset:
        return present
    if listed := _listed(kind):
        return _list(listed, value, present, at)
    if "/" in kind:
        return _message(kind, value, present, at)
    if kind.startswith(("string", "wstring")):
        most = int(kind.partition("<")[2].strip("=>") or 0) or math.inf
        if not isinstance(value, str | Real) or len(str(value)) > most or "\0" in str(value):
            raise _misfit(at, value, f"a {kind}")
        return "".join(str(value))  # a plain `str`, also for a symbol
    if kind == "boolean":
        if str(value) not in TRUTHS:
            raise _misfit(at, value, "true or false")
        return bool(TRUTHS[str(value)])

    number = _number(value, at)
    if kind in ("float", "double", "long double"):
        if kind == "float" and _LARGEST_FLOAT < abs(number) < math.inf:
            raise _misfit(at, value, "a float32")
        return float(number)
    match = _INTEGER.fullmatch(kind)
    bits = int(match[2]) if match else 8
    low = -(2 ** (bits - 1)) if match and not match[1] else 0
    if not low <= number < low + 2**bits or number != int(number):
        raise _misfit(at, value, f"a whole number from {low} to {low + 2**bits - 1}")
    return bytes([int(number)]) if kind == "octet" else int(number)


def _list(listed: _List, value: Any, present: Any, at: str) -> Any:
    if isinstance(value, str):  # a tree's ports separate items with semicolons
        is_json = value.lstrip().startswith(("[", "json:"))
        value = _json(value, at) if is_json else value.split(";") * bool(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, Sequence):
        raise _misfit(at, value, "a list")
    if not listed.least <= len(value) <= listed.most:
        raise _misfit(at, value, f"a list of {'at most ' * (not listed.least)}{listed.most}")
    if any(item is Unset for item in value):
        return present
    return [_converted(listed.item, item, None, at) for item in value]


def _message(kind: str, value: Any, present: Any, at: str) -> Any:
    message_type = interface(kind, "msg")
    if isinstance(value, message_type):
        return value
    if isinstance(value, str) and number_in(value) is None:
        value = _json(value, at)
    if kind in (_DURATION, _TIME) and not isinstance(value, Mapping):
        if not math.isfinite(seconds := _number(value, at)):
            raise _misfit(at, value, "a number of seconds")
        value = dict(zip(("sec", "nanosec"), divmod(round(seconds * 1e9), 10**9), strict=True))
    elif kind == _QUATERNION and isinstance(value, str | Real):
        yaw = _number(value, at)
        value = {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
    return _filled(message_type() if present is None else present, value, at)


def _number(value: Any, at: str) -> Any:
    number = number_in(value) if isinstance(value, str) else value
    if not isinstance(number, Real):
        raise _misfit(at, value, "a number")
    return number


def _json(text: str, at: str) -> Any:
    try:
        return json.loads(text.strip().removeprefix("json:"))
    except (ValueError, RecursionError):
        raise _misfit(at, text, "a table of fields, or JSON") from None


def _misfit(at: str, value: Any, wanted: str) -> InputError:
    return InputError(f"{at[1:] or 'the message'} takes {wanted}, not {value!r:.60}")


def _field(owner: str, fields: Mapping[str, str], name: str) -> str:
    if name not in fields:
        listed = f"it has {', '.join(fields) or 'none'}"
        raise InputError(f"{owner} has no field {name}", hint=suggest(name, fields, listed))
    return fields[name]


def _fields(message_type: Any) -> Mapping[str, str]:
    return message_type.get_fields_and_field_types()  # type: ignore[no-any-return]


@cache
def _listed(kind: str) -> _List | None:
    if match := _SEQUENCE.fullmatch(kind):
        return _List(match[1], 0, int(match[2]) if match[2] else math.inf)
    if match := _ARRAY.fullmatch(kind):
        return _List(match[1], int(match[2]), int(match[2]))
    return None
