"""t_a by EoN's Gillespie algorithm for complex contagion."""

import time
from typing import Any

import EoN
from common import TARGET, TIE_FACTOR, ListRandom, P, answer, bimodal_graph


def run(sigma: float, phi: float, seed: int) -> tuple[float, float]:
    graph = bimodal_graph(sigma, seed)
    start = time.process_time()
    lack = {node: phi * q_k * TIE_FACTOR for node, q_k in graph.degree(weight="weight")}
    spared = len(graph) - TARGET

    def rate(_: Any, node: int, status: dict[int, str], *__: Any) -> float:
        if status[node] == "I" or len(lack) <= spared:  # with every rate at 0, EoN stops
            return 0
        return P if lack[node] > 0 else 1

    def whose_rates_change(_: Any, node: int, *__: Any) -> list[int]:
        del lack[node]
        if len(lack) <= spared:
            return list(lack)
        ready = []
        for other, edge in graph.adj[node].items():
            if lack.get(other, 0) > 0:
                lack[other] -= edge["weight"]
                if lack[other] <= 0:
                    ready.append(other)
        return ready

    times, infected = EoN.Gillespie_complex_contagion(
        graph,
        rate,
        lambda *_: "I",
        whose_rates_change,
        dict.fromkeys(graph, "S"),
        return_statuses=["I"],
        tmax=float("inf"),
        rng=ListRandom(seed),
    )
    return float(times[infected >= TARGET][0]), time.process_time() - start


answer(run)
