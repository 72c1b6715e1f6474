"""Deep text, format strings, and PDDL's declarations."""

import ast
import sys
from types import ModuleType

import hy
import pytest
from conftest import cli, cli_json, empty_world, outcome
from hy import models
from hypothesis import given, settings
from hypothesis import strategies as st

from xfrm.errors import InputError, Origin
from xfrm.pddl.syntax import MAX_NESTING
from xfrm.plan.reading import deep_stack, from_model, read, to_model
from xfrm.plan.terms import text

HERE = Origin("p.hy", 1)


def notes(source):
    return [value for _, value in outcome(source)[0]]


def calls_to_load(source):
    """A measure of work that does not depend on the machine."""
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += event == "call"

    sys.setprofile(count)
    try:
        empty_world(source)
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize(
    ("around", "opening"),
    [
        ("{}", "(seq "),
        ("(note {})", "(+ 1 "),
        ("(note {})", "#("),
        ("(note {})", "(when True "),
        ("(note '{})", "(a "),
    ],
)
def test_loading_is_linear_in_depth(around, opening):
    sources = (around.format(opening * depth + "1" + ")" * depth) for depth in (1, 20, 40, 60))
    _, shallow, middle, deep = map(calls_to_load, sources)
    assert deep - middle < 1.4 * (middle - shallow)  # quadratic would be 1.7, and cubic 2.7


def test_sharing_models_changes_neither_the_code_nor_hy():
    source = """(defn f [x]
      (when x
        (cond (> x 1) `(a ~x ~@[1 2])
              True (lfor y [1] (when y f"{y !r :{x !s}}")))))"""

    def compiled():
        tree = hy.compiler.hy_compile(hy.read(source), ModuleType("m"))
        return ast.dump(tree, include_attributes=True)

    with deep_stack():
        shared = compiled()
    assert hy.macros.as_model is models.as_model
    assert shared == compiled()


def test_forms_and_errors_keep_their_lines():
    (form,) = read("\n(a\n 'b\n #(c.d))", "p.hy", 5)
    assert [each.origin.line for each in (form, *form.items[1:], form.items[2].items[0])] == [
        6,
        7,
        8,
        8,
    ]
    with pytest.raises(InputError, match=r"p\.hy:6: not valid Hy"):
        read("(a)\n]", "p.hy", 5)
    with pytest.raises(InputError, match=r"test\.hy:3: ZeroDivisionError"):
        outcome('(defn f []\n\n (str f"{(/ 1 0)}"))\n(defplan main [] (note (f)))')


@pytest.mark.parametrize("opening", ["(a ", "'", 'f"{'])
def test_the_limit_on_depth_is_named(opening):
    closing = {"(a ": ")", "'": "", 'f"{': '}"'}[opening]
    for depth in (250, 5000):
        with pytest.raises(InputError, match="limit of 200"):
            read(opening * depth + "x" + closing * depth)


FORMAT_STRINGS = [
    'f"{n :0{w}d}"',
    'f"{(/ n 3) :{w}.{w}f} {{{n}}}"',
    'f"{n = } {"a" !r :>{(+ w 2)}}"',
    r'rf"\d{n}\N"',
    r'f"\N{DEGREE SIGN}\t{f"{n :{w}}"}\""',
    'f"{ {"k" n} }"',
    'f"one\n{; why\n n :>{w}}"',
    '#[f[a "{n :{w}}"\n\\]f]',
]


@pytest.mark.parametrize("source", FORMAT_STRINGS)
def test_a_format_string_means_what_it_does_in_hy(source):
    wanted = hy.eval(hy.read(source), {"n": 7, "w": 3})
    (term,) = read(source)
    assert text(term) == source or ("\n" in source and "\n" not in text(term))
    plan = f"""
        (defmacro shown [x] `(note ~x))
        (defmacro own [] `(note {source}))
        (defplan main [] (let [n 7 w 3] (note {source}) (note {text(term)}) (shown {source}) (own)))
    """
    assert notes(plan) == [wanted] * 4


def shape(model):
    """Hy's own equality overlooks conversions."""
    if not isinstance(model, models.Sequence):
        return model
    return type(model), getattr(model, "conversion", None), [shape(part) for part in model]


LITERALS = st.text('{}\\"N:! \n\x1b\xe9\u4e16x', min_size=1, max_size=4).map(models.String)


def format_strings(values):
    def fields(formats):
        return st.builds(
            lambda value, parts, conversion: models.FComponent([value, *parts], conversion),
            values,
            formats,
            st.sampled_from([None, "r", "s"]),
        )

    def joined(parts):
        return st.lists(LITERALS | parts, max_size=3).map(models.FString)

    return joined(fields(joined(fields(st.just([])))))


VALUES = LITERALS | st.sampled_from(["x", "{1 2}", "a.b", ":k", "'y"]).map(hy.read)


@settings(max_examples=100)
@given(format_strings(VALUES | format_strings(VALUES)))
def test_any_format_string_is_printed_so_that_it_reads_back(model):
    (term,) = read(text(from_model(model, HERE)))
    assert shape(to_model(term, HERE)) == shape(model)


# PDDL.

PROBLEM = "(define (problem p) (:domain d) (:objects a b) (:init (free a)) (:goal (on a b)))"


def pddl(write, precondition="(free ?x)", parameters="?x ?y", on="?x ?y"):
    pytest.importorskip("unified_planning")
    domain = f"""
        (define (domain d) (:predicates (free ?x) (on {on}))
          (:action put :parameters ({parameters})
            :precondition {precondition} :effect (on ?x ?y)))
    """
    return write("domain.pddl", domain), write("p.pddl", PROBLEM)


def nested(brackets):
    """A precondition that takes its file to so many brackets within brackets."""
    levels = brackets - 3
    return "".join(["(or ", "(and "][n % 2] for n in range(levels)) + "(free ?x)" + ")" * levels


def test_pddl_runs_at_its_limit_and_is_refused_past_it(write):
    at_limit = cli_json("run", *pddl(write, nested(MAX_NESTING)), "--no-planning")
    assert at_limit["actions"] == ["(put a b)"]
    for brackets in (MAX_NESTING + 1, 100_000):
        refused = cli("run", *pddl(write, nested(brackets)))
        assert "domain.pddl:3: nested deeper than the limit of 100" in refused.stderr


def test_pddl_in_a_scenario_has_the_same_limit(write):
    pddl(write)
    keys = f"world = 'pddl'\nproblem = 'p.pddl'\n[[strategy]]\nname = 'g'\ngoal = '{nested(500)}'\n"
    complaint = cli("run", write("s.toml", keys)).stderr
    assert "s.toml:5: strategy[0].goal: not valid PDDL: nested deeper than the limit" in complaint


@pytest.mark.parametrize("on", ["?x ?x", "?x - object ?X - object"])
def test_a_predicate_may_repeat_a_parameter_name(on, write):
    assert cli_json("run", *pddl(write, on=on), "--no-planning")["actions"] == ["(put a b)"]


def test_an_action_may_not(write):
    complaint = cli("run", *pddl(write, parameters="?x ?y ?x")).stderr
    assert "domain.pddl:2: this action has two parameters named ?x" in complaint
