"""The predicates of causes.pl, and the cut sets."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pottery import THREE
from yard import yard

import xfrm
from xfrm.causes.laboratory import laboratory
from xfrm.projection.minimising import minimal

FAILED = "diagnosed_as(_Bug, action_failed), failed_action(_Bug, _A)"


@pytest.mark.parametrize(
    ("model", "goal", "rows"),
    [
        ("exhausted_resource", "read_by(_A, attribute(bin, P), V, _W), P = [clay], task_step(_W, S)", [("[clay]", "1", 'throw("b")')]),
        ("exhausted_resource", "written_by(_, attribute(bin, [clay]), Old, New), number(Old)", [("3", "1"), ("5", "3")]),
        ("exhausted_resource", "depends_on(_A, P, V, B, E)", [("attribute(bin, [clay])", "1", "3", "cures")]),
        ("exhausted_resource", "could_have_known(_A, attribute(bin, [clay]), How)", [("sensor(clay_left())",)]),
        ("exhausted_resource", "step_helps(_A, When, S, cures)", [("before", "fetch_clay()"), ("after", "fetch_clay()")]),
        ("exhausted_resource", "( retry_helps(_A, _, _) ; wait_helps(_A, _, _) ; own_bad_luck(_A) )", []),
        ("missing_precondition", "could_have_known(_A, P, How)", []),
        ("undone_precondition", "could_have_known(_A, P, How)", [('fact(open, "kiln")', "believed")]),
        ("passing_fault", "wait_helps(_A, _S, cures), _S >= 16, _S =< 40", [()]),
        ("passing_fault", "delay_helps(_A, S, E)", [("20.0", "cures")]),
        ("transient_fault", "retry_helps(_A, C, E)", [("0.7", "cures")]),
        ("transient_fault", "cut_set(_Bug, [draw(P, Answer, Odds, _A)])", [('["wobble", "a"]', "true", "0.3")]),
        ("bad_argument", "argument_matters(_A, P, V, B, E)", [("degrees", "1500", "750.0", "cures")]),
        ("wrong_order", "planned_later(_A, S)", [("open_kiln()",)]),
        ("too_late", "critical_path(_A, _Ts), maplist(task_step, _Ts, Steps)", [('[heat(), decorate(), fire("slipware")]',)]),
        ("too_late", "task_step(_H, heat()), action_task(_O), _O \\== _H, independent(_H, _O), task_step(_O, S)", [("decorate()",)]),
    ],
)  # fmt: skip
def test_predicate(model, goal, rows, pottery):
    answers = xfrm.study(pottery.flawed(model), count=10).query(f"{FAILED}, {goal}")
    assert [row for row, _ in answers.rows] == rows


def test_an_experiment_needs_its_subject(pottery):
    with pytest.raises(xfrm.InputError, match="an experiment needs its task"):
        xfrm.study(pottery.scenario(THREE), count=1).query("retry_helps(A, C, E)")


def test_experiments_run_when_first_asked_and_only_once(pottery):
    mission = pottery.mission(THREE)
    record = mission.projector(0).future(mission.program, "any", 0).record
    goal = "task_outcome(A, failed(_, _)), action_task(A), step_helps(A, before, _, _)"
    before = laboratory(record).work
    assert mission.critic.ask(record, mission.job, goal)
    after = laboratory(record).work
    assert mission.critic.ask(record, mission.job, goal)
    assert before < after == laboratory(record).work


def test_an_action_that_raises_in_an_experiment_is_not_applicable(write):
    write(
        "worlds/w/world.py",
        """
        import xfrm

        class W(xfrm.World):
            @xfrm.action(seconds=1)
            def crash(self):
                1 / 0

            @xfrm.action(seconds=1)
            def unlock(self):
                self.truth["open", "door"] = True

            @xfrm.action(seconds=1)
            def enter(self, speed=1.0):
                assert speed == 1
                if not self.truth["open", "door"]:
                    raise xfrm.Failure("locked")
        """,
    )
    path = write("worlds/w/scenarios/s.toml", "world = 'w'\njob = '(enter)'")
    assert "`(unlock)` before it" in xfrm.load(path).project(1).risks[0].explanation.story


def cut_sets_of(outlook):
    found = (draws for risk in outlook.risks for draws in risk.explanation.cut_sets)
    return {frozenset((d.purpose[-1], d.number, d.outcome) for d in draws) for draws in found}


def test_a_slip_that_was_made_good_is_in_no_cut_set(write):
    plan = "(defplan main [] (for [i (range 4)] (retry 2 (when (chance 0.4) (fail slip)))))"
    found = cut_sets_of(xfrm.load(write("p.hy", plan)).project(40))
    assert {len(each) for each in found} == {2}


def test_the_unlucky_side_of_a_draw_is_found_by_trying(write):
    plan = '(defplan main [] (when (or (not (chance 0.3 "finds")) (chance 0.8 "trips")) (fail x)))'
    assert cut_sets_of(xfrm.load(write("p.hy", plan)).project(20)) == {
        frozenset({("finds", 1, "false")}),
        frozenset({("trips", 1, "true")}),
    }


formulas = st.recursive(
    st.sampled_from("abcde"),
    lambda inner: st.tuples(st.sampled_from(["and", "or"]), inner, inner),
    max_leaves=5,
)


def holds(formula, struck):
    if isinstance(formula, str):
        return formula in struck
    return (all if formula[0] == "and" else any)(holds(part, struck) for part in formula[1:])


def in_hy(formula):
    return (
        formula
        if isinstance(formula, str)
        else f"({formula[0]} {in_hy(formula[1])} {in_hy(formula[2])})"
    )


@settings(max_examples=15)
@given(formulas)
def test_cut_sets_are_minimal_ones_of_the_fault_tree(tmp_path_factory, formula):
    draws = " ".join(f'{name} (chance 0.45 "{name}")' for name in "abcde")
    path = tmp_path_factory.mktemp("tree") / "p.hy"
    path.write_text(f"(defplan main [] (let [{draws}] (when {in_hy(formula)} (fail top))))")
    sets = [
        set(some)
        for n in range(6)
        for some in itertools.combinations("abcde", n)
        if holds(formula, some)
    ]
    least = {frozenset(each) for each in sets if not any(other < each for other in sets)}
    found = {
        frozenset(name for name, *_ in each)
        for each in cut_sets_of(xfrm.load(path).project(exact=True))
    }
    assert found and found <= least


@given(st.sets(st.integers(0, 40), max_size=5))
def test_minimal_finds_the_few_that_matter(needed):
    assert minimal(range(41), lambda some: needed <= set(some)) == sorted(needed)


ENDLESS = """
    def imagine(self):
        self.cells, self.pace = set(), 1
        while len(self.cells) < 3:
            self.cells.add(self.luck.choice(range(9), "cell"))

    @xfrm.action(seconds=1)
    def crawl(self):
        left, pace = 3, abs(self.pace)
        while left > 0:
            left -= pace
        raise xfrm.Failure("tired")
