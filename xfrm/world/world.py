"""The base of every world."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from xfrm.plan.copies import changeable_parts, is_entity, kept
from xfrm.plan.values import Statement, frozen, sealed, unsealed
from xfrm.world.actions import action, sensor
from xfrm.world.facts import Facts
from xfrm.world.learning import Learner
from xfrm.world.luck import Luck
from xfrm.world.running import running
from xfrm.world.tables import Table
from xfrm.world.team import Teamwork
from xfrm.world.timeline import Event, Timeline

if TYPE_CHECKING:
    from rich.console import RenderableType

GOAL = 100.0  # what one is usually worth
FEEDBACK = "_feedback"  # its subjects are actions' names, paired with the robot's in a team

# What a waiting test can read besides facts and variables.
CLOCK, PLAN_OBJECTS, WORLD_OBJECTS = range(3)


class Happening(NamedTuple):
    """Something that the world will do by itself."""

    method: str
    arguments: tuple[Any, ...]


class World(Teamwork):
    """A simulator and the robot in it. Used as it is, this is the empty world.

    `truth` is what is so, and `beliefs` what the robot thinks. `rates` are the contingencies
    that really strike, and `model` those that the robot expects. A projection runs in another
    instance, which is given the beliefs and the model and nothing else of this one.
    """

    Setup: ClassVar[type[Table]] = Table  # the world's own keys in a scenario file
    Rates: ClassVar[type[Table]] = Table  # the keys of [truth] and [model]
    job: ClassVar[str | None] = None  # for scenarios that give none
    states: ClassVar[Mapping[str, int]] = {}  # what goals can ask for: name, number of arguments
    descriptions: ClassVar[Mapping[str, Sequence[str]]] = {}  # category, properties
    bookkeeping: ClassVar[Sequence[str]] = ("tally",)  # beliefs that are no part of a state

    def __init__(
        self, setup: Any, rates: Any, model: Any, luck: Luck, timeline: Timeline, beliefs: Facts
    ) -> None:
        self.setup = setup
        self.rates = rates
        self.model = model
        self.luck = luck
        self.beliefs = beliefs
        self.truth = Facts(timeline)
        self.truth.keep_apart_from(beliefs)
        self.events: list[Event] = []
        self.learner: Learner | None = None
        self.viewpoint: str | None = None  # in a projection that one robot of a team makes
        self._timeline = timeline

    # What a world overrides.

    def begin(self) -> None:
        """Set the truth and the beliefs that a run starts with."""

    def imagine(self) -> None:
        """Set a truth that fits the beliefs, for a projection. By default they are all true."""
        self.take_as_true(self.beliefs.predicates())

    def settle(self) -> None:
        """Let happen what happens once the robot has finished, before goals are judged."""

    def resume(self) -> None:
        """The facts have been restored from a recording: bring any other state into line."""

    @classmethod
    def prepare(cls, setup: Any, folder: Path) -> Any:
        """The set-up with whatever it refers to read in. `folder` is the scenario's."""
        return setup

    @classmethod
    def expected(cls, setup: Any) -> Any:
        """The set-up without the parts that the robot knows nothing of."""
        return setup

    @classmethod
    def check(cls, setup: Any, part: Any) -> None:
        """Raise `ValueError` if rates, or a statement in the job, do not fit the set-up."""

    def worth(self, goal: Statement) -> float:
        """What an achieved goal earns."""
        return GOAL

    def cost(self, seconds: float) -> float:
        """What time costs: by default 100 for every ten minutes."""
        return seconds / 6

    def account(self) -> tuple[float, int, int]:
        """For goals that the world itself hands out, and for fines: what they have earned so far,
        how many were achieved, and how many there were."""
        return 0.0, 0, 0

    def figures(self) -> dict[str, Any]:
        """What a run's JSON adds."""
        return {}

    def draw(self) -> RenderableType | None:
        """A picture of the world for reports, at most 38 columns wide."""
        return None

    # What a world calls.

    @property
    def now(self) -> float:
        """The time in seconds."""
        timeline = self._timeline
        timeline.was_clock_read = True
        if timeline.reads is not None:
            timeline.reads.append(CLOCK)
        return timeline.now

    @property
    def news(self) -> str:
        """Set it to a reason, to make the planner think again. It is cleared when that begins."""
        return self._timeline.news

    @news.setter
    def news(self, reason: str) -> None:
        self._timeline.news = reason
        if self._timeline.on_news is not None:
            self._timeline.on_news(reason)

    @property
    def instant(self) -> int:
        """The number of the latest instant."""
        return len(self._timeline.times) - 1

    def know(self, predicate: str, subject: object, value: object) -> None:
        """Set a fact as both true and believed. Of a changeable value, the belief is a copy."""
        self.truth[predicate, subject] = self.beliefs[predicate, subject] = value

    def tally(self, item: str, amount: float = 1) -> Any:
        """Add to a count among the beliefs, and give its total."""
        total = self.beliefs["tally", item] = (self.beliefs["tally", item] or 0) + amount
        return total

    def take_as_true(self, predicates: Iterable[str]) -> None:
        """Within `imagine`: these facts were all along as the robot believed."""
        chosen, copies = set(predicates), not self.beliefs.is_simple
        for instant, predicate, subject, value, actor in self.beliefs.log:
            if predicate in chosen:
                with self.truth.backdated(instant, actor):
                    self.truth[predicate, subject] = kept(value) if copies else value

    def witness(self, contingency: str, struck: int = 0, spared: int = 0) -> None:
        """Tell the robot's model of chances that a contingency took, and ones that it let pass."""
        if self.learner is not None:
            self._timeline.log(Statement("witnessed", contingency, int(struck), int(spared)))
            self.model, news = self.learner.update(self.model, contingency, struck, spared)
            if news:
                self.news = news

    def after(self, seconds: float, method: Callable[..., None], *arguments: object) -> None:
        """Have one of this world's methods called later."""
        self._timeline.schedule(float(seconds), Happening(method.__name__, arguments))

    @contextmanager
    def unprompted(self) -> Iterator[None]:
        """Within an action: what changes here is the world's doing, and not the robot's."""
        actor, self._timeline.actor = self._timeline.actor, None
        try:
            yield
        finally:
            self._timeline.actor = actor

    def happen(self, event: str, *arguments: object) -> None:
        """Put an event on the timeline."""
        timeline = self._timeline
        self.events.append(Event(timeline.tick(), Statement(event, *arguments), timeline.actor))

    def observe(self, event: str, *arguments: object) -> None:
        """Put an event on the timeline that the robot knows of, and that is no mishap."""
        self._timeline.log(Statement(event, *arguments), self._timeline.actor)

    # What the executor calls.

    def _notice_changes(self) -> None:
        """Log the facts whose values have been changed in place."""
        self.truth.keep_apart_from(self.beliefs)  # resuming may have replaced either
        self.truth.notice_changes()
        self.beliefs.notice_changes()

    def _take_report(self, facts: Facts, predicate: str, subject: object, value: object) -> None:
        """A real robot has told of a belief, or of the truth."""
        facts[predicate, subject] = value

    @classmethod
    def _robot_actions(cls, setup: Any) -> Mapping[str, Callable[..., Any]]:
        """Those that a robot may drive one by one in place of all of the world's own."""
        return {}

    def _ring_alarm(self) -> None:
        """The happening that waiting tests which read the clock set as their alarm."""
        running.get().watches.ring()

    # What plans can use in every world.

    @action(seconds=0)
    def remember(self, key: Hashable, value: object) -> None:
        """Keep a copy of a value where a restarted plan will find it."""
        self.own_beliefs["remembered", frozen(key)] = sealed(value)

    @sensor
    def recall(self, key: Hashable, default: object = None) -> Any:
        """A copy of what was remembered under this key, or else the default."""
        value = self.own_beliefs["remembered", frozen(key)]
        if value is None:
            return default
        value = unsealed(value)
        if self._timeline.reads is not None and any(map(is_entity, changeable_parts(value))):
            self._timeline.reads.append(PLAN_OBJECTS)  # an entity is no copy, so it may change
        return value

    @sensor
    def feedback(self, action: str) -> Any:
        """What a real robot's running action last reported, or None.

        A robot of a team reads its own. A task outside `as-robot` reads that of any robot.
        """
        robot, common = self.me(), self.beliefs[FEEDBACK, action]
        if robot is not None:
            own = self.beliefs[FEEDBACK, (action, robot)]
            return common if own is None else own
        if common is not None:
            return common
        reports = self.beliefs.all(FEEDBACK).items()
        return next((value for of, value in reports if type(of) is tuple and of[0] == action), None)

    @sensor
    def chance(self, probability: float, purpose: Hashable = "") -> bool:
        """True with this probability, by the run's own luck."""
        return self.luck.chance(probability, "plan", purpose)
