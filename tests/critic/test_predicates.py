"""The built-in Prolog predicates, on one run in which both balls vanish."""

import pytest
from conftest import errand, things

import xfrm

DELIVERY = "once(declarative_subtask(T, achieve(loc(d1, _)), t0))"

TRUE = [
    "findall(D, declarative_subtask(_, achieve(loc(D, [0,10])), t0), [d1, d2])",
    f"{DELIVERY}, task_code(T, achieve(goal(thing)))",
    f"{DELIVERY}, task_outcome(T, succeeded(_)), task_source(T, File:_), sub_atom(File, _, _, 0, 'jobs.hy')",
    f"{DELIVERY}, local_variable(T, goal), value_before(T, goal, loc('?it', [0,10]))",
    f"{DELIVERY}, variable_designating(T, ball_1, thing)",
    "once(task_code(T, setv(thing, next_thing(_, _)))), value_before(T, thing, true), value_after(T, thing, d1)",
    f"{DELIVERY}, holds_before(loc(ball_1, [0,8]), T), holds_after(loc(ball_1, [0,10]), T)",
    f'{DELIVERY}, holds_during(in_hand(ball_1, "left"), T), \\+ holds_throughout(in_hand(ball_1, _), T)',
    f"{DELIVERY}, holds_throughout(loc(ball_2, [0,8]), T), holds_throughout(designates(d1, ball_1), T)",
    f"{DELIVERY}, \\+ occurs_during(vanished(_), T), occurs_during(vanished(ball_1), t0)",
    f'{DELIVERY}, begins(in_hand(ball_1, _), T, _, Grasp), task_step(Grasp, grasp("left")), action_task(Grasp)',
    "ceases(loc(ball_1, [0,10]), t0, I, nobody), instant_time(I, 94.0)",
    "run_end(I), holds_at(believed(loc(d1, [0,10])), I), \\+ holds_at(loc(ball_1, _), I)",
    "once(task_step(T, grasp(_))), abstract_code(T, _, pick_up(thing)), abstract_code(T, _, carry(_, _))",
    'findall(O, fits(O, ball(at:[0,8], color:"red"), 0), [ball_1, ball_2])',
    "command(T, achieve_for_all(ball(at:[0,8]), _), 0), parent_task(T, t0), run_outcome(succeeded(_))",
    "occurs(belief(loc(d1, [0,10]), false), _, _)",
]


@pytest.fixture(scope="module")
def ask():
    mission = errand(
        {"disappear": {"probability": 1, "at": [0, 10]}}, objects=[things(2, color="red")]
    )
    record = mission.run(planning=False).record
    return lambda goal: mission.critic.ask(record, mission.job, goal)


@pytest.mark.parametrize("goal", TRUE)
def test_holds(goal, ask):
    assert ask(goal)


def test_does_not_hold(ask):
    assert ask("holds_after(loc(ball_1, _), t0)") == []


def test_an_empty_query_is_refused(ask):
    with pytest.raises(xfrm.InputError, match="the query is empty"):
        ask(" ")
