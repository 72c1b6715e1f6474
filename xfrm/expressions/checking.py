"""Finding the mistakes in an expression when its file loads, and saying what was meant."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

import hy

from xfrm.errors import InputError, Origin, suggest
from xfrm.expressions.namespace import Namespace
from xfrm.plan.reading import MAX_DEPTH
from xfrm.plan.terms import Form, Term, head_of, items_of, subterms

_EXITS = ("return", "break", "continue")
HY_JUMPS = ("raise", *_EXITS)

_HY_FORMS = ("if", "when", "while", "for", "let", "setv", "try", "except")
_HY_LOOPS = ("while", "for", "lfor", "sfor", "dfor", "gfor")
_HY_FUNCTIONS = ("fn", "defn", "defmacro", "defclass")


@dataclass(frozen=True, slots=True)
class ExpressionCheck:
    """The checks for the expressions at one place in a plan. Each raises `InputError`."""

    namespace: Namespace
    origin: Origin
    variables: frozenset[str]  # the mangled names of those in reach
    is_step: Callable[[str], bool]  # whether a form with this head would be a step here
    step_names: Callable[[], Sequence[str]]

    def refuse_steps(self, term: Term) -> None:
        """An expression takes no time, so it can neither hold a step nor leave one."""
        for form in _unquoted(term):
            if not self._is_hy(head := head_of(form)) and self.is_step(head):
                raise InputError(
                    f"({head} …) is a step, and an expression cannot hold a step",
                    form.origin or self.origin,
                    self._how_to_unnest(term, head),
                )

        if stray := next(self._stray_exits(term), None):
            raise InputError(
                f"({stray.head}) inside an expression cannot leave a plan or a loop of steps",
                stray.origin or self.origin,
                f"make it a step, as in (when TEST ({stray.head})), and write seq in place of do",
            )

    def _stray_exits(self, term: Term, in_loop: bool = False, depth: int = 0) -> Iterator[Form]:
        """The exits in an expression whose function or loop does not lie within it."""
        if not isinstance(term, Form) or depth > MAX_DEPTH:
            return
        head, namespace = term.head, self.namespace
        if head and head != "cond" and namespace.is_macro(head):
            expansion = namespace.expand(term, term.origin or self.origin)
            yield from self._stray_exits(expansion, in_loop, depth + 1)
        elif head == "return" or (head in _EXITS and not in_loop):
            yield term
        elif head not in (*_HY_FUNCTIONS, "quote", "quasiquote"):
            for item in term.items:
                within = in_loop or (head in _HY_LOOPS and head_of(item) != "else")
                yield from self._stray_exits(item, within, depth + 1)

    def _how_to_unnest(self, term: Term, inner: str) -> str:
        head = head_of(term)
        if head in ("do", "progn"):
            return "write seq for steps in order"
        if items_of(term) is not None:
            return "write (seq …) for steps in order; […] is a list"
        if head == inner:
            return f"is an argument missing before it? For its value, write (let [x ({inner} …)] …)"
        if head and head != inner and not self._is_hy(head) and head not in self._known():
            self.refuse_unknown(head, term)
        return f"bind its value first, as in (let [x ({inner} …)] …)"

    def _known(self) -> list[str]:
        variables = map(hy.unmangle, self.variables)
        return [*self.step_names(), *variables, *self.namespace.visible()]

    def _values(self) -> list[str]:
        names = [*map(hy.unmangle, self.variables | self.namespace.constants)]
        return [*names, "?it", "True", "False", "None"]

    def refuse_unknown(self, name: str, term: Term) -> NoReturn:
        """The term uses this name, which nothing defines."""
        forms = [t for t in subterms(term) if isinstance(t, Form) and name in t.items]
        origin = (forms and forms[0].origin) or self.origin
        if name in self.step_names():
            raise InputError(f"{name} is a step, not a value", origin, f"call it: ({name} …)")
        called = any(form.head == name for form in forms)
        otherwise = "define it with defplan or defn" if called else "bind it with let, or quote it"
        raise InputError(
            f'unknown {"step or function" if called else "variable"} "{name}"',
            origin,
            suggest(name, self._known() if called else self._values(), otherwise),
        )

    def _is_hy(self, head: str) -> bool:
        """Whether a step's name also means something in an expression."""
        mangled = hy.mangle(head) if head else ""
        return head in _HY_FORMS or mangled in self.variables or self.namespace.knows(mangled)


def _unquoted(term: Term, quoted: bool = False) -> Iterator[Form]:
    """The forms in an expression that are code, and not data."""
    if isinstance(term, Form) and term.head != "quote":
        quoted = term.head == "quasiquote" or (quoted and not term.head.startswith("unquote"))
        if not quoted:
            yield term
        for item in term.items:
            yield from _unquoted(item, quoted)
