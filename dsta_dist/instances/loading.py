"""From what a user names to instances: files, folders, globs, TSPLIB names, selections, generators and arrays."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dsta_dist.errors import InputError, UnsuitableInstance, first_line, suggest, warn
from dsta_dist.instances.arrays import NPY_MARK, from_array, parse_npy
from dsta_dist.instances.catalogue import Entry, catalogue, entry_named, published_optimum
from dsta_dist.instances.generated import generate, is_generated
from dsta_dist.instances.instance import EXPLICIT, Instance
from dsta_dist.instances.optima import Optima, checked_optima, stated_optima
from dsta_dist.instances.sections import is_tsplib
from dsta_dist.instances.tables import parse_table
from dsta_dist.instances.text import decode, read_bytes, warn_if_code_page
from dsta_dist.instances.tours import read_tour
from dsta_dist.instances.tsplib import parse_tsplib
from dsta_dist.machine import cache_folder

Source = str | os.PathLike[str] | Instance | ArrayLike

_TSPLIB_ENDINGS = (".tsp", ".atsp")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".npy")


def load_instance(
    source: Source,
    metric: str = "tsplib",
    *,
    name: str | None = None,
    kind: str | None = None,
    labels: Sequence[object] | None = None,
    optimum: float | None = None,
) -> Instance:
    """Load a file, a TSPLIB name, a generated instance such as `random:200`, or an array.

    For an array, `kind` is coordinates, latlon or matrix (by default the shape decides) and `labels` names the
    cities. `optimum` states a best known length.
    """
    path = None
    if isinstance(source, Instance):
        instance = source
    elif not isinstance(source, str | os.PathLike):
        instance = from_array(source, name or "array", kind, labels)
    elif is_generated(str(source)) and not os.path.lexists(source):
        instance = generate(str(source))
    else:
        path = locate(str(source))
        instance = _read(path)
    instance = instance.under(metric)
    if optimum is not None:
        optimum = checked_optima({instance.name: optimum}, "optimum")[instance.name]
    known = optimum or instance.optimum or _known_optimum(instance, path)
    if known != instance.optimum or name:
        instance = replace(instance, optimum=known, name=name or instance.name)
    if instance is not source:
        _warn_if_rounding_collapses(instance)
    return instance


def load_instances(sources: Iterable[Source], metric: str = "tsplib", optima: Optima = None) -> list[Instance]:
    """Every searchable instance that the sources name, each once, in the order given."""
    found: dict[str, tuple[Instance, object]] = {}
    for source in sources:
        members = _members(str(source)) if isinstance(source, str | os.PathLike) else None
        for member in [source] if members is None else members:
            try:
                instance = load_instance(member, metric)
                instance.check_searchable()
            except UnsuitableInstance as reason:
                if members is None:
                    raise
                warn(f"skipped: {reason}")
                continue
            origin = member if isinstance(member, str | os.PathLike) else "an array"
            first, first_origin = found.setdefault(instance.name, (instance, origin))
            if first.digest != instance.digest:
                raise InputError(f"{first_origin} and {origin} differ, but are both called {instance.name}; rename one")
    if not found:
        raise InputError("no instance to search; give a file, a TSPLIB name such as berlin52, or random:200")
    stated = stated_optima(optima, found)
    return [replace(one, optimum=stated[name]) if name in stated else one for name, (one, _) in found.items()]


def _unpacked_name(path: Path) -> Path:
    return Path(path.stem if path.suffix.lower() == ".gz" else path.name)


def _read(path: Path) -> Instance:
    data, place = read_bytes(path), str(path)
    name = os.fsencode(_unpacked_name(path).stem).decode(errors="replace")
    if data.startswith(NPY_MARK):
        return parse_npy(data, name, place)
    text = decode(data, place)
    if is_tsplib(text):
        return parse_tsplib(text, name, place)
    instance = parse_table(text, name, place)
    if instance.labels and not all(map(str.isascii, instance.labels)):
        warn_if_code_page(data, place)
    return instance


def _known_optimum(instance: Instance, path: Path | None) -> float | None:
    if instance.fixed_edges:  # linhp318's published length is a path's, not a tour's
        return None
    if (published := published_optimum(instance.digest)) or path is None:
        return published
    # A tour that is best under the file's rounding need not be best without it.
    if instance.metric != "tsplib":
        return None
    for ending in (".opt.tour", ".opt.tour.gz"):
        if os.path.isfile(beside := path.with_name(instance.name + ending)):
            return instance.length(read_tour(beside, instance)) or None
    return None


def _warn_if_rounding_collapses(instance: Instance) -> None:
    if instance.rule == EXPLICIT or not instance.whole_numbers:
        return
    start = np.arange(instance.cities)[:: 1 + instance.cities // 1000]
    end = np.random.default_rng(0).permutation(start)
    start, end = np.concatenate([start, start]), np.concatenate([end, np.roll(start, 1)])
    apart = (instance.data[start] != instance.data[end]).any(axis=1)
    if apart.any() and np.median(instance.distances(start[apart], end[apart])) <= 2:
        warn(
            f"{instance.name}: {instance.rule} rounds most distances to 0, 1 or 2, so tours can hardly be told apart; "
            "use --metric euclidean, or scale the coordinates up"
        )


def tsplib_folders() -> list[Path]:
    """Where TSPLIB names are looked up, in order."""
    chosen = os.environ.get("DSTA_DIST_DATA", "").split(os.pathsep)
    return [*(Path(folder).expanduser() for folder in chosen if folder), cache_folder() / "tsplib"]


def _on_disk(name: str) -> Path | None:
    names = [name + ending + packed for ending in _TSPLIB_ENDINGS for packed in ("", ".gz")]
    paths = (folder / name for folder in tsplib_folders() for name in names)
    return next((path for path in paths if os.path.isfile(path)), None)


def locate(source: str) -> Path:
    entry = entry_named(source)
    if os.path.exists(source) and not os.path.isdir(source):
        return Path(source)
    if os.sep not in source and (path := _on_disk(entry.name if entry else source)):
        return path
    if entry:
        raise InputError(f"{entry.name} is not on this machine; get it with: dsta-dist fetch {entry.name}")
    if _members(source) is not None:
        raise InputError(f"{source} names a set of instances, but one is needed here")
    if os.sep in source or "." in source:
        raise InputError(f"{source}: no such file")
    raise InputError(f"'{source}' is neither a file nor a TSPLIB name{suggest(source, catalogue())}")


def select(source: str) -> list[Entry] | None:
    """The catalogue's entries for `tsplib`, `tsplib:100-1000`, `tsplib:-200`, `tsplib:5000-` or `tsplib:100`."""
    if source.partition(":")[0] != "tsplib":
        return None
    match = re.fullmatch(r"tsplib(?::all|:([0-9]{0,18})(-?)([0-9]{0,18}))?", source)
    if not match:
        raise InputError(f"cannot read the selection '{source}'; write it like tsplib:100-1000")
    least, most = int(match[1] or 0), int((match[3] if match[2] else match[1]) or 10**18)
    entries = [entry for entry in catalogue().values() if least <= entry.cities <= most]
    if not entries:
        raise InputError(f"{source} selects nothing; TSPLIB has instances of 14 to 85,900 cities")
    return sorted(entries, key=lambda entry: entry.cities)


