"""`improve` in worlds without rules: what it finds, what it must not do, and what it says."""

import asyncio
import os
import signal

import pytest
from conftest import cli, cli_json, piloted
from laundry import Laundry
from pottery import Pottery

import xfrm
from xfrm.planner.decide import Question, Resources, decide
from xfrm.planner.search import Search, Stop

POT = '(achieve (thrown "a"))'
BRIEF = "[planner]\nbudget = 400"


def improved(world, job, rates=None, plan="", keys=BRIEF, **options):
    return world.mission(job, rates, plan, keys).improve(20, **options)


def text_of(result):
    return " ".join(form.text for form in result.program.plan.forms)


def chore(state, body):
    return {"job": f'(achieve ({state} "a"))', "plan": f"(defgoal ({state} ?it) {body})"}


# What it finds.


def test_two_edits_that_pay_only_together(laundry):
    plan = chore("weighed", '(soap ?it "south") (weigh ?it)')
    result = improved(laundry, **plan, speed_ups=False)
    assert [each.needs_next for each in result.accepted] == [True, False]
    assert '(walk-to "south")' in text_of(result) and "(zero-scales)" in text_of(result)
    assert (result.after.risks, result.stopped) == ((), Stop.SOUND)


def test_a_failure_is_avoided_rather_than_met(pottery):
    job = '(seq (achieve (thrown "a")) (achieve (thrown "b")) (achieve (thrown "c")))'
    result = improved(pottery, job, speed_ups=False)
    assert "(fetch-clay)" in text_of(result) and "retry" not in text_of(result)
    assert result.after.risks == ()


def test_a_library_plan_is_revised_once_for_all_its_calls(laundry):
    laundry.write("plan_library/laundry/drying.hy", "(defgoal (dried ?it) (dry ?it))")
    job = f"(seq {' '.join(f'(achieve (dried {n}))' for n in range(5))})"
    result = improved(laundry, job, {"rain": 0.5}, speed_ups=False)
    (laundry.folder / "plan_library/laundry/drying.hy").unlink()
    assert text_of(result).count("(defgoal") == 1 and "with-revised" not in text_of(result)
    assert result.after.risks == ()


def test_a_hole_in_a_users_rule_is_tuned_to_a_round_number(pottery, write, tmp_path):
    rule = "rule(let_dry, passing_fault, B, T:dip(P), seq(wait(S), dip(P))) :- bug_task(B, T), tunable(900, 1, 1000, S)."
    write("rules/dry.pl", rule)
    job = '(seq (rinse "a") (achieve (glazed "a")))'
    result = pottery.mission(job, keys=BRIEF, include=[tmp_path]).improve(20)
    tuned = next(t.revision for t in result.trials if t.revision.rule == "let_dry")
    assert any(f"(wait {seconds}) (dip" in tuned.changes[0].after.text for seconds in (18, 20))


def test_the_gains_add_up_to_the_gain_on_unseen_draws(pottery):
    job = f'(seq {POT} (achieve (fired "a")))'
    mission = pottery.mission(job, {"wobble": 0.3}, "(defgoal (fired ?pot) (load ?pot))")
    result = mission.improve(20, speed_ups=False)
    assert len(result.accepted) == 2
    assert sum(each.gain.mean for each in result.accepted) == pytest.approx(result.gain.mean)

    def utilities(program):
        futures = mission.projector(0).futures(program, "outlook", range(result.measured))
        return sum(future.score.utility for future in futures) / result.measured

    gain = utilities(result.program) - utilities(mission.program)
    assert result.gain.mean == pytest.approx(gain)


# What it must not do.


def test_a_check_stays_although_the_model_knows_of_no_danger(laundry):
    result = improved(laundry, **chore("smooth", "(check-guard) (iron ?it)"), rates={"blunt": 1})
    assert result.accepted == ()


def test_a_test_that_gives_up_is_not_weakened(laundry):
    plan = chore(
        "washed",
        '(unpack ?it) (when (silk? ?it) (fail delicate)) (iron ?it) (wash ?it :heat "cool")',
    )
    assert "(when (silk? ?it) (fail delicate))" in text_of(
        improved(laundry, **plan, rates={"silk": 0.5}, speed_ups=False)
    )


def test_a_failure_is_not_hidden(pottery):
    assert improved(pottery, "(sulk)").accepted == ()


def test_a_goal_is_not_dropped_to_save_its_fine(tmp_path):
    world = Laundry(tmp_path, {'self.truth["silk", item] and heat == "hot"': "True"})
    result = improved(world, **chore("washed", "(wash ?it)"))
    assert result.after.achieved.mean == 1


def test_earnings_on_the_side_are_no_mend(pottery):
    job = f'(seq {POT} (achieve (glazed "a")))'
    result = improved(pottery, job, {"wobble": 0.3, "thin-glaze": 0.4}, keys="", speed_ups=False)
    assert result.accepted and "(sell)" not in text_of(result)


def test_a_step_that_is_unsafe_to_repeat_gets_no_plain_retry(laundry):
    plan = chore("weighed", "(pay ?it) (zero-scales) (weigh ?it)")
    result = improved(laundry, **plan, rates={"no-receipt": 0.4}, speed_ups=False)
    assert "(settled? ?it)" in text_of(result)
    assert result.after.risks == ()


def test_a_revision_reads_no_truth(tmp_path):
    """Only `hold-to-light` shows a thin glaze. Without it, the plan can only dip blindly."""
    world = Pottery(tmp_path, {'self.beliefs["glazed", pot] = self.truth["glazed", pot]': "pass"})
    result = improved(world, '(achieve (glazed "a"))', {"thin-glaze": 0.4})
    assert "(when" not in text_of(result)


