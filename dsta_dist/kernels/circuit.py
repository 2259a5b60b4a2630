"""A ring with the cost of each edge, a journal to undo changes by, and a queue of cities worth another look.

Costs are distances plus a penalty at each end. That adds the same amount to every tour, but makes an edge's cost
a much better guide to whether it belongs in a good one.
"""

from typing import Any, NamedTuple

import numpy as np

from dsta_dist.kernels.distances import Distances, distance, is_doubled
from dsta_dist.kernels.jit import inline, routine
from dsta_dist.kernels.native import Floats, Ints, advanced, move, record
from dsta_dist.kernels.ring import MOST_CUTS, Exchange, Ring, load_ring, new_exchange, new_ring, onward, rearrange
from dsta_dist.kernels.rng import draw_at

LOCKED = -np.inf  # the cost of an edge that must stay, as cutting it then gains nothing
JOURNAL = 2**14  # exchanges
_ENTRY = 4 * MOST_CUTS + 1


class Circuit(NamedTuple):
    state: Any
    ring: Ring
    exchange: Exchange
    penalty: Floats
    cost: Floats  # of each of the ring's links
    journal: Ints
    queue: Ints
    queued: Ints


def new_circuit(penalty: Floats) -> Circuit:
    n = len(penalty)
    state = record(entries=np.int64, signature=np.int64, front=np.int64, waiting=np.int64, evaluations=np.int64)
    journal, (queue, queued) = np.zeros(JOURNAL * _ENTRY, np.int32), np.zeros((2, n), np.int32)
    return Circuit(state, new_ring(n), new_exchange(), penalty, np.zeros(2 * n), journal, queue, queued)


@inline
def edge_cost(circuit: Circuit, d: Distances, a: int, b: int) -> float:
    return distance(d, a, b) + (circuit.penalty[a] + circuit.penalty[b])


@inline
def link_to(circuit: Circuit, city: int, neighbour: int) -> int:
    return 2 * city + (circuit.ring.link[2 * city] != neighbour)


@inline
def set_cost(circuit: Circuit, a: int, b: int, cost: float) -> None:
    circuit.cost[link_to(circuit, a, b)] = circuit.cost[link_to(circuit, b, a)] = cost


@inline
def wake(circuit: Circuit, city: int) -> None:
    if not circuit.queued[city]:
        s = circuit.state
        back = s.front + s.waiting
        circuit.queue[back - circuit.ring.n if back >= circuit.ring.n else back] = city
        circuit.queued[city] = 1
        s.waiting += 1


@routine
def wake_all(circuit: Circuit, first: int) -> None:
    """In the order of the tour as loaded, from a given position."""
    for k in range(circuit.ring.n):
        wake(circuit, circuit.ring.base[(first + k) % circuit.ring.n])


@inline
def next_awake(circuit: Circuit) -> int:
    s = circuit.state
    city = circuit.queue[s.front]
    circuit.queued[city] = 0
    s.front, s.waiting = (s.front + 1 if s.front + 1 < circuit.ring.n else 0), s.waiting - 1
    return np.int64(city)  # type: ignore[return-value]


@inline
def empty_queue(circuit: Circuit) -> None:
    while circuit.state.waiting:
        next_awake(circuit)


@routine
def load_circuit(circuit: Circuit, d: Distances, tour: Ints) -> None:
    """Take up a tour of the instance's cities, with an empty journal and queue."""
    ring, half = circuit.ring, d.n >> 1
    if is_doubled(d):
        for k in range(half):
            ring.base[2 * k], ring.base[2 * k + 1] = half + tour[k], tour[k]
    load_ring(ring, ring.base if is_doubled(d) else tour)
    price_links(circuit, d)


@routine
def price_links(circuit: Circuit, d: Distances) -> None:
    """Start afresh from the ring as it is."""
    half = d.n >> 1
    for link in range(2 * d.n):
        a, b = link >> 1, circuit.ring.link[link]
        circuit.cost[link] = LOCKED if is_doubled(d) and abs(a - b) == half else edge_cost(circuit, d, a, b)
    empty_queue(circuit)
    circuit.state.entries = 0


@routine
def write_circuit(circuit: Circuit, d: Distances, tour: Ints) -> None:
    previous, node, count = (d.n >> 1 if is_doubled(d) else circuit.ring.link[1]), 0, 0
    for _ in range(d.n):
        if not is_doubled(d) or node < d.n >> 1:
            tour[count] = node
            count += 1
        previous, node = node, onward(circuit.ring, previous, node)


@inline
def _edge_signature(a: int, b: int) -> int:
    return draw_at(min(a, b) << 32, max(a, b))


@routine
def _exchange(circuit: Circuit, d: Distances, cuts: int) -> None:
    exchange, link, s = circuit.exchange, circuit.ring.link, circuit.state
    rearrange(circuit.ring, exchange, cuts)
    for end in range(2 * cuts):  # all links are found first, as a city can be at two ends
        exchange.block[end] = link_to(circuit, exchange.city[end], exchange.city[end ^ 1])
    for end in range(2 * cuts):
        a, mate = exchange.city[end], exchange.mate[end]
        b = link[exchange.block[end]] = exchange.city[mate]
        if end < mate:
            circuit.cost[exchange.block[end]] = circuit.cost[exchange.block[mate]] = edge_cost(circuit, d, a, b)
            s.signature ^= _edge_signature(a, b)
        if end & 1:
            s.signature ^= _edge_signature(a, exchange.city[end ^ 1])


@inline
def journal_entry(circuit: Circuit, number: int) -> tuple[int, Ints, Ints]:
    """An exchange that was made: its cuts, its cities and its mates."""
    entry = advanced(circuit.journal, number * _ENTRY)
    return np.int64(entry[0]), advanced(entry, 1), advanced(entry, 1 + 2 * MOST_CUTS)  # type: ignore[return-value]


@routine
def make_exchange(circuit: Circuit, d: Distances, cuts: int) -> None:
    """Make the exchange that is set out in circuit.exchange. The caller sees that the journal has room."""
    _, cities, mates = journal_entry(circuit, circuit.state.entries)
    cities[-1] = cuts
    move(cities, circuit.exchange.city, 2 * MOST_CUTS)
    move(mates, circuit.exchange.mate, 2 * MOST_CUTS)
    circuit.state.entries += 1
    _exchange(circuit, d, cuts)


@routine
def undo_to(circuit: Circuit, d: Distances, entries: int) -> None:
    exchange = circuit.exchange
    while circuit.state.entries > entries:
        circuit.state.entries -= 1
        cuts, cities, mates = journal_entry(circuit, circuit.state.entries)
        renumbered, count = exchange.across, 0  # the edges made become the cuts
        for end in range(2 * cuts):
            if end < mates[end]:
                renumbered[end], renumbered[mates[end]] = count, count + 1
                count += 2
        for end in range(2 * cuts):
            exchange.city[renumbered[end]], exchange.mate[renumbered[end]] = cities[end], renumbered[end ^ 1]
        _exchange(circuit, d, cuts)
