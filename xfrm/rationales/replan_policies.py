"""`defpolicy`: a way to restore one kind of rationale."""

from dataclasses import dataclass
from functools import cached_property

from xfrm.expressions.namespace import Namespace
from xfrm.expressions.variables import Environment, Variable
from xfrm.language.definitions import GoalDefinition
from xfrm.plan.terms import Form, Keyword, head_of
from xfrm.plan.values import Statement
from xfrm.runtime.compiler import Source
from xfrm.runtime.plans import Plans


class PolicyDefinition(GoalDefinition, defines="defpolicy"):
    """A replan policy. Its body also sees the invalid `rationale`, and what the step `needs`."""

    role = "call"
    usage, arity = "(defpolicy NAME :enables PATTERN :keeps [HEAD …] STEP…)", (5, None)

    @staticmethod
    def declare(form: Form, namespace: Namespace) -> None:
        """Unlike a goal's, its pattern introduces no state."""

    def compile(self, source: Source) -> None:
        self.label = str(source.at(1).name("a policy's name"))
        first, self.enables, second, keeps = source.items[2:6]
        if not isinstance(first, Keyword) or [first, second] != ["enables", "keeps"]:
            source.reject(
                "a policy says what it :enables, then what it :keeps", f"write {self.usage}"
            )
        listed = (
            None if keeps == "all" else source.at(5).bracketed(":keeps [HEAD …], or :keeps all")
        )
        self.keeps = None if listed is None else {head_of(item) or item for item in listed}
        self.compile_pattern(source, self.enables)
        self.parameters += ["rationale", "needs"]
        self.compile_definition(source, 6)

    @cached_property
    def summary(self) -> str:
        return f"(defpolicy {self.label} …)"

    def offer(
        self, rationale: Statement, constraints: list[Statement], needs: list[Statement]
    ) -> Environment | None:
        """Its variables, if it enables the rationale and keeps the constraints."""
        env = {"rationale": Variable(rationale), "needs": Variable(needs)}
        heads = {(c.arguments[0] if c.head == "not" else c).head for c in constraints}
        keeps = self.keeps is None or self.keeps >= heads
        return env if keeps and self._match(self.enables, rationale, env) else None


@dataclass(frozen=True, slots=True)
class Selection:
    """What the nearest `with-replan-policies` has listed, and what it could have listed."""

    listed: tuple[str, ...] = ()
    known: frozenset[str] = frozenset()


def policies_in(plans: Plans) -> list[PolicyDefinition]:
    """Those that may be tried, in their written order. One that a revision adds comes first."""
    every, selection = plans.tables[PolicyDefinition], plans.settings[Selection]
    added = [name for name in every if name not in selection.known]
    return [every[name] for name in (*added, *selection.listed)]
