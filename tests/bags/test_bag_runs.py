"""Telling runs, halts, retries and missions in a tree's log and in an action's statuses."""

import os
import re
from collections import Counter
from itertools import count, pairwise
from tempfile import TemporaryFile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xfrm
from xfrm.bags.decoding import GoalState, LoggedTick
from xfrm.bags.goals import ABORTED, CANCELED, CANCELING, EXECUTING, SUCCEEDED, GoalLog, RobotGoals
from xfrm.bags.layout import places_in
from xfrm.bags.matching import Matcher
from xfrm.bags.tree_log import TreeLog
from xfrm.trees.running import tree_of

WORDS = {"I": "IDLE", "R": "RUNNING", "S": "SUCCESS", "F": "FAILURE"}


def followed(mission, ticks, idle=True):
    """Each tick is its second and its changes, as a name, a uid and two statuses."""
    log = TreeLog(Matcher(places_in(tree_of(mission.program.plans))), 0.01)
    for time, changes in ticks:
        if shown := tuple(each for each in changes if idle or each[3] != "IDLE"):
            log.read(LoggedTick(shown, [round(time * 1e9)] * len(shown)), round(time * 1e9))
    log.interrupt()
    return log


def script(text):
    """A tick a line, as in `3 Pick:RF Pick:IR`. A uid may follow a name, after a `#`."""
    for time, *words in map(str.split, text.strip().splitlines()):
        parts = (re.fullmatch(r"(\w+)#?(\d*):(.)(.)", word).groups() for word in words)
        yield float(time), [(n, int(uid or 0), WORDS[a], WORDS[b]) for n, uid, a, b in parts]


def summary(runs):
    """First tries and retries, each as failures and count; then halts, and the total time."""
    first, again = runs.first, runs.again
    return (first.total, first.count), (again.total, again.count), runs.halted, runs.seconds.total


def by_title(log):
    return {subject.title: summary(runs) for subject, runs in log.runs.items()}


NAV2 = '<RecoveryNode name="Top"><RecoveryNode name="Go"><Go/><Clear/></RecoveryNode><Spin/></RecoveryNode>'


@pytest.mark.parametrize("idle", [True, False])
def test_a_control_with_its_leafs_name_that_halts_itself_as_it_ends(tree, idle):
    mission = """
        0 Top:IR Go:IR Go:IR
        4 Go:RF Go:FI Clear:IS Clear:SI Go:IR
        9 Go:RS Go:SI Go:RI Go:IS Go:SI Top:RI Top:IS Top:SI"""
    log = followed(tree(NAV2), script(mission * 2), idle)
    assert by_title(log) == {"Go": ((2, 2), (0, 2), 0, 18), "Clear": ((0, 2), (0, 0), 0, 0)}
    assert summary(log.missions)[:3] == ((0, 2), (0, 0), 0)
    assert (log.strays, log.misfits, log.foreign) == (0, 0, 0)


@pytest.mark.parametrize("idle", [True, False])
def test_a_cancelled_mission_is_no_failure_and_the_next_begins_with_a_first_try(tree, idle):
    missions = """
        0 Top:IR Go:IR Go:IR
        4 Go:RF Go:FI Clear:IS Clear:SI Go:IR
        6 Go:RI Go:RI Top:RI
        50 Top:IR Go:IR Go:IR
        55 Go:RS Go:SI Go:RS Go:SI Top:RS Top:SI"""
    log = followed(tree(NAV2), script(missions), idle)
    assert by_title(log)["Go"] == ((1, 2), (0, 0), 1, 9)
    assert summary(log.missions)[:3] == ((0, 1), (0, 0), 1)
    assert next(iter(log.runs.values())).untimed == (not idle)


def test_a_log_that_starts_and_stops_within_a_mission_counts_only_whole_runs(tree):
    text = "1 Go:RS Go:SI Go:RI Go:IS Top:RI Top:IS \n 9 Top:IR Go:IR Go:IR"
    log = followed(tree(NAV2), script(text))
    assert (by_title(log), log.missions.every.count, log.missions.halted) == ({}, 0, 0)


