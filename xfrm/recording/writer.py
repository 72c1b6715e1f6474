"""Writing a recording as the run goes."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import count, groupby
from operator import itemgetter
from pathlib import Path
from types import TracebackType

import msgspec

from xfrm.errors import InputError, Origin
from xfrm.expressions.variables import Environment, Variable
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score
from xfrm.recording import lines
from xfrm.recording.encoding import encode, options
from xfrm.recording.places import Places
from xfrm.recording.states import StateWriter
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import EVAPORATED, RUNNING, Task
from xfrm.world.scenario import Scenario


class Recorder:
    """Writes a run to a file as it goes. Each `flush` appends what has happened since the last.

    Without `truth`, the file holds only what the robot knew, as a real robot's would.
    """

    def __init__(self, path: str | Path, *, overwrite: bool = False, truth: bool = True) -> None:
        self.path, self._overwrite, self._truth = Path(path), overwrite, truth
        self.warning: InputError | None = None
        self.on_warning: Callable[[InputError], None] = lambda warning: None
        self._serial, self._unbegun, self._has_refused = count(), True, False
        self._encoder = msgspec.json.Encoder()
        self._written = dict.fromkeys(("times", "tasks", "truth", "belief", "world", "robot"), 0)
        self._program: Program | None = None
        self._live: dict[Task, tuple[Step, Task | None]] = {}  # with what an adaptation can change
        self._steps: dict[Step, int] = {}
        self._scopes: dict[int, tuple[int, Environment]] = {}
        self._variables: dict[Variable, list[int]] = {}  # its number, and its last change written

    def begin(self, executor: Executor, scenario: Scenario, job: Job, seed: int) -> Recorder:
        """Open the file, write the run so far, and flush after each action from now on.

        Use the result in a `with`, which closes the file. Raises `InputError` if the file cannot be
        opened, or if it exists and may not be overwritten.
        """
        self._executor, self._truth = executor, self._truth and executor.record.has_truth
        try:
            self._file = self.path.open("wb" if self._overwrite else "xb", buffering=0)
        except FileExistsError:
            hint = "choose another name, or add --overwrite"
            raise InputError("this file exists", Origin(str(self.path)), hint) from None
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", Origin(str(self.path))) from None

        self._places = places = Places(Path.cwd(), scenario.content.folders)
        self._states = StateWriter(executor, scenario, places, self._truth)
        executor.on_action_end, executor.on_stop = self.flush, self._states.note_stop

        commands = [(encode(command.step), command.follows) for command in job.stated]
        about = (scenario.name, scenario.world_name, seed, self._truth, list(job.states))
        header = lines.Header("recording", lines.FORMAT, *about, commands, job.spelled_out)
        header.robot, header.resumed = executor.devices is not None, executor.started
        header.deadline = (job.deadline.seconds, job.deadline.origin.line) if job.deadline else None
        header.never = [(each.text, each.origin.line if each.origin else 0) for each in job.never]
        places.describe(scenario, header, self.path)
        self._write([header, *self._with_state(list(self._news()))])
        return self

    def __enter__(self) -> Recorder:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._executor.on_action_end = self._executor.on_stop = None
        with self._file:
            if isinstance(error, InputError) and self._executor.done:
                self.flush()  # the clean-ups that ran after a bug in the plan

    def flush(self, finished: Task | None = None) -> None:
        """Append what has happened. The plan must be at rest, or have just `finished` an action."""
        if self.warning is not None:
            return
        batch = list(self._news())
        if finished is not None:
            batch = _ending_with(finished, batch)
        # A simulator does again whatever it did by itself since the last state. A robot does not.
        is_due = self._executor.devices is not None or lines.TaskLine in map(type, batch)
        self._write(self._with_state(batch) if batch and is_due else batch)

    def finish(self, score: Score) -> None:
        """Append what is left and the `end` line, which has the score only if truth is recorded."""
        abortion = self._executor.record.abortion
        end = lines.EndLine(score if self._truth else None)
        if abortion is not None:
            end.aborted, end.stuck = abortion.kind, abortion.details["tasks"]
        self._write([*self._with_state(list(self._news())), end])

    def rebase(self) -> None:
        """The executor has just forgotten its past, right after a flush: do likewise."""
        world, timeline = self._executor.world, self._executor.timeline
        self._written.update(truth=len(world.truth.log), belief=len(world.beliefs.log))
        self._written.update(world=len(world.events), robot=len(timeline.events))

        envs = {id(env): env for task in self._live for env in (task.env, task.scope)}
        self._scopes = {key: scope for key, scope in self._scopes.items() if key in envs}
        alive = {variable for env in envs.values() for variable in env.values()}
        self._variables = {v: state for v, state in self._variables.items() if v in alive}
        self._steps = {task.step: self._steps[task.step] for task in self._live}

    def _with_state(self, batch: list[lines.Line]) -> list[lines.Line]:
        state = self._states.line(len(batch))
        if state.refusal is not None and not self._has_refused:
            self._has_refused, (message, file, line, hint) = True, state.refusal
            origin = Origin(self._places.find(file), line) if file else None
            self.on_warning(
                InputError(f"for now the run could not be resumed: {message}", origin, hint)
            )
        return [state, *batch]

    def _write(self, batch: Sequence[lines.Line | lines.Header]) -> None:
        """A disk that is full ends the recording, and not the run."""
        data = b"" if self.warning else self._encoder.encode_lines(batch)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            message = f"the recording stops at {self._executor.timeline.now:g} s: {error.strerror}"
            self.warning = InputError(message, Origin(str(self.path)), "the run goes on")

    def _fresh(self, name: str, total: int) -> slice:
        fresh, self._written[name] = slice(self._written[name], total), total
        return fresh

    def _news(self) -> Iterator[lines.Line]:
        executor = self._executor
        world, timeline = executor.world, executor.timeline
        fresh = self._fresh("times", len(timeline.times))
        instant = fresh.start - 1
        for time, same in groupby(timeline.times[fresh]):
            instant += len(list(same))
            yield lines.ClockLine(instant, time)

        swapped, self._program = executor.program is not self._program, executor.program
        if swapped:
            yield lines.PlanLine(executor.program.plan.text)
        changed = [
            task
            for task, (step, parent) in self._live.items()
            if swapped
            or task.status is not RUNNING
            or task.step is not step
            or task.parent is not parent
        ]
        if self._unbegun and executor.started:  # its variables are only made as it begins
            self._unbegun, changed = False, list(self._live)
            self._scopes.clear()
        for task in [*executor.tasks[self._fresh("tasks", len(executor.tasks))], *changed]:
            yield from self._task(task)

        for of, log in (("truth", world.truth.log), ("belief", world.beliefs.log)):
            if self._truth or of == "belief":
                for instant, predicate, subject, value, actor in log[self._fresh(of, len(log))]:
                    self._states.note_fact(of, predicate, subject, value)
                    fact = predicate, encode(subject), encode(value)
                    yield lines.FactLine(of, instant, *fact, actor)  # type: ignore[arg-type]
        for of, events in (("world", world.events), ("robot", timeline.events)):
            if self._truth or of == "robot":
                for instant, what, actor in events[self._fresh(of, len(events))]:
                    yield lines.EventLine(of, instant, encode(what), actor)  # type: ignore[arg-type]

    def _task(self, task: Task) -> Iterator[lines.Line]:
        step = task.step
        if step not in self._steps:
            number = self._steps[step] = next(self._serial)
            origin, site = step.origin, step.site
            about = self._places.name(origin.file), origin.line, step.role
            yield lines.StepLine(number, encode(step.term), *about, site.in_library, site.revised)
        yield from self._scope(task.env)

        parent = task.parent.number if task.parent else None
        scope = self._scopes[id(task.env)][0]
        line = lines.TaskLine(task.number, parent, self._steps[step], scope, task.start)
        if task.arguments is not None:
            line.arguments = (encode(list(task.arguments[0])), options(task.arguments[1]))
        line.end, line.status = task.end, task.status
        if task.status is EVAPORATED:
            line.by, line.value = task.value.by, task.value.why
        else:
            line.value = encode(task.value)
        yield line

        if task.status is RUNNING:
            self._live[task] = step, task.parent
        else:
            self._live.pop(task, None)

    def _scope(self, env: Environment) -> Iterator[lines.Line]:
        for variable in env.values():
            state = self._variables.get(variable)
            if state is None:
                state = self._variables[variable] = [next(self._serial), 0]
                yield lines.ValueLine(state[0], 0, encode(variable.first))
            changes = variable.changes
            if changes and changes[-1][0] > state[1]:
                for instant, value in changes[bisect_right(changes, state[1], key=itemgetter(0)) :]:
                    yield lines.ValueLine(state[0], instant, encode(value))
                state[1] = changes[-1][0]
        if id(env) not in self._scopes:
            self._scopes[id(env)] = (next(self._serial), env)
            names = {name: self._variables[variable][0] for name, variable in env.items()}
            yield lines.ScopeLine(self._scopes[id(env)][0], names)


def _ending_with(action: Task, batch: list[lines.Line]) -> list[lines.Line]:
    """A state counts with its batch's last line, so the action is then done in both or neither.

    Until that line it is given as running, since its effects refer to it.
    """
    for index, line in enumerate(batch):
        if type(line) is lines.TaskLine and line.id == action.number:
            running = msgspec.structs.replace(line, end=-1, status=RUNNING, value=None, by=None)
            return [*batch[:index], running, *batch[index + 1 :], line]
    return batch
