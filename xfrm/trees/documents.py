"""A tree's XML files: the main one, those that it includes, and what they declare."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from xfrm.errors import InputError, Origin, suggest
from xfrm.trees.xml_files import Element, XmlFile

SUFFIXES = (".xml", ".btproj")
MAX_FILES = 200


@dataclass(slots=True)
class Documents:
    """`trees` has each `<BehaviorTree>`, and `declared` each type of a node model, by its ID."""

    main: XmlFile
    packages: Sequence[Path] = ()  # the folders in which an include's `ros_pkg` is sought
    files: list[XmlFile] = field(default_factory=list)
    trees: dict[str, tuple[XmlFile, Element]] = field(default_factory=dict)
    declared: dict[str, Element] = field(default_factory=dict)

    @classmethod
    def of(cls, main: XmlFile, packages: Sequence[Path] = ()) -> Documents:
        """Raises `InputError` for a file that is missing or has no tree's shape."""
        documents = cls(main, packages)
        documents.add(main)
        return documents

    def add(self, file: XmlFile) -> None:
        """Read a file after its includes. A tree replaces an earlier one with its ID."""
        self.files.append(file)
        if file.root.tag != "root":
            hint = 'a behaviour tree starts with <root BTCPP_format="4">'
            raise InputError(f"this file starts with <{file.root.tag}>", file.root.origin, hint)
        for element in _tagged(file.root, "include"):
            path = self._included(element, file.path)
            if len(self.files) >= MAX_FILES:
                raise InputError(f"past the limit of {MAX_FILES} included files", element.origin)
            if not any(each.path.resolve() == path.resolve() for each in self.files):
                self.add(XmlFile.load(path))
        for model in _tagged(file.root, "TreeNodesModel"):
            self.declared |= {each.attributes.get("ID", ""): each for each in model.children}
        for number, tree in enumerate(_tagged(file.root, "BehaviorTree")):
            if len(tree.children) != 1:
                message = f"a BehaviorTree has {len(tree.children)} children, and takes one"
                raise InputError(message, tree.origin, "put them in a <Sequence>")
            self.trees[tree.attributes.get("ID") or f"BehaviorTree_{number}"] = file, tree

    def _included(self, element: Element, including: Path) -> Path:
        name, package = (element.attributes.get(key, "") for key in ("path", "ros_pkg"))
        homes = self._homes(package, including) if package else [including.parent]
        if found := next((home / name for home in homes if (home / name).is_file()), None):
            return found
        if package:
            hint = (
                'source your ROS workspace, or name its folder in the scenario: packages = ["src"]'
            )
            raise InputError(f'cannot find "{name}" in the package {package}', element.origin, hint)
        raise InputError(f'cannot find "{name}"', element.origin, "give it from this file's folder")

    def _homes(self, package: str, including: Path) -> Iterator[Path]:
        """As the scenario says, as a sourced workspace has it, or beside the including package."""
        yield from (folder / package for folder in self.packages)
        for variable, inner in (("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")):
            folders = filter(None, os.environ.get(variable, "").split(os.pathsep))
            yield from (Path(folder, inner, package) for folder in folders)
        yield from (folder / package for folder in including.resolve().parents)

    def main_tree(self, chosen: str | None, origin: Origin) -> str:
        """The ID of the tree to run: as chosen at `origin`, as the file says, or the only one."""
        root = self.main.root
        if not self.trees:
            raise InputError(
                "this file holds no tree", root.origin, "give one with a <BehaviorTree>"
            )
        name = chosen or root.attributes.get("main_tree_to_execute")
        if name is None and len(self.trees) > 1:
            hint = f"add --main ID, with one of {', '.join(self.trees)}"
            raise InputError("it has several trees, and names no main one", root.origin, hint)
        if name is not None and name not in self.trees:
            where = origin if chosen else root.origin
            raise InputError(f'no tree has the ID "{name}"', where, suggest(name, self.trees))
        return name or next(iter(self.trees))

    def nodes(self) -> Iterator[tuple[Element, Element]]:
        """Each node of each tree, with its parent, in the order of the text."""
        stack = [(tree.children[0], tree) for _, tree in reversed(self.trees.values())]
        while stack:
            yield (pair := stack.pop())
            stack += [(child, pair[0]) for child in reversed(pair[0].children)]

    def ports(self, type: str, *tags: str) -> list[Element]:
        """The ports of these kinds that a `<TreeNodesModel>` gives a type."""
        return list(_tagged(self.declared[type], *tags)) if type in self.declared else []


def _tagged(parent: Element, *tags: str) -> Iterator[Element]:
    return (child for child in parent.children if child.tag in tags)
