"""Facts that change over time: the true state of a world, or a robot's beliefs."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from xfrm.plan.values import Statement
from xfrm.world.timeline import Timeline

# instant, predicate, subject, new value, the number of the task that did it
Change: TypeAlias = tuple[int, str, Any, Any, int | None]

FACT = "fact"
OWNER = "@"  # one robot's own belief is kept under PREDICATE@ROBOT
_EMPTY: dict[Hashable, Any] = {}


class Facts:
    """A value for each predicate and subject: `facts["loc", ball] = (0, 8)`.

    An unset fact reads as None, and setting None unsets it. Values must be immutable. A change
    wakes the tests that have read the fact. It is logged, unless its predicate starts with `_`.
    """

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._tables: dict[str, dict[Hashable, Any]] = {}
        self.log: list[Change] = []
        self._backdate: tuple[int, int | None] | None = None

    def __getitem__(self, key: tuple[str, Any]) -> Any:
        predicate, subject = key
        if self._timeline.reads is not None:
            self._timeline.reads.append(key)
        return self._tables[predicate].get(subject) if predicate in self._tables else None

    def __setitem__(self, key: tuple[str, Any], value: Any) -> None:
        try:
            predicate, subject = key
            table = self._tables[predicate]
        except (KeyError, TypeError, ValueError):
            table = self._new_table(key)
        if value is None:
            if subject not in table:
                return
            del table[subject]
        elif subject in table and table[subject] == value:
            return
        else:
            table[subject] = value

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

    def clear(self, predicate: str) -> None:
        """Unset a predicate for every subject."""
        if self._tables.get(predicate):
            for subject in list(self._tables[predicate]):
                self[predicate, subject] = None

    @contextmanager
    def backdated(self, instant: int, actor: int | None = None) -> Iterator[None]:
        """Log changes as made at a past instant, which must not precede the last one logged."""
        outer, self._backdate = self._backdate, (instant, actor)
        try:
            yield
        finally:
            self._backdate = outer

    def all(self, predicate: str) -> dict[Any, Any]:
        """The value for each subject that has one. Do not change the result."""
        if self._timeline.reads is not None:
            self._timeline.reads.append(predicate)
        return self._tables.get(predicate, _EMPTY)

    def predicates(self) -> list[str]:
        return list(self._tables)

    def having(self, predicate: str, value: Any) -> list[Any]:
        """The subjects for which the predicate has this value."""
        table = self.all(predicate)
        if not table:
            return []
        return [subject for subject, held in table.items() if held == value]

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
            return value is not None and value is not False
        return bool(value == arguments[1])

    def _has_relations(self) -> bool:
        return FACT in self._tables

    def fits(self, subject: Any, description: Statement) -> bool:
        """Whether the subject has the description's category and properties."""
        tables, reads = self._tables, self._timeline.reads
        for predicate, wanted in description.properties:
            if reads is not None:
                reads.append((predicate, subject))
            if (tables[predicate].get(subject) if predicate in tables else None) != wanted:
                return False
        return True

    def matching(self, description: Statement) -> list[Any]:
        return [subject for subject in self.all("category") if self.fits(subject, description)]

    def of(self, robot: str) -> "Facts":
        """Of beliefs: those of one robot of a team."""
        return OwnFacts(self, robot)

    def at(self, instant: int) -> "Facts":
        """The facts as they stood at an instant."""
        past = Facts(Timeline())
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

    def __init__(self, common: Facts, robot: str) -> None:
        self._common, self._suffix = common, OWNER + robot

    def __getitem__(self, key: tuple[str, Any]) -> Any:
        own = self._common[key[0] + self._suffix, key[1]]
        return self._common[key] if own is None else own

    def __setitem__(self, key: tuple[str, Any], value: Any) -> None:
        self._common[key[0] + self._suffix, key[1]] = value

    def all(self, predicate: str) -> dict[Any, Any]:
        return self._common.all(predicate) | self._common.all(predicate + self._suffix)

    def clear(self, predicate: str) -> None:
        self._common.clear(predicate + self._suffix)

    def fits(self, subject: Any, description: Statement) -> bool:
        return all(self[predicate, subject] == value for predicate, value in description.properties)

    def _has_relations(self) -> bool:
        return True
