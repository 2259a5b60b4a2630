"""A short cut for the roulette wheel, once nearly all of each city's weight lies on a few edges.

The other edges are only bounded. Where they cannot change the outcome, it is the one that the whole wheel would give.
"""

from typing import NamedTuple

import numpy as np

from dsta_dist.kernels.core.intrinsics import Floats, Ints, advanced, bits_float, float_bits
from dsta_dist.kernels.core.jit import inline, routine

_WIDTH = 32
_LIGHT = 1e-9  # of the greatest weight in the row
_ROUNDING = 1e-10  # more than a running sum can be out by, relative to the total


class HeavyEdges(NamedTuple):
    degree: Ints  # of each city; 0 if it has too many
    city: Ints  # a row for each city
    weight: Floats
    rest: Floats  # at least the sum of the row's other weights
    place: Ints  # of each city in the walking ant's row
    open_place: Ints  # of the heavy edges that lead to cities not yet visited
    open_weight: Floats


def new_heavy_edges(n: int) -> HeavyEdges:
    degree, place, scratch = np.zeros(n, np.int32), np.zeros(n, np.int32), np.zeros(_WIDTH, np.int32)
    city, weight = np.zeros((n, _WIDTH), np.int32), np.zeros((n, _WIDTH))
    return HeavyEdges(degree, city, weight, np.zeros(n), place, scratch, np.zeros(_WIDTH))


@routine
def find_heavy(heavy: HeavyEdges, a: int, row: Floats, n: int) -> bool:
    most = 0
    for b in range(n):  # weights are not negative, so their bits are in the same order, and compare in vectors
        most = max(most, float_bits(row[b]))
    light, count = _LIGHT * bits_float(most), 0
    for block in range(0, n, 32):
        found = 0
        for b in range(block, min(n, block + 32)):
            found += row[b] > light
        if count + found > _WIDTH:
            heavy.degree[a] = 0
            return False
        b = block
        while found:
            heavy.city[_WIDTH * a + count], heavy.weight[_WIDTH * a + count] = b, row[b]
            count, found, b = count + (row[b] > light), found - (row[b] > light), b + 1
    heavy.degree[a], heavy.rest[a] = count, n * light
    return True


@inline
def sure_choice(heavy: HeavyEdges, a: int, step: int, chance: float, least_total: float) -> int:
    """The place that the wheel stops at; or -1 if that depends on the light edges."""
    cities, weights = advanced(heavy.city, _WIDTH * a), advanced(heavy.weight, _WIDTH * a)
    count, total = 0, 0.0
    for k in range(heavy.degree[a]):
        place = heavy.place[cities[k]]
        heavy.open_place[count], heavy.open_weight[count] = place, weights[k]
        count, total = count + (place >= step), total + weights[k] * (place >= step)
    doubt, mark = heavy.rest[a] + _ROUNDING * total, chance * total
    for j in range(count if total > least_total else 0):
        if heavy.open_weight[j] > 2 * doubt:
            before = 0.0
            for k in range(count):
                before += heavy.open_weight[k] * (heavy.open_place[k] < heavy.open_place[j])
            if before + doubt < mark < before + heavy.open_weight[j] - doubt:
                return heavy.open_place[j]
    return -1
