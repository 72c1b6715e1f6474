"""How plain Python functions find the run that is calling them."""

from contextvars import ContextVar
from typing import Any

# The executor at work. Through it a sensor finds its world, also from inside a `defn`, and a world
# finds the robot that is asking. `xfrm.runtime.executor` has the same variable with its type.
running: ContextVar[Any] = ContextVar("running")
