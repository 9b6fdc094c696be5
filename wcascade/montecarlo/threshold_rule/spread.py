"""Passing on the influence of a node that has just been infected."""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from wcascade.compiler.intrinsics import high_product, prefetch
from wcascade.compiler.jit import inline
from wcascade.compiler.random import bits
from wcascade.model.parameters import Indices, Words
from wcascade.montecarlo.threshold_rule.arcs import Arcs, weight_of
from wcascade.montecarlo.threshold_rule.needs import MET
from wcascade.montecarlo.threshold_rule.tally import Tally, count_arc, count_infection

_ONE = uint64(1)  # numba makes a float of an unsigned integer + 1


class Need(NamedTuple):
    """The influence that a counter needs: `most`, less a uniform share of `span`. All unsigned."""

    most: int
    span: int
    key: int  # of the stream in which a node's number is its share


@inline
def spread_plainly(arcs: Arcs, felt: Words, queue: Indices, tail: int, node: int, need: int) -> int:
    """Queue the neighbours that now meet their threshold, and give the queue's new end.

    Every neighbour is written to the queue, and the end moves on only past those that are ready.
    A branch here could not be predicted.
    """
    for arc in range(uint64(arcs.start[node]), uint64(arcs.start[node + _ONE])):
        neighbour = arcs.neighbours[arc]
        met = _influence(felt, neighbour, weight_of(arcs, arc), need)
        queue[tail] = neighbour
        tail += met
    return tail


@inline
def spread_counting(
    arcs: Arcs, felt: Words, queue: Indices, tail: int, node: int, need: int, tally: Tally
) -> int:
    """The same, with the tally."""
    count_infection(tally, node)
    for arc in range(uint64(arcs.start[node]), uint64(arcs.start[node + _ONE])):
        neighbour = arcs.neighbours[arc]
        met = _influence(felt, neighbour, weight_of(arcs, arc), need)
        queue[tail] = neighbour
        tail += met
        count_arc(tally, arc, neighbour, met)
    return tail


@inline
def spread(
    arcs: Arcs,
    felt: Words,
    queue: Indices,
    tail: int,
    node: int,
    need: Need,
    tally: Tally,
    trigger: NDArray[np.int64],
) -> int:
    """The same, with uniform thresholds, layers, the tally and the triggers.

    A ready node's counter is raised to MET, so that it shows as ready whatever its need was.
    """
    if len(tally.label):
        count_infection(tally, node)
    for arc in range(uint64(arcs.start[node]), uint64(arcs.start[node + _ONE])):
        neighbour, needed, weight = arcs.neighbours[arc], need.most, weight_of(arcs, arc)
        if need.span:
            prefetch(arcs.start, uint64(neighbour))
            needed -= high_product(bits(need.key, neighbour), need.span)
        if len(arcs.counter):
            weight = _influence(felt, arcs.counter[arc], weight, needed)
            needed = MET
        met = _influence(felt, neighbour, weight, needed)
        felt[neighbour] |= met * MET
        queue[tail] = neighbour
        tail += met
        if len(tally.label):
            count_arc(tally, arc, neighbour, met)
        if len(trigger) and met:
            trigger[neighbour] = node
    return tail


@inline
def _influence(felt: Words, counter: int, weight: int, need: int) -> int:
    """Add the weight. Gives 1 if it is the one that brings the counter to `need`, and else 0."""
    felt[counter] = after = felt[counter] + weight
    # Where the need is not yet met, the difference wraps round to a huge number.
    return uint64(after - need < weight)
