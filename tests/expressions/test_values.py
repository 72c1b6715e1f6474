"""Arrays, dataclasses, enums and containers, wherever a value can go."""

import asyncio
import functools
import json
from dataclasses import dataclass

import numpy
import pytest
from conftest import cli, cli_json, outcome
from rich.console import Console
from samples import Cell, Crate, Floor, Gear, Side

import xfrm
from xfrm.critic.notation import write_value
from xfrm.inspector.states import states
from xfrm.plan.copies import same
from xfrm.plan.values import Statement, show
from xfrm.world.facts import Facts
from xfrm.world.timeline import Timeline

MAKERS = [
    lambda: numpy.array([[1.0, 2.0], [3.0, 4.0]]),
    lambda: numpy.int64(3),
    lambda: {"a": [1, {2}], "b": numpy.array([1, 2])},
    lambda: {1, "a"},
    lambda: Crate("a", numpy.array([1, 2])),
    lambda: Cell(1, [2]),
    lambda: Gear.LOW,
    lambda: Side.LEFT,
    lambda: ([1], "a"),
]


@pytest.mark.parametrize("make", MAKERS, ids=lambda make: show(make()))
def test_any_value_can_be_a_facts_value_its_subject_or_a_goals_argument(make):
    facts = Facts(Timeline())
    for _ in range(2):
        facts["load", "cart"], facts["seen", make()] = make(), True
    assert len(facts.log) == 2 and same(facts["load", "cart"], make())
    assert facts.holds(Statement("load", "cart", make())) and facts.holds(Statement("seen", make()))
    assert not facts.holds(Statement("load", "cart", [1, 2, 3]))
    assert not facts.holds(Statement("seen", numpy.array([7, 8])))
    assert facts.having("load", make()) == ["cart"]
    assert facts.at(9).fits("cart", Statement("anything", load=make()))
    assert len({Statement("on", make()), Statement("on", make()), Statement("on", 0)}) == 2


def test_numpys_false_does_not_hold_and_an_enum_is_no_number():
    facts = Facts(Timeline())
    facts["lit", "hall"], facts["floor", "lift"] = numpy.False_, 9
    facts["floor", "lift"] = Floor.ROOF
    assert not facts.holds(Statement("lit", "hall"))
    assert facts["floor", "lift"] is Floor.ROOF


def test_a_statement_does_not_follow_its_arguments():
    place = [0, 1]
    goal = Statement("loc", "cup", place)
    place[0] = 5
    assert goal == Statement("loc", "cup", numpy.array([0, 1]))


def test_values_as_prolog_terms():
    values = [{2, 1}, numpy.array([1.5]), numpy.True_, Gear.LOW, Side.LEFT, Crate("a", Floor.ROOF)]
    assert list(map(write_value, values)) == [
        *("'#set'([1,2])", "[1.5]", "true", "'Gear.LOW'", '"left"'),
        "'Crate'(':'('label',\"a\"),':'('corner',9))",
    ]


PRELUDE = """
    (import numpy enum dataclasses [dataclass])
    (defclass [dataclass] Pose [] #^ float x #^ list trail)
    (defclass Mode [enum.Enum] (setv IDLE 1))
    (defclass Lamp [] (setv lit False) (defn __repr__ [self] f"lit={self.lit}"))
"""


def notes(steps):
    return [value for _, value in outcome(f"{PRELUDE} (defplan main [] {steps})")[0]]


def test_what_is_remembered_or_sent_is_a_copy_of_the_same_type():
    assert notes("""
        (let [pose (Pose 1 [])]
          (remember pose None) (remember "pose" pose)
          (as-robot "a" (send-message "b" #{1} pose))
          (.append pose.trail 1) (.append (. (recall "pose") trail) 2)
          (note (. (recall "pose") trail))
          (note (recall (Pose 1 []) "unset"))
          (as-robot "b" (let [got (take-message #{1})] (note got.trail))))
        (remember "xs" [1 2]) (remember "xs" (numpy.array [1 2]))
        (note (. (recall "xs") shape))
    """) == [[], None, [], (2,)]


def test_a_note_shows_the_value_as_it_was():
    steps = """(let [a (numpy.zeros 1) pose (Pose 1 []) lamp (Lamp)]
                 (note #(a pose lamp)) (+= a 1) (.append pose.trail 1) (setv lamp.lit True))"""
    assert show(notes(steps)[0]) == "[[0.0] (Pose :x 1 :trail []) lit=False]"


def test_json_has_the_content_of_values(write):
    values = '[(numpy.arange 2) (numpy.float32 0.5) numpy.False_ #{2 1} (Pose 1 ["a"]) Mode.IDLE]'
    plan = write("p.hy", f"{PRELUDE} (defplan main [] (wait (numpy.int64 2)) (note {values}))")
    assert cli_json("run", plan)["notes"] == [
        [2, [[0, 1], 0.5, False, [1, 2], {"x": 1, "trail": ["a"]}, "Mode.IDLE"]]
    ]


ROVER = """
    import numpy
    import xfrm

    class Rover(xfrm.World):
        states = {"pose": 2}

        def begin(self):
            self.after(4, self.shake)

        def shake(self):
            if self.beliefs["fragile", "rover"]:
                raise RuntimeError("it fell apart")

        @xfrm.action(seconds=1)
        def drive(self, to):
            self.know("pose", "rover", numpy.array(to))
            self.truth["tilt", "rover"] = numpy.array([0.5, 0.25])
            self.beliefs["tilt", "rover"] = numpy.array([0.5, 0.0])

        @xfrm.action(seconds=0)
        def weaken(self):
            self.know("fragile", "rover", True)

        @xfrm.sensor
        def reading(self, name):
            return self.beliefs["reading", name]
"""


