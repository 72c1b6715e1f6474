"""Timing several pieces of work in turns, so that all of them meet the same machine."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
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


def command(*words: str) -> Work:
    """A run of Python with these arguments."""
    return partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True)


def pair(
    one: Work, other: Work, label: str, scale: float = 1000, rounds: int = 11, warm: bool = True
) -> None:
    """Print a row with the two times, by default in milliseconds, and their ratio."""
    first, second = medians({"one": one, "other": other}, rounds, warm).values()
    row(f"  {label}", f"{first * scale:,.2f}", f"{second * scale:,.2f}", f"{first / second:.2f}")


def pair_heading(title: str, one: str, other: str) -> None:
    row(title, one, other, "ratio")


def row(label: str, *cells: str) -> None:
    print(f"{label:<46}{''.join(f'{cell:>14}' for cell in cells)}", flush=True)
