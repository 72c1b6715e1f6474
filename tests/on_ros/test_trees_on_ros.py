"""Behaviour trees whose leaves are real servers and topics."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from conftest import piloted

import xfrm
from on_ros.rigged import ran, running
from ros_rig.build import build
from ros_rig.missions import until

ROOT = Path(__file__).parents[2]
NAV2_FILES = ROOT.parent / "shared/trees/nav2_msgs"

WORK = """
[ros.actions.Work]
action = "work"
type = "rig_msgs/Work"
goal = { label = "$label", seconds = "$seconds", fails = "$fails", pose = "$pose", stopping = 0.1 }
defaults = { seconds = 0, fails = 0, pose = {} }
"""
FLAG = """
[ros.topics.IsBlocked]
topic = "flag"
type = "std_msgs/msg/Bool"

[ros.actions.Block]
service = "set_flag"
type = "std_srvs/SetBool"
goal = { data = true }
"""


def test_ports_fill_the_goal_and_the_result_and_the_code_fill_ports(tree, server):
    pose = "{&quot;pose&quot;: {&quot;position&quot;: {&quot;x&quot;: 2.5}}}"
    xml = f"""<Sequence>
        <Work label="first" pose="json:{pose}" reached="{{there}}"/>
        <Tell pose="{{there}}"/>
        <ForceSuccess><Work label="007" fails="1" error_code_id="{{code}}"/></ForceSuccess>
        <ScriptCondition code="code == 105"/>
    </Sequence>"""
    tell = '[ros.actions.Tell]\naction = "work"\ntype = "rig_msgs/Work"\ngoal.label = "$pose.pose.position.x"'
    assert ran(tree(xml, WORK + tell)).record.failure is None
    assert server.story()[2:] == ["2.5 accepted", "2.5 succeeded", "007 accepted", "007 aborted"]


def test_a_topic_halts_a_running_goal_and_the_next_waits_for_its_stop(tree, server):
    xml = """<Parallel>
        <Fallback>
            <ReactiveSequence>
                <Inverter><IsBlocked/></Inverter><Work label="drive" seconds="30"/>
            </ReactiveSequence>
            <Work label="give way"/>
        </Fallback>
        <Delay delay_msec="2000"><Block/></Delay>
    </Parallel>"""
    assert ran(tree(xml, WORK + FLAG)).record.failure is None
    assert [each for each in server.story() if "True" not in each] == [
        "drive accepted",
        "drive cancelling",
        "drive cancelled",
        "give way accepted",
        "give way succeeded",
    ]


def test_a_name_goes_before_a_type(tree, server):
    named = '[ros.actions.special]\naction = "other"\ntype = "rig_msgs/Work"\ngoal.label = "named"'
    ran(tree('<Sequence><Work label="typed"/><Work name="special"/></Sequence>', WORK + named))
    served = [(each.action, each.label) for each in server.events() if each.event == "succeeded"]
    assert served == [("work", "typed"), ("other", "named")]


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        ('<Sequence><Work label="a"/><Grasp/></Sequence>', "tree.xml:1: Grasp is not driven"),
        ("<Work/>", "tree.xml:1: Work lacks the port label"),
        (
            '<Sequence><IsNear/><Work label="a"/></Sequence>',
            "nothing on the robot tells whether IsNear",
        ),
    ],
)
def test_no_leaf_runs_on_its_model_unnoticed(xml, words, tree):
    with pytest.raises(xfrm.InputError, match=words):
        ran(tree(xml, WORK))


@piloted
async def test_a_better_tree_is_swapped_in_around_a_running_goal(tree, server, write):
    drive = '<Work label="drive" seconds="2"/>'
    mission = tree(f'<Sequence>{drive}<Work label="old"/></Sequence>', WORK)
    better = mission.scenario.inputs[-1].read_text().replace("old", "new")
    async with running(mission) as live:
        await until(server.running)
        await live.swap(write("better.xml", better))
    assert server.story() == ["drive accepted", "drive succeeded", "new accepted", "new succeeded"]


def test_the_demo_swaps_while_the_first_goal_runs():
    done = subprocess.run(
        [sys.executable, "-m", "examples.ros.demo"], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "for transient_fault" in done.stderr
    assert done.stdout.count("go to the kitchen: accepted") == 1
    assert "pick the cup: aborted" in done.stdout


@pytest.mark.skipif(not NAV2_FILES.is_dir(), reason="needs Nav2's interface files")
def test_the_nav2_example_against_nav2s_interfaces(tmp_path):
    prefix = Path(sys.prefix, "nav2")  # kept, since it takes a minute to build
    site = Path(sysconfig.get_path("purelib", vars={"base": prefix}))
    if not (site / "nav2_msgs").is_dir():
        build("nav2_msgs", NAV2_FILES, prefix)
    libraries = f"{prefix / 'lib'}:{os.environ['LD_LIBRARY_PATH']}"
    options = {
        "env": os.environ | {"PYTHONPATH": str(site), "LD_LIBRARY_PATH": libraries},
        "text": True,
    }
    stand_in = [sys.executable, Path(__file__).with_name("nav2_stand_in.py")]
    with subprocess.Popen(stand_in, stdout=subprocess.PIPE, **options) as servers:
        command = [
            sys.executable,
            "-m",
            "xfrm",
            "run",
            ROOT / "examples/nav2/navigate.toml",
            "--robot",
        ]
        done = subprocess.run(command, capture_output=True, **options)
        servers.kill()
        asked = [json.loads(line) for line in servers.stdout]
    assert done.returncode == 0, done.stdout + done.stderr

    names, goals = [name for name, _ in asked], dict(asked)
    assert names[2::3] == ["clear", "spin", "wait", "backup"]
    target = goals["compute_path_to_pose"]["goal"]
    assert (target["header"]["frame_id"], target["pose"]["position"]["x"]) == ("map", 2.0)
    assert goals["follow_path"]["path"]["poses"][-1] == target
    assert (goals["wait"]["time"], goals["backup"]["target"]["x"]) == (5.0, 0.3)
