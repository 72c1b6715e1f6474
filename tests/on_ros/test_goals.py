"""Goals on a real action server in another process, with each way in which they can end."""

import asyncio
import os
import signal
import subprocess
import sys

import pytest
import rclpy
from action_msgs.srv import CancelGoal
from conftest import piloted

from on_ros.rigged import diagnosis, ran, running
from ros_rig.missions import SCENARIO, until
from ros_rig.processes import ServerProcess
from ros_rig.storm import storm
from xfrm.world.world import FEEDBACK

MOVING = '(wait-for (feedback "work"))'


def test_the_goal_its_feedback_and_its_result_reach_the_plan(server):
    live = ran(
        f'(par (seq (setv got (work "a" 0.3)) (note [got (believed "done" "a")]))'
        f'     (seq {MOVING} (note (< 0 (feedback "work") 1))))'
    )
    assert live.record.failure is None
    assert [value for _, value in live.record.notes] == [True, ["a", True]]
    assert (server.story(), live.notices) == (["a accepted", "a succeeded"], [])


@pytest.mark.parametrize(
    ("job", "kind", "details"),
    [
        ('(work "a" :reject True)', "goal-rejected", {"server": "/work"}),
        (
            '(work "a" :fails 1)',
            "goal-aborted",
            {"server": "/work", "code": 105, "message": "it slipped", "result": ""},
        ),
        ('(work "a" :server "wrok")', "server-missing", {"server": "/wrok"}),
        ("(set-flag False)", "call-failed", {"server": "/set_flag", "message": "not set"}),
    ],
)
def test_each_failure_has_its_kind_and_its_model(job, kind, details, server):
    live = ran(f'(seq (work "first") {job})', patience=2)
    failure = live.record.failure
    assert (failure.kind, failure.details) == (kind, details)
    assert diagnosis(live, live.record) == kind.replace("-", "_")
    hints = ['no server for /wrok came in 2 s; did you mean "/work"?'] * (kind == "server-missing")
    assert live.notices == hints


@piloted
async def test_another_client_cancels(server):
    context = rclpy.Context()
    rclpy.init(context=context)
    node = rclpy.create_node("other_client", context=context)
    client = node.create_client(CancelGoal, "work/_action/cancel_goal")
    async with running('(work "a" 30)') as live:
        await until(lambda: server.running() and client.service_is_ready())
        client.call_async(CancelGoal.Request())  # with no goal named, it is for all
        record = (await live.finished()).record
    node.destroy_node()
    context.shutdown()
    assert (record.failure.kind, diagnosis(live, record)) == ("goal-cancelled", "goal_cancelled")


def test_an_evaporated_task_ends_only_once_the_server_has_stopped(server):
    ran(f'(seq (pursue (work "a" 30 :stopping 0.3) {MOVING}) (work "b"))')
    assert server.story() == [
        "a accepted",
        "a cancelling",
        "a cancelled",
        "b accepted",
        "b succeeded",
    ]


def test_a_cancel_before_the_goal_is_accepted(server):
    live = ran('(seq (work "0") (pursue (work "a" 30 :accept-after 0.7) (wait 0.1)) (work "b"))')
    assert server.story()[2:5] == ["a accepted", "a cancelling", "a cancelled"]
    assert live.record.failure is None


def test_a_cancel_before_there_is_a_server_sends_nothing(server):
    live = ran('(pursue (work "a" :server "absent") (wait 0.1))')
    assert (live.record.failure, live.notices) == (None, [])
    assert live.record.duration < 5


def test_a_refused_cancel_is_waited_out(server):
    live = ran(f'(seq (pursue (work "a" 1.2 :refuse-cancel True) {MOVING}) (work "b"))')
    story = server.story()
    assert story[-3:] == ["a succeeded", "b accepted", "b succeeded"]
    assert story.count("a cancel refused") > 1
    assert live.notices == ["/work has refused to cancel a goal; it is asked until it ends"]


def test_a_goal_that_outlasts_its_grace_ends_the_run(server):
    job = f'(seq (pursue (work "a" 30 :refuse-cancel True) {MOVING}) (work "b"))'
    live = ran(job, work={"grace": 0.3})
    assert (live.record.failure.kind, server.running()) == ("cancel-ignored", ["a"])
    assert "/work has not confirmed that it has stopped" in live.notices[-1]


def test_a_result_that_arrives_during_a_cancel_still_sets_its_beliefs(server):
    live = ran(f'(seq (pursue (work "a" 0.5 :stopping 9) {MOVING}) (note (believed "done" "a")))')
    assert server.story() == ["a accepted", "a cancelling", "a succeeded"]
    assert live.record.notes[0][1] is True


