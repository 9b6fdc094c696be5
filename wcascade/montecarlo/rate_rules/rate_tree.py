"""A sum tree over the nodes' rates: change one, or draw a node in proportion, in O(log N).

Entry i has the children WIDTH i + 1 ... WIDTH i + WIDTH, and the last entries are the nodes.
A sum is always taken afresh from its children, so that no rounding error builds up.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from wcascade.compiler.jit import subroutine
from wcascade.model.parameters import Floats

WIDTH = 4
_WIDTH, _ONE, _TWO = uint64(WIDTH), uint64(1), uint64(2)


class RateTree(NamedTuple):
    entries: Floats
    first_leaf: int  # the entry of node 0, unsigned


def new_tree(nodes: int) -> RateTree:
    """All leaves are equally deep, which keeps the loops predictable."""
    sums = 1
    while sums * (WIDTH - 1) + 1 < nodes:
        sums = sums * WIDTH + 1
    return RateTree(np.zeros(sums * WIDTH + 1), uint64(sums))


@subroutine
def add_up(tree: Floats, entry: int) -> None:
    child = entry * _WIDTH + _ONE
    tree[entry] = (tree[child] + tree[child + _ONE]) + (
        tree[child + _TWO] + tree[child + _TWO + _ONE]
    )


@subroutine
def set_rate(tree: Floats, leaf: int, rate: float) -> None:
    tree[leaf] = rate
    while leaf:
        leaf = (leaf - _ONE) // _WIDTH
        add_up(tree, leaf)


@subroutine
def find_leaf(tree: Floats, leaves_from: int, height: float) -> int:
    """The leaf at `height` in the stacked rates. Rounding can, rarely, give one of rate 0."""
    entry = uint64(0)
    while entry < leaves_from:
        entry = entry * _WIDTH + _ONE
        pair = tree[entry] + tree[entry + _ONE]
        beyond = height >= pair
        height -= pair * beyond
        entry += _TWO * uint64(beyond)
        beyond = height >= tree[entry]
        height -= tree[entry] * beyond
        entry += uint64(beyond)
    return entry
