"""How many cores one driver can feed, and what checkpoints cost."""

import collections
import contextlib
import heapq
import itertools
import time
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

import dsta_dist
from dsta_dist import Algorithm, Step
from dsta_dist.algorithms.registry import BUILT_IN, parse_spec
from dsta_dist.budget import Budget
from dsta_dist.campaign import sweeping
from dsta_dist.campaign.batches import Batch, Group
from dsta_dist.campaign.messages import Message, Order, Result
from dsta_dist.campaign.plan import make_plan
from dsta_dist.campaign.progress import Progress
from dsta_dist.campaign.settings import Settings
from dsta_dist.campaign.software import machine
from dsta_dist.search.batch import run_batch
from dsta_dist.search.checkpoints import Keeper, interval
from dsta_dist.search.oversight import Oversight
from dsta_dist.search.problem import Problem
from dsta_dist.store.folder import Folder
from dsta_dist.store.writer import Staged
from scripts.benchmark.common import Options, show


class _Marks(list[tuple[float, float, int]]):
    """The driver's CPU time, with all its threads, and the wall time, as trials come in."""

    def __call__(self, progress: Progress) -> None:
        if 0.15 * progress.total < progress.done < 0.85 * progress.total:
            self.append((time.process_time(), time.perf_counter(), progress.done))

    def spent(self) -> Any:
        return np.subtract(self[-1], self[0])


class Sleeper(Algorithm):
    def search(self, problem: Problem, rng: np.random.Generator) -> Iterator[Step]:
        time.sleep(2)
        yield from itertools.repeat(Step(tour := np.arange(problem.cities), problem.length(tour)))


class _Simulated:
    """Cores that take as long as a batch should, and then name files for the driver to commit.

    The files are made beforehand, as workers would make them elsewhere. Ray's own cost is not in it.
    """

    def __init__(self, cores: int, drafts: Iterator[str]) -> None:
        self._cores, self._drafts = cores, drafts
        self._running: list[tuple[float, int, Batch, float]] = []
        self._waiting, self.busy = collections.deque[Batch](), 0.0

    def cores(self) -> dict[str, float]:
        return {machine()["host"]: self._cores}

    def has_room(self) -> bool:
        return len(self._running) < self._cores

    def wants(self, group: Group) -> bool:
        return True

    def submit(self, batch: Batch, order: Order) -> None:
        seconds = len(batch) * (order.job.budget.seconds or 0)
        heapq.heappush(self._running, (time.monotonic() + seconds, id(batch), batch, seconds))

    def collect(self, timeout: float) -> tuple[Batch, Message] | None:
        if (wait := self._running[0][0] - time.monotonic()) > 0:
            time.sleep(min(wait, timeout))
            return None
        _, _, batch, seconds = heapq.heappop(self._running)
        part = Staged(next(self._drafts), next(self._drafts))
        return batch, Result(machine(), len(batch), [part], seconds, 0.0, seconds)

    def wind_down(self) -> None:
        pass


def driver(options: Options) -> None:
    for trace in ("none", "all"):
        settings: dict[str, Any] = {"metric": "euclidean", "workers": 2, "trials": 300_000, "trace": trace}
        dsta_dist.sweep("berlin52", options.scratch / trace, "sta", progress=(marks := _Marks()), **settings)
        cpu, wall, count = marks.spent()
        show(
            f"2 workers, --trace {trace}: cores fed (worked out)", f"{1e6 * cpu / count:.2f} µs a trial", 2 * wall / cpu
        )

    settings = {"workers": 48, "trials": 48 * 15, "iterations": 200, "trace": "all"}
    dsta_dist.sweep("berlin52", options.scratch / "asleep", Sleeper, progress=(marks := _Marks()), **settings)
    cpu, wall, count = marks.spent()
    show("48 sleeping workers: share kept busy", "measured, on Ray, with 2 s trials", 2 * count / wall / 48)
    show("  cores fed (worked out)", f"{1e3 * cpu / count:.2f} ms a batch", 2 * count / cpu, least=1000)

    cores, out = 10_000, options.scratch / "simulated"
    plan = make_plan(Settings(["berlin52"], out, ["sta"], 60 * cores, seconds=0.2, engine="threads"))
    with sweeping.sweeping(plan) as held:
        (out / ".staging").mkdir(exist_ok=True)
        names = [f".staging/{number}" for number in range(25 * cores)]
        for name in names:
            (out / name).touch()
        engine = contextlib.nullcontext(_Simulated(cores, iter(names)))
        with mock.patch.object(sweeping, "_engine", lambda plan: engine):
            held.run(sweeping.Backlog(plan, held.manifest, {}), plan.trials, marks := _Marks())
    cpu, wall, count = marks.spent()
    show(
        "10,000 simulated cores: share kept busy",
        f"the driver used {cpu / wall:.0%} of a core",
        count * 0.2 / wall / cores,
    )


def checkpoints(options: Options) -> None:
    """A checkpoint every 0.1 s, written to disk, and its cost set against the interval that a sweep would use."""
    folder = Folder(options.scratch)
    for spec in BUILT_IN:
        problem = Problem(dsta_dist.load_instance("pr2392" if spec == "aco" else "usa13509"))
        costs, sizes = list[float](), list[int]()

        def keep(trial: int, content: bytes, sizes: list[int] = sizes) -> None:
            folder.write({"state": content})
            sizes.append(len(content))

        keeper = Keeper("", 0.1, keep, None)
        with mock.patch.object(Keeper, "save", _timed(Keeper.save, costs)):
            algorithm = parse_spec(spec).algorithm
            run_batch(algorithm, problem, Budget(seconds=2), "auto", 1, range(1), Oversight(keeper=keeper))
        detail = f"{1e3 * max(costs):.0f} ms at most, {max(sizes) / 1e6:.1f} MB, on {problem.instance.name}"
        show(f"{spec}: % of the time", detail, 100 * max(costs) / interval(30, max(costs)), most=2)


def _timed(function: Any, costs: list[float]) -> Any:
    def timed(*arguments: Any) -> Any:
        began = time.perf_counter()
        try:
            return function(*arguments)
        finally:
            costs.append(time.perf_counter() - began)

    return timed
