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
    def projection(asked: str) -> str:
        number, name, changes = asked.split("\n", 2)
        found = project(name, changes, int(number))
        return "repeat" if found is None else f"facts({critic.facts(*found)})"

    text = plain_prolog(read_text(path), str(path))
    define("xfrm_projection", projection)
    critic.take_up()
    try:
        said, results = request(f"tests({quoted(str(path))},{string(text)})")
    finally:
        critic.take_up(afresh=True)  # to forget the tests

    for _, (_, problem) in said:
        problems.add(refusal(problem))
    if not said and not results:
        hint = "put them between :- begin_tests(name). and :- end_tests(name)."
        problems.add(InputError("no tests here", Origin(str(path), 1), hint))
    return [
        TestResult(name, Origin(str(path), line), tuple(map(_complaint, why)))
        for name, line, why in results
    ]


def _complaint(said: str | Compound) -> str:
    return str(refusal(said)) if isinstance(said, Compound) else said