@pytest.fixture
def rover(write, tmp_path):
    write("worlds/rover/world.py", ROVER)
    write("plan_library/rover/p.hy", "(defgoal (pose ?who ?to) (drive ?to))")
    scenario = write("rover.toml", "world = 'rover'\njob = '(achieve (pose \"rover\" [1 2]))'")
    return lambda **changes: xfrm.load(scenario, include=[tmp_path], changes=changes)


def test_an_array_meets_a_goal_and_shows_in_a_recording(rover, tmp_path):
    path = tmp_path / "run.jsonl"
    run = rover().run(planning=False, recorder=xfrm.Recorder(path))
    assert run.score.achieved == 1

    study = xfrm.study(path, include=[tmp_path])
    console = Console(width=120, record=True)
    console.print(states(study.source.record, run.record.last_instant, ["pose"]))
    assert "tilt [0.5 0.25]" in console.export_text()
    answers = cli(
        "query", path, 'holds_after(tilt("rover", T), t0)', "--include", tmp_path, "--json"
    )
    assert json.loads(answers.stdout)["answers"][0]["bindings"]["T"].startswith("[0.5")


def live(mission, robot=None, **options):
    async def run():
        session = xfrm.Live(mission, robot, factor=200, planning=False, **options)
        async with session:
            return await session.finished()

    return asyncio.run(run()).record


def logged(method):
    @functools.wraps(method)
    def wrapper(*arguments):
        return method(*arguments)

    return wrapper


@dataclass
class Charge:
    level: int


class Driver(xfrm.Robot):
    @logged
    async def connect(self):
        self.believe("reading", "connected", True)

    @xfrm.drives()
    def drive(self, doing, to):
        if to == "wall":
            return xfrm.Failure("blocked")
        if to == "async":
            return asyncio.sleep(0, "arrived")
        if to == "steps":
            return (step for step in ())
        if to == "nonsense":
            self.believe(["no", "predicate"], 1, 1)
        charge = Charge(2)
        for charge.level in (2, 1, 2):
            self.believe("reading", "charge", charge)
        doing.feedback({"to": [to]})
        doing.wait(30)
        return None


def test_what_a_robot_gives_back(rover):
    job = '(let [x (drive "async")] (note [x (reading "connected")]) (drive "wall"))'
    record = live(rover(job=job), Driver())
    assert (record.notes[0][1], record.failure.kind) == (["arrived", True], "blocked")
    with pytest.raises(xfrm.InputError, match=r"test_values\.py:\d+: the action drive gives a gen"):
        live(rover(job='(drive "steps")'), Driver())


def test_beliefs_and_feedback_are_copied_at_the_call_and_each_robots_own(rover):
    listen = '(seq (wait-for (feedback "drive")) (note (feedback "drive")))'
    parts = [f"(as-robot r{n} (pursue (drive {n}) {listen}))" for n in (1, 2)]
    record = live(rover(job=f"(par {' '.join(parts)})"), Driver())
    assert sorted((value for _, value in record.notes), key=str) == [{"to": [1]}, {"to": [2]}]
    levels = {change[3].level for change in record.world.beliefs.log if change[2] == "charge"}
    assert levels == {1, 2}


class BrokenRecorder(xfrm.Recorder):
    def flush(self):
        raise RuntimeError("no pen")


@pytest.mark.parametrize("fault", ["push", "happening", "recorder"])
def test_clean_ups_run_before_a_live_runs_error_is_raised(rover, tmp_path, fault):
    step = {"push": '(drive "nonsense")', "happening": "(weaken)", "recorder": "(wait 1)"}[fault]
    done = tmp_path / "done"
    job = f'(with-cleanup (seq (wait 1) (.touch (hy.I.pathlib.Path "{done}"))) {step} (wait 900))'
    recorder = BrokenRecorder(tmp_path / "r.jsonl") if fault == "recorder" else None
    with pytest.raises(
        (RuntimeError, TypeError, xfrm.InputError), match=r"unhashable|apart|no pen"
    ):
        live(rover(job=job), Driver() if fault == "push" else None, recorder=recorder)
    assert done.exists()


THREAD = "(import threading) (defplan main [] (let [xs [] timer (threading.Timer {} xs.append [1])] (.start timer) (with-cleanup (.cancel timer) {})))"


def test_a_live_run_sees_what_another_thread_changes(write):
    plan = write("p.hy", THREAD.format(0.02, "(with-timeout 9000 (wait-for xs))"))
    assert live(xfrm.load(plan)).failure is None


def test_a_simulated_run_says_that_it_cannot_wait_for_a_thread():
    with pytest.raises(xfrm.InputError, match=r"test\.hy:1: .* another thread"):
        outcome(THREAD.format(30, "(with-timeout 5 (wait-for xs))"))
    assert (
        outcome(THREAD.format(30, "(let [ys []] (with-timeout 5 (wait-for ys)))"))[2] == "timeout"
    )


def test_numpys_integers_count_like_pythons():
    source = """(import numpy [int64])
      (defplan main [] (try (retry (int64 2) (note "again") (fail no)) (except [] None))
                       (at-least (int64 1) (wait (int64 3)) (wait 9)))"""
    assert outcome(source) == ([(0, "again"), (0, "again")], 3, None)
