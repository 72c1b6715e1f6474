"""PlanSys2's files of terminal commands, which state a problem one line at a time."""

from __future__ import annotations

import re

from xfrm.pddl.syntax import Brackets, Word, refuse, reject

_USAGE = "set instance NAME TYPE, set predicate (…), set function (= (…) 1) or set goal (…)"
_HARMLESS = ("get", "run", "check", "help", "quit")  # they leave the problem as it is


def is_commands(text: str) -> bool:
    """Whether a file in lower case, and without comments, has such commands."""
    return bool(re.search(r"(?m)^\s*set\s+(instance|predicate|function|goal)\b", text))


def without_remarks(text: str) -> str:
    """Return the text without the lines that start with `#`. The others keep their numbers."""
    return re.sub(r"(?m)^[ \t]*#.*", "", text)


def as_sections(parts: Brackets) -> list[Brackets]:
    """Return the sections of the problem that the commands set up. The last goal counts."""
    lines: list[Brackets] = []
    for part in parts:
        if not lines or (isinstance(part, Word) and part.origin != lines[-1][-1].origin):
            lines.append(Brackets())
            lines[-1].origin = part.origin
        lines[-1].append(part)

    objects, facts, goal = (Brackets([Word(key)]) for key in (":objects", ":init", ":goal"))
    for line in lines:
        match list(line):
            case ["set", "instance", name, kind]:
                objects += [name, Word("-"), kind]
            case ["set", "predicate" | "function", Brackets() as fact]:
                facts.append(fact)
            case ["set", "goal", Brackets() as condition]:
                goal[1:] = [condition]
            case ["remove" | "source", *_]:
                refuse(line, "the commands remove and source")
            case _ if line.head not in _HARMLESS:
                reject(line, f"cannot read the command {str(line)[1:-1][:60]}", f"write {_USAGE}")
    return [objects, facts, *[goal] * (len(goal) > 1)]
