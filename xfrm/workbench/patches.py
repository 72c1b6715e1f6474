"""A revised plan as a patch of the user's own files, for `git apply`.

A definition is changed in the file that it is written in. One that has no such file, because it
ships with xfrm or is the scenario's job, goes into the plan file, which is made if there is none.
"""

import codecs
import json
import os
import re
import shlex
from difflib import unified_diff
from pathlib import Path
from textwrap import fill

from xfrm.content import is_shipped
from xfrm.errors import InputError, Origin
from xfrm.files import read_text, write_text
from xfrm.plan.source import Entry, Plan, title_of
from xfrm.planner.changes import entry_of
from xfrm.planner.mission import Improvement, Mission
from xfrm.runtime.program import DEFINERS, Program

OPENING = "Revisions by xfrm"  # git passes over all that comes before the first diff


def save_plan(path: Path, plan: Plan) -> None:
    """Write a whole plan. One in another notation than Hy gets the line ends of its own file."""
    if plan.notation is None:
        return write_text(path, plan.text)
    stored = Path(plan.file).read_bytes().replace(b"\0", b"")
    ending = "\r\n" if 2 * stored.count(b"\r\n") > stored.count(b"\n") else "\n"
    text = re.sub(
        r"""(?i)\A(\s*<\?xml[^>]*encoding=["'])utf-(16|32)\w*""",
        r"\1UTF-8",
        plan.notation.written(plan, path),
    )
    return write_text(path, text, ending)


def save_patch(path: Path, mission: Mission, result: Improvement) -> str:
    """Write the patch unless nothing changes, and say in a sentence how to apply it."""
    edited = edited_files(mission, result.program)
    if not edited:
        return f"Nothing changes, so {path} was not written."
    root = _root(list(edited))
    reasons = [
        fill(
            f"{r.rule} for {r.failure_model} gains {each.gain.mean:.1f}. {r.reason}",
            76,
            initial_indent="* ",
            subsequent_indent="  ",
        )
        for each in result.accepted
        if (r := each.revision)
    ]
    diffs = (_diff(file, text, root) for file, text in edited.items())
    write_text(path, "\n".join([OPENING, "", *reasons, "", "".join(diffs)]), newline="")

    is_here = root == Path.cwd().resolve()
    where = "" if is_here else f"-C {shlex.quote(str(root))} "
    command = f"git {where}apply {shlex.quote(str(path if is_here else path.resolve()))}"
    scenario = mission.scenario.files[0].resolve()
    loose = [file for file in edited if not file.exists() and scenario not in edited]
    use = "".join(f"\nThen add --plan {shlex.quote(os.path.relpath(file))}." for file in loose)
    return f"Saved as {path}. Apply it with: {command}{use}"


def edited_files(mission: Mission, revised: Program) -> dict[Path, str]:
    """The new text of each file that has to change, with plain newlines."""
    if revised.plan.notation is not None:
        return revised.plan.notation.edited_files(revised.plan)
    start, scenario = mission.program, mission.scenario
    known = {title_of(form): form for form in (*start.library.forms, *start.plan.forms)}
    texts: dict[Path, str] = {}
    homeless: list[Entry] = []
    final = {title_of(form): form for form in (*revised.library.forms, *revised.plan.forms)}
    for title, form in final.items():
        if form.head not in DEFINERS or form == known[title]:
            continue
        old = entry_of(known[title], start)
        file = Path(old.form.origin.file if old.form.origin else "").resolve()
        if old.spelling and file.is_file() and not is_shipped(str(file)):
            texts[file] = _replaced(texts.get(file) or read_text(file), old, old.edited(form), file)
        else:
            homeless.append(old.edited(form))

    if homeless:
        target = scenario.files[0].resolve()
        own = [
            p.resolve()
            for p in scenario.files
            if p.suffix.lower() == ".hy" and not is_shipped(str(p))
        ]
        if not own and len(scenario.files) > 1:  # a shipped plan, which the new file replaces whole
            return texts | {_new_file(target): revised.plan.text}
        file = own[-1] if own else _new_file(target)
        before = texts.get(file) or (read_text(file) if own else "")
        texts[file] = (
            "\n\n".join(filter(None, [before.rstrip("\n"), *(each.text for each in homeless)]))
            + "\n"
        )
        if not own and target.suffix.lower() == ".toml" and not is_shipped(str(target)):
            texts[target] = _naming_plan(read_text(target), file.name)
    return texts


