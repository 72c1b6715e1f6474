"""Writing a failure model and a rule as Prolog that a person would care to edit."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from textwrap import fill

import hy

from xfrm.critic.findings import Diagnosis
from xfrm.critic.notation import Compound, quoted, respelled, string, write_code
from xfrm.plan.holes import Hole
from xfrm.plan.terms import Form, Keyword, Symbol, Term, call, subterms, text
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED
from xfrm.workbench.suggesting.hunks import Hunk

_WIDTH = 100
_TAKEN = ("Bug", "Task", "Parent", "Frame", "Before", "After", "Rest", "Steps", "Revised", "New")


def failure_model(name: str, case: Diagnosis, record: Record) -> str:
    """A model for failures that show as this one does, whichever object and plan they befall."""
    _, complaint, *_ = case.bugs[-1].arguments
    events = [each.what for each in record.world.events]
    match complaint:
        case Compound("failed", [kind]):
            about = f"A step failed with `{respelled(kind)}`."
            goals = [f"bug_complaint(Bug, failed({_atom(kind)}))"]
        case Compound(kind, [Compound(state, arguments)]):
            about = f"The critic complains of `{kind}` for a state `{respelled(state)}`."
            goals = [f"bug_complaint(Bug, {kind}({_atom(state)}({_blanks(arguments)})))"]
        case Compound(kind, arguments):
            about = f"The critic complains of `{kind}`."
            goals = [f"bug_complaint(Bug, {_atom(kind)}({_blanks(arguments)}))"]
        case _:
            about, goals = "A task fell short.", [f"bug_complaint(Bug, {_atom(str(complaint))})"]
    if events and record.tasks[case.task].status is not FAILED:
        event, count = (
            events[0].head.replace("-", "_"),
            len(events[0].arguments + tuple(events[0].options)),
        )
        goals.append(
            f"once(occurs({_atom(event)}{f'({_blanks(range(count))})' * bool(count)}, _, _))"
        )
        about += f" The event `{event}` has come about."
    parent = case.general_kind.path[-1]
    return _clause(name, about, f"failure_model({name}, {_atom(parent)}, Bug)", goals)


def rule(name: str, about: str, model: str, hunks: Sequence[Hunk]) -> str:
    """A rule that makes these edits, in any plan and for any variables and arguments."""
    variables, inputs, outputs = _Variables(), list[str](), list[str]()
    goals: list[str] = []
    for number, hunk in enumerate(hunks):
        mark = str(number + 1) * (len(hunks) > 1)
        variables.begin(hunk)
        first, *others = map(variables.pattern, hunk.old)
        steps = hunk.new if others or len(hunk.new) == 1 else [call("seq", *hunk.new)]
        new = ", ".join(map(variables.output, steps))
        goals += [f"task_code(Task{mark}, {first})"]
        if others:
            goals += [
                f"sequence_around(Task{mark}, Parent{mark}, Frame{mark}, Before{mark}, Rest{mark})",
                f"append([{', '.join(others)}], After{mark}, Rest{mark})",
            ]
        goals += variables.goals(f"Task{mark}")
        if others:
            goals += [
                f"append([Before{mark}, [{new}], After{mark}], Steps{mark})",
                f"with_steps(Frame{mark}, Steps{mark}, Revised{mark})",
            ]
        else:
            goals.append(f"Revised{mark} = {new}")
        inputs.append(f"{'Parent' if others else 'Task'}{mark}:_")
        outputs.append(f"Revised{mark}")

    sites = [
        ", ".join(each) if len(hunks) == 1 else f"[{', '.join(each)}]" for each in (inputs, outputs)
    ]
    return _clause(
        name, about, f"rule({name}, {model}, _, {', '.join(sites)})", variables.finish(goals)
    )


class _Variables:
    """Gives Prolog variables to the parts of plan text that a rule is not to depend on."""

    def __init__(self) -> None:
        self._names: Counter[str] = Counter(_TAKEN)
        self._made: list[str] = []

    def begin(self, hunk: Hunk) -> None:
        """Each hunk has its own scope."""
        self._bound: dict[str, str] = {}
        self._goals: list[str] = []
        self._local = set(hunk.task.env)
        self._kept = {text(part) for step in hunk.new for part in subterms(step)}

    def pattern(self, term: Term, is_step: bool = True) -> str:
        """The names of steps stay, and their arguments become variables."""
        if isinstance(term, Form) and term.head and (is_step or term.text not in self._kept):
            return _compound(term, [self._part(item, term) for item in term.items[1:]])
        return self._variable(term)

    def _part(self, item: Term, form: Form) -> str | Keyword:
        if isinstance(item, Keyword):
            return item
        is_kinds = form.head in ("except", "fail") and item is form.items[1]
        is_needed = isinstance(item, Form) and item.head and self._has_used_part(item)
        return _plain(item) if is_kinds else self.pattern(item, bool(is_needed))

    def _has_used_part(self, form: Form) -> bool:
        return any(self._is_local(part) and text(part) in self._kept for part in subterms(form))

    def output(self, term: Term) -> str:
        """With the pattern's variables, the plan's other variables, and holes for new numbers."""
        if text(term) in self._bound:
            return self._bound[text(term)]
        if self._is_local(term):
            self._goals.append(f"local_variable({{task}}, {self._variable(term)})")
            return self._bound[text(term)]
        if isinstance(term, int | float) and term > 0:
            low, high = (type(term)(max(term / 4, type(term) is int)), term * 4)
            if Hole(term, low, high).first == term:
                hole = self._variable(term, "Number")
                self._goals.append(f"tunable({term}, {low:g}, {high:g}, {hole})")
                return self._bound[text(term)]
        if isinstance(term, Form) and (term.head or term.bracket == "["):
            items = term.items[bool(term.head) :]
            parts = [item if isinstance(item, Keyword) else self.output(item) for item in items]
            return _compound(term, parts)
        return _plain(term)

    def goals(self, task: str) -> list[str]:
        """Those that bind what the output needs beyond the pattern."""
        return [each.replace("{task}", task) for each in self._goals]

    def finish(self, goals: list[str]) -> list[str]:
        """The goals, with `_` for each variable that is used only once."""
        code = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\b([A-Z]\w*)""")
        uses = Counter(name for goal in goals for _, name in code.findall(goal))
        single = {name for name in self._made if uses[name] == 1}
        return [code.sub(lambda m: "_" if m[2] in single else m[0], goal) for goal in goals]

    def _is_local(self, term: Term) -> bool:
        return isinstance(term, Symbol) and hy.mangle(term) in self._local

    def _variable(self, term: Term, kind: str = "Argument") -> str:
        if text(term) not in self._bound:
            word = term.head if isinstance(term, Form) else term if isinstance(term, Symbol) else ""
            stem = "".join(map(str.capitalize, re.findall("[A-Za-z]+", word)))
            stem = stem or kind
            self._names[stem] += 1
            self._made.append(stem + f"_{self._names[stem]}" * (self._names[stem] > 1))
            self._bound[text(term)] = self._made[-1]
        return self._bound[text(term)]


