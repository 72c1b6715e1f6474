"""Changes in place: to a plan's objects, to a world's, and to the values of facts."""

import pickle

import numpy
import pytest
from conftest import empty_world, outcome

import xfrm
from xfrm.plan.values import Statement
from xfrm.world.facts import Facts
from xfrm.world.luck import Luck
from xfrm.world.timeline import Timeline

TOP = """
    (import numpy collections xfrm [Failure])
    (setv QUEUE [] LEVEL 0 COUNTS (collections.defaultdict int))
    (defclass Door []
      (setv everyone False)
      (defn __init__ [self] (setv self.open False))
      (defn push [self] (setv self.open True) 5)
      (defn [property] knock [self] (self.push)))
    (defn fill [] (global LEVEL) (setv LEVEL 9))
    (defn is-full [] (> LEVEL 5))
    (defn latch [] (let [held []] #((fn [] (.append held 1)) (fn [] held))))
    (defn :async later [] 1)
    (defplan use [x] (wait 5))
"""


def woken(bindings, test, change):
    steps = f'(par (seq (wait-for {test}) (note "woke")) (seq (wait 2) {change} (wait 5)))'
    notes, _, failure = outcome(f"{TOP} (defplan main [] (let [{bindings}] {steps}))")
    return [time for time, note in notes if note == "woke"], failure


@pytest.mark.parametrize(
    ("bindings", "test", "change"),
    [
        ('d {"a" #([])}', '(get d "a" 0)', '(note (.append (get d "a" 0) 1))'),
        ("d (Door)", "d.open", "(use (.push d))"),
        ("d (Door)", "d.open", "(with-timeout d.knock (wait 4))"),
        ("d (Door) e d", "d.open", "(for [n (range (.push e))] (wait 1))"),
        ("d (Door)", "d.open", "(wait-for (.push d))"),
        ("d (Door)", "d.open", "(setv d.open True)"),
        ("", "Door.everyone", "(setv Door.everyone True)"),
        ("", "QUEUE", "(if (.append QUEUE 1) (wait 1) (wait 1))"),
        ("", "(is-full)", "(fill)"),
        ("", "(len COUNTS)", '(get COUNTS "new")'),
        ("[put peek] (latch)", "(peek)", "(put)"),
        ("a (numpy.zeros 3) view (cut a 1 None)", "(.any a)", "(+= view 1)"),
        ("xs []", "xs", "(seq (.append xs 1) (.pop xs))"),
        ("n 0 bump (fn [] (nonlocal n) (+= n 1))", "n", "(bump)"),
        ("n 0 peek (fn [] (nonlocal n) n)", "(peek)", "(setv n 1)"),
        ("d (Door) _ (remember 1 [d])", "(. (recall 1) [0] open)", "(.push d)"),
    ],
)
def test_a_change_in_place_wakes_a_test_at_its_instant(bindings, test, change):
    assert woken(bindings, test, change) == ([2], None)


def test_checking_a_test_uses_no_luck_and_logs_nothing():
    def run(noise):
        test = "(do (belief (lit 1)) (chance 0.5) (> (len xs) 0))"
        steps = f"(par (wait-for {test}) (seq (for [n (range 5)] (wait 1) {noise}) (.append xs 1)))"
        source = f"(defgoal (lit ?x) (wait 1)) (defplan main [] (let [xs [] ys []] {steps}))"
        record = empty_world(source).run().record
        return record.duration, len(record.world.luck.trail), len(record.events)

    assert run("(.append ys n)") == run("n") == (5, 1, 2)


def test_a_true_deadlock_on_a_list_is_still_one():
    assert woken("xs [] ys []", "xs", "(.append ys 1)") == ([], "deadlock")


def test_nonlocal_shares_the_plans_variable():
    source = """(let [n 0 bump (fn [] (nonlocal n) (+= n 1) n)]
                  (bump) (setv n (* 10 n)) (note (bump)) (note n))"""
    assert outcome(source)[0] == [(0, 11), (0, 11)]
    with pytest.raises(xfrm.InputError, match=r"test\.hy:1: this expression uses n"):
        outcome("(let [n 0 bump (fn [] (nonlocal n) (+= n 1))] (note [(bump) n]))")


@pytest.mark.parametrize(
    "step", ["(later)", "(when (later) (wait 1))", "(use (later))", "(do (later) 1)"]
)
def test_an_async_function_is_refused(step):
    with pytest.raises(xfrm.InputError, match=r"test\.hy:\d+: later is async"):
        outcome(f"{TOP} (defplan main [] {step})")


def test_a_coroutine_may_go_to_a_function_that_runs_it():
    source = f"{TOP} (import asyncio) (defplan main [] (note (asyncio.run (later))))"
    assert outcome(source)[0] == [(0, 1)]


def test_a_step_that_gives_a_failure_fails_unless_it_was_caught():
    assert outcome(f'{TOP} (defplan main [] (Failure "stuck") (note 1))') == ([], 0, "stuck")
    caught = "(let [why (try (fail stuck) (except [e [stuck]] e))] (note why.kind))"
    assert outcome(caught) == ([(0, "stuck")], 0, None)


