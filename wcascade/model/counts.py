"""Shares of N as numbers of nodes, in exact decimals: 0.28 of 10,000 is 2,800, not 2,801."""

import functools
import math
from fractions import Fraction


@functools.cache
def at_least(share: float, nodes: int) -> int:
    return math.ceil(Fraction(str(share)) * nodes)


@functools.cache
def nearest(share: float, nodes: int) -> int:
    """Halves round up."""
    return math.floor(Fraction(str(share)) * nodes + Fraction(1, 2))
