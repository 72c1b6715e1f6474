"""A PDDL domain's actions as ROS actions, and its facts from topics."""

from pddl_cases import mission_for

from on_ros.rigged import ran

DOMAIN = """(define (domain d) (:predicates (at ?p) (road ?a ?b) (alarm))
  (:durative-action go_to :parameters (?from ?to) :duration (= ?duration 5)
    :condition (and (at start (at ?from)) (at start (road ?from ?to)) (over all (not (alarm))))
    :effect (and (at start (not (at ?from))) (at end (at ?to))))
  (:action shout :effect (and)))"""
PROBLEM = "(define (problem p) (:domain d) (:objects a b c) (:init (at a) (road a b) (road b c)) (:goal (at c)))"


def mission(write, seconds, **changes):
    goal = {"label": "${from} to ${to}", "seconds": seconds}
    actions = {
        "go_to": {"action": "work", "type": "rig_msgs/Work", "goal": goal},
        "shout": {"service": "set_flag", "type": "std_srvs/SetBool", "goal": {"data": True}},
    }
    ros = {"actions": actions, "topics": {"alarm": {"topic": "flag", "type": "std_msgs/Bool"}}}
    return mission_for(write, DOMAIN, PROBLEM, ros=ros, sensing={"alarm": []}, **changes)


def test_a_plan_runs_on_the_servers(server, write):
    record = ran(mission(write, 0.1)).record
    assert (record.failure, record.world.account()[1:]) == (None, (1, 1))
    assert server.story()[1::2] == ["a to b succeeded", "b to c succeeded"]


def test_a_topic_that_breaks_an_over_all_cancels_the_goal(server, write):
    job = '(par (perform "go_to" "a" "b") (seq (wait-for (feedback "go_to")) (perform "shout")))'
    record = ran(mission(write, 30, job=job)).record
    assert (record.failure.kind, server.story()[-1]) == ("invariant-broken", "a to b cancelled")
    assert ("at", "a") in record.world.state
