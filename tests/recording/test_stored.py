"""Files that a release has written open whole in every later one.

Commit 004c93c wrote those in `stored`, except `recording-2.jsonl`. Never write them again: a test
here that fails calls for a migration.
"""

import json
from pathlib import Path

import pytest
from conftest import cli_json

import xfrm

STORED = Path(__file__).parent / "stored"
TWO = STORED / "two.toml"


def includes(new, old):
    """Whether the JSON is the same, apart from keys that have been added."""
    if isinstance(old, dict):
        return all(key in new and includes(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(includes, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


@pytest.mark.parametrize(
    ("output", "command"),
    [
        ("run.json", ["run", TWO, "--no-planning", "--seed", 1]),
        ("better.json", ["run", TWO, "--no-planning", "--plan", STORED / "better.hy"]),
        ("project.json", ["project", TWO, "-n", 20]),
        ("learning.json", ["project", STORED / "learning.toml", "-n", 20]),
    ],
)
def test_a_scenario_a_plan_and_a_model_give_the_same_json(output, command):
    assert includes(cli_json(*command), json.loads((STORED / output).read_text()))


@pytest.mark.parametrize("name", ["recording-1.jsonl", "recording-2.jsonl"])
def test_a_recording_opens_whole(name):
    source, run = xfrm.study(STORED / name).source, xfrm.load(TWO).run(1, planning=False)
    assert source.score.utility == run.score.utility
    assert [(task.step.summary, task.status) for task in source.record.tasks] == [
        (task.step.summary, task.status) for task in run.record.tasks
    ]
    assert xfrm.learn(STORED / name).text == (STORED / "learned.toml").read_text()


def first_half(name, folder):
    lines = (STORED / name).read_text().splitlines(keepends=True)
    (folder / name).write_text("".join(lines[: len(lines) // 2]))
    return folder / name


def test_a_recording_of_format_1_resumes_with_a_warning(tmp_path):
    mission, warnings = xfrm.load(TWO), []
    mission.on_warning = warnings.append
    run = mission.run(planning=False, resume=first_half("recording-1.jsonl", tmp_path))
    assert (run.record.failure, run.score.total) == (None, 2)
    assert run.record.world.beliefs.having("loc", (0, 8)) in ([], ["robot"])  # no ball is left
    assert ["no stored state" in warning.message for warning in warnings] == [True]


def test_a_recording_of_format_2_resumes_exactly(tmp_path):
    mission = xfrm.load(TWO)
    run = mission.run(planning=False, resume=first_half("recording-2.jsonl", tmp_path))
    assert run.score == mission.run(1, planning=False).score
