"""The general kernel against EoN's fast_SIS, and the cost of recording F and the edge shares."""

from typing import Any

import numpy as np
from measuring import RESULT, row, run, spec, start_table
from peer_runs import python_for, run_peer

import wcascade

REPEATS = 5
NODES, BETA, RHO0, T_MAX = 10_000, 0.3, 0.1, 20


def seconds_a_run(runs: int, **changes: Any) -> float:
    few, many = (
        run("simulate", spec(**changes, realisations=count)).cpu for count in (1, runs + 1)
    )
    return (many - few) / runs


def sis() -> None:
    common = {"grid": {"sigma": 0.5}, "record": {"times": {"start": 0, "stop": T_MAX, "num": 201}}}
    rules = {
        "built in": {"kind": "sis", "beta": BETA, "gamma": 1},
        "custom": {"kind": "custom", "infect": f"{BETA} * q_m", "recover": 1},
    }
    seconds = {name: np.empty(REPEATS) for name in rules}
    for i in range(REPEATS):
        for name, rule in rules.items():
            # Halved, since each realisation is also run at sigma = 0.
            seconds[name][i] = seconds_a_run(30, dynamics=rule | {"rho0": RHO0}, **common) / 2
    # Nodes recover at rate 1, and the infections are the recoveries and the net gain.
    result = wcascade.load(RESULT)
    rho = result["mc/rho"][0]
    events = NODES * (2 * np.trapezoid(rho, result.coords["time"]) + rho[-1] - RHO0)
    rate = events / seconds["built in"]
    row(f"SIS, {events:,.0f} events a run", rate.tolist(), "events/s")
    ratio = seconds["custom"] / seconds["built in"]
    row("... as a custom rule", ratio.tolist(), "x the time", at_most=1.5)
    if python := python_for("EoN"):
        counts, costs = np.array(run_peer(python, "run_EoN_sis", [(BETA, RHO0, T_MAX)] * REPEATS)).T
        row(
            f"EoN's fast_SIS, {counts.mean():,.0f} events a run",
            (counts / costs).tolist(),
            "events/s",
        )
        row("... wcascade over EoN", (rate / np.median(counts / costs)).tolist(), "x", at_least=30)


def observables() -> None:
    grid = {"sigma": [0, 0.3, 0.7], "phi": 0.25, "p": [2e-4 + i * 1e-15 for i in range(10)]}
    cost = {"": [], "rho": [], "rho F edges": []}
    for _ in range(REPEATS):
        for series, seconds in cost.items():
            seconds.append(
                seconds_a_run(300, dynamics={}, grid=grid, record={"series": series.split()})
            )
    observed = np.array(cost["rho F edges"])
    row(
        "A run with rho, F and edges, over one with rho",
        (observed / cost["rho"]).tolist(),
        "x",
        at_most=3,
    )
    row(
        "... over one with no series, which stops at t_a",
        (observed / cost[""]).tolist(),
        "x",
        at_most=3,
    )


if __name__ == "__main__":
    run("simulate", spec(dynamics={"kind": "voter"}, grid={"sigma": 0}, t_max=1))
    start_table()
    sis()
    observables()