@pytest.mark.parametrize(
    ("action", "mark", "job", "rates", "word"),
    [
        ("throw", "repeatable", POT, {"wobble": 0.3}, "retry"),
        ("open_kiln", "insertable", '(load "a")', {}, "open-kiln"),
        ("fire", "tunable", '(seq (heat) (fire "a" 1500))', {}, '(fire "a" 8'),
    ],
)
def test_a_world_can_forbid_a_kind_of_edit(action, mark, job, rates, word, tmp_path):
    line = next(n for n in Pottery.world.split("\n\n") if f"def {action}(" in n).split("\n")
    head = "\n".join(line[:2])
    world = Pottery(tmp_path, {head: head.replace(")\n", f", {mark}=False)\n")})
    result = improved(world, job, rates, speed_ups=False)
    assert word not in text_of(result) and result.after.risks
    assert any(f"`{action.replace('_', '-')}` is not {mark}" in lack for lack in result.missing)


@pytest.mark.parametrize("withheld", [{"add-action"}, {"change-argument"}])
def test_a_liberty_that_is_withheld_is_only_proposed(withheld, pottery):
    mission = pottery.mission(**chore("fired", "(load ?it)"), keys=BRIEF)
    question = Question(mission.projector(0).state, mission.job, 0, False, withheld=withheld)
    answer = decide(question, Resources(mission.scenario, lambda: mission.critic, mission.workers))
    made, proposed = (bool(each) for each in (answer.accepted, answer.proposed))
    assert (made, proposed) == ((False, True) if "add-action" in withheld else (True, False))


GATE = """
    import xfrm

    class Gate(xfrm.World):
        states = {"through": 1}

        @xfrm.action(seconds=1)
        def unlatch(self):
            self.know("open", "gate", True)

        @xfrm.action(seconds=1)
        def drive(self):
            if not self.truth["open", "gate"]:
                raise xfrm.Failure("shut")
            self.know("through", "gate", True)
"""


class Rover(xfrm.Robot):
    @xfrm.drives()
    async def unlatch(self, doing):
        pass

    @xfrm.drives()
    async def drive(self, doing):
        pass


@pytest.mark.parametrize("allow", [[], ["add-action"]])
@piloted
async def test_on_a_robot_a_new_action_needs_the_scenarios_leave(allow, write):
    write("worlds/gate/world.py", GATE)
    write("plan_library/gate/p.hy", "(defgoal (through ?it) (wait 80000) (drive))")
    job = """job = '(achieve (through "gate"))'"""
    path = write(
        "worlds/gate/scenarios/s.toml", f"world = 'gate'\n{job}\n[planner]\nallow = {allow}"
    )
    async with xfrm.Live(xfrm.load(path), Rover()) as live, asyncio.timeout(60):
        while not live.controller.decisions:
            await asyncio.sleep(0.02)
        decision = live.controller.decisions[0]
        assert ("(unlatch)" in live.plan, bool(decision.proposed)) == (bool(allow), not allow)
        live.stop()


# What it says.


def test_it_says_what_it_tried_and_what_is_missing(tmp_path):
    world = Pottery(tmp_path, {'self.know("open", "kiln", True)': "pass", "1200": "0"})
    path = world.scenario(**chore("fired", "(load ?it)"), keys=BRIEF)
    report = " ".join(cli("improve", path, "-n", 8).stdout.split())
    assert "The search stopped because nothing else that was tried pays." in report
    assert 'No action that was tried makes `(open "kiln")` true' in report
    assert "it tried" in report


def test_it_says_when_success_would_earn_nothing(pottery):
    assert improved(pottery, '(load "a")').missing[0].startswith("The job has no goal")


def test_seconds_end_the_search(pottery):
    path = pottery.scenario(POT, {"wobble": 0.3})
    result = cli_json("improve", path, "--seconds", 1e-9, "-n", 8)
    assert (result["stopped"], result["revisions"]) == ("time", [])
    assert "--seconds must be above 0" in cli("improve", path, "--seconds", 0).stderr


def test_ctrl_c_gives_the_best_plan_so_far(pottery, monkeypatch, tmp_path):
    def accept(search, winner, accept=Search.accept):
        accept(search, winner)
        os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(Search, "accept", accept)
    path = pottery.scenario(POT, {"wobble": 0.3})
    report = cli("improve", path, "-n", 8, "--workers", 1, "-o", tmp_path / "better.hy")
    assert report.exit_code == 130 and "because it was interrupted" in report.stdout
    assert "(retry 5 (throw ?pot))" in (tmp_path / "better.hy").read_text()


def test_a_users_model_with_a_rule_that_never_applies_hides_no_general_rule(tmp_path):
    rules = """
failure_model(out_of_clay, action_failed, Bug) :- bug_complaint(Bug, failed(no_clay)).
rule(unfinished, out_of_clay, Bug, Task:Code, Code) :- bug_task(Bug, Task), fail.
"""
    (tmp_path / "rules/pottery").mkdir(parents=True)
    (tmp_path / "rules/pottery/mine.pl").write_text(rules)
    job = '(seq (achieve (thrown "a")) (achieve (thrown "b")) (achieve (thrown "c")))'
    result = improved(Pottery(tmp_path), job, speed_ups=False)
    assert result.before.risks[0].example.path[-1] == "out_of_clay"
    assert "(fetch-clay)" in text_of(result) and result.after.risks == ()
