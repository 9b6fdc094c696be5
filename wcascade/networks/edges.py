"""A user's network after reading: clean edges, node names, and what was done to get them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray


class NodeNames(Protocol):
    def find(self, names: Sequence[str]) -> NDArray[np.int64]:
        """The index of each named node, or -1 where the network has no such node."""


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edges without loops or repeats, sorted by (source, target).

    An undirected edge stands once, with source < target. Where signs were asked for, `weight`
    is +1, -1, or 0 for a pair whose rows disagree.
    """

    nodes: int
    source: NDArray[np.uint32]
    target: NDArray[np.uint32]
    weight: NDArray[np.float64]
    directed: bool
    names: NodeNames
    report: dict[str, Any] = field(default_factory=dict)  # plain JSON values
    warnings: tuple[str, ...] = ()
