"""The worlds, scenarios, experiments, failure models and rules in reach."""

import re
from dataclasses import dataclass
from pathlib import Path

from xfrm.content import Content
from xfrm.critic.critic import Critic
from xfrm.files import read_text


@dataclass(frozen=True, slots=True)
class Listed:
    """One line of `xfrm list`: a world, a scenario, an experiment, a failure model or a rule."""

    name: str
    world: str  # empty if it serves every world
    summary: str
    source: str
    depth: int = 0  # in the taxonomy
    under: tuple[str, ...] = ()


def inventory(content: Content) -> dict[str, list[Listed]]:
    """List everything in reach, by section. Failure models come in the order of their tree."""
    sections = {
        "worlds": [Listed(name, "", _summary(p), str(p)) for name, p in content.worlds().items()],
        "scenarios": _files(content.scenarios()),
        "experiments": _files(content.experiments()),
    }
    models: list[Listed] = []
    rules: dict[tuple[str, str], Listed] = {}
    for world in ["", *content.worlds()]:
        catalogue = Critic(content, world).catalogue()
        for root in ("failure", "inefficiency", "flawed_tree"):
            if not world:
                models.append(Listed(root, "", "", ""))
            for depth, model, _ in catalogue.walk(root):
                source = str(model.origin)
                entry = Listed(model.name, world, model.summary, source, depth + 1, model.under)
                if all(known.source != source for known in models):
                    models.insert(_place(models, entry), entry)
        for rule in catalogue.rules.values():
            entry = Listed(rule.name, world, rule.summary, str(rule.origin), under=rule.under)
            rules.setdefault((rule.name, entry.source), entry)
    return sections | {"failure_models": models, "rules": list(rules.values())}


def _place(models: list[Listed], new: Listed) -> int:
    """After the last of its parent's descendants."""
    parent = max(n for n, model in enumerate(models) if model.name == new.under[0])
    later = range(parent + 1, len(models))
    return next((n for n in later if models[n].depth <= models[parent].depth), len(models))


def _files(paths: dict[str, Path]) -> list[Listed]:
    return [Listed(name, p.parents[1].name, _summary(p), str(p)) for name, p in paths.items()]


def _summary(path: Path) -> str:
    """The comment or docstring on a file's first line."""
    first = re.match(r'(?:#|""")\s*(.*?)(?:""")?$', read_text(path), re.MULTILINE)
    return first[1] if first else ""
