"""Scoring and criticising futures in batches, here or on workers."""

import pickle
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from xfrm.content import Content
from xfrm.critic import engine
from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.plan.reading import deep_stack
from xfrm.planner.outlook import Finding
from xfrm.planner.risks import failures_of
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.packing import Packer, Unpacker
from xfrm.projection.projector import Projector
from xfrm.projection.scoring import Score
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.program import Library, Program
from xfrm.workers.pool import Workers
from xfrm.world.scenario import Scenario

OUTLOOK = "outlook"  # the stream that reports are drawn from, and searches never see


class Scored(NamedTuple):
    """What a race needs of a future."""

    score: Score
    draws: int  # a hash of how they fell
    work: int  # what it takes to simulate


class Sampler:
    """A projector whose work can be shared out."""

    def __init__(
        self,
        projector: Projector,
        scenario: Scenario,
        critic: Callable[[], Critic],
        workers: Workers,
    ) -> None:
        self.projector, self.scenario = projector, scenario
        self._critic, self._workers = critic, workers
        self._packed_plans: dict[Program, bytes] = {projector.state.program: b""}

    @cached_property
    def critic(self) -> Critic:
        """This process's critic, which is only made if it is needed."""
        return self._critic()

    def scores(self, stream: str, wanted: Sequence[tuple[Program, range]]) -> Iterator[Scored]:
        """The future of each program and number in turn."""
        items = [(index, n) for index, (_, numbers) in enumerate(wanted) for n in numbers]
        return self._workers.map(_Scoring(self, [plan for plan, _ in wanted], stream), items)

    def findings(self, program: Program, count: int) -> Iterator[Finding]:
        """The score and the failures of each future of the outlook, in order."""
        return self._workers.map(_Criticising(self, [program], OUTLOOK), range(count))

    @cached_property
    def packed(self) -> tuple[bytes, bytes]:
        """What stays the same for a whole run, and what is this projector's own."""
        projector = self.projector
        sources = projector.state.program.library.sources
        try:
            state = Packer(self.scenario, projector.state.program).pack(projector.state)
        except InputError as error:  # the work is then done in this process
            raise pickle.PicklingError(error.message) from None
        own = state, projector.job, projector.seed, projector.delay
        return _packed((self.scenario.as_modelled(), sources)), _packed(own)

    def packed_plan(self, program: Program) -> bytes:
        """The program's plan for a worker. The belief state's own needs no bytes."""
        if program not in self._packed_plans:
            self._packed_plans[program] = _packed(program.plan)
        return self._packed_plans[program]


@dataclass(frozen=True)
class _Sampling:
    sampler: Sampler
    programs: Sequence[Program]
    stream: str

    @property
    def content(self) -> Content:
        return self.sampler.scenario.content

    def portable(self) -> Callable[[Content, Sequence[Any]], list[Any]]:
        plans = [self.sampler.packed_plan(program) for program in self.programs]
        return partial(_elsewhere, type(self), self.sampler.packed, plans, self.stream)


class _Scoring(_Sampling):
    @collector_paused()
    def __call__(self, items: Sequence[tuple[int, int]]) -> list[Scored]:
        futures = self.sampler.projector.futures
        return [
            Scored(future.score, future.draws, future.work)
            for index, group in groupby(items, itemgetter(0))
            for future in futures(self.programs[index], self.stream, map(itemgetter(1), group))
        ]


class _Criticising(_Sampling):
    @collector_paused()
    def __call__(self, numbers: Sequence[int]) -> list[Finding]:
        projector, findings = self.sampler.projector, []
        for future in projector.futures(self.programs[0], self.stream, numbers):
            if future.failures is None:
                future.failures = failures_of(future, self.sampler.critic, projector.job)
            findings.append((future.score, future.failures, future.left_to_chance))
        return findings


def _packed(value: object) -> bytes:
    with deep_stack():
        return zlib.compress(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), 1)


# In a worker.


def warm_up() -> None:
    """Start Prolog, so that the first batch need not wait for it."""
    engine.version()


def _unpacked(data: bytes) -> Any:
    with deep_stack():
        return pickle.loads(zlib.decompress(data))


def _elsewhere(
    kind: Any,
    packed: tuple[bytes, bytes],
    plans: list[bytes],
    stream: str,
    content: Content,
    items: Sequence[Any],
) -> Any:
    sampler, compiled = _arrived(content, *packed)
    return kind(sampler, [compiled(plan) for plan in plans], stream)(items)


@lru_cache(maxsize=1)
def _setting(content: Content, data: bytes) -> tuple[Scenario, Unpacker, Callable[[], Critic]]:
    scenario, sources = _unpacked(data)
    scenario = replace(scenario, content=content)
    critic = cache(partial(Critic, content, scenario.world_name))
    return scenario, Unpacker(scenario, Library(scenario.world, sources)), critic


@lru_cache(maxsize=2)
def _arrived(
    content: Content, setting: bytes, own: bytes
) -> tuple[Sampler, Callable[[bytes], Program]]:
    scenario, unpacker, critic = _setting(content, setting)
    packed, *settings = _unpacked(own)
    state: BeliefState = unpacker.unpack(packed)

    @cache
    def compiled(plan: bytes) -> Program:
        return state.program.revised(_unpacked(plan)) if plan else state.program

    return Sampler(Projector(state, *settings), scenario, critic, Workers(1)), compiled
