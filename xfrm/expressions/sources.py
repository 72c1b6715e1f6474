"""Which text compiled code came from, so that another process can compile the same."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType
from weakref import WeakKeyDictionary

from xfrm.errors import Origin
from xfrm.expressions.compiling import Expression
from xfrm.plan.terms import Term

# Python versions differ in whether these have code of their own, so they are never counted.
_COMPREHENSIONS = ("<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>")


@dataclass(frozen=True, slots=True)
class Text:
    """An expression as it was written, with the plan variables in its reach."""

    term: Term
    origin: Origin
    scope: frozenset[str]


class Sources:
    """Those of one namespace."""

    def __init__(self) -> None:
        self.declared: list[CodeType] = []  # of the functions in top-level forms, in order
        self.of_expression: WeakKeyDictionary[object, Text] = WeakKeyDictionary()  # by function
        self.of_closure: WeakKeyDictionary[CodeType, tuple[Text, int]] = WeakKeyDictionary()

    def add_declaration(self, code: CodeType) -> None:
        """Note the code of a top-level form."""
        self.declared += functions_in(code)

    def add_expression(self, expression: Expression, text: Text) -> None:
        """Note an expression, and the place of each function that it can make."""
        self.of_expression[expression.evaluate] = text
        for index, code in enumerate(functions_in(expression.evaluate.__code__)):
            self.of_closure[code] = text, index


def functions_in(code: CodeType) -> Iterator[CodeType]:
    """The code of the functions within some code, at any depth, in the order of the text."""
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            if constant.co_name not in _COMPREHENSIONS:
                yield constant
            yield from functions_in(constant)
