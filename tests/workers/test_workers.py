import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from conftest import cli, cli_json, errand, things

import xfrm
from xfrm.report import data
from xfrm.workers import cluster, pool, worker

RATES = {"disappear": 0.3, "overlook": 0.3, "stuck": 0.2}


@pytest.fixture(autouse=True)
def no_helping(monkeypatch):
    """Every batch goes to the other process, however quick it would be to do it here."""
    monkeypatch.setattr(
        pool.Workers, "_steal_or_wait", lambda *arguments: pool.wait(arguments[-1:])
    )


def figures(workers, on_progress=lambda: None):
    mission = errand(RATES, objects=[things(2)], planner={"samples": 8, "budget": 300})
    mission.workers, warnings = workers, []
    workers.on_warning = warnings.append
    mission.progress = lambda label, total: lambda units=1: on_progress()
    found = data.improvement(mission.improve(100), 0.95), data.run(mission.run(3), True)
    assert warnings == []
    return found


@pytest.fixture(scope="module")
def alone():
    return figures(xfrm.Workers(1))


def once(after, act):
    calls = iter(range(10**9))
    return lambda: next(calls) == after and act()


def test_workers_give_the_same_results_also_when_one_is_killed(alone):
    killed = []

    def kill():
        killed.append(worker._workers[0].process)
        killed[0].kill()

    with xfrm.Workers(2) as workers:
        assert figures(workers, once(100, kill)) == alone
        assert [each.process for each in worker._workers] not in ([], killed)
    assert alone[0]["revisions"] and alone[1]["swaps"]
    assert (killed[0].returncode, worker._workers) == (-signal.SIGKILL, [])


def test_a_small_job_starts_no_worker(monkeypatch):
    monkeypatch.setattr(worker, "start", lambda name: pytest.fail("a worker was started"))
    monkeypatch.setattr(pool, "SERIAL_SECONDS", 60)
    with xfrm.Workers() as workers:
        xfrm.load("errand", workers=workers).project()
        assert workers._threads is None


def test_a_bug_in_a_plan_reads_the_same_from_a_worker(write):
    plan = write("bug.hy", "(defplan main []\n  (when (chance 0.05) (/ 1 0)))")
    one, two = (cli("project", plan, "--workers", count) for count in (1, 2))
    assert (two.exit_code, two.stderr) == (2, one.stderr)
    assert "bug.hy:2: ZeroDivisionError" in one.stderr


def test_a_plan_that_kills_its_workers_gets_a_message(write):
    source = f"(import os)\n(defplan main [] (when (!= (os.getpid) {os.getpid()}) (os._exit 7)))"
    result = cli("project", write("fatal.hy", source), "--workers", 2, "-n", 2)
    assert result.exit_code == 2
    assert "3 workers died on one batch; the last ended with status 7" in result.stderr


def test_what_a_worker_cannot_do_is_done_here(write):
    source = f"(import os)\n(defplan main [] (/ 1 (= (os.getpid) {os.getpid()})))"
    result = cli("project", write("here.hy", source), "--workers", 2, "--json")
    assert json.loads(result.stdout)["utility"]["mean"] == 100
    assert result.stderr.count("what a worker cannot do is done here") == 1


def test_a_dropped_pool_can_be_collected_while_another_starts_a_worker():
    with worker._lock:
        assert worker._lock.acquire(blocking=False)  # or else the next line would never return
        worker.stop("dropped")
        worker._lock.release()
    with pytest.raises(xfrm.InputError, match="have been closed"):
        worker.perform("dropped", b"", b"")


def test_a_world_that_cannot_be_sent_is_projected_here(write):
    write(
        "worlds/odd/world.py",
        """
        import xfrm

        class Odd(xfrm.World):
            @classmethod
            def prepare(cls, setup, folder):
                return lambda: None
        """,
    )
    result = cli(
        "project",
        write("worlds/odd/scenarios/odd.toml", 'world = "odd"\njob = "(wait 6)"'),
        "--workers",
        2,
        "--json",
    )
    assert json.loads(result.stdout)["utility"]["mean"] == 99
    assert "what a worker cannot do is done here" in result.stderr


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def dask(*words, folder, path=os.environ["PATH"]):
    command = [Path(sys.executable).with_name("dask"), *words, "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    settings = {"cwd": folder, "env": os.environ | {"PATH": path, "TMPDIR": str(folder)}}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **settings) as process:
        try:
            next(
                line for line in process.stderr if "Scheduler at" in line or "Registered to" in line
            )
            yield process
        finally:
            process.kill()


def test_a_cluster(alone, tmp_path, monkeypatch):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    hand = ("worker", address, "--no-nanny", "--nthreads", "1")
    far = tmp_path / "far"
    far.mkdir()
    with dask("scheduler", "--port", str(port), folder=far):
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "EMPTY_SECONDS", 0)
            assert (
                "has no worker; start one" in cli("project", "errand", "--cluster", address).stderr
            )

        with dask(*hand, folder=far), dask(*hand, folder=far) as doomed:
            with xfrm.Workers(cluster=address) as workers:
                assert figures(workers, once(100, doomed.kill)) == alone
            assert doomed.wait() == -signal.SIGKILL

            # The user's folder is sent along, and afresh for each command.
            mine = tmp_path / "mine"
            cli("new", mine)
            (mine / "worlds/garden/experiments").mkdir()
            trial = (
                "lambda case, method, seed, include: {'here': int(%r in __file__), 'n': %d + seed}"
            )
            for number in (1, 2):
                source = f"xfrm.Experiment('', ['a'], ['b'], {trial % (str(mine), number)})"
                (mine / "worlds/garden/experiments/far.py").write_text(
                    f"import xfrm\nexperiment = {source}"
                )
                found = cli_json(
                    "experiment", "far", "--include", mine, "--runs", 3, "--cluster", address
                )
                assert (found["rows"][0]["here"], found["rows"][0]["n"]) == (0, number + 1)
            words = ("improve", "garden", "--include", mine, "--json")
            there = cli(*words, "--cluster", address)
            assert (there.stdout, there.stderr) == (cli(*words).stdout, "")

            with dask(*hand, folder=far, path=str(far)):
                result = cli("project", "errand", "--cluster", address)
            assert (result.exit_code, "has no SWI-Prolog; install" in result.stderr) == (2, True)


def test_an_unreachable_scheduler_gets_a_message():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = cli("project", "errand", "--cluster", f"127.0.0.1:{closed.getsockname()[1]}")
    assert result.exit_code == 2
    assert "no Dask scheduler answers at 127.0.0.1" in result.stderr
    assert "is not an address" in cli("run", "errand", "--cluster", "no port").stderr
