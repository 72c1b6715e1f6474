"""Behaviour trees with one mistake each: for the failure models of trees, and for their rules."""

from typing import NamedTuple


class Case(NamedTuple):
    """`words` are a piece of the story, or of the mended XML."""

    xml: str
    keys: str
    words: str


def leaves(**tables):
    return "".join(f"[leaves.{name}]\n{table}\n" for name, table in tables.items())


SURE, STUCK = "seconds = 2", "[states.stuck]\n"
DRIVE = 'seconds = 9\nrisks = { stuck = 0.5 }\nneeds = ["not stuck"]'
FREE = 'seconds = 2\nclears = ["stuck"]'
DECLARING = (
    '<root BTCPP_format="4"><BehaviorTree ID="Main">{}</BehaviorTree>'
    '<TreeNodesModel><Action ID="{}"/></TreeNodesModel></root>'
)
DOOR = "[states.open]\n" + leaves(Open='sets = ["open"]', Enter='needs = ["open"]')
RECOVERING = (
    '<RecoveryNode number_of_retries="4"><Drive/><RoundRobin><Spin/><Free/></RoundRobin></RecoveryNode>',
    STUCK + leaves(Drive=DRIVE, Spin=SURE, Free=FREE),
)
RESTARTING = (
    "<ReactiveSequence><Safe/><Grip/><Lift/></ReactiveSequence>",
    "horizon = 60\n" + leaves(Safe="holds = true", Grip=SURE, Lift="seconds = 9"),
)
LOOPING = ('<Repeat num_cycles="-1"><ForceSuccess><Sweep/></ForceSuccess></Repeat>', "horizon = 60")
WAITING = (
    "<Sequence><Ready/><Go/></Sequence>",
    leaves(Ready="holds = [[0, false], [9, true]]", Go=SURE),
)

FAILURES = {
    "unset_key": Case(
        '<Sequence><ScriptCondition code="n > 0"/><Script code="n := 1"/></Sequence>',
        "",
        "`ScriptCondition` on line 1 read the key `n` before anything had written it",
    ),
    "tree_error": Case('<Script code="n := 1; n = 1.5"/>', "", "n holds a whole number"),
    "condition_false": Case(*WAITING, "`Ready` on line 1 did not hold"),
    "node_failed": Case(
        "<Inverter><Go/></Inverter>", leaves(Go=SURE), "because `Go` on line 1 succeeded"
    ),
    "unused_retries": Case(*RECOVERING, "gave up after 1 of its 4 retries: `RoundRobin`"),
    "restarted_action": Case(*RESTARTING, "It halted `Lift`"),
    "endless_loop": Case(*LOOPING, "`Repeat` on line 1 was still running"),
}

FLAWS = {
    "unreachable_branch": Case(
        "<Fallback><ForceSuccess><A/></ForceSuccess><B/></Fallback>",
        "",
        "`B` on line 1 can never run",
    ),
    "forgetful_node": Case(
        "<ReactiveFallback><GoalUpdated/><A/></ReactiveFallback>", "", "never holds"
    ),
    "stale_cursor": Case(*RECOVERING, "keeps its place"),
    "unused_retries": Case(*RECOVERING, "can use only 1 of its 4 retries"),
    "restarted_action": Case(
        *RESTARTING, "starts `Grip` on line 1 again on each tick while `Lift`"
    ),
    "endless_loop": Case(*LOOPING, "can neither succeed nor fail"),
}

RULES = {
    "retry_node": Case(
        "<Pick/>", leaves(Pick="fails = 0.4"), '<RetryUntilSuccessful num_attempts="7"><Pick/>'
    ),
    "retry_branch": Case(
        "<Sequence><GoTo/><IsThere/></Sequence>",
        "[states.there]\n" + leaves(GoTo="sets = { there = 0.6 }", IsThere='holds = "there"'),
        '"><Sequence><GoTo/><IsThere/></Sequence></RetryUntilSuccessful>',
    ),
    "more_attempts": Case(
        '<RetryUntilSuccessful num_attempts="2"><Pick/></RetryUntilSuccessful>',
        leaves(Pick="fails = 0.6"),
        "><Pick/></RetryUntilSuccessful></BehaviorTree>",
    ),
    "wrap_around": Case(*RECOVERING, '<RoundRobin wrap_around="true">'),
    "recover_node": Case(
        DECLARING.format("<Drive/>", "Free"),
        STUCK + leaves(Drive=DRIVE, Free=FREE),
        "<Fallback><Drive/><ForceFailure><Free/></ForceFailure></Fallback>",
    ),
    "wait_and_retry": Case(*WAITING, "<Fallback><Ready/><ForceFailure><Sleep msec="),
    "insert_leaf": Case(
        DECLARING.format("<Sequence><Enter/></Sequence>", "Open"), DOOR, "<Open/><Enter/>"
    ),
    "move_leaf": Case(
        "<Sequence><Enter/><Open/></Sequence>", DOOR, "<Sequence><Open/><Enter/></Sequence>"
    ),
    "other_leaf": Case(
        DECLARING.format("<Print/>", "Write"),
        "[states.torn]\ninitially = 0.5\n[states.labelled]\n"
        + leaves(Print='needs = ["not torn"]\nsets = ["labelled"]', Write='sets = ["labelled"]'),
        "<Fallback><Print/><Write/></Fallback>",
    ),
    "time_out_leaf": Case(
        "<Dock/>", leaves(Dock="seconds = 9\nhangs = 0.3"), '"><Dock/></Timeout>'
    ),
    "longer_timeout": Case(
        '<Timeout msec="4000"><Dock/></Timeout>',
        leaves(Dock="seconds = 9"),
        '<Timeout msec="12000">',
    ),
    "stop_restarting": Case(*RESTARTING, "<Safe/><Sequence><Grip/><Lift/></Sequence>"),
}
