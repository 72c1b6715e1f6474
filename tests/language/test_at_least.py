"""The parallel form that needs some of its branches."""

import pytest
from conftest import empty_world, errand, outcome, things
from hypothesis import given, settings
from hypothesis import strategies as st

import xfrm
from xfrm.runtime.swap import swap


@settings(max_examples=60)
@given(st.integers(0, 5), st.lists(st.tuples(st.integers(1, 6), st.booleans()), max_size=4))
def test_it_ends_at_the_first_moment_that_decides(needed, branches):
    steps = [
        f"(seq (wait {t}) {n if good else '(fail x)'})" for n, (t, good) in enumerate(branches)
    ]
    won, possible, end = [], len(branches), 0
    for time, number in sorted((time, n) for n, (time, _) in enumerate(branches)):
        if len(won) < needed <= possible:
            end, good = time, branches[number][1]
            won, possible = won + [number] * good, possible - (not good)

    result = outcome(f"(let [r (at-least {needed} {' '.join(steps)})] (note r))")
    enough = len(won) == needed
    assert result == ([(end, sorted(won))] * enough, end, None if enough else "too-few-succeeded")


def test_the_rest_clean_up_or_never_start():
    source = "(at-least 1 (with-cleanup (seq (wait 2) (note 1)) (wait 9)) (note 0) (note 2))"
    assert outcome(source) == ([(0, 0), (2, 1)], 2, None)


def test_each_failed_branch_is_diagnosed():
    mission = empty_world("(at-least 2 (fail a) (with-timeout 1 (wait 2)) (wait 3))")
    found = mission.critic.diagnose(mission.run().record, mission.job)
    assert [each.path[-1] for each in found] == ["plan_gave_up", "too_slow"]


def test_a_swap_keeps_the_count_of_successes():
    running = empty_world("(at-least 2 (wait 1) (wait 9)) (note 0)").start(0)
    running.run(until=2)
    swap(running, empty_world("(at-least 2 (wait 1) (wait 9) (wait 3)) (note 0)").program)
    running.run()
    assert running.record.notes == [(5, 0)]


def test_the_goals_of_spare_branches_are_not_owed():
    jobs = [f"(achieve-for-all ({kind} :at [0 8]) (loc ?it [0 10]))" for kind in ("ball", "block")]
    objects = [things(), things(category="block")]
    mission = errand(job=f"(at-least 1 {' '.join(jobs)})", objects=objects)
    run = mission.run(planning=False)
    assert (run.went_well, run.score.total) == (True, 1)


@pytest.mark.parametrize("count", ["-1", "1.5", "True", '"2"', "(wait 1)"])
def test_a_count_is_a_whole_number(count):
    with pytest.raises(xfrm.InputError, match=r"test\.hy:1: at-least"):
        outcome(f"(at-least {count} (wait 1))")


@pytest.mark.parametrize(
    "source",
    [
        "(defn at-least [a b] (max a b)) (defplan main [] (let [x (at-least 1 2)] (note x)))",
        "(let [at-least max] (note (at-least 1 2)))",
    ],
)
def test_a_function_may_have_its_name(source):
    assert outcome(source) == ([(0, 2)], 0, None)
