"""Users' own types, and random terms."""

import enum
from dataclasses import dataclass
from typing import NamedTuple

from hypothesis import strategies as st

from xfrm.plan.terms import CLOSERS, Form, Keyword, Symbol


class Gear(enum.Enum):
    LOW = 1
    HIGH = 2


class Side(enum.StrEnum):
    LEFT = "left"


class Floor(enum.IntEnum):
    ROOF = 9


class Cell(NamedTuple):
    row: int
    column: int


@dataclass
class Crate:
    label: str
    corner: object


NAMES = ["a", "nail-down", "my_var", "?it", "ok?", "+", "-", "é", "True", "quote", "<=", "|", ","]
atoms = st.one_of(
    st.sampled_from(NAMES).map(Symbol),
    st.sampled_from(["at", "two-words"]).map(Keyword),
    st.text(),
    st.sampled_from(['"). halt. %', "[bold]", "\\", "'"]),
    st.integers(),
    st.floats(allow_nan=False),
)
terms = st.recursive(
    atoms,
    lambda inner: st.one_of(
        st.builds(Form, st.lists(inner, max_size=5), st.sampled_from(sorted(CLOSERS.keys() - "{"))),
        st.builds(Form, st.lists(inner, min_size=2, max_size=2), st.just("{")),
    ),
)
