"""The executor's end of the channel to the planner's process."""

import asyncio
import pickle
import sys
from contextlib import suppress

from xfrm.live.messages import OUT_OF_MEMORY, Request, Response, pickled
from xfrm.runtime.program import Library
from xfrm.workers.channel import LENGTH_BYTES, ending, launching
from xfrm.workers.pool import Workers
from xfrm.world.scenario import Scenario


class PlannerLostError(Exception):
    """The process died or hung. It has been cleared away, and the next request starts another."""


class PlannerLink:
    """Starts the planner's process when it is needed, and carries one request at a time."""

    def __init__(self, scenario: Scenario, library: Library, workers: Workers) -> None:
        self.sampled = 0  # futures in the request at hand
        self._patience = scenario.planning.patience
        self._process: asyncio.subprocess.Process | None = None
        self.caveat = _memory_caveat(scenario, workers)  # for the user, or else empty

        world_file = scenario.content.worlds().get(scenario.world_name)
        self._greeting = pickled((world_file, scenario.planning.memory))
        count = None if workers.address else workers.count or 1
        self._greeting += pickled((scenario.as_modelled(), library.sources, count, workers.address))

    @property
    def pid(self) -> int | None:
        """The process's number, while there is one."""
        return self._process.pid if self._process else None

    async def open(self) -> asyncio.subprocess.Process:
        """The process, which is started if it is not running."""
        if self._process is None:
            command, options = launching("xfrm.live.planner_process")
            self._process = await asyncio.create_subprocess_exec(*command, **options)
            assert self._process.stdin is not None
            self._process.stdin.write(self._greeting)
        return self._process

    async def ask(self, request: Request) -> Response:
        """Wait for the response. If the process dies or hangs, this raises `PlannerLostError`."""
        process = await self.open()
        assert process.stdin is not None
        assert process.stdout is not None
        self.sampled = 0
        try:
            process.stdin.write(pickled(request))
            while True:
                async with asyncio.timeout(self._patience):
                    size = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES))
                    message = pickle.loads(await process.stdout.readexactly(size))
                if isinstance(message, Response):
                    return message
                self.sampled = message
        except TimeoutError:
            await self.close()
            raise PlannerLostError(f"gave no sign of life for {self._patience:g} s") from None
        except (asyncio.IncompleteReadError, ConnectionError):
            raise await self.loss() from None

    async def loss(self) -> PlannerLostError:
        """Wait until the process ends, and say how it did."""
        process = await self.open()
        status = await process.wait()
        await self.close()
        if status == OUT_OF_MEMORY:
            return PlannerLostError("ran out of memory")
        return PlannerLostError(ending(status))

    async def close(self) -> None:
        """Kill the process, and wait until it has gone."""
        process, self._process = self._process, None
        if process is not None:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()


def _memory_caveat(scenario: Scenario, workers: Workers) -> str:
    """Where a memory limit that the scenario asks for will not hold."""
    if scenario.planning.memory == type(scenario.planning)().memory:
        return ""
    if sys.platform != "linux":
        return "planner.memory limits the planner only on Linux; here it has no limit"
    if workers.address:
        return "planner.memory does not limit the cluster's workers; set their limits there"
    return ""
