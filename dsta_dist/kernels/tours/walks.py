"""A random starting tour that follows candidate edges, in O(n)."""

from typing import NamedTuple

import numpy as np

from dsta_dist.kernels.core.distances import Distances, distance
from dsta_dist.kernels.core.intrinsics import Ints, Longs
from dsta_dist.kernels.core.jit import routine
from dsta_dist.kernels.core.rng import draw, high_below

_SOUGHT = 16  # unvisited cities on either side, among which a walk that is stuck takes the nearest


class Walk(NamedTuple):
    width: int
    near: Ints
    before: Ints  # the unvisited cities form a ring, in the order of their numbers
    after: Ints
    visited: Ints


def new_walk(near: Ints) -> Walk:
    return Walk(near.shape[1], near, *np.zeros((3, len(near)), np.int32))


@routine
def random_walk(walk: Walk, d: Distances, order: Ints, greed: int, rng: Longs) -> None:
    """Each unvisited candidate, nearest first, is taken with a chance of `greed` in 256."""
    for city in range(d.n):
        walk.before[city], walk.after[city], walk.visited[city] = city - 1, city + 1, 0
    walk.before[0], walk.after[d.n - 1] = d.n - 1, 0
    city = high_below(draw(rng), d.n)
    for step in range(d.n):
        order[step], walk.visited[city] = city, 1
        left, right = walk.before[city], walk.after[city]
        walk.after[left], walk.before[right] = right, left
        onward, bits = -1, draw(rng)
        for slot in range(city * walk.width, (city + 1) * walk.width):
            if not walk.visited[walk.near[slot]]:
                onward = walk.near[slot]
                if bits & 255 < greed:
                    break
                bits >>= 8
        least = np.inf
        for _ in range(_SOUGHT if onward < 0 else 0):
            for other in (left, right):
                if distance(d, city, other) < least:
                    onward, least = other, distance(d, city, other)
            left, right = walk.before[left], walk.after[right]
        city = onward
