"""Why a point is faster or slower than sigma = 0: the classes that gain or lose their threshold."""

from dataclasses import dataclass

import numpy as np

from wcascade.errors import InputError
from wcascade.model import classes
from wcascade.model.boundaries import require_classes
from wcascade.model.parameters import Floats, Ints
from wcascade.model.point import Point
from wcascade.model.threshold import meets_threshold

MAX_VECTORS = 20_000
MAX_CLASSES = 2_000_000


@dataclass(frozen=True, eq=False)
class Change:
    """What the weights do to the nodes of one degree vector."""

    degree_vector: Ints
    share: float
    gained: Ints  # (class, edge_type): m that meet the threshold only with weights; likeliest first
    lost: Ints  # and those that meet it only without
    balance: float  # the share of all nodes that gain, less those that lose
    weight: float  # the two shares together


@dataclass(frozen=True, eq=False)
class Explanation:
    weights: Floats
    infected_share: float  # the chance that a neighbour is infected, at which shares are taken
    changes: list[Change]  # those that matter most first
    share_left_out: float


def explain(point: Point) -> Explanation:
    """A cascade is decided early, so classes are weighed by how common they are just before it."""
    rule, types = require_classes(point, "explain")
    vectors, share = classes.commonest_degree_vectors(point.degrees, types.shares, MAX_VECTORS)
    kept = int(np.searchsorted(np.cumsum(np.prod(vectors + 1.0, axis=1)), MAX_CLASSES))
    if kept == 0:
        raise InputError(f"One kind of node alone has over {MAX_CLASSES:,} classes to explain.")
    vectors, share = vectors[:kept], share[:kept]
    owner, m = classes.infected_vectors(vectors)
    weighted, unweighted = (
        meets_threshold(
            classes.strength(m, w), classes.strength(vectors, w)[owner], rule.phi, rule.absolute
        )
        for w in (types.values, np.full(len(types.values), point.weights.mean))
    )
    k = vectors[owner]
    log_factorial = classes.log_factorials(int(k.max()))
    log_ways = (log_factorial[k] - log_factorial[m] - log_factorial[k - m]).sum(axis=1)
    infected, healthy = m.sum(axis=1), (k - m).sum(axis=1)

    def mass_at(nu: float) -> Floats:
        return share[owner] * np.exp(log_ways + infected * np.log(nu) + healthy * np.log1p(-nu))

    # The onset: where the nodes that meet their threshold first match half of the infected.
    levels = np.geomspace(0.01, 0.5, 18)
    onset = next((nu for nu in levels if mass_at(nu)[weighted | unweighted].sum() > nu / 2), 0.5)
    mass = mass_at(onset)
    ends = np.searchsorted(owner, np.arange(kept + 1))
    changes = []
    for row in range(kept):
        its = ends[row] + np.argsort(-mass[ends[row] : ends[row + 1]], kind="stable")
        gained, lost = its[weighted[its] > unweighted[its]], its[weighted[its] < unweighted[its]]
        gain, loss = float(mass[gained].sum()), float(mass[lost].sum())
        changes.append(
            Change(vectors[row], float(share[row]), m[gained], m[lost], gain - loss, gain + loss)
        )
    changes.sort(key=lambda change: -change.weight)
    return Explanation(types.values, float(onset), changes, max(0.0, 1 - float(share.sum())))
