import cmath
import math
import os
import subprocess
import sys
from itertools import pairwise
from random import Random

import pytest
from conftest import cli, exact_copy, transcript

import xfrm
from worlds.soccer import cells, central, referee, rrt, skills
from worlds.soccer.motion import CLEARANCE, Body, Command, bearing, is_on_dribbler
from worlds.soccer.physics import Pitch
from xfrm.projection.belief_state import BeliefState
from xfrm.world.luck import Luck

SEED = 10_000
UNMARKED = {"marker": [0.5, 5.5], "interceptor": [0.5, 0.5], "ball": [2.1, 3]}


def passing(policy="change-zone", steps="(pass-ball)", changes=None, **table):
    job = [
        f'(as-robot "Tb" (with-replan-policies ["{policy}"] {steps}))',
        '(as-robot "Tr" (receive-pass))',
    ]
    return xfrm.load("passing", changes={"job": job, "passing": table} | (changes or {}))


def policies(record, robot):
    tasks = (t for t in record.tasks if t.step.summary.startswith("(defpolicy"))
    return [task.step.label for task in tasks if task.plans.robot == robot]


# Physics and skills.


def with_ball(**others):
    """A robot at (2, 3) that faces the ball on its right."""
    return Pitch({"ball": Body(2.1 + 3j), "R": Body(2 + 3j), **others}, Random(1))


def frames(pitch, count, skill):
    for _ in range(count):
        pitch.advance({"R": skill(pitch.bodies["R"], pitch.bodies["ball"])})
        yield pitch.bodies["R"], pitch.bodies["ball"]


def test_the_ball_rolls_out_and_robots_accelerate_within_their_limit():
    pitch = Pitch({"ball": Body(1 + 1j, 1 + 0j), "R": Body(1 + 3j)}, Random(1))
    track = list(frames(pitch, 180, lambda *_: Command(9 + 0j)))
    assert track[-1][1].at == pytest.approx(2.25 + 1j, abs=0.01)
    assert [abs(track[n][0].velocity) for n in (29, 179)] == pytest.approx([1.5, 3], abs=0.15)


@pytest.mark.parametrize("offset", [0, 0.03, 0.07, 0.1])
def test_a_fast_ball_neither_passes_through_a_robot_nor_gains_speed(offset):
    ball = Body(complex(1, 3 + offset), 6 + 0j)
    pitch = Pitch({"ball": ball, "R": Body(2 + 3j, heading=math.pi)}, Random(1))
    *_, (_, ball) = frames(pitch, 30, lambda *_: Command(dribbling=True))
    assert ball.velocity.real < 5
    assert abs(ball.velocity) < (1 if offset < 0.04 else 5.8)


@pytest.mark.parametrize(("spin", "kept"), [(3, True), (10, False)])
def test_the_dribbler_loses_the_ball_in_a_sharp_turn(spin, kept):
    *_, (robot, ball) = frames(with_ball(), 60, lambda *_: Command(0j, spin, True))
    assert is_on_dribbler(robot, ball.at) == kept


def test_aligning_without_the_dribbler_leaves_the_ball_where_it_is():
    target = 0 + 4j
    track = frames(with_ball(), 90, lambda r, b: skills.align_non_dribbling(r, b, target, []))
    ball = next(ball for robot, ball in track if skills.is_aligned(robot, ball.at, target))
    assert ball.at == pytest.approx(2.1 + 3j, abs=0.01)


def test_rotating_keeps_the_ball_on_the_dribbler():
    target = 0 + 4j
    track = list(frames(with_ball(), 60, lambda r, b: skills.dribbling_rotate(r, b, target, [])))
    assert all(is_on_dribbler(robot, ball.at) for robot, ball in track)
    assert skills.is_aligned(track[-1][0], track[-1][1].at, target)
    assert skills.inward_angle(2, 0.1) == pytest.approx(math.pi / 4)


