"""Timing on a noisy machine: things to be compared take turns, and the median counts."""

import statistics
import time
from collections.abc import Callable, Mapping


def median_seconds(tasks: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Each task's median time, after one run to warm it up."""
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(rounds + 1):
        for name, task in tasks.items():
            start = time.perf_counter()
            task()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(seconds[1:]) for name, seconds in times.items()}
