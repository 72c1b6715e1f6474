"""Values of a `[ros]` table that refer to an action's arguments, as `"$x"` does."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from xfrm.errors import InputError
from xfrm.ros.messages import Unset, steps_of

NOW, RESULT = "now", "result"  # the names that every template may use besides the arguments

_WHOLE = re.compile(r"\$([A-Za-z_][\w-]*)((?:\.[\w-]+|\[-?\d+])*)")
_PART = re.compile(r"\$\$|\$\{([A-Za-z_][\w-]*)}")


def references(template: Any) -> Iterator[str]:
    """The names that a template refers to, with underscores for hyphens."""
    if isinstance(template, str):
        whole = _WHOLE.fullmatch(template)
        names = [whole[1]] if whole else filter(None, _PART.findall(template))
        yield from (name.replace("-", "_") for name in names)
    elif isinstance(template, dict | list):
        for item in template.values() if isinstance(template, dict) else template:
            yield from references(item)


def filled(template: Any, value_of: Callable[[str], Any]) -> Any:
    """The template with each reference replaced.

    `"$pose.x"` and `"$at[0]"` stand for a value or a part of one. Within a longer text,
    `${name}` stands for the value's text, and `$$` for a dollar sign.
    """
    if isinstance(template, dict):
        return {key: filled(item, value_of) for key, item in template.items()}
    if isinstance(template, list):
        return [filled(item, value_of) for item in template]
    if not isinstance(template, str):
        return template
    if whole := _WHOLE.fullmatch(template):
        return _part_of(value_of(whole[1].replace("-", "_")), whole[2], template)
    if any(value_of(name) is Unset for name in references(template)):
        return Unset
    return _PART.sub(lambda m: str(value_of(m[1].replace("-", "_"))) if m[1] else "$", template)


def _part_of(value: Any, path: str, template: str) -> Any:
    for step in steps_of(path) if value is not Unset else ():
        try:
            is_item = isinstance(step, int) or isinstance(value, Mapping)
            if isinstance(value, str):  # a tree's port, such as "1.5;2"
                value = value.split(";")
            value = value[step] if is_item else getattr(value, str(step))
        except (LookupError, TypeError, AttributeError):
            raise InputError(f"{template}: {value!r:.60} has no part {step}") from None
    return value
