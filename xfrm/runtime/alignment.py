"""Which steps of a revised plan are which steps of the old one."""

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher

from xfrm.plan.terms import head_of, text
from xfrm.runtime.step import Step


def align(old: Sequence[Step], new: Sequence[Step]) -> dict[int, int]:
    """For each old step that has a counterpart, the counterpart's index.

    Steps that read the same pair up first, even if they moved. Then a step pairs with one that
    wraps it or that it wrapped, and last with whatever took its place, unless both
    have labels.
    """
    before, after = [text(step.term) for step in old], [text(step.term) for step in new]
    if len(old) == len(new) and all(map(_is_nested, before, after)):
        return {index: index for index in range(len(old))}

    opcodes = SequenceMatcher(None, before, after, autojunk=False).get_opcodes()
    pairs: dict[int, int] = {}
    for tag, start, stop, other, _ in opcodes:
        if tag == "equal":
            pairs |= {index: other + index - start for index in range(start, stop)}

    def pair_up(olds: range, news: range, fit: Callable[[int, int], bool]) -> None:
        free = [j for j in news if j not in pairs.values()]
        for i in olds:
            j = next((j for j in free if fit(i, j)), None) if i not in pairs else None
            if j is not None:
                pairs[i] = j
                free.remove(j)

    everywhere = range(len(old)), range(len(new))
    pair_up(*everywhere, lambda i, j: before[i] == after[j])
    pair_up(*everywhere, lambda i, j: _is_nested(before[i], after[j]))
    for tag, *bounds in opcodes:
        if tag == "replace":
            stretch = range(*bounds[:2]), range(*bounds[2:])
            pair_up(*stretch, lambda i, j: _title(old[i]) == _title(new[j]))
            pair_up(*stretch, lambda i, j: not (old[i].label and new[j].label))
    return pairs


def _title(step: Step) -> tuple[str, str]:
    return head_of(step.term), step.label


def _is_nested(one: str, other: str) -> bool:
    return one in other or other in one
