"""Going through every way in which a few draws can fall."""

from collections.abc import Callable, Sequence

from xfrm.world.luck import DrawRequest, Luck

MAX_WAYS = 1024


class TooManyWaysError(Exception):
    """The draws can fall in more than `MAX_WAYS` ways."""


class Script(Luck):
    """Draws that fall as listed, and after that in their first way, which is not to strike.

    `probability` is that of the draws so far. Draws of a number cannot be listed, so they are
    put to `continuous`.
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
        """How the draws fell."""
        return [int(answer) for _, answer in self.trail]

    def following(self) -> list[int] | None:
        """The next way for the draws to fall, as on an odometer; None after the last."""
        for index, (question, answer) in reversed(list(enumerate(self.trail))):
            if answer + 1 < (question.options or 2):
                return [*self.answers[:index], int(answer) + 1]
        return None
