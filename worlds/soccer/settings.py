"""The pitch, the bodies and the opponents, in metres, seconds, kilograms and radians."""

# From section 5.3.1 of Cooksey's thesis.
LENGTH, WIDTH = 9.0, 6.0
FRAME_RATE = 60
ROBOT_RADIUS = 0.09
TOUCH_FRAMES = 5
MARKING_PASSER = 3 * ROBOT_RADIUS
MARKING_RECEIVER = 0.5
KICKED_SPEED, KICKED_DISTANCE = 0.9, 4 * ROBOT_RADIUS

# From the rules of the Small Size League.
BALL_RADIUS, BALL_MASS = 0.0215, 0.046
MAX_KICK = 6.5
DEFENSE_ZONE = (0.0, 2.0, 1.0, 4.0)

# Ours. Both teams have the same robots.
ROBOT_MASS = 2.5
MAX_SPEED, ACCELERATION = 3.0, 3.0
MAX_SPIN, SPIN_ACCELERATION = 10.0, 40.0
WHEEL_NOISE = 0.01  # the deviation of a robot's velocity in each frame
FRONT = 0.075  # from a robot's centre to its flat front
DRIBBLER_WIDTH, DRIBBLER_DEPTH = 0.08, 0.015
GRIP, GRIP_NOISE = 4.0, 0.2  # the most that a dribbler accelerates the ball; its relative deviation
HULL_BOUNCE, DRIBBLER_BOUNCE = 0.5, 0.1
ROLLING = 0.4  # the ball's deceleration
KICK_ANGLE_NOISE, KICK_SPEED_NOISE = 0.03, 0.05  # deviations; the second is relative
LATENCY = 0.1  # the age of what the opponents see

FRAME = 1 / FRAME_RATE
TOUCHING = ROBOT_RADIUS + BALL_RADIUS
HELD = FRONT + BALL_RADIUS  # from a robot's centre to that of a ball on its dribbler

BALL = "ball"
PASSER, RECEIVER, MARKER, INTERCEPTOR = "Tb", "Tr", "Ob", "Or"
DEFENDERS, GOALIE, ATTACKER = ("D1", "D2"), "G", "O"

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, bottom, right, top
