"""The cost of the theory, on average over a plane: the whole command's CPU time, less start-up."""

import json
import subprocess
from typing import Any

from measuring import PLANE, command_line, row, run, saved, spec, start_table

REPEATS = 3
COARSE = {name: axis | {"num": 7} for name, axis in PLANE.items()}
SCALE_FREE = {"kind": "power-law", "n": 10_000, "tau": 2.5, "k_min": 2, "k_max": 1000}


def seconds_a_cell(**changes: Any) -> list[float]:
    source = spec(**changes)
    report = subprocess.check_output(command_line("check", saved(source), "--json"))
    single = source | {"grid": {"sigma": 0, "phi": 0.25}}
    run("solve-ame", source | {"grid": {"sigma": 0.5, "phi": 0.25}})  # fills the compile cache
    cells = json.loads(report)["job"]["cells"] - 1
    return [
        (run("solve-ame", source).cpu - run("solve-ame", single).cpu) / cells
        for _ in range(REPEATS)
    ]


def reduced() -> None:
    row("Reduced AME, k = 7, a cell", seconds_a_cell(), "ms", 1e3, at_most=5)
    lognormal = seconds_a_cell(weights={"kind": "lognormal"}, grid=COARSE)
    row("Reduced AME, lognormal, a point", lognormal, "s", at_most=0.3)
    row(
        "Reduced AME, scale-free, a point",
        seconds_a_cell(network=SCALE_FREE, grid=COARSE),
        "s",
        at_most=1,
    )


def others() -> None:
    poisson = seconds_a_cell(network={"kind": "poisson", "n": 10_000, "z": 7}, grid=COARSE)
    row("Reduced AME, Poisson z = 7, a point", poisson, "s", at_most=0.1)
    row("Full AME, k = 7, a cell", seconds_a_cell(solver="full", grid=COARSE), "s", at_most=0.2)
    observed = seconds_a_cell(record={"series": ["rho", "F", "edges"]}, grid=COARSE)
    row("... with rho, F and edges recorded", observed, "s", at_most=0.2)


if __name__ == "__main__":
    start_table()
    others()
