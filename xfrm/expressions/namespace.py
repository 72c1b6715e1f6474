"""The functions, constants and macros that a plan's expressions can use."""

from __future__ import annotations

import builtins
import inspect
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakValueDictionary

import hy

from xfrm.content import is_shipped
from xfrm.copying.generators import GENERATOR, Generator
from xfrm.copying.statics import Saved, Statics
from xfrm.errors import InputError, Origin, suggest
from xfrm.expressions.compiling import Expression, compile_expression
from xfrm.expressions.hooks import store
from xfrm.expressions.importing import OwnModules
from xfrm.expressions.sources import Sources, Text
from xfrm.expressions.translation import to_python
from xfrm.plan.models import Models
from xfrm.plan.terms import Form, Symbol, Term, text
from xfrm.plan.values import IT, Statement
from xfrm.world.actions import sensors_of
from xfrm.world.running import running
from xfrm.world.world import World

# What expressions can call in every world, by Hy name. A construct's module may add to it.
FUNCTIONS: dict[str, Callable[..., Any]] = {}

_MAX_CACHED = 2000
_serial = count()
_by_name: WeakValueDictionary[str, Namespace] = WeakValueDictionary()
_shipped_macros: dict[object, CodeType] = {}  # by their text, and the macros that they can use


class Namespace:
    """A Hy module. The library has one, and each plan file one that starts as a copy of it."""

    def __init__(self, world: type[World], owner: object, base: Namespace | None = None) -> None:
        """`owner` is the library or the program whose top-level forms are to fill it."""
        self.owner, self.base = owner, base
        self.origins: dict[str, Origin] = dict(base.origins) if base else {}  # of top-level names
        self.sources = Sources()
        self.modules: OwnModules = OwnModules(base.modules if base else None)
        self.module = ModuleType(f"_xfrm_plan_{next(_serial)}")
        self.names = vars(self.module)
        _by_name[self.module.__name__] = self
        self.imports: bool = base is not None and base.imports
        self.constants: set[str] = set()  # names given values by `setv` in this module's files
        self.states = {hy.mangle(name): name for name in world.states}  # as the world spells them
        self._compiled: dict[object, Expression] = {}
        if base is not None:
            self.names |= {k: v for k, v in base.names.items() if k != "__name__"}
            self.names["_hy_macros"] = dict(base.names["_hy_macros"])
            return

        self.names |= {"hy": hy, "__store": store, GENERATOR: Generator, "_hy_macros": {}}
        self.names["__arguments"] = lambda *arguments, **options: (arguments, options)
        self.define(IT, IT)
        for name, function in FUNCTIONS.items():
            self.define(name, function)
        for name, method in sensors_of(world).items():
            self.define(name, _sensor(method))
        for name, arity in world.states.items():
            self.define(name, state(name, arity))
        for name, properties in world.descriptions.items():
            self.define(name, _description(name, properties))

    @staticmethod
    def named(module: str) -> Namespace | None:
        """The namespace whose module has this name."""
        return _by_name.get(module)

    @staticmethod
    def that_compiled(evaluate: object) -> Namespace | None:
        """The namespace that an expression's function comes from, if any."""
        homes = list(_by_name.values())
        return next((each for each in homes if evaluate in each.sources.of_expression), None)

    def define(self, name: str, value: Any) -> None:
        """Give a value a Hy name."""
        self.names[hy.mangle(name)] = value

    def knows(self, mangled: str) -> bool:
        """Whether an expression could read this name, here or among Python's built-ins."""
        return mangled in self.names or hasattr(builtins, mangled)

    def visible(self) -> list[str]:
        """Every name that an expression could use, as Hy spells it."""
        names = [*self.names, *self.names["_hy_macros"], *dir(builtins)]
        names += getattr(builtins, "_hy_macros", ())
        return [hy.unmangle(name) for name in names if not name.startswith("_")]

    def is_macro(self, name: str) -> bool:
        """Whether a form with this head is to be expanded before it is compiled."""
        return name == "cond" or hy.mangle(name) in self.names["_hy_macros"]

    def execute(self, form: Form, origin: Origin) -> None:
        """Run a top-level form such as `defn` or `import`."""
        self.imports |= form.head in ("import", "require")
        if form.head == "setv":
            self.constants |= {hy.mangle(n) for n in form.items[1::2] if isinstance(n, Symbol)}
        known = dict(self.names)
        with self._hy_errors(origin), self.modules.importing(form, origin):
            code = self._declaration(form, origin)
            exec(code, self.names)
        self.sources.add_declaration(code)
        changed = (name for name, value in self.names.items() if known.get(name) is not value)
        self.origins |= dict.fromkeys(changed, origin)

    def _declaration(self, form: Form, origin: Origin) -> CodeType:
        """Every world's library starts with the shipped macros, which Hy is slow to compile."""
        macros = tuple(macro.__code__ for macro in self.names["_hy_macros"].values())
        key = form.text, origin, macros
        if (code := _shipped_macros.get(key)) is None:
            code = compile(to_python(form, origin, self.module), origin.file, "exec")
            if form.head == "defmacro" and is_shipped(origin.file):
                _shipped_macros[key] = code
        return code

    def import_for(self, definition: Form, origin: Origin) -> None:
        """Import now what a definition's expressions will, if it lies beside their file."""
        with self._hy_errors(origin), self.modules.importing(definition, origin):
            pass

    def finish_loading(self) -> None:
        """All top-level forms have run. Take stock of the values that they have left."""
        homes = {"library": self.base.module, "plan": self.module} if self.base else {}
        self.statics = Statics((homes or {"library": self.module}) | self.modules.by_name)
        self._as_loaded = Saved(self.statics)

    @property
    def is_as_loaded(self) -> bool:
        """Whether no run has changed the top-level values, here or in the library."""
        return self._as_loaded.is_current() and (self.base is None or self.base.is_as_loaded)

    def expand(self, form: Form, origin: Origin, models: Models | None = None) -> Term:
        """One step of a macro call. Its arguments are the same objects in the result."""
        models = models or Models()
        model = models.model(form, origin)
        name = hy.mangle(form.head)
        macro = self.names["_hy_macros"].get(name) or vars(builtins)["_hy_macros"][name]
        with self._hy_errors(origin):
            if "_hy_compiler" in macro.__code__.co_varnames[:1]:
                expansion = hy.macroexpand_1(model, self.module)
            else:
                _check_arguments(macro, form, origin)
                expansion = macro(*model[1:])
            return models.term(expansion, origin)

    def expression(self, term: Term, origin: Origin, scope: frozenset[str]) -> Expression:
        """The term compiled with these plan variables in reach. A fault raises `InputError`."""
        key = (text(term), origin, scope)
        if key not in self._compiled:
            if len(self._compiled) > _MAX_CACHED:
                self._compiled.clear()
            with self._hy_errors(origin):
                self._compiled[key] = compile_expression(term, origin, scope, self.module)
            self.sources.add_expression(self._compiled[key], Text(term, origin, scope))
        return self._compiled[key]

    @contextmanager
    def _hy_errors(self, origin: Origin) -> Iterator[None]:
        """Hy looks modules up by name while it compiles; whatever it raises is the plan's fault."""
        sys.modules[self.module.__name__] = self.module
        try:
            yield
        except InputError:
            raise
        except SyntaxError as error:
            message = str(error.msg).strip().splitlines()[-1].strip()
            hint = "end a loop of steps by its test" if "loop" in message else ""
            raise InputError(f"not valid Hy: {message}", origin, hint) from None
        except (Exception, SystemExit) as error:
            raise InputError(f"{type(error).__name__}: {error}", origin) from None
        finally:
            del sys.modules[self.module.__name__]


