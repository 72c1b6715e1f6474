"""Scenarios whose plan is a behaviour tree, and bare XML files."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
from msgspec import structs

from xfrm.content import Content
from xfrm.errors import InputError, Origin, suggest
from xfrm.plan.source import Entry, Plan
from xfrm.plan.terms import Form, Symbol, call
from xfrm.trees.documents import SUFFIXES, Documents
from xfrm.trees.learned_leaves import doubts_about, with_learned
from xfrm.trees.model_files import check_likenesses, models_for
from xfrm.trees.modelling import Modeller, NodeAssumption
from xfrm.trees.models import ModelTables, Release, StateModel
from xfrm.trees.notation import term_of, type_of
from xfrm.trees.palette import Palette
from xfrm.trees.writing import TreeFiles
from xfrm.trees.xml_files import XmlFile
from xfrm.world.actions import actions_of, sensors_of
from xfrm.world.learned import Learned
from xfrm.world.scenario import Scenario, scenario_from, world_in
from xfrm.world.tables import Document
from xfrm.world.world import World

WORLD = "behaviour-tree"
HORIZON, BARE_HORIZON = 3600.0, 600.0  # many trees never end, and a bare one is only a first look


class _TreeKeys(ModelTables, frozen=True, kw_only=True):
    tree: str
    main: str | None = None
    tick: float = 0.01
    nav2: Release | None = None
    models: list[str] | None = None
    packages: list[str] = []  # noqa: RUF012 (msgspec copies these)
    keep: list[str] = []  # noqa: RUF012

    def __post_init__(self) -> None:
        self.limit("tick", 0.0001, 3600)


def is_tree(path: str | Path) -> bool:
    """Whether a file is one of a behaviour tree, by its name."""
    return Path(path).suffix.lower() in SUFFIXES


def tree_scenario(
    document: Document,
    path: Path,
    content: Content,
    plans: Sequence[Path],
    learned: Learned | None = None,
) -> Scenario | None:
    """None unless the document has the key `tree`.

    A file in `plans` takes that tree's place, and `learned` that of the document's learned model.
    """
    data = document.data
    world = world_in(document, content) if data.get("world", WORLD) != WORLD else None
    if "tree" not in data or (world and "tree" in world.Setup.__struct_encode_fields__):
        _refuse_stray_tree(document, plans)
        return None
    own = {key: data.pop(key) for key in _TreeKeys.__struct_encode_fields__ if key in data}
    keys = document.convert(own, _TreeKeys)
    check_likenesses(document, keys)
    if "plan" in data or not all(map(is_tree, plans)):
        document.reject(("plan",), "the plan of this scenario is a tree", "give an .xml file")

    files = [path.parent / keys.tree, *plans]
    documents = Documents.of(
        XmlFile.load(files[-1]), [path.parent / each for each in keys.packages]
    )
    main = documents.main_tree(keys.main, Origin(document.file, document.line_of(("main",))))
    modeller = _modeller(document, keys, documents, content, world)
    palette, states = _palette(document, keys, modeller)
    warnings = [] if plans else _unused(document, keys, modeller)
    assumptions = modeller.assumptions
    if learned is None and isinstance(data.get("learned"), str):
        learned = Learned.load(path.parent / data["learned"], data.get("world", WORLD))
    if learned is not None and (learned.leaves or learned.measured):
        origin = Origin(document.file, document.line_of(("learned",)))
        warnings += [] if plans else doubts_about(learned, palette, states, documents, origin)
        palette, assumptions = with_learned(learned, palette, assumptions, documents)
    plan = _plan(TreeFiles(documents, tuple(assumptions)), palette, main)

    has_job = "job" in data or (world is not None and world.job is not None)
    assert plan.main is not None
    if not has_job:
        data["job"] = plan.main.items[-1].text  # type: ignore[union-attr]
    if isinstance(planner := data.setdefault("planner", {}), dict):
        data["planner"] = {"active": False} | planner  # a run shows what the file itself does
    if world is None:
        horizon = data.setdefault("horizon", BARE_HORIZON if is_tree(path) else HORIZON)
        longest = horizon if isinstance(horizon, int | float) else HORIZON
        data |= {"world": WORLD, "states": msgspec.to_builtins(states), "longest": longest}
    scenario = scenario_from(document, path, content, plans, plan)
    read = [*scenario.files, *files, *(each.path for each in documents.files)]
    return replace(
        scenario, rewards_success=not has_job, inputs=tuple(read), doubts=tuple(warnings)
    )


def _refuse_stray_tree(document: Document, plans: Sequence[Path]) -> None:
    for plan in filter(is_tree, plans):
        hint = f'name it in {Path(document.file).name}: tree = "{plan.name}"'
        raise InputError(
            "--plan takes a tree only for a scenario that has one", Origin(str(plan)), hint
        )
    if "leaves" in document.data and "world" not in document.data:
        document.reject((), "missing the key `tree`", 'start the file with tree = "FILE.xml"')


def _modeller(
    document: Document,
    keys: _TreeKeys,
    documents: Documents,
    content: Content,
    world: type[World] | None,
) -> Modeller:
    names = keys.models
    for name in filter(is_tree, names or ()):
        declaring = Documents.of(XmlFile.load(Path(document.file).parent / name))
        documents.declared = declaring.declared | documents.declared
    if names and (others := [name for name in names if not is_tree(name)]) != names:
        names = others or None
    types = {type_of(element) for element, _ in documents.nodes()}
    shared = models_for(document, names, content, types if world is None else ())

    for name, leaf in keys.leaves.items():
        for key, known in (("action", actions_of), ("sensor", sensors_of)):
            if (given := getattr(leaf, key)) and given not in (choices := known(world or World)):
                hint = suggest(given, choices) if world else 'name the world: world = "…"'
                document.reject(("leaves", name, key), f'the world has no {key} "{given}"', hint)
    return Modeller(documents, keys, shared, world)


def _palette(
    document: Document, keys: _TreeKeys, modeller: Modeller
) -> tuple[Palette, dict[str, StateModel]]:
    palette, states = modeller.palette(), {}
    known = modeller.files.states | keys.states
    for name, leaf in (palette.leaves | palette.named).items():
        for state in leaf.states:
            if modeller.world is not None:
                document.reject(("leaves", name), "a world has its own states", "leave these out")
            if state not in known:
                hint = suggest(state, known, f"declare it with a table [states.{state}]")
                document.reject(("leaves", name), f'unknown state "{state}"', hint)
            states[state] = known[state]

    writes: dict[str, Any] = {
        key: value if isinstance(value, list) else [(0.0, value)]
        for key, value in (modeller.files.blackboard | keys.blackboard).items()
    }
    enums = modeller.files.enums | keys.enums
    palette = structs.replace(
        palette, tick=keys.tick, nav2=keys.nav2, blackboard=writes, enums=enums, keep=keys.keep
    )
    for element, _ in modeller.documents.nodes() if keys.nav2 is None else ():
        if type_of(element) == "RoundRobin" and "wrap_around" not in element.attributes:
            words = (
                "wraps around, as up to Kilted" if palette.wraps_always else "is that of Lyrical"
            )
            modeller.assumptions.append(NodeAssumption("RoundRobin", words, element.origin))
            break
    return palette, states


def _unused(document: Document, keys: _TreeKeys, modeller: Modeller) -> list[InputError]:
    """A table that fits no node is most likely misspelled, and the node then runs on defaults."""
    elements = [element for element, _ in modeller.documents.nodes()]
    names = [*map(type_of, elements), *(each.attributes.get("name", "") for each in elements)]
    texts = " ".join(value for each in elements for value in each.attributes.values())
    words = {*re.findall(r"\w+", texts), "goal", "goals"}  # Nav2's conditions read those unasked
    known: dict[str, Collection[str]] = {
        "leaves": {*modeller.leaves, *modeller.named, *modeller.documents.declared},
        "nodes": modeller.nodes,
        "keep": names,
        "blackboard": words
        | {key for key in keys.blackboard if key in texts and not key.isidentifier()},
    }
    return [
        InputError(
            f"{table}: nothing in the tree fits {name}",
            Origin(document.file, document.line_of((table, name))),
            suggest(name, filter(None, known[table]), "check the name, or take it out"),
        )
        for table in known
        for name in getattr(keys, table)
        if name not in known[table]
    ]


def _plan(files: TreeFiles, palette: Palette, main: str) -> Plan:
    documents = files.documents
    forms = [palette.form(documents.main.root.origin)]
    for ID, (_, tree) in documents.trees.items():
        forms.append(call("deftree", ID, term_of(tree.children[0]), origin=tree.origin))
    origin = documents.trees[main][1].origin
    ticking = call("tick-tree", main, origin=origin)
    forms.append(call("defplan", Symbol("main"), Form((), "["), ticking, origin=origin))
    return Plan(str(documents.main.path), tuple(map(Entry, forms)), notation=files)
