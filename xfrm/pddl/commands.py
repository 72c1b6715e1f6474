"""PlanSys2's files of terminal commands, which state a problem one line at a time."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from xfrm.errors import InputError
from xfrm.pddl.syntax import Brackets, Part, Word, reject

_USAGE = "set instance NAME TYPE, set predicate (…), set function (= (…) 1) or set goal (…)"
_HARMLESS = ("get", "run", "check", "help")  # they leave the problem as it is


def is_commands(text: str) -> bool:
    """Whether a file in lower case, and without comments, has such commands."""
    return bool(re.search(r"(?m)^\s*set\s+(instance|predicate|function|goal)\b", text))


def only_commands(text: str) -> str:
    """Return what the terminal would read of a file. Lines keep their numbers.

    That leaves out remarks after `#`, all that follows `quit`, and the rest of a shell script
    which feeds the terminal a here-document.
    """
    text = re.sub(r"(?<!\S)#.*", "", text)
    if script := re.search(r"<<-?\s*['\"]?(\w+).*", text):
        body = re.split(rf"(?m)^\s*{script[1]}\s*$", text[script.end() :])[0]
        text = "\n" * text.count("\n", 0, script.end()) + body
    return re.split(r"(?m)^\s*quit\s*$", text)[0]


def as_sections(parts: Brackets) -> list[Brackets]:
    """Return the sections of the problem as it stands when the commands first `run` a goal."""
    lines: list[Brackets] = []
    for part in parts:
        if not lines or (isinstance(part, Word) and part.origin != lines[-1][-1].origin):
            lines.append(Brackets())
            lines[-1].origin = part.origin
        lines[-1].append(part)

    terminal = _Terminal()
    for line in (rest := iter(lines)):
        if line == ["run"] and terminal.goals:
            break
        terminal.obey(line)
    for line in rest:  # it would be planned for from wherever the first run has ended
        if line[:2] == ["set", "goal"]:
            hint = "xfrm runs one goal, so give each a file of its own"
            raise InputError("a second goal after run is not supported", line.origin, hint)
    return terminal.sections()


@dataclass(slots=True)
class _Terminal:
    instances: list[tuple[Part, Part]] = field(default_factory=list)  # each with its type
    facts: list[Brackets] = field(default_factory=list)  # and the values of functions
    goals: list[Brackets] = field(default_factory=list)  # one, or none

    def obey(self, line: Brackets) -> None:
        match list(line):
            case ["set", "instance", name, kind]:
                self.instances.append((name, kind))
            case ["set", "predicate" | "function", Brackets() as fact]:
                self.facts.append(fact)
            case ["set", "goal", Brackets() as condition]:
                self.goals = [condition]
            case ["remove", "instance", name]:
                self.instances = [each for each in self.instances if each[0] != name]
                self.facts = [each for each in self.facts if name not in _subject(each)[1:]]
            case ["remove", "predicate" | "function", Brackets() as fact]:
                self.facts = [each for each in self.facts if _subject(each) != _subject(fact)]
            case ["remove", "goal", *_]:
                self.goals = []
            case ["source", *_]:
                hint = "put that file's lines here"
                raise InputError("the command source is not supported", line.origin, hint)
            case _ if line.head not in _HARMLESS:
                reject(line, f"cannot read the command {str(line)[1:-1][:60]}", f"write {_USAGE}")

    def sections(self) -> list[Brackets]:
        objects = [part for name, kind in self.instances for part in (name, Word("-"), kind)]
        goals = [Brackets([Word(":goal"), each]) for each in self.goals]
        facts = Brackets([Word(":init"), *self.facts])
        return [Brackets([Word(":objects"), *objects]), facts, *goals]


def _subject(fact: Brackets) -> Brackets:
    """The fact itself, or the function that it gives a value."""
    first = fact[1] if fact.head == "=" and len(fact) > 1 else None
    return first if isinstance(first, Brackets) else fact
