import pytest
from conftest import empty_world
from hypothesis import given
from hypothesis import strategies as st
from samples import terms

from xfrm.critic.notation import read_code, write_code
from xfrm.plan.paths import edit_all
from xfrm.plan.printing import pretty
from xfrm.plan.reading import read
from xfrm.plan.source import Plan
from xfrm.plan.terms import call, text


@given(terms, st.integers(10, 80))
def test_terms_round_trip_through_hy(term, width):
    assert list(map(text, read(pretty(term, width)))) == [text(term)]


@pytest.fixture(scope="module")
def ask():
    mission = empty_world("(wait 1)")
    record = mission.run().record
    return lambda goal: mission.critic.ask(record, mission.job, goal)


@given(term=terms)
def test_terms_round_trip_through_prolog(term, ask):
    (answer,) = ask(f"Term = ({write_code(term)})")
    assert text(read_code(answer["Term"])) == text(term)


@pytest.mark.parametrize(
    ("source", "prolog"),
    [
        ("(nail-down x)", "nail_down(x)"),
        ("(ball :at [0 8])", "ball(at:[0,8])"),
        ("(here)", "here()"),
        ('(note "red")', 'note("red")'),
        ("(- n 1)", "n-1"),
    ],
)
def test_prolog_spelling(source, prolog, ask):
    assert ask(f"{write_code(read(source)[0])} == {prolog}") == [{}]


@pytest.mark.parametrize(
    "source", ["a.b.c", "(.append xs 1)", "`(a ~b ~@c)", "(f #* xs)", 'f"{x !r}!"']
)
def test_shorthands_print_as_written(source):
    assert text(read(source)[0]) == source


def test_a_saved_plan_keeps_its_comments_and_layout():
    source = ";; mine\n(defplan main []   ; here\n  (wait 1))\n\n;; the end\n"
    saved = Plan.parse(source).text
    assert saved == ";; xfrm plan, format 1\n\n" + source
    assert Plan.parse(saved).text == saved


def test_edits_inside_a_macros_expansion_and_in_its_argument_are_both_kept():
    (form,) = read("(seq (twice (a)) (b))")
    argument = form.items[1].items[1]
    expansion = call("seq", call("c"), argument, call("d"), argument)
    edits = [
        ((1, (expansion,), 1), lambda term: call("retry", 2, term)),
        ((1, 1), lambda term: call("e")),
        ((1, (expansion,), 3), lambda term: call("f")),
        ((2,), lambda term: call("g")),
    ]
    assert edit_all(form, edits).text == "(seq (seq (retry 2 (c)) (e) (f) (e)) (g))"
