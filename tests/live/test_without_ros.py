"""What of the ROS adapter needs no ROS, and trees on any robot. `tests/on_ros` has the rest."""

import importlib.util

import pytest
from cases import SERVER_FAILURES
from conftest import cli, piloted

import xfrm
from xfrm.ros.templates import filled

TREE = '<Sequence><IsReady/><PickUp width="0.5" got="{got}"/><ScriptCondition code="got == 1"/></Sequence>'
TABLE = '[ros.actions.PickUp]\naction = "pick"\ntype = "arm/action/Pick"\n'


class Arm(xfrm.Robot):
    def __init__(self, failure=None):
        self.failure = failure

    def connect(self):
        self.believe("IsReady", None, True)

    @xfrm.drives()
    async def pick_up(self, doing, width: float):
        return self.failure or {"got": 2 * width}


async def record_of(mission, robot):
    async with xfrm.Live(mission, robot) as live:
        return (await live.finished()).record


@piloted
async def test_a_robots_methods_and_beliefs_serve_a_tree_that_has_no_world(tree):
    mission = tree(TREE, "leaves.IsReady.fails = 1\nleaves.PickUp.fails = 1")
    assert (await record_of(mission, Arm())).failure is None


@pytest.mark.parametrize("kind", SERVER_FAILURES)
@piloted
async def test_the_taxonomy_knows_a_servers_failures(kind, tree):
    mission = tree(TREE)
    for details, is_a_servers in (({"server": "/pick"}, True), ({}, False)):
        record = await record_of(mission, Arm(xfrm.Failure(kind, **details)))
        path = mission.critic.diagnose(record, mission.job)[0].path
        assert (path[-2:] == ("device_fault", kind.replace("-", "_"))) == is_a_servers


@pytest.mark.skipif(importlib.util.find_spec("rclpy") is not None, reason="this Python has ROS")
def test_without_rclpy_the_error_says_how_to_get_it(tree):
    result = cli("run", tree(TREE, TABLE).scenario.files[0], "--robot", "--ros-args", "-r", "a:=b")
    assert result.exit_code == 2
    assert all(
        words in " ".join(result.output.split())
        for words in ("rclpy is not", "setup.bash", "make install-ros")
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            TABLE.replace("PickUp", "PickUpp"),
            'tree.toml:2: ros.actions.PickUpp: there is no action or leaf of this name; did you mean "PickUp"',
        ),
        (TABLE + 'service = "pick"', "tree.toml:2: ros.actions.PickUp: give either action"),
        (
            TABLE.replace("/action/", "/srv/"),
            'tree.toml:4: ros.actions.PickUp.type: "arm/srv/Pick" is no such type',
        ),
        (
            TABLE + 'goal.x = "$result.x"',
            "tree.toml:5: ros.actions.PickUp.goal: PickUp has no argument result",
        ),
        (
            TABLE + "gaol = {}",
            'tree.toml:5: ros.actions.PickUp.gaol: unknown key; did you mean "goal"',
        ),
        ('[ros.topics.IsReady]\ntopic = "t"\ntype = "a/B"\nqos = "sensr"', 'did you mean "sensor"'),
    ],
)
def test_check_finds_the_mistakes_in_a_table(table, words, write):
    write(
        "tree.xml", f'<root BTCPP_format="4"><BehaviorTree ID="Main">{TREE}</BehaviorTree></root>'
    )
    (problem,) = xfrm.check(write("tree.toml", f'tree = "tree.xml"\n{table}')).problems
    assert words in str(problem)


def test_ros_args_without_a_ros_robot_are_refused():
    assert "no use without --robot" in cli("run", "errand", "--ros-args", "-r", "a:=b").output


def test_templates():
    values = {"at": [3, 4], "pose": {"x": 1.5}, "left_arm": "l", "port": "1;2", "price": "$at"}
    template = {
        "a": ["$at[1]", "$pose.x", "$port[0]"],
        "b": "/${left-arm}/$$5",
        "c": "$price",
        "d": 7,
    }
    assert filled(template, values.get) == {"a": [4, 1.5, "1"], "b": "/l/$5", "c": "$at", "d": 7}
    with pytest.raises(xfrm.InputError, match="has no part y"):
        filled("$pose.y", values.get)
