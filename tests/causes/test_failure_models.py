"""The models that rest on experiments, with their blame and their stories."""

import pytest
from conftest import cli, cli_json, errand
from pottery import FLAWS, THREE

import xfrm


def risk_under(outlook, model):
    return next(risk for risk in outlook.risks if risk.example.path[-1] == model)


@pytest.mark.parametrize("model", [name for name, flaw in FLAWS.items() if flaw])
def test_each_flaw_gets_its_model_its_culprit_and_its_story(model, pottery):
    outlook = xfrm.load(pottery.flawed(model)).project(20)
    assert outlook.risks[0].example.path[-1] == model
    told = outlook.risks[0].explanation
    assert told.blame.step == FLAWS[model].culprit
    assert FLAWS[model].words in told.story
    assert (told.cut_sets == ((),)) == (not FLAWS[model].rates)


def test_action_failed_stays_their_parent_and_keeps_its_rules(pottery):
    better = xfrm.load(pottery.flawed("transient_fault")).improve(20)
    assert better.before.risks[0].example.path[-2:] == ("action_failed", "transient_fault")
    filed = {trial.revision.rule: trial.revision.failure_model for trial in better.trials}
    assert filed["try_again"] == "transient_fault"  # though it is filed under the parent


def test_one_model_in_two_actions_is_two_risks(pottery):
    job = '(seq (stamp "a") (throw "a"))'
    outlook = pottery.mission(job, {"wobble": 0.5, "centred": 0.8}).project(exact=True)
    found = {risk.example.blame.signal: risk.probability.mean for risk in outlook.risks}
    assert found == pytest.approx({"wobbled": 0.5, "off-centre": 0.1})


def test_a_users_model_goes_first_even_without_a_condition(pottery, write, tmp_path):
    write("mine.pl", "failure_model(my_leaf, action_failed, _).")
    mission = pottery.mission(THREE, include=[tmp_path])
    assert [risk.example.path[-1] for risk in mission.project(3).risks] == ["my_leaf"]


def test_a_user_may_export_a_name_that_an_experiment_has(pottery, write, tmp_path):
    write("mine.pl", ":- module(mine, [depends_on/5]).\ndepends_on(a, b, c, d, e).")
    path = pottery.scenario(THREE)
    study = xfrm.study(path, count=1, include=[tmp_path])
    assert study.query("depends_on(A, _, _, _, _)").rows == ((("a",), 1.0),)
    assert study.outlook.risks[0].example.path[-1] == "exhausted_resource"
    assert xfrm.study(path, count=1).query("action_task(A), depends_on(A, _, _, _, _)").share == 1


def test_a_user_can_add_a_model_a_rule_and_a_story_below_them(pottery, write, tmp_path):
    write(
        "mine.pl",
        """
        failure_model(out_of_clay, exhausted_resource, Bug) :-
            failed_action(Bug, Action), depends_on(Action, attribute(bin, [clay]), _, _, _).
        failure_story(out_of_clay, Bug, ["No clay for ", step(Action), "."]) :- failed_action(Bug, Action).
        failure_blame(out_of_clay, Bug, Goal) :- bug_task(Bug, Task), subtask(Task, Goal), task_step(Goal, achieve(_)).
        rule(restock, out_of_clay, Bug, Action:Code, seq(Step, Code)) :-
            failed_action(Bug, Action), step_helps(Action, before, Step, cures).
        """,
    )
    better = pottery.mission(THREE, include=[tmp_path]).improve(3)
    told = better.before.risks[0].explanation
    assert (told.story, told.blame.step) == ("No clay for `throw`.", "thrown")
    assert "(fetch-clay)" in better.plan
    assert better.after.risks == ()


def test_a_recording_is_told_without_experiments(pottery, tmp_path):
    pottery.mission(THREE).run(planning=False, recorder=tmp_path / "run.jsonl")
    (risk,) = xfrm.study(tmp_path / "run.jsonl", include=[pottery.folder]).outlook.risks
    assert risk.example.path[-1] == "action_failed"
    assert risk.explanation.story == "`throw` failed with `no-clay`."
    assert risk.explanation.cut_sets is None


def test_other_randomness_is_never_taken_for_no_bad_luck(write):
    plan = write(
        "p.hy", "(import random) (defplan main [] (when (< (random.random) 0.5) (fail x)))"
    )
    assert xfrm.load(plan).project(20).risks[0].explanation.cut_sets is None


def test_experiments_leave_the_outlook_as_it_was(pottery):
    mission = xfrm.load(pottery.flawed("lasting_fault"))
    first = mission.project(30)
    assert first.risks[0].explanation.story
    assert mission.project(30).utility == first.utility


def test_a_world_with_its_own_models_gets_stories_too():
    told = errand({"disappear": 0.5}).project(10).risks[0].explanation
    assert "vanished" in told.story
    assert {len(draws) for draws in told.cut_sets} == {1}


def test_the_json_and_the_report_say_it(pottery):
    path = pottery.scenario('(retry 2 (achieve (thrown "[b]a")))', {"wobble": 0.5, "unused": 0.2})
    data = cli_json("project", path)
    (failure,) = data["failures"]
    library = pottery.folder / "plan_library/pottery/pots.hy"
    assert failure["blame"] == {"step": "throw", "file": str(library), "line": 2}
    assert [
        [(d["purpose"], d["number"], d["probability"]) for d in s] for s in failure["cut_sets"]
    ] == [[(["wobble", "[b]a"], 1, 0.5), (["wobble", "[b]a"], 2, 0.5)]]
    assert [(rate["rate"], round(rate["gain"]["mean"], 3)) for rate in data["rates"]] == [
        ("wobble", round(25 + 2.5 / 6, 3)),
        ("unused", 0),
    ]
    page = cli("project", path, env={"COLUMNS": "120"}).output
    assert "`throw` failed with `wobbled` by bad luck, on all 2 tries" in page
    assert "▶ pots.hy:2  (throw ?pot))" in page
    assert 'wobble "[b]a" strikes 2 times  25%, in throw' in page


def test_the_rate_of_something_good_is_ranked_by_raising_it(pottery):
    (rate,) = pottery.mission('(achieve (thrown "a"))', {"centred": 0.9}).project(5).rates
    assert (rate.ideal, rate.gain.mean) == (1, pytest.approx(10))


BREAD = """
(defgoal (baked ?batch) (light-oven) (fill-bowl 5 3) (knead ?batch) (prove ?batch) (load-oven ?batch))
(defgoal (labelled ?batch) (print-label ?batch))
"""


@pytest.fixture
def doomed(write):
    """It fails with any luck, and fails sooner if the mixer trips."""
    job = '(seq (achieve (baked "rolls")) (achieve (labelled "rolls")))'
    changes = {"job": job, "truth": {"overload": {"probability": 0.25}}}
    return xfrm.load("first-batch", plans=write("bread.hy", BREAD), changes=changes).project(20)


def test_a_step_that_only_meets_another_goal_is_no_remedy(doomed):
    stories = " ".join(risk.explanation.story for risk in doomed.risks)
    assert "`knead` failed" in stories
    assert "print-label" not in stories


def test_a_mishap_that_makes_a_doomed_plan_fail_sooner_is_not_ranked_as_good(doomed):
    (rate,) = doomed.rates
    assert (rate.name, rate.ideal) == ("overload", 0)
