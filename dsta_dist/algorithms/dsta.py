"""STA with moves aimed at near neighbours, and with risk and restoration in probability."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dsta_dist.algorithms.base import Algorithm, Cost, Search
from dsta_dist.algorithms.neighbours import neighbours
from dsta_dist.algorithms.params import param
from dsta_dist.algorithms.places import by_places
from dsta_dist.algorithms.problem import Problem
from dsta_dist.algorithms.starts import init_param, new_start
from dsta_dist.budget import Budget
from dsta_dist.kernels.distances import Distances
from dsta_dist.kernels.jit import inline, kernel
from dsta_dist.kernels.moves import Kind, Reverse, Shift, Swap, hopeless, make, price
from dsta_dist.kernels.native import Ints, Longs, raw
from dsta_dist.kernels.near import Near, aim, follow, locate, new_near
from dsta_dist.kernels.operators import shares
from dsta_dist.kernels.rng import draw, high_below, unit
from dsta_dist.kernels.route import Route, load_route, new_route
from dsta_dist.kernels.run import Run, best_tour, finish, halted, next_trial, record
from dsta_dist.kernels.starts import Start, begin
from dsta_dist.kernels.walk import Walk, save_best, step

_FOCUS = 32


@dataclass(frozen=True)
class Dsta(Algorithm):
    """STA aimed at near neighbours, which sometimes risks a worse tour and sometimes restores the best."""

    default_iterations = 10_000

    se: int = param(20, at_least=1, at_most=10**9, help="candidates drawn per operator (search enforcement)")
    mb: int = param(10, at_least=1, help="most cities that one shift moves")
    neighbours: int = param(10, at_least=1, at_most=100, help="nearest cities that a move can aim at")
    risk: float = param(0.3, at_least=0, at_most=1, help="chance that a stalled operator accepts a worse candidate")
    restore: float = param(0.03, at_least=0, at_most=1, help="chance that an iteration returns to the best tour")
    init: str = init_param("random")

    @by_places
    def prepare(self, problem: Problem, budget: Budget) -> Search:
        near = new_near(neighbours(problem, self.neighbours), self.mb)
        aiming = _Aiming(near, np.zeros(_FOCUS, np.int32), np.zeros(2, np.int64), self.risk)
        start, route = new_start(problem, self.init, self.se), new_route(problem.cities)
        return partial(_search, problem.distances, start, route, aiming, self.se, self.restore)

    def cost(self, cities: int) -> Cost:
        return Cost(3 * self.se, 50 * self.se + cities / 2)


_TOUCHED, _STALLED = range(2)


class _Aiming(NamedTuple):
    near: Near
    focus: Ints  # the cities last touched since the route left the best tour
    counts: Longs  # of those cities, and of the candidates drawn since a move last shortened the best tour
    risk: float


@inline
def _touch(aiming: _Aiming, route: Route, position: int) -> None:
    for p in (position, position + 1):
        aiming.focus[aiming.counts[_TOUCHED] % _FOCUS] = route.city[p]
        aiming.counts[_TOUCHED] += 1


@inline
def _transform(kind: Kind, aiming: _Aiming, walk: Walk, route: Route, d: Distances, run: Run, count: int) -> Walk:
    """Apply the best of `count` candidates if it is shorter, or at a risk. Away from the best tour, the candidates
    are drawn where the route has changed, since that is where it can be mended."""
    focused = min(aiming.counts[_TOUCHED], _FOCUS)
    least, winner = np.inf, (-1, -1, -1)
    for _ in range(count if d.n > 2 else 0):
        bits = draw(run.rng)
        move = aim(
            kind, aiming.near, aiming.focus[high_below(bits, focused)] if focused else high_below(bits, d.n), bits
        )
        if move[0] >= 0 and not hopeless(kind, route, d, move, least):
            delta = price(kind, route, d, move)
            if delta < least:
                least, winner = delta, move
        if halted(run):
            break
    aiming.counts[_STALLED] += count
    if least > d.tolerance and (aiming.counts[_STALLED] < d.n or unit(draw(run.rng)) >= aiming.risk):
        return walk
    if winner[0] < 0:
        return walk
    best = walk[1]
    walk = step(walk, least, route, d, run)
    if walk[0] <= walk[1] + d.n * d.tolerance:
        aiming.counts[_TOUCHED] = 0
        if walk[1] < best:
            aiming.counts[_STALLED] = 0
    else:
        _touch(aiming, route, winner[0] - 1)
        _touch(aiming, route, winner[1])
    make(kind, route, d, winner)
    follow(kind, aiming.near, route, winner)
    return walk


@inline
def _restore(aiming: _Aiming, length: float, route: Route, d: Distances, run: Run) -> Walk:
    load_route(route, d, best_tour(run))
    locate(aiming.near, route, 0, d.n - 1)
    aiming.counts[_TOUCHED] = 0
    return length, length, False


@kernel
def _search(d: Distances, start: Start, route: Route, aiming: _Aiming, se: int, restore: float, run: Run) -> None:
    d, start, route, aiming, run = raw(d), raw(start), raw(route), raw(aiming), raw(run)
    while next_trial(run):
        spent, length = begin(start, run, d)
        walk = _restore(aiming, length, route, d, run)
        aiming.counts[_STALLED] = 0
        while record(run, spent, walk[0], walk[1]):
            swaps, shifts, symmetries = shares(run, se)
            walk = _transform(Swap(0), aiming, walk, route, d, run, swaps)
            walk = _transform(Shift(1), aiming, walk, route, d, run, shifts)
            walk = _transform(Reverse(2), aiming, walk, route, d, run, symmetries)
            if aiming.counts[_TOUCHED] and unit(draw(run.rng)) < restore:
                walk = _restore(aiming, walk[1], route, d, run)
            spent = swaps + shifts + symmetries
        save_best(walk, route, d, run)
        finish(run, d)
