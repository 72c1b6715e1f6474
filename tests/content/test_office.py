import math
import random
import re
from collections import Counter
from itertools import pairwise, permutations
from statistics import fmean

import pytest
from conftest import cli, cli_json, sent_elsewhere
from hypothesis import given, settings
from hypothesis import strategies as st

import xfrm
from benchmarks.courier import requests
from xfrm.content import Content
from xfrm.planner.revision import revise
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.projector import Projector
from xfrm.world.plugins import import_plugin

scheduling = import_plugin(Content().worlds()["office"].with_name("scheduling.py"))


def office(rates=None, plans=(), **changes):
    truth = {name: {"probability": rate} for name, rate in (rates or {}).items()}
    return xfrm.load("red-letter", plans=plans, changes={"truth": truth, "doors": []} | changes)


def request(name="r", origin="A-111", to="A-120", **more):
    return {"name": name, "from": origin, "to": to, **more}


def events(record, *heads):
    return [(e.what.head, *e.what.arguments) for e in record.events if e.what.head in heads]


def shapes(record):
    """Each adapted plan, with every stop cut down to its name."""
    texts = [form.text for _, _, form in events(record, "adapted")]
    return [re.sub(r"\(named ((?:fetch|deliver)\S+) .*?\)\)\)\)", r"\1", text) for text in texts]


STORY = ("loaded", "delivered", "door-closed", "door-opened", "saw-closed", "saw-open")


def test_the_red_letter_and_the_green_book():
    run = xfrm.load("red-letter").run()
    assert events(run.record, *STORY) == [
        ("loaded", "red-letter"),
        ("door-closed", "A-120"),
        ("saw-closed", "A-120"),
        ("loaded", "green-book"),
        ("door-opened", "A-120"),
        ("saw-open", "A-120"),
        ("delivered", "red-letter"),
        ("delivered", "green-book"),
    ]
    swings = [e for e in run.record.events if e.what.head.startswith("door-")]
    truth = run.record.world.truth
    assert [truth.at(e.instant)["region", "robot"] for e in swings] == ["A-111", "A-110"]
    assert run.went_well


def test_the_plan_passes_through_figures_4_5_and_6():
    record = xfrm.load("red-letter").run(planning=False).record
    (main,) = [task for task in record.tasks if task.step.summary.startswith("(named main-plan")]
    around = [
        t.step.term.items[:2] for t in main.ancestors() if t.step.term.head == "with-plan-adaptor"
    ]
    assert [name for _, name in around] == ["replan", "integrate-requests"]
    assert main.step.adapted.written.term.text == "(named main-plan (tour))"

    letter, book = "fetch-red-letter deliver-red-letter", "fetch-green-book deliver-green-book"
    watching = '(named main-plan (with-plan-adaptor watch-assumptions (any (map closed? [%s])) (replan "adaptive") '
    assert shapes(record)[1:3] == [
        watching % '"A-110" "A-111" "A-113" "A-120"'
        + f"(tour {letter} {book} :order [[{letter}] [{book}]] :schedule [{letter} {book}])))",
        watching % '"A-110" "A-111" "A-113"'
        + f'(with-opportunity (open? "A-120") (postponed {letter}) '
        + f"(tour {book} :order [[{letter}] [{book}]] :schedule [{book}]))))",
    ]
    cut_off = [t for t in record.tasks if record.label(t) == '(go-to "A-113")']
    assert "pre-empted at the valve wheels" in cut_off[0].value.why


def test_with_all_doors_open_the_order_is_plain():
    assert events(office().run().record, *STORY) == [
        ("loaded", "red-letter"),
        ("delivered", "red-letter"),
        ("loaded", "green-book"),
        ("delivered", "green-book"),
    ]


def test_the_report_draws_the_floor_and_the_adaptations():
    report = cli("run", "red-letter", "--no-planning").stdout
    assert "░░░░110 ░109 ░111 ░░░112 ░░113 ░░░" in report
    assert '(with-opportunity (open? "A-120")' in report
    assert cli_json("run", "red-letter")["adaptations"] == 5


def test_an_unknown_room_is_refused_by_name_and_the_others_go_on():
    run = office(requests=[request("lost", to="A-210"), request("sound")]).run(planning=False)
    assert run.record.notes[0][1].startswith(
        'refused lost: there is no room "A-210"; did you mean "A-1'
    )
    assert events(run.record, "delivered") == [("delivered", "sound")]
    assert (run.score.achieved, run.score.total, run.record.failure) == (1, 2, None)


