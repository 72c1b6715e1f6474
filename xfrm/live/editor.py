"""Changing the plan of a live run."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from xfrm.live.clock import WallClock
from xfrm.plan.source import Plan
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.swap import swap


class Editor:
    """Plans are compiled off the executor's thread, so that a swap costs it only the swap."""

    def __init__(self, executor: Executor, clock: WallClock) -> None:
        self._executor, self._clock = executor, clock
        self._thread = ThreadPoolExecutor(1, "xfrm-compiler")

    async def compile(self, plan: Plan, base: Program | None) -> Program:
        """As a revision of `base`, whose namespace it keeps, or else afresh."""
        library, namespace = self._executor.program.library, base.namespace if base else None
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._thread, Program, plan, library, namespace)

    async def revised(self, change: Callable[[Plan], Plan]) -> Program:
        """The plan in force with a change, which is made again if a swap comes between."""
        while True:
            base = self._executor.program
            program = await self.compile(change(base.plan), base)
            if self._executor.program is base:
                return program

    def install(self, program: Program) -> None:
        """Swap the program in, at the wall clock's present time."""
        self._clock.deliver(lambda: swap(self._executor, program))

    def close(self) -> None:
        """Wait for a compilation that is under way, and end the thread."""
        self._thread.shutdown()
