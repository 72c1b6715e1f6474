"""Bad input gets a place, a cause and a hint, exit status 2, and no traceback."""

import codecs
import os
import subprocess
import sys

import pytest
from conftest import FOUR_BALLS, cli, cli_json

SCENARIO = f"""world = "errand"
job = "{FOUR_BALLS}"

[[objects]]
category = "ball"
at = [0, 8]

[truth]
disappear = {{ probability = 1 }}
"""

PLANS = [
    ("(defplan main []\n  (wait 1)", ":1: this form is never closed", "missing bracket"),
    ("(defplan main []\n  (wait 1)))", ":2: not valid Hy", "brackets"),
    ("(defplan main []\n  (wiat 1))", ':2: unknown step or function "wiat"', '"wait"'),
    ("(defplan main []\n  (sequ (wait 1)))", ':2: unknown step or function "sequ"', '"seq"'),
    (
        "(defplan main []\n  (let [count 1] (note cuont)))",
        ':2: unknown variable "cuont"',
        '"count"',
    ),
    ("(defplan main []\n  (note (wait 1)))", ":2: (wait …) is a step", "(let [x"),
    ("(defplan main []\n  (do (wait 1)))", ":2: (wait …) is a step", "write seq"),
    ("(defplan main []\n  (wait))", ":2: wait has too few arguments", "(wait SECONDS)"),
    ("(defplan main []\n  (if True (wait 1)))", ":2: if has too few", "(when TEST"),
    ('(defplan main []\n  (wait "long"))', ':2: "long" is not a time', "seconds"),
    ("(defplan f [a] a)\n(defplan main [] (f))", ":2: f needs a value for a", "(f a)"),
    ("(import sys)\n(defplan main [] (sys.exit 0))", ":2: SystemExit", ""),
    ("(defplan main []\n  (retry (wait 1)))", ":2: (wait …) is a step", "argument missing"),
    ("(defplan mian [] (wait 1))", ":1: no plan is named main", "(defplan main"),
    ("(defplan main [])\n(defplan main [])", ":2: main is already defined on line 1", "rename"),
    ("(wait 1)", ":1: (wait …) cannot stand at the top", "(defplan main"),
    ("(import nothing-here)", ":1: ModuleNotFoundError", "nothing_here"),
    ("(defmacro m [] `(m))\n(defplan main [] (m))", ":2: nested deeper", "macro"),
    ("(defn f []\n  (/ 1 0))\n(defplan main [] (f))", ":2: ZeroDivisionError", "in (f) at p.hy:3"),
    (
        "(defplan main []\n  (partial-order (named a 1) :order [[a b]]))",
        ':2: no step is named "b"',
        "a",
    ),
    (
        "(defplan main []\n  (partial-order (named a 1) (named b 2) :order [[a b] [b a]]))",
        ":2: the order has a cycle",
        "a before b",
    ),
    (
        "(defplan main [] " + "(seq " * 5000 + ")" * 5001,
        ":1: nested deeper than the limit of 200",
        "",
    ),
    (";" * 1_000_001, ": larger than the limit of 1,000,000 bytes", ""),
    (";; xfrm plan, format 2\n(defplan main [])", ":1: this plan has format 2", "upgrade"),
]

SCENARIOS = [
    ("disappear =", "disapear =", ":9: truth.disapear: unknown contingency", '"disappear"'),
    ("[[objects]]", "[[object]]", ":4: object: unknown key", '"objects"'),
    ('"ball"\n', '"bal"\n', ':5: objects[0].category: unknown value "bal"', '"ball"'),
    ("= 1 }", "= 1 }\nsize = 3", ":10: truth.size: not a contingency", "above [truth]"),
    ("= 1 }", "= 50 }", ":9: truth.disappear.probability: 50.0 is out of range", "0 to 1"),
    (
        "{ probability = 1 }",
        "0.5",
        ":9: truth.disappear: expected a table",
        "{ probability = 0.5 }",
    ),
    ("at = [0, 8]", "at = [0, 80]", ":6: objects[0].at: [0 80] is outside", "size"),
    ("at = [0, 8]", "at = [0, 8]\ncount = 1000000000", ":7: objects[0].count", "0 to 200"),
    ("at = [0, 8]", "at = (0, 8)", ":6: not valid TOML", "key = "),
    ('"errand"', '"erand"', ':1: world: unknown world "erand"', '"errand"'),
    ("[0 10]", "[0 99]", ":2: [0 99] is outside", "12 by 12"),
    (":at [0 8]", ":colour 1", ":2: ball has no property :colour", '"color"'),
    ("?it", "it", ':2: unknown variable "it"', '"?it"'),
    ("[0 10]))", "[0 10])", ":2: this form is never closed", "bracket"),
]

