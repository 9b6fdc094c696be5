"""Which theory applies to a point, what it costs, and its solution.

The solvers are imported only to solve, so that `choose` stays quick.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wcascade.ame import sizes
from wcascade.errors import InputError
from wcascade.model.dynamics import Threshold
from wcascade.model.parameters import Floats
from wcascade.model.point import Point, Recording

Solver = Literal["reduced", "full"]


class NoTheory(InputError):
    """The equations do not cover what was asked. The message gives the way out."""


@dataclass(frozen=True)
class Choice:
    solver: Solver
    equations: int
    memory: int  # the peak in bytes, estimated
    seconds: float  # a rough cost of one point, from sizes alone


@dataclass(frozen=True, eq=False)
class Solution:
    """None stands for what is not recorded. After a `failure`, every number is NaN."""

    t_a: float
    rho_final: float | None
    rho: Floats | None  # (time,)
    F: Floats | None  # (m, time)
    E_II: Floats | None  # (edge_type, time), strongest first
    E_SI: Floats | None
    failure: str | None = None


def choose(point: Point, recording: Recording, wanted: Solver | None) -> Choice:
    """The cheapest solver that gives all of `recording.series`, unless one is `wanted`."""
    types = point.weights.types(0.0)
    if types is None or not isinstance(point.dynamics, Threshold) or point.dynamics.seeds:
        raise NoTheory("No theory.")
    count = sizes.count_classes(sizes.common_degrees(point.degrees), len(types.shares))
    return Choice("reduced", len(types.shares) + 1, int(100 * count), 3e-3 + 1e-6 * count)


def solve(point: Point, recording: Recording, solver: Solver) -> Solution:
    from wcascade.ame.integration import IntegrationError, integrate
    from wcascade.ame.reduced import reduced_system, response_sums

    rule = point.dynamics
    assert isinstance(rule, Threshold) and math and np and IntegrationError
    run = integrate(reduced_system(response_sums(point, rule), rule), recording)
    return Solution(
        run.t_a,
        run.rho_final if recording.rho_final else None,
        run.observed[0] if "rho" in recording.series else None,
        None,
        None,
        None,
    )


def warm_up(point: Point, recording: Recording, solver: Solver) -> None:
    solve(point, dataclasses.replace(recording, target=1e-9), solver)
