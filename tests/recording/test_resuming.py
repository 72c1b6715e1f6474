"""A resumed run is the run that would have been."""

import itertools
import json
import shutil
from pathlib import Path

import plans
import pytest
from conftest import cli, cli_json, transcript
from hypothesis import given, settings
from hypothesis import strategies as st
from yard import COUNTERS, counting, done, noted, yard

import xfrm
from xfrm.content import SHIPPED


def recorded(mission, folder, seed=0, truth=True):
    """The whole run, and its recording's lines."""
    recorder = xfrm.Recorder(folder / "whole.jsonl", overwrite=True, truth=truth)
    run = mission.run(seed, planning=False, recorder=recorder)
    return run, recorder.path.read_text().splitlines(keepends=True)


def cut(lines, folder, count=None, after=None):
    """A recording of so many lines, or of those up to the state that follows some text."""
    if after is not None:
        mark = next(n for n, line in enumerate(lines) if after in line)
        count = next(n for n in range(mark, len(lines)) if '"type":"state"' in lines[n])
    (folder / "cut.jsonl").write_text("".join(lines[:count]))
    return folder / "cut.jsonl"


def resumed(mission, path, **options):
    warnings = []
    mission.on_warning = warnings.append
    return mission.run(planning=False, resume=path, **options), [w.message for w in warnings]


def ended_actions(lines):
    rows = [json.loads(line) for line in lines[1:]]
    actions = {row["id"] for row in rows if row["type"] == "step" and row.get("role") == "action"}
    tasks = [row for row in rows if row["type"] == "task" and row["step"] in actions]
    return {row["id"] for row in tasks if row.get("status") in ("succeeded", "failed")}


@settings(max_examples=15)
@given(plans.trees, st.integers(0, 99), st.data())
def test_any_plan_cut_at_any_line_goes_on_exactly(yard_with, tmp_path, tree, seed, data):
    source = plans.written(tree).replace("(wait 3)", "(work (.pop left))")
    source = source.replace("(wait 2)", "(seq (click x) (click (.pop left)) (wait 2))")
    source = f"(let [x False left (list (range 99))] {source} (note left))"
    mission = yard_with(source, truth={"slip": {"probability": 0.3}})
    whole, lines = recorded(mission, tmp_path, seed)
    for count in data.draw(st.sets(st.integers(1, len(lines)), min_size=3, max_size=3)):
        executor = mission.start(seed, cut(lines, tmp_path, count))
        finished = {
            t.number
            for t in executor.tasks
            if t.step.role == "action" and t.status in ("succeeded", "failed")
        }
        assert finished == ended_actions(lines[:count])
        executor.run()
        assert transcript(executor.record)[1:] == transcript(whole.record)[1:]
        assert [row[:6] for row in transcript(executor.record)[0]] == [
            row[:6] for row in transcript(whole.record)[0]
        ]


@pytest.mark.parametrize(("kind", "truth"), list(zip(COUNTERS, itertools.cycle([True, False]))))
def test_what_the_plan_holds_is_restored(write, tmp_path, kind, truth):
    path = counting(write, kind)
    whole, lines = recorded(xfrm.load(path), tmp_path, truth=truth)
    run, warnings = resumed(xfrm.load(path), cut(lines, tmp_path, after='"predicate":"done"'))
    assert (done(run), run.score, warnings) == ([1, 2, 3], whole.score, [])


