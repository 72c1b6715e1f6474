import json

import plans
import pytest
from conftest import cli, cli_json, empty_world, errand, transcript
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import terms

import xfrm
from benchmarks.errands import CONTINGENCIES, random_errand
from xfrm.plan.terms import text
from xfrm.recording import reader
from xfrm.recording.encoding import decode, encode

VANISH = {"disappear": {"probability": 1, "at": [0, 10]}}


def recorded(mission, path, planning=False, **options):
    recorder = xfrm.Recorder(path, overwrite=True, **options)
    return mission.run(planning=planning, recorder=recorder)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("recordings")


@pytest.fixture(scope="module")
def good(folder):
    recorded(errand(VANISH), folder / "good.jsonl")
    return (folder / "good.jsonl").read_bytes()


@given(terms)
def test_terms_round_trip_through_json(term):
    assert text(decode(json.loads(json.dumps(encode(term), allow_nan=False)))) == text(term)


@settings(max_examples=40)
@given(tree=plans.trees)
def test_any_plan_reads_back_as_it_ran(tree, folder):
    run = recorded(empty_world(plans.plan(tree)), folder / "plan.jsonl")
    assert transcript(reader.open_recording(folder / "plan.jsonl").record) == transcript(run.record)


@pytest.mark.parametrize("seed", range(6))
def test_a_recording_gets_the_diagnoses_of_its_run(seed, tmp_path):
    mission = random_errand(seed, list(CONTINGENCIES))
    run = recorded(mission, tmp_path / "r.jsonl")
    opened = reader.open_recording(tmp_path / "r.jsonl")

    assert (opened.score, opened.warnings) == (run.score, ())
    assert mission.critic.diagnose(opened.record, opened.job) == mission.critic.diagnose(
        run.record, mission.job
    )


def test_a_swap_and_the_variables_are_recorded(tmp_path):
    run = recorded(errand(VANISH), tmp_path / "r.jsonl", planning=True)
    study = xfrm.study(tmp_path / "r.jsonl")

    assert transcript(study.source.record) == transcript(run.record)
    answers = study.query("task_code(_T, nail_down(thing)), value_before(_T, thing, D)")
    assert [row for row, _ in answers.rows] == [("d1",), ("d2",), ("d3",), ("d4",)]


def test_it_is_written_as_the_run_goes(write, tmp_path):
    path = tmp_path / "r.jsonl"
    plan = write(
        "p.hy",
        f'(defplan main [] (note "early") (wait 1) (note (in "early" (.read (open {json.dumps(str(path))})))))',
    )
    assert cli_json("run", plan, "--record", path)["notes"][1] == [1, True]


def test_without_truth_a_diagnosis_says_what_cannot_be_known(tmp_path):
    cli("run", "errand", "--no-planning", "--no-truth", "--record", tmp_path / "r.jsonl")
    result = cli_json("explain", tmp_path / "r.jsonl")

    assert "ball-1" not in (tmp_path / "r.jsonl").read_text()
    assert result["failures"] == []
    assert "believed 4 goal(s) achieved" in result["caveats"][0]["observed"]
    assert "whether it lasted" in result["caveats"][0]["unknown"]


def test_without_truth_what_the_robot_noticed_is_still_diagnosed(tmp_path):
    recorded(
        errand({"slip": 1}, job="(achieve-for-all (ball :at [0 8]) (loc ?it [0 11]))"),
        tmp_path / "r.jsonl",
        truth=False,
    )
    study = xfrm.study(tmp_path / "r.jsonl")
    assert study.outlook.risks[0].example.path[-1] == "object_slipped"
    assert any("beliefs alone" in unknown for _, unknown in study.caveats)


