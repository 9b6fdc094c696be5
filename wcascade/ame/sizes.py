"""How large a system is, and so which method sums it. Nothing here depends on sigma or phi."""

import functools
import math
from typing import Literal

import numpy as np

from wcascade.model import classes
from wcascade.model.degrees import DegreeTable
from wcascade.model.parameters import Floats, Ints

# The share of the nodes, and of the edges' ends, that each of the two cuts below may leave out.
TAIL = 1e-10

# Up to this many classes times types, summing them one by one is the quickest way. It must not
# be less than `cells.find_cells` accepts: only that sum is blind to sigma and phi themselves.
FEW_CLASSES = 40_000
MAX_SUMMED_CLASSES = 10_000_000  # times types
MAX_DEGREE_PAIRS = 4_000_000

Method = Literal["classes", "two types", "lattice"]


@functools.lru_cache(maxsize=8)
def common_degrees(degrees: DegreeTable) -> DegreeTable:
    """Without the rarest degrees, which together hold at most `TAIL` of the nodes and edges."""
    kept = _common(degrees.share * np.maximum(1, degrees.k / (degrees.mean or 1)))
    return degrees if kept.all() else DegreeTable.of(degrees.k[kept], degrees.share[kept])


def common_vectors(degrees: DegreeTable, shares: Floats) -> tuple[Ints, Floats]:
    """Degree vectors, shape (vectors, types), and their shares of the nodes, which sum to 1.

    Those left out hold at most `TAIL` of the nodes, and of the edges of each type.
    """
    vectors, share = classes.degree_vectors(degrees, shares)
    edge_bias = (vectors / shares).max(axis=1) / (degrees.mean or 1)
    kept = _common(share * np.maximum(1, edge_bias))
    return vectors[kept], share[kept] / share[kept].sum()


def count_classes(degrees: DegreeTable, types: int) -> float:
    """As `classes.count_classes`, but quick: inf where the largest degree alone has over 1e9."""
    if types == 1:
        return float(np.sum(degrees.k + 1))
    k, boxes = int(degrees.k[-1]), 2 * types
    if math.lgamma(k + boxes) - math.lgamma(k + 1) - math.lgamma(boxes) > math.log(1e9):
        return math.inf
    return classes.count_classes(degrees, types)


@functools.lru_cache(maxsize=8)
def reduced_method(degrees: DegreeTable, types: int | None, varied_thresholds: bool) -> Method:
    """The way to take the sums of Eq. 10. `types` is None for continuous weights."""
    if types is None:
        return "lattice"
    size = count_classes(degrees, types) * types
    if size <= FEW_CLASSES:
        return "classes"
    if types <= 2 and not varied_thresholds and count_pairs(degrees, types) <= MAX_DEGREE_PAIRS:
        return "two types"
    return "classes" if size <= MAX_SUMMED_CLASSES else "lattice"


def count_pairs(degrees: DegreeTable, types: int) -> float:
    """About how many degree vectors of one or two types are common enough to be summed."""
    if types == 1:
        return len(degrees.k)
    return float(np.minimum(degrees.k + 1, 7 * np.sqrt(degrees.k) + 1).sum())


def _common(mass: Floats) -> Ints:
    """Whether each entry remains once the smallest, up to `TAIL` in all, are dropped."""
    order = np.argsort(mass, kind="stable")
    kept = np.empty(len(mass), bool)
    kept[order] = np.cumsum(mass[order]) > TAIL
    return kept
