"""The chain of double-edge swaps, with a hash table that tells which pairs are linked."""

from typing import NamedTuple

import numpy as np
from numba import uint32, uint64

from wcascade.compiler.intrinsics import high_product, prefetch
from wcascade.compiler.jit import inline, kernel, subroutine
from wcascade.compiler.random import below, key_from
from wcascade.model.parameters import Indices

_BUCKETS_PER_EDGE = 8
_CACHED_ENDS = uint64(200_000)  # so few stay in the cache, and loading them early only costs time
_LOOK_AHEAD = 8
_NO_EDGE = uint32(2**32 - 1)
_SCRAMBLE = uint64(0x9E3779B97F4A7C15)
_ONE, _TWO, _HALF = uint64(1), uint64(2), uint64(32)


class HashedEdges(NamedTuple):
    """Edge e has the positions 2 e and 2 e + 1 of `ends`, so position ^ 1 is the other end."""

    ends: Indices
    directed: bool
    first: Indices  # edge of each bucket
    following: Indices  # edge in the same bucket, after each edge


def swapped(ends: Indices, directed: bool, steps: int, rng: np.random.Generator) -> Indices:
    """The ends (edge, 2) of a simple graph, after so many attempts at a swap.

    A refused one counts as a step, or graphs with many open swaps would be favoured.
    """
    edges = HashedEdges(
        np.array(ends, np.uint32, order="C").ravel(),
        directed,
        np.full(_BUCKETS_PER_EDGE * len(ends), _NO_EDGE, np.uint32),
        np.empty(len(ends), np.uint32),
    )
    _swap(key_from(rng), steps, edges)
    return edges.ends.reshape(-1, 2)


@kernel
def _swap(key: int, steps: int, edges: HashedEdges) -> None:
    """The edges take turns. Edge u-v and a random x-y become u-y and x-v, unless that makes a loop
    or a repeat. The same step undoes it, so in the end every graph is as likely as another."""
    ends, size, only_targets = edges.ends, uint64(len(edges.ends)), uint64(edges.directed)
    for edge in range(len(edges.following)):
        _insert(edges, uint64(edge), _code(edges, ends[2 * edge], ends[2 * edge + 1]))
    own = _ONE
    for step in range(steps):
        if size > _CACHED_ENDS:
            _load_early(edges, key, uint64(step), own)
        other = below(key, uint64(step), size) | only_targets
        u, v, x, y = ends[own ^ _ONE], ends[own], ends[other ^ _ONE], ends[other]
        u_y, x_v = _code(edges, u, y), _code(edges, x, v)
        if u != y and x != v and not _holds(edges, u_y) and not _holds(edges, x_v):
            _remove(edges, own >> _ONE, _code(edges, u, v))
            _remove(edges, other >> _ONE, _code(edges, x, y))
            ends[own], ends[other] = y, v
            _insert(edges, own >> _ONE, u_y)
            _insert(edges, other >> _ONE, x_v)
        own = own + _TWO if own + _ONE < size else _ONE


@inline
def _load_early(edges: HashedEdges, key: int, step: int, own: int) -> None:
    """Each read of a step says where the next is. On a large graph it would wait for memory three
    times in a row, so three later steps each take one of those reads now."""
    ends, size, only_targets = edges.ends, uint64(len(edges.ends)), uint64(edges.directed)
    other = below(key, step + uint64(3 * _LOOK_AHEAD), size)
    prefetch(ends, other)
    prefetch(edges.following, other >> _ONE)

    soon = min(own + uint64(4 * _LOOK_AHEAD), size - _ONE)
    other = below(key, step + uint64(2 * _LOOK_AHEAD), size) | only_targets
    for source in (ends[soon ^ _ONE], ends[other ^ _ONE]):
        for target in (ends[soon], ends[other]):
            prefetch(edges.first, _bucket(edges, _code(edges, source, target)))

    soon = min(own + uint64(2 * _LOOK_AHEAD), size - _ONE)
    other = below(key, step + uint64(_LOOK_AHEAD), size) | only_targets
    for source in (ends[soon ^ _ONE], ends[other ^ _ONE]):
        for target in (ends[soon], ends[other]):
            edge = edges.first[_bucket(edges, _code(edges, source, target))]
            edge = uint64(edge) * uint64(edge != _NO_EDGE)
            prefetch(ends, _TWO * edge)
            prefetch(edges.following, edge)


@subroutine
def _code(edges: HashedEdges, source: int, target: int) -> int:
    """One number for a pair."""
    forward = uint64(source) << _HALF | uint64(target)
    return forward if edges.directed else min(forward, uint64(target) << _HALF | uint64(source))


@subroutine
def _bucket(edges: HashedEdges, code: int) -> int:
    return high_product(code * _SCRAMBLE, uint64(len(edges.first)))


@kernel
def _holds(edges: HashedEdges, code: int) -> bool:
    edge = edges.first[_bucket(edges, code)]
    while edge != _NO_EDGE:
        at = _TWO * uint64(edge)
        if _code(edges, edges.ends[at], edges.ends[at + _ONE]) == code:
            return True
        edge = edges.following[edge]
    return False


@subroutine
def _insert(edges: HashedEdges, edge: int, code: int) -> None:
    bucket = _bucket(edges, code)
    edges.following[edge], edges.first[bucket] = edges.first[bucket], edge


@subroutine
def _remove(edges: HashedEdges, edge: int, code: int) -> None:
    bucket = _bucket(edges, code)
    earlier = edges.first[bucket]
    if earlier == edge:
        edges.first[bucket] = edges.following[edge]
        return
    while edges.following[earlier] != edge:
        earlier = edges.following[earlier]
    edges.following[earlier] = edges.following[edge]
