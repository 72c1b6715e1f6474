"""Runs against the wall clock, at factors that keep them short. Nothing here asserts a speed."""

import asyncio
import contextlib
import logging
import math
import os
import signal
import threading
import time
from dataclasses import replace

import pytest
from conftest import FOUR_BALLS, errand, piloted, sent_elsewhere, things, transcript

import xfrm
from benchmarks.errands import CONTINGENCIES, random_errand
from benchmarks.faults import kill_the_planner
from xfrm.live import session
from xfrm.projection import memory
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.projector import Projector
from xfrm.runtime.swap import swap

ARM = """
    import xfrm

    class Arm(xfrm.World):
        states = {"raised": 1}

        @xfrm.action(seconds=10, uses="arm")
        def move(self, how):
            self.truth["raised", "arm"] = self.beliefs["raised", "arm"] = True

        @xfrm.sensor
        def is_bumped(self):
            return self.beliefs["bumped", "arm"]
"""


class Threaded(xfrm.Robot):
    def __init__(self):
        self.log = []
        self.free = threading.Event()

    def disconnect(self):
        self.free.set()
        self.log.append("disconnected")

    @xfrm.drives(timeout=0.5, grace=0.3)
    def move(self, doing, how):
        self.log.append(f"start {how}")
        doing.feedback("moving")
        if how == "raise":
            raise OSError("no power")
        if how == "deaf":
            self.free.wait()
        if how == "long" and doing.wait(30):
            time.sleep(0.05)  # braking
        self.log.append(f"stop {how}")
        self.believe("raised", "arm", True)
        return how


class Asynchronous(Threaded):
    @xfrm.drives(timeout=0.5, grace=0.3)
    async def move(self, doing, how):
        self.log.append(f"start {how}")
        doing.feedback("moving")
        if how == "raise":
            raise OSError("no power")
        try:
            await asyncio.sleep(30 if how in ("long", "deaf") else 0)
        except asyncio.CancelledError:
            await asyncio.sleep(30 if how == "deaf" else 0.05)
            self.log.append(f"stop {how}")
            raise
        self.log.append(f"stop {how}")
        self.believe("raised", "arm", True)
        return how


@pytest.fixture
def arm(write, tmp_path):
    write("worlds/arm/world.py", ARM)
    write("plan_library/arm/p.hy", '(defgoal (raised ?x) (move "short"))')
    scenario = write("arm.toml", 'world = "arm"\njob = "(wait 0)"')
    return lambda job, **more: xfrm.load(scenario, include=[tmp_path], changes={"job": job, **more})


async def finish(mission, robot=None, **options):
    async with xfrm.Live(mission, robot, **{"factor": 100, "planning": False} | options) as live:
        return await live.finished()


async def until(test):
    async with asyncio.timeout(60):
        while not test():
            await asyncio.sleep(0.01)


both = pytest.mark.parametrize("kind", [Threaded, Asynchronous])


@both
@piloted
async def test_a_cancelled_action_has_stopped_before_the_next_starts(kind, arm):
    robot = kind()
    job = '(seq (pursue (move "long") (wait-for (feedback "move"))) (let [x (move "short")] (note x)))'
    run = await finish(arm(job), robot)
    assert robot.log == ["start long", "stop long", "start short", "stop short", "disconnected"]
    assert run.record.notes[0][1] == "short"


@both
@pytest.mark.parametrize(
    ("how", "failure"),
    [("raise", "action-error"), ("long", "action-timeout"), ("deaf", "cancel-ignored")],
)
@piloted
async def test_a_misbehaving_action_is_a_named_failure(kind, how, failure, arm):
    mission = arm(
        f'(with-cleanup (try (move "short") (except [busy] (note "busy"))) (move "{how}"))'
    )
    run = await finish(mission, kind())
    assert run.record.failure.kind == failure
    assert [value for _, value in run.record.notes] == ["busy"] * (how == "deaf")
    assert mission.critic.diagnose(run.record, mission.job)[0].path[-1] == "device_fault"


