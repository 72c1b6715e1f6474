"""What the tests on real ROS share."""

import asyncio
from contextlib import asynccontextmanager

import xfrm
from ros_rig.missions import rig_mission


@asynccontextmanager
async def running(job, robot=None, **changes):
    """A live run of a job in the rig's world, or of a mission. `live.notices` has its warnings."""
    mission = rig_mission(job, **changes) if isinstance(job, str) else job
    live = xfrm.Live(mission, robot or xfrm.RosRobot(), planning=False)
    live.notices, live.mission = [], mission
    live.on_notice = lambda text, is_warning: live.notices.append(text)
    async with asyncio.timeout(40), live:
        yield live


def ran(job, robot=None, **changes):
    """The finished `Live`, with its `record`."""

    async def run():
        async with running(job, robot, **changes) as live:
            live.record = (await live.finished()).record
        return live

    return asyncio.run(run())


def diagnosis(live, record):
    return live.mission.critic.diagnose(record, live.mission.job)[0].path[-1]
