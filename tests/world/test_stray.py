"""Randomness that bypasses luck: it is found, sampled rightly, and kept apart from real runs."""

import itertools
import pickle
import random
import sys
import time
from textwrap import indent

import numpy
import pytest
from conftest import cli, empty_world

import xfrm
from xfrm.policies.mdp import mdp_of
from xfrm.projection.auditing import audit_of
from xfrm.world import stray
from xfrm.world.audit import reading
from xfrm.world.luck import Luck

WORLD = """\
import xfrm
{prelude}

class Casino(xfrm.World):
    states = {{"won": 1}}

    @xfrm.action(seconds=5)
    def bet(self, table):
        if {coin}:
            self.know("won", table, True)

{more}
"""

_serial = itertools.count()


@pytest.fixture
def casino(write):
    """The scenario of a world in which a goal is met if the expression `coin` is true."""

    def build(prelude, coin, more="", job='(achieve (won "a"))'):
        text = WORLD.format(prelude=prelude, coin=coin, more=indent(more, "    "))
        write("mine/worlds/casino/world.py", text)
        write("mine/plan_library/casino/bets.hy", "(defgoal (won ?x) (bet ?x))")
        return write("mine/worlds/casino/scenarios/bet.toml", f"world = 'casino'\njob = '{job}'")

    return build


@pytest.fixture
def installed(write, monkeypatch):
    """The name of a third party's module, whose code is not read."""

    def build(text):
        path = write(f"site-packages/library{next(_serial)}.py", text)
        monkeypatch.syspath_prepend(path.parent)
        return path.stem

    return build


def places(warnings):
    return [warning.origin.brief for warning in warnings]


KEPT = "def imagine(self):\n    self.dice = npr.default_rng(7)"
SEEDING = "def imagine(self):\n    random.seed(0)"


@pytest.mark.parametrize(
    ("prelude", "coin", "more", "line"),
    [
        ("import random", "random.random() < 0.5", "", 9),
        ("import random", "random.random() < 0.5", SEEDING, 9),
        ("from random import getrandbits as flip", "flip(1)", "", 9),
        ("from numpy.random import *", "rand() < 0.5", "", 2),
        ("import numpy as np", "np.random.randint(2)", "", 9),
        ("import numpy as np", "np.random.default_rng().random() < 0.5", "", 9),
        ("import random; DICE = [random.Random(3)]", "DICE[0].random() < 0.5", "", 2),
        ("import numpy; OLD = numpy.random.RandomState(3)", "OLD.rand() < 0.5", "", 2),
        ("import numpy.random as npr", "self.dice.random() < 0.5", KEPT, 13),
        ("import secrets", "secrets.randbits(1)", "", 9),
        ("import os", "os.urandom(1)[0] % 2", "", 9),
        ("from uuid import uuid4", "uuid4().int % 2", "", 9),
        ("import time", "hash(str(time.perf_counter_ns())) % 2", "", 9),
        ("from datetime import datetime as dt", "hash(str(dt.now())) % 2", "", 9),
    ],
)
def test_a_stray_coin_is_located_and_sampled(casino, prelude, coin, more, line):
    mission = xfrm.load(casino(prelude, coin, more))
    futures = list(mission.projector(0).futures(mission.program, "test", range(60)))
    assert len({future.draws for future in futures}) == 60
    assert 0 < sum(future.score.achieved for future in futures) < 60
    assert places(audit_of(mission.program).warnings)[0] == f"world.py:{line}"


@pytest.mark.parametrize(
    ("prelude", "coin", "more"),
    [
        ("import time", "time.sleep(0) is None", ""),
        ("import time", "time.gmtime(self.now)", ""),
        ("import random, math", "math.pi", "def noise(self, dice: random.Random): ..."),
        ("from time import time", "True", "def late(self, time):\n    return time > 5"),
        ("import time\nif __name__ == '__main__':\n    print(time.time())", "True", ""),
        ("import numpy", "numpy.ones(2).sum()", ""),
    ],
)
def test_no_false_alarm_and_one_simulation_for_all(casino, prelude, coin, more):
    mission = xfrm.load(casino(prelude, coin, more))
    projector = mission.projector(0)
    outlook = mission.outlook(projector, mission.program, 30)
    assert (outlook.warnings, outlook.utility.margin, projector.simulations) == ((), 0, 1)


