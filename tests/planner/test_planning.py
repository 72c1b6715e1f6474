import shutil

import cases
import pytest
from conftest import FOUR_BALLS, empty_world, errand, things

import xfrm
from xfrm import content
from xfrm.language.definitions import PlanDefinition
from xfrm.report import data
from xfrm.runtime.task import EVAPORATED

HALF = {"disappear": {"probability": 0.5, "at": [0, 10]}}


def swapped_rules(run):
    return [a.revision.rule for d in run.decisions if d.swapped_at for a in d.accepted]


def test_the_main_job():
    mission = errand(HALF)
    run = mission.run(1)
    (decision,) = run.decisions

    assert (decision.swapped_at, swapped_rules(run)) == (5, ["nail_down"])
    assert decision.accepted[0].revision.failure_model == "object_disappeared"
    assert (run.score.achieved, run.score.duration) == (4, 324)
    drive = next(task for task in run.record.tasks if task.step.summary.startswith("(go-to"))
    assert drive.status is not EVAPORATED
    assert run.record.time(drive.end) == 48


def test_planning_saves_the_half_that_is_otherwise_lost():
    mission = errand(HALF)
    planned = [mission.run(seed, planner_seed=seed % 2).score.achieved for seed in range(50)]
    plain = [mission.run(seed, planning=False).score.achieved for seed in range(50)]
    assert sum(planned) == 200
    assert 80 < sum(plain) < 120


@pytest.mark.parametrize("rates", [{}, {"disappear": {"probability": 0.02, "at": [0, 10]}}])
def test_a_precaution_that_does_not_pay_is_not_swapped_in(rates):
    assert [swapped_rules(errand(rates).run(seed)) for seed in range(3)] == [[]] * 3


@pytest.mark.parametrize(
    ("job", "objects"),
    [
        ("(achieve-for-all (block :at [4 1]) (loc ?it [5 1]))", [things(6, (4, 1), "block")]),
        (
            '(achieve-for-all (box :color "blue") (loc ?it [5 1]))',
            [things(1, (9, 9), "box", color="blue")],
        ),
        ("(achieve (loc (ball :at [0 0]) [5 1]))", [things(2, (0, 0))]),
        (
            ["(let [b (perceive (ball :at [2 2]))] (achieve (loc b [5 1])))", "(go-to [9 9])"],
            [things(1, (2, 2))],
        ),
    ],
)
def test_other_objects_counts_and_places(job, objects):
    rates = {"disappear": {"probability": 0.9, "at": [5, 1]}}
    run = errand(rates, job=job, objects=objects).run()
    assert (swapped_rules(run), run.went_well) == (["nail_down"], True)


def test_a_plan_that_arrives_late_finds_a_ball_in_hand():
    run = errand({"disappear": {"probability": 1, "at": [0, 10]}}, planner={"delay": 88}).run()
    assert (run.decisions[0].swapped_at, run.score.achieved) == (88, 4)


def test_only_the_job_at_risk_is_revised_and_the_library_stays_as_it_was():
    mission = errand(HALF, job=[FOUR_BALLS, cases.BLOCKS], objects=cases.MIXED)
    before = {
        name: plan.term.text
        for name, plan in mission.program.library.plans.tables[PlanDefinition].items()
    }
    run = mission.run()

    assert list(run.record.world.truth.all("nailed")) == ["ball-1", "ball-2"]
    assert before == {
        name: plan.term.text
        for name, plan in errand().program.plans.tables[PlanDefinition].items()
        if name in before
    }


def test_the_truth_does_not_reach_a_projection():
    outlooks = [
        data.outlook(errand(HALF, truth=truth, objects=[*hidden, things(4)]).project(15), 0.95)
        for truth, hidden in [
            (HALF, []),
            ({"cleaner": {"probability": 1, "at": [0, 0]}}, [things(hidden=True)]),
        ]
    ]
    assert outlooks[0] == outlooks[1]
    assert outlooks[0]["failures"][0]["model"] == "object_disappeared"


def test_the_truth_does_not_reach_the_planner():
    assert swapped_rules(errand(truth=HALF).run()) == []


