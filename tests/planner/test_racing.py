import random

import pytest
from conftest import cli, cli_json, errand, things
from hypothesis import given
from hypothesis import strategies as st

from xfrm.planner.race import LONGEST, RISK, Runner, is_sure, race
from xfrm.projection.statistics import Tally, mean_of, risk_ruled_out, scenarios_for


def raced(luck, *sources, stake=500):
    """Each source is an upper bound and a function of one shared draw."""
    runners, draws = {Runner(upper_bound): gain for upper_bound, gain in sources}, []

    def draw(lengths):
        for runner, length in lengths.items():
            draws.extend(luck.random() for _ in range(length - len(draws)))
            runner.gains += map(runners[runner], draws[len(runner.gains) : length])

    winner = race(list(runners), draw, stake, 32)
    return winner and list(runners).index(winner), [len(runner.gains) for runner in runners]


NO_BETTER = [
    lambda u: 100 if u < 0.5 else -100,
    lambda u: -400 if u < 1 / 81 else 5,
    lambda u: -400 if u < 0.2 else 100,
    lambda u: 400 if u < 1 / 81 else -5,
]


@pytest.mark.parametrize("gain", NO_BETTER)
def test_a_revision_that_is_no_better_is_rarely_accepted(gain):
    luck = random.Random(0)
    assert sum(raced(luck, (400, gain))[0] is not None for _ in range(600)) <= 600 * RISK


def test_the_risk_holds_with_a_look_after_every_draw():
    luck, fooled = random.Random(0), 0
    for _ in range(400):
        gains = [NO_BETTER[2](luck.random()) for _ in range(100)]
        fooled += any(is_sure(gains[:count], 400) for count in range(1, 101))
    assert fooled <= 400 * RISK * 1.5


def test_losers_go_early_and_the_best_wins():
    sources = [(0, lambda u: -20), (300, lambda u: 300 * u), (150, lambda u: 150 * u)]
    winner, lengths = raced(random.Random(0), *sources)
    assert (winner, lengths[0], lengths[2]) == (1, 8, 8)
    assert lengths[1] < 32


def test_a_cure_for_a_rare_failure_is_given_time():
    luck = random.Random(0)
    results = [raced(luck, (400, lambda u: 400 if u < 0.05 else -3)) for _ in range(50)]
    assert sum(winner == 0 for winner, _ in results) >= 42
    assert max(lengths[0] for _, lengths in results) <= LONGEST * 32


def test_where_nothing_is_left_to_chance_one_draw_decides():
    (trial,) = errand().improve(1).trials
    assert trial.verdict == "kept: gains 9.3 for certain"


@given(st.floats(1e-6, 0.9), st.floats(0.5, 0.9999))
def test_the_sample_is_the_least_that_would_show_the_risk(risk, confidence):
    count = scenarios_for(risk, confidence)
    assert (1 - risk) ** count <= 1 - confidence + 1e-9
    assert count == 1 or (1 - risk) ** (count - 1) > 1 - confidence - 1e-9
    assert risk_ruled_out(count, confidence) <= risk * (1 + 1e-6)


@given(st.lists(st.integers(-500, 500), min_size=1, max_size=60), st.integers(0, 60))
def test_a_tally_in_parts_is_the_tally_of_the_whole(values, cut):
    tally = Tally()
    tally.add(values[:cut])
    tally.add(values[cut:])
    estimate = tally.estimate()
    assert estimate == mean_of(values)
    assert estimate.low <= estimate.mean == pytest.approx(sum(values) / len(values))
    assert estimate.high >= estimate.mean


