"""The part of a campaign that an analysis is about."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from dsta_dist.errors import InputError, suggest, warn
from dsta_dist.instances.formats.optima import Optima, stated_optima
from dsta_dist.store.lock import is_running
from dsta_dist.store.manifest import ConfigEntry
from dsta_dist.store.parts import read_traces
from dsta_dist.store.reader import Columns, Store, as_numpy, rows_by_config


class Traces(NamedTuple):
    """The traces of some trials of one config: trial k has rows starts[k] to stops[k] of the columns."""

    config: str
    trials: Any
    starts: Any
    stops: Any
    columns: Columns


class View:
    def __init__(
        self, store: Store, instances: Iterable[str] = (), configs: Iterable[str] = (), optima: Optima = None
    ) -> None:
        self.store, self.manifest = store, store.manifest
        self.instances = _chosen("instance", instances, list(self.manifest.instances))
        self.configs = _chosen("config", configs, list(self.manifest.configs))
        stated = stated_optima(optima, self.manifest.instances)
        self.optima = {name: stated.get(name, entry.optimum) for name, entry in self.manifest.instances.items()}

    def config(self, pattern: str) -> str:
        """The one config that a user means."""
        first, *others = _chosen("config", [pattern], self.configs)
        if others:
            raise InputError(f"'{pattern}' fits {1 + len(others)} configs, but one is needed here")
        return first

    def entry(self, config: str) -> ConfigEntry:
        return self.manifest.configs[config]

    def results(self, instance: str, columns: Sequence[str]) -> dict[str, Columns]:
        found = self.store.by_config(instance, columns)
        return {config: found[config] for config in self.configs if config in found}

    def traces(
        self, instance: str, columns: Sequence[str], configs: Iterable[str] | None = None, below: float = np.inf
    ) -> Iterator[Traces]:
        """One part at a time, of the trials numbered below `below`. Parts that hold none are not read."""
        wanted = {*(self.configs if configs is None else configs)}
        for part, trials in self.store.trials(instance, ["config", "trial", "trace_rows"]):
            numbers, counts = as_numpy(trials["trial"]), as_numpy(trials["trace_rows"])
            stops, values = np.cumsum(counts), None
            for config, rows in rows_by_config(trials).items():
                rows = rows[(numbers[rows] < below) & (counts[rows] > 0)]
                if config in wanted and len(rows):
                    if values is None:
                        table = read_traces(self.store.folder, part, int(stops[-1]), columns)
                        values = {name: as_numpy(table[name]) for name in columns}
                    yield Traces(config, numbers[rows], (stops - counts)[rows], stops[rows], values)

    def planned(self, instance: str) -> dict[str, int]:
        counts = self.manifest.planned(instance)
        return {config: counts[config] for config in self.configs if config in counts}

    def caveat(self, stored: int) -> str | None:
        """What to say if `stored` is not all the trials that are planned."""
        planned = sum(sum(self.planned(instance).values()) for instance in self.instances)
        if stored >= planned:
            return None
        state = "still running" if is_running(self.store.folder) else "incomplete"
        return f"partial results: the campaign is {state}, with {stored:,} of {planned:,} trials stored"

    def warn_if_partial(self, stored: int) -> None:
        if caveat := self.caveat(stored):
            warn(caveat)


def _chosen(kind: str, patterns: Iterable[str], known: list[str]) -> list[str]:
    chosen: set[str] = set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns or ():
        fitting = [pattern] if pattern in known else [name for name in known if fnmatchcase(name, pattern)]
        if not fitting and kind == "config":
            fitting = [name for name in known if name.startswith(f"{pattern}:")] or _spelt_otherwise(pattern, known)
        if not fitting:
            hint = suggest(pattern, known) or f"; it has {', '.join(known[:8])}{', ...' * (len(known) > 8)}"
            raise InputError(f"the campaign has no {kind} '{pattern}'{hint}")
        chosen.update(fitting)
    return [name for name in known if name in chosen or not chosen]


def _spelt_otherwise(spec: str, known: list[str]) -> list[str]:
    """The configs of a built-in algorithm's SPEC that is not in canonical form. No user's code is run for this."""
    from dsta_dist.algorithms.registry import BUILT_IN, parse_specs

    if spec.partition(":")[0] in BUILT_IN and ".py:" not in spec:
        with contextlib.suppress(InputError):
            return [config.spec for config in parse_specs([spec]) if config.spec in known]
    return []
