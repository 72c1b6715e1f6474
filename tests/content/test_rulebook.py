"""The shipped failure models and rules on plans that nobody wrote them for."""

import plans
import pytest
from conftest import empty_world
from garden import Garden
from hypothesis import example, given, settings
from hypothesis import strategies as st

import xfrm
from xfrm.content import SHIPPED, Content
from xfrm.critic.critic import Critic
from xfrm.planner.revision import revise

DEFINITIONS = """
    (defplan hang [] (wait-for False))
    (defplan nap [] (wait 1) (return 2))
    (defplan give-up [] (fail tired))
    (defplan hunt [] (give-up))
    (defplan solve-problem [] (fail unsolvable))
    (defplan perceive-all [description] (wait 1) (if (= description "leaf") ["one"] []))
    (defmacro with-subplans [subplans step] step)
"""
_LEAVES = st.sampled_from(
    [
        *("(hang)", "(nap)", "(give-up)", "(hunt)", "(solve-problem)", "(seq)", "(par)", "x", "3"),
        *("(latch)", "(gust)", "(climb)", "(trample)", '(sweep "path")', "(wait 2)", "(fail 404)"),
        *("(achieve (shut))", '(achieve (swept "path"))', "(achieve (swept (leaf)))"),
        *("(perceive (leaf))", '(perceive "leaf")', "(perceive [1])", "(belief (shut))"),
        *("(achieve-for-all (leaf) (swept ?it))", "(return)", "(note (shut))", "(try-all)"),
    ]
)
_FORMS = st.sampled_from(
    [
        *plans.FORMS,
        "(at-least 1 {} {})",
        "(at-least 2 {} {})",
        "(try {} (except [e []] {} (raise e)))",
        "(for [i [1 2]] (try {} (except [] (break))) (else {}))",
        "(while True {} (par {} (break)))",
        "(with-subplans [(nap) x] (seq {} {}))",
        '(protect (swept "path") {} {})',
        '(as-robot "a" {} {})',
        "(with-rationale :effects [(shut)] {} {})",
    ]
)
_trees = st.recursive(_LEAVES, lambda inner: st.tuples(_FORMS, inner, inner), max_leaves=6)
_JOBS = [
    "(achieve (shut))",
    '(seq (achieve (shut)) (with-timeout 9 (achieve (swept "path"))) (achieve (shut)))',
    "(nap)",
]

# Calls each model and each rule on each bug, also where the taxonomy would not lead to it.
EVERY_CLAUSE = """
    xfrm_rulebook:need_deferred,
    xfrm_diagnosis:(
        diagnoses(waste(true), _All),
        setof(_B, _P^_E^_M^(member(diagnosis(_P, _E), _All), member(_M-_B, _P)), _Bugs),
        forall(member(_Bug, _Bugs),
               ( forall(model_(_, _, _, _Clause, _),
                        ignore(( call_clause(_Clause, failure_model(_, _, _Bug))
                               ; call_clause(_Clause, failure_model(_, _, _Bug, _)) ))),
                 forall(rule_(_, _Rule, _Who), ignore(xfrm_proposals:edits(_Rule, _Who, _Bug, _))) )))
"""


@pytest.fixture(scope="module")
def garden(tmp_path_factory):
    return Garden(tmp_path_factory.mktemp("garden"))


@pytest.fixture(scope="module")
def critic():
    """It has the models and rules of every shipped world."""
    own = [path for top in ("failure_taxonomy", "rules") for path in SHIPPED.glob(f"{top}/*/*.pl")]
    return Critic(Content(), "", sorted(set(own) - set(Content().rulebook(""))))


@settings(max_examples=60)
@given(st.sampled_from(_JOBS), _trees)
@example("(nap)", "(hang)")
@example(_JOBS[0], ("(par {} {})", "(achieve (shut))", "(seq (wait 2) (gust))"))
@example(_JOBS[1], ("(seq {} {})", "(achieve (shut)) (gust)", "(achieve (shut)) (gust)"))
def test_no_model_or_rule_goes_wrong_on_a_random_plan(garden, critic, job, tree):
    source = f"{DEFINITIONS} (defplan main [] (let [x False] {plans.written(tree)}))"
    mission = garden.mission(job, source)
    run = mission.run(planning=False)

    found = critic.diagnose(run.record, mission.job)
    assert found or (run.went_well and not run.score.fine and not run.score.failed)
    assert all(len(each.path) > 1 for each in found)
    for proposal in critic.propose(run.record, mission.job, speed_ups=True):
        revise(mission.program, proposal)
    assert critic.ask(run.record, mission.job, EVERY_CLAUSE) == [{}]


def leaves(mission):
    return [risk.example.path[-1] for risk in mission.project(2).risks]


def test_a_call_without_arguments_that_never_ends():
    mission = empty_world("(defplan hang [] (wait-for False)) (defplan main [] (hang))")
    assert leaves(mission) == ["endless_wait"]


def test_a_failure_that_is_raised_again_keeps_its_diagnosis(garden):
    assert leaves(garden.mission("(try (climb) (except [] (wait 1) (raise)))")) == ["unexplained"]


def test_a_fine_is_a_failure_unless_the_world_explains_it(garden, write, tmp_path):
    job = "(seq (trample) (achieve (shut)))"
    assert leaves(garden.mission(job)) == ["harmful_action"]
    write(
        "beds.pl",
        """
        bug(Bug) :- task_step(Task, trample()), task_bug(Task, trampled, Bug).
        failure_model(bed_trampled, failure, Bug) :- bug_complaint(Bug, trampled).
        """,
    )
    assert leaves(garden.mission(job, include=[tmp_path])) == ["bed_trampled"]


SPELLINGS = [
    *(f"occurs({event}, _, _)" for event in ("gate_closed", "gate_closed()", "'gate-closed'()")),
    "occurs(E, _, _), E == gate_closed",
    "occurs_during(E, t0), E = 'gate-closed'()",
    """occurs(leaves_blown(P), _, _), occurs('leaves-blown'(P), _, _), P == "path" """,
    "task_outcome(_, failed(Kind, _)), memberchk(Kind, ['no-path'])",
    "task_outcome(T, failed('no-path', _)), task_outcome(T, failed(no_path, _))",
    "task_outcome(_, failed(404, _))",
]


@pytest.mark.parametrize("goal", SPELLINGS)
def test_each_spelling_matches_in_a_query_and_in_a_model(goal, garden, write, tmp_path):
    write("mine.pl", f"failure_model(seen, plan_failure, _) :- {goal}.")
    job = "(try-in-order (seq (latch) (gust) (fail no_path)) (fail 404))"
    mission = garden.mission(job, include=[tmp_path])
    assert mission.critic.ask(mission.run(planning=False).record, mission.job, goal)
    assert leaves(mission) == ["seen"]


def test_a_query_that_calls_an_unknown_goal_without_arguments_is_refused():
    mission = empty_world("None")
    with pytest.raises(xfrm.InputError, match="calls nothing/0, which is not defined"):
        mission.critic.ask(mission.run().record, mission.job, "nothing()")
