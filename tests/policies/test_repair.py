"""Monitoring and repairing policies, and the Wumpus world."""

import pytest
from conftest import cli_json, errand, outcome, sent_elsewhere, things

import xfrm
from xfrm.plan.printing import pretty
from xfrm.plan.terms import subterms
from xfrm.projection.belief_state import BeliefState
from xfrm.world.luck import Luck

DOMAIN = """
(define (domain row) (:requirements :strips)
  (:predicates (at ?c) (next ?a ?b) (gold-at ?c) (has-gold) (lamp-on) (open ?c))
  (:action move :parameters (?a ?b) :precondition (and (at ?a) (next ?a ?b) (open ?b))
    :effect (and (not (at ?a)) (at ?b)))
  (:action grab :parameters (?c) :precondition (and (at ?c) (gold-at ?c))
    :effect (and (not (gold-at ?c)) (has-gold)))
  (:action light :parameters () :precondition (and) :effect (lamp-on)))
"""
PROBLEM = """
(define (problem row) (:domain row) (:objects a b c d)
  (:init (at a) (gold-at a) (lamp-on) (open a) (open b) (open c) (open d)
         (next a b) (next b a) (next b c) (next c b) (next c d) (next d c))
  (:goal (and (at d) (has-gold))))
"""
WALK = '(perform "grab" "a") (perform "move" "a" "b") (perform "move" "b" "c") (perform "move" "c" "d")'
GOLD = '(so? "has-gold")'
DROP = "(when (and (has-gold) (lamp-on)) (and (not (has-gold)) (gold-at ?a) (not (lamp-on))))"


@pytest.fixture(scope="module")
def row(tmp_path_factory):
    """A mishap that the model does not know strikes for as long as the lamp is on."""
    folder = tmp_path_factory.mktemp("row")
    (folder / "domain.pddl").write_text(DOMAIN)
    (folder / "row.pddl").write_text(PROBLEM)

    def load(job, effect=None, **changes):
        if effect:
            mishap = {"name": "once", "action": "move", "effect": effect}
            changes |= {
                "mishaps": [mishap],
                "truth": {"mishaps": {"once": {"probability": 1}}},
                "model": {},
            }
        return xfrm.load(folder / "row.pddl", changes={"job": job} | changes)

    return load


def solve(body=WALK, repair="pddl", reward="0"):
    return f"(solve :horizon 4 :reward {reward} :repair {repair} {body})"


def story(mission, seed=0):
    record = mission.run(seed, planning=False).record
    flaws = [e.what.arguments[0] for e in record.events if e.what.head == "flaw"]
    actions = " ".join(
        each.strip("()").replace(" ", "-") for each in record.world.figures()["actions"]
    )
    return actions, flaws, record.thinking.plans, record.failure and record.failure.kind


def texts(mission, head, seed=0):
    return [
        e.what.arguments[0]
        for e in mission.run(seed, planning=False).record.events
        if e.what.head == head
    ]


def test_the_policy_is_an_ordinary_plan_with_the_papers_markers(row):
    noisy = {"truth": {}, "model": {"noise": {"probability": 0.2}}}
    (policy,) = texts(
        row(solve(f'(perform "grab" "a") (test {GOLD}) (note "rich")'), **noisy), "planned"
    )
    assert (
        pretty(policy)
        == """(seq
  (by-outcome (perform "grab" "a")
    (outcome [(has-gold) (not (gold-at "a"))]
      (expect (so? "has-gold") True)
      (note "rich"))
    (outcome [(gold-at "a") (not (has-gold))] (fail not-possible))
    (fail unexpected-outcome)))"""
    )
    assert row(policy.text).run(planning=False).record.notes == [(1, "rich")]
    assert story(row(policy.text, truth={"noise": {"probability": 1}}))[3] == "not-possible"


def test_a_failed_grab_is_repaired_as_in_figure_3(row):
    mission = row(
        solve(f'(perform "grab" "a") (test {GOLD}) (perform "move" "a" "b")'),
        truth={"noise": {"probability": 0.5}},
    )
    seed = next(
        n for n in range(99) if story(mission, n)[1] == ["not-possible", "left-repair-trace"]
    )
    first, second = texts(mission, "repaired", seed)
    (bridge,) = first.items[1:]
    assert first == second
    assert (bridge.items[1].text, bridge.items[-1].text) == (
        '(perform "grab" "a")',
        "(fail left-repair-trace)",
    )
    assert '(perform "move" "a" "b")' in [
        getattr(term, "text", "") for term in subterms(bridge.items[2])
    ]
    assert story(mission, seed)[2] == 1


