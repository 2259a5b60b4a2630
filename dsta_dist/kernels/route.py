"""A tour as an array, and the three moves on it: a pure `*_delta` beside each `apply_*`.

Positions run from 0 to n - 1. Each `*_hopeless` is a cheap test that the move lengthens the tour by more than
`margin`; it never changes a result.
"""

from typing import NamedTuple

import numpy as np

from dsta_dist.kernels.distances import Distances, distance, is_directed, surely_beyond
from dsta_dist.kernels.jit import inline, routine
from dsta_dist.kernels.native import Floats, Ints, advanced, move


class Route(NamedTuple):
    city: Ints  # city[-1] and city[n] repeat the far ends, so no index wraps
    edge: Floats  # edge[p] leads from position p to p + 1, for p from -1
    turn: Floats  # directed only: how much longer the path from position 0 to p is when walked backwards
    spare_city: Ints
    spare_edge: Floats


def new_route(n: int) -> Route:
    return Route(
        np.zeros(n + 2, np.int32)[1:], np.zeros(n + 1)[1:], np.zeros(n + 1), np.zeros(n, np.int32), np.zeros(n)
    )


@inline
def _measure(route: Route, d: Distances, position: int) -> None:
    route.edge[position] = distance(d, route.city[position], route.city[position + 1])


@routine
def _close(route: Route, d: Distances) -> None:
    """Bring what depends on the ends, or on direction, up to date."""
    city, n = route.city, d.n
    city[-1], city[n] = city[n - 1], city[0]
    route.edge[-1] = route.edge[n - 1] = distance(d, city[n - 1], city[0])
    if is_directed(d):
        for p in range(n):
            _measure(route, d, p)
            route.turn[p + 1] = route.turn[p] + (distance(d, city[p + 1], city[p]) - route.edge[p])


@routine
def load_route(route: Route, d: Distances, tour: Ints) -> None:
    move(route.city, tour, d.n)
    for p in range(d.n - 1):
        _measure(route, d, p)
    _close(route, d)


@inline
def swap_delta(route: Route, d: Distances, i: int, j: int) -> float:
    """The change in length from exchanging the cities at positions i < j."""
    city, edge = route.city, route.edge
    if j - i == 1 or j - i == d.n - 1:
        if d.n == 2:
            return 0.0
        if j - i != 1:
            i, j = j, i
        a, b = city[i], city[j]
        added = distance(d, city[i - 1], b) + distance(d, b, a) + distance(d, a, city[j + 1])
        return added - (edge[i - 1] + edge[i] + edge[j])
    a, b = city[i], city[j]
    at_i = distance(d, city[i - 1], b) + distance(d, b, city[i + 1]) - (edge[i - 1] + edge[i])
    at_j = distance(d, city[j - 1], a) + distance(d, a, city[j + 1]) - (edge[j - 1] + edge[j])
    return at_i + at_j


@inline
def swap_hopeless(route: Route, d: Distances, i: int, j: int, margin: float) -> bool:
    edge = route.edge
    return surely_beyond(d, route.city[i - 1], route.city[j], edge[i - 1] + edge[i] + edge[j - 1] + edge[j] + margin)


@routine
def apply_swap(route: Route, d: Distances, i: int, j: int) -> None:
    route.city[i], route.city[j] = route.city[j], route.city[i]
    for p in (i - 1, i, j - 1, j):
        _measure(route, d, p)
    _close(route, d)


@routine
def permute_delta(route: Route, d: Distances, count: int, positions: Ints, cities: Ints) -> float:
    """The change in length from putting cities[k] at distinct positions[k]. Leaves the route as it was."""
    city, old, n = route.city, route.spare_city, d.n
    for k in range(count):
        old[k], city[positions[k]] = city[positions[k]], ~cities[k]  # the complement marks a place as taken
    delta = 0.0
    for k in range(count):
        p = positions[k]
        before, after = city[p - 1 if p > 0 else n - 1], city[p + 1 if p < n - 1 else 0]
        delta += distance(d, cities[k], after if after >= 0 else ~after) - route.edge[p]
        if before >= 0:
            delta += distance(d, before, cities[k]) - route.edge[p - 1]
    for k in range(count):
        city[positions[k]] = old[k]
    return delta


@routine
def apply_permute(route: Route, d: Distances, count: int, positions: Ints, cities: Ints) -> None:
    for k in range(count):
        route.city[positions[k]] = cities[k]
    for k in range(2 * count):
        _measure(route, d, positions[k >> 1] - (k & 1))
    _close(route, d)


@inline
def shift_delta(route: Route, d: Distances, first: int, last: int, after: int) -> float:
    """The change in length from moving positions first..last to just after position `after`.

    `after` is -1 for the front, and lies outside first - 1..last.
    """
    city, edge = route.city, route.edge
    if city[after] == city[first - 1] or city[after] == city[last]:  # from one end to the other: the same cycle
        return 0.0
    closed = distance(d, city[first - 1], city[last + 1]) - (edge[first - 1] + edge[last])
    return closed + (distance(d, city[after], city[first]) + distance(d, city[last], city[after + 1]) - edge[after])


@inline
def shift_hopeless(route: Route, d: Distances, first: int, last: int, after: int, margin: float) -> bool:
    edge = route.edge
    return surely_beyond(d, route.city[after], route.city[first], edge[first - 1] + edge[last] + edge[after] + margin)


@inline
def _relocate(items: Ints | Floats, spare: Ints | Floats, first: int, size: int, target: int) -> None:
    move(spare, advanced(items, first), size)
    if target < first:
        move(advanced(items, target + size), advanced(items, target), first - target)
    else:
        move(advanced(items, first), advanced(items, first + size), target - first)
    move(advanced(items, target), spare, size)


@routine
def apply_shift(route: Route, d: Distances, first: int, last: int, after: int) -> None:
    size = last - first + 1
    target = after + 1 if after < first else after + 1 - size
    _relocate(route.city, route.spare_city, first, size, target)
    _relocate(route.edge, route.spare_edge, first, size, target)
    for p in (target - 1, target + size - 1, last if after < first else first - 1):
        _measure(route, d, p)
    _close(route, d)


@inline
def reverse_delta(route: Route, d: Distances, i: int, j: int) -> float:
    """The change in length from reversing positions i..j, for i <= j."""
    city, edge = route.city, route.edge
    if j - i == d.n - 1:
        return route.turn[d.n]
    delta = distance(d, city[i - 1], city[j]) + distance(d, city[i], city[j + 1]) - (edge[i - 1] + edge[j])
    return delta + (route.turn[j] - route.turn[i]) if is_directed(d) else delta


@inline
def reverse_hopeless(route: Route, d: Distances, i: int, j: int, margin: float) -> bool:
    return surely_beyond(d, route.city[i - 1], route.city[j], route.edge[i - 1] + route.edge[j] + margin)


@inline
def _mirror(items: Ints | Floats, i: int, j: int) -> None:
    for k in range((j - i + 1) >> 1):
        items[i + k], items[j - k] = items[j - k], items[i + k]


@routine
def apply_reverse(route: Route, d: Distances, i: int, j: int) -> None:
    _mirror(route.city, i, j)
    _mirror(route.edge, i, j - 1)
    _measure(route, d, i - 1)
    _measure(route, d, j)
    _close(route, d)