def test_uids_tell_leaves_of_one_name_apart(tree):
    text = "0 Parallel#1:IR A#2:IR A#3:IR \n 1 A#3:RS \n 9 A#2:RI Parallel#1:RS"
    log = followed(tree('<Parallel success_count="1"><A/><A/></Parallel>'), script(text))
    assert by_title(log) == {"A": ((0, 1), (0, 0), 1, 1)}


def test_a_named_leaf_may_be_logged_under_its_type_and_other_names_are_reported(tree):
    text = "0 Sequence:IR Go:IR \n 2 Go:RS Go:IR \n 7 Go:RF Odd:IS Sequence:RF"
    log = followed(tree('<Sequence><Go name="out"/><Go name="home"/></Sequence>'), script(text))
    assert by_title(log) == {"out": ((0, 1), (0, 0), 0, 2), "home": ((1, 1), (0, 0), 0, 5)}
    assert (log.unknown, log.foreign) == ({"Odd"}, 1)


def test_a_guard_that_is_asked_on_every_tick_has_one_run(tree):
    asked = "".join(f"{n} IsOk:IS IsOk:SI\n" for n in range(1, 9))
    text = f"0 R:IR IsOk:IS Go:IR IsOk:SI\n{asked}9 IsOk:IF Go:RI R:RF"
    log = followed(tree('<ReactiveSequence name="R"><IsOk/><Go/></ReactiveSequence>'), script(text))
    assert by_title(log) == {"IsOk": ((1, 1), (0, 0), 0, 0), "Go": ((0, 0), (0, 0), 1, 0)}


def test_a_synchronous_action_has_taken_the_time_since_the_change_before(tree):
    log = TreeLog(
        Matcher(places_in(tree_of(tree("<Sequence><A/></Sequence>").program.plans))), 0.01
    )
    ((_, changes),) = script("0 Sequence:IR A:IS Sequence:RS")
    log.read(LoggedTick(tuple(changes), [0, 2 * 10**9, 2 * 10**9]), 0)
    assert by_title(log) == {"A": ((0, 1), (0, 0), 0, 2)}


# Against the real library.

_CONTROLS = [
    "Sequence",
    "Fallback",
    "ReactiveSequence",
    "ReactiveFallback",
    "SequenceWithMemory",
    'Parallel success_count="1"',
]
_DECORATORS = [
    "Inverter",
    "ForceSuccess",
    'RetryUntilSuccessful num_attempts="3"',
    'Repeat num_cycles="2"',
]
_ENTRIES = st.tuples(st.sampled_from(["success", "failure"]), st.integers(0, 3))
_LEAVES = st.lists(_ENTRIES, min_size=1, max_size=3).map(lambda entries: ("leaf", entries))
_SHAPES = st.recursive(
    _LEAVES,
    lambda inner: (
        st.tuples(st.sampled_from(_CONTROLS), st.lists(inner, min_size=2, max_size=3))
        | st.tuples(st.sampled_from(_DECORATORS), st.lists(inner, min_size=1, max_size=1))
    ),
    max_leaves=7,
)


def written(shape, leaves, numbers):
    """A decorator over a leaf takes that leaf's name, and no other node has one."""
    tag, parts = shape
    if tag == "leaf":
        leaves[name := f"A{next(numbers)}"] = {"script": parts}
        return f"<{name}/>"
    inner = "".join(written(each, leaves, numbers) for each in parts)
    name = f' name="{inner[1:-2]}"' if len(parts) == 1 and parts[0][0] == "leaf" else ""
    return f"<{tag}{name}>{inner}</{tag.split()[0]}>"


