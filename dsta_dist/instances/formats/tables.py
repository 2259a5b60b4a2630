"""Users' tables: coordinates, latitudes and longitudes, or a square matrix. All are unrounded."""

import re
from collections.abc import Sequence

import numpy as np

from dsta_dist.errors import InputError, warn
from dsta_dist.instances.formats.cells import Row, is_number, numbers, split_rows, usual_width
from dsta_dist.instances.formats.text import quoted
from dsta_dist.instances.instance import EXPLICIT, Instance
from dsta_dist.instances.limits import MAX_CITIES, MAX_MATRIX_CITIES, check_size

_ROLES = {
    "x": {"x", "xcoord", "coordx", "xpos", "posx", "easting"},
    "y": {"y", "ycoord", "coordy", "ypos", "posy", "northing"},
    "z": {"z", "zcoord", "coordz", "zpos", "posz"},
    "latitude": {"lat", "latitude"},
    "longitude": {"lon", "long", "lng", "longitude"},
    "name": {"name", "label", "city", "place", "stop", "location", "site", "town"},
    "number": {"id", "no", "nr", "number", "index", "node", "cityid", "nodeid", "point"},
}
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|average|mean):?", re.IGNORECASE)


def parse_table(text: str, name: str, place: str) -> Instance:
    check_size(place, max(1, text.count("\n") - 100))  # before the rows take memory; titles may add a few lines
    rows = split_rows(text, place)
    for index, row in enumerate(rows[:100]):
        roles = _roles(row, place)
        if {"x", "y"} <= roles.keys() or {"latitude", "longitude"} <= roles.keys():
            if not any(sum(map(is_number, above.cells)) == len(row.cells) for above in rows[:index]):
                labelled_matrix = [below.cells[0] for below in rows[index + 1 :]] == [c for c in row.cells if c]
                if not labelled_matrix:
                    return _by_header(row, roles, rows[index + 1 :], name, place)
            break
    header, body = _split_off_header(rows, place)
    return _matrix(header, body, name, place) or _by_position(header, body, name, place)


def _roles(row: Row, place: str) -> dict[str, int]:
    """Which column a header gives each role. Units in brackets, case and punctuation do not count."""
    words = [re.sub(r"[(\[].*|[\W_]|(?<=coord)inates?", "", cell[:80].lower()) for cell in row.cells]
    found = {role: [k for k, word in enumerate(words) if word in names] for role, names in _ROLES.items()}
    for role in ("x", "y", "latitude", "longitude"):
        if len(found[role]) > 1:
            raise InputError(f"{place}, line {row.line}: two columns are called {role}; rename one")
    return {role: columns[0] for role, columns in found.items() if columns}


def _by_header(header: Row, roles: dict[str, int], body: list[Row], name: str, place: str) -> Instance:
    check_size(place, len(body))
    width = len(header.cells)
    if all(len(row.cells) == width + 1 for row in body) and _counts_rows(body):  # R leaves its row numbers unnamed
        roles, width = {"number": 0} | {role: column + 1 for role, column in roles.items()}, width + 1
    for row in body:
        if len(row.cells) > width:
            raise InputError(
                f"{place}, line {row.line}: {len(row.cells)} cells under {width} headings; "
                "decimal commas need semicolons between the cells"
            )
    if {"x", "y", "latitude", "longitude"} <= roles.keys():
        raise InputError(f"{place}: has both x, y and latitude, longitude; keep the pair to measure by")
    axes = [axis for axis in "xyz" if axis in roles] if {"x", "y"} <= roles.keys() else ["latitude", "longitude"]
    columns = [roles[axis] for axis in axes]
    first = body[0].cells
    wordy = (k for k, cell in enumerate(first) if k not in columns and cell and not is_number(cell))
    label = roles.get("name", roles.get("number", next(wordy, None)))
    return _points(body, columns, label, "GREAT_CIRCLE" if "latitude" in axes else f"EXACT_{len(axes)}D", name, place)


def _counts_rows(body: Sequence[Row]) -> bool:
    first = [row.cells[0] for row in body]
    return any(first == [str(k) for k in range(start, start + len(body))] for start in (0, 1))


