"""A construct that is added in one file runs, swaps, copies and records. This is that file."""

from dataclasses import dataclass

import pytest
from conftest import empty_world, exact_copy, sent_elsewhere, transcript

import xfrm
from xfrm.plan.source import Plan
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.projector import Projector
from xfrm.runtime.compiler import CONSTRUCTS
from xfrm.runtime.construct import Block
from xfrm.runtime.swap import swap
from xfrm.runtime.task import SUCCEEDED


@dataclass
class Laps:
    """Kept for the whole run."""

    total: int = 0


class Repeat(Block, head="repeat"):
    """Runs its body so many times. Its value is how many laps the whole run has done."""

    usage, arity = "(repeat COUNT STEP…)", (2, None)

    def compile(self, source):
        self.count = self.compile_subject(source)
        self.compile_body(source, 2)

    def begin(self, executor, task):
        task.state = self.count.evaluate(task.env)
        return self.advance(executor, task, 0)

    def body_ended(self, executor, task, status, value):
        if status is not SUCCEEDED:
            return executor.end(task, status, value)
        task.state -= 1
        executor.states[Laps].total += 1
        if task.state:
            return self.advance(executor, task, 0)
        return executor.end(task, SUCCEEDED, executor.states[Laps].total)


assert CONSTRUCTS.pop("repeat") is Repeat  # it has registered; other tests are not to see it


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(CONSTRUCTS, "repeat", Repeat)


PLAN = '(defplan main [] (repeat 1 (wait 0)) (let [n (repeat 3 (wait 2) (note "{}"))] (note n)))'
WHOLE = [(2, "lap"), (4, "lap"), (6, "lap"), (6, 4)]


def halfway():
    mission = empty_world(PLAN.format("lap"))
    executor = mission.start(0)
    executor.run(until=3)
    return mission, executor


def test_it_runs_and_is_checked_like_any_other():
    assert empty_world(PLAN.format("lap")).run().record.notes == WHOLE
    with pytest.raises(xfrm.InputError, match="repeat has too few arguments"):
        empty_world("(repeat 3)")


def test_a_swap_keeps_its_count_and_its_running_step():
    mission, executor = halfway()
    swap(executor, mission.program.revised(Plan.parse(PLAN.format("new"))))
    executor.run()
    assert executor.record.notes == [(2, "lap"), (4, "new"), (6, "new"), (6, 4)]


def test_it_is_copied_with_its_state_also_to_another_process():
    mission, executor = halfway()
    for state in (BeliefState(executor), sent_elsewhere(mission, executor)):
        assert Projector(state, mission.job, 0).future(state.program, "", 0).record.notes == WHOLE
    assert executor.states[Laps].total == 2


def test_it_is_recorded_queried_and_resumed(tmp_path):
    mission, executor = halfway()
    copy = exact_copy(mission, executor)
    copy.run()
    whole = mission.run(recorder=tmp_path / "r.jsonl").record
    assert transcript(copy.record) == transcript(whole)

    answers = xfrm.study(tmp_path / "r.jsonl").query("task_code(_, repeat(N, _, _))")
    assert answers.rows == ((("3",), 1.0),)
