"""Finding everything that is wrong with users' files."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from xfrm.content import KINDS, Content, Paths, home_of, listed
from xfrm.critic.critic import Critic
from xfrm.critic.unit_tests import Project, Verdict, run_tests
from xfrm.errors import InputError, Origin, Problems
from xfrm.files import read_text
from xfrm.plan.source import Plan
from xfrm.plan.terms import call
from xfrm.planner.mission import Mission, load
from xfrm.planner.revision import revise
from xfrm.projection.job import Job
from xfrm.projection.projector import Future, Projector
from xfrm.recording.reader import is_recording, open_recording
from xfrm.runtime.program import Library, Program
from xfrm.runtime.record import Record
from xfrm.workbench.outputs import output_problems
from xfrm.world.plugins import load_world, world_error
from xfrm.world.scenario import with_main
from xfrm.world.world import World

_SUFFIXES = (".hy", ".pl", ".plt", ".toml")
_TRIAL_SECONDS = 1800
_TRIALS = 8  # futures of each scenario on which the rules are tried


@dataclass(frozen=True, slots=True)
class Checked:
    files: int
    problems: list[InputError]
    tests: list[Verdict]

    @property
    def ok(self) -> bool:
        return not self.problems and not any(test.complaints for test in self.tests)


def check(*paths: str | Path, include: Paths = ()) -> Checked:
    """Check files and folders without running a robot, and run the plunit tests among them."""
    chosen = list(map(Path, paths or ["."]))
    for path in chosen:
        if not path.exists():
            raise InputError("no such file or folder", Origin(str(path)), "check the path")
    files = list(dict.fromkeys(file for path in chosen for file in _files(path)))
    if not files:
        hint = f"xfrm check reads {', '.join(_SUFFIXES)} files"
        raise InputError("nothing to check here", Origin(str(chosen[0])), hint)

    homes = [home for home in map(_home, files) if home is not None]
    checker = _Checker(Content([*listed(include), *homes]), files)
    checker.run()
    return Checked(len(files), list(checker.problems), checker.tests)


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for entry in sorted(path.iterdir()):
        if entry.name.startswith((".", "_")) or (entry / "pyvenv.cfg").exists():
            continue
        if entry.is_dir() and not entry.is_symlink():
            yield from _files(entry)
        elif (entry.suffix in _SUFFIXES or entry.name == "world.py") and (
            entry.suffix != ".toml" or _is_scenario(entry)
        ):
            yield entry


def _is_scenario(path: Path) -> bool:
    try:
        keys = tomllib.loads(read_text(path)).keys()
        return "job" in keys or ("world" in keys and "rates" not in keys)  # not a learned model
    except (InputError, ValueError, RecursionError):
        return True  # so that what is wrong with it gets reported


def _is_test(path: Path) -> bool:
    return path.suffix == ".plt" or (path.suffix == ".pl" and path.parent.name == "tests")


def _home(path: Path) -> Path | None:
    """A test belongs to the content folder that it, or its `tests` folder, is in."""
    nearby = path.parents[:2] if _is_test(path) else ()
    homes = (folder for folder in nearby if any((folder / kind).is_dir() for kind in KINDS))
    return home_of(path) or next(homes, None)


@dataclass
class _Checker:
    content: Content
    files: list[Path]
    problems: Problems = field(default_factory=Problems)
    tests: list[Verdict] = field(default_factory=list)
    libraries: dict[str, Library] = field(default_factory=dict)
    programs: dict[str, list[Program]] = field(default_factory=dict)
    missions: list[Mission] = field(default_factory=list)

    def run(self) -> None:
        for world in ["", *self.content.worlds()]:
            with self.problems.gathered():
                self._load_library(world)
        for path in self.files:
            with self.problems.gathered():
                self._load(path)
        self._check_rules()
        for mission in self.missions:
            with self.problems.gathered():
                self._try_out(mission)
        for path in () if self.problems else filter(_is_test, self.files):
            with self.problems.gathered():
                self._run_tests(path)

    def _load_library(self, world: str) -> None:
        kind = load_world(self.content.worlds()[world]) if world else World
        library = self.libraries[world] = Library.load(kind, self.content.library(world))
        self.programs[world] = [Program(Plan.parse("(defplan main [])"), library)]

    def _load(self, path: Path) -> None:
        if path.suffix.lower() == ".toml":
            mission = load(path, include=self.content.folders)
            self.missions.append(mission)
            for warning in mission.warnings:
                self.problems.add(warning)
            self.programs[mission.scenario.world_name].append(mission.program)
        elif is_recording(path):
            for warning in open_recording(path).warnings:
                self.problems.add(warning)
        elif path.suffix.lower() == ".hy" and "plan_library" not in path.resolve().parts[-4:]:
            self._load_plan(Plan.load(path))
        elif path.suffix.lower() not in (*_SUFFIXES, ".py"):
            raise InputError("not a kind of file that xfrm reads", Origin(str(path)))

    def _load_plan(self, plan: Plan) -> None:
        """A plan file does not name its world, so it is judged in the one that it fits best."""
        plan = with_main(plan, call("seq"))
        errors = []
        for world, library in self.libraries.items():
            try:
                self.programs[world].append(Program(plan, library))
            except InputError as error:
                errors.append(error)
        if errors and len(errors) == len(self.libraries):
            raise min(errors, key=lambda error: len(error.each))

    def _check_rules(self) -> None:
        """Each file's problems are those in the world that it fits best, of those that load it."""
        worlds = ["", *self.content.worlds()]
        books = {world: self.content.rulebook(world) for world in worlds}
        loaded = {path.resolve() for book in books.values() for path in book}
        rules = [path for path in self.files if path.suffix.lower() == ".pl" and not _is_test(path)]
        loose = [path for path in rules if path.resolve() not in loaded]
        for path in loose:
            if any(path.resolve().is_relative_to(f.resolve()) for f in self.content.folders[1:]):
                hint = "move it into failure_taxonomy/ or rules/"
                self.problems.add(InputError("this file is never loaded", Origin(str(path)), hint))

        fewest: dict[str, list[InputError]] = {}
        for world in worlds:
            critic = Critic(self.content, world, loose, lenient=True)
            found = [*critic.errors, *critic.warnings]
            if world in self.programs:
                found += output_problems(critic, self.programs[world])
            for file in map(str, [*books[world], *loose]):
                own = [error for error in found if error.origin and error.origin.file == file]
                fewest[file] = min(fewest.get(file, own), own, key=len)
        for error in (error for errors in fewest.values() for error in errors):
            self.problems.add(error)

    def _try_out(self, mission: Mission) -> None:
        """Project a little, and make every revision that the rules propose."""
        critic = Critic(self.content, mission.scenario.world_name, lenient=True)
        scenario = mission.scenario
        mission.scenario = replace(scenario, horizon=min(scenario.horizon, _TRIAL_SECONDS))
        try:
            for future in set(
                mission.projector(0).futures(mission.program, "check", range(_TRIALS))
            ):
                if not critic.errors:
                    for proposal in critic.propose(future.record, mission.job, speed_ups=True):
                        with self.problems.gathered():
                            revise(mission.program, proposal)
        except InputError:
            raise
        except Exception as error:
            raise world_error(error) or error from None

    def _run_tests(self, path: Path) -> None:
        """Tests see the rules of the world that their file is named after, or else of the first
        scenario in reach that they mention."""
        text, worlds = read_text(path), self.content.worlds()
        scenarios = self.content.scenarios() | {p.name: p for p in path.parent.glob("*.toml")}
        mentioned = sorted((name for name in scenarios if name in text), key=text.index)
        world = path.stem if path.stem in worlds else ""
        if not world and mentioned:
            world = load(scenarios[mentioned[0]], include=self.content.folders).scenario.world_name

        critic = Critic(self.content, world, lenient=True)
        if not critic.errors:
            self.tests += run_tests(critic, path, self._projections(path, world), self.problems)

    def _projections(self, path: Path, world: str) -> Project:
        started: dict[tuple[str, str], tuple[Mission, Projector]] = {}
        shown: set[Future] = set()

        def project(name: str, changes: str, number: int) -> tuple[Record, Job] | None:
            if (name, changes) not in started:
                target = path.parent / name if (path.parent / name).is_file() else name
                mission = load(target, include=self.content.folders, changes=tomllib.loads(changes))
                if mission.scenario.world_name not in (world, ""):
                    raise InputError(
                        f"{name} is in another world", hint="give it its own test file"
                    )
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
