"""The task tree."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rich.table import Table
from rich.text import Text

from xfrm.language.exits import EXITS
from xfrm.report.medium import GUIDE, ByMedium, boxed, stretch
from xfrm.report.wording import counted, number, printable
from xfrm.runtime.record import Record
from xfrm.runtime.task import EVAPORATED, FAILED, SUCCEEDED, Task

_MARKS = {SUCCEEDED: ("✓", "green"), FAILED: ("✗", "bold red"), EVAPORATED: ("~", "yellow")}
_CALLING = ("call", "action")
_DEEPEST = 12
_BROWSER_ROWS = 40


@dataclass(slots=True)
class _TreeLine:
    task: Task
    children: list["_TreeLine"] = field(default_factory=list)
    omitted: int = 0  # siblings left out just before this one


def tasks_shown(record: Record) -> ByMedium:
    """Render the task tree. A browser has room for more of it, and for a bar beside each task."""
    return ByMedium(
        lambda: [boxed("outline tasks", task_tree(record, _BROWSER_ROWS, bars=True))],
        [task_tree(record)],
    )


def task_tree(record: Record, rows: int = 22, bars: bool = False) -> Table:
    """Render as many whole levels of the task tree as fit in about `rows` rows."""
    root = _TreeLine(record.tasks[0])
    level, used = [root], 1
    for _ in range(_DEEPEST):
        below = [(node, notable(record, node.task)) for node in level]
        crowded = used + sum(len(tasks) for _, tasks in below) > rows
        if crowded and used > rows // 3:
            break
        room = max((rows - used) // len(level), 2)
        for node, tasks in below:
            node.children = _some(tasks, room if crowded else len(tasks))
        level = [child for node in level for child in node.children]
        used += len(level)
        if not level:
            break

    table = Table.grid(padding=(0, 1), expand=True)
    table.add_column(no_wrap=True, overflow="ellipsis", ratio=1)
    table.add_column(justify="right", style="dim", no_wrap=True)
    if bars:
        table.add_column(no_wrap=True)
    for label, task in _rows(record, root, "", ""):
        cells = [Text(task_times(record, task)), *[_bar(record, task)] * bars] if task else []
        table.add_row(label, *cells)
    return table


def notable(record: Record, task: Task) -> list[Task]:
    """Return the nearest tasks below this one that are worth showing, in order of starting.

    They are those that the plan's author wrote, and calls or actions that took time or failed.
    """
    found = []
    stack = record.children(task)[::-1]
    while stack:
        child = stack.pop()
        step = child.step
        own = not step.site.in_library and not step.site.revised
        took_time = record.time(child.end) > record.time(child.start)
        significant = step.role in _CALLING and (took_time or child.status is FAILED)
        if step.role != "implicit" and (own or significant):
            found.append(child)
        else:
            stack += record.children(child)[::-1]
    return sorted(found, key=lambda child: child.start)


def _some(tasks: list[Task], room: int) -> list[_TreeLine]:
    if len(tasks) <= room + 1:
        return [_TreeLine(task) for task in tasks]
    head, tail = tasks[: (room + 1) // 2], tasks[-(room // 2) :]
    nodes = [_TreeLine(task) for task in head + tail]
    nodes[len(head)].omitted = len(tasks) - len(nodes)
    return nodes


def task_label(record: Record, task: Task) -> Text:
    """Render a task's step with a mark for how it ended, and why if it failed or was stopped."""
    if task.status is EVAPORATED and not _was_stopped(task):
        return Text.assemble(("↩", "green"), " ", printable(record.label(task)))
    label = Text.assemble(_MARKS.get(task.status, "…"), " ", printable(record.label(task)))
    if task.status is FAILED:
        label.append(f"  {printable(task.value.kind)}", "red")
    elif task.status is EVAPORATED and task.parent and not _was_stopped(task.parent):
        label.append(f"  {printable(task.value.why)}", "yellow")
    return label


def _was_stopped(task: Task) -> bool:
    """Whether it was evaporated from outside, and not left early from within."""
    return task.status is EVAPORATED and task.value.why not in EXITS


def task_times(record: Record, task: Task) -> str:
    """Say when a task ran, as in "2 to 5 s", or "2 s" if it took no time."""
    start, end = number(record.time(task.start)), number(record.time(task.end))
    return f"{start} s" if start == end else f"{start} to {end} s"


def _bar(record: Record, task: Task) -> Text:
    start, end = (record.time(each) / (record.duration or 1.0) for each in (task.start, task.end))
    colour = "red" if task.status is FAILED else "yellow" if _was_stopped(task) else "blue"
    return Text("━", stretch(start, end, colour))


def _rows(
    record: Record, node: _TreeLine, lead: str, indent: str
) -> Iterator[tuple[Text, Task | None]]:
    yield Text.assemble((lead, GUIDE), task_label(record, node.task)), node.task
    for child in node.children:
        if child.omitted:
            omitted = counted(child.omitted, "more task")
            yield Text.assemble((f"{indent}┊ ", GUIDE), (omitted, "dim")), None
        last = child is node.children[-1]
        guides = ("└ ", "  ") if last else ("├ ", "│ ")
        yield from _rows(record, child, indent + guides[0], indent + guides[1])
