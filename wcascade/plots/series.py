"""rho(t), F and the edge shares at a few points: symbols for simulation, lines for theory."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wcascade.model.parameters import Floats
from wcascade.plots import style
from wcascade.plots.selection import Selection

_MOST_M = 5
_MOST_TYPES = 7


def draw_series(
    figure: Figure, selection: Selection, quantities: Sequence[str], inflection: bool
) -> None:
    """rho alone takes one panel. With more, each point has a column and each quantity a row."""
    points = selection.split(selection.free)
    together = list(quantities) == ["rho"]
    columns = 1 if together else len(points)
    figure.set_size_inches(
        *(5.6, 3.4) if together else (2.9 * columns + 1.7, 1.75 * len(quantities) + 0.9)
    )
    panels = figure.subplots(len(quantities), columns, sharex=True, sharey="row", squeeze=False)
    labels = [style.point_label(values) for values, _ in points]
    _set_time_axis(panels[0, 0], [point for _, point in points])

    for row, quantity in zip(panels, quantities, strict=True):
        names = labels if together else _curve_names(selection, quantity)
        colours = style.colours(len(names))
        for column, (_, point) in enumerate(points):
            axes = row[0 if together else column]
            for method in point.methods_with(quantity):
                curves = np.atleast_2d(point.values(method, quantity))
                for index, curve in enumerate(curves[: len(names)], column * together):
                    _draw_curve(axes, point, method, curve, colours[index], index)
                if (method, quantity) == ("mc", "rho"):
                    _draw_error_band(axes, point, colours[column * together])
            if inflection and point.methods_with("rho"):
                axes.axvline(steepest_time(point), color="0.4", linestyle="-.", linewidth=0.7)
            if quantity.startswith("E_") and "delta" not in selection.free:
                _draw_expected_shares(axes, selection)
        row[0].set_ylabel(style.label(quantity))
        if quantity == "F" and _spans_decades(row):
            row[0].set_yscale("log")
        keys = style.colour_keys(names)
        if quantity == quantities[0]:
            keys += style.method_keys(selection.methods_with(quantity))
            keys += [style.key(label="inflection", linestyle="-.", linewidth=0.7)] * inflection
        row[-1].legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1))
    for column in range(columns):
        panels[0, column].set_title("" if together else labels[column])
        panels[-1, column].set_xlabel("time $t$")


def steepest_time(point: Selection) -> float:
    """The inflection point of rho(t): in theory, where there is one, as it has no noise."""
    times, rho = point.result.coords["time"], point.values(point.methods_with("rho")[-1], "rho")
    if len(times) < 2 or np.isnan(rho).all():
        return np.nan
    return float(times[np.nanargmax(np.gradient(rho, times))])


def _draw_curve(
    axes: Any, point: Selection, method: str, curve: Floats, colour: Any, index: int
) -> None:
    times = point.result.coords["time"]
    shown = (times <= axes.get_xlim()[1] * 1.05) & ((times > 0) | (axes.get_xscale() == "linear"))
    options: dict[str, Any] = {"label": method}
    if method == "mc":
        # Symbols evenly along the curve, which matplotlib can only do where it has no gaps.
        shown &= np.isfinite(curve)
        options["markevery"] = (0.012 * index, 0.04) if shown.sum() > 30 else None
        if "ame" not in point.methods:
            options |= {"linestyle": "-", "linewidth": 0.5}
    style.draw_method(axes, method, times[shown], curve[shown], colour, index, **options)


def _draw_error_band(axes: Any, point: Selection, colour: Any) -> None:
    """One standard error on each side."""
    rho, error = point.values("mc", "rho"), point.values("mc", "rho_sem")
    times = point.result.coords["time"]
    axes.fill_between(times, rho - error, rho + error, color=colour, alpha=0.15, linewidth=0)


def _set_time_axis(axes: Any, points: list[Selection]) -> None:
    """Unless the times were chosen evenly, end soon after the slowest rho has settled."""
    times = points[0].result.coords["time"]
    positive = times[times > 0]
    if len(positive) < 2:
        return
    ends = []
    if style.scale_of(positive) == "log":
        for point in points:
            for method in point.methods_with("rho"):
                rho = point.values(method, "rho")
                moving = np.flatnonzero(np.abs(rho - rho[-1]) > 0.02 * np.ptp(rho))
                ends.append(times[moving[-1] + 1] if len(moving) else times[-1])
    if style.scale_of(positive) == "log" and (not ends or max(ends) > 30 * min(ends)):
        axes.set(xscale="log", xlim=(positive[0], times[-1]))
    else:
        axes.set_xlim(times[0], min(times[-1], 1.15 * max(ends, default=np.inf)))


def _curve_names(selection: Selection, quantity: str) -> list[str]:
    coords = selection.result.coords
    if quantity == "rho":
        return [""]
    if quantity == "F":
        return [f"$m$ = {m}" for m in coords["m"][:_MOST_M]]
    if len(coords["edge_type"]) == 2:
        return ["strong, $w_1$", "weak, $w_2$"]
    return [f"$w_{{{j + 1}}}$" for j in coords["edge_type"][:_MOST_TYPES]]


def _draw_expected_shares(axes: Any, selection: Selection) -> None:
    delta = selection.fixed.get("delta", json.loads(selection.result.attrs["weights"]).get("delta"))
    for share in () if delta is None else (delta, 1 - delta):
        axes.axhline(share, color="0.6", linestyle="--", linewidth=0.7, zorder=0)


def _spans_decades(row: Any) -> bool:
    lines = [line for axes in row for line in axes.lines if line.get_label() in ("mc", "ame")]
    rates = np.concatenate([line.get_ydata() for line in lines])
    rates = rates[np.isfinite(rates)]
    return len(rates) > 0 and bool(rates.max() > 100 * rates.min() > 0)
