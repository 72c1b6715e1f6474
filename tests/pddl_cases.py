"""Small domains with the features of robots' own, and independent checks of what xfrm does in them."""

import re
from fractions import Fraction
from pathlib import Path

import xfrm

ROBOTS = Path(__file__).parents[2] / "shared" / "pddl" / "robots"

CELLAR = """(define (domain cellar) (:requirements :typing :durative-actions) (:types match fuse)
  (:predicates (handfree) (unused ?m - match) (mended ?f - fuse) (light ?m - match))
  (:durative-action strike :parameters (?m - match) :duration (= ?duration 5) :condition (at start (unused ?m))
    :effect (and (at start (not (unused ?m))) (at start (light ?m)) (at end (not (light ?m)))))
  (:durative-action mend :parameters (?f - fuse ?m - match) :duration (= ?duration 2)
    :condition (and (at start (handfree)) (over all (light ?m)))
    :effect (and (at start (not (handfree))) (at end (mended ?f)) (at end (handfree)))))"""
FUSES = """(define (problem p) (:domain cellar) (:objects m1 m2 - match f1 f2 f3 f4 - fuse)
  (:init (handfree) (unused m1) (unused m2)) (:goal (and (mended f1) (mended f2) (mended f3) (mended f4))))"""


def mission_for(write, domain, problem, **changes):
    write("domain.pddl", domain)
    return xfrm.load(write("problem.pddl", problem), changes=changes)


def figures(mission, seed=0):
    record = mission.run(seed, planning=False).record
    return record.world.figures() | {
        "failure": record.failure and record.failure.kind,
        "record": record,
    }


def is_valid_in_time(domain, problem, timeline):
    """By unified-planning's reader and validator, which share nothing with xfrm's."""
    from unified_planning.engines.plan_validator import TimeTriggeredPlanValidator
    from unified_planning.io import PDDLReader
    from unified_planning.plans import ActionInstance, TimeTriggeredPlan

    text = re.sub(r"\(:functions\s*\)", "", re.sub(";.*", "", Path(domain).read_text()))
    parsed = PDDLReader().parse_problem_string(text, Path(problem).read_text())
    slack = Fraction(1, 10**6)  # it compares exact fractions, and a timeline has rounded ones
    for action in parsed.actions:
        action.set_closed_duration_interval(
            action.duration.lower - slack, action.duration.upper + slack
        )
    steps = []
    for start, words, seconds in timeline:
        name, *arguments = words.strip("()").split()
        instance = ActionInstance(parsed.action(name), tuple(map(parsed.object, arguments)))
        steps.append((Fraction(str(start)), instance, Fraction(str(seconds))))
    validator = TimeTriggeredPlanValidator()
    validator.skip_checks = True
    return bool(validator.validate(parsed, TimeTriggeredPlan(steps)))
