"""Timing several pieces of work in turns, so that all of them meet the same machine."""

import gc
import time
from collections.abc import Callable, Mapping
from statistics import median

Work = Callable[[], object]


def medians(work: Mapping[str, Work], rounds: int = 11, warm: bool = True) -> dict[str, float]:
    """The median seconds of each piece, by default after one round to warm up."""
    times: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(rounds + warm):
        for name, function in work.items():
            gc.collect()
            began = time.perf_counter()
            function()
            times[name].append(time.perf_counter() - began)
    return {name: median(values[warm:]) for name, values in times.items()}


def row(label: str, *cells: str) -> None:
    print(f"{label:<46}{''.join(f'{cell:>14}' for cell in cells)}", flush=True)
