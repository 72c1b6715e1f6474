"""Importance sampling: the odds of rare failures, where the futures cannot be listed.

Futures are drawn from a mixture of tilts, and each is weighted by how much the mixture favours it.
The mixture is adapted first. Wide tilts come upon failures, each way of failing gets a tilt toward
its design point, and the shares go to the tilts that explain the most. The estimates come from
fresh futures after that, so a poor mixture makes intervals wide and not wrong.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

from xfrm.errors import InputError
from xfrm.projection.design_points import Design, design_point
from xfrm.projection.projector import FailureKind, Future, Projector
from xfrm.projection.rigged_runs import rigged_run
from xfrm.projection.statistics import evenly_spread
from xfrm.projection.tilts import Path, Tilt
from xfrm.runtime.program import Program
from xfrm.world.luck import DrawKey, DrawRequest
from xfrm.world.plugins import explained
from xfrm.world.rigging import Drawn, Fortune, draws_of

NEGLIGIBLE = 1e-12  # a failure that is rarer than this is not pursued

_WIDE = (
    *(Tilt(spread=spread) for spread in (1.5, 2.5, 4)),
    *(Tilt(odds=odds) for odds in (3, 8, 30, 1 / 3, 1 / 8, 1 / 30)),
    *(Tilt(floor=floor) for floor in (0.03, 0.2)),
    Tilt(spread=2.5, floor=0.1),
    Tilt(spread=4, floor=0.5),
)
_PLAIN_SHARE = 0.15  # of the true distribution, so that no weight exceeds one over this
_WIDE_SHARE = 0.1
_ROUND = 300  # futures between two adaptations
_QUIET_ROUNDS, _MOST_ROUNDS = 3, 20  # the search ends after so many without a new design, or in all
_MAX_DESIGNS = 120
_COMMON = 0.02  # a failure that is likelier than this needs no tilt


@dataclass(frozen=True, slots=True)
class Weighted:
    """A future, its kinds of failure, and what it counts for. Weights have a mean of 1."""

    future: Future
    failures: tuple[FailureKind, ...]
    weight: float
    path: Path


class ImportanceSampler:
    """Draws weighted futures of one plan. `classify` gives a future's kinds of failure.

    Futures whose draws are `is_known` are drawn and counted, but left out.
    """

    def __init__(
        self,
        projector: Projector,
        program: Program,
        classify: Callable[[Future], tuple[FailureKind, ...]],
        is_known: Callable[[Sequence[Drawn]], bool] = lambda draws: False,
    ) -> None:
        self._projector, self._program, self._classify = projector, program, classify
        self._is_known = is_known
        self._designs: dict[FailureKind, list[Design]] = defaultdict(list)
        self._mixture = [(Tilt(), 1.0)]
        self._cases: dict[FailureKind, list[Weighted]] = defaultdict(list)
        self.drawn = 0
        self.fault: InputError | None = None  # the first error that a future has raised
        self.faulty = 0.0  # the weight of those that have

    @property
    def plain_share(self) -> float:
        """The share of the futures that are drawn at their true odds."""
        return self._mixture[0][1]

    def adapt(self, is_spent: Callable[[], bool]) -> None:
        """Fit the mixture to the plan's failures, until it fits or the budget is spent."""
        cases = self._cases
        merits, quiet = [1.0] * len(_WIDE), 0
        for _ in range(_MOST_ROUNDS):
            wide = [0.9 * merit / sum(merits) for merit in merits]
            self._mixture = [(Tilt(), 0.1), *zip(_WIDE, wide, strict=True)]
            finders = self._search(cases, is_spent)
            for index, tilt in enumerate(_WIDE):
                merits[index] += sum(each.future.fortune.rigging is tilt for each in finders)
            if (quiet := 0 if finders else quiet + 1) == _QUIET_ROUNDS:
                break
        for _ in range(2):
            self._mixture = self._fitted(cases)
            self._search(cases, is_spent)
        self._mixture = self._fitted(cases)
        self.faulty = 0.0

    def readapt(self, batch: Sequence[Weighted], is_spent: Callable[[], bool]) -> bool:
        """Aim at any rare failure that `adapt` never met. If there is one, sample afresh."""
        unmet = {kind: case for case in batch for kind in case.failures if kind not in self._cases}
        for kind, case in unmet.items():
            self._cases[kind].append(case)
        added = [
            k for k, c in unmet.items() if not is_spent() and self._adds_design(k, c, [c], is_spent)
        ]
        if added:
            self.adapt(is_spent)
        return bool(added)

    def futures(self, number: int, is_spent: Callable[[], bool]) -> Iterator[Weighted]:
        """So many fresh futures, or fewer if the budget is spent or some raise an error."""
        bounds = list(accumulate(share for _, share in self._mixture))
        for _ in range(number):
            if is_spent():
                return
            self.drawn += 1
            stream = self._projector.seed, "importance", self.drawn
            pick = evenly_spread(self.drawn) * bounds[-1]  # which spares the noise of drawing it
            tilt = next(t for (t, _), end in zip(self._mixture, bounds, strict=True) if pick < end)
            if (weighted := self._draw(Fortune(stream, rigging=tilt), tilt)) is not None:
                yield weighted

    def _draw(self, fortune: Fortune, tilt: Tilt) -> Weighted | None:
        scores: dict[DrawKey, float] = {}

        def noting(key: DrawKey, request: DrawRequest, own: float) -> float:
            if request.is_continuous:
                scores[key] = tilt.score(key, own)
            return tilt(key, request, own)

        luck, future = Fortune(fortune.stream, rigging=noting).luck(), None
        try:
            future = self._projector.simulated(self._program, fortune, luck)
        except Exception as error:  # such as a negative length, far out in a normal's tail
            self.fault = self.fault or explained(error)
        if self._is_known(draws := draws_of(luck)):
            return None
        path = Path(draws, scores)
        weight = 1 / math.fsum(share * path.favour(each) for each, share in self._mixture)
        if future is None:
            self.faulty += weight
            return None
        failures, future.kept = self._classify(future), None
        return Weighted(future, failures, weight, path)

    def _search(
        self, cases: dict[FailureKind, list[Weighted]], is_spent: Callable[[], bool]
    ) -> list[Weighted]:
        """Add a round of futures to the cases. The result has those that led to a new design."""
        fresh = [each for each in self.futures(_ROUND, is_spent) if each.failures]
        for each in fresh:
            for kind in each.failures:
                cases[kind].append(each)
        return [
            case
            for case in sorted(fresh, key=lambda each: -each.weight)
            for kind in case.failures
            if not is_spent() and self._adds_design(kind, case, cases[kind], is_spent)
        ]

    def _adds_design(
        self, kind: FailureKind, case: Weighted, cases: list[Weighted], is_spent: Callable[[], bool]
    ) -> bool:
        """It does if no known way of failing accounts for the case, and one more may help."""
        designs, probability = self._designs[kind], _total(cases) / self.drawn
        if probability > _COMMON or any(case.path.lies_beyond(d.tilts[0]) for d in designs):
            return False
        if (
            _are_countless(designs, probability)
            or sum(map(len, self._designs.values())) >= _MAX_DESIGNS
        ):
            return False
        designs.append(design_point(case.path, partial(self._fails, kind, is_spent)))
        return designs[-1].probability > max(NEGLIGIBLE, 0.001 * _total(designs))

    def _fails(self, kind: FailureKind, is_spent: Callable[[], bool], fortune: Fortune) -> bool:
        if is_spent():
            return False
        try:
            future = rigged_run(self._projector, self._program, fortune)
        except Exception:
            return False
        return future is not None and kind in self._classify(future)

    def _fitted(self, cases: dict[FailureKind, list[Weighted]]) -> list[tuple[Tilt, float]]:
        """Each rare failure gets an equal part, to share among the tilts that lead to it."""
        parts = [
            _shares(designs, cases[kind], _total(cases[kind]) / self.drawn)
            for kind, designs in self._designs.items()
            if designs and max(_total(designs), _total(cases[kind]) / self.drawn) > NEGLIGIBLE / 10
        ]
        aimed = 1 - _PLAIN_SHARE - _WIDE_SHARE if parts else 0.0
        wide = _WIDE_SHARE if parts else 0.5
        shares = {id(tilt): (tilt, wide / len(_WIDE)) for tilt in _WIDE}
        for tilt, share in (pair for part in parts for pair in part):
            _, earlier = shares.get(id(tilt), (tilt, 0.0))
            shares[id(tilt)] = tilt, earlier + aimed * share / len(parts)
        return [(Tilt(), 1 - aimed - wide), *shares.values()]


