"""Going on from a recording of format 1, which has the facts and the tasks but no stored state."""

from xfrm.copying.blueprint import Blueprint, true_world
from xfrm.plan.source import Plan
from xfrm.plan.terms import Form, Term, call
from xfrm.planner.starting import executor_for
from xfrm.recording.reader import Recording
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Library, Program
from xfrm.runtime.record import Record
from xfrm.runtime.task import RUNNING, SUCCEEDED, Task
from xfrm.world.facts import Facts
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario
from xfrm.world.timeline import Timeline
from xfrm.world.world import World

# Constructs that run each of their steps once, and where those start in the form.
_ONCE = dict.fromkeys(["seq", "par", "top-level", "serve", "partial-order"], 1)
_ONCE |= dict.fromkeys(["named", "with-revised", "with-valve", "with-timeout", "protect"], 2)
_ONCE |= {"defplan": 3, "with-policy": 2, "with-cleanup": 2, "when": 2, "let": 2, "as-robot": 2}
_ONCE |= {"with-replan-policies": 2, "guard": 3}


def restarted(
    scenario: Scenario, library: Library, blueprint: Blueprint, luck: Luck, recording: Recording
) -> Executor:
    """An executor with the recorded facts and time, about to start the latest plan anew.

    Steps of `main` that had succeeded are left out. The rest must be restartable, as the
    library's plans are.
    """
    old = recording.record
    plan = Plan.parse(recording.plan, "<the recorded plan>")
    if (main := plan.main) is not None:
        plan = plan.replacing(main, _left_to_do(main, old.tasks[0], old))

    timeline = Timeline()
    timeline.now, timeline.times = old.duration, list(old.timeline.times)
    beliefs = Facts(timeline)
    _restore(beliefs, old.world.beliefs)
    truth = old.world.truth if old.has_truth else None
    world = world_from_facts(scenario, luck, timeline, beliefs, truth)
    return executor_for(scenario, Program(plan, library), world, timeline, blueprint)


def world_from_facts(
    scenario: Scenario, luck: Luck, timeline: Timeline, beliefs: Facts, truth: Facts | None
) -> World:
    """A simulator that knows only facts of the past. Without a truth, it imagines one."""
    world = true_world(scenario, luck, timeline, beliefs)
    if truth is None:
        world.imagine()
    else:
        world.beliefs = Facts(Timeline())  # `begin` starts the world's own processes, nothing more
        with world.truth.backdated(0):
            world.begin()
        world.beliefs, world.truth = beliefs, Facts(timeline)
        _restore(world.truth, truth)
        world.truth.keep_apart_from(beliefs)
    world.resume()
    world.expect_messages()
    return world


def _restore(facts: Facts, recorded: Facts) -> None:
    for instant, predicate, subject, value, _ in recorded.log:
        with facts.backdated(instant):
            facts[predicate, subject] = value


def _left_to_do(form: Form, task: Task, record: Record) -> Form:
    """The form with an empty step in place of each that has succeeded."""
    start = _ONCE.get(form.head)
    if start is None:
        return form
    children = record.children(task)
    if form.head == "with-cleanup" and task.status is not RUNNING:
        return form  # the clean-up may have undone what the body did
    items: list[Term] = list(form.items[:start])
    for item in form.items[start:]:
        same = [child for child in children if child.step.term == item]
        child = next(
            (each for each in same if each.status is SUCCEEDED), same[-1] if same else None
        )
        children = [other for other in children if other is not child]
        if child is None or not isinstance(item, Form) or item.head == "setv":
            items.append(item)
        elif child.status is SUCCEEDED:
            items.append(item.with_items(item.items[:2]) if item.head == "named" else call("seq"))
        else:
            items.append(_left_to_do(item, child, record))
    return form.with_items(items)