@pytest.mark.parametrize(
    "coin",
    [
        'self.luck.generator("coin").random() < 0.5',
        'random.Random(self.luck.uniform("coin")).random() < 0.5',
    ],
)
def test_a_generator_that_luck_seeds_is_no_stray(casino, coin):
    outlook = xfrm.load(casino("import random", coin)).project(60)
    assert outlook.warnings == () and 0.3 < outlook.achieved.mean < 0.7


def test_the_shipped_worlds_leave_the_global_generators_alone():
    """They are neither read nor watched, so this holds them to it."""
    for name in ("errand", "red-letter", "ocean", "passing"):
        mission = xfrm.load(name, changes={"horizon": 20})
        assert not audit_of(mission.program).may_draw
        with stray.Aside(Luck()) as aside:
            mission.projector(0).simulate(mission.program, Luck(1))
        assert not aside.drew


def test_imported_modules_are_read_and_the_robots_adapter_is_not(casino, write):
    write("mine/worlds/casino/dice/__init__.py", "from .loaded import flip")
    write("mine/worlds/casino/dice/loaded.py", "import secrets\nflip = secrets.randbits")
    write("mine/worlds/casino/robot.py", "import time\nBOOTED = time.time()")
    mission = xfrm.load(casino("from . import dice", "dice.flip(1)"))
    assert places(mission.project(5).warnings) == ["loaded.py:2"]


def test_a_world_in_a_script_answers_only_for_what_it_uses():
    class Sober(xfrm.World):
        def begin(self):
            self.started = self.now

    class Hasty(xfrm.World):
        def begin(self):
            self.started = stopwatch()

    assert not reading.audit_world(Sober).may_draw
    (warning,) = reading.audit_world(Hasty).warnings
    assert "time.monotonic reads the wall clock" in warning.message


def stopwatch():
    return time.monotonic()


@pytest.mark.parametrize(
    ("declaration", "expression"),
    [
        ("(import random)", "(random.random)"),
        ("(import random :as r)", "(.random r)"),
        ("(import math [pi] random [random :as u])", "(u)"),
        ("(import numpy :as np)", "(np.random.rand)"),
        ("(import random)", '(float f"{(random.random)}")'),
        ("", "(hy.I.random.random)"),
        ("(import random) (setv dice (random.Random 1))", "(.random dice)"),
    ],
)
def test_a_plan_that_draws(declaration, expression):
    outlook = empty_world(f"{declaration} (defplan main [] (wait {expression}))").project(40)
    assert places(outlook.warnings) == ["test.hy:1"]
    assert outlook.duration.low < 0.5 < outlook.duration.high


def test_a_plan_that_only_imports_is_certain():
    outlook = empty_world("(import math time) (defplan main [] (wait math.pi))").project(20)
    assert (outlook.warnings, outlook.utility.margin) == ((), 0)


@pytest.mark.parametrize("module", ["random", "numpy.random"])
def test_a_library_that_draws_from_a_global_generator_is_watched(casino, installed, module):
    name = installed(f"import {module}\ndef flip():\n    return {module}.random() < 0.5")
    mission = xfrm.load(casino(f"import {name}", f"{name}.flip()"))
    outlook = mission.project(60)
    assert places(outlook.warnings) == ["world.py:9"] and 0.3 < outlook.achieved.mean < 0.7
    assert mission.project(60).achieved == outlook.achieved


def test_a_library_with_a_generator_of_its_own_shows_in_futures_that_differ(casino, installed):
    name = installed("import random\nflip = random.Random(5).getrandbits")
    outlook = xfrm.load(casino(f"import {name}", f"{name}.flip(1)")).project(60)
    assert places(outlook.warnings) == ["world.py:2"] and 0.3 < outlook.achieved.mean < 0.7


def test_nothing_is_certain_in_a_race_with_stray_draws(casino):
    losing = "def lose(self):\n    raise xfrm.Failure('lost')"
    scenario = casino("import random", "random.random() < 0.5 or self.lose()", losing)
    trials = xfrm.load(scenario).improve(20).trials
    assert trials and not any("for certain" in trial.verdict for trial in trials)


