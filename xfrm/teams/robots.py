"""The plan of one robot of a team."""

from weakref import WeakKeyDictionary

from xfrm.errors import InputError
from xfrm.plan.terms import text
from xfrm.plan.values import show
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Block
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.task import Next, Task


class AsRobot(Block, head="as-robot"):
    """The tasks below it have this robot's beliefs, memory, valves and parts."""

    role = "call"
    usage, arity = "(as-robot NAME STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.header = text(source.items[1])
        self.name = source.at(1).word()
        self._tables: WeakKeyDictionary[Plans, dict[str, Plans]] = WeakKeyDictionary()
        self.compile_body(source, 2)

    def plans_within(self, task: Task, plans: Plans) -> Plans:
        by_robot, robot = self._tables.setdefault(plans, {}), task.arguments[0][0]
        if robot not in by_robot:
            by_robot[robot] = Plans((), plans)
            by_robot[robot].robot = robot
        return by_robot[robot]

    def begin(self, executor: Executor, task: Task) -> Next:
        robot = self.name.evaluate(task.env)
        if not isinstance(robot, str) or not robot:
            raise InputError(f"{show(robot)} is not a robot's name", hint='write one like "a"')
        task.arguments = ((str(robot),), {})
        task.plans = self.plans_within(task, task.plans)
        return self.advance(executor, task, 0)
