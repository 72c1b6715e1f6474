"""Durative actions and numbers: partial orders, `over all`, giving back, repairs, and robots."""

import asyncio

import pytest
from conftest import cli, cli_json, exact_copy, piloted
from hypothesis import given, settings
from hypothesis import strategies as st
from pddl_cases import CELLAR, FUSES, ROBOTS, figures, is_valid_in_time, mission_for

import xfrm
from xfrm.content import SHIPPED

WARD = SHIPPED / "worlds/pddl/ward"

SHOP = """(define (domain shop) (:types arm) (:predicates (free ?a - arm) (done ?a - arm) (power) (armed))
  (:functions (air) (pace ?a - arm))
  (:durative-action work :parameters (?a - arm) :duration (= ?duration (/ 20 (pace ?a)))
    :condition (and (at start (free ?a)) (at start (>= (air) 3)) (over all (power)))
    :effect (and (at start (not (free ?a))) (at start (decrease (air) 3)) (at end (free ?a)) (at end (done ?a))))
  (:durative-action pump :parameters () :duration (= ?duration 4) :condition (at start (< (air) 3))
    :effect (at end (increase (air) (* 2 ?duration))))
  (:action switch_on :parameters () :precondition (armed) :effect (power))
  (:action cut :parameters () :effect (not (power))))"""
JOBS = """(define (problem p) (:domain shop) (:objects a b - arm)
  (:init (free a) (free b) (power) (armed) (= (air) 7) (= (pace a) 2) (= (pace b) 1)) (:goal (and (done a) (done b))))"""


def shop(write, **changes):
    return mission_for(write, SHOP, JOBS, **changes)


def performed(record):
    tasks = (
        task for task in record.tasks if task.step.role == "action" and task.step.name == "perform"
    )
    times = record.timeline.times
    return [(" ".join(t.arguments[0]), times[t.start], times[t.end], t.status) for t in tasks]


@pytest.mark.parametrize(
    "folder", sorted(p.parent for p in ROBOTS.glob("*/domain.pddl")), ids=lambda p: p.name
)
def test_robots_domains_run_with_and_without_noise(folder):
    files = folder / "domain.pddl", folder / "problem.pddl"
    runs = [cli_json("run", *files, "--noise", noise, "--no-planning") for noise in (0, 0.1)]
    is_uncertain = any(word in files[0].read_text() for word in ("oneof", "(probabilistic"))
    for run in runs:
        assert run["status"] == "succeeded" or (is_uncertain and run["attempts"] > 0)
    if "timeline" in runs[0]:
        assert is_valid_in_time(*files, runs[0]["timeline"])
        assert not is_valid_in_time(*files, runs[0]["timeline"][1:])


def test_two_robots_work_at_once_and_the_timeline_is_valid():
    run = figures(xfrm.load("ward", changes={"varies": 0, "truth": {}}))
    assert is_valid_in_time(WARD / "domain.pddl", WARD / "lunch.pddl", run["timeline"])
    assert run["record"].duration < 0.7 * sum(seconds for _, _, seconds in run["timeline"])


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_the_orderings_are_enough_whatever_the_durations_and_the_noise(seed):
    run = figures(xfrm.load("ward", changes={"varies": 1.5}), seed)
    assert (run["failure"], run["inapplicable"], run["planner_calls"]) == (None, 0, 1)


def test_an_action_that_has_to_run_within_another(write, tmp_path):
    run = figures(mission_for(write, CELLAR, FUSES))
    assert is_valid_in_time(tmp_path / "domain.pddl", tmp_path / "problem.pddl", run["timeline"])


def test_a_late_action_delays_only_what_depends_on_it(write):
    timeline = figures(shop(write))["timeline"]
    assert sorted((action, seconds) for _, action, seconds in timeline) == [
        ("(work a)", 10),
        ("(work b)", 20),
    ]
    assert max(start for start, _, _ in timeline) <= 0.01


@pytest.mark.parametrize(
    ("other", "failure"),
    [('(seq (wait 3) (perform "cut") (wait 9))', "invariant-broken"), ("(wait 3)", None)],
)
def test_an_action_that_is_stopped_gives_back_its_lock_and_its_amount(other, failure, write):
    job = f'(pursue (perform "work" "a") (seq (note (value-of "air")) {other}))'
    run = figures(shop(write, job=job))
    world = run["record"].world
    assert (run["failure"], run["record"].duration, run["record"].notes) == (failure, 3, [(0, 4)])
    assert {("free", "a"), ("air", 7.0)} <= world.state
    assert run["actions"] == ["(cut)"] * bool(failure)


def test_the_start_of_one_action_breaks_the_over_all_of_another(write):
    weld = "(:durative-action weld :duration (= ?duration 1) :effect (and (at start (not (power))) (at end (power))))"
    job = '(par (perform "work" "a") (seq (wait 3) (perform "weld")))'
    run = figures(mission_for(write, SHOP[:-1] + weld + ")", JOBS, job=job))
    assert (run["failure"], run["record"].duration) == ("invariant-broken", 3)
    assert ("power",) in run["record"].world.state


