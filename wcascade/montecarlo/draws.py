"""The graph and the weights of each network number, made once for all the cells that use them."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wcascade.model.parameters import Floats
from wcascade.model.streams import Purpose, stream
from wcascade.model.weights import Draws, Edges, EdgeWeights, WeightLaw
from wcascade.montecarlo.case import Case, has_network_types
from wcascade.networks.ensembles import Network
from wcascade.networks.graph import Graph

Value = TypeVar("Value")


class NetworkDraws:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._kept: dict[str, tuple[Hashable, Any]] = {}

    def graph(self, network: Network, number: int) -> Graph:
        number *= network.is_drawn
        return self._keep(
            "graph",
            (id(network), number),
            lambda: network.sample(stream(self._seed, number, Purpose.GRAPH)),
        )

    def weights(self, case: Case, number: int) -> Floats:
        """Of each edge."""
        weights = self.compact_weights(case, number)
        if weights.are_equal:
            return np.full(self.graph(case.network, number).edges, weights.values[0])
        types = weights.type_of_edge
        # Clipping is quicker than checking each type.
        return weights.values if types is None else weights.values.take(types, mode="clip")

    def compact_weights(self, case: Case, number: int) -> EdgeWeights:
        values = case.type_weights
        if values is not None and len(values) == 1:
            return EdgeWeights(values)
        draws = self._draws(case.network, case.weights, number)
        if values is None:
            return EdgeWeights(case.weights.weights(draws, case.sigma))
        return EdgeWeights(values, draws)

    def edge_types(self, case: Case, number: int) -> NDArray[np.uint16] | None:
        if has_network_types(case.network, case.weights):
            return self.graph(case.network, number).edge_type
        is_discrete = case.weights.types(0.0) is not None
        return self._draws(case.network, case.weights, number) if is_discrete else None

    def _draws(self, network: Network, law: WeightLaw, number: int) -> Draws:
        def draw() -> Draws:
            graph = self.graph(network, number)
            edges = Edges(graph.edges, graph.edge_type, graph.edge_weight)
            return law.draw(stream(self._seed, number, Purpose.WEIGHTS), edges)

        return self._keep("draws", (id(network), id(law), number), draw)

    def _keep(self, name: str, key: Hashable, make: Callable[[], Value]) -> Value:
        """Only the last value is kept. It goes before the next is made, as it may be large."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept.pop(name, None)
            self._kept[name] = key, make()
        return self._kept[name][1]
