"""Uncertain effects, derived predicates, types, exact costs, and what is refused."""

import re
from itertools import product

import pytest
from conftest import cli, cli_json
from hypothesis import given, settings
from hypothesis import strategies as st
from pddl_cases import ROBOTS, figures, mission_for

import xfrm
from xfrm.pddl import caution

needs_robots = pytest.mark.skipif(not ROBOTS.is_dir(), reason="needs the public domains")

DICE = """(define (domain dice) (:predicates (ready) (a) (b) (c) (hit ?x))
  (:action roll :precondition (ready) :effect (and (not (ready)) EFFECT)))"""


def odds_of(write, effect, goal, **changes):
    problem = f"(define (problem p) (:domain dice) (:objects x y) (:init (ready)) (:goal {goal}))"
    mission = mission_for(
        write, DICE.replace("EFFECT", effect), problem, job='(perform "roll")', **changes
    )
    outlook = mission.project(exact=True)
    assert outlook.method == "enumeration"
    return outlook.achieved.mean


@pytest.mark.parametrize(
    ("effect", "goal", "odds"),
    [
        ("(probabilistic 0.3 (a) 1/4 (b))", "(or (a) (b))", 0.55),
        ("(oneof (a) (b) (and))", "(b)", 1 / 3),
        ("(probabilistic 0.5 (and (a) (probabilistic 0.2 (b))))", "(b)", 0.1),
        ("(oneof (a) (and)) (oneof (b) (and))", "(or (a) (b))", 0.75),
        ("(forall (?x) (probabilistic 0.5 (hit ?x)))", "(forall (?x) (hit ?x))", 0.25),
        ("(probabilistic 0.5 (forall (?x) (hit ?x)))", "(forall (?x) (hit ?x))", 0.5),
        ("(when (c) (probabilistic 0.9 (a)))", "(a)", 0),
    ],
)
def test_outcomes_have_their_exact_odds(effect, goal, odds, write):
    assert odds_of(write, effect, goal) == pytest.approx(odds)


def test_a_scenario_weighs_a_oneof(write):
    assert odds_of(
        write, "(oneof (a) (b))", "(a)", truth={"outcomes": {"roll": [9, 1]}}
    ) == pytest.approx(0.9)
    with pytest.raises(xfrm.InputError, match=r"outcomes.roll: give a weight .* \[1, 1]"):
        odds_of(write, "(oneof (a) (b))", "(a)", truth={"outcomes": {"roll": [1]}})


@needs_robots
def test_the_improved_plan_takes_the_key_first_and_always_succeeds(tmp_path):
    problem = ROBOTS / "fond-doors/problem.pddl"
    result = cli_json("improve", problem, "-o", better := tmp_path / "better.hy")
    assert result["before"]["failures"][0]["model"] == "dead_end"
    mission = xfrm.load(problem, plans=better)
    assert mission.project(exact=True).achieved.mean == pytest.approx(1)
    assert figures(mission)["actions"][0] == "(pick-key l1)"


def best_success(moves, start, goal):
    """By value iteration. `moves` lists, for each place, the odds of the next places by each move."""
    values = {goal: 1.0}
    for _, place in product(range(300), moves.keys() - {goal}):
        values[place] = max(
            (sum(p * values.get(to, 0) for to, p in move) for move in moves[place]), default=0
        )
    return values.get(start, 0)


@needs_robots
def test_navigation_comes_near_the_best_success_rate(tmp_path):
    problem = ROBOTS / "pddlgym-navigation1/problem.pddl"
    text, domain = problem.read_text(), problem.with_name("domain.pddl").read_text()
    odds, moves = [*map(float, re.findall(r"\(probabilistic\s+([\d.]+)", domain))], {}
    for here, there in re.findall(r"\(conn (\S+) (\S+)", text):
        column = int(re.search(rf"is-col-(\d) {here}", text)[1])
        moves.setdefault(here, []).append(
            [(there, odds[column] if f"is-prob {here}" in text else 1)]
        )
    cli("improve", problem, "-o", better := tmp_path / "better.hy")
    success = xfrm.load(problem, plans=better).project(exact=True).achieved.mean
    assert success == pytest.approx(best_success(moves, "f3-2f", "f3-0f"), abs=0.02)


PLACES = range(5)
MOVE = st.tuples(
    *[st.sampled_from(PLACES)] * 3, st.sampled_from([0.1, 0.5, 0.8]), st.sampled_from([0, 0.1])
)


@settings(max_examples=12)
@given(st.lists(MOVE, min_size=4, max_size=9))
def test_the_cautious_plan_is_as_safe_as_value_iteration_says(tmp_path_factory, listed):
    moves, actions, folder = {}, [], tmp_path_factory.mktemp("maze")
    for number, (here, first, second, p, q) in enumerate(listed):
        if first > here < second:  # with no circles, all futures can be listed
            moves.setdefault(here, []).append([(first, p), (second, q)])
            outcomes = f"(probabilistic {p} (at p{first}) {q} (at p{second}))"
            actions.append(
                f"(:action m{number} :precondition (at p{here}) :effect (and (not (at p{here})) {outcomes}))"
            )
    (folder / "domain.pddl").write_text(
        f"(define (domain d) (:constants p0 p1 p2 p3 p4) (:predicates (at ?p)) {' '.join(actions)})"
    )
    (folder / "p.pddl").write_text(
        "(define (problem p) (:domain d) (:init (at p0)) (:goal (at p4)))"
    )
    outlook = xfrm.load(folder / "p.pddl", changes={"job": "(solve-cautiously)"}).project(
        exact=True
    )
    assert outlook.achieved.mean == pytest.approx(best_success(moves, 0, 4))


