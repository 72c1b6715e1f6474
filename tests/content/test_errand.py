from statistics import fmean

import pytest
from conftest import FOUR_BALLS, errand, things

import xfrm
from xfrm.projection.scoring import Score

AT_GOAL = {"probability": 1, "at": [0, 10]}


def run(rates=None, seed=0, **changes):
    return errand(rates, **changes).run(seed, planning=False)


def test_the_untroubled_errand_takes_240_seconds():
    assert run().score == Score(utility=360, duration=240, achieved=4, total=4, earned=400)


def test_a_nailed_object_is_worth_90_and_stays(write):
    plan = write("p.hy", "(defgoal (loc ?thing ?to) (carry ?thing ?to) (nail-down ?thing))")
    score = run({"disappear": AT_GOAL}, plans=[plan]).score
    assert score == Score(utility=360 - 324 / 6, duration=324, achieved=4, total=4, earned=360)


def test_the_last_object_is_not_spared_by_the_run_ending():
    job = "(achieve (loc (ball :at [0 8]) [0 10]))"
    assert run({"disappear": AT_GOAL}, job=job).score.achieved == 0


def test_a_box_protects_what_is_in_it():
    job = "(let [b (perceive (ball :at [0 8]))] (achieve (loc b [0 10])) (box-up b) (go-to [0 0]))"
    result = run({"disappear": AT_GOAL}, job=job, objects=[things(), things(1, (0, 10), "box")])
    assert result.went_well
    assert result.record.world.truth["inside", "ball-1"] == "box-1"


def test_nails_are_pulled_before_a_grasp():
    result = run(objects=[things(nailed=True)])
    assert result.score.utility == 100 - result.score.duration / 6


def test_the_careful_plan_recovers_from_slips():
    runs = [run({"slip": 0.3}, seed) for seed in range(30)]
    steps = {task.step.summary for each in runs for task in each.record.tasks}

    assert fmean(each.score.achieved for each in runs) > 3.9
    assert fmean(each.score.duration for each in runs) > 250
    assert "(pick-up fallen)" in steps


@pytest.mark.parametrize(
    "name", ["slip", "stuck", "overlook", "misexamine", "hallucinate", "cleaner"]
)
def test_a_certain_contingency_still_lets_the_plan_end(name):
    assert run({name: 1}).record.abortion is None


def test_only_the_slow_routine_sees_a_wet_object():
    job = "(go-to [0 8]) (let [a (look (ball)) b (look-closely (ball))] (note [(len a) (len b)]))"
    record = run(job=f"(seq {job})", objects=[things(2), things(1, wet=True)]).record
    assert record.notes[0][1] == [2, 3]


def test_an_interrupted_action_has_no_effect_and_frees_its_part():
    job = "(seq (pursue (step-towards [0 5]) (wait 2)) (note (here)) (step-towards [0 5]) (note (here)))"
    assert run(job=job).record.notes == [(2, [0, 0]), (8, [0, 1])]


def test_two_cameras_work_at_once_and_one_does_not():
    job = '(par (look (ball)) (look (ball) :camera "{}"))'
    assert run(job=job.format("right")).score.duration == 4
    assert run(job=job.format("left")).record.failure.kind == "busy"


def test_a_description_picks_by_what_only_examining_shows():
    objects = [things(2, texture="rough"), things(1, (3, 3), texture="rough"), things(2)]
    result = run(job='(achieve-for-all (ball :texture "rough") (loc ?it [5 5]))', objects=objects)
    assert result.score.achieved == len(result.record.world.objects_at((5, 5))) == 3


def test_several_jobs_share_the_robot():
    jobs = [FOUR_BALLS, "(achieve-for-all (block :at [3 3]) (loc ?it [5 1]))"]
    result = run(job=jobs, objects=[things(2), things(2, (3, 3), "block")])
    assert (result.went_well, result.score.total) == (True, 4)


def test_a_later_command_may_replace_an_earlier_goal():
    job = f"(seq {FOUR_BALLS} (achieve-for-all (ball :at [0 10]) (loc ?it [2 10])))"
    mission = errand(job=job)
    result = mission.run(planning=False)
    assert (result.score.achieved, result.score.total) == (4, 4)
    assert mission.critic.diagnose(result.record, mission.job) == []


def test_a_run_is_judged_by_the_job_whatever_the_plan(write):
    score = run(plans=[write("idle.hy", "(defplan main [] (wait 6))")]).score
    assert score == Score(utility=-1, duration=6, achieved=0, total=4)


def test_two_plans_meet_the_same_luck(write):
    slow = write("slow.hy", f"(defplan main [] (go-to [3 3]) {FOUR_BALLS})")
    rates = {"disappear": {"probability": 0.5, "at": [0, 10]}}
    for seed in range(8):
        truths = [run(rates, seed, plans=plans).record.world.truth for plans in ([], [slow])]
        assert truths[0].all("loc").keys() == truths[1].all("loc").keys()


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ("(look (ball :at 3))", "3 is not a place"),
        ('(known "ball")', "'ball' is not a description"),
        ('(held-by "lft")', 'neither "left" nor "right"'),
    ],
)
def test_a_wrong_argument_is_named(job, message):
    with pytest.raises(xfrm.InputError, match=message):
        run(job=job)
