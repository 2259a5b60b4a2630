"""The driver's loop: hand out batches, store what comes back, and try again what went wrong."""

import time
from collections.abc import Callable
from typing import NamedTuple

from dsta_dist.campaign import signals
from dsta_dist.campaign.batches import Backlog, Batch, Group
from dsta_dist.campaign.engines.protocol import Engine, Lost
from dsta_dist.campaign.task import Result
from dsta_dist.errors import StorageError
from dsta_dist.store.folder import Folder
from dsta_dist.store.journal import HostTime, Journal
from dsta_dist.store.manifest import Manifest
from dsta_dist.store.writer import Writer

ATTEMPTS = 3
_BYSTANDER = 0.125  # the part of an attempt that a trial is charged when its node is lost
_JOURNAL_SECONDS = 5.0
_LAST_CALL_SECONDS = 0.3


class Progress(NamedTuple):
    done: int  # with those stored by earlier runs
    failed: int
    total: int
    share: float  # of this run's expected search time
    seconds_left: float | None


class Runner:
    def __init__(
        self, engine: Engine, backlog: Backlog, folder: Folder, manifest: Manifest, journal: Journal, began: float
    ) -> None:
        self._engine, self._backlog, self._folder = engine, backlog, folder
        self._manifest, self._journal, self._writer = manifest, journal, Writer(folder)
        self._began = began
        self._ticked = self._journalled = time.monotonic()
        self._failed, self._spent = 0, 0.0
        self._cores: dict[str, float] = {}

    def run(self, total: int, check_lock: Callable[[], None], report: Callable[[Progress], None]) -> bool:
        """Run until nothing is left, and return True; or until a signal comes, store what is done, and return False."""
        with signals.deferred() as received:
            try:
                while self._backlog.trials_left and not received:
                    self._cores = self._engine.cores()
                    cores = max(1, int(sum(self._cores.values())))
                    while self._engine.has_room() and (batch := self._backlog.take(cores)):
                        self._engine.submit(batch)
                    ended = self._engine.collect(0.1)
                    check_lock()
                    if ended:
                        self._receive(*ended)
                    self._tick()
                    report(self._progress(total, cores))
                self._gather_the_finished()
            except StorageError:
                raise
            except Exception:  # the cluster failed us, but what it delivered is good
                self._save()
                raise
            self._save()
        return not self._backlog.trials_left

    def _gather_the_finished(self) -> None:
        self._engine.wind_down()
        deadline = time.monotonic() + _LAST_CALL_SECONDS
        while self._backlog.trials_left and time.monotonic() < deadline + 0.5:
            ended = self._engine.collect(max(0.0, deadline - time.monotonic()))
            if ended is None:
                return
            if isinstance(ended[1], Result):
                self._receive(*ended)

    def _receive(self, batch: Batch, result: Result | Lost) -> None:
        group, trials = batch.group, batch.trials
        if isinstance(result, Lost):
            if len(trials) == 1:
                self._retry(group, trials.start, result.cause, 1 if result.suspect else _BYSTANDER)
            else:  # halving finds the one trial that kills its worker
                self._backlog.put_back(group, trials[: len(trials) // 2], trials[len(trials) // 2 :])
            return
        if result.encoded:
            self._writer.add(self._manifest.instances[group.instance.name].folder, result.encoded)
        self._account(result)
        self._backlog.settle(group, result.count, result.task_seconds - result.setup_seconds)
        self._backlog.put_back(group, trials[result.count + bool(result.error) :])
        if result.error:
            self._retry(group, trials[result.count], result.error, ATTEMPTS if result.final else 1)

    def _retry(self, group: Group, trial: int, error: str, attempts: float) -> None:
        group.attempts[trial] = group.attempts.get(trial, 0) + attempts
        if group.attempts[trial] < ATTEMPTS:
            self._backlog.put_back(group, range(trial, trial + 1))
            return
        del group.attempts[trial]
        self._journal.fail(group.instance.name, group.job.config.spec, trial, error)
        self._backlog.settle(group, 1)
        self._failed += 1

    def _account(self, result: Result) -> None:
        searching, host = result.task_seconds - result.setup_seconds, result.machine["host"]
        if not self._journal.startup_seconds:
            self._ticked = time.monotonic() - searching
            self._journal.startup_seconds = self._ticked - self._began
        spent = self._journal.hosts.setdefault(host, HostTime())
        spent.trials += result.count
        spent.busy_seconds += result.search_seconds
        spent.setup_seconds += result.setup_seconds
        self._spent += searching
        if host not in self._manifest.machines:
            self._manifest.machines[host] = {key: value for key, value in result.machine.items() if key != "host"}
            self._manifest.save(self._folder)
        known, processor = self._manifest.machines[host], result.machine["processor"]
        if processor not in (known.get("processor"), *(others := known.get("other_processors", []))):
            self._manifest.machines[host] = known | {"other_processors": [*others, processor]}  # one name, two machines
            self._manifest.save(self._folder)

    def _tick(self) -> None:
        now = time.monotonic()
        if self._journal.startup_seconds:
            for host, cores in self._cores.items():
                self._journal.hosts.setdefault(host, HostTime()).core_seconds += cores * (now - self._ticked)
        self._ticked, self._journal.wall_seconds = now, now - self._began
        if self._writer.due():
            self._writer.flush()
        if now - self._journalled > _JOURNAL_SECONDS:
            self._journalled = now
            self._journal.save(self._folder)

    def _save(self) -> None:
        self._writer.flush()
        self._tick()
        self._journal.save(self._folder)

    def _progress(self, total: int, cores: int) -> Progress:
        left = max(0.0, self._backlog.seconds_left) if self._backlog.trials_left else 0.0
        share = self._spent / (self._spent + left) if left else 1.0
        searching = self._journal.wall_seconds - self._journal.startup_seconds
        # Once there is a pace to go by, it takes in overheads and cores that are shared with others.
        pace = searching / self._spent if self._spent > 2 * cores else 1 / cores
        seconds_left = left * pace if self._cores else None
        return Progress(total - self._backlog.trials_left - self._failed, self._failed, total, share, seconds_left)
