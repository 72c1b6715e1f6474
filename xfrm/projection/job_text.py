"""Reading the commands and deadlines out of a job's text."""

import math
from collections.abc import Iterator
from dataclasses import replace

from xfrm.errors import InputError, Origin
from xfrm.expressions.namespace import NotRunningError
from xfrm.language.waiting import duration
from xfrm.plan.terms import Form, Symbol, Term, subterms, text
from xfrm.plan.values import IT, Statement
from xfrm.projection.job import ACHIEVING, Command, Job, Stage
from xfrm.runtime.compiler import CONSTRUCTS, Source, Unit
from xfrm.runtime.program import Program
from xfrm.runtime.step import Site
from xfrm.world.scenario import Scenario

# Constructs that are meant to run all of their steps, and where those start in the form.
_TOGETHER = {"top-level": 1, "par": 1, "serve": 1, "partial-order": 1}
_IN_ORDER = {"seq": 1, "named": 2, "retry": 2, "with-timeout": 2, "with-valve": 2}
_IN_ORDER |= {"with-policy": 2, "with-cleanup": 2, "protect": 2, "as-robot": 2}
# Of those, the ones in which a step may wait for its turn, or start more than once.
_UNTIMED = ("partial-order", "with-valve", "retry")

# Forms that take a branch's time-out in their stride, so that it is no deadline of the job.
_FORGIVING = ("try", "try-in-order", "try-all", "at-least")
_INSTANT = ("note", "setv")


def read_job(scenario: Scenario, program: Program) -> Job:
    """The job's commands and deadlines.

    A deadline whose start or length only the running job can tell must be kept in the plan's
    `main`; otherwise this raises.
    """
    reader = _JobReader(scenario, program)
    outline = None if scenario.job is None else reader.read(scenario.job, follows=False)
    has_deadline = outline is not None and any(s.kind == "deadline" for s in outline.within())
    job = replace(reader.job, outline=outline if has_deadline else None)
    return replace(
        job,
        deadline=scenario.deadline,
        never=scenario.never,
        rewards_success=scenario.rewards_success,
    )


class _JobReader:
    def __init__(self, scenario: Scenario, program: Program) -> None:
        self.job = Job(states=tuple(scenario.world.states))
        self._scenario, self._plan = scenario, program.plan
        self._unit = Unit(program.namespace, CONSTRUCTS, {})
        self._states_commands = True

    def read(self, term: Term, follows: bool, timed: bool = True) -> Stage | None:
        """Adds the term's commands to the job. Unless `timed`, a record cannot show its start."""
        if not isinstance(term, Form) or term.bracket != "(":
            return None
        head, timed = str(term.head), timed and term.head not in _UNTIMED
        if head in _TOGETHER:
            follows = follows or head == "partial-order"
            parts = [self.read(item, follows, timed) for item in term.items[1:]]
            return Stage("together", head, term.text, tuple(filter(None, parts)))
        if head in _IN_ORDER:
            return self._read_in_order(term, follows, timed)
        if head == "defplan":  # a whole `main`, whose commands only a record shows
            self.job, self._states_commands = replace(self.job, spelled_out=False), False
            parts = [self.read(item, follows) for item in term.items[3:]]
            return Stage("in-order", head, term.text, tuple(filter(None, parts)))
        return self._read_step(term, follows)

    def _read_in_order(self, form: Form, follows: bool, timed: bool) -> Stage:
        steps = [item for item in form.items[_IN_ORDER[form.head] :] if isinstance(item, Form)]
        parts = [self.read(item, follows or index > 0, timed) for index, item in enumerate(steps)]
        stage = Stage("in-order", str(form.head), form.text, tuple(filter(None, parts)))
        if form.head != "with-timeout":
            return stage
        seconds = self._seconds(form) if timed else None
        if seconds is None:
            self._require_kept(form)
            return stage
        limit = text(form.items[1])
        return Stage(
            "deadline", stage.head, form.text, stage.parts, None, limit, seconds, form.origin
        )

    def _read_step(self, form: Form, follows: bool) -> Stage | None:
        stage = Stage("step", str(form.head), form.text)
        is_stated = form.head in ACHIEVING and self._states_commands
        if is_stated and self.job.is_command(step := self._evaluate(form)):
            assert step is not None
            self.job = replace(self.job, stated=(*self.job.stated, Command(step, follows)))
            return Stage("step", stage.head, form.text, command=len(self.job.stated) - 1)

        self.job = replace(self.job, spelled_out=False)
        for timeout in _timeouts(form):
            self._require_kept(timeout)
        if form.head == "wait":
            return Stage("step", stage.head, form.text, seconds=self._seconds(form) or 0.0)
        return None if form.head in _INSTANT else stage

    def _seconds(self, form: Form) -> float | None:
        """The value of the form's first argument, if that is a time which is known beforehand."""
        unit = Unit(self._unit.namespace, CONSTRUCTS, {})
        source = Source(unit, form, form.origin or Origin(""), Site(form, (), False))
        try:
            seconds = duration(source.at(1).expression().evaluate({}))
        except Exception:  # it reads a sensor or a variable, or else the run will report it
            return None
        return seconds if seconds < math.inf else None

    def _require_kept(self, timeout: Form) -> None:
        opening = timeout.items[:2]
        written = (term for form in self._plan.forms for term in subterms(form))
        if not any(isinstance(term, Form) and term.items[:2] == opening for term in written):
            name = f"({' '.join(map(text, opening))} …)"
            raise InputError(
                f"the plan has no {name}, and only running the job would tell when that is due",
                timeout.origin,
                "keep it in the plan's main, or give the whole job a fixed deadline",
            )

    def _evaluate(self, form: Form) -> Statement | None:
        origin = form.origin or Origin(self._scenario.name)
        source = Source(self._unit, form, origin, Site(form, (), False))
        try:
            expressions = [source.at(n).expression() for n in range(1, len(form.items))]
            self._unit.problems.raise_any()
            values = [expression.evaluate({}) for expression in expressions]
            for value in values:
                self._scenario.world.check(self._scenario.setup, value)
        except NotRunningError:
            return None
        except InputError as error:
            raise InputError(error.message, error.origin or origin, error.hint) from None
        except Exception as error:
            raise InputError(f"{error}", origin) from None

        if form.head == "achieve-for-all" and len(values) == 2:
            description, goal = values
            if not isinstance(description, Statement) or not isinstance(goal, Statement):
                raise InputError("expected a description and a goal", origin, _EXAMPLE)
            if goal(Symbol("")) == goal:
                raise InputError(f"the goal {goal!r} does not mention {IT}", origin, _EXAMPLE)
        return Statement(form.head, *values)


_EXAMPLE = "as in (achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))"


def _timeouts(term: Term) -> Iterator[Form]:
    """The `with-timeout` forms in a term whose failure would be the job's."""
    if isinstance(term, Form) and term.head not in (*_FORGIVING, "quote", "quasiquote"):
        if term.head == "with-timeout":
            yield term
        for item in term.items:
            yield from _timeouts(item)
