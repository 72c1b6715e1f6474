"""Keyed draws, and durations that are drawn."""

import enum
import functools
import math
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass
from statistics import fmean, median, stdev

import numpy
import pytest

import xfrm
from xfrm.content import Content
from xfrm.plan.source import Plan
from xfrm.planner.mission import Mission
from xfrm.world.actions import actions_of
from xfrm.world.durations import remaining
from xfrm.world.facts import Facts
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario
from xfrm.world.timeline import Timeline


def mission(world, body):
    plan = Plan.parse(f"(defplan main [] {body})", "test.hy")
    return Mission(Scenario("test", plan, Content(), world=world))


def drawn(method, *arguments, **options):
    luck = Luck("sample")
    return [getattr(luck, method)(*arguments, "x", **options) for _ in range(4000)]


def test_continuous_draws_have_their_distributions():
    uniform = drawn("uniform", low=-2, high=6)
    assert -2 <= min(uniform) < -1.9 and 5.9 < max(uniform) < 6
    normal = drawn("normal", 10, 2)
    assert (fmean(normal), stdev(normal)) == pytest.approx((10, 2), abs=0.1)
    logs = [math.log(value) for value in drawn("lognormal", 1, 0.5)]
    assert (fmean(logs), stdev(logs)) == pytest.approx((1, 0.5), abs=0.03)
    waits = drawn("exponential", 5)
    assert (fmean(waits), median(waits)) == pytest.approx((5, 5 * math.log(2)), rel=0.06)


def test_a_generator_is_keyed_and_survives_pickling():
    one, other = Luck(1), Luck(1)
    other.generator("b")
    other = pickle.loads(pickle.dumps(other))
    first = one.generator("a").random(3).tolist()
    assert other.generator("a").random(3).tolist() == first
    assert one.generator("a").random(3).tolist() != first


@dataclass(frozen=True)
class Crate:
    name: str
    tags: object = ()


class Side(enum.Enum):
    LEFT = 1


def test_draws_keep_their_released_values():
    purposes = [("a", 1, 2.5, None), ((0, 8), xfrm.Symbol("b")), (Crate("c"), Side.LEFT)]
    purposes += [(frozenset([2, 1]), xfrm.Statement("loc", "x", [0, 1]))]
    assert [Luck(3, "truth").uniform(*purpose) for purpose in purposes] == [
        0.40884670269715784,
        0.38941367576488517,
        0.783495242314995,
        0.7325251021642174,
    ]


def test_chance_takes_a_number_a_rate_or_none():
    forms = 0.25, xfrm.Rate(0.25), numpy.float32(0.25)
    first, *others = (drawn("chance", form) for form in forms)
    assert others == [first, first] and fmean(first) == pytest.approx(0.25, abs=0.02)
    luck = Luck()
    assert [luck.chance(p, "x") for p in (None, 0, xfrm.Rate(1))] == [False, False, True]
    assert luck.trail == []


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda luck: luck.chance("slip", 0.5), "a chance cannot be 'slip'"),
        (lambda luck: luck.chance({"probability": 1}), "an xfrm.Rate or None"),
        (lambda luck: luck.chance(math.nan), "cannot be nan"),
        (lambda luck: luck.normal(0, -1), "sd must be 0 or more"),
        (lambda luck: luck.normal(5, "x"), "sd must be a number"),
        (lambda luck: luck.exponential(math.inf), "must be finite"),
        (lambda luck: luck.uniform(low=3, high=2), "high must be 3 or more"),
        (lambda luck: luck.uniform(object()), "only its address"),
        (lambda luck: luck.uniform(Crate("a", len.__call__)), "only its address"),
    ],
)
def test_a_draw_that_makes_no_sense_is_a_located_error(draw, words):
    class Odd(xfrm.World):
        @xfrm.action(seconds=1)
        def go(self):
            draw(self.luck)

    with pytest.raises(xfrm.InputError, match=rf"test.hy:1: .*{words}"):
        mission(Odd, "(go)").run()


def test_numpy_values_are_the_purposes_that_they_equal():
    plain = Luck(1).uniform(3, 0.5, "a", (1, 2), True)
    fancy = numpy.int64(3), numpy.float64(0.5), numpy.str_("a"), numpy.array([1, 2]), numpy.True_
    assert Luck(numpy.int64(1)).uniform(*fancy) == plain


def test_sets_are_the_same_purpose_in_every_process():
    code = (
        "import collections; from xfrm.world.luck import Luck; words = frozenset('abcdefg');"
        "print(Luck().uniform(words, collections.namedtuple('Pair', 'a')(words), {'k': set(words)}))"
    )
    command = [sys.executable, "-c", code]
    values = {
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": n}) for n in "12"
    }
    assert len(values) == 1


# Durations.


def jamming(world):
    world.jammed = world.luck.chance(0.001, "jam")
    return 1000 if world.jammed else 20


