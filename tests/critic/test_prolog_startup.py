"""Starting SWI-Prolog on machines that are set up otherwise."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from conftest import cli

from xfrm.critic import engine
from xfrm.workers.cluster import fitness
from xfrm.workers.installation import prolog_fault


def python(*arguments, **env):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | env, capture_output=True, text=True, timeout=60)


@pytest.fixture
def installation():
    """The variables that name the SWI-Prolog in use."""
    engine.version()
    core = sys.modules["pyswip.core"]
    return {"LIBSWIPL_PATH": core._path, "SWI_HOME_DIR": core.SWI_HOME_DIR}


def test_the_users_own_set_up_is_left_out_and_no_swipl_is_needed(write, tmp_path, installation):
    write(".config/swi-prolog/init.pl", ":- use_module(library(clpfd)). :- writeln(init).")
    write(".config/swi-prolog/lib/lists.pl", ":- module(lists, []).")
    pack = ".local/share/swi-prolog/pack/mine"
    write(f"{pack}/pack.pl", "name(mine). version('1.0.0').")
    write(f"{pack}/prolog/mine.pl", ":- module(mine, []).")
    goal = r"diagnosed_as(_, Model), \+ exists_source(library(mine))"
    words = "query", "errand", goal, "-n", "10", "--json"

    theirs = python("-m", "xfrm", *words, HOME=str(tmp_path), PATH="", **installation)
    assert (theirs.stdout, theirs.stderr) == (cli(*words).stdout, "")
    assert json.loads(theirs.stdout)["share"] > 0


@pytest.mark.parametrize("damage", ["broken(.", ":- fail."])
def test_an_error_in_our_own_prolog_is_fatal_every_time(damage, tmp_path):
    sources = shutil.copytree(engine._SOURCES, tmp_path / "prolog")
    original = (sources / "time.pl").read_text()
    (sources / "time.pl").write_text(f"{original}{damage}\n")
    script = f"""if True:
        import pathlib, xfrm.critic.engine as engine
        engine._SOURCES = pathlib.Path({str(sources)!r})
        for _ in range(2):
            try:
                engine.request("signs")
            except engine.InputError as error:
                print(error)
    """
    first, second = python("-c", script).stdout.splitlines()
    assert first == second
    assert first.startswith("xfrm's own Prolog did not load")
    assert f"time.pl:{len(original.splitlines()) + 1}:" in first


def test_the_variables_count_only_together_and_must_be_right(monkeypatch, installation, tmp_path):
    def fault(**variables):
        for name in installation:
            monkeypatch.setenv(name, variables.get(name, ""))
        return prolog_fault()

    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sys, "platform", "linux")
    assert (fault(**installation), fitness()[0]) == ("", True)
    assert (fault(), fitness()[0]) == ("there is no swipl on the PATH", False)
    assert "must both be set" in fault(LIBSWIPL_PATH=installation["LIBSWIPL_PATH"])
    assert "no boot.prc" in fault(**installation | {"SWI_HOME_DIR": str(tmp_path)})
    assert "no file" in fault(**installation | {"LIBSWIPL_PATH": str(tmp_path / "libswipl.so")})


def test_a_rule_test_may_look_up_the_standard_streams(write):
    """plunit itself does so from version 9.1.5 on."""
    tests = """
        :- begin_tests(streams).
        test(found) :- stream_property(_, alias(user_error)), stream_property(_, alias(user_output)).
        test(wrong) :- fail.
        :- end_tests(streams).
    """
    report = cli("check", write("streams.plt", tests))
    assert "1 of 2 tests pass" in report.stdout
    assert "its goal is false" in report.stdout + report.stderr


def test_files_of_one_test_each_are_checked_one_after_another(write, tmp_path):
    for name, unit in zip("abc", "xyx", strict=True):
        write(
            f"{name}.plt", f":- begin_tests({unit}).\ntest({name}) :- 1 > 0.\n:- end_tests({unit})."
        )
    assert "3 of 3 tests pass" in cli("check", tmp_path).stdout
