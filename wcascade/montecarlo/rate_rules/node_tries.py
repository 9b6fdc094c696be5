"""Any rule whose rates have a known bound, by thinning (Lewis and Shedler, 1979).

Each node is tried at the rate of its bound, whatever the state, and flips with the chance
rate / bound. The tries are known in advance, and no neighbour's rate is ever updated.
"""

import numpy as np
from numba import int64, uint64

from wcascade.compiler.intrinsics import prefetch
from wcascade.compiler.jit import kernel, subroutine
from wcascade.compiler.random import unit
from wcascade.model.parameters import Floats, Indices
from wcascade.montecarlo.rate_rules.chances import Chances, exact_chance
from wcascade.montecarlo.rate_rules.gauges import FINE_BITS, flip, gauges_of, infected_in
from wcascade.montecarlo.rate_rules.lottery import Lottery, prize_at
from wcascade.montecarlo.rate_rules.neighbourhoods import ONE
from wcascade.montecarlo.rate_rules.steady_tries import SteadyTries
from wcascade.montecarlo.rate_rules.stretch import Log, Order, Stretch
from wcascade.montecarlo.rate_rules.tables import Tables

_BATCH = 256
_ARCS_IN_CACHE = 150_000


class NodeTries:
    def __init__(self, tables: Tables, chances: Chances) -> None:
        self.tables, self.chances = tables, chances
        self.close_share = 0.0  # of the latest tries: those that the table could not settle

    def enter(self, infected: Indices) -> None:
        self.gauges = gauges_of(self.chances.wiring, infected)

    def advance(self, order: Order) -> Stretch:
        log, batch = self.tables.log, (np.empty(_BATCH, np.uint32), np.empty(_BATCH))
        tries = SteadyTries(order, self.chances.total, log)
        changes, close = _try_nodes(self.chances, self.gauges, tries.order, log, *batch)
        self.close_share = close / order.tries
        return tries.stretch(changes)

    def infected_nodes(self) -> Indices:
        return infected_in(self.gauges)

    def cost(self, changes: int, duration: float) -> float:
        degree = self.tables.mean_degree
        a_try = 3.5 + self.close_share * (30 + 4 * degree)
        return a_try * self.chances.total * duration + changes * (15 + 2 * degree)


@kernel
def _try_nodes(
    chances: Chances, gauges: Indices, order: Order, log: Log, nodes: Indices, luck: Floats
) -> tuple[int, int]:
    """Gives the number of changes, and of tries that the table could not settle."""
    changes, close, infected = uint64(0), 0, order.infected
    for first in range(0, order.tries, _BATCH):
        _draw_nodes(chances.lottery, len(gauges), order.key, first, nodes, luck)
        if len(chances.wiring.arcs) > _ARCS_IN_CACHE:
            _fetch_arcs(chances, gauges, nodes, luck)
        for i in range(min(_BATCH, order.tries - first)):
            node = uint64(nodes[i])
            entry = uint64(gauges[node] >> FINE_BITS)
            if luck[i] >= chances.most[entry]:
                continue
            if luck[i] >= chances.least[entry]:
                close += 1
                if luck[i] >= exact_chance(chances, gauges, node):
                    continue
            infected += flip(chances.wiring, gauges, node)
            log.node[changes], log.infected[changes] = node, infected
            log.try_number[changes] = first + i
            changes += ONE
    return int64(changes), close


@subroutine
def _fetch_arcs(chances: Chances, gauges: Indices, nodes: Indices, luck: Floats) -> None:
    """Starts loading the arcs of the nodes that look set to flip."""
    start, arcs = chances.wiring.start, chances.wiring.arcs
    for i in range(_BATCH):
        node = uint64(nodes[i])
        may_flip = uint64(luck[i] < chances.most[uint64(gauges[node] >> FINE_BITS)])
        prefetch(arcs, may_flip * start[node])
        prefetch(arcs, may_flip * (start[node + ONE] - ONE))


@subroutine
def _draw_nodes(
    lottery: Lottery, count: int, key: int, first: int, nodes: Indices, luck: Floats
) -> None:
    """Each try's node, and a number from 0 to 1 that its chance must be above."""
    if len(lottery):
        for i in range(_BATCH):
            draws = uint64(2 * (first + i))
            nodes[i] = prize_at(lottery, unit(key, draws) * count)
            luck[i] = unit(key, draws + ONE)
    else:
        for i in range(_BATCH):
            place = unit(key, uint64(first + i)) * count
            nodes[i], luck[i] = int64(place), place - int64(place)
