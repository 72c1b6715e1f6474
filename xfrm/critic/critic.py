"""Asking Prolog why a run failed, and what might mend it."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from xfrm.content import SHIPPED, Content, is_shipped
from xfrm.critic.abridging import abridged
from xfrm.critic.catalogue import Catalogue, Item
from xfrm.critic.engine import decoded, define, refusal, request
from xfrm.critic.experiments import answers
from xfrm.critic.export import Codes, Export
from xfrm.critic.findings import (
    Blame,
    Diagnosis,
    Flaw,
    Reason,
    blame_from,
    diagnosis_from,
    general_kind_from,
    reason_from,
)
from xfrm.critic.notation import Compound, PrologTerm, quoted, string
from xfrm.critic.pasting import plain_prolog
from xfrm.critic.proposals import Proposal, Reach, proposals_from
from xfrm.critic.signs import SIGNS
from xfrm.critic.stories import Narrator
from xfrm.errors import InputError, Origin, Problems
from xfrm.files import read_text
from xfrm.plan.reading import deep_stack
from xfrm.projection.job import Job
from xfrm.projection.projector import FailureKind
from xfrm.projection.scoring import Score
from xfrm.runtime.record import Record

MAX_ANSWERS = 1000
MAX_FACTS = 60_000_000
_MAX_CODES = 20_000
_DEFERRED = SHIPPED / "rules" / "any-world"

Bindings = dict[str, PrologTerm]  # by the name of the variable


class Critic:
    """A world's rulebook. The engine holds one at a time, and loads this one when it is used.

    Errors in the files are raised, unless `lenient`; then they are in `errors`, and the clauses
    that could be read are in force.
    """

    # What the engine holds.
    _loaded: ClassVar[str | None] = None  # the request that loaded its rulebook
    _messages: ClassVar[list[Compound]] = []  # that rulebook's errors and warnings
    _codes: ClassVar[Codes] = {}
    _export: ClassVar[Export]  # of its record

    def __init__(
        self, content: Content, world: str, extra: Sequence[Path] = (), lenient: bool = False
    ) -> None:
        self.errors = Problems()
        self._items: dict[str, Item] | None = None
        files: dict[bool, list[str]] = {False: [], True: []}  # by whether they are deferred
        paths = [*content.rulebook(world), *extra]
        for path in paths:
            with self.errors.gathered():
                text = plain_prolog(read_text(path), str(path))
                files[path.parent == _DEFERRED].append(f"{quoted(str(path))}-{string(text)}")
        foreign = _model_names(content.foreign_rules(world))
        users = [quoted(str(path)) for path in paths if not is_shipped(str(path))]
        lists = (f"[{','.join(each)}]" for each in (files[False], files[True], foreign, users))
        self._request = sys.intern(f"rulebook({','.join(lists)})")

        self.activate()
        self._signs = set(request("signs"))
        messages = [(kind, refusal(problem)) for _, (kind, problem) in Critic._messages]
        self.warnings = [problem for kind, problem in messages if kind == "warning"]
        for kind, problem in messages:
            if kind == "error":
                self.errors.add(problem)
        if not lenient:
            self.errors.raise_any()

    @property
    def suspects_all(self) -> bool:
        """Whether some specification names no signs, so that any run may have a bug."""
        return "any" in self._signs

    def could_fault(self, record: Record, job: Job, score: Score) -> bool:
        """Return False only if the specifications say that they find no bug in such a run."""
        if self.suspects_all:
            return True
        return any(
            shows(record, job, score) for name, shows in SIGNS.items() if name in self._signs
        )

    def diagnose(self, record: Record, job: Job, refine: bool = True) -> list[Diagnosis]:
        """Find the failures of a run, and classify each by the taxonomy.

        Unless asked to `refine` them, it leaves out the models that rest on experiments.
        """
        rows = self._about(record, job, f"diagnoses({str(refine).lower()})")
        return [diagnosis_from(record, *row) for row in rows]

    def general_kinds(self, record: Record, job: Job) -> list[FailureKind]:
        """What `diagnose` finds without experiments, without the cost of wording its evidence."""
        return [general_kind_from(record, *row) for row in self._about(record, job, "kinds")]

    def story(self, record: Record, job: Job, case: Diagnosis) -> tuple[str, Blame]:
        """Say in words how a failure that `diagnose` has found came about, and whom to blame."""
        path = ",".join(map(quoted, case.path))
        culprit, words = self._about(record, job, f"story([{path}],t{case.task})")
        blame = blame_from(record, culprit, case.bugs[-1])
        return Narrator(record, blame, partial(self.summary, case.path[-1])).story(words), blame

    def summary(self, name: str) -> str:
        """The comment that describes a failure model or a rule, if it has one."""
        if self._items is None:
            catalogue = self.catalogue(whole=False)
            self._items = catalogue.rules | catalogue.models
        if name not in self._items:
            self._items |= self.catalogue().rules
        return self._items[name].summary.partition(" Descends")[0] if name in self._items else ""

    def propose(
        self, record: Record, job: Job, speed_ups: bool, reach: Reach = "filed"
    ) -> list[Proposal]:
        """Return the edits that rules offer for a run's failures, and if asked for its speed."""
        rows = self._about(record, job, f"proposals({str(speed_ups).lower()},{reach})")
        return list(proposals_from(record, rows, reach))

    def lacks(self, record: Record, job: Job) -> list[str]:
        """Say in words what the world would need, for the run's failures to be mended."""
        return [
            Narrator(record, blame_from(record, culprit, bug), str).story(words)
            for bug, culprit, words in self._about(record, job, "lacks")
        ]

    def tree_flaws(self, record: Record, job: Job) -> list[Flaw]:
        """Find the mistakes in the text of the tree that a record ran, each once."""
        flaws = []
        for model, node, file, line, words in self._about(record, job, "tree_flaws"):
            origin = Origin(str(file), line)
            narrator = Narrator(record, Blame(node, origin, "", ""), partial(self.summary, model))
            flaws.append(Flaw(str(model), str(node), origin, narrator.story(words)))
        return list(dict.fromkeys(flaws))

    def caveats(self, record: Record, job: Job) -> list[tuple[str, str]]:
        """For a record without ground truth, pair what was observed with what cannot be known."""
        return [(str(a), str(b)) for _, (a, b) in self._about(record, job, "caveats")]

    def proofs(self, record: Record, job: Job) -> list[tuple[Reason, ...]]:
        """For each diagnosis, return the clause that fired at each level of the taxonomy."""
        return [tuple(map(reason_from, levels)) for levels in self._about(record, job, "proofs")]

    def why(self, record: Record, job: Job, name: str) -> list[tuple[int, Reason]]:
        """Explain how a model or a rule fared on each bug. A higher number is nearer to firing."""
        verdicts = self._about(record, job, f"why({quoted(name)})")
        return [(progress, reason_from(line)) for _, (progress, line) in verdicts]

    def ask(self, record: Record, job: Job, goal: str, text: bool = False) -> list[Bindings]:
        """Return the bindings of each distinct answer to a Prolog goal, as terms or as `text`."""
        rows = self._about(record, job, f"ask({string(plain_prolog(goal))},{MAX_ANSWERS})")
        return [{str(row[0]): row[1 if text else 2] for row in answer} for answer in rows]

    def catalogue(self, whole: bool = True) -> Catalogue:
        """List this rulebook's failure models and rules, with their summaries.

        Unless it is to be `whole`, general rules that have not been needed yet may be left out.
        """
        self.activate()
        models, rules = (
            [tuple(row) for row in rows] for rows in request(f"catalogue({str(whole).lower()})")
        )
        return Catalogue.of(models, rules)

    def outputs(self) -> list[tuple[str, str, int, PrologTerm, PrologTerm]]:
        """Return each rule's name, file, line, input, and as much output as its text spells out."""
        self.activate()
        return [tuple(row) for row in request("outputs")]

    def activate(self, afresh: bool = False) -> None:
        """Load this rulebook into the engine, if it is not there already or if `afresh`."""
        if afresh or Critic._loaded is not self._request:
            define("xfrm_part", _part)
            define("xfrm_experiment", _experiment)
            Critic._loaded = None
            Critic._messages = request(self._request)
            Critic._loaded = self._request

    def facts(self, record: Record, job: Job, for_query: bool = False) -> str:
        """Return the record as Prolog text, which must be sent before any other is made."""
        Critic._export = Export(record, abridged(record, for_query))
        return _listed(Critic._export.core(job, Critic._codes))

    def _about(self, record: Record, job: Job, question: str) -> Any:
        self.activate()
        if len(Critic._codes) > _MAX_CODES:
            self._forget_code()
        try:
            facts = self.facts(record, job, for_query=question.startswith("ask("))
            with deep_stack():
                return request(f"about({facts},{question})")
        except BaseException:  # Prolog may not have got the code that it is now thought to have
            self._forget_code()
            raise

    def _forget_code(self) -> None:
        request("forget_code")
        Critic._codes.clear()


def _listed(facts: Iterator[str]) -> str:
    with deep_stack():
        text = f"[{','.join(facts)}]"
    if len(text) > MAX_FACTS:
        message = f"this run is past the critic's limit of {MAX_FACTS:,} bytes of facts"
        raise InputError(message, hint="try a shorter run")
    return text


def _part(name: str) -> str:
    """Write the named part of the current export, when `need/1` of record.pl asks for it."""
    return f"facts({_listed(getattr(Critic._export, name)())})"


def _experiment(question: str) -> str:
    """Run an experiment on the current export's record, when causes.pl asks for it."""
    return f"facts({_listed(iter(answers(Critic._export.record, decoded(question))))})"


def _model_names(paths: list[Path]) -> list[str]:
    names = []
    for path in paths:
        with suppress(InputError):  # that is for its own world to report
            names += re.findall(r"(?m)^failure_model\(\s*([a-z]\w*)", read_text(path))
    return list(map(quoted, names))
