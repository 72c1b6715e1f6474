"""Topics, names, simulated time, mistakes in a table, and the base class."""

import time

import pytest
from conftest import cli
from rig_msgs.action import Work

import xfrm
from on_ros.rigged import ran
from ros_rig.missions import SCENARIO
from ros_rig.processes import ServerProcess

FLAG = {"topic": "flag", "type": "std_msgs/msg/Bool"}
CHARGE = {"topic": "charge", "type": "std_msgs/Float32", "qos": "latched"}


def notes(live):
    return [value for _, value in live.record.notes]


def test_topics_are_heard_before_the_plan_starts_and_wake_it(server):
    topics = {
        "flag": FLAG,  # a best-effort publisher, as a sensor's is
        "charge": CHARGE | {"subject": "battery"},
        "low": CHARGE | {"below": 0.2},
        "usual": CHARGE | {"above": 0.5, "below": 0.9},
    }
    job = """(seq (note [(believed "flag") (believed "charge" "battery") (believed "low") (believed "usual")])
                  (par (wait-for (believed "flag")) (set-flag True)))"""
    live = ran(job, topics=topics)
    assert (notes(live), live.record.failure) == ([[False, 0.75, False, True]], None)


@pytest.mark.parametrize(
    ("topic", "words"),
    [
        (FLAG | {"qos": "reliable"}, "QoS mismatch: the publisher of /flag is best-effort"),
        (FLAG | {"qos": {"durability": "transient-local"}}, "of /flag is volatile"),
        (FLAG | {"type": "std_msgs/Int32"}, "/flag has the type std_msgs/msg/Bool, and not"),
    ],
)
def test_a_mismatch_is_reported_and_not_waited_on(topic, words, server):
    with pytest.raises(xfrm.InputError, match=words):
        ran("(seq)", topics={"flag": topic}, patience=600)  # far longer than the test may last


def test_a_mismatch_during_the_run_is_a_warning(server):
    live = ran(
        '(seq (work "a") (wait 0.5))',
        topics={"flag": FLAG | {"qos": "reliable", "initially": False}},
    )
    assert len(live.notices) == 1
    assert "QoS mismatch" in live.notices[0]


def test_a_latched_message_that_is_missed_gets_a_hint(server):
    with pytest.raises(xfrm.InputError, match=r'nothing came on /charge in 2 s.*qos = "latched"'):
        ran("(seq)", topics={"charge": CHARGE | {"qos": "sensor"}}, patience=2)


def test_namespaces_and_ros_args(tmp_path):
    with ServerProcess(
        tmp_path / "log", "work", "grip", "--ros-args", "-r", "__ns:=/left"
    ) as server:
        assert ran('(work "table")', namespace="/left").record.failure is None
        words = ["--ros-args", "-r", "__ns:=/left", "-r", "work:=grip", "--", "--no-planning"]
        assert cli("run", SCENARIO, "--robot", *words).exit_code == 0
        served = [
            (each.action, each.label) for each in server.events() if each.event == "succeeded"
        ]
    assert served == [("work", "table"), ("grip", "one")]


@pytest.mark.parametrize("by_table", [True, False])
def test_the_plan_follows_simulated_time(by_table, tmp_path):
    robot = xfrm.RosRobot([] if by_table else ["-p", "use_sim_time:=true"])
    with ServerProcess(tmp_path / "log", "work", "--clock", "100") as server:
        live = ran('(seq (work "a") (wait 100) (work "b"))', robot, **{"use-sim-time": by_table})
        first, second = (each.time for each in server.events() if each.event == "accepted")
    assert live.record.failure is None
    assert 0.9 < second - first < 30  # and not 100


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"use-sim-time": True, "patience": 0.2}, "nothing came on /clock"),
        ({"namespace": "no spaces"}, "ROS did not start"),
        (
            {"work": {"type": "rig_msgs/action/Wrok"}},
            'type: rig_msgs/action has no Wrok; did you mean "Work"',
        ),
        ({"work": {"type": "nothing/Work"}}, "ROS has no package nothing"),
        ({"work": {"action": "a b"}}, '"a b" is no name that ROS allows'),
        (
            {"work": {"goal": {"lable": "$label"}}},
            'goal: Work_Goal has no field lable; did you mean "label"',
        ),
        ({"work": {"goal": {"seconds": "soon"}}}, "seconds takes a number, not 'soon'"),
        (
            {"work": {"result": "reached.pose.place"}},
            "result: geometry_msgs/Pose has no field place",
        ),
        ({"work": {"success": "label"}}, "label is no field of true or false"),
        ({"topics": {"t": FLAG | {"field": "data", "equals": "yes"}}}, "the test needs a text"),
    ],
)
def test_a_mistake_in_the_table_stops_the_run_before_it_starts(changes, words):
    with pytest.raises(xfrm.InputError, match=words):
        ran('(work "a")', **changes)


def test_bad_ros_args_get_a_message():
    result = cli("run", SCENARIO, "--robot", "--no-planning", "--ros-args", "-r", "nonsense")
    assert (result.exit_code, "ROS did not start" in result.output) == (2, True)


def test_an_argument_that_does_not_fit_its_field_fails_its_task(server):
    failure = ran('(work "a" :fails "often")').record.failure
    assert failure.kind == "action-error"
    assert "fails takes a number, not 'often'" in failure.details["error"]


class Twice(xfrm.RosRobot):
    def __init__(self):
        self.cleaned_up = None

    def connect(self):
        self.believe("name", "node", self.node.get_name())
        self.subscribe(
            "std_msgs/Bool", "flag", lambda message: self.believe("flag", None, message.data)
        )

    @xfrm.drives(grace=10)
    async def work(self, doing, label, seconds=0.0, **options):
        await self.call_service("std_srvs/SetBool", "set_flag", {"data": True})
        try:
            goal = Work.Goal(label=label * 2, seconds=float(seconds), stopping=0.2, **options)
            return (await self.send_goal(doing, Work, "work", goal)).label
        finally:
            self.cleaned_up = time.time()


def test_the_base_class_serves_beside_the_table(server):
    job = """(seq (setv got (work "a")) (ponder) (wait-for (believed "flag")) (note [got (believed "name" "node")])
                  (pursue (work "b" 30) (wait-for (feedback "work"))) (work "c" :fails 1.0))"""
    live = ran(job, robot := Twice())
    assert notes(live) == [["aa", "xfrm"]]
    assert "bb cancelled" in server.story()
    assert robot.cleaned_up >= server.events()[-1].time
    failure = live.record.failure
    assert (failure.kind, failure.details["code"]) == ("goal-aborted", 105)
    assert failure.details["result"]["error_msg"] == "it slipped"
