"""States as a rationale or an outcome lists them."""

from xfrm.expressions.compiling import Expression
from xfrm.expressions.variables import Environment
from xfrm.plan.terms import Form, Symbol, text
from xfrm.plan.values import Statement
from xfrm.runtime.compiler import Source


class WrittenState:
    """A state whose arguments are expressions, `(not STATE)`, or `(given NAME TEST)`."""

    def __init__(self, source: Source, noun: str = "a rationale") -> None:
        term = source.term
        if not isinstance(term, Form) or not term.head:
            source.reject(f"{text(term)} is not {noun}", "write a state, or (given NAME TEST)")
        self.head, rest = str(term.head), term.items[1:]
        self.test: Expression | None = None
        self.inner: WrittenState | None = None
        self.arguments: list[Expression] = []
        self.fixed: Statement | None = None
        if self.head == "given" and len(rest) == 2 and isinstance(rest[0], Symbol):
            self.fixed, self.test = Statement(str(rest[0])), source.at(2).expression()
        elif self.head == "not" and len(rest) == 1:
            self.inner = WrittenState(source.at(1))
            if self.inner.test is not None:
                source.reject("not goes around a state", "put it inside the test")
        elif all(type(item) is str for item in rest):
            self.fixed = Statement(self.head, *rest)
        else:
            self.arguments = [source.at(n + 1).expression() for n in range(len(rest))]

    def state(self, env: Environment) -> Statement:
        """The state with the present values of its arguments."""
        if self.inner is not None:
            return Statement("not", self.inner.state(env))
        return self.fixed or Statement(self.head, *(each.evaluate(env) for each in self.arguments))
