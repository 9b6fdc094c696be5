"""From runs to the reported numbers. No result depends on how the runs were grouped."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcascade.model.parameters import Floats

Arrays = dict[str, NDArray[Any]]


def add_up(batches: Iterable[Arrays]) -> Arrays:
    """The series of `Simulator.run` batches of the same cases, in the order of their runs."""
    totals: Arrays = {}
    for batch in batches:
        for name, array in batch.items():
            if name == "rate_sums":
                for run in range(array.shape[1]):  # floats, so one by one
                    totals[name] = totals.get(name, 0.0) + array[:, run]
            elif name in totals:
                totals[name] += array.astype(np.int64)
            else:
                totals[name] = array.astype(np.int64)
    return totals


@np.errstate(invalid="ignore", divide="ignore")
def mean_and_error(runs: Floats) -> tuple[Floats, Floats]:
    """Over the last axis, leaving out NaN. The error of a single run is NaN."""
    runs = np.ascontiguousarray(runs)  # numpy's order of summing follows the layout
    known = ~np.isnan(runs)
    count = known.sum(axis=-1)
    mean = np.where(known, runs, 0).sum(axis=-1) / count
    squares = np.where(known, (runs - mean[..., None]) ** 2, 0).sum(axis=-1)
    return mean, np.where(count > 1, np.sqrt(squares / (count * (count - 1))), np.nan)


@np.errstate(invalid="ignore", divide="ignore")
def relative_time(runs: Floats, baseline: Floats) -> tuple[Floats, Floats]:
    """t_r from paired runs of t_a, and its error by the delta method. NaN if any run is."""
    mean, baseline_mean = runs.mean(axis=-1), baseline.mean(axis=-1)
    baseline_mean = np.where(baseline_mean > 0, baseline_mean, np.nan)
    _, error = mean_and_error(runs - (mean / baseline_mean)[..., None] * baseline)
    return (baseline_mean - mean) / baseline_mean, error / baseline_mean


@np.errstate(invalid="ignore", divide="ignore")
def rho_and_error(infected: NDArray[np.int64], runs: int, nodes: NDArray[Any]) -> tuple[Any, Any]:
    """From (case, 2, time) sums of the count and of its square, and each case's N."""
    total, squares = infected[:, 0], infected[:, 1]
    # Centred in integers, where nothing cancels. An overflow on the way wraps back.
    centre, excess = np.divmod(total, runs)
    centred = (squares - centre * (total + excess)).view(np.uint64) - excess**2 / runs
    error = np.sqrt(centred / (runs * (runs - 1))) if runs > 1 else np.full(total.shape, np.nan)
    return total / (runs * nodes[:, None]), error / nodes[:, None]


@np.errstate(invalid="ignore")
def infection_rate(totals: Arrays, p: Floats) -> Floats:
    """F (case, m, time). Under the threshold rule, a node is waiting, ready or immune."""
    census = totals["census"]
    rates = totals.get("rate_sums")
    if rates is None:
        rates = p[:, None, None] * census[:, 0] + census[:, 1]
    return rates / census.sum(axis=1)


@np.errstate(invalid="ignore")
def edge_shares(exposure: NDArray[np.int64]) -> tuple[Floats, Floats]:
    """E_II and E_SI, each (case, edge_type, time)."""
    shares = exposure / exposure.sum(axis=2, keepdims=True)
    return shares[:, 1], shares[:, 0]