def test_a_time_out_cancels_the_goal(server):
    live = ran('(work "a" 30)', work={"timeout": 2})
    assert (live.record.failure.kind, server.story()[-1]) == ("action-timeout", "a cancelled")


@piloted
async def test_a_server_that_dies_is_lost(server):
    async with running('(work "a" 30)') as live:
        await until(server.running)
        server.kill()
        record = (await live.finished()).record
    assert (record.failure.kind, diagnosis(live, record)) == ("server-lost", "server_lost")


@piloted
async def test_a_restart_is_noticed_while_dds_still_lists_the_dead_server(tmp_path, monkeypatch):
    monkeypatch.delenv("FASTDDS_DEFAULT_PROFILES_FILE")  # so its lease is the usual 20 s
    with ServerProcess(tmp_path / "log", "work") as server:
        async with running('(retry 2 (work "a" 1))') as live:
            await until(server.running)
            server.kill()
            await asyncio.to_thread(server.start)
            record = (await live.finished()).record
    assert server.story() == ["a accepted", "a killed", "a accepted", "a succeeded"]
    assert record.failure is None
    assert record.duration < 15


@piloted
async def test_a_goal_that_was_cut_off_is_cancelled_when_its_server_is_back(server):
    job = '(seq (try-in-order (work "a" 60) (seq)) (wait 60))'
    async with running(job) as live:
        await until(lambda: live.executor.world.beliefs[FEEDBACK, "work"])
        server.process.send_signal(signal.SIGSTOP)
        await until(lambda: not live.executor.devices.at_work)
        server.process.send_signal(signal.SIGCONT)
        await until(lambda: not server.running())
        live.stop()
    assert server.story()[-1] == "a cancelled"


def test_an_acceptance_that_dds_drops_is_found_on_the_status_topic(tmp_path):
    with ServerProcess(tmp_path / "log", "work", "--mute") as server:
        live = ran('(seq (work "a") (pursue (work "b" 30) (wait 0.1)))')
        assert (live.record.failure, server.story()[-1]) == (None, "b cancelled")


def test_a_goal_that_is_accepted_too_late_is_cancelled(server):
    live = ran('(seq (work "0") (work "a" 30 :accept-after 2.6))', patience=2)
    assert (live.record.failure.kind, server.story()[-1]) == ("server-lost", "a cancelled")


@piloted
async def test_a_swap_never_sends_an_untouched_goal_again(server):
    async with running('(par (work "kept" 1.5) (work "dropped" 30 :server "other"))') as live:
        await until(lambda: len(server.running()) == 2)
        await live.swap(
            '(defplan main [] (seq (par (work "kept" 1.5) (work "new")) (work "last")))'
        )
        assert (await live.finished()).record.failure is None
    story = server.story()
    assert [each for each in story if "kept" in each] == ["kept accepted", "kept succeeded"]
    assert {"dropped cancelled", "new succeeded", "last succeeded"} <= set(story)


def test_a_call_cannot_be_cancelled_so_it_is_waited_for(server):
    ran('(seq (set-flag True) (pursue (ponder) (wait 0.2)) (work "b"))')
    assert server.story()[1:4] == ["ponder called", "ponder answered", "b accepted"]


@piloted
async def test_a_call_whose_server_dies_is_lost(server):
    async with running("(ponder)") as live:
        await until(server.story)
        server.kill()
        assert (await live.finished()).record.failure.kind == "server-lost"


@piloted
async def test_ctrl_c_cancels_all_goals_before_the_node_goes(server, write):
    plan = write("both.hy", '(defplan main [] (par (work "a" 60 :stopping 0.4) (work "b" 60)))')
    command = [sys.executable, "-m", "xfrm", "run", SCENARIO, "--robot", "--plan", plan]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    await until(lambda: len(server.running()) == 2, 60)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    _, errors = process.communicate(timeout=30)
    assert (process.returncode, server.running()) == (130, [])
    assert {"a cancelled", "b cancelled"} <= set(server.story())
    assert "Traceback" not in errors


@piloted
async def test_a_storm_leaves_no_goal_running_and_no_task_hanging(tmp_path):
    aftermath = await storm(tmp_path / "log", goals=200, kills=2, seed=0)
    assert aftermath.endings.total() == 200
    assert {"succeeded", "timeout", "withdrawn", "goal-aborted"} <= set(aftermath.endings)
    assert "hanging" not in aftermath.endings
    assert (aftermath.left_running, aftermath.sent_twice, aftermath.ended_early) == ([], [], [])
