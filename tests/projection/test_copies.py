import plans
import pytest
from conftest import empty_world, errand, exact_copy, things, transcript
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.errands import CONTINGENCIES, random_errand
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.projector import Projector
from xfrm.world.luck import Luck


def assert_copy_agrees(mission, time, seed=0):
    original = mission.start(seed)
    original.run(until=time)
    copy = exact_copy(mission, original, seed)
    copy.run()
    original.run()
    assert transcript(copy.record) == transcript(original.record)
    assert transcript(copy.record) == transcript(mission.run(seed, planning=False).record)


@settings(max_examples=25)
@given(plans.trees, st.integers(0, 12))
def test_a_copy_of_any_plan_gives_the_same_record(tree, time):
    assert_copy_agrees(empty_world(plans.plan(tree)), time / 2)


@settings(max_examples=6)
@given(st.integers(0, 1000), st.integers(0, 250))
def test_a_copy_of_any_errand_gives_the_same_record(seed, time):
    assert_copy_agrees(random_errand(seed, list(CONTINGENCIES)), time, seed)


@pytest.mark.parametrize(
    "source",
    [
        "(defplan f [n] (if n (f (- n 1)) (wait 2))) (defplan main [] (f 3000))",
        "(let [xs [] f (fn [n] (* n 2))] (for [n (gfor i [1 2 3] i)] (.append xs (f n)) (wait 1)) (note xs))",
    ],
    ids=["deep", "lists, functions and generators"],
)
def test_awkward_state_is_copied(source):
    assert_copy_agrees(empty_world(source), 1.5)


@settings(max_examples=25)
@given(st.integers(0, 1000), st.integers(0, 300), st.sets(st.sampled_from(CONTINGENCIES)))
def test_any_moment_of_any_errand_can_be_projected_and_criticised(seed, time, contingencies):
    mission = random_errand(seed, sorted(contingencies))
    running = mission.start(seed)
    running.run(until=time)
    if not running.done:
        (future,) = Projector(BeliefState(running), mission.job, seed).futures(
            mission.program, "t", [0]
        )
        diagnoses = mission.critic.diagnose(future.record, mission.job)
        assert len(diagnoses) >= future.score.total - future.score.achieved
        assert future.score.duration >= time


@pytest.mark.parametrize("time", range(0, 240, 13))
def test_without_contingencies_a_projection_foretells_the_run(time):
    mission = errand()
    running = mission.start(0)
    running.run(until=time)
    (future,) = Projector(BeliefState(running), mission.job, 0).futures(mission.program, "t", [0])
    assert future.score == mission.run(planning=False).score


def test_a_projection_knows_of_a_hidden_object_only_once_it_is_seen():
    running = errand(objects=[things(2), things(1, hidden=True)]).start(0)
    counts = []
    for time in (10, 60):
        running.run(until=time)
        counts.append(len(BeliefState(running).imagine(Luck(0)).world.truth.all("category")))
    assert counts == [2, 3]


def test_a_reused_future_is_the_one_that_its_luck_would_give():
    mission = errand({"disappear": 0.5, "slip": 0.1}, objects=[things(2)])
    projector = mission.projector(0)
    reused = [future.score for future in projector.futures(mission.program, "t", range(100))]
    assert projector.simulations < 50
    fresh = [next(mission.projector(0).futures(mission.program, "t", [n])) for n in range(100)]
    assert reused == [future.score for future in fresh]


@pytest.mark.parametrize(("at", "expected"), [([0, 10], 2), (None, 3.5)])
def test_surviving_in_one_cell_only_counts_if_things_vanish_there(at, expected):
    rate = {"probability": 0.5} | ({"at": at} if at else {})
    mission = errand(model={"disappear": rate})
    running = mission.start(0)
    running.run(until=115)  # one is delivered, and the others have been seen again
    futures = Projector(BeliefState(running), mission.job, 0).futures(
        mission.program, "t", range(300)
    )
    assert sum(future.score.achieved for future in futures) / 300 == pytest.approx(
        expected, abs=0.15
    )
