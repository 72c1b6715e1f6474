"""Signals, resuming, full disks and watched files, through the real command."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import FOUR_BALLS, cli, cli_json, errand

import xfrm
from benchmarks.faults import kill_the_executor


def started(*arguments, recording):
    command = [
        sys.executable,
        "-m",
        "xfrm",
        "run",
        *map(str, arguments),
        "--json",
        "--record",
        recording,
    ]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    wait_for(recording, '"type":"task","id":1')
    return process


def wait_for(path, text):
    deadline = time.monotonic() + 60
    while not (path.exists() and text in path.read_text()):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def children(pid):
    return [
        int(n)
        for task in Path(f"/proc/{pid}/task").iterdir()
        for n in (task / "children").read_text().split()
    ]


def is_gone(pid):
    for _ in range(200):
        try:
            if Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.02)
    return False


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="reads /proc")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process_and_all_but_kill_run_the_clean_ups(number, write, tmp_path):
    plan = write(
        "p.hy", f'(defplan main [] (with-cleanup (seq (wait 0.1) (note "parked")) {FOUR_BALLS}))'
    )
    process = started("errand", "--realtime", "--plan", plan, recording=tmp_path / "r.jsonl")
    (planner,) = children(process.pid)
    process.send_signal(number)
    output, _ = process.communicate(timeout=60)

    assert is_gone(planner)
    if number != signal.SIGKILL:
        result = json.loads(output)
        assert (process.returncode, result["failure"], result["notes"][0][1]) == (
            128 + number,
            "interrupted",
            "parked",
        )
        assert xfrm.study(tmp_path / "r.jsonl").warnings == []


def test_a_second_ctrl_c_stops_at_once(write, tmp_path):
    plan = write(
        "p.hy", '(defplan main [] (with-cleanup (seq (note "slow") (wait 999)) (wait 999)))'
    )
    process = started(plan, "--realtime", recording=tmp_path / "r.jsonl")
    process.send_signal(signal.SIGINT)
    wait_for(tmp_path / "r.jsonl", '"statement":["note"')
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=60)[0], process.returncode) == ("", 130)


def test_ctrl_c_runs_the_clean_ups_in_simulated_time_too(write, tmp_path):
    plan = write(
        "p.hy", '(defplan main [] (with-cleanup (note "parked") (while True (wait 0.001))))'
    )
    process = started(plan, recording=tmp_path / "r.jsonl")
    process.send_signal(signal.SIGINT)
    assert json.loads(process.communicate(timeout=60)[0])["notes"][0][1] == "parked"


def test_after_kill_9_a_run_resumes_and_delivers_nothing_twice():
    assert kill_the_executor(0) == (True, 1)


@pytest.mark.parametrize(
    ("share", "truth"),
    [(0.15, True), (0.3, False), (0.45, True), (0.6, False), (0.8, True), (1, False)],
)
def test_resuming_goes_on_with_the_latest_plan(share, truth, tmp_path):
    mission = errand({"disappear": {"probability": 0.9, "at": [0, 10]}})
    mission.run(recorder=xfrm.Recorder(tmp_path / "r.jsonl", truth=truth))
    text = (tmp_path / "r.jsonl").read_text()
    (tmp_path / "r.jsonl").write_text(
        text[: (text + '{"type":"clock"').index('{"type":"clock"', int(len(text) * share))]
    )

    run = mission.run(planning=False, resume=tmp_path / "r.jsonl")
    assert (run.score.achieved, len(run.record.world.truth.all("nailed"))) == (4, 4)
    assert run.score.duration < 324 + 30


def test_a_resumed_run_is_compared_with_one_that_resumes_too(tmp_path):
    errand({"disappear": {"probability": 0.9, "at": [0, 10]}}).run(recorder=tmp_path / "r.jsonl")
    lines = (tmp_path / "r.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "r.jsonl").write_text("".join(lines[: len(lines) // 2]))

    result = cli_json("run", "--resume", tmp_path / "r.jsonl", "--compare")
    assert result["without_planning"]["goals"]["achieved"] == 4  # its plan nails already
    assert result["without_planning"]["duration"] == result["duration"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("clock", [[], ["--realtime", 5000]])
def test_a_full_disk_stops_the_recording_and_not_the_run(clock):
    result = cli(
        "run", "rivals", "--no-planning", "--json", "--record", "/dev/full", "--overwrite", *clock
    )
    assert json.loads(result.stdout)["status"] == "succeeded"
    assert result.stderr.count("No space left") == 1


def test_saving_a_watched_plan_checks_it_and_swaps_it_in(write, tmp_path):
    plan = write("p.hy", '(defplan main [] (note "once") (wait 999))')
    process = started(plan, "--watch", recording=tmp_path / "r.jsonl")
    plan.write_text('(defplan main [] (note "once") (wiat 0))')
    assert 'did you mean "wait"' in process.stderr.readline()
    plan.write_text('(defplan main [] (note "once") (note "new"))')
    assert [value for _, value in json.loads(process.communicate(timeout=60)[0])["notes"]] == [
        "once",
        "new",
    ]


def test_a_pddl_problem_is_no_plan_to_watch():
    result = cli("run", xfrm.content.SHIPPED / "worlds/pddl/grid/first.pddl", "--watch")
    assert (result.exit_code, "no plan file to watch" in result.stderr) == (2, True)


def test_a_learned_model_changes_the_projection(write, tmp_path):
    paths = [tmp_path / f"{seed}.jsonl" for seed in range(20)]
    for seed, path in enumerate(paths):
        errand({"misexamine": 0.4}).run(
            seed, planning=False, recorder=xfrm.Recorder(path, truth=False)
        )
    learned = cli_json("learn", *paths, "-o", tmp_path / "m.toml")
    assert learned["rates"]["misexamine"]["probability"] == pytest.approx(0.4, abs=0.1)
    assert learned["actions"]["grasp"]["seconds"] == 5

    model = (tmp_path / "m.toml").read_text()
    slow = write("slow.toml", model.replace("seconds = 6.0", "seconds = 60.0"))
    outlooks = [errand(learned=str(path)).project(40) for path in (tmp_path / "m.toml", slow)]
    assert outlooks[0].risks[0].example.path[-1] == "misexamined"
    assert outlooks[1].duration.mean > 5 * outlooks[0].duration.mean
    assert errand(learned=str(slow)).run(planning=False).score.duration == 240


def test_a_real_robots_failures_are_projected(write):
    model = write(
        "m.toml",
        'world = "errand"\n[actions.reach]\nfailures = { action-error = 1 }\ndriven = true',
    )
    assert errand(learned=str(model)).project(2).risks[0].example.path[-1] == "device_fault"


def test_resuming_redoes_a_body_that_was_cleaned_up_and_no_other(write, tmp_path):
    source = '(when True (note "once") (with-cleanup (note "release") (note "grab") (wait 5)))'
    mission = xfrm.load(write("p.hy", f"(defplan main [] {source})"))
    mission.interrupted = True
    mission.run(recorder=tmp_path / "r.jsonl")

    notes = cli_json("run", "--resume", tmp_path / "r.jsonl")["notes"]
    assert [value for _, value in notes] == ["grab", "release"]
    assert "leave out --robot" in cli("run", "--resume", tmp_path / "r.jsonl", "--robot").stderr