def _split_off_header(rows: list[Row], place: str) -> tuple[Row | None, list[Row]]:
    """The row just above the numbers, if any, and the rows of numbers. Titles further up are dropped."""
    numeric = [row for row in rows[:200] if sum(map(is_number, row.cells)) >= 2]
    if not numeric:
        raise InputError(f"{place}: neither a TSPLIB file nor a table with two or more columns of numbers")
    start, width = rows.index(numeric[0]), usual_width(numeric)
    for row in rows[:start]:
        if len(row.cells) == width and any(map(is_number, row.cells)):
            raise InputError(f"{place}, line {row.line}: a mix of numbers and text; is it a city or a header?")
    header = rows[start - 1] if start and len(rows[start - 1].cells) >= max(2, width - 1) else None
    body = rows[start:]
    if start and [str(len(body))] != rows[start - 1].cells and all(map(is_number, rows[start - 1].cells)):
        raise InputError(f"{place}, line {rows[start - 1].line}: one number, which is not the count of the cities")
    return header, body


def _matrix(header: Row | None, body: list[Row], name: str, place: str) -> Instance | None:
    """The instance, if the table is square once labels above it and to its left are set aside."""
    if header is None and len(body) > 2:
        top, side = body[0].cells, [row.cells[0] for row in body[1:]]
        unnamed = top == [str(k) for k in range(len(side))] and len(side) > 3  # pandas without its index
        if (top[1:] == side and not is_number(top[0])) or top == side or unnamed:
            header, body = body[0], body[1:]
    n, side = len(body), [row.cells[0] for row in body]
    width = max(len(row.cells) for row in body)
    named_alike = header is not None and header.cells[-n:] == side
    labelled = width == n + 1 and (named_alike or not all(map(is_number, side[1:] or side)))
    if not labelled and (width != n or not any(map(is_number, side[1:] or side))):
        return None
    columns = range(labelled, n + labelled)
    diagonal = [row.cells[k] if k < len(row.cells) else "" for row, k in zip(body, columns, strict=True)]
    if n <= 3 and not named_alike:
        # Up to three rows may as well be coordinates; only a blank or zero diagonal speaks for a matrix.
        if any(cell.strip("0.,-") and cell.lower() != "inf" for cell in diagonal):
            return None
        warn(f"{place}: read as a {n} by {n} distance matrix; if these are coordinates, add a header x,y")
    check_size(place, n, MAX_MATRIX_CITIES)
    labels = side if labelled else header.cells if header and len(header.cells) == n else None
    if labelled and header and not named_alike and set(header.cells[-n:]) == set(side):
        raise InputError(f"{place}, line {header.line}: the columns are not in the order of the rows")
    for row, k, cell in zip(body, columns, diagonal, strict=True):
        if not is_number(cell):
            row.cells.extend([""] * (k + 1 - len(row.cells)))
            row.cells[k] = "0"
    return Instance(name, EXPLICIT, numbers(body, columns, place), labels=tuple(labels) if labels else None)


def _by_position(header: Row | None, body: list[Row], name: str, place: str) -> Instance:
    width = usual_width(body)
    for row in body:
        if len(row.cells) != width:
            raise InputError(f"{place}, line {row.line}: {len(row.cells)} cells, where other rows have {width}")
    numeric = [k for k in range(width) if 2 * sum(is_number(row.cells[k]) for row in body[:50]) > len(body[:50])]
    label = next((k for k in range(width) if k not in numeric), None)
    if len(numeric) == 3 and numeric[0] == 0 and _counts_rows(body):
        numeric, label = numeric[1:], 0 if label is None else label
    if len(numeric) != 2:
        raise InputError(
            f"{place}: {len(body)} rows of {len(numeric)} numbers are neither x, y nor a square matrix; "
            "add a header that names the columns x, y (and z), or latitude, longitude"
        )
    if header:
        warn(f"{place}: took the columns under {quoted(' '.join(header.cells))} as x and y on a plane")
    return _points(body, numeric, label, "EXACT_2D", name, place)


def _points(body: list[Row], columns: list[int], label: int | None, rule: str, name: str, place: str) -> Instance:
    check_size(place, len(body), MAX_CITIES)
    points = numbers(body, columns, place)
    for row, column in np.argwhere(~np.isfinite(points))[:1]:
        raise InputError(f"{place}, line {body[row].line}: {points[row, column]} is not a finite number")
    labels = None if label is None else tuple(row.cells[label] if label < len(row.cells) else "" for row in body)
    if labels and _TOTAL.fullmatch(labels[-1]):
        raise InputError(f"{place}, line {body[-1].line}: {quoted(labels[-1])} looks like a sum; remove or rename it")
    return Instance(name, rule, points, labels=labels)
