"""Ending a run from outside: in the middle of a search, and when the terminal has gone."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Future

import pytest
from conftest import cli, cli_json, empty_world

import xfrm
from xfrm.cli.signals import stopping_on_signals
from xfrm.errors import InputError
from xfrm.pddl import planner_client
from xfrm.workers.halting import halted_by

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")

# The model of `tap` signals its own process when it is first asked about key 7, and has a bug
# that shows if the search goes on after that.
WORLD = """
import os
import xfrm

class Piano(xfrm.World):
    @xfrm.action(seconds=1)
    def tap(self, key):
        if key == 7 and (number := os.environ.pop("SIGNAL", None)):
            os.kill(os.getpid(), int(number))
        assert key != 9, "the search went on"
        self.know("last", "key", key)

    @xfrm.sensor
    def last(self):
        return self.beliefs["last", "key"] or 0
"""


def best_of(keys):
    return f"(solve :horizon 1 :reward (last) (choose-for [key {keys}] (tap key)))"


@pytest.fixture
def piano(write):
    write("mine/worlds/piano/world.py", WORLD)
    return lambda job: write("mine/worlds/piano/scenarios/s.toml", f"world='piano'\njob='{job}'")


@pytest.fixture(autouse=True)
def _default_hang_up():
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, before)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
@pytest.mark.parametrize("how", ["--no-planning", "--planning", "--no-planning --realtime 1000"])
def test_a_signal_ends_a_search_and_a_clean_up_may_solve(name, how, piano, monkeypatch):
    monkeypatch.setenv("SIGNAL", str(number := int(getattr(signal, name))))
    job = f"(with-cleanup (seq {best_of('[1 3]')} (note (last))) {best_of('(range 10)')})"
    report = cli("run", piano(job), "--json", "--workers", 1, *how.split())
    assert report.exit_code == 128 + number, report.stderr
    assert '"failure": "interrupted"' in report.stdout
    if how != "--planning":  # there the signal comes in a projection, before the plan begins
        assert [note for _, note in json.loads(report.stdout)["notes"]] == [3]


def test_a_signal_lets_a_running_clean_up_finish_its_search(piano, monkeypatch):
    monkeypatch.setenv("SIGNAL", str(int(signal.SIGTERM)))
    job = f"(with-cleanup (seq {best_of('(range 9)')} (note (last))) (wait 1))"
    assert cli_json("run", piano(job), "--no-planning")["notes"] == [[2, 8]]


DOMAIN = """
(define (domain hall) (:predicates (at ?x) (door ?x ?y))
  (:action go :parameters (?x ?y) :precondition (and (at ?x) (door ?x ?y))
    :effect (and (not (at ?x)) (at ?y))))
"""
PROBLEM = """
(define (problem p) (:domain hall) (:objects a b c)
  (:init (at a) (door a b) (door c b)) (:goal (at b)))
"""
ASTRAY = {"name": "astray", "action": "go", "effect": "(and (not (at ?y)) (at c))"}


def hall(write, job):
    pytest.importorskip("unified_planning")
    write("domain.pddl", DOMAIN)
    changes = {"mishaps": [ASTRAY], "truth": {"mishaps": {"astray": {"probability": 1}}}}
    job = f'(with-cleanup (note "parked") {job})'
    return xfrm.load(write("p.pddl", PROBLEM), changes=changes | {"job": job, "model": {}})


def walk(repair):
    return f'(solve :horizon 1 :reward (if (so? "at" "b") 1 0) :repair {repair} (perform "go" "a" "b"))'


def assert_interrupted(mission):
    record = mission.run(planning=False).record
    assert (record.failure.kind, [note for _, note in record.notes]) == ("interrupted", ["parked"])
    assert "repaired" not in [event.what.head for event in record.events]


@pytest.mark.parametrize("job", ["(solve-problem)", walk("pddl")])
def test_the_wait_for_a_pddl_planner_is_interrupted(job, write, monkeypatch):
    mission = hall(write, job)

    def never_answers(*arguments):
        mission.interrupted = True
        return [], [], []

    monkeypatch.setattr(planner_client.select, "select", never_answers)
    assert_interrupted(mission)


def test_a_repair_by_brute_force_is_interrupted(write, monkeypatch):
    mission = hall(write, walk("brute-force"))
    applicable = xfrm.PddlWorld.applicable_actions

    def interrupting(world):
        mission.interrupted = True
        return applicable(world)

    monkeypatch.setattr(xfrm.PddlWorld, "applicable_actions", interrupting)
    assert_interrupted(mission)


def test_halted_work_does_not_wait_for_a_worker(monkeypatch):
    def taken_for_ever(*arguments):
        (future := Future()).set_running_or_notify_cancel()
        return future

    workers = xfrm.Workers(1)
    monkeypatch.setattr(workers, "_open", lambda: 2)
    monkeypatch.setattr(workers, "_send", taken_for_ever)
    with halted_by(lambda: True):
        assert list(workers.map(list, [1, 2, 3])) == [1, 2, 3]


def test_a_second_hang_up_does_not_end_the_process():
    stops = []
    with stopping_on_signals(lambda: stops.append("stop")) as caught:
        signal.raise_signal(signal.SIGHUP)
        signal.raise_signal(signal.SIGHUP)
    assert (caught, stops) == ([signal.SIGHUP], ["stop"])


def test_nohup_is_respected():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with stopping_on_signals(pytest.fail) as caught:
        signal.raise_signal(signal.SIGHUP)
    assert caught == []


def wait_until(test):
    deadline = time.monotonic() + 60
    while not test():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("how", [[], ["--realtime"]])
def test_with_the_terminal_gone_clean_ups_print_and_files_are_written(how, write, tmp_path):
    plan = """
        (import pathlib [Path])
        (defplan main []
          (with-cleanup (seq (print "parking" :flush True) (wait 0.1) (note "parked"))
            (.touch (Path "started"))
            (while True (wait 0.01))))
    """
    command = [sys.executable, "-m", "xfrm", "run", write("p.hy", plan), *how]
    command += ["--record", "r.jsonl", "--export", "r.dot"]
    window, terminal = os.openpty()
    with subprocess.Popen(command, cwd=tmp_path, stdout=terminal, stderr=terminal) as process:
        try:
            os.close(terminal)
            wait_until((tmp_path / "started").exists)
            os.close(window)
            process.send_signal(signal.SIGHUP)
            assert process.wait(60) == 129
        finally:
            process.kill()
    assert "parked" in (tmp_path / "r.dot").read_text()
    assert xfrm.study(tmp_path / "r.jsonl").warnings == []


# A Live.


def test_a_live_is_entered_once():
    async def enter_thrice():
        live = xfrm.Live(empty_world("(wait 1)"), factor=1000)
        async with live:
            with pytest.raises(InputError, match="entered before"):
                await live.__aenter__()
        with pytest.raises(InputError, match="entered before"):
            await live.__aenter__()
        return await live.finished()

    assert asyncio.run(enter_thrice()).went_well


def test_a_live_that_is_interrupted_beforehand_does_nothing():
    async def enter():
        live = xfrm.Live(empty_world("(note 1) (wait 600)"))
        live.interrupt()
        async with live:
            return (await live.finished()).record

    record = asyncio.run(enter())
    assert (record.failure.kind, record.notes) == ("interrupted", [])
