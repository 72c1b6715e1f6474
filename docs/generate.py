"""Writes the pages that list Prolog's failure models, rules and predicates: `make docs`."""

import re
from pathlib import Path

from xfrm.content import Content
from xfrm.critic.catalogue import Catalogue, Item, comments
from xfrm.critic.critic import Critic

ROOT = Path(__file__).resolve().parent.parent
NOTICE = "<!-- Written by `make docs` from the PlDoc comments. Edit those. -->\n"

_PREDICATES = {
    "Tasks, plan text and variables": ["xfrm/critic/prolog/tasks.pl"],
    "States, events and time": ["xfrm/critic/prolog/time.pl"],
    "Bugs": ["xfrm/critic/prolog/bugs.pl"],
    "Causes": ["xfrm/critic/prolog/causes.pl"],
    "Means of repair": ["xfrm/critic/prolog/means.pl"],
    "Editing plan text": ["xfrm/critic/prolog/editing.pl"],
    "Behaviour trees": ["xfrm/critic/prolog/trees.pl"],
    "Tests": ["xfrm/critic/prolog/testing.pl"],
    "From the general taxonomy": [
        f"failure_taxonomy/{name}.pl"
        for name in ("specifications", "goals", "signals", "rationales")
    ],
}


def _link(item: Item) -> str:
    path = Path(item.origin.file).relative_to(ROOT)
    world = f" *{path.parent.name}*" if path.parent.name in Content().worlds() else ""
    return f"[`{item.name}`](../../{path.as_posix()}){world}"


def _names(names: list[str] | tuple[str, ...]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def taxonomy(catalogue: Catalogue) -> str:
    lines = [
        f"{NOTICE}# Failure models and rules\n",
        "One that has a world's name after it serves only that world. A model that *descends* "
        "names a fault inside the bug, and that fault is classified from the root again. "
        "[Writing rules](../how-to/rules.md) has the details.\n",
    ]
    for root in ("failure", "inefficiency", "flawed_tree"):
        lines += [
            f"## Under `{root}`\n",
            "| Model | Meaning | Cause | Rules |",
            "|---|---|---|---|",
        ]
        for depth, model, cause in catalogue.walk(root):
            also = f" Also under {_names(model.under[1:])}." if model.under[1:] else ""
            cells = [
                "&emsp;" * depth + _link(model),
                model.summary + also,
                cause.replace("_", " "),
                _names(catalogue.rules_for(model.name)),
            ]
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")

    lines += ["## Rules\n", "| Rule | What it does | For |", "|---|---|---|"]
    for name in sorted(catalogue.rules):
        rule = catalogue.rules[name]
        lines.append(f"| {_link(rule)} | {rule.summary} | {_names(rule.under)} |")
    return "\n".join(lines) + "\n"


def predicates() -> str:
    lines = [
        f"{NOTICE}# Prolog predicates\n",
        "Every content file and query can call these. [Writing rules](../how-to/rules.md) "
        "explains how tasks, states and plan text look as terms.",
    ]
    for title, files in _PREDICATES.items():
        lines += [f"\n## {title}\n", "| Predicate | Meaning |", "|---|---|"]
        for path in (ROOT / file for file in files):
            exports = re.findall(r"(\w+)/\d", path.read_text().partition("]).")[0])
            found = comments(path)
            lines += [
                f"| `{found[name].signature}` | {found[name].text} |"
                for name in exports
                if name != "run_test_file"
            ]
    return "\n".join(lines) + "\n"


def shipped() -> Catalogue:
    whole = Catalogue({}, {})
    for world in Content().worlds():
        own = Critic(Content(), world).catalogue()
        whole = Catalogue(whole.models | own.models, whole.rules | own.rules)
    return whole


def pages() -> dict[Path, str]:
    return {
        ROOT / "docs/reference/taxonomy.md": taxonomy(shipped()),
        ROOT / "docs/reference/predicates.md": predicates(),
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
