import asyncio
import functools
import gc
import json
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import dedent

import pytest
from hypothesis import HealthCheck, settings
from laundry import Laundry
from pottery import Pottery
from typer.testing import CliRunner
from yard import yard

import xfrm
from xfrm.cli import app
from xfrm.content import Content
from xfrm.live.robot import load_robot
from xfrm.plan.source import Plan
from xfrm.planner.mission import Mission
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.packing import Packer, Unpacker
from xfrm.runtime.program import Library
from xfrm.world.scenario import Scenario

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="module")
def _spare_the_collector():
    """What outlives a module is cached for good, and scanning it takes a tenth of the time."""
    gc.collect()
    gc.freeze()


FOUR_BALLS = "(achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))"


def empty_world(source, horizon=86_400.0):
    """A mission for Hy text. Text that defines no `main` is taken as its body."""
    if "(defplan main" not in source:
        source = f"(defplan main [] {source})"
    return Mission(Scenario("test", Plan.parse(source, "test.hy"), Content(), horizon=horizon))


def outcome(source):
    """The notes, the duration and the failure's kind."""
    record = empty_world(source).run().record
    return record.notes, record.duration, record.failure and record.failure.kind


def errand(rates=None, plans=(), include=(), **changes):
    """The shipped errand, with `rates` as both the truth and the model."""
    rates = {
        name: rate if isinstance(rate, dict) else {"probability": rate}
        for name, rate in (rates or {}).items()
    }
    changes = {"truth": rates, "model": rates} | changes
    return xfrm.load("errand", include=include, plans=plans, changes=changes)


def things(count=1, at=(0, 8), category="ball", **more):
    return {"category": category, "at": list(at), "count": count, **more}


def transcript(record):
    """All that a record holds, in a form that can be compared."""
    tasks = [
        (
            t.number,
            t.parent and t.parent.number,
            t.step.summary,
            t.start,
            t.end,
            t.status,
            repr(t.value),
        )
        for t in record.tasks
    ]
    world = record.world
    return tasks, record.timeline.times, repr(record.events), world.truth.log, world.beliefs.log


def sent_elsewhere(mission, executor):
    """The belief state as another process would have it, with all of its code loaded again."""
    scenario = mission.scenario
    packed = Packer(scenario, executor.program).pack(BeliefState(executor))
    library = Library(scenario.world, executor.program.library.sources)
    return Unpacker(scenario.as_modelled(), library).unpack(packed)


def exact_copy(mission, executor, seed=0):
    """A second run that goes on from where this one stands, by way of a recording."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "copy.jsonl")
        with xfrm.Recorder(path).begin(executor, mission.scenario, mission.job, seed):
            return mission.start(seed, path)


def _write(folder, name, text):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    return path


@pytest.fixture
def write(tmp_path):
    return partial(_write, tmp_path)


def cli(*arguments, **options):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **options)


def cli_json(*arguments):
    return json.loads(cli(*arguments, "--json").stdout)


@pytest.fixture(scope="session")
def yard_with(tmp_path_factory):
    """Makes missions in one world of `yard.py`, for property tests: from a plan, and changes."""
    folder = tmp_path_factory.mktemp("yard")
    path = yard(partial(_write, folder), "(seq)")

    def mission(plan, **changes):
        plan = plan if "(defplan main" in plan else f"(defplan main [] {plan})"
        return xfrm.load(path, plans=_write(folder, "given.hy", plan), changes=changes)

    return mission


@pytest.fixture(scope="session")
def pottery(tmp_path_factory):
    return Pottery(tmp_path_factory.mktemp("pottery"))


@pytest.fixture(scope="session")
def laundry(tmp_path_factory):
    return Laundry(tmp_path_factory.mktemp("laundry"))


@pytest.fixture
def tree(write):
    """Makes a mission from the XML of a root node, or of a whole file, and a scenario's other keys."""

    def mission(xml, keys="", **options):
        whole = f'<root BTCPP_format="4"><BehaviorTree ID="Main">{xml}</BehaviorTree></root>'
        write("tree.xml", xml if "<root" in xml else whole)
        return xfrm.load(write("tree.toml", f'tree = "tree.xml"\n{dedent(keys)}'), **options)

    return mission


def piloted(test):
    """Runs an async test."""

    @functools.wraps(test)
    def run(*arguments, **options):
        asyncio.run(test(*arguments, **options))

    return run


async def on_pyrobosim(factor=200, **changes):
    mission = xfrm.load("apples", changes={"truth": {}} | changes)
    robot = load_robot(mission.scenario.content.robot("pyrobosim"))
    async with xfrm.Live(mission, robot, factor=factor, planning=False) as live:
        return mission, robot, await live.finished()
