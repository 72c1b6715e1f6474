"""The errand world as a map for the terminal."""

from collections import Counter

from rich.color import ANSI_COLOR_NAMES
from rich.text import Text

from .cleaning import CLEANER
from .floor import ROBOT, Floor
from .settings import Cell

_VIEW = 12  # columns and rows shown
_LOOSE = {"ball": "●", "block": "■", "box": "□"}
_NAILED = {"ball": "◉", "block": "▣", "box": "▣"}


def draw(world: Floor) -> Text:
    """The cells around what is going on, and under them a line for each place with objects."""
    truth = world.truth
    path = {value for _, what, who, value, _ in truth.log if (what, who) == ("loc", ROBOT)}
    cells = sorted({*truth.all("loc").values(), *path})
    columns = _window([x for x, _ in cells], world.setup.bounds[0])
    rows = _window([y for _, y in cells], world.setup.bounds[1])

    picture = Text()
    for y in reversed(rows):
        picture.append(f"{y:>3} ", "dim")
        for x in columns:
            picture.append(*_cell(world, (x, y), (x, y) in path))
        picture.append("\n")
    picture.append("    " + "".join(f"{x if x % 2 == 0 else '':<2}" for x in columns), "dim")

    for line in _legend(world):
        picture.append("\n").append_text(line)
    return picture


def _window(used: list[int], size: int) -> range:
    start = max(0, min(min(used), size - _VIEW))
    return range(start, min(start + _VIEW, size))


def _glyph(world: Floor, name: str) -> tuple[str, str]:
    color = world.truth["color", name]
    glyph = (_NAILED if world.truth["nailed", name] else _LOOSE)[world.truth["category", name]]
    return glyph, color if color in ANSI_COLOR_NAMES and color not in ("black", "white") else ""


def _cell(world: Floor, cell: Cell, driven: bool) -> tuple[str, str]:
    names = world.objects_at(cell)
    if world.truth["loc", ROBOT] == cell:
        return "R" + (_glyph(world, names[0])[0] if names else " "), "bold cyan"
    if names:
        glyph, style = _glyph(world, names[0])
        count = " " if len(names) == 1 else str(len(names)) if len(names) < 10 else "+"
        return glyph + count, style
    if world.truth["loc", CLEANER] == cell:
        return "C ", "bold magenta"
    return ("∘ ", "cyan") if driven else ("· ", "dim")


def _legend(world: Floor) -> list[Text]:
    truth = world.truth
    groups: Counter[tuple[str, str, str, str]] = Counter()
    for name, category in truth.all("category").items():
        cell = truth["loc", name]
        where = f"at {cell[0]},{cell[1]}" if cell else "held" if truth["in-hand", name] else "gone"
        flags = [word for word in ("nailed", "wet") if truth[word, name]]
        flags += ["boxed"] * bool(truth["inside", name])
        glyph, style = _glyph(world, name) if where != "gone" else ("✗", "red")
        groups[glyph, style, category, " ".join([where, *flags])] += 1

    lines = [Text.assemble(("R", "bold cyan"), " robot  ", ("∘", "cyan"), " its way")]
    if truth["loc", CLEANER]:
        lines[0].append("  C", "bold magenta").append(" cleaner")
    for (glyph, style, category, where), count in groups.most_common(8):
        noun = category if count == 1 else f"{category}{'es' if category == 'box' else 's'}"
        lines.append(Text.assemble((glyph, style), f" {count} {noun} {where}"))
    return lines + [Text("…")] * (len(groups) > 8)
