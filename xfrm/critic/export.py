"""A record as the facts of record.pl."""

from __future__ import annotations

from collections.abc import Iterator

import hy

from xfrm.causes.symptoms import hidden_fines
from xfrm.critic.abridging import MAX_TASKS
from xfrm.critic.notation import atom, quoted, write_code, write_options, write_value
from xfrm.critic.tree_facts import tree_facts
from xfrm.errors import Origin
from xfrm.expressions.variables import Variable
from xfrm.language.definitions import GoalDefinition
from xfrm.plan.failure import hyphenated
from xfrm.plan.terms import head_of
from xfrm.plan.values import Statement
from xfrm.projection.deadlines import overruns
from xfrm.projection.harm import account_of, fine_of, violations
from xfrm.projection.job import Command, Job
from xfrm.runtime.record import Record
from xfrm.runtime.step import Step
from xfrm.runtime.task import EVAPORATED, FAILED, RUNNING, SUCCEEDED, Task
from xfrm.trees.running import TickTree
from xfrm.world.facts import FACT, OWNER, Change, Facts, is_so
from xfrm.world.window import numbered

_MAX_CHANGES = 4000  # of one variable

# For each step whose text Prolog already has: its number, and its head as an atom.
Codes = dict[Step, tuple[int, str]]


class Export:
    """A writer of a record's Prolog facts.

    Every question gets the `core`. Other parts are written when a clause first needs them.
    """

    def __init__(self, record: Record, tasks: list[Task]) -> None:
        self.record, self._tasks = record, tasks
        self._texts: dict[int, str] = {}  # by identity, of values that the record keeps alive

    def core(self, job: Job, codes: Codes) -> Iterator[str]:
        """Yield the facts about tasks, true states, events and the job. New steps join `codes`."""
        record, text, self._codes = self.record, self._text, codes
        for task in self._tasks:
            step, number = task.step, task.number
            if step not in codes:
                codes[step] = len(codes), atom(head_of(step.term))
                source = f"{quoted(step.origin.file)},{step.origin.line}"
                yield f"code_({codes[step][0]},{write_code(step.term)},{source})"

            code, head = codes[step]
            parent = "nobody" if task.parent is None else f"t{task.parent.number}"
            end = record.last_instant if task.status is RUNNING else task.end
            yield f"task_(t{number},{parent},{code},{task.start},{end},{self._outcome(task)})"
            if task.arguments is not None:
                arguments, options = task.arguments
                words = [*map(text, arguments), *(write_options(options) if options else ())]
                yield f"call_(t{number},{head}({','.join(words)}),{step.role})"

        yield from self._intervals(record.world.truth, "{}")
        for instant, what, task_number in record.events[-MAX_TASKS:]:
            yield f"event_({self._event(what)},{instant},{_who(task_number)})"
        for command in job.commands(record, with_tasks=True):
            number = command.task.number if command.task else 0
            yield f"command_(t{number},{write_value(command.step)},{command.since})"
            if _lacks_plan(record, command):
                yield f"planless_({write_value(command.step)})"
        for overrun in overruns(record, job):
            times = f"{write_value(overrun.stage.seconds)},{write_value(overrun.due)}"
            yield f"overrun_({times},{quoted(overrun.origin.file)},{overrun.origin.line})"
        yield from self._harm(job)

        outcome = self._outcome(record.tasks[0])
        if record.abortion is not None:
            stuck = ",".join(map(_who, record.abortion.details["tasks"]))
            outcome = f"aborted({atom(record.abortion.kind)},[{stuck}])"
        yield f"run_({outcome},{record.last_instant})"
        yield from ["truth_"] * record.has_truth
        yield from ["tree_"] * any(
            head_of(task.step.term) == "tick-tree" for task in self._tasks[:2]
        )

    def _harm(self, job: Job) -> Iterator[str]:
        with self.record.own_statics:
            balance, achieved, total = account_of(self.record.world)
        fine = fine_of(self.record, balance)
        if hidden := hidden_fines(self.record):
            fine = max(fine, sum(hidden) + fine * (balance >= 0))
        if fine:
            yield f"fine_({write_value(fine)})"
        if total or self.record.world.states:
            yield "goals_"
        if achieved < total:
            yield f"shortfall_({write_value(total - achieved)},{write_value(total)})"
        for found in violations(self.record, job):
            origin = found.condition.origin or Origin("")
            where = f"{found.instant},{_who(found.task)},{quoted(origin.file)},{origin.line}"
            fact = found.fact and f"fact({atom(found.fact[0])},{write_value(found.fact[1])})"
            yield f"violation_({write_value(found.condition.text)},{where},{fact or 'none'})"

    def beliefs(self) -> Iterator[str]:
        """Yield a fact for each interval during which the robot held a belief."""
        return self._intervals(self.record.world.beliefs, "believed({})")

    def tree(self) -> Iterator[str]:
        """Yield the facts about the nodes of a behaviour tree. A recording has none."""
        steps = (task.step for task in self._tasks[:2])
        for tree in (step for step in steps if isinstance(step, TickTree)):
            yield from tree_facts(tree, self._codes)

    def clock(self) -> Iterator[str]:
        """Yield a fact for each time on the clock, with the first instant that has it."""
        since = {time: instant for instant, time in reversed(self._instants())}
        for time, instant in since.items():  # in pages, so that a long run is not searched whole
            yield f"clock_({instant // 256},{instant},{write_value(time)})"

    def variables(self) -> Iterator[str]:
        """Yield facts that say which variables each task sees, and what values they took."""
        scopes: dict[int, int] = {}
        variables: dict[Variable, int] = {}
        for task in self._tasks:
            env = task.env
            if id(env) not in scopes:
                scopes[id(env)] = len(scopes)
                pairs = [
                    f"{_name(name)}-{variables.setdefault(variable, len(variables))}"
                    for name, variable in reversed(env.items())
                ]
                yield f"scope_({scopes[id(env)]},[{','.join(pairs)}])"
            yield f"sees_(t{task.number},{scopes[id(env)]})"

        for variable, number in variables.items():
            history = [(0, variable.first), *(variable.changes or ())[-_MAX_CHANGES:]]
            values = [f"'-'({instant},{self._text(value)})" for instant, value in history[::-1]]
            yield f"variable_({number},[{','.join(values)}])"

    def _instants(self) -> list[tuple[int, float]]:
        """Of an abridged run, only the instants that Prolog is told of."""
        record = self.record
        if len(self._tasks) == len(record.tasks):
            return numbered(record.timeline.times)
        told = {0, record.last_instant}
        told.update(instant for task in self._tasks for instant in (task.start, max(task.end, 0)))
        for entries in (record.world.truth.log, record.world.beliefs.log, record.events):
            told.update(entry[0] for entry in entries)
        return [(instant, record.time(instant)) for instant in sorted(told)]

    def _text(self, value: object) -> str:
        text = self._texts.get(id(value))
        if text is None:
            text = self._texts[id(value)] = write_value(value)
        return text

    def _event(self, what: Statement) -> str:
        """Write an event as a term, with underscores in its name however that was spelled."""
        name = hyphenated(what.head)
        if not what.arguments and not what.options:
            return atom(name)
        if name == what.head:
            return self._text(what)
        return write_value(Statement(name, *what.arguments, **what.options))

    def _outcome(self, task: Task) -> str:
        if task.status is SUCCEEDED:
            value = task.value
            return "succeeded(none)" if value is None else f"succeeded({self._text(value)})"
        if task.status is FAILED:
            return write_value(task.value.with_kind(hyphenated(task.value.kind)))
        if task.status is EVAPORATED:
            return f"evaporated({_who(task.value.by)},{self._text(task.value.why)})"
        return "running"

    def _intervals(self, facts: Facts, template: str) -> Iterator[str]:
        held: dict[tuple[str, object], tuple[str, int, str]] = {}
        for instant, predicate, subject, value, actor in self._changes(facts):
            name, _, owner = predicate.partition(OWNER)
            if name == "remembered":
                continue
            if before := held.pop((predicate, subject), None):
                yield f"interval_({before[0]},{before[1]},{instant},{before[2]},{_who(actor)})"
            if value is not None and value is not False:
                rest = "" if value is True else f",{self._text(value)}"
                state = self._text(subject)
                state = state if name == FACT else f"{atom(name)}({state}{rest})"
                state = template.format(f"{write_value(owner)},{state}" if owner else state)
                held[predicate, subject] = (state, instant, _who(actor))
        for state, since, agent in held.values():
            yield f"interval_({state},{since},{self.record.last_instant + 1},{agent},nobody)"

    def _changes(self, facts: Facts) -> Iterator[Change]:
        """Yield the log's changes. One without a subject is repeated as a goal would spell it."""
        for change in facts.log:
            yield change
            instant, predicate, subject, value, actor = change
            name, mark, owner = predicate.partition(OWNER) if subject is None else ("", "", "")
            if name in self.record.world.states:
                yield instant, FACT + mark + owner, Statement(name), is_so(value), actor


def _name(mangled: str) -> str:
    return f"({atom(hy.unmangle(mangled))})" if "hyx_" in mangled else f"({quoted(mangled)})"


def _lacks_plan(record: Record, command: Command) -> bool:
    """Whether no plan achieves the command's goal. A recording cannot tell, and gives False."""
    plans = getattr(record.tasks[0], "plans", None)
    goals = plans.tables[GoalDefinition].values() if plans else None
    return goals is not None and all(goal.pattern.head != command.goal.head for goal in goals)


def _who(number: int | None) -> str:
    return "nobody" if number is None else f"t{number}"
