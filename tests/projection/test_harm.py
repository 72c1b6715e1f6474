"""A scenario's `never` and `deadline`, and fines."""

import pytest
from conftest import cli, cli_json
from yard import yard

import xfrm


def violated(pottery, job, condition):
    return bool(
        pottery.mission(job, keys=f"never = ['{condition}']").run(planning=False).score.violated
    )


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ('(open "kiln")', True),
        ("(open ?any)", True),
        ("(open)", True),
        ('(open "window")', False),
        ('(and (open "kiln") (hot "kiln"))', False),
        ("(and (not (open ?x)) (hot ?x))", True),
        ('(or (wet "a") (hot "kiln"))', True),
        ('(not (hot "kiln"))', True),
        ("(and (hot ?_) (not (open ?_)))", True),
        ('(hot "kiln" True)', True),
        ('(hot "kiln" 3)', False),
    ],
)
def test_a_condition_counts_at_any_instant(condition, holds, pottery):
    assert violated(pottery, "(seq (open-kiln) (sweep) (heat))", condition) == holds


SWAP = """
    @xfrm.action(seconds=1)
    def swap(self, charge):
        self.know("on", "b", True)
        self.know("on", "a", None)
        self.know("light", "a", Light.DIM_RED)
        self.know("charge_left", "cell", charge)
        self.truth["fact", xfrm.Statement("between", "a", "b", [1, 2])] = True

    def begin(self):
        self.know("on", "a", True)
"""


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ('(and (on "a") (on "b"))', False),  # an action takes effect as a whole
        ('(on "a")', True),
        ('(< (charge-left "cell") 10)', True),
        ("(< (charge_left ?c) 5)", False),
        ('(between "a" ?x [1 ?n])', True),
        ("(between ?x ?x ?y)", False),
        ('(and (light "a" dim-red) (light "a" Light.DIM_RED) (light "a" 4))', True),
        ('(light "a" green)', False),
    ],
)
def test_numbers_relations_and_the_start(condition, holds, write):
    mission = xfrm.load(
        yard(
            write,
            "(swap 7)",
            SWAP,
            "import enum\nLight = enum.Enum('Light', {'DIM_RED': 4})",
            keys=f"never = '{condition}'",
        )
    )
    assert (bool(mission.run(planning=False).score.violated), mission.warnings) == (holds, [])


def test_a_violation_fails_the_run_and_costs_a_goal(pottery, tmp_path):
    job = '(seq (achieve (thrown "a")) (open-kiln) (sweep))'
    sound = pottery.mission(job).run(planning=False).score
    path = pottery.scenario(job, keys="""never = ['(open "kiln")']""")
    result = cli("run", path, "--no-planning", "--record", tmp_path / "run.jsonl")
    assert result.exit_code == 1
    assert '(open "kiln") held, which it must never' in result.output
    data = cli_json("run", path, "--no-planning")
    assert (data["utility"], data["violated"]) == (sound.utility - 100, ['(open "kiln")'])
    recorded = xfrm.study(tmp_path / "run.jsonl", include=[pottery.folder])
    assert recorded.outlook.risks[0].explanation.blame.step == "open-kiln"


def test_a_long_run_remembers_a_violation(pottery):
    keys = """history = 100\nnever = '(open "kiln")'"""
    run = pottery.mission(
        "(seq (open-kiln) (sweep) (for [i (range 300)] (wait 1)))", keys=keys
    ).run(planning=False)
    assert (run.score.violated, run.score.utility) == (
        ('(open "kiln")',),
        pytest.approx(-100 - 304 / 6),
    )


@pytest.mark.parametrize(
    "condition", ["open", "(not)", "(< (open) x)", "(open (kiln))", "(and 3)", "", "(not (hot ?x))"]
)
def test_a_malformed_condition_is_placed(condition, pottery):
    with pytest.raises(xfrm.InputError, match=r"job\.toml:4: never"):
        pottery.mission("(heat)", keys=f"never = ['{condition}']")


def test_a_misspelt_state_is_no_all_clear(pottery):
    (warning,) = pottery.mission("(heat)", keys="""never = ['(runing "tap")']""").warnings
    assert (warning.origin.line, warning.hint) == (4, 'did you mean "running"?')


@pytest.mark.parametrize(("deadline", "achieved"), [(10, 2), (9, 1), (1, 0)])
def test_goals_after_the_deadline_earn_nothing(deadline, achieved, pottery):
    job = '(for [pot ["a" "b"]] (achieve (thrown pot)))'
    run = pottery.mission(job, keys=f"deadline = {deadline}").run(planning=False)
    assert (run.score.achieved, run.went_well) == (achieved, achieved == 2)


def test_a_missed_deadline_is_told_with_its_critical_path(pottery):
    job = "(seq (par (decorate) (heat)) (open-kiln))"
    told = pottery.mission(job, keys="deadline = 41").project(1).risks[0].explanation
    assert (
        told.story
        == "The job overran its deadline of 41 s. The time went on `heat` (40 s) and `open-kiln` (2 s)."
    )
    assert told.blame.step == "heat"


def test_a_world_keeps_its_own_key_named_deadline(write):
    body = "class Setup(xfrm.Table, frozen=True):\n    deadline: str = ''"
    mission = xfrm.load(yard(write, "(wait 5)", body, keys="deadline = 'Friday'"))
    assert (mission.scenario.setup.deadline, mission.run().went_well) == ("Friday", True)


@pytest.mark.parametrize(
    ("job", "fine"), [("(seq (sell) (hurl) (hurl))", 60), ("(seq (sell) (tap-on) (tap-off))", 0)]
)
def test_earnings_hide_no_fine_and_a_refund_cancels_one(job, fine, pottery):
    assert pottery.mission(job).project(1).example.score.fine == fine


def test_goals_that_the_world_hands_out_are_missed_aloud(write):
    body = 'def account(self):\n    done = len(self.beliefs.all("done"))\n    return 100 * done, done, 3'
    (risk,) = xfrm.load(yard(write, '(work "a")', body)).project(1).risks
    assert (risk.example.path[-1], risk.explanation.blame.step) == ("work_left_undone", "work")


TILL = """
    def imagine(self):
        self.fines = self.sales = 0

    def account(self):
        return self.sales - self.fines, 0, 0

    @xfrm.action(seconds=1)
    def bump(self):
        self.fines += 30

    @xfrm.action(seconds=1)
    def sell(self):
        self.sales += 30

    @xfrm.action(seconds=1)
    def open_tap(self):
        self.after(5, self.flood)

    def flood(self):
        self.truth["flooded", "floor"] = True
"""


def test_earnings_of_the_same_size_are_no_refund(write):
    (risk,) = xfrm.load(yard(write, "(bump) (sell)", TILL)).project(1).risks
    assert risk.explanation.story == "The robot was fined 30 for `bump`."


def test_an_event_that_violates_a_condition_is_traced_to_its_cause(write):
    path = yard(write, "(open-tap) (wait 9)", TILL, keys="never = '(flooded ?_)'")
    (risk,) = xfrm.load(path).project(1).risks
    assert (risk.example.path[-2:], risk.explanation.blame.step) == (
        ("forbidden_state", "unguarded_hazard"),
        "open-tap",
    )


@pytest.mark.parametrize("result", ["-5", "float('nan'), 0, 0", "1, 2"])
def test_a_bad_account_is_placed(result, write):
    with pytest.raises(xfrm.InputError, match=r"world\.py:\d+: account gives"):
        xfrm.load(yard(write, "(wait 1)", f"def account(self): return {result}")).project(1)