def _replaced(source: str, old: Entry, new: Entry, file: Path) -> str:
    """The definition is found by reading the file again, since comments may quote it."""
    position = 0
    for entry in Plan.parse(source, str(file)).entries:
        position = source.index(entry.preamble + entry.spelling, position) + len(entry.preamble)
        if entry.form == old.form:
            return source[:position] + new.text + source[position + len(entry.spelling) :]
        position += len(entry.spelling)
    message = f"{title_of(old.form)} has changed since it was read"
    raise InputError(message, Origin(str(file)), "run improve again")


def _new_file(scenario: Path) -> Path:
    folder = Path.cwd().resolve() if is_shipped(str(scenario)) else scenario.parent
    names = (f"{scenario.stem}{f'-{n}' * (n > 1)}.hy" for n in range(1, 10_000))
    return next(folder / name for name in names if not (folder / name).exists())


def _naming_plan(scenario: str, name: str) -> str:
    """The key goes below `world`, which is sure to be above any table."""
    line = f"plan = {json.dumps(name, ensure_ascii=False)}\n"
    world = re.search(r"(?m)^\s*[\"']?world[\"']?\s*=.*\n", scenario)
    place = world.end() if world else 0
    return scenario[:place] + line + scenario[place:]


def _root(files: list[Path]) -> Path:
    """Where the patch is to be applied: at the top of the files' repository, or else near them."""
    common, here = Path(os.path.commonpath([file.parent for file in files])), Path.cwd().resolve()
    tops = (folder for folder in (common, *common.parents) if (folder / ".git").exists())
    return next(tops, here if common.is_relative_to(here) else common)


def _diff(file: Path, text: str, root: Path) -> str:
    """Lines that do not change keep their bytes, and new ones get the file's line ends."""
    name = file.relative_to(root).as_posix()
    a, b = (_quoted(f"{side}/{name}") for side in "ab")
    old = _lines(_as_stored(file)) if file.exists() else []
    mark = "\ufeff" * "".join(old[:1]).startswith("\ufeff")
    ending = "\r\n" if 2 * sum(line.endswith("\r\n") for line in old) > len(old) else "\n"
    stored = {line.replace("\r\n", "\n"): line for line in old}
    new = [stored.get(line, line.replace("\n", ending)) for line in _lines(mark + text)]

    header = f"diff --git {a} {b}\n" + "new file mode 100644\n" * (not file.exists())
    rows = unified_diff(old, new, a if file.exists() else "/dev/null", b)
    unended = "\n\\ No newline at end of file\n"
    return header + "".join(row if row.endswith("\n") else row + unended for row in rows)


def _as_stored(file: Path) -> str:
    data = file.read_bytes()
    is_wide = b"\0" in data or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if is_wide or re.search(rb"\r(?!\n)", data):
        cause = "is UTF-16 or UTF-32" if is_wide else "ends its lines with a bare carriage return"
        hint = "save it as UTF-8 with ordinary line ends, or use -o in place of --patch"
        raise InputError(f"git cannot patch this file, which {cause}", Origin(str(file)), hint)
    return data.decode()


def _lines(text: str) -> list[str]:
    """Only a newline ends a line for git, where `splitlines` knows of more."""
    return re.findall(r"[^\n]*\n|[^\n]+", text)


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False) if re.search(r'[\s"\\]', name) else name
