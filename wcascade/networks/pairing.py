"""The quick way to a graph with given degrees: pair the arcs at random, and mend the few faults.

A fault is a loop or a repeated edge. The loops run over all arcs, not row by row, as the processor
cannot foresee where a row ends.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from wcascade.compiler.jit import kernel, subroutine
from wcascade.compiler.random import below
from wcascade.model.parameters import Indices, Ints, Words
from wcascade.networks.graph import Graph

_TRIES_PER_SWAP = 200
_ONE = uint64(1)


class Rows(NamedTuple):
    """What the degrees alone decide."""

    start: Indices
    owner: Indices  # for each arc, the node whose row holds it


def rows_of(degrees: Ints) -> Rows:
    rows = Rows(np.empty(len(degrees) + 1, np.uint32), np.zeros(degrees.sum() + 1, np.uint32))
    _fill_rows(degrees, *rows)
    return rows


def mended_pairing(rows: Rows, rng: np.random.Generator) -> Graph | None:
    """None if a fault finds no edge to swap with, which takes very tight degrees."""
    arcs = len(rows.owner) - 1
    neighbours, edge_of_arc = np.empty(arcs, np.uint32), np.empty(arcs, np.uint32)
    keys = rng.bit_generator.random_raw(2)
    spare = np.empty(arcs // 2 + len(rows.start) + arcs, np.uint32)
    is_simple = _pair_and_mend(keys, *rows, neighbours, edge_of_arc, spare)
    return Graph(rows.start, neighbours, edge_of_arc) if is_simple else None


@kernel
def _fill_rows(degrees: Ints, start: Indices, owner: Indices) -> None:
    """`owner` first counts the rows that end before each arc. Their running sum is the node."""
    start[0] = end = node = uint64(0)
    for row in range(len(degrees)):
        end += uint64(degrees[row])
        start[uint64(row + 1)] = end
        owner[end] += 1
    for arc in range(len(owner)):
        node += owner[arc]
        owner[arc] = node


@kernel
def _pair_and_mend(
    keys: Words,
    start: Indices,
    owner: Indices,
    neighbours: Indices,
    edge_of_arc: Indices,
    spare: Indices,
) -> bool:
    edges, nodes = len(neighbours) // 2, len(start) - 1
    both_ends, last_seen_by = spare[:edges], spare[edges : edges + nodes]
    repeats = spare[edges + nodes :]
    _pair(keys[0], edge_of_arc)
    count = _link(owner, edge_of_arc, both_ends, last_seen_by, neighbours, repeats)
    return _mend(keys[1], start, owner, neighbours, edge_of_arc, repeats[:count])


@subroutine
def _pair(key: int, edge_of_arc: Indices) -> None:
    """A uniform pairing, grown by two arcs at a time. The second of them pairs with any earlier
    arc, and the first takes over the edge that this arc had."""
    for edge in range(len(edge_of_arc) // 2):
        first = uint64(2 * edge)
        edge_of_arc[first] = edge_of_arc[first + _ONE] = edge
        chosen = below(key, uint64(edge), first + _ONE)
        edge_of_arc[first], edge_of_arc[chosen] = edge_of_arc[chosen], edge


@subroutine
def _link(
    owner: Indices,
    edge_of_arc: Indices,
    both_ends: Indices,
    last_seen_by: Indices,
    neighbours: Indices,
    repeats: Indices,
) -> int:
    """Fill in the neighbours. List and count the arcs whose neighbour stood earlier in the same
    row, where a loop stands twice.

    An edge's two ends are kept as u ^ v, from which either end gives the other.
    """
    both_ends[:], last_seen_by[:], count = 0, len(last_seen_by), 0
    for arc in range(len(neighbours)):
        both_ends[edge_of_arc[arc]] ^= owner[arc]
    for arc in range(len(neighbours)):
        node = owner[arc]
        neighbours[arc] = neighbour = uint64(both_ends[edge_of_arc[arc]] ^ node)
        if last_seen_by[neighbour] == node:
            repeats[count] = arc
            count += 1
        last_seen_by[neighbour] = node
    return count


@subroutine
def _mend(
    key: int,
    start: Indices,
    owner: Indices,
    neighbours: Indices,
    edge_of_arc: Indices,
    repeats: Indices,
) -> bool:
    """Swap every copy of a fault with a random edge.

    To keep one copy of a repeat would favour the pairs that are often repeated, those of hubs. A
    pair that is drawn x times on average is linked in about x - x^2 of the simple graphs. It is
    drawn exactly once with a chance of about x - x^2 too, but at least once with x - x^2 / 2.
    """
    tries = 0
    for repeat in repeats:
        u, v = owner[repeat], neighbours[repeat]
        # A swap may have taken the other copy since it was seen.
        if _count_links(start, neighbours, u, v) > 1:
            for arc in range(start[u], start[u + 1]):
                give_up = tries + _TRIES_PER_SWAP
                while neighbours[arc] == v:
                    if tries == give_up:
                        return False
                    partner = below(key, uint64(tries), uint64(len(neighbours)))
                    _try_swap(start, owner, neighbours, edge_of_arc, uint64(arc), partner)
                    tries += 1
    return True


@subroutine
def _try_swap(
    start: Indices,
    owner: Indices,
    neighbours: Indices,
    edge_of_arc: Indices,
    arc: int,
    partner: int,
) -> None:
    """Turn u-v and x-y into u-y and x-v, unless that makes a loop or a repeat."""
    u, v, x, y = owner[arc], neighbours[arc], owner[partner], neighbours[partner]
    if x == v or y in (u, x):
        return
    if _count_links(start, neighbours, u, y) or _count_links(start, neighbours, x, v):
        return
    back = _other_arc(start, edge_of_arc, v, arc)
    partner_back = _other_arc(start, edge_of_arc, y, partner)
    neighbours[arc], neighbours[partner_back] = y, u
    neighbours[partner], neighbours[back] = v, x
    edge_of_arc[partner_back], edge_of_arc[back] = edge_of_arc[arc], edge_of_arc[partner]


@subroutine
def _other_arc(start: Indices, edge_of_arc: Indices, node: int, arc: int) -> int:
    """The arc of `node` that shares an edge with `arc`."""
    other = uint64(start[node])
    while edge_of_arc[other] != edge_of_arc[arc] or other == arc:
        other += _ONE
    return other


@subroutine
def _count_links(start: Indices, neighbours: Indices, u: int, v: int) -> int:
    count = 0
    for arc in range(uint64(start[u]), uint64(start[u + 1])):
        count += neighbours[arc] == v
    return count
