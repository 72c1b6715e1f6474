"""A shipped world's model holds nothing that its robot has not found out."""

import pytest
from conftest import on_pyrobosim, piloted

import xfrm
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.projector import Projector

yaml = pytest.importorskip("yaml")
general = pytest.importorskip("pyrobosim.utils.general")

DESK_THEN_TRASH = """(seq (achieve-for-all (anything :category "apple" :at "my_desk") (loc ?it "table0"))
  (achieve-for-all (anything :category "apple" :at "trash") (loc ?it "counter0")))"""


@pytest.fixture(scope="module")
def other_house(tmp_path_factory):
    """pyrobosim's test world, but the trash can is empty and locked, and the bathroom shut off."""
    house = yaml.safe_load((general.get_data_folder() / "test_world.yaml").read_text())
    house["objects"] = [each for each in house["objects"] if each["parent"] != "trash"]
    house["objects"].append({"name": "stowaway", "category": "apple", "parent": "counter0"})
    house["locations"][-1]["is_locked"] = True
    for hallway in house["hallways"][:2]:
        hallway["is_open"] = False
    path = tmp_path_factory.mktemp("house") / "other.yaml"
    path.write_text(yaml.safe_dump(house))
    return str(path)


def house(file="test_world", **changes):
    settings = {"file": file, "job": DESK_THEN_TRASH, "truth": {}} | changes
    return xfrm.load("apples", changes={"model": {"pick": {"probability": 0.3}}} | settings)


def scores(mission, until=None):
    projector = mission.projector(0)
    if until is not None:
        (executor := mission.start(0)).run(until=until)
        projector = Projector(BeliefState(executor), mission.job, 0)
    return [future.score for future in projector.futures(mission.program, "test", range(12))]


@pytest.mark.parametrize("until", [None, 2, 7])
def test_houses_that_were_not_told_apart_have_the_same_futures(other_house, until):
    one, other = house(), house(other_house)
    assert one.run(planning=False).went_well and not other.run(planning=False).went_well
    assert one.scenario.expected == other.scenario.expected
    assert scores(one, until) == scores(other, until)
    assert {score.total for score in scores(one, until)} == {2}


def future_from(mission, until):
    (executor := mission.start(0)).run(until=until)
    assert not executor.done
    return Projector(BeliefState(executor), mission.job, 0).future(mission.program, "", 0).record


@pytest.mark.parametrize(
    ("step", "kind"),
    [
        ('(open-up "trash_top")', "precondition-failure"),
        ('(navigate "counter0_left")', "planning-failure"),
    ],
)
def test_a_lock_or_a_closed_way_is_projected_once_it_is_met(other_house, step, kind):
    mission = house(other_house, job=f"(seq (try-in-order {step} (seq)) (wait 100) {step})")
    assert mission.projector(0).future(mission.program, "", 0).record.failure is None
    assert future_from(mission, 50).failure.kind == kind


def test_a_searched_spot_holds_only_what_was_seen_there():
    look = '(open-up "table0_tabletop") (let [seen (detect)] (note (sorted seen)))'
    notes = future_from(house(job=f"(seq {look} (wait 100) {look})"), 50).notes
    assert [names for _, names in notes] == [["banana0", "gala"]] * 2


def test_the_planner_can_be_told_of_objects_and_how_likely_others_are():
    assert {score.total for score in scores(house(presence=0, known=["fuji"]))} == {1}
    assert len({score.total for score in scores(house(presence=0.5))}) > 1
    with pytest.raises(xfrm.InputError, match='did you mean "fuji"'):
        house(known=["fuij"])


@piloted
async def test_the_adapter_notes_what_it_finds_out():
    job = '(seq (navigate "table0_tabletop") (detect) (close))'
    beliefs = (await on_pyrobosim(job=job))[2].record.world.beliefs
    assert beliefs["_searched", "table0_tabletop"] and beliefs["_locked", "table0"]


def test_scripted_crashes_are_not_in_the_planners_set_up():
    crashing = xfrm.load("soccer")
    spared = xfrm.load("soccer", changes={"crashes": []})
    assert crashing.scenario.setup.crashes
    assert crashing.scenario.expected.given == spared.scenario.expected.given
