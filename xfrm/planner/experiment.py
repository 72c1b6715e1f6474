"""Experiments: methods tried on cases, over many seeds."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from xfrm.errors import InputError, Origin
from xfrm.projection.statistics import Estimate, mean_of
from xfrm.world.plugins import import_plugin

Measures = Mapping[str, float]

_BATCHES = 10


@dataclass(frozen=True)
class Experiment:
    """What `worlds/WORLD/experiments/NAME.py` defines, as `experiment`.

    `trial(case, method, seed, include)` does one run and gives its measures. `published` has
    figures to show beside ours, by case and method. `averaged` names the cases to sum up.
    """

    title: str
    cases: Sequence[str]
    methods: Sequence[str]
    trial: Callable[[str, str, int, tuple[Path, ...]], Measures]
    published: Mapping[tuple[str, str], Measures] = field(default_factory=dict)
    averaged: Sequence[str] = ()
    footnote: str = ""


@dataclass(frozen=True, slots=True)
class Row:
    case: str
    method: str
    trials: Sequence[Measures]  # in the order of their seeds

    @property
    def measures(self) -> dict[str, Estimate]:
        return {name: mean_of([trial[name] for trial in self.trials]) for name in self.trials[0]}


def load_experiment(path: Path) -> Experiment:
    experiment = getattr(import_plugin(path), "experiment", None)
    if not isinstance(experiment, Experiment):
        hint = "write experiment = xfrm.Experiment(…)"
        raise InputError("no experiment here", Origin(str(path)), hint)
    return experiment


def conduct(
    path: Path,
    cases: Sequence[str],
    seeds: range,
    include: tuple[Path, ...],
    progress: Callable[[], None],
) -> list[Row]:
    """Every method meets the same seeds. The result does not depend on the number of cores."""
    pairs = [(case, method) for case in cases for method in load_experiment(path).methods]
    strides = [seeds[start::_BATCHES] for start in range(min(_BATCHES, len(seeds)))]
    batches = [(*pair, stride) for pair in pairs for stride in strides]

    results: dict[tuple[str, str], dict[int, Measures]] = {pair: {} for pair in pairs}
    for (case, method, _), found in zip(batches, _work(path, include, batches), strict=True):
        results[case, method] |= found
        for _ in found:
            progress()
    return [Row(*pair, [results[pair][seed] for seed in seeds]) for pair in pairs]


def gains(rows: Sequence[Row]) -> list[Row]:
    """Each method's lead over its case's first method, seed by seed."""
    firsts = {row.case: row for row in reversed(rows)}
    return [
        Row(
            row.case,
            f"{row.method} - {first.method}",
            [
                {name: a[name] - b[name] for name in a}
                for a, b in zip(row.trials, first.trials, strict=True)
            ],
        )
        for row in rows
        if row is not (first := firsts[row.case])
    ]


def overall(rows: Sequence[Row], cases: Sequence[str]) -> list[Row]:
    """For each method, each seed's mean over these cases, if all of them were run."""
    if not cases or not {row.case for row in rows} >= set(cases):
        return []
    summary = []
    for method in dict.fromkeys(row.method for row in rows):
        chosen = [row.trials for row in rows if row.method == method and row.case in cases]
        trials = [
            {name: sum(trial[name] for trial in same_seed) / len(cases) for name in same_seed[0]}
            for same_seed in zip(*chosen, strict=True)
        ]
        summary.append(Row("mean", method, trials))
    return summary


def _work(
    path: Path, include: tuple[Path, ...], batches: list[tuple[str, str, range]]
) -> Iterator[dict[int, Measures]]:
    # Prolog does not survive a fork, so workers are spawned.
    pool = ProcessPoolExecutor(min(os.cpu_count() or 1, 8), get_context("spawn"))
    try:
        yield from pool.map(partial(_batch, path, include), batches)
    finally:
        pool.shutdown(cancel_futures=True)


def _batch(
    path: Path, include: tuple[Path, ...], batch: tuple[str, str, range]
) -> dict[int, Measures]:
    case, method, seeds = batch
    trial = load_experiment(path).trial
    return {seed: trial(case, method, seed, include) for seed in seeds}
