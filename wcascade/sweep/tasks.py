"""Cutting work into tasks, and tasks into shards. Both depend on the experiment alone."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wcascade.errors import InputError
from wcascade.model.parameters import Floats

MAX_SHARDS = 1_000_000

# A task is long enough to hide the cost of handing it out, and short enough to lose.
_SHORTEST, _LONGEST = 0.025, 1.5
_AIM, _MOST = 2000, 200_000


@dataclass(frozen=True, slots=True)
class Task:
    method: str
    cells: range
    realisations: range
    seconds: float  # estimated from sizes, and good for comparing tasks only

    @property
    def name(self) -> str:
        cells, runs = self.cells, self.realisations
        return f"{self.method}-{cells.start}-{cells.stop}-{runs.start}-{runs.stop}"


@dataclass(frozen=True)
class Shard:
    index: int = 0
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
        if not found or not int(found[1]) < int(found[2]) <= MAX_SHARDS:
            raise InputError(
                f"--shard {text}: write I/N, with I from 0 to N - 1 and N at most {MAX_SHARDS:,}. "
                "The shards of four are 0/4, 1/4, 2/4 and 3/4."
            )
        return cls(int(found[1]), int(found[2]))


def cut(
    method: str, cell_seconds: Floats, set_up_seconds: float, realisations: int, most_rows: int
) -> list[Task]:
    """Blocks of at most `most_rows` cells, times runs of realisations.

    The tasks of one realisation are together, so that a worker can keep its graph between them.
    """
    total = (math.fsum(cell_seconds) + set_up_seconds) * realisations
    budget = max(min(max(total / _AIM, _SHORTEST), _LONGEST), total / _MOST)
    elapsed = np.concatenate([[0.0], np.cumsum(cell_seconds)])
    tasks, first = [], 0
    while first < len(cell_seconds):
        last = int(np.searchsorted(elapsed, elapsed[first] + budget, side="right")) - 1
        last = min(max(last, first + 1), first + most_rows)
        seconds = float(elapsed[last] - elapsed[first]) + set_up_seconds
        runs = max(1, min(int(budget / seconds), 16 * most_rows // (last - first)))
        cells = range(first, last)
        for start in range(0, realisations, runs):
            span = range(start, min(start + runs, realisations))
            tasks.append(Task(method, cells, span, seconds * len(span)))
        first = last
    return sorted(tasks, key=lambda task: task.realisations.start)


def shard_of_each(tasks: Sequence[Task], count: int) -> list[int]:
    """Each shard gets an equal part of each method's work, from all over the grid.

    Estimates miss what varies across a grid, and dealing in turn could give one shard the same
    column every time. So tasks are scattered by the golden ratio before the work is cut.
    """
    shard = np.empty(len(tasks), int)
    methods = np.array([task.method for task in tasks])
    for method in set(methods):
        members = np.flatnonzero(methods == method)
        members = members[np.argsort(np.arange(len(members)) * 0.6180339887498949 % 1)]
        seconds = np.array([tasks[member].seconds for member in members.tolist()])
        shard[members] = (np.cumsum(seconds) - seconds / 2) / seconds.sum() * count
    return np.minimum(shard, count - 1).tolist()


def array_syntax(indices: Iterable[int]) -> str:
    """0, 1, 2 and 5 as 0-2,5, which is how sbatch's --array takes them."""
    runs: list[list[int]] = []
    for index in sorted(set(indices)):
        if runs and runs[-1][1] == index - 1:
            runs[-1][1] = index
        else:
            runs.append([index, index])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
