"""What the simulator is asked: the cases, and the terms that they all share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wcascade.model import counts
from wcascade.model.dynamics import Dynamics, Threshold
from wcascade.model.network_weights import ByType
from wcascade.model.parameters import Floats, Indices
from wcascade.model.streams import Purpose, stream
from wcascade.model.weights import WeightLaw
from wcascade.montecarlo.record import M_BINS, Wanted
from wcascade.networks.ensembles import Network
from wcascade.networks.given import GivenNetwork

_NOBODY = np.empty(0, np.uint32)


def draws_networks(network: Network, weights: WeightLaw) -> bool:
    """Whether runs on one network have something random in common."""
    return network.is_drawn or weights.is_drawn


def has_network_types(network: Network, weights: WeightLaw) -> bool:
    """Whether the edge types that are recorded are the network's, and not the weight law's."""
    return network.has_layers or isinstance(weights, ByType)


@dataclass(frozen=True, eq=False)
class RunTerms:
    seed: int
    runs_per_network: int
    target: float
    t_max: float
    wanted: Wanted
    edge_types: int = 0  # of the exposure; 0 where it is not wanted
    m_count: int = M_BINS  # the census is needed for m below this

    @cached_property
    def seed_key(self) -> Any:
        """Number r of this stream is the key of realisation r."""
        return np.uint64(stream(self.seed, 0, Purpose.RUNS).bit_generator.random_raw())


class Start(NamedTuple):
    """How each run on one graph chooses its seeds and its immune nodes."""

    seeds: Indices  # of every run
    drawn_seeds: int  # how many more are drawn
    pool: Indices  # from which; empty for all the nodes
    with_neighbours: bool
    drawn_immune: int


@dataclass(frozen=True, eq=False)
class Case:
    """One cell's parameters. Cases share these objects where they are equal."""

    network: Network
    weights: WeightLaw
    sigma: float
    rule: Dynamics
    # Those that the spec gives by name or by a column:
    seeds: Indices
    immune: Indices

    @property
    def shares_networks(self) -> bool:
        return draws_networks(self.network, self.weights)

    @cached_property
    def type_weights(self) -> Floats | None:
        """The weight of each edge type; just one at sigma = 0; None for continuous weights."""
        if self.sigma == 0:
            return np.array([self.weights.mean], float)
        types = self.weights.types(self.sigma)
        return types.values if types else None

    @property
    def start_key(self) -> tuple[Any, ...]:
        """Equal for two cases on one network if their runs start alike."""
        rule = self.rule
        counted = rule.seeds and rule.seeds.count
        return id(self.seeds), counted, rule.rho0, getattr(rule, "immune_share", 0.0)

    def start(self, row_start: Indices) -> Start:
        """`row_start` is the graph's, from which the degrees are taken."""
        rule, nodes = self.rule, self.network.nodes
        immune = counts.nearest(rule.immune_share, nodes) if isinstance(rule, Threshold) else 0
        asked = rule.seeds
        if asked is None:
            return Start(_NOBODY, counts.nearest(rule.rho0, nodes), _NOBODY, False, immune)
        if asked.random or asked.neighbourhood:
            return Start(_NOBODY, asked.count, _NOBODY, bool(asked.neighbourhood), immune)
        if len(self.seeds):
            return Start(self.seeds, 0, _NOBODY, False, immune)
        rank = np.diff(row_start).astype(float)
        if asked.top_strength:
            assert isinstance(self.network, GivenNetwork)
            rank = self.network.own_strength.astype(float)
        rank[self.immune] = -np.inf
        last = np.partition(rank, -asked.count)[-asked.count]
        above, tied = (np.flatnonzero(at).astype(np.uint32) for at in (rank > last, rank == last))
        # Those that tie for the last places are drawn in each run, so the error bar shows it.
        return Start(above, asked.count - len(above), tied, False, immune)
