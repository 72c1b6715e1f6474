"""Telling which node each change in a tree's log is about, and what it means.

Names need not be unique: in Nav2's own tree, the leaf `FollowPath` is the child of a control with
that name. Older logs have no uid, and some have no changes to IDLE. So each way to read a message
is charged for what a tree would not do, and the cheapest reading wins. This is a beam search.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from xfrm.bags.decoding import Change
from xfrm.bags.layout import NodePlace

_BEAM = 8
_REMEMBERED, _LONGEST_REMEMBERED = 2048, 100  # messages, since most recur; and changes in each

# The charges. Those for a tree's rules outweigh those for a mere likelihood.
_IMPOSSIBLE, _ORPHAN, _INTRUDER, _UNSEEN_HALT = 5.0, 3.0, 2.5, 2.0
_BY_TYPE, _OUT_OF_STEP, _UNUSUAL, _OUT_OF_TURN = 1.5, 1.0, 0.2, 0.1


class NodeEventKind(Enum):
    """What has happened to a node."""

    STARTED = auto()
    ENDED = auto()
    ANSWERED = auto()  # it has ended without having been running
    HALTED = auto()
    DROPPED = auto()  # it was halted at some earlier time, which the log does not show
    STRAY = auto()  # it has ended, and the log lacks its start
    UNKNOWN = auto()  # no node has that name


class NodeEvent(NamedTuple):
    """What the change at `position` of a message means for the node at `index`."""

    position: int
    kind: NodeEventKind
    node: int
    has_failed: bool = False


class _Run(NamedTuple):
    uid: int
    cursor: int = -1  # the slot of the child that has started last


class LogState(NamedTuple):
    """All that a log has shown so far which bears on its next message."""

    running: tuple[tuple[int, _Run], ...] = ()
    shows_idle: bool = False
    offset: int | None = None  # from a node's index to its uid, which the library counts up
    last: tuple[int, str] = (-1, "")  # the node of the latest change, and its new status


class LogReading(NamedTuple):
    """A message's events, the state after it, and whether each running node's parent runs too."""

    events: tuple[NodeEvent, ...]
    state: LogState
    fits: bool


@dataclass(slots=True)
class _Guess:
    running: dict[int, _Run]
    offset: int | None
    last: tuple[int, str]
    charge: float = 0.0
    events: list[NodeEvent] = field(default_factory=list)

    def copy(self) -> _Guess:
        return _Guess(dict(self.running), self.offset, self.last, self.charge, list(self.events))


class Matcher:
    """Reads the messages of the logs of one tree. It keeps nothing of any one log."""

    def __init__(self, places: Sequence[NodePlace]) -> None:
        self.places = places
        self._named: dict[str, list[NodePlace]] = {}
        for place in places:
            for name in {place.title, place.type}:
                self._named.setdefault(name, []).append(place)
        self._remembered = lru_cache(_REMEMBERED)(self._read)

    def read(self, state: LogState, changes: tuple[Change, ...]) -> LogReading:
        """The likeliest meaning of one message."""
        read = self._remembered if len(changes) <= _LONGEST_REMEMBERED else self._read
        return read(state, changes)

    def _read(self, state: LogState, changes: tuple[Change, ...]) -> LogReading:
        shows_idle = state.shows_idle or any(change[3] == "IDLE" for change in changes)
        running = {  # a node that ticks its children again starts from the first
            index: _Run(run.uid) if self.places[index].reticks else run
            for index, run in state.running
        }
        guesses = [_Guess(running, state.offset, state.last)]
        for position, change in enumerate(changes):
            name, _, before, after = change
            if name not in self._named:
                for guess in guesses:
                    guess.events.append(NodeEvent(position, NodeEventKind.UNKNOWN, -1))
            elif before == "RUNNING" or after not in ("IDLE", "SKIPPED"):
                guesses = self._extended(guesses, position, change, shows_idle)

        best = guesses[0]
        if not shows_idle:
            self._halt_passed_over(best, len(changes) - 1)
        parents = (self.places[index].parent for index in best.running)
        fits = all(parent is None or parent in best.running for parent in parents)
        state = LogState(tuple(best.running.items()), shows_idle, best.offset, best.last)
        return LogReading(tuple(best.events), state, fits)

    def _extended(
        self, guesses: list[_Guess], position: int, change: Change, shows_idle: bool
    ) -> list[_Guess]:
        places = self._named[change[0]]
        options = [
            (guess.charge + self._charge(guess, place, change, shows_idle), guess, place)
            for guess in guesses
            for place in places
        ]
        options.sort(key=lambda option: option[0])
        found: dict[object, _Guess] = {}
        for charge, guess, place in options[:_BEAM]:
            if charge < options[0][0] + _IMPOSSIBLE:
                guess = guess.copy() if len(places) > 1 else guess
                guess.charge = charge
                self._apply(guess, place, position, change)
                found.setdefault((tuple(guess.running.items()), guess.last), guess)
        return list(found.values())

    def _charge(self, guess: _Guess, place: NodePlace, change: Change, shows_idle: bool) -> float:
        name, uid, before, after = change
        charge, run = _BY_TYPE * (name != place.title), guess.running.get(place.index)
        if uid and guess.offset not in (None, uid - place.index):
            charge += _OUT_OF_STEP
        if before == "RUNNING":
            if run is None or run.uid != uid:
                return charge + _IMPOSSIBLE
            is_busy = any(map(place.holds, guess.running))
            charge += _UNUSUAL * bool(place.width and not place.holds(guess.last[0]))
            return charge + is_busy * (_ORPHAN if shows_idle else _OUT_OF_STEP)
        if after != "RUNNING" and self._ends_from_idle(guess, place, after, shows_idle):
            return charge - _UNUSUAL
        if run is not None:
            return charge + (_IMPOSSIBLE if shows_idle or after != "RUNNING" else _UNSEEN_HALT)
        return charge + _UNUSUAL * bool(place.width) + self._charge_to_start(guess, place)

    def _ends_from_idle(
        self, guess: _Guess, place: NodePlace, result: str, shows_idle: bool
    ) -> bool:
        """Nav2's controls halt themselves as they end, so they go to IDLE before their result."""
        if not place.width:
            return False
        index, status = guess.last
        if shows_idle:
            return (index, status) == (place.index, "IDLE")
        is_due = status == result and self.places[index].parent == place.index
        return is_due and place.index in guess.running and not place.is_standard

    def _charge_to_start(self, guess: _Guess, place: NodePlace) -> float:
        if place.parent is None:
            return 0.0
        parent = self.places[place.parent]
        if (run := guess.running.get(parent.index)) is None:
            # In format 3, a reactive node shows as running only after it has ticked a child.
            return _UNUSUAL + self._charge_to_start(guess, parent) if parent.chooses else _ORPHAN
        if not parent.overlaps and any(map(parent.holds, guess.running)):
            return _INTRUDER
        return _OUT_OF_TURN * ((place.slot - run.cursor - 1) % parent.width) / parent.width

    def _apply(self, guess: _Guess, place: NodePlace, position: int, change: Change) -> None:
        _, uid, before, after = change
        index, running, is_result = place.index, guess.running, after in ("SUCCESS", "FAILURE")
        resumes = (
            bool(place.width) and is_result and (index in running or guess.last == (index, "IDLE"))
        )
        guess.last, guess.offset = (index, after), uid - index if uid else guess.offset

        if before != "RUNNING" and not resumes:
            if index in running:
                self._stop(guess, place, position, NodeEventKind.DROPPED)
                guess.events.append(NodeEvent(position, NodeEventKind.DROPPED, index))
                del running[index]
            if place.parent is not None and place.parent in running:
                running[place.parent] = running[place.parent]._replace(cursor=place.slot)
            if after == "RUNNING":
                running[index] = _Run(uid)
            kind = NodeEventKind.ANSWERED if is_result else NodeEventKind.STARTED
        elif after == "RUNNING":
            return
        elif running.pop(index, None) or before != "RUNNING":
            self._stop(guess, place, position, NodeEventKind.HALTED)
            kind = NodeEventKind.ENDED if is_result else NodeEventKind.HALTED
        elif is_result:
            kind = NodeEventKind.STRAY
        else:
            return
        guess.events.append(NodeEvent(position, kind, index, after == "FAILURE"))

    def _stop(self, guess: _Guess, place: NodePlace, position: int, kind: NodeEventKind) -> None:
        """Whatever still runs below a node that is over has been halted without a word."""
        for index in sorted(filter(place.holds, guess.running), reverse=True):
            del guess.running[index]
            guess.events.append(NodeEvent(position, kind, index))

    def _halt_passed_over(self, guess: _Guess, position: int) -> None:
        """At the end of a tick, a reactive node has only the child that has started last."""
        taken: set[int] = set()
        for place in [self.places[index] for index in reversed(guess.running)]:
            if place.parent is None or place.is_test or place.index not in guess.running:
                continue
            if place.parent in taken and self.places[place.parent].chooses:
                self._stop(guess, place, position, NodeEventKind.HALTED)
                del guess.running[place.index]
                guess.events.append(NodeEvent(position, NodeEventKind.HALTED, place.index))
            taken.add(place.parent)