class Depot(xfrm.World):
    @xfrm.action(seconds=xfrm.Normal(10, 2))
    def carry(self, load="box"):
        return self.now

    @xfrm.action(seconds=xfrm.Normal(0, 5))
    def twitch(self): ...

    @xfrm.action(seconds=lambda world, metres: xfrm.Uniform(metres, 2 * metres))
    def drive(self, metres): ...

    @xfrm.action(seconds=xfrm.Exponential(30))
    def queue(self): ...

    @xfrm.action(seconds=jamming)
    def lift(self): ...

    @xfrm.action(seconds=lambda world: world.luck.choice([5, 10, xfrm.Uniform(0, 32)], "way"))
    def sort(self): ...

    @xfrm.action(seconds=lambda world: world.luck.uniform("dust", low=0, high=100))
    def sweep(self): ...

    @xfrm.action(seconds=lambda w: w.luck.uniform("a") + 500 * w.luck.chance(1e-7, "b"))
    def weld(self): ...

    @xfrm.action(seconds=lambda world: 100 if world.dice.random() < 0.2 else 1)
    def roll(self): ...

    @xfrm.action(seconds=lambda world, count: 3 * count)
    def stack(self, count): ...

    @xfrm.action(seconds=8)
    def rest(self): ...


def test_durations_are_drawn_and_never_negative():
    assert mission(Depot, "(carry)").project(300).duration.mean == pytest.approx(10, abs=0.4)
    assert mission(Depot, "(drive 10)").project(300).duration.mean == pytest.approx(15, abs=0.5)
    twitch = mission(Depot, "(twitch)")
    assert min(twitch.run(seed).record.duration for seed in range(30)) > 0


def test_two_plans_meet_the_same_durations():
    def duration(body):
        return mission(Depot, body).run(seed=4).record.duration

    one_way = duration('(carry "a") (carry) (carry [1 2]) (carry (object))')
    other_way = duration('(carry (object)) (carry #(1 2)) (carry "box") (carry :load "a")')
    assert one_way == pytest.approx(other_way)
    assert duration('(carry "a")') != duration('(carry "b")')


def depot(seed=0):
    return Depot(None, None, None, Luck(seed), timeline := Timeline(), Facts(timeline))


def left(name, elapsed, *arguments, pace=1.0, count=600):
    action = actions_of(Depot)[name]
    return [remaining(depot(n), action, arguments, {}, elapsed, pace) for n in range(count)]


def test_the_time_left_is_conditional_on_not_having_ended():
    assert fmean(left("queue", 500)) == pytest.approx(30, rel=0.12)
    assert fmean(left("carry", 10)) == pytest.approx(2 * math.sqrt(2 / math.pi), rel=0.1)
    assert 0 < min(left("carry", 30)) < max(left("carry", 30)) < 3
    assert fmean(left("drive", 32, 10, pace=2)) == pytest.approx(4, rel=0.1)
    assert fmean(left("sweep", 80)) == pytest.approx(10, rel=0.1)
    # After 8 s the weights are 0 for 5 s, 1 for 10 s, and 3/4 for the uniform time.
    assert fmean(time == 2 for time in left("sort", 8)) == pytest.approx(4 / 7, abs=0.06)


def test_a_rare_jam_is_certain_once_the_usual_time_has_passed():
    world = depot()
    assert remaining(world, actions_of(Depot)["lift"], (), {}, 30) == 970 and world.jammed
    assert median(left("lift", 5, count=20)) == 15
    assert median(left("lift", 20, count=20)) == 0  # it is due at this very instant
    assert all(490 < time < 491 for time in left("weld", 10, count=3))


def test_the_time_left_by_a_generator_that_the_world_keeps():
    for seed in range(20):
        world = depot(seed)
        world.dice = world.luck.generator("dice")
        assert remaining(world, actions_of(Depot)["roll"], (), {}, 10) == 90


def test_an_overdue_action_ends_and_a_certain_one_takes_no_draw():
    assert left("lift", 2000, count=1) == left("drive", 25, 10, count=1) == [0]
    assert left("sweep", 200, count=1) == [0]
    world, actions = depot(), actions_of(Depot)
    assert remaining(world, actions["stack"], (), {"count": 4}, 5) == 7
    assert [remaining(world, actions["rest"], (), {}, spent) for spent in (3, 9)] == [5, 0]
    assert world.luck.trail == []


# Methods that could not work.


def passed_on(method):
    @functools.wraps(method)
    def wrapper(*arguments):
        return method(*arguments)

    return wrapper


def yielding(self):
    yield 1


async def awaiting(self): ...


@pytest.mark.parametrize("method", [yielding, awaiting])
@pytest.mark.parametrize("mark", [xfrm.action(seconds=1), xfrm.sensor])
@pytest.mark.parametrize("decorated", [False, True])
def test_a_method_whose_body_would_not_run_is_refused(method, mark, decorated):
    fresh = type(method)(method.__code__, {})
    world = type("Odd", (xfrm.World,), {"go": mark(passed_on(fresh) if decorated else fresh)})
    with pytest.raises(xfrm.InputError, match="does not run its body") as caught:
        mission(world, "(go)").run() if decorated else mission(world, "(wait 1)")
    assert f"test_luck.py:{method.__code__.co_firstlineno}" in str(caught.value)


@pytest.mark.parametrize("seconds", [-1, "10", math.nan, (5, 10)])
def test_a_time_that_is_none_is_refused(seconds):
    class Odd(xfrm.World):
        @xfrm.action(seconds=seconds)
        def go(self): ...

    with pytest.raises(xfrm.InputError, match=r"test_luck.py:\d+: the action go cannot take"):
        mission(Odd, "(go)")
