import json
import math
import random
import subprocess
import sys

import pytest
from conftest import cli

import xfrm
from xfrm.planner.risk_limit import RiskLimit, judge_by_sample
from xfrm.projection.confidence_sequence import sequential_share


@pytest.fixture
def gate(write):
    """The exit status and the last line for a plan that fails if `test` holds, or with that chance."""

    def judged(test, limit, *options):
        test = test if isinstance(test, str) else f"(chance {test})"
        plan = write("p.hy", f"(defplan main [] (wait 1) (when {test} (fail slipped)))")
        result = cli("project", plan, "--max-risk", limit, "--workers", 1, *options)
        judged.result = result
        return result.exit_code, result.output.splitlines()[-1]

    return judged


@pytest.mark.parametrize(
    ("test", "limit", "options", "status", "words"),
    [
        (0.3, "5%", [], 1, "FAIL: the risk of failure is above the limit of 5%."),
        (0.01, "0.05", [], 0, "PASS: the risk of failure is within the limit of 5%."),
        (0.05, "5%", ["--max-scenarios", 300], 3, "UNDECIDED"),
        (0.05, "5%", ["--seconds", 1e-9], 3, " of 1 scenario failed"),
        (0.01, "50%", ["-n", 300], 0, " of 300 scenarios"),
        (0.05, "5%", ["--exact"], 0, "It is 5%, by enumeration."),
        (0.007, "0.7%", ["--exact"], 0, "It is 0.7%"),
        (0.050001, "5%", ["--exact"], 1, "It is 5.0001%"),
        (1e-6, "1e-8", ["--max-scenarios", 100], 1, "One rare failure alone"),
        ("False", "0", [], 0, "Nothing is left to chance, and the plan never fails."),
        ("True", "99%", [], 1, "always fails"),
        ("(and (chance 0.5) False)", "0", ["--max-scenarios", 200], 3, "0 of 200"),
        ("(and (chance 0.5) False)", "0", ["--exact"], 0, "It is 0%"),
    ],
)
def test_verdicts(gate, test, limit, options, status, words):
    code, line = gate(test, limit, *options)
    assert (code, words in line) == (status, True), line


def test_a_sample_without_failures_grows_until_it_shows_the_limit(gate):
    assert gate(1e-9, "0.1%", "--json")[0] == 0
    data = json.loads(gate.result.stdout)
    verdict = data["max_risk"]

    assert (data["format"], verdict["verdict"], verdict["failed"]) == (1, "pass", 0)
    assert data["scenarios"] == verdict["scenarios"] > math.log(0.05) / math.log(0.999)
    assert verdict["summary"] in gate.result.stderr


def test_odds_that_are_only_sampled_by_importance_do_not_pass_a_plan(write):
    plan = write("p.hy", "(import random) (defplan main [] (when (> (random.random) 2) (fail no)))")
    options = "--exact", "--seconds", 0.3, "--max-scenarios", 100, "--workers", 1
    assert cli("project", plan, "--max-risk", "1e-6", *options).exit_code == 3


@pytest.mark.parametrize(
    ("limit", "options", "words"),
    [
        ("5", [], "did you mean 5%?"),
        ("1", [], "did you mean 1%?"),
        *((limit, [], "must be at least 0") for limit in ("100%", "-0.1", "inf")),
        *((limit, [], "not a probability") for limit in ("", "%", "5%%", "0,05", "nan", "low")),
        ("5%", ["-n", 200, "--max-scenarios", 100], "less than the sample"),
        ("5%", ["--seconds", 0], "above 0"),
    ],
)
def test_bad_options(gate, limit, options, words):
    status, line = gate(0.1, limit, *options)
    assert (status, words in line) == (2, True), line


def test_a_trees_verdict_says_that_it_rests_on_assumptions(write):
    tree = write(
        "t.xml", '<root BTCPP_format="4"><BehaviorTree ID="M"><Dock/></BehaviorTree></root>'
    )
    result = cli("project", tree, "--max-risk", "50%", "--workers", 1)
    assert result.exit_code == 0
    assert "The verdict rests on 1 assumption" in result.output


def test_a_verdict_says_so_if_the_model_is_not_the_truth():
    result = cli("project", "learning", "--max-risk", "5%", "--max-scenarios", 1)
    assert "differs from the scenario's truth" in result.output


def test_a_closed_pipe_does_not_change_the_verdict(write):
    plan = write("p.hy", "(defplan main [] (wait 1))")
    command = [sys.executable, "-m", "xfrm", "project", plan, "--max-risk", "1%"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0


def test_a_missed_goal_is_a_failure_although_the_plan_succeeds():
    outlook, verdict = judge_by_sample(xfrm.load("errand"), RiskLimit(0.5, 0.95, 4), 4, 0)
    assert verdict.failed == round(4 * (1 - outlook.success.mean)) > 0


def test_looking_again_and_again_seldom_leaves_out_the_truth():
    draws, wrong = random.Random(0), 0
    for _ in range(100):
        hits = 0
        for count in range(50, 1001, 50):
            hits += sum(draws.random() < 0.1 for _ in range(50))
            share = sequential_share(hits, count, 0.95, 0.1)
            if not share.low <= 0.1 <= share.high:
                wrong += 1
                break
    assert wrong <= 5


def test_a_misspelt_leaf_gives_no_verdict(write):
    write("t.xml", '<root BTCPP_format="4"><BehaviorTree ID="M"><Weld/></BehaviorTree></root>')
    scenario = write("t.toml", 'tree = "t.xml"\n[leaves.Welt]\nfails = 0.9')
    result = cli("project", scenario, "--max-risk", "50%")
    assert (result.exit_code, "PASS" in result.output) == (2, False)
