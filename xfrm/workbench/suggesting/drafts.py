"""The draft of a content folder for one fix, and the proof that it mends the plan."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from xfrm.content import Content, is_shipped
from xfrm.critic.findings import Diagnosis
from xfrm.critic.notation import Compound, quoted, string
from xfrm.errors import InputError, Origin, Problems
from xfrm.files import write_text
from xfrm.plan.source import Plan, title_of
from xfrm.planner.mission import Mission
from xfrm.planner.revision import revise
from xfrm.planner.risks import Risk
from xfrm.planner.sampling import OUTLOOK
from xfrm.projection.statistics import Estimate, mean_of
from xfrm.runtime.program import DEFINERS, Program
from xfrm.runtime.record import Record
from xfrm.workbench.rule_tests import run_test_file
from xfrm.workbench.suggesting import clauses
from xfrm.workbench.suggesting.hunks import Hunk, hunk_of
from xfrm.world.rigging import Fortune, draws_of

_ENOUGH = 0.9  # of the fix's gain, for the rule to count as mending the plan
_NO_GAIN = Estimate(0.0, 0.0, 0.0)
_SPEED_UP = "wasted_time"  # the model for a fix of a plan that does not fail


@dataclass(frozen=True, slots=True)
class Draft:
    """The files of a content folder by their paths in it, and how they fared."""

    rule: str
    model: str
    files: dict[Path, str]
    fix_gain: Estimate
    rule_gain: Estimate = _NO_GAIN
    complaints: tuple[str, ...] = ()  # of its tests

    @property
    def mends(self) -> bool:
        """Whether its tests pass, and its rule gains nearly what the fix does."""
        return not self.complaints and self.rule_gain.mean >= _ENOUGH * self.fix_gain.mean

    def save(self, folder: Path, overwrite: bool = False) -> None:
        """Write all of the files. If one exists already, write none."""
        for path in (folder / each for each in self.files):
            if path.exists() and not overwrite:
                raise InputError(
                    "this file exists", Origin(str(path)), "give --name or --overwrite"
                )
        for name, text in self.files.items():
            try:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                message = f"cannot write there: {error.strerror}"
                raise InputError(message, Origin(str(folder)), "choose another folder") from None
            write_text(folder / name, text)


def draft(flawed: Mission, fixed: Mission, name: str, home: Path, count: int, seed: int) -> Draft:
    """Draft the files for a folder that will lie at `home`, and try them on so many futures."""
    fix = Origin(str(fixed.scenario.files[-1]))
    before = _utilities(flawed, count, seed)
    fix_gain = _gain(_utilities(fixed, count, seed), before)
    if fix_gain.mean <= 0:
        message = f"this plan gains {fix_gain.mean:.1f} over the present one, so it is no fix"
        raise InputError(message, fix, "check that the scenario's model has the failure")

    risk, record, hunks = _case(flawed, fixed, count, seed, fix)
    catalogue = flawed.critic.catalogue()
    taken = {*catalogue.models, *catalogue.rules}
    rule = _unused(_identifier(name or f"mend {Path(fix.file).stem}"), taken)
    model = _unused(_model_name(risk.example), taken | {rule}) if risk else _SPEED_UP

    world, files = flawed.scenario.world_name, dict[Path, str]()
    if risk is not None:
        text = clauses.failure_model(model, risk.example, record)
        files[Path("failure_taxonomy", world, f"{rule}.pl")] = text
    about = _opening_comment(fixed.program.plan) or f"Make the change of {Path(fix.file).name}."
    files[Path("rules", world, f"{rule}.pl")] = clauses.rule(rule, about, model, hunks)
    if helpers := "\n\n".join(_new_definitions(flawed, fixed)):
        files[Path("plan_library", world, f"{rule}.hy")] = helpers + "\n"

    def with_test(folder: Path) -> dict[Path, str]:
        return files | {
            Path("tests", f"{rule}.plt"): _test(flawed, rule, model if risk else None, folder)
        }

    with TemporaryDirectory() as folder:
        Draft(rule, model, with_test(Path(folder)), fix_gain).save(Path(folder))
        untried = Draft(rule, model, with_test(home), fix_gain)
        return _tried(untried, flawed, Path(folder), record, before, seed)


def _case(
    flawed: Mission, fixed: Mission, count: int, seed: int, fix: Origin
) -> tuple[Risk | None, Record, list[Hunk]]:
    """The failure that the fix does most about, a future with it, and the edits that ran there."""
    old, new = (mission.project(count, seed) for mission in (flawed, fixed))
    left = {risk.example.kind: risk.probability.mean for risk in new.risks}
    risks = sorted(
        old.risks, key=lambda r: round(left.get(r.example.kind, 0) - r.probability.mean, 2)
    )
    known, final = (
        {title_of(form): form for form in (*each.library.forms, *each.plan.forms)}
        for each in (flawed.program, fixed.program)
    )
    changes = [
        (form, final[title])
        for title, form in known.items()
        if form.head in DEFINERS and final.get(title, form) != form
    ]
    if not changes:
        hint = "a rule can only change plans and goals, so make the fix in one of those"
        raise InputError("it changes no defplan or defgoal that the present plan has", fix, hint)

    for risk in [*risks, None]:
        record = (risk.witness if risk else old.example).record
        hunks: list[Hunk] = []
        for before, after in changes:
            own = (t for t in reversed(record.tasks) if t.step.site.root is before)
            hunks += filter(None, [hunk_of(before, after, {t.step.site.path: t for t in own})])
        if hunks:
            return risk, record, hunks
    raise InputError("none of the steps that it changes runs in this scenario", fix, "try another")


def _tried(
    draft: Draft, flawed: Mission, folder: Path, record: Record, before: list[float], seed: int
) -> Draft:
    """The rule is applied by itself, so that no general rule can do its work for it."""
    content = Content([*flawed.scenario.content.folders, folder])
    mission, problems = Mission(replace(flawed.scenario, content=content)), Problems()
    tests = run_test_file(folder / "tests" / f"{draft.rule}.plt", content, problems)
    complaints = [*map(str, problems), *(text for test in tests for text in test.complaints)]

    fortune, programs = Fortune(forced={d.key: d.number for d in draws_of(record.world.luck)}), {}
    future = mission.projector(seed).simulate(mission.program, fortune.luck())
    for proposal in mission.critic.propose(future, mission.job, speed_ups=True, reach="own"):
        if proposal.rule == draft.rule and (revision := revise(mission.program, proposal)):
            programs[revision.program.plan.text] = revision.program
    gains = [_NO_GAIN]
    for program in programs.values():
        with suppress(Exception):  # it may have picked the wrong one of several variables
            gains.append(_gain(_utilities(mission, len(before), seed, program), before))
    best = max(gains, key=lambda gain: gain.mean)
    return replace(draft, rule_gain=best, complaints=tuple(map(str, complaints)))


def _utilities(
    mission: Mission, count: int, seed: int, program: Program | None = None
) -> list[float]:
    futures = mission.projector(seed).futures(program or mission.program, OUTLOOK, range(count))
    return [future.score.utility for future in futures]


def _gain(new: list[float], old: list[float]) -> Estimate:
    return mean_of([after - before for after, before in zip(new, old, strict=True)])


def _new_definitions(flawed: Mission, fixed: Mission) -> Iterator[str]:
    """The plans and functions that only the fix has, and that the rule's output may call."""
    known = set(map(title_of, (*flawed.program.library.forms, *flawed.program.plan.forms)))
    return (each.text for each in fixed.program.plan.entries if title_of(each.form) not in known)