def test_giving_back_an_amount_keeps_what_others_have_taken(write):
    job = '(par (pursue (perform "work" "a") (wait 3)) (perform "work" "b"))'
    assert ("air", 4.0) in figures(shop(write, job=job))["record"].world.state


def test_a_broken_over_all_is_restored_and_the_action_starts_again(write):
    run = figures(shop(write, job='(par (solve-problem) (seq (wait 15) (perform "cut")))'))
    assert run["failure"] is None
    assert [each for each in run["actions"] if "work" not in each] == ["(cut)", "(switch_on)"]
    assert [status for name, _, _, status in performed(run["record"]) if name == "work a"] == [
        "succeeded"
    ]


def test_a_new_plan_waits_for_the_actions_that_are_running(write):
    leak = [{"name": "leak", "action": "work", "instead": True, "effect": "(assign (air) 0)"}]
    mission = shop(write, mishaps=leak, truth={"mishaps": {"leak": {"probability": 0.4}}})
    runs = [figures(mission, seed) for seed in range(4)]
    assert {run["failure"] for run in runs} == {None}
    assert any(run["planner_calls"] > 2 and "(pump)" in run["actions"] for run in runs)
    assert {status for run in runs for *_, status in performed(run["record"])} == {"succeeded"}


def test_a_numeric_effect_that_fails_is_tried_again(write):
    mission = mission_for(
        write, SHOP, JOBS.replace("(air) 7", "(air) 0"), truth={"noise": {"probability": 0.5}}
    )
    runs = [figures(mission, seed) for seed in range(6)]
    assert {(run["failure"], run["planner_calls"]) for run in runs} == {(None, 1)}
    assert any([name for name, *_ in performed(run["record"])].count("pump") > 1 for run in runs)


def test_a_run_is_projected_resumed_and_swapped_in_the_middle_of_its_actions(write):
    mission = shop(write, job='(par (solve-problem) (seq (wait 15) (perform "cut")))')
    whole, executor = figures(mission), mission.start(0)
    executor.run(12)
    copy = exact_copy(mission, executor)
    for each in (executor, copy):
        each.run()
        assert each.world.figures()["timeline"] == whole["timeline"]


@piloted
async def test_a_swap_leaves_a_durative_action_running(write):
    async with xfrm.Live(shop(write), factor=200, planning=False) as live:
        while not live.executor.world.is_performing("work", "b"):
            await asyncio.sleep(0.001)
        await live.swap('(defplan main [] (solve-problem) (note "after"))')
        record = (await live.finished()).record
    assert (record.world.figures()["attempts"], len(record.notes)) == (2, 1)


def test_a_metric_counts_time_and_fluents(write):
    problem = JOBS[:-1] + "(:metric minimize (- (* 2 (total-time)) (air))))"
    run = figures(mission_for(write, SHOP, problem, optimal=True))
    assert run["cost"] == pytest.approx(2 * run["record"].duration + 6)
    assert "may not be the cheapest" in run["caveats"][0]


class Arms(xfrm.Robot):
    def __init__(self, failures):
        self.failures, self.log = failures, []

    @xfrm.drives()
    async def work(self, doing, arm):
        self.log.append(arm)
        await asyncio.sleep(0.05)
        if self.log.count(arm) <= self.failures and arm == "a":
            raise xfrm.Failure("goal-aborted")

    @xfrm.drives()
    async def pump(self, doing): ...

    @xfrm.drives()
    async def cut(self, doing): ...

    @xfrm.drives()
    async def switch_on(self, doing): ...


@pytest.mark.parametrize(("failures", "kind"), [(2, None), (3, "goal-aborted")])
@piloted
async def test_a_robot_drives_the_domains_actions(failures, kind, write):
    async with xfrm.Live(shop(write), robot := Arms(failures), planning=False) as live:
        record = (await live.finished()).record
    assert (record.failure and record.failure.kind, sorted(robot.log)) == (
        kind,
        ["a", "a", "a", "b"],
    )
    assert ("air", 1.0 if kind is None else 4.0) in record.world.state


def test_plansys2s_commands_are_a_problem(write):
    commands = """# the shop
        set instance a arm
        set predicate (free a)
        set predicate (power)
        set function (= (air) 3)
        set function (= (pace a) 4)
        get plan
        set goal (and(done a))"""
    domain = write("domain.pddl", SHOP)
    assert cli_json("run", domain, write("commands", commands), "--no-planning")["timeline"] == [
        [0, "(work a)", 5]
    ]
    faulty = write("commands", commands.replace("instance a arm", "instance a"))
    assert (
        "commands:2: not valid PDDL: cannot read the command" in cli("run", domain, faulty).stderr
    )