@pytest.mark.parametrize(
    ("change", "place", "ending", "total"),
    [
        ({"time": 10, "to": "A-109"}, "A-109", "delivered", 1),
        ({"time": 100, "to": "A-109"}, "A-109", "delivered", 1),
        ({"time": 100, "to": "nowhere"}, "A-120", "delivered", 1),
        ({"time": 10, "withdraw": True}, None, "withdrawn", 0),
        ({"time": 60, "withdraw": True}, "A-111", "withdrawn", 0),
        ({"time": 80, "withdraw": True}, "A-111", "withdrawn", 0),
        ({"time": 5000, "withdraw": True}, "A-120", "delivered", 1),
    ],
)
def test_a_request_changes_at_any_time(change, place, ending, total):
    run = office(requests=[request()], changes=[{"request": "r", **change}]).run(planning=False)
    truth = run.record.world.truth
    assert (truth["loc", "robot"], truth["exec-state", "r"]) == (place, ending)
    assert (run.score.total, run.went_well) == (total, True)


def test_a_deadline_changes_the_order():
    listed = [request("near"), request("far", "A-110", "A-121", deadline=130)]
    assert events(office(requests=listed).run(planning=False).record, "delivered")[0][1] == "far"
    del listed[1]["deadline"]
    assert events(office(requests=listed).run(planning=False).record, "delivered")[0][1] == "near"


@pytest.mark.parametrize("name", ['a "b" (c)', "naïve ☃", "1", "[bold]x", "", "a%20%b"])
def test_any_text_names_a_request(name):
    mission = office(requests=[request(name), request("a b")])
    run = mission.run(planning=False)
    assert (run.score.achieved, mission.critic.diagnose(run.record, mission.job)) == (2, [])


def test_a_door_that_opens_unseen_is_tried_again():
    listed, doors = (
        [request(), request("other", "A-117", "A-118", time=200)],
        [{"room": "A-111", "opens": 400}],
    )
    run = office(requests=listed, doors=doors).run(planning=False)
    assert events(run.record, "delivered") == [("delivered", "other"), ("delivered", "r")]


def test_stabilizers_recharge_and_relocalize():
    mission = office({"lose": 0.05}, requests=requests(6, 0), robot={"range": 250, "battery": 0.4})
    run = mission.run(planning=False)
    done = Counter(t.step.summary for t in run.record.tasks if t.status == "succeeded")
    assert run.went_well
    assert done["(charge)"] >= 1
    assert done["(relocalize)"] == len(events(run.record, "lost-track")) > 3


def test_prevent_keeps_the_battery_from_going_flat():
    rounds = '(for [room (* ["A-110" "A-117"] 5)] (go-to room))'
    setting = {"requests": [], "robot": {"range": 220}}
    assert office(job=rounds, **setting).run(planning=False).record.failure.kind == "battery-flat"
    assert office(job=f'(prevent (flat "robot") {rounds})', **setting).run(planning=False).went_well


HECTIC = {
    "request": 0.6,
    "close": 0.15,
    "reopen": 0.05,
    "change": 0.3,
    "withdraw": 0.2,
    "bump": 0.05,
    "lose": 0.01,
}


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from(["adaptive", "first-come", "nearest-next"]))
def test_every_request_ends_once(seed, method):
    mission = office(HECTIC, shift=900, job=f'(courier "{method}")', robot={"range": 400})
    run = mission.run(seed, planning=False)
    record, truth = run.record, run.record.world.truth
    made = [name for _, name, *_ in events(record, "requested")]
    endings = [(who, state) for _, what, who, state, _ in truth.log if what == "exec-state"]
    endings = [pair for pair in endings if pair[1] not in ("to-be-acquired", "loaded")]
    assert record.failure is None
    assert sorted(name for name, _ in endings) == sorted(made)
    assert (
        run.score.achieved
        == len(events(record, "delivered"))
        == [s for _, s in endings].count("delivered")
    )

    # It moves continuously, no faster than it can, and enters no closed room.
    way = [(record.time(i), point) for i, what, _, point, _ in truth.log if what == "position"]
    assert all(math.dist(p, q) <= 0.45 * (b - a) + 1e-6 for (a, p), (b, q) in pairwise(way))
    for left, entered in pairwise(e for e in record.events if e.what.head in ("left", "entered")):
        origin, room = left.what.arguments[0], entered.what.arguments[0].removeprefix("door-")
        if entered.what.arguments[0].startswith("door-") and origin.startswith("hall"):
            assert truth.at(entered.instant)["door", room] == "open"