@pytest.mark.parametrize("repair", ["pddl", "brute-force"])
class TestBridges:
    def test_an_unexpected_outcome_is_bridged_but_the_lamp_is_left_off(self, row, repair):
        effect = (
            "(when (and (lamp-on) (at b)) (and (not (at c)) (at a) (not (at b)) (not (lamp-on))))"
        )
        actions = "grab-a move-a-b move-a-b move-b-c move-c-d"
        assert story(row(solve(repair=repair), effect)) == (
            actions,
            ["unexpected-outcome"],
            1,
            None,
        )

    def test_what_the_rest_does_not_need_is_no_flaw(self, row, repair):
        assert story(row(solve(repair=repair), DROP)) == (
            "grab-a move-a-b move-b-c move-c-d",
            [],
            1,
            None,
        )

    def test_simulating_the_rest_finds_a_flaw_ahead(self, row, repair):
        actions = "grab-a move-a-b move-b-a grab-a move-a-b move-b-c move-c-d"
        assert story(row(solve(f"{WALK} (test {GOLD})", repair), DROP)) == (
            actions,
            ["condition-violated"],
            1,
            None,
        )

    def test_a_guard_has_its_condition_restored(self, row, repair):
        job = f'(guard (so? "lamp-on") repair {solve(repair=repair)})'
        found = story(row(job, "(when (at b) (not (lamp-on)))"))
        assert found == ("grab-a move-a-b light move-b-c move-c-d", ["guard-violated"], 1, None)

    def test_a_guard_in_a_skeleton_covers_only_its_steps(self, row, repair):
        body = '(guard (so? "lamp-on") repair (perform "move" "a" "b") (perform "move" "b" "c")) (perform "move" "c" "d")'
        found = story(row(solve(body, repair), "(not (lamp-on))"))
        assert found[0] == "move-a-b light move-b-c move-c-d"

    def test_what_the_reward_needs_is_restored_too(self, row, repair):
        job = solve('(perform "move" "a" "b")', repair, reward='(int (so? "at" "b"))')
        effect = "(when (lamp-on) (and (not (at b)) (at c) (not (lamp-on))))"
        assert story(row(job, effect))[0] == "move-a-b move-c-b"

    def test_without_a_bridge_it_solves_anew(self, row, repair):
        body = '(when (so? "at" "a") (perform "move" "a" "b")) (choose (perform "move" "b" "c") (perform "move" "b" "a"))'
        found = story(row(solve(body, repair), "(not (open c))"))
        assert found == ("move-a-b move-b-a", ["not-possible"], 2, None)


def test_a_guard_that_says_replan_gets_no_bridge(row):
    body = '(choose-for [[a b] ["ab" "bc"]] (perform "move" a b))'
    found = story(row(f'(guard (so? "lamp-on") replan {solve(body)})', "(not (lamp-on))"))
    assert found == ("move-a-b move-b-c", ["guard-violated"], 2, None)


def test_a_guard_interrupts_an_action_under_way(row):
    job = f"""(let [calm True]
                (par (seq (wait 1.5) (setv calm False))
                     (guard calm replan {solve('(when (so? "gold-at" "a") (perform "grab" "a")) (perform "move" "a" "b")')})))"""
    run = row(job).run(planning=False)
    assert (run.score.duration, run.record.thinking.plans, run.record.failure) == (2.5, 2, None)


def test_a_guard_without_a_solve_fails():
    assert outcome("(let [x True] (par (guard x repair (wait 9)) (seq (wait 1) (setv x False))))")[
        1:
    ] == (1, "guard-violated")


def test_a_world_without_pddl_is_solved_by_its_own_actions(write):
    plan = write(
        "own.hy",
        """
        (defplan main []
          (go-to [0 8])
          (let [b (perceive (ball :at [0 8]))]
            (while (not (held-by "left"))
              (solve :horizon 4 :reward (int (= (held-by "left") b))
                (while (not (held-by "left"))
                  (choose (grasp "left") (reach "left" b) (track b)))))))
        """,
    )
    mission = errand({"slip": 0.5}, plans=[plan], objects=[things()])
    for seed in range(4):
        record = mission.run(seed, planning=False).record
        assert (record.failure, record.world.truth["in-hand", "ball-1"]) == (None, "left")


def hunt(**changes):
    return xfrm.load("wumpus", changes={"size": [6, 5], "walls": 3, "holes": 1} | changes)


def test_a_hunt_that_meets_no_mishap_takes_the_shortest_way():
    mission = hunt(truth={}, job="(hunt :wariness 0)")
    shortest = mission.start(0).world.way_to_go()
    run = mission.run(planning=False)
    assert (run.went_well, run.score.duration, run.record.thinking.repairs) == (True, shortest, 0)


def test_a_hunter_gives_up_once_the_gold_lies_in_the_lair():
    running = hunt(truth={}).start(0)
    world = running.world
    others = {atom for atom in world.state if atom[0] not in ("gold-at", "wumpus-at")}
    world.become(frozenset({*others, ("gold-at", world.maze.wumpus)}))
    running.run()
    assert running.record.failure.kind == "cut-off"


def test_the_standard_maze_has_the_papers_counts():
    maze = xfrm.load("wumpus").start(0).world.maze
    assert (len(maze.exits), len(maze.holes)) == (180 - 16, 2)


def test_a_policy_goes_on_in_a_projection_and_in_another_process():
    mission = hunt(truth={"noise": {"probability": 0.3}}, model={"noise": {"probability": 0.3}})
    running = mission.start(0)
    running.run(until=1.5)
    arrived = sent_elsewhere(mission, running)
    copies = [state.imagine(Luck(1)) for state in (BeliefState(running), arrived)]
    for copy in copies:
        copy.run()
    assert copies[0].record.duration == copies[1].record.duration > 2
    assert [copy.world.account()[1] for copy in copies] == [1, 1]


def test_a_death_is_foreseen_once_the_model_knows_of_going_astray():
    astray = {"astray": {"probability": 0.9}}
    outlook = hunt(truth=astray, model=astray, job="(hunt :horizon 1)", holes=6).project(6)
    assert outlook.risks[0].example.path[-1] == "killed"


def test_improve_makes_a_reckless_hunter_wary():
    astray = {"astray": {"probability": 0.4}}
    changes = {"job": "(hunt :horizon 1 :wariness 0)", "planner": {"samples": 16, "budget": 200}}
    better = hunt(truth=astray, model=astray, holes=2, **changes).improve(20)
    assert "(hunt :horizon 1)" in better.plan


def test_the_experiment_counts_policies_and_repairs():
    rows = cli_json("experiment", "wumpus", "--case", "small", "--runs", 2, "--workers", 1)["rows"]
    pddl, brute_force, none = rows
    assert {"success", "plans", "repairs", "seconds"} <= pddl.keys()
    assert none["repairs"] == 0 < min(pddl["repairs"], brute_force["repairs"])
