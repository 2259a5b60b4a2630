"""One face for the three moves, so that a search can be written once for all of them.

A move is `hopeless` only if it changes the length by more than `margin`, or leaves the same cycle. That test skips
the special cases, where the usual formula is a lower bound.
"""

from typing import Any, NamedTuple

from dsta_dist.kernels.core.distances import Distances
from dsta_dist.kernels.core.jit import generic
from dsta_dist.kernels.moves import shift, swap, symmetry
from dsta_dist.kernels.tours.array_tour import ArrayTour

Move = tuple[int, int, int]


class Swap(NamedTuple):
    name: int = 0


class Shift(NamedTuple):
    name: int = 1


class Reverse(NamedTuple):
    name: int = 2


Kind = Swap | Shift | Reverse


@generic
def hopeless(kind: Any, tour: ArrayTour, d: Distances, move: Move, margin: float) -> bool:
    """A quick way to rule out most moves whose change in length is above `margin`."""
    return symmetry.reverse_hopeless(tour, d, move[0], move[1], margin)


@hopeless.register(Swap)
def _hopeless_swap(kind: Swap, tour: ArrayTour, d: Distances, move: Move, margin: float) -> bool:
    return swap.swap_hopeless(tour, d, move[0], move[1], margin)


@hopeless.register(Shift)
def _hopeless_shift(kind: Shift, tour: ArrayTour, d: Distances, move: Move, margin: float) -> bool:
    return shift.shift_hopeless(tour, d, move[0], move[1], move[2], margin)


@generic
def move_delta(kind: Any, tour: ArrayTour, d: Distances, move: Move) -> float:
    """The move's change in length."""
    return symmetry.reverse_delta(tour, d, move[0], move[1])


@move_delta.register(Swap)
def _delta_of_swap(kind: Swap, tour: ArrayTour, d: Distances, move: Move) -> float:
    return swap.swap_delta(tour, d, move[0], move[1])


@move_delta.register(Shift)
def _delta_of_shift(kind: Shift, tour: ArrayTour, d: Distances, move: Move) -> float:
    return shift.shift_delta(tour, d, move[0], move[1], move[2])


@generic
def apply_move(kind: Any, tour: ArrayTour, d: Distances, move: Move) -> None:
    symmetry.apply_reverse(tour, d, move[0], move[1])


@apply_move.register(Swap)
def _apply_swap(kind: Swap, tour: ArrayTour, d: Distances, move: Move) -> None:
    swap.apply_swap(tour, d, move[0], move[1])


@apply_move.register(Shift)
def _apply_shift(kind: Shift, tour: ArrayTour, d: Distances, move: Move) -> None:
    shift.apply_shift(tour, d, move[0], move[1], move[2])
