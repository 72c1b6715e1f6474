"""From a recording's lines back to a record. Lines that make no sense raise `ValueError`."""

from __future__ import annotations

from functools import cached_property

from xfrm.errors import InputError, Origin
from xfrm.expressions.variables import Environment, Variable
from xfrm.plan.failure import Failure
from xfrm.plan.reading import read
from xfrm.plan.terms import Form
from xfrm.plan.values import Statement, frozen
from xfrm.projection.job import Command, Job
from xfrm.recording import lines
from xfrm.recording.encoding import decode, term
from xfrm.recording.places import Places
from xfrm.runtime.record import Record
from xfrm.runtime.step import Site, Step
from xfrm.runtime.task import EVAPORATED, FAILED, RUNNING, Evaporation, Task
from xfrm.world.conditions import states_in
from xfrm.world.facts import Facts
from xfrm.world.luck import Luck
from xfrm.world.scenario import Deadline
from xfrm.world.tables import Table
from xfrm.world.timeline import Event, Timeline
from xfrm.world.world import World

MAX_INSTANTS = 20_000_000


class RecordedStep(Step):
    """A step's text and place, without its behaviour."""

    def __init__(self, line: lines.StepLine, places: Places) -> None:
        site = Site(Form(()), (), line.library, line.revised)
        super().__init__(term(line.code), Origin(places.find(line.file), line.line), site)
        self.role = line.role


class _Scopes:
    """Variables are most of a recording, and few are ever asked for: they are decoded on demand."""

    def __init__(self) -> None:
        self.lines: dict[int, lines.ScopeLine] = {}
        self.values: list[lines.ValueLine] = []
        self._built: dict[int, Environment] = {}
        self._variables: dict[int, Variable] = {}

    @cached_property
    def _histories(self) -> dict[int, list[lines.ValueLine]]:
        histories: dict[int, list[lines.ValueLine]] = {}
        for line in self.values:
            histories.setdefault(line.variable, []).append(line)
        return histories

    def __getitem__(self, number: int) -> Environment:
        try:
            if number not in self._built:
                names = self.lines[number].variables
                self._built[number] = {name: self._variable(n) for name, n in names.items()}
        except (ValueError, TypeError, LookupError, RecursionError):
            raise InputError(
                f"the variables of scope {number} in the recording are damaged"
            ) from None
        return self._built[number]

    def _variable(self, number: int) -> Variable:
        if number not in self._variables:
            first, *later = self._histories[number]
            variable = self._variables[number] = Variable(decode(first.value))
            variable.changes = [(line.instant, decode(line.value)) for line in later]
        return self._variables[number]


class RecordedTask(Task):
    """Its `slot` is the number of its scope, and its `state` the recording's scopes."""

    __slots__ = ()

    def __init__(self, number: int, step: Step, start: int, scopes: _Scopes, scope: int) -> None:
        self.number, self.step, self.start, self.end = number, step, start, -1
        self.status = RUNNING
        self.parent = self.value = self.arguments = None
        self.state, self.slot = scopes, scope

    @property
    def env(self) -> Environment:  # type: ignore[override]
        return self.state[self.slot]  # type: ignore[no-any-return]


def job_of(header: lines.Header) -> Job:
    """The job that a header describes. Raises `ValueError` if a command in it makes no sense."""
    job = Job(spelled_out=header.spelled_out, states=tuple(header.states))
    commands = [Command(_statement(step), follows) for step, follows in header.commands]
    if not all(job.is_command(command.step) for command in commands):
        raise ValueError("a command has no goal")
    file, deadline = header.source or header.scenario, None
    if header.deadline is not None:
        deadline = Deadline(header.deadline[0], Origin(file, header.deadline[1]))
    try:
        terms = [term for text, line in header.never for term in read(text, file, line)]
        never = [term for term in terms if states_in(term) and isinstance(term, Form)]
    except InputError as error:
        raise ValueError(error.message) from None
    return Job(tuple(commands), job.spelled_out, job.states, deadline=deadline, never=tuple(never))


