"""The model that every peer runs: the paper's Fig. 2a at one (sigma, phi)."""

import json
import random
import sys
from collections.abc import Callable
from typing import Any

NODES, DEGREE, P = 10_000, 7, 2e-4
TARGET = 7500
TIE_FACTOR = 1 - 1e-9


def bimodal_graph(sigma: float, seed: int) -> Any:
    import networkx as nx

    graph, coin = nx.random_regular_graph(DEGREE, NODES, seed), random.Random(-seed - 1)
    signs = {edge: coin.choice((-1, 1)) for edge in graph.edges}
    nx.set_edge_attributes(graph, {e: 1 + sigma * sign for e, sign in signs.items()}, "weight")
    return graph


def answer(run: Callable[..., tuple[float, float]]) -> None:
    """Each case in the first argument is run once, with a seed of its own."""
    cases = json.loads(sys.argv[1])
    print(json.dumps([run(*case, seed=seed) for seed, case in enumerate(cases, 1)]))
