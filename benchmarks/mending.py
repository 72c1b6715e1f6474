"""The share of flawed plans that `improve` mends with no rules of their world, beside blind edits.

Each world has a sound plan library. Its `flaws` folder has written mistakes, and more are made by
one random edit of a step that runs. A plan counts as mended if it wins back 90% of what the flaw
cost. The peer is the same search with the same allowance of work, fed with random edits.

    python -m benchmarks.mending [WORLD…] [--mutants N] [--verbose]
"""

import argparse
import random
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import xfrm
from benchmarks.random_edits import BREAKING, BlindCritic, Editor
from xfrm.content import Content
from xfrm.planner.mission import Mission
from xfrm.planner.revision import revise
from xfrm.projection.rigged_runs import rigged_run
from xfrm.runtime.program import Program
from xfrm.world.rigging import Fortune

TRADES = Path(__file__).parent / "trades"
_JUDGE, _FUTURES = 99, 300  # the seed and the number of the futures that judge a plan
_LEAST_LOSS, _MENDED = 15, 0.9


class Flaw(NamedTuple):
    """A plan that does worse in a scenario than the library does."""

    name: str
    scenario: Path
    plan: str


class Result(NamedTuple):
    """What one search won back of the loss, and its processor time."""

    share: float
    seconds: float
    rules: str


def utility(mission: Mission, program: Program | None = None, count: int = _FUTURES) -> float:
    futures = mission.projector(_JUDGE).futures(program or mission.program, "judge", range(count))
    return fmean(future.score.utility for future in futures)


def scenarios_of(world: str) -> dict[str, Path]:
    own = [TRADES / world] if (TRADES / world / "worlds").is_dir() else []
    return {
        n: path for n, path in Content(own).scenarios().items() if path.parents[1].name == world
    }


def written(world: str) -> Iterator[Flaw]:
    for path in sorted((TRADES / world / "flaws").glob("*.hy")):
        yield Flaw(path.stem, scenarios_of(world)[path.stem.partition("--")[0]], path.read_text())


def mutants(world: str, count: int) -> list[Flaw]:
    """The operators take turns. An edit is kept if it is new, raises no error, and costs enough."""
    luck, found = random.Random(world), dict[tuple[object, ...], Flaw]()
    missions = {path: xfrm.load(path) for path in scenarios_of(world).values()}
    sound = {path: utility(mission, count=40) for path, mission in missions.items()}
    for attempt in range(100 * count):
        if len(found) == count:
            break
        operator = BREAKING[(len(found) + attempt // (10 * count)) % len(BREAKING)]
        mission = missions[path := luck.choice(sorted(missions))]
        projector = mission.projector(0)
        editor = Editor(projector.future(mission.program, "mutants", attempt).record, luck)
        own = [t for t in editor.tasks if Path(t.step.origin.file).parent.name == world]
        with suppress(Exception):
            revision = revise(mission.program, editor.proposal([operator], own))
            if revision is None or not rigged_run(projector, revision.program, Fortune(("ends",))):
                continue
            edit = tuple(change.after for change in revision.changes)
            if (
                edit not in found
                and sound[path] - utility(mission, revision.program, 40) >= _LEAST_LOSS
            ):
                name = f"{path.stem}--{operator}-{len(found)}"
                found[edit] = Flaw(name, path, revision.program.plan.text)
    return list(found.values())


def mend(flaw: Flaw, is_blind: bool) -> Result:
    with TemporaryDirectory() as folder:
        (plan := Path(folder, "flawed.hy")).write_text(flaw.plan)
        mission = xfrm.load(flaw.scenario, plans=plan)
    if is_blind:
        mission.critic = BlindCritic(mission.scenario.content, mission.scenario.world_name)
        mission.critic.luck = random.Random(flaw.name)
    began = time.process_time()
    try:
        better = mission.improve(1, speed_ups=True)
        seconds, before = time.process_time() - began, utility(mission)
    except xfrm.InputError as error:  # a flaw may be a bug too, on draws that did not make it
        return Result(0, time.process_time() - began, error.message)
    share = (utility(mission, better.program) - before) / (
        utility(xfrm.load(flaw.scenario)) - before
    )
    return Result(share, seconds, " ".join(each.revision.rule for each in better.accepted))


def summary(results: list[Result]) -> str:
    mended = sum(each.share >= _MENDED for each in results)
    return f"{mended} | {median(each.seconds for each in results):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*", default=sorted(p.name for p in TRADES.iterdir()))
    parser.add_argument("--mutants", type=int, default=20, help="for each world")
    parser.add_argument("--verbose", action="store_true", help="a line for each flaw")
    options = parser.parse_args()

    print("| World | Flaws | Mended | Median s | Mended blindly | Median s |")
    print("|---|---|--:|--:|--:|--:|")
    with ProcessPoolExecutor() as pool:
        made = pool.map(mutants, options.worlds, [options.mutants] * len(options.worlds))
        for world, random_flaws in zip(options.worlds, made, strict=True):
            for kind, flaws in (("written", list(written(world))), ("random", random_flaws)):
                runs = [
                    pool.map(mend, flaws, [is_blind] * len(flaws)) for is_blind in (False, True)
                ]
                own, blind = map(list, runs)
                for row in zip(flaws, own, blind, strict=True) if options.verbose else ():
                    print(
                        f"  {row[0].name}: {row[1].share:.2f} by {row[1].rules}; {row[2].share:.2f}"
                    )
                cells = [summary(each) for each in (own, blind) if each]
                print(f"| {world} | {len(flaws)} {kind} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
