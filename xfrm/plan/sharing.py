"""Having Hy's compiler share the models that it would copy.

At each macro call, Hy copies the arguments and then the expansion, level by level, to turn plain
values into models and to give them lines. For nested macros that takes the cube of their depth.
Models are immutable, so one that is complete can stand for its copy. Hy has no setting for this,
so its two copying functions are replaced, for as long as xfrm compiles.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import hy.macros
import hy.models
from hy.models import FComponent, Object, Sequence, as_model


@contextmanager
def sharing_models() -> Iterator[None]:
    """In here, Hy expands macros in time linear in their depth, with the same results."""
    stand_ins = (
        (hy.macros, "as_model", _as_model),
        (hy.macros, "replace_hy_obj", _placed),
        (hy.models, "replace_hy_obj", _placed),
    )
    replaced = []
    for module, name, stand_in in stand_ins:
        if (own := getattr(module, name, stand_in)) is not stand_in:
            replaced.append((module, name, own))
            setattr(module, name, stand_in)
    try:
        yield
    finally:
        for module, name, own in replaced:
            setattr(module, name, own)


def _as_model(value: object) -> Object:
    return value if _is_complete(value) else as_model(value)


def _placed(value: Any, other: Object) -> Object:
    """The value as a model, with the position of `other` wherever it has none."""
    if _is_complete(value):
        return value
    # A sequence's `replace` makes a copy, and calls this function for each part.
    copies_itself = isinstance(value, Sequence) and not isinstance(value, FComponent)
    return (value if copies_itself else as_model(value)).replace(other)


def _is_complete(value: object) -> bool:
    """Whether it and all its parts are models with positions. A sequence remembers that it is."""
    if not isinstance(value, Object):
        return False
    attributes = vars(value)
    if "_xfrm_complete" in attributes:
        return True
    if not all(name in attributes for name in Object.properties):
        return False
    if isinstance(value, Sequence):
        for part in value:
            if not _is_complete(part):
                return False
        value._xfrm_complete = True
    return True