def test_removing_the_rules_file_removes_the_fix(tmp_path, monkeypatch):
    for kind in content.KINDS:
        shutil.copytree(content.SHIPPED / kind, tmp_path / kind)
    (tmp_path / "rules/errand/nail_down.pl").unlink()
    monkeypatch.setattr(content, "SHIPPED", tmp_path)
    assert swapped_rules(errand(HALF).run()) == []


def test_the_budget_ends_the_search():
    assert swapped_rules(errand(HALF, planner={"budget": 5}).run()) == []


def test_revisions_compose():
    rates = HALF | {"overlook": 0.6, "change-shape": 0.6}
    result = errand(rates, objects=[things(3)], planner={"samples": 16}).improve(
        20, speed_ups=False
    )
    models = {accepted.revision.failure_model for accepted in result.accepted}
    assert models >= {"object_disappeared", "overlooked", "changed_shape"}
    assert result.after.achieved.mean > 2.6


@pytest.mark.parametrize(
    "second",
    [cases.CLEAR_OUT, "(achieve-for-all (ball :at [0 10]) (loc ?it [0 8]))"],
    ids=["clear", "trade"],
)
def test_jobs_that_undo_each_other_are_mended(second):
    mission = errand(job=[FOUR_BALLS, second], objects=[things(2), things(2, (0, 10))])
    assert "task_interference" in mission.project(2).risks[0].example.path
    assert not mission.run(planning=False).went_well
    assert mission.run().went_well


def test_speed_ups_are_for_improve_or_on_request():
    mission = errand()
    assert [a.revision.rule for a in mission.improve(2).accepted] == ["use_both_hands"]
    assert mission.run(speed_ups=True).score.duration < mission.run().score.duration


def test_a_users_own_plan_is_edited_in_place():
    source = (
        "(defplan open-door [] (when (chance 0.5) (fail jammed)))\n(defplan main [] (open-door))"
    )
    result = empty_world(source).improve(40)
    assert "(defplan main [] (retry 9 (open-door)))" in result.plan  # 2 ** -9 is under 0.3%
    assert result.after.utility.mean > result.before.utility.mean


def test_sighting_the_cleaner_makes_the_planner_think_again():
    run = xfrm.load("cleaner", changes={"planner": {"samples": 16, "budget": 400}}).run(1)
    opening, sighting, *_ = run.decisions
    assert opening.accepted == ()
    assert sighting.reason.startswith("saw the cleaner")
    assert sighting.swapped_at == sighting.time + 5


def test_a_model_that_expects_no_overlooking_corrects_itself():
    def run(learn):
        changes = {"objects": [things(8)], "planner": {"learn": learn, "samples": 16, "trust": 2}}
        return xfrm.load("learning", changes=changes).run()

    learner, stubborn = run(True), run(False)
    assert 0.2 < learner.record.world.model.overlook.probability < 0.7
    assert stubborn.record.world.model.overlook is None
    assert learner.score.achieved == 8
    assert swapped_rules(learner)


def test_a_precaution_is_taken_out_of_a_running_plan(write):
    assert swapped_rules(cases.mission(cases.RULES["drop_precaution"], write).run()) == [
        "drop_precaution"
    ]


def test_a_revision_may_not_buy_its_gain_with_a_missed_deadline():
    rates = {"disappear": {"probability": 0.3, "at": [0, 10]}}
    assert errand(rates, job=f"(with-timeout 315 {FOUR_BALLS})").run().record.failure is None


def test_a_near_horizon_is_met_by_hurrying():
    assert swapped_rules(errand(horizon=200).run()) == ["use_both_hands"]


def test_a_plan_that_carries_without_achieving_is_mended(write):
    plan = write(
        "p.hy", "(defplan main [] (let [ts (perceive-all (ball))] (for [t ts] (carry t [0 10]))))"
    )
    assert errand(HALF, plans=plan).run().went_well


def test_a_bare_plan_is_planned_for_on_request():
    mission = empty_world(f"(wait 10) {cases.CROSSED}")
    assert [mission.run(planning=on).went_well for on in (None, True)] == [False, True]
