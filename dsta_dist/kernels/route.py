"""A tour as an array, and the three moves on it: a pure `*_delta` beside each `apply_*`.

Positions run from 0 to n - 1. Each `*_hopeless` is true only of a move that changes the length by more than
`margin`, or that leaves the same cycle. It skips the special cases, where the usual formula is a lower bound.
"""

from typing import NamedTuple

import numpy as np

from dsta_dist.kernels.distances import Distances, distance, distance_into, is_directed, surely_beyond
from dsta_dist.kernels.jit import inline, routine
from dsta_dist.kernels.native import Floats, Ints, advanced, mirror_4, mirror_8, move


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
def _swap_apart(route: Route, d: Distances, i: int, j: int) -> float:
    city, edge = route.city, route.edge
    a, b = city[i], city[j]
    at_i = distance_into(d, city[i - 1], b) + distance(d, b, city[i + 1]) - (edge[i - 1] + edge[i])
    at_j = distance_into(d, city[j - 1], a) + distance(d, a, city[j + 1]) - (edge[j - 1] + edge[j])
    return at_i + at_j


@inline
def swap_delta(route: Route, d: Distances, i: int, j: int) -> float:
    """The change in length from exchanging the cities at positions i < j."""
    city, edge = route.city, route.edge
    if 1 < j - i < d.n - 1:
        return _swap_apart(route, d, i, j)
    if d.n == 2:
        return 0.0
    if j - i > 1:  # neighbours across the ends
        i, j = j, i
    added = distance(d, city[i - 1], city[j]) + distance(d, city[j], city[i]) + distance(d, city[i], city[j + 1])
    return added - (edge[i - 1] + edge[i] + edge[j])


@inline
def swap_hopeless(route: Route, d: Distances, i: int, j: int, margin: float) -> bool:
    edge = route.edge
    limit = edge[i - 1] + edge[i] + edge[j - 1] + edge[j] + margin
    return surely_beyond(d, route.city[i - 1], route.city[j], limit) or _swap_apart(route, d, i, j) > margin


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
def _shift_inside(route: Route, d: Distances, first: int, last: int, after: int) -> float:
    city, edge = route.city, route.edge
    closed = distance(d, city[first - 1], city[last + 1]) - (edge[first - 1] + edge[last])
    return closed + (distance(d, city[after], city[first]) + distance(d, city[last], city[after + 1]) - edge[after])


@inline
def shift_delta(route: Route, d: Distances, first: int, last: int, after: int) -> float:
    """The change in length from moving positions first..last to just after position `after`.

    `after` is -1 for the front, and lies outside first - 1..last.
    """
    if after - first == d.n - 1 or last - after == d.n:  # from end to end, which is the same cycle
        return 0.0
    return _shift_inside(route, d, first, last, after)


@inline
def shift_hopeless(route: Route, d: Distances, first: int, last: int, after: int, margin: float) -> bool:
    city, edge = route.city, route.edge
    limit = edge[first - 1] + edge[last] + edge[after] + margin
    return surely_beyond(d, city[after], city[first], limit) or _shift_inside(route, d, first, last, after) > margin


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
def _reverse_part(route: Route, d: Distances, i: int, j: int) -> float:
    city, edge = route.city, route.edge
    delta = distance(d, city[i - 1], city[j]) + distance(d, city[i], city[j + 1]) - (edge[i - 1] + edge[j])
    return delta + (route.turn[j] - route.turn[i]) if is_directed(d) else delta


@inline
def reverse_delta(route: Route, d: Distances, i: int, j: int) -> float:
    """The change in length from reversing positions i..j, for i <= j."""
    return route.turn[d.n] if j - i == d.n - 1 else _reverse_part(route, d, i, j)


@inline
def reverse_hopeless(route: Route, d: Distances, i: int, j: int, margin: float) -> bool:
    limit = route.edge[i - 1] + route.edge[j] + margin
    return surely_beyond(d, route.city[i - 1], route.city[j], limit) or _reverse_part(route, d, i, j) > margin


@inline
def _mirror(items: Ints | Floats, i: int, j: int) -> None:
    while j - i >= 7:
        mirror_8(advanced(items, i), advanced(items, j - 7))
        i, j = i + 8, j - 8
    if j - i >= 3:
        mirror_4(advanced(items, i), advanced(items, j - 3))
    elif j > i:
        items[i], items[j] = items[j], items[i]


@routine
def apply_reverse(route: Route, d: Distances, i: int, j: int) -> None:
    _mirror(route.city, i, j)
    _mirror(route.edge, i, j - 1)
    _measure(route, d, i - 1)
    _measure(route, d, j)
    _close(route, d)
