"""Running a content folder's plunit tests."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from xfrm.critic.critic import Critic
from xfrm.critic.engine import define, refusal, request
from xfrm.critic.notation import Compound, quoted, string
from xfrm.critic.pasting import plain_prolog
from xfrm.errors import InputError, Origin, Problems
from xfrm.files import read_text
from xfrm.projection.job import Job
from xfrm.runtime.record import Record

# From a scenario, TOML to change in it, and a number: that projection, unless it is a repeat.
Project = Callable[[str, str, int], tuple[Record, Job] | None]


@dataclass(frozen=True, slots=True)
class TestResult:
    """A test's result. It passed if there is no complaint."""

    name: str
    origin: Origin
    complaints: tuple[str, ...]


def run_tests(critic: Critic, path: Path, project: Project, problems: Problems) -> list[TestResult]:
    """Run a file's plunit tests against the critic's rulebook, and return their results.

    `project` supplies the scenarios that they ask for. Faults of the file go into `problems`.
    """

    def projection(asked: str) -> str:
        number, name, changes = asked.split("\n", 2)
        found = project(name, changes, int(number))
        return "repeat" if found is None else f"facts({critic.facts(*found)})"

    text = plain_prolog(read_text(path), str(path))
    define("xfrm_projection", projection)
    critic.activate()
    try:
        messages, results = request(f"tests({quoted(str(path))},{string(text)})")
    finally:
        critic.activate(afresh=True)  # to forget the tests

    for _, (_, problem) in messages:
        problems.add(refusal(problem))
    if not messages and not results:
        hint = "put them between :- begin_tests(name). and :- end_tests(name)."
        problems.add(InputError("no tests here", Origin(str(path), 1), hint))
    return [
        TestResult(name, Origin(str(path), line), tuple(map(_complaint, why)))
        for name, line, why in results
    ]


def _complaint(complaint: str | Compound) -> str:
    return str(refusal(complaint)) if isinstance(complaint, Compound) else complaint
