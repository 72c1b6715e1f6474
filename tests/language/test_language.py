"""The corners of the language that the conformance cases leave open."""

import pytest
from conftest import empty_world, errand, outcome

import xfrm
from xfrm import InputError
from xfrm.runtime import executor
from xfrm.runtime.task import EVAPORATED

CASES = {
    "a woken task runs before the next branch starts": (
        '(let [x False] (par (seq (wait-for x) (note "w")) (setv x True) (note "c")))',
        ([(0, "w"), (0, "c")], 0, None),
    ),
    "woken tasks run in the order of waking": (
        """(let [x False y False]
             (par (seq (wait-for x) (setv y True) (note 1)) (seq (wait-for y) (note 3))
                  (seq (wait-for x) (note 2)) (seq (wait 1) (setv x True))))""",
        ([(1, 1), (1, 2), (1, 3)], 1, None),
    ),
    "a decided construct starts no further branch": (
        '(pursue (note "a") (note "never")) (par (fail x) (note "never"))',
        ([(0, "a")], 0, "x"),
    ),
    "a failing policy keeps the body from starting": (
        '(with-policy (fail flat) (note "never"))',
        ([], 0, "flat"),
    ),
    "a policy's success changes nothing": (
        '(let [x (with-policy (wait 1) (wait 2) "body")] (note x))',
        ([(2, "body")], 2, None),
    ),
    "sums of fractions meet a limit": (
        '(with-timeout 0.3 (wait 0.1) (wait 0.2) (note "in time"))',
        ([(0.3, "in time")], 0.3, None),
    ),
    "an inner time-out ends the body in time": (
        '(with-timeout 5 (try (with-timeout 5 (wait 9)) (except [timeout] (note "inner"))))',
        ([(5, "inner")], 5, None),
    ),
    "turns during a whenever's body count once": (
        """(let [x False]
             (with-policy (whenever x (note "run") (wait 5))
               (for [_ (range 3)] (wait 1) (setv x False) (setv x True)) (wait 20)))""",
        ([(1, "run"), (6, "run")], 23, None),
    ),
    "a turn that is over when the body ends does not count": (
        """(let [x True]
             (with-policy (whenever x (note "run") (wait 5))
               (wait 1) (setv x False) (setv x True) (setv x False) (wait 9)))""",
        ([(0, "run")], 10, None),
    ),
    "a change in place wakes a test": (
        "(let [xs []] (par (seq (wait-for xs) (note xs)) (seq (wait 1) (.append xs 7))))",
        ([(1, [7])], 1, None),
    ),
    "a note keeps the value that it was given": (
        "(let [xs [1]] (note xs) (.append xs 2))",
        ([(0, [1])], 0, None),
    ),
    "augmented assignment changes the variable": (
        "(let [n 0] (par (seq (wait-for (= n 2)) (note n)) (for [_ [1 2]] (wait 1) (+= n 1))))",
        ([(2, 2)], 2, None),
    ),
    "setv makes a variable of the plan": (
        "(setv x 1) (when x (setv y 2)) (note y)",
        ([(0, 2)], 0, None),
    ),
    "a pulse within one expression is seen": (
        '(let [x 0] (par (seq (wait-for (= x 1)) (note "w")) (do (setv x 1) (setv x 2))))',
        ([(0, "w")], 0, None),
    ),
    "setv changes the nearest binding": (
        "(let [x 1] (let [x 2] (setv x 3) (note x)) (note x))",
        ([(0, 3), (0, 1)], 0, None),
    ),
    "setv sets an item": ('(let [d {}] (setv (get d "a") 1) (note d))', ([(0, {"a": 1})], 0, None)),
    "loops unpack, nest and filter": (
        "(for [[a b] [[1 2] [3 4]] c [10] :if (> a 1)] (note (+ a b c)))",
        ([(0, 17)], 0, None),
    ),
    "a loop takes an endless iterator": (
        "(import itertools) (defplan main [] (with-timeout 2 (for [n (itertools.count)] (wait 1) (note n))))",
        ([(1, 0), (2, 1)], 2, "timeout"),
    ),
    "cond and f-strings work": (
        '(let [x 2] (cond (= x 1) (note "one") True (note f"{x !r :>3}")))',
        ([(0, "  2")], 0, None),
    ),
    "plans take defaults and keywords": (
        "(defplan f [a [b 2]] (note [a b])) (defplan main [] (f 1) (f :b 3 :a 4) (f #* [5 6]))",
        ([(0, [1, 2]), (0, [4, 3]), (0, [5, 6])], 0, None),
    ),
    "goals are matched in order": (
        """(defgoal (greeted "bob") (note "hi")) (defgoal (greeted ?who) (note ?who))
           (defplan main [] (achieve (greeted "ann")) (achieve (greeted "bob")))""",
        ([(0, "ann"), (0, "hi")], 0, None),
    ),
    "a macro may define plans": (
        "(defmacro noting [name] `(defplan ~name [] (note 1))) (noting f) (defplan main [] (f))",
        ([(0, 1)], 0, None),
    ),
    "a policy outranks the body at a valve": (
        """(with-policy (seq (wait 1) (with-valve w (note "policy") (wait 1)))
             (with-valve w (note "body") (wait 3)))""",
        ([(0, "body"), (1, "policy"), (2, "body")], 5, None),
    ),
    "a pre-empted holder keeps its place": (
        """(par (with-valve w (wait 2) (note "first")) (with-valve w (note "second"))
                (seq (wait 1) (with-valve w :priority 1 (wait 1))))""",
        ([(4, "first"), (4, "second")], 4, None),
    ),
    "a clean-up is not pre-empted": (
        """(par (with-cleanup (with-valve w (note "start") (wait 3)) (wait 1))
                (seq (wait 2) (with-valve w :priority 9 (note "urgent"))))""",
        ([(1, "start"), (4, "urgent")], 4, None),
    ),
    "an evaporated waiter leaves the queue": (
        """(par (with-valve w (wait 3)) (pursue (with-valve w (note "never")) (wait 1))
                (with-valve w (note "next")))""",
        ([(3, "next")], 3, None),
    ),
    "a clean-up's failure counts after success": (
        "(with-cleanup (fail late) (wait 1))",
        ([], 1, "late"),
    ),
    "no try catches a deadlock, and clean-ups run": (
        '(with-cleanup (note "clean") (try (wait-for False) (except [] (note "never"))))',
        ([(0, "clean")], 0, "deadlock"),
    ),
    "a stuck clean-up does not stop the outer one": (
        '(with-cleanup (note "outer") (with-cleanup (wait-for False) (wait 1)))',
        ([(1, "outer")], 1, "deadlock"),
    ),
    "the horizon is a day": ("(while True (wait 1000))", ([], 86_400, "out-of-time")),
    "recursion is not limited by Python's": (
        "(defplan f [n] (when n (f (- n 1)))) (defplan main [] (f 5000) (note 1))",
        ([(0, 1)], 0, None),
    ),
}


