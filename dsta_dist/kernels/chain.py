"""Lin and Kernighan's variable-depth search, with steps that exchange up to five edges.

A step of two edges is a symmetry (2-opt), one of three includes every shift (Or-opt), and the wider ones are
sequences of both that would pass through longer tours if made one at a time (Helsgaun, 2000).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dsta_dist.kernels.circuit import (
    JOURNAL,
    LOCKED,
    Circuit,
    edge_cost,
    journal_entry,
    link_to,
    make_exchange,
    next_awake,
    set_cost,
    undo_to,
    wake,
)
from dsta_dist.kernels.distances import Distances, surely_beyond
from dsta_dist.kernels.jit import inline, routine
from dsta_dist.kernels.native import Floats, Ints, move, record
from dsta_dist.kernels.ring import MOST_CUTS, locate_cut, pair_ends

WIDEST = 5


class Candidates(NamedTuple):
    """The edges that a chain may add: `width` for each city, cheapest first, padded with infinite costs."""

    width: int
    city: Ints
    cost: Floats
    penalty: Floats
    tolerance: float


class Chain(NamedTuple):
    state: Any
    candidates: Candidates
    cuts: int  # most edges that one step exchanges
    depth: int  # most steps
    promising: Ints  # the ends of the step to go on with, if none shortens the tour


def new_chain(candidates: Candidates, cuts: int, depth: int) -> Chain:
    state = record(promise=np.float64, gain=np.float64, cuts=np.int64)
    return Chain(state, candidates, cuts, depth, np.zeros(2 * MOST_CUTS, np.int32))


@inline
def _closes(circuit: Circuit, cuts: int) -> bool:
    """Whether joining each odd end to the next, and the last to the first, leaves one tour."""
    exchange = circuit.exchange
    locate_cut(circuit.ring, exchange, cuts - 1)
    pair_ends(exchange, cuts)
    end = 0
    for _ in range(cuts - 1):
        end = exchange.across[end]
        if end == 2 * cuts - 1:  # back at the start, with stretches left over
            return False
        end = end + 1 if end & 1 else end - 1
    return True


def _level(cuts: int, deeper: Any) -> Callable[..., bool]:
    """The search for a step's edge number `cuts`. Each level is compiled apart, with its loops' bounds known."""

    def extend(chain: Chain, circuit: Circuit, d: Distances, gain: float) -> bool:
        ends, link, candidates, s = circuit.exchange.city, circuit.ring.link, chain.candidates, chain.state
        first, loose = ends[0], ends[2 * cuts - 3]
        for k in range(loose * candidates.width, (loose + 1) * candidates.width):
            joined, near = gain - candidates.cost[k], candidates.city[k]
            if joined <= 0.0:
                break
            if (near == link[2 * loose]) | (near == link[2 * loose + 1]):
                continue
            for side in range(2 * near, 2 * near + 2):
                cost, last = circuit.cost[side], link[side]
                opened = joined + cost
                if opened <= candidates.cost[last * candidates.width]:
                    continue
                circuit.state.evaluations += 1
                ends[2 * cuts - 2], ends[2 * cuts - 1] = near, last
                room = opened - (circuit.penalty[last] + circuit.penalty[first])
                if last != first and not surely_beyond(d, last, first, room):
                    s.gain = opened - edge_cost(circuit, d, last, first)
                    if s.gain > candidates.tolerance and _closes(circuit, cuts):
                        s.cuts = cuts
                        return True
                if cuts < WIDEST and cuts < chain.cuts:
                    locate_cut(circuit.ring, circuit.exchange, cuts - 1)
                    back = link_to(circuit, last, near)
                    circuit.cost[side] = circuit.cost[back] = LOCKED
                    found = deeper(chain, circuit, d, opened)
                    circuit.cost[side] = circuit.cost[back] = cost
                    if found:
                        return True
                elif opened > s.promise and last != first and _closes(circuit, cuts):
                    s.promise, s.cuts = opened, cuts
                    move(chain.promising, ends, 2 * cuts)
        return False

    return inline(extend)


@inline
def _no_deeper(chain: Chain, circuit: Circuit, d: Distances, gain: float) -> bool:
    return False


_extend = _level(2, _level(3, _level(4, _level(WIDEST, _no_deeper))))


@routine
def _search_step(chain: Chain, circuit: Circuit, d: Distances, gain: float) -> bool:
    return _extend(chain, circuit, d, gain)


@routine
def _keep(circuit: Circuit, d: Distances, since: int) -> None:
    """Unlock the edges that the chain added, and wake the cities at them."""
    for number in range(since, circuit.state.entries):
        cuts, cities, _ = journal_entry(circuit, number)
        for end in range(2 * cuts):
            wake(circuit, cities[end])
        for end in range(1, 2 * cuts - 1 if number < circuit.state.entries - 1 else 0, 2):
            set_cost(circuit, cities[end], cities[end + 1], edge_cost(circuit, d, cities[end], cities[end + 1]))


@routine
def shorten(chain: Chain, circuit: Circuit, d: Distances, first: int, side: int) -> float:
    """Cut one of a city's two edges, and follow the most promising steps until one closes a shorter tour.

    Returns the gain; or 0, with the tour as it was.
    """
    exchange, s, since = circuit.exchange, chain.state, circuit.state.entries
    loose, gain = circuit.ring.link[2 * first + side], circuit.cost[2 * first + side]
    for step in range(min(chain.depth, JOURNAL - since) if gain > LOCKED else 0):
        exchange.city[0], exchange.city[1] = first, loose
        locate_cut(circuit.ring, exchange, 0)
        cost = circuit.cost[link_to(circuit, first, loose)]
        set_cost(circuit, first, loose, LOCKED)
        s.promise, s.cuts = (-np.inf if step + 1 < chain.depth else np.inf), 0
        shorter = _search_step(chain, circuit, d, gain)
        set_cost(circuit, first, loose, cost)
        if s.cuts == 0:
            break
        if not shorter:
            move(exchange.city, chain.promising, 2 * MOST_CUTS)
        ends = 2 * s.cuts
        for end in range(1, ends - 1, 2):
            exchange.mate[end], exchange.mate[end + 1] = end + 1, end
        exchange.mate[0], exchange.mate[ends - 1] = ends - 1, 0
        make_exchange(circuit, d, s.cuts)
        if shorter:
            _keep(circuit, d, since)
            return s.gain
        for end in range(1, ends - 1, 2):
            set_cost(circuit, exchange.city[end], exchange.city[end + 1], LOCKED)
        loose, gain = exchange.city[ends - 1], s.promise
    undo_to(circuit, d, since)
    return 0.0


@routine
def descend(chain: Chain, circuit: Circuit, d: Distances, cities: int) -> float:
    """Start chains from both edges of up to so many waking cities, for good. Returns the gain."""
    gain = 0.0
    for _ in range(cities):
        if circuit.state.waiting == 0:
            break
        city = next_awake(circuit)
        for side in range(2):
            gain += shorten(chain, circuit, d, city, side)
            circuit.state.entries = 0
    return gain
