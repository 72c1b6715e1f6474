"""A record as the facts of record.pl."""

from __future__ import annotations

from collections.abc import Iterator

import hy

from xfrm.critic.abridging import MAX_TASKS
from xfrm.critic.notation import atom, quoted, write_code, write_value
from xfrm.projection.job import Command
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.step import Step
from xfrm.runtime.task import EVAPORATED, FAILED, RUNNING, Task, Variable
from xfrm.world.facts import Facts
from xfrm.world.window import numbered

_MAX_CHANGES = 4000  # of one variable


class Export:
    """`codes` numbers the steps whose text Prolog already has; new ones are added to it."""

    def __init__(self, record: Record, commands: list[Command], codes: dict[Step, int]) -> None:
        self._record, self._commands, self._codes = record, commands, codes
        self._scopes: dict[int, int] = {}
        self._variables: dict[Variable, int] = {}
        self._facts: list[str] = []

    def text(self, tasks: list[Task]) -> str:
        record, facts = self._record, self._facts
        for task in tasks:
            self._add_task(task)
        facts += _intervals(record.world.truth, record.last_instant, "{}")
        facts += _intervals(record.world.beliefs, record.last_instant, "believed({})")
        for instant, what, task_number in record.events[-MAX_TASKS:]:
            facts.append(f"event_({write_value(what)},{instant},{_who(task_number)})")

        since = {time: instant for instant, time in reversed(self._clock(tasks))}
        facts += [f"clock_({instant},{write_value(time)})" for time, instant in since.items()]
        for command in self._commands:
            number = command.task.number if command.task else 0
            facts.append(f"command_(t{number},{write_value(command.step)},{command.since})")

        outcome = _outcome(record.tasks[0])
        if record.abortion is not None:
            stuck = ",".join(map(_who, record.abortion.details["tasks"]))
            outcome = f"aborted({atom(record.abortion.kind)},[{stuck}])"
        facts.append(f"run_({outcome},{record.last_instant})")
        facts += ["truth_"] * record.has_truth
        return f"[{','.join(facts)}]"

    def _clock(self, tasks: list[Task]) -> list[tuple[int, float]]:
        """Of an abridged run, only the instants that Prolog is told of."""
        record = self._record
        if len(tasks) == len(record.tasks):
            return numbered(record.timeline.times)
        told = {
            0,
            record.last_instant,
            *(i for task in tasks for i in (task.start, max(task.end, 0))),
        }
        for entries in (record.world.truth.log, record.world.beliefs.log, record.events):
            told.update(entry[0] for entry in entries)
        return [(instant, record.time(instant)) for instant in sorted(told)]

    def _add_task(self, task: Task) -> None:
        step, facts = task.step, self._facts
        if step not in self._codes:
            self._codes[step] = len(self._codes)
            source = f"{quoted(step.origin.file)},{step.origin.line}"
            facts.append(f"code_({self._codes[step]},{write_code(step.term)},{source})")

        end = self._record.last_instant if task.status is RUNNING else task.end
        parent = _who(task.parent.number if task.parent else None)
        facts.append(
            f"task_(t{task.number},{parent},{self._codes[step]},{self._scope(task)},"
            f"{task.start},{end},{_outcome(task)})"
        )
        if task.arguments is not None:
            facts.append(f"call_(t{task.number},{write_value(evaluated(task))})")
            if step.role == "action":
                facts.append(f"action_(t{task.number})")

    def _scope(self, task: Task) -> int:
        number = self._scopes.get(id(task.env))
        if number is None:
            number = self._scopes[id(task.env)] = len(self._scopes)
            pairs = [f"{_name(name)}-{self._variable(v)}" for name, v in reversed(task.env.items())]
            self._facts.append(f"scope_({number},[{','.join(pairs)}])")
        return number

    def _variable(self, variable: Variable) -> int:
        number = self._variables.get(variable)
        if number is None:
            number = self._variables[variable] = len(self._variables)
            history = [(0, variable.first), *(variable.changes or ())[-_MAX_CHANGES:]]
            values = [f"'-'({instant},{write_value(value)})" for instant, value in history[::-1]]
            self._facts.append(f"variable_({number},[{','.join(values)}])")
        return number


def _name(mangled: str) -> str:
    return f"({atom(hy.unmangle(mangled))})" if "hyx_" in mangled else f"({quoted(mangled)})"


def _who(number: int | None) -> str:
    return "nobody" if number is None else f"t{number}"


def _outcome(task: Task) -> str:
    if task.status is RUNNING:
        return "running"
    if task.status is FAILED:
        return write_value(task.value)
    if task.status is EVAPORATED:
        return f"evaporated({_who(task.value.by)},{write_value(task.value.why)})"
    return f"succeeded({write_value(task.value)})"


def _intervals(facts: Facts, last: int, template: str) -> Iterator[str]:
    held: dict[tuple[str, object], tuple[str, int, str]] = {}
    for instant, predicate, subject, value, actor in facts.log:
        if predicate == "remembered":
            continue
        if before := held.pop((predicate, subject), None):
            yield f"interval_({before[0]},{before[1]},{instant},{before[2]},{_who(actor)})"
        if value is not None and value is not False:
            rest = "" if value is True else f",{write_value(value)}"
            state = template.format(f"{atom(predicate)}({write_value(subject)}{rest})")
            held[predicate, subject] = (state, instant, _who(actor))
    for state, since, agent in held.values():
        yield f"interval_({state},{since},{last + 1},{agent},nobody)"
