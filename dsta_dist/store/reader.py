"""Reading a campaign, one instance and one part at a time. It may be partial, or still being written."""

import os
from collections.abc import Container, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dsta_dist.errors import StorageError
from dsta_dist.instances.instance import Instance
from dsta_dist.store.copies import load_copy
from dsta_dist.store.folder import Folder
from dsta_dist.store.manifest import Manifest, load_manifest
from dsta_dist.store.parts import list_parts, read_part, read_traces
from dsta_dist.store.schema import least_setups, setups_of

Columns = dict[str, Any]


def as_numpy(column: pa.ChunkedArray) -> Any:
    """Numbers as they are, tours as a row for each."""
    array = column.combine_chunks()
    if pa.types.is_list(array.type):
        return array.flatten().to_numpy(zero_copy_only=False).reshape(len(array), -1)
    return array.to_numpy(zero_copy_only=False)


def rows_by_config(trials: pa.Table) -> dict[str, Any]:
    """The row numbers of each config."""
    if not len(trials):
        return {}
    coded = trials["config"].unify_dictionaries().combine_chunks()
    codes = coded.indices.to_numpy()
    order = np.argsort(codes, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return {coded.dictionary[int(codes[rows[0]])].as_py(): rows for rows in runs}


class Store:
    def __init__(self, location: str | os.PathLike[str] | Folder, manifest: Manifest | None = None) -> None:
        self.folder = location if isinstance(location, Folder) else Folder(location)
        self.manifest = manifest or load_manifest(self.folder)

    def afresh(self) -> "Store":
        """The same campaign, with nothing kept from earlier reads."""
        return Store(self.folder, self.manifest)

    def instance(self, name: str) -> Instance:
        return load_copy(self.folder, name, self.manifest.instances[name])

    def parts(self, instance: str, table: str = "trials") -> list[str]:
        return list_parts(self.folder, table, self.manifest.instances[instance].folder)

    def trials(self, instance: str, columns: Sequence[str] | None = None) -> Iterator[tuple[str, pa.Table]]:
        for part in self.parts(instance):
            yield part, read_part(self.folder, "trials", part, columns)

    def by_config(self, instance: str, columns: Sequence[str]) -> dict[str, Columns]:
        """Numeric columns of each config's trials, in the order of the trials, however they were stored.

        Beside the columns are `hosts`, a set, and `setup_seconds`, which is None if it was not stored.
        """
        names = ["trial", *(name for name in columns if name != "trial")]
        pieces: dict[str, list[Columns]] = {}
        hosts: dict[str, set[str]] = {}
        setups = []
        for _, table in self.trials(instance, ["config", "host", *names]):
            values = {name: as_numpy(table[name]) for name in names}
            setups.append(setups_of(table))
            for config, rows in rows_by_config(table).items():
                pieces.setdefault(config, []).append({name: values[name][rows] for name in names})
                hosts.setdefault(config, set()).update(table["host"].take(rows).unique().to_pylist())
        found, setup = dict[str, Columns](), least_setups(setups).get(instance, {})
        for config in self.manifest.configs:
            if config in pieces:
                order = np.argsort(np.concatenate([piece["trial"] for piece in pieces[config]]))
                found[config] = {
                    name: np.concatenate([piece[name] for piece in pieces[config]])[order] for name in names
                }
                found[config] |= {"hosts": hosts[config], "setup_seconds": setup.get(config)}
                if not np.diff(found[config]["trial"]).all():  # a file was copied in by hand
                    raise StorageError(
                        f"trials of {config} on {instance} are stored more than once; "
                        f"run: dsta-dist status --verify {self.folder.shown}"
                    )
        return found

    def traces(
        self, instance: str, columns: Sequence[str], configs: Container[str], below: float
    ) -> Iterator[tuple[str, Any, Any, Any, Columns]]:
        """For each part and config: the config, its trials numbered below `below`, the rows at which their traces
        start and stop, and the part's columns. Parts that hold none are not read."""
        for part, trials in self.trials(instance, ["config", "trial", "trace_rows"]):
            numbers, counts = as_numpy(trials["trial"]), as_numpy(trials["trace_rows"])
            stops, values = np.cumsum(counts), None
            for config, rows in rows_by_config(trials).items():
                rows = rows[(numbers[rows] < below) & (counts[rows] > 0)]
                if config in configs and len(rows):
                    if values is None:
                        table = read_traces(self.folder, part, int(stops[-1]), columns)
                        values = {name: as_numpy(table[name]) for name in columns}
                    yield config, numbers[rows], (stops - counts)[rows], stops[rows], values
