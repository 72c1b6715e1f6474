"""The transport for simulated time: the planner thinks in this process while the clock stands."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

from xfrm.plan.values import frozen
from xfrm.planner.allowance import WORK_PER_SECOND
from xfrm.planner.decide import Answer, Question, Resources, decide
from xfrm.runtime.executor import Executor


@dataclass(frozen=True, slots=True)
class LocalPlanner:
    """Its answers arrive after the question's `delay`, and take the work that fits into that.

    Work is counted and not timed, so that one seed gives one run on any machine.
    Runs that are given the same `openings`, and start from the same beliefs, share their first.
    """

    executor: Executor
    resources: Callable[[], Resources]  # for one question
    openings: dict[Hashable, Answer]

    def ask(self, question: Question, reply: Callable[[Answer, float], None]) -> None:
        """Decide, and reply at once."""
        opening = self._opening(question)
        if (answer := self.openings.get(opening)) is None:
            limited = replace(question, work=question.delay * WORK_PER_SECOND)
            answer = decide(limited, resources := self.resources())
            if opening is not None and not resources.is_halted():
                self.openings[opening] = replace(answer, warnings=())
        reply(answer, question.state.time + question.delay)

    def _opening(self, question: Question) -> Hashable:
        executor = self.executor
        if executor.started or executor.timeline.now:
            return None
        beliefs = frozen([change[1:4] for change in executor.world.beliefs.log])
        return executor.program, question.seed, question.speed_ups, beliefs
