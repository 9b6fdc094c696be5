"""The curves phi_c(sigma) at which classes (k, m) gain or lose their threshold."""

from dataclasses import dataclass

import numpy as np

from wcascade.errors import InputError
from wcascade.model import classes
from wcascade.model.dynamics import Threshold
from wcascade.model.parameters import Floats, Ints
from wcascade.model.point import Point
from wcascade.model.threshold import TIE_TOLERANCE
from wcascade.model.weights import EdgeTypes

MAX_CLASSES = 50_000
MAX_TYPES = 100


@dataclass(frozen=True, eq=False)
class Boundaries:
    degree_vector: Ints  # (class, edge_type)
    infected_vector: Ints  # (class, edge_type)
    phi_c: Floats  # (class, sigma); NaN for a node with no strength
    share: Floats  # (class): of the nodes that have this degree vector
    effect: Ints  # (class): +1 speeds the cascade, -1 slows it, 0 does neither
    share_left_out: float  # of the nodes, where the classes are too many


def require_classes(point: Point, purpose: str) -> tuple[Threshold, EdgeTypes]:
    """The rule and the edge types, where nodes fall into classes with a sharp threshold."""
    types = point.weights.types(point.sigma)
    if not isinstance(point.dynamics, Threshold):
        raise InputError(
            f"{purpose} needs dynamics of kind threshold: {point.dynamics.kind} has no threshold "
            "for a class to meet."
        )
    if types is None or len(types.shares) > MAX_TYPES:
        raise InputError(
            f"{purpose} needs weights of at most {MAX_TYPES} distinct values, which these "
            f"{point.weights.kind} weights are not. Use bimodal, discrete or signed weights."
        )
    if point.degrees.k[-1] == 0:
        raise InputError(f"{purpose} needs a network with edges. Raise its degree.")
    return point.dynamics, types


def class_boundaries(point: Point, sigmas: Floats, max_m: int) -> Boundaries:
    """phi_c = m.w / k.w for each class with 1 <= |m| <= max_m; m.w under the absolute rule.

    The point's own sigma and phi play no part. The commonest degree vectors come first.
    """
    rule, types = require_classes(point, "boundaries")
    vectors, share = classes.commonest_degree_vectors(point.degrees, types.shares, MAX_CLASSES)
    kept = classes.vectors_within(vectors, MAX_CLASSES, max_m)
    if kept == 0:
        raise InputError(f"One kind of node alone has over {MAX_CLASSES:,} classes. Lower --max-m.")
    complete = kept == classes.count_degree_vectors(point.degrees, len(types.shares))
    owner, m = classes.infected_vectors(vectors[:kept], max_m)
    owner, m = owner[m.any(axis=1)], m[m.any(axis=1)]
    k = vectors[owner]

    def curve(sigma: float) -> Floats:
        at_sigma = point.weights.types(sigma)
        assert at_sigma is not None
        q_m, q_k = classes.strength(m, at_sigma.values), classes.strength(k, at_sigma.values)
        phi_c = np.full(len(m), np.nan)
        return np.divide(q_m, 1.0 if rule.absolute else q_k, out=phi_c, where=q_k > 0)

    # Weights are linear in sigma, so a curve keeps to one side of its unweighted value.
    rise = curve((point.weights.sigma_max or 0.0) / 2) / curve(0.0) - 1
    return Boundaries(
        degree_vector=k,
        infected_vector=m,
        phi_c=np.column_stack([curve(sigma) for sigma in sigmas]),
        share=share[owner],
        effect=np.where(np.abs(rise) > TIE_TOLERANCE, np.sign(rise), 0).astype(np.int8),
        share_left_out=0.0 if complete else max(0.0, 1 - float(share[:kept].sum())),
    )
