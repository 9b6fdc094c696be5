"""The text of `explain`."""

import contextlib
import dataclasses
import math

import numpy as np

from wcascade.ame import solvers
from wcascade.errors import InputError
from wcascade.model.explanation import Change, explain
from wcascade.model.parameters import Ints
from wcascade.spec.experiment import Experiment, describe

_CLASSES_LISTED = 4


def describe_point(experiment: Experiment, top: int) -> str:
    for name, values in experiment.axes.items():
        if len(values) > 1:
            raise InputError(
                f"explain takes one point, and {name} has {len(values)} values. "
                f"Fix it, as with --set grid.{name}={values[0]:g}."
            )
    setting, sigma, phi = experiment.settings[0], experiment.axes["sigma"][0], experiment.phis[0]
    point = setting.point(float(sigma), float(phi))
    found = explain(point)
    weights = ", ".join(f"{weight:.4g}" for weight in found.weights)
    lines = [f"At {describe({'sigma': sigma, 'phi': phi})} the weights are {weights}."]
    lines += _verdict(experiment)
    if getattr(point.dynamics, "phi_sd", 0):
        lines.append("Thresholds vary from node to node; the classes below are for their mean.")
    if not any(len(change.gained) + len(change.lost) for change in found.changes):
        lines.append("No class gains or loses its threshold, so the weights change nothing.")
    else:
        lines += [
            "",
            "k: a node's edges of each weight. m: its infected neighbours over each.",
            "net: the share of all nodes that gain the threshold, less those that lose it,",
            f"early on, when {found.infected_share:.1%} of neighbours are infected.",
            "",
            *_table(found.changes[:top]),
        ]
        if rest := found.changes[top:]:
            share = sum(change.share for change in rest)
            lines.append(f"... and {len(rest)} more degree vectors, with {share:.1%} of the nodes.")
    if found.share_left_out > 1e-6:
        lines.append(
            f"Rare degree vectors, {found.share_left_out:.2%} of nodes, were not examined."
        )
    return "\n".join(lines)


def _verdict(experiment: Experiment) -> list[str]:
    setting, phi = experiment.settings[0], float(experiment.phis[0])
    recording = dataclasses.replace(
        experiment.recording, series=frozenset(), times=np.empty(0), rho_final=False
    )
    t_a = baseline = math.nan
    if not setting.network.directed:
        with contextlib.suppress(solvers.NoTheory):
            points = [setting.point(float(s), phi) for s in (experiment.axes["sigma"][0], 0)]
            solver = solvers.choose(points[0], recording, None).solver
            t_a, baseline = (solvers.solve(point, recording, solver).t_a for point in points)
    if not (baseline > 0 and t_a >= 0):
        return []
    t_r = (baseline - t_a) / baseline
    verdict = "faster than" if t_r > 0 else "slower than" if t_r < 0 else "as fast as"
    return [
        f"In theory it is {verdict} sigma 0: t_a {t_a:.5g} against {baseline:.5g}, t_r {t_r:+.3f}."
    ]


def _table(changes: list[Change]) -> list[str]:
    rows = [("k", "nodes", "net", "m that gain (faster)", "m that lose (slower)")]
    for change in changes:
        numbers = (f"{change.share:.2%}", f"{change.balance:+.3%}")
        classes = (_classes(change.gained), _classes(change.lost))
        rows.append((_vector(change.degree_vector), *numbers, *classes))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            map(
                format, row, (f"{side}{width}" for side, width in zip("<>><<", widths, strict=True))
            )
        ).rstrip()
        for row in rows
    ]


def _classes(vectors: Ints) -> str:
    more = f" and {len(vectors) - _CLASSES_LISTED} more" if len(vectors) > _CLASSES_LISTED else ""
    return (" ".join(map(_vector, vectors[:_CLASSES_LISTED])) or "-") + more


def _vector(vector: Ints) -> str:
    return f"({','.join(map(str, vector))})"
