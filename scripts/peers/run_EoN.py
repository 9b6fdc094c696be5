"""t_a by EoN's Gillespie algorithm for complex contagion."""

import contextlib
import random
import time
from typing import Any

import EoN
from common import TARGET, TIE_FACTOR, P, answer, bimodal_graph


class Reached(Exception):
    """EoN has no other way to stop at a target."""


class Clock(random.Random):
    """EoN's choice from a list costs O(N) with a numpy generator. This one also keeps the time."""

    now = 0.0

    def exponential(self, scale: float) -> float:
        delay = scale * self.expovariate(1)
        self.now += delay
        return delay


def run(sigma: float, phi: float, seed: int) -> tuple[float, float]:
    graph, clock = bimodal_graph(sigma, seed), Clock(seed + 1000)
    start = time.process_time()
    lack = {node: phi * q_k * TIE_FACTOR for node, q_k in graph.degree(weight="weight")}
    spared = len(graph) - TARGET

    def rate(_: Any, node: int, status: dict[int, str], *__: Any) -> float:
        if status[node] == "I":
            return 0
        return P if lack[node] > 0 else 1

    def whose_rates_change(_: Any, node: int, *__: Any) -> list[int]:
        del lack[node]
        if len(lack) <= spared:
            raise Reached
        ready = []
        for other, edge in graph.adj[node].items():
            if lack.get(other, 0) > 0:
                lack[other] -= edge["weight"]
                if lack[other] <= 0:
                    ready.append(other)
        return ready

    with contextlib.suppress(Reached):
        EoN.Gillespie_complex_contagion(
            graph,
            rate,
            lambda *_: "I",
            whose_rates_change,
            dict.fromkeys(graph, "S"),
            return_statuses=["I"],
            tmax=float("inf"),
            rng=clock,
        )
    return clock.now, time.process_time() - start


answer(run)
