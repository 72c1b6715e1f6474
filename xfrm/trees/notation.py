"""How a node of a tree is written as a term.

    <Retry num_attempts="3"><Pick name="cup"/></Retry>
    (Retry :num-attempts 3 (Pick :name "cup"))

Hyphens and underscores trade places, so that Prolog sees each name as the XML has it. A whole
number is a number, and any other value is a string. A type that cannot be a name in Hy, and the
tree that a `SubTree` calls, are given as `:ID`.
"""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from xfrm.errors import Origin
from xfrm.plan.terms import Form, Keyword, Symbol, Term, text
from xfrm.runtime.compiler import CONSTRUCTS, YIELDING
from xfrm.trees.xml_files import Element

LONG_FORMS = ("Action", "Condition", "Control", "Decorator")  # tags that give the type as `ID`
SUBTREES = ("SubTree", "SubTreePlus")

_RESPELLING = str.maketrans("-_.·", "_-·.")  # a keyword of Hy may hold no dot
_LITERALS = re.compile(r"True|False|None|(?:NaN|Inf)[jJ]?|[jJ]|main|remember")


class NodeText(NamedTuple):
    """A node's term, taken apart. `children` are the indices of its children among the items."""

    type: str
    attributes: dict[str, str]
    children: list[int]

    @property
    def title(self) -> str:
        """What reports call it: its name, or else the tree that it calls, or else its type."""
        return self.attributes.get("name") or self.attributes.get("ID") or self.type


def type_of(element: Element) -> str:
    """The type of a node, in whichever form it is written."""
    return element.attributes.get("ID", "") if element.tag in LONG_FORMS else element.tag


def term_of(element: Element) -> Form:
    """A node and all below it."""
    attributes = dict(element.attributes)
    if element.tag not in SUBTREES:
        attributes.pop("ID", None)
    return node_term(type_of(element), attributes, map(term_of, element.children), element.origin)


def node_term(
    type: str, attributes: Mapping[str, str], children: Iterable[Term], origin: Origin | None
) -> Form:
    """The term for a node with these parts."""
    head = symbol_for(type)
    items: list[Term] = [head] if respelled(head) == type else [head, Keyword("ID"), type]
    for key, value in attributes.items():
        items += [Keyword(respelled(key)), value_term(value)]
    return Form([*items, *children], origin=origin)


def value_term(value: str) -> Term:
    """An attribute's value as a term."""
    return int(value) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) else value


def parts_of(term: Form) -> NodeText:
    """The inverse of `node_term`. A rule may also have written a number or `True` as a value."""
    attributes, children, index = {}, [], 1
    while index < len(term.items):
        item = term.items[index]
        if isinstance(item, Keyword) and index + 1 < len(term.items):
            value = term.items[index + 1]
            attributes[respelled(item)] = str(value) if isinstance(value, str) else text(value)
            index += 1
        else:
            children.append(index)
        index += 1
    head = respelled(term.head)
    return NodeText(head if head in SUBTREES else attributes.pop("ID", head), attributes, children)


def respelled(name: str) -> str:
    """A name of XML as Hy has it, or the other way round."""
    return str(name).translate(_RESPELLING)


@lru_cache(maxsize=4096)
def symbol_for(name: str) -> Symbol:
    """A name in Hy for a type or a leaf, which no construct and no literal has."""
    word = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")
    is_taken = word in CONSTRUCTS or YIELDING + word in CONSTRUCTS or _LITERALS.fullmatch(word)
    return Symbol(word if word[:1].isalpha() and not is_taken else f"node-{word}")


def kebab_case(type: str) -> str:
    """A type as a world or a robot would spell it: `PickUp` gives `pick-up`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|_", "-", type).lower()


@lru_cache(maxsize=4096)
def key_in(value: str, port: str) -> str | None:
    """The key of the blackboard that a port's value points to, unless the value is a literal."""
    value = value.strip()
    if len(value) < 3 or value[0] + value[-1] != "{}":
        return port if value == "=" else None
    return port if value == "{=}" else value[1:-1]
