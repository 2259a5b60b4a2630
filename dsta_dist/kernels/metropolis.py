"""Annealing's two ways to propose a move and to cool, and the Metropolis rule."""

from typing import Any, NamedTuple

import numpy as np

from dsta_dist.kernels.distances import Distances
from dsta_dist.kernels.draws import Draws, move_at, restart, take
from dsta_dist.kernels.elementary import exp, log
from dsta_dist.kernels.jit import generic, inline
from dsta_dist.kernels.moves import Kind, Move, hopeless, make, price
from dsta_dist.kernels.near import Near, aim, follow, locate
from dsta_dist.kernels.rng import draw, high_below, unit
from dsta_dist.kernels.route import Route
from dsta_dist.kernels.run import Run, allowance, budget_used, halted, skip_unobserved
from dsta_dist.kernels.walk import Walk, step

_HOPELESS = 37.0  # exp(-37) is below the smallest uniform draw
_FROZEN = 1e-250  # below this it is 0, short of the slow denormal numbers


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
def _metropolis(kind: Kind, move: Move, temperature: float, route: Route, d: Distances, run: Run) -> float:
    """The move's change in length if it is accepted, else infinity."""
    if hopeless(kind, route, d, move, _HOPELESS * temperature + d.tolerance):
        return np.inf
    delta = price(kind, route, d, move)
    return delta if delta <= d.tolerance or unit(draw(run.rng)) < exp(-delta / temperature) else np.inf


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
def anneal(
    moves: Any, walk: Walk, temperature: float, chain: int, route: Route, d: Distances, run: Run
) -> tuple[Walk, float, int]:
    """An iteration: `chain` proposals under the Metropolis rule, then cooling. Returns the evaluations too.

    An iteration can be a single move, so those that nobody will look at are run without leaving this loop.
    """
    spent = left = min(chain * skip_unobserved(run, chain), allowance(run))
    until_cooling = chain
    while left > 0 and d.n > 1 and not halted(run):
        start, stop = take(moves.draws, left)
        left -= stop - start
        for k in range(start, stop):
            delta = _metropolis(moves.kind, move_at(moves.draws, k), temperature, route, d, run)
            if delta < np.inf:
                walk = step(walk, delta, route, d, run)
                make(moves.kind, route, d, move_at(moves.draws, k))
            until_cooling -= 1
            if until_cooling == 0:
                until_cooling = chain
                temperature = temperature * moves.cooling if temperature > _FROZEN else 0.0
    return walk, temperature, spent


@inline
def _attempt_aimed(
    kind: Kind, near: Near, walk: Walk, temperature: float, route: Route, d: Distances, run: Run
) -> Walk:
    bits = draw(run.rng)
    move = aim(kind, near, high_below(bits, d.n), bits)
    if move[0] >= 0:
        delta = _metropolis(kind, move, temperature, route, d, run)
        if delta < np.inf:
            walk = step(walk, delta, route, d, run)
            make(kind, route, d, move)
            follow(kind, near, route, move)
    return walk


@anneal.register(NearMoves)
def _anneal_near(
    moves: NearMoves, walk: Walk, temperature: float, chain: int, route: Route, d: Distances, run: Run
) -> tuple[Walk, float, int]:
    spent = min(chain, allowance(run))
    for _ in range(spent if d.n > 1 else 0):
        if draw(run.rng) < 0:
            walk = _attempt_aimed(moves.first, moves.near, walk, temperature, route, d, run)
        else:
            walk = _attempt_aimed(moves.second, moves.near, walk, temperature, route, d, run)
        if halted(run):
            break
    return walk, moves.t0 * exp(budget_used(run) * log(moves.coldest / moves.t0)), spent