def test_with_too_many_states_it_takes_the_likeliest_plan_and_says_so(write, monkeypatch):
    monkeypatch.setattr(caution, "MAX_TRANSITIONS", 1)
    domain = """(define (domain d) (:predicates (start) (half) (end))
      (:action leap :precondition (start) :effect (and (not (start)) (probabilistic 0.1 (end))))
      (:action step :precondition (start) :effect (and (not (start)) (half)))
      (:action land :precondition (half) :effect (end)))"""
    run = figures(
        mission_for(
            write,
            domain,
            "(define (problem p) (:domain d) (:init (start)) (:goal (end)))",
            job="(solve-cautiously)",
        )
    )
    assert (run["actions"], "may not be the safest" in run["caveats"][0]) == (
        ["(step)", "(land)"],
        True,
    )


def test_derived_predicates_rest_on_basic_facts(write):
    domain = """(define (domain net) (:types node) (:constants hub - node)
      (:predicates (wire ?a ?b - node) (socket ?a ?b - node) (live ?a - node) (dark ?a - node))
      (:derived (live ?a) (or (= ?a hub) (exists (?b - node) (and (wire ?b ?a) (live ?b)))))
      (:derived (dark ?a) (not (live ?a)))
      (:action plug :parameters (?a ?b - node) :precondition (and (socket ?a ?b) (live ?a)) :effect (wire ?a ?b))
      (:action pull :parameters (?a ?b - node) :precondition (wire ?a ?b) :effect (not (wire ?a ?b))))"""
    problem = """(define (problem p) (:domain net) (:objects x y z - node)
      (:init (socket hub x) (socket x y) (wire hub z) (wire z z)) (:goal (and (live y) (dark z))))"""
    mission = mission_for(write, domain, problem, truth={"noise": {"probability": 0.5}})
    run = figures(mission, 1)
    assert (sorted(run["actions"]), run["planner_calls"]) == (
        ["(plug hub x)", "(plug x y)", "(pull hub z)"],
        1,
    )
    assert "live" not in repr(mission.start(0).world.plan_anew().kernels)


def test_either_and_two_parents(write):
    domain = """(define (domain d) (:types car boat rock - object duck - car duck - boat)
      (:predicates (moved ?x - (either car boat)) (afloat ?b - boat))
      (:action launch :parameters (?b - boat) :effect (afloat ?b))
      (:action move :parameters (?x - (either car boat)) :precondition (forall (?b - boat) (afloat ?b)) :effect (moved ?x)))"""
    problem = "(define (problem p) (:domain d) (:objects c - car d - duck r - rock) (:init) (:goal (and (moved c) (moved d))))"
    assert sorted(figures(mission_for(write, domain, problem))["actions"]) == [
        "(launch d)",
        "(move c)",
        "(move d)",
    ]


@pytest.mark.parametrize(
    ("first", "second", "best", "is_exact"),
    [
        ("0.004", "0.001", "(b)", True),
        ("0.001", "0.004", "(a)", True),
        ("(+ 1 (toll))", "5", "(b)", True),
        ("(* 0.1 (toll))", "1", "(a)", True),
        ("3000000000", "2000000000", "(b)", True),
        ("2000000000.001", "1000000000", "(b)", False),
    ],
)
def test_costs_are_exact_or_a_caveat_says_that_they_are_not(first, second, best, is_exact, write):
    domain = f"""(define (domain d) (:predicates (done)) (:functions (toll) (total-cost))
      (:action a :effect (and (done) (increase (total-cost) {first})))
      (:action b :effect (and (done) (increase (total-cost) {second}))))"""
    problem = "(define (problem p) (:domain d) (:init (= (toll) 9)) (:goal (done)) (:metric minimize (total-cost)))"
    run = figures(mission_for(write, domain, problem, optimal=True))
    assert (run["actions"], "caveats" not in run) == ([best], is_exact)


@pytest.mark.parametrize(
    ("section", "init", "words"),
    [
        (
            "(:process p :parameters ())",
            "",
            "domain.pddl:2: processes and events are not supported",
        ),
        ("(:constraints (always (a)))", "", "domain.pddl:2: trajectory constraints"),
        ("(:functions (f) - place)", "", "domain.pddl:2: functions that give objects"),
        (
            "(:action x :precondition (preference p (a)) :effect (a))",
            "",
            "domain.pddl:2: preferences",
        ),
        (
            "(:functions (f)) (:durative-action x :duration (= ?duration 1) :effect (increase (f) (* #t 2)))",
            "",
            "domain.pddl:2: continuous effects",
        ),
        (
            "(:durative-action x :duration (= ?duration 1) :condition (a))",
            "",
            "domain.pddl:2: not valid PDDL: (a) has no time",
        ),
        (
            "(:action x :effect (probabilistic 0.7 (a) 0.7 (b)))",
            "",
            "domain.pddl:2: not valid PDDL: these probabilities add up to 1.4",
        ),
        ("(:derived (a) (not (b))) (:derived (b) (a))", "", "depends on its own negation"),
        (
            "(:derived (a) (b)) (:action x :effect (a))",
            "",
            "a is derived, so no effect may change it",
        ),
        ("", "(at 5 (a))", "problem.pddl:2: timed initial literals"),
        ("", "(oneof (a) (b))", "problem.pddl:2: uncertain initial states"),
    ],
)
def test_what_is_refused_is_named_with_its_line(section, init, words, write):
    with pytest.raises(xfrm.InputError, match=re.escape(words)):
        mission_for(
            write,
            f"(define (domain d) (:predicates (a) (b))\n{section})",
            f"(define (problem p) (:domain d)\n(:init {init}) (:goal (a)))",
        )