@settings(max_examples=30)
@given(share=st.floats(0.2, 0.99))
def test_a_cut_file_opens_up_to_the_cut(share, good, folder):
    (folder / "cut.jsonl").write_bytes(good[: int(len(good) * share)])
    study = xfrm.study(folder / "cut.jsonl")

    assert "the recording stops" in study.warnings[0].message
    leaves = {risk.example.path[-1] for risk in study.outlook.risks}
    assert leaves <= {"recording_cut", "object_disappeared"}
    assert leaves


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recording_saved_by_an_editor_opens(encoding, good, tmp_path):
    (tmp_path / "r.jsonl").write_bytes(good.decode().replace("\n", "\r\n").encode(encoding))
    assert xfrm.study(tmp_path / "r.jsonl").source.score.total == 4
    assert reader.read_header(tmp_path / "r.jsonl").world == "errand"


def test_the_header_is_read_without_the_rest(good, tmp_path):
    (tmp_path / "r.jsonl").write_bytes(good.partition(b"\n")[0] + b"\nnot JSON\n")
    assert reader.read_header(tmp_path / "r.jsonl").world == "errand"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"format":2', b'"format":3', ":1: this recording has format 3"),
        (b'{"xfrm"', b'{"other"', ":1: this is not the header"),
        (b'"start":2', b'"start":"2),halt,f("', "this line is damaged"),
        (b'"id":1,"parent":0', b'"id":1,"parent":1', "its own ancestor"),
        (b'"type":"clock","instant":', b'"type":"clock","instant":99999999', "past the limit"),
        (b'{"symbol":"main"}', b"[" * 100_000 + b"]" * 100_000, "this line is damaged"),
        (b'{"symbol":"main"}', b'"' + b"x" * 10_000_001 + b'"', "longer than the limit"),
    ],
    ids=["later", "other", "injected", "cyclic", "huge clock", "deep", "long"],
)
def test_a_damaged_file_is_refused_at_its_line(old, new, message, good, tmp_path):
    (tmp_path / "r.jsonl").write_bytes(good.replace(old, new))
    result = cli("explain", tmp_path / "r.jsonl")
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_opening_runs_no_code(write, tmp_path):
    witness = tmp_path / "ran"
    touch = f'(.close (open {json.dumps(str(witness))} "w"))'
    plan = write(
        "p.hy", f'(setv x {touch}) (defplan main [] {touch} (note f"{{{touch}}}") (fail x))'
    )
    cli("run", plan, "--record", tmp_path / "r.jsonl")
    witness.unlink()

    assert cli_json("explain", tmp_path / "r.jsonl")["failures"][0]["model"] == "plan_gave_up"
    assert not witness.exists()


def test_awkward_names_pass_unchanged(write, tmp_path):
    name = '[b]"it\'s"). halt. é😀\\'
    cli(
        "run",
        write("p.hy", f"(defplan main [] (note {text(name)}))"),
        "--record",
        tmp_path / "r.jsonl",
    )
    study = xfrm.study(tmp_path / "r.jsonl")
    assert study.critic.ask(study.source.record, study.job, "occurs(note(X), _, _)") == [
        {"X": name}
    ]
    assert "[b]" in cli("query", tmp_path / "r.jsonl", "occurs(note(X), _, _)").stdout


def test_an_existing_file_is_kept_unless_asked(write):
    path, plan = write("r.jsonl", "precious"), write("p.hy", "(defplan main [])")
    assert (cli("run", plan, "--record", path).exit_code, path.read_text()) == (2, "precious")
    assert cli("run", plan, "--record", path, "--overwrite").exit_code == 0
    assert cli("run", plan, "--record", plan, "--overwrite").exit_code == 2


def test_a_run_stopped_by_a_bug_keeps_its_recording(write, tmp_path):
    plan = write("p.hy", '(defplan main [] (with-cleanup (note "clean") (wait 1) (/ 1 0)))')
    assert cli("run", plan, "--record", tmp_path / "r.jsonl").exit_code == 2
    assert xfrm.study(tmp_path / "r.jsonl").source.record.notes == [(1, "clean")]
