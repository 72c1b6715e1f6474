"""Plan text after edits: simplified, merged, respelled, and with round numbers."""

import pytest
from conftest import outcome
from hypothesis import given
from hypothesis import strategies as st
from samples import terms

from xfrm.plan.holes import Hole
from xfrm.plan.merging import ConflictError, merged
from xfrm.plan.reading import read
from xfrm.plan.respelling import respelled_form
from xfrm.plan.simplifying import simplified
from xfrm.plan.terms import Form, call, text


def term(source):
    return read(source)[0]


@pytest.mark.parametrize(
    ("piled", "simple"),
    [
        ("(seq (seq (a) (seq (b))) (c))", "(seq (a) (b) (c))"),
        ("(retry 2 (retry 3 (a)))", "(retry 6 (a))"),
        ("(with-timeout 9 (with-timeout 5 (a)))", "(with-timeout 5 (a))"),
        ("(when x (when y (a)))", "(when (and x y) (a))"),
        ("(par (seq (a) (b)) (seq (c)))", "(par (seq (a) (b)) (c))"),
        ("(if x (seq (a) (b)) (c))", "(if x (seq (a) (b)) (c))"),
    ],
)
def test_wrappers_are_merged(piled, simple):
    assert text(simplified(term(piled), [])) == simple


def test_what_the_author_nested_stays_nested():
    written = term("(seq (seq (a) (b)) (retry 2 (retry 3 (c))))")
    assert simplified(written, [written]) == written


_STEPS = st.recursive(
    st.sampled_from(["(note 1)", "(note 2)", "(wait 2)", "(fail no)"]),
    lambda inner: st.builds(
        lambda head, steps: f"({head} {' '.join(steps)})",
        st.sampled_from(["seq", "retry 2", "with-timeout 3", "with-timeout 5", "when True", "par"]),
        st.lists(inner, min_size=1, max_size=2),
    ),
    max_leaves=6,
)


@given(_STEPS)
def test_a_simplified_plan_does_the_same(source):
    assert outcome(text(simplified(term(source), []))) == outcome(source)


@pytest.mark.parametrize(
    ("ours", "theirs", "both"),
    [
        ("(seq (x) (a) (b))", "(seq (a) (retry 2 (b)))", "(seq (x) (a) (retry 2 (b)))"),
        ("(seq (b))", "(retry 2 (seq (a) (b)))", "(retry 2 (seq (b)))"),
    ],
)
def test_edits_of_different_parts_merge(ours, theirs, both):
    assert text(merged(term("(seq (a) (b))"), term(ours), term(theirs))) == both


def test_edits_of_one_part_conflict():
    with pytest.raises(ConflictError):
        merged(term("(wait 1)"), term("(wait 2)"), term("(wait 3)"))


WRITTEN = "(defplan p []   ; why\n    ;; first\n    (a   1)\n    (b 2))  "


@given(terms, st.integers(3, 5), st.booleans())
def test_an_edited_form_reads_back_and_keeps_every_comment(new, place, replaces):
    form = term(WRITTEN)
    items = [*form.items[:place], call("note", new), *form.items[place + replaces :]]
    edited = Form(items, form.bracket, form.origin)
    spelled = respelled_form(WRITTEN.rstrip(), edited)
    assert read(spelled) == [edited]
    assert "; why" in spelled and ";; first" in spelled
    assert "(a   1)" in spelled or (place, replaces) == (3, True)


@given(st.floats(0.01, 1e4), st.floats(1, 100))
def test_a_holes_values_are_round_and_within_its_limits(low, factor):
    hole = Hole(low, low, low * factor)
    assert sorted(hole.coarse_to_fine()) == hole.values
    assert all(low <= value <= low * factor for value in hole.values)
    assert hole.values == [low] or all(float(f"{value:.2g}") == value for value in hole.values)


@pytest.mark.parametrize(("kind", "tries"), [("lost", 1), ("busy", 3)])
def test_retry_does_not_try_again_after_the_kinds_that_it_is_told(kind, tries):
    notes, _, failure = outcome(f"(retry 3 :unless [lost broken] (note 1) (fail {kind}))")
    assert (len(notes), failure) == (tries, kind)
