"""The report of `xfrm suggest`."""

import shlex
from dataclasses import asdict
from pathlib import Path

from rich.text import Text

from xfrm.report.wording import Page, gain, heading, printable
from xfrm.workbench.suggesting.drafts import Draft


def page(draft: Draft, folder: Path | None) -> Page:
    """Render each drafted file, and whether the rule does what the fix does."""
    for path, text in draft.files.items():
        yield heading(path.as_posix())
        for line in text.split("\n"):
            yield Text(printable(line), "dim" if line.startswith("%") else "")
    yield from (Text(printable(f"✗ {each}"), "red") for each in draft.complaints)

    verdict = ("✓ The rule mends the plan", "bold green")
    yield Text.assemble(
        verdict if draft.mends else ("✗ The rule needs more work", "bold red"),
        ": it gains ",
        gain(draft.rule_gain),
        ", and your fix gains ",
        gain(draft.fix_gain),
        ".",
    )
    if folder is None:
        yield Text("Add -o DIR to save these files.")
    else:
        yield Text(printable(f"Saved. Use them with --include {shlex.quote(str(folder))}."))


def data(draft: Draft) -> dict[str, object]:
    """Describe a draft as JSON."""
    return {
        "failure_model": draft.model,
        "rule": draft.rule,
        "files": {path.as_posix(): text for path, text in draft.files.items()},
        "gain": asdict(draft.rule_gain),
        "fix_gain": asdict(draft.fix_gain),
        "complaints": draft.complaints,
        "mends": draft.mends,
    }
