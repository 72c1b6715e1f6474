"""Setting a program going in a scenario's true world."""

from xfrm.copying.blueprint import Blueprint, true_world
from xfrm.projection.auditing import audit_of
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.world.facts import Facts
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario
from xfrm.world.stray import seed_before_start, seed_python
from xfrm.world.timeline import Timeline
from xfrm.world.world import World


def start(
    scenario: Scenario, program: Program, luck: Luck, blueprint: Blueprint | None = None
) -> Executor:
    """An executor at the start of a scenario, in the true world."""
    blueprint, timeline = blueprint or Blueprint(scenario), Timeline()
    may_draw = audit_of(program).may_draw
    seed_before_start(luck, may_draw)
    world = true_world(scenario, luck, timeline, Facts(timeline))
    with world.truth.backdated(0), world.beliefs.backdated(0):
        scenario.team.tell(world.beliefs)
        world.begin()
    seed_python(luck, may_draw and program.namespace.imports)
    return executor_for(scenario, program, world, timeline, blueprint)


def executor_for(
    scenario: Scenario, program: Program, world: World, timeline: Timeline, blueprint: Blueprint
) -> Executor:
    """An executor that is about to begin `main` in this world."""
    executor = Executor(program, world, timeline, scenario.horizon)
    executor.blueprint = blueprint
    return executor