@pytest.mark.parametrize(("source", "expected"), CASES.values(), ids=CASES)
def test_case(source, expected):
    assert outcome(source) == expected


@pytest.mark.parametrize("loop", ["(while True)", "(while True (wait 0))", "(main)"])
def test_any_timeless_loop_is_stopped(loop, monkeypatch):
    monkeypatch.setattr(executor, "MAX_STEPS_AT_ONCE", 1000)
    assert outcome(loop) == ([], 0, "no-progress")


def test_the_record_says_who_evaporated_a_task_and_why():
    record = empty_world("(pursue (wait 9) (wait 1))").run().record
    _, pursue, slow, _ = record.tasks

    assert slow.status is EVAPORATED
    assert (slow.value.by, slow.value.why) == (pursue.number, "a branch succeeded")


def test_a_deadlock_names_its_tasks_and_lines():
    record = empty_world("(par (wait-for False)\n(wait-for (= 1 2)))").run().record
    assert record.failure.details["where"] == [
        "(wait-for False) at test.hy:1",
        "(wait-for (= 1 2)) at test.hy:2",
    ]


@pytest.mark.parametrize(
    "culprit",
    ["(/ 1 x)", "(par (wait-for (/ 0 (- 1 x))) (setv x 1))", "(with-cleanup (/ 1 x) None)"],
)
def test_a_bug_runs_the_clean_ups_and_no_try_swallows_it(culprit):
    source = (
        f'(let [x 0] (with-cleanup (seq (wait 1) (note "clean"))\n(try {culprit} (except []))))'
    )
    running = empty_world(source).start(0)

    with pytest.raises(InputError, match=r"test.hy:2: ZeroDivisionError") as caught:
        running.run()
    assert running.record.notes == [(1, "clean")]
    assert any("(with-cleanup" in link for link in caught.value.context)


