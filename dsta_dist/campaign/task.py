"""What a worker does: run a batch of trials, and encode them."""

import json
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsta_dist.budget import gap_percent
from dsta_dist.campaign.plan import Job
from dsta_dist.campaign.software import machine
from dsta_dist.errors import TrialError
from dsta_dist.instances.instance import Instance
from dsta_dist.kernels.core.intrinsics import Longs
from dsta_dist.kernels.core.run import STOP_REASONS
from dsta_dist.search.batch import Outcome, run_batch
from dsta_dist.search.origin import describe
from dsta_dist.search.problem import Problem
from dsta_dist.store.schema import build, encode
from dsta_dist.store.writer import Encoded


@dataclass(frozen=True)
class Result:
    """The first `count` trials of the batch are done. If there is an `error`, it is the next one's."""

    count: int
    encoded: Encoded | None
    search_seconds: float
    setup_seconds: float
    task_seconds: float
    error: str | None
    final: bool  # another attempt would meet the same error
    machine: dict[str, Any]


def problem_key(instance: Instance) -> Hashable:
    return instance.name, instance.digest, instance.optimum


class Problems:
    """The instances a process has made ready, of which it keeps the few most recently used."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: dict[Hashable, Problem] = {}
        self._lock = threading.Lock()

    def ready(self, key: Hashable, fetch: Callable[[], Instance]) -> Problem:
        with self._lock:
            problem = self._kept.pop(key) if key in self._kept else Problem(fetch())
            self._kept[key] = problem
            if len(self._kept) > self._most:
                del self._kept[next(iter(self._kept))]
        return problem


def run_task(job: Job, problem: Problem, trials: range, halt: Longs) -> Result:
    began = time.perf_counter()
    instance, algorithm = problem.instance, job.algorithm
    importing = time.perf_counter() - began  # a process's first use of an algorithm imports its module
    outcome = run_batch(algorithm, problem, job.budget, job.trace, job.key(instance), trials, halt)
    encoded = _encoded(job, instance, trials.start, outcome) if len(outcome) else None
    final = isinstance(outcome.error, TrialError)
    error = None if outcome.error is None else describe(outcome.error, job.config.origin.target)
    searching, total = float(outcome.trials.seconds.sum()), time.perf_counter() - began
    return Result(len(outcome), encoded, searching, importing + outcome.setup_seconds, total, error, final, machine())


def stored_params(job: Job) -> dict[str, Any]:
    """All parameters, with the iteration limit that applied."""
    return job.config.params | {"iterations": job.limits.iterations}


def _encoded(job: Job, instance: Instance, first_trial: int, outcome: Outcome) -> Encoded:
    done, trace = outcome.trials, outcome.trace
    numbers = np.arange(first_trial, first_trial + len(outcome))
    key = {"instance": instance.name, "algorithm": job.config.origin.name, "config": job.config.spec}
    columns = {
        **key,
        **done._asdict(),
        "trial": numbers,
        "params": json.dumps(stored_params(job)),
        "cities": instance.cities,
        "metric": job.metric,
        "optimum": instance.optimum,
        "gap": gap_percent(done.best_length, instance.optimum),
        "tour": done.tour + 1,
        "stop_reason": (done.stop_reason, STOP_REASONS),
        "host": machine()["host"],
    }
    traces = None
    if rows := len(trace.iteration):
        traces = build("traces", rows, {**key, **trace._asdict(), "trial": np.repeat(numbers, done.trace_rows)})
    setups = {instance.name: {job.config.spec: round(outcome.shared_seconds, 6)}}
    return Encoded(
        encode("trials", build("trials", len(outcome), columns), setups), encode("traces", traces) if rows else None
    )