@piloted
async def test_a_sensor_is_pushed_from_any_thread_and_no_value_is_missed(arm):
    robot = Threaded()
    async with xfrm.Live(
        arm('(seq (wait-for (bumped?)) (achieve (raised "arm")))'), robot, planning=False
    ) as live:
        await asyncio.to_thread(lambda: [robot.believe("bumped", "arm", v) for v in (True, None)])
        run = await live.finished()
    assert (run.score.achieved, run.record.has_truth) == (1, False)


@piloted
async def test_an_adapter_must_drive_every_timed_action(arm):
    with pytest.raises(xfrm.InputError, match="does not drive move;"):
        await finish(arm("(wait 1)"), xfrm.Robot())


@piloted
async def test_an_adapter_need_not_drive_the_call_to_a_central_planner(arm):
    run = await finish(arm("(reach-central)", team={"central": 3}), Threaded())
    assert (run.record.failure, run.score.duration) == (None, 3)


@piloted
async def test_real_time_gives_the_run_that_simulated_time_does():
    mission = errand({"slip": 0.3, "cleaner": {"probability": 0.5, "at": [0, 8]}})
    run = await finish(mission, factor=2000)
    assert transcript(run.record) == transcript(mission.run(planning=False).record)


@piloted
async def test_jobs_come_and_go():
    mission = errand(job="(wait 1)", objects=[things(2)])
    async with xfrm.Live(mission, factor=1000, serve=True, planning=False) as live:
        idle = await live.add_job('(with-cleanup (seq (wait 5) (note "clean")) (wait-for False))')
        with pytest.raises(xfrm.InputError, match="wiat"):
            await live.add_job("(wiat 1)")
        assert await (await live.add_job(FOUR_BALLS)) is None
        assert (await (await live.add_job("(fail no)"))).kind == "no"
        await live.withdraw(idle)
        assert (await idle).kind == "withdrawn"
        assert [value for _, value in live.executor.record.notes] == ["clean"]
        assert "job-" not in live.plan.replace("job-0", "")
    assert (await live.finished()).score.achieved == 2


@piloted
async def test_a_program_swaps_in_its_own_plan(arm):
    async with xfrm.Live(
        arm('(seq (note "once") (wait-for (bumped?)))'), Threaded(), planning=False
    ) as live:
        with pytest.raises(xfrm.InputError):
            await live.swap("(defplan main [] (nope))")
        await live.swap('(defplan main [] (seq (note "once") (note "new")))')
    assert [value for _, value in (await live.finished()).record.notes] == ["once", "new"]


@piloted
async def test_an_exception_in_the_program_runs_the_clean_ups(arm):
    robot = Threaded()
    with pytest.raises(KeyError):
        async with xfrm.Live(
            arm('(with-cleanup (move "short") (wait-for (bumped?)))'), robot, planning=False
        ):
            raise KeyError
    assert robot.log == ["start short", "stop short", "disconnected"]


@pytest.mark.parametrize("seed", range(4))
def test_a_packed_run_projects_as_the_original_does(seed):
    mission = random_errand(seed, list(CONTINGENCIES))
    running = mission.start(seed)
    running.run(until=15)
    revised = mission.program.plan.text.replace(
        "(defplan main []", "(defn f [] 1) (defplan main [] (setv g f)"
    )
    swap(
        running,
        xfrm.runtime.program.Program(xfrm.plan.source.Plan.parse(revised), mission.program.library),
    )
    running.run(until=25)

    scores = [
        [f.score for f in Projector(state, mission.job, 0).futures(state.program, "t", range(5))]
        for state in (BeliefState(running), sent_elsewhere(mission, running))
    ]
    assert scores[0] == scores[1]


HALF = {"disappear": {"probability": 0.5, "at": [0, 10]}}


def planned(**planner):
    """An errand so slow that the planner has all the time it needs."""
    return xfrm.Live(errand(HALF, planner=planner), factor=0.01)


