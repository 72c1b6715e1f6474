"""What people write and simple planners stumble over: commands, odd names, bounds, quantifiers."""

import random
import re
from itertools import product

import pytest
from pddl_cases import figures, mission_for

import xfrm
from xfrm.pddl.compressing import compressed
from xfrm.pddl.reading import read_problem, read_schema

DOMAIN = """(define (domain d) (:types t)
  (:predicates (p ?x - t) (q ?x - t) (link ?x ?y - t) (lit) (fresh) (done)) (:functions (f) (g))
  ACTIONS)"""
STRIKE = """(:durative-action strike :duration DURATION :condition (at start (fresh))
  :effect (and (at start (not (fresh))) (at start (lit)) (at end (not (lit)))))"""
COMMANDS = """set instance u t
set instance v t
set predicate (p u)
set function (= (f) 2)
set goal (and(done))
"""


def texts(actions, init="", goal="(done)", objects="u v"):
    problem = (
        f"(define (problem p) (:domain d) (:objects {objects} - t) (:init {init}) (:goal {goal}))"
    )
    return DOMAIN.replace("ACTIONS", actions), problem


def read(write, domain, problem):
    return read_problem(write("domain.pddl", domain), write("problem.pddl", problem))


def run(write, *parts, **more):
    return figures(mission_for(write, *texts(*parts, **more)))


@pytest.mark.parametrize(
    "commands",
    [
        COMMANDS + "get plan\nrun\nrun (move u v)\nremove predicate p u\nset predicate q u\n",
        COMMANDS + "quit\nset goal (and (lit)\n",
        f"#!/bin/sh\nsource setup.bash\nros2 run a b <<'EOF'\n{COMMANDS}EOF\necho done\n",
        COMMANDS.replace("(p u)", "(p u)  # at first (only").replace(
            "set goal", "\x1b[1;32mset goal"
        ),
        "set instance w t\nset predicate (link u w)\nset predicate (q v)\nset function (= (g) 1)\n"
        f"{COMMANDS}remove instance w\nremove predicate (q v)\nremove function (g)\n",
    ],
    ids=["run", "quit", "script", "remarks", "remove"],
)
def test_commands_are_read_as_the_terminal_reads_them(commands, write):
    problem = read(write, texts("")[0], commands)
    assert (problem.initial, problem.numbers) == ({("p", "u")}, {("f",): 2})
    assert ([*problem.kinds], str(problem.goal)) == (["u", "v"], "(and (done))")


def test_typeset_dashes_are_dashes(write):
    domain, problem = texts("", "(= (f) \u22122)")
    problem = read(write, domain.replace(" - ", " \u2013 "), problem)
    assert (problem.predicates["p"], problem.numbers) == ((("?x", "t"),), {("f",): -2})


@pytest.mark.parametrize(
    ("actions", "commands", "words"),
    [
        ("", "run\nset goal (lit)", "problem.pddl:7: a second goal after run"),
        ("", "source more", "problem.pddl:6: the command source"),
        ("", "remove goal", "this problem has no goal"),
        ("(:action a :effect (lit)\n(:action b)", "", "missing in the (:action …) of line 3"),
        ("(:action a)\n(:action b :effect (lit)", "", "missing between line 4 and the end"),
        (
            "(:durative-action a :duration (and (>= ?duration 3) (<= ?duration 2)))",
            "",
            "domain.pddl:3: not valid PDDL: no duration lies within",
        ),
        (
            "(:durative-action a :duration (= ?duration (f)) :condition (at end (> ?duration 1)))",
            "",
            "domain.pddl:3: conditions on a computed ?duration after the start",
        ),
    ],
)
def test_a_refusal_says_where_to_look(actions, commands, words, write):
    with pytest.raises(xfrm.InputError, match=re.escape(words)):
        read(write, texts(actions)[0], COMMANDS + commands)


@pytest.mark.parametrize(
    ("duration", "condition", "seconds"),
    [
        ("(and (>= ?duration 7) (>= ?duration 3))", "(and)", 7),
        ("(and (>= ?duration 0) (<= ?duration (f)))", "(and)", 4),
        ("(and (>= ?duration 3) (<= ?duration (f)))", "(and)", 3),
        ("(and (>= ?duration 5) (<= ?duration (f)))", "(and)", None),
        ("(= ?duration (f))", "(= ?duration 4)", 4),
        ("(= ?duration 3)", "(>= (f) (* 2 ?duration))", None),
    ],
)
def test_a_duration_keeps_all_its_bounds(duration, condition, seconds, write):
    action = f"""(:durative-action a :duration {duration} :condition (at start {condition})
      :effect (at start (when (> ?duration 1) (done))))"""
    problem = read(write, *texts(action, "(= (f) 4)"))
    state, action = problem.initial, ("a",)
    assert problem.is_applicable(action, state) == (seconds is not None)
    assert seconds in (None, problem.duration(action, state))
    assert ("done",) in problem.after(action, state)


