"""A candidate that raises an error when it is projected is dropped, and the search goes on."""

from unittest import mock

import pytest
from conftest import cli, empty_world
from garden import WORLD, Garden

import xfrm
from xfrm.critic.proposals import Proposal
from xfrm.errors import Origin
from xfrm.plan.reading import read
from xfrm.planner.decide import Question, Resources, decide
from xfrm.planner.revision import revise

# A second try at `pull` reaches the line that is marked.
PULL = """
    @xfrm.action(seconds=1)
    def pull(self):
        if self.tally("pulls") > 1:
            self.again()
        if self.luck.uniform("snag") < 0.5:
            raise xfrm.Failure("snagged")

    def again(self):
        pass
"""
HOOKS = {
    "action": "def again(self):\n        {}['x']  # here",
    "refusal": "def again(self):\n        raise ValueError('once only')  # here",
    "event": "def again(self):\n        self.after(0, self.boom)\n    def boom(self):\n        1 / 0  # here",
    "settle": "def settle(self):\n        assert self.tally('pulls', 0) < 2  # here",
    "cost": "def cost(self, seconds):\n        return [0, 0][self.tally('pulls', 0)]  # here",
    "exit": "def settle(self):\n        self.tally('pulls', 0) < 2 or __import__('sys').exit()  # here",
}
JOB = '(seq (pull) (achieve (swept "a")))'
CURE = """
    rule(go_on, action_failed, Bug, Task:Step, try(Step, except([]))) :- bug_task(Bug, Task).
"""


def faulty_garden(tmp_path, hook):
    more = f"{PULL}\n    {hook}\n"
    line = (WORLD + more).partition("# here")[0].count("\n") + 1
    return Garden(tmp_path, more), f"world.py:{line}"


def decided(mission, progress=lambda: None):
    resources = Resources(mission.scenario, lambda: mission.critic, mission.workers, progress)
    return decide(Question(mission.projector(0).state, mission.job, 0, False), resources).search


@pytest.mark.parametrize("hook", HOOKS)
def test_the_search_goes_on_and_names_the_worlds_line(hook, tmp_path, write):
    garden, place = faulty_garden(tmp_path, HOOKS[hook])
    write("rules/cure.pl", CURE)
    search = decided(garden.mission(JOB))

    assert [each.revision.rule for each in search.accepted] == ["go_on"]
    assert [fault.origin.brief for fault in search.roster.faults] == [place]
    assert {t.revision.rule for t in search.roster.trials if place in t.verdict} == {"try_again"}


def test_improve_shows_it_with_workers_too(tmp_path):
    garden, place = faulty_garden(tmp_path, HOOKS["settle"])
    result = cli("improve", garden.files(JOB)[0], "-n", 8, "--workers", 2)
    assert result.exit_code == 0
    assert f"try_again was dropped: its plan raises an error at {place}" in result.stdout


def test_a_utility_that_is_no_number_is_a_fault(tmp_path):
    hook = (
        "def cost(self, seconds):\n        return float('nan') if self.tally('pulls', 0) > 1 else 0"
    )
    search = decided(faulty_garden(tmp_path, hook)[0].mission(JOB))
    assert search.accepted == []
    assert "not a number" in search.roster.faults[0].message


@pytest.mark.parametrize("where", ["search", "outlook"])
def test_a_revision_is_taken_back_if_it_raises_after_it_was_accepted(where, tmp_path):
    """It raises in the next round's survey, or only on the draws for the report."""
    hook = "def again(self):\n        1 / (not self.is_doomed(self.luck.stream[1]))"
    mission = faulty_garden(tmp_path, hook)[0].mission(JOB)
    confirmed = []  # the first survey of a revision comes before its race

    def is_doomed(stream):
        confirmed.append(stream.startswith("confirm"))
        return stream == where and any(confirmed)

    with mock.patch.object(mission.scenario.world, "is_doomed", Oracle(is_doomed), create=True):
        result = mission.improve(20, speed_ups=False)
    assert result.accepted == ()
    assert "ZeroDivisionError" in next(t.fault for t in result.trials if t.fault).message


class Oracle:
    """A function that every future shares."""

    def __init__(self, function):
        self.function = function

    def __call__(self, stream):
        return self.function(stream)

    def __deepcopy__(self, memo):
        return self


def test_a_bug_in_the_users_own_plan_is_still_raised():
    with pytest.raises(xfrm.InputError, match=r"test\.hy:1: ZeroDivisionError"):
        empty_world("(wait (/ 1 0))").improve(2)


@pytest.mark.parametrize(("wrapper", "applies"), [("retry 3", True), ("for [n [1 2]]", False)])
def test_a_rule_cannot_put_a_loop_around_a_break(wrapper, applies):
    mission = empty_world("(while True (seq (wait 1) (break)))")
    task = mission.run().record.tasks[2]
    (output,) = read(f"({wrapper} {task.step.term})")
    proposal = Proposal("model", "rule", Origin("rule.pl", 1), ((task, output),))
    assert (revise(mission.program, proposal) is not None) is applies