def _compound(form: Form, parts: Iterable[str | Keyword]) -> str:
    arguments, rest = [], iter(parts)
    for part in rest:
        if isinstance(part, Keyword):
            key, value = _atom(respelled(part)), next(rest, None)
            part = (
                f"':'({key})" if value is None else f"{key}:{' ' * (not value[0].isalnum())}{value}"
            )
        arguments.append(part)
    listed = ", ".join(arguments)
    return f"{_atom(respelled(form.head))}({listed})" if form.head else f"[{listed}]"


def _plain(term: Term) -> str:
    if isinstance(term, Form) and (term.head or term.bracket == "["):
        items = term.items[bool(term.head) :]
        return _compound(term, [i if isinstance(i, Keyword) else _plain(i) for i in items])
    if isinstance(term, Symbol):
        return _atom(respelled(term))
    return string(term) if type(term) is str else write_code(term)


def _atom(name: str) -> str:
    return name if re.fullmatch(r"[a-z][a-zA-Z0-9_]*", name) else quoted(name)


def _blanks(arguments: Iterable[object]) -> str:
    return ", ".join("_" for _ in arguments)


def _clause(name: str, about: str, head: str, goals: list[str]) -> str:
    comment = fill(about, _WIDTH, initial_indent="%   ", subsequent_indent="%   ")
    return f"%!  {name}\n{comment}\n\n{head} :-\n" + ",\n".join(map(_broken, goals)) + ".\n"


def _broken(goal: str) -> str:
    """The goal on as many lines as it needs, broken after commas outside quotes."""
    lines = ["   "]
    for piece in re.findall(r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^,])+,?""", goal):
        if len(lines[-1]) + len(piece) >= _WIDTH and lines[-1].strip():
            lines.append("       ")
        lines[-1] += f" {piece.strip()}"
    return "\n".join(lines)
