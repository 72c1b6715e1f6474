"""Messages to plain values and back, on all the kinds of field that ROS has."""

import math

import pytest
from geometry_msgs.msg import PoseStamped
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from test_msgs import message_fixtures, msg

import xfrm
from xfrm.ros.messages import field_at, message_from, plain, type_at


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    "name",
    [
        "Arrays",
        "BasicTypes",
        "BoundedSequences",
        "Builtins",
        "MultiNested",
        "Strings",
        "UnboundedSequences",
        "WStrings",
    ],
)
def test_every_kind_of_field_survives_the_round_trip(name):
    for message in message_fixtures.get_test_msg(name):
        data = plain(sent(message))
        assert plain(sent(message_from(type(message), data))) == data


FIELDS = sorted(msg.BasicTypes.get_fields_and_field_types())


@given(st.sampled_from(FIELDS), st.integers() | st.floats(allow_nan=False) | st.text() | st.none())
def test_a_value_arrives_as_it_was_meant_or_is_refused(field, value):
    try:
        arrived = field_at(sent(message_from(msg.BasicTypes, {field: value})), field)
    except xfrm.InputError as error:
        assert field in error.message
    else:
        assert arrived == pytest.approx(float(value), rel=1e-6, abs=1e-30)


def test_texts_from_a_tree_and_the_short_forms():
    given = {"int32_values": "1;2;3", "bool_values": "[true, false]", "string_values": "007"}
    made = plain(message_from(msg.UnboundedSequences, given))
    assert [made[key] for key in given] == [[1, 2, 3], [True, False], ["007"]]
    pose = message_from(PoseStamped, {"pose.orientation": math.pi, "header": {"stamp": 1.5}})
    assert (pose.pose.orientation.z, pose.header.stamp.nanosec) == (1.0, 500_000_000)
    assert plain(message_from(msg.Builtins, {"duration_value": "-0.25"}))["duration_value"] == -0.25


def test_paths_with_indices():
    message = message_from(msg.UnboundedSequences, {"basic_types_values": [{"int8_value": -3}]})
    assert type_at(msg.UnboundedSequences, "basic_types_values[0].int8_value") == "int8"
    assert field_at(message, "basic_types_values[-1].int8_value") == -3
    assert field_at(message, "basic_types_values[1].int8_value") is None
