"""`return`, `break` and `continue` as steps."""

from itertools import count
from textwrap import indent

import pytest
from conftest import empty_world, outcome
from hypothesis import given, settings
from hypothesis import strategies as st

import xfrm
from xfrm.projection.belief_state import BeliefState
from xfrm.runtime.swap import swap
from xfrm.runtime.task import FAILED, RUNNING
from xfrm.world.luck import Luck

# Each form in Hy, and the same in Python. `{n}` is a number that no other form has.
_FORMS = [
    ("(seq {a} {b})", "{a}\n{b}"),
    ("(for [i [0 1 2]] {a} {b})", "for _ in range(3):\n{A}\n{B}"),
    ("(for [i [0 1]] {a} (else {b}))", "for _ in range(2):\n{A}\nelse:\n{B}"),
    ("(while (next turns) {a} (else {b}))", "while next(turns):\n{A}\nelse:\n{B}"),
    ("(if (next turns) {a} {b})", "if next(turns):\n{A}\nelse:\n{B}"),
    ("(try {a} (except [] {b}))", "try:\n{A}\nexcept Failure:\n{B}"),
    ("(try {a} (except [] {b} (raise)))", "try:\n{A}\nexcept Failure:\n{B}\n    raise"),
    ("(with-cleanup (note {n}) {a} {b})", "try:\n{A}\n{B}\nfinally:\n    note({n})"),
    ("(retry 2 {a})", "try:\n{A}\nexcept Failure:\n{A}"),
    ("(with-valve v (with-timeout 900 (par {a})) (pursue {b} (wait 900)))", "{a}\n{b}"),
]
_LEAVES = [
    ("(note {n})", "note({n})"),
    ("(seq (wait 1) (note {n}))", "note({n})"),
    ("(return {n})", "return {n}"),
    ("(break)", "break"),
    ("(continue)", "continue"),
    ("(fail oops)", "raise Failure('oops')"),
]
_trees = st.recursive(
    st.tuples(st.sampled_from(_LEAVES)),
    lambda inner: st.tuples(st.sampled_from(_FORMS), inner, inner),
    max_leaves=8,
)


def _both(tree, numbers):
    (hy, python), *parts = tree
    (a, one), (b, other) = [_both(part, numbers) for part in parts] or [("", "")] * 2
    n, deeper = next(numbers), {"A": indent(one, "    "), "B": indent(other, "    ")}
    return hy.format(a=a, b=b, n=n), python.format(a=one, b=other, n=n, **deeper)


@settings(max_examples=120)
@given(_trees)
def test_steps_go_the_way_of_the_same_python(tree):
    hy, python = _both(tree, count())
    expected, turns = [], [True, False, True, True, False] + [False] * 500
    names = {"note": expected.append, "Failure": xfrm.Failure, "turns": iter(turns)}
    exec(f"def work():\n for _ in range(2):\n{indent(python, '  ')}\n  note('turn')", names)
    try:
        expected.append(names["work"]())
    except xfrm.Failure:
        expected.append("failed")

    notes, _, _ = outcome(f"""
        (defplan work [turns] (for [_ [0 1]] {hy} (note "turn")))
        (defplan main []
          (try (let [value (work (iter (+ [True False True True False] (* [False] 500))))]
                 (note value))
               (except [] (note "failed"))))""")
    assert [value for _, value in notes] == expected


SLOW_SIBLING = '(with-cleanup (seq (wait 1) (note "tidied")) (wait 50) (note "never"))'


@pytest.mark.parametrize(
    "form",
    [
        *(f"({head} {{}} {{}})" for head in ("par", "pursue", "try-all", "top-level", "serve")),
        "(at-least 2 {} {})",
        "(partial-order (named a {}) (named b {}))",
        "(with-policy {0} {1})",
        "(with-policy {1} {0})",
        "(with-policy (whenever True {1}) {0})",
        "(par-for [n [0 1]] (if n {1} {0}))",
    ],
)
def test_return_from_a_branch_evaporates_the_others(form):
    body = form.format(SLOW_SIBLING, "(seq (wait 2) (return 7))")
    source = f'(defplan f [] {body} (note "never")) (defplan main [] (let [x (f)] (note x)))'
    assert outcome(source) == ([(3, "tidied"), (3, 7)], 3, None)


