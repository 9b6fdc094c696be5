"""The sums of Eq. 9 for continuous weights or many types, without listing classes.

Each slot of the lattice is an edge type with its own nu. A node has m infected and s susceptible
neighbours, with m binomial. Given those, the mean weights u and v on the two sides are
independent, and the threshold compares m u with s v.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from wcascade.ame import sizes
from wcascade.ame.binomials import clipped, fill_binomial, half_width
from wcascade.ame.lattice import Counts, Lattice, build_lattice, interpolation
from wcascade.ame.lattice_laws import laws_of_means, pass_back, spread_over
from wcascade.ame.response import ResponseSums, met_share
from wcascade.ame.weight_masses import WeightMasses
from wcascade.compiled import inline, jit
from wcascade.model.degrees import DegreeTable
from wcascade.model.dynamics import Threshold
from wcascade.model.parameters import Floats, Ints
from wcascade.model.threshold import TIE_FACTOR

_TOLERANCE = 1e-6
# Values of m are left out where their chance is below this times nu.
_CUT = 1e-7
_COLUMNS = 1024
_SAMPLES_A_NODE = 32
_PROBES = 4


class _Rule(NamedTuple):
    """The threshold rule as a function of u and of the load y: log(s v / m), or log(1 / m) under
    the absolute rule, where the susceptible side has no say."""

    absolute: bool
    met: Floats  # (nodes, columns): the share that meet it, by u's node and y's column
    first_load: float  # y in the first column
    columns_per_load: float
    log_mean: Floats  # of `Counts.mean`; 0 under the absolute rule
    atom_position: Floats  # where each of `Counts.mean` lies among the nodes
    atom_met: Floats  # absolute rule: the share that meet it, for each of `Counts.mean`
    odds: float  # fractional rule: atoms meet it where m u >= odds s v
    met_by_none: float  # the share that meet it with q_m = 0 < q_k
    met_by_all: float  # fractional rule: the share that meet it with q_m = q_k > 0


def lattice_sums(
    degrees: DegreeTable, masses: WeightMasses, rule: Threshold, refinement: int = 1
) -> ResponseSums:
    """`refinement` multiplies every resolution, so that the accuracy can be tested."""
    degrees = sizes.thinned_degrees(degrees, sizes.LATTICE_DEGREES * refinement)
    k_max = max(1, int(degrees.k[-1]))
    lattice = build_lattice(masses, k_max, rule.absolute or rule.phi_sd == 0, refinement)
    fill = functools.partial(
        _sum_degrees,
        degrees.k.astype(np.int64),
        degrees.share,
        lattice.shares,
        lattice.counts,
        _tabulate(rule, lattice, k_max, _COLUMNS * refinement),
    )
    return ResponseSums(len(lattice.shares), fill, _TOLERANCE / refinement**3, _probes(lattice))


def _tabulate(rule: Threshold, lattice: Lattice, k_max: int, columns: int) -> _Rule:
    axis, counts = lattice.axis, lattice.counts
    samples = (np.arange((axis.nodes + 2) * _SAMPLES_A_NODE) + 0.5) / _SAMPLES_A_NODE - 1.5
    u = axis.weight(samples)
    # The loads that can occur, narrowed to those at which the outcome is in doubt.
    lightest, heaviest = np.log(u[[0, -1]])
    needed = rule.phi * TIE_FACTOR
    thresholds = np.maximum(needed + rule.phi_sd * np.array([8.0, -8.0]), 1e-300)
    if rule.absolute:
        possible, shifts = (-math.log(k_max), 0.0), np.log(thresholds)
    else:
        possible = (lightest - math.log(k_max), heaviest + math.log(k_max))
        shifts = logit(np.minimum(thresholds, 1 - 1e-16))
    margin = (heaviest - lightest) / 100
    first, last = np.clip([lightest - margin, heaviest + margin] - shifts, *possible)
    q_m = np.outer(u, np.exp(-np.linspace(first, last, columns)))
    basis = interpolation(samples - np.arange(axis.nodes)[:, None]) / _SAMPLES_A_NODE
    atom_q_m = counts.count[:, None] * counts.mean
    return _Rule(
        absolute=rule.absolute,
        met=basis @ met_share(q_m, q_m + 1, rule),
        first_load=float(first),
        columns_per_load=float((columns - 1) / (last - first)) if last > first else 0.0,
        log_mean=np.log(np.maximum(counts.mean, 1e-300)) * (not rule.absolute),
        atom_position=axis.position(counts.mean),
        atom_met=met_share(atom_q_m, atom_q_m, rule),
        odds=0.0 if rule.absolute else needed / (1 - needed),
        met_by_none=float(met_share(0.0, 1.0, rule)),
        met_by_all=float(met_share(1.0, 1.0, rule)),
    )


def _probes(lattice: Lattice) -> tuple[Floats, Floats]:
    """The sums depend on nu(w) mostly through its first few moments."""
    position = lattice.axis.position(lattice.counts.mean[1, : len(lattice.shares)])
    powers = np.vander(2 * position / lattice.axis.nodes - 1, _PROBES).T
    root = np.sqrt(np.abs(lattice.shares) + 1e-6)
    return powers, np.linalg.pinv((powers * root).T) * root


@jit
def _sum_degrees(
    k: Ints, share: Floats, types: Floats, counts: Counts, rule: _Rule, nu: Floats, sums: Floats
) -> None:
    n, nodes = len(types), len(rule.met)
    infected, susceptible = np.empty(n), np.empty(n)
    for j in range(n):
        # The floors leave each side a law when it has no edges yet, or none any more.
        infected[j] = types[j] * max(clipped(nu[j]), 1e-290)
        susceptible[j] = types[j] * max(1 - clipped(nu[j]), 1e-9)
    mean_nu = clipped(infected.sum())
    u_laws = laws_of_means(counts, infected / infected.sum())
    v_laws = laws_of_means(counts, susceptible / susceptible.sum())
    by_load = _met_by_load(counts, rule, u_laws)

    # The chance to meet the threshold as a function of v, summed over the nodes reached along an
    # edge to a susceptible neighbour.
    by_v = np.zeros_like(v_laws)
    met = np.zeros(v_laws.shape[1])
    chance = np.empty(2 * half_width(k[-1]) + 1)
    anyone, z = 0.0, np.sum(k * share)
    for i in range(len(k)):
        first = int((k[i] + 1) * mean_nu) - half_width(k[-1])
        least = _CUT * max(min(mean_nu, 1 - mean_nu), 1e-290)
        start, stop = fill_binomial(k[i], mean_nu, least, chance, first)
        for m in range(start, stop):
            s = k[i] - m
            row, part_before = _between(counts.count, s)
            slots = counts.slots[row]
            _fill_met(counts, rule, u_laws, by_load, m, s, row, nodes, met)
            for v_row, part in ((row, 1 - part_before), (row - 1, part_before)):
                if part > 0:
                    mass = share[i] * chance[m - first] * part
                    reached = mass * s / (z * (1 - mean_nu) * counts.count[v_row]) if s else 0.0
                    anyone += mass * np.dot(met[:slots], v_laws[v_row, :slots])
                    for slot in range(slots):
                        by_v[v_row, slot] += reached * met[slot]
    pass_back(counts, v_laws, by_v)
    for j in range(n):
        sums[j] = min(max(by_v[1, j], 0.0), 1.0)
    sums[n] = min(max(anyone, 0.0), 1.0)


@jit
def _met_by_load(counts: Counts, rule: _Rule, u_laws: Floats) -> Floats:
    """Shape (2, rows, columns): the share that meet the threshold with u on a node, and with any
    positive u, for which the atoms are spread over the nodes."""
    nodes, rows = len(rule.met), len(u_laws)
    on_nodes = np.empty((2 * rows, nodes))
    for row in range(rows):
        on_nodes[row] = on_nodes[rows + row] = u_laws[row, :nodes]
        for slot in range(nodes + 1, counts.slots[row]):
            spread_over(on_nodes[rows + row], rule.atom_position[row, slot], u_laws[row, slot])
    return np.dot(on_nodes, rule.met).reshape(2, rows, -1)


@inline
def _fill_met(
    counts: Counts,
    rule: _Rule,
    u_laws: Floats,
    by_load: Floats,
    m: int,
    s: int,
    v_row: int,
    zero: int,
    met: Floats,
) -> None:
    """Set `met` to the share of the nodes with this m and s that meet the threshold, by v's slot."""
    row, before = _between(counts.count, m)
    other = row - 1 if before > 0 else row
    no_influence = (1 - before) * u_laws[row, zero] + before * u_laws[other, zero]
    anyway = no_influence * rule.met_by_none
    load = math.log((1 if rule.absolute else max(s, 1)) / max(m, 1)) - rule.first_load
    last_column = by_load.shape[2] - 1.000001
    for slot in range(counts.slots[v_row]):
        column = (load + rule.log_mean[v_row, slot]) * rule.columns_per_load
        column = min(max(column, 0.0), last_column)
        left, right = np.uint64(column), np.uint64(column) + np.uint64(1)
        table = np.uint64(slot < zero and not rule.absolute)
        at_left = (1 - before) * by_load[table, row, left] + before * by_load[table, other, left]
        at_right = (1 - before) * by_load[table, row, right] + before * by_load[table, other, right]
        met[slot] = anyway + at_left + (column - left) * (at_right - at_left)

    # Atoms of u are compared exactly.
    atom, enough = counts.slots[row] - 1, 0.0
    if rule.absolute:
        for slot in range(zero + 1, atom + 1):
            enough += u_laws[row, slot] * rule.atom_met[row, slot]
        met[: counts.slots[v_row]] += enough
        met[zero] -= anyway
        return
    for slot in range(counts.slots[v_row] - 1, zero, -1):
        while (
            atom > zero and m * counts.mean[row, atom] >= rule.odds * s * counts.mean[v_row, slot]
        ):
            enough += u_laws[row, atom]
            atom -= 1
        met[slot] += enough
    met[zero] = (1 - no_influence) * rule.met_by_all


@inline
def _between(counts: Ints, count: int) -> tuple[int, float]:
    """The row of the first count at or above this one, and the part that the row before has in it.

    Linear in 1 / count, as the variance of a mean is.
    """
    row = int(np.searchsorted(counts, count))
    if counts[row] == count:
        return row, 0.0
    return row, (1 / count - 1 / counts[row]) / (1 / counts[row - 1] - 1 / counts[row])
