"""The sums of Eq. 9 for one or two edge types, on degrees whose classes are too many to list.

The classes that meet the threshold lie above a line in the plane (m_1, m_2), so the sum over m_2
is a binomial tail. Only the stretch of the line that crosses the likely m is walked, and only for
the degrees whose outcome a Chernoff bound leaves in doubt.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from wcascade.ame import sizes
from wcascade.ame.binomials import clipped, fill_binomial, half_width
from wcascade.ame.response import EXACT_TOLERANCE, ResponseSums
from wcascade.compiled import inline, jit
from wcascade.model.degrees import DegreeTable
from wcascade.model.dynamics import Threshold
from wcascade.model.parameters import Floats, Ints
from wcascade.model.threshold import TIE_FACTOR
from wcascade.model.weights import EdgeTypes

# Above this many degree vectors, the sums are cut and integrated less finely.
_MANY_VECTORS = 10_000
_COARSE_TOLERANCE = 1e-7
# A rare degree vector can do with a narrower span of m: each level leaves out ten times more.
_LEVELS = 9
# The exponents that the Chernoff bound tries, in units of one over the strong weight.
_TILTS = np.outer([1, -1], np.geomspace(0.01, 30, 24)).ravel()


class _Vectors(NamedTuple):
    """The degree vectors, by ascending degree. A single type stands as the weak one."""

    k: Ints  # (vectors, 2)
    row: Ints  # (vectors, 2): that of k_j in `_Binomials`
    level: Ints
    mass: Floats  # (vectors, 3): P(k) P(k-vector) times k_1 / z_1, k_2 / z_2 and 1
    mass_onwards: Floats  # (vectors + 1, 3)


class _Binomials(NamedTuple):
    """For one type, a row for each k_j, over the m that are likely at this nu."""

    k: Ints
    room: Ints  # (rows + 1,): where each row's places begin
    zero: Ints  # the place that each row's m = 0 would have
    span: Ints  # (rows, levels, 2): the first m, and one past the last
    term: Floats  # (2, places): B_{k_j,m} and B_{k_j-1,m}
    tail: Floats  # (2, places): their sums from this m on


def two_type_sums(degrees: DegreeTable, types: EdgeTypes, rule: Threshold) -> ResponseSums:
    vectors, strong, weak = _tables(degrees, tuple(types.shares))
    weights = types.values[[0, -1]]
    # The threshold is met where q_m >= slope q_k + level.
    needed = rule.phi * TIE_FACTOR
    slope, level = (0.0, needed) if rule.absolute else (needed, 0.0)
    # exp(tilt w (x - slope)), shape (tilts, types, x), where x is 1 for an infected neighbour.
    exponents = np.outer(types.values / weights[0], [-slope, 1 - slope])
    tilted = types.shares[:, None] * np.exp(_TILTS[:, None, None] * exponents)
    tolerance = EXACT_TOLERANCE if len(vectors.k) <= _MANY_VECTORS else _COARSE_TOLERANCE
    fill = functools.partial(
        _sum_vectors, vectors, strong, weak, weights, slope, level, tilted, tolerance
    )
    every_direction = np.eye(len(types.shares))
    return ResponseSums(len(types.shares), fill, tolerance, (every_direction, every_direction))


@functools.lru_cache(maxsize=2)
def _tables(
    degrees: DegreeTable, shares: tuple[float, ...]
) -> tuple[_Vectors, _Binomials, _Binomials]:
    k, share = sizes.common_vectors(degrees, np.array(shares))
    k = np.pad(k, ((0, 0), (2 - len(shares), 0)))
    mass = np.column_stack([k, np.ones(len(k))]) * share[:, None]
    mass /= np.where(mass.any(axis=0), mass.sum(axis=0), 1)
    onwards = np.zeros((len(k) + 1, 3))
    onwards[:-1] = np.cumsum(mass[::-1], axis=0)[::-1]
    # A vector may lose 10^level times its mass, so long as all together lose about one cut more.
    level = np.clip(-np.log10(mass.max(axis=1) * len(k)), 0, _LEVELS - 1)
    strong, weak = _binomials(k[:, 0]), _binomials(k[:, 1])
    row = np.column_stack([strong.k.searchsorted(k[:, 0]), weak.k.searchsorted(k[:, 1])])
    k, row, level = (np.ascontiguousarray(indices, np.uint32) for indices in (k, row, level))
    return _Vectors(k, row, level, np.ascontiguousarray(mass), onwards), strong, weak


def _binomials(k_j: Ints) -> _Binomials:
    k = np.unique(k_j).astype(np.int64)
    room = np.cumsum([0, *(2 * half_width(int(degree)) + 2 for degree in k)])
    span = np.zeros((len(k), _LEVELS, 2), np.int64)
    return _Binomials(k, room, np.zeros_like(k), span, *np.zeros((2, 2, room[-1])))


@jit
def _sum_vectors(
    vectors: _Vectors,
    strong: _Binomials,
    weak: _Binomials,
    weights: Floats,
    slope: float,
    level: float,
    tilted: Floats,
    cut: float,
    nu: Floats,
    sums: Floats,
) -> None:
    """What each of the cuts leaves out is of the order of `cut` times nu, or less."""
    types, w_1, w_2 = tilted.shape[1], weights[0], weights[1]
    nu_1, nu_2 = clipped(nu[0]), clipped(nu[types - 1])
    least = cut * max(min(nu_1, nu_2), 1e-290)
    last_in_doubt, rest_are_met = _chernoff(tilted, nu, slope + level / w_1, least)
    _fill_rows(strong, nu_1, least * (1 - nu_1), last_in_doubt)
    _fill_rows(weak, nu_2, least * (1 - nu_2), last_in_doubt)

    k, row, mass, levels = vectors.k, vectors.row, vectors.mass, vectors.level
    zero_1, span_1, term_1, tail_1 = strong.zero, strong.span, strong.term, strong.tail
    zero_2, span_2, tail_2 = weak.zero, weak.span, weak.tail
    per_w_1, per_w_2 = 1 / w_1, 1 / w_2
    via_strong = via_weak = anyone = 0.0
    v = -1
    while (v := v + 1) < len(k) and k[v, 0] + k[v, 1] <= last_in_doubt:
        q_k = k[v, 0] * w_1 + k[v, 1] * w_2
        if q_k == 0:
            continue
        needed = slope * q_k + level
        row_1, row_2 = row[v, 0], row[v, 1]
        start_1, stop_1 = span_1[row_1, levels[v], 0], span_1[row_1, levels[v], 1]
        start_2, stop_2 = span_2[row_2, levels[v], 0], span_2[row_2, levels[v], 1]
        # With m_1 below `doubtful` no likely m_2 is enough, and from `sure` on every one is.
        doubtful = _count((needed - (stop_2 - 1) * w_2) * per_w_1, start_1, stop_1)
        sure = _count((needed - start_2 * w_2) * per_w_1, start_1, stop_1)
        # Unsigned, since numba would test a signed index for counting from the end.
        place_1 = np.uint64(zero_1[row_1] + sure)
        one_strong_less = tail_1[1, place_1]
        one_weak_less = as_it_is = tail_1[0, place_1]
        for m_1 in range(doubtful, sure):
            m_2 = _count((needed - m_1 * w_1) * per_w_2, start_2, stop_2)
            place_1, place_2 = np.uint64(zero_1[row_1] + m_1), np.uint64(zero_2[row_2] + m_2)
            as_it_is += term_1[0, place_1] * tail_2[0, place_2]
            one_strong_less += term_1[1, place_1] * tail_2[0, place_2]
            one_weak_less += term_1[0, place_1] * tail_2[1, place_2]
        via_strong += mass[v, 0] * one_strong_less
        via_weak += mass[v, 1] * one_weak_less
        anyone += mass[v, 2] * as_it_is
    rest = vectors.mass_onwards[v if rest_are_met else len(k)]
    sums[0] = via_strong + rest[0]
    sums[types - 1] = via_weak + rest[1]
    sums[types] = anyone + rest[2]


@jit
def _chernoff(tilted: Floats, nu: Floats, handicap: float, least: float) -> tuple[float, bool]:
    """The degree above which all but `least` of the nodes are on one side of the threshold, and
    whether they meet it. With one neighbour known to be susceptible, the other k - 1 must make up
    at most `handicap` strong weights."""
    last_in_doubt, are_met = math.inf, False
    for i, tilt in enumerate(_TILTS):
        moment = 0.0
        for j in range(tilted.shape[1]):
            moment += (1 - clipped(nu[j])) * tilted[i, j, 0] + clipped(nu[j]) * tilted[i, j, 1]
        if moment < 1 - 1e-9:
            degree = 1 + (math.log(least) + min(tilt, 0) * handicap) / math.log(moment)
            if degree < last_in_doubt:
                last_in_doubt, are_met = degree, tilt < 0
    return last_in_doubt, are_met


@jit
def _fill_rows(rows: _Binomials, nu: float, least: float, last_k: float) -> None:
    term, tail, span = rows.term, rows.tail, rows.span
    for row in range(np.searchsorted(rows.k, last_k, side="right")):
        k = rows.k[row]
        first = int((k + 1) * nu) - half_width(k)
        start, stop = fill_binomial(
            k, nu, least, term[0, rows.room[row] : rows.room[row + 1] - 1], first
        )
        zero = rows.zero[row] = rows.room[row] - first
        tail[0, zero + stop] = tail[1, zero + stop] = total = total_less = 0.0
        scale = 1 / (max(k, 1) * (1 - nu))
        for m in range(stop - 1, start - 1, -1):
            place = np.uint64(zero + m)
            term[1, place] = term[0, place] * (k - m) * scale
            total += term[0, place]
            total_less += term[1, place]
            tail[0, place], tail[1, place] = total, total_less
        cut = least / 4
        for level in range(_LEVELS):
            while stop - start > 1 and term[0, zero + stop - 1] < cut:
                stop -= 1
            while stop - start > 1 and term[0, zero + start] < cut:
                start += 1
            span[row, level, 0], span[row, level, 1] = start, stop
            cut *= 10


@inline
def _count(bound: float, start: int, stop: int) -> int:
    """The least whole number at or above `bound`, held between `start` and `stop`."""
    return int(np.ceil(min(max(bound, float(start)), float(stop))))
