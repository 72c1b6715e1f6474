"""Harm that a run does on its way: states that must never hold, and fines."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import groupby
from typing import Any

from xfrm.content import is_users_module
from xfrm.errors import InputError
from xfrm.plan.failure import hyphenated
from xfrm.plan.terms import Form
from xfrm.plan.values import show
from xfrm.projection.job import Job
from xfrm.runtime.executor import Executor
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task
from xfrm.world.actions import origin_of
from xfrm.world.conditions import matches, states_in
from xfrm.world.facts import FACT
from xfrm.world.window import whole_from
from xfrm.world.world import GOAL, World

LEAST_FINE = GOAL / 10  # a smaller charge that earnings outweigh is taken for a running cost


@dataclass(frozen=True, slots=True)
class Violation:
    """A condition of the scenario's `never`, and the first instant at which it held."""

    condition: Form
    instant: int
    task: int | None  # the last action that had changed one of its facts
    fact: tuple[str, object] | None = None  # whose change completed it


def violations(record: Record, job: Job) -> list[Violation]:
    """One for each forbidden condition that has held, in the scenario's order."""
    return [found for condition in job.never for found in _first_violation(record, condition)]


def _first_violation(record: Record, condition: Form) -> Iterator[Violation]:
    """An action or an event takes effect as a whole, so the facts are only judged after each."""
    telling = {FACT, *(hyphenated(state.head) for state in states_in(condition))}
    log = [change for change in record.world.truth.log if hyphenated(change[1]) in telling]
    tables: dict[str, dict[Any, Any]] = {}
    if (not log or log[0][0]) and next(matches(condition, tables, {}), None) is not None:
        yield Violation(condition, 0, None)
        return

    whole = whole_from(record.timeline.times)  # before it, a long run has kept only some changes
    agent = None
    for _, effect in groupby(log, lambda c: (bool(c[0]), record.time(c[0]), c[4])):
        for change in effect:
            instant, predicate, subject, value, actor = change
            agent = agent if actor is None else actor
            table = tables.setdefault(hyphenated(predicate), {})
            if value is None:
                table.pop(subject, None)
            else:
                table[subject] = value
        if instant >= whole and next(matches(condition, tables, {}), None) is not None:
            yield Violation(condition, instant, agent, (predicate, subject))
            return


def account_of(world: World) -> tuple[float, int, int]:
    """What the world's `account` gives. Anything but three finite numbers raises `InputError`."""
    found: Any = world.account()
    with suppress(TypeError, ValueError):
        balance, achieved, total = found
        if math.isfinite(balance + achieved + total):
            return balance, achieved, total
    message = f"account gives {show(found)}, so the utility is not a number"
    hint = "return what was earned, the goals achieved and the goals in all, such as (-50, 0, 0)"
    raise InputError(message, origin_of(world.account), hint)


@dataclass(slots=True)
class Fines:
    """The charges on a world's account, seen by reading it again and again during a future.

    The final balance alone would hide a fine behind earnings. A fall in it is a fine if no goal
    was lost with it, and a later rise by the same amount may be its refund. Only a trace can tell.
    """

    charges: list[float] = field(default_factory=list)
    repaid: list[float] = field(default_factory=list)
    last: tuple[float, int] | None = None  # the balance and the goals achieved

    def read(self, world: World) -> None:
        """Take note of the account as it now stands."""
        with suppress(Exception):  # it may only make sense once the run has ended
            balance, achieved, _ = world.account()
            if self.last is not None and achieved == self.last[1]:
                change = round(balance - self.last[0], 9)
                if change <= -LEAST_FINE:
                    self.charges.append(-change)
                elif change in self.charges:
                    self.charges.remove(change)
                    self.repaid.append(change)
            self.last = balance, achieved


@cache
def may_hide_fines(module: str) -> bool:
    """Whether an account's module is a user's. Shipped worlds have specifications of harm."""
    home = sys.modules.get(module)
    return home is not None and is_users_module(home)


def watch_account(executor: Executor, at_rest: Callable[[], None] | None) -> Callable[[], None]:
    """Have the account read after each action. The result is the `at_rest` that does so too."""
    read, agenda = partial(executor.states[Fines].read, executor.world), executor.timeline.agenda
    executor.on_action_end = lambda task: read()
    may_have_changed = False
    read()

    def resting() -> None:
        nonlocal may_have_changed
        if may_have_changed:
            read()
        may_have_changed = bool(agenda) and type(agenda[0][3]) is not Task  # an event may be next
        if at_rest is not None:
            at_rest()

    return resting


def seeming_refunds(record: Record) -> list[float]:
    """The fines that were followed by earnings of the same size."""
    return record.states[Fines].repaid if Fines in record.states else []


def fine_of(record: Record, balance: float) -> float:
    """How much a run was fined, given the balance that its account ends on."""
    seen = record.states[Fines].charges if Fines in record.states else ()
    return float(max(0, -balance, sum(seen)))
