"""The view of a run as it goes."""

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from xfrm.live.session import Live
from xfrm.plan.terms import head_of
from xfrm.plan.values import show
from xfrm.report.wording import counted, heading, printable, seconds
from xfrm.runtime.task import Task
from xfrm.world.world import FEEDBACK


def dashboard(live: Live, rows: int) -> RenderableType:
    """Render a live run's time, planner, world and running tasks, in about `rows` rows."""
    executor = live.executor
    pace = f" at {live.factor:g} times real time" if live.factor != 1 else ""
    title = heading(f"{live.scenario.name}: {seconds(round(executor.timeline.now, 1))}{pace}")

    tasks = Text("\n", no_wrap=True, overflow="ellipsis").join(_running(live)[-max(rows - 4, 3) :])
    body = Table.grid(padding=(0, 2), expand=True)
    if executor.record.has_truth and (picture := executor.world.draw()):
        body.add_column()
        body.add_column(ratio=1, no_wrap=True)
        body.add_row(picture, tasks)
    else:
        body.add_row(tasks)
    return Group(title, _planner(live), body)


def _running(live: Live) -> list[Text]:
    """The live calls and the user's own steps, each under the one above it."""
    record, lines = live.executor.record, []
    depths: dict[Task | None, int] = {None: -1}
    for task in live.executor.root.live():
        step = task.step
        own = not (step.site.in_library or step.site.revised or step.role == "implicit")
        shown = own or step.role in ("call", "action")
        depth = depths[task] = depths[task.parent] + shown
        if shown:
            style = "yellow" if task.verdict else "bold" if step.role == "action" else ""
            lines.append(Text(" " * min(depth, 20) + printable(record.label(task)), style))
            name, robot = head_of(step.term), task.plans.robot
            report = record.world.beliefs[FEEDBACK, name if robot is None else (name, robot)]
            if step.role == "action" and report is not None:
                lines[-1].append(f" {printable(show(report))}", "cyan")
    return lines


def _planner(live: Live) -> Text:
    if live.planner is None:
        return Text("planner: off", "dim")
    reason = live.controller.thinking_about
    state = f"thinking: {printable(reason)}" if reason else "idle"
    line = Text(f"planner: {state}", "cyan", no_wrap=True, overflow="ellipsis")
    if reason and live.planner.link.sampled:
        line.append(f", {counted(live.planner.link.sampled, 'future')}")
    swaps = sum(decision.swapped_at is not None for decision in live.controller.decisions)
    return line.append(f" · {counted(swaps, 'swap')}", "dim")
