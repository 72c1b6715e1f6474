"""The two vehicles, and the ordering of replan policies."""

import math
from random import Random
from statistics import fmean, stdev

import pytest
from conftest import cli, cli_json, outcome

import xfrm
from xfrm.projection.statistics import p_of_shares
from xfrm.workbench.training import Example, models_from
from xfrm.world.learned import Learned
from xfrm.world.policy_models import predict

POLICIES = "satellite goto-satellite goto connect-goto star-goto"
DIVE = 3 + 1000  # connecting, and 12.8 km


def voyage(policies, *seas, **changes):
    job = f"(with-replan-policies {policies} (survey))"
    changes = {"job": job, "route": [[12.8, 0]], "truth": {"seas": list(seas)}} | changes
    return xfrm.load("ocean", changes=changes)


def ordered(order, **changes):
    job = f"(with-replan-policies [{POLICIES}] {order} :features (situation) (survey))"
    return xfrm.load("ocean", changes={"job": job} | changes)


def firsts(run):
    return [e.what.arguments[0][0] for e in run.record.events if e.what.head == "replanning"]


@pytest.mark.parametrize(
    ("policy", "calm", "rough"),
    [
        ("satellite", 600 + 100 + 3, 600 + 100 + 300 + 600 + 3),
        ("goto-satellite", 100 + 600 + 3, 100 + 600 + 3),
        ("goto", 100 + 3, 100 + 300 + 600 + 3),
        ("connect-goto", 3, 3 + 100 + 300 + 600 + 3),
    ],
)
def test_what_each_policy_costs(policy, calm, rough):
    for is_rough, cost in ((False, calm), (True, rough)):
        run = voyage(f"[{policy} satellite]", {"y": {"mean": 1.28}, "rough": is_rough}).run(
            planning=False
        )
        assert (run.went_well, run.score.duration) == (True, pytest.approx(DIVE + cost))


def test_the_star_has_five_points_at_the_wifis_range_and_always_goes_to_a_farthest():
    record = (
        voyage("[star-goto satellite]", {"y": {"mean": 1.28}, "rough": True})
        .run(planning=False)
        .record
    )
    _, centre, *points, end = (c[3] for c in record.world.truth.log if c[1:3] == ("loc", "auv-1"))
    assert [math.dist(centre, point) for point in points] == pytest.approx([0.1] * 5)
    assert list(map(math.dist, points, points[1:])) == pytest.approx(
        [0.2 * math.sin(math.radians(72))] * 4
    )
    assert (len(set(points)), end) == (5, (12.8, 0))


@pytest.mark.parametrize(
    ("first", "second", "cost"),
    [(0, 120, 900), (0, 400, 1000), (180, 240, 840), (100, 500, 500 + 1200 + 300)],
    ids=["6.4a", "6.4b", "6.5a", "6.5b"],
)
def test_the_satellites_cost_follows_the_thesis_equations(first, second, cost, monkeypatch):
    mission = voyage("[satellite]")
    seconds_away = {"auv-1": first, "auv-2": second}
    monkeypatch.setattr(
        mission.scenario.world, "_drifted", lambda _, name, n: (12.8, seconds_away[name] * 0.0128)
    )
    assert mission.run(planning=False).score.duration == pytest.approx(DIVE + cost + 3)


def test_spread_is_a_standard_deviation_for_each_vehicle():
    mission = voyage("[goto satellite]", {"x": {"mean": 1, "spread": 0.2}})
    logs = (mission.run(seed, planning=False).record.world.truth.log for seed in range(100))
    pairs = [[change[3][0] - 12.8 for change in log[2:4]] for log in logs]
    assert fmean(a for a, _ in pairs) == pytest.approx(1, abs=0.06)
    assert stdev(a - b for a, b in pairs) == pytest.approx(0.2 * 2**0.5, rel=0.2)


def test_the_best_policy_depends_on_the_sea():
    rows = cli_json(
        "experiment",
        "ocean",
        *["--case", "1", "--case", "2", "--case", "3", "--runs", "5", "--workers", "1"],
    )["rows"]
    ranks = {
        case: [r["method"] for r in sorted(rows, key=lambda r: r["duration"]) if r["case"] == case]
        for case in "123"
    }
    assert set(ranks["1"][3:]) == set(ranks["2"][3:]) == {"satellite", "goto-satellite"}
    assert (ranks["3"][0], ranks["3"][-1]) == ("goto-satellite", "satellite")


def test_a_sweep_is_a_table_and_a_chart_of_lines(tmp_path):
    arguments = ["--case", "0", "--case", "0.3", "--runs", "2", "--workers", "1", "--plot"]
    lines = cli("experiment", "ocean-wifi", *arguments, tmp_path / "wifi.svg").output.splitlines()
    assert lines[2].split()[2:] == POLICIES.split()
    assert "range (km)" in (tmp_path / "wifi.svg").read_text()


def test_projecting_picks_by_the_sea_without_training():
    chosen = firsts(ordered(":order projected :samples 2").run(planning=False))
    assert not {"satellite", "goto-satellite"} & set(chosen[:8])
    assert chosen[8:] == ["goto-satellite"] * 4


def test_projecting_sees_neither_the_true_sea_nor_the_partner():
    calm = {"seas": [{"x": {"mean": 1}}]}
    rough = {"seas": [{"x": {"mean": 1}, "rough": True}]}
    mission = ordered(":order projected :samples 1", truth=rough, model=calm, route=[[5, 0]])
    assert firsts(mission.run(planning=False)) == ["connect-goto"] * 2
    scattered = {"seas": [{"x": {"mean": 1, "spread": 50}}]}
    mission = ordered(":order projected :samples 3", truth=calm, model=scattered, route=[[5, 0]])
    assert "connect-goto" not in firsts(mission.run(planning=False))


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    path = tmp_path_factory.mktemp("learned") / "scores.toml"
    assert "kept out of training" in cli("learn", "ocean", "--runs", 15, "-o", path).output
    return path


