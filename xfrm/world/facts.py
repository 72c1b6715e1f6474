"""Facts that change over time: the true state of a world, or a robot's beliefs."""

import weakref
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from xfrm.plan.copies import has_changed, is_constant, is_numpy_scalar, kept, overlap, same
from xfrm.plan.terms import Form, Symbol
from xfrm.plan.values import Designator, Frozen, Statement, frozen
from xfrm.world.timeline import Timeline

# instant, predicate, subject, new value, the number of the task that did it
Change: TypeAlias = tuple[int, str, Any, Any, int | None]

FACT = "fact"
OWNER = "@"  # one robot's own belief is kept under PREDICATE@ROBOT
_EMPTY: dict[Hashable, Any] = {}

# Constants that `==` tells apart well enough. They, and tuples of them, take the short way.
_SIMPLE = frozenset(
    [type(None), bool, int, float, complex, str, Symbol, Designator, Statement, Form]
)


class Facts:
    """A value for each predicate and subject: `facts["loc", ball] = (0, 8)`.

    An unset fact reads as None, and setting None unsets it. A change wakes the tests that have
    read the fact. It is logged, unless its predicate starts with `_`.

    A fact holds the very object that it is given, and the log holds copies. A change that is made
    to that object in place counts from the next `notice_changes`. A subject counts by its
    content, as `frozen` gives it.
    """

    borrowed: Any = None  # a plan's objects that an action has at hand; a fact takes copies
    _beliefs: "Facts | None" = None  # of the truth: what it must share no object with
    _truth: "weakref.ref[Facts] | None" = None  # of beliefs: likewise

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._tables: dict[str, dict[Hashable, Any]] = {}
        self.log: list[Change] = []
        self._backdate: tuple[int, int | None] | None = None
        self.is_simple = True  # so far, no value has needed more than `==`
        self.changeable: dict[tuple[str, Any], Any] = {}  # each such value as it was last logged

    def __getitem__(self, key: tuple[str, Any]) -> Any:
        predicate, subject = key
        table = self._tables[predicate] if predicate in self._tables else _EMPTY  # noqa: SIM401
        try:
            value = table.get(subject)
        except TypeError:  # a subject that can be hashed equals its frozen form
            return self[predicate, frozen(subject)]
        if self._timeline.reads is not None:
            self._timeline.reads.append(key)
        return value

    def __setitem__(self, key: tuple[str, Any], value: object) -> None:
        try:
            predicate, subject = key
            table = self._tables[predicate]
        except (KeyError, TypeError, ValueError):
            table = self._new_table(key)
        if type(subject) not in _SIMPLE:
            key = predicate, subject = predicate, frozen(subject)

        if value is None:
            if subject not in table:
                return
            del table[subject]
            if self.changeable:
                self.changeable.pop(key, None)
        elif self.is_simple and (type(value) in _SIMPLE or _is_simple(value)):
            old = table.get(subject)
            if old is value or (old == value and _is_unchanged(old, value)):
                return
            table[subject] = value
        elif self._put(table, key, value):
            value = self.changeable.get(key, value)
        else:
            return

        timeline = self._timeline
        timeline.changed.append(key)
        if predicate[0] == "_":
            return
        if self._backdate is None:
            self.log.append((len(timeline.times), predicate, subject, value, timeline.actor))
            timeline.times.append(timeline.now)
        else:
            self.log.append((self._backdate[0], predicate, subject, value, self._backdate[1]))

    def _new_table(self, key: tuple[str, Any]) -> dict[Hashable, Any]:
        if type(key) is not tuple or len(key) != 2:
            raise TypeError(f'a fact has a predicate and a subject: ["loc", thing], not [{key!r}]')
        return self._tables.setdefault(key[0], {})

    def _put(self, table: dict[Hashable, Any], key: tuple[str, Any], value: object) -> bool:
        """Set a value of any kind, without logging it. True if that is a change."""
        old = self.changeable.pop(key, table.get(key[1]))
        if is_constant(value):
            self.is_simple = self.is_simple and _is_simple(value)
            if _is_unchanged(old, value):
                return False
            table[key[1]] = value
            return True

        self.is_simple = False
        table[key[1]] = value = value if table.get(key[1]) is value else self._unshared(value)
        changed = not same(old, value)
        copy = kept(value) if changed else old
        # One that differs from its own copy would seem to change at every look.
        self.changeable[key] = copy if not changed or same(copy, value) else value
        return changed

    # Keeping the truth and the beliefs apart.

    def keep_apart_from(self, beliefs: "Facts") -> None:
        """Have this truth and these beliefs share no changeable object from now on.

        Through a shared object, the robot would see what it has not perceived.
        """
        self._beliefs, beliefs._truth = beliefs, weakref.ref(self)

    def _unshared(self, value: object) -> Any:
        """The value, or a copy if the plan or the other side has a part of it."""
        if self.borrowed is not None and overlap(value, self.borrowed):
            return kept(value)
        other = self._beliefs or (self._truth and self._truth())
        if not other or not overlap(value, other.changeable_values()):
            return value
        for predicate, subject in other.changeable:
            table = other._tables[predicate]
            if overlap(value, table[subject]):
                # In `beliefs[key] = truth[key] = own`, it is the truth that should follow `own`.
                if other is not self._beliefs or (predicate, subject) not in self._timeline.changed:
                    return kept(value)
                table[subject] = kept(table[subject])
        return value

    def __getstate__(self) -> dict[str, object]:
        """Beliefs are copied without the truth."""
        return {**vars(self), "_truth": None}

    # Changes in place.

    def changeable_values(self) -> list[Any]:
        """The values that can be changed in place, themselves."""
        return [self._tables[predicate][subject] for predicate, subject in self.changeable]

    def notice_changes(self) -> None:
        """Treat each value that has been changed in place as set anew."""
        for key, logged in list(self.changeable.items()):
            if has_changed(logged, value := self._tables[key[0]][key[1]]):
                self[key] = value

    # Many facts at once.

    def clear(self, predicate: str) -> None:
        """Unset a predicate for every subject."""
        if self._tables.get(predicate):
            for subject in list(self._tables[predicate]):
                self[predicate, subject] = None

    def table(self, predicate: str) -> dict[Any, Any]:
        """The predicate's facts, by subject, for `restore`. The values are not copied."""
        return dict(self._tables.get(predicate, _EMPTY))

    def restore(self, predicate: str, table: Mapping[Any, Any]) -> None:
        """Replace a predicate's facts, which were read from a recording, by the real ones.

        It takes no instant and wakes no test. The log is made to end on these facts: a subject's
        last entry gets the real value, and a subject that is left over loses its entries.
        """
        self.changeable = {k: v for k, v in self.changeable.items() if k[0] != predicate}
        held = self._tables[predicate] = {}
        for subject, value in table.items():
            self._put(held, (predicate, frozen(subject)), value)
        if predicate[0] == "_":
            return

        last = {change[2]: n for n, change in enumerate(self.log) if change[1] == predicate}
        stale = {s for s, n in last.items() if s not in held and self.log[n][3] is not None}
        since = max((self.log[last[subject]][0] for subject in stale), default=0)
        real = {subject: subject for subject in held}
        for subject, value in held.items():
            value = self.changeable.get((predicate, subject), value)
            if subject in last:
                instant, *_, actor = self.log[last[subject]]
                self.log[last[subject]] = (instant, predicate, subject, value, actor)
            else:
                self.log.append((since, predicate, subject, value, None))
        log = [
            (c[0], predicate, real.get(c[2], c[2]), c[3], c[4]) if c[1] == predicate else c
            for c in self.log
            if c[1] != predicate or c[2] not in stale
        ]
        self.log[:] = sorted(log, key=lambda change: change[0])

    @contextmanager
    def backdated(self, instant: int, actor: int | None = None) -> Iterator[None]:
        """Log changes as made at a past instant, which must not precede the last one logged."""
        outer, self._backdate = self._backdate, (instant, actor)
        try:
            yield
        finally:
            self._backdate = outer

    # Questions.

    def all(self, predicate: str) -> dict[Any, Any]:
        """The value for each subject that has one. Do not change the result."""
        if self._timeline.reads is not None:
            self._timeline.reads.append(predicate)
        return self._tables.get(predicate, _EMPTY)

    def predicates(self) -> list[str]:
        """The predicates that have been set, including those whose facts are all unset again."""
        return list(self._tables)

    def having(self, predicate: str, value: object) -> list[Any]:
        """The subjects for which the predicate has this value."""
        table = self.all(predicate)
        if not table:
            return []
        value = frozen(value)
        if self.is_simple:
            found = [subject for subject, held in table.items() if held == value]
        else:
            found = [subject for subject, held in table.items() if frozen(held) == value]
        return _as_given(found)

    def holds(self, state: Statement) -> bool:
        """Whether `(predicate subject value)` is so, or `(predicate subject)` has a value.

        A relation with any number of arguments is kept as `facts[FACT, state] = True`.
        """
        arguments = state.key[1]
        if state.head == "not" and len(arguments) == 1 and isinstance(arguments[0], Statement):
            return not self.holds(arguments[0])
        if self._has_relations() and self[FACT, state]:
            return True
        value = self[state.head, arguments[0] if arguments else None]
        if len(arguments) < 2:
            return is_so(value)
        return bool((value if self.is_simple else frozen(value)) == arguments[1])

    def _has_relations(self) -> bool:
        return FACT in self._tables

    def fits(self, subject: object, description: Statement) -> bool:
        """Whether the subject has the description's category and properties."""
        if not self.is_simple or type(subject) not in _SIMPLE:
            return all(frozen(self[p, subject]) == wanted for p, wanted in description.properties)
        tables, reads = self._tables, self._timeline.reads
        for predicate, wanted in description.properties:
            if reads is not None:
                reads.append((predicate, subject))
            if (tables[predicate].get(subject) if predicate in tables else None) != wanted:
                return False
        return True

    def matching(self, description: Statement) -> list[Any]:
        """The subjects that fit the description."""
        return _as_given([each for each in self.all("category") if self.fits(each, description)])

    def of(self, robot: str) -> "Facts":
        """One robot's view of a team's beliefs. What is set through it is that robot's own."""
        return OwnFacts(self, robot)

    def at(self, instant: int) -> "Facts":
        """The facts as they stood at an instant. Do not change their values."""
        past = Facts(Timeline())
        past.is_simple = self.is_simple
        for when, predicate, subject, value, _ in self.log:
            if when > instant:
                break
            table = past._tables.setdefault(predicate, {})
            if value is None:
                del table[subject]
            else:
                table[subject] = value
        return past


