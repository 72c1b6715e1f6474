"""A task tree that folds, and builds its rows only when they are opened."""

from collections.abc import Sequence

from rich.text import Text
from textual.widgets import Tree
from textual.widgets.tree import TreeNode

from xfrm.report.tasks import notable, task_label, task_times
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task

_PAGE = 100

# A task, or a run of siblings too long to list.
Item = Task | Sequence[Task]


class TaskTree(Tree[Item]):
    """A widget that shows a record's tasks, with long runs of siblings folded into groups."""

    record: Record
    every_task = False  # or only calls, actions and the user's own steps

    def __init__(self) -> None:
        super().__init__("")
        self.guide_depth = 2

    def show(self, record: Record) -> None:
        """Replace the tree with this record's, unfolded by one level."""
        self.record = record
        self.reset(self._label(record.tasks[0]), record.tasks[0])
        self._open(self.root)

    @property
    def chosen(self) -> Task:
        """The task at the cursor: of a group its first task, and without a cursor the root."""
        item = self.cursor_node.data if self.cursor_node else None
        return item if isinstance(item, Task) else item[0] if item else self.record.tasks[0]

    def reveal(self, task: Task) -> None:
        """Unfold down to a task, or to the nearest one above it that is shown."""
        wanted = {link.number for link in (task, *task.ancestors())}

        def leads_there(item: Item | None) -> bool:
            tasks = [item] if isinstance(item, Task) else item or ()
            return any(each.number in wanted for each in tasks)

        node = self.root
        while node.data is not task:
            self._open(node)
            inner = next((child for child in node.children if leads_there(child.data)), None)
            if inner is None:
                break
            node = inner
        self.call_after_refresh(self.move_cursor, node)

    def on_tree_node_expanded(self, event: Tree.NodeExpanded[Item]) -> None:
        """Build a node's rows when it is first unfolded."""
        self._fill(event.node)

    def _open(self, node: TreeNode[Item]) -> None:
        self._fill(node)
        node.expand()

    def _below(self, task: Task) -> list[Task]:
        return self.record.children(task) if self.every_task else notable(self.record, task)

    def _fill(self, node: TreeNode[Item]) -> None:
        if node.children or node.data is None:
            return
        tasks = self._below(node.data) if isinstance(node.data, Task) else node.data
        if len(tasks) <= _PAGE:
            for task in tasks:
                node.add(self._label(task), task, allow_expand=bool(self._below(task)))
            return

        size = max(_PAGE, -(-len(tasks) // _PAGE))
        for part in (tasks[start : start + size] for start in range(0, len(tasks), size)):
            times = f"{self.record.time(part[0].start):,g} to {self.record.time(part[-1].end):,g} s"
            node.add(Text(f"{len(part):,} tasks  {times}", "dim"), part)

    def _label(self, task: Task) -> Text:
        return task_label(self.record, task).append(f"  {task_times(self.record, task)}", "dim")
