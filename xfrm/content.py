"""Finding worlds, scenarios, plans and rules in content folders."""

import sysconfig
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import ModuleType

from xfrm.errors import InputError, Origin, suggest
from xfrm.files import read_text

KINDS = ("worlds", "plan_library", "failure_taxonomy", "rules", "tree_models")

PACKAGE = Path(__file__).parent
SHIPPED = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parent


Paths = str | Path | Iterable[str | Path]


def listed(paths: Paths) -> list[Path]:
    """One path or several, as a list."""
    return [Path(paths)] if isinstance(paths, str | Path) else list(map(Path, paths))


class Content:
    """The shipped content folder and the user's. A later folder overrides an earlier one."""

    def __init__(self, include: Paths = ()) -> None:
        folders = {SHIPPED.resolve(): SHIPPED}
        for folder in listed(include):
            _check(folder)
            folders.setdefault(folder.resolve(), folder)
        self.folders = tuple(folders.values())

    def around(self, path: Path) -> "Content":
        """This content, and the content folder that a file lies in, if it lies in one."""
        home = home_of(path)
        return self if home is None else Content([*self.folders, home])

    def worlds(self) -> dict[str, Path]:
        """Each world's `world.py`, by the world's name."""
        return {path.parent.name: path for path in self._glob("worlds/*/world.py")}

    def lineage(self, world: str) -> list[str]:
        """The worlds that this one extends, the most basic first, and then the world itself.

        A world inherits the plans and rules of the one named in its file `extends`. An unknown name
        or a cycle raises `InputError`.
        """
        worlds, names = self.worlds(), [world]
        while names[0] in worlds and (path := worlds[names[0]].with_name("extends")).is_file():
            base = read_text(path).strip()
            if base not in worlds or base in names:
                hint = suggest(base, worlds.keys() - names)
                raise InputError(f'cannot extend "{base[:60]}"', Origin(str(path), 1), hint)
            names.insert(0, base)
        return names

    def robot(self, world: str) -> Path | None:
        """The adapter for a world's real robot, which lies beside its `world.py`."""
        path = self.worlds()[world].with_name("robot.py") if world else None
        return path if path and path.is_file() else None

    def scenarios(self) -> dict[str, Path]:
        """Scenario files by name."""
        return {path.stem: path for path in self._glob("worlds/*/scenarios/*.toml")}

    def experiments(self) -> dict[str, Path]:
        """Experiment modules by name."""
        return {path.stem: path for path in self._glob("worlds/*/experiments/[!_]*.py")}

    def tree_models(self) -> dict[str, Path]:
        """The files that model the nodes of behaviour trees, by name."""
        return {path.stem: path for path in self._glob("tree_models/*.toml")}

    def library(self, world: str) -> list[Path]:
        """The plan library's files for a world, general ones first."""
        return self._for_world(world, ["plan_library"], ".hy")

    def rulebook(self, world: str) -> list[Path]:
        """The Prolog files for a world, general ones first."""
        return self._for_world(world, ["failure_taxonomy", "rules"], ".pl")

    def foreign_rules(self, world: str) -> list[Path]:
        """The Prolog files that only other worlds load."""
        own = self.rulebook(world)
        paths = (path for other in self.worlds() for path in self.rulebook(other))
        return [path for path in dict.fromkeys(paths) if path not in own]

    def _glob(self, pattern: str) -> list[Path]:
        return [path for folder in self.folders for path in sorted(folder.glob(pattern))]

    def _for_world(self, world: str, kinds: list[str], suffix: str) -> list[Path]:
        """Files under `kinds`, less those in another world's subfolder and those overridden."""
        others = self.worlds().keys() - self.lineage(world)
        found: dict[Path, Path] = {}
        for folder in self.folders:
            paths = [path for kind in kinds for path in (folder / kind).rglob(f"*{suffix}")]
            if suffix == ".pl" and folder != SHIPPED:
                paths += folder.glob("*.pl")
            for path in sorted(paths, key=lambda p: (len(p.parts), p.parent.name == world, p)):
                name = path.relative_to(folder)
                hidden = any(part.startswith(".") for part in name.parts)
                if not hidden and others.isdisjoint(name.parts[1:-1]):
                    found[name] = path
        return list(found.values())


def home_of(path: Path) -> Path | None:
    """The content folder that a file belongs to by its place."""
    for spelled in (path, path.resolve()):
        for folder in spelled.parents[:3]:
            if folder.name in KINDS:
                return folder.parent
    return None


@cache
def is_shipped(file: str) -> bool:
    """Whether a file is part of xfrm, or of the content that comes with it."""
    homes = [PACKAGE, *(SHIPPED / kind for kind in KINDS)]
    return any(Path(file).resolve().is_relative_to(home.resolve()) for home in homes)


def is_users_module(module: ModuleType) -> bool:
    """Whether a module is the user's own, and no part of Python, xfrm or an installed package.

    The script that is being run does not count, since it holds the run itself.
    """
    names = vars(module)
    file = names.get("__file__") or next(iter(names.get("__path__", ())), None)
    if file is None or module.__name__ == "__main__":
        return False
    return not is_installed(file) and not is_shipped(file)


@cache
def is_installed(file: str | Path) -> bool:
    """Whether a file is part of Python or of an installed package."""
    path = Path(file).resolve()
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or path.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())


def _check(folder: Path) -> None:
    origin = Origin(str(folder))
    if not folder.is_dir():
        raise InputError("no such folder", origin, "--include takes a content folder")
    if not any((folder / kind).is_dir() for kind in KINDS) and not any(folder.glob("*.pl")):
        raise InputError(
            "nothing to include here",
            origin,
            f"a content folder holds .pl files or the folders {', '.join(KINDS)}",
        )
