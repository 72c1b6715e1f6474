"""A candidate that raises an error when it is projected is dropped, and the search goes on."""

import pytest
from conftest import cli, empty_world
from garden import WORLD, Garden

import xfrm
from xfrm.critic.findings import Proposal
from xfrm.errors import Origin
from xfrm.plan.reading import read
from xfrm.planner.revision import revise
from xfrm.planner.search import Search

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


def search_of(mission):
    return Search(mission.sampler(mission.projector(0)), 16, 3000, False)


@pytest.mark.parametrize("hook", HOOKS)
def test_the_search_goes_on_and_names_the_worlds_line(hook, tmp_path, write):
    garden, place = faulty_garden(tmp_path, HOOKS[hook])
    write("rules/cure.pl", CURE)
    search = search_of(garden.mission(JOB))

    assert [each.revision.rule for each in search.run()] == ["go_on"]
    assert [fault.origin.brief for fault in search.faults] == [place]
    assert {t.revision.rule for t in search.trials if place in t.verdict} == {"try_again"}


def test_improve_shows_it_with_workers_too(tmp_path):
    garden, place = faulty_garden(tmp_path, HOOKS["settle"])
    result = cli("improve", garden.files(JOB)[0], "-n", 8, "--workers", 2)
    assert result.exit_code == 0
    assert f"try_again was dropped: its plan raises an error at {place}" in result.stdout


def test_a_utility_that_is_no_number_is_a_fault(tmp_path):
    hook = (
        "def cost(self, seconds):\n        return float('nan') if self.tally('pulls', 0) > 1 else 0"
    )
    search = search_of(faulty_garden(tmp_path, hook)[0].mission(JOB))
    assert search.run() == ()
    assert "not a number" in search.faults[0].message


def test_a_revision_is_taken_back_if_it_raises_after_it_was_accepted(tmp_path, monkeypatch):
    mission = faulty_garden(tmp_path, "def again(self):\n        self.alarm()")[0].mission(JOB)
    mission.scenario.world.alarm = lambda self: 1 / (not any(t.kept for t in xfrm.search.trials))
    search = search_of(mission)
    monkeypatch.setattr(xfrm, "search", search, raising=False)  # where no future copies it

    assert search.run() == ()
    assert "ZeroDivisionError" in search.faults[0].message


def test_revisions_can_be_vetted_on_other_draws(tmp_path):
    mission = faulty_garden(tmp_path, "def again(self):\n        self.alarm()")[0].mission(JOB)
    mission.scenario.world.alarm = lambda self: None
    search = search_of(mission)
    accepted = search.run(most=1)
    assert search.vetted(accepted, "other", 20) == accepted != ()

    del mission.scenario.world.alarm
    search.sampler = mission.sampler(mission.projector(0))  # which remembers no future
    assert search.vetted(accepted, "other", 20) == ()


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
