"""One face for the three moves, so that a search can be written once for all of them."""

from typing import Any, NamedTuple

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
def hopeless(kind: Any, route: Route, d: Distances, move: Move, margin: float) -> bool:
    """A quick way to rule out most moves whose change in length is above `margin`."""
    return routes.reverse_hopeless(route, d, move[0], move[1], margin)


@hopeless.register(Swap)
def _hopeless_swap(kind: Swap, route: Route, d: Distances, move: Move, margin: float) -> bool:
    return routes.swap_hopeless(route, d, move[0], move[1], margin)


@hopeless.register(Shift)
def _hopeless_shift(kind: Shift, route: Route, d: Distances, move: Move, margin: float) -> bool:
    return routes.shift_hopeless(route, d, move[0], move[1], move[2], margin)


@generic
def price(kind: Any, route: Route, d: Distances, move: Move) -> float:
    """The move's change in length."""
    return routes.reverse_delta(route, d, move[0], move[1])


@price.register(Swap)
def _price_swap(kind: Swap, route: Route, d: Distances, move: Move) -> float:
    return routes.swap_delta(route, d, move[0], move[1])


@price.register(Shift)
def _price_shift(kind: Shift, route: Route, d: Distances, move: Move) -> float:
    return routes.shift_delta(route, d, move[0], move[1], move[2])


@generic
def make(kind: Any, route: Route, d: Distances, move: Move) -> None:
    routes.apply_reverse(route, d, move[0], move[1])


@make.register(Swap)
def _make_swap(kind: Swap, route: Route, d: Distances, move: Move) -> None:
    routes.apply_swap(route, d, move[0], move[1])


@make.register(Shift)
def _make_shift(kind: Shift, route: Route, d: Distances, move: Move) -> None:
    routes.apply_shift(route, d, move[0], move[1], move[2])
