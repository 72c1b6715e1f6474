"""Users' values through a recording and back."""

import json
import pickle
from collections import deque

import numpy
import pytest
from samples import Cell, Crate, Floor, Gear, Side

from xfrm.critic.notation import write_value
from xfrm.plan.copies import same
from xfrm.plan.values import Statement, frozen, show
from xfrm.recording.encoding import decode, encode, is_exact
from xfrm.world.facts import Facts
from xfrm.world.timeline import Timeline


def through_json(value):
    return decode(json.loads(json.dumps(encode(value), allow_nan=False)))


OWN_TYPES = [
    {3, 1, 2},
    frozenset({"b", ("a", 1)}),
    b"\x00\xff",
    2 - 1j,
    numpy.array([[1.5, numpy.nan], [0.1, 3]], dtype=numpy.float32),
    numpy.array(["a", "bc"]),
    numpy.zeros((0, 3)),
    numpy.arange(6).reshape(2, 3).T,
    numpy.int64(7),
    numpy.float64(0.1),
    numpy.False_,
    numpy.str_(""),
    {"path": [numpy.array([1, 2]), {4}], (1, 2): None},
    Statement("at", {1}, near=numpy.array([2])),
]
USERS_TYPES = [Gear.LOW, Side.LEFT, Floor.ROOF, Cell(1, 2), Crate("a", numpy.ones(2)), deque([1])]


@pytest.mark.parametrize("value", OWN_TYPES, ids=lambda value: type(value).__name__)
def test_pythons_and_numpys_values_come_back_as_they_were(value):
    assert same(through_json(value), value)


@pytest.mark.parametrize("value", USERS_TYPES, ids=lambda value: type(value).__name__)
def test_a_users_class_comes_back_as_data_that_reads_the_same(value):
    back = through_json(value)
    assert type(back) is not type(value)
    assert (show(back), write_value(back)) == (show(value), write_value(value))
    assert encode(back) == encode(value)
    assert {frozen(back): 1}[frozen(pickle.loads(pickle.dumps(back)))] == 1


def test_members_that_are_their_values_stay_so():
    assert [through_json(each) for each in (Side.LEFT, Floor.ROOF)] == ["left", 9]
    assert through_json(Gear.LOW) not in (1, through_json(Gear.HIGH))


def test_only_constants_of_known_types_are_exact():
    exact = [None, 1.5, "a", (1, ("b",)), frozenset({1}), b"x", numpy.int8(1), Statement("on", 1)]
    assert all(map(is_exact, exact))
    others = [[1], {1}, (1, [2]), numpy.ones(1), Statement("at", [1]), (Side.LEFT,), object()]
    assert not any(map(is_exact, [*others, *USERS_TYPES, frozen({1: 2}), frozen(Crate("a", 1))]))


def test_a_value_that_contains_itself_is_cut():
    crate = Crate("a", [])
    crate.corner += [crate, crate]
    assert show(through_json(crate)) == '(Crate :label "a" :corner [<Crate> <Crate>])'


@pytest.mark.parametrize(
    "data",
    [
        {"array": ["|O8", [1], "AAAAAAAAAAA="]},
        {"array": ["<i8", [5], "AAAAAAAAAAA="]},
        {"bytes": "?"},
        {"enum": ["Gear"]},
    ],
)
def test_damaged_values_are_refused(data):
    with pytest.raises((ValueError, TypeError)):
        decode(data)


def test_restoring_makes_the_log_end_on_the_real_facts():
    real, read = Facts(Timeline()), Facts(timeline := Timeline())
    for subject, value in [("car", Gear.LOW), ("car", Gear.HIGH), (Gear.LOW, [1])]:
        real["gear", subject] = value
        read["gear", through_json(subject)] = through_json(value)
    read["other", "car"] = 1
    timeline.changed.clear()

    read.restore("gear", real.table("gear"))
    assert read.all("gear") == read.at(99).all("gear") == {"car": Gear.HIGH, Gear.LOW: [1]}
    assert [change[0] for change in read.log] == [1, 2, 3, 4]
    assert (timeline.changed, len(timeline.times)) == ([], 5)
