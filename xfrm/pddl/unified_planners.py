"""Tamer, LPG and ENHSP, through unified-planning. Only the planners' process runs this."""

from __future__ import annotations

import os
import pickle
import select
import signal
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

# Each action with its start and duration; None if it is proven that there is no plan; or a reason.
_Answer = list[tuple[float, tuple[str, ...], float]] | str | None

_IMPROVING = 1.0  # seconds
_MEMORY = 4 * 2**30  # bytes for Tamer, whose search would take all that there is


def solve_in_time(name: str, domain: str, problem: str, seconds: float) -> _Answer:
    """Ask one planner, in a child process, since Tamer's own search cannot be stopped."""
    reader = _reader(name)
    inbox, outbox = os.pipe()
    if not (child := os.fork()):
        try:
            for descriptor in (0, 1, 2):  # the first two are the channel to xfrm
                os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            with warnings.catch_warnings(action="ignore"):
                answer = _solve(name, reader.parse_problem_string(domain, problem))
        except BaseException as error:
            answer = f"{type(error).__name__}: {str(error).strip()[:200]}"
        with os.fdopen(outbox, "wb") as pipe:
            pickle.dump(answer, pipe)
        os._exit(0)

    os.close(outbox)
    with os.fdopen(inbox, "rb") as pipe:
        try:
            return pickle.load(pipe) if select.select([pipe], [], [], seconds)[0] else "too slow"
        except EOFError:
            return "it crashed"
        finally:
            _kill(child)
            os.waitpid(child, 0)


def _kill(process: int) -> None:
    """With its children. They cannot have a group of their own, or they would outlive xfrm."""
    with suppress(OSError):
        os.kill(process, signal.SIGSTOP)
        for file in Path(f"/proc/{process}/task").glob("*/children"):
            for each in file.read_text().split():
                _kill(int(each))
    with suppress(OSError):
        os.kill(process, signal.SIGKILL)


@cache
def _reader(name: str) -> Any:
    """It is made before the fork, so that only the first request waits for the imports."""
    with warnings.catch_warnings(action="ignore"):
        from unified_planning.environment import get_environment
        from unified_planning.io import PDDLReader

        get_environment().credits_stream = None
        get_environment().factory  # noqa: B018 (which loads the planners)
        return PDDLReader()


def _solve(name: str, problem: Any) -> _Answer:
    if name == "tamer":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    if name.startswith("lpg"):
        plan = _lpg_plan(problem, keeps_improving=name == "lpg-opt")
        if plan is None:
            return "gave up"
    else:
        planner = problem.environment.factory.OneshotPlanner(name=name)
        planner.skip_checks = True  # they refuse much that they can do, and xfrm checks each plan
        result = planner.solve(problem)
        if (plan := result.plan) is None:
            reasons = {"UNSOLVABLE_PROVEN": None, "UNSOLVABLE_INCOMPLETELY": "gave up"}
            return reasons.get(result.status.name, result.status.name.lower().replace("_", " "))
    timed = getattr(plan, "timed_actions", None)
    if timed is None:
        timed = [(start, action, 0) for start, action in enumerate(plan.actions)]
    return [
        (float(start), (each.action.name, *map(str, each.actual_parameters)), float(duration or 0))
        for start, each, duration in timed
    ]


def _lpg_plan(problem: Any, keeps_improving: bool) -> Any:
    """LPG's first plan, or its best within a second. Its wrapper would not keep that one."""
    from up_lpg.lpg_planner import LPGEngine

    with TemporaryDirectory() as folder:

        class Lpg(LPGEngine):  # type: ignore[misc]
            def _get_cmd(self, domain: str, task: str, _: str) -> list[str]:
                words = [*super()._get_cmd(domain, task, f"{folder}/plan"), "-seed", "1"]
                words[words.index("-n") + 1] = "1000" if keeps_improving else "1"
                return words

        planner = Lpg()
        planner.skip_checks = True
        planner.solve(problem, timeout=_IMPROVING if keeps_improving else None)
        files = sorted(
            Path(folder).glob("plan_*.SOL"), key=lambda file: (len(file.name), file.name)
        )
        for file in (each for each in reversed(files) if each.read_text().endswith("\n")):
            file.write_text(file.read_text().replace("])", "]"))  # a bracket that cannot be read
            return planner._plan_from_file(problem, str(file), planner._writer.get_item_named)
    return None
