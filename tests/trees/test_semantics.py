"""Trees behave as BehaviorTree.CPP does.

`traces.jsonl` was recorded from BehaviorTree.CPP 4.10.0 and Nav2 1.5.0, with a simulated clock.
"""

import json
from itertools import count
from pathlib import Path

import pytest
from conftest import cli_json
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from tree_cases import leaves

import xfrm
from xfrm.report.trees import leaf_events

TRACES = list(map(json.loads, Path(__file__).with_name("traces.jsonl").read_text().splitlines()))
_STATUSES = {None: "succeeded", "out-of-time": "running", "skipped": "skipped"}


def traced(path, xml, models, horizon):
    path.write_text(xml)
    changes = {"tick": 1, "horizon": horizon, "leaves": models}
    record = xfrm.load(path, changes=changes).run().record
    return _STATUSES.get(record.failure and record.failure.kind, "failed"), leaf_events(record)


def test_every_recorded_trace_agrees(tmp_path):
    differing = [
        case["name"]
        for case in TRACES
        if traced(tmp_path / "t.xml", case["xml"], case["leaves"], case["horizon"])
        != (case["status"], case["events"])
    ]
    assert (len(TRACES), differing) == (300, [])


_SCRIPTS = st.lists(
    st.tuples(st.sampled_from(["success", "failure"]), st.integers(0, 3)), min_size=1, max_size=3
)
_HOLDS = st.lists(st.booleans(), min_size=1, max_size=4).map(
    lambda v: [[3 * n, b] for n, b in enumerate(v)]
)
_LEAVES = st.one_of(
    *[st.fixed_dictionaries({"script": _SCRIPTS})] * 2, st.fixed_dictionaries({"holds": _HOLDS})
)
_CONTROLS = [
    *[
        "Sequence",
        "Fallback",
        "AsyncSequence",
        "AsyncFallback",
        "SequenceWithMemory",
        "ReactiveSequence",
    ],
    *["ReactiveFallback", "Parallel", "ParallelAll", "IfThenElse", "WhileDoElse"],
    'Parallel success_count="1" failure_count="2"',
]
_DECORATORS = [
    *["Inverter", "ForceSuccess", "ForceFailure", "KeepRunningUntilFailure"],
    *(
        'Repeat num_cycles="2"',
        'RetryUntilSuccessful num_attempts="3"',
        'RunOnce then_skip="false"',
    ),
    *(
        'Precondition if="n &lt; 2"',
        'LoopInt queue="1;2" value="{item}"',
        'Inverter _post="n += 1"',
    ),
    *('ForceSuccess _failureIf="n == 1"', 'ForceFailure _onHalted="n += 1"'),
]
_TREES = st.recursive(
    _LEAVES,
    lambda inner: (
        st.tuples(st.sampled_from(_CONTROLS), st.lists(inner, min_size=2, max_size=3))
        | st.tuples(st.sampled_from(_DECORATORS), st.lists(inner, min_size=1, max_size=1))
    ),
    max_leaves=8,
)


@settings(max_examples=150)
@given(_TREES)
def test_a_random_tree_runs_as_in_the_real_library(tmp_path_factory, shape):
    pytest.importorskip("behaviortreepy")
    from benchmarks.real_library import RealTree

    models, numbers = {}, count()

    def written(node):
        if isinstance(node, dict):
            models[name := f"L{next(numbers)}"] = json.loads(json.dumps(node))
            return f"<{name}/>"
        return f"<{node[0]}>{''.join(map(written, node[1]))}</{node[0].split()[0]}>"

    body = f'<Sequence><Script code="n := 0"/>{written(shape)}</Sequence>'
    xml = f'<root BTCPP_format="4"><BehaviorTree ID="Main">{body}</BehaviorTree></root>'
    try:
        real = RealTree(xml, models).run(1, 25)
    except RuntimeError:
        assume(False)  # it refuses some reactive nodes with several actions
    assert traced(tmp_path_factory.getbasetemp() / "random.xml", xml, models, 25) == real


def events(mission):
    record = mission.run().record
    return " ".join(
        f"{name}:{what}@{time:g}" for time, name, what in leaf_events(record)
    ), record.failure and record.failure.kind