class Rebuilder:
    """Makes a `Record` from a recording's lines: `take` them in order, then call `record` once."""

    def __init__(self, header: lines.Header, places: Places) -> None:
        self._places = places
        self.plan = ""  # as text: only resuming runs it
        self.end: lines.EndLine | None = None
        self._has_truth = header.truth
        self._timeline = Timeline()
        self._timeline.times.clear()
        self._world = World(
            Table(), Table(), Table(), Luck(), self._timeline, Facts(self._timeline)
        )
        vars(self._world)["states"] = dict.fromkeys(header.states, 0)
        self._steps: dict[int, Step] = {}
        self._scopes = _Scopes()
        self._tasks: list[Task] = []
        self._lines: dict[int, lines.TaskLine] = {}
        self.line: lines.Line | None = None

    def take(self, batch: list[lines.Line]) -> None:
        """Take in these lines. If one raises an error, `self.line` is left at that one.

        State lines are passed over, since only resuming reads them.
        """
        tasks, scopes, values = self._lines, self._scopes.lines, self._scopes.values
        for line in batch:
            self.line = line
            if type(line) is lines.TaskLine:  # the commonest lines are only filed, for speed
                tasks[line.id] = line
            elif type(line) is lines.ScopeLine:
                scopes[line.id] = line
            elif type(line) is lines.ValueLine:
                values.append(line)
            elif type(line) is lines.FactLine:
                self._take_fact(line)
            elif type(line) is lines.ClockLine:
                self._take_clock(line)
            elif type(line) is lines.EventLine:
                self._take_event(line)
            elif type(line) is lines.StepLine:
                self._steps[line.id] = RecordedStep(line, self._places)
            elif type(line) is lines.PlanLine:
                self.plan = line.text
            elif type(line) is lines.EndLine:
                self._take_end(line)

    def record(self) -> Record:
        """The run so far. Without truth, its world has only the beliefs."""
        for number in range(len(self._lines)):
            self.line = self._lines[number]
            self._tasks.append(self._task(self.line))
        self._link()

        abortion = None
        if self.end is not None and self.end.aborted is not None:
            abortion = Failure(self.end.aborted, tasks=self.end.stuck, where=[])
        return Record(self._tasks, self._timeline, self._world, abortion, self._has_truth)

    def _instant(self, instant: int) -> int:
        if not 0 <= instant < len(self._timeline.times):
            raise ValueError(f"instant {instant} is not on the clock")
        return instant

    def _number(self, task: int | None) -> int | None:
        if task is not None and not 0 <= task < len(self._lines):
            raise ValueError(f"there is no task {task}")
        return task

    def _take_clock(self, line: lines.ClockLine) -> None:
        times = self._timeline.times
        if not len(times) <= line.instant < MAX_INSTANTS or line.time < self._timeline.now:
            raise ValueError("the clock is out of order, or past the limit of instants")
        times += [line.time] * (line.instant + 1 - len(times))
        self._timeline.now = line.time

    def _take_fact(self, line: lines.FactLine) -> None:
        facts = self._world.truth if line.of == "truth" else self._world.beliefs
        with facts.backdated(self._instant(line.instant), self._number(line.task)):
            facts[line.predicate, frozen(decode(line.subject))] = decode(line.value)

    def _take_event(self, line: lines.EventLine) -> None:
        events = self._world.events if line.of == "world" else self._timeline.events
        instant, task = self._instant(line.instant), self._number(line.task)
        events.append(Event(instant, _statement(line.what), task))

    def _take_end(self, line: lines.EndLine) -> None:
        self.end = line
        for number in line.stuck:
            self._number(number)

    def _task(self, line: lines.TaskLine) -> Task:
        step, start = self._steps[line.step], self._instant(line.start)
        task = RecordedTask(line.id, step, start, self._scopes, line.scope)
        if line.arguments is not None:
            arguments, named = line.arguments
            task.arguments = (decode(arguments), {k: decode(v) for k, v in named.items()})
        if line.status is not RUNNING:
            task.status, task.end = line.status, self._instant(line.end)
            task.value = decode(line.value)
        if line.status is EVAPORATED:
            task.value = Evaporation(line.by, str(line.value))
        elif line.status is FAILED and not isinstance(task.value, Failure):
            raise ValueError("a failed task has no failure")
        return task

    def _link(self) -> None:
        """Give each task its parent, or the root if a cut took the parent away."""
        tasks = self._tasks
        below: dict[int, list[int]] = {}
        for task in tasks[1:]:
            number = self._lines[task.number].parent
            task.parent = tasks[number if number is not None and 0 <= number < len(tasks) else 0]
            below.setdefault(task.parent.number, []).append(task.number)

        reached = [0]
        for number in reached:
            reached += below.get(number, ())
        if len(reached) < len(tasks):
            raise ValueError("a task is its own ancestor")


def _statement(data: object) -> Statement:
    value = decode(data)
    if not isinstance(value, Statement):
        raise ValueError("expected a statement")
    return value