def test_dribbling_takes_the_ball_around_an_opponent():
    move, opponent, target = skills.DribblingMove(Random(1)), 3 + 3j, 4 + 3j
    pitch = with_ball(O=Body(opponent))
    track = list(frames(pitch, 300, lambda r, b: move(r, b, target, [opponent], 8 + 1j)))
    assert min(abs(ball.at - target) for _, ball in track) < 0.1
    assert pitch.bodies["O"].at == pytest.approx(opponent, abs=0.01)


@pytest.mark.parametrize(("side", "direction"), [(1, -1), (-1, 1)])
def test_a_dribbler_turns_away_from_a_threat(side, direction):
    opponent, move = 2 + 3j + cmath.rect(0.3, side), skills.DribblingMove(Random(1))
    command = move(Body(2 + 3j), Body(2.1 + 3j), 1 + 4j, [opponent], 8 + 1j)
    assert (command.velocity, command.spin) == (0, direction * skills.DRIBBLE_SPIN)


def test_the_tree_finds_a_way_around_a_wall():
    wall = [complex(3, 2.6 + 0.2 * n) for n in range(5)]
    points = [2 + 3j, *rrt.path(2 + 3j, 4 + 3j, wall, Random(1))]
    assert points[-1] == 4 + 3j
    for start, end in pairwise(points):
        along = [start + (end - start) * n / 50 for n in range(51)]
        assert min(abs(point - robot) for point in along for robot in wall) >= CLEARANCE


@pytest.mark.parametrize(
    ("ours", "theirs", "threat"),
    [(0.1, 0.6, False), (0.1, 0.4, True), (1, 1.4, True), (1, 1.6, False)],
)
def test_possession_threat(ours, theirs, threat):
    assert skills.is_threatened(ours + 0j, 0j, [theirs * 1j, 5j]) == threat


def test_the_central_planner_avoids_a_blocked_line():
    places = {"ball": 2.1 + 3j, "Tb": 2 + 3j, "Tr": 6 + 3j, "Ob": 4 + 3j, "Or": 0j}
    bodies = {name: Body(at) for name, at in places.items()}
    best = central.best_location(bodies, (4.5, 0, 9, 6), None, Random(1), 80)
    assert central.estimate(bodies, 6 + 3j) < 0.2 < 0.8 < central.estimate(bodies, best)
    assert best.real >= 4.5
    assert abs(bearing(bodies["Tb"], best)) > 0.06


# The referee.


@pytest.mark.parametrize(
    ("robot", "kicked", "verdict"),
    [("Tr", True, "received"), ("Or", True, "intercepted"), ("Ob", False, "stolen")],
)
def test_five_frames_in_a_row_decide(robot, kicked, verdict):
    counts, verdicts = referee.UNTOUCHED, []
    for distance in [0.111] * 4 + [0.112] + [0.111] * 5:
        bodies = dict.fromkeys(["Tr", "Ob", "Or"], Body(0j))
        bodies |= {"ball": Body(5 + 3j), robot: Body(5 + distance + 3j)}
        counts = referee.touches(bodies, counts)
        verdicts.append(referee.verdict(5 + 3j, counts, kicked, time_is_up=False))
    assert verdicts == [None] * 9 + [verdict]


def test_the_lines_and_the_clock_decide():
    assert referee.verdict(5 + 6.01j, referee.UNTOUCHED, True, False) == "out-of-bounds"
    run = passing(steps="(wait-for (verdict))", seconds=2).run(SEED)
    assert (run.record.world.verdict(), run.score.duration) == ("out-of-time", 2)
    assert not run.went_well


# Plans.