def test_run_gives_the_leaves_as_json(tree, tmp_path):
    keys = leaves(Move='script = [["failure", 2], ["success", 3]]')
    tree('<RetryUntilSuccessful num_attempts="2"><Move name="Go"/></RetryUntilSuccessful>', keys)
    result = cli_json("run", tmp_path / "tree.toml")
    assert result["leaves"] == [
        [0, "Go", "start"],
        [2, "Go", "failure"],
        [2, "Go", "start"],
        [5, "Go", "success"],
    ]


def test_an_hour_in_which_nothing_changes_costs_nothing(tree):
    xml = '<ReactiveSequence><Safe/><Script code="n := 1"/><KeepRunningUntilFailure><Safe/></KeepRunningUntilFailure></ReactiveSequence>'
    record = (
        tree(
            xml,
            leaves(Safe="holds = [[0, true], [3599.995, false]]").replace(
                "[leaves", "horizon = 4000\n[leaves"
            ),
        )
        .run()
        .record
    )
    assert (record.duration, record.failure.kind) == (3600, "condition-false")
    assert record.last_instant < 30


def test_an_end_between_two_ticks_is_seen_at_the_next(tree):
    keys = "tick = 0.1\n" + leaves(A="seconds = 0.25", B="seconds = 0.3")
    assert events(tree("<Sequence><A/><B/></Sequence>", keys)) == (
        "A:start@0 A:success@0.3 B:start@0.3 B:success@0.6",
        None,
    )


def test_retrying_a_condition_for_ever_waits_for_it(tree):
    xml = '<RetryUntilSuccessful num_attempts="-1"><Ready/></RetryUntilSuccessful>'
    assert tree(xml, leaves(Ready="holds = [[0, false], [50, true]]")).run().record.duration == 50


def test_a_loop_of_instant_actions_is_stopped(tree):
    mission = tree('<Repeat num_cycles="-1"><A/></Repeat>', leaves(A="seconds = 0"))
    assert mission.run().record.failure.kind == "no-progress"


def test_a_guard_that_fails_by_chance_is_drawn_once_while_it_is_watched(tree):
    mission = tree(
        "<ReactiveSequence><Safe/><A/></ReactiveSequence>",
        leaves(Safe="fails = 0.25", A="seconds = 9"),
    )
    assert mission.project(exact=True).success.mean == pytest.approx(0.75)


def test_a_state_that_comes_by_chance_halts_what_a_condition_guards(tree):
    keys = "[states.wet]\ncomes = 20\n" + leaves(Dry='holds = "not wet"', Paint="seconds = 20")
    share = tree("<ReactiveSequence><Dry/><Paint/></ReactiveSequence>", keys).project(300).success
    assert share.low < 0.3679 < share.high  # no rain in one mean time


def test_error_codes_reach_the_blackboard(tree):
    xml = (
        '<Fallback><Drive error_code_id="{code}"/><ScriptCondition code="code == 105"/></Fallback>'
    )
    assert events(tree(xml, leaves(Drive="fails = 1\nerror = 105")))[1] is None


A2, BAD = leaves(A="seconds = 2", B="seconds = 1"), leaves(Bad="seconds = 1\nfails = 1")
OLD = '<root main_tree_to_execute="M"><BehaviorTree ID="M">{}</BehaviorTree><BehaviorTree ID="Sub">{}</BehaviorTree></root>'
IS_ONE = '<BlackboardCheckInt value_A="{n}" value_B="1"><B/></BlackboardCheckInt>'
SET = '<SetBlackboard output_key="{}" value="1"/>'


