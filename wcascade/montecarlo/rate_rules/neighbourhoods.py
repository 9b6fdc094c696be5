"""What each node feels of its neighbours, kept up as they flip.

Weights are 64-bit integers, on a scale of each receiving node's own: the power of two that puts
its strength between 2^60 and 2^61, which is finer than a float64 sum. Integer sums never drift, so
a node whose neighbours have all recovered feels exactly 0, however long the run.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from wcascade.compiler.jit import kernel, subroutine
from wcascade.compiler.rates import CompiledRates, node_rate
from wcascade.model.parameters import Floats, Indices, Ints
from wcascade.networks.graph import Graph

Flags = NDArray[np.uint8]

# Side by side in memory, since a rate needs them all.
NODE = np.dtype(
    [
        ("felt", np.int64),  # q_m, in units of `unit`
        ("unit", np.float64),
        ("q_k", np.float64),
        ("m", np.int32),
        ("k", np.int32),
    ],
    align=True,
)
ONE = uint64(1)


class Neighbourhoods(NamedTuple):
    """While its source is infected, arc a adds weight[a] to what neighbours[a] feels."""

    start: Indices
    neighbours: Indices
    weight: Ints
    nodes: NDArray[np.void]  # of NODE
    infected: Flags


def all_susceptible(graph: Graph, edge_weights: Floats, q_k: Floats, k: Floats) -> Neighbourhoods:
    network = Neighbourhoods(
        graph.start,
        graph.neighbours,
        np.empty(len(graph.neighbours), np.int64),
        np.empty(graph.nodes, NODE),
        np.zeros(graph.nodes, np.uint8),
    )
    # 2^(60 - floor(log2(q_k))), from the float's exponent bits
    scale = (np.minimum(2106 - (q_k.view(np.int64) >> 52), 2046) << 52).view(np.float64)
    totals = np.zeros(graph.nodes, np.int64)
    _weigh(network, graph.edge_of_arc, edge_weights, scale, k, totals)
    return network


def susceptible_copy(network: Neighbourhoods) -> Neighbourhoods:
    """With the same arcs, and a state of its own in which no node is infected."""
    # numpy copies records field by field, which is many times slower than copying bytes.
    nodes = network.nodes.view(np.int64).copy().view(NODE)
    copy = network._replace(nodes=nodes, infected=np.empty_like(network.infected))
    set_state(copy, np.empty(0, np.uint32))
    return copy


@kernel
def _weigh(
    network: Neighbourhoods,
    edge_of_arc: Indices,
    edge_weights: Floats,
    scale: Floats,
    k: Floats,
    totals: Ints,
) -> None:
    neighbours, weight = network.neighbours, network.weight
    for arc in range(len(neighbours)):
        # Rounded up, so that no positive weight vanishes.
        weight[arc] = int64(np.ceil(edge_weights[edge_of_arc[arc]] * scale[neighbours[arc]]))
    for arc in range(len(neighbours)):
        totals[neighbours[arc]] += weight[arc]
    for node in range(len(totals)):
        its = network.nodes[node]
        its["felt"], its["m"], its["k"], its["unit"] = 0, 0, int64(k[node]), 1 / scale[node]
        # So q_k is the q_m of a node whose neighbours are all infected, to the bit.
        its["q_k"] = totals[node] * its["unit"]


@kernel
def flip(network: Neighbourhoods, node: int) -> int:
    """Gives +1 for an infection and -1 for a recovery."""
    step = 1 - 2 * int64(network.infected[node])
    network.infected[node] = step > 0
    for arc in range(uint64(network.start[node]), uint64(network.start[node + ONE])):
        its = network.nodes[network.neighbours[arc]]
        its["felt"] += step * network.weight[arc]
        its["m"] += step
    return step


@subroutine
def rate_of(network: Neighbourhoods, rates: CompiledRates, node: int) -> float:
    """F(q_m, q_k, m, k) for a susceptible node, and R for an infected one."""
    its, infected = network.nodes[node], network.infected[node]
    q_m = its["felt"] * its["unit"]
    return node_rate(rates.address, rates.constants, infected, q_m, its["q_k"], its["m"], its["k"])


@kernel
def set_state(network: Neighbourhoods, infected: Indices) -> None:
    """Makes just these nodes infected."""
    for node in range(len(network.nodes)):
        its = network.nodes[node]
        its["felt"], its["m"], network.infected[node] = 0, 0, 0
    for node in infected:
        flip(network, uint64(node))


def flagged(flags: NDArray[np.uint8 | np.bool_]) -> Indices:
    return np.flatnonzero(flags.view(np.bool_)).astype(np.uint32)
