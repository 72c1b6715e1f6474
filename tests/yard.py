"""A small world whose author writes ordinary Python, for tests of copying and resuming."""

from textwrap import dedent, indent

WORLD = """
import xfrm
{prelude}

class Rates(xfrm.Table, frozen=True):
    slip: xfrm.Rate | None = None
    jam: xfrm.Rate | None = None


def driving_time(world):
    return 500 if world.luck.chance(world.rates.jam, "jam") else 20


class Yard(xfrm.World):
    Rates = Rates

    @xfrm.action(seconds=3)
    def work(self, name):
        self.know("done", self.tally("works"), name)
        if self.luck.chance(self.rates.slip, "slip"):
            raise xfrm.Failure("oops")

    @xfrm.action(seconds=0)
    def click(self, name):
        self.know("done", self.tally("works"), name)

    @xfrm.action(seconds=driving_time)
    def travel(self):
        pass

    @xfrm.action(seconds=1)
    def listen(self):
        self.news = "a bell rang"

{body}
"""


def yard(write, plan, body="", prelude="", keys=""):
    """The path of a scenario for this plan. Text that defines no `main` is taken as its body."""
    if "(defplan main" not in plan:
        plan = f"(defplan main [] {plan})"
    world = WORLD.format(prelude=dedent(prelude), body=indent(dedent(body), "    "))
    write("mine/worlds/yard/world.py", world)
    write("mine/worlds/yard/scenarios/plan.hy", plan)
    keys = f'world = "yard"\njob = "(seq)"\nplan = "plan.hy"\n{dedent(keys)}'
    return write("mine/worlds/yard/scenarios/job.toml", keys)


def done(run):
    """What the actions that took effect were given, in order."""
    return list(run.record.world.beliefs.all("done").values())


def noted(run):
    return [value for _, value in run.record.notes]


# Each binds `take` to a function that gives 1, 2, 3 and so on, and keeps its count somewhere else.
COUNTERS = {
    "top-level list": "(setv LEFT [1 2 3 4]) (defn make [] (fn [] (.pop LEFT 0)))",
    "global": "(setv n 0) (defn bump [] (global n) (+= n 1) n) (defn make [] bump)",
    "new global": '(defn bump [] (global n) (setv n (+ 1 (.get (globals) "n" 0))) n) (defn make [] bump)',
    "closure": "(defn make [] (setv n 0) (fn [] (nonlocal n) (+= n 1) n))",
    "top-level closure": "(defn f [] (setv n 0) (fn [] (nonlocal n) (+= n 1) n)) (setv g (f)) (defn make [] g)",
    "default": "(defn bump [[seen []]] (.append seen 0) (len seen)) (defn make [] bump)",
    "function attribute": '(defn bump [] (setv bump.n (+ 1 (getattr bump "n" 0))) bump.n) (defn make [] bump)',
    "instance": "(defclass C [] (setv n 0) (defn bump [self] (+= self.n 1) self.n)) (defn make [] (. (C) bump))",
    "class attribute": "(defclass C [] (setv n 0) (defn [classmethod] bump [cls] (+= cls.n 1) cls.n)) (defn make [] C.bump)",
    "dataclass": "(import dataclasses) (defclass [dataclasses.dataclass] C [] (setv #^ int n 0) (defn bump [self] (+= self.n 1) self.n)) (setv IT (C)) (defn make [] IT.bump)",
    "bound builtin": "(defn make [] (. [4 3 2 1] pop))",
    "partial": "(import functools) (defn make [] (functools.partial next (iter [1 2 3 4])))",
    "gfor": "(defn make [] (. (gfor x [0 2] y [1 2 9] :if (< y 9) (+ x y)) __next__))",
    "top-level gfor": "(import itertools) (setv IDS (gfor x (itertools.count 1) x)) (defn make [] (fn [] (next IDS)))",
    "array view": "(import numpy) (setv GRID (numpy.zeros [2 2] int) ROW (get GRID 1)) (defn bump [] (+= (get ROW 0) 1) (int (.sum GRID))) (defn make [] bump)",
    "queue": "(import queue) (defn make [] (setv q (queue.Queue)) (for [n [1 2 3 4]] (.put q n)) q.get)",
    "module beside": "(import route) (defn make [] route.advance)",
    "closure of a module": "(import route [counter]) (defn make [] (counter))",
}
ROUTE = """
    LEFT = [1, 2, 3, 4]

    def advance():
        return LEFT.pop(0)

    def counter():
        seen = []
        return lambda: seen.append(0) or len(seen)
"""


def counting(write, kind):
    """A scenario that works on 1, 2 and 3, with news after each."""
    write("mine/worlds/yard/scenarios/route.py", ROUTE)
    main = (
        "(defplan main [] (let [take (make)] (for [_ (range 3)] (work (take)) (listen) (wait 9))))"
    )
    return yard(write, f"{COUNTERS[kind]}\n{main}")
