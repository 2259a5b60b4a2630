"""Instances from numpy arrays and .npy files."""

import io
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dsta_dist.errors import InputError, first_line
from dsta_dist.instances.instance import EXPLICIT, Instance

NPY_MARK = b"\x93NUMPY"


def from_array(
    array: ArrayLike, name: str = "array", kind: str | None = None, labels: Sequence[object] | None = None
) -> Instance:
    """An unrounded instance. `kind` is coordinates, latlon or matrix; without it the shape decides."""
    try:
        data = np.asarray(array)
    except ValueError as error:
        raise InputError(f"{name}: not an array of numbers ({first_line(error)})") from None
    if data.dtype.kind not in "iuf" or data.ndim != 2:
        raise InputError(f"{name}: needs a table of real numbers, but has shape {data.shape} and type {data.dtype}")
    rows, columns = data.shape
    if kind is None:
        square = rows == columns
        if square and rows in (2, 3) and not data.diagonal().any() and not np.array_equal(data, data.T):
            raise InputError(
                f"{name}: a {rows} by {rows} array with a zero diagonal may be coordinates or a matrix; "
                "pass kind='coordinates' or kind='matrix', or use a table with a header"
            )
        kind = "matrix" if square and (rows not in (2, 3) or not data.diagonal().any()) else "coordinates"
    rules = {"matrix": EXPLICIT, "latlon": "GREAT_CIRCLE", "coordinates": f"EXACT_{columns}D"}
    if kind not in rules:
        raise InputError(f"unknown kind '{kind}'; there are coordinates, latlon and matrix")
    if kind == "coordinates" and columns not in (2, 3):
        raise InputError(f"{name}: shape {data.shape} is neither 2 or 3 columns of coordinates nor a square matrix")
    return Instance(name, rules[kind], data, labels=None if labels is None else tuple(map(str, labels)))


def parse_npy(data: bytes, name: str, place: str) -> Instance:
    stream = io.BytesIO(data)
    try:
        version = np.lib.format.read_magic(stream)
        read_header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
        # Unlike np.load, this takes no memory on the header's word and unpickles nothing.
        array = np.frombuffer(data, dtype, math.prod(shape), stream.tell()).reshape(
            shape, order="F" if fortran else "C"
        )
    except Exception as error:  # numpy's header parser lets the tokenizer's and others' errors through
        raise InputError(f"{place}: not a .npy file of plain numbers ({first_line(error)})") from None
    return from_array(array, name)
