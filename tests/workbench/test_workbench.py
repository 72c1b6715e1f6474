import csv
import re
from xml.etree import ElementTree

import networkx
import pytest
from conftest import cli, cli_json, errand

import xfrm
from xfrm.planner.experiment import Row
from xfrm.report.exports import write_csv


@pytest.fixture
def garden(tmp_path):
    assert cli("new", tmp_path / "g").exit_code == 0
    return tmp_path / "g"


def test_a_new_folder_works(garden):
    assert len((garden / "worlds/garden/world.py").read_text().splitlines()) < 80
    assert [test["passed"] for test in cli_json("check", garden)["tests"]] == [True] * 3
    run = cli_json("run", garden / "worlds/garden/scenarios/garden.toml")
    assert run["goals"] == {"achieved": 2, "total": 2}


def test_new_leaves_a_used_folder_alone(garden):
    assert cli("new", garden).exit_code == 2


def test_list_and_version(garden):
    listed = cli_json("list", "--include", garden)
    assert [world["name"] for world in listed["worlds"]] == [
        "bakery",
        "behaviour-tree",
        "errand",
        "ocean",
        "office",
        "pddl",
        "pyrobosim",
        "soccer",
        "wumpus",
        "garden",
    ]
    assert {"dried_out", "clobbered"} <= {model["name"] for model in listed["failure_models"]}
    assert listed["rules"][-1]["summary"] == "Cover the soil once it is watered."
    assert re.fullmatch(r"xfrm [\d.]+ \(SWI-Prolog [\d.]+\)\n", cli("--version").stdout)


def test_check_finds_everything_at_once(write, tmp_path):
    write("plan.hy", "(defplan a [x]\n (wiat 1)\n (note y)\n (go-to))\n(defplan b [] (a 1 2))")
    write("syntax.hy", "(defplan a []\n (wait 1)\n(defplan b [] 1)\n(defplan c [] ])")
    write("s.toml", 'world = "errand"\njob = "(wait 1)"\nsise = 3\n[truth]\nslipp.probability = 1')
    write(
        "rules/mine.pl",
        """
        failure_model(one, nowhere, _).
        failure_model(two, three, _).
        failure_model(three, two, Lonely).
        rule(r1, no_model, _, T:X, X) :- task(T).
        rule(r2, overlooked, B, T:X, seq(X, nial_down(x))) :- bug_task(B, T).
        rule(r3, overlooked, B, T:X, retry(X, wait(1, 2))) :- bug_task(B, T, 3).
        broken( :- .
        cause(two, bad_luck).
        """,
    )
    found = [
        (p["file"].rpartition("/")[2], p["line"], p["message"])
        for p in cli_json("check", tmp_path)["problems"]
    ]
    expected = [
        ("plan.hy", 2, '"wiat"'),
        ("plan.hy", 3, '"y"'),
        ("plan.hy", 4, "go-to"),
        ("plan.hy", 5, "too many arguments"),
        ("syntax.hy", 1, "never closed"),
        ("syntax.hy", 4, "not valid Hy"),
        ("s.toml", 3, "sise"),
        ("s.toml", 5, "slipp"),
        ("mine.pl", 1, "nowhere"),
        ("mine.pl", 2, "own ancestor"),
        ("mine.pl", 3, "Singleton"),
        ("mine.pl", 4, "no_model"),
        ("mine.pl", 5, "nial-down"),
        ("mine.pl", 6, "bug_task/3"),
        ("mine.pl", 6, "wrong number of arguments"),
        ("mine.pl", 7, "Syntax error"),
        ("mine.pl", 8, "four causes"),
    ]
    missing = [e for e in expected if not any(f[:2] == e[:2] and e[2] in f[2] for f in found)]
    assert missing == []
    assert cli("check", tmp_path).exit_code == 2


def test_check_tries_the_rules_on_the_scenarios(garden):
    rule = garden / "rules/garden/mulch.pl"
    rule.write_text(rule.read_text().replace("mulch(Plant)", "mulch(plnat)"))
    (problem,) = xfrm.check(garden).problems
    assert 'unknown variable "plnat"' in problem.message


def test_the_shipped_content_is_clean():
    assert xfrm.check(*(xfrm.content.SHIPPED / kind for kind in xfrm.content.KINDS)).problems == []


