"""Many goals at once, with cancels, swaps and server kills at random moments."""

import asyncio
import random
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import xfrm
from ros_rig.missions import rig_mission, until
from ros_rig.processes import ServerProcess

_AT_ONCE = 25  # jobs
_QUIET = ("--ros-args", "--log-level", "error")  # or each goal that a restart has lost is logged
_JOB_SECONDS = 60  # after which a job counts as hanging


@dataclass(frozen=True)
class Aftermath:
    """What a storm has left."""

    endings: Counter[str]  # of the jobs, by kind of failure; `hanging` if one never ended
    swaps: int
    kills: int
    left_running: list[str]  # on the server, as the last job ended
    sent_twice: list[str]
    ended_early: list[str]  # whose job was over while the goal ran on


async def storm(log: Path, goals: int, kills: int, seed: int) -> Aftermath:
    """Run so many jobs of one goal each. Every job that comes or goes is a swap of the plan."""
    luck, endings, ended_early = random.Random(seed), Counter[str](), list[str]()
    room, swaps = asyncio.Semaphore(_AT_ONCE), 0

    async def job(label: str) -> None:
        nonlocal swaps
        step = _step(label, luck)
        async with room:
            ticket = await live.add_job(step)
            if is_withdrawn := luck.random() < 0.25:
                await asyncio.sleep(luck.choice([0, luck.uniform(0, 0.3)]))
                await live.withdraw(ticket)
            swaps += 1 + is_withdrawn
            ended, _ = await asyncio.wait([ticket.ended], timeout=_JOB_SECONDS)
        failure = ticket.ended.result() if ended else xfrm.Failure("hanging")
        endings[failure.kind if failure else "succeeded"] += 1
        if label in server.running():
            ended_early.append(label)

    def has_ended(count: int) -> bool:
        return endings.total() >= count

    async def crash() -> None:
        for count in sorted(luck.sample(range(goals - _AT_ONCE), kills)):
            await until(partial(has_ended, count), 600)
            server.kill()
            await asyncio.sleep(luck.choice([0, 0, 2.5]))  # the last outlasts its lease
            await asyncio.to_thread(server.start)

    mission = rig_mission("(seq)", patience=3)
    with ServerProcess(log, "work", "--bare", "--seed", str(seed), *_QUIET) as server:
        async with xfrm.Live(mission, xfrm.RosRobot(), serve=True, planning=False) as live:
            live.on_notice = lambda text, is_warning: None
            await asyncio.gather(crash(), *(job(f"goal-{number}") for number in range(goals)))
        left_running = server.running()
        sent = Counter(each.label for each in server.events() if each.event == "asked")
    twice = [label for label, count in sent.items() if count > 1]
    return Aftermath(endings, swaps, kills, left_running, twice, ended_early)


def _step(label: str, luck: random.Random) -> str:
    options = {
        "fails": 0.2,
        "reject": luck.random() < 0.05,
        "accept-after": luck.choice([0, 0, 0, 0.01]),
        "refuse-cancel": luck.random() < 0.15,
        "stopping": luck.choice([0, 0.05, 0.2]),
    }
    words = " ".join(f":{key} {value}" for key, value in options.items())
    work = f'(work "{label}" {luck.choice([0, luck.uniform(0.01, 0.5)]):.3f} {words})'
    return f"(with-timeout {luck.uniform(0.001, 0.4):.3f} {work})" if luck.random() < 0.4 else work
