"""t_a by graph-tool's binary threshold dynamics.

They have no memory and no spontaneous infection. So each node gets a loop heavy enough to keep it
infected, and Python makes every update spontaneous with chance p, between batches of the others.
"""

import time

import graph_tool
import numpy as np
from common import DEGREE, NODES, TARGET, TIE_FACTOR, P, answer
from graph_tool import dynamics, generation


def run(sigma: float, phi: float, seed: int) -> tuple[float, float]:
    graph_tool.seed_rng(seed)
    rng = np.random.default_rng(seed)
    pairs = generation.random_graph(NODES, lambda: DEGREE, directed=False, n_iter=10).get_edges()
    weights = np.tile(np.where(rng.random(len(pairs)) < 0.5, 1 + sigma, 1 - sigma), 2)
    arcs = np.vstack([pairs, pairs[:, ::-1]])
    q_k = np.bincount(arcs[:, 1], weights)
    graph = graph_tool.Graph()
    graph.add_edge_list(np.vstack([arcs, np.arange(NODES).repeat(2).reshape(-1, 2)]))
    state = dynamics.BinaryThresholdState(
        graph,
        w=graph.new_ep("double", np.concatenate([weights, 2 * q_k])),
        h=graph.new_vp("double", phi * q_k * TIE_FACTOR / (DEGREE + 1)),  # it multiplies by k
        r=0.0,
        s=graph.new_vp("int32_t"),
    )

    start, infected = time.process_time(), state.get_state().a
    count = updates = 0
    next_spontaneous = rng.geometric(P)
    while count < TARGET:
        # No more updates than nodes to go, so that the target is not overshot.
        if batch := int(min(next_spontaneous - updates - 1, TARGET - count)):
            count += state.iterate_async(niter=batch)
            updates += batch
        else:
            node = rng.integers(NODES)
            count += 1 - int(infected[node])
            infected[node] = 1
            updates += 1
            next_spontaneous += rng.geometric(P)
    return updates / NODES, time.process_time() - start


answer(run)