def random_action(rng, name):
    def literal(variables=("?x", "?y")):
        atom = rng.choice(["(lit)", *(f"({p} {v})" for p in "pq" for v in variables)])
        return rng.choice([atom, f"(not {atom})"])

    def effect():
        general = f"(forall (?z - t) (when {literal(['?z'])} {literal(['?z', '?x'])}))"
        return rng.choice([literal(), literal(), f"(when {literal()} {literal()})", general])

    effects = (f"({time} {effect()})" for time in ("at start", "at start", "at end"))
    return f"""(:durative-action {name} :parameters (?x ?y - t) :duration (= ?duration 1)
      :condition (and (over all {literal()}) (at end {literal()})) :effect (and {" ".join(effects)}))"""


def test_an_action_as_one_instant_does_what_its_start_and_end_do(write):
    rng = random.Random(0)
    actions = " ".join(random_action(rng, f"a{number}") for number in range(60))
    problem = read(write, *texts(actions, "(p u) (q v) (lit)"))
    whole, state = compressed(problem), problem.initial
    for action in product(problem.schemas, "uv", "uv"):
        schema = problem.schemas[action[0]]
        started = problem.changed(state, schema, action, schema.effects, 1)
        can_end = problem.holds(schema.span.condition, started, schema.binding(action))
        assert whole.is_applicable(action, state) == (
            problem.is_applicable(action, state) and can_end
        )
        assert whole.after(action, state) == problem.after(action, state)


def test_a_quantifier_over_many_variables_tries_few_bindings(write):
    objects = " ".join(f"o{number}" for number in range(40))
    chain = "(link o39 o38) (link o38 o37) (link o37 o36) (link o36 o35) (p o39)"
    problem = read(write, *texts("", chain, objects=objects))
    path = "(and (link ?d ?e) (link ?a ?b) (link ?b ?c) (link ?c ?d) (START ?a))"
    for start, word in product("pq", ("and", "not")):
        text = f"({word} (exists (?a ?b ?c ?d ?e - t) {path.replace('START', start)}))"
        formula = read_schema(problem, "", (), text, "").precondition
        assert problem.holds(formula, problem.initial) == ((start == "p") == (word == "and"))


def test_an_uncertain_durative_action_is_tried_again(write):
    action = (
        "(:durative-action a :duration (= ?duration 2) :effect (at end (probabilistic 0.1 (done))))"
    )
    result = run(write, action)
    assert (result["failure"], result["planner_calls"], result["attempts"] > 1) == (None, 1, True)


def test_odd_names_reach_the_classical_planner(write):
    action = "(:action go.to :parameters (?größe - t) :precondition (not (lit)) :effect (and (p ?größe) (lit)))"
    assert run(write, action, goal="(p 0.5_m)", objects="0.5_m küche")["actions"] == [
        "(go.to 0.5_m)"
    ]


def test_a_fluent_has_no_value_until_it_is_assigned(write):
    actions = """(:action set :parameters (?x - t) :precondition (p ?x) :effect (assign (f) 2))
      (:action use :precondition (and (>= (f) 1) (exists (?x) (p ?x))) :effect (done))"""
    assert run(write, actions, "(p küche)", objects="küche")["actions"] == ["(set küche)", "(use)"]


def test_actions_overlap_although_they_have_quantifiers_and_conditional_effects(write):
    mend = """(:durative-action mend :duration (= ?duration 2)
      :condition (and (over all (lit)) (at start (forall (?x - t) (p ?x))))
      :effect (at end (forall (?x - t) (when (q ?x) (done)))))"""
    strike = STRIKE.replace("DURATION", "(= ?duration 5)")
    result = run(write, strike + mend, "(fresh) (p u) (p v) (q v)")
    assert (result["failure"], result["actions"]) == (None, ["(mend)", "(strike)"])


def test_a_caveat_says_that_another_duration_might_give_a_plan(write):
    action = "(:durative-action a :duration (<= ?duration 9) :condition (at start (lit)) :effect (at end (done)))"
    result = run(write, action)
    assert result["failure"] == "unsolvable"
    assert "only one duration of a was tried" in result["caveats"][0]
