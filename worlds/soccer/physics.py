"""The ball and the robots as rigid bodies in pymunk."""

import cmath
import math
from collections.abc import Mapping
from random import Random

from . import settings
from .motion import Body, Command, capped, is_on_dribbler
from .settings import BALL, FRAME, FRONT, HELD, ROBOT_RADIUS

# Steps in a frame: enough that no kick carries the ball through an edge, and always as many, since
# pymunk scales a lasting contact's impulse when the step changes, which shoots the ball away.
_STEPS = 8
_ROLLER = 0.02  # the depth of the soft part at a robot's front
_CENTRING = 20.0  # the share of its offset by which a dribbler pulls the ball back in a second
_STANDING = Command()


def _outline(start: float, end: float, corners: int) -> list[tuple[float, float]]:
    angles = (start + (end - start) * n / (corners - 1) for n in range(corners))
    return [(ROBOT_RADIUS * math.cos(angle), ROBOT_RADIUS * math.sin(angle)) for angle in angles]


class Pitch:
    """`bodies` is the present frame. `random` is the source of all noise."""

    def __init__(self, bodies: Mapping[str, Body], random: Random) -> None:
        import pymunk  # scenarios in PDDL do without it

        self.bodies, self.random = dict(bodies), random
        self._space = pymunk.Space()
        self._space.collision_slop = 0.0005
        self._solids: dict[str, pymunk.Body] = {}

        seam, edge = (math.acos(x / ROBOT_RADIUS) for x in (FRONT - _ROLLER, FRONT))
        hull = _outline(seam, math.tau - seam, 16)
        roller = _outline(-seam, -edge, 2) + _outline(edge, seam, 2)
        for name, body in bodies.items():
            mass = settings.BALL_MASS if name == BALL else settings.ROBOT_MASS
            solid = self._solids[name] = pymunk.Body(mass, math.inf)  # wheels alone turn a robot
            solid.position, solid.angle = (body.at.real, body.at.imag), body.heading
            solid.velocity = body.velocity.real, body.velocity.imag
            shapes: dict[pymunk.Shape, float] = {}
            if name == BALL:
                shapes[pymunk.Circle(solid, settings.BALL_RADIUS)] = 1.0
            else:
                shapes[pymunk.Poly(solid, hull)] = settings.HULL_BOUNCE
                shapes[pymunk.Poly(solid, roller)] = settings.DRIBBLER_BOUNCE
            for shape, bounce in shapes.items():
                shape.elasticity = bounce
            self._space.add(solid, *shapes)

    def kick(self, robot: str, speed: float) -> None:
        """Send the ball the way that the robot faces, more or less."""
        gauss = self.random.gauss
        speed = min(speed, settings.MAX_KICK) * gauss(1, settings.KICK_SPEED_NOISE)
        angle = gauss(self.bodies[robot].heading, settings.KICK_ANGLE_NOISE)
        self.push(BALL, cmath.rect(speed, angle))

    def push(self, name: str, velocity: complex) -> None:
        self.bodies[name] = self.bodies[name]._replace(velocity=velocity)

    def advance(self, commands: Mapping[str, Command]) -> None:
        """One frame. A robot without a command brakes."""
        ball = self.bodies[BALL]
        rolling = ball.velocity - capped(ball.velocity, settings.ROLLING * FRAME)
        pull, spins = 0j, {BALL: 0.0}
        for name, robot in self.bodies.items():
            if name != BALL:
                command = commands.get(name, _STANDING)
                velocity, spins[name] = self._drive(name, command)
                if command.dribbling and is_on_dribbler(robot, ball.at):
                    pull += self._grip(robot, velocity, spins[name], rolling)
        rolling += pull
        self._solids[BALL].velocity = rolling.real, rolling.imag

        for _ in range(_STEPS):
            self._space.step(FRAME / _STEPS)
        self.bodies = {
            name: Body(complex(*solid.position), complex(*solid.velocity), solid.angle, spins[name])
            for name, solid in self._solids.items()
        }

    def _drive(self, name: str, command: Command) -> tuple[complex, float]:
        """The velocity and the spin that the wheels manage in one frame."""
        robot, solid = self.bodies[name], self._solids[name]
        wanted = capped(command.velocity, settings.MAX_SPEED)
        velocity = robot.velocity + capped(wanted - robot.velocity, settings.ACCELERATION * FRAME)
        if wanted:
            gauss, noise = self.random.gauss, settings.WHEEL_NOISE
            velocity += complex(gauss(0, noise), gauss(0, noise))
        most = settings.SPIN_ACCELERATION * FRAME
        spin = robot.spin + max(-most, min(command.spin - robot.spin, most))
        solid.velocity, solid.angular_velocity = (velocity.real, velocity.imag), spin
        return velocity, spin

    def _grip(self, robot: Body, velocity: complex, spin: float, rolling: complex) -> complex:
        """What a dribbler adds to the ball's velocity. A move that needs more loses the ball."""
        arm = cmath.rect(HELD, robot.heading)
        wanted = velocity + 1j * spin * arm + _CENTRING * (robot.at + arm - self.bodies[BALL].at)
        grip = settings.GRIP * max(self.random.gauss(1, settings.GRIP_NOISE), 0)
        return capped(wanted - rolling, grip * FRAME)