BOTH = "import random, numpy\nOWN = random.Random(1)"
ALL_THREE = "random.random() + numpy.random.random() + OWN.random() < 1.5"


def test_projecting_leaves_every_generator_as_it_was(casino):
    mission = xfrm.load(casino(BOTH, ALL_THREE))
    own, projector = sys.modules[mission.scenario.world.__module__].OWN, mission.projector(0)
    numpy.random.standard_normal()  # which keeps a second number for the next call
    before = stray.global_state(), own.getstate()
    mission.outlook(projector, mission.program, 10)
    assert (stray.global_state(), own.getstate()) == before


def test_solving_leaves_the_generators_as_they_were(casino):
    world = xfrm.load(casino(BOTH, ALL_THREE)).start(0).world
    before, mdp = stray.global_state(), mdp_of(world)
    assert mdp.outcomes(mdp.state_of(world), xfrm.Statement("bet", "a"), None)
    assert stray.global_state() == before


def test_ordering_by_projection_leaves_the_generators_as_they_were(write):
    def last_draw(samples):
        plan = f"""(import random) (defplan main []
          (with-replan-policies [goto satellite] :order projected :samples {samples}
            (par (survey) (for [_ (range 40)] (wait 100) (note (random.random))))))"""
        changes = {"route": [[5, 0]], "truth": {"seas": [{"x": {"mean": 1}}]}}
        mission = xfrm.load("ocean", plans=write("noting.hy", plan), changes=changes)
        record = mission.run(planning=False).record
        assert any(event.what.head == "replanning" for event in record.events)
        return record.notes[-1][1]

    assert last_draw(1) == last_draw(2)


def test_workers_sample_stray_draws_as_this_process_does(casino):
    scenario = casino(BOTH, ALL_THREE)
    with xfrm.Workers(2) as workers:
        shared = xfrm.load(scenario, workers=workers).project(80)
    alone = xfrm.load(scenario).project(80)
    assert shared.achieved == alone.achieved and 0.3 < alone.achieved.mean < 0.7
    assert places(shared.warnings) == places(alone.warnings) != []


def test_a_plan_that_draws_keeps_its_released_values():
    mission = empty_world("(import random) (defplan main [] (note (random.random)))")
    expected = random.Random(Luck(3, "truth").uniform("python")).random()
    assert mission.run(seed=3).record.notes[0][1] == expected


def test_the_global_generators_can_be_stored_and_resumed():
    stray.seed_before_start(Luck(1), may_draw=False)
    assert stray.python_state() is None
    stray.seed_before_start(Luck(1), may_draw=True)
    stored = pickle.dumps(stray.python_state())
    following = random.random(), numpy.random.random()
    stray.set_python_state(pickle.loads(stored))
    assert (random.random(), numpy.random.random()) == following


def test_reseeding_follows_the_luck():
    def numbers(luck):
        modern = numpy.random.default_rng(), numpy.random.Generator(numpy.random.Philox())
        generators = [random.Random(), random.Random(), numpy.random.RandomState(), *modern]
        stray.reseed(generators, luck)
        return [generator.random() for generator in generators]

    assert numbers(Luck(1)) == numbers(Luck(1))
    assert len({*numbers(Luck(1)), *numbers(Luck(2))}) == 10


def test_bounds_given_as_a_purpose_are_pointed_out(casino):
    (warning,) = xfrm.load(casino("", 'self.luck.uniform(2, 5, "x") > 3')).project(2).warnings
    assert "low=" in warning.hint and warning.origin.line == 9


def test_the_commands_warn_and_succeed(casino, installed, tmp_path):
    name = installed("import random\nflip = random.getrandbits")
    scenario = casino(f"import {name}", f"{name}.flip(1)")
    for arguments in (["project", scenario, "-n", 5], ["check", tmp_path / "mine"]):
        result = cli(*arguments)
        assert result.exit_code == 0 and result.stderr.count("warning: ") == 1
        assert "world.py:9: this draws" in result.stderr
    assert "1 warning" in result.stdout
    assert places(xfrm.study(scenario, count=3).warnings) == ["world.py:9"]