def _total(items: Sequence[Weighted] | Sequence[Design]) -> float:
    return math.fsum(e.weight if isinstance(e, Weighted) else e.probability for e in items)


def _are_countless(designs: list[Design], probability: float) -> bool:
    """Whether a failure has too many ways to list, as ten slips in sixty steps have."""
    return len(designs) >= 6 and _total(designs) < 0.001 * probability


def _shares(
    designs: list[Design], cases: list[Weighted], probability: float
) -> list[tuple[Tilt, float]]:
    """Half goes by the designs' probabilities, and half by expectation-maximisation on the cases.

    The second half can go to a wide tilt. All of it does, if the designs are countless.
    """
    designs = [] if _are_countless(designs, probability) else designs
    tilts = [*(tilt for design in designs for tilt in design.tilts), *_WIDE]
    total = _total(designs) or 1.0
    expected = [d.probability / total / len(d.tilts) for d in designs for _ in d.tilts]
    expected += [0.0] * len(_WIDE)
    heaviest = sorted(cases, key=lambda each: -each.weight)[:300]
    favours = [(each.weight, [each.path.favour(tilt) for tilt in tilts]) for each in heaviest]
    fitted = [1 / len(tilts)] * len(tilts)
    for _ in range(5):
        credit = [0.0] * len(tilts)
        for weight, row in favours:
            parts = [share * favour for share, favour in zip(fitted, row, strict=True)]
            if whole := sum(parts):
                credit = [c + weight * part / whole for c, part in zip(credit, parts, strict=True)]
        fitted = [each / whole for each in credit] if (whole := sum(credit)) else fitted
    expected = expected if designs else fitted
    return [(tilt, (a + b) / 2) for tilt, a, b in zip(tilts, expected, fitted, strict=True)]