@pytest.mark.parametrize(
    ("delta", "table", "before", "skill"),
    [
        (1, UNMARKED, "(align-non-dribbling) (wait-for (aligned?))", "dribbling-move"),
        (0, UNMARKED, "(align-non-dribbling) (wait-for (aligned?))", "kick"),
        (0, {"marker": [2.3, 3]}, "", "dribbling-rotate"),
        (0, UNMARKED | {"ball": [1.9, 3]}, "", "align-non-dribbling"),
    ],
)
def test_algorithm_2_1(delta, table, before, skill):
    job = f'(as-robot "Tb" {before} (skill-decision {delta}))'
    run = passing(changes={"job": job}, **table).run(SEED)
    assert run.record.world.beliefs["skill", "Tb"] == skill


def test_an_open_pass_needs_no_policy():
    run = passing(**UNMARKED).run(SEED)
    assert run.record.world.figures() == {"verdict": "received", "kicks": 1}
    assert policies(run.record, "Tb") == []
    assert run.score.utility == pytest.approx(100 - run.score.duration / 6)


@pytest.mark.parametrize("policy", ["base", "dribble-0", "dribble-0.15", "change-zone"])
def test_one_policy_carries_the_attempt_and_its_step_ends_as_the_pass_does(policy):
    mission, seen = passing(policy, seconds=4), set()
    for seed in range(SEED, SEED + 12):
        record = mission.run(seed).record
        (step,) = (t for t in record.tasks if t.step.summary.startswith("(with-replan-policies"))
        assert policies(record, "Tb") == [policy]
        seen.add((record.world.verdict() == "received", step.status.name))
    assert seen == {(True, "SUCCEEDED"), (False, "FAILED")}


def logged(record, predicate, subject):
    return [c[3] for c in record.world.beliefs.log if (c[1], c[2]) == (predicate, subject)]


@pytest.mark.parametrize("policy", ["align-first", "align-first-zone"])
def test_figure_5_3_makes_an_open_pass_as_base_does(policy):
    ours, base = (passing(name, seconds=1).run(SEED).record for name in (policy, "base"))
    assert policies(ours, "Tb") == [policy]
    assert logged(ours, "skill", "Tb") == ["align-non-dribbling", "kick"]
    assert ours.world.pitch.bodies == base.world.pitch.bodies


def test_figure_5_3_goes_for_a_lost_ball_though_the_pass_is_open():
    table = {"ball": [2.5, 3], "marker": [2.2, 3.2], "interceptor": [0.5, 0.5]}
    record = passing("align-first", seconds=0.1, **table).run(SEED).record
    assert record.world.pass_estimate() > 0.15
    assert logged(record, "skill", "Tb") == ["dribbling-move"]


@pytest.mark.parametrize(("policy", "zones"), [("align-first", 1), ("align-first-zone", 2)])
def test_only_figure_5_4_moves_the_zone_of_a_blocked_pass(policy, zones):
    record = passing(policy, seconds=0.1, ball=[2.1, 3], marker=[2.25, 3]).run(SEED).record
    assert logged(record, "skill", "Tb") == ["dribbling-move"]
    assert len(logged(record, "zone", "Tr")) == zones


def test_the_new_zone_arrives_after_the_delay():
    steps = '(send-message "Tr" "zone" (zone-ahead 2 6)) (wait 1)'
    record = passing(steps=steps, seconds=1, changes={"team": {"delay": 0.3}}).run(SEED).record
    log = record.world.beliefs.log
    zones = [(record.timeline.times[c[0]], c[3]) for c in log if c[1] == "zone"]
    assert zones == [(0, (4.5, 0, 9, 6)), (0.3, (2, 0, 4, 6))]
    assert 2 <= record.world.location.real <= 4


def test_the_situation_is_in_the_passers_frame():
    ((_, numbers),) = passing(changes={"job": "(note (situation))"}).run(SEED).record.notes
    places = [(2, 3), (0.1, 0), (-5, 0), (-0.4, 0), (-4, 0)]
    assert numbers == pytest.approx([n for place in places for n in (*place, 0, 0)])


def test_a_miskick_has_half_the_speed():
    def speed(probability):
        job = '(as-robot "Tb" (kick))'
        changes = {"job": job, "truth": {"miskick": {"probability": probability}}}
        return abs(passing(changes=changes).run(SEED).record.world.pitch.bodies["ball"].velocity)

    assert speed(1) == pytest.approx(speed(0) / 2)


