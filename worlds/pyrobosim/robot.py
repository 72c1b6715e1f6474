"""The adapter that drives pyrobosim itself, headless and in this process."""

import logging
import threading
from collections.abc import Iterable
from typing import Any

from xfrm import Doing, Failure, Robot, Symbol, drives

from . import layout
from .world import ROBOT, Fact, sighting


class Pyrobosim(Robot):
    has_truth = True

    def connect(self) -> None:
        import numpy
        from pyrobosim.planning.actions import ExecutionOptions

        self._world = layout.load(self.setup.layout.path)
        self._robot = robot = self._world.robots[self.setup.robot]
        for logger in (self._world.logger, robot.logger):
            logger.setLevel(logging.ERROR)
        self._spots = {spot.name: spot for spot in self.setup.layout.spots}

        numpy.random.seed(self.seed % 2**32)
        for index, name in enumerate(layout.ACTIONS):
            options = robot.action_execution_options.setdefault(name, ExecutionOptions())
            options.rng = numpy.random.default_rng([abs(self.seed), index])
            options.delay /= self.factor
            if rate := getattr(self.rates, name):
                options.success_probability = 1 - rate.probability

    def disconnect(self) -> None:
        if hasattr(self, "_world"):
            self._world.shutdown()

    @drives()
    def navigate(self, doing: Doing, spot: str) -> None:
        robot = self._robot
        if getattr(robot.location, "name", None) == spot:  # pyrobosim refuses a path of no length
            return
        path = robot.plan_path(goal=spot)
        if doing.cancelled:
            return
        if path is None or not path.num_poses:
            if spot not in self.setup.layout.travel[layout.START]:  # and not just an unlucky search
                self.believe("_cut-off", spot, True)
            raise Failure("planning-failure")

        arrived = threading.Event()
        threading.Thread(target=self._brake, args=(doing, arrived), daemon=True).start()
        try:
            result = robot.navigate(path=path, realtime_factor=self.factor)
        finally:
            arrived.set()
            name = getattr(robot.location, "name", None)
            self._know([("at", ROBOT, name if name in self._spots else None)])
        _expect(result)

    def _brake(self, doing: Doing, arrived: threading.Event) -> None:
        """pyrobosim clears its cancel flag as it sets off, so keep raising it until it stops."""
        follower = self._robot.path_executor
        while not arrived.wait(0.02):
            if doing.cancelled and follower.following_path:
                follower.cancel_execution = True
            elif follower.following_path and follower.traj is not None:
                doing.feedback(round(follower.current_traj_time / follower.traj.t_pts[-1], 1))

    @drives()
    def detect(self, doing: Doing) -> list[Symbol]:
        _expect(self._robot.detect_objects())
        here = [
            each
            for each in self._robot.last_detected_objects
            if each.parent is self._robot.location
        ]
        for each in here:
            self._locate(each)
        self.believe("_searched", self._robot.location.name, True)
        return [Symbol(each.name) for each in here]

    @drives()
    def pick(self, doing: Doing, thing: Symbol) -> None:
        _expect(self._robot.pick_object(str(thing)))
        self._locate(self._robot.manipulated_object)

    @drives()
    def place(self, doing: Doing) -> None:
        held = self._robot.manipulated_object
        _expect(self._robot.place_object())
        self._locate(held)

    @drives()
    def open(self, doing: Doing) -> None:
        self._note_door(self._robot.open_location(), True)

    @drives()
    def close(self, doing: Doing) -> None:
        self._note_door(self._robot.close_location(), None)

    def _note_door(self, result: Any, opened: bool | None) -> None:
        if not result.is_success() and "is locked" in (result.message or ""):
            self.believe("_locked", self._robot.location.parent.name, True)
        _expect(result)
        self._know([("opened", self._robot.location.parent.name, opened)])

    def _locate(self, thing: Any) -> None:
        held = thing is self._robot.manipulated_object
        self._know(
            sighting(thing.name, thing.category, None if held else self._spots[thing.parent.name])
        )

    def _know(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            self.believe(*fact)
            self.reveal(*fact)


def _expect(result: Any) -> None:
    if not result.is_success():
        raise Failure(result.status.name.lower().replace("_", "-"), message=result.message)
