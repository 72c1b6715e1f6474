"""Enumerating every combination of outcomes of a few draws."""

from collections.abc import Callable, Sequence

from xfrm.world.luck import DrawRequest, Luck

MAX_WAYS = 1024


class TooManyWaysError(Exception):
    """The draws can fall in more than `MAX_WAYS` ways."""


class Script(Luck):
    """A luck whose draws give the listed `answers`, and then False or the first option.

    `probability` is that of the draws so far. Draws of a number cannot be listed, so they are put
    to `continuous`.
    """

    def __init__(self, answers: Sequence[int], continuous: Callable[[DrawRequest], float]) -> None:
        super().__init__()
        self._answers, self._continuous = answers, continuous
        self.probability = 1.0

    def answer(self, question: DrawRequest) -> float:
        if question.is_continuous:
            return self._continuous(question)
        if (index := len(self.trail)) > MAX_WAYS:
            raise TooManyWaysError
        answer = self._answers[index] if index < len(self._answers) else 0
        chance = question.probability if answer else 1 - question.probability
        self.probability *= 1 / question.options if question.options else chance
        self.trail.append((question, answer))
        return answer

    @property
    def answers(self) -> list[int]:
        """The outcome of each draw so far: 0 or 1 for a chance, and an index for a choice."""
        return [int(answer) for _, answer in self.trail]

    def following(self) -> list[int] | None:
        """The answers for the next combination of outcomes, depth first; None after the last."""
        for index, (request, answer) in reversed(list(enumerate(self.trail))):
            if answer + 1 < (request.options or 2):
                return [*self.answers[:index], int(answer) + 1]
        return None
