"""Models of nodes that several trees share: `tree_models/NAME.toml` in a content folder."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

from xfrm.content import Content
from xfrm.errors import suggest
from xfrm.trees.models import ModelTables
from xfrm.trees.nodes import NODES
from xfrm.world.tables import Document

FORMAT = 1


class ModelFile(ModelTables, frozen=True):
    """Unless a scenario lists its `models`, one is used if the tree has a type that it is `for`.

    One that names no such types is used for every tree.
    """

    format: int = FORMAT
    for_types: list[str] = []  # noqa: RUF012 (msgspec copies it)


def read_model_file(path: Path) -> ModelFile:
    """Raises `InputError`, with the line, for anything that is wrong in it."""
    document = Document(path)
    document.refuse_later(FORMAT)
    models = document.convert(document.data, ModelFile)
    check_likenesses(document, models)
    return models


def check_likenesses(document: Document, models: ModelTables) -> None:
    """Raise `InputError` if a custom node is `like` one that is not known."""
    for name, node in models.nodes.items():
        if node.like not in NODES:
            hint = suggest(node.like, NODES)
            document.reject(("nodes", name, "like"), f'unknown node "{node.like}"', hint)


def models_for(
    document: Document, names: Sequence[str] | None, content: Content, types: Collection[str]
) -> ModelTables:
    """The files that a scenario names, or else those that suit its tree. Later ones come first."""
    known, folder = content.tree_models(), Path(document.file).parent
    if names is None:
        files = map(read_model_file, known.values())
        chosen = [each for each in files if not each.for_types or set(types) & set(each.for_types)]
    else:
        for name in names:
            if name not in known and not (folder / name).is_file():
                document.reject(("models",), f'unknown model "{name}"', suggest(name, known))
        chosen = [read_model_file(known.get(name, folder / name)) for name in names]
    tables = {
        field: {key: value for each in chosen for key, value in getattr(each, field).items()}
        for field in ModelTables.__struct_fields__
    }
    return ModelTables(**tables)
