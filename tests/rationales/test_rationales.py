import pytest
from conftest import empty_world, errand, outcome, sent_elsewhere, things

from xfrm import InputError
from xfrm.plan.source import Plan
from xfrm.runtime.swap import swap
from xfrm.world.luck import Luck

POLICIES = """
(defpolicy useless :enables (lit) :keeps all (note "useless") (fail no))
(defpolicy noisy :enables (lit) :keeps [] (note "noisy") (remember "lit" True))
(defpolicy gentle :enables (lit) :keeps [quiet] (wait 2) (note "gentle") (remember "lit" True))
(defpolicy hush :enables (quiet) :keeps all (note "hush") (remember "loud" None))
"""
LIT, QUIET = '(given lit (recall "lit"))', '(given quiet (not (recall "loud")))'

CASES = {
    "policies are tried in order until the rationale holds": (
        f'(with-rationale :preconditions [{LIT}] (note "step"))',
        ["useless", "noisy", "step"],
    ),
    "a policy must keep the step's constraints": (
        f'(with-rationale :preconditions [{LIT}] :constraints [{QUIET}] (note "step"))',
        ["useless", "gentle", "step"],
    ),
    "constraints are repaired first, and effects after the step": (
        f'(with-rationale :effects [{LIT}] :constraints [{QUIET}] (note "step") (remember "loud" True))',
        ["step", "hush", "useless", "gentle"],
    ),
    "a constraint that breaks meanwhile stops the step, which starts again": (
        f"""(par (with-rationale :constraints [{QUIET}] (note "step") (wait 5) (note "done"))
                 (seq (wait 1) (remember "loud" True)))""",
        ["step", "hush", "step", "done"],
    ),
    "a test that reads a variable is watched": (
        """(let [far True]
             (par (try (with-rationale :why-this-action ["a remark" (given far far)] (wait 5))
                       (except [invalid-rationale] (note "near")))
                  (seq (wait 1) (setv far False))))""",
        ["near"],
    ),
    "only the chosen policies are tried, in the order given": (
        f'(with-replan-policies [gentle noisy] (with-rationale :preconditions [{LIT}] (note "step")))',
        ["gentle", "step"],
    ),
    "text is carried out where it stands": (
        "(let [x 1] (carry-out `(seq (note x) (note ~(+ x 1)))))",
        [1, 2],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    body, notes = CASES[name]
    found, _, failure = outcome(f"{POLICIES} (defplan main [] {body})")
    assert ([value for _, value in found], failure) == (notes, None)


def test_without_a_policy_that_helps_the_step_fails_and_names_the_rationale():
    mission = empty_world(f"(with-rationale :effects [{LIT}] None)")
    record = mission.run().record
    assert repr(record.failure) == '(invalid-rationale :among "effects" :rationale (lit))'
    assert mission.critic.diagnose(record, mission.job)[0].path[-1] == "broken_rationale"


def test_a_users_step_in_another_world_is_repaired_by_its_states(write):
    plan = write(
        "own.hy",
        """
        (defpolicy bring :enables (loc ?thing ?place) :keeps all (carry ?thing ?place))
        (defplan main []
          (let [b (perceive (ball :at [0 8]))]
            (with-rationale :preconditions [(loc b [0 9])] :effects [(nailed b) (not (in-hand b "left"))]
              (nail-down b))))
        """,
    )
    record = errand(plans=[plan], objects=[things()]).run(planning=False).record
    assert (record.failure, record.world.truth["loc", "ball-1"]) == (None, (0, 9))


def test_a_repair_goes_on_through_a_swap_and_in_another_process():
    source = f"""{POLICIES} (defplan main []
      (carry-out '(with-rationale :preconditions [{LIT}] :constraints [{QUIET}] (wait 3))) (note "old"))"""
    mission = empty_world(source)
    for time in (1, 3):
        running = mission.start(0)
        running.run(until=time)
        arrived = sent_elsewhere(mission, running)
        for executor in (running, arrived.imagine(Luck())):
            swap(executor, executor.program.revised(Plan.parse(source.replace("old", "new"))))
            executor.run()
            assert executor.record.notes == [(0, "useless"), (2, "gentle"), (5, "new")]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("(with-rationale :efects [] None)", 'did you mean "effects"'),
        ("(with-rationale :effects (lit) None)", "expected a list"),
        ("(with-rationale :effects [lit] None)", "lit is not a rationale"),
        ("(with-replan-policies [gentel] None)", 'no replan policy is named "gentel"'),
        ("(defpolicy p :keeps all :enables ?x) (defplan main [])", "says what it :enables"),
    ],
)
def test_mistakes_are_named(source, message):
    with pytest.raises(InputError) as caught:
        outcome(source)
    assert message in str(caught.value)