def test_a_failing_test_says_what_the_scenario_gave(garden, write):
    write(
        "g/tests/more.plt",
        """
        :- begin_tests(more).
        test(wrong) :- diagnosed(garden, deadlock).
        test(typo) :- diagnosed(garden + "truth.snu.probability = 1", dried_out).
        test(right) :- in_scenario(garden, holds_after(moist("mint"), t0)).
        :- end_tests(more).
        """,
    )
    result = cli("check", garden)
    assert result.exit_code == 1
    assert "more:wrong" in result.stdout
    assert "dried_out]" in result.stdout
    assert "unknown contingency" in result.stdout.replace("\n", " ").replace("  ", " ")
    assert "4 of 6 tests pass" in result.stdout


def test_a_rule_for_one_world_does_not_break_another(write, tmp_path):
    write("mine/r.pl", "rule(r, object_disappeared, B, T:X, X) :- bug_task(B, T).")
    assert (
        cli("project", write("p.hy", "(defplan main [])"), "--include", tmp_path / "mine").exit_code
        == 0
    )


def test_query_gives_the_share_of_scenarios_for_each_answer():
    result = cli_json(
        "query", "errand", "run_end(_End), holds_at(loc(O, [0,10]), _End).", "-n", 400
    )
    shares = {row["bindings"]["O"]: row["share"] for row in result["answers"]}
    assert shares == pytest.approx({f"ball_{n}": 0.5 for n in (1, 2, 3, 4)}, abs=0.08)
    assert result["share"] == pytest.approx(1 - 0.5**4, abs=0.04)


def test_the_prompt_goes_on_after_an_error():
    goals = "hold_at(X, 0).\nrepeat, fail.\n) oops\nX = 1,\n  Y = 'a b'.\nhalt.\nunasked."
    result = cli("query", "errand", "-n", 2, input=goals)
    assert [
        word in result.stderr for word in ('"holds_at/2"', "does not finish", "Syntax", "unasked")
    ] == [True] * 3 + [False]
    assert "1  'a b'   100%" in result.stdout


def test_a_query_cannot_end_the_process():
    assert cli("query", "errand", "halt(3)", "-n", 1).exit_code in (0, 2)


@pytest.fixture(scope="module")
def study():
    return xfrm.study("errand", count=20)


def test_a_proof_has_each_level_with_its_bindings(study):
    (proof,) = study.proofs()
    assert [level.text for level in proof.levels] == [
        "clobbered",
        "exogenous_event",
        "object_disappeared",
    ]
    assert re.fullmatch(
        r"bug_goal\(Bug, loc\(ball_\d, \[0, 10]\)\)", proof.levels[-1].parts[0].text
    )


def test_a_rule_that_did_not_fire_shows_the_goal_that_failed(study):
    verdict = study.explain("box_up")
    failed = verdict.reason.parts[-1]
    assert (verdict.share, failed.held, failed.text) == (
        0,
        False,
        "once(fits(_, box(at:Place), End))",
    )
    assert failed.parts[0].text == "Place = [0, 10]"


def test_a_model_that_was_never_tried_or_came_second(study):
    assert "no bug was classed as changed_shape" in study.explain("mark_first").reason.text
    assert "object_disappeared is tried first" in study.explain("unforeseen_event").reason.text
    assert study.explain("nail-down").share == study.outlook.risks[0].probability.mean


def test_an_input_pattern_that_does_not_match_is_pointed_out(garden):
    rule = garden / "rules/garden/mulch.pl"
    rule.write_text(rule.read_text().replace("Task:pour(Plant)", "Task:probe(Plant)"))
    report = cli("explain", "garden", "mulch_after_pouring", "--include", garden).stdout
    assert "the input probe(_) does not match pour(" in report


def test_a_search_accounts_for_each_candidate():
    candidates = cli_json("explain", "errand", "--search")["candidates"]
    assert [(c["rule"], c["verdict"].split(":")[0]) for c in candidates] == [
        ("nail_down", "kept"),
        ("use_both_hands", "passed over"),
        ("use_both_hands", "kept"),
        ("drop_precaution", "dropped"),
    ]


def test_exports(write, tmp_path):
    plan = write("p.hy", '(defplan main [] (note "<b>&\\"x\\\\") (wait 1))')
    cli("run", plan, *(f"--export={tmp_path}/r.{kind}" for kind in ("html", "svg", "dot")))

    assert "&lt;b&gt;&amp;" in (tmp_path / "r.html").read_text()
    assert '<b>&"x\\' in "".join(ElementTree.parse(tmp_path / "r.svg").getroot().itertext())
    assert r"(note \"<b>&amp;\\\"x\\\\\")" in (tmp_path / "r.dot").read_text()
    assert cli("run", plan, "--export", tmp_path / "r.doc").exit_code == 2


