"""Drawing one of many prizes in proportion to its weight, in one step: Walker's alias method."""

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from wcascade.compiler.jit import kernel, subroutine
from wcascade.model.parameters import Floats, Indices, Words

Lottery = NDArray[np.void]  # of SLOT

# All slots are equally likely. Each gives its `own` prize with the chance `cut`, or else `other`.
SLOT = np.dtype([("cut", np.float64), ("own", np.uint64), ("other", np.uint64)], align=True)
NO_LOTTERY = np.empty(0, SLOT)


def lottery_of(prizes: Words, weights: Floats) -> Lottery:
    lottery = np.empty(len(prizes), SLOT)
    shares = weights / weights.mean()
    _fill(lottery, prizes, shares, np.empty(len(prizes), np.uint32))
    return lottery


@kernel
def _fill(lottery: Lottery, prizes: Words, shares: Floats, waiting: Indices) -> None:
    """Tops up each slot whose share is under 1 from one whose share is over."""
    count = len(prizes)
    under, over = 0, count  # they wait in waiting[:under] and waiting[over:]
    for slot in range(count):
        its = lottery[slot]
        its["cut"], its["own"], its["other"] = 1.0, prizes[slot], prizes[slot]
        waiting[under] = waiting[over - 1] = slot
        is_under = int64(shares[slot] < 1)
        under, over = under + is_under, over - 1 + is_under
    while under > 0 and over < count:
        taker, giver = waiting[under - 1], waiting[over]
        its = lottery[taker]
        its["cut"], its["other"] = shares[taker], prizes[giver]
        shares[giver] -= 1 - shares[taker]
        waiting[under - 1] = giver
        is_under = int64(shares[giver] < 1)
        under, over = under - 1 + is_under, over + is_under


@subroutine
def prize_at(lottery: Lottery, place: float) -> int:
    """`place` is uniform from 0 to the number of slots."""
    slot = min(int64(place), len(lottery) - 1)
    its = lottery[uint64(slot)]
    own, other = its["own"], its["other"]
    return own if place - slot < its["cut"] else other
