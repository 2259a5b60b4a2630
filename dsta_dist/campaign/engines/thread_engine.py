"""The engine that runs batches on threads of this process."""

import contextlib
import queue
import threading
from collections.abc import Iterator

from dsta_dist.campaign.batches import Batch
from dsta_dist.campaign.engines.protocol import Lost
from dsta_dist.campaign.software import machine
from dsta_dist.campaign.task import Problems, Result, problem_key, run_task
from dsta_dist.errors import first_line
from dsta_dist.machine import usable_cores, usable_memory
from dsta_dist.search.batch import new_halt


class ThreadEngine:
    def __init__(self, workers: int) -> None:
        self._workers, self._in_flight = workers, 0
        self._waiting: queue.SimpleQueue[Batch | None] = queue.SimpleQueue()
        self._ended: queue.SimpleQueue[tuple[Batch, Result | Lost]] = queue.SimpleQueue()
        self._problems, self._halt = Problems(workers + 1), new_halt()
        self._free_memory, self._memory_freed = usable_memory(), threading.Condition()
        self._threads: list[threading.Thread] = []

    def cores(self) -> dict[str, float]:
        return {machine()["host"]: self._workers}

    def has_room(self) -> bool:
        return self._in_flight < 2 * self._workers

    def submit(self, batch: Batch) -> None:
        self._in_flight += 1
        self._waiting.put(batch)
        if len(self._threads) < self._workers:
            # Daemons, so that a thread that is compiling, or stuck in a user's search, cannot keep the program alive.
            self._threads.append(threading.Thread(target=self._work, daemon=True))
            self._threads[-1].start()

    def collect(self, timeout: float) -> tuple[Batch, Result | Lost] | None:
        try:
            ended = self._ended.get(timeout=timeout)
        except queue.Empty:
            return None
        self._in_flight -= 1
        return ended

    def wind_down(self) -> None:
        self._halt[0] = 1
        for _ in self._threads:
            self._waiting.put(None)

    def _work(self) -> None:
        while (batch := self._waiting.get()) and not self._halt[0]:
            try:
                self._ended.put((batch, self._run(batch)))
            except BaseException as error:  # even a sys.exit() in a user's search must not strand the runner
                self._ended.put((batch, Lost(f"{type(error).__name__}: {first_line(error)}", suspect=True)))

    def _run(self, batch: Batch) -> Result:
        job, instance = batch.group.job, batch.group.instance
        with self._reserved(job.memory(instance)):
            return run_task(
                job, self._problems.ready(problem_key(instance), lambda: instance), batch.trials, self._halt
            )

    @contextlib.contextmanager
    def _reserved(self, memory: int) -> Iterator[None]:
        with self._memory_freed:
            self._memory_freed.wait_for(lambda: self._free_memory >= memory)
            self._free_memory -= memory
        try:
            yield
        finally:
            with self._memory_freed:
                self._free_memory += memory
                self._memory_freed.notify_all()


@contextlib.contextmanager
def thread_engine(workers: int | None) -> Iterator[ThreadEngine]:
    engine = ThreadEngine(workers or usable_cores())
    try:
        yield engine
    finally:
        engine.wind_down()
