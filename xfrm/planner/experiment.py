"""Experiments: methods tried on cases, over many seeds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path

from xfrm.content import Content
from xfrm.errors import InputError, Origin
from xfrm.projection.statistics import Estimate, mean_of, p_of_shares
from xfrm.workers.pool import Workers
from xfrm.world.plugins import import_plugin

Measures = Mapping[str, float]
_Batch = tuple[str, str, range]  # a case, a method and some seeds

_BATCHES = 10
_LARGEST_BATCH = 100


@dataclass(frozen=True)
class Experiment:
    """What `worlds/WORLD/experiments/NAME.py` defines, as `experiment`.

    `trial(case, method, seed, include)` does one run and gives those measures that apply to it.
    `published` has figures to show beside ours, by case and method. `averaged` names the cases
    to sum up. `proportion` names a measure that is 0 or 1, to test. With an `axis`, the cases
    are numbers.
    """

    title: str
    cases: Sequence[str]
    methods: Sequence[str] | Mapping[str, Sequence[str]]  # the same for all cases, or by case
    trial: Callable[[str, str, int, tuple[Path, ...]], Measures]
    published: Mapping[tuple[str, str], Measures] = field(default_factory=dict)
    averaged: Sequence[str] = ()
    footnote: str = ""
    runs: int = 100
    proportion: str = ""
    axis: str = ""

    def pairs(self, cases: Sequence[str]) -> list[tuple[str, str]]:
        """Each of these cases with each of its methods."""
        methods = self.methods
        by_case = methods if isinstance(methods, Mapping) else dict.fromkeys(cases, methods)
        return [(case, method) for case in cases for method in by_case[case]]


@dataclass(frozen=True, slots=True)
class Row:
    """What one method measured on one case."""

    case: str
    method: str
    trials: Sequence[Measures]  # in the order of their seeds

    @property
    def measures(self) -> dict[str, Estimate]:
        """Each is the mean over the runs that have it."""
        return {
            name: mean_of([trial[name] for trial in self.trials if name in trial])
            for name in measures_in([self])
        }


def measures_in(rows: Sequence[Row]) -> list[str]:
    """The names of all measures, in the order in which they first occur."""
    return [*dict.fromkeys(name for row in rows for trial in row.trials for name in trial)]


def load_experiment(path: Path) -> Experiment:
    """The `experiment` that a file defines. A file without one raises `InputError`."""
    experiment = getattr(import_plugin(path), "experiment", None)
    if not isinstance(experiment, Experiment):
        hint = "write experiment = xfrm.Experiment(…)"
        raise InputError("no experiment here", Origin(str(path)), hint)
    return experiment


def conduct(
    name: str,
    content: Content,
    cases: Sequence[str],
    seeds: range,
    workers: Workers,
    progress: Callable[[int], None],
) -> list[Row]:
    """Every method meets the same seeds. The result does not depend on the workers."""
    pairs = load_experiment(content.experiments()[name]).pairs(cases)
    count = _BATCHES * math.ceil(len(seeds) / _BATCHES / _LARGEST_BATCH)
    strides = [seeds[start::count] for start in range(min(count, len(seeds)))]
    batches = [(*pair, stride) for pair in pairs for stride in strides]

    results: dict[tuple[str, str], dict[int, Measures]] = {pair: {} for pair in pairs}
    done = workers.map(_Trials(content, name), batches, most=1)
    for (case, method, _), found in zip(batches, done, strict=True):
        results[case, method] |= found
        progress(len(found))
    return [Row(*pair, [results[pair][seed] for seed in seeds]) for pair in pairs]


def gains(rows: Sequence[Row]) -> list[Row]:
    """Seed by seed: each method's lead over its case's first, and the last's over the others."""
    found = []
    for case in dict.fromkeys(row.case for row in rows):
        first, *others = (row for row in rows if row.case == case)
        pairs = [(row, first) for row in others] + [(others[-1], row) for row in others[:-1]]
        for one, other in pairs:
            same_seeds = zip(one.trials, other.trials, strict=True)
            leads = [{name: a[name] - b[name] for name in a if name in b} for a, b in same_seeds]
            found.append(Row(case, f"{one.method} - {other.method}", leads))
    return found


@dataclass(frozen=True, slots=True)
class Significance:
    """The p-value of the difference between two methods on one case."""

    case: str
    methods: tuple[str, str]
    p: float


def significances(rows: Sequence[Row], measure: str) -> list[Significance]:
    """Of the difference between each method's share and that of the one before it."""

    def hits(row: Row) -> int:
        return sum(bool(trial.get(measure)) for trial in row.trials)

    return [
        Significance(a.case, (a.method, b.method), p_of_shares(hits(a), hits(b), len(a.trials)))
        for a, b in pairwise(rows)
        if measure and a.case == b.case
    ]


def overall(rows: Sequence[Row], cases: Sequence[str]) -> list[Row]:
    """For each method, each seed's mean over these cases, if all of them were run."""
    if not cases or not {row.case for row in rows} >= set(cases):
        return []
    summary = []
    for method in dict.fromkeys(row.method for row in rows):
        chosen = [row.trials for row in rows if row.method == method and row.case in cases]
        trials = [
            {name: mean.mean for name, mean in Row("", method, same_seed).measures.items()}
            for same_seed in zip(*chosen, strict=True)
        ]
        summary.append(Row("mean", method, trials))
    return summary


@dataclass(frozen=True)
class _Trials:
    content: Content
    name: str

    def __call__(self, batches: Sequence[_Batch]) -> list[dict[int, Measures]]:
        return _run(self.name, self.content, batches)

    def portable(self) -> Callable[[Content, Sequence[_Batch]], list[dict[int, Measures]]]:
        return partial(_run, self.name)


def _run(name: str, content: Content, batches: Sequence[_Batch]) -> list[dict[int, Measures]]:
    trial, include = load_experiment(content.experiments()[name]).trial, content.folders[1:]
    return [
        {seed: dict(trial(case, method, seed, include)) for seed in seeds}
        for case, method, seeds in batches
    ]
