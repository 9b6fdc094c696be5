"""The quick way to a graph with given degrees: pair the arcs at random, and mend the few faults.

A fault is a loop or a repeated edge. An arc's owner is the node whose row holds it.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from wcascade.compiler.jit import inline, kernel
from wcascade.compiler.random import below
from wcascade.model.parameters import Indices, Ints, Words
from wcascade.networks.graph import Graph

_TRIES_PER_SWAP = 200
_ONE = uint64(1)


class Rows(NamedTuple):
    """What the degrees alone decide."""

    start: Indices
    owner: Indices  # of each arc; empty where all degrees are equal, and a division gives it
    rows_per_arc: float


def rows_of(degrees: Ints) -> Rows:
    arcs = int(degrees.sum())
    is_regular = arcs == degrees.max() * len(degrees)
    start = np.empty(len(degrees) + 1, np.uint32)
    owner = np.zeros(0 if is_regular else arcs + 1, np.uint32)
    _fill_rows(degrees, start, owner)
    return Rows(start, owner, len(degrees) / max(arcs, 1))


def mended_pairing(rows: Rows, rng: np.random.Generator) -> Graph | None:
    """None if a fault finds no edge to swap with, which takes very tight degrees."""
    arcs = int(rows.start[-1])
    neighbours, edge_of_arc = np.empty(arcs, np.uint32), np.empty(arcs, np.uint32)
    keys, spare = rng.bit_generator.random_raw(2), np.empty(len(rows.start), np.uint32)
    is_simple = _pair_and_mend(keys, rows, neighbours, edge_of_arc, spare)
    return Graph(rows.start, neighbours, edge_of_arc) if is_simple else None


@kernel
def _fill_rows(degrees: Ints, start: Indices, owner: Indices) -> None:
    """The loops run over all arcs, not row by row, as the processor cannot foresee where a row
    ends. So `owner` first counts the rows that end before each arc, and then sums them up."""
    start[0] = end = node = uint64(0)
    for row in range(len(degrees)):
        end += uint64(degrees[row])
        start[uint64(row + 1)] = end
        if len(owner):
            owner[end] += 1
    for arc in range(len(owner)):
        node += owner[arc]
        owner[arc] = node


@inline
def _owner(rows: Rows, arc: int) -> int:
    if len(rows.owner):
        return uint64(rows.owner[arc])
    return uint64(int64((int64(arc) + 0.5) * rows.rows_per_arc))  # the half absorbs any rounding


@kernel
def _pair_and_mend(
    keys: Words, rows: Rows, neighbours: Indices, edge_of_arc: Indices, spare: Indices
) -> bool:
    _pair(keys[0], neighbours, edge_of_arc)
    for arc in range(len(neighbours)):
        neighbours[arc] = _owner(rows, neighbours[arc])
    spare[:] = len(spare)
    return _mend(keys[1], rows, neighbours, edge_of_arc, spare)


@inline
def _pair(key: int, partner: Indices, edge_of_arc: Indices) -> None:
    """A uniform pairing, grown by two arcs at a time. The second of them pairs with any earlier
    arc, and the first takes over the partner and the edge that this arc had."""
    for edge in range(len(partner) // 2):
        first, second = uint64(2 * edge), uint64(2 * edge + 1)
        partner[first] = first
        edge_of_arc[first] = edge_of_arc[second] = edge
        chosen = below(key, uint64(edge), second)
        left_alone = partner[chosen]
        partner[first], partner[left_alone] = left_alone, first
        partner[chosen], partner[second] = second, chosen
        edge_of_arc[first], edge_of_arc[chosen] = edge_of_arc[chosen], edge


@inline
def _mend(
    key: int, rows: Rows, neighbours: Indices, edge_of_arc: Indices, last_seen_by: Indices
) -> bool:
    """Swap every copy of a fault with a random edge.

    To keep one copy of a repeat would favour the pairs that are often repeated, those of hubs. A
    pair that is drawn x times on average is linked in about x - x^2 of the simple graphs. It is
    drawn exactly once with a chance of about x - x^2 too, but at least once with x - x^2 / 2.
    """
    start, tries = rows.start, 0
    repeat = _next_repeat(uint64(0), rows, neighbours, last_seen_by)
    while repeat < len(neighbours):
        u, v = _owner(rows, repeat), uint64(neighbours[repeat])
        # A swap may have taken the other copy since it was seen.
        if _count_links(start, neighbours, u, v) > 1:
            for arc in range(start[u], start[u + _ONE]):
                give_up = tries + _TRIES_PER_SWAP
                while neighbours[arc] == v:
                    if tries == give_up:
                        return False
                    partner = below(key, uint64(tries), uint64(len(neighbours)))
                    _try_swap(rows, neighbours, edge_of_arc, uint64(arc), partner)
                    tries += 1
        repeat = _next_repeat(repeat + _ONE, rows, neighbours, last_seen_by)
    return True


@kernel
def _next_repeat(first: int, rows: Rows, neighbours: Indices, last_seen_by: Indices) -> int:
    """The next arc whose neighbour stood earlier in the same row. A loop stands there twice."""
    for arc in range(first, uint64(len(neighbours))):
        owner = _owner(rows, arc)
        if last_seen_by[neighbours[arc]] == owner:
            return arc
        last_seen_by[neighbours[arc]] = owner
    return uint64(len(neighbours))


@kernel
def _try_swap(
    rows: Rows, neighbours: Indices, edge_of_arc: Indices, arc: int, partner: int
) -> None:
    """Turn u-v and x-y into u-y and x-v, unless that makes a loop or a repeat."""
    start, u, x = rows.start, _owner(rows, arc), _owner(rows, partner)
    v, y = uint64(neighbours[arc]), uint64(neighbours[partner])
    if x == v or y in (u, x):
        return
    if _count_links(start, neighbours, u, y) or _count_links(start, neighbours, x, v):
        return
    back = _other_arc(start, edge_of_arc, v, arc)
    partner_back = _other_arc(start, edge_of_arc, y, partner)
    neighbours[arc], neighbours[partner_back] = y, u
    neighbours[partner], neighbours[back] = v, x
    edge_of_arc[partner_back], edge_of_arc[back] = edge_of_arc[arc], edge_of_arc[partner]


@kernel
def _other_arc(start: Indices, edge_of_arc: Indices, node: int, arc: int) -> int:
    """The arc of `node` that shares an edge with `arc`."""
    other = uint64(start[node])
    while edge_of_arc[other] != edge_of_arc[arc] or other == arc:
        other += _ONE
    return other


@kernel
def _count_links(start: Indices, neighbours: Indices, u: int, v: int) -> int:
    count = 0
    for arc in range(uint64(start[u]), uint64(start[u + _ONE])):
        count += neighbours[arc] == v
    return count
