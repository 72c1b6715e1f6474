"""A pottery that brings no Prolog, and a flawed job for each failure model that experiments find.

Its state lies partly in facts and partly in plain attributes.
"""

from textwrap import dedent
from typing import NamedTuple

import xfrm

WORLD = """
from dataclasses import dataclass, field
from typing import Literal

import xfrm


class Rates(xfrm.Table, frozen=True):
    wobble: xfrm.Rate | None = None
    stone: xfrm.Rate | None = None
    stall: xfrm.Rate | None = None
    thin_glaze: xfrm.Rate | None = None
    damp: xfrm.Rate | None = None
    echo: xfrm.Rate | None = None
    centred: xfrm.Rate | None = None
    unused: xfrm.Rate | None = None


@dataclass
class Bin:
    clay: float = 5
    wedged: set = field(default_factory=set)


class Pottery(xfrm.World):
    Rates = Rates
    states = {"thrown": 1, "fired": 1, "glazed": 1, "stacked": 1, "stamped": 1}

    def begin(self):
        self.bin, self.shelves, self.takings = Bin(), set(), 0

    def imagine(self):
        super().imagine()
        self.begin()

    def account(self):
        left_on = 80 * bool(self.truth["running", "tap"])
        return self.takings - left_on, 0, 0

    def settle(self):
        if self.truth["open", "window"]:
            self.truth.clear("glazed")

    @xfrm.sensor
    def clay_left(self):
        return self.bin.clay

    @xfrm.action(seconds=5, uses="wheel")
    def throw(self, pot: str):
        if self.truth["jammed", "wheel"] or self.luck.chance(self.rates.stone, "stone", pot):
            self.truth["jammed", "wheel"] = True
            raise xfrm.Failure("wheel-jammed")
        if self.bin.clay < 2:
            raise xfrm.Failure("no-clay")
        if self.luck.chance(self.rates.wobble, "wobble", pot):
            raise xfrm.Failure("wobbled")
        if self.rates.centred and not self.luck.chance(self.rates.centred, "centred", pot):
            raise xfrm.Failure("off-centre")
        self.bin.clay -= 2
        self.know("thrown", pot, True)

    @xfrm.action(seconds=8, uses="wheel")
    def clear_wheel(self):
        self.truth["jammed", "wheel"] = None

    @xfrm.action(seconds=9)
    def fetch_clay(self):
        self.bin.clay = 5

    @xfrm.action(seconds=2)
    def open_kiln(self):
        self.know("open", "kiln", True)

    @xfrm.action(seconds=2)
    def sweep(self):
        self.know("open", "kiln", None)

    @xfrm.action(seconds=3)
    def load(self, pot: str):
        if not self.truth["open", "kiln"]:
            raise xfrm.Failure("kiln-shut")
        self.know("fired", pot, True)

    @xfrm.action(seconds=40, uses="burner")
    def heat(self):
        self.know("hot", "kiln", True)

    @xfrm.action(seconds=30, uses="brush")
    def decorate(self):
        self.know("decorated", "pot", True)

    @xfrm.action(seconds=4)
    def fire(self, pot: str, degrees: float = 1000, flame: Literal["low", "high"] = "high"):
        if not self.truth["hot", "kiln"]:
            raise xfrm.Failure("kiln-cold")
        if degrees > 1200:
            raise xfrm.Failure("cracked")
        if pot == "slipware" and self.now > 60:
            raise xfrm.Failure("dried-out")
        if flame == "high":
            self.know("fired", pot, True)

    @xfrm.action(seconds=1)
    def rinse(self, pot: str):
        self.truth["wet", pot] = True
        self.after(20, self.dry, pot)

    def dry(self, pot):
        self.truth["wet", pot] = None

    @xfrm.action(seconds=2)
    def dip(self, pot: str):
        if self.truth["wet", pot]:
            raise xfrm.Failure("too-wet")
        if self.truth["damp", pot] is None:
            self.truth["damp", pot] = self.luck.chance(self.rates.damp, "damp", pot)
        if self.truth["damp", pot]:
            raise xfrm.Failure("damp-clay")
        self.beliefs["glazed", pot] = True
        if not self.luck.chance(self.rates.thin_glaze, "thin", pot):
            self.truth["glazed", pot] = True

    @xfrm.action(seconds=1)
    def hold_to_light(self, pot: str):
        self.beliefs["glazed", pot] = self.truth["glazed", pot]

    @xfrm.action(seconds=1)
    def air(self):
        self.truth["open", "window"] = True

    @xfrm.action(seconds=1)
    def fit_shelf(self, level: int):
        self.shelves.add(level)

    @xfrm.action(seconds=1)
    def stack(self, pot: str):
        if self.shelves != {0, 1, 2}:
            raise xfrm.Failure("unsteady")
        self.know("stacked", pot, True)

    @xfrm.action(seconds=lambda self: 9000 if self.luck.chance(self.rates.stall, "stall") else 10)
    def mix(self):
        pass

    @xfrm.action(seconds=1)
    def tap_on(self):
        self.know("running", "tap", True)

    @xfrm.action(seconds=1)
    def tap_off(self):
        self.know("running", "tap", None)

    @xfrm.action(seconds=1)
    def stamp(self, pot: str):
        self.takings -= 150 * bool(self.truth["stamped", pot])
        self.truth["stamped", pot] = True
        if self.luck.chance(self.rates.echo, "echo"):
            raise xfrm.Failure("no-click")

    @xfrm.action(seconds=1)
    def sell(self):
        self.takings += 500

    @xfrm.action(seconds=1)
    def hurl(self):
        self.takings -= 30

    @xfrm.action(seconds=1)
    def sulk(self):
        raise xfrm.Failure("no")

    @xfrm.action(seconds=xfrm.Normal(10, 2))
    def knead(self, turn: int = 0):
        pass
"""

