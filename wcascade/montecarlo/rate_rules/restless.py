"""Thinning for a calm state, in which few nodes are likely to flip.

A try with a high `luck` can flip only a restless node: one whose chance may be above `calm`. So the
tries with luck under `calm` go to all nodes, as in `node_tries.py`, and the others to a list that
holds every restless node.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from wcascade.compiler.jit import kernel, subroutine
from wcascade.compiler.random import exponential, unit
from wcascade.model.parameters import Indices
from wcascade.montecarlo.rate_rules.chances import Chances, exact_chance
from wcascade.montecarlo.rate_rules.gauges import FINE_BITS, flip, gauges_of, infected_in
from wcascade.montecarlo.rate_rules.neighbourhoods import ONE, Flags
from wcascade.montecarlo.rate_rules.stretch import Log, Order, Stretch, timed_stretch
from wcascade.montecarlo.rate_rules.tables import Tables


class Watchlist(NamedTuple):
    """A node that has calmed down stays listed until it is next tried."""

    calm: float
    nodes: Indices  # with room for one more than all
    is_listed: Flags


class Restless:
    """For nodes that all have one bound."""

    def __init__(self, tables: Tables, chances: Chances) -> None:
        self.tables, self.chances = tables, chances
        self.tries_a_change, self.close_share = 2.0, 0.0  # guesses, until a stretch has shown them
        self.listed = self.tries_since_listing = 0

    def enter(self, infected: Indices) -> None:
        self.gauges = gauges_of(self.chances.wiring, infected)
        self._list_afresh()

    def advance(self, order: Order) -> Stretch:
        if self.tries_since_listing > 2 * len(self.gauges):
            self._list_afresh()
        log = self.tables.log
        changes, close, duration, self.listed = _advance(
            self.chances, self.gauges, self.watchlist, self.listed, order, log
        )
        self.tries_since_listing += order.tries
        self.tries_a_change, self.close_share = order.tries / max(changes, 1), close / order.tries
        return timed_stretch(log, changes, order.begin, duration)

    def infected_nodes(self) -> Indices:
        return infected_in(self.gauges)

    def cost(self, changes: int, duration: float) -> float:
        degree = self.tables.mean_degree
        a_try = 30 + self.close_share * (30 + 4 * degree)
        return changes * (a_try * self.tries_a_change + 10 + 3 * degree)

    def _list_afresh(self) -> None:
        """With the `calm` that makes the fewest tries: calm N + (1 - calm) restless nodes."""
        nodes, entries = len(self.gauges), self.gauges >> FINE_BITS
        counts = np.bincount(entries)
        occupied = np.flatnonzero(counts)
        most = self.chances.most[occupied].astype(float)
        ranks = np.argsort(most, kind="stable")
        most, above = most[ranks], nodes - np.cumsum(counts[occupied][ranks])
        calm = float(most[np.argmin(most * nodes + (1 - most) * above)])
        is_listed = self.chances.most.take(entries) > np.float64(calm)
        listed, room = np.flatnonzero(is_listed), np.empty(nodes + 1, np.uint32)
        room[: len(listed)] = listed
        self.watchlist = Watchlist(calm, room, is_listed.view(np.uint8))
        self.listed, self.tries_since_listing = len(listed), 0


@kernel
def _advance(
    chances: Chances, gauges: Indices, watchlist: Watchlist, listed: int, order: Order, log: Log
) -> tuple[int, int, float, int]:
    """Gives the numbers of changes and of close tries, the duration, and the number listed."""
    changes, close, infected, duration = uint64(0), 0, order.infected, 0.0
    calm, start, arcs = watchlist.calm, chances.wiring.start, chances.wiring.arcs
    to_all = calm * len(gauges)
    for number in range(order.tries):
        draws, total = uint64(3 * number), to_all + (1 - calm) * listed
        duration += exponential(order.key, draws) / (total * chances.bound[0])
        t = order.begin + duration
        if t > order.t_max or t == np.inf:
            return int64(changes), close, np.inf, listed
        height, share = unit(order.key, draws + ONE) * total, unit(order.key, draws + uint64(2))
        if height < to_all:
            node, luck = uint64(int64(share * len(gauges))), height / len(gauges)
        else:
            place = uint64(int64(share * listed))
            node, luck = uint64(watchlist.nodes[place]), calm + (height - to_all) / listed
            # Off the list. It is put back below if it is still restless.
            listed -= 1
            watchlist.nodes[place], watchlist.is_listed[node] = watchlist.nodes[uint64(listed)], 0
        entry = uint64(gauges[node] >> FINE_BITS)
        flips = luck < chances.least[entry]
        if (not flips) & (luck < chances.most[entry]):
            close += 1
            flips = luck < exact_chance(chances, gauges, node)
        if flips:
            infected += flip(chances.wiring, gauges, node)
            for arc in range(uint64(start[node]), uint64(start[node + ONE])):
                listed = _watch(chances, gauges, watchlist, listed, uint64(arcs[arc]["target"]))
            log.node[changes], log.infected[changes], log.time[changes] = node, infected, t
            changes += ONE
        listed = _watch(chances, gauges, watchlist, listed, node)
    return int64(changes), close, duration, listed


@subroutine
def _watch(chances: Chances, gauges: Indices, watchlist: Watchlist, listed: int, node: int) -> int:
    """Lists the node if it is restless and not yet listed. Gives the new number listed."""
    is_restless = chances.most[uint64(gauges[node] >> FINE_BITS)] > watchlist.calm
    is_new = int64(is_restless & (watchlist.is_listed[node] == 0))
    watchlist.nodes[uint64(listed)] = node
    watchlist.is_listed[node] += is_new
    return listed + is_new