CASES = {
    "a value that is a step": (
        "(defplan f [] (wait 1) 5) (defplan g [] (return (f)) 6)"
        "(defplan main [] (let [x (g)] (note x)))",
        [5],
    ),
    "a goal": (
        "(defgoal (near ?x) (return) (fail far)) (defplan main [] (achieve (near 1)) (note 1))",
        [1],
    ),
    "macros": (
        "(defmacro stop-if [test] `(when ~test (break)))"
        "(defplan main [] (for [n [1 2 3]] (stop-if (= n 3)) (cond (= n 1) (continue)) (note n)))",
        [2],
    ),
    "text that the plan wrote": ("(for [n [1 2]] (note n) (carry-out '(break)))", [1]),
    "an adapted subplan": (
        "(for [n [1 2]] (note n) (par (named s (wait 9)) (adapt s '(named s (named t (break))))))",
        [1],
    ),
    "continue in a par-for": (
        "(let [r (par-for [n [1 2 3]] (when (= n 2) (continue)) n)] (note r))",
        [[1, None, 3]],
    ),
    "break in a par-for": (
        "(par-for [n [1 2 3]] (wait n) (note n) (when (= n 2) (break))) (note 0)",
        [1, 2, 0],
    ),
    "a clean-up that fails": (
        "(try (with-cleanup (fail stuck) (return)) (except [stuck] (note 1))) (note 2)",
        [1, 2],
    ),
    "a clean-up that leaves": ("(while True (with-cleanup (break) (fail x))) (note 1)", [1]),
    "try-in-order": ("(for [n [1 2]] (try-in-order (fail x) (break) (note 0))) (note 1)", [1]),
    "a rationale's effects": (
        "(for [n [1]] (with-rationale :effects [(given ok False)] (break))) (note 1)",
        [1],
    ),
    "a valve": ("(par (for [n [1]] (with-valve v (wait 1) (break))) (with-valve v (note 1)))", [1]),
    "a served job": ("(serve (named job-1 (return)) (named job-2 (wait 1) (note 2)))", [2]),
    "a skeleton": (
        """(defplan f [] (for [n [1 2 3]] (when (= n 2) (return n))))
           (defplan main []
             (solve :horizon 3 :reward 0
               (while True (let [x (f)] (note x)) (break) (else (note "never")))
               (try (fail a :n 4) (except [e []] (remember "k" 1) (note (get e.details "n"))))))""",
        [2, 4],
    ),
    "functions and loops inside an expression": (
        "(note ((fn [] (for [n [1 2]] (return n))))) (note (do (while True (break)) 3))",
        [1, 3],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_leaving(name):
    source, expected = CASES[name]
    mission = empty_world(source)
    record = mission.run().record

    assert ([value for _, value in record.notes], record.failure) == (expected, None)
    assert all(task.status is not RUNNING for task in record.tasks)
    assert mission.critic.diagnose(record, mission.job) == []


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("\n(break)", "outside any loop"),
        ("(retry 2 (whenever True\n(continue)))", "outside any loop"),
        ("(for [n []] (else\n(break)))", "outside any loop"),
        ("(for [n []] (with-revised [(defplan forestall [s]\n(break))]))", "outside any loop"),
        ("(or False\n(return))", "inside an expression"),
        ("(while True (do\n(break)))", "inside an expression"),
        ("(for [n [1]] (note (do (for [m []] (else\n(continue))))))", "inside an expression"),
        ("(defmacro quit [] '(return)) (defplan main [] (and 1\n(quit)))", "inside an expression"),
        ("\n(return 1 2)", "too many arguments"),
    ],
)
def test_an_exit_that_cannot_work_is_refused_at_its_line(source, message):
    with pytest.raises(xfrm.InputError, match=f"test.hy:2: .*{message}"):
        empty_world(source)


def test_an_exit_in_progress_is_copied_and_survives_a_swap():
    source = "(defplan f [] (with-cleanup (wait 5) (return [1])) 2) (defplan main [] {})"
    running = empty_world(source.format("(let [x (f)] (note x))")).start(0)
    running.run(until=2)
    copy = BeliefState(running).imagine(Luck(0))
    swap(copy, empty_world(source.format("(let [x (f)] (.append x 3) (note x))")).program)
    copy.run()
    running.run()

    assert (copy.record.notes, running.record.notes) == ([(5, [1, 3])], [(5, [1])])
    assert all(task.status is not FAILED for task in running.tasks)


def test_a_loop_keeps_its_place_when_a_swap_gives_it_an_else():
    running = empty_world("(for [n [1 2]] (wait 2) (note n))").start(0)
    running.run(until=3)
    swap(running, empty_world("(for [n [1 2]] (wait 2) (note n) (else (note 3)))").program)
    running.run()
    assert running.record.notes == [(2, 1), (4, 2), (4, 3)]


@pytest.mark.filterwarnings("ignore:New macro")
@pytest.mark.parametrize("name", ["return", "break", "continue", "raise", "at-least", "else"])
@pytest.mark.parametrize(
    "definition", ["(defplan {} [x] (note x))", "(defmacro {} [x] `(note ~x))"]
)
def test_a_definition_may_bear_the_name_of_a_newer_construct(name, definition):
    source = f"{definition.format(name)} (defplan main [] (for [n [1 2]] ({name} n)))"
    assert outcome(source) == ([(0, 1), (0, 2)], 0, None)
