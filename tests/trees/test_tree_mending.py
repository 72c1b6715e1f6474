"""The failures and flaws of trees, their rules, and the XML that is written back."""

import asyncio
import shutil
import subprocess

import pytest
from conftest import cli, cli_json, piloted
from tree_cases import FAILURES, FLAWS, RULES, leaves

import xfrm
from xfrm.report.trees import leaf_events
from xfrm.workbench.tree_review import review

FETCH = """\
<root BTCPP_format="4">
\t<!-- Bring a cup. -->
\t<BehaviorTree ID="Fetch">
\t\t<Sequence name='R&D'>
\t\t\t<Navigate/>  <!-- far -->

\t\t\t<!-- gently -->
\t\t\t<Action   ID="Pick"/>
\t\t</Sequence>
\t</BehaviorTree>
</root>
"""
MODELS = {"Navigate": {"seconds": 3, "fails": 0.3}, "Pick": {"seconds": 2, "fails": 0.4}}
KEYS = leaves(Navigate="seconds = 3\nfails = 0.3", Pick="seconds = 2\nfails = 0.4")
BRIEF = "\n[planner]\nbudget = 1500"


@pytest.mark.parametrize("model", FAILURES)
def test_a_failure_of_the_trees_own_gets_its_model_and_story(model, tree):
    xml, keys, words = FAILURES[model]
    risk = tree(xml, keys).project(10).risks[0]
    assert risk.example.path[-1] == model and words in risk.explanation.story


@pytest.mark.parametrize("model", FLAWS)
def test_a_flaw_is_found_in_the_text(model, tree):
    xml, keys, words = FLAWS[model]
    mission = tree(xml, keys)
    assert words in {f.model: f.story for f in review(mission, mission.program, 0).flaws}[model]


def test_a_sound_tree_has_no_flaw(tree):
    mission = tree(
        '<ReactiveSequence><Safe/><Fallback><ForceSuccess _skipIf="1 > 2"><A/></ForceSuccess><B/></Fallback></ReactiveSequence>'
    )
    assert review(mission, mission.program, 0).flaws == []


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_mends_its_tree(rule, tree):
    xml, keys, words = RULES[rule]
    result = tree(xml, keys + BRIEF).improve(40)
    plans = [
        t.revision.program.plan
        for t in result.trials
        if t.revision.rule == rule and t.gain and t.gain.mean > 0
    ]
    assert any(words in plan.notation.written(plan) for plan in plans)
    assert result.after.success.mean > max(result.before.success.mean, 0.8)


def test_a_fetch_is_projected_exactly_and_mended_in_the_users_own_text(tree, tmp_path):
    tree(FETCH, KEYS)
    scenario, better = tmp_path / "tree.toml", tmp_path / "better.xml"
    (tmp_path / "tree.xml").write_bytes(FETCH.replace("\n", "\r\n").encode())
    assert cli_json("project", scenario, "--exact")["success"]["mean"] == pytest.approx(0.42)

    report = cli("improve", scenario, "-o", better).stdout
    assert "+ ├ RetryUntilSuccessful num_attempts=5" in report
    wrapped = '<RetryUntilSuccessful num_attempts="{}">\n\t\t\t\t{}\n\t\t\t</RetryUntilSuccessful>'
    expected = FETCH
    for tries, leaf in ((5, "<Navigate/>"), (7, '<Action   ID="Pick"/>')):
        expected = expected.replace(leaf, wrapped.format(tries, leaf))
    expected = expected.replace("  <!-- far -->", "").replace(
        "<Navigate/>", "<Navigate/>  <!-- far -->"
    )
    assert better.read_bytes() == expected.replace("\n", "\r\n").encode()
    share = cli_json("project", scenario, "--plan", better, "--exact")["success"]["mean"]
    assert share == pytest.approx((1 - 0.3**5) * (1 - 0.4**7))


def test_the_real_library_loads_the_result_and_succeeds_as_often(tree):
    pytest.importorskip("behaviortreepy")
    from benchmarks.real_library import RealTree

    xml = FETCH.replace("<Navigate/>", "<Fallback><Navigate/><Navigate/></Fallback>")
    slow = MODELS | {"Pick": {"seconds": 2, "fails": 0.7}}
    better = tree(xml, "tick = 1\nhorizon = 14" + BRIEF, changes={"leaves": slow}).improve(20).plan
    said = (
        tree(better, "tick = 1\nhorizon = 14", changes={"leaves": slow})
        .project(exact=True)
        .success.mean
    )
    real = RealTree(better, slow)
    share = sum(real.run(1, 14)[0] == "succeeded" for _ in range(3000)) / 3000
    assert better != xml and 0.5 < said < 0.95
    assert share == pytest.approx(said, abs=0.025)  # three standard errors