def _check_arguments(macro: Callable[..., Any], form: Form, origin: Origin) -> None:
    code = macro.__code__
    most, takes_more = code.co_argcount, code.co_flags & inspect.CO_VARARGS
    count, least = len(form.items) - 1, most - len(macro.__defaults__ or ())
    if count < least or (count > most and not takes_more):
        words = [hy.unmangle(name).upper() for name in code.co_varnames[: most + bool(takes_more)]]
        usage = " ".join([form.head, *words]) + "…" * bool(takes_more)
        amount = "few" if count < least else "many"
        raise InputError(f"{form.head} has too {amount} arguments", origin, f"write ({usage})")


def state(head: str, arity: int | None) -> Callable[..., Statement]:
    """The function that builds statements such as `(loc thing place)`."""

    def build(*arguments: Any) -> Statement:
        if arity is not None and len(arguments) != arity:
            raise InputError(f"({head} …) takes {arity} arguments, not {len(arguments)}")
        return Statement(head, *arguments)

    return build


def _description(head: str, properties: Sequence[str]) -> Callable[..., Statement]:
    def build(*arguments: Any, **options: Any) -> Statement:
        if arguments:
            hint = f"name each property, as in ({head} :{properties[0]} …)" if properties else ""
            raise InputError(f"({head} …) takes only keywords", hint=hint)
        for name in options:
            if name not in properties:
                raise InputError(f"{head} has no property :{name}", hint=suggest(name, properties))
        return Statement(head, **options)

    return build


class NotRunningError(InputError):
    """A sensor was read outside a run."""


def running_executor() -> Any:
    """The executor at work. Outside a run this raises `NotRunningError`."""
    try:
        return running.get()
    except LookupError:
        raise NotRunningError("a sensor can only be read while a plan runs") from None


def _sensor(method: Callable[..., Any]) -> Callable[..., Any]:
    def read(*arguments: Any, **options: Any) -> Any:
        world = (running.get(None) or running_executor()).world
        if len(arguments) == 1 and not options:  # the usual case, at half the cost
            return method(world, arguments[0])
        return method(world, *arguments, **options)

    return read


def _belief(statement: Statement) -> bool:
    """Whether the robot believes a state. The question and its answer go on the timeline."""
    if not isinstance(statement, Statement):
        raise InputError("belief takes a state", hint="such as (belief (loc thing [0 10]))")
    executor = running_executor()
    answer: bool = executor.world.own_beliefs.holds(statement)
    executor.timeline.log(Statement("belief", statement, answer), executor.current.number)
    return answer


FUNCTIONS["belief"] = _belief
