"""Requests: how they come, change and end, and what they earn."""

import math
from typing import Any

from xfrm import Failure, Symbol, action, sensor

from . import settings
from .doors import ROBOT
from .driving import Driving
from .scheduling import Prize
from .settings import probability

TO_BE_ACQUIRED, LOADED, DELIVERED = map(Symbol, ("to-be-acquired", "loaded", "delivered"))
WITHDRAWN, IMPOSSIBLE, REFUSED = map(Symbol, ("withdrawn", "impossible", "refused"))

_DETAILS = ("from", "to", "made", "deadline", "returning")
_REMEMBERED = 100  # requests that have ended


class Requests(Driving):
    """A request is open from when it is made until it is delivered, withdrawn or given up.

    What is withdrawn after it was loaded is taken back to where it came from.
    """

    def start_requests(self, with_present: bool) -> None:
        """`with_present` is false if what is due at this very time has already come."""
        for index, request in enumerate(self.setup.requests):
            if request.time > self.now:
                self.later(request.time - self.now, self.make_listed, index)
            elif with_present:
                self.make_listed(index)
        for change in self.setup.changes:
            if change.time > self.now or with_present:
                details = change.request, change.to, change.deadline, change.withdraw
                self.later(change.time - self.now, self.change, *details)
        self._await_request()

        end = max([self.setup.shift, *(request.time for request in self.setup.requests)])
        self.beliefs["on-duty", ROBOT] = end > self.now or None
        if end > self.now:
            self.later(end - self.now, self.end_shift)
        self._mind_idleness()

    def end_shift(self) -> None:
        self.beliefs["on-duty", ROBOT] = None
        self._mind_idleness()

    def make_listed(self, index: int) -> None:
        request = self.setup.requests[index]
        self._make(request.name, request.origin, request.to, request.deadline)

    def make_by_chance(self) -> None:
        listed = {request.name for request in self.setup.requests}
        while (name := f"r{self.tally('by-chance'):.0f}") in listed:
            continue
        offices, luck = self.floor.offices or list(self.floor.regions), self.luck
        origin = luck.choice(offices, "from")
        others = [office for office in offices if office != origin] or offices
        soonest, latest = settings.DEADLINES
        deadline = round(self.now + soonest + (latest - soonest) * luck.uniform("deadline"))
        self._make(name, origin, luck.choice(others, "to"), deadline)

        delay = settings.SECOND_THOUGHTS * luck.uniform("delay")
        elsewhere = luck.choice(others, "new")
        withdrawn = luck.chance(self.rates.withdraw, "withdraw")
        if luck.chance(self.rates.change, "change") or withdrawn:
            self.later(delay, self.change, name, elsewhere, None, withdrawn)
        self._await_request()

    def _await_request(self) -> None:
        if self.now < self.setup.shift:
            wait = self.until(probability(self.rates.request) / 60, "request")
            if self.now + wait < self.setup.shift:
                self.later(wait, self.make_by_chance)

    def _make(self, name: str, origin: str, to: str, deadline: float | None) -> None:
        self.tally("total")
        self.observe("requested", name, origin, to)
        if not self._accepts(name, origin, to):
            self._end(name, REFUSED)
            return
        for detail, value in zip(_DETAILS, (origin, to, self.now, deadline), strict=False):
            self.beliefs[detail, name] = value
        self.know("exec-state", name, TO_BE_ACQUIRED)
        self._mind_idleness()
        self.alert()

    def change(self, name: str, to: str | None, deadline: float | None, withdraw: bool) -> None:
        beliefs = self.beliefs
        if beliefs["from", name] is None or beliefs["returning", name]:
            return  # it comes too late
        if withdraw:
            self.observe("withdrawn", name)
            self.tally("total", -1)
            if self.exec_state(name) == LOADED:
                beliefs["returning", name], beliefs["to", name] = True, beliefs["from", name]
            else:
                self._end(name, WITHDRAWN)
        elif to is None or self._accepts(f"the change to {name}", to):
            self.observe("changed", name)
            beliefs["to", name] = to or beliefs["to", name]
            beliefs["deadline", name] = beliefs["deadline", name] if deadline is None else deadline
        self.alert()

    def _accepts(self, what: str, *places: str) -> bool:
        try:
            for place in places:
                self.floor.place(place)
        except ValueError as error:
            self.observe("note", f"refused {what}: {error}")
            return False
        return True

    def _end(self, name: str, state: Symbol) -> None:
        self.know("exec-state", name, state)
        for detail in _DETAILS:
            self.beliefs[detail, name] = None
        ended = [each for each in self.beliefs.all("exec-state") if not self.beliefs["from", each]]
        for old in ended[:-_REMEMBERED]:
            self.know("exec-state", old, None)
        self._mind_idleness()
        self.alert()

    def _mind_idleness(self) -> None:
        """Time on duty with no request open costs nothing."""
        self.beliefs["tally", "idle"] = self.idle_seconds
        idle = self.beliefs["on-duty", ROBOT] and not self.beliefs.all("from")
        self.beliefs["idle-since", ROBOT] = self.now if idle else None

    @property
    def idle_seconds(self) -> float:
        since = self.beliefs["idle-since", ROBOT]
        return (self.beliefs["tally", "idle"] or 0.0) + (0.0 if since is None else self.now - since)

    def prize(self, name: str) -> Prize | None:
        made, deadline = self.beliefs["made", name], self.beliefs["deadline", name]
        if made is None or self.beliefs["returning", name]:
            return None
        return Prize(made, math.inf if deadline is None else deadline)

    def _hand_over(self, name: Any, state: Symbol, detail: str) -> bool:
        """False if the request has changed meanwhile, so that this is no longer wanted here."""
        if self.beliefs["loc", ROBOT] is None:
            raise Failure("not-there", request=name)
        return self.exec_state(name) == state and self.is_at(self.beliefs[detail, name])

    @action(settings.HANDLING, uses="tray")
    def load(self, name: str) -> bool:
        if not self._hand_over(name, TO_BE_ACQUIRED, "from"):
            return False
        self.know("exec-state", name, LOADED)
        self.observe("loaded", name)
        self.alert()
        return True

    @action(settings.HANDLING, uses="tray")
    def unload(self, name: str) -> bool:
        if not self._hand_over(name, LOADED, "to"):
            return False
        if (prize := self.prize(name)) is None:
            self.observe("returned", name)
            self._end(name, WITHDRAWN)
            return True
        self.observe("delivered", name)
        if self.now > prize.deadline:
            self.happen("late", name)
        self.tally("earned", prize.at(self.now))
        self.tally("achieved")
        self._end(name, DELIVERED)
        return True

    @action(seconds=0)
    def report_impossible(self, name: str, reason: str) -> None:
        """Give an open request up. What was loaded for it stays on the tray."""
        if self.beliefs["from", name] is not None:
            self.observe("note", f"{name} is impossible: {reason}")
            self._end(name, WITHDRAWN if self.beliefs["returning", name] else IMPOSSIBLE)

    @action(seconds=0)
    def take_news(self) -> None:
        self.beliefs["_news", ROBOT] = None

    @sensor
    def is_news(self) -> bool:
        """Whether a request or a closed door has needed seeing to since `take-news`."""
        return bool(self.beliefs["_news", ROBOT])

    @sensor
    def is_off_duty(self) -> bool:
        """Whether no request is open, and no more can come."""
        return not (self.beliefs["on-duty", ROBOT] or self.beliefs.all("from"))

    @sensor
    def requests(self) -> list[list[str]]:
        """The name, origin and destination of each open request, the oldest first."""
        origins = self.beliefs.all("from")
        return [[name, origin, self.beliefs["to", name]] for name, origin in origins.items()]

    @sensor
    def exec_state(self, name: str) -> str | None:
        return self.beliefs["exec-state", name]  # type: ignore[no-any-return]

    @sensor
    def hopeless(self) -> list[list[str]]:
        """Each request that a closed door still holds up long after it was due, with the room."""
        found = []
        for name, origin, to in self.requests():
            room = to if self.exec_state(name) == LOADED else origin
            deadline = self.beliefs["deadline", name]
            due = self.beliefs["made", name] if deadline is None else deadline
            barred = self.is_closed(room)
            if barred and self.now > due + settings.PERSISTENCE:
                found.append([name, room])
        return found