@pytest.fixture
def said(caplog):
    caplog.set_level(logging.INFO, "xfrm")
    return lambda: " | ".join(caplog.messages)


@pytest.mark.parametrize(
    ("harm", "words"), [(signal.SIGKILL, "killed by signal 9"), (signal.SIGSTOP, "no sign of life")]
)
@piloted
async def test_a_lost_planner_is_reported_and_restarted(harm, words, said):
    async with planned(patience=4) as live:
        os.kill(pid := live.planner.link.pid, harm)
        await until(lambda: "swapped in nail_down" in said())
        successor = live.planner.link.pid
        live.stop()
    assert words in said()
    for each in (pid, successor):
        with pytest.raises(ProcessLookupError):
            os.kill(each, 0)


@piloted
async def test_a_planner_that_runs_out_of_memory_does_not_stop_the_run(write, said):
    plan = write(
        "p.hy",
        f"(import os) (defplan main [] (wait 1) (when (!= (os.getpid) {os.getpid()}) (bytearray (** 10 9))) (wait 9999))",
    )
    async with xfrm.Live(errand(plans=[plan], planner={"memory": 400}), factor=0.01) as live:
        await until(lambda: "ran out of memory" in said())
        assert not live.executor.done
        live.stop()


@piloted
async def test_a_plan_for_jobs_that_have_changed_is_dropped(said):
    async with xfrm.Live(errand(HALF), factor=0.01, serve=True) as live:
        await until(lambda: live.controller.thinking_about)
        await live.add_job("(wait 7)")
        await until(lambda: "swapped in" in said())
        assert said().startswith("dropped a stale plan")
        assert "(wait 7)" in live.plan
        assert live.controller.decisions[-1].reason == "a job came"
        live.stop()


@piloted
async def test_a_late_plan_is_tested_again_before_it_is_swapped_in(said):
    async with planned(delay=0.001) as live:
        link, requests = live.planner.link, []
        ask = link.ask

        async def slowly(request):
            requests.append(request)
            answer = await ask(replace(request, due=math.inf))
            await asyncio.sleep(0.3)  # 0.003 s of the plan's time
            return answer

        link.ask = slowly
        await until(lambda: "swapped in nail_down for object_disappeared" in said())
        live.stop()
    search, recheck = requests[:2]
    assert (search.recheck, recheck.recheck[0].rule) == ((), "nail_down")


@pytest.mark.parametrize("seed", range(2))
def test_a_run_finishes_whenever_the_planner_is_killed(seed):
    assert asyncio.run(kill_the_planner(seed)) == (True, 1)


@piloted
async def test_a_long_run_forgets_its_past_but_not_its_score(monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "REMEMBERED", 300)
    back = "(achieve-for-all (ball :at [0 10]) (loc ?it [0 8]))"
    mission = errand({"slip": 0.2}, job=f"(for [n (range 8)] (note n) {FOUR_BALLS} {back})")
    run = await finish(mission, factor=10**6, recorder=xfrm.Recorder(tmp_path / "r.jsonl"))
    whole = mission.run(planning=False, recorder=xfrm.Recorder(tmp_path / "whole.jsonl"))

    assert len(list(run.record.tasks)) < len(whole.record.tasks) / 10
    assert (run.score.achieved, run.score.total) == (whole.score.achieved, whole.score.total)
    assert run.record.notes == whole.record.notes
    assert (
        len(mission.critic.diagnose(run.record, mission.job))
        <= whole.score.total - whole.score.achieved
    )
    assert transcript(xfrm.study(tmp_path / "r.jsonl").source.record) == transcript(whole.record)


@piloted
async def test_a_broken_rule_is_a_warning_and_the_plan_runs_on(write, tmp_path, said):
    write("r.pl", "rule(spin, object_disappeared, _, _:X, X) :- repeat, fail.")
    async with xfrm.Live(errand(HALF, include=[tmp_path]), factor=0.01) as live:
        await until(lambda: "rule spin does not finish" in said())
        assert not live.executor.done
        live.stop()


