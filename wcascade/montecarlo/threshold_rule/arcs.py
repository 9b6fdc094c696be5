"""Influence as 64-bit integers: each arc's share of the strength of the node that it points to.

Integer sums do not depend on their order, so a node's fate does not depend on the order in which
its neighbours are infected. A whole strength is 2^60, which is finer than a float64 sum.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from wcascade.compiler.intrinsics import opaque
from wcascade.compiler.jit import inline, kernel
from wcascade.model.parameters import Floats, Indices, Words
from wcascade.montecarlo.draws import EdgeWeights
from wcascade.networks.graph import Graph

WHOLE = 2.0**60
_LIFT = 2.0**200  # keeps WHOLE / strength finite for the tiniest strength
_NO_WEIGHTS, _NO_COUNTERS = np.empty(0, np.uint64), np.empty(0, np.uint32)


class Arcs(NamedTuple):
    """Arc a, from the node whose row holds it, adds weight[a] to what neighbours[a] feels."""

    start: Indices
    neighbours: Indices
    weight: Words  # empty where every arc has `common_weight`
    common_weight: int
    # Where each layer is tested by itself, the weight goes to a counter for that node and layer,
    # number N + node * layers + layer. Otherwise this is empty.
    counter: Indices
    strength: Floats  # q_k at each counter, in the weights' own units


@inline
def weight_of(arcs: Arcs, arc: int) -> int:
    return arcs.weight[arc] if len(arcs.weight) else uint64(arcs.common_weight)


def weigh_arcs(graph: Graph, weights: EdgeWeights, layers: int) -> Arcs:
    """`layers` is 0 unless each is tested by itself."""
    counter = graph.neighbours
    if layers:
        assert graph.edge_type is not None
        counter = graph.neighbours * np.uint32(layers) + graph.edge_type[graph.edge_of_arc]
        counter += np.uint32(graph.nodes)
    # A node's strength is then the sum over its own row.
    by_rows = not (layers or graph.directed)
    strength, spare = np.empty(graph.nodes * (1 + layers)), np.empty(graph.nodes * (1 + layers))
    weight, common = _NO_WEIGHTS, 0
    if weights.are_equal:
        common = _count_arcs(graph.start, counter, by_rows, weights.values[0], strength, spare)
        if not common:
            weight = spare.view(np.uint64)[counter]
    else:
        weight = np.empty(len(counter), np.uint64)
        rows = graph.start, counter, graph.edge_of_arc, by_rows
        _share_by_weight(*rows, weights.values, weights.type_of_edge, strength, spare, weight)
    return Arcs(
        graph.start, graph.neighbours, weight, common, counter if layers else _NO_COUNTERS, strength
    )


@kernel
def _count_arcs(
    start: Indices, counter: Indices, by_rows: bool, weight: float, strength: Floats, spare: Floats
) -> int:
    """Leaves the share of each counter's arcs in `spare`. Gives it if all are alike, and else 0."""
    if by_rows:
        for node in range(len(strength)):
            strength[node] = start[1:][node] - start[node]
    else:
        strength[:] = 0
        for arc in range(len(counter)):
            strength[counter[arc]] += 1
    share, differences = spare.view(np.uint64), 0
    for at in range(len(strength)):
        differences += strength[at] != strength[0]
    for at in range(len(strength) if differences else 1):
        share[at] = int64(WHOLE / max(strength[at], 1.0)) + 1
    for at in range(len(strength)):
        strength[at] *= weight
    return 0 if differences else int64(share[0])


@kernel
def _share_by_weight(
    start: Indices,
    counter: Indices,
    edge_of_arc: Indices,
    by_rows: bool,
    values: Floats,
    type_of_edge: NDArray[np.uint16] | None,
    strength: Floats,
    scale: Floats,
    weight: Words,
) -> None:
    as_floats, arc = weight.view(np.float64), uint64(0)
    for node, end in enumerate(start[1:]):
        total = 0.0
        while arc < end:
            edge = edge_of_arc[arc]
            as_floats[arc] = own = values[edge if type_of_edge is None else type_of_edge[edge]]
            total, arc = total + own, opaque(arc + uint64(1))
        strength[node] = total
    if not by_rows:
        strength[:] = 0
        for arc in range(len(weight)):
            strength[counter[arc]] += as_floats[arc]
    for at in range(len(strength)):
        scale[at] = WHOLE / (strength[at] * _LIFT) if strength[at] > 0 else 0.0
    for arc in range(len(weight)):
        own = as_floats[arc]
        # Rounded up, so that no positive weight vanishes.
        weight[arc] = int64(own * _LIFT * scale[counter[arc]]) + int(own > 0)
