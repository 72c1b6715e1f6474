import json
import os
import subprocess
import sys

import pytest
from conftest import FOUR_BALLS, cli, cli_json
from rich.cells import cell_len


def test_run():
    result = cli("run", "errand", "--json", "--seed", 3)
    assert result.exit_code == 0
    assert json.loads(result.stdout) == {
        "format": 1,
        "status": "succeeded",
        "failure": None,
        "duration": 324,
        "notes": [],
        "utility": 306,
        "goals": {"achieved": 4, "total": 4},
        "swaps": [
            {
                "time": 5,
                "failure_model": "object_disappeared",
                "rule": "nail_down",
                "reason": "the start",
            }
        ],
    }


def test_missed_goals_and_failures_give_status_1(write):
    assert cli("run", "errand", "--no-planning").exit_code == 1
    assert cli("run", write("p.hy", "(defplan main [] (fail no))")).exit_code == 1


def test_a_failure_is_reported_though_its_task_is_forgotten(write):
    job = '["(fail early)", "(for [_ (range 500)] (wait 1))"]'
    result = cli(
        "run", write("s.toml", f'world = "errand"\nhistory = 100\njob = {job}'), "--no-planning"
    )
    assert result.exit_code == 1
    assert "early" in result.stdout.splitlines()[-1]


@pytest.mark.parametrize("name", ["nail_down", "nail-down", "object_disappeared"])
def test_a_search_is_explained_for_one_rule_or_model(name):
    kept = [
        c["rule"]
        for c in cli_json("explain", "errand", name, "--search")["candidates"]
        if c["kept"]
    ]
    assert kept == ["nail_down"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["errand", "nial_down"], 'did you mean "nail_down"'), (["r.jsonl"], "give its scenario")],
)
def test_a_search_is_not_explained_for_what_has_none(arguments, message):
    result = cli("explain", *arguments, "--search")
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_plan_that_never_runs_alike_is_explained(write):
    plan = write(
        "p.hy",
        "(import itertools) (setv turns (itertools.count)) (defplan main [] (wait (next turns)) (fail no))",
    )
    (failure,) = cli_json("explain", plan, "-n", 3)["failures"]
    assert (failure["model"], bool(failure["proof"])) == ("plan_gave_up", True)


DOMAIN = (
    "(define (domain walk) (:predicates (at ?x))\n(:action go :parameters (?x) :effect (at ?x)))"
)
PROBLEM = "(define (problem p) (:domain walk) (:objects hut)\n(:init) (:goal (at hut)))"


def pddl_problems(*paths):
    return [
        (os.path.relpath(each["file"], paths[0].parents[1]), each["message"])
        for each in cli_json("check", *paths)["problems"]
    ]


def test_check_pairs_pddl_files_by_the_domains_name(write):
    domain, problem = write("a/walk.pddl", DOMAIN), write("b/p.pddl", PROBLEM)
    assert pddl_problems(domain) == pddl_problems(problem, domain) == []
    assert pddl_problems(problem) == [("b/p.pddl", 'found no domain named "walk"')]

    scenario = write("b/s.toml", 'world = "pddl"\ndomain = "../a/walk.pddl"\nproblem = "p.pddl"')
    assert pddl_problems(problem, scenario) == []


@pytest.mark.parametrize(
    ("domain", "problem", "file", "message"),
    [
        (DOMAIN, PROBLEM.replace("(at hut)", "(at pit)"), "a/p.pddl", "pit"),
        (DOMAIN.replace("effect (at", "effect (in"), PROBLEM, "a/walk.pddl", "not valid PDDL"),
        (DOMAIN, PROBLEM[:-1], "a/p.pddl", "never closed"),
        (DOMAIN, "", "a/p.pddl", "not a PDDL"),
    ],
)
def test_check_names_the_faulty_pddl_file_once(domain, problem, file, message, write):
    ((place, said),) = pddl_problems(write("a/walk.pddl", domain), write("a/p.pddl", problem))
    assert (place, message in said) == (file, True)


