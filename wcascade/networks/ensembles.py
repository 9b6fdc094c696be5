"""Where a realisation's graph comes from: a degree law, or one network for them all."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wcascade.model.degrees import DegreeLaw, DegreeTable
from wcascade.model.parameters import Floats, Ints
from wcascade.networks.degree_sequences import draw_degrees
from wcascade.networks.edges import EdgeList

if TYPE_CHECKING:  # it imports numba, which checking a spec does not need
    from wcascade.networks.graph import Graph


class GeneratedNetwork:
    directed = False

    def __init__(self, law: DegreeLaw) -> None:
        self.nodes = law.n
        self.degrees = law.table()
        self.edges = round(self.nodes * self.degrees.mean / 2)

    @property
    def facts(self) -> dict[str, Any]:
        return {"nodes": self.nodes, "edges": self.edges, "mean_degree": self.degrees.mean}

    def graph(self, rng: np.random.Generator) -> "Graph":
        from wcascade.networks.configuration import configuration_graph

        return configuration_graph(draw_degrees(self.degrees, self.nodes, rng), rng)

    def find(self, names: Sequence[str]) -> Ints:
        """The nodes are named 0 to n - 1. An unknown name gives -1."""
        numbers = [int(name) if name.isdecimal() and len(name) < 12 else -1 for name in names]
        return np.array(
            [
                number if str(number) == name and number < self.nodes else -1
                for number, name in zip(numbers, names, strict=True)
            ]
        )


class FixedNetwork:
    def __init__(self, edges: EdgeList) -> None:
        self.edge_list = edges
        self.nodes = edges.nodes
        self.edges = len(edges.source)
        self.directed = edges.directed

    @property
    def facts(self) -> dict[str, Any]:
        counts = {"nodes": self.nodes, "edges": self.edges}
        mean_degree = self.edges * (1 if self.directed else 2) / self.nodes
        return counts | {"mean_degree": mean_degree} | self.edge_list.report

    @cached_property
    def degrees(self) -> DegreeTable:
        """As measured; on a directed network, the incoming degrees."""
        edges = self.edge_list
        tally = np.bincount(self._sum_at(edges.target, edges.source, None))
        return DegreeTable.of(np.arange(len(tally)), tally)

    @cached_property
    def own_strength(self) -> Floats:
        """By the file's weights; on a directed network, the outgoing ones."""
        edges = self.edge_list
        strength = self._sum_at(edges.source, edges.target, edges.weight)
        # Equal strengths must stay tied, whatever the order of their sums.
        return np.round(strength, 12 - math.ceil(math.log10(np.abs(strength).max() or 1)))

    def graph(self, rng: np.random.Generator) -> "Graph":
        return self._graph

    def find(self, names: Sequence[str]) -> Ints:
        return self.edge_list.names.find(names)

    @cached_property
    def _graph(self) -> "Graph":
        from wcascade.networks.graph import graph_of

        return graph_of(self.edge_list)

    def _sum_at(self, ends: Ints, other_ends: Ints, weights: Floats | None) -> Any:
        total = np.bincount(ends, weights, self.nodes)
        return total if self.directed else total + np.bincount(other_ends, weights, self.nodes)


Network = GeneratedNetwork | FixedNetwork
