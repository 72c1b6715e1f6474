"""Reading an `:action` or a `:durative-action`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xfrm.errors import InputError, suggest
from xfrm.pddl.arithmetic import (
    DURATION,
    RELATIONS,
    UPDATES,
    NumericTest,
    Quantity,
    Update,
    functions_in,
)
from xfrm.pddl.formulas import TRUE, Formula, Junction, Literal, Test, Variables, all_of, rewritten
from xfrm.pddl.schemas import Effect, Lottery, Schema, Span
from xfrm.pddl.syntax import Brackets, Part, brackets, refuse, reject, word
from xfrm.pddl.vocabulary import Scope, Vocabulary, number_in

START, OVER_ALL, END = "at start", "over all", "at end"

_KEYS = {
    ":action": (":parameters", ":precondition", ":effect"),
    ":durative-action": (":parameters", ":duration", ":condition", ":effect"),
}
_SLACK = 1e-6  # by which probabilities that were rounded may add up to more than 1


class _Context(NamedTuple):
    """What surrounds an effect."""

    scope: Scope
    effect: Effect  # with its condition, variables and branches so far
    time: str | None
    depth: int = 0


def read_action(group: Brackets, vocabulary: Vocabulary, derived: set[str]) -> Schema:
    """Read one action. Its effects must leave the `derived` predicates alone."""
    name, *rest = brackets(group, f"({group.head} NAME :parameters (…) …)", 2)[1:]
    keys, parts = _KEYS[group.head], dict[str, Part]()
    for key, value in zip(rest[::2], [*rest[1::2], None], strict=False):
        if key == ":observe":
            refuse(key, "sensing actions")
        if key not in keys or value is None or key in parts:
            hint = suggest(str(key), [each for each in keys if each not in parts])
            reject(key, f"cannot read on from {str(key)[:40]}", hint)
        parts[str(key)] = value

    listed = brackets(parts.get(":parameters", Brackets()), ":parameters (?x - type …)")
    parameters = vocabulary.variables(listed)
    for index, variable in enumerate(listed):
        if variable[:1] == "?" and variable in listed[:index]:
            message = f"this action has two parameters named {variable}"
            raise InputError(message, variable.origin, "rename one")
    reader = ActionReader(vocabulary, parameters, derived)
    if group.head == ":action":
        precondition, effect = (parts.get(key, Brackets()) for key in keys[1:])
        return reader.instantaneous(word(name, "a name"), precondition, effect)
    if ":duration" not in parts:
        reject(group, f"{name} has no :duration", "write :duration (= ?duration 5)")
    return reader.durative(word(name, "a name"), *(parts.get(key, Brackets()) for key in keys[1:]))


@dataclass(slots=True)
class ActionReader:
    """Reads the parts of one action."""

    vocabulary: Vocabulary
    parameters: Variables
    derived: set[str]
    _lotteries: list[Lottery] = field(default_factory=list)

    def instantaneous(self, name: str, precondition: Part, effect: Part) -> Schema:
        """Return an action that has no duration."""
        scope = dict(self.parameters)
        condition = all_of(self.vocabulary.condition(precondition, scope))
        effects = self._effects(effect, scope, START)[START]
        return Schema(name, self.parameters, condition, effects, (), None, tuple(self._lotteries))

    def durative(self, name: str, duration: Part, condition: Part, effect: Part) -> Schema:
        """Return a durative action."""
        scope = dict(self.parameters)
        seconds, limits, is_chosen = self._duration(duration, scope)
        scope[DURATION[0]] = ""
        timed = [(START, limits), *self._timed_conditions(condition, scope)]
        start, invariant, end = (
            all_of(*(formula for time, formula in timed if time == wanted))
            for wanted in (START, OVER_ALL, END)
        )
        effects = self._effects(effect, scope, None)
        amounts = (
            e.change.amount for own in effects.values() for e in own if isinstance(e.change, Update)
        )
        if is_chosen and any(DURATION in functions_in(amount) for amount in amounts):
            refuse(duration, "effects that depend on a duration which the planner chooses")
        span = Span(seconds, invariant, end, effects[END], is_chosen)
        lotteries = tuple(self._lotteries)
        schema = Schema(name, self.parameters, start, effects[START], (), span, lotteries)

        # A condition is told what the duration is computed from, which may change after the start.
        later = [invariant, end, *(each.condition for each in span.effects)]
        if any(functions_in(seconds)) and any(_timed(f, seconds) != f for f in later):
            refuse(duration, "conditions on a computed ?duration after the start")
        is_read = any(_timed(formula, seconds) != formula for formula in schema.conditions())
        return schema.with_conditions(lambda f: _timed(f, seconds)) if is_read else schema

    def _duration(self, part: Part, scope: Scope) -> tuple[Quantity, Formula, bool]:
        """The seconds, whether they keep all other bounds, and whether they come from a range.

        Of a range it takes the least, or the most if that would be 0.
        """
        usage = "(= ?duration 5)"
        group = brackets(part, usage, 2)
        bounds: dict[str, list[Quantity]] = {"=": [], ">=": [], "<=": []}
        for each in group[1:] if group.head == "and" else [group]:
            bound = brackets(each, usage, 3, 3)
            bound = brackets(bound[2], usage, 3, 3) if _time_of(bound) else bound
            if bound.head not in bounds or bound[1] != DURATION[0]:
                reject(bound, f"cannot read the duration {bound}", f"write {usage}")
            bounds[bound.head].append(self.vocabulary.quantity(bound[2], scope))

        choices = [*bounds["="], *_tightest(bounds[">="], max), *_tightest(bounds["<="], min)]
        seconds = choices[0] if bounds["="] else next((q for q in choices if q != 0), 0.0)
        tests = [NumericTest(key, seconds, q) for key, own in bounds.items() for q in own]
        limits = []
        for test in (test for test in tests if test.right != seconds):
            if not (isinstance(test.left, float) and isinstance(test.right, float)):
                limits.append(test)
            elif not RELATIONS[test.relation](test.left, test.right):
                reject(group, "no duration lies within all these bounds")
        return seconds, all_of(*limits), not bounds["="]

    def _timed_conditions(self, part: Part, scope: Scope) -> Iterator[tuple[str, Formula]]:
        group = brackets(part, "(and (at start …) (over all …))")
        if time := _time_of(group):
            yield time, self.vocabulary.condition(group[2], scope)
        elif group.head == "forall":
            variables, body = self.vocabulary.quantified(group)
            for time, formula in self._timed_conditions(body, {**scope, **dict(variables)}):
                yield time, Junction(True, (formula,), variables)
        elif group.head == "and" or not group:
            for each in group[1:]:
                yield from self._timed_conditions(each, scope)
        elif group.head == "preference":
            refuse(group, "preferences")
        else:
            hint = "put it in (at start …), (over all …) or (at end …)"
            reject(group, f"{str(group)[:60]} has no time", hint)

    def _effects(self, part: Part, scope: Scope, time: str | None) -> dict[str, tuple[Effect, ...]]:
        """The least nested come first. The planners break ties by this order."""
        found = list(self._within(part, _Context(scope, Effect(Literal(())), time)))
        found.sort(key=lambda setting: setting.depth)
        return {time: tuple(s.effect for s in found if s.time == time) for time in (START, END)}

    def _within(self, part: Part, outer: _Context) -> Iterator[_Context]:
        group = brackets(part, "an effect in brackets")
        setting, head, effect = outer._replace(depth=outer.depth + 1), group.head, outer.effect
        if head == "and" or not group:
            for each in group[1:]:
                yield from self._within(each, setting)
        elif setting.time is None and (time := _time_of(group)):
            if time == OVER_ALL:
                reject(group, "an effect cannot be over all", "write at start or at end")
            yield from self._within(group[2], setting._replace(time=time))
        elif head == "forall":
            variables, body = self.vocabulary.quantified(group)
            effect = replace(effect, variables=effect.variables + variables)
            scope = {**setting.scope, **dict(variables)}
            yield from self._within(body, setting._replace(scope=scope, effect=effect))
        elif head == "when":
            yield from self._conditional(brackets(group, "(when CONDITION EFFECT)", 3, 3), setting)
        elif head in ("oneof", "probabilistic") and head not in self.vocabulary.predicates:
            yield from self._uncertain(group, setting)
        elif setting.time is None:
            if "#t" in str(group):
                refuse(group, "continuous effects")
            reject(group, f"{str(group)[:60]} has no time", "put it in (at start …) or (at end …)")
        else:
            yield setting._replace(
                effect=replace(effect, change=self._change(group, setting.scope))
            )

    def _conditional(self, group: Brackets, setting: _Context) -> Iterator[_Context]:
        timed = [] if setting.time else list(self._timed_conditions(group[1], setting.scope))
        own = [formula for _, formula in timed]
        own = [self.vocabulary.condition(group[1], setting.scope)] if setting.time else own
        condition = (
            own[0]
            if setting.effect.condition is TRUE and len(own) == 1
            else all_of(setting.effect.condition, *own)
        )
        effect = replace(setting.effect, condition=TRUE if condition == TRUE else condition)
        for inner in self._within(group[2], setting._replace(effect=effect)):
            if any(time != inner.time for time, _ in timed):
                refuse(group, "effects at one time with a condition at another")
            yield inner

    def _uncertain(self, group: Brackets, setting: _Context) -> Iterator[_Context]:
        effect, bodies = (
            setting.effect,
            brackets(group, f"({group.head} …) with its outcomes", 2)[1:],
        )
        odds = [1 / len(bodies)] * len(bodies)
        if group.head == "probabilistic":
            given, bodies = [number_in(each) for each in bodies[::2]], bodies[1::2]
            odds = [each for each in given if each is not None and each >= 0]
            if not len(odds) == len(given) == len(bodies):
                reject(
                    group, "each outcome needs a probability", "write (probabilistic 0.9 EFFECT …)"
                )
            if (rest := round(1 - sum(odds), 12)) < -_SLACK:
                reject(group, f"these probabilities add up to {sum(odds):g}, which is more than 1")
            odds += [rest] * (rest > 0)  # in which case nothing happens
        number, names = len(self._lotteries), tuple(name for name, _ in effect.variables)
        self._lotteries.append(Lottery(tuple(odds), names, group.head == "oneof"))
        for branch, body in enumerate(bodies):
            own = replace(effect, branches=(*effect.branches, (number, branch)))
            yield from self._within(body, setting._replace(effect=own))

    def _change(self, group: Brackets, scope: Scope) -> Literal | Update:
        vocabulary = self.vocabulary
        is_update = group.head in UPDATES and len(group) == 3
        if is_update and (
            group.head not in vocabulary.predicates or isinstance(group[1], Brackets)
        ):
            fluent, amount = (
                vocabulary.function(group[1], scope),
                vocabulary.quantity(group[2], scope),
            )
            return Update("".join(group.head), fluent, amount)
        is_positive = group.head != "not"
        atom = vocabulary.atom(
            group if is_positive else brackets(group, "(not FACT)", 2, 2)[1], scope
        )
        if atom[0] in self.derived:
            reject(group, f"{atom[0]} is derived, so no effect may change it")
        return Literal(atom, is_positive)


def _time_of(group: Brackets) -> str | None:
    """A predicate named `at` has no list among its arguments."""
    is_timed = len(group) == 3 and isinstance(group[2], Brackets)
    time = f"{group.head} {group[1]}" if is_timed else None
    return time if time in (START, OVER_ALL, END) else None


def _tightest(bounds: list[Quantity], pick: Callable[[list[float]], float]) -> list[Quantity]:
    """Those that are computed, and then the tightest of the plain numbers."""
    numbers = [each for each in bounds if isinstance(each, float)]
    computed: list[Quantity] = [each for each in bounds if not isinstance(each, float)]
    return [*computed, pick(numbers)] if numbers else computed


def _timed(formula: Formula, seconds: Quantity) -> Formula:
    """The formula with these seconds in place of `?duration`."""

    def timed(test: Test) -> Formula:
        if isinstance(test, Literal):
            return test
        return test.with_functions(lambda atom: seconds if atom == DURATION else atom)

    return rewritten(formula, timed)
