"""The planner cannot touch the run, or see the truth."""

import plans
import pytest
from conftest import cli, cli_json, empty_world, errand, sent_elsewhere, things, transcript
from hypothesis import given, settings
from hypothesis import strategies as st
from yard import COUNTERS, counting, done, noted, yard

import xfrm
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.projector import Projector
from xfrm.world.luck import Luck


def warned_run(mission, **options):
    warnings = []
    mission.on_warning = warnings.append
    return mission.run(**options), [str(warning) for warning in warnings]


def paused(mission, time, seed=0):
    executor = mission.start(seed)
    executor.run(until=time)
    return executor


def scores(mission, executor, count=20):
    futures = Projector(BeliefState(executor), mission.job, 0).futures
    return [future.score for future in futures(executor.program, "t", range(count))]


@pytest.mark.parametrize("kind", COUNTERS)
def test_planning_uses_up_nothing_that_the_plan_holds(write, kind):
    mission = xfrm.load(counting(write, kind))
    for _ in range(2):  # and each run starts from the file's own values
        run, warnings = warned_run(mission, planning=True)
        assert (done(run), warnings, len(run.decisions)) == ([1, 2, 3], [], 4)


@pytest.mark.parametrize("kind", COUNTERS)
def test_each_future_goes_on_from_the_present_values(write, kind):
    mission = xfrm.load(counting(write, kind))
    running = paused(mission, 5)
    for state in (BeliefState(running), sent_elsewhere(mission, running)):
        for _ in range(2):
            (future := state.imagine(Luck())).run()
            assert list(future.world.beliefs.all("done").values()) == [1, 2, 3]


def test_the_values_of_a_library_are_no_more_shared_than_a_plans(write):
    write(
        "mine/plan_library/yard/list.hy",
        "(setv LEFT [1 2]) (defplan all [] (while LEFT (work (.pop LEFT 0))))",
    )
    path = yard(write, "(all)")
    missions = [xfrm.load(path), xfrm.load(path)]
    assert [done(mission.run()) for mission in (*missions, xfrm.load(path))] == [[1, 2]] * 3


def test_the_run_that_is_compared_starts_afresh_too(write):
    plan = "(setv LEFT [1 2]) (defplan main [] (while LEFT (note (.pop LEFT 0)) (wait 1)))"
    result = cli_json("run", yard(write, plan), "--compare")
    assert result["notes"] == result["without_planning"]["notes"] == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    ("prelude", "body"),
    [
        ("LEFT = [1, 2, 3]", "def left(self): return LEFT"),
        ("", "LEFT = [1, 2, 3]\ndef left(self): return self.LEFT"),
        ("", "def left(self, own=[1, 2, 3]): return own"),
        (
            "class Setup(xfrm.Table, frozen=True):\n    left: list[int] = []",
            "Setup = Setup\ndef left(self): return self.setup.left",
        ),
    ],
    ids=["module", "class", "default", "set-up"],
)
def test_planning_uses_up_nothing_that_the_world_holds(write, prelude, body):
    body += "\n@xfrm.action(seconds=1)\ndef take(self): return self.left().pop(0)"
    plan = "(for [_ (range 3)] (let [n (take)] (note n)) (listen) (wait 9))"
    keys = "left = [1, 2, 3]" * ("Setup" in body)
    mission = xfrm.load(yard(write, plan, body, prelude, keys))
    for _ in range(2):
        run, warnings = warned_run(mission, planning=True)
        assert (noted(run), warnings) == ([1, 2, 3], [])
    assert mission.project(3).risks == ()


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (
            "(defn steps [] (yield 1) (yield 2))\n(defplan main []\n (let [left (steps)] (listen) (wait 9) (note (next left))))",
            "plan.hy:3: the plan is left unrevised: left holds a generator, which cannot be copied",
        ),
        (
            "(defn steps [] (yield 1))\n(setv LEFT (steps))\n(defn take [] (try (next LEFT) (except [Exception] 0)))\n(defplan main [] (note (take)))",
            "plan.hy:2: the plan is left unrevised: LEFT holds a generator",
        ),
        (
            '(import tempfile)\n(setv LOG (tempfile.TemporaryFile "w"))\n(defplan main [] (note (.write LOG "x")))',
            "plan.hy:2: the plan is left unrevised: LOG holds an open file",
        ),
    ],
    ids=["variable", "swallowed", "file"],
)
def test_what_cannot_be_copied_is_named_and_the_run_goes_on(write, source, complaint):
    run, (warning,) = warned_run(xfrm.load(yard(write, source)), planning=True)
    assert (noted(run), complaint in warning) == ([1], True)


def test_projecting_a_plan_that_cannot_be_copied_is_an_error(write):
    plan = "(defn steps [] (yield 1))\n(setv LEFT (steps))\n(defplan main [] (note (next LEFT)))"
    result = cli("project", yard(write, plan))
    assert (result.exit_code, "plan.hy:2: LEFT holds a generator" in result.stderr) == (2, True)


def test_a_value_that_no_future_uses_need_not_be_copied(write):
    plan = '(import tempfile) (setv LOG (tempfile.TemporaryFile "w")) (defplan main [] (work 1))'
    assert warned_run(xfrm.load(yard(write, plan)), planning=True)[1] == []


_STATE = """
    (setv LEFT (list (range 99)))
    (defclass Tally [] (setv n 0))
    (defplan main []
      (let [x False seen {{}} ids (gfor n (range 99) n) tally (Tally)]
        (with-policy (for [_ (range 3)] (listen) (wait 2)) {})))
"""