def test_risk_sets_the_sample_and_the_report_says_what_it_rules_out():
    data = cli_json("project", "errand", "--risk", 0.01, "--confidence", 0.99)
    assert data["scenarios"] == 459
    assert data["rules_out"] == {"risk": pytest.approx(0.00998, abs=1e-5), "confidence": 0.99}
    said = " ".join(cli("project", "errand", "--risk", 0.001).stdout.split())
    assert "rules out any other failure with a chance of 0.1% or more, at 95% confidence" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--risk 0.1 -n 5", "exclude each other"),
        ("--risk 5", "between 0 and 1"),
        ("--risk nan", "between 0 and 1"),
        ("--confidence 1", "between 0 and 1"),
        ("--risk 1e-320", "more than the limit of 10,000,000"),
        ("--workers 0", "give 1 to 256"),
        ("--workers 2 --cluster tcp://127.0.0.1:1", "exclude each other"),
    ],
)
def test_bad_sizes_are_refused(options, message):
    result = cli("project", "errand", *options.split())
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_wider_survey_finds_and_mends_a_rare_failure(write):
    """It takes two unlucky draws, so trying each by itself does not find it."""
    write(
        "rules/careful.pl", "rule(again, failure, Bug, T:Code, retry(2, Code)) :- bug_task(Bug, T)."
    )
    plan = write(
        "rare.hy", "(defplan main [] (when (and (chance 0.06 1) (chance 0.07 2)) (fail rare)))"
    )
    options = ("explain", plan, "--search", "--include", plan.parent, "--seed", 1)
    assert cli_json(*options)["candidates"] == []
    assert cli_json(*options, "--risk", 0.002)["candidates"] != []

    write(
        "rules/careful.pl",
        "rule(again, failure, Bug, T:Code, retry(2, Code)) :- bug_task(Bug, F), parent_task(F, T).",
    )
    result = cli_json("improve", plan, "--include", plan.parent, "--risk", 0.002)
    assert (len(result["revisions"]), result["after"]["failures"]) == (1, [])


@pytest.mark.parametrize("rate", [0.5, 0.01, 0.001])
def test_intervals_cover_the_executed_mean(rate):
    """An errand takes 240 s whatever vanishes, so the true mean is known."""
    mission = errand({"disappear": {"probability": rate, "at": [0, 10]}})
    runs = [mission.run(seed, planning=False).score for seed in range(10)]
    assert all(run.utility == 100 * run.achieved - 40 for run in runs)
    projectors = map(mission.projector, range(20))
    estimates = [mission.outlook(each, mission.program, 60).utility for each in projectors]
    assert sum(each.low <= 400 * (1 - rate) - 40 <= each.high for each in estimates) >= 17


TROUBLES = ["disappear", "change-shape", "overlook", "misexamine", "hallucinate", "slip", "stuck"]


def test_only_runs_with_a_sign_of_trouble_have_diagnoses():
    mission = errand(dict.fromkeys(TROUBLES, 0.05), objects=[things(2)])
    futures = mission.projector(0).futures(mission.program, "", range(150))
    skipped = [
        mission.critic.diagnose(future.record, mission.job)
        for future in futures
        if not mission.critic.could_fault(future.record, mission.job, future.score)
    ]
    assert len(skipped) > 50
    assert not any(skipped)


def test_a_specification_without_signs_sees_every_run(write):
    folder = write("slow.pl", "bug(Bug) :- root_task(T), task_bug(T, slow, Bug).").parent
    assert errand(include=[folder]).project(3).risks[0].probability.mean == 1
    write("slow.pl", "bug_signs([missed_goal]).\nbug(Bug) :- root_task(T), task_bug(T, slow, Bug).")
    assert errand(include=[folder]).project(3).risks == ()
    write("slow.pl", "bug_signs([mised_goal]).")
    assert 'did you mean "missed_goal"' in cli("project", "errand", "--include", folder).stderr


def test_answers_leave_nothing_behind_in_prolog():
    mission = errand()
    record = mission.run(planning=False).record

    def atoms_after(numbers):
        for number in numbers:
            mission.critic.ask(record, mission.job, f"X = {number}")
        return mission.critic.ask(
            record, mission.job, "garbage_collect_atoms, statistics(atoms, N)"
        )[0]["N"]

    before = atoms_after(range(10))
    assert atoms_after(range(10, 110)) - before < 50
