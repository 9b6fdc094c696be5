"""A result as a tidy table."""

import csv
import itertools
import math
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from wcascade.errors import InputError
from wcascade.results import layout
from wcascade.results.reader import Result, read_slab

_SLAB_ROWS = 100_000

Table = tuple[list[str], Iterator[tuple[Any, ...]]]


def write_csv(table: Table, stream: IO[str]) -> None:
    """Numbers are written with all the digits that they need to come back the same."""
    header, rows = table
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(["NaN" if cell != cell else cell for cell in row] for row in rows)


def table_of(result: Result, series: bool) -> Table:
    """One row a grid point, or a point and a time. A result of boundaries alone has its own."""
    names = [
        f"{group}/{name}"
        for group in ("mc", "ame")
        for name, (_, inner) in layout.QUANTITIES.items()
        if f"{group}/{name}" in result and ("time" in inner if series else not inner)
    ]
    if series and not names:
        raise InputError(
            "This result holds no series. Leave out --series, or run with record: {series: [rho]}."
        )
    if not names:
        return _boundaries(result)
    header = [*result.axes, *["time"] * series]
    for name in names:
        middle = result.dims(name)[len(result.axes) : -1] if series else ()
        suffixes = [f"_{value}" for dim in middle for value in result.coords[dim]] or [""]
        header += [name.replace("/", "_") + suffix for suffix in suffixes]
    return header, _rows(result, names, series)


def _rows(result: Result, names: list[str], series: bool) -> Iterator[tuple[Any, ...]]:
    axes = [values.tolist() for values in result.axes.values()]
    times = [result.coords["time"].tolist()] if series else []
    # Fix leading axes until the rest is small: the result may be larger than memory.
    fixed = 0
    while fixed < len(axes) and math.prod(map(len, [*axes[fixed:], *times])) > _SLAB_ROWS:
        fixed += 1
    for index in np.ndindex(*map(len, axes[:fixed])):
        leading = [[axis[i]] for axis, i in zip(axes, index, strict=False)]
        labels = list(itertools.product(*leading, *axes[fixed:], *times))
        columns = []
        for name in names:
            slab = read_slab(result, name, index)
            if len(result.dims(name)) == len(axes) + 2:  # a column for each m or edge type
                slab = np.swapaxes(slab, -1, -2)
            columns.append(slab.reshape(len(labels), -1))
        for label, values in zip(labels, np.hstack(columns).tolist(), strict=True):
            yield (*label, *values)


def _boundaries(result: Result) -> Table:
    types = result.coords["edge_type"]
    header = ["class", *(f"{vector}_{j}" for vector in "km" for j in types)]
    header += ["share", "effect", "sigma", "phi_c"]
    names = ("degree_vector", "infected_vector", "share", "effect", "phi_c")
    classes = zip(*(result[f"boundaries/{name}"].tolist() for name in names), strict=True)
    return header, (
        (number, *k, *m, share, effect, sigma, phi_c)
        for number, (k, m, share, effect, curve) in enumerate(classes)
        for sigma, phi_c in zip(result.axes["sigma"].tolist(), curve, strict=True)
    )