"""


def test_rigged_luck_and_changed_values_cannot_hang_a_projection(write):
    plan = "(while (not (chance 0.3)) (wait 1)) (crawl)"
    (risk,) = xfrm.load(yard(write, plan, ENDLESS)).project(1).risks
    assert (risk.example.path[-1], risk.explanation.cut_sets) == ("unexplained", ((),))


def story_of(write, plan, body):
    return xfrm.load(yard(write, plan, body)).project(20).risks[0].explanation.story


@pytest.mark.parametrize(
    ("fails", "chance"),
    [
        ('self.luck.choice("abcd", "pose") == "c"', "75%"),
        ('self.luck.chance(0.5, "a") and self.luck.chance(0.5, "b")', "75%"),
        ('self.luck.uniform("a") < 0.45', "55%"),
        ('self.luck.chance(0.3, "knock", shelf)', "70%"),  # another shelf is no safer
    ],
)
def test_the_chance_of_another_try(fails, chance, write):
    body = f'@xfrm.action(seconds=1)\ndef poke(self, shelf):\n    if {fails}:\n        raise xfrm.Failure("no")'
    assert f"with a chance of {chance}" in story_of(write, "(poke 1) (poke 2)", body)


GAUGE = """
    __slots__ = ["range"]

    def imagine(self):
        self.range = 1.0

    @xfrm.action(seconds=1)
    def back_off(self):
        self.range = float("{}")

    @xfrm.action(seconds=1)
    def grip(self):
        if not self.range < 2:
            raise xfrm.Failure("far")
"""


@pytest.mark.parametrize("value", ["inf", "nan", "5"])
def test_any_number_in_a_slot_is_traced(value, write):
    assert "because `range` was" in story_of(write, "(back-off) (grip)", GAUGE.format(value))
