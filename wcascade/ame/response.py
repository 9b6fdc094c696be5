"""The response function f(k, m), and what the reduced AME asks of any sum over it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from wcascade.model.dynamics import Threshold
from wcascade.model.parameters import Floats
from wcascade.model.threshold import meets_threshold

# For sums that are exact. It gives t_a to about 1e-8.
EXACT_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class ResponseSums:
    """The sums in Eq. 9, as a function of nu.

    `fill(nu, sums)` reads nu[:n] and writes n + 1 chances that a node meets its threshold: for
    each j, that of a node with a susceptible neighbour along an edge of type j; last, that of any.
    """

    types: int
    fill: Callable[[Floats, Floats], None]
    tolerance: float  # the relative error to which the equations are worth integrating
    # Where types are many: (directions, their duals), each of shape (few, n), which span the
    # changes of nu that matter. The Jacobian is then probed along these alone.
    probes: tuple[Floats, Floats] | None = None


def met_share(q_m: ArrayLike, q_k: ArrayLike, rule: Threshold) -> Floats:
    """The share of the nodes with these strengths that meet their threshold."""
    if rule.phi_sd == 0:
        return meets_threshold(q_m, q_k, rule.phi, rule.absolute).astype(float)
    has_strength = np.greater(q_k, 0)
    influence = np.divide(q_m, 1.0 if rule.absolute else np.where(has_strength, q_k, 1.0))
    with np.errstate(over="ignore"):
        return has_strength * ndtr((influence - rule.phi) / rule.phi_sd)
