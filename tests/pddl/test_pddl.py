import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import fmean

import pytest
from conftest import cli, cli_json
from hypothesis import given, settings
from hypothesis import strategies as st

import xfrm
from xfrm.content import Content
from xfrm.inspector.states import states
from xfrm.pddl import planners, reading
from xfrm.pddl.capabilities import minimal_diagnoses
from xfrm.world.plugins import import_plugin

SHARED = Path(__file__).parents[3] / "shared" / "pddl"

LAMPS = """(define (domain lamps) (:requirements :adl :action-costs)
  (:types lamp room - object spot - lamp)
  (:constants hall - room)
  (:predicates (in ?l - lamp ?r - room) (on ?l - lamp) (at ?r - room) (next ?a ?b - room) (asleep))
  (:functions (total-cost) (length ?a ?b - room))
  (:action walk :parameters (?a ?b - room)
    :precondition (and (at ?a) (not (= ?a ?b)) (or (next ?a ?b) (next ?b ?a)) (not (asleep)))
    :effect (and (not (at ?a)) (at ?b) (increase (total-cost) (length ?a ?b))))
  (:action flip :parameters (?r - room)
    :precondition (and (at ?r) (exists (?l - lamp) (in ?l ?r)))
    :effect (and (forall (?l - lamp) (and (when (and (in ?l ?r) (on ?l)) (not (on ?l)))
                                          (when (and (in ?l ?r) (not (on ?l))) (on ?l))))
                 (increase (total-cost) 1)))
  (:action sleep :parameters ()
    :precondition (forall (?l - lamp) (imply (not (in ?l hall)) (not (on ?l))))
    :effect (and (asleep) (increase (total-cost) 0.5))))
"""
NIGHT = """(define (problem night) (:domain lamps)
  (:objects den loft - room a b - lamp c - spot)
  (:init (at hall) (next hall den) (next den loft) (in a hall) (in b den) (in c loft) (on b) (on c)
         (= (total-cost) 0) LENGTHS)
  (:goal (and (asleep) (on a) (not (at loft))))
  (:metric minimize (total-cost)))
""".replace(
    "LENGTHS",
    " ".join(
        f"(= (length {a} {b}) 2)" for a in ("hall", "den", "loft") for b in ("hall", "den", "loft")
    ),
)

CLIFF = """(define (domain cliff)
  (:predicates (at ?x) (path ?a ?b) (ledge ?a ?b))
  (:action walk :parameters (?a ?b) :precondition (and (at ?a) (path ?a ?b)) :effect (and (not (at ?a)) (at ?b)))
  (:action edge-along :parameters (?a ?b) :precondition (and (at ?a) (ledge ?a ?b)) :effect (and (not (at ?a)) (at ?b))))
"""
HIKE = """(define (problem hike) (:domain cliff) (:objects a b c d pit)
  (:init (at a) (ledge a d) (path a b) (path b c) (path c d)) (:goal (at d)))
"""


@pytest.fixture
def cliff(write):
    write("domain.pddl", CLIFF)
    return write("hike.pddl", HIKE)


def is_valid(domain, problem, actions):
    from unified_planning.engines.plan_validator import SequentialPlanValidator
    from unified_planning.environment import get_environment
    from unified_planning.io import PDDLReader

    get_environment().error_used_name = False
    reader = PDDLReader()
    parsed = reader.parse_problem(str(domain), str(problem))
    validator = SequentialPlanValidator()
    validator.skip_checks = True
    return all(
        validator.validate(parsed, reader.parse_plan_string(parsed, "\n".join(each)))
        for each in actions
    )


