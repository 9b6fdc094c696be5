"""The integer totals behind rho, F and the edge shares, kept up as nodes flip."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcascade.compiled import inline
from wcascade.model.parameters import Floats
from wcascade.networks.graph import Indices

Counts = NDArray[np.int64]


class Request(NamedTuple):
    """What a run must give before it stops."""

    target: int  # the number of infected nodes that defines t_a
    t_max: float
    to_the_end: bool
    times: Floats


class Series(NamedTuple):
    """Totals over runs, to which each run adds. An array that is not recorded is empty."""

    infected: Counts  # (2, time): the number of infected nodes, and its square
    census: Counts  # (status, m, time): susceptible nodes by their infected neighbours
    exposure: Counts  # (2, edge_type, time): arcs from the infected to the susceptible, infected


class Exposure(NamedTuple):
    """One run's arcs out of infected nodes, by type. All empty unless edges are recorded."""

    type_of_arc: NDArray[np.uint16]
    of_node: Indices  # (node, edge_type): the paper's m_j
    total: Counts  # (2, edge_type): summed over the susceptible, and over the infected


@inline
def move_exposure(exposure: Exposure, node: int, now_infected: int) -> None:
    """A node has flipped: the arcs into it count for its new state."""
    for edge_type in range(exposure.total.shape[1]):
        exposure.total[1 - now_infected, edge_type] -= exposure.of_node[node, edge_type]
        exposure.total[now_infected, edge_type] += exposure.of_node[node, edge_type]


@inline
def expose(exposure: Exposure, arc: int, node: int, is_infected: int, change: int) -> None:
    """The source of `arc`, which ends at `node`, has become infected (+1) or recovered (-1)."""
    edge_type = exposure.type_of_arc[arc]
    exposure.of_node[node, edge_type] += change
    exposure.total[is_infected, edge_type] += change


@inline
def record(series: Series, moment: int, infected: int, exposure: Exposure) -> None:
    series.infected[0, moment] += infected
    series.infected[1, moment] += infected * infected
    for state in range(2):
        for edge_type in range(series.exposure.shape[1]):
            series.exposure[state, edge_type, moment] += exposure.total[state, edge_type]
