"""Algorithms by name: the built-in ones, installed entry points, and users' files."""

from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from dsta_dist.errors import InputError, first_line, suggest
from dsta_dist.search.origin import Origin
from dsta_dist.search.spec import Config, expand

BUILT_IN = {
    "sta": "sta:Sta",
    "sa": "sa:Sa",
    "aco": "aco:Aco",
    "dsta": "dsta:Dsta",
    "sta-lk": "sta_lk:StaLk",
    "mmas": "mmas:Mmas",
}
ENTRY_POINTS = "dsta_dist.algorithms"


def names() -> list[str]:
    return [*BUILT_IN, *sorted(metadata.entry_points(group=ENTRY_POINTS).names - BUILT_IN.keys())]


def find(name: str) -> Origin:
    """`name` is a registered name, or path/to/file.py:Class."""
    if name in BUILT_IN:
        return Origin(name, f"{__package__}.{BUILT_IN[name]}")
    path, _, class_name = name.rpartition(":")
    if path.endswith(".py"):
        try:
            source = Path(path).expanduser().read_bytes()
        except OSError as error:
            raise InputError(f"{path}: {first_line(error)}") from None
        short = f"{Path(path).name}:{class_name}"
        return Origin(short, short, source)
    for entry in metadata.entry_points(group=ENTRY_POINTS, name=name):
        return Origin(name, f"{entry.module}:{entry.attr}")
    if name.endswith(".py"):
        raise InputError(f"name the class too, as in {name}:MySearch")
    raise InputError(f"unknown algorithm '{name}'{suggest(name, names()) or '; there are ' + ', '.join(names())}")


def parse_specs(specs: Iterable[str]) -> list[Config]:
    return expand(specs, find)


def parse_spec(spec: str) -> Config:
    first, *others = parse_specs([spec])
    if others:
        raise InputError(f"{spec} is a grid of {1 + len(others)} configs, but one is needed here")
    return first
