"""A failure in words. Prolog chooses the words and the things that they name; this spells those."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from xfrm.critic.findings import Blame, hy_text, name_of, task_named
from xfrm.critic.notation import Compound, PrologTerm
from xfrm.plan.terms import Symbol, head_of
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, Task

_LONGEST = 60  # characters of one value
_STEPS_NAMED = 3  # of a critical path
_EVENTS = {"settle": "the run's end", "unprompted": "an event of the world"}
_WORDS = {"true": "True", "false": "False", "none": "None"}


@dataclass(frozen=True, slots=True)
class Narrator:
    """Spells the words of `failure_story/3` for one failure. Code stands in backquotes."""

    record: Record
    blame: Blame
    summary: Callable[[], str]  # of the failure's model

    def story(self, words: Sequence[PrologTerm]) -> str:
        """The words as one text."""
        return "".join(map(self._spelled, words)).strip()

    def _spelled(self, word: PrologTerm) -> str:
        match word:
            case Symbol("summary"):
                return self.summary()
            case str():
                return str(word)
            case Compound("step" | "at" | "kind" as how, [name]) if task := task_named(
                self.record, name
            ):
                return self._task(task, how)
            case Compound("at", [Compound("event", [method, _])]):
                return _EVENTS.get(method, f"the event `{method}`")
            case Compound("was", [place, value]):
                return _state(place, value)
            case Compound("change", [place, value, better]):
                return _change(place, value, better)
            case Compound("code", [term]):
                return f"`{_value(term)}`"
            case Compound("name", [str() as name]):
                return f"`{name}`"
            case Compound("value", [value]):
                return _value(value)
            case Compound("seconds", [int() | float() as seconds]):
                return f"{_value(seconds)} s"
            case Compound("percent", [int() | float() as share]):
                return f"{100 * share:.{6 if share > 0.99 else 2}g}%"
            case Compound("critical_path", [list() as steps]):
                return self._critical_path(steps)
        return _value(word)

    def _task(self, task: Task, how: str) -> str:
        if how == "kind":
            return f"`{task.value.kind}`" if task.status is FAILED else str(task.status)
        is_call = task.step.role in ("call", "action") or task.step.title
        name = f"`{name_of(task) if is_call else head_of(task.step.term) or task.step.summary}`"
        if how == "step":
            return name
        if task.parent is None:
            return "`main`"
        origin = task.step.origin
        elsewhere = f" of {Path(origin.file).name}" * (origin.file != self.blame.origin.file)
        return f"{name} on line {origin.line}{elsewhere}"

    def _critical_path(self, names: list[PrologTerm]) -> str:
        times: dict[str, list[float]] = {}
        for task in filter(None, (task_named(self.record, name) for name in names)):
            seconds = self.record.time(task.end) - self.record.time(task.start)
            times.setdefault(self._task(task, "step"), []).append(seconds)
        longest = sorted(times, key=lambda name: -sum(times[name]))[:_STEPS_NAMED]
        parts = []
        for name in longest:
            runs = f" in {len(times[name])} runs" if len(times[name]) > 1 else ""
            parts.append(f"{name} ({_value(sum(times[name]))} s{runs})")
        listed = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
        return f"The time went on {listed or 'nothing'}"


def _state(place: PrologTerm, value: PrologTerm) -> str:
    name = _named(place)
    match place:
        case Compound("belief", _) if _is_word(value, "none"):
            return f"the robot did not know of {name}"
        case Compound("fact" | "belief", _) if _is_word(value, "true", "false", "none"):
            return f"{name} {'held' if value == 'true' else 'did not hold'}"
        case Compound("attribute", [name, [*parts, Compound("member", [member])]]):
            within = "in" if _is_word(value, "true") else "not in"
            return f"{_value(member)} was {within} `{_attribute(name, parts)}`"
        case Compound():
            return f"{name} was {_value(value)}"
    return f"the time was {_value(value)} s"


def _change(place: PrologTerm, value: PrologTerm, better: PrologTerm) -> str:
    """What an action would have to do to a place."""
    if isinstance(value, int | float) and isinstance(better, int | float):
        return f"{'raises' if better > value else 'lowers'} {_named(place)}"
    if _is_word(better, "true", "false", "none"):
        return f"makes {_named(place)} {'true' if better == 'true' else 'false'}"
    return f"sets {_named(place)} to {_value(better)}"


def _named(place: PrologTerm) -> str:
    match place:
        case Compound("fact" | "belief", [name, subject]):
            is_relation = name == "fact" and isinstance(subject, Compound)
            arguments = [] if _is_word(subject, "none") else [subject]
            return f"`{_value(subject if is_relation else Compound(name, arguments))}`"
        case Compound("attribute", [name, [*parts, Compound("member", [member])]]):
            return f"`{_value(member)} in {_attribute(name, parts)}`"
        case Compound("attribute", [name, parts]):
            return f"`{_attribute(name, parts)}`"
    return "the time"


def _attribute(name: str, parts: Sequence[PrologTerm]) -> str:
    keys = (f"[{_value(p.arguments[0])}]" if isinstance(p, Compound) else f".{p}" for p in parts)
    return name + "".join(keys)


def _is_word(term: PrologTerm, *words: str) -> bool:
    return isinstance(term, Symbol) and term in words


def _value(term: PrologTerm) -> str:
    if isinstance(term, float) and math.isfinite(term):
        return f"{term:,.0f}" if abs(term) >= 1000 else f"{term:.3g}"
    if isinstance(term, Symbol) and (term in _WORDS or "." in term):  # the latter is an enum's
        return _WORDS.get(term, str(term))
    text = f"[{' '.join(map(_value, term))}]" if isinstance(term, list) else hy_text(term)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
