import pytest
from conftest import on_pyrobosim, piloted

import xfrm

pytest.importorskip("pyrobosim")

DELIVERIES = {
    "test_world": '(achieve (loc (anything :category "banana" :at "table0") "trash"))',
    "test_world_multirobot": '(achieve (loc (anything :category "coke" :at "table0") "my_desk"))',
    "roscon_2024_workshop_world": '(achieve-for-all (anything :at "fridge") (loc ?it "table"))',
    "pddlstream_simple_world": '(achieve-for-all (anything :category "water") (loc ?it "table0"))',
}


@pytest.mark.parametrize("file", DELIVERIES)
@piloted
async def test_the_model_and_pyrobosim_agree_on_each_shipped_world(file):
    mission, robot, run = await on_pyrobosim(file=file, job=DELIVERIES[file])
    modelled = mission.run(planning=False).record.world.truth.all("loc")

    assert run.went_well
    assert {each.name: each.parent.parent.name for each in robot._world.objects} == modelled


@piloted
async def test_opening_and_closing():
    job = '(seq (open-up "trash_top") (note (belief (opened "trash"))) (close) (detect))'
    _, _, run = await on_pyrobosim(job=job)
    assert (run.record.notes[0][1], run.record.failure.kind) == (True, "precondition-failure")


@piloted
async def test_a_cancel_during_path_planning_is_not_lost():
    job = '(pursue (navigate "my_desk_desktop") (wait 0.001))'
    _, robot, run = await on_pyrobosim(factor=1, job=job)
    assert run.record.failure is None
    assert robot._robot.location.name == "kitchen"


@piloted
async def test_rates_are_pyrobosims_own():
    _, _, run = await on_pyrobosim(truth={"detect": {"probability": 1}})
    assert run.record.failure.details["failures"][0].details["message"].startswith("Simulated")


def test_general_rules_mend_it():
    job = '(achieve-for-all (anything :category "apple" :at "my_desk") (loc ?it "table0"))'
    result = xfrm.load("apples", changes={"job": job, "planner": {"budget": 1000}}).improve()
    assert {each.revision.rule for each in result.accepted} == {"retry_enough"}
    assert result.after.achieved.low > result.before.achieved.high


def test_an_unknown_location_is_named():
    with pytest.raises(xfrm.InputError, match='no location "tabel"; choose from counter0'):
        xfrm.load("apples", changes={"job": '(achieve (opened "tabel"))'})


def test_an_unknown_location_in_a_variable_is_named_too():
    mission = xfrm.load("apples", changes={"job": '(let [x "tabel"] (achieve (opened x)))'})
    with pytest.raises(xfrm.InputError, match='no location "tabel"; choose from counter0'):
        mission.run(planning=False)
