"""The part of a result that a picture shows: some methods, and some values of each axis."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcascade.errors import InputError
from wcascade.model.parameters import Floats
from wcascade.results.reader import Result, position, read_slab


@dataclass(frozen=True)
class Selection:
    result: Result
    kept: dict[str, list[int]]  # positions along each axis, by ascending value
    methods: tuple[str, ...]

    @classmethod
    def of(cls, result: Result, at: Sequence[str] = (), method: str | None = None) -> "Selection":
        methods = tuple(each for each in ("mc", "ame") if f"{each}/t_a" in result)
        if method and method not in methods:
            held = " and ".join(methods) or "boundaries alone"
            raise InputError(f"--method {method}: this result holds {held}.")
        kept = {name: np.argsort(values).tolist() for name, values in result.axes.items()}
        return cls(result, kept | chosen_positions(result, at), (method,) if method else methods)

    @property
    def free(self) -> list[str]:
        return [name for name, positions in self.kept.items() if len(positions) > 1]

    @property
    def fixed(self) -> dict[str, float]:
        return {name: self.axis(name)[0] for name in self.kept if name not in self.free}

    @property
    def size(self) -> int:
        return math.prod(map(len, self.kept.values()))

    def axis(self, name: str) -> Floats:
        return self.result.axes[name][self.kept[name]]

    def methods_with(self, quantity: str) -> tuple[str, ...]:
        return tuple(method for method in self.methods if f"{method}/{quantity}" in self.result)

    def values(self, method: str, quantity: str) -> Floats:
        """A quantity over the free axes, followed by its own dimensions."""
        box = tuple(slice(min(each), max(each) + 1) for each in self.kept.values())
        slab = read_slab(self.result, f"{method}/{quantity}", box)
        picked = slab[np.ix_(*(np.array(each) - min(each) for each in self.kept.values()))]
        free = [len(self.kept[name]) for name in self.free]
        return picked.reshape((*free, *picked.shape[len(self.kept) :]))

    def fixing(self, **positions: int) -> "Selection":
        return dataclasses.replace(self, kept=self.kept | {k: [at] for k, at in positions.items()})

    def split(self, names: Sequence[str]) -> list[tuple[dict[str, float], "Selection"]]:
        """One selection for each combination of these axes, with their values."""
        parts = [
            self.fixing(**dict(zip(names, positions, strict=True)))
            for positions in itertools.product(*(self.kept[name] for name in names))
        ]
        return [({name: part.fixed[name] for name in names}, part) for part in parts]


def chosen_positions(
    result: Result, choices: Sequence[str], nearest: bool = False
) -> dict[str, list[int]]:
    """From options such as sigma=0,0.3. The word max is an axis's largest value."""
    chosen: dict[str, set[int]] = {}
    for choice in choices:
        name, _, listed = (part.strip() for part in choice.partition("="))
        if name not in result.axes:
            raise InputError(f"{choice}: write AXIS=VALUE, for one of {', '.join(result.axes)}.")
        axis = result.axes[name]
        try:
            values = [axis.max() if word == "max" else float(word) for word in listed.split(",")]
        except ValueError:
            raise InputError(f"{choice}: give numbers, as in {name}={axis[0]:g}.") from None
        chosen.setdefault(name, set()).update(
            int(np.argmin(np.abs(axis - value))) if nearest else position(name, axis, value)
            for value in values
        )
    return {name: sorted(at, key=result.axes[name].__getitem__) for name, at in chosen.items()}
