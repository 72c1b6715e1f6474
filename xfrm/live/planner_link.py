"""The executor's end of the line to the planner's process."""

from __future__ import annotations

import asyncio
import os
import pickle
import sys
from contextlib import suppress

from xfrm.live.messages import LENGTH_BYTES, Answer, Request, framed
from xfrm.plan.reading import deep_stack
from xfrm.runtime.program import Library
from xfrm.world.scenario import Scenario


class PlannerLostError(Exception):
    """The process died or hung. It has been cleared away, and the next request starts another."""


class PlannerLink:
    def __init__(self, scenario: Scenario, library: Library) -> None:
        self.sampled = 0  # futures in the request at hand
        self._patience = scenario.planning.patience
        self._process: asyncio.subprocess.Process | None = None

        world_file = scenario.content.worlds().get(scenario.world_name)
        with deep_stack():
            self._greeting = framed((world_file, scenario.planning.memory))
            self._greeting += framed((scenario.as_modelled(), library.sources))

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    async def open(self) -> asyncio.subprocess.Process:
        if self._process is None:
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "xfrm.live.planner_process", str(os.getpid())),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                stderr=None if os.environ.get("XFRM_TRACEBACK") else asyncio.subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # a Ctrl-C at the terminal is for the executor
            )
            assert self._process.stdin is not None
            self._process.stdin.write(self._greeting)
        return self._process

    async def ask(self, request: Request) -> Answer:
        process = await self.open()
        assert process.stdin is not None
        assert process.stdout is not None
        self.sampled = 0
        try:
            with deep_stack():
                process.stdin.write(framed(request))
            while True:
                async with asyncio.timeout(self._patience):
                    size = int.from_bytes(await process.stdout.readexactly(LENGTH_BYTES))
                    message = pickle.loads(await process.stdout.readexactly(size))
                if isinstance(message, Answer):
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
        if status == 12:
            return PlannerLostError("ran out of memory")
        return PlannerLostError(
            f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        )

    async def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()
