"""The true world beside the robot's beliefs, at one instant."""

import copy
from collections.abc import Collection, Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from xfrm.plan.copies import same
from xfrm.plan.inert import plain
from xfrm.plan.values import Designator, frozen, show
from xfrm.report.wording import printable
from xfrm.runtime.record import Record
from xfrm.world.facts import FACT, OWNER, Facts

_MAX_ROWS = 60
_FEW = 6  # a world with no more predicates than this has them all shown

_Known = dict[str, object]
_Rows = Iterator[tuple[Text, Text, Text]]


def states(record: Record, instant: int, goals: Collection[str]) -> Table:
    """Tabulate what is true beside what is believed at an instant, with a row for each subject.

    A row has the predicates in `goals`, and any on which truth and belief disagree.
    """
    truth, beliefs = record.world.truth.at(instant), record.world.beliefs.at(instant)
    table = Table(box=None, pad_edge=False, expand=True, header_style="bold", padding=(0, 1))
    for title in ("", "true" if record.has_truth else "true: not recorded", "believed"):
        table.add_column(title, ratio=2 if title else 1, no_wrap=True, overflow="ellipsis")

    if FACT in record.world.truth.predicates():
        table.columns[0].ratio = 6
        rows = _relations(truth, beliefs)
    else:
        rows = _subjects(truth, beliefs, goals, record.has_truth)
    for row in rows:
        table.add_row(*row)
    return table


def _subjects(truth: Facts, beliefs: Facts, goals: Collection[str], has_truth: bool) -> _Rows:
    true, believed = _by_subject(truth), _by_subject(beliefs)
    objects = dict(truth.all("designates"))
    rows = [(objects.get(name, name), name) for name in believed]
    rows += [(name, None) for name in true if name not in believed and name not in objects.values()]

    predicates = {*truth.predicates(), *beliefs.predicates()}
    always = {"loc", *goals, *(predicates - {"remembered"} if len(predicates) <= _FEW else ())}
    for subject, designator in sorted(rows, key=lambda row: str(row[0]))[:_MAX_ROWS]:
        facts = {p: v for p, v in true.get(subject, {}).items() if p != "designates"}
        belief = {
            p: objects.get(v, v) if isinstance(v, Designator) else v
            for p, v in believed.get(designator, {}).items()
        }
        shown = [p for p in facts | belief if p in always or _is_misjudged(p, facts, belief)]
        if shown or "category" in facts:
            wrong = [p for p in shown if designator and _differ(facts.get(p), belief.get(p))]
            name = subject if isinstance(subject, str) or subject is None else show(subject)
            name = f"{name} {designator}" if designator not in (None, subject) else str(name)
            left = _cell(facts, shown, wrong) if has_truth else Text("?", "dim")
            right = _cell(belief, shown, wrong) if designator else Text("not perceived", "dim")
            yield Text(printable(name)), left, right


def _is_misjudged(predicate: str, facts: _Known, belief: _Known) -> bool:
    """Whether the robot has a fact wrong, or has not noticed that it holds."""
    if predicate not in belief:
        return plain(facts[predicate]) is True
    return predicate in facts and _differ(facts[predicate], belief[predicate])


def _differ(one: object, other: object) -> bool:
    return not same(one, other) and bool(frozen(one) != frozen(other))


def _relations(truth: Facts, beliefs: Facts) -> _Rows:
    """For a world of relations, such as PDDL's: a row for each, with disagreements first."""
    true, believed = truth.all(FACT), beliefs.all(FACT)
    agreed = true.keys() & believed.keys()
    for state in sorted({*true, *believed}, key=lambda s: (s in agreed, repr(s)))[:_MAX_ROWS]:
        style = "" if state in agreed else "bold red"
        left, right = (Text("yes" if state in side else "no", style) for side in (true, believed))
        yield Text(printable(repr(state))), left, right


def picture(record: Record, instant: int) -> RenderableType:
    """Draw the world as it was at an instant, or say that there is no map."""
    then = copy.copy(record.world)
    then.truth, then.beliefs = record.world.truth.at(instant), record.world.beliefs.at(instant)
    return then.draw() or Text("No map: the world draws none, or this is a recording.", "dim")


def _by_subject(facts: Facts) -> dict[object, _Known]:
    """What a robot of a team believes of itself counts as the team's belief."""
    subjects: dict[object, _Known] = {}
    for predicate in facts.predicates():
        name, _, owner = predicate.partition(OWNER)
        for subject, value in facts.all(predicate).items():
            subjects.setdefault(subject, {})[name if owner == subject else predicate] = value
    return subjects


def _worded(predicate: str, value: object) -> str:
    return predicate if plain(value) is True else f"{predicate} {show(_rounded(value))}"


def _rounded(value: object) -> object:
    value = plain(value)
    if isinstance(value, tuple | list):
        return tuple(map(_rounded, value))
    return round(value, 3) if type(value) is float else value


def _cell(known: _Known, shown: list[str], wrong: list[str]) -> Text:
    parts = [
        Text(printable(_worded(p, known[p])), "bold red" * (p in wrong))
        for p in shown
        if p in known
    ]
    return Text(", ").join(parts) if parts else Text("none", "bold red" if wrong else "dim")