@pytest.mark.parametrize(
    "problem", sorted(SHARED.glob("*/p*.pddl")), ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_competition_problems_are_solved_with_and_without_noise(problem):
    domain = problem.with_name("domain.pddl")
    runs = [
        cli_json("run", domain, problem, "--noise", noise, "--no-planning") for noise in (0, 0.3)
    ]
    assert all(
        run["status"] == "succeeded" and run["goals"]["achieved"] == run["goals"]["total"]
        for run in runs
    )
    assert is_valid(domain, problem, {tuple(run["actions"]) for run in runs})
    rows = [line.split("\t") for line in (SHARED / "optimal.tsv").read_text().splitlines()]
    (optimal,) = [float(row[3]) for row in rows if row[:2] == [problem.parent.name, problem.name]]
    assert optimal <= runs[0]["cost"] <= min(runs[1]["cost"], 1.5 * optimal)


def test_adl_and_costs(write):
    domain, problem = write("d.pddl", LAMPS), write("p.pddl", NIGHT)
    runs = [
        cli_json("run", domain, problem, "--noise", 0.4, "--seed", n, "--no-planning")
        for n in range(4)
    ]
    assert is_valid(domain, problem, {tuple(run["actions"]) for run in runs})
    assert all(run["planner_calls"] == 1 for run in runs)
    assert any(run["attempts"] > len(run["actions"]) for run in runs)
    assert (
        xfrm.load(problem, changes={"domain": "d.pddl", "optimal": True})
        .run(planning=False)
        .record.world.figures()["cost"]
        == 9.5
    )


def test_each_kernel_is_enough_to_reach_the_goal(write):
    """From a state that has nothing but the kernel and the fixed facts, and from its opposite."""
    write("domain.pddl", LAMPS)
    world = xfrm.load(write("p.pddl", NIGHT)).start(0).world
    problem, solution = world.problem, world.plan_anew()
    every = (
        {("on", x) for x in "abc"} | {("at", r) for r in ("hall", "den", "loft")} | {("asleep",)}
    )
    for start, kernel in enumerate(solution.kernels):
        wanted = {(s.head, *s.arguments) for s in kernel if s.head != "not"}
        banned = {
            (s.arguments[0].head, *s.arguments[0].arguments) for s in kernel if s.head == "not"
        }
        for own in (wanted, every - banned):
            state = (problem.initial - every) | own
            for action in solution.actions[start:]:
                assert problem.is_applicable(action, state)
                state = problem.after(action, state)
            assert problem.holds(problem.goal, state)


def scenario(write, cliff, effect, more="", probability=1):
    return write(
        "own.toml",
        f"""
        world = "pddl"
        problem = "hike.pddl"
        {more}
        mishaps = [{{ name = "slip", action = "edge-along", instead = true, effect = "{effect}" }}]
        truth.mishaps.slip.probability = {probability}
        """,
    )


def test_a_bridge_uses_ways_that_the_first_grounding_ruled_out(write, cliff):
    path = scenario(write, cliff, "(and (not (at ?a)) (at pit) (path pit c))", "call-cost = 10")
    run = cli_json("run", path, "--no-planning")
    assert (run["actions"], run["cost"], run["planner_calls"]) == (
        ["(walk pit c)", "(walk c d)"],
        13,
        2,
    )


def test_where_no_bridge_is_short_the_plan_is_made_anew(write, cliff, monkeypatch):
    monkeypatch.setattr(planners, "BRIDGE", 1)
    run = cli_json("run", scenario(write, cliff, "(and (not (at ?a)) (at b))"), "--no-planning")
    assert (run["status"], run["planner_calls"]) == ("succeeded", 3)


def test_a_dead_end_is_foreseen_and_avoided(write, cliff):
    path = scenario(write, cliff, "(and (not (at ?a)) (at pit))", probability=0.5)
    result = cli_json("improve", path)
    assert result["before"]["failures"][0]["model"] == "dead_end"
    assert '(solve-problem :avoid ["edge-along"])' in result["plan"]
    assert (result["after"]["failures"], result["after"]["utility"]["mean"]) == ([], 97)
    assert cli_json("improve", path, "--workers", 2) == result


def test_costs_in_a_scenario_steer_the_planner(write, cliff):
    path = write(
        "own.toml",
        'world = "pddl"\nproblem = "hike.pddl"\nactions.edge-along.cost = 7\nactions.walk.seconds = 5',
    )
    run = cli_json("run", path)
    assert (run["cost"], run["duration"]) == (3, 15)


def test_rationales_are_printed_and_open_to_prolog():
    plan = " ".join(cli_json("run", "grid", "--no-planning")["plan"].split())
    last = plan.rpartition("(with-rationale")[2]
    assert last == (
        ' :preconditions [(robot-in "r04") (holding "k1")] :effects [(lies-in "k1" "r04")]'
        ' :constraints [(lies-in "k0" "r34")] :why-this-action ["achieves (lies-in k1 r04)"]'
        ' :relevant-to [(lies-in "k1" "r04")] :joint-with [] (perform "leave" "r04" "k1")))'
    )
    goal = 'rationale(_T, constraints, holding(K)), holds_before(holding(K), _T), K = "k1"'
    assert xfrm.study("grid", count=1).query(goal).rows == ((('"k1"',), 1.0),)


def test_steps_of_several_robots_are_joint(write):
    write(
        "domain.pddl",
        """(define (domain d) (:types bot box) (:predicates (up ?b - box))
          (:action lift :parameters (?a - bot ?x - box ?b - bot) :precondition (not (= ?a ?b)) :effect (up ?x)))""",
    )
    path = write(
        "p.pddl",
        "(define (problem p) (:domain d) (:objects r s - bot x - box) (:init) (:goal (up x)))",
    )
    step = xfrm.load(path, changes={"agents": "bot"}).start(0).world.plan_anew().steps.text
    assert (
        ':joint-with ["s"] (perform "lift" "r" "x" "s")' in step
        or ':joint-with ["r"] (perform "lift" "s" "x" "r")' in step
    )


def test_the_inspector_shows_facts_with_disagreements_first():
    record = soccer("sonar", job="(wait 1)").run(planning=False).record
    columns = states(record, record.last_instant, ()).columns
    assert [next(iter(column.cells)).plain for column in columns] == [
        '(can "ctl-mot-oa")',
        "no",
        "yes",
    ]


def test_the_shipped_problem_is_the_experiments_first():
    folder = Content().worlds()["pddl"].parent
    assert (
        import_plugin(folder / "experiments/_grids.py").problem(1)
        == (folder / "grid/first.pddl").read_text()
    )


@pytest.mark.parametrize("case", ["problem-2", "problem-5"])
def test_reasons_save_more_than_local_repair_alone(case):
    trial = import_plugin(Content().experiments()["grid"]).experiment.trial
    costs = [
        fmean(trial(case, method, seed, ())["cost"] for seed in range(12))
        for method in ("rdp", "pe", "centralized")
    ]
    assert costs == sorted(costs)
    assert costs[0] <= costs[2] / 2


def test_a_key_near_its_place_will_do_only_for_rdp():
    run = import_plugin(Content().experiments()["grid"])._mission
    for method, expected in (("rdp", True), ("pe", False)):
        runs = [run(2, method, True, ()).run(seed, planning=False) for seed in range(6)]
        assert all(each.went_well for each in runs)
        assert any(each.record.world.beliefs.all("robot-instead") for each in runs) == expected


def test_making_do_needs_a_fact_of_the_domain(cliff):
    world = xfrm.load(cliff).start(0).world
    with pytest.raises(ValueError, match='no predicate "pth"'):
        world.make_do(xfrm.Statement("at", "d"), "pth", "a", "b")


# Capabilities.


def soccer(*crashed, job="(with-standby (follow-strategy))", permanent=True, **changes):
    crashes = [{"component": name, "permanent": permanent} for name in crashed]
    return xfrm.load("soccer", changes={"crashes": crashes, "job": job, "truth": {}} | changes)


def done(mission):
    return mission.run(planning=False).record.world.figures()["actions"]


GOTO = [{"name": "go", "goal": "(in-reach own-gl)"}]


def kernels(world, goal):
    return [
        ({repr(s).replace('"', "") for s in k}, world.sensing_for(k))
        for k in world.plan_anew(goal).kernels
    ]


def test_table_3():
    assert kernels(soccer(strategy=GOTO).start(0).world, "go") == [
        ({"(perc own-gl)", "(can ctl-mot-oa)"}, ["world-state"]),
        ({"(in-reach own-gl)"}, ["world-state"]),
    ]


def test_table_4():
    always, both = {"(perc opp-gl)", "(can ctl-mot-oa)", "(can kick)"}, ["ball-det", "world-state"]
    assert kernels(soccer().start(0).world, "score") == [
        (always | {"(perc ball)"}, ["world-state"]),
        (always | {"(not (poss-ball))", "(perc ball)", "(in-reach ball)"}, both),
        (always | {"(poss-ball)"}, both),
        (always | {"(poss-ball)", "(in-kick-pos opp-gl)"}, both),
        ({"(is-at ball opp-gl)"}, ["world-state"]),
    ]


def test_without_sonar_the_robot_uses_the_slow_actions():
    assert done(soccer("sonar")) == [
        "(goto-slow ball)",
        "(grab-ball-slow)",
        "(dribble-slow opp-gl)",
        "(score-slow opp-gl)",
    ]


def test_without_kicker_it_blocks_and_goto_still_runs():
    assert done(soccer("kicker")) == ["(block ball own-gl)"]
    assert done(soccer("kicker", strategy=GOTO)) == ["(goto own-gl)"]
    events = [e.what.head for e in soccer("kicker").run(planning=False).record.events]
    assert [e for e in events if e != "took-valve"] == [
        "crashed",
        "restarting",
        "restarting",
        "removed",
    ]


def test_a_plan_is_aborted_when_a_kernel_cannot_be_sensed():
    record = (
        soccer("kicker", strategy=[{"name": "have", "goal": "(poss-ball)"}])
        .run(planning=False)
        .record
    )
    failures = [task.value for task in record.tasks if task.status == "failed"]
    assert '(plan-aborted :why "sensing-lost")' in map(repr, failures)
    assert record.world.figures()["actions"] == []


def test_kernels_skip_and_repeat_steps():
    lucky = [{"name": "m", "action": "goto", "effect": "(poss-ball)"}]
    certain = {"mishaps": {"m": {"probability": 1}}}
    assert done(soccer(mishaps=lucky, truth=certain)) == [
        "(goto ball)",
        "(dribble opp-gl)",
        "(score opp-gl)",
    ]
    clumsy = [{"name": "m", "action": "dribble", "effect": "(not (poss-ball))"}]
    record = soccer(mishaps=clumsy, truth=certain).run(planning=False).record
    assert record.world.figures()["actions"][3:] == ["(grab-ball)", "(score opp-gl)"]
    assert record.world.figures()["planner_calls"] == 1


def test_a_broken_invariant_changes_the_goal():
    truth = {"mishaps": {"overtaken": {"probability": 1}}}
    assert done(soccer(truth=truth)) == ["(goto ball)", "(block ball own-gl)"]


def test_figure_6_goto_runs_while_kicker_restarts():
    standby, beside = (
        soccer("kicker", job=f"({form} (follow-strategy))", permanent=False).run(planning=False)
        for form in ("with-standby", "with-restarts")
    )
    assert (standby.score.earned, standby.score.duration) == (100, 17)
    assert (beside.score.earned, beside.score.duration) == (100, 13)


@pytest.mark.parametrize("name", ["world-model", "behavior-exec", "sonar", "kicker"])
@pytest.mark.parametrize("form", ["with-standby", "with-restarts"])
def test_it_scores_after_any_restart_that_works(name, form):
    assert (
        soccer(name, job=f"({form} (follow-strategy))", permanent=False)
        .run(planning=False)
        .score.earned
        == 100
    )


def test_all_of_the_minimal_diagnoses_are_restarted():
    checks = {"flow": ["sonar", "kicker"], "beat": ["world-model", "behavior-exec"]}
    record = soccer("sonar", permanent=False, checks=checks).run(planning=False).record
    assert [e.what.arguments[0] for e in record.events if e.what.head == "restarting"] == [
        "kicker",
        "sonar",
    ]


@settings(max_examples=60)
@given(st.lists(st.sets(st.sampled_from("abcde"), min_size=1), min_size=1, max_size=5))
def test_diagnoses_are_the_minimal_hitting_sets(conflicts):
    subsets = [frozenset(c for n, c in enumerate("abcde") if mask >> n & 1) for mask in range(32)]
    hitting = [each for each in subsets if all(each & conflict for conflict in conflicts)]
    assert set(minimal_diagnoses(conflicts)) == {
        h for h in hitting if not any(o < h for o in hitting)
    }


def test_a_lost_capability_is_diagnosed():
    mission = soccer("behavior-exec")
    (found,) = mission.critic.diagnose(mission.run(planning=False).record, mission.job)
    assert found.path[-1] == "lost_capability"


# Input.


def test_upper_case_comments_and_a_bom(write, cliff):
    text = "\ufeff; (define (domain nothing\r\n" + CLIFF.replace("(at ?", "(at?").upper().replace(
        "\n", " ; )\r\n"
    )
    cliff.with_name("LOUD.PDDL").write_bytes(text.encode())
    assert cli_json("run", cliff.with_name("LOUD.PDDL"), cliff)["actions"] == ["(edge-along a d)"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(:action walk", "(:durative-action walk", "domain.pddl:3: not valid PDDL"),
        ("(path ?a ?b))", "(> (fuel) 1))", "domain.pddl:3: not valid PDDL: unknown function fuel"),
        ("(path ?a ?b))", "(path ?a ?b)", "domain.pddl:1: this bracket is never closed"),
        ("(path ?a ?b))", "(road ?a ?b))", "domain.pddl:3: not valid PDDL"),
        ("(:goal (at d))", "(:goal (at e))", "hike.pddl:2: not valid PDDL"),
    ],
)
def test_faulty_pddl(old, new, message, write):
    domain, problem = (
        write("domain.pddl", CLIFF.replace(old, new)),
        write("hike.pddl", HIKE.replace(old, new)),
    )
    result = cli("run", domain, problem)
    assert result.exit_code == 2
    assert message in result.stderr


def test_loosely_written_files(write):
    write(
        "domain.pddl",
        "(define (domain d) (:predicates (hand ?x) (up)) (:action hand :precondition (and) :effect (up))"
        " (:action wave :parameters (?x) :precondition (up) :effect (hand ?x)))",
    )
    path = write(
        "p.pddl", "(define (problem p) (:domain d) (:objects hand) (:init) (:goal (hand hand)))"
    )
    assert cli_json("run", path, "--no-planning")["actions"] == ["(hand)", "(wave hand)"]


@pytest.mark.parametrize("event", ['"crashed"', '"restarting"'])
def test_a_run_resumes_around_a_crash(event, tmp_path):
    mission = soccer(
        job="(with-restarts (follow-strategy))", crashes=[{"component": "world-model", "time": 5}]
    )
    mission.run(planning=False, recorder=(path := tmp_path / "run.jsonl"))
    lines = path.read_text().splitlines(keepends=True)
    path.write_text(
        "".join(
            lines[
                : 1 + next(n for n, line in enumerate(lines) if '"event"' in line and event in line)
            ]
        )
    )
    assert mission.run(planning=False, resume=path).score.earned == 100


def test_a_recording_of_another_problem_is_not_resumed(tmp_path, cliff):
    xfrm.load("grid").run(planning=False, recorder=(path := tmp_path / "run.jsonl"))
    assert "the recording is of another problem" in cli("run", cliff, "--resume", path).stderr


def test_files_in_the_wrong_order(cliff):
    assert "give the domain first" in cli("run", cliff, cliff.with_name("domain.pddl")).stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("actions.wlak.cost = 2", 'unknown action "wlak"; did you mean "walk"'),
        (
            'mishaps = [{ name = "m", action = "walk", effect = "(at ?z)" }]',
            "mishaps[0].effect: not valid PDDL",
        ),
        ("truth.mishaps.slip.probability = 1", 'none is named "slip"'),
        (
            """job = '(with-rationale :preconditions [(at "B")] None)'""",
            'no object "B"; did you mean "b"',
        ),
        ("""job = '(so? "at" "a" "b")'""", "at takes ?x"),
        ('capabilities = { a = ["b"], b = ["a"] }', "depends on a cycle"),
        ("""job = '(perform "walk" "a" "z")'""", '"z" is no object'),
        ("""job = '(solve-problem :avoid "walk")'""", 'write ["walk"]'),
        ("""job = '(solve-problem :monitor "all")'""", '"rationales" or "effects", not "all"'),
        ("""job = '(plan-bridge ["at"])'""", "is not a state"),
        ("""job = '(invariant? "rest")'""", 'no goal is named "rest"'),
        ("""job = '(capable? ["fly"])'""", 'no capability is named "fly"'),
        ('strategy = [{ name = "a", goal = "(at d)", worth = nan }]', "nan is out of range"),
    ],
)
def test_faulty_scenarios(line, message, write, cliff):
    result = cli(
        "run", write("own.toml", f'world = "pddl"\nproblem = "hike.pddl"\n{line}'), "--no-planning"
    )
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_an_unsolvable_problem(write, cliff):
    path = write("hike.pddl", HIKE.replace("(:goal (at d))", "(:goal (at pit))"))
    result = cli("run", path, env={"COLUMNS": "200"})
    assert result.exit_code == 1
    assert "no sequence of actions reaches the goal from the start" in " ".join(
        result.stdout.split()
    )
    assert cli_json("project", path)["failures"][0]["model"] == "unsolvable"


