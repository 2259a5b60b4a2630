"""Whether a plan may add to what a folder holds, and the manifest that results."""

import dataclasses
from typing import Any

from dsta_dist.analysis.matching import check_labels, one_config
from dsta_dist.analysis.selection import read_labels
from dsta_dist.campaign.plan import Plan
from dsta_dist.campaign.task import stored_params
from dsta_dist.errors import InputError
from dsta_dist.store.folder import STAGING, Folder
from dsta_dist.store.lock import LOCK
from dsta_dist.store.manifest import MANIFEST, ConfigEntry, InstanceEntry, Manifest, Request
from dsta_dist.store.names import file_names
from dsta_dist.store.reader import Store

_HARMLESS = {LOCK, STAGING, ".DS_Store", "lost+found"}


def existing_store(folder: Folder) -> Store | None:
    """The campaign in the folder; None if the folder is new or empty. Anything else in it is refused."""
    if folder.local and folder.local.exists() and not folder.local.is_dir():
        raise InputError(f"{folder.shown} is a file; the output must be a new or empty folder, or a campaign")
    names = folder.list("")
    if MANIFEST in names:
        return Store(folder)
    if others := [name for name in names if name not in _HARMLESS]:
        raise InputError(f"{folder.shown} holds something else ({others[0]}); choose a new or empty folder")
    return None


def extended(store: Store | None, plan: Plan) -> Manifest:
    """The stored manifest with the plan added. Results that would not be comparable are refused."""
    settings = plan.settings
    fixed = {"seed": settings.seed, "metric": settings.metric, "trace": settings.trace}
    fixed |= dataclasses.asdict(settings.budget)
    old = store.manifest if store else Manifest(fixed)
    new_names = [instance.name for instance in plan.instances if instance.name not in old.instances]
    folders = {name: entry.folder for name, entry in old.instances.items()}
    folders |= file_names(new_names, folders.values())
    instances = {
        one.name: InstanceEntry(folders[one.name], one.digest, one.cities, one.rule, one.optimum)
        for one in plan.instances
    }
    hashes = {origin: origin.sha256 for origin in {job.config.origin for job in plan.jobs}}
    configs = {
        job.config.spec: ConfigEntry(
            job.config.origin.name, job.algorithm.version, hashes[job.config.origin], stored_params(job), job.limits
        )
        for job in plan.jobs
    }
    if store and (differences := _setting_changes(old, fixed) or _content_changes(old, instances, configs)):
        raise InputError(
            f"{store.folder.shown} was run {'; '.join(differences[:4])}; match it, or choose another folder"
        )
    request = Request(list(instances), list(configs), settings.trials)
    requests = old.requests
    if not any(earlier.covers(request) for earlier in requests):
        requests = [*(earlier for earlier in requests if not request.covers(earlier)), request]
    fixed["trials"] = max(earlier.trials for earlier in requests)
    every = [*old.configs | configs]
    labels = {**old.labels, **{one_config(c, every, {}): name for c, name in read_labels(settings.labels).items()}}
    check_labels(every, labels)
    return Manifest(
        fixed, old.instances | instances, old.configs | configs, requests, [*old.software], {**old.machines}, labels
    )


def _shown(value: Any) -> str:
    return "unset" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _setting_changes(old: Manifest, fixed: dict[str, Any]) -> list[str]:
    return [
        f"with --{name.replace('_', '-')} {_shown(old.settings.get(name))}, not {_shown(value)}"
        for name, value in fixed.items()
        if old.settings.get(name) != value
    ]


def _content_changes(old: Manifest, instances: dict[str, InstanceEntry], configs: dict[str, ConfigEntry]) -> list[str]:
    changes = []
    for name, entry in instances.items():
        before = old.instances.get(name, entry)
        if before.sha256 != entry.sha256:
            changes.append(f"on a {name} with other content")
        elif before.optimum != entry.optimum:
            changes.append(
                f"with the optimum of {name} {_shown(before.optimum)}, not {_shown(entry.optimum)} "
                "(`summary --optima` takes new ones)"
            )
    earlier = {entry.algorithm: entry for entry in old.configs.values()}
    for algorithm, config in {entry.algorithm: entry for entry in configs.values()}.items():
        then = earlier.get(algorithm, config)
        if then.version != config.version:
            changes.append(f"with version {then.version} of {algorithm}, not {config.version}")
        elif then.sha256 != config.sha256:
            changes.append(f"with {algorithm} as it was before its file changed")
    return changes
