"""The planner's process. It is told a scenario, and then answers requests until its input ends."""

import os
import pickle
import time
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.live.messages import OUT_OF_MEMORY, Request, Response, pickled
from xfrm.planner.decide import Answer, Question, Resources, decide, unrevised
from xfrm.projection.packing import Unpacker
from xfrm.runtime.program import Library
from xfrm.workers.channel import as_child, receive
from xfrm.workers.pool import Workers
from xfrm.world.plugins import load_world
from xfrm.world.scenario import Scenario

_BEAT_SECONDS = 0.1


class PlannerServer:
    """Reads the scenario from its channel, and loads the world, the library and the rules."""

    def __init__(self, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        self._inbox, self._outbox = inbox, outbox
        self._sampled, self._last_beat = 0, 0.0
        world_file, memory = self._receive()
        _limit_memory(memory)
        if world_file is not None:
            load_world(world_file)  # before the pickles that name its classes

        self._scenario: Scenario
        self._scenario, sources, count, cluster = self._receive()
        self._workers = Workers(count, cluster)
        self._unpacker = Unpacker(self._scenario, Library(self._scenario.world, sources))
        with suppress(InputError):  # to start Prolog; a fault is reported with the first answer
            self._critic()

    def serve(self) -> None:
        """Answer requests until the channel closes, which raises `EOFError`."""
        while True:
            request = self._receive()
            try:
                answer = self._answer(request)
            except MemoryError:
                raise
            except Exception as error:
                answer = unrevised(error)
            self._send(Response.of(answer))

    def _critic(self) -> Critic:
        return Critic(self._scenario.content, self._scenario.world_name)

    def _answer(self, request: Request) -> Answer:
        self._sampled, state = 0, self._unpacker.unpack(request.state)
        recheck = tuple(each.accepted(state.program.revised(each.plan)) for each in request.recheck)
        settings = request.job, request.seed, request.speed_ups, request.delay
        question = Question(state, *settings, recheck=recheck, withheld=request.withheld)
        resources = Resources(self._scenario, self._critic, self._workers, self._beat)
        return decide(replace(question, seconds=request.due - time.time()), resources)

    def _beat(self) -> None:
        """A sign of life, which is also the progress to show."""
        self._sampled += 1
        if time.monotonic() - self._last_beat > _BEAT_SECONDS:
            self._last_beat = time.monotonic()
            self._send(self._sampled)

    def _send(self, message: Response | int) -> None:
        self._outbox.write(pickled(message))
        self._outbox.flush()

    def _receive(self) -> Any:
        return pickle.loads(receive(self._inbox))


def _limit_memory(megabytes: int) -> None:
    with suppress(ImportError, OSError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (megabytes * 10**6,) * 2)


def main() -> None:
    """Serve at a low priority. The exit status says whether memory ran out."""
    inbox, outbox = as_child()
    with suppress(AttributeError, OSError):
        os.nice(10)
    try:
        PlannerServer(inbox, outbox).serve()
    except EOFError:
        os._exit(0)
    except MemoryError:
        os._exit(OUT_OF_MEMORY)


if __name__ == "__main__":
    main()