def test_improve_replaces_base_against_a_marker_that_presses():
    better = xfrm.load("pressing", changes={"planner": {"samples": 8, "budget": 100}}).improve(10)
    assert better.before.risks[0].example.path[-1] == "ball_stolen"
    assert "[change-zone]" in str(better.plan)


def test_a_failed_pass_gives_status_1():
    assert cli("run", "pressing").exit_code == 1


# Seeds, projections and recordings.


def test_a_seed_gives_the_same_run_in_any_process():
    mission = passing(random=True)
    first, second, other = (mission.run(seed).record for seed in (SEED, SEED, SEED + 1))
    assert transcript(first) == transcript(second)
    assert first.world.truth.at(0)["loc", "Tb"] != other.world.truth.at(0)["loc", "Tb"]

    code = f"import xfrm; print(xfrm.load('passing').run({SEED + 4}).record.world.pitch.bodies)"
    env = os.environ | {"PYTHONHASHSEED": "7"}
    child = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=env)
    assert child.stdout.strip() == str(xfrm.load("passing").run(SEED + 4).record.world.pitch.bodies)


def test_a_projection_takes_over_a_pass_in_flight():
    mission = passing(**UNMARKED)
    running = mission.start(SEED)
    running.run(until=0.81)
    assert running.world.is_under_way()
    copy, exact = BeliefState(running).imagine(Luck(1)), exact_copy(mission, running, SEED)
    assert copy.world.pitch.bodies == running.world.pitch.bodies
    for each in (copy, exact, running):
        each.run()
    assert copy.world.figures() == {"verdict": "received", "kicks": 1}
    assert copy.record.duration == pytest.approx(running.record.duration, abs=0.1)
    assert exact.world.pitch.bodies == running.world.pitch.bodies


