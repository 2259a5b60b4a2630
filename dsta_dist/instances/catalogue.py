"""TSPLIB's 130 instances (G. Reinelt, Heidelberg): their published optima, and hashes that identify them."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Entry(NamedTuple):
    name: str
    file: str
    cities: int
    optimum: float
    digest: str  # of the problem, as Instance.digest gives it
    sha256: str  # of the unpacked file


@cache
def catalogue() -> dict[str, Entry]:
    with Path(__file__).with_name("catalogue.csv").open(newline="") as stream:
        return {
            row["name"]: Entry(
                row["name"], row["file"], int(row["cities"]), float(row["optimum"]), row["digest"], row["sha256"]
            )
            for row in csv.DictReader(stream)
        }


def entry_named(name: str) -> Entry | None:
    return next((entry for entry in catalogue().values() if entry.name.lower() == name.lower()), None)


def published_optimum(digest: str) -> float | None:
    return next((entry.optimum for entry in catalogue().values() if entry.digest == digest), None)
