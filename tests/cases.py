"""For each leaf of the taxonomy, a scenario that lands in it; for each rule, one that it helps."""

from conftest import FOUR_BALLS, errand, things

ONE_BALL = "(achieve (loc (ball :at [0 8]) [0 10]))"
BLOCKS = "(achieve-for-all (block :at [2 2]) (loc ?it [2 4]))"
CLEAR_OUT = "(achieve-for-all (anything :at [0 10]) (loc ?it [3 10]))"
VANISH = {"disappear": {"probability": 0.8, "at": [0, 10]}}
MIXED = [things(2), things(2, (2, 2), "block")]
RIVALS = {"job": [FOUR_BALLS, CLEAR_OUT], "objects": [things(2), things(2, (0, 10), "block")]}
CROSSED = (
    "(par (with-valve a (wait 1) (with-valve b None)) (with-valve b (wait 1) (with-valve a None)))"
)
BALL = "(let [b (perceive (ball :at [0 8]))] {})"


SERVER_FAILURES = [
    "goal-rejected",
    "goal-aborted",
    "goal-cancelled",
    "server-missing",
    "server-lost",
    "call-failed",
]


def cleaner(x, y, probability=0.8):
    return {"cleaner": {"probability": probability, "at": [x, y]}}


def mission(settings, write, **more):
    settings = dict(settings, **more)
    plans = [write("plan.hy", settings.pop("plan"))] if "plan" in settings else []
    return errand(plans=plans, **settings)


LEAVES = {
    "object_disappeared": {"rates": VANISH},
    "object_displaced": {"rates": cleaner(0, 11)},
    "changed_shape": {"rates": {"change-shape": 1}},
    "vanished_early": {"rates": {"disappear": {"probability": 1, "at": [0, 8]}}},
    "moved_away": {"rates": cleaner(0, 7)},
    "taken_by_other_task": {"job": [FOUR_BALLS, FOUR_BALLS.replace("[0 10]", "[2 8]")]},
    "undone_by_other_task": RIVALS,
    "undone_by_own_step": {
        "plan": "(defplan close-job [job] (carry (get (known (ball)) 0) [1 1]))",
    },
    "overlooked": {"rates": {"overlook": 0.7}},
    "misexamined": {"rates": {"misexamine": 0.7}},
    "hallucinated": {"rates": {"hallucinate": 1}},
    "wet_object_missed": {"objects": [things(2, wet=True)]},
    "looked_elsewhere": {
        "job": "(achieve-for-all (ball) (loc ?it [0 10]))",
        "objects": [things(), things(1, (5, 5), hidden=True)],
    },
    "object_slipped": {"rates": {"slip": 1}},
    "object_stuck": {"rates": {"stuck": 0.6}},
    "hands_blocked": {"rates": {"stuck": 1}},
    "hands_taken": {"job": "(let [bs (perceive-all (ball :at [0 8]))] (for [b bs] (pick-up b)))"},
    "object_lost": {"job": BALL.format("(go-to [0 0]) (track b)")},
    "stale_belief": {
        "rates": {"disappear": 1},
        "job": BALL.format("(go-to [0 7]) (belief (loc b [0 8]))"),
    },
    "unnoticed_state": {
        "rates": {"stuck": 1},
        "job": BALL.format('(pick-up b) (put-down b) (belief (in-hand b "left"))'),
    },
    "unfounded_belief": {
        "rates": {"hallucinate": 1},
        "job": "(seq (go-to [5 5]) (let [bs (look (ball))] (belief (loc (get bs 0) [5 5]))))",
    },
    "goal_ignored": {"plan": "(defplan main [] (wait 1))"},
    "ineffective_plan": {"plan": "(defgoal (loc ?thing ?place) (wait 1))"},
    "abandoned": {"plan": f"(defplan main [] (pursue {FOUR_BALLS} (wait 100)))"},
    "nothing_there": {"job": ONE_BALL, "objects": []},
    "crossed_valves": {"job": f"(seq {CROSSED} {ONE_BALL})"},
    "endless_wait": {"job": "(wait-for False)"},
    "too_slow": {"job": f"(with-timeout 150 {FOUR_BALLS})"},
    "kept_waiting": {"job": ["(go-to [11 11])", f"(with-timeout 130 {ONE_BALL})"]},
    "runaway_loop": {"job": "(while True None)"},
    "resource_conflict": {"job": f"(seq (par (look (ball)) (look (block))) {ONE_BALL})"},
    "protection_conflict": {"job": BALL.format("(protect (loc b [0 8]) (pick-up b) (wait 1))")},
    "not_prevented": {"job": BALL.format("(prevent (loc b [0 9]) (carry b [0 9]) (wait 1))")},
    "broken_rationale": {"job": "(with-rationale :effects [(given done False)] (wait 1))"},
    "no_policy": {"job": "(solve :horizon 1 :reward 0 (test False))"},
    "broken_policy": {"job": "(guard (at? [0 0]) repair (go-to [0 3]))"},
    "partner_missing": {"job": '(as-robot "a" (meet "lift" ["b"] 5))'},
    "action_failed": {"job": BALL.format("(go-to [0 7]) (nail b)")},
    "plan_gave_up": {"job": f"(seq (when (chance 0.6) (fail jammed)) {ONE_BALL})"},
}

RULES = {
    "nail_down": {"rates": VANISH},
    "box_up": {"rates": VANISH, "objects": [things(3), things(1, (0, 10), "box")]},
    "nail_the_rest": LEAVES["vanished_early"],
    "monitor_and_reachieve": {"rates": cleaner(0, 11, 0.3), "objects": [things(3)]},
    "round_up": {"rates": cleaner(0, 7), "objects": [things(3)]},
    "mark_first": {"rates": {"change-shape": 0.8}},
    "mark_and_search": {"rates": cleaner(0, 7, 0.4), "robot": {"at": [0, 8]}},
    "search_next_door": {"rates": cleaner(0, 7, 0.4)},
    "better_vision": LEAVES["wet_object_missed"],
    "look_again": LEAVES["overlooked"],
    "examine_again": LEAVES["misexamined"],
    "examine_twice": LEAVES["misexamined"],
    "check_after_release": LEAVES["object_stuck"],
    "try_again": LEAVES["plan_gave_up"],
    "achieve_again": {"rates": {"slip": 0.95}},
    "finish_the_job": LEAVES["goal_ignored"],
    "order_steps": LEAVES["kept_waiting"],
    "guard_with_valve": LEAVES["crossed_valves"],
    "protect_state": RIVALS,
    "use_both_hands": {},
    "reorder_deliveries": {"job": [FOUR_BALLS, BLOCKS], "objects": MIXED},
    "promote_policy": {
        "job": '(with-replan-policies [slow quick] (with-rationale :effects [(given ok (recall "ok"))] None))',
        "plan": " ".join(
            f'(defpolicy {name} :enables ?any :keeps all (wait {seconds}) (remember "ok" True))'
            for name, seconds in (("slow", 90), ("quick", 1))
        ),
    },
    "drop_precaution": {"plan": "(defgoal (loc ?x ?to) (seq (carry ?x ?to) (nail-down ?x)))"},
}