def _members(source: str) -> list[Path] | None:
    """The files in a folder, glob or selection; None for a source that names one instance."""
    if os.path.isdir(source) and not entry_named(source):
        try:
            return _instance_files(source, Path(source).iterdir())
        except OSError as error:
            raise InputError(f"{source}: {first_line(error)}") from None
    if os.path.lexists(source):
        return None
    if entries := select(source):
        paths = [_on_disk(entry.name) for entry in entries]
        if None in paths:
            raise InputError(f"{paths.count(None)} of {source} are not on this machine; run: dsta-dist fetch {source}")
        return [path for path in paths if path]
    if re.search(r"[*?[]", source):
        return _instance_files(source, map(Path, glob.glob(os.path.expanduser(source), recursive=True)))
    return None


def _instance_files(source: str, paths: Iterable[Path]) -> list[Path]:
    """Beside TSPLIB files, tables are usually notes or results, so they count only where there are no others."""
    files = sorted(path for path in paths if path.is_file() and not path.name.startswith("."))
    tsplib, tables = (
        [path for path in files if _unpacked_name(path).suffix.lower() in endings]
        for endings in (_TSPLIB_ENDINGS, _TABLE_ENDINGS)
    )
    if tsplib and tables:
        warn(f"skipped: {', '.join(path.name for path in tables[:5])} in {source}; name a table itself to use it")
    if not tsplib and not tables:
        raise InputError(f"{source}: no instance files ({', '.join(_TSPLIB_ENDINGS + _TABLE_ENDINGS)})")
    return tsplib or tables
