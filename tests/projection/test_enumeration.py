"""Exact odds, against closed forms and against brute force."""

import math
from collections import Counter

import plans
import pytest
from conftest import cli, cli_json, empty_world, errand
from hypothesis import given, settings
from hypothesis import strategies as st
from yard import yard

import xfrm
from xfrm.projection.enumeration import enumerate_futures
from xfrm.projection.scoring import score
from xfrm.world.scripts import Script

SLIP = {"slip": {"probability": 0.1}}


def listed(mission, work=math.inf):
    projector = mission.projector(0)
    return enumerate_futures(projector, mission.program, lambda: projector.work > work), projector


def summed(endings):
    """The probability of each outcome, and the mean utility and duration."""
    sums = Counter()
    for outcome, probability, utility, duration in endings:
        sums.update(
            {
                outcome: probability,
                "utility": probability * utility,
                "duration": probability * duration,
            }
        )
    return dict(sums)


def outcome_of(record, judged):
    return (
        record.failure and record.failure.kind,
        judged.achieved,
        judged.fine,
        judged.violated,
        judged.failed,
    )


def by_enumeration(mission):
    found, _ = listed(mission)
    assert found.unexplored == 0
    return summed(
        (outcome_of(e.future.record, e.future.score), e.probability, e.utility, e.duration)
        for e in found.endings
    )


def by_brute_force(mission):
    projector, endings, answers = mission.projector(0), [], []
    while answers is not None:
        record = projector.simulate(mission.program, luck := Script(answers, None))
        judged = score(record, mission.job)
        endings.append(
            (outcome_of(record, judged), luck.probability, judged.utility, judged.duration)
        )
        answers = luck.following()
    return summed(endings)


def test_thirty_steps_with_three_tries_each_take_few_runs(yard_with):
    plan = "(for [i (range 30)] (retry 3 (wait (/ (+ i 1) 7)) (when (chance 0.1 i) (fail slip))))"
    found, projector = listed(yard_with(plan))
    failing = sum(each.probability for each in found.endings if each.future.score.failed)
    seconds = sum(0.999**i * (i + 1) / 7 * 1.11 for i in range(30))
    assert (found.unexplored, failing) == (0, pytest.approx(1 - 0.999**30, rel=1e-12))
    assert sum(each.probability * each.duration for each in found.endings) == pytest.approx(seconds)
    assert projector.simulations < 300


def test_a_loop_without_a_bound_is_summed():
    found, _ = listed(empty_world("(while (chance 0.7) (wait 3))"))
    assert sum(each.probability for each in found.endings) == pytest.approx(1)
    assert sum(each.probability * each.duration for each in found.endings) == pytest.approx(7)
    assert found.unexplored < 1e-15


_LEAVES = st.sampled_from(
    [
        "(when (chance 0.3) (fail oops))",
        "(wait (if (chance 0.2) 4 1))",
        "(setv x (chance 0.6))",
        '(work "a")',
        "(travel)",
        "(wait 2)",
        "(when x (fail stuck))",
    ]
)
_TREES = st.recursive(
    _LEAVES, lambda inner: st.tuples(st.sampled_from(plans.FORMS), inner, inner), max_leaves=4
)


@settings(max_examples=60)
@given(_TREES, _LEAVES, st.sampled_from([{}, {"horizon": 25}, {"deadline": 8}]))
def test_merging_changes_nothing(yard_with, tree, last, keys):
    rates = SLIP | {"jam": {"probability": 0.25}}
    plan = f"(let [x False] (try (retry 2 {last}) (except [])) {plans.written(tree)} {last})"
    mission = yard_with(plan, truth=rates, **keys)
    assert by_enumeration(mission) == pytest.approx(by_brute_force(mission))


TWICE = "(for [i (range 3)] (try (flip) (except [] (wait 1))) (wait 0))"
FLIP = """
    @xfrm.action(seconds=1)
    def flip(self):
        if self.luck.chance(0.4, "flip"):
            {}
            raise xfrm.Failure("no")
"""


@pytest.mark.parametrize(
    ("mark", "judgement"),
    [
        ("self.count = getattr(self, 'count', 0) + 1", "def account(self): return -getattr(self, 'count', 0) ** 2, 0, 0"),
        ("SEEN.append(1)", "def account(self): return -len(SEEN) ** 2, 0, 0"),
        ("self.happen('bump')", "def account(self): return -len(self.events) ** 2, 0, 0"),
        ("self.after(2.5, self.know, 'late', 1, True)", "def account(self): return -bool(self.truth['late', 1]), 0, 0"),
        ("pass", "def account(self): return -(self.now > 4), 0, 0"),
        ("pass", "def cost(self, seconds): return max(seconds - 4, 0) ** 2"),
        ("pass", "def cost(self, seconds): return seconds + 9 * (4.9 < seconds < 5.1)"),
        ("self.n = getattr(self, 'n', 0) + 1", "__slots__ = ['n']\n    def account(self): return -getattr(self, 'n', 0) ** 2, 0, 0"),
    ],
    ids=["attribute", "global", "events", "agenda", "clock", "cost", "window", "slot"],
)  # fmt: skip
def test_futures_that_differ_anywhere_are_kept_apart(mark, judgement, write):
    mission = xfrm.load(yard(write, TWICE, FLIP.format(mark) + f"\n    {judgement}", "SEEN = []"))
    assert by_enumeration(mission) == pytest.approx(by_brute_force(mission))


def test_the_errand_has_sixteen_futures():
    outlook = errand({"disappear": 0.5}).project(exact=True)
    assert (outlook.scenarios, outlook.unexplored, outlook.achieved.mean) == (16, 0, 2)
    assert outlook.utility.low == outlook.utility.high


def test_a_budget_leaves_the_unlikeliest_unexplored():
    plan = "(let [seen []] (for [i (range 12)] (.append seen (chance 0.05))) (wait (sum seen)))"
    found, _ = listed(empty_world(plan), work=4000)
    assert found.endings[0].probability == pytest.approx(0.95**12)
    assert 0 < found.unexplored < 0.15
    assert sum(each.probability for each in found.endings) + found.unexplored == pytest.approx(1)


def test_the_command(write):
    plan = write("p.hy", "(defplan main [] (retry 3 (wait 6) (when (chance 0.01) (fail slip))))")
    data = cli_json("project", plan, "--exact")
    (failure,) = data["failures"]
    assert (data["method"], data["unexplored"], data["rules_out"]["risk"]) == ("enumeration", 0, 0)
    assert [failure[end] for end in ("low", "probability", "high")] == pytest.approx([1e-6] * 3)
    assert data["utility"]["mean"] == pytest.approx(100 * (1 - 1e-6) - 1.0101)
    assert "these figures are exact" in cli("project", plan, "--exact").output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--exact", "-n", 5], "takes no sample"),
        (["--seconds", 5], "goes with --exact"),
        (["--exact", "--seconds", 0], "more than 0"),
    ],
)
def test_options_that_do_not_fit(options, words):
    result = cli("project", "errand", *options)
    assert result.exit_code == 2
    assert words in result.output
