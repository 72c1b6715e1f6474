"""Finding everything that is wrong with users' files."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from xfrm.content import Content, Paths, is_shipped, listed
from xfrm.critic.critic import Critic
from xfrm.critic.unit_tests import TestResult
from xfrm.errors import InputError, Origin, Problems
from xfrm.live.operations import effects_of
from xfrm.plan.source import Plan
from xfrm.plan.terms import call
from xfrm.planner.mission import Mission, load
from xfrm.planner.revision import revise
from xfrm.projection.auditing import audit_of
from xfrm.projection.projector import warnings_of
from xfrm.recording.reader import is_recording, open_recording
from xfrm.ros.bridge import mapped_actions
from xfrm.runtime.program import Library, Program
from xfrm.trees.documents import Documents
from xfrm.trees.model_files import read_model_file
from xfrm.trees.scenarios import is_tree
from xfrm.trees.xml_files import XmlFile
from xfrm.workbench.outputs import output_problems
from xfrm.workbench.pddl_files import check_pddl, pddl_files_of
from xfrm.workbench.rule_tests import run_test_file
from xfrm.workbench.sources import SUFFIXES, content_folder_of, is_test, sources_in
from xfrm.world.audit.uses import StrayWarning
from xfrm.world.plugins import load_world, world_error
from xfrm.world.scenario import with_main
from xfrm.world.world import World

_TRIAL_SECONDS = 1800
_TRIALS = 8  # futures of each scenario on which the rules are tried


@dataclass(frozen=True, slots=True)
class Checked:
    """What `check` found. Warnings are of what works, but worse than it could."""

    files: int
    problems: list[InputError]
    tests: list[TestResult]
    warnings: list[InputError] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether there is no problem and every test passed. Warnings do not count."""
        return not self.problems and not any(test.complaints for test in self.tests)


def check(*paths: str | Path, include: Paths = ()) -> Checked:
    """Check files and folders without running a robot, and run the plunit tests among them."""
    files = sources_in(listed(paths or "."))
    homes = [home for home in map(content_folder_of, files) if home is not None]
    checker = _Checker(Content([*listed(include), *homes]), files)
    checker.run()
    return Checked(len(files), list(checker.problems), checker.tests, list(checker.warnings))


