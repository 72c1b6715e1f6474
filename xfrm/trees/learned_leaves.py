"""Putting the figures of a learned model in place of those in a tree's `[leaves]` tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from hashlib import blake2b

import msgspec
from msgspec.structs import replace

from xfrm.errors import InputError, Origin
from xfrm.trees.documents import Documents
from xfrm.trees.modelling import NodeAssumption, described
from xfrm.trees.models import LeafModel, StateModel
from xfrm.trees.notation import type_of
from xfrm.trees.palette import Palette
from xfrm.trees.xml_files import Element
from xfrm.world.learned import Learned
from xfrm.world.measurements import LeafFit


def fitted(model: LeafModel, fit: LeafFit) -> LeafModel:
    """The model with the fit's figures, as far as a leaf of its kind has such figures."""
    keys = msgspec.to_builtins(fit)
    if not has_figures(model):
        return model
    if model.kind != "action":
        keys = {key: keys[key] for key in keys.keys() & {"fails"}}
    keys["risks"] = {state: (fit.risks or {}).get(state, p) for state, p in model.risks.items()}
    return msgspec.convert(msgspec.to_builtins(model) | keys, LeafModel)


def has_figures(model: LeafModel) -> bool:
    """Whether a leaf goes by chance, and not by a script, a state, an error code or a world."""
    given = (model.script, model.holds, model.codes, model.action, model.sensor)
    return all(each is None for each in given)


def with_fits(palette: Palette, fits: Mapping[str, LeafFit], types: Mapping[str, str]) -> Palette:
    """`types` has the type of each named leaf. One with a fit of its own gets its own model."""
    leaves, named = (
        {key: fitted(model, fits.get(key, LeafFit())) for key, model in table.items()}
        for table in (palette.leaves, palette.named)
    )
    for name, type in types.items():
        if name in fits and name not in named and name not in leaves and type in leaves:
            named[name] = fitted(leaves[type], fits[name])
    return replace(palette, leaves=leaves, named=named)


def with_learned(
    learned: Learned, palette: Palette, assumed: Sequence[NodeAssumption], documents: Documents
) -> tuple[Palette, list[NodeAssumption]]:
    """The palette with the learned figures, and what is still only assumed of its nodes."""
    types = {name: type_of(element) for name, element in _named_leaves(documents)}
    new = with_fits(palette, learned.leaves, types)
    models, old = new.leaves | new.named, {each.subject: each for each in assumed}
    origins = {type_of(each): each.origin for each, _ in reversed(list(documents.nodes()))}
    origins |= {name: element.origin for name, element in _named_leaves(documents)}

    keys = [key for key in learned.leaves if key in origins and key in models]
    keys = [key for key in keys if has_figures(models[key])]
    left = [each for each in assumed if each.subject not in keys]
    for key in keys:
        fit, model = learned.leaves[key], models[key]
        is_guess = key in old and (model.kind == "action" or fit.fails is None)
        parts = [_still_guessed(model, fit)] if is_guess else []
        if model.kind == "action" and fit.fails and model.fails_again is None:
            parts.append("fails as often on a retry as at first, since the bags have few retries")
        if words := "; ".join(filter(None, parts)):
            left.append(NodeAssumption(key, words, origins[key]))
    return new, left


def _still_guessed(model: LeafModel, fit: LeafFit) -> str:
    guess = replace(
        model,
        fails=model.fails if fit.fails is None else 0.0,
        fails_again=model.fails_again if fit.fails_again is None else None,
    )
    return described(guess, with_time=fit.seconds is None)


def doubts_about(
    learned: Learned,
    palette: Palette,
    states: Mapping[str, StateModel],
    documents: Documents,
    origin: Origin,
) -> list[InputError]:
    """Signs that the scenario has changed since the model was learned."""
    models, hint = palette.leaves | palette.named, "run xfrm learn again"
    known = {*models, *(name for name, _ in _named_leaves(documents))}
    doubts = [
        InputError(f"learned: nothing in the tree fits {key}", origin, hint)
        for key in learned.leaves
        if key not in known
    ]
    now = states_fingerprint(palette, states)
    if learned.bags is not None and learned.bags.states != now:
        message = "learned: the leaves' states have changed since, so failures may count twice"
        doubts.append(InputError(message, origin, hint))
    return doubts


def states_fingerprint(palette: Palette, states: Mapping[str, StateModel]) -> str:
    """Equal for models whose states make the same leaves fail as often. Empty if none can."""
    models = sorted((palette.leaves | palette.named).items())
    if not any(model.needs for _, model in models):
        return ""
    uses = {key: (m.needs, m.risks, m.sets, m.clears) for key, m in models if m.states}
    changes = {name: (each.initially, each.comes, each.goes) for name, each in states.items()}
    return blake2b(msgspec.json.encode([uses, changes], order="sorted"), digest_size=8).hexdigest()


def _named_leaves(documents: Documents) -> Iterator[tuple[str, Element]]:
    for element, _ in documents.nodes():
        if not element.children and (name := element.attributes.get("name")):
            yield name, element