def test_project():
    result = cli_json("project", "errand", "-n", 40)
    (failure,) = result["failures"]

    assert result["scenarios"] == 40
    assert result["utility"]["low"] < 160 < result["utility"]["high"]
    assert failure["path"] == ["failure", "clobbered", "exogenous_event", "object_disappeared"]
    assert failure["low"] < 1 - 0.5**4 < failure["high"]


def test_an_improved_plan_can_be_saved_and_run(tmp_path):
    saved = tmp_path / "better.hy"
    result = cli_json("improve", "errand", "-n", 10, "-o", saved)

    assert [each["rule"] for each in result["revisions"]] == ["nail_down", "use_both_hands"]
    assert (result["after"]["failures"], result["plan"]) == ([], saved.read_text())
    run = cli_json("run", "errand", "--plan", saved, "--no-planning")
    assert run["utility"] == pytest.approx(result["after"]["utility"]["mean"])


def test_an_input_is_never_overwritten(write):
    plan = write("p.hy", "(defplan main [] (wait 1)) ; mine")
    assert cli("improve", plan, "-o", plan).exit_code == 2
    assert plan.read_text().endswith("; mine")


def test_a_users_model_and_rule_are_used(write, tmp_path):
    write(
        "mine/rules/door.pl",
        """
        failure_model(door_jammed, plan_failure, Bug) :- bug_complaint(Bug, failed(jammed)).
        cause(door_jammed, imperfect_control).
        rule(oil, door_jammed, _, Task:push(), push(oiled:'True')) :- task_step(Task, push()).
        """,
    )
    plan = write(
        "p.hy",
        "(defplan push [[oiled False]] (when (not oiled) (fail jammed))) (defplan main [] (push))",
    )
    result = cli_json("improve", plan, "--include", tmp_path / "mine")
    assert result["revisions"][0]["failure_model"] == "door_jammed"
    assert "(push :oiled True)" in result["plan"]


def test_experiment():
    rows = cli_json("experiment", "errand", "--runs", 2, "--case", "no-disappear")["rows"]
    utilities = {row["method"]: round(row["utility"]) for row in rows}
    assert utilities == {
        "careful": 360,
        "ultracautious": 306,
        "planned-repairs-only": 360,
        "planned": 369,
    }
    assert rows[0]["paper"] == {"utility": 360.8, "duration": 235, "goals": 4}


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run", "errand", "--compare"], "+     (seq (achieve (goal thing)) (nail-down thing))"),
        (["project", "errand", "-n", 10], "└ object_disappeared"),
        (["improve", "errand", "-n", 5], "Rule nail_down"),
    ],
)
def test_a_piped_report_is_plain_and_fits_80_columns(arguments, expected):
    report = cli(*arguments, env={"COLUMNS": "80"}).stdout
    assert expected in report
    assert "\x1b" not in report
    assert max(map(cell_len, report.splitlines())) <= 80


def test_users_text_stays_text(write):
    color = "[bold]'\"). halt. é\\"
    scenario = write(
        "[red]s.toml",
        f"""
        world = "errand"
        job = {json.dumps(FOUR_BALLS.replace(":at", f":color {json.dumps(color)} :at"))}
        objects = [{{ category = "ball", at = [0, 8], color = {json.dumps(color)} }}]
        truth.disappear.probability = 1
        """,
    )
    assert cli_json("project", scenario)["failures"][0]["model"] == "object_disappeared"
    assert "[red]s" in cli("project", scenario).stdout

    report = cli("run", write("p.hy", '(defplan main [] (note "[/bold] :smile: \\x1b[2J"))')).stdout
    assert "  [/bold] :smile: \\x1b[2J" in report


def test_what_a_plan_prints_stays_out_of_the_json(write):
    plan = write("p.hy", '(defplan main [] (print "hello") (note [None Inf {1 #(2)}]))')
    assert cli_json("run", plan)["notes"] == [[0, [None, "Inf", {"1": [2]}]]]


def test_the_same_seed_gives_the_same_result_in_any_process():
    def run(hash_seed):
        command = [sys.executable, "-m", "xfrm", "project", "errand", "-n", "8", "--json"]
        return subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": hash_seed})

    assert run("1") == run("2")
