"""Passing on the influence of a node that has just been infected."""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from wcascade.compiler.intrinsics import high_product, opaque, prefetch
from wcascade.compiler.jit import inline, specialised
from wcascade.compiler.random import bits
from wcascade.model.parameters import Floats, Indices, Words
from wcascade.montecarlo.threshold_rule.arcs import Arcs, weight_of
from wcascade.montecarlo.threshold_rule.needs import MET
from wcascade.montecarlo.threshold_rule.tally import Tally, count_arc, count_infection

_ONE = uint64(1)  # numba makes a float of an unsigned integer + 1


class State(NamedTuple):
    felt: Words  # the counters of `needs.py`
    queue: Indices  # of ready nodes
    infected: Indices  # in order, the seeds first
    time: Floats  # of each of those infections
    immune: Indices  # those drawn for this run
    trigger: NDArray[np.int64]  # who made each node ready; empty unless the run is traced


class Need(NamedTuple):
    """The influence that a counter needs: `most`, less a uniform share of `span`. All unsigned."""

    most: int
    span: int
    key: int  # of the stream in which a node's number is its share


@specialised
def spread(
    arcs: Arcs,
    state: State,
    tail: int,
    node: int,
    need: Need,
    tally: Tally | None,
    extras: bool | None,
) -> int:
    """Queue the neighbours that now meet their threshold, and give the queue's new end.

    Every neighbour is written to the queue, and the end moves on only past those that are ready.
    A branch here could not be predicted. Rows are too short to gain by unrolling.

    `tally` is None unless it is wanted, and `extras` unless there are uniform thresholds, layers or
    triggers. numba then compiles a quicker version without them.
    """
    if tally is not None:
        count_infection(tally, node)
    arc, end = uint64(arcs.start[node]), uint64(arcs.start[node + _ONE])
    while arc < end:
        neighbour = arcs.neighbours[arc]
        if extras is None:
            met = _influence(state.felt, neighbour, weight_of(arcs, arc), need.most)
        else:
            met = _influence_with_extras(arcs, state, node, arc, need)
        state.queue[tail] = neighbour
        if tally is not None:
            count_arc(tally, arc, neighbour, met)
        tail, arc = tail + met, opaque(arc + _ONE)
    return tail


@inline
def _influence_with_extras(arcs: Arcs, state: State, node: int, arc: int, need: Need) -> int:
    """A ready node's counter is raised to MET, so that it shows as ready whatever its need was."""
    neighbour, needed, weight = arcs.neighbours[arc], need.most, weight_of(arcs, arc)
    if need.span:
        prefetch(arcs.start, uint64(neighbour))
        needed -= high_product(bits(need.key, neighbour), need.span)
    if len(arcs.counter):
        weight = _influence(state.felt, arcs.counter[arc], weight, needed)
        needed = MET
    met = _influence(state.felt, neighbour, weight, needed)
    state.felt[neighbour] |= met * MET
    if len(state.trigger) and met:
        state.trigger[neighbour] = node
    return met


@inline
def _influence(felt: Words, counter: int, weight: int, need: int) -> int:
    """Add the weight. Gives 1 if it is the one that brings the counter to `need`, and else 0."""
    felt[counter] = after = felt[counter] + weight
    # Where the need is not yet met, the difference wraps round to a huge number.
    return uint64(after - need < weight)
