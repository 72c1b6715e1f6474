"""Sending what copies share to another process, or storing it for a later one.

Compiled code cannot travel. A program goes as its plan and is compiled again on arrival. Steps,
functions and classes go as addresses, which do not depend on where the files lie.
"""

import io
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, reduce
from hashlib import blake2b
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import Any, ClassVar

from xfrm.copying.blueprint import Blueprint, statics_of
from xfrm.copying.pickling import (
    Code,
    Copier,
    Loader,
    Reduction,
    SharedTable,
    is_importable,
    name_in_library,
    stand_in,
)
from xfrm.copying.statics import Address, Statics
from xfrm.copying.uncopied import Uncopied
from xfrm.errors import InputError
from xfrm.expressions.compiling import Expression
from xfrm.expressions.namespace import Namespace
from xfrm.expressions.sources import Text, functions_in
from xfrm.language.fragments import Fragment
from xfrm.plan.reading import deep_stack
from xfrm.plan.source import Plan
from xfrm.plan.terms import subterms, text
from xfrm.runtime.compiler import Unit
from xfrm.runtime.construct import Construct
from xfrm.runtime.program import Library, Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import Task
from xfrm.world.plugins import no_bytecode, package_of
from xfrm.world.scenario import Scenario

_MAX_PROGRAMS = 32


def found(kind: str, *address: object) -> object:
    """Stands in packed bytes for a look-up by `Unpacker`."""
    raise NotImplementedError


class Packer(Copier):
    """Packs objects of one scenario. What it has packed before, it only refers to."""

    # What the record needs of a task. Live ones travel whole, within a copy's own bytes.
    _kept: ClassVar[set[str]] = {
        *("number", "step", "parent", "slot", "env", "scope", "plans"),
        *("start", "end", "status", "value", "arguments"),
    }

    def __init__(self, scenario: Scenario, program: Program) -> None:
        super().__init__(SharedTable(), constant=(Program, Library, Namespace, Step, Expression))
        self.program = program  # whose definitions are met
        self._packages = {package: name for name, package in _packages_of(scenario).items()}
        self._worlds_statics = statics_of(scenario.world)
        self._tasks: list[Task] = []
        self._steps = cache(_steps_by_text)

    def pack(self, value: Any) -> bytes:
        """The bytes for an `Unpacker`, which needs all that were packed before them too."""
        with deep_stack():
            parts = [self.dumps(value)]
            while self._tasks:  # their contents come afterwards, so that depth costs no recursion
                tasks, self._tasks = self._tasks, []
                parts.append(self.dumps([(task, self._record_of(task)) for task in tasks]))
        return b"".join(parts)

    def reducer_override(self, value: Any) -> Any:
        if value is found:
            return NotImplemented
        if type(value) is Task:
            self._tasks.append(value)
            return object.__new__, (Task,)
        if address := self._address(value):
            return found, address
        return super().reducer_override(value)

    def share(self, value: Any) -> Any:
        """Nothing can be shared with another process: it goes by its name, or by its contents."""
        if isinstance(value, FunctionType | type):
            if value.__module__ == "__main__" or not _goes_by_name(value):
                raise _cannot_travel(f"the class or function {value.__qualname__}")
            return NotImplemented
        if isinstance(value, type(len)):
            return NotImplemented
        if name := name_in_library(value):
            return found, ("global", *name)
        return self.taken_apart(value)

    def share_global(self, value: Any, name: str) -> Any:
        return NotImplemented

    def unpicklable(self, value: Any) -> Reduction:
        return stand_in(Uncopied(value))

    def reference(self, value: Any, key: object = None) -> Any:
        return value

    def _record_of(self, task: Task) -> list[object]:
        return [getattr(task, field) if field in self._kept else None for field in Task.__slots__]

    def _address(self, value: Any) -> tuple[Any, ...] | None:
        namespace = self.program.namespace
        if id(value) in namespace.statics.addresses:
            return "definition", namespace, namespace.statics.addresses[id(value)]
        if id(value) in self._worlds_statics.addresses:
            return "definition", None, self._worlds_statics.addresses[id(value)]

        match value:
            case Construct():
                digest = _digest(value)
                alike = self._steps(value.unit)[digest]
                return "step", value.unit.owner, digest, alike.index(value)
            case Program():
                return "program", value.plan, value.library
            case Library():
                return ("library",)
            case Namespace():
                return "namespace", value.owner
            case Blueprint():
                return ("blueprint",)
            case Expression():
                home = Namespace.that_compiled(value.evaluate)
                if home is not None:
                    return "expression", home, home.sources.of_expression[value.evaluate]
            case Code():
                return self._code_address(value)
            case ModuleType():
                return "module", self._module_name(value.__name__)
            case FunctionType() | type() if is_importable(value):
                name = self._module_name(value.__module__)
                is_ours = not isinstance(name, str) or name.startswith("xfrm.")
                return ("global", name, value.__qualname__) if is_ours else None
        return None

    def _code_address(self, closure: Code) -> tuple[object, ...]:
        code, name = closure.code, closure.globals.get("__name__", "")
        if (namespace := Namespace.named(name)) is not None:
            if code in namespace.sources.of_closure:
                return "closure", namespace, *namespace.sources.of_closure[code]
            if code in namespace.sources.declared:
                return "closure", namespace, None, namespace.sources.declared.index(code)

        own = [v for v in self.program.namespace.statics.definitions.values() if _is_named(v, name)]
        module = own[0] if own else sys.modules.get(name)
        alike = _functions_named(module, code.co_name) if name != "__main__" else []
        if code not in alike:
            raise _cannot_travel(f"the function {code.co_qualname}")
        return "function", module, code.co_name, alike.index(code)

    def _module_name(self, name: str) -> str | tuple[str, str]:
        """A world's package is named after its folder, so it goes by the world's name."""
        package, _, rest = name.partition(".")
        return (self._packages[package], rest) if package in self._packages else name


