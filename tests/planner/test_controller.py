"""Simulated and real time share one controller, and so they make the same decisions."""

import asyncio
import selectors
from dataclasses import replace

import pytest
from conftest import errand, things, transcript

import xfrm
from xfrm.plan.source import Plan
from xfrm.planner.allowance import WORK_PER_SECOND
from xfrm.planner.controller import Controller, Terms
from xfrm.planner.decide import Answer, Resources, decide
from xfrm.runtime.swap import swap

FACTOR = 2**-10  # so slow that the planner's process, which has a real clock, is never hurried


class MockClockLoop(asyncio.SelectorEventLoop):
    """Its clock jumps to the next timer, except while work outside the loop `holds` it."""

    def __init__(self):
        self.now, self.holds = 0.0, 0
        loop = self

        class Selector(selectors.DefaultSelector):
            def select(self, timeout=None):
                if loop.holds or timeout is None:
                    return super().select(0 if timeout == 0 else 0.05)
                events = super().select(0)
                loop.now += 0 if events else timeout
                return events

        super().__init__(Selector())

    def time(self):
        return self.now

    async def holding(self, work):
        self.holds += 1
        try:
            return await work
        finally:
            self.holds -= 1


async def live_run(mission, seed):
    """Its planner takes exactly the scenario's delay, by the mock clock."""
    loop, live = asyncio.get_running_loop(), xfrm.Live(mission, factor=FACTOR, seed=seed)
    await loop.holding(live.__aenter__())
    answer = live.planner._answer

    async def punctually(posted):
        result = await loop.holding(answer(posted))
        await asyncio.sleep(posted.request.delay / FACTOR)
        return result

    live.planner._answer = punctually
    run = await live.finished()
    await loop.holding(live.__aexit__(None))
    return run


def summary(run):
    return [
        (d.reason, d.time, d.swapped_at, [(a.revision.rule, a.gain) for a in d.accepted])
        for d in run.decisions
    ]


def test_a_scenario_makes_the_same_decisions_both_ways():
    changes = {"objects": [things(8)], "planner": {"samples": 8, "budget": 250}}
    seed, mission = 0, xfrm.load("learning", changes=changes)
    simulated = mission.run(seed)
    with asyncio.Runner(loop_factory=MockClockLoop) as runner:
        live = runner.run(live_run(mission, seed))

    assert len(simulated.decisions) > 1 and any(d.swapped_at for d in simulated.decisions)
    assert summary(live) == summary(simulated)
    assert transcript(live.record) == transcript(simulated.record)


class Manual:
    """A transport whose answers the test gives."""

    def __init__(self):
        self.asked = []

    def ask(self, question, reply):
        self.asked.append((question, reply))


@pytest.fixture
def controlled():
    mission, told = errand({"disappear": {"probability": 0.5, "at": [0, 10]}}), []
    executor, transport = mission.start(0), Manual()
    controller = Controller(executor, Terms(mission.job, 0, False, 5), told.append, told.append)
    controller.start(transport)
    return mission, executor, controller, transport.asked, told


def answer_to(mission, question, **options):
    resources = Resources(mission.scenario, lambda: mission.critic, mission.workers, **options)
    return decide(question, resources)


def test_news_waits_until_the_planner_is_free(controlled):
    _, executor, controller, asked, _ = controlled
    executor.world.news = "a bell rang"
    controller.advance(4, bool)
    assert len(asked) == 1

    asked[0][1](Answer(), 5)
    controller.advance(6, bool)
    assert (controller.thinking_about, asked[1][0].state.time) == ("a bell rang", 5)
    assert executor.world.news == ""


def test_an_answer_for_a_plan_that_has_been_replaced_is_dropped(controlled):
    mission, executor, controller, asked, told = controlled
    other = mission.program.revised(Plan.parse("(defplan main [] (wait 99))"))
    swap(executor, other)
    asked[0][1](answer_to(mission, asked[0][0]), 5)
    controller.advance(6, bool)
    assert (executor.program, told) == (other, ["dropped a stale plan"])


@pytest.mark.parametrize("still_pays", [True, False])
def test_a_late_answer_is_checked_again_from_the_present(controlled, still_pays):
    mission, executor, controller, asked, _ = controlled
    asked[0][1](answer := answer_to(mission, asked[0][0]), 11)
    controller.advance(12, bool)
    question, reply = asked[1]
    assert (question.recheck, question.state.time) == (answer.accepted, 11)

    reply(answer_to(mission, question) if still_pays else Answer(), 16)
    controller.advance(17, bool)
    assert [each.swapped_at for each in controller.decisions] == [16 if still_pays else None]
    assert (executor.program is mission.program) is not still_pays


def test_a_planner_whose_time_is_up_gives_what_it_has_and_is_asked_again(controlled):
    mission, _, _, asked, _ = controlled
    whole = answer_to(mission, asked[0][0])
    answers = (answer_to(mission, replace(asked[0][0], work=n)) for n in range(2000, 99_000, 1000))
    first = next(each for each in answers if each.accepted)
    assert (first.is_cut_short, first.follow_up) == (True, "the plan was revised")
    assert first.accepted[0].revision.rule == whole.accepted[0].revision.rule
    assert (whole.is_cut_short, whole.follow_up) == (False, "")


def test_in_real_time_the_clock_ends_a_search(controlled):
    mission, _, _, asked, _ = controlled
    answer = answer_to(mission, replace(asked[0][0], seconds=-1))
    assert (answer.accepted, answer.is_cut_short) == ((), True)


def test_a_decision_keeps_to_its_delay_and_is_given_longer_if_that_was_too_short():
    vanishing = {"disappear": {"probability": 0.5, "at": [0, 10]}}
    run = errand(vanishing, planner={"delay": 0.05}).run()
    made = run.decisions[: 1 + next(n for n, d in enumerate(run.decisions) if d.swapped_at)]
    assert [each.delay for each in made] == [0.05 * 2**n for n in range(len(made))]
    assert len(made) > 2
    assert made[-1].swapped_at == pytest.approx(sum(each.delay for each in made))
    assert all(each.projector.work <= each.delay * WORK_PER_SECOND * 1.2 for each in made)
    assert run.score.achieved == 4
