"""E-sets for the global stage: a large AB-cycle, and smaller ones chosen so that few sub-tours result.

There can be no more sub-tours than half the cities that lose exactly one of their two A-edges. A short tabu search
makes those cities few (Nagata and Kobayashi's "block2").
"""

from typing import NamedTuple

import numpy as np

from dsta_dist.kernels.core.intrinsics import Ints, Longs, move
from dsta_dist.kernels.core.jit import inline, routine
from dsta_dist.kernels.core.rng import draw, high_below
from dsta_dist.kernels.eax.ab_cycles import AbCycles

_TABU, _PATIENCE = 10, 20


class Blocks(NamedTuple):
    visitor: Ints  # two for each city: the cycles that pass through it, or -1
    single: Ints  # for each cycle, the cities that it passes through once
    shared: Ints  # and of those, how many a chosen cycle passes through too
    chosen: Ints
    best: Ints
    free_at: Ints  # the step from which each cycle may be moved again
    by_size: Ints


def new_blocks(n: int) -> Blocks:
    return Blocks(np.zeros(2 * n, np.int32), *np.zeros((6, n + 1), np.int32))


@inline
def _size(cycles: AbCycles, number: int) -> int:
    return cycles.first[number + 1] - cycles.first[number]


@routine
def survey(blocks: Blocks, cycles: AbCycles, count: int, wanted: int) -> None:
    """Find where the cycles meet, and put the `wanted` largest first."""
    for k in range(cycles.first[count]):
        blocks.visitor[2 * cycles.city[k]] = blocks.visitor[2 * cycles.city[k] + 1] = -1
    for number in range(count):
        blocks.single[number], blocks.by_size[number] = _size(cycles, number), number
        for k in range(cycles.first[number], cycles.first[number + 1]):
            slot = 2 * cycles.city[k]
            blocks.single[number] -= 2 * (blocks.visitor[slot] == number)
            blocks.visitor[slot + (blocks.visitor[slot] >= 0)] = number
    for rank in range(min(wanted, count)):
        for k in range(rank + 1, count):
            if _size(cycles, blocks.by_size[k]) > _size(cycles, blocks.by_size[rank]):
                blocks.by_size[k], blocks.by_size[rank] = blocks.by_size[rank], blocks.by_size[k]


@inline
def _change(blocks: Blocks, number: int) -> int:
    """In the cities that lose one edge, if the cycle is taken in or left out."""
    return (blocks.single[number] - 2 * blocks.shared[number]) * (1 - 2 * blocks.chosen[number])


@routine
def _toggle(blocks: Blocks, cycles: AbCycles, number: int) -> int:
    change, step = _change(blocks, number), 1 - 2 * blocks.chosen[number]
    blocks.chosen[number] += step
    for k in range(cycles.first[number], cycles.first[number + 1]):
        other = blocks.visitor[2 * cycles.city[k]] ^ blocks.visitor[2 * cycles.city[k] + 1] ^ number
        if other >= 0 and other != number:
            blocks.shared[other] += step
    return change


@routine
def choose_block(blocks: Blocks, cycles: AbCycles, count: int, centre: int, rng: Longs) -> None:
    """Mark the E-set around the central cycle in `best`."""
    for number in range(count):
        blocks.shared[number] = blocks.chosen[number] = blocks.free_at[number] = 0
    now = _toggle(blocks, cycles, centre)
    move(blocks.best, blocks.shared, count)
    for number in range(count):
        if blocks.best[number] and _size(cycles, number) < _size(cycles, centre) and draw(rng) & 1:
            now += _toggle(blocks, cycles, number)
    least, step, improved = now, 0, 0
    move(blocks.best, blocks.chosen, count)
    while step - improved < _PATIENCE:
        step += 1
        pick, change = -1, 2**31
        for number in range(count):
            if (blocks.chosen[number] or blocks.shared[number]) and number != centre:
                own = _change(blocks, number)
                if own < change and (blocks.free_at[number] <= step or now + own < least):
                    pick, change = number, own
        if pick < 0:
            break
        now += _toggle(blocks, cycles, pick)
        blocks.free_at[pick] = step + 2 + high_below(draw(rng), _TABU)
        if now < least:
            least, improved = now, step
            move(blocks.best, blocks.chosen, count)
