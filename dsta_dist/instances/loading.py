"""From what a user names to instances, each under its metric and with its optimum."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dsta_dist.errors import InputError, UnsuitableInstance, warn
from dsta_dist.instances.catalogue import published_optimum
from dsta_dist.instances.formats.arrays import NPY_MARK, from_array, parse_npy
from dsta_dist.instances.formats.optima import Optima, checked_optima, stated_optima
from dsta_dist.instances.formats.sections import is_tsplib
from dsta_dist.instances.formats.tables import parse_table
from dsta_dist.instances.formats.text import decode, read_bytes, warn_if_code_page
from dsta_dist.instances.formats.tours import read_tour
from dsta_dist.instances.formats.tsplib import parse_tsplib
from dsta_dist.instances.generated import generate, is_generated
from dsta_dist.instances.instance import EXPLICIT, Instance
from dsta_dist.instances.locating import locate, members_of, unpacked_name

Source = str | os.PathLike[str] | Instance | ArrayLike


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
    own_rule, instance = instance.rule, instance.under(metric)
    if instance.rule != own_rule:
        path = None  # a tour beside the file is the best under its rounding, and need not be without it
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
        members = members_of(str(source)) if isinstance(source, str | os.PathLike) else None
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


def _read(path: Path) -> Instance:
    data, place = read_bytes(path), str(path)
    name = os.fsencode(unpacked_name(path).stem).decode(errors="replace")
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
    for ending in (".opt.tour", ".opt.tour.gz"):
        if os.path.isfile(beside := path.with_name(instance.name + ending)):
            try:
                return instance.length(read_tour(beside, instance)) or None
            except InputError as error:
                warn(f"{error}; so {instance.name} has no optimum")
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
