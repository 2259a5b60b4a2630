"""Held and Karp's penalties, and Helsgaun's alpha-nearness, on a sparse graph.

A minimum spanning tree plus one edge is a lower bound on any tour. Penalties that push every city towards two
edges raise the bound, and an edge's alpha is how much the bound would rise if the tree had to use it.
"""

from typing import NamedTuple

import numpy as np

from dsta_dist.kernels.elementary import exp
from dsta_dist.kernels.jit import inline, kernel, routine
from dsta_dist.kernels.native import Floats, Ints, Longs, move, raw

_MOMENTUM = 0.8
_LOG_LAST_STEP = -7.0  # the step shrinks a thousandfold over the rounds


class Graph(NamedTuple):
    """Connected, with each edge in both directions. A length of minus infinity forces an edge into the tree."""

    n: int
    start: Longs
    city: Ints
    length: Floats


class Tree(NamedTuple):
    parent: Ints
    cost: Floats  # of the edge to the parent
    excess: Ints  # edges beyond two
    heap: Ints
    heap_place: Ints  # -1 before a city is reached
    key: Floats  # minus infinity once it is in the tree
    direction: Floats
    trial: Floats


def new_tree(n: int) -> Tree:
    (parent, excess, heap, heap_place), (cost, key, direction, trial) = np.zeros((4, n), np.int32), np.zeros((4, n))
    return Tree(parent, cost, excess, heap, heap_place, key, direction, trial)


@inline
def _sift_up(tree: Tree, city: int, place: int) -> None:
    while place and tree.key[city] < tree.key[tree.heap[(place - 1) >> 1]]:
        above = tree.heap[place] = tree.heap[(place - 1) >> 1]
        tree.heap_place[above], place = place, (place - 1) >> 1
    tree.heap[place], tree.heap_place[city] = city, place


@inline
def _pop(tree: Tree, size: int) -> int:
    """Take the least of a heap, which leaves `size`."""
    least, place = tree.heap[0], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += tree.key[tree.heap[child + 1]] < tree.key[tree.heap[child]]
        below = tree.heap[place] = tree.heap[child]
        tree.heap_place[below], place = place, child
    if place < size:
        _sift_up(tree, tree.heap[size], place)
    return least


@routine
def _span(graph: Graph, tree: Tree, penalty: Floats) -> float:
    """Prim's algorithm, then the dearest second edge of any leaf. Returns the bound."""
    for city in range(graph.n):
        tree.key[city], tree.heap_place[city], tree.excess[city] = np.inf, -1, -2
    tree.heap[0], tree.parent[0], size, bound = 0, -1, 1, 0.0
    while size:
        size -= 1
        city = _pop(tree, size)
        tree.cost[city], tree.key[city], parent = tree.key[city], -np.inf, tree.parent[city]
        bound -= 2.0 * penalty[city]
        if parent >= 0:
            tree.excess[city] += 1
            tree.excess[parent] += 1
            bound += tree.cost[city] if tree.cost[city] > -1e300 else penalty[city] + penalty[parent]
        for k in range(graph.start[city], graph.start[city + 1]):
            other = graph.city[k]
            cost = graph.length[k] + (penalty[city] + penalty[other])
            if cost < tree.key[other]:
                tree.key[other], tree.parent[other], place = cost, city, tree.heap_place[other]
                _sift_up(tree, other, size if place < 0 else place)
                size += place < 0
    dearest, ends = -np.inf, (0, 0)
    for city in range(graph.n):
        least, nearest = np.inf, city
        for k in range(graph.start[city], graph.start[city + 1] if tree.excess[city] < 0 else 0):
            other = graph.city[k]
            cost = graph.length[k] + (penalty[city] + penalty[other])
            if cost < least and tree.parent[city] != other and tree.parent[other] != city:
                least, nearest = cost, other
        if dearest < least < np.inf:
            dearest, ends = least, (city, nearest)
    tree.excess[ends[0]] += 1
    tree.excess[ends[1]] += 1
    return bound + dearest


@kernel
def ascend(graph: Graph, tree: Tree, penalty: Floats, ceiling: float, rounds: int) -> float:
    """Improve the penalties by subgradient steps towards `ceiling`, some tour's length. Returns the best bound."""
    graph, tree, best = raw(graph), raw(tree), raw(penalty)
    trial, direction, highest = tree.trial, tree.direction, -np.inf
    step, decay = 1.0, exp(_LOG_LAST_STEP / rounds)
    move(trial, best, graph.n)
    for _ in range(rounds):
        bound = _span(graph, tree, trial)
        if bound > highest:
            highest = bound
            move(best, trial, graph.n)
        norm = 0.0
        for city in range(graph.n):
            direction[city] = _MOMENTUM * direction[city] + (1 - _MOMENTUM) * tree.excess[city]
            norm += direction[city] * direction[city]
        if norm < 0.01 or bound >= ceiling:
            break
        for city in range(graph.n):
            trial[city] += step * (ceiling - highest) / norm * direction[city]
        step *= decay
    _span(graph, tree, best)
    return highest


@kernel
def dearest_on_paths(tree: Tree, by_cost: Ints, starts: Ints, ends: Ints, dearest: Floats) -> None:
    """For each pair, the cost of the dearest edge on the tree's path between them.

    The tree's edges are united in order of cost, smaller set under larger; a pair's answer is the union that
    first connects it. `by_cost` lists all cities but the root, by the cost of the edge to their parent.
    """
    tree = raw(tree)
    leader, size, when = tree.heap, tree.heap_place, tree.excess
    for city in range(len(by_cost) + 1):
        leader[city], size[city], when[city] = city, 1, len(by_cost)
    for rank in range(len(by_cost)):
        a, b = by_cost[rank], tree.parent[by_cost[rank]]
        while leader[a] != a or leader[b] != b:
            a, b = leader[a], leader[b]
        if size[a] > size[b]:
            a, b = b, a
        leader[a], when[a] = b, rank
        size[b] += size[a]
    for k in range(len(starts)):
        a, b, rank = starts[k], ends[k], 0
        while a != b:
            if when[a] > when[b]:
                a, b = b, a
            rank, a = when[a], leader[a]
        dearest[k] = tree.cost[by_cost[rank]]
