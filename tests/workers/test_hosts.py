"""Workers and the planner's process, on other systems and within other programs."""

import logging
import socket
import subprocess
import sys

import pytest

import xfrm
from xfrm.errors import InputError
from xfrm.live.planner_link import PlannerLink

# It answers only after its watch on the parent has had a turn, and then works for a long time.
CHILD = """
import time
from xfrm.workers.channel import as_child
_, outbox = as_child()
time.sleep(0.3)
outbox.write(b"alive")
outbox.flush()
time.sleep(60)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="the launcher is a shell")
def test_a_child_behind_a_launcher_lives_as_long_as_its_parent():
    with subprocess.Popen(["sleep", "60"]) as parent:
        launcher = ["sh", "-c", '"$@"; exit', "sh", sys.executable, "-c", CHILD, str(parent.pid)]
        with subprocess.Popen(launcher, stdout=subprocess.PIPE) as child:
            try:
                assert child.stdout.read(5) == b"alive"
                parent.kill()
                parent.wait()
                assert child.wait(30) == 0
            finally:
                child.kill()
                parent.kill()


@pytest.mark.parametrize(
    ("platform", "planning", "cluster", "caveat"),
    [
        ("darwin", {"memory": 500}, None, "only on Linux"),
        ("linux", {"memory": 500}, "tcp://127.0.0.1:1", "cluster's workers"),
        ("linux", {"memory": 500}, None, None),
        ("darwin", {}, None, None),
    ],
)
def test_a_memory_limit_that_will_not_hold_is_told(
    platform, planning, cluster, caveat, monkeypatch
):
    mission = xfrm.load("errand", changes={"planner": planning})
    monkeypatch.setattr(sys, "platform", platform)
    link = PlannerLink(mission.scenario, mission.program.library, xfrm.Workers(cluster=cluster))
    assert caveat in link.caveat if caveat else link.caveat == ""


def test_a_cluster_leaves_the_programs_loggers_alone():
    pytest.importorskip("distributed")
    loggers = [logging.getLogger(name) for name in ("asyncio", "distributed", "tornado")]
    before = [logger.level for logger in loggers]
    with socket.socket() as closed, pytest.raises(InputError, match="no Dask scheduler"):
        closed.bind(("127.0.0.1", 0))
        xfrm.Workers(cluster=f"127.0.0.1:{closed.getsockname()[1]}").__enter__()
    assert [logger.level for logger in loggers] == before