@pytest.mark.parametrize("truth", [True, False])
@pytest.mark.parametrize("scenario", ["passing", "defenders"])
def test_a_cut_recording_is_resumed(tmp_path, scenario, truth):
    mission = passing(**UNMARKED) if scenario == "passing" else xfrm.load(scenario)
    whole = mission.run(SEED, recorder=xfrm.Recorder(tmp_path / "whole.jsonl", truth=truth))
    lines = (tmp_path / "whole.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "cut.jsonl").write_text("".join(lines[: len(lines) * 2 // 3]))
    run = mission.run(SEED, resume=tmp_path / "cut.jsonl")
    assert run.went_well
    assert run.score.duration == pytest.approx(whole.score.duration, abs=0.3)


# The defenders of section 4.2.1.


def test_the_defenders_repair_their_gap():
    run = xfrm.load("defenders").run(SEED)
    record, beliefs = run.record, run.record.world.beliefs
    assert policies(record, "D1") == ["single-gap-defense"]
    assert policies(record, "D2") == ["exit-defense-zone", "move-to-loc"]

    def invalid(robot, post, angle):
        """The rationales in the order of their repair, and all that were invalid at first."""
        events = [e for e in record.events if e.what.head == "invalid"]
        events = [e for e in events if record.tasks[e.task].plans.robot == robot]
        states = [
            xfrm.Statement(head) for head in ("not-in-defense-zone", "joint-block", "ball-far")
        ]
        states += [xfrm.Statement("loc", robot, post), xfrm.Statement("angle", robot, angle)]
        then = beliefs.at(events[0].instant).of(robot)
        repaired = [(e.what.arguments[0], e.what.arguments[1].head) for e in events]
        return repaired, [state.head for state in states if not then.holds(state)]

    assert invalid("D1", (1.3, 3.25), -7) == ([("why-this-action", "joint-block")], ["joint-block"])
    assert invalid("D2", (1.3, 2.75), 7) == (
        [("constraints", "not-in-defense-zone"), ("effects", "loc")],
        ["not-in-defense-zone", "joint-block", "loc"],
    )
    assert all(beliefs.of(name).holds(xfrm.Statement("joint-block")) for name in ("D1", "D2"))
    assert record.world.truth["joint-block", "defenders"]
    assert run.went_well


def test_only_the_central_planner_answers_a_near_ball():
    run = xfrm.load("defenders", changes={"defending": {"ball": [2, 3]}}).run(SEED)
    assert policies(run.record, "D1") == ["centralized"]
    assert run.record.world.beliefs["tally", "central-calls"] == 2
    assert not run.went_well


# Bad input.


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"passing": {"ball": [10, 3]}}, "passing.ball: [10, 3] is off the pitch"),
        ({"passing": {"marker": [2.1, 3]}}, "passing.marker: it overlaps passer"),
        ({"passing": {"zone": [5, 0, 4, 6]}}, "passing.zone: give the left"),
        ({"passing": {"seconds": 0}}, "passing.seconds: 0.0 is out of range"),
        ({"passing": {"steals": "allways"}}, 'did you mean "always"'),
        ({"truth": {"noise": {"probability": 0.1}}}, "it is for a PDDL problem"),
        ({"miskick": 0.1}, "put it under [truth] or [model]"),
        ({"defending": {}}, "exactly one of"),
        ({"defending": {"shoves": [{"robot": "G", "time": 1, "velocity": [1, 0]}]}}, "no defender"),
        ({"job": "(kick)"}, 'write (as-robot "Tb" …)'),
        ({"job": '(as-robot "Tr" (take-zone [1 2]))'}, "a zone is [left bottom right top]"),
        ({"job": '(as-robot "D1" (keep-on))'}, "the table [defending]"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(xfrm.InputError) as caught:
        xfrm.load("passing", changes=changes).run()
    assert message in str(caught.value)


def test_without_a_list_of_policies_the_passer_goes_on_as_planned():
    job = ['(as-robot "Tb" (pass-ball))', '(as-robot "Tr" (receive-pass))']
    assert policies(passing(changes={"job": job}).run(SEED).record, "Tb")[-1] == "base"


def test_only_the_pitch_needs_pymunk(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymunk", None)
    with pytest.raises(xfrm.InputError, match=r"pip install '\.\[soccer]'"):
        xfrm.load("passing")
    assert xfrm.load("soccer", changes={"job": "(wait 1)"}).run(planning=False).score.duration == 1


# Dribbling by policy.


def dribbling(repair, lineup):
    truth = {"mishaps": {"ball-lost": {"probability": 0.4}}}
    job = f'(attack :horizon 2 :repair "{repair}")'
    changes = {"job": job, "cells": {"lineup": lineup}, "truth": truth, "model": {}}
    return xfrm.load("dribbling", changes=changes).run(SEED, planning=False)


@pytest.mark.parametrize("repair", ["pddl", "brute-force"])
def test_a_lost_ball_is_fetched_by_a_bridge(repair):
    run = dribbling(repair, lineup=1)
    events = [event.what for event in run.record.events]
    bridges = [str(event.arguments[0]) for event in events if event.head == "repaired"]
    assert run.went_well
    assert len(bridges) >= sum(event.head == "mishap" for event in events) > 0
    assert all('"intercept"' in bridge for bridge in bridges)


@pytest.mark.parametrize("lineup", range(5))
def test_a_lineup_has_two_teams_and_a_way_to_the_goal(lineup):
    facts = list(cells.Cells(lineup).facts())
    free = {fact[1] for fact in facts if fact[0] == "free"}
    assert len(free) == 9 * 6 - 11
    assert len({fact[2] for fact in facts if fact[0] == "stands"} & free) == 10
    steps = cells.steps_from(lineup, "c1-2")
    assert set(steps) == free
    assert min(steps[fact[1]] for fact in facts if fact[0] == "in-range") >= 6