class Unpacker:
    """The receiving side. It keeps the latest programs compiled."""

    def __init__(
        self, scenario: Scenario, library: Library, blueprint: Blueprint | None = None
    ) -> None:
        self.library, self._blueprint = library, blueprint or Blueprint(scenario)
        self._packages = _packages_of(scenario)
        self._steps = cache(_steps_by_text)
        self._programs: dict[object, Program] = {}
        self._namespaces: dict[object, Namespace] = {}

    def unpack(self, packed: bytes) -> Any:
        """The first value that a `Packer` has packed."""
        return self.unpack_each([packed])[0]

    def unpack_each(self, packed: Sequence[bytes]) -> list[Any]:
        """All the values that one `Packer` has packed."""
        file, values = io.BytesIO(b"".join(packed)), []
        loader = Loader(file, {found.__name__: self._find})
        with deep_stack():
            for data in packed:
                end = file.tell() + len(data)
                values.append(loader.load())
                while file.tell() < end:
                    for task, contents in loader.load():
                        task.fill(contents)
        self._steps.cache_clear()
        return values

    def _find(self, kind: str, *address: object) -> object:
        finder: Callable[..., object] = getattr(self, f"_find_{kind}")
        try:
            return finder(*address)
        except (LookupError, AttributeError, ImportError):
            name = next((part for part in reversed(address) if isinstance(part, str | tuple)), "")
            name = ".".join(name[1:]) if isinstance(name, tuple) else name
            what = "a step of the plan" if kind == "step" else name or f"a {kind}"
            raise InputError(f"{what} is no longer in the files, or has changed") from None

    def _find_program(self, plan: Plan, library: Library) -> Program:
        terms = (term for form in plan.forms for term in subterms(form))
        key = tuple((term, term.origin) for term in terms if hasattr(term, "origin"))
        if key not in self._programs:
            if len(self._programs) > _MAX_PROGRAMS:
                self._programs.clear()
                self._namespaces.clear()
            declared = tuple(
                form.items[1:2] if form.head == "defgoal" else form
                for form in plan.forms
                if form.head not in ("defplan", "defpolicy")
            )
            program = Program(plan, library, self._namespaces.get(declared))
            self._programs[key], self._namespaces[declared] = program, program.namespace
        return self._programs[key]

    def _find_library(self) -> Library:
        return self.library

    def _find_blueprint(self) -> Blueprint:
        return self._blueprint

    def _find_namespace(self, owner: Program | Library) -> Namespace:
        return owner.namespace

    def _find_step(self, owner: Program | Library | Fragment, digest: bytes, index: int) -> Step:
        return self._steps(owner.unit)[digest][index]

    def _find_expression(self, namespace: Namespace, source: Text) -> Expression:
        return namespace.expression(source.term, source.origin, source.scope)

    def _find_definition(self, namespace: Namespace | None, address: Address) -> object:
        statics: Statics = namespace.statics if namespace else self._blueprint.statics
        return statics.definitions[address]

    def _find_closure(self, namespace: Namespace, source: Text | None, index: int) -> Code:
        codes = namespace.sources.declared
        if source is not None:
            codes = list(functions_in(self._find_expression(namespace, source).evaluate.__code__))
        return Code(codes[index], namespace.names)

    def _find_function(self, module: ModuleType, name: str, index: int) -> Code:
        return Code(_functions_named(module, name)[index], vars(module))

    def _find_module(self, name: str | tuple[str, str]) -> ModuleType:
        if isinstance(name, tuple):
            name = f"{self._packages[name[0]]}.{name[1]}".rstrip(".")
        return import_module(name)

    def _find_global(self, module: str | tuple[str, str], name: str) -> object:
        """xfrm's own are also looked for in its other modules, in case one has moved."""
        path = name.split(".")
        try:
            return reduce(getattr, path, self._find_module(module))
        except (ImportError, AttributeError):
            is_ours = isinstance(module, str) and module.startswith("xfrm.")
            for key, home in list(sys.modules.items()) if is_ours else ():
                if key.startswith("xfrm.") and path[0] in vars(home):
                    return reduce(getattr, path, home)
            raise


def _packages_of(scenario: Scenario) -> dict[str, str]:
    return {name: package_of(path.parent) for name, path in scenario.content.worlds().items()}


def _digest(step: Step) -> bytes:
    return blake2b(text(step.term).encode(errors="replace"), digest_size=6).digest()


def _steps_by_text(unit: Unit) -> dict[bytes, list[Step]]:
    """A step's address is its text, and its place among the steps that read the same."""
    steps = defaultdict(list)
    for part in unit.parts:
        if isinstance(part, Step):
            steps[_digest(part)].append(part)
    return dict(steps)


def _is_named(value: Any, name: str) -> bool:
    return isinstance(value, ModuleType) and value.__name__ == name


@cache
def _functions_named(module: ModuleType | None, name: str) -> list[CodeType]:
    loader: Any = getattr(module, "__loader__", None)
    if module is None or not hasattr(loader, "get_code"):
        return []
    with no_bytecode():
        code = loader.get_code(module.__name__)
    return [inner for inner in functions_in(code) if inner.co_name == name] if code else []


def _goes_by_name(value: Any) -> bool:
    return is_importable(value) or value.__module__ == "builtins"


def _cannot_travel(what: str) -> InputError:
    hint = "define it at the top of the plan's file, or of a module beside it"
    return InputError(f"{what} cannot be found again in another process", hint=hint)
