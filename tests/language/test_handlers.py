"""Failures' kinds, and handlers that read a failure and raise it again."""

import pickle
from enum import Enum, IntEnum

import pytest
from conftest import cli, empty_world, outcome

import xfrm
from xfrm.runtime.swap import swap


def notes(source):
    return [value for _, value in outcome(f"(import xfrm) (defplan main [] {source})")[0]]


@pytest.mark.parametrize("clause", ["e [b a]", "e []", "e xfrm.Failure"])
def test_a_handler_reads_the_failure(clause):
    assert notes(f"(try (fail a :n 3) (except [{clause}] (note [e.kind e.details])))") == [
        ["a", {"n": 3}]
    ]


def test_two_words_are_two_kinds():
    assert notes("(for [k [0 1]] (try (if k (fail e) (fail f)) (except [e f] (note k))))") == [0, 1]


@pytest.mark.parametrize("raised", ["no-path", "no_path"])
@pytest.mark.parametrize("caught", ["no-path", "no_path"])
def test_both_spellings_are_one_kind(raised, caught):
    handler = (
        f'(except [e [{caught}]] (note [(= e.kind "{caught}") (!= e.kind "{caught}")]) (raise e))'
    )
    assert outcome(f"(try (fail {raised}) {handler})") == ([(0, [True, False])], 0, raised)


def test_a_bare_raise_takes_the_innermost_failure_even_after_another_was_handled():
    source = "(try (fail a :n 1) (except [] (try (fail b) (except [])) (wait 1) (raise)))"
    failure = empty_world(source).run().record.failure
    assert (failure.kind, failure.details) == ("a", {"n": 1})


def test_a_failure_that_is_raised_again_is_reported_where_it_began(write):
    path = write("p.hy", "(defplan main [] (try\n(fail a)\n(except [e []] (raise e))))")
    assert "(a) at p.hy:2" in cli("run", path).stdout


def test_a_new_failure_can_be_raised():
    assert notes("(try (raise (xfrm.Failure 404 :n 1)) (except [e [404]] (note e.details)))") == [
        {"n": 1}
    ]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ('(raise (ValueError "bad"))', "ValueError: bad"),
        ('(raise (ValueError "bad") :from None)', "ValueError: bad"),
        ('(raise "bad")', "is not a failure"),
        ("(raise)", "outside any except"),
        ('(or (raise (xfrm.Failure "a")))', "only an action or a step can fail"),
        ("(raise (xfrm.Failure None))", "kind must be a name, not None"),
        ('(fail "")', "kind cannot be empty"),
        ("(try (except [e ValueError.x]))", "not a list of kinds"),
    ],
)
def test_what_is_no_failure_is_a_bug_at_its_line(step, message):
    with pytest.raises(xfrm.InputError, match=f"test.hy:2: .*{message}"):
        notes(f"(try\n{step} (except []))")


def test_a_swap_may_give_a_running_handler_a_name_for_its_failure():
    running = empty_world("(try (fail a) (except [] (wait 2)))").start(0)
    running.run(until=1)
    swap(running, empty_world("(try (fail a) (except [e []] (note e.kind)))").program)
    running.run()
    assert running.record.notes == [(1, "a")]


class Code(IntEnum):
    NO_PATH = 3


class Word(Enum):
    STUCK = "wheel_stuck"


class Blocked(xfrm.Failure):
    def __init__(self, by, since):
        super().__init__("blocked", by=by, since=since)


@pytest.mark.parametrize(
    ("kind", "name"), [(404, "404"), (Code.NO_PATH, "no-path"), (Word.STUCK, "wheel_stuck")]
)
def test_kinds_that_are_no_strings(kind, name):
    assert xfrm.Failure(kind).kind == name


@pytest.mark.parametrize("kind", [None, "", " ", True, 1.5, ("a",), ValueError("a")])
def test_kinds_that_are_no_names(kind):
    with pytest.raises(TypeError, match="must be a name"):
        xfrm.Failure(kind)


def test_a_subclass_with_its_own_parameters_can_be_copied():
    copy = pickle.loads(pickle.dumps(Blocked("door", 3)))
    assert (type(copy), copy.kind, copy.details) == (Blocked, "blocked", {"by": "door", "since": 3})