LIBRARY = """
(defgoal (thrown ?pot)
  (throw ?pot))

(defgoal (glazed ?pot)
  (dip ?pot))

(defgoal (stamped ?pot)
  (retry 2 (stamp ?pot)))
"""


class Flaw(NamedTuple):
    """A job, the step that is to blame, words of its story, and the rates that it runs under."""

    job: str
    culprit: str
    words: str
    rates: dict[str, float] | None = None
    plan: str = ""
    keys: str = ""


THREE = '(for [pot ["a" "b" "c"]] (achieve (thrown pot)))'

FLAWS = {
    "transient_fault": Flaw('(achieve (thrown "a"))', "throw", "chance of 70%", {"wobble": 0.3}),
    "passing_fault": Flaw('(seq (rinse "a") (dip "a"))', "dip", '`(wet "a")` held. Another try'),
    "lasting_fault": Flaw('(retry 3 (throw "a"))', "throw", "`(clear-wheel)`", {"stone": 0.3}),
    "aborted_batch": Flaw(
        '(seq (achieve (glazed "a")) (achieve (glazed "b")))',
        "dip",
        "which was worth 100",
        {"damp": 0.4},
        '(defplan main [] (for [pot ["a" "b"]] (achieve (glazed pot))))',
    ),
    "exhausted_resource": Flaw(THREE, "throw", "`bin.clay` was 1; `throw` on line 2 used it up"),
    "missing_precondition": Flaw('(load "a")', "load", "`(open-kiln)` before it would have helped"),
    "wrong_order": Flaw('(seq (load "a") (open-kiln))', "load", "The plan has `(open-kiln)` after"),
    "undone_precondition": Flaw('(seq (open-kiln) (sweep) (load "a"))', "sweep", "undid it"),
    "race_condition": Flaw('(par (heat) (fire "a"))', "fire", "wait for `(heat)`"),
    "stopped_early": Flaw('(seq (pursue (heat) (decorate)) (fire "a"))', "heat", "`pursue` on"),
    "loop_one_short": Flaw(
        '(seq (for [n (range 2)] (fit-shelf n)) (stack "a"))', "fit-shelf", "`(fit-shelf 2)`"
    ),
    "bad_argument": Flaw('(seq (heat) (fire "a" 1500))', "fire", "`degrees` was 1500. With 750"),
    "too_late": Flaw(
        '(seq (heat) (decorate) (fire "slipware"))', "heat", "`heat` and `decorate` could overlap"
    ),
    "swallowed_failure": Flaw(
        '(achieve (thrown "a"))',
        "throw",
        "went on as if it had worked",
        {"wobble": 0.3},
        "(defgoal (thrown ?pot) (try (throw ?pot) (except [])))",
    ),
    "silent_failure": Flaw(
        '(achieve (glazed "a"))', "dip", '`(hold-to-light "a")` would', {"thin-glaze": 0.4}
    ),
    "misguided_step": Flaw(
        '(achieve (fired "a"))',
        "fire",
        '`flame` was "low", where "high" would have worked',
        plan='(defgoal (fired ?pot) (heat) (fire ?pot :flame "low"))',
    ),
    "hang": Flaw("(with-timeout 100 (mix))", "mix", "usually takes 10 s", {"stall": 0.3}),
    "unexplained": Flaw("(sulk)", "sulk", "No experiment showed why"),
    "missing_clean_up": Flaw("(tap-on)", "tap-on", "`(tap-off)` would have put that right"),
    "unsafe_repeat": Flaw('(achieve (stamped "a"))', "stamp", "had taken effect", {"echo": 0.3}),
    "harmful_action": Flaw("(seq (sell) (hurl))", "hurl", "fined 30 for `hurl`"),
    "unguarded_hazard": Flaw(
        '(seq (achieve (glazed "a")) (air))', "air", 'because `(open "window")` held'
    ),
    "forbidden_state": Flaw(
        "(seq (open-kiln) (heat) (sweep))",
        "heat",
        "must never hold, and did at 42 s",
        keys="""never = '(and (open "kiln") (hot "kiln"))'""",
    ),
    "work_left_undone": None,  # it needs a world that hands out goals
}


class Pottery:
    """Makes missions in one copy of the world, with some pieces of its text replaced."""

    name, world, library = "pottery", WORLD, LIBRARY

    def __init__(self, folder, replacements=()):
        self.folder, source = folder, self.world
        for old, new in dict(replacements).items():
            assert old in source
            source = source.replace(old, new)
        self.write(f"worlds/{self.name}/world.py", source)
        self.write(f"plan_library/{self.name}/pots.hy", self.library)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text).lstrip("\n"))
        return path

    def scenario(self, job, rates=None, plan="", keys=""):
        truth = "".join(f"{name} = {{ probability = {p} }}\n" for name, p in (rates or {}).items())
        self.write(f"worlds/{self.name}/scenarios/plan.hy", plan)
        text = f"world = '{self.name}'\njob = '''{job}'''\nplan = 'plan.hy'\n{keys}\n"
        return self.write(f"worlds/{self.name}/scenarios/job.toml", f"{text}[truth]\n{truth}")

    def mission(self, *arguments, include=(), **options):
        return xfrm.load(self.scenario(*arguments, **options), include=include)

    def flawed(self, model):
        flaw = FLAWS[model]
        return self.scenario(flaw.job, flaw.rates, flaw.plan, flaw.keys)
