"""Cells: the grid points at which the same classes meet their threshold, and so run alike."""

import numpy as np

from wcascade.model import classes
from wcascade.model.degrees import DegreeTable
from wcascade.model.dynamics import Dynamics, Threshold
from wcascade.model.parameters import Floats, Ints
from wcascade.model.threshold import TIE_FACTOR
from wcascade.model.weights import WeightLaw

# With more classes than this, hardly two points share a cell, and the search is wasted.
MAX_CLASSES = 20_000
# A point with a class this near the very edge of the tie rule keeps a cell to itself, since
# two ways of rounding could put the class on different sides.
_ROUNDING = 1e-12


def find_cells(
    degrees: DegreeTable, weights: WeightLaw, dynamics: Dynamics, sigmas: Floats, phis: Floats
) -> Ints:
    """For each point of the (sigma, phi) plane, the flat index of the first point of its cell."""
    points = np.arange(len(sigmas) * len(phis)).reshape(len(sigmas), len(phis))
    types = weights.types(0.0)
    if (
        types is None
        or not isinstance(dynamics, Threshold)
        or dynamics.phi_sd > 0
        or len(degrees.k) > MAX_CLASSES
        or classes.count_classes(degrees, len(types.shares)) * len(types.shares) > 2 * MAX_CLASSES
    ):
        return points

    vectors, _ = classes.degree_vectors(degrees, types.shares)
    owner, m = classes.infected_vectors(vectors)
    # A set of classes is known by the sum of its members' random 128-bit tags.
    tags = np.random.default_rng(0).integers(2**64, size=(len(m), 2), dtype=np.uint64)
    keys = np.zeros((*points.shape, 3), np.uint64)
    for row, sigma in enumerate(sigmas):
        at_sigma = weights.types(sigma)
        assert at_sigma is not None
        q_k = classes.strength(vectors, at_sigma.values)[owner]
        q_m = classes.strength(m, at_sigma.values)
        largest_phi = np.full(len(m), -1.0)
        np.divide(q_m, 1.0 if dynamics.absolute else q_k, out=largest_phi, where=q_k > 0)
        order = np.argsort(largest_phi)
        unmet, unmet_nearby = (
            np.searchsorted(largest_phi[order], phis * TIE_FACTOR * nudge)
            for nudge in (1 - _ROUNDING, 1 + _ROUNDING)
        )
        tag_sums = np.zeros((len(m) + 1, 2), np.uint64)
        np.cumsum(tags[order], axis=0, out=tag_sums[1:])
        keys[row, :, :2] = tag_sums[unmet]
        keys[row, :, 2] = np.where(unmet == unmet_nearby, 0, points[row] + 1)
    as_bytes = keys.view(np.dtype((np.void, 24))).ravel()
    _, first, cell = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first[cell].reshape(points.shape)
