"""A lattice for the law of the mean of c weights, for each count c up to the largest degree.

A law is an array over slots: first the `nodes`, which stand for a smooth density in log w; then
the mean 0; then the count's commonest exact means, its atoms, which keep ties exact. The law for a
count comes from those for its two halves, by a table of where the mean of each two slots falls.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wcascade.ame import sizes
from wcascade.ame.weight_masses import LEAST_ATOM, WeightMasses
from wcascade.model.parameters import Floats, Ints

# Every count up to this has its own law, and those below it have atoms. Beyond, four in each
# doubling have one, and the counts between them are interpolated.
EVERY_COUNT = 24
_SAME_MEAN = 1e-12


@dataclass(frozen=True)
class Axis:
    """Nodes at positions 0, 1, ...: even in log w around the mean weight, wider in the tails."""

    centre: float
    width: float
    first: float
    spacing: float
    nodes: int

    @classmethod
    def around(cls, masses: WeightMasses, nodes: int) -> "Axis":
        positive = masses.values > 0
        logs, shares = np.log(masses.values[positive]), masses.shares[positive]
        # Among weights of 0, a mean can lie far below the least positive weight.
        low, high = logs.min() - (0 if positive.all() else math.log(64)), logs.max()
        high = max(high, low + 1e-11)
        centre = math.log(np.sum(masses.values * masses.shares))
        spread = np.average((logs - np.average(logs, weights=shares)) ** 2, weights=shares) ** 0.5
        width = max(spread, (high - low) / 30)
        first, last = np.arcsinh((np.array([low, high]) - centre) / width)
        spacing = (last - first) / (nodes - 3)  # a spare node at each end
        return cls(centre, width, first - spacing, spacing, nodes)

    def weight(self, position: Floats | Ints) -> Floats:
        return np.exp(self.centre + self.width * np.sinh(self.first + self.spacing * position))

    def position(self, weight: Floats) -> Floats:
        scaled = (np.log(np.maximum(weight, 1e-300)) - self.centre) / self.width
        return ((np.arcsinh(scaled) - self.first) / self.spacing).clip(0.501, self.nodes - 1.501)


class Counts(NamedTuple):
    """The counts that have a law, ascending from 0. Arrays have one row for each."""

    count: Ints
    halves: Ints  # (rows, 2): the rows of two counts that sum to this one
    slots: Ints  # how many are in use
    mean: Floats  # (rows, slots): the mean weight that each slot stands for; atoms ascend
    falls: Floats  # (rows, slots, slots), float32: the position of the mean of the halves' slots


@dataclass(frozen=True, eq=False)
class Lattice:
    axis: Axis
    counts: Counts
    shares: Floats  # of the slots of count 1, which are the edge types. A node's may be negative


def interpolation(distance: Floats) -> Floats:
    """A node's part of a mass at this distance: quadratic, so that the variance is kept too."""
    size = np.abs(distance)
    beside = (size - 1) * (size - 2) / 2
    near = (distance > -0.5) & (distance <= 0.5)
    return np.where(near, 1 - size**2, np.where((distance > -1.5) & (distance <= 1.5), beside, 0))


def build_lattice(masses: WeightMasses, k_max: int, keep_atoms: bool, refinement: int) -> Lattice:
    axis = Axis.around(masses, sizes.LATTICE_NODES * refinement)
    nodes, every = axis.nodes, EVERY_COUNT * refinement
    most_atoms = sizes.LATTICE_ATOMS * refinement if keep_atoms and masses.exact else 0
    count = _counts(max(k_max, 1), every, 4 * refinement)
    halves = count.searchsorted(np.column_stack([count // 2, count - count // 2]))

    # Zero and the atoms of each count, with the shares that they have before any infection.
    first_atoms, first_shares, first_falls = _place(masses.values, masses.shares, axis, most_atoms)
    atoms, shares = [np.zeros(1), first_atoms], [np.ones(1), first_shares]
    node_means = axis.weight(np.arange(nodes))
    tables = []
    for row in range(2, len(count)):
        parts = [np.append(node_means, atoms[half]) * count[half] for half in halves[row]]
        exact = [np.pad(shares[half], (nodes, 0)) for half in halves[row]]
        room = most_atoms if count[row] < every else 0
        *placed, table = _place(np.add.outer(*parts) / count[row], np.outer(*exact), axis, room)
        atoms.append(placed[0])
        shares.append(placed[1])
        tables.append(table)

    slots = nodes + np.array([len(means) for means in atoms])
    mean = np.zeros((len(count), slots.max() + 1))  # a spare slot, for the last one's neighbour
    falls = np.zeros((len(count), slots.max(), slots.max()), np.float32)
    for row, means in enumerate(atoms):
        mean[row, : slots[row]] = np.append(node_means, means)
    for row, table in enumerate(tables, 2):
        falls[row, : table.shape[0], : table.shape[1]] = table
    return Lattice(
        axis,
        Counts(count, halves, slots, mean, falls),
        _spread(first_falls, masses.shares, slots[1]),
    )


def _counts(k_max: int, every: int, in_doubling: int) -> Ints:
    counts = list(range(every + 1))
    doubled = np.geomspace(every / 2, every, in_doubling + 1)[1:].round().astype(int)
    while counts[-1] < k_max:
        doubled *= 2
        counts.extend(doubled)
    return np.array(counts[: np.searchsorted(counts, k_max) + 1], np.int64)


def _place(means: Floats, shares: Floats, axis: Axis, room: int) -> tuple[Floats, Floats, Floats]:
    """Choose up to `room` atoms among `means`. Returns 0 and the atoms, their shares, and the
    position of every mean: its own slot if it is one of those, else its place among the nodes."""
    falls = np.where(means > 0, axis.position(means), axis.nodes).ravel()
    zero_share = shares[means == 0].sum()
    order = np.flatnonzero((means > 0) & (shares > 0) & (room > 0))
    order = order[np.argsort(means.ravel()[order], kind="stable")]
    ascending = means.ravel()[order]
    is_new = np.diff(ascending, prepend=0) > _SAME_MEAN * ascending
    group = np.cumsum(is_new) - 1
    in_group = np.bincount(group, shares.ravel()[order])
    chosen = np.argsort(-in_group, kind="stable")[:room]
    chosen = np.sort(chosen[in_group[chosen] >= LEAST_ATOM])
    kept = np.isin(group, chosen)
    falls[order[kept]] = axis.nodes + 1 + chosen.searchsorted(group[kept])
    return (
        np.append(0.0, ascending[is_new][chosen]),
        np.append(zero_share, in_group[chosen]),
        falls.reshape(means.shape),
    )


def _spread(positions: Floats, shares: Floats, slots: int) -> Floats:
    nearest = np.ceil(positions - 0.5).astype(int)
    law = np.zeros(slots + 1)
    for slot in (nearest - 1, nearest, nearest + 1):
        law += np.bincount(slot, shares * interpolation(positions - slot), slots + 1)
    return law[:slots]