def test_days_of_work_leave_memory_and_the_plan_as_they_were():
    whole, brief = (
        xfrm.load("thirteen-days", changes={"shift": 40_000, "history": n}) for n in (10**8, 1000)
    )
    kept, forgetful = whole.run(), brief.run()
    assert forgetful.score == kept.score
    assert forgetful.record.adaptations == kept.record.adaptations > 3200 * 40_000 / (13 * 86_400)
    world = forgetful.record.world
    assert len(list(iter(forgetful.record.tasks))) < 1200 < len(kept.record.tasks) / 5
    assert len(world.truth.log) + len(world.beliefs.log) < 2500
    assert max(map(len, shapes(kept.record))) < 1500


def test_a_run_that_forgets_is_recorded_whole_and_reported(tmp_path, write):
    text = (
        Content()
        .scenarios()["thirteen-days"]
        .read_text()
        .replace("1_123_200", "9000")
        .replace("10_000", "300")
    )
    path, recording = write("short.toml", text), tmp_path / "run.jsonl"
    assert "adaptations in all" in cli("run", path, "--record", recording).stdout
    run, whole = xfrm.load(path).run(), xfrm.study(recording).samples[0]
    assert whole.score == run.score
    assert (
        len(events(whole.record, "delivered"))
        == run.score.achieved
        > len(events(run.record, "delivered"))
    )


def test_a_day_is_projected_from_the_middle_alike_here_and_elsewhere():
    mission = office(HECTIC, shift=400)
    running = mission.start(1)
    running.run(until=300)
    here, there = (
        [f.score for f in Projector(state, mission.job, 0).futures(state.program, "", range(3))]
        for state in (BeliefState(running), sent_elsewhere(mission, running))
    )
    assert here == there
    assert not any(score.failed for score in here)


@pytest.mark.parametrize("time", [30, 60, 100, 170])
def test_without_chance_a_projection_from_any_moment_is_the_run(time):
    mission = office()
    running = mission.start(0)
    running.run(until=time)
    future = Projector(BeliefState(running), mission.job, 0).future(mission.program, "", 0)
    assert future.score.utility == pytest.approx(mission.run(planning=False).score.utility)


def test_a_resumed_run_does_nothing_twice(tmp_path):
    mission = xfrm.load("red-letter")
    whole = mission.run(planning=False, recorder=tmp_path / "whole.jsonl")
    lines = (tmp_path / "whole.jsonl").read_text().splitlines(keepends=True)
    cut = next(n for n, line in enumerate(lines) if "saw-open" in line)
    (tmp_path / "cut.jsonl").write_text("".join(lines[:cut]))
    run = mission.run(planning=False, resume=tmp_path / "cut.jsonl")
    assert events(run.record, "loaded", "delivered") == events(whole.record, "loaded", "delivered")
    assert run.went_well


def random_tour(luck, count):
    points = [(luck.uniform(0, 200), luck.uniform(0, 50)) for _ in range(count + 1)]
    prizes = [
        luck.choice([None, scheduling.Prize(-luck.uniform(0, 900), luck.uniform(0, 600))])
        for _ in range(count)
    ]
    before = [frozenset(a for a in range(b) if luck.random() < 1.5 / count) for b in range(count)]
    return scheduling.Tour(
        0.0, [[15 + math.dist(a, b) for b in points[:-1]] for a in points], prizes, before
    )


def is_allowed(tour, order):
    return all(tour.before[stop].issubset(order[:n]) for n, stop in enumerate(order))


@pytest.mark.parametrize("count", range(9))
def test_the_schedule_is_the_brute_force_optimum(count):
    luck = random.Random(count)
    for _ in range(4 if count > 6 else 20):
        tour = random_tour(luck, count)
        best = max(tour.utility(o) for o in permutations(range(count)) if is_allowed(tour, o))
        assert is_allowed(tour, order := tour.best())
        assert tour.utility(order) == pytest.approx(best)


