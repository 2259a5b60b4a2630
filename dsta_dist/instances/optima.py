"""Users' own best known lengths."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from dsta_dist.errors import InputError, warn
from dsta_dist.instances.cells import Row, is_number, numbers, split_rows
from dsta_dist.instances.text import quoted, read_text

_ENDINGS = (".tsp", ".atsp", ".csv", ".tsv", ".txt", ".npy")
_HEADINGS = {"optimum", "best", "length", "best_length", "best_known"}

Optima = str | os.PathLike[str] | Mapping[str, float] | None


def stated_optima(optima: Optima, instances: Iterable[str]) -> dict[str, float]:
    """The lengths in a file or mapping, by instance. A file's name, like depots.csv, also stands for its instance."""
    if optima is None:
        return {}
    stated = checked_optima(optima, "optima") if isinstance(optima, Mapping) else read_optima(Path(optima))
    stated = {os.path.splitext(name)[0]: length for name, length in stated.items() if name.endswith(_ENDINGS)} | stated
    found = {name: stated[name] for name in instances if name in stated}
    if stated and not found:
        warn(f"the optima name none of these instances; one of theirs is {quoted(next(iter(stated)))}")
    return found


def read_optima(path: Path) -> dict[str, float]:
    """Rows of a name and a length, as a table or as `name : length`. A header may choose among more columns."""
    place = str(path)
    rows = split_rows(read_text(path).replace(": ", " "), place)
    start = next((k for k, row in enumerate(rows) if any(map(is_number, row.cells[1:]))), None)
    if start is None:
        raise InputError(f"{place}: no row gives an instance's name and its best known length")
    header = rows[start - 1] if start else Row(0, [])
    column = next((k for k, cell in enumerate(header.cells) if cell.lower() in _HEADINGS), None)
    optima: dict[str, float] = {}
    for row, (length,) in zip(rows[start:], numbers(rows[start:], [column or 1], place).tolist(), strict=True):
        if column is None and len(row.cells) > 2:
            raise InputError(f"{place}, line {row.line}: more than a name and a length; head one column 'optimum'")
        if optima.setdefault(row.cells[0], length) != length and not math.isnan(length):
            raise InputError(f"{place}, line {row.line}: a second length for {quoted(row.cells[0])}")
    return checked_optima(optima, place)


def checked_optima(optima: Mapping[str, float], place: str) -> dict[str, float]:
    for name, length in optima.items():
        if isinstance(length, bool) or not isinstance(length, int | float) or not 0 < length < math.inf:
            raise InputError(f"{place}: the length for {quoted(name)} is {length}, but must be a number above 0")
    return {name: float(length) for name, length in optima.items()}


def below_optimum(instance: str, config: str, length: float, optimum: float | None) -> str:
    return (
        f"BELOW THE STATED OPTIMUM: {config} found {length:.12g} on {instance}, whose optimum is given as "
        f"{optimum:.12g}. Either that is not the best known, or it is for another metric; check before publishing gaps"
    )
