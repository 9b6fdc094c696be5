"""An experiment: all that is to be computed, validated and frozen, and the hash that names it."""

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wcascade.model.dynamics import Custom, Dynamics
from wcascade.model.parameters import Floats
from wcascade.model.point import Point, Recording
from wcascade.model.weights import WeightLaw
from wcascade.networks.ensembles import Network
from wcascade.spec.schema import Method, Solver
from wcascade.version import NUMERICS_VERSION


@dataclass(frozen=True, eq=False)
class Setting:
    """Everything but sigma and phi: one combination of the other axes."""

    network: Network
    weights: WeightLaw
    dynamics: Dynamics
    values: dict[str, float]

    def point(self, sigma: float, phi: float) -> Point:
        """`phi` is NaN where the rule has none."""
        dynamics = self.dynamics
        if isinstance(dynamics, Custom) and not math.isnan(phi):
            dynamics = dynamics.model_copy(
                update={"parameters": dynamics.parameters | {"phi": phi}}
            )
        elif not math.isnan(phi):
            dynamics = dynamics.model_copy(update={"phi": phi})
        return Point(self.network.degrees, self.weights, sigma, dynamics)


@dataclass(frozen=True, eq=False)
class Experiment:
    spec: dict[str, Any]  # resolved: run again, it gives this experiment
    axes: dict[str, Any]  # sigma, phi if the rule has one, then the rest; each an array
    settings: tuple[Setting, ...]  # in C order over the axes after sigma and phi
    methods: tuple[Method, ...]
    realisations: int
    seed: int
    recording: Recording
    solver: Solver | None
    max_m: int
    sigma_max: float | None
    input_hash: str  # empty for a generated network
    warnings: tuple[str, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.axes.values())

    @property
    def phis(self) -> Floats:
        return self.axes.get("phi", np.array([np.nan]))

    @cached_property
    def hash(self) -> str:
        """Of what is computed, not of how it is written or where its input lies."""
        identity = self.spec | {
            "network": {key: value for key, value in self.spec["network"].items() if key != "path"},
            "grid": {name: values.tolist() for name, values in self.axes.items()},
            "record": [sorted(self.recording.series), self.recording.times.tolist()],
            "input": self.input_hash,
            "numerics": NUMERICS_VERSION,
        }
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()


def describe(values: dict[str, Any]) -> str:
    """A grid point in words."""
    return ", ".join(f"{name} {value:.6g}" for name, value in values.items())
