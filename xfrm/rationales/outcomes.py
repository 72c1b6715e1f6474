"""What came of a repair. Learning and projecting judge a replan policy by this one measure."""

from dataclasses import dataclass

from xfrm.plan.terms import head_of
from xfrm.runtime.record import Record
from xfrm.runtime.task import RUNNING, SUCCEEDED, Task
from xfrm.world.timeline import Event

REPLANNING, RESTORED = "replanning", "restored"


@dataclass(slots=True)
class OnTrial:
    """In a run that tries a replan policy out: it goes first, and the others stay as written."""

    policy: str | None = None


def cost_of(record: Record, replanning: Event) -> float | None:
    """The seconds until the rationale held and the robot's next action was done, once they have.

    It is the two-step lookahead of Cooksey's thesis. Only actions that take time count.
    """
    task, began = _task_of(record, replanning), record.time(replanning.instant)
    restored = None
    for event in reversed(record.timeline.events):
        if event.instant <= replanning.instant:
            break
        if event.task == task.number and event.what.head == RESTORED:
            restored = event.instant
    if restored is None:
        return None if task.status is RUNNING else record.time(task.end) - began

    scope, robot, following = _around(task, "with-replan-policies"), _around(task, "as-robot"), None
    for number in reversed(range(len(record.tasks))):
        later = record.tasks[number]
        if later.start < restored:
            break
        if later.step.role == "action" and record.time(later.end) > record.time(later.start):
            is_own = _around(later, "as-robot") is robot and any(
                t is scope for t in later.ancestors()
            )
            following = later if is_own and later.status is not RUNNING else following
    if following is not None:
        return record.time(following.end) - began
    is_over = any(outer is not None and outer.status is not RUNNING for outer in (scope, robot))
    return record.time(restored) - began if is_over else None


def success_of(record: Record, replanning: Event) -> bool | None:
    """Whether the `with-replan-policies` succeeded, once it has ended."""
    scope = _around(_task_of(record, replanning), "with-replan-policies")
    return None if scope is None or scope.status is RUNNING else scope.status is SUCCEEDED


def _task_of(record: Record, event: Event) -> Task:
    return record.tasks[event.task or 0]


def _around(task: Task, head: str) -> Task | None:
    return next((outer for outer in task.ancestors() if head_of(outer.step.term) == head), None)
