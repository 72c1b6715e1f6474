"""`improve --patch` and `suggest`: revisions go back into users' files, and fixes become rules."""

import codecs
import shutil
import subprocess

import pytest
from conftest import cli, cli_json
from pottery import Pottery

LIBRARY = """\
;; Pots, as Zoë throws them.

(defgoal (thrown ?pot)   ; the only goal
    (throw ?pot)
    ;; Tell the potter.
    (note  "done"))   ; at last

(defplan unused []   (wait  1))
"""
POT, BRIEF = '(achieve (thrown "a"))', "[planner]\nbudget = 400"
needs_git = pytest.mark.skipif(not shutil.which("git"), reason="applies the patch with git")


@pytest.fixture
def studio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pottery = Pottery(tmp_path)
    return pottery, tmp_path / "plan_library/pottery/pots.hy"


@needs_git
@pytest.mark.parametrize(("mark", "ending"), [(b"", "\n"), (codecs.BOM_UTF8, "\r\n")])
def test_git_applies_the_patch_and_all_else_keeps_its_bytes(mark, ending, studio):
    pottery, library = studio

    def stored(text):
        return mark + text.replace("\n", ending).encode()

    library.write_bytes(stored(LIBRARY))
    path = pottery.scenario(POT, {"wobble": 0.3}, keys=BRIEF)
    assert "git apply fix.patch" in cli("improve", path, "-n", 8, "--patch", "fix.patch").stdout
    assert library.read_bytes() == stored(LIBRARY)

    subprocess.run(["git", "apply", "--whitespace=nowarn", "fix.patch"], check=True)
    assert library.read_bytes() == stored(LIBRARY.replace("(throw ?pot)", "(retry 5 (throw ?pot))"))
    assert "retry_enough for transient_fault gains" in (pottery.folder / "fix.patch").read_text()


@needs_git
def test_a_shipped_plan_goes_into_a_file_of_the_users(studio):
    changes = "world = 'errand'\njob = '(achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))'\n"
    studio[0].write(
        "mine.toml", f"{changes}[[objects]]\ncategory = 'ball'\nat = [0, 8]\ncount = 2\n"
    )
    better = cli_json("improve", "mine.toml", "-n", 4, "--patch", "fix.patch")
    subprocess.run(["git", "apply", "fix.patch"], check=True)
    assert (
        better["revisions"]
        and cli_json("project", "mine.toml", "-n", 4)["utility"] == better["after"]["utility"]
    )


def test_a_file_that_git_cannot_patch_is_named_and_the_result_is_still_shown(studio):
    pottery, library = studio
    library.write_text(LIBRARY, "utf-16")
    report = cli(
        "improve",
        pottery.scenario(POT, {"wobble": 0.3}, keys=BRIEF),
        "-n",
        8,
        "--patch",
        "fix.patch",
    )
    assert report.exit_code == 2 and "is UTF-16" in report.stderr
    assert "(retry 5 (throw ?pot))" in report.stdout


def test_another_file_is_not_overwritten(studio):
    pottery, library = studio
    before = library.read_bytes()
    assert cli("improve", pottery.scenario(POT), "--patch", library).exit_code == 2
    assert library.read_bytes() == before


FIX = """
;; Clear the wheel when it jams.
(defgoal (thrown ?pot)
  (retry 4 (try (throw ?pot) (except [wheel-jammed] (clear-wheel) (raise)))))
"""


def test_a_fix_becomes_a_rule_that_mends_another_plan_too(studio):
    pottery, _ = studio
    path, fix = pottery.scenario(POT, {"stone": 0.4}), pottery.write("fixed.hy", FIX)
    draft = cli_json("suggest", path, "--from", fix, "--name", "unjam", "-o", "drafts", "-n", 40)
    assert draft["mends"] and draft["gain"] == draft["fix_gain"]
    assert sorted(draft["files"]) == [
        "failure_taxonomy/pottery/unjam.pl",
        "rules/pottery/unjam.pl",
        "tests/unjam.plt",
    ]
    assert "Clear the wheel when it jams." in draft["files"]["rules/pottery/unjam.pl"]
    again = cli("suggest", path, "--from", fix, "--name", "unjam", "-o", "drafts", "-n", 8)
    assert again.exit_code == 2 and "this file exists" in again.stderr

    other = '(defplan main [] (let [bowl "b"] (throw bowl) (sell)))'
    mission = pottery.mission(POT, {"stone": 0.4}, other, BRIEF, include=["drafts"])
    edits = [
        t.revision.changes[0].after.text
        for t in mission.improve(8).trials
        if t.revision.rule == "unjam"
    ]
    assert "(retry 4 (try (throw bowl) (except [wheel-jammed] (clear-wheel) (raise))))" in edits[0]


def test_a_change_that_gains_nothing_is_no_fix(studio):
    pottery, _ = studio
    fix = pottery.write("fixed.hy", "(defgoal (thrown ?pot) (wait 9) (throw ?pot))")
    report = cli("suggest", pottery.scenario(POT, {"stone": 0.4}), "--from", fix, "-n", 20)
    assert report.exit_code == 2 and "so it is no fix" in report.stderr