@pytest.mark.parametrize("name", ["cleaner", "red-letter", "grid", "ocean", "wumpus", "dribbling"])
def test_a_shipped_scenario_goes_on_exactly(name, tmp_path):
    whole, lines = recorded(xfrm.load(name), tmp_path, seed=3)
    run, warnings = resumed(xfrm.load(name), cut(lines, tmp_path, len(lines) // 2))
    assert (run.score, warnings) == (whole.score, [])
    assert transcript(run.record)[1:] == transcript(whole.record)[1:]


def test_a_resumed_run_can_be_planned_for_recorded_and_resumed_again(tmp_path):
    whole, lines = recorded(xfrm.load("errand"), tmp_path)
    second = tmp_path / "second.jsonl"
    run = xfrm.load("errand").run(resume=cut(lines, tmp_path, len(lines) // 3), recorder=second)
    assert run.decisions[0].accepted and run.score.achieved > whole.score.achieved
    assert xfrm.study(second).samples[0].score == run.score

    lines = second.read_text().splitlines(keepends=True)
    assert resumed(xfrm.load("errand"), cut(lines, tmp_path, -50))[0].score == run.score
    with pytest.raises(xfrm.InputError, match="resume the recording that this run went on from"):
        resumed(xfrm.load("errand"), cut(lines, tmp_path, 50))


def test_facts_and_attributes_of_any_type_are_restored(write, tmp_path):
    prelude = """
        import enum, numpy
        Mode = enum.Enum("Mode", "DOCKED")
        class Box: ...
        COUNT = [0]
    """
    body = """
        @xfrm.action(seconds=1)
        def sense(self):
            self.box, COUNT[0] = Box(), 7
            self.know("level", Mode.DOCKED, numpy.array([1.5]))
            self.truth["holding", 0], self.beliefs["_mode", 0] = self.box, Mode.DOCKED

        @xfrm.sensor
        def state(self):
            held, mode = self.truth["holding", 0], self.beliefs["_mode", 0]
            return [held is self.box, mode is Mode.DOCKED, COUNT[0], self.beliefs["level", mode].tolist()]
    """
    mission = xfrm.load(yard(write, "(sense) (work 1) (note (state))", body, prelude))
    _, lines = recorded(mission, tmp_path)
    run, _ = resumed(mission, cut(lines, tmp_path, after='"predicate":"level"'))
    assert noted(run) == [[True, True, 7, [1.5]]]


def test_a_generator_is_named_while_recording_and_when_resuming(write, tmp_path):
    plan = "(defn steps [] (yield 1) (yield 2))\n(defplan main []\n (for [n (steps)] (work n))\n (work 3) (work 4))"
    result = cli("run", yard(write, plan), "--no-planning", "--record", tmp_path / "r.jsonl")
    assert result.stderr.count("plan.hy:3: for now the run could not be resumed") == 1

    lines = (tmp_path / "r.jsonl").read_text().splitlines(keepends=True)
    result = cli("run", "--resume", cut(lines, tmp_path, after='"value":1}'))
    assert result.exit_code == 2
    assert (
        "plan.hy:3: the run cannot be resumed: (for [n (steps)] (work n)) holds a generator"
        in result.stderr
    )
    assert cli_json("run", "--resume", cut(lines, tmp_path, -8))["duration"] == 12


def test_an_open_file_at_the_top_or_in_the_world_is_made_anew(write, tmp_path):
    plan = '(import tempfile) (setv LOG (tempfile.TemporaryFile "w")) (defplan main [] (work 1) (log) (note (.write LOG "ab")))'
    body = """
        def begin(self):
            self.file = tempfile.TemporaryFile("w")

        @xfrm.action(seconds=1)
        def log(self):
            self.file.write("x")
    """
    mission = xfrm.load(yard(write, plan, body, "import tempfile"))
    run, warnings = resumed(mission, cut(recorded(mission, tmp_path)[1], tmp_path, after='"done"'))
    assert (noted(run), [w.partition(",")[0] for w in warnings]) == (
        [2],
        ["LOG holds an open file", "the world's file holds an open file"],
    )


def interrupted(mission, folder, after):
    """The recording of a run that is stopped as soon as so many actions have taken effect."""

    class Stopping(xfrm.Recorder):
        def flush(self, finished=None):
            super().flush(finished)
            mission.interrupted = len(self._executor.world.beliefs.all("done")) >= after

    run = mission.run(planning=False, recorder=Stopping(folder / "r.jsonl"))
    mission.interrupted = False
    assert run.record.failure.kind == "interrupted"
    return folder / "r.jsonl"


def test_after_a_signal_only_a_body_whose_clean_up_ran_starts_again(write, tmp_path):
    plan = """
        (let [holding False]
          (for [n [1 2]]
            (work n)
            (with-cleanup (when holding (work "release") (setv holding False))
              (when (not holding) (work "grab") (setv holding True))
              (work "carry"))))"""
    mission = xfrm.load(yard(write, plan))
    run, warnings = resumed(mission, interrupted(mission, tmp_path, after=6))
    assert done(run) == [
        1,
        "grab",
        "carry",
        "release",
        2,
        "grab",
        "release",
        "grab",
        "carry",
        "release",
    ]
    assert warnings == ["this body starts from its top, since its clean-up has run"]


def test_a_clean_up_that_ran_on_after_a_signal_is_not_done_again(write, tmp_path):
    mission = xfrm.load(yard(write, '(with-cleanup (seq (work "a") (work "b")) (work 1)) (work 2)'))
    run, warnings = resumed(mission, interrupted(mission, tmp_path, after=2))
    assert (done(run), warnings) == ([1, "a", "b", 2], [])


def test_a_run_that_ran_out_of_time_goes_on_with_a_later_horizon(write, tmp_path):
    path = yard(write, "(for [n [1 2 3]] (work n))")
    recorded(xfrm.load(path, changes={"horizon": 4}), tmp_path)
    assert done(resumed(xfrm.load(path), tmp_path / "whole.jsonl")[0]) == [1, 2, 3]


def test_a_mended_library_plan_is_swapped_in(write, tmp_path):
    write("mine/plan_library/yard/a.hy", "(defplan job [] (work 1) (work (/ 1 0)) (work 3))")
    assert (
        cli(
            "run", yard(write, "(job)"), "--no-planning", "--record", tmp_path / "r.jsonl"
        ).exit_code
        == 2
    )
    write("mine/plan_library/yard/a.hy", "(defplan job [] (work 1) (work 2) (work 3))")
    run, _ = resumed(
        xfrm.load(tmp_path / "mine/worlds/yard/scenarios/job.toml"), tmp_path / "r.jsonl"
    )
    assert done(run) == [1, 2, 3]


def test_a_recording_moves_with_its_folder(write, tmp_path, monkeypatch):
    yard(lambda name, text: write(f"old/{name}", text), "(job)")
    write("old/more/plan_library/yard/job.hy", "(defplan job [] (for [n [1 2]] (work n) (note n)))")
    monkeypatch.chdir(tmp_path / "old")
    whole = cli_json("run", "job", "--include", "mine", "--include", "more", "--record", "r.jsonl")
    text = Path("r.jsonl").read_text()
    assert str(tmp_path) not in text and '"plan_library/yard/job.hy"' in text
    cut(text.splitlines(keepends=True), Path(), after='"predicate":"done"')

    monkeypatch.chdir(tmp_path)
    Path("old").rename("new")
    assert cli_json("run", "--resume", "new/cut.jsonl")["notes"] == whole["notes"]


def test_pddl_files_and_noise_need_not_be_given_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SHIPPED / "worlds/pddl/grid/domain.pddl", "keys.pddl")
    shutil.copy(SHIPPED / "worlds/pddl/grid/first.pddl", "first.pddl")
    options = "--no-planning", "--noise", 0.4, "--seed", 2, "--record", "r.jsonl"
    whole = cli_json("run", "keys.pddl", "first.pddl", *options)
    lines = Path("r.jsonl").read_text().splitlines(keepends=True)
    assert whole["attempts"] > len(whole["actions"])
    assert (
        cli_json("run", "--no-planning", "--resume", cut(lines, Path(), len(lines) // 3)) == whole
    )


def test_a_damaged_state_is_named_by_its_line(write, tmp_path):
    mission = xfrm.load(yard(write, "(work 1) (work 2)"))
    lines = recorded(mission, tmp_path)[1]
    lines[1] = json.dumps(json.loads(lines[1]) | {"shared": "AAAA"}) + "\n"
    result = cli("run", "--resume", cut(lines, tmp_path, -3))
    assert (result.exit_code, "cut.jsonl:" in result.stderr, "damaged" in result.stderr) == (
        2,
        True,
        True,
    )
