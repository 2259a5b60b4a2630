"""A sweep from start to end, and what it would take."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dsta_dist.campaign import signals
from dsta_dist.campaign.batches import Backlog
from dsta_dist.campaign.engines.protocol import Engine
from dsta_dist.campaign.plan import Plan
from dsta_dist.campaign.resume import existing_store, extended
from dsta_dist.campaign.runner import Progress, Runner
from dsta_dist.campaign.software import software
from dsta_dist.errors import InputError, warn
from dsta_dist.machine import usable_cores
from dsta_dist.store.audit import Audit, audit, repair
from dsta_dist.store.copies import copy_name, save_copy
from dsta_dist.store.folder import Folder
from dsta_dist.store.journal import Failure, Journal
from dsta_dist.store.lock import LOCK, locked
from dsta_dist.store.manifest import Manifest
from dsta_dist.store.reader import Store
from dsta_dist.store.writer import write_placeholders


class Estimate(NamedTuple):
    """Time and disk are rough: they come from each algorithm's model of its cost, not from this machine."""

    instances: int
    configs: int
    trials: int
    missing: int
    core_seconds: float
    cores: int
    wall_seconds: float
    disk_bytes: float


def estimate(plan: Plan) -> Estimate:
    """Check the plan against its folder, if it names one, and write nothing."""
    store = existing_store(Folder(plan.settings.out)) if plan.settings.out else None
    extended(store, plan)
    backlog = Backlog(plan, _audited(store).done)
    cores = plan.settings.workers or usable_cores()
    wall = max([backlog.seconds_left / cores, *(group.seconds for group in backlog.groups[:1])])
    disk = sum(group.left * group.job.disk(group.instance.cities) for group in backlog.groups)
    counts = len(plan.instances), len(plan.jobs), plan.trials, backlog.trials_left
    return Estimate(*counts, backlog.seconds_left, cores, wall, disk)


def execute(plan: Plan, report: Callable[[Progress], None] | None = None) -> list[Failure]:
    """Run the trials that the folder lacks, and return those that failed.

    Ctrl-C and SIGTERM raise KeyboardInterrupt, once the finished trials are stored.
    """
    if not plan.settings.out:
        raise InputError("no output folder; give one with -o")
    began, folder = time.monotonic(), Folder(plan.settings.out)
    extended(existing_store(folder), plan)  # a refusal must come before even the lock is written
    with signals.raising(), _claimed(folder) as check_lock:
        store = existing_store(folder)
        manifest, found = extended(store, plan), _audited(store)
        if store:
            for damage in found.damaged:
                warn(f"{folder.place(damage.file)} is damaged ({damage.cause}); set aside, its trials run again")
            repair(folder, found)
        backlog = Backlog(plan, found.done)
        if not backlog.trials_left:
            _declare(folder, store, manifest, plan)
            return []
        journal = Journal(plan.settings.engine)
        with _engine(plan) as engine:
            if software() not in manifest.software:
                manifest.software.append(software())
            _declare(folder, store, manifest, plan)
            runner = Runner(engine, backlog, folder, manifest, journal, began)
            if not runner.run(plan.trials, check_lock, report or (lambda progress: None)):
                raise KeyboardInterrupt
        return journal.failures


def _audited(store: Store | None) -> Audit:
    return audit(store, store.manifest.instances) if store else Audit()


@contextlib.contextmanager
def _claimed(folder: Folder) -> Iterator[Callable[[], None]]:
    """Hold the lock. Folders made only for it go again if the sweep never started."""
    paths = [folder.local, *folder.local.parents] if folder.local else []
    made = [path for path in paths if not path.exists()]
    with locked(folder) as check:
        try:
            yield check
        finally:
            with contextlib.suppress(OSError, InputError):
                if folder.local and folder.list("") == [LOCK]:
                    folder.delete(LOCK)
                    for path in made:
                        path.rmdir()


def _declare(folder: Folder, store: Store | None, manifest: Manifest, plan: Plan) -> None:
    """Store all that is not a result. The manifest goes first, as it marks the folder as ours."""
    if store is None or manifest != store.manifest:
        manifest.save(folder)
    if store is None:
        write_placeholders(folder)
    for instance in plan.instances:
        if not folder.exists(copy_name(entry := manifest.instances[instance.name])):
            save_copy(folder, entry, instance)


def _engine(plan: Plan) -> contextlib.AbstractContextManager[Engine]:
    if plan.settings.engine == "threads":
        from dsta_dist.campaign.engines.thread_engine import thread_engine

        return thread_engine(plan.settings.workers)
    from dsta_dist.campaign.engines.ray_engine import ray_engine

    return ray_engine(plan)