@settings(max_examples=25)
@given(plans.trees, st.integers(0, 99))
def test_planning_without_a_revision_leaves_any_run_as_it_was(yard_with, tree, seed):
    use = "(seq (+= tally.n 1) (setv (get seen (.pop LEFT)) (next ids)) (note [tally.n seen (chance 0.5)]))"
    source = plans.written(tree).replace("(note x)", use).replace("(wait 3)", "(work (.pop LEFT))")
    # With no samples to spare for a race, the planner projects and criticises, and accepts nothing.
    mission = yard_with(_STATE.format(source), planner={"samples": 3, "budget": 4, "delay": 1})
    planned, warnings = warned_run(mission, seed=seed, planning=True)
    assert not warnings and not any(decision.accepted for decision in planned.decisions)
    assert transcript(planned.record) == transcript(mission.run(seed, planning=False).record)


@settings(max_examples=25)
@given(plans.trees, st.integers(0, 19))
def test_a_projection_does_not_know_how_long_an_action_will_really_take(yard_with, tree, time):
    source = f"(let [x False] (top-level (travel) {plans.written(tree)}))"
    model = {"jam": {"probability": 0.3}}
    missions = [yard_with(source, truth={"jam": {"probability": p}}, model=model) for p in (0, 1)]
    slow, fast = (scores(mission, paused(mission, time)) for mission in missions)
    assert slow == fast
    assert {score.duration >= 500 for score in slow} == {True, False}


@settings(max_examples=25)
@given(st.integers(0, 55), st.integers(0, 99))
def test_two_truths_that_the_robot_has_not_told_apart_give_the_same_futures(time, seed):
    model = {"disappear": {"probability": 0.3}, "overlook": {"probability": 0.2}}
    quiet = errand(model=model, objects=[things(2)])
    other = errand(
        {"disappear": {"probability": 1, "at": [9, 9]}},
        model=model,
        objects=[things(2), things(3, at=(9, 9), hidden=True)],
    )
    assert scores(quiet, paused(quiet, time), 5) == scores(other, paused(other, time, seed), 5)


def test_an_action_that_has_outlasted_the_short_time_is_known_to_be_jammed(yard_with):
    mission = yard_with(
        "(travel)", truth={"jam": {"probability": 1}}, model={"jam": {"probability": 0.001}}
    )
    assert {score.duration for score in scores(mission, paused(mission, 30))} == {500}


def test_a_sensor_cannot_smuggle_the_true_world_into_a_future(write):
    body = "@xfrm.sensor\ndef itself(self): return self"
    plan = "(let [world (itself)] (listen) (wait 9) (world.tally 1))"
    _, (warning,) = warned_run(xfrm.load(yard(write, plan, body)), planning=True)
    assert "a part of the true world" in warning


def test_a_seeded_generator_of_the_plans_own_differs_between_futures():
    source = "(import random) (setv DICE (random.Random 1)) (defplan main [] (wait (DICE.random)))"
    mission = empty_world(source)
    assert len({score.duration for score in scores(mission, mission.start(0))}) == 20
    assert mission.run(planning=True).score == mission.run().score


def test_what_the_owner_changes_in_a_worlds_class_lasts_and_what_a_run_changes_does_not(write):
    body = """
        PACE, CALLS, TUNING = 1, [], {"extra": 0}

        @xfrm.action(seconds=lambda self: self.PACE + self.TUNING["extra"] + len(self.CALLS))
        def stroll(self):
            self.CALLS.append(None)
    """
    path = yard(write, "(stroll) (stroll)", body)
    mission = xfrm.load(path)
    world = mission.scenario.world
    assert (mission.run(planning=False).record.duration, len(world.CALLS)) == (1 + 2, 2)

    world.PACE, world.TUNING["extra"] = 10, 100
    for each in (mission, xfrm.load(path)):
        assert each.projector(0).future(each.program, "", 0).score.duration == 110 + 111
        assert each.run(planning=False).record.duration == 110 + 111


def test_a_future_is_scored_with_its_own_statics(write):
    body = """
        DENTS = []

        @xfrm.action(seconds=1)
        def bump(self):
            self.DENTS.append(1)

        def account(self):
            return -7.0 * len(self.DENTS), 0, 0
    """
    mission = xfrm.load(yard(write, "(bump) (bump)", body))
    assert mission.projector(0).future(mission.program, "", 0).score.fine == 14


def test_runs_that_start_from_other_beliefs_get_their_own_first_decision(write):
    body = """
        def begin(self):
            self.know("wet", 0, self.luck.chance(0.5, "rain"))

        @xfrm.action(seconds=1)
        def cross(self):
            if self.truth["wet", 0] and self.luck.chance(0.5, "skid"):
                raise xfrm.Failure("skid")
    """
    mission = xfrm.load(yard(write, "(wait 20) (cross)", body))
    runs = [mission.run(seed, planner_seed=0) for seed in range(6)]
    outcomes = {
        (run.record.world.beliefs["wet", 0], bool(run.decisions[0].accepted)) for run in runs
    }
    assert outcomes == {(True, True), (False, False)}


def test_a_world_that_raises_by_itself_still_has_the_clean_ups_run(write, tmp_path):
    body = "def begin(self): self.after(2, self.crash)\ndef crash(self): 1 / 0"
    path = yard(write, '(with-cleanup (click "parked") (wait 9))', body)
    result = cli("run", path, "--no-planning", "--record", tmp_path / "r.jsonl")
    assert (
        result.exit_code,
        "ZeroDivisionError" in result.stderr,
        "world.py:" in result.stderr,
    ) == (2, True, True)
    assert '"value":"parked"' in (tmp_path / "r.jsonl").read_text()
