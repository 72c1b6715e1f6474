"""A small world, for tests of judging and criticism."""

import xfrm

WORLD = """\
import xfrm

class Garden(xfrm.World):
    states = {"swept": 1, "shut": 0}
    descriptions = {"leaf": []}

    @xfrm.action(seconds=10)
    def sweep(self, place):
        self.know("swept", place, True)

    @xfrm.action(seconds=1, uses="arm")
    def latch(self):
        self.know("shut", None, True)
        self.happen("gate_closed")

    @xfrm.action(seconds=1)
    def gust(self):
        self.truth["shut", None] = self.truth["swept", "path"] = None
        self.happen("leaves_blown", "path")

    @xfrm.action(seconds=1)
    def climb(self):
        raise xfrm.Failure("no_ladder")

    @xfrm.action(seconds=1)
    def trample(self):
        self.truth["crushed", "bed"] = True

    def account(self):
        return -40.0 * bool(self.truth["crushed", "bed"]), 0, 0
"""
LIBRARY = "(defgoal (swept ?place) (sweep ?place)) (defgoal (shut) (latch))"


class Garden:
    """Writes the world into a folder. `more` is added to its class."""

    def __init__(self, folder, more=""):
        self.folder = folder
        self._write("worlds/garden/world.py", WORLD + more)
        self._write("plan_library/garden/chores.hy", LIBRARY)

    def files(self, job, plan="", keys=""):
        """The scenario, and a list of the plan if there is one."""
        scenario = self._write(
            "worlds/garden/scenarios/job.toml", f"world = 'garden'\njob = '''{job}'''\n{keys}"
        )
        return scenario, [self._write("own.hy", plan)] if plan else []

    def mission(self, job, plan="", keys="", **options):
        scenario, plans = self.files(job, plan, keys)
        return xfrm.load(scenario, plans=plans, **options)

    def _write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path
