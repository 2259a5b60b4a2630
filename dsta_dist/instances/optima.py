"""Users' own best known lengths."""

import math
from collections.abc import Mapping
from pathlib import Path

from dsta_dist.errors import InputError
from dsta_dist.instances.cells import Row, is_number, numbers, split_rows
from dsta_dist.instances.text import quoted, read_text

_HEADINGS = {"optimum", "best", "length", "best_length", "best_known"}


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