def logged_by_the_library(xml, leaves):
    """The ticks as its own logger prints them, the leaves' own account, and the results."""
    library = pytest.importorskip("behaviortreepy")
    from benchmarks.real_library import RealTree

    real, results, ends = RealTree(xml, leaves), [], [0]
    with TemporaryFile() as file:
        terminal = os.dup(1)
        os.dup2(file.fileno(), 1)
        try:
            tree = real._factory.create_tree_from_text(xml)
            logger = library.StdCoutLogger(tree)
            for second in range(24):
                real.now = second
                if (status := tree.tick_once().name) != "RUNNING":
                    results.append(status)
                logger.flush()
                ends.append(file.tell())
            del logger
        finally:
            os.dup2(terminal, 1)
            os.close(terminal)
        file.seek(0)
        text = file.read().decode()
    pattern = r"\]: (\S+) +\S*?m([A-Z]+)\S* -> \S*?m([A-Z]+)"
    found = (re.findall(pattern, text[start:end]) for start, end in pairwise(ends))
    ticks = [(second, [(n, 0, a, b) for n, a, b in each]) for second, each in enumerate(found)]
    return ticks, list(real.events), results


@settings(max_examples=25)
@given(_SHAPES, st.booleans())
def test_the_real_librarys_log_gives_the_runs_that_its_leaves_had(tmp_path_factory, shape, idle):
    leaves = {}
    node = written(shape, leaves, count())
    xml = f'<root BTCPP_format="4"><BehaviorTree ID="Main">{node}</BehaviorTree></root>'
    (path := tmp_path_factory.mktemp("real") / "tree.xml").write_text(xml)
    ticks, events, results = logged_by_the_library(xml, leaves)
    tables = {name: {"seconds": 1} for name in leaves}
    log = followed(xfrm.load(path, changes={"leaves": tables}), ticks, idle)

    found = Counter()
    for (name, _), runs in log.runs.items():
        found[name, "failure"] = runs.every.total
        found[name, "success"] = runs.every.count - runs.every.total
        found[name, "halt"] = runs.halted
    assert +found == Counter((name, what) for _, name, what in events if what != "start")
    missions = log.missions.every
    assert (missions.count, missions.total) == (len(results), results.count("FAILURE"))
    assert (log.strays, log.misfits, log.foreign) == (0, 0, 0)


# Statuses.


def served(*messages):
    """Each message is its second, and the status of each goal by a letter."""
    goals = GoalLog(RobotGoals())
    for time, statuses in messages:
        states = [GoalState(name.encode(), 0, status) for name, status in statuses.items()]
        goals.read(states, round(time * 1e9))
    return summary(goals.runs)


def test_a_goal_counts_once_and_those_from_before_the_bag_do_not():
    old = {"z": ABORTED}
    assert served(
        (0, old | {"a": EXECUTING}),
        (4, old | {"a": ABORTED}),
        (4.1, old | {"a": ABORTED, "b": EXECUTING}),
        (6.1, old | {"a": ABORTED, "b": SUCCEEDED}),
        (60, {"b": SUCCEEDED, "c": ABORTED}),
        (99, {"c": ABORTED, "d": SUCCEEDED}),
    ) == ((2, 3), (0, 1), 0, 6)


def test_a_cancelled_goal_is_a_halt_however_it_ends():
    assert served(
        (0, {"a": EXECUTING}),
        (2, {"a": CANCELING}),
        (3, {"a": ABORTED, "b": EXECUTING}),
        (5, {"a": ABORTED, "b": CANCELED}),
    ) == ((0, 0), (0, 0), 2, 0)


def test_a_goal_that_is_aborted_for_a_newer_one_has_not_failed():
    assert served(
        (0, {"a": EXECUTING}),
        (1, {"a": EXECUTING, "b": EXECUTING}),
        (1.05, {"a": ABORTED, "b": EXECUTING}),
        (7, {"a": ABORTED, "b": SUCCEEDED}),
    ) == ((0, 1), (0, 0), 0, 7)


def test_goals_that_run_side_by_side_may_fail():
    assert served(
        (0, {"a": EXECUTING}),
        (0.01, {"a": EXECUTING, "b": EXECUTING}),
        (0.2, {"a": ABORTED, "b": EXECUTING}),
    ) == ((1, 1), (0, 0), 0, 0.2)
