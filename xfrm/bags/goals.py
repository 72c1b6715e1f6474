"""Following the status topic of an action, and tallying the runs that its goals make up."""

from __future__ import annotations

from dataclasses import dataclass, field

from xfrm.bags.decoding import GoalState
from xfrm.bags.tallies import Runs

ACCEPTED, EXECUTING, CANCELING, SUCCEEDED, CANCELED, ABORTED = range(1, 7)

PAUSE = 3.0  # seconds without any goal, after which a robot is taken to be on its next mission

_PREEMPTION = 500_000_000  # nanoseconds in which a server drops its goal for a newer one
_JUST_NOW = 1_000_000_000


@dataclass(slots=True)
class RobotGoals:
    """The action servers of one namespace. Statuses do not show missions, so pauses stand in."""

    servers: list[GoalLog] = field(default_factory=list)
    last_busy: int | None = None

    def notice(self, time: int) -> None:
        """A goal starts or ends at this time."""
        is_idle = not any(server.is_busy for server in self.servers)
        if is_idle and self.last_busy is not None and time - self.last_busy > PAUSE * 1e9:
            self.end_mission()
        self.last_busy = time

    def end_mission(self) -> None:
        """The next goal of each server will be a first try."""
        for server in self.servers:
            server.runs.end_mission()


@dataclass(slots=True)
class _Goal:
    seen: int
    began: int | None  # that of its run, if the bag has it


class GoalLog:
    """One server's goals. Each message lists all that it remembers, the finished ones too.

    The goals of a server that `leads` are whole missions, as those of Nav2's navigators are.
    """

    def __init__(self, robot: RobotGoals, leads: bool = False) -> None:
        self.runs = Runs()
        self.preempted = 0
        self._robot, self._leads = robot, leads
        self._live: dict[bytes, _Goal] = {}
        self._listed: set[bytes] | None = None
        robot.servers.append(self)

    @property
    def is_busy(self) -> bool:
        """Whether a goal is under way."""
        return bool(self._live)

    def read(self, goals: list[GoalState], time: int) -> None:
        """Take in one message, which the recorder has received at this nanosecond."""
        statuses = {each.goal: each.status for each in goals if each.status}
        for name in list(self._live):
            if statuses.get(name) not in (ACCEPTED, EXECUTING):
                self._robot.notice(time)
                self._end(self._live.pop(name), statuses.get(name), time)

        listed, self._listed = self._listed, set(statuses)
        for name, accepted, status in goals:
            if not status or (listed is not None and name in listed):
                continue
            if status in (ACCEPTED, EXECUTING):
                self._robot.notice(time)
                # The topic is latched, so its first message may be about the time before the bag.
                is_new = (
                    listed is not None or abs(time - accepted) < _JUST_NOW or status == ACCEPTED
                )
                self._live[name] = _Goal(time, time if is_new else None)
            elif listed is not None:  # it was so quick that no message shows it under way
                self._robot.notice(time)
                self._end(_Goal(time, None), status, time)

    def interrupt(self) -> None:
        """The topic stops here, or has a gap. What was under way counts for nothing."""
        self._live, self._listed = {}, None
        self.runs.end_mission()

    def _end(self, goal: _Goal, status: int | None, time: int) -> None:
        seconds = None if goal.began is None else (time - goal.began) / 1e9
        if status == ABORTED and (heir := self._heir(goal, time)):
            heir.began = goal.began
            self.preempted += 1
            return
        if status in (SUCCEEDED, ABORTED):
            self.runs.end(status == ABORTED, seconds, time)
        else:  # cancelled, or forgotten at some time by a server that has restarted
            self.runs.halt(None if status is None else seconds)
        if self._leads:
            self._robot.end_mission()

    def _heir(self, goal: _Goal, time: int) -> _Goal | None:
        """Nav2 sends a running action each new path as a new goal, and aborts the old one."""
        for newer in reversed(self._live.values()):
            if time - newer.seen < min(_PREEMPTION, newer.seen - goal.seen):
                return newer
        return None
