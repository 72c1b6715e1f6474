"""Why a failure comes about: its story, the line to blame, a fault tree, and the rates at stake."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rich.console import RenderableType
from rich.padding import Padding
from rich.style import Style
from rich.table import Table
from rich.text import Text
from rich.tree import Tree

from xfrm.causes.sensitivity import RateWorth
from xfrm.critic.findings import Blame, Explanation, Mischance
from xfrm.errors import InputError
from xfrm.files import read_text
from xfrm.plan.values import show
from xfrm.report.medium import CODE, boxed
from xfrm.report.wording import Page, gain, percent, printable

_DRAWS_SHOWN = 5  # of one cut set
_LOTTERY = "outcome of "
_OUTCOMES = {"true": "strikes", "false": "misses", "high": "is high", "low": "is low"}


def account(explanation: Explanation) -> Page:
    """Render a failure's story, the line that is to blame, and the bad luck that it takes."""
    culprit = boxed("culprit", marked_line(explanation.blame))
    for part in (story(explanation.story), culprit, fault_tree(explanation)):
        if part is not None:
            yield Padding(part, (0, 0, 0, 2), expand=False)


def story(words: str) -> Text:
    """Render a story, with what stands in backquotes in bold."""
    text = Text(printable(words))
    for quoted in re.finditer("`[^`]*`", text.plain):
        text.stylize(CODE + Style(bold=True), *quoted.span())
    return text


def marked_line(blame: Blame) -> Text:
    """Render the culprit's line as its file has it, or else the step, with the step marked."""
    path, line = Path(blame.origin.file), blame.code
    if path.suffix in (".hy", ".toml", ".xml") and path.is_file() and blame.origin.line:
        with suppress(InputError, IndexError):  # a recording could name any file
            written = read_text(path).split("\n")[blame.origin.line - 1].strip()
            line = written if _opening(blame.code) in written else line
    text = Text(printable(line), no_wrap=True, overflow="ellipsis")
    text.highlight_words([blame.code if blame.code in line else _opening(blame.code)], "bold red")
    place = f"{printable(blame.origin.brief)}  ", "dim"
    is_tree = path.suffix == ".xml"  # whose lines are often very long
    return Text.assemble(
        ("▶ ", "red"), place, text, no_wrap=is_tree, overflow="ellipsis" if is_tree else None
    )


def _opening(code: str) -> str:
    return code.split(" ")[0].rstrip(")")


def fault_tree(explanation: Explanation) -> RenderableType | None:
    """Render the cut sets: any one brings the failure about, if all of its draws fall so."""
    cut_sets = explanation.cut_sets
    if cut_sets is None:
        return None
    if not all(cut_sets):
        return Text("No bad luck needed.", "yellow")
    tree = Tree(
        Text("It takes any of" if len(cut_sets) > 1 else "It takes", "dim"), guide_style="dim"
    )
    for cut_set in cut_sets:
        runs = _runs(cut_set)
        chance = f"  {percent(math.prod(each.probability for each in cut_set))}"
        branch = tree if len(runs) == 1 else tree.add(Text(f"all of{chance}", "dim"))
        for run in runs[:_DRAWS_SHOWN]:
            branch.add(_run(run))
        if len(runs) > _DRAWS_SHOWN:
            branch.add(Text(f"… {len(runs) - _DRAWS_SHOWN} more", "dim"))
    return tree


def draw_name(draw: Mischance) -> str:
    """A draw in words, such as `slip "t1" strikes`."""
    purpose = [each for each in draw.purpose if each is not None and each != ""]
    if purpose[:1] == ["seconds"]:
        call = " ".join([str(purpose[1]).replace("_", "-"), *map(show, purpose[2:])])
        return f"({call}) is {'slow' if draw.outcome == 'high' else 'quick'}"
    if purpose and str(purpose[0]).startswith(_LOTTERY) and draw.outcome in ("true", "false"):
        return _lottery_name(purpose, draw.outcome == "true")
    purpose = (purpose[1:] or ["chance"]) if purpose[:1] == ["plan"] else purpose or ["a draw"]
    name = purpose[0] if isinstance(purpose[0], str) else show(purpose[0])
    outcome = _OUTCOMES.get(draw.outcome, f"gives {draw.outcome}")
    return " ".join([name, *map(show, purpose[1:]), outcome])


def _lottery_name(purpose: Sequence[object], is_drawn: bool) -> str:
    """A PDDL effect's later outcomes are drawn one by one, and none of them need be the bad one."""
    action, last = str(purpose[0]).removeprefix(_LOTTERY), str(purpose[-1])
    if not last.startswith("branch "):
        return f"{action} has its {'second' if is_drawn else 'first'} outcome"
    return f"{action} {'has' if is_drawn else 'does not have'} outcome {last.split()[1]}"


def _runs(cut_set: Sequence[Mischance]) -> list[list[Mischance]]:
    """Draws that read alike go together."""
    runs: dict[str, list[Mischance]] = {}
    for draw in cut_set:
        runs.setdefault(draw_name(draw), []).append(draw)
    return list(runs.values())


def _run(draws: list[Mischance]) -> Text:
    first, chance = draws[0], percent(math.prod(each.probability for each in draws))
    times = (
        f" {len(draws)} times"
        if len(draws) > 1
        else f" at draw {first.number}" * (first.number > 1)
    )
    where = f"in {first.step}" if first.step else "before the start"
    return Text.assemble(
        printable(draw_name(first) + times), (f"  {chance}, {printable(where)}", "dim")
    )


def rates(ranking: Sequence[RateWorth]) -> Table:
    """Render the model's rates, with the utility that the plan would gain without each."""
    table = Table(box=None, padding=(0, 2), pad_edge=False, header_style="dim")
    table.add_column("rate")
    table.add_column("now", justify="right")
    table.add_column("utility at stake")
    for each in ranking:
        worth = gain(each.gain).append(f"  if it were {percent(each.ideal)}", "dim")
        table.add_row(Text(printable(each.name)), percent(each.probability), worth)
    return table
