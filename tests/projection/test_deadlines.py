"""A job's time-outs judge whichever plan runs."""

import pytest
from conftest import cli
from garden import Garden

import xfrm

A, B = '(achieve (swept "a"))', '(achieve (swept "b"))'
WHOLE, SECOND = f"(with-timeout 30 {A})", f"(seq {A} (with-timeout 15 {B}))"
SEVERAL = f"(with-timeout 15 {A}) (with-timeout 60 {B})"


@pytest.fixture(scope="module")
def garden(tmp_path_factory):
    return Garden(tmp_path_factory.mktemp("garden"))


def score(garden, job, body, keys=""):
    return garden.mission(job, f"(defplan main [] {body})", keys).run(planning=False).score


@pytest.mark.parametrize(
    ("job", "body", "late", "achieved"),
    [
        (WHOLE, f"(wait 20) {A}", False, 1),
        (WHOLE, f"(wait 21) {A}", True, 0),
        (WHOLE, f"{A} (wait 99)", True, 1),
        (WHOLE, f"{WHOLE} (wait 99)", False, 1),
        (WHOLE, f"(wait 25) {WHOLE}", True, 0),
        (WHOLE, f"(with-timeout 99 (wait 25) {A})", True, 0),
        (WHOLE, f"(try (with-timeout 30 (wait 99)) (except [] {A}))", True, 0),
        (WHOLE, "(with-timeout 30 (wait 99))", False, 0),
        (f"(with-timeout (* 3 10) {A})", f"(wait 21) {A}", True, 0),
        (f"(defplan main [] {WHOLE})", f"(wait 21) {A}", True, 1),
        (SECOND, f"(wait 99) {A} (wait 5) {B} (wait 99)", False, 2),
        (SECOND, f"{A} (wait 6) {B}", True, 1),
        (SECOND, '(sweep "a") (wait 6) (sweep "b")', True, 1),
        (f"(seq (wait 50) {WHOLE})", f"(wait 65) {A}", False, 1),
        (SEVERAL, f"{A} (wait 40) {B}", False, 2),
        (SEVERAL, f"{B} {A}", True, 1),
        (SEVERAL, '(for [place "ab"] (sweep place)) (wait 99)', False, 2),
        (f"(with-timeout 99 {SECOND})", f"(wait 90) {A} {B}", True, 0),
        ('(par (wait 99) (with-timeout 15 (sweep "a")))', '(for [p "ab"] (sweep p))', False, 0),
        ('(par (wait 99) (with-timeout 15 (sweep "a")))', '(for [p "ba"] (sweep p))', True, 0),
        (f"(try {WHOLE} (except []))", f"(wait 99) {A}", False, 1),
    ],
)
def test_a_plan_is_judged_by_the_deadlines(garden, job, body, late, achieved):
    result = score(garden, job, body)
    assert (bool(result.missed_deadline), result.achieved) == (late, achieved)
    assert result.failed or not late


@pytest.mark.parametrize(
    "job",
    [
        WHOLE,
        SECOND,
        f"(top-level {SEVERAL})",
        f"(top-level (with-timeout 5 {A}) (with-timeout 5 (latch)) (seq (wait 40) {B}))",
        f"(with-timeout 5 (with-cleanup (wait 20) {A}))",
        f"(top-level (with-timeout 5 (climb) {A}) (wait 50))",
        "(seq (with-timeout 1 (latch)) (gust) (with-timeout 1 (latch)))",
    ],
)
def test_the_job_itself_scores_the_same_in_a_plan_of_its_own(garden, job):
    assert score(garden, job, f"(seq {job})") == garden.mission(job).run(planning=False).score


def test_a_deadline_that_cannot_be_timed_must_be_kept(garden):
    job = '(for [p "ab"]\n(with-timeout 15 (sweep p)))'
    assert not score(garden, job, '(for [p "ba"] (with-timeout 15 (sweep p)))').failed
    with pytest.raises(xfrm.InputError, match=r"job.toml:3: the plan has no \(with-timeout 15"):
        score(garden, job, '(sweep "a")')


@pytest.mark.parametrize(("pause", "late"), [(0, False), (6, True)])
def test_a_long_run_remembers_how_its_deadlines_went(garden, pause, late):
    job = '(seq (sweep "a") (with-timeout 15 (sweep "b")) (latch))'
    body = f'(wait 50) (sweep "a") (wait {pause}) (sweep "b") (for [n (range 400)] (wait 1))'
    assert bool(score(garden, job, body, "history = 100").missed_deadline) is late


def test_the_critic_and_the_report_name_the_deadline(garden):
    scenario, (plan,) = garden.files(WHOLE, f"(defplan main [] (wait 99) {A})")
    (risk,) = xfrm.load(scenario, plans=[plan]).project(2).risks
    assert risk.example.path[-2:] == ("missed_deadline", "too_slow")
    assert (30, "job.toml:2") in [(e.time, e.origin.brief) for e in risk.example.evidence]

    result = cli("run", scenario, "--plan", plan, "--no-planning")
    assert result.exit_code == 1
    assert "overran the job's (with-timeout 30 …) at job.toml:2" in result.stdout


def test_trying_again_is_no_way_round_a_deadline(garden):
    body = f"(retry 3 (with-timeout 30 (when (chance 0.5) (wait 25) (fail tired)) {A}))"
    mission = garden.mission(WHOLE, f"(defplan main [] {body})")
    scores = [mission.run(seed, planning=False).score for seed in range(8)]
    assert {(each.duration > 30, each.achieved) for each in scores} == {(False, 1), (True, 0)}
