"""Drawing degrees that some simple graph has."""

import numpy as np

from wcascade.errors import InputError
from wcascade.model.degrees import DegreeTable
from wcascade.model.parameters import Ints

MAX_DRAWS = 100


def draw_degrees(table: DegreeTable, nodes: int, rng: np.random.Generator) -> Ints:
    if len(table.k) == 1:
        return np.full(nodes, table.k[0])
    for _ in range(MAX_DRAWS):
        degrees = rng.choice(table.k, size=nodes, p=table.share)
        if degrees.sum() % 2:
            # Straight from the other parity, as redrawing until it turns up could take for ever.
            node = rng.integers(nodes)
            mass = table.share * (table.k % 2 != degrees[node] % 2)
            degrees[node] = rng.choice(table.k, p=mass / mass.sum())
        if is_graphical(degrees):
            return degrees
    raise InputError(
        f"No simple graph on n = {nodes} nodes has the degrees drawn, in {MAX_DRAWS} tries: "
        "the hubs find too few partners. Raise network.n, or lower the largest degree."
    )


def is_graphical(degrees: Ints) -> bool:
    """The Erdos-Gallai test, for degrees with an even sum."""
    nodes, largest = len(degrees), int(degrees.max())
    if largest >= nodes:
        return False
    tally = np.bincount(degrees)
    descending = np.repeat(np.arange(largest, -1, -1), tally[::-1])
    sums = np.concatenate([[0], np.cumsum(descending)])
    hubs = np.arange(1, largest + 1)  # a larger group cannot fail
    # The nodes up to `capped` can each take one edge from every hub; the rest, their degree.
    capped = np.maximum(hubs, nodes - np.cumsum(tally)[hubs - 1])
    room = hubs * (hubs - 1) + hubs * (capped - hubs) + sums[-1] - sums[capped]
    return bool(np.all(sums[hubs] <= room))
