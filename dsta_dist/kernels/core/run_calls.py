"""A run's bookkeeping as Python calls it, for searches that are not compiled."""

from dsta_dist.kernels.core import run as runs
from dsta_dist.kernels.core.distances import Distances
from dsta_dist.kernels.core.intrinsics import raw
from dsta_dist.kernels.core.jit import kernel
from dsta_dist.kernels.core.run import Run


@kernel
def next_trial(run: Run) -> bool:
    return runs.next_trial(raw(run))


@kernel
def record(run: Run, spent: int, current: float, best: float) -> bool:
    return runs.record(raw(run), spent, current, best)


@kernel
def finish(run: Run, d: Distances) -> None:
    runs.finish(raw(run), raw(d))
