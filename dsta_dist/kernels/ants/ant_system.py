"""Ant System's trails, and how its ants build tours."""

from typing import NamedTuple

import numpy as np

from dsta_dist.kernels.ants.heavy_edges import HeavyEdges, find_heavy, new_heavy_edges, sure_choice
from dsta_dist.kernels.core.distances import Distances, distance, is_directed
from dsta_dist.kernels.core.exp_log import exp, log
from dsta_dist.kernels.core.intrinsics import Floats, Ints, advanced, count_below_4
from dsta_dist.kernels.core.jit import inline, routine
from dsta_dist.kernels.core.rng import draw_at, high_below, unit
from dsta_dist.kernels.core.run import Run, halted

GROUP = 4  # ants that walk side by side, so that their running sums overlap in the processor
_FAINTEST = 1e-250  # trails stop fading here, short of zero and of the slow denormal numbers
_MANY_CITIES = 200  # below this, the whole wheel is quicker than any short cut
_UNDERFLOW = 1e-280  # weights that add up to less have lost their proportions


class Colony(NamedTuple):
    n: int
    alpha: float
    beta: float
    rho: float
    shortest: float  # a distance or a length of 0 counts as this
    trail: Floats
    appeal: Floats  # (1 / distance)**beta, relative to the greatest in its row
    weight: Floats
    tours: Ints  # a row for each ant: its path so far, then the cities it has yet to visit
    lengths: Floats
    sums: Floats  # running sums of weights, a column for each ant of a group
    heavy: HeavyEdges


def new_colony(n: int, ants: int, alpha: float, beta: float, rho: float, shortest: float) -> Colony:
    trail, appeal, weight = np.ones((3, n, n))
    tours, sums = np.zeros((ants + GROUP, n), np.int32), np.zeros((n, GROUP))
    return Colony(n, alpha, beta, rho, shortest, trail, appeal, weight, tours, np.zeros(ants), sums, new_heavy_edges(n))


@inline
def _log_appeal(colony: Colony, d: Distances, a: int, b: int) -> float:
    return -colony.beta * log(max(distance(d, a, b), colony.shortest))


@routine
def reset_colony(colony: Colony, d: Distances, run: Run) -> None:
    n = colony.n
    for a in range(n):
        appeal, most = advanced(colony.appeal, a * n), -1e300
        for b in range(n):
            colony.trail[a * n + b] = 1.0
            appeal[b] = _log_appeal(colony, d, a, b) if b != a else -1e300
            most = max(most, appeal[b])
        for b in range(n):
            appeal[b] = exp(appeal[b] - most)
        if halted(run):
            return