@dataclass
class _Checker:
    content: Content
    files: list[Path]
    problems: Problems = field(default_factory=Problems)
    warnings: Problems = field(default_factory=Problems)
    tests: list[TestResult] = field(default_factory=list)
    libraries: dict[str, Library] = field(default_factory=dict)
    programs: dict[str, list[Program]] = field(default_factory=dict)
    missions: list[Mission] = field(default_factory=list)
    _given: set[Path] = field(default_factory=set)
    _tried: set[str] = field(default_factory=set)  # the worlds whose libraries have been loaded

    def run(self) -> None:
        self._given = {path.resolve() for path in self.files}
        for world, path in {"": None, **self.content.worlds()}.items():
            own = [
                *self.content.library(world),
                *([] if path is None else path.parent.glob("*.py")),
            ]
            if not world or any(map(self._is_in_doubt, own)):
                self._load_library(world)
        for path in self.files:
            with self.problems.gathered():
                self._load(path)
        for program in (program for own in self.programs.values() for program in own):
            for warning in audit_of(program).warnings:
                self.warnings.add(warning)
        self._check_pddl()
        self._check_rules()
        for mission in self.missions:
            with self.problems.gathered():
                self._try_out(mission)
        for path in () if self.problems else filter(is_test, self.files):
            with self.problems.gathered():
                self.tests += run_test_file(path, self.content, self.problems)

    def _is_in_doubt(self, path: Path) -> bool:
        """What ships with xfrm is only checked if it is asked for, since that takes seconds."""
        return path.resolve() in self._given or not is_shipped(str(path))

    def _load_library(self, world: str) -> None:
        if world in self._tried:
            return
        self._tried.add(world)
        with self.problems.gathered():
            kind = load_world(self.content.worlds()[world]) if world else World
            library = self.libraries[world] = Library.load(kind, self.content.library(world))
            self.programs[world] = [Program(Plan.parse("(defplan main [])"), library)]

    def _load(self, path: Path) -> None:
        if path.parent.name == "tree_models":
            read_model_file(path)
        elif is_tree(path):
            self._load_tree(path)
        elif path.suffix.lower() == ".toml":
            mission = load(path, include=self.content.folders)
            self.missions.append(mission)
            for warning in mission.warnings:
                (self.warnings if isinstance(warning, StrayWarning) else self.problems).add(warning)
            self._load_library(world := mission.scenario.world_name)
            self.programs.setdefault(world, []).append(mission.program)
            if mission.scenario.ros is not None:  # its types and fields are only known to ROS
                mapped_actions(
                    mission.scenario.ros,
                    effects_of(mission.program, mission.scenario.setup),
                    lambda *_: None,
                )
        elif is_recording(path):
            for warning in open_recording(path).warnings:
                self.problems.add(warning)
        elif path.suffix.lower() == ".hy" and "plan_library" not in path.resolve().parts[-4:]:
            self._load_plan(Plan.load(path))
        elif path.suffix.lower() not in (*SUFFIXES, ".py"):
            raise InputError("not a kind of file that xfrm reads", Origin(str(path)))

    def _load_tree(self, path: Path) -> None:
        """Each of its own trees is loaded as the main one. A file of declarations has none."""
        documents = Documents.of(XmlFile.load(path))
        for ID, (file, _) in documents.trees.items():
            if file is documents.main:
                load(path, include=self.content.folders, changes={"main": ID})

    def _load_plan(self, plan: Plan) -> None:
        """A plan file does not name its world, so it is judged in the one that it fits best."""
        plan = with_main(plan, call("seq"))
        errors = []
        for world in self.content.worlds():
            self._load_library(world)
        for world, library in self.libraries.items():
            try:
                self.programs[world].append(Program(plan, library))
            except InputError as error:
                errors.append(error)
        if errors and len(errors) == len(self.libraries):
            raise min(errors, key=lambda error: len(error.each))

    def _check_pddl(self) -> None:
        files = [path for path in self.files if path.suffix.lower() == ".pddl"]
        read = {path for mission in self.missions for path in pddl_files_of(mission.scenario)}
        for path in files:
            if path.resolve() not in read:
                with self.problems.gathered():
                    check_pddl(path, files)

    def _check_rules(self) -> None:
        """Each file's problems are those in the world that it fits best, of those that load it."""
        worlds = ["", *self.content.worlds()]
        books = {world: self.content.rulebook(world) for world in worlds}
        loaded = {path.resolve() for book in books.values() for path in book}
        rules = [path for path in self.files if path.suffix.lower() == ".pl" and not is_test(path)]
        loose = [path for path in rules if path.resolve() not in loaded]
        for path in loose:
            if any(path.resolve().is_relative_to(f.resolve()) for f in self.content.folders[1:]):
                hint = "move it into failure_taxonomy/ or rules/"
                self.problems.add(InputError("this file is never loaded", Origin(str(path)), hint))

        fewest: dict[str, list[InputError]] = {}
        used = {mission.scenario.world_name for mission in self.missions}
        for world in sorted(worlds, key=lambda world: world not in used):  # the likeliest fit first
            doubted = map(str, filter(self._is_in_doubt, [*books[world], *loose]))
            if all(fewest.get(file) == [] for file in doubted):
                continue
            self._load_library(world)
            critic = Critic(self.content, world, loose, lenient=True)
            found = [*critic.errors, *critic.warnings]
            if world in self.programs:
                found += output_problems(critic, self.programs[world])
            for file in map(str, filter(self._is_in_doubt, [*books[world], *loose])):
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
            futures = set(mission.projector(0).futures(mission.program, "check", range(_TRIALS)))
            for warning in warnings_of(futures):
                self.warnings.add(warning)
            for future in () if critic.errors else futures:
                for proposal in critic.propose(future.record, mission.job, True, "own"):
                    with self.problems.gathered():
                        revise(mission.program, proposal)
        except InputError:
            raise
        except Exception as error:
            raise world_error(error) or error from None
