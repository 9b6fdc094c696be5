"""The response function f(k, m), and what the reduced AME asks of any sum over it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from wcascade.model.dynamics import Threshold
from wcascade.model.parameters import Floats
from wcascade.model.threshold import meets_threshold


@dataclass(frozen=True, eq=False)
class ResponseSums:
    """The sums in Eq. 10, as a function of the state (nu_1, ..., nu_n, rho).

    `evaluate` returns a new array of n + 1 chances that a node meets its threshold: for each j,
    that of a node reached along an edge of type j from a susceptible one; last, that of any node.
    """

    types: int
    evaluate: Callable[[Floats], Floats]
    tolerance: float  # the relative error to which the equations are worth integrating


def met_share(q_m: ArrayLike, q_k: ArrayLike, rule: Threshold) -> Floats:
    """The share of the nodes with these strengths that meet their threshold."""
    if rule.phi_sd == 0:
        return meets_threshold(q_m, q_k, rule.phi, rule.absolute).astype(float)
    has_strength = np.greater(q_k, 0)
    influence = np.divide(q_m, 1.0 if rule.absolute else np.where(has_strength, q_k, 1.0))
    with np.errstate(over="ignore"):
        return has_strength * ndtr((influence - rule.phi) / rule.phi_sd)
