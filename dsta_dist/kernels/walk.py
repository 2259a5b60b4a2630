"""A route that may get longer, and the best it has been."""

from dsta_dist.kernels.distances import Distances
from dsta_dist.kernels.jit import inline
from dsta_dist.kernels.native import move
from dsta_dist.kernels.route import Route
from dsta_dist.kernels.run import Run, best_tour

# The current length, the best length, and whether the route is that best tour and has not been saved.
Walk = tuple[float, float, bool]


@inline
def save_best(walk: Walk, route: Route, d: Distances, run: Run) -> None:
    if walk[2]:
        move(best_tour(run), route.city, d.n)


@inline
def step(walk: Walk, delta: float, route: Route, d: Distances, run: Run) -> Walk:
    """Account for a move that is about to be made. The best tour is copied only when the route is leaving it."""
    length, best, unsaved = walk
    if abs(delta) <= d.tolerance:
        return walk
    if delta > 0.0:
        save_best(walk, route, d, run)
        return length + delta, best, False
    length += delta
    return (length, length, True) if unsaved or length < best - d.n * d.tolerance else (length, best, False)
