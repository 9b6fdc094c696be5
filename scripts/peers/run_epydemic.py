"""t_a by epydemic, as a process with one set of nodes for each of the two rates."""

import time
from typing import Any

import epydemic
from common import NODES, TARGET, TIE_FACTOR, P, answer, bimodal_graph


class Cascade(epydemic.Process):
    def build(self, parameters: dict[str, Any]) -> None:
        self.setMaximumTime(float("inf"))
        self.waiting, self.ready = self.addLocus("waiting"), self.addLocus("ready")
        for locus, rate in ((self.waiting, P), (self.ready, 1.0)):
            self.addEventPerElement(locus, rate, self.infect)

    def setUp(self, parameters: dict[str, Any]) -> None:
        self.started = time.process_time()  # epydemic has copied the graph by now
        self.adjacency, self.lack = self.network().adj, {}
        for node, q_k in self.network().degree(weight="weight"):
            self.lack[node] = parameters["phi"] * q_k * TIE_FACTOR
            self.waiting.add(node)

    def infect(self, t: float, node: int) -> None:
        lack = self.lack
        (self.ready if lack.pop(node) <= 0 else self.waiting).discard(node)
        for other, edge in self.adjacency[node].items():
            if lack.get(other, 0) > 0:
                lack[other] -= edge["weight"]
                if lack[other] <= 0:
                    self.waiting.discard(other)
                    self.ready.add(other)
        if self.atEquilibrium(t):
            self.outcome = t, time.process_time() - self.started

    def atEquilibrium(self, t: float) -> bool:
        return NODES - len(self.lack) >= TARGET


def run(sigma: float, phi: float, seed: int) -> tuple[float, float]:
    cascade = Cascade()
    dynamics = epydemic.StochasticDynamics(cascade, bimodal_graph(sigma, seed))
    dynamics.set({"phi": phi}).run(fatal=True)
    return cascade.outcome


answer(run)
