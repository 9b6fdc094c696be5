"""The threshold rule, tabulated on a lattice. u and v are the mean weights of a node's m infected
and s susceptible neighbours."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from wcascade.ame.lattice import Axis, Lattice, interpolation
from wcascade.ame.response import met_share
from wcascade.model.dynamics import Threshold
from wcascade.model.parameters import Floats
from wcascade.model.threshold import TIE_FACTOR

# A node's density reaches this far on each side of it.
_NODE_REACH = 1.5
# Thresholds are within this many phi_sd of phi, but for 1e-15 of them.
_THRESHOLD_REACH = 8.0


class LatticeRule(NamedTuple):
    """The threshold rule as a function of u and of the load y: log(s v / m), or log(1 / m) under
    the absolute rule, where the susceptible side has no say."""

    absolute: bool
    met: Floats  # (nodes, columns): the share that meet it, by u's node and y's column
    first_load: float  # y in the first column
    columns_per_load: float
    log_mean: Floats  # of `Counts.mean`; 0 under the absolute rule
    atom_position: Floats  # where each of `Counts.mean` lies among the nodes
    atom_met: Floats  # absolute rule: the share that meet it, for each of `Counts.mean`
    phi: float  # with the tolerance for ties
    phi_sd: float
    met_by_none: float  # the share that meet it with q_m = 0 < q_k
    met_by_all: float  # fractional rule: the share that meet it with q_m = q_k > 0


def tabulate_rule(rule: Threshold, lattice: Lattice, k_max: int, columns: int) -> LatticeRule:
    axis, counts = lattice.axis, lattice.counts
    first, last = _loads_in_doubt(rule, axis, k_max)
    loads = np.linspace(first, last, columns)
    needed = rule.phi * TIE_FACTOR
    if rule.phi_sd > 0:
        met = _met_on_average(rule, axis, loads)
    else:
        odds = needed if rule.absolute else needed / (1 - needed)
        met = _part_above(axis, odds * np.exp(loads))
    atom_q_m = counts.of[:, None] * counts.mean
    return LatticeRule(
        absolute=rule.absolute,
        met=met,
        first_load=float(first),
        columns_per_load=float((columns - 1) / (last - first)) if last > first else 0.0,
        log_mean=np.log(np.maximum(counts.mean, 1e-300)) * (not rule.absolute),
        atom_position=axis.inner_position(counts.mean),
        atom_met=met_share(atom_q_m, atom_q_m, rule),
        phi=float(needed),
        phi_sd=float(rule.phi_sd),
        met_by_none=float(met_share(0.0, 1.0, rule)),
        met_by_all=float(met_share(1.0, 1.0, rule)),
    )


def _loads_in_doubt(rule: Threshold, axis: Axis, k_max: int) -> Floats:
    """The range of the loads that can occur, narrowed to those that some u meet and some do not."""
    ends = np.array([-_NODE_REACH - 1, axis.nodes + _NODE_REACH])
    log_u = np.log(axis.weight(ends))
    thresholds = rule.phi * TIE_FACTOR + rule.phi_sd * _THRESHOLD_REACH * np.array([1, -1])
    thresholds = np.maximum(thresholds, 1e-300)
    if rule.absolute:
        return np.clip(log_u - np.log(thresholds), -math.log(k_max), 0)
    in_doubt = log_u - logit(np.minimum(thresholds, 1 - 1e-16))
    return np.clip(in_doubt, log_u[0] - math.log(k_max), log_u[1] + math.log(k_max))


def _part_above(axis: Axis, least_u: Floats) -> Floats:
    """Shape (nodes, columns): the part of each node's density that lies above each `least_u`."""
    edges = np.linspace(-_NODE_REACH, _NODE_REACH, 3 * 256 + 1)
    below = np.append(0, np.cumsum(interpolation((edges[1:] + edges[:-1]) / 2)))
    distance = axis.position(least_u) - np.arange(axis.nodes)[:, None]
    return 1 - np.interp(distance, edges, below / below[-1])


def _met_on_average(rule: Threshold, axis: Axis, loads: Floats, samples_a_node: int = 8) -> Floats:
    """Shape (nodes, columns): the share that meet their threshold, over each node's density."""
    samples = (np.arange((axis.nodes + 2) * samples_a_node) + 0.5) / samples_a_node - _NODE_REACH
    density = interpolation(samples - np.arange(axis.nodes)[:, None]) / samples_a_node
    q_m = np.outer(axis.weight(samples), np.exp(-loads))  # fractional rule: in units of s v
    return density @ met_share(q_m, q_m + 1, rule)
