"""Tour files, in the instance's own city numbers or names."""

import csv
import io
import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsta_dist.errors import InputError, warn, writing
from dsta_dist.instances.formats.sections import Section, is_tsplib, split_sections
from dsta_dist.instances.formats.text import quoted, read_text
from dsta_dist.instances.instance import Instance

_TABLE_HEADER = "city,label"


def _own_numbers(instance: Instance) -> tuple[str, ...] | None:
    """The user's labels, if they can stand for the cities in a TSPLIB tour."""
    labels = instance.labels
    usable = labels and len(set(labels)) == len(labels) and all(re.fullmatch("0|[1-9][0-9]*", x) for x in labels)
    return labels if usable else None


def read_tour(path: str | os.PathLike[str], instance: Instance) -> NDArray[np.int64]:
    """The tour in a TSPLIB tour file or a bare list, as cities numbered from 1."""
    text, place = read_text(Path(path)), str(path)
    section = Section(place, 1, text)
    if is_tsplib(text):
        sections = split_sections(text, place).sections
        if "TOUR_SECTION" not in sections:
            raise InputError(f"{place}: no TOUR_SECTION")
        section = sections["TOUR_SECTION"]
    if text.startswith(_TABLE_HEADER):
        words = [(f"{place}, line {k}", row[0]) for k, row in enumerate(csv.reader(io.StringIO(text)), 1) if row][1:]
    else:
        words = [(where, word) for where, line in section.lines() for word in re.findall("[^,; ]+", " ".join(line))]
    while words and words[-1][1].upper() in ("-1", "EOF"):
        words.pop()
    own = _own_numbers(instance)
    number_of = {label: number for number, label in enumerate(own or map(str, range(1, instance.cities + 1)), 1)}
    tour = []
    for where, word in words:
        if word == "-1":
            raise InputError(f"{where}: a second tour follows; keep one in a file")
        if (number := number_of.get(word.lstrip("0") or "0")) is None:
            raise InputError(f"{where}: {instance.name} has no city {quoted(word)}")
        tour.append(number)
    if len(tour) == instance.cities + 1 and tour[0] == tour[-1]:
        tour.pop()
    try:
        return instance.checked(tour)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def warn_of_missing_fixed_edges(instance: Instance, tour: ArrayLike) -> None:
    place = np.argsort(np.asarray(tour))
    for a, b in instance.fixed_edges:
        step = (place[b - 1] - place[a - 1]) % instance.cities
        if step != 1 and not (instance.symmetric and step == instance.cities - 1):
            warn(f"{instance.name} fixes the edge from {a} to {b}, which this tour does not use")


def format_length(length: float) -> str:
    """Whole numbers in full, others to six decimals, or to nine digits if that is more."""
    if length % 1 == 0 and length < 1e17:
        return f"{length:.0f}"
    return f"{length:.6f}" if 100 <= length < 1e17 else f"{length:.9g}"


def as_text_cell(text: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def write_tour(path: str | os.PathLike[str], instance: Instance, tour: ArrayLike) -> None:
    """A TSPLIB tour file, or for a path that ends in .csv a table. Names go in the table, or in COMMENT lines."""
    path, order = Path(path), (instance.checked(tour) - 1).tolist()
    own = _own_numbers(instance)
    numbers = [own[city] if own else str(city + 1) for city in order]
    labels = [" ".join(instance.labels[city].split()) for city in order] if instance.labels else numbers
    text = io.StringIO()
    if path.suffix.lower() == ".csv":
        text.write(_TABLE_HEADER + "\n")
        csv.writer(text, lineterminator="\n").writerows(zip(numbers, map(as_text_cell, labels), strict=True))
    else:
        lines = [f"NAME : {' '.join(instance.name.split())}.tour", "TYPE : TOUR"]
        lines.append(f"COMMENT : length {format_length(instance.length(tour))} under {instance.rule}")
        if instance.labels and not own:
            lines += [f"COMMENT : {number} is {label}" for number, label in zip(numbers, labels, strict=True)]
        text.write("\n".join([*lines, f"DIMENSION : {instance.cities}", "TOUR_SECTION", *numbers, "-1", "EOF", ""]))
    with writing(path):
        path.write_text(text.getvalue(), encoding="utf-8")
