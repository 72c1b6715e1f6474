"""An option of a form that takes one of a few words, as in `:repair pddl`."""

from collections.abc import Mapping, Sequence
from typing import Any

from xfrm.errors import InputError, suggest
from xfrm.expressions.variables import Environment
from xfrm.plan.values import show
from xfrm.runtime.compiler import Source


class Choice:
    """A word that is written out is checked at once; an expression, when it is evaluated."""

    def __init__(
        self, form: Source, options: Mapping[str, Source], key: str, words: Sequence[str]
    ) -> None:
        self._key, self._words, self._origin = key, words, form.origin
        self._expression = options[key].word() if key in options else None
        if key in options and options[key].is_word:
            self._check(str(options[key].term))

    def chosen(self, env: Environment) -> str | None:
        """The word, or None if the form does not give this option."""
        return None if self._expression is None else self._check(self._expression.evaluate(env))

    def _check(self, word: Any) -> str:
        if word not in self._words:
            hint = suggest(str(word), self._words)
            raise InputError(f"unknown :{self._key}, {show(word)}", self._origin, hint)
        return str(word)
