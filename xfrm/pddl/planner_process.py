"""The process in which the planners run. They have other licences, so nothing else imports them.

It leads a process group and has a folder of its own. When its input ends, both are cleared away.
"""

import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import threading
from importlib.util import find_spec
from pathlib import Path

from xfrm.pddl.unified_planners import solve_in_time
from xfrm.workers.channel import framed, receive

_UNSOLVABLE = (10, 11, 12)  # exit statuses of Fast Downward

_Action = tuple[str, ...]
_Answer = list[_Action] | str | None
_Operators = tuple[list[object], set[int]]  # pyperplan's, and the facts that they mention


class _TooHardError(Exception):
    pass


def _pyperplan(
    operators: _Operators, state: frozenset[int], goal: frozenset[int], limit: int
) -> _Answer:
    """Weighted A* with the FF heuristic, which may look at `limit` states."""
    from pyperplan.heuristics.relaxation import hFFHeuristic
    from pyperplan.search import weighted_astar_search
    from pyperplan.task import Task

    ready, facts = operators
    task = Task("", facts | state | goal, state, goal, ready)
    heuristic, looks = hFFHeuristic(task), iter(range(limit))

    def estimate(node: object) -> object:
        if next(looks, None) is None:
            raise _TooHardError
        return heuristic(node)

    try:
        plan = weighted_astar_search(task, estimate, weight=2)
    except _TooHardError:
        return "too hard"
    return None if plan is None else [operator.name for operator in plan]


def _operators(rows: list[tuple[_Action, list[int], list[int], list[int]]]) -> _Operators:
    from pyperplan.task import Operator

    return [Operator(*row) for row in rows], {n for row in rows for part in row[1:] for n in part}


def _fast_downward(domain: str, problem: str, search: str) -> _Answer:
    Path("domain.pddl").write_text(domain, encoding="utf-8")
    Path("problem.pddl").write_text(problem, encoding="utf-8")
    Path("sas_plan").unlink(missing_ok=True)
    package = find_spec("up_fast_downward")
    assert package is not None
    driver = Path(str(package.origin)).parent / "downward" / "fast-downward.py"
    command = [sys.executable, "-B", str(driver), "domain.pddl", "problem.pddl", "--search", search]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode in _UNSOLVABLE:
        return None
    if done.returncode:
        said = (done.stderr.strip() or done.stdout.strip()).splitlines()[-3:]
        return f"Fast Downward ended with status {done.returncode}: {' '.join(said)}"
    lines = Path("sas_plan").read_text(encoding="utf-8").splitlines()
    return [tuple(line.strip("() ").split()) for line in lines if line.startswith("(")]


def _listen(requests: queue.SimpleQueue[bytes], folder: str) -> None:
    try:
        while True:
            requests.put(receive(sys.stdin.buffer))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        os.killpg(os.getpid(), signal.SIGKILL)  # its own group, which holds the planners


def main() -> None:
    """Answer pickled requests from standard input, one at a time, until it is closed."""
    os.chdir(sys.argv[2])
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, sys.argv[2]), daemon=True).start()
    groundings: dict[int, _Operators] = {}
    while True:
        answer: object = None
        match pickle.loads(requests.get()):
            case "ground", slot, rows:
                groundings[slot] = _operators(rows)
            case "pyperplan", slot, *query:
                answer = _pyperplan(groundings[slot], *query)
            case "fast-downward", *query:
                answer = _fast_downward(*query)
            case "unified-planning", *query:
                answer = solve_in_time(*query)
        sys.stdout.buffer.write(framed(pickle.dumps(answer)))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
