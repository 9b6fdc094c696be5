"""SIS by tries that ignore the state: Harris's graphical construction.

Each node is cured at rate gamma, infected or not. Each edge is a contact at rate beta w, after
which both ends are infected if one was. The tries are known in advance, so the processor can fetch
many at once, and it has no branch to guess.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from wcascade.compiler.jit import kernel, subroutine
from wcascade.compiler.random import unit
from wcascade.model.parameters import Floats, Indices, Words
from wcascade.montecarlo.rate_rules.formulas import SisRates
from wcascade.montecarlo.rate_rules.lottery import NO_LOTTERY, Lottery, lottery_of, prize_at
from wcascade.montecarlo.rate_rules.neighbourhoods import Flags, flagged
from wcascade.montecarlo.rate_rules.steady_tries import SteadyTries
from wcascade.montecarlo.rate_rules.stretch import Log, Order, Stretch
from wcascade.montecarlo.rate_rules.tables import Tables

_BATCH = 512
_HALF, _LOWER_HALF = uint64(32), uint64(2**32 - 1)


class Contacts(NamedTuple):
    """Each edge is one word: its source in the upper half, and its target in the lower."""

    pairs: Words  # where all weights are equal
    lottery: Lottery  # of pairs, where they are not
    total_weight: float
    both_ways: bool


def contacts_of(tables: Tables) -> Contacts:
    graph = tables.graph
    pairs, weights = np.empty(graph.edges + 1, np.uint64), np.empty(graph.edges + 1)
    arcs = graph.start, graph.neighbours, graph.edge_of_arc, tables.edge_weights
    count = _list_pairs(*arcs, graph.directed, pairs, weights)
    if count == 0:  # a draw must find something, though it is never used
        return Contacts(np.zeros(1, np.uint64), NO_LOTTERY, 0.0, True)
    pairs, weights = pairs[:count], weights[:count]
    total, both_ways = float(weights.sum()), not graph.directed
    if weights.min() == weights.max():
        return Contacts(pairs, NO_LOTTERY, total, both_ways)
    return Contacts(pairs[:0].copy(), lottery_of(pairs, weights), total, both_ways)


class EdgeTries:
    def __init__(self, tables: Tables, rates: SisRates) -> None:
        self.tables, self.rates = tables, rates

    def enter(self, infected: Indices) -> None:
        self.infected = np.zeros(self.tables.graph.nodes, np.uint8)
        self.infected[infected] = 1

    def advance(self, order: Order) -> Stretch:
        contacts, log = self.tables.kept(contacts_of), self.tables.log
        cures = self.rates.gamma * len(self.infected)
        total = cures + self.rates.beta * contacts.total_weight
        batch = np.empty(_BATCH), np.empty(_BATCH, np.uint64)
        tries = SteadyTries(order, total, log)
        changes = _try_edges(contacts, cures / total, self.infected, tries.order, log, *batch)
        return tries.stretch(changes)

    def infected_nodes(self) -> Indices:
        return flagged(self.infected)

    def cost(self, changes: int, duration: float) -> float:
        tables, (beta, gamma) = self.tables, self.rates
        return 6 * duration * (gamma * tables.graph.nodes + beta * tables.total_weight)


@kernel
def _try_edges(
    contacts: Contacts,
    cure_share: float,
    is_infected: Flags,
    order: Order,
    log: Log,
    draws: Floats,
    pairs: Words,
) -> int:
    """Gives the number of changes. A cure is a pair of one node with itself."""
    changes, infected = uint64(0), order.infected
    both_ways = int64(contacts.both_ways)
    for first in range(0, order.tries, _BATCH):
        _draw_pairs(contacts, cure_share, len(is_infected), order.key, first, draws, pairs)
        for i in range(min(_BATCH, order.tries - first)):
            source, target = pairs[i] >> _HALF, pairs[i] & _LOWER_HALF
            at_source, at_target = int64(is_infected[source]), int64(is_infected[target])
            is_contact = int64(source != target)
            now_at_source = (at_source | (at_target & both_ways)) & is_contact
            now_at_target = (at_source | at_target) & is_contact
            is_infected[source], is_infected[target] = now_at_source, now_at_target
            changed = (now_at_source ^ at_source) | (now_at_target ^ at_target)
            infected += changed * (2 * is_contact - 1)
            # Written either way. The next try overwrites it, unless it was a change.
            log.node[changes] = target if at_source else source
            log.infected[changes], log.try_number[changes] = infected, first + i
            changes += uint64(changed)
    return int64(changes)


@subroutine
def _draw_pairs(
    contacts: Contacts,
    cure_share: float,
    nodes: int,
    key: int,
    first: int,
    draws: Floats,
    pairs: Words,
) -> None:
    """A draw below `cure_share` picks a node, and one above it an edge."""
    edges = max(len(contacts.pairs), len(contacts.lottery))
    per_node = nodes / max(cure_share, 2.0**-53)
    per_edge = edges / max(1 - cure_share, 2.0**-53)
    for i in range(_BATCH):
        draws[i] = unit(key, uint64(first + i))
    if len(contacts.lottery):
        for i in range(_BATCH):
            pairs[i] = prize_at(contacts.lottery, max(draws[i] - cure_share, 0.0) * per_edge)
    else:
        for i in range(_BATCH):
            edge = int64(max(draws[i] - cure_share, 0.0) * per_edge)
            pairs[i] = contacts.pairs[uint64(min(edge, edges - 1))]
    for i in range(_BATCH):
        node = uint64(int64(min(draws[i] * per_node, nodes - 1.0)))
        pairs[i] = (node << _HALF | node) if draws[i] < cure_share else pairs[i]


@kernel
def _list_pairs(
    start: Indices,
    neighbours: Indices,
    edge_of_arc: Indices,
    edge_weights: Floats,
    directed: bool,
    pairs: Words,
    weights: Floats,
) -> int:
    """Lists each edge that can carry an infection, and gives their number."""
    count = 0
    for source in range(len(start) - 1):
        for arc in range(uint64(start[source]), uint64(start[source + 1])):
            target = int64(neighbours[arc])
            pairs[count] = uint64(source) << _HALF | uint64(target)
            weights[count] = edge_weights[edge_of_arc[arc]]
            is_listed = (source != target) if directed else (source < target)
            count += int64(is_listed & (weights[count] > 0))
    return count
