"""A run's bookkeeping as Python calls it, for searches that are not compiled."""

import random

import numpy as np

from dsta_dist.kernels.core import run as runs
from dsta_dist.kernels.core.distances import Distances, tour_length
from dsta_dist.kernels.core.intrinsics import Ints, Longs, raw
from dsta_dist.kernels.core.jit import kernel
from dsta_dist.kernels.core.run import Run


@kernel
def next_trial(run: Run) -> bool:
    """It also seeds the generator that np.random and random stand for in this thread's numba code."""
    going = runs.next_trial(raw(run))
    np.random.seed(run.rng[0] & 0xFFFFFFFF)
    random.seed(run.rng[0] >> 31)
    return going


@kernel
def record(run: Run, spent: int, current: float, best: float) -> bool:
    return runs.record(raw(run), spent, current, best)


@kernel
def finish(run: Run, d: Distances) -> None:
    runs.finish(raw(run), raw(d))


@kernel
def take_tour(d: Distances, tour: Longs, into: Ints) -> float:
    """Copy n numbers, and return their length as a tour; or -1 if they are no tour."""
    for city in range(d.n):
        into[city] = 0
    for k in range(d.n):
        if not 0 <= tour[k] < d.n or into[tour[k]]:
            return -1.0
        into[tour[k]] = 1
    for k in range(d.n):
        into[k] = tour[k]
    return tour_length(raw(d), raw(into))
