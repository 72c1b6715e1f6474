"""Scenarios: a world, a job for its robot, what is true, and what the robot expects."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any, Literal

from xfrm.content import Content
from xfrm.errors import InputError, Origin, Problems, suggest
from xfrm.plan.reading import read
from xfrm.plan.source import Plan
from xfrm.plan.terms import Form, Symbol, Term, call
from xfrm.world.conditions import check
from xfrm.world.learned import ActionModel, Learned
from xfrm.world.measurements import Missions
from xfrm.world.plugins import load_world
from xfrm.world.policy_models import PolicyModel
from xfrm.world.ros_tables import RosMapping, RosTable, mapping_in
from xfrm.world.tables import Document, Table
from xfrm.world.team import Team
from xfrm.world.world import World

FORMAT = 1
DAY = 86_400.0

_YIELDING = ("deadline", "never", "ros")  # a world's own key of such a name keeps its meaning


Liberty = Literal["add-action", "change-argument"]


class Planning(Table, frozen=True):
    """The `[planner]` table."""

    active: bool = True
    delay: float = 5.0
    samples: int = 32
    budget: int = 6000
    speed_ups: bool | None = None
    learn: bool = True
    trust: float = 10.0
    patience: float = 30.0
    memory: int = 2000
    allow: frozenset[Liberty] = frozenset()  # to general rules, on a real robot

    def __post_init__(self) -> None:
        self.limit("delay", 0.001, DAY)
        self.limit("samples", 2, 10_000)
        self.limit("budget", 1, 10_000_000)
        self.limit("patience", 0.1, DAY)
        self.limit("memory", 50, 10**7)
        self.limit("trust", 0.001, 10**9)


class _Common(Table, frozen=True):
    world: str
    job: str | list[str]
    format: int = FORMAT
    plan: str | None = None
    learned: str | None = None
    horizon: float = DAY
    deadline: float | None = None
    never: str | list[str] = []  # noqa: RUF012 (msgspec copies it)
    history: int | None = None
    planner: Planning = Planning()
    team: Team = Team()
    ros: RosTable | None = None
    truth: dict[str, Any] = {}  # noqa: RUF012
    model: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        self.limit("horizon", 0, 10**9)
        if self.deadline is not None:
            self.limit("deadline", 0, 10**9)
        if self.history is not None:
            self.limit("history", 100, 10**9)


@dataclass(frozen=True, slots=True)
class Deadline:
    """The seconds that a scenario allows for its whole job, and where it says so."""

    seconds: float
    origin: Origin


@dataclass(frozen=True, slots=True)
class Scenario:
    """A world with a job and a plan, ready to run.

    Only the simulator reads `setup` and `truth`; the planner reads `expected` and `model`.
    """

    name: str
    plan: Plan
    content: Content
    files: tuple[Path, ...] = ()  # those that it was read from
    world_name: str = ""
    world: type[World] = World
    job: Form | None = None
    setup: Any = field(default_factory=Table)
    truth: Any = field(default_factory=Table)
    model: Any = field(default_factory=Table)
    action_models: Mapping[str, ActionModel] = field(default_factory=dict)
    policy_models: Mapping[str, PolicyModel] = field(default_factory=dict)
    horizon: float = DAY
    history: int | None = None  # instants of its past that a run keeps, at least
    planning: Planning = field(default_factory=Planning)
    team: Team = field(default_factory=Team)
    changes: Mapping[str, Any] = field(default_factory=dict)  # made to its file's top-level keys
    deadline: Deadline | None = None
    never: tuple[Form, ...] = ()  # conditions that must not hold at any instant
    rewards_success: bool = False  # it has no goal, so the plan's success earns as one would
    doubts: tuple[InputError, ...] = ()  # about tables that do nothing
    inputs: tuple[Path, ...] = ()  # the files of a tree, which `files` need not name
    ros: RosMapping | None = None
    missions: Missions | None = None  # in the bags that its model was learned from

    @property
    def expected(self) -> Any:
        """The set-up without the parts that the robot knows nothing of."""
        return self.world.expected(self.setup)

    def as_modelled(self) -> Scenario:
        """The scenario with the truth left out: all that the planner may know."""
        return replace(self, setup=self.expected, truth=self.model, changes={})

    def having(self, learned: Learned) -> Scenario:
        """This scenario with a learned model in use. One of another world raises `InputError`."""
        if learned.world != self.world_name:
            message = f'the model was learned in "{learned.world}", not in "{self.world_name}"'
            raise InputError(message, Origin(self.name))
        model, action_models = learned.applied_to(self.model)
        return replace(
            self,
            model=model,
            action_models=action_models,
            policy_models=learned.policies,
            missions=learned.missions,
        )

    def protect(self, output: Path | None, *others: Path | None) -> None:
        """Refuse to write over a file that the scenario was read from."""
        inputs = [
            path
            for path in (*self.files, *self.inputs, *others)
            if path is not None and path.exists()
        ]
        if output is not None and output.exists() and any(map(output.samefile, inputs)):
            raise InputError("this file is an input", Origin(str(output)), "save under a new name")


# Makes the scenario for a document in another notation. It gives None for any other.
Reader = Callable[[Document, Path, Content, Sequence[Path]], Scenario | None]


def load_scenario(
    target: str | Path,
    content: Content,
    plans: Sequence[Path] = (),
    changes: Mapping[str, object] | None = None,
    reader: Reader = lambda *given: None,
) -> Scenario:
    """The scenario for a file or a shipped name. A `.hy` file runs in the empty world, a
    `.pddl` problem in the world `pddl`, and an `.xml` file is the `tree` of an empty scenario.

    `plans` take the place of the scenario's plan file, and `changes` of its top-level keys.
    """
    path, changes = Path(target), dict(changes or {})
    if path.suffix.lower() == ".hy":
        if plans:
            raise InputError("two plans given", Origin(str(path)), "--plan goes with a scenario")
        return Scenario(path.name, Plan.load(path), content, (path,))

    if path.suffix.lower() == ".pddl":
        document = Document(path, 'world = "pddl"')
        document.data |= {"problem": path.name, **changes}
    elif path.suffix.lower() in (".xml", ".btproj"):
        document = Document(path, "")
        document.data |= {"tree": path.name, **changes}
    else:
        document = Document(path := _found(target, content))
        content = content.around(path)
        document.change(changes)
    scenario = reader(document, path, content, plans) or scenario_from(
        document, path, content, plans
    )
    return replace(scenario, changes=changes)


def _found(target: str | Path, content: Content) -> Path:
    path = Path(target)
    if not path.is_file():
        shipped = content.scenarios()
        if str(target) not in shipped:
            listing = (
                f"give a .toml, .hy, .xml or .pddl file, or one of {', '.join(sorted(shipped))}"
            )
            listing += "; for a scenario in your own folder, add --include DIR"
            hint = suggest(path.stem, shipped, listing)
            raise InputError("no such file or shipped scenario", Origin(str(target)), hint)
        path = shipped[str(target)]
    return path


def scenario_from(
    document: Document,
    path: Path,
    content: Content,
    plans: Sequence[Path],
    plan: Plan | None = None,
) -> Scenario:
    """The scenario that a document describes. A `plan` that is given has been read already."""
    document.refuse_later(FORMAT)
    world = world_in(document, content)
    if world.job is not None:
        document.data.setdefault("job", world.job)
    taken = set(_YIELDING).intersection(world.Setup.__struct_encode_fields__)
    known = tuple(key for key in _Common.__struct_encode_fields__ if key not in taken)
    own = {key: value for key, value in document.data.items() if key not in known}
    problems, setup, rates = Problems(), None, {}
    with problems.gathered():
        for key in own.keys() & world.Rates.__struct_encode_fields__:
            if key not in world.Setup.__struct_encode_fields__:
                document.reject((key,), "it is a contingency", "put it under [truth] or [model]")
        try:
            setup = world.prepare(document.convert(own, world.Setup, also=known), path.parent)
        except ValueError as error:
            document.reject((), str(error))
    with problems.gathered():
        common = document.convert({k: v for k, v in document.data.items() if k in known}, _Common)
        job, never = _job(document, common.job), _never(document, common.never)
    for table in ("truth", "model"):
        with problems.gathered():
            given = table if table in document.data else "truth"
            rates[table] = _rates(document, given, world, setup)
    problems.raise_any()

    if not plans and common.plan is not None:
        plans = [path.parent / common.plan]
    if plan is None:
        plan = reduce(Plan.followed_by, map(Plan.load, plans)) if plans else Plan(document.file)
    plan = with_main(plan, job)

    stated_at = Origin(document.file, document.line_of(("deadline",)))
    scenario = Scenario(
        name=path.stem,
        plan=plan,
        content=content,
        files=(path, *plans),
        world_name=common.world,
        world=world,
        job=job,
        setup=setup,
        truth=rates["truth"],
        model=rates["model"],
        horizon=common.horizon,
        history=common.history,
        planning=common.planner,
        team=common.team,
        deadline=None if common.deadline is None else Deadline(common.deadline, stated_at),
        never=never,
        ros=None if common.ros is None else mapping_in(document, common.ros),
    )
    if common.learned is None:
        return scenario
    return scenario.having(Learned.load(path.parent / common.learned, common.world))


def with_main(plan: Plan, job: Form) -> Plan:
    """The plan, with the job as its `main` unless it has one. The job may be a whole `defplan`."""
    if plan.main is not None:
        return plan
    main = call("defplan", Symbol("main"), Form((), "["), job, origin=job.origin)
    return plan.adding(job if job.head == "defplan" else main)


def _rates(document: Document, table: str, world: type[World], setup: object) -> Any:
    data = document.data.get(table, {})
    top_level = (*_Common.__struct_encode_fields__, *world.Setup.__struct_encode_fields__)
    for key, value in data.items() if isinstance(data, dict) else ():
        if world.Rates is World.Rates and key not in top_level:
            hint = "list it in a table of rates, and write `Rates = Rates` in the world's class"
            document.reject((table, key), "unknown contingency: the world has none", hint)
        if key not in world.Rates.__struct_encode_fields__ and key in top_level:
            document.reject((table, key), "not a contingency", f"move it above [{table}]")
        if key in world.Rates.__struct_encode_fields__ and isinstance(value, int | float):
            hint = f"write {key} = {{ probability = {value} }}"
            document.reject((table, key), "expected a table, got a number", hint)
    rates = document.convert(data, world.Rates, (table,))
    try:
        if setup is not None:
            world.check(setup, rates)
    except ValueError as error:
        document.reject((table,), str(error))
    return rates


def world_in(document: Document, content: Content) -> type[World]:
    """The class of the world that a scenario names."""
    worlds = content.worlds()
    name = document.data.get("world")
    if name is None:
        home = Path(document.file).resolve().parents[1].name
        example = f'start the file with world = "{home if home in worlds else "errand"}"'
        document.reject((), "missing the key `world`", example)
    if not isinstance(name, str) or name not in worlds:
        listed = f"name its content folder with --include, or {suggest('', worlds)}"
        hint = suggest(str(name), worlds, listed)
        document.reject(("world",), f'unknown world "{name}"', hint)
    return load_world(worlds[name])


def _terms(document: Document, key: str, texts: str | list[str]) -> list[Term]:
    """The Hy in a key's string or strings, placed at its lines in the file."""
    lines, line = document.text.split("\n"), document.line_of((key,))
    terms: list[Term] = []
    for text in [texts] if isinstance(texts, str) else texts:
        opening = text.strip().split("\n")[0].split('"')[0]
        line = next((n for n in range(line, len(lines) + 1) if opening in lines[n - 1]), line) or 1
        terms += read(text.strip(), document.file, line)
    return terms


def _never(document: Document, texts: str | list[str]) -> tuple[Form, ...]:
    conditions = _terms(document, "never", texts)
    if len(conditions) < (1 if isinstance(texts, str) else len(texts)):
        document.reject(("never",), "a condition is empty", "write one, or leave it out")
    for condition in conditions:
        try:
            check(condition)
        except InputError as error:
            document.reject(("never",), error.message, error.hint)
    return tuple(each for each in conditions if isinstance(each, Form))


def _job(document: Document, texts: str | list[str]) -> Form:
    """The scenario's jobs as one step. Several are pasted together to run in parallel."""
    jobs = _terms(document, "job", texts)
    forms = [job for job in jobs if isinstance(job, Form) and job.head]
    if not jobs or len(forms) < len(jobs):
        document.reject(
            ("job",),
            "expected steps in Hy",
            'such as "(achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))"',
        )
    return forms[0] if len(forms) == 1 else call("top-level", *forms, origin=forms[0].origin)