@pytest.mark.parametrize("count", [9, 20, 50])
def test_a_long_schedule_keeps_the_constraints_and_beats_the_simple_orders(count):
    tour = random_tour(random.Random(count), count)
    order = tour.best()
    assert sorted(order) == list(range(count))
    assert is_allowed(tour, order)
    assert tour.utility(order) > max(map(tour.utility, (tour.first_come(), tour.nearest_next())))


def test_the_scheduler_orders_a_users_own_stops_and_leaves_other_forms(write):
    plan = write(
        "own.hy",
        """
        (defplan main []
          (with-plan-adaptor once True (replan "adaptive")
            (named main-plan
              (with-stabilizer (localized?) (relocalize)
                (tour (named far (at-location "A-110" (note "far")))
                      (named last (at-location "A-118" (note "last")))
                      (named near (at-location "A-119" (note "near")))
                      :order [[far last]])))))
        """,
    )
    record = office(plans=[plan], requests=[], robot={"at": "A-121"}).run(planning=False).record
    assert [value for _, value in record.notes] == ["far", "near", "last"]
    assert "(with-stabilizer (localized?) (relocalize) (with-plan-adaptor" in shapes(record)[0]


def test_a_users_own_stops_run_once_whatever_the_doors_do(write):
    source = (Content().library("office")[-1].parent / "courier.hy").read_text()
    own = '(tour (named water (at-location "A-118" (note "water"))) (named visit (at-location "A-110" (note "visit"))))'
    plan = write("own.hy", source.partition("(defplan integrate")[0].replace("(tour)", own))
    doors = [{"room": "A-110", "opens": 900}]
    run = office(plans=[plan], requests=[request()], doors=doors).run(planning=False)
    assert [value for _, value in run.record.notes] == ["water", "loaded r", "unloaded r", "visit"]


def test_a_request_for_a_doorway_that_stays_closed_is_given_up():
    run = office(requests=[request(to="door-A-120")], doors=[{"room": "A-120"}]).run(planning=False)
    assert (run.record.failure, run.record.notes[-1][1]) == (
        None,
        "r is impossible: door-A-120 stays closed",
    )


NAVIGATE = "(defplan navigate [place] (with-subplans [%s] (default-go-to place)))"
ROUND = {"job": '(for [room ["A-111" "A-118"]] (go-to room))', "requests": []}


def driving(write, subplans="", bump=0.1, mode="normal"):
    plans = [write("plan.hy", NAVIGATE % subplans)]
    return office({"bump": bump}, plans, **ROUND, robot={"at": "A-117", "mode": mode})


def test_parameters_are_set_on_entry_and_restored_on_exit(write):
    subplans = '(traverse "hallway" :mode "fast") (traverse "copier" :sonar False) (traverse "hall-west" :mode "slow")'
    record = driving(write, subplans, bump=0).run(planning=False).record
    truth = record.world.truth
    settings_at = [
        (e.what.arguments[0], truth.at(e.instant)) for e in record.events if e.what.head == "left"
    ]
    assert [(name, then["mode", "robot"], then["sonar", "robot"]) for name, then in settings_at][
        :6
    ] == [
        ("A-117", "normal", True),
        ("door-A-117", "normal", True),
        ("hall-east", "fast", True),
        ("copier", "normal", None),
        ("hall-west", "slow", True),
        ("door-A-111", "normal", True),
    ]


def test_path_constraints_are_driven_through_only_on_routes_that_cross_their_region(write):
    subplans = (
        '(traverse "door-A-111" :through [[13 1.2]]) (traverse "door-A-120" :through [[11.5 0.8]])'
    )
    log = driving(write, subplans, bump=0).run(planning=False).record.world.truth.log
    way = [(round(p[0], 3), round(p[1], 3)) for _, what, _, p, _ in log if what == "position"]
    assert (way.count((13, 1.2)), way.count((11.5, 0.8))) == (2, 0)


RULES = {
    "slow_down": {},
    "enter_head_on": {},
    "speed_up_in_free_space": {"bump": 0.001},
    "switch_sonar_off": {"bump": 0.001},
    "retune_subplan": {"subplans": '(traverse "hallway" :mode "slow")', "bump": 0.001},
    "delete_subplan": {"subplans": '(traverse "doorway" :mode "fast")'},
}


