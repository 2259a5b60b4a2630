"""Annealing's two ways to propose a move and to cool, and the Metropolis rule."""

from typing import Any, NamedTuple

from dsta_dist.kernels.distances import Distances
from dsta_dist.kernels.draws import Draws, move_at, restart, take
from dsta_dist.kernels.elementary import exp, log
from dsta_dist.kernels.jit import generic, inline
from dsta_dist.kernels.moves import Kind, make, price
from dsta_dist.kernels.near import Near, aim, follow, locate
from dsta_dist.kernels.rng import draw, high_below, unit
from dsta_dist.kernels.route import Route
from dsta_dist.kernels.run import Run, budget_used
from dsta_dist.kernels.walk import Walk, step

_HOPELESS = 37.0  # exp(-37) is below the smallest uniform draw


class AnyMoves(NamedTuple):
    """Moves anywhere in the tour, and a fixed cooling factor."""

    kind: Kind
    draws: Draws
    t0: float
    cooling: float


class NearMoves(NamedTuple):
    """Moves of two kinds aimed at neighbours, and cooling from `t0` to `coldest` over the budget."""

    first: Kind
    second: Kind
    near: Near
    t0: float
    coldest: float


@inline
def _accepts(delta: float, temperature: float, d: Distances, run: Run) -> bool:
    if delta > _HOPELESS * temperature + d.tolerance:
        return False
    return delta <= d.tolerance or unit(draw(run.rng)) < exp(-delta / temperature)


@generic
def heat(moves: Any, route: Route, run: Run) -> float:
    """Begin a trial, and give its first temperature."""
    restart(moves.draws, draw(run.rng))
    return moves.t0


@heat.register(NearMoves)
def _heat_near(moves: NearMoves, route: Route, run: Run) -> float:
    locate(moves.near, route, 0, moves.near.n - 1)
    return moves.t0


@generic
def cool(moves: Any, temperature: float, run: Run) -> float:
    return temperature * moves.cooling if temperature > 1e-290 else 0.0  # denormal numbers are slow


@cool.register(NearMoves)
def _cool_near(moves: NearMoves, temperature: float, run: Run) -> float:
    return moves.t0 * exp(budget_used(run) * log(moves.coldest / moves.t0))


@generic
def attempt(moves: Any, walk: Walk, temperature: float, route: Route, d: Distances, run: Run) -> Walk:
    """Propose one move, and make it if the Metropolis rule accepts it."""
    move = move_at(moves.draws, take(moves.draws, 1)[0])
    delta = price(moves.kind, route, d, move, _HOPELESS * temperature + d.tolerance)
    if _accepts(delta, temperature, d, run):
        walk = step(walk, delta, route, d, run)
        make(moves.kind, route, d, move)
    return walk


@inline
def _attempt_aimed(
    kind: Kind, near: Near, walk: Walk, temperature: float, route: Route, d: Distances, run: Run
) -> Walk:
    bits = draw(run.rng)
    move = aim(kind, near, high_below(bits, d.n), bits)
    if move[0] >= 0:
        delta = price(kind, route, d, move, _HOPELESS * temperature + d.tolerance)
        if _accepts(delta, temperature, d, run):
            walk = step(walk, delta, route, d, run)
            make(kind, route, d, move)
            follow(kind, near, route, move)
    return walk


@attempt.register(NearMoves)
def _attempt_near(moves: NearMoves, walk: Walk, temperature: float, route: Route, d: Distances, run: Run) -> Walk:
    if draw(run.rng) < 0:
        return _attempt_aimed(moves.first, moves.near, walk, temperature, route, d, run)
    return _attempt_aimed(moves.second, moves.near, walk, temperature, route, d, run)
