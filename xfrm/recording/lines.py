"""The lines of a recording. docs/reference/formats.md describes them for users."""

from typing import Any, Literal

from msgspec import Struct

from xfrm.projection.scoring import Score
from xfrm.runtime.task import Status

FORMAT = 2
MAX_LINE = 10_000_000  # bytes


class Header(Struct):
    """The first line: what was run, and all that it takes to load the scenario again."""

    xfrm: Literal["recording"]
    format: int
    scenario: str
    world: str
    seed: int
    truth: bool
    states: list[str]
    commands: list[tuple[Any, bool]]  # each stated command, and whether it follows other steps
    spelled_out: bool
    source: str = ""  # the file that was run
    robot: bool = False  # whether a real robot carried out the actions
    directory: str = "."  # where the run was started, as seen from the recording's folder
    include: list[str] = []  # the user's content folders, as seen from there
    plans: list[str] = []  # the plan files that were given
    changes: Any = None  # to the scenario's keys, such as a PDDL domain or the noise
    resumed: bool = False  # whether the run went on from another recording
    deadline: tuple[float, int] | None = None  # the scenario's, with its line there
    never: list[tuple[str, int]] = []  # the scenario's forbidden conditions, likewise


def _type_of(name: str) -> str:
    return name.removesuffix("Line").lower()


class Line(Struct, tag_field="type", tag=_type_of, omit_defaults=True, gc=False):
    """Any line after the header."""


class ClockLine(Line):
    """The instants since the last such line, up to and including `instant`, are at `time`."""

    instant: int
    time: float


class PlanLine(Line):
    """The plan in force from now on."""

    text: str


class StepLine(Line):
    """A piece of plan text and its place in a file. Tasks refer to it by its `id`."""

    id: int
    code: Any
    file: str
    line: int
    role: str = "construct"
    library: bool = False
    revised: bool = False


class ScopeLine(Line):
    """The variables that a task sees: for each name, the number that its `ValueLine`s carry."""

    id: int
    variables: dict[str, int]


class ValueLine(Line):
    """The value that a variable has from this instant on."""

    variable: int
    instant: int
    value: Any


class TaskLine(Line):
    """A task as it stands. A later line with the same `id` replaces an earlier one."""

    id: int
    parent: int | None
    step: int
    scope: int
    start: int
    arguments: tuple[list[Any], dict[str, Any]] | None = None
    end: int = -1
    status: Status = Status.RUNNING
    value: Any = None
    by: int | None = None  # for an evaporated task, whose value is the reason


class FactLine(Line):
    """A change to a true or a believed fact, with the task that made it. None unsets the fact."""

    of: Literal["truth", "belief"]
    instant: int
    predicate: str
    subject: Any
    value: Any
    task: int | None = None


class EventLine(Line):
    """Something that happened in the world, or that the robot knows of."""

    of: Literal["world", "robot"]
    instant: int
    what: Any
    task: int | None = None


class StateLine(Line):
    """A stored belief state. It counts once the next `lines` lines are there, and includes them.

    It is given as a change to the state before it, unless it is `whole`: `keep` says how many of
    that one's first and last bytes stay, and `data` goes between them. `shared` adds to the
    objects that all states since the last whole one refer to.
    """

    lines: int
    whole: bool = False
    shared: bytes = b""
    keep: tuple[int, int] = (0, 0)
    data: bytes = b""
    aborted: bool = False  # the run has been cut short, and only its clean-ups go on
    refusal: tuple[str, str, int, str] | None = None  # why there is none: message, file, line, hint


class EndLine(Line):
    """The run is over. If it was cut short, `aborted` says why and `stuck` in which tasks."""

    score: Score | None = None
    aborted: str | None = None
    stuck: list[int] = []


AnyLine = (
    ClockLine
    | PlanLine
    | StepLine
    | ScopeLine
    | ValueLine
    | TaskLine
    | FactLine
    | EventLine
    | StateLine
    | EndLine
)
