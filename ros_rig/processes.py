"""Starting, killing and restarting the rig's server, and reading what it has done."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from ros_rig.isolated import is_isolated

ENDINGS = ("succeeded", "aborted", "cancelled", "killed")


class ServerEvent(NamedTuple):
    """A line of a server's log."""

    time: float
    action: str
    label: str
    event: str


class ServerProcess:
    """Use it with `with`. `words` are the arguments of `ros_rig.server` after its log."""

    def __init__(self, log: Path, *words: str) -> None:
        if not is_isolated():
            raise SystemExit("ROS would reach the network: start this through ros_rig.isolated")
        self._log, self._words = log, words
        log.touch()

    def __enter__(self) -> ServerProcess:
        self.start()
        return self

    def __exit__(self, *rest: object) -> None:
        self.process.terminate()
        try:
            self.process.wait(5)
        finally:
            self.process.kill()

    def start(self) -> None:
        """Start it, and wait until it serves."""
        command = [sys.executable, "-m", "ros_rig.server", str(self._log), *self._words]
        self.process = subprocess.Popen(
            command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, start_new_session=True
        )
        assert self.process.stdout is not None
        with self.process.stdout as output:
            if output.readline() != b"ready\n":
                raise SystemExit("the rig's server did not start")

    def kill(self) -> None:
        """As a crash would, with no word to anybody. The log notes the goals that die with it."""
        self.process.kill()
        self.process.wait()
        lines = [json.dumps([time.time(), "", label, "killed"]) for label in self.running()]
        with self._log.open("a") as log:
            log.writelines(f"{line}\n" for line in lines)

    def events(self) -> list[ServerEvent]:
        """All that it has done, also before its restarts."""
        return [ServerEvent(*json.loads(line)) for line in self._log.read_text().split("\n")[:-1]]

    def story(self) -> list[str]:
        """Each event as `label event`, from the acceptance on."""
        told = (each for each in self.events() if each.event != "asked")
        return [f"{each.label or each.action} {each.event}" for each in told]

    def running(self) -> list[str]:
        """The labels of the goals that it is at work on."""
        labels = []
        for each in self.events():
            if each.event == "accepted":
                labels.append(each.label)
            elif each.event in ENDINGS:
                labels.remove(each.label)
        return labels
