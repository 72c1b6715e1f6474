"""xfrm foresees why a robot's plan will fail, and mends it while it runs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xfrm.errors import InputError, suggest
    from xfrm.live.robot import Doing, Robot, drives
    from xfrm.live.session import Live
    from xfrm.pddl.settings import PddlRates, PddlSetup
    from xfrm.pddl.world import PddlWorld
    from xfrm.plan.failure import Failure
    from xfrm.plan.terms import Symbol
    from xfrm.plan.values import Designator, Statement
    from xfrm.planner.experiment import Experiment
    from xfrm.planner.mission import load
    from xfrm.recording.writer import Recorder
    from xfrm.ros.robot import RosRobot
    from xfrm.workbench.checking import check
    from xfrm.workbench.fitting import learn
    from xfrm.workbench.study import study
    from xfrm.workers.pool import Workers
    from xfrm.world.actions import action, sensor
    from xfrm.world.distributions import Exponential, LogNormal, Normal, Uniform
    from xfrm.world.tables import Rate, Table
    from xfrm.world.world import World

__all__ = [
    "Designator",
    "Doing",
    "Experiment",
    "Exponential",
    "Failure",
    "InputError",
    "Live",
    "LogNormal",
    "Normal",
    "PddlRates",
    "PddlSetup",
    "PddlWorld",
    "Rate",
    "Recorder",
    "Robot",
    "RosRobot",
    "Statement",
    "Symbol",
    "Table",
    "Uniform",
    "Workers",
    "World",
    "action",
    "check",
    "drives",
    "learn",
    "load",
    "sensor",
    "study",
    "suggest",
]

# Names are imported on first use, so that `xfrm --help` loads neither Hy nor Prolog.
_HOMES = {
    "errors": ["InputError", "suggest"],
    "live.robot": ["Doing", "Robot", "drives"],
    "live.session": ["Live"],
    "workbench.fitting": ["learn"],
    "plan.terms": ["Symbol"],
    "plan.failure": ["Failure"],
    "plan.values": ["Designator", "Statement"],
    "planner.experiment": ["Experiment"],
    "planner.mission": ["load"],
    "recording.writer": ["Recorder"],
    "ros.robot": ["RosRobot"],
    "pddl.settings": ["PddlRates", "PddlSetup"],
    "pddl.world": ["PddlWorld"],
    "workbench.checking": ["check"],
    "workbench.study": ["study"],
    "workers.pool": ["Workers"],
    "world.distributions": ["Exponential", "LogNormal", "Normal", "Uniform"],
    "world.tables": ["Rate", "Table"],
    "world.actions": ["action", "sensor"],
    "world.world": ["World"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"xfrm.{module}"), name)
    raise AttributeError(f"module 'xfrm' has no attribute {name!r}")
