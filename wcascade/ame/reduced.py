"""The reduced AME of the threshold rule, Eq. 2: one equation for each nu_j, and one for rho."""

import math

import numpy as np

from wcascade.ame import sizes
from wcascade.ame.class_sums import class_sums
from wcascade.ame.integration import System, lsoda_steps
from wcascade.ame.response import ResponseSums
from wcascade.compiled import jit
from wcascade.model.dynamics import Threshold
from wcascade.model.parameters import Floats
from wcascade.model.point import Point
from wcascade.model.weights import EdgeTypes


def response_sums(point: Point, rule: Threshold) -> ResponseSums:
    degrees = sizes.common_degrees(point.degrees)
    types = point.weights.types(point.sigma)
    assert types is not None and EdgeTypes
    return class_sums(degrees, types, rule)


def reduced_system(sums: ResponseSums, rule: Threshold) -> System:
    """The state is (nu_1, ..., nu_n, rho)."""
    evaluate, p, rho0 = sums.evaluate, float(rule.p), float(rule.rho0)
    ceiling = max(rho0, 1 - rule.immune)

    def derivative(t: float, state: Floats) -> Floats:
        change = evaluate(state)
        _relax(t, state, change, p, rho0, ceiling - rho0)
        return change

    start = np.full(sums.types + 1, rho0)
    # A cascade can grow from the smallest beginning, so that sets the scale of the error.
    atol = sums.tolerance * max(rho0, derivative(0.0, start).max(), 1e-280) / 10
    return System(
        start=start,
        steps=lambda: lsoda_steps(derivative, start, sums.tolerance, atol, first_step=1e-5),
        rho=lambda state: state[-1],
        observe=lambda states: states[-1:],
        tolerance=sums.tolerance,
        negligible=atol,
        slowest_rate=p or 1.0,
        ceiling=ceiling,
        ends_at_ceiling=p > 0,
        recovers=False,
    )


@jit
def _relax(t: float, state: Floats, sums: Floats, p: float, rho0: float, open_share: float) -> None:
    """Turn the sums of Eq. 10 into g_j - nu_j and h - rho, in place.

    Only `open_share` of the nodes, those neither seeds nor immune, follow the rule.
    """
    f_t = p - (1 - p) * math.expm1(-p * t)  # 1 - (1 - p) exp(-p t), without cancellation
    for j in range(len(state)):
        sums[j] = rho0 - state[j] + open_share * (f_t + (1 - f_t) * sums[j])
