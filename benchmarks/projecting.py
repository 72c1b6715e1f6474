"""How fast futures are projected and criticised, and how that grows with the problem."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import xfrm
from benchmarks.errands import TROUBLED
from benchmarks.tasks import in_xfrm
from benchmarks.timing import Work, command, medians, pair, pair_heading, row
from xfrm.planner.mission import Mission
from xfrm.projection.scoring import score
from xfrm.runtime.collector import collector_paused
from xfrm.world.luck import Luck

_WATCHING = "(par (wait-for (recall n)) (seq (wait n) (remember n True)))"


def errand(**changes: Any) -> Mission:
    return xfrm.load("errand", changes=changes)


def balls(count: int, bystanders: int = 0) -> Mission:
    objects = [{"category": "ball", "at": [0, 8], "count": count}]
    objects += [{"category": "block", "at": [n % 11 + 1, n // 11]} for n in range(bystanders)]
    return errand(objects=objects)


def in_full(mission: Mission, count: int, criticise: bool = False) -> Work:
    """Every future is simulated, where sampling would reuse those that fall alike."""
    projector = mission.projector(0)

    @collector_paused()
    def project() -> None:
        for number in range(count):
            record = projector.simulate(mission.program, Luck(number))
            score(record, mission.job)
            if criticise:
                mission.critic.diagnose(record, mission.job)

    return project


def rates() -> None:
    mission, troubled = errand(), errand(model=TROUBLED)
    seconds = medians(
        {
            "by xfrm project": partial(mission.project, 1000),
            "each simulated in full": in_full(mission, 100),
            "six contingencies, by xfrm project": partial(troubled.project, 100),
        }
    )
    row("four-ball errands a second, on one core")
    for (name, taken), count in zip(seconds.items(), (1000, 100, 100), strict=True):
        row(f"  {name}", f"{count / taken:,.0f}")

    projector = mission.projector(0)
    futures = [projector.future(mission.program, "", number) for number in range(50)]
    failed = [future for future in futures if future.score.achieved < future.score.total]
    records = [future.record for future in failed]

    @collector_paused()
    def criticise() -> None:
        for record in records:
            mission.critic.diagnose(record, mission.job)

    pair_heading("ms for a failed scenario", "criticise", "project")
    pair(criticise, in_full(mission, len(records)), "", 1000 / len(records))


def decisions() -> None:
    mission = errand()
    seconds = medians(
        {
            "a decision and the run, warm": lambda: Mission(mission.scenario).run(),
            "improve, with speed-ups, warm": mission.improve,
            "xfrm run errand --json, from cold": command("-m", "xfrm", "run", "errand", "--json"),
            "xfrm --help": command("-m", "xfrm", "--help"),
            "python -c pass": command("-c", "pass"),
        },
        rounds=7,
    )
    row("seconds")
    for name, taken in seconds.items():
        row(f"  {name}", f"{taken:.2f}")


def branches(body: str, count: int) -> Work:
    return in_xfrm(f"(par-for [n (range {count})] {body})").run


def scaling() -> None:
    cases: dict[str, tuple[Callable[[int], Work], int]] = {
        "balls to deliver: 4, projected": (lambda n: in_full(balls(n), 5), 4),
        "  and criticised": (lambda n: in_full(balls(n), 3, criticise=True), 4),
        "other objects: 12": (lambda n: in_full(balls(4, n), 10, criticise=True), 12),
        "parallel waits: 2,000": (partial(branches, "(wait (% n 97))"), 2000),
        "parallel claims on a valve: 2,000": (partial(branches, "(with-valve v (wait 1))"), 2000),
        "parallel tests of facts: 200": (partial(branches, _WATCHING), 200),
        "scenarios: 20": (lambda n: partial(errand(model=TROUBLED).project, n), 20),
    }
    pair_heading("ms for ten times as many", "ten times", "once")
    for name, (make, size) in cases.items():
        pair(make(10 * size), make(size), name, rounds=7)


def with_other_rules() -> None:
    """The rules are for a failure model that this scenario never meets."""
    with tempfile.TemporaryDirectory() as folder:
        rule = "rule(r{0}, object_stuck, Bug, T:Code, seq(Code, wait({0}))) :- bug_task(Bug, T).\n"
        (Path(folder) / "many.pl").write_text("".join(map(rule.format, range(1000))))
        pair_heading("ms with a thousand other rules", "with", "without")

        def decide(*include: str) -> Work:
            mission = xfrm.load("errand", include=include)
            return lambda: mission.improve(1)

        many, few = decide(folder), decide()
        # Prolog holds one set of rules at a time, so each turn needs its own warming up.
        times = [medians({"": work}, rounds=1)[""] for _ in range(11) for work in (many, few)]
        first, second = (median(times[start::2]) * 1000 for start in (0, 1))
        row("  a search, warm", f"{first:.2f}", f"{second:.2f}", f"{first / second:.2f}")
        cold = ("-m", "xfrm", "improve", "errand", "--json")
        pair(command(*cold, "--include", folder), command(*cold), "xfrm improve, from cold")


def main() -> None:
    rates()
    decisions()
    scaling()
    with_other_rules()


if __name__ == "__main__":
    main()
