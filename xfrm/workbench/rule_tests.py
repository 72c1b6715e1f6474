"""Running a file of plunit tests on the scenarios that it names."""

import re
from pathlib import Path

from xfrm.content import Content
from xfrm.critic.critic import Critic
from xfrm.critic.unit_tests import Project, TestResult, run_tests
from xfrm.errors import InputError, Origin, Problems
from xfrm.files import read_text
from xfrm.planner.mission import Mission, load
from xfrm.projection.job import Job
from xfrm.projection.projector import Future, Projector
from xfrm.runtime.record import Record
from xfrm.world.tables import Document

_SCENARIO = re.compile(r"(?m)^[^%\n]*\b(?:in_scenario|diagnosed|rewritten)\(\s*'?([a-z][\w./-]*)")


def run_test_file(path: Path, content: Content, problems: Problems) -> list[TestResult]:
    """Run a file of plunit tests in the world that it is about. Its faults go into `problems`.

    No test is run if that world's rulebook has errors.
    """
    world = _world_of(path, content)
    critic = Critic(content, world, lenient=True)
    if critic.errors:
        return []
    return run_tests(critic, path, _projections(path, content, world), problems)


def _world_of(path: Path, content: Content) -> str:
    """The one that the file is named after, or else that of the first scenario it mentions."""
    if path.stem in content.worlds():
        return path.stem
    text = read_text(path)
    scenarios = content.scenarios() | {each.name: each for each in path.parent.glob("*.toml")}
    paths = re.findall(r"'([^'\\\n]+\.toml)'", text)
    scenarios |= {each: path.parent / each for each in paths if (path.parent / each).is_file()}
    first = min((name for name in scenarios if name in text), key=text.index, default=None)
    if first is None and (named := _SCENARIO.search(text)):
        origin = Origin(str(path), text.count("\n", 0, named.start(1)) + 1)
        hint = "put it in worlds/WORLD/scenarios/, or give its path from this file in quotes"
        raise InputError(f'there is no scenario "{named[1]}"', origin, hint)
    return load(scenarios[first], include=content.folders).scenario.world_name if first else ""


def _projections(path: Path, content: Content, world: str) -> Project:
    started: dict[tuple[str, str], tuple[Mission, Projector]] = {}
    shown: set[Future] = set()

    def project(name: str, changes: str, number: int) -> tuple[Record, Job] | None:
        if (name, changes) not in started:
            target = path.parent / name if (path.parent / name).is_file() else name
            keys = Document(Path(f"the changes to {Path(name).name}"), changes).data
            mission = load(target, include=content.folders, changes=keys)
            if mission.scenario.world_name not in (world, ""):
                raise InputError(f"{name} is in another world", hint="give it its own test file")
            started[name, changes] = mission, mission.projector(0)

        mission, projector = started[name, changes]
        if number == 0:
            shown.clear()
        future = next(projector.futures(mission.program, "test", [number]))
        if future in shown:
            return None
        shown.add(future)
        return future.record, mission.job

    return project