@pytest.mark.parametrize(
    ("xml", "expected", "failure"),
    [
        (
            "<TryCatch><Bad/><A/><B/></TryCatch>",
            "Bad:start@0 Bad:failure@1 B:start@1 B:success@2",
            "FAILURE",
        ),
        (
            '<Timeout msec="500"><TryCatch catch_on_halt="true"><A/><B/></TryCatch></Timeout>',
            "A:start@0 A:halt@0.5 B:start@0.5 B:halt@0.5",
            "timeout",
        ),
        (
            '<Sequence><Script code="k := 1"/><Repeat num_cycles="2"><WaitValueUpdate entry="k"><B/></WaitValueUpdate></Repeat></Sequence>',
            "B:start@0 B:success@1",
            "out-of-time",
        ),
        (
            '<Sequence><Script code="k := 1"/><UnsetBlackboard key="k"/><WasEntryUpdated entry="k"/></Sequence>',
            "",
            "condition-false",
        ),
        (
            '<Sequence><Script code="t := 1500"/><Sleep msec="{t}"/><B/></Sequence>',
            "B:start@1.5 B:success@2.5",
            None,
        ),
        (
            OLD.format(f'<Sequence>{SET.format("k")}<SubTree ID="Sub" n="k"/></Sequence>', IS_ONE),
            "B:start@0 B:success@1",
            None,
        ),
        (
            OLD.format(
                f'<Sequence>{SET.format("n")}<Sub __shared_blackboard="true"/></Sequence>', IS_ONE
            ),
            "B:start@0 B:success@1",
            None,
        ),
        (OLD.format('<SubTreePlus ID="Sub" n="2"/>', IS_ONE), "", "node-failed"),
        (
            OLD.format('<Parallel success_threshold="1"><A/><B/></Parallel>', "<A/>"),
            "A:start@0 B:start@0 B:success@1 A:halt@1",
            None,
        ),
        (
            OLD.format(
                '<RetryUntilSuccesful num_attempts="2"><SequenceStar><B/><Bad/></SequenceStar></RetryUntilSuccesful>',
                "<A/>",
            ),
            "B:start@0 B:success@1 Bad:start@1 Bad:failure@2 Bad:start@2 Bad:failure@3",
            "FAILURE",
        ),
    ],
)
def test_nodes_that_no_trace_has(xml, expected, failure, tree):
    assert events(tree(xml, A2 + BAD)) == (expected, failure)


@pytest.mark.parametrize(("release", "failure"), [("jazzy", None), ("lyrical", "last-child")])
def test_the_release_of_nav2_decides_whether_a_round_robin_wraps(release, failure, tree):
    assert (
        events(tree("<RoundRobin><Bad/><B/></RoundRobin>", f'nav2 = "{release}"\n{A2}{BAD}'))[1]
        == failure
    )


@pytest.mark.parametrize(("condition", "end"), [("GoalUpdated", 9), ("GlobalUpdatedGoal", 4)])
def test_a_reactive_parent_blinds_goal_updated(condition, end, tree):
    xml = f"<ReactiveFallback><Sequence><{condition}/><ScriptCondition code=\"goal == 'b'\"/></Sequence><A/></ReactiveFallback>"
    keys = '[blackboard]\ngoal = [[0, "a"], [4, "b"]]\n' + leaves(A="seconds = 9")
    assert tree(xml, keys).run().record.duration == end


@pytest.mark.parametrize(
    "code",
    [
        "7 / 2 == 3.5", "1 &lt; 2 &lt; 3", "!(3 &lt; 2 &lt; 5)", "(6 | 1) == 7 &amp;&amp; 6 &amp; 3 == 2", "0x1F == 31",
        "'a' + 'b' == 'ab'", "'v' .. 1.5 == 'v1.500000'", "'3' == 3", "a := 2; a *= 3; a == 6",
        "false ? false : true", "0.1 + 0.2 == 0.3", "~5 == -6", "RED == 2",
    ],
)  # fmt: skip
def test_a_script_holds(code, tree):
    assert events(tree(f'<ScriptCondition code="{code}"/>', "[enums]\nRED = 2"))[1] is None


POLLING = '<RetryUntilSuccessful num_attempts="4"><Fallback><Ready/><ForceFailure><Sleep msec="900"/></ForceFailure></Fallback></RetryUntilSuccessful>'


@pytest.mark.parametrize(
    ("xml", "kind", "tries"),
    [
        (POLLING, "condition", 4),
        ('<RetryUntilSuccessful num_attempts="3"><Ready/></RetryUntilSuccessful>', "instant", 3),
    ],
)
def test_a_leaf_that_is_asked_again_is_drawn_again(xml, kind, tries, tree):
    mission = tree(xml, leaves(Ready=f'kind = "{kind}"\nfails = 0.5'))
    assert mission.project(exact=True).success.mean == pytest.approx(1 - 0.5**tries)


def test_a_key_that_a_subtree_was_not_given_is_not_taken_for_the_hosts(tree):
    main = '<Sequence><Script code="a := 1"/><SubTree ID="Sub"/></Sequence>'
    assert events(tree(OLD.format(main, '<ScriptCondition code="a == 0"/>')))[1] == "unset-key"