def test_a_task_network_is_a_tree():
    record = errand().run(planning=False).record
    graph = record.network()
    assert networkx.is_arborescence(graph)
    assert (len(graph), graph.nodes[0]["end"]) == (len(record.tasks), 240)


def test_experiment_rows_as_csv_and_as_a_plot(tmp_path):
    files = ["--csv", tmp_path / "e.csv", "--plot", tmp_path / "e.png"]
    cli("experiment", "errand", "--runs", 1, "--case", "no-overlook", *files)
    first, *rest = csv.DictReader((tmp_path / "e.csv").read_text().splitlines())

    assert (first["method"], float(first["utility"]), len(rest)) == ("careful", 360, 3)
    assert (tmp_path / "e.png").read_bytes().startswith(b"\x89PNG")


def test_measures_that_some_runs_lack_and_that_are_too_many_for_a_line(garden, write, tmp_path):
    write(
        "g/worlds/garden/experiments/wide.py",
        """
        import xfrm

        def trial(case, method, seed, include):
            always = {f"measure_number_{n}": n for n in range(6)}
            return always | ({"odd": seed} if seed % 2 and method == "some" else {})

        experiment = xfrm.Experiment("Wide", ["a"], ["none", "some"], trial, averaged=["a"])
        """,
    )
    command = ["experiment", "wide", "--include", garden, "--runs", 4, "--workers", 1]
    assert [row.get("odd") for row in cli_json(*command)["rows"]] == [None, 2]

    files = ["--csv", tmp_path / "e.csv", "--plot", tmp_path / "e.svg"]
    output = cli(*command, *files, env={"COLUMNS": "80"}).output
    rows = csv.DictReader((tmp_path / "e.csv").read_text().splitlines())
    assert [row["odd"] for row in rows] == ["", "2.0"]
    assert [len(line.split()) for line in output.splitlines() if "measure" in line] == [4, 3]


def test_csv_text_stays_text(tmp_path):
    write_csv(tmp_path / "e.csv", [Row('=cmd("a,b")', "m", [{"x": -1.0}])])
    assert list(csv.reader((tmp_path / "e.csv").read_text().splitlines()))[1][:4] == [
        '\'=cmd("a,b")',
        "m",
        "1",
        "-1.0",
    ]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("rules/garden/mulch.pl", "Task:pour(", "Task:puor(", 'did you mean "pour"'),
        ("rules/garden/mulch.pl", "mulch(Plant)", "put-mulch(Plant)", "write put_mulch"),
        ("worlds/garden/world.py", "states:", "sates:", "only the plan's success is judged"),
        ("tests/garden.plt", '0", dried_out', '0", dired_out', 'did you mean "dried_out"'),
        (
            "rules/garden/mulch.pl",
            "subtask(Task, Watering)",
            "subtask(Watering, Task)",
            "xfrm explain",
        ),
    ],
)
def test_check_catches_slips_that_would_silently_disable_something(file, old, new, words, garden):
    (garden / file).write_text((garden / file).read_text().replace(old, new))
    result = cli("check", garden)
    assert result.exit_code
    assert words in result.output


def test_check_names_a_file_that_is_never_loaded(garden, write):
    write("g/rule/mine.pl", "helper.")
    assert [problem.message for problem in xfrm.check(garden).problems] == [
        "this file is never loaded"
    ]


def test_a_file_that_xfrm_did_not_write_is_not_replaced_unasked(write):
    plan, other = write("p.hy", "(defplan main [])"), write("other.hy", "; precious")
    assert [
        cli("improve", plan, "-o", other, *flag).exit_code for flag in ([], ["--overwrite"], [])
    ] == [2, 0, 0]


def test_tests_are_run_whatever_the_case_of_their_suffix(tmp_path):
    cli("new", tmp_path / "mine")
    (tmp_path / "mine/tests/garden.plt").rename(tmp_path / "mine/tests/garden.PLT")
    assert len(xfrm.check(tmp_path / "mine").tests) == 3


def test_a_test_whose_scenario_is_missing_says_so(write):
    tests = ":- begin_tests(t).\ntest(one) :- diagnosed(nowhere, my_model).\n:- end_tests(t).\n"
    assert 't.plt:2: there is no scenario "nowhere"' in cli("check", write("t.plt", tests)).output