def test_the_seed_governs_pythons_random_too():
    mission = empty_world("(import random) (defplan main [] (note (random.random)))")
    notes = [mission.run(seed).record.notes for seed in (1, 2, 1)]
    assert notes[0] == notes[2] != notes[1]


def test_protect_refuses_a_step_that_would_undo_the_state():
    job = """(let [b (perceive (ball :at [0 8]))]
               (protect (loc b [0 8]) (try (achieve (loc b [0 9])) (except [protected] (note 1))))
               (protect (loc b [0 8]) (pick-up b) (wait 1)))"""
    record = errand(job=job).run(planning=False).record
    assert ([value for _, value in record.notes], record.failure.kind) == (
        [1],
        "protection-violated",
    )


def test_each_folder_imports_the_module_beside_its_own_plan(write):
    for number in (1, 2):
        write(f"{number}/geometry.py", f"SIDE = {number}")
        plan = write(f"{number}/p.hy", "(import geometry) (defplan main [] (note geometry.SIDE))")
        assert xfrm.load(plan).run().record.notes == [(0, number)]


def test_a_plan_that_two_library_files_define_is_refused(write, tmp_path):
    for name in "ab":
        write(f"plan_library/{name}.hy", "(defplan greet [] (note 1))")
    with pytest.raises(xfrm.InputError, match=r"b\.hy:1: greet is already defined at .*a\.hy:1"):
        xfrm.load(write("p.hy", "(defplan main [] (greet))"), include=tmp_path)


def test_a_partial_order_that_drains_fails_once_its_running_actions_have_ended():
    job = """(partial-order (named far (go-to [0 5])) (named idle (wait 999)) (named bad (wait 0.5) (fail "oops"))
                            (named next (note "too late")) :order [[far next]] :drain True)"""
    record = errand(job=job).run(planning=False).record
    alone = errand(job="(go-to [0 5])").run(planning=False).record
    assert (record.failure.kind, record.duration, record.notes) == ("oops", alone.duration, [])


def test_one_worlds_kind_of_action_is_no_construct_in_another():
    import xfrm.pddl.performing  # noqa: F401

    with pytest.raises(InputError, match="perform"):
        outcome('(perform "go")')


def test_a_goal_matches_its_plan_in_either_spelling_of_the_state(write):
    write(
        "worlds/store/world.py",
        """
import xfrm

class Store(xfrm.World):
    states = {"on_shelf": 1}

    @xfrm.action(seconds=1)
    def shelve(self, box):
        self.know("on_shelf", box, True)
""",
    )
    write("plan.hy", "(defgoal (on-shelf ?box) (shelve ?box))")
    text = 'world = "store"\nplan = "plan.hy"\njob = \'(achieve (on-shelf "a"))\'\n'
    scenario = write("store.toml", text)
    assert xfrm.load(scenario, include=scenario.parent).run(planning=False).score.achieved == 1
