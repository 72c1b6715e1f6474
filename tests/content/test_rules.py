from statistics import fmean

import cases
import general_cases
import pytest
import tree_cases
from conftest import errand

from xfrm.plan.source import Plan
from xfrm.planner.revision import revise
from xfrm.runtime.program import Program

SAMPLES = range(24)


def revisions(mission, program, rule):
    for future in mission.projector(0).futures(program, "test", range(12)):
        for proposal in mission.critic.propose(future.record, mission.job, speed_ups=True):
            if proposal.rule == rule and (revision := revise(program, proposal)):
                yield revision


def utility(mission, program):
    futures = mission.projector(0).futures(program, "test", SAMPLES)
    return fmean(future.score.utility for future in futures)


@pytest.mark.parametrize("rule", cases.RULES)
def test_rule_helps_and_is_not_applied_twice(rule, write):
    mission = cases.mission(cases.RULES[rule], write)
    before = utility(mission, mission.program)
    better = next(
        revision.program
        for revision in revisions(mission, mission.program, rule)
        if utility(mission, revision.program) > before
    )

    reloaded = Program(Plan.parse(better.plan.text), mission.program.library)
    assert utility(mission, reloaded) == utility(mission, better)
    if rule not in ("try_again", "reorder_deliveries", "promote_policy"):  # others are left
        assert not list(revisions(mission, reloaded, rule))


def test_every_rule_has_a_test():
    mission = errand()
    assert set(mission.critic.catalogue().rules) == {
        *cases.RULES,
        *general_cases.RULES,
        *tree_cases.RULES,
    }


def test_a_step_that_is_retried_is_not_wrapped_again(write):
    mission = errand(job="(retry 3 (seq (wait 1) (fail always)))")
    texts = [each.program.plan.text for each in revisions(mission, mission.program, "try_again")]
    assert texts == []


@pytest.mark.parametrize(
    "rule",
    [
        "nail_down",
        "box_up",
        "mark_first",
        "nail_the_rest",
        "search_next_door",
        "look_again",
        "examine_again",
    ],
)
def test_a_precaution_can_be_taken_out_again(rule, write):
    mission = cases.mission(cases.RULES[rule], write)
    cautious = next(revisions(mission, mission.program, rule)).program
    plans = (each.program.plan.forms for each in revisions(mission, cautious, "drop_precaution"))
    assert mission.program.plan.forms in plans