@pytest.mark.parametrize("rule", RULES)
def test_rule_helps(rule, write):
    mission = driving(write, **RULES[rule])
    projector = mission.projector(0)

    def utility(program):
        return fmean(future.score.utility for future in projector.futures(program, "", range(12)))

    record = projector.future(mission.program, "", 0).record
    proposals = [p for p in mission.critic.propose(record, mission.job, True) if p.rule == rule]
    before = utility(mission.program)
    assert any(utility(revise(mission.program, each).program) > before for each in proposals)


def test_improve_learns_a_navigation_plan_that_serves_the_courier_too():
    mission = office({"bump": 0.1}, requests=[request()], planner={"samples": 8, "budget": 400})
    result = mission.improve(20)
    assert '(traverse "doorway" :mode "slow" :because "bumped")' in result.plan
    assert result.after.utility.mean > result.before.utility.mean + 10


LEAVES = {
    "bump_in_narrow_passage": {"rates": {"bump": 0.3}},
    "bump_in_the_open": {"rates": {"bump": 0.5}},
    "late_delivery": {"requests": [request(deadline=10)]},
    "unknown_room": {"requests": [request(to="attic")]},
    "door_stayed_closed": {"doors": [{"room": "A-120"}]},
    "left_open": {"job": "(wait 1)"},
}


@pytest.mark.parametrize("leaf", LEAVES)
def test_leaf(leaf):
    mission = office(**LEAVES[leaf])
    found = mission.critic.diagnose(mission.run(planning=False).record, mission.job)
    assert leaf in [diagnosis.path[-1] for diagnosis in found]


def test_every_rule_of_the_office_has_a_test():
    rules = office().critic.catalogue().rules
    assert {name for name, rule in rules.items() if "office" in rule.origin.file} == set(RULES)


HALL = {"name": "hall", "kind": "hallway", "box": [0, 0, 9, 2]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"robot": {"at": "A-171"}}, 'robot.at: there is no room "A-171"; did you mean "A-1'),
        ({"doors": [{"room": "dock"}]}, 'doors[0].room: there is no room "dock"'),
        ({"doors": [{"room": "A-110", "closes": 5, "opens": 1}]}, "opens: 1.0 is out of range"),
        (
            {"doors": [{"room": "A-110", "opens": 50}, {"room": "A-110", "closes": 10}]},
            "is closed then already",
        ),
        ({"charger": "A-110"}, "a closed door could strand the robot"),
        ({"job": '(traverse "copier" :through [[900 900]])'}, "[900 900] is not on the floor"),
        ({"job": '(traverse "office" :sonar "no")'}, "sonar is True or False"),
        ({"requests": [request(), request()]}, 'two are named "r"'),
        ({"changes": [{"request": "x", "time": 1, "withdraw": True}]}, 'no request is named "x"'),
        ({"regions": [HALL, HALL | {"name": "b"}]}, '"hall" overlaps "b"'),
        (
            {"regions": [HALL, HALL | {"name": "b", "box": [20, 0, 22, 2]}], "robot": {}},
            'no way leads to "b"',
        ),
        ({"job": '(achieve (loc "robot" "attic"))'}, 'there is no room "attic"'),
        ({"job": '(go-to "attic")'}, 'there is no room "attic"'),
        ({"job": '(courier "fastest")'}, "choose from adaptive, first-come, nearest-next"),
        ({"job": '(order-of [["a" "dock" None]] [["a" "a"]])'}, "no order has a before a"),
    ],
)
def test_bad_scenarios_are_refused(changes, message):
    with pytest.raises(xfrm.InputError) as caught:
        office(**changes).run(planning=False)
    assert message in str(caught.value)


def test_the_experiment_has_its_cases_and_methods():
    design = import_plugin(Content().experiments()["courier"])
    assert design.experiment.pairs(["navigation"]) == [
        ("navigation", "default"),
        ("navigation", "learned"),
    ]
    assert design.drive(0, (), "fast").score.duration < design.drive(0, (), "slow").score.duration


def test_a_run_recorded_without_the_truth_resumes(tmp_path):
    mission = xfrm.load("red-letter")
    mission.run(planning=False, recorder=xfrm.Recorder(tmp_path / "whole.jsonl", truth=False))
    lines = (tmp_path / "whole.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "cut.jsonl").write_text("".join(lines[: len(lines) * 2 // 3]))
    assert mission.run(planning=False, resume=tmp_path / "cut.jsonl").went_well
