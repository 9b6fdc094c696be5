"""The number of events in a run of EoN's fast_SIS."""

import time

import EoN
import numpy as np
from common import answer, bimodal_graph


def run(beta: float, rho0: float, t_max: float, seed: int) -> tuple[float, float]:
    graph, rng = bimodal_graph(0.5, seed), np.random.default_rng(seed)
    start = time.process_time()
    times, _, _ = EoN.fast_SIS(
        graph, beta, 1, rho=rho0, tmax=t_max, transmission_weight="weight", rng=rng
    )
    return len(times) - 1, time.process_time() - start


answer(run)
