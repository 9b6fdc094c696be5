"""Every random number's source: a stream named by the seed, a realisation and a purpose.

No stream knows of the grid or the workers, so neither can change a point's numbers.
"""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    GRAPH = 0
    WEIGHTS = 1
    START = 2
    THRESHOLDS = 3
    SPONTANEOUS = 4
    EVENTS = 5
    # Drawn once an experiment, as realisation 0:
    SIGNS = 6
    SEED_TIES = 7


def stream(seed: int, realisation: int, purpose: Purpose) -> np.random.Generator:
    key = np.random.SeedSequence(seed, spawn_key=(realisation, int(purpose)))
    return np.random.Generator(np.random.SFC64(key))
