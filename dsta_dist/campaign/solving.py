"""One trial, in this process, with nothing stored."""

import threading
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsta_dist.analysis.tables.markup import html_table
from dsta_dist.analysis.tables.table import Table, cell, percent, significant
from dsta_dist.budget import gap_percent
from dsta_dist.campaign.plan import Plan
from dsta_dist.campaign.settings import MAX_TRIALS
from dsta_dist.declared import checked_number
from dsta_dist.errors import InputError, TrialError, warn
from dsta_dist.instances.formats.optima import below_optimum
from dsta_dist.instances.formats.tours import format_length
from dsta_dist.instances.instance import Instance
from dsta_dist.kernels.core.run import STOP_REASONS
from dsta_dist.search.batch import Outcome, new_halt, run_batch
from dsta_dist.search.origin import describe
from dsta_dist.search.problem import Problem


@dataclass(frozen=True, eq=False)
class Solution:
    instance: Instance
    config: str
    tour: NDArray[np.int32] = field(repr=False)  # cities numbered from 1
    length: float
    gap: float | None  # percent above the optimum
    seed: int
    iterations: int
    evaluations: int
    seconds: float
    setup_seconds: float  # compiling, and work that trials would share
    stop_reason: str
    trace: dict[str, Any] = field(repr=False)  # the columns of a stored trace

    @property
    def labels(self) -> list[str]:
        """The tour in the user's own city numbers or names."""
        own = self.instance.labels
        return [own[city - 1] if own else str(city) for city in self.tour.tolist()]

    def described(self) -> dict[str, str]:
        """What `dsta-dist solve` prints, but for the tour."""
        lines = {
            "instance": f"{self.instance.name} ({self.instance.cities:,} cities)",
            "config": self.config,
            "length": format_length(self.length),
            "gap": None if self.gap is None else f"{percent(self.gap)}%",
            "effort": f"{self.iterations:,} iterations, {self.evaluations:,} evaluations",
            "seconds": f"{significant(self.seconds)} (after {significant(self.setup_seconds)} of set-up)",
        }
        return {name: text for name, text in lines.items() if text is not None}

    def _repr_html_(self) -> str:
        (heading, name), *lines = self.described().items()
        rows = [[cell(key), cell(text)] for key, text in lines]
        rows.append([cell("tour"), cell(", ".join(self.labels[:20]) + ", ..." * (len(self.tour) > 20))])
        return html_table(Table("Solution", [heading, name], rows, 2))


def solve_one(plan: Plan, trial: int) -> Solution:
    """The very trial that a sweep of this plan would store under that number."""
    trial = checked_number("trial", trial, int, 0, MAX_TRIALS)
    if len(plan.instances) > 1 or len(plan.jobs) > 1:
        raise InputError("solve takes one instance and one config; use sweep for several")
    (instance,), (job,) = plan.instances, plan.jobs
    halt, future = new_halt(), Future[Outcome]()

    def search() -> None:
        try:
            trials = range(trial, trial + 1)
            future.set_result(
                run_batch(job.algorithm, Problem(instance), job.budget, job.trace, job.key(instance), trials, halt)
            )
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=search, daemon=True).start()  # this thread stays free to hear Ctrl-C
    try:
        outcome = future.result()
    finally:
        halt[0] = 1
    if outcome.error:
        raise TrialError(describe(outcome.error, job.config.origin.target)) from outcome.error
    done = outcome.trials
    length = float(done.best_length[0])
    gap = gap_percent(length, instance.optimum)
    if gap is not None and gap < 0:
        warn(below_optimum(instance.name, job.config.spec, length, instance.optimum))
    return Solution(
        instance,
        job.config.spec,
        done.tour[0] + 1,
        length,
        gap,
        int(done.seed[0]),
        int(done.iterations[0]),
        int(done.evaluations[0]),
        float(done.seconds[0]),
        outcome.setup_seconds,
        STOP_REASONS[done.stop_reason[0]],
        {name: column.copy() for name, column in outcome.trace._asdict().items()},
    )
