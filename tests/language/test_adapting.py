import pytest
from conftest import empty_world, errand, outcome, sent_elsewhere, things

from xfrm import InputError
from xfrm.plan.source import Plan
from xfrm.runtime.swap import swap
from xfrm.world.luck import Luck

CASES = {
    "what is unchanged keeps running": (
        """(par (named work (wait 10) (note "old"))
                (seq (wait 4) (adapt work '(named work (wait 10) (note "new")))))""",
        ([(10, "new")], 10, None),
    ),
    "a changed step cleans up and starts again": (
        """(par (named work (with-cleanup (note "tidy") (wait 10)))
                (seq (wait 4) (adapt work '(seq (wait 1) (note "new")))))""",
        ([(4, "tidy"), (5, "new")], 5, None),
    ),
    "the new text sees the subplan's variables, and unquoting the adaptor's": (
        """(par (let [x 1] (named work (wait 9)))
                (let [y 2] (adapt work `(note [x ~y]))))""",
        ([(0, [1, 2])], 0, None),
    ),
    "two adaptors at one instant both count": (
        """(defn more [word] `(~@(subplan "work") (note ~word)))
           (defplan main [] (par (named work (wait 1)) (adapt work (more "a")) (adapt work (more "b"))))""",
        ([(1, "a"), (1, "b")], 1, None),
    ),
    "the text of a subplan shows what was adapted inside it": (
        """(par (named outer (named inner (wait 1)))
                (seq (adapt inner '(wait 2)) (note (hy.repr (subplan "outer")))))""",
        ([(0, "'(named outer (named inner (wait 2)))")], 2, None),
    ),
    "the value says whether anything changed": (
        """(par (named work (wait 1))
                (let [a (adapt work (subplan "work")) b (adapt work '(wait 2))] (note [a b])))""",
        ([(0, [False, True])], 2, None),
    ),
    "an adaptor can remove itself": (
        """(named work (with-plan-adaptor once True (seq (wait 2) (adapt work '(wait 1)) (note "never"))
                         (wait 9)))""",
        ([], 3, None),
    ),
    "an adaptor adds, revises and removes another": (
        """(let [n 0]
             (par
               (named work (for [_ (range 9)] (wait 1) (setv n (+ n 1))))
               (seq (adapt work '(with-plan-adaptor inner (= (% n 2) 1) (note "first") (while (< n 8) (wait 1) (setv n (+ n 1)))))
                    (wait 2.5)
                    (adapt inner '(whenever (= (% n 2) 1) (note "second")))
                    (wait 2)
                    (note (in "second" (hy.repr (subplan "inner"))))
                    (adapt work (get (subplan "work") 2 -1)))))""",
        ([(1, "first"), (3, "second"), (4.5, True)], 8.5, None),
    ),
    "a subplan that is not running": ("(adapt work '(wait 1))", ([], 0, "no-such-subplan")),
    "a stabilizer restores its condition each time": (
        """(let [ok True] (with-stabilizer ok (seq (wait 1) (setv ok True) (note "restored"))
                            (for [_ (range 2)] (setv ok False) (wait 5))))""",
        ([(1, "restored"), (6, "restored")], 10, None),
    ),
    "an opportunity pre-empts the body, once": (
        """(let [seen False]
             (par (with-opportunity seen (with-valve wheels (wait 2) (note "taken"))
                    (with-valve wheels (note "start") (wait 10)))
                  (for [_ (range 2)] (wait 3) (setv seen True) (setv seen False))))""",
        ([(0, "start"), (5, "taken"), (5, "start")], 15, None),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    source, expected = CASES[name]
    assert outcome(source) == expected


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("'(wiat 1)", 'unknown step or function "wiat"; did you mean "wait"'),
        ("'(named inner (wait))", "wait has too few arguments"),
        ("'(setv fresh 1)", "sets a new variable, fresh; bind it with let"),
        ('"(wait 1)"', '"(wait 1)" is not plan text; quote a step'),
        ("'(at-location)", "at-location has too few arguments; write (at-location PLACE BODY…)"),
        ("'(main 1)", "main has too many arguments"),
        ('(subplan "wrok")', 'no subplan named "wrok" is running; did you mean "work"'),
        ("`(note ~(wait 1))", "an expression cannot hold a step"),
    ],
)
def test_a_bad_adaptation_is_a_bug_with_its_line(code, message):
    with pytest.raises(InputError, match=r"test\.hy:2: ") as caught:
        outcome(f"(par (named work (wait 1))\n(adapt work {code}))")
    assert message in str(caught.value)


def test_an_adaptor_that_keeps_wrapping_the_plan_is_stopped():
    with pytest.raises(InputError, match="nested deeper than the limit"):
        outcome(
            '(par (named a (wait 1)) (while True (adapt a `(seq (seq (seq (seq ~(get (subplan "a") 2))))))))'
        )


ADAPTED = """
(defplan greet [] (note "hello"))
(defplan main []
  (let [go False]
    (par (named work (wait 99))
         (seq (adapt work '(seq (named first (wait-for go)) (greet))) (wait 5) (setv go True)))))
"""


def test_an_adaptation_outlasts_a_swap_and_a_trip_to_another_process():
    mission = empty_world(ADAPTED)
    running = mission.start(0)
    running.run(until=2)
    arrived = sent_elsewhere(mission, running)
    for executor in (running, arrived.imagine(Luck())):
        swap(executor, executor.program.revised(Plan.parse(ADAPTED.replace("hello", "hi"))))
        executor.run()
        assert executor.record.notes == [(5, "hi")]


def test_a_swap_that_rewrites_the_subplan_itself_wins():
    running = empty_world(ADAPTED).start(0)
    running.run(until=2)
    swap(running, running.program.revised(Plan.parse(ADAPTED.replace("(wait 99)", "(wait 7)"))))
    running.run()
    assert (running.record.notes, running.record.duration) == ([], 9)


def test_rules_revise_library_plans_that_an_adaptation_calls():
    job = "(achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))"
    rates = {"disappear": {"probability": 0.8, "at": [0, 10]}}
    result = errand(rates, job=f"(par (named work (wait 1)) (adapt work '{job}))").improve(10)
    assert result.accepted[0].revision.rule == "nail_down"
    assert result.after.achieved.mean == 4


BALL = "(let [b (perceive (ball :at [0 8]))] {})"


def test_maintain_achieves_again_and_at_location_starts_over():
    body = "(maintain (loc b [0 9]) (wait 100) (at-location [0 9] (pick-up b)) (at-location [0 11] (note (here))))"
    run = errand(job=BALL.format(body), objects=[things()]).run(planning=False)
    grasps = [task for task in run.record.tasks if task.step.summary == "(grasp hand)"]
    assert [value for _, value in run.record.notes] == [[0, 11]]
    assert (len(grasps), run.record.world.truth["loc", "ball-1"]) == (2, (0, 9))


def test_rules_see_the_forms_as_written():
    mission = errand(job="(with-stabilizer True None (at-location [1 1] (wait 1)))")
    goal = "task_code(_T, at_location(Place, _)), subtask(_T, _S), task_code(_S, with_stabilizer(_, _, _))"
    record = mission.run(planning=False).record
    assert mission.critic.ask(record, mission.job, goal) == [{"Place": [1, 1]}]
