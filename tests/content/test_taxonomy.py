import random

import cases
import pottery
import pytest
import tree_cases
from conftest import empty_world, errand, things

import xfrm
from benchmarks.confusion import leaves
from benchmarks.errands import CONTINGENCIES, FITTING
from xfrm.runtime import executor

CAUSES = {"imperfect_sensing", "imperfect_control", "wrong_world_model", "other_tasks"}

LAMP = """
    import xfrm

    class Lamp(xfrm.World):
        states = {"lit": 1}
        descriptions = {"lamp": ["color"]}

        def begin(self):
            self.truth["category", xfrm.Symbol("desk")] = xfrm.Symbol("lamp")
            self.truth["color", xfrm.Symbol("desk")] = "red"
            self.truth["lit", xfrm.Symbol("hall")] = True
            self.after(1, self.fade)

        def fade(self):
            self.truth["color", xfrm.Symbol("desk")] = "pink"
            self.truth["lit", xfrm.Symbol("hall")] = None
"""


def diagnoses(mission, seeds=range(8)):
    records = (mission.run(seed, planning=False).record for seed in seeds)
    return (each for record in records for each in mission.critic.diagnose(record, mission.job))


@pytest.mark.parametrize("leaf", cases.LEAVES)
def test_leaf(leaf, write, monkeypatch):
    monkeypatch.setattr(executor, "MAX_STEPS_AT_ONCE", 1000)
    found = next(
        d for d in diagnoses(cases.mission(cases.LEAVES[leaf], write)) if d.path[-1] == leaf
    )

    assert found.cause in CAUSES
    assert any(item.origin and item.origin.line for item in found.evidence)


@pytest.mark.parametrize(
    ("job", "leaf"),
    [
        ('(achieve (lit "hall"))', "unforeseen_event"),
        ('(achieve-for-all (lamp :color "red") (lit ?it))', "changed_unseen"),
    ],
)
def test_the_general_models_serve_any_world(job, leaf, write, tmp_path):
    write("worlds/lamp/world.py", LAMP.replace('xfrm.Symbol("hall")', '"hall"'))
    write(
        "plan_library/lamp/plans.hy",
        "(defgoal (lit ?x) (wait 2)) (defplan perceive-all [d] (wait 2) [])",
    )
    scenario = write("lamp.toml", f"world = 'lamp'\njob = '{job}'")
    assert [d.path[-1] for d in diagnoses(xfrm.load(scenario, include=[tmp_path]), [0])] == [leaf]


def test_every_leaf_has_a_test():
    mission = errand()
    goal = """xfrm_rulebook:( model_(Parent, Leaf, _, Clause, _), \\+ model_(Leaf, _, _, _, _),
                              Parent \\== inefficiency, clause(_:failure_model(_, _, _), _, Clause) )"""
    rows = mission.critic.ask(mission.run(planning=False).record, mission.job, goal)
    assert {row["Leaf"] for row in rows} == {
        *cases.LEAVES,
        *pottery.FLAWS,
        *tree_cases.FAILURES,
        *tree_cases.FLAWS,
        "changed_unseen",
        "recording_cut",
        *(kind.replace("-", "_") for kind in cases.SERVER_FAILURES),
    } - {
        "action_failed",
        "forbidden_state",
        "plan_gave_up",
        "too_slow",
        "lasting_fault",
        "ineffective_plan",
        "unfounded_belief",
    }


@pytest.mark.parametrize(
    ("leaf", "path"),
    [
        ("object_disappeared", "clobbered exogenous_event"),
        ("undone_by_other_task", "clobbered task_interference"),
        ("overlooked", "never_achieved never_tried not_perceived perception_failure"),
        ("object_slipped", "never_achieved achievement_failure subtask_failed plan_failure"),
        ("object_stuck", "never_achieved achievement_failure false_success belief_failure"),
        ("hallucinated", "never_achieved achievement_failure mistaken_object perception_failure"),
        ("too_slow", "never_achieved never_tried cut_short plan_failure missed_deadline"),
    ],
)
def test_diagnosis_descends_to_the_fault(leaf, path, write):
    paths = (d.path for d in diagnoses(cases.mission(cases.LEAVES[leaf], write)))
    assert ("failure", *path.split(), leaf) in paths


def test_a_perception_that_finds_nothing_descends_to_what_it_missed():
    (found,) = diagnoses(
        errand({"overlook": 1}, job="(perceive (ball :at [0 8]))", objects=[things()]), [0]
    )
    assert found.path[-1] == "overlooked"


def test_each_failed_command_is_diagnosed_in_the_empty_world():
    mission = empty_world("(top-level (fail a) (with-timeout 1 (wait 2)) (wait 3))")
    assert [d.path[-1] for d in diagnoses(mission, [0])] == ["plan_gave_up", "too_slow"]


@pytest.mark.parametrize("name", CONTINGENCIES)
def test_one_contingency_gets_fitting_leaves(name):
    found = {leaf for seed in range(2000, 2015) for leaf in leaves(seed, [name])}
    assert found <= FITTING[name]


def test_no_failure_is_unclassified_with_several_contingencies():
    chosen = [random.Random(seed).sample(CONTINGENCIES, 4) for seed in range(40)]
    found = [leaf for seed, on in enumerate(chosen, 3000) for leaf in leaves(seed, on)]
    assert len(found) > 40
    assert "unclassified" not in found


def test_jobs_that_want_one_object_in_two_places_are_rivals():
    jobs = [f"(achieve-for-all (ball) (loc ?it {place}))" for place in ("[4 2]", "[5 5]")]
    assert {d.cause for d in diagnoses(errand(job=jobs, objects=[things()]), [0])} == {
        "other_tasks"
    }


def test_a_goal_with_a_description_in_it_is_diagnosed_once_and_fittingly():
    job = "(achieve-for-all (ball :at [0 8]) (inside ?it (box :at [0 10])))"
    mission = errand({"stuck": 1}, job=job, objects=[things(3), things(1, (0, 10), "box")])
    assert sorted(d.path[-1] for d in diagnoses(mission, [0])) == [
        "hands_blocked",
        "object_stuck",
        "object_stuck",
    ]


@pytest.mark.parametrize("name", ["goals", "lists", "xfrm_tasks", "mine"])
def test_a_module_may_have_a_name_that_is_taken(name, write, tmp_path):
    write("shared.pl", f":- module({name}, [is_odd/1]).\nis_odd(_).")
    write("odd.pl", "failure_model(odd, exogenous_event, Bug) :- is_odd(Bug).")
    mission = errand(cases.VANISH, include=[tmp_path])
    assert {d.path[-1] for d in diagnoses(mission, [0])} == {"odd"}


@pytest.mark.parametrize("export", ["rival", "within"])
def test_an_export_that_is_taken_is_refused(export, write, tmp_path):
    write("shared.pl", f":- module(shared, [{export}/2]).\n{export}(_, _).")
    with pytest.raises(xfrm.InputError, match=f"shared.pl:1: the export {export}/2 is defined"):
        list(diagnoses(errand(include=[tmp_path]), [0]))


@pytest.mark.parametrize("name", ["t9999", "d1"])
def test_evidence_that_names_no_task_is_shown_as_it_is(name, write, tmp_path):
    write("odd.pl", f"failure_model(odd, plan_failure, _) :- evidence(task({name})).")
    (found,) = diagnoses(errand(job="(fail x)", include=[tmp_path]), [0])
    assert f"(task {name})" in [item.text for item in found.evidence]
