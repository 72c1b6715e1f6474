"""Failures that a sample misses: found by single draws and by importance sampling, and mended."""

import math

import pytest
from conftest import cli, cli_json, empty_world

from xfrm.planner import census
from xfrm.projection import importance
from xfrm.projection.design_points import design_point
from xfrm.projection.tilts import Path, Tilt, tail
from xfrm.world.luck import DrawRequest
from xfrm.world.rigging import Fortune, Rigged, draws_of

POT = '(achieve (thrown "a"))'


def test_a_failure_of_one_in_ten_thousand_is_listed(pottery):
    path = pottery.scenario(POT, {"wobble": 1e-4})
    (failure,) = cli_json("project", path)["failures"]
    assert (failure["rare"], failure["model"], failure["blame"]["step"]) == (
        True,
        "transient_fault",
        "throw",
    )
    assert failure["low"] <= failure["probability"] == pytest.approx(1e-4)
    assert "about 1 in 10,000" in cli("project", path).output


def test_its_odds_allow_for_the_futures_that_never_get_there():
    plan = '(when (chance 0.4 "early") (return)) (when (chance 1e-5 "late") (fail late))'
    (risk,) = empty_world(plan).project(20).risks
    assert risk.probability.mean == pytest.approx(0.6e-5, rel=0.15)


def test_it_is_found_behind_a_failure_that_is_likelier_than_not(pottery):
    outlook = pottery.mission('(seq (throw "a") (dip "a"))', {"wobble": 0.7, "damp": 1e-4}).project(
        20
    )
    assert [(risk.explanation.blame.step, risk.is_rare) for risk in outlook.risks] == [
        ("throw", False),
        ("dip", True),
    ]


def test_the_tail_of_a_duration_is_tried_too(pottery):
    (risk,) = pottery.mission("(with-timeout 18 (knead))").project(20).risks
    assert risk.probability.mean == pytest.approx(tail(4), rel=0.02)


def test_an_error_that_takes_rare_luck_is_a_warning():
    outlook = empty_world("(when (chance 1e-6) (/ 1 0))").project(5)
    assert "with rare bad luck, this raises an error: ZeroDivisionError" in str(outlook.warnings[0])


def test_improve_mends_it_when_the_cure_is_free(pottery):
    better = pottery.mission(POT, {"wobble": 1e-4}).improve(10)
    assert "(retry 3" in better.plan
    assert better.accepted[0].gain.mean == pytest.approx(1e-4 * (100 - 5 / 6), rel=0.01)
    assert (len(better.before.risks), better.after.risks) == (1, ())


def test_a_cure_that_costs_more_than_the_failure_is_dropped(pottery, write, tmp_path):
    write(
        "slow.pl",
        "rule(clear_first, action_failed, Bug, T:throw(P), seq(clear_wheel(), retry(2, seq(clear_wheel(), throw(P))))) :- bug_task(Bug, T).",
    )
    better = pottery.mission(POT, {"stone": 1e-4}, include=[tmp_path]).improve(10)
    assert [each.revision.rule for each in better.accepted] == ["recover_then_retry"]
    costly = next(trial for trial in better.trials if trial.revision.rule == "clear_first")
    assert "costs more than the rare failure" in costly.verdict


@pytest.fixture
def _small_samples(monkeypatch):
    monkeypatch.setattr(importance, "_ROUND", 60)
    monkeypatch.setattr(census, "_FEWEST", 500)


@pytest.mark.usefixtures("_small_samples")
def test_one_in_a_million_to_within_a_tenth(pottery):
    """It takes a far tail and an unlucky chance, which the first short search does not meet."""
    job, odds = '(try (with-timeout 17.5 (knead)) (except [] (throw "a")))', tail(3.75) * 0.01
    outlook = pottery.mission(job, {"wobble": 0.01}).project(exact=True, seconds=120)
    (risk,) = outlook.risks
    assert (outlook.method, outlook.unexplored) == ("importance", 1)
    assert 0.85 * odds < risk.probability.low < odds < risk.probability.high < 1.2 * odds
    assert risk.probability.mean == pytest.approx(odds, rel=0.1)


@pytest.mark.usefixtures("_small_samples")
def test_only_what_cannot_be_listed_is_sampled(pottery):
    job = "(seq (when (chance 0.3) (fail early)) (when (chance 0.5) (with-timeout 10 (knead))))"
    outlook = pottery.mission(job).project(exact=True, seconds=120)
    early, late = (risk.probability for risk in outlook.risks)
    assert (outlook.unexplored, early.mean, early.low) == pytest.approx((0.35, 0.3, 0.3))
    assert late.low < 0.175 < late.high < 0.2


@pytest.mark.usefixtures("_small_samples")
def test_success_is_not_certain_while_futures_are_unexplored(pottery):
    outlook = pottery.mission("(knead)").project(exact=True, seconds=1)
    assert (outlook.risks, outlook.unexplored) == ((), 1)
    assert outlook.success.low < outlook.success.high == 1


def test_the_design_point_of_a_sum_moves_every_term():
    from statistics import NormalDist

    def fails(fortune):
        luck = fortune.luck()
        return sum(NormalDist().inv_cdf(luck.uniform(n)) for n in range(4)) > 8

    scores = {((n,), 1): score for n, score in enumerate([5.0, 4.0, -0.5, 0.2])}
    (tilt,) = design_point(Path([], scores), fails).tilts
    assert list(tilt.shifts.values()) == pytest.approx([2] * 4, abs=0.1)


@pytest.mark.parametrize(
    "tilt",
    [
        Tilt(spread=1.5),
        Tilt(odds=3),
        Tilt(floor=0.4),
        Tilt(shifts={(("x",), 1): 0.7}),
        Tilt(edges={(("x",), 1): -0.5}, answers={(("y",), 1): 1}),
    ],
)
def test_weights_undo_each_tilt(tilt):
    """Half the draws are plain, as in a mixture, so the weights are bounded."""
    total = 0.0
    for number in range(2000):
        used = tilt if number % 2 else Tilt()
        luck, key = Rigged(Fortune((number,), rigging=used)), (("x",), 1)
        own = Fortune((number,)).luck().number(key, DrawRequest(("x",)))
        hit = (luck.uniform("x") > 0.8) | luck.chance(0.1, "y")
        total += hit / (0.5 + 0.5 * Path(draws_of(luck), {key: used.score(key, own)}).favour(tilt))
    assert math.isclose(total / 2000, 1 - 0.8 * 0.9, rel_tol=0.1)