TANK = """
    import dataclasses
    import numpy
    import xfrm

    STROKES = 0

    @dataclasses.dataclass
    class Gauge:
        level: int

    def hidden(method):
        return lambda *arguments: method(*arguments)

    class Tank(xfrm.World):
        def begin(self):
            self.level, self.inbox, self.gauge = 0, [], Gauge(0)
            self.beliefs["gauge", "tank"] = self.gauge
            self.know("drops", "tank", [])
            self.after(7, self.rain)

        def rain(self):
            self.level += 10
            self.inbox.append("rain")
            self.truth["drops", "tank"].append(1)

        @xfrm.action(seconds=3)
        def pump(self, log=None):
            global STROKES
            STROKES += 1
            self.gauge.level += 1
            if log is not None:
                log.append("pumped")

        @xfrm.action(seconds=1)
        def aim(self, pose):
            self.know("pose", "tank", pose)

        @xfrm.action(seconds=1)
        @hidden
        def drain(self):
            yield 1

        @xfrm.action(seconds=1)
        @hidden
        async def flush(self):
            pass

        @xfrm.action(seconds=1)
        def taps(self):
            return (n for n in (1, 2))

        @property
        def depth(self):
            return self.level

        @xfrm.sensor
        def is_wet(self):
            return self.depth > 5

        @xfrm.sensor
        def strokes(self):
            return STROKES

        @xfrm.sensor
        def mail(self):
            return self.inbox

        @xfrm.sensor
        def believed(self, predicate):
            return self.beliefs[predicate, "tank"]

        @xfrm.sensor
        def clock(self):
            return self.now
"""


@pytest.fixture
def tank(write, tmp_path):
    write("worlds/tank/world.py", TANK)
    scenario = write("tank.toml", 'world = "tank"\njob = "(wait 0)"')

    def run(job):
        mission = xfrm.load(scenario, include=[tmp_path], changes={"job": job})
        return mission.run(planning=False).record

    return run


@pytest.mark.parametrize(
    ("job", "time"),
    [
        ("(wait-for (wet?))", 7),
        ("(let [inbox (mail)] (wait-for inbox))", 7),
        ("(pursue (wait-for (strokes)) (seq (pump) (wait 9)))", 3),
        ('(pursue (wait-for (. (believed "gauge") level)) (seq (pump) (wait 9)))', 3),
        ("(let [log []] (pursue (wait-for log) (seq (pump log) (wait 9))))", 3),
        ("(wait-for (>= (clock) 1234.5))", 1234.5),
        ("(with-timeout 60 (wait-for (<= 20 (clock) 21)))", 20),
        ("(wait-for (and (wet?) (>= (clock) 9.25)))", 9.25),
    ],
)
def test_a_change_in_the_world_wakes_a_test_at_its_instant(tank, job, time):
    record = tank(job)
    assert (record.failure, record.duration) == (None, time)


def test_a_test_that_the_clock_never_turns_is_a_deadlock(tank):
    assert tank("(wait-for (< (clock) 0))").failure.kind == "deadlock"


def test_the_log_has_each_value_as_it_was(tank):
    record = tank("(seq (pump) (pump) (wait 2))")
    gauge = [change for change in record.world.beliefs.log if change[1] == "gauge"]
    assert [(record.time(c[0]), c[3].level, c[4] is None) for c in gauge] == [
        (0, 0, True),
        (3, 1, False),
        (6, 2, False),
    ]
    assert [change[3] for change in record.world.truth.log] == [[], [1]]
    assert record.world.beliefs["drops", "tank"] == []


def test_a_fact_does_not_follow_the_plans_argument(tank):
    record = tank("(let [pose [1 2]] (aim pose) (.append pose 3))")
    assert record.world.truth["pose", "tank"] == record.world.beliefs["pose", "tank"] == [1, 2]
    assert [t.arguments[0] for t in record.tasks if t.step.role == "action"] == [([1, 2],)]


@pytest.mark.parametrize("action", ["drain", "flush"])
def test_an_action_whose_body_never_runs_is_refused(tank, action):
    with pytest.raises(xfrm.InputError, match=rf"world\.py:\d+: the action {action} gives a"):
        tank(f"({action})")


def test_an_action_may_give_values_to_go_through(tank):
    assert tank("(let [ns (taps)] (note (list ns)))").notes == [(1, [1, 2])]


def empty():
    timeline = Timeline()
    return xfrm.World(None, None, None, Luck(), timeline, Facts(timeline))


def test_truth_and_beliefs_share_nothing_that_can_change():
    world, grid = empty(), numpy.zeros((2, 2))
    world.beliefs["map", 1] = world.truth["map", 1] = grid
    world.beliefs["row", 1] = {"first": world.truth["map", 1][0]}
    grid += 1
    assert world.truth["map", 1].all()
    assert not world.beliefs["map", 1].any() and not world.beliefs["row", 1]["first"].any()

    imagined = xfrm.World(None, None, None, Luck(), Timeline(), world.beliefs)
    imagined.imagine()
    imagined.truth["map", 1] += 1
    assert not world.beliefs["map", 1].any() and not world.beliefs.log[0][3].any()


def test_copied_beliefs_leave_the_truth_behind_and_still_notice_changes():
    world = empty()
    world.truth["secret", 1] = ["hidden"]
    world.beliefs["seen", 1] = [numpy.nan, numpy.array([numpy.nan])]
    data = pickle.dumps(world.beliefs)
    assert b"hidden" not in data
    beliefs = pickle.loads(data)
    beliefs.notice_changes()
    beliefs["seen", 1].clear()
    beliefs.notice_changes()
    assert [len(change[3]) for change in beliefs.log] == [2, 0]


def test_an_entity_keeps_its_identity():
    world, cup = empty(), type("Cup", (), {})()
    world.know("holding", "left", [cup])
    assert world.beliefs["holding", "left"][0] is world.truth.log[0][3][0] is cup
    assert world.beliefs.holds(Statement("holding", "left", (cup,)))
