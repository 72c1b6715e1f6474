"""Rates and durations with their intervals, from runs whose truth is known."""

import math
import random

import pytest

from xfrm.bags.durations import durations_of
from xfrm.bags.shares import failing
from xfrm.bags.tallies import Runs, pooled


def timed(draw, limit=lambda luck: math.inf, count=300):
    runs, luck = Runs(), random.Random(1)
    for _ in range(count):
        seconds, halt = draw(luck), limit(luck)
        runs.end(False, seconds, 0) if seconds < halt else runs.halt(halt)
        runs.end_mission()
    return durations_of(runs, 0.0)


@pytest.mark.parametrize(
    ("family", "draw", "mean"),
    [
        ("normal", lambda luck: luck.gauss(20, 3), 20),
        ("uniform", lambda luck: luck.uniform(5, 15), 10),
        ("lognormal", lambda luck: luck.lognormvariate(1, 0.6), math.exp(1.18)),
        ("exponential", lambda luck: luck.expovariate(0.25), 4),
    ],
)
def test_a_duration_gets_its_own_distribution(family, draw, mean):
    found = timed(draw, count=1000)
    assert list(found.seconds) == [family]
    assert found.mean.mean == pytest.approx(mean, rel=0.07)


@pytest.mark.parametrize("limit", [lambda luck: 12.0, lambda luck: luck.uniform(0, 40)])
def test_halted_runs_do_not_make_a_leaf_look_quicker(limit):
    found = timed(lambda luck: luck.expovariate(0.1), limit)
    assert found.mean.low < 10 < found.mean.high < 2 * found.mean.low
    assert found.hangs is None


def test_runs_that_outlast_all_others_by_far_are_hangs():
    found = timed(lambda luck: math.inf if luck.random() < 0.2 else 5.0, lambda luck: 8.0)
    assert found.seconds == 5
    assert found.hangs.low < 0.2 < found.hangs.high


def test_intervals_cover_although_failures_come_in_bad_missions():
    covered = 0
    for seed in range(100):
        runs, luck = Runs(), random.Random(seed)
        for _ in range(60):
            rate = luck.choice([0.0, 0.6])
            for _ in range(8):
                runs.end(luck.random() < rate, None, 0)
            runs.end_mission()
        share = failing(runs.every)
        covered += share.low <= 0.3 <= share.high
    assert covered >= 90  # as independent runs, they would give about 75


def test_pooling_loses_no_run_and_takes_bounded_space():
    parts = [Runs() for _ in range(50)]
    for number, part in enumerate(parts):
        for _ in range(number):
            part.end(number % 2 == 1, 2.0, 0)
            part.end_mission()
    whole = pooled(parts)
    assert (whole.first.total, whole.first.count) == (625, 1225)
    assert len(whole.ended.bins) == 1 and len(whole.first._batches) < 32