RULE = "rule(mine, object_changed, Bug, Task:Code, seq(Code, wait(1))) :-\n    bug_task(Bug, Task)."
RULES = [
    (RULE[:-1], ":2: Syntax error", ""),
    (RULE.replace("bug_task", "bug_tsak"), ":1: rule mine calls bug_tsak/2", '"bug_task/2"'),
    (
        RULE.replace("object_changed", "object_chnaged"),
        ":1: rule mine names an unknown",
        "object_changed",
    ),
    (RULE.replace("wait(1)", "wiat(1)"), ":1: rule mine gives no valid plan", '"wait"'),
    (RULE.replace("wait(1)", "wait(_)"), ":1: rule mine leaves a variable unbound", "bind"),
    (RULE.replace("Task:Code", "Code"), ":1: rule mine has no Task:Input", "write rule("),
    (RULE.replace("Bug, Task)", "Bug, Task), X is foo + 1, X > 0"), ":1: rule mine raised", "foo"),
    (
        RULE.replace("bug_task", "spin, bug_task") + "\nspin :- spin.",
        ":1: rule mine does not finish",
        "",
    ),
    (RULE.replace("bug_task", "repeat, fail, bug_task"), ":1: rule mine does not finish", ""),
    ("failure_model(m, clobbered, _, _, _).", ":1: this failure_model has 5 arguments", "write"),
    ("failure_model(a, b, _).\nfailure_model(b, a, _).", "is its own ancestor", ""),
    (
        "failure_model(m, failure, B) :- f(B).\nf(X) :- f(g(X)), true.",
        ":1: failure model m does not",
        "",
    ),
    (RULE.replace("rule(", "rules("), ":1: the predicate rules/5 is nothing", '"rule"'),
    (":- repeat, fail.", "does not finish", ""),
]


def assert_refused(result, file, message, hint):
    assert (result.exit_code, result.stdout) == (2, "")
    first = result.stderr[result.stderr.index("error: ") :]
    assert first.startswith(f"error: {file}")
    assert message in first.split("\n")[0]
    assert hint in first
    assert "Traceback" not in first


@pytest.mark.parametrize(("source", "message", "hint"), PLANS, ids=[case[1] for case in PLANS])
def test_plan(source, message, hint, write):
    path = write("p.hy", source)
    assert_refused(cli("run", path, "--json"), path, message, hint)


@pytest.mark.parametrize(
    ("old", "new", "message", "hint"), SCENARIOS, ids=[c[2] for c in SCENARIOS]
)
def test_scenario(old, new, message, hint, write):
    path = write("s.toml", SCENARIO.replace(old, new))
    assert_refused(cli("project", path), path, message, hint)


def test_a_rule_whose_plan_has_a_bug_is_dropped_and_named(write, tmp_path):
    write("rules/mine.pl", RULE.replace("wait(1)", "wait(1/0)"))
    scenario = write("s.toml", SCENARIO.replace("at = [0, 8]", "at = [0, 8]\ncount = 2"))
    result = cli("improve", scenario, "-n", 1, "--include", tmp_path)
    assert result.exit_code == 0
    assert "mine was dropped: its plan raises an error" in " ".join(result.stdout.split())


@pytest.mark.parametrize(("source", "message", "hint"), RULES, ids=[case[1] for case in RULES])
def test_rule(source, message, hint, write, tmp_path):
    path = write("rules/mine.pl", source)
    scenario = write("s.toml", SCENARIO.replace("at = [0, 8]", "at = [0, 8]\ncount = 2"))
    assert_refused(cli("improve", scenario, "-n", 1, "--include", tmp_path), path, message, hint)


def test_a_bug_in_a_world_is_placed_in_its_file(write, tmp_path):
    world = write(
        "worlds/w/world.py", "import xfrm\nclass W(xfrm.World):\n  def begin(self): 1 / 0"
    )
    scenario = write("s.toml", 'world = "w"\njob = "(wait 1)"')
    assert_refused(cli("run", scenario, "--include", tmp_path), world, ":3: ZeroDivisionError", "")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('states = ["served"]', ":2: states must be a dictionary"),
        ("def __init__(self): pass", ":2: __init__ does not take"),
        ("@xfrm.action\n  def go(self): pass", ":2: the action go is given no time"),
        (
            '@xfrm.action(1)\n  def go(self): self.truth["served"] = True',
            ":4: TypeError: a fact has",
        ),
    ],
)
def test_a_mistake_in_a_world_class(body, message, write, tmp_path):
    world = write("worlds/w/world.py", f"import xfrm\nclass W(xfrm.World):\n  {body}")
    scenario = write("s.toml", 'world = "w"\njob = "(go)"')
    assert_refused(cli("run", scenario, "--include", tmp_path), world, message, "")


def test_a_job_that_nothing_fits_gets_a_warning(write):
    result = cli("run", write("s.toml", SCENARIO.replace("at = [0, 8]", "at = [8, 0]")))
    assert "s.toml:2: nothing in the scenario fits (ball :at [0 8])" in result.stderr


def test_an_unknown_target_suggests_a_shipped_one():
    assert_refused(cli("run", "erand"), "erand", "no such file", '"errand"')


def test_without_prolog_only_planning_is_refused():
    def run(*arguments):
        command = [sys.executable, "-m", "xfrm", "run", "errand", *arguments]
        return subprocess.run(
            command, env=os.environ | {"PATH": ""}, capture_output=True, text=True
        )

    refused = run()
    assert refused.returncode == 2
    assert "SWI-Prolog is missing" in refused.stderr
    assert "of 4 goals" in run("--no-planning").stdout


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_ordinary_ways_of_saving_read_the_same(encoding, newline, tmp_path):
    path = tmp_path / "p.hy"
    path.write_bytes(f'; é{newline}(defplan main [] (note "café")){newline}'.encode(encoding))
    assert cli_json("run", path)["notes"] == [[0, "café"]]


def test_a_legacy_code_page_is_named_as_the_cause(tmp_path):
    path = tmp_path / "p.hy"
    path.write_bytes(codecs.encode('\n(defplan main [] (note "café"))', "cp1252"))
    assert_refused(cli("run", path), path, ":2: byte 0xe9 is not UTF-8", "save it as UTF-8")
