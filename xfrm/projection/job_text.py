"""Reading the commands out of a job's text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from xfrm.errors import InputError, Origin
from xfrm.plan.terms import Form, Symbol, Term
from xfrm.plan.values import IT, Statement
from xfrm.projection.job import ACHIEVING, Command, Job
from xfrm.runtime.compiler import Source, Unit
from xfrm.runtime.constructs.table import CONSTRUCTS
from xfrm.runtime.namespace import NotRunningError
from xfrm.runtime.program import Program
from xfrm.runtime.step import Site
from xfrm.world.scenario import Scenario

# Constructs that are meant to run all of their steps, and where those start in the form.
_TOGETHER = {"top-level": 1, "par": 1, "serve": 1, "partial-order": 1}
_IN_ORDER = {"seq": 1, "named": 2, "retry": 2, "with-timeout": 2, "with-valve": 2}
_IN_ORDER |= {"with-policy": 2, "with-cleanup": 2, "protect": 2, "as-robot": 2}


def read_job(scenario: Scenario, program: Program) -> Job:
    reader = _Reader(scenario, program)
    stated = () if scenario.job is None else tuple(reader.read(scenario.job, follows=False))
    return replace(reader.job, stated=stated)


class _Reader:
    def __init__(self, scenario: Scenario, program: Program) -> None:
        self.job = Job(states=tuple(scenario.world.states))
        self._scenario = scenario
        self._unit = Unit(program.namespace, CONSTRUCTS, {})

    def read(self, term: Term, follows: bool) -> Iterator[Command]:
        if not isinstance(term, Form) or term.bracket != "(":
            return
        if term.head in _TOGETHER:
            for item in term.items[1:]:
                yield from self.read(item, follows or term.head == "partial-order")
        elif term.head in _IN_ORDER:
            steps = [item for item in term.items[_IN_ORDER[term.head] :] if isinstance(item, Form)]
            for index, item in enumerate(steps):
                yield from self.read(item, follows or index > 0)
        elif term.head in ACHIEVING and self.job.is_command(step := self._evaluate(term)):
            assert step is not None
            yield Command(step, follows)
        else:
            self.job = replace(self.job, spelled_out=False)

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
