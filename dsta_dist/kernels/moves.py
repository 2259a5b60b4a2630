"""One face for the three moves, so that a search can be written once for all of them."""

from typing import Any, NamedTuple

import numpy as np

from dsta_dist.kernels import route as routes
from dsta_dist.kernels.distances import Distances
from dsta_dist.kernels.jit import generic
from dsta_dist.kernels.route import Route

Move = tuple[int, int, int]


class Swap(NamedTuple):
    name: int = 0


class Shift(NamedTuple):
    name: int = 1


class Reverse(NamedTuple):
    name: int = 2


Kind = Swap | Shift | Reverse


@generic
def price(kind: Any, route: Route, d: Distances, move: Move, margin: float) -> float:
    """The move's change in length, or infinity if that is surely more than `margin`."""
    i, j, _ = move
    return np.inf if routes.reverse_hopeless(route, d, i, j, margin) else routes.reverse_delta(route, d, i, j)


@price.register(Swap)
def _price_swap(kind: Swap, route: Route, d: Distances, move: Move, margin: float) -> float:
    i, j, _ = move
    return np.inf if routes.swap_hopeless(route, d, i, j, margin) else routes.swap_delta(route, d, i, j)


@price.register(Shift)
def _price_shift(kind: Shift, route: Route, d: Distances, move: Move, margin: float) -> float:
    first, last, after = move
    if routes.shift_hopeless(route, d, first, last, after, margin):
        return np.inf
    return routes.shift_delta(route, d, first, last, after)


@generic
def make(kind: Any, route: Route, d: Distances, move: Move) -> None:
    routes.apply_reverse(route, d, move[0], move[1])


@make.register(Swap)
def _make_swap(kind: Swap, route: Route, d: Distances, move: Move) -> None:
    routes.apply_swap(route, d, move[0], move[1])


@make.register(Shift)
def _make_shift(kind: Shift, route: Route, d: Distances, move: Move) -> None:
    routes.apply_shift(route, d, move[0], move[1], move[2])
