"""Driving a user's `search` generator under the same budgets, traces and checks as a compiled search."""

import numbers
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dsta_dist.errors import InputError, TrialError
from dsta_dist.kernels.core import run_calls
from dsta_dist.kernels.core.intrinsics import THREAD_CLOCK, WALL_CLOCK
from dsta_dist.kernels.core.overhead import overhead
from dsta_dist.kernels.core.run import Run
from dsta_dist.search.problem import Problem
from dsta_dist.search.step import Step

Steps = Callable[[Problem, np.random.Generator], Iterator[Step]]

_DRIFT = 1e-9  # how far a running sum of unrounded changes may stray, relative to the longest length it passed


def stepped(steps: Steps, problem: Problem) -> Callable[[Run], None]:
    d = problem.distances

    def search(run: Run) -> None:
        record, finish = run_calls.record.compiled_for(run, 0, 0.0, 0.0), run_calls.finish.compiled_for(run, d)  # type: ignore[attr-defined]
        problem.shared(_warm_up, lambda: _warm_up(steps, problem))
        while run_calls.next_trial(run):
            _trial(steps(problem, np.random.default_rng(int(run.rng[0]))), problem, run, record)
            finish(run, d)

    return search


def _warm_up(steps: Steps, problem: Problem) -> None:
    """Take two untimed steps, so that what the search compiles or shares is not charged to its first trial."""
    try:
        with overhead():
            for _ in zip(range(2), steps(problem, np.random.default_rng(0)), strict=False):
                pass
    except Exception:  # a real trial will meet it again, and be recorded with it
        return


def _trial(steps: Iterator[Step], problem: Problem, run: Run, record: Any) -> None:
    state = run.state[0]
    best, longest, length = np.inf, 0.0, np.inf
    for step in steps:
        tour, length, spent = _unpacked(step)
        longest = max(longest, length)
        if length < best:
            wall, cpu = time.clock_gettime_ns(WALL_CLOCK), time.clock_gettime_ns(THREAD_CLOCK)
            run.trials.tour[state["done"]] = _verified(problem, tour, length, longest, state["iteration"] + 1)
            best = length
            state["began"] += time.clock_gettime_ns(WALL_CLOCK) - wall  # our check is not the user's search time
            state["cpu_began"] += time.clock_gettime_ns(THREAD_CLOCK) - cpu
        if not record(run, spent, length, best):
            return
    if best == np.inf:
        raise TrialError("search() yielded no Step")
    # The search ended of its own accord: record its last state once more, as the final one.
    state["iteration"] -= 1
    state["ended"], state["next_check"] = 1, 0
    record(run, 0, length, best)


def _unpacked(step: Any) -> tuple[Any, float, int]:
    if not isinstance(step, tuple) or len(step) not in (2, 3):
        raise TrialError(f"search() must yield Step(tour, length, evaluations), not a {type(step).__name__}")
    tour, length, spent = Step(*step)
    if not isinstance(length, numbers.Real) or not 0 <= float(length) < np.inf:
        raise TrialError(f"search() gave the length {length}, which no tour has")
    if not isinstance(spent, numbers.Integral) or not 1 <= int(spent) < 2**53:
        raise TrialError(f"search() gave {spent} evaluations for a step; it must be a whole number, at least 1")
    return tour, float(length), int(spent)


def _verified(problem: Problem, tour: Any, claimed: float, longest: float, iteration: int) -> Any:
    try:
        cities = problem.instance.checked(tour, first=0)
    except (InputError, ValueError) as error:
        raise TrialError(f"invalid tour at iteration {iteration}: {error}") from None
    length = problem.length(cities)
    if abs(length - claimed) > (0 if problem.distances.tolerance == 0 else _DRIFT * longest):
        raise TrialError(
            f"wrong length at iteration {iteration}: search() says {claimed!r}, but the tour is {length!r}"
        )
    return cities