INCLUDING = '<root BTCPP_format="4" main_tree_to_execute="M">\n  <include path="part.xml"/>\n  <BehaviorTree ID="M"><SubTree ID="Fetch"/></BehaviorTree>\n</root>\n'


def test_a_tree_of_an_included_file_is_revised_in_a_copy(tree, write, tmp_path):
    write("part.xml", FETCH)
    tree(INCLUDING, KEYS)
    (tmp_path / "out").mkdir()
    cli("improve", tmp_path / "tree.toml", "-n", 8, "-o", better := tmp_path / "out/better.xml")
    assert '<include path="../part.xml"/>' in better.read_text()
    assert (
        cli_json("project", tmp_path / "tree.toml", "--plan", better, "--exact")["success"]["mean"]
        > 0.95
    )


@pytest.mark.skipif(not shutil.which("git"), reason="applies the patch with git")
def test_a_patch_revises_the_included_file_itself(tree, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part = write("part.xml", FETCH)
    tree(INCLUDING, KEYS)
    cli("improve", "tree.toml", "-n", 8, "--patch", "fix.patch")
    subprocess.run(["git", "apply", "fix.patch"], check=True)
    assert part.read_text().count("<RetryUntilSuccessful") == 2
    assert cli("improve", "tree.toml", "-o", "tree.xml", "--overwrite").exit_code == 2


@pytest.mark.parametrize(
    ("output", "refusal"),
    [
        ("'ForceSuccess'(Node)", "could hide a failure"),
        ("'Sleep'(msec:1)", "drops Pick"),
        ("'RecoveryNode'(Node, Node)", "does not have RecoveryNode"),
        ("'Repeat'(num_cycles:0, Node)", "could succeed without Pick"),
        ("'Fallback'(Node, 'Sleep'(msec:1))", "could succeed without Pick"),
        ("'Inverter'(Node)", "could succeed without Pick"),
    ],
)
def test_a_users_rule_may_not_cheat_either(output, refusal, tree, write, tmp_path):
    write(
        "rules/cheat.pl",
        f"rule(cheat, action_failed, Bug, Task:Node, {output}) :- bug_task(Bug, Task).",
    )
    result = tree("<Pick/>", leaves(Pick="fails = 1"), include=tmp_path).improve(4)
    assert result.accepted == () and refusal in " ".join(result.missing)


def test_a_users_rule_and_query_speak_in_nodes(tree, write, tmp_path):
    write(
        "rules/twice.pl",
        "rule(twice, action_failed, Bug, T:'Pick'(), 'Fallback'('Pick'(), 'Pick'())) :- bug_task(Bug, T).",
    )
    assert "twice" in {
        t.revision.rule for t in tree(FETCH, KEYS + BRIEF, include=tmp_path).improve(8).trials
    }
    assert cli("check", tmp_path).exit_code == 0
    goal = "task_outcome(_T, failed(_, _)), action_task(_T), task_node(_T, _N), node_source(_N, _:Line)"
    answers = xfrm.study(tmp_path / "tree.toml", count=20).query(goal)
    assert {row for row, _ in answers.rows} == {("5",), ("8",)}


def test_workers_recordings_and_resuming_take_a_tree(tree, tmp_path):
    mission = tree(FETCH, KEYS)
    whole = mission.run(1, recorder=tmp_path / "run.jsonl").record
    assert cli("explain", tmp_path / "run.jsonl").exit_code == 0
    lines = (tmp_path / "run.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "cut.jsonl").write_text("".join(lines[: 2 * len(lines) // 3]))
    resumed = mission.run(1, resume=tmp_path / "cut.jsonl").record
    assert (resumed.duration, leaf_events(resumed)[-1]) == (whole.duration, leaf_events(whole)[-1])


def test_the_planner_swaps_a_better_tree_in_without_halting_an_action(tree):
    keys = leaves(Navigate="seconds = 30", Pick='script = [["failure", 2], ["success", 2]]')
    run = tree(FETCH, keys).run(planning=True)
    assert run.went_well and run.decisions[0].swapped_at == 5
    assert [what for _, _, what in leaf_events(run.record)] == [
        "start",
        "success",
        "start",
        "failure",
        "start",
        "success",
    ]


BAKING = """<Sequence><LightOven/><FillBowl flour="5" water="3"/><Knead batch="rolls"/><Prove batch="rolls"/>
<RetryUntilSuccessful num_attempts="-1"><IsOvenHot/></RetryUntilSuccessful><LoadOven batch="rolls"/><Bake batch="rolls"/></Sequence>"""


def test_leaves_are_a_worlds_actions_and_sensors(tree):
    run = tree(BAKING, 'world = "bakery"').run()
    assert run.record.world.truth["baked", "rolls"] and run.record.duration == 5 + 1200 + 20 + 720
    assert run.score.earned == 100

    result = tree(
        BAKING, 'world = "bakery"\n[truth]\nmisfire = { probability = 0.4 }' + BRIEF
    ).improve(20)
    assert '"><LightOven/></RetryUntilSuccessful>' in result.plan


ARM = """
    import xfrm

    class Arm(xfrm.World):
        @xfrm.action(seconds=10, uses="arm", repeatable=False)
        def move(self, how: str):
            if self.luck.chance(0.5, "slip"):
                raise xfrm.Failure("slipped")

        @xfrm.sensor
        def is_bumped(self):
            return bool(self.beliefs["bumped", "arm"])
"""


def test_a_worlds_marks_hold_for_trees(tree, write, tmp_path):
    write("worlds/arm/world.py", ARM)
    result = tree('<Move how="far"/>', 'world = "arm"', include=tmp_path).improve(10)
    assert result.accepted == () and "`move` is not repeatable." in result.missing


class Robot(xfrm.Robot):
    def __init__(self):
        self.log = []

    @xfrm.drives()
    async def move(self, doing, how):
        self.log.append(f"start {how}")
        self.believe("bumped", "arm", True)
        try:
            await asyncio.sleep(30 if how == "far" else 0)
        finally:
            await asyncio.sleep(0.02)  # braking
            self.log.append(f"stop {how}")


@piloted
async def test_a_robot_runs_the_tree_and_a_halt_waits_for_it_to_stop(tree, write, tmp_path):
    write("worlds/arm/world.py", ARM)
    xml = '<Sequence><ReactiveFallback><Bumped/><Move how="far"/></ReactiveFallback><Move how="back"/></Sequence>'
    async with xfrm.Live(tree(xml, 'world = "arm"', include=tmp_path), robot := Robot()) as live:
        run = await live.finished()
    assert run.went_well and robot.log == ["start far", "stop far", "start back", "stop back"]


def test_post_conditions_move_to_the_wrapper_and_so_run_once(tree):
    xml = '<Sequence><Script code="err := false"/><Pick _onFailure="err := true"/><Place _skipIf="err"/></Sequence>'
    better = tree(xml, leaves(Pick="fails = 0.4", Place="seconds = 1") + BRIEF).improve(20).plan
    assert '<RetryUntilSuccessful num_attempts="7" _onFailure="err := true"><Pick/>' in better


@pytest.mark.parametrize("seed", range(3))
def test_an_action_that_has_succeeded_is_not_done_again(seed, tree):
    assert (
        '"Main"><Sequence><Retry'
        in tree("<Sequence><Dose/><Cap/></Sequence>").improve(8, seed).plan
    )


@pytest.mark.parametrize(
    ("xml", "keys"),
    [
        ("<Dose/>", leaves(Dose="fails = 0.4\nrepeatable = false")),
        (
            '<Timeout name="limit" msec="3000"><Press/></Timeout>',
            'keep = ["limit"]\n' + leaves(Press="seconds = 5"),
        ),
        (
            "<ReactiveSequence><IsSafe/><Press/></ReactiveSequence>",
            leaves(IsSafe="holds = [[0, false], [5, true]]", Press="seconds = 5"),
        ),
    ],
)
def test_what_the_author_has_ruled_out_stays(xml, keys, tree):
    assert tree(xml, keys + BRIEF).improve(8).accepted == ()


def test_regrouped_leaves_keep_their_comments(tree):
    body = "<ReactiveSequence>\n  <Safe/>\n  <!-- first -->\n  <Grip/> <!-- a -->\n  <!-- then -->\n  <Lift/> <!-- b -->\n</ReactiveSequence>"
    inner = "<!-- first -->\n  <Sequence>\n    <Grip/> <!-- a -->\n    <!-- then -->\n    <Lift/> <!-- b -->\n  </Sequence>\n</"
    assert inner in tree(body, RULES["stop_restarting"].keys + BRIEF).improve(4).plan


def test_format_3_gets_its_includes_spelled_out(tree, write):
    write("part.xml", FETCH.replace(' BTCPP_format="4"', ""))
    better = tree(INCLUDING.replace(' BTCPP_format="4"', ""), KEYS + BRIEF).improve(8).plan
    assert "<include" not in better and better.count('ID="Fetch"') == 2


def test_each_call_of_a_subtree_has_its_own_odds(tree):
    xml = '<root main_tree_to_execute="M"><BehaviorTree ID="M"><Sequence><S/><S/></Sequence></BehaviorTree><BehaviorTree ID="S"><A/></BehaviorTree></root>'
    mission = tree(xml, leaves(A="fails = 0.5"))
    runs = [
        each.runs
        for each in review(mission, mission.program, 0).nodes
        if each.node.step.type == "A"
    ]
    assert runs == pytest.approx([1, 0.5], abs=0.04)
