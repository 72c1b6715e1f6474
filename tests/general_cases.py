"""For each general rule, a flawed job in a world without rules, and the edit that mends it."""

from typing import NamedTuple

from pottery import FLAWS


class Case(NamedTuple):
    """`edit` is a piece of the revised plan. A `#` in it stands for any number."""

    world: str
    edit: str
    job: str
    rates: dict[str, float] | None = None
    plan: str = ""
    keys: str = ""


def flaw(model, edit):
    known = FLAWS[model]
    return Case("pottery", edit, known.job, known.rates, known.plan, known.keys)


def goal(state, body, edit, rates=None, keys=""):
    """In the laundry, a plan for one goal about the thing `?it`."""
    plan = f"(defgoal ({state} ?it) {body})"
    return Case("laundry", edit, f'(achieve ({state} "a"))', rates, plan, keys)


WASH = ("washed", "(unpack ?it) (wash ?it)")
PAY_TWICE = ("paid", "(retry 2 (pay ?it))")
AIR = ("aired", "(look-out) (spread) (air ?it)")
ABC = '(for [item ["a" "b" "c"]] (zero-scales) (weigh item))'

RULES = {
    "retry_enough": flaw("transient_fault", "(retry 5 (throw ?pot))"),
    "more_tries": Case(
        "pottery", '(retry 6 (throw "a"))', '(retry 2 (throw "a"))', {"wobble": 0.6}
    ),
    "retry_from_earlier": goal(
        "washed",
        "(ring) (with-timeout 30 (wait-for (answered?))) (wash ?it)",
        "(retry 5 (ring) (with-timeout 30",
        {"unheard": 0.4},
    ),
    "back_off": flaw("passing_fault", '(try (dip "a") (except [too-wet] (wait #) (raise)))'),
    "recover_then_retry": flaw("lasting_fault", "(except [wheel-jammed] (clear-wheel) (raise))"),
    "check_and_redo": flaw("silent_failure", "(retry 5 (dip ?pot) (hold-to-light ?pot) (when (not"),
    "check_and_correct": goal(
        "smooth",
        "(iron ?it)",
        "(hold-up ?it) (when (not (belief (smooth ?it))) (steam ?it))",
        {"crease": 0.4},
    ),
    "check_before_repeating": goal(
        *PAY_TWICE, "(except [no-receipt] (when (not (settled? ?it)) (raise)))", {"no-receipt": 0.4}
    ),
    "give_up_sooner": flaw("lasting_fault", '(retry 3 :unless [wheel-jammed] (throw "a"))'),
    "insert_step": flaw("missing_precondition", '(open-kiln) (load "a")'),
    "append_step": flaw("misguided_step", '(fire ?pot :flame "low") (fire ?pot)'),
    "guard_step": goal("weighed", "(weigh ?it)", "(when (not (zeroed?)) (zero-scales)) (weigh"),
    "restock": flaw("exhausted_resource", "(when (< (clay-left) 2) (fetch-clay)) (throw ?pot)"),
    "wait_for_state": Case(
        "bakery", "(wait-for (oven-hot?))) (load-oven", "", plan="(defplan heat-oven [] (ignite))"
    ),
    "wait_first": flaw("passing_fault", '(wait #) (dip "a")'),
    "start_and_wait": Case(
        "bakery", "(light-oven) (wait #) (load-oven", "", plan="(defplan heat-oven [] None)"
    ),
    "skip_when_needless": goal(
        *PAY_TWICE, "(when (not (settled? ?it)) (pay ?it))", {"no-receipt": 0.4}
    ),
    "refuse_by_sign": goal(*WASH, "(when (silk? ?it) (fail unsafe)) (wash ?it)", {"silk": 0.4}),
    "change_argument": flaw("bad_argument", '(fire "a" #)'),
    "fall_back_on_argument": goal(
        "dried", "(dry ?it)", '(except [raining] (dry ?it :line "attic"))', {"rain": 0.4}
    ),
    "fall_back_elsewhere": goal(
        "soaped",
        '(walk-to "north") (soap ?it "north")',
        '(except [shelf-empty] (walk-to "south") (soap ?it "south"))',
        {"no-soap": 0.4},
    ),
    "fall_back_on_action": Case(
        "bakery",
        "(except [ribbon-torn] (write-label batch))",
        '(achieve (labelled "rolls"))',
        {"torn-ribbon": 0.4},
        "(defplan label-box [batch] (print-label batch))",
    ),
    "use_other_action": goal("smooth", "(mangle ?it)", "(smooth ?it) (iron ?it))"),
    "choose_by_sign": goal(
        *WASH, '(if (silk? ?it) (wash ?it :heat "cool") (wash ?it))', {"silk": 0.4}
    ),
    "reorder_steps": flaw("wrong_order", '(open-kiln) (load "a")'),
    "time_out": flaw("hang", "(retry 6 (with-timeout 20 (mix)))"),
    "ask_again": goal(
        "washed",
        "(ring) (wait-for (answered?)) (wash ?it)",
        "(retry 6 (ring) (with-timeout 60 (wait-for (answered?))))",
        {"unheard": 0.4},
    ),
    "allow_longer": goal(
        "smooth", "(with-timeout 30 (steam ?it))", "(with-timeout 90 (steam ?it))"
    ),
    "run_in_parallel": flaw("too_late", "(par (heat) (decorate))"),
    "overlap_long_steps": Case("pottery", "(par (heat) (decorate))", "(seq (heat) (decorate))"),
    "run_in_order": flaw("race_condition", '(heat) (fire "a")'),
    "hoist_out_of_loop": Case("laundry", "(zero-scales) (for [item", ABC, keys="deadline = 200"),
    "do_once": Case(
        "pottery", '(when (not (recall "done heat")) (heat)', '(for [pot "abc"] (heat) (fire pot))'
    ),
    "isolate_item": flaw("aborted_batch", "(except [failure [damp-clay]] (note failure))"),
    "isolate_any_failure": flaw("aborted_batch", "(except [failure []] (note failure))"),
    "add_clean_up": flaw("missing_clean_up", "(tap-on) (tap-off)"),
    "add_monitor": Case(
        "bakery",
        "(with-policy (whenever (not (",
        "",
        {"draught": 0.5},
        "(defplan bake-batch [batch] (load-oven batch) (bake batch))",
    ),
    "pause_for_hazard": goal(
        *AIR, "(whenever (windy?) (gather) (wait-for (not (windy?))) (spread))", {"gale": 0.4}
    ),
    "drop_step": goal("smooth", "(iron ?it) (mangle ?it)", "(smooth ?it) (iron ?it))"),
    "other_number": goal("smooth", "(with-timeout 30 (steam ?it))", "(with-timeout # (steam"),
    "other_argument": goal("soaped", '(walk-to "south") (soap ?it "north")', '(walk-to "north")'),
    "other_test": goal("washed", "(when (silk? ?it) (wash ?it))", "(when (not (silk? ?it))"),
    "move_step": goal("weighed", "(weigh ?it) (zero-scales)", "(zero-scales) (weigh ?it)"),
    "add_step": goal("weighed", "(weigh ?it)", "(zero-scales) (weigh ?it)"),
}
