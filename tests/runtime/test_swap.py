import plans
import pytest
from conftest import empty_world, errand, things
from hypothesis import given, settings
from hypothesis import strategies as st

from xfrm.language.acting import Acting
from xfrm.language.failing import WithCleanup
from xfrm.language.valves import Valves
from xfrm.plan.source import Plan
from xfrm.runtime.swap import swap
from xfrm.runtime.task import EVAPORATED, RUNNING


def swapped(old, new, time):
    running = empty_world(old).start(0)
    running.run(until=time)
    swap(running, empty_world(new).program)
    running.run()
    return running.record.notes


CASES = {
    "a running step goes on, and what follows is new": (
        '(wait 5) (note "old")',
        '(wait 5) (note "new")',
        [(5, "new")],
    ),
    "finished work is not redone": (
        '(note "a") (wait 5) (note "b")',
        '(note "a") (wait 4) (note "b")',
        [(0, "a"), (6, "b")],
    ),
    "a changed step cleans up before it starts anew": (
        '(with-valve w (with-cleanup (seq (wait 1) (note "clean")) (wait 5)))',
        '(with-valve v (note "new"))',
        [(3, "clean"), (3, "new")],
    ),
    "a step goes on inside a new sequence": (
        "(wait 5)",
        '(seq (wait 5) (note "then"))',
        [(5, "then")],
    ),
    "a step put before the running one is run": (
        '(note "a") (wait 5) (note "b")',
        '(note "a") (note "new") (wait 5) (note "b")',
        [(0, "a"), (2, "new"), (7, "b")],
    ),
    "reordering loses and repeats nothing": (
        '(note "a") (wait 5) (note "c")',
        '(note "c") (note "a") (wait 5)',
        [(0, "a"), (2, "c")],
    ),
    "an untouched branch keeps running": (
        '(par (seq (wait 5) (note "kept")) (wait 9))',
        '(par (note "added") (seq (wait 5) (note "kept")))',
        [(2, "added"), (5, "kept")],
    ),
    "a finished branch stays finished": (
        '(par (note "once") (wait 5))',
        '(par (note "once") (seq (wait 5) (note "end")))',
        [(0, "once"), (5, "end")],
    ),
    "a loop keeps its place": (
        "(for [n [1 2 3]] (wait 1.5))",
        "(for [n [1 2 3]] (wait 1.5) (note n))",
        [(3, 2), (4.5, 3)],
    ),
    "a new ordering holds a running step back": (
        '(partial-order (named a (wait 4)) (named b (wait 3) (note "b")))',
        '(partial-order (named a (wait 4)) (named b (wait 3) (note "b")) :order [[a b]])',
        [(7, "b")],
    ),
    "a revised plan reaches a call in progress": (
        "(defplan f [] (wait 5)) (defplan main [] (f) (f))",
        """(defplan f [] (wait 5))
           (defplan main [] (with-revised [(defplan f [] (wait 5) (note "new"))] (f)) (f))""",
        [(5, "new")],
    ),
    "a new variable exists": ("(wait 5)", "(wait 5) (setv x 1) (note x)", [(5, 1)]),
}


@pytest.mark.parametrize(("old", "new", "notes"), CASES.values(), ids=CASES)
def test_case(old, new, notes):
    assert swapped(old, new, 2) == notes


@settings(max_examples=200)
@given(plans.trees, st.data())
def test_swapping_at_any_moment_leaves_nothing_over(tree, data):
    mission = empty_world(plans.plan(tree))
    running, time = mission.start(0), 0.5
    for _ in range(data.draw(st.integers(1, 3))):
        time += data.draw(st.integers(0, 6)) / 2
        running.run(until=time)
        tree = data.draw(plans.mutated(tree))
        swap(running, mission.program.revised(Plan.parse(plans.plan(tree))))
    running.run()

    record = running.record
    assert not running.states[Valves]
    assert not running.watches
    assert not [timer for timer in running.timeline.agenda if timer[3] is not None]
    for task in record.tasks:
        assert task.status is not RUNNING
        assert task.parent is None or task.parent.start <= task.start < task.end < task.parent.end
        if isinstance(task.step, WithCleanup):
            (cleanup,) = [child for child in record.children(task) if child.slot == 0]
            assert cleanup.status is not EVAPORATED or record.abortion
    if record.abortion:  # only two valves taken in opposite orders can stop such a plan
        assert all("(with-valve" in where for where in record.abortion.details["where"])


@given(plans.trees, st.integers(0, 16))
def test_swapping_in_the_same_plan_changes_nothing(tree, time):
    source = plans.plan(tree)
    assert swapped(source, source, time / 2) == empty_world(source).run().record.notes


@pytest.mark.parametrize("time", range(3, 200, 7))
def test_a_job_restarted_at_any_moment_loses_no_ball_and_fetches_none_twice(time):
    mission = errand(objects=[things(3)])
    running = mission.start(0)
    running.run(until=time)
    restarted = f"(defplan main [] (retry 1 {mission.scenario.job}))"
    swap(running, mission.program.revised(Plan.parse(restarted)))
    running.run()

    truth = running.world.truth
    assert [truth["loc", name] for name in truth.all("category")] == [(0, 10)] * 3
    assert sum(change[1] == "in-hand" and change[3] is not None for change in truth.log) == 3
    assert not running.states[Valves]
    assert not running.states[Acting].busy