class OwnFacts(Facts):
    """One robot's beliefs. Where it has none of its own, it shares those of the whole team."""

    is_simple = False

    def __init__(self, common: Facts, robot: str) -> None:
        self._common, self._suffix = common, OWNER + robot

    def __getitem__(self, key: tuple[str, Any]) -> Any:
        own = self._common[key[0] + self._suffix, key[1]]
        return self._common[key] if own is None else own

    def __setitem__(self, key: tuple[str, Any], value: object) -> None:
        self._common[key[0] + self._suffix, key[1]] = value

    def all(self, predicate: str) -> dict[Any, Any]:
        return self._common.all(predicate) | self._common.all(predicate + self._suffix)

    def clear(self, predicate: str) -> None:
        self._common.clear(predicate + self._suffix)

    def _has_relations(self) -> bool:
        return True


def is_so(value: object) -> bool:
    """Whether a fact with this value holds: it is set, and not to Python's or numpy's False."""
    return value is not None and (value if type(value) in _SIMPLE else _scalar(value)) is not False


def _scalar(value: Any) -> Any:
    return value.item() if is_numpy_scalar(value) else value


def _is_simple(value: object) -> bool:
    if not isinstance(value, tuple):
        return type(value) in _SIMPLE
    for item in value:  # noqa: SIM110 (at twice the speed of `all`)
        if type(item) not in _SIMPLE and not _is_simple(item):
            return False
    return True


def _is_unchanged(old: Any, new: Any) -> bool:
    """For a new value that is a constant. 1.0 is no change from 1, but True or an enum is."""
    if old is new:
        return True
    if type(new) is Statement:  # what is remembered is sealed in one
        return same(old, new)
    if type(old) in _SIMPLE and type(new) in _SIMPLE:
        return bool(old == new) and (type(old) is bool) == (type(new) is bool)
    if type(old) is type(new) and isinstance(new, tuple):
        return len(old) == len(new) and all(map(_is_unchanged, old, new))
    return same(old, new)


def _as_given(subjects: list[Any]) -> list[Any]:
    if not subjects or Frozen not in map(type, subjects):
        return subjects
    return [each.thawed() if type(each) is Frozen else each for each in subjects]