@routine
def weigh(colony: Colony, run: Run) -> bool:
    """trail**alpha * appeal for every edge, up to a factor for each row. Returns whether most rows have few heavy."""
    n, trail, spread = colony.n, colony.trail, 0 if colony.n >= _MANY_CITIES else colony.n
    for row in range(0, n * n, n):
        if colony.alpha == 1.0:
            for k in range(row, row + n):
                colony.weight[k] = trail[k] * colony.appeal[k]
        else:
            most = _FAINTEST
            for k in range(row, row + n):
                most = max(most, trail[k])
            for k in range(row, row + n):
                colony.weight[k] = exp(colony.alpha * (log(trail[k]) - log(most))) * colony.appeal[k]
        if 8 * spread < n:
            spread += not find_heavy(colony.heavy, row // n, advanced(colony.weight, row), n)
        if halted(run):
            return False
    return 8 * spread < n


@routine
def _sum_from_logarithms(colony: Colony, d: Distances, tour: Ints, step: int, sums: Floats) -> None:
    """The running sums again, scaled to the best of the cities that are left."""
    city, most, total = tour[step - 1], -np.inf, 0.0
    for k in range(step, colony.n):
        logarithm = colony.alpha * log(colony.trail[city * colony.n + tour[k]]) + _log_appeal(colony, d, city, tour[k])
        sums[GROUP * k], most = logarithm, max(most, logarithm)
    for k in range(step, colony.n):
        total += exp(sums[GROUP * k] - most)
        sums[GROUP * k] = total


@inline
def _sum_weights(colony: Colony, tours: Ints, step: int) -> None:
    n, sums = colony.n, colony.sums
    t0, t1, t2, t3 = tours, advanced(tours, n), advanced(tours, 2 * n), advanced(tours, 3 * n)
    w0, w1 = advanced(colony.weight, n * t0[step - 1]), advanced(colony.weight, n * t1[step - 1])
    w2, w3 = advanced(colony.weight, n * t2[step - 1]), advanced(colony.weight, n * t3[step - 1])
    s0 = s1 = s2 = s3 = 0.0
    for k in range(step, n):
        s0, s1, s2, s3 = s0 + w0[t0[k]], s1 + w1[t1[k]], s2 + w2[t2[k]], s3 + w3[t3[k]]
        sums[4 * k], sums[4 * k + 1], sums[4 * k + 2], sums[4 * k + 3] = s0, s1, s2, s3


@inline
def _spin(colony: Colony, step: int, key: int, first_ant: int) -> tuple[int, int, int, int]:
    """Four roulette wheels at once: each ant counts the running sums that fall short of its mark."""
    n, sums, counter = colony.n, colony.sums, first_ant * colony.n + step
    totals = advanced(sums, 4 * (n - 1))
    m0, m1 = unit(draw_at(key, counter)) * totals[0], unit(draw_at(key, counter + n)) * totals[1]
    m2, m3 = unit(draw_at(key, counter + 2 * n)) * totals[2], unit(draw_at(key, counter + 3 * n)) * totals[3]
    c0, c1, c2, c3 = count_below_4(advanced(sums, 4 * step), n - 1 - step, (m0, m1, m2, m3))
    return step + c0, step + c1, step + c2, step + c3


@routine
def _walk_alone(colony: Colony, d: Distances, tour: Ints, ant: int, key: int) -> None:
    n, heavy, sums = colony.n, colony.heavy, colony.sums
    for k in range(n):
        heavy.place[tour[k]] = k
    for step in range(1, n - 1):
        chance = unit(draw_at(key, ant * n + step))
        chosen = sure_choice(heavy, tour[step - 1], step, chance, 2 * _UNDERFLOW)
        if chosen < 0:
            weights, total = advanced(colony.weight, n * tour[step - 1]), 0.0
            for k in range(step, n):
                total += weights[tour[k]]
                sums[GROUP * k] = total
            if total < _UNDERFLOW:
                _sum_from_logarithms(colony, d, tour, step, sums)
            chosen, last, mark = step, n - 1, chance * sums[GROUP * (n - 1)]
            while chosen < last:
                middle = (chosen + last) >> 1
                chosen, last = (middle + 1, last) if sums[GROUP * middle] < mark else (chosen, middle)
        tour[step], tour[chosen] = tour[chosen], tour[step]
        heavy.place[tour[step]], heavy.place[tour[chosen]] = step, chosen


@routine
def walk_group(colony: Colony, d: Distances, first_ant: int, key: int, few_heavy: bool, run: Run) -> None:
    """Build the tours of GROUP ants. An ant's draws depend on its number, not on its group."""
    n = colony.n
    tours = advanced(colony.tours, first_ant * n)
    for lane in range(GROUP):
        tour, start = advanced(tours, lane * n), high_below(draw_at(key, (first_ant + lane) * n), n)
        for city in range(n):
            tour[city] = city
        tour[0], tour[start] = start, 0
        if few_heavy:
            _walk_alone(colony, d, tour, first_ant + lane, key)
    for step in range(1, 0 if few_heavy else n - 1):
        _sum_weights(colony, tours, step)
        for lane in range(GROUP):
            if colony.sums[GROUP * (n - 1) + lane] < _UNDERFLOW:
                _sum_from_logarithms(colony, d, advanced(tours, lane * n), step, advanced(colony.sums, lane))
        for lane, chosen in enumerate(_spin(colony, step, key, first_ant)):
            tour = advanced(tours, lane * n)
            tour[step], tour[chosen] = tour[chosen], tour[step]
        if halted(run):
            return


@routine
def lay_trails(colony: Colony, d: Distances, ants: int) -> None:
    """Evaporate, then let every ant add 1 / length along its tour."""
    n, trail = colony.n, colony.trail
    for k in range(n * n):
        faded = trail[k] * (1.0 - colony.rho)
        trail[k] = faded if faded > _FAINTEST else _FAINTEST
    for ant in range(ants):
        tour, amount = advanced(colony.tours, ant * n), 1.0 / max(colony.lengths[ant], colony.shortest)
        a = tour[n - 1]
        for k in range(n):
            b = tour[k]
            trail[a * n + b] += amount
            if not is_directed(d):
                trail[b * n + a] += amount
            a = b