def test_a_missing_extra(cliff, monkeypatch):
    monkeypatch.setattr(reading, "find_spec", lambda name: None)
    assert "PDDL needs the extra pddl" in cli("run", cliff).stderr


def processes_in(folder):
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        try:
            found += [link] * str(link.readlink()).startswith(str(folder))
        except OSError:
            continue
    return found


def wait_until(test):
    deadline = time.monotonic() + 30
    while not test():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("ending", ["time-out", "kill"])
def test_no_process_or_file_is_left_behind(ending, write, tmp_path):
    """An odd number of switches cannot be set two at a time, but it takes a full search to see."""
    domain = write(
        "domain.pddl",
        """(define (domain pairs) (:predicates (on ?x))
          (:action set :parameters (?a ?b) :precondition (and (not (= ?a ?b)) (not (on ?a)) (not (on ?b)))
            :effect (and (on ?a) (on ?b))))""",
    )
    names = [f"s{n}" for n in range(41)]
    goal = " ".join(f"(on {name})" for name in names)
    problem = write(
        "p.pddl",
        f"(define (problem p) (:domain pairs) (:objects {' '.join(names)}) (:init) (:goal (and {goal})))",
    )
    (scratch := tmp_path / "scratch").mkdir()
    limit = "1" if ending == "time-out" else "60"
    command = [
        sys.executable,
        "-m",
        "xfrm",
        "run",
        domain,
        problem,
        "--no-planning",
        "--time-limit",
        limit,
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(scratch)}, stderr=subprocess.PIPE
    ) as process:
        if ending == "kill":
            wait_until(lambda: len(processes_in(scratch)) > 2)
            process.kill()
        else:
            assert b"the planner found no plan in 1 s; raise time-limit" in process.stderr.read()
    wait_until(lambda: not processes_in(scratch) and not any(scratch.iterdir()))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["domain.pddl", "p.pddl", "scratch"]
