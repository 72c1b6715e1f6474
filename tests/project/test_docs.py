"""The manual's examples are run as written.

A block marked `file=PATH` is saved. In a `console` block, each `$` line is run, and each line under
it must be part of its output. It must exit with 0, unless it ends in `# exits with N`. A `python`
block is executed.
"""

import compileall
import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from conftest import cli

import xfrm
from docs.generate import pages, shipped
from xfrm.runtime.compiler import CONSTRUCTS
from xfrm.world.actions import actions_of, sensors_of

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def follow(page, folder, run):
    examples = 0
    for language, name, text in re.findall(
        r"(?ms)^```(\w+)(?: file=(\S+))?\n(.*?)^```", page.read_text()
    ):
        if name:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        elif language == "python":
            exec(text, {"__name__": "__main__"})
        elif language == "console":
            for command, *expected in (
                part.splitlines() for part in re.split(r"(?m)^\$ xfrm ", text)[1:]
            ):
                status, output = run(shlex.split(command, comments=True))
                stated = re.search(r"# exits with (\d+)$", command)
                assert status == (int(stated[1]) if stated else 0), output
                assert [line for line in expected if line not in output] == [], output
                examples += 1
    return examples


def in_process(arguments):
    result = cli(*arguments, env={"COLUMNS": "100"})
    return result.exit_code, result.output


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("XFRM_INCLUDE", raising=False)
    assert follow(page, tmp_path, in_process) == page.read_text().count("\n$ xfrm")


def test_the_wheel_works_by_itself(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site, folder = tmp_path / "site", tmp_path / "empty"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    compileall.compile_dir(site, quiet=1)  # as pip does
    folder.mkdir()

    def installed(arguments):
        command, env = (
            [sys.executable, "-m", "xfrm", *arguments],
            os.environ | {"PYTHONPATH": str(site)},
        )
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    assert {path.name.split("-")[0] for path in site.iterdir()} == {"xfrm"}
    assert str(site / "xfrm/shipped/rules") in installed(["list", "--json"])[1]
    assert "4 of 4 goals" in installed(["run", "errand"])[1]
    assert installed(["new", "mine"])[0] == 0
    assert "tests pass" in installed(["check", "mine"])[1]


def test_the_generated_pages_are_up_to_date():
    assert all(path.read_text() == text for path, text in pages().items()), "run make docs"


def test_every_model_and_rule_has_a_comment():
    catalogue = shipped()
    assert [
        name for name, item in (catalogue.models | catalogue.rules).items() if not item.summary
    ] == []


def test_the_references_are_complete():
    text = "".join(page.read_text() for page in PAGES)
    names = [*CONSTRUCTS, *xfrm.__all__]
    for world in (
        xfrm.load(name).scenario.world
        for name in ("errand", "red-letter", "soccer", "wumpus", "ocean")
    ):
        names += [*actions_of(world), *sensors_of(world)]
    assert [
        name for name in names if name[0] != "#" and not re.search(rf"[`(.]{re.escape(name)}", text)
    ] == []


def test_the_reference_on_worlds_names_all_that_a_world_can_override_or_call():
    text = (ROOT / "docs/reference/world.md").read_text()
    for_plans = {*actions_of(xfrm.World), *sensors_of(xfrm.World)}
    names = {name for name in vars(xfrm.World) if name[0] != "_"} - for_plans
    assert [name for name in sorted(names) if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [name for name in map(name_of, PAGES[1:]) if f"]({name})" not in readme] == []


def anchors(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text())
    headings = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