def _test(flawed: Mission, rule: str, model: str | None, folder: Path) -> str:
    """Files are named from the test's own folder, so that the two can move together."""
    scenario, tests = flawed.scenario, (folder / "tests").resolve()
    target, *plans = (path.resolve() for path in scenario.files)
    is_named = is_shipped(str(target))
    named = quoted(target.stem if is_named else Path(os.path.relpath(target, tests)).as_posix())
    if plans:
        plan = plans[-1] if is_named else Path(os.path.relpath(plans[-1], target.parent))
        named += f" + {string(f'plan = {json.dumps(plan.as_posix())}')}"
    diagnosis = f"test(diagnosis) :-\n    diagnosed({named}, {model}).\n\n" if model else ""
    rewrite = f"test(rewrite) :-\n    rewritten({named}, {rule}, _).\n\n"
    return f":- begin_tests({rule}).\n\n{diagnosis}{rewrite}:- end_tests({rule}).\n"


def _opening_comment(plan: Plan) -> str:
    lines = plan.entries[0].preamble.split("\n")
    return " ".join(" ".join(line.lstrip("; ") for line in lines if line.startswith(";")).split())


def _model_name(case: Diagnosis) -> str:
    match case.bugs[-1].arguments[1]:
        case Compound("failed", [kind]):
            return _identifier(kind)
    blamed = f" in {case.blame.step}" if case.blame else ""
    return _identifier(case.path[-1] + blamed)


def _identifier(words: str) -> str:
    name = "_".join(re.findall(r"[a-z0-9]+", words.lower()))
    return name if name[:1].isalpha() else f"drafted_{name}".rstrip("_")


def _unused(name: str, taken: set[str]) -> str:
    return next(
        each
        for each in (name, *(f"{name}_{n}" for n in range(2, len(taken) + 3)))
        if each not in taken
    )
