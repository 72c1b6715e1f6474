"""Drawing a world that fits the robot's beliefs."""

from xfrm import Designator, Symbol

from .cleaning import CLEANER, Cleaning
from .floor import ROBOT, SIDES
from .hands import LATER, Hands
from .settings import CLEANER_MOVE, Cell, Objects

_REPLAYED = ("loc", "spot", "in-hand", "nailed", "mark", "inside")
_PAST_MOVES = 30  # of the cleaner's, that a projection draws


class Imagination(Hands, Cleaning):
    """The past is as the robot believes it was. What it could not see is drawn from the model."""

    def imagine(self) -> None:
        with self.truth.backdated(0):
            self.stock()
            names = self._identify()
        self._replay(names)
        self._imagine_hands(names)
        self._imagine_the_unseen(names)
        self.start_cleaner(self.beliefs["loc", CLEANER])
        if self.truth["loc", CLEANER] is not None:
            self._imagine_past_cleaning(names)

    def _identify(self) -> dict[Symbol, Symbol]:
        """An object for each designator: an expected one where possible, or else a new one."""
        first: dict[tuple[str, Symbol], object] = {}
        for thing, (cell, spot) in self.beliefs.all("_first-seen").items():
            first["loc", thing], first["spot", thing] = cell, spot
        for _, predicate, subject, value, _ in self.beliefs.log:  # a recording has only this
            first.setdefault((predicate, subject), value)

        expected = {spot: name for name, spot in self.truth.all("spot").items()}
        names = {ROBOT: ROBOT}
        strangers = []
        for thing in self.beliefs.all("looks"):
            name = expected.pop(first.get(("spot", thing)), None)
            if name is not None:
                names[thing] = name
            elif ("spot", thing) in first:
                strangers.append(thing)
            else:
                self.mirages[self.beliefs["loc", thing]] = thing

        for thing in strangers:
            looks = self.beliefs["looks", thing]
            strays = [spot for spot, name in expected.items() if self.looks_of(name) == looks]
            if self.model.cleaner is not None and strays:
                names[thing] = expected.pop(strays[0])
            else:
                names[thing] = Symbol(f"{looks[0]}-{thing}")
                self.create(names[thing], self._as_believed(thing, first["loc", thing]), 0)
        return names

    def _as_believed(self, thing: Designator, cell: object) -> Objects:
        category, color = self.beliefs["looks", thing]
        texture, size = self.beliefs["texture", thing], self.beliefs["size", thing]
        return Objects(
            category, self.setup.cell(cell), color, texture or "smooth", size or "medium"
        )

    def _replay(self, names: dict[Symbol, Symbol]) -> None:
        truth = self.truth
        for instant, predicate, subject, value, actor in self.beliefs.log:
            if subject not in names:
                continue
            if predicate == "looks":
                with truth.backdated(instant):
                    truth["designates", subject] = names[subject]
                    truth["category", names[subject]] = value[0]
            elif predicate in _REPLAYED:
                with truth.backdated(instant, actor):
                    inside = predicate == "inside"
                    truth[predicate, names[subject]] = names.get(value) if inside else value

        for name in truth.all("category"):  # dropped and not yet found again, or still held fast
            if truth["loc", name] and not truth["spot", name]:
                self.move(name, truth["loc", name])

    def _imagine_hands(self, names: dict[Symbol, Symbol]) -> None:
        for hand in SIDES:
            thing, force = self.held_by(hand), self.hand_force(hand)
            if thing is None and force:
                name = names[self.beliefs["let-go", hand]]
                self.move(name, None)
                self.truth["in-hand", name] = hand
            elif thing is not None and not force:
                self.truth["in-hand", names[thing]] = None
                self.move(names[thing], self.beliefs["emptied-at", hand])
            elif thing is not None and self.rates.slip is not None:
                rate = self.rates.slip.probability  # given that it did not fall at once:
                if self.luck.chance(rate / (2 - rate), "grip", names[thing]):
                    self.weaken_grip(hand, names[thing], LATER)

    def _imagine_the_unseen(self, names: dict[Symbol, Symbol]) -> None:
        things = {name: thing for thing, name in names.items()}
        for thing, cell in self.beliefs.all("_survived").items():
            for contingency in ("disappear", "change_shape"):
                rate = getattr(self.rates, contingency)
                if rate is not None and rate.covers(cell):  # it had its chance, and passed
                    self.fates[contingency, names[thing]] = False

        left: set[Cell] = set(self.beliefs.all("_left"))
        for name in list(self.truth.all("spot")):
            cell, thing = self.truth["loc", name], things.get(name)
            if cell is None:
                continue
            if self.beliefs["lost", thing]:
                if self.model.cleaner is None:
                    self.move(name, None)
                else:
                    self.push(name)
            elif self.beliefs["_unattended", thing] or (thing is None and cell in left):
                self.leave_unattended(name, cell)

    def _imagine_past_cleaning(self, names: dict[Symbol, Symbol]) -> None:
        """The cleaner was about before now, and may have met what the robot was not watching."""
        things = {name: thing for thing, name in names.items()}
        cell = self.truth["loc", CLEANER]
        for ago in range(1, 1 + min(int(self.now // CLEANER_MOVE), _PAST_MOVES)):
            if self.luck.chance(self.rates.cleaner, "cleaned"):
                time = self.now - ago * CLEANER_MOVE
                here = self.objects_at(cell)
                self.clean([n for n in here if self._unwatched_since(things.get(n)) <= time], -ago)
            cell = self.wander(cell, "wandered")

    def _unwatched_since(self, thing: Symbol | None) -> float:
        return 0.0 if thing is None else self.beliefs["_unattended", thing] or self.now