def test_learned_costs_beat_the_best_fixed_order_on_other_runs(learned):
    def durations(mission):
        return [mission.run(seed, planning=False).score.duration for seed in range(10)]

    mission = ordered(":order learned", learned=str(learned))
    fixed = xfrm.load(
        "ocean", changes={"job": "(with-replan-policies [connect-goto satellite] (survey))"}
    )
    assert firsts(mission.run(planning=False))[-4:] == ["goto-satellite"] * 4
    assert fmean(durations(mission)) < fmean(durations(fixed)) - 400


def test_the_worst_case_order_is_the_same_everywhere(learned):
    assert set(firsts(ordered(":order worst-case", learned=str(learned)).run(planning=False))) == {
        "goto-satellite"
    }


def test_a_model_is_versioned_text_that_reads_back_whole(learned, write):
    model = Learned.load(learned, "ocean")
    assert (model.text, model.format, sorted(model.policies)) == (
        learned.read_text(),
        1,
        sorted(POLICIES.split()),
    )
    broken = write("broken.toml", learned.read_text().replace("features = 4", "features = 3", 1))
    with pytest.raises(xfrm.InputError, match="the layers do not fit together"):
        ordered("", learned=str(broken))

    lines = learned.read_text().splitlines()
    last = max(n for n, line in enumerate(lines) if line.startswith("worst-cost"))
    lines[last] = "worst-cost = -5"
    with pytest.raises(xfrm.InputError) as caught:
        ordered("", learned=str(write("broken.toml", "\n".join(lines))))
    assert caught.value.origin.line == last + 1
    assert caught.value.message.startswith("policies.star-goto.worst-cost: -5.0 is out of range")


def test_a_cost_that_is_pure_luck_is_learned_as_its_mean():
    luck = Random(1)
    examples = [
        Example(("gamble",), (luck.randrange(6),), 1 + 500 * (luck.random() < 0.2), True, "", run)
        for run in range(40)
    ]
    cost = models_from(examples)["gamble"].cost
    mean = fmean(each.cost for each in examples if each.run % 5 != 4)
    assert [predict(cost, [n]) for n in range(6)] == pytest.approx([mean] * 6)


def test_a_model_is_for_one_world(learned):
    with pytest.raises(xfrm.InputError, match='learned in "ocean", not in "errand"'):
        xfrm.load("errand", learned=Learned.load(learned, "ocean"))


DOORS = """
(defpolicy push :enables (open) :keeps all (remember "tried" True) (remember "open" (recall "light")))
(defpolicy shove :enables (open) :keeps all (remember "tried" True) (remember "open" (not (recall "light"))))
(defplan main []
  (remember "light" (chance 0.5))
  (with-replan-policies [push shove] :order {} :by success :features [(int (recall "light"))]
    (with-rationale :preconditions [(given open (recall "tried"))] None)
    (test (recall "open"))))
"""


def test_a_chance_of_success_is_learned_or_projected(write):
    write("worlds/doors/world.py", "import xfrm\nclass Doors(xfrm.World): pass")
    scenario = write(
        "worlds/doors/scenarios/doors.toml", 'world = "doors"\njob = "(seq)"\nplan = "plan.hy"'
    )

    def successes(order, **changes):
        write("worlds/doors/scenarios/plan.hy", DOORS.format(order))
        mission = xfrm.load(scenario, changes=changes)
        return sum(mission.run(seed, planning=False).went_well for seed in range(20))

    assert 5 < successes("written") < 15
    model = xfrm.learn(scenario, runs=100)
    assert [score.accuracy for score in model.policies.values()] == [1, 1]
    assert successes("learned", learned=str(write("model.toml", model.text))) == 20
    assert successes("projected") == 20


def test_recordings_teach_about_the_policies_that_went_first(tmp_path):
    voyage("[goto satellite]", {"y": {"mean": 1.28}}, route=[[12.8, 0], [0, 0]]).run(
        planning=False, recorder=tmp_path / "r.jsonl"
    )
    ((name, score),) = xfrm.learn(tmp_path / "r.jsonl").policies.items()
    assert (name, score.repairs, score.worst_cost) == ("goto", 4, 100 + 3 + DIVE)


def test_improve_moves_a_cheaper_policy_to_the_front():
    mission = voyage("[satellite goto]", {"y": {"mean": 1.28}})
    assert "[goto satellite]" in mission.improve(2).plan


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (":order lerned", 'did you mean "learned"'),
        (":order learned", 'nothing is learned of the policy "a"'),
        (':features ["x"]', ":features must give a list of numbers"),
        (":order projected :samples 0", ":samples cannot be 0"),
    ],
)
def test_mistakes_are_named(options, message):
    policies = "(defpolicy a :enables ?x :keeps all None) (defpolicy b :enables ?x :keeps all None)"
    body = (
        f"(with-replan-policies [a b] {options} (with-rationale :effects [(given x False)] None))"
    )
    with pytest.raises(xfrm.InputError) as caught:
        outcome(f"{policies} (defplan main [] {body})")
    assert message in str(caught.value)


def test_the_proportion_test():
    assert p_of_shares(185, 155, 500) == pytest.approx(0.0452, abs=0.0001)  # the thesis's, at 0.37
    assert p_of_shares(0, 0, 500) == 1
