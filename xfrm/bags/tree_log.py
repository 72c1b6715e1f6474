"""Following one robot's `behavior_tree_log`, and tallying its missions and its leaves' runs."""

from __future__ import annotations

from collections import defaultdict

from xfrm.bags.decoding import LoggedTick
from xfrm.bags.layout import LeafName, NodePlace
from xfrm.bags.matching import LogState, Matcher, NodeEvent, NodeEventKind
from xfrm.bags.tallies import Runs

MOST_NAMES = 100  # that fit nothing, and are kept to be reported


class TreeLog:
    """A mission is one run of the root. `tick` is the seconds from one tick to the next."""

    def __init__(self, matcher: Matcher, tick: float) -> None:
        self.runs: defaultdict[LeafName, Runs] = defaultdict(Runs)
        self.missions = Runs()
        self.unknown: set[str] = set()
        self.foreign = 0  # missions with a node that the tree lacks
        self.misfits = 0  # missions in which a node ran without its parent
        self.strays = 0  # results of actions in a mission whose start the log lacks

        self._matcher, self._places, self._half_tick = matcher, matcher.places, tick * 0.5e9
        self._state, self._messages, self._received = LogState(), 0, 0
        self._began: dict[int, tuple[int, int]] = {}  # by node: the time, and the message
        self._answers: dict[int, bool] = {}  # by condition: whether its latest answer is a failure
        self._in_mission = self._root_is_idle = self._is_foreign = self._is_misfit = False

    def read(self, tick: LoggedTick, received: int) -> None:
        """Take in one message, which the recorder has received at this nanosecond."""
        events, self._state, fits = self._matcher.read(self._state, tick.changes)
        self._messages, self._received = self._messages + 1, received
        for event in events:
            if self._root_is_idle and (event.node or event.kind is not NodeEventKind.ENDED):
                self._end_mission(None)
            if event.kind is NodeEventKind.UNKNOWN:
                self._is_foreign |= self._in_mission
                if len(self.unknown) < MOST_NAMES:
                    self.unknown.add(tick.changes[event.position][0])
                continue
            place = self._places[event.node]
            if event.kind is NodeEventKind.STARTED:
                self._began[event.node] = tick.times[event.position], self._messages
            elif event.kind is NodeEventKind.ANSWERED:
                self._answer(place, event, tick)
            elif event.kind is NodeEventKind.STRAY:
                self.strays += self._in_mission and place.model is not None
            else:
                self._stop(place, event, tick.times[event.position])
            if not event.node:
                self._follow_root(event)
        self._is_misfit |= self._in_mission and not fits

    def interrupt(self) -> None:
        """The log stops here, or has a gap. What was under way counts for nothing."""
        if self._root_is_idle:
            self._end_mission(None)
        self._began.clear()
        self._answers.clear()
        self._state, self._in_mission = LogState(shows_idle=self._state.shows_idle), False
        self._end_mission(None)

    def _stop(self, place: NodePlace, event: NodeEvent, time: int) -> None:
        began, message = self._began.pop(place.index, (time, self._messages))
        if place.subject is not None:
            seconds = None if event.kind is NodeEventKind.DROPPED else (time - began) / 1e9
            if event.kind is NodeEventKind.ENDED:
                self.runs[place.subject].end(event.has_failed, seconds, self._received)
            else:
                self.runs[place.subject].halt(seconds)
        if self._answers and message != self._messages and time - began > self._half_tick:
            self._settle(place)

    def _answer(self, place: NodePlace, event: NodeEvent, tick: LoggedTick) -> None:
        if place.subject is None or place.model is None or place.may_be_bypassed:
            return
        if place.model.kind == "condition":
            self._answers[place.index] = event.has_failed
            return
        # A synchronous action blocks the tick, so it has taken the time since the change before.
        times, position = tick.times, event.position
        seconds = (times[position] - times[position - 1]) / 1e9 if position else None
        self.runs[place.subject].end(event.has_failed, seconds, self._received)
        if place.model.kind == "action" and self._answers:
            self._settle(place)

    def _settle(self, over: NodePlace) -> None:
        """A node that took time is over, and with it the runs of the conditions that it served.

        A guard is asked on every tick. As in the model, all of that is one run. Its last answer
        counts, since the tree has acted on that one.
        """
        if over.parent is not None and not self._places[over.parent].overlaps:
            over = self._places[over.parent]
        for index in [each for each in self._answers if over.holds(each) or each == over.index]:
            subject = self._places[index].subject
            assert subject is not None
            self.runs[subject].end(self._answers.pop(index), None, self._received)

    def _follow_root(self, event: NodeEvent) -> None:
        if event.kind is NodeEventKind.STARTED:
            self._in_mission = True
        elif event.kind is NodeEventKind.HALTED:
            self._root_is_idle = True  # a result may yet follow, as it does from Nav2's controls
        else:
            self._in_mission |= event.kind is NodeEventKind.ANSWERED
            self._end_mission(None if event.kind is NodeEventKind.DROPPED else event.has_failed)

    def _end_mission(self, has_failed: bool | None) -> None:
        if self._in_mission:
            if has_failed is None:
                self.missions.halt(None)
            else:
                self.missions.end(has_failed, None, self._received)
            self.foreign += self._is_foreign
            self.misfits += self._is_misfit
        self._settle(self._places[0])
        for runs in (self.missions, *self.runs.values()):
            runs.end_mission()
        self._in_mission = self._root_is_idle = self._is_foreign = self._is_misfit = False
