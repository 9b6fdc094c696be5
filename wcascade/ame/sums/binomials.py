"""The binomial law B_{k,m}(nu), with full relative accuracy however small a term is."""

import math

from wcascade.compiler.jit import jit, subroutine
from wcascade.model.parameters import Floats

# Keeps 1 - nu above 0, so that it can divide.
LARGEST_NU = 1 - 2.0**-53


@jit
def clipped(nu: float) -> float:
    """An integrator's trial state may lie just outside [0, 1]."""
    return min(max(nu, 0.0), LARGEST_NU)


@jit
def half_width(k: int) -> int:
    """By Hoeffding's bound, m is farther than this from its mode with a chance under 1e-17."""
    return int(math.sqrt(20 * k)) + 8


@subroutine
def fill_binomial(k: int, nu: float, least: float, row: Floats, first: int) -> tuple[int, int]:
    """Set row[m - first] = B_{k,m}(nu) for m in the range (start, stop) that is returned.

    The range spreads from the mode until the terms fall to `least` times the largest, or the row
    ends. Its terms sum to 1.
    """
    odds = nu / (1 - nu)
    mode = min(k, int((k + 1) * nu))
    row[mode - first] = total = term = 1.0
    stop = mode + 1
    while stop < min(k + 1, first + len(row)) and term > least:
        term *= odds * (k + 1 - stop) / stop
        row[stop - first] = term
        total += term
        stop += 1
    start, term = mode, 1.0
    while start > max(0, first) and term > least:
        term *= start / (odds * (k + 1 - start))
        start -= 1
        row[start - first] = term
        total += term
    scale = 1 / total
    for m in range(start, stop):
        row[m - first] *= scale
    return start, stop