@piloted
async def test_the_planner_works_from_a_run_that_has_forgotten_its_start(monkeypatch, said):
    monkeypatch.setattr(memory, "REMEMBERED", 50)
    mission = errand(HALF, job=f"(seq (for [_ (range 300)] (wait 0)) {FOUR_BALLS})")
    async with xfrm.Live(mission, factor=0.01) as live:
        assert len(list(live.executor.tasks)) < 200
        await until(lambda: "swapped in nail_down" in said())
        live.stop()


@piloted
async def test_a_new_main_runs_after_the_old_has_ended_and_added_jobs_go_on(arm):
    async with xfrm.Live(arm("(note 1)"), factor=100, serve=True, planning=False) as live:
        ticket = await live.add_job('(wait-for (recall "go"))')
        await live.swap('(defplan main [] (note 2) (remember "go" True))')
        assert await ticket is None
        with pytest.raises(xfrm.InputError, match="empty"):
            await live.swap("; nothing")
    assert [value for _, value in (await live.finished()).record.notes] == [1, 2]
    with pytest.raises(xfrm.InputError, match="over"):
        await live.swap("(defplan main [])")


@both
@piloted
async def test_a_new_job_waits_until_a_withdrawn_one_has_stopped(kind, arm):
    robot = kind()
    async with xfrm.Live(arm("(wait 0)"), robot, serve=True, planning=False) as live:
        first = await live.add_job('(move "long")')
        await until(lambda: robot.log)
        await live.withdraw(first)
        assert await (await live.add_job('(move "short")')) is None
    assert robot.log[:4] == ["start long", "stop long", "start short", "stop short"]


class Unruly(xfrm.Robot):
    connected = False

    async def connect(self):
        self.connected = True

    def disconnect(self):
        raise OSError("cable")

    @xfrm.drives(timeout=0.1, grace=0.1)
    async def move(self, doing, how):
        if how == "exit":
            raise SystemExit(3)
        if how == "block":
            doing.wait(30)
        while True:
            with contextlib.suppress(asyncio.CancelledError):
                await asyncio.sleep(30)


@pytest.mark.parametrize(
    ("how", "failure"),
    [("exit", "action-error"), ("block", "action-error"), ("deaf", "cancel-ignored")],
)
def test_an_unruly_async_robot_cannot_hang_or_end_the_program(how, failure, arm):
    robot = Unruly()
    assert asyncio.run(finish(arm(f'(move "{how}")'), robot)).record.failure.kind == failure
    assert robot.connected


@piloted
async def test_a_resumed_robot_is_sent_only_what_had_not_finished(arm, tmp_path):
    mission = arm('(for [how ["a" "b" "c"]] (move how))')
    await finish(mission, Threaded(), recorder=xfrm.Recorder(tmp_path / "whole.jsonl"))
    lines = (tmp_path / "whole.jsonl").read_text().splitlines(keepends=True)
    began = next(n for n, line in enumerate(lines) if '"arguments":[["b"]' in line)
    end = next(n for n in range(began, len(lines)) if '"type":"state"' in lines[n])
    (tmp_path / "cut.jsonl").write_text("".join(lines[:end]))

    run = await finish(mission, robot := Threaded(), resume=tmp_path / "cut.jsonl")
    assert robot.log == ["start b", "stop b", "start c", "stop c", "disconnected"]
    assert run.record.failure is None


@piloted
async def test_a_belief_that_a_real_robot_changes_is_news(arm, monkeypatch):
    monkeypatch.setattr(session, "MIN_PAUSE", 0.01)
    monkeypatch.setattr(session, "COPYING_SHARE", 1)
    robot = Threaded()
    async with xfrm.Live(arm("(wait 9999)"), robot) as live:
        await until(lambda: live.controller.decisions)
        robot.believe("bumped", "arm", True)
        await until(lambda: len(live.controller.decisions) > 1)
        live.stop()
    assert [each.reason for each in live.controller.decisions] == ["the start", "beliefs changed"]
