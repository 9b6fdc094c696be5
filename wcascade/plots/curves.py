"""A quantity along one axis, with a curve for each value of any other."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wcascade.plots import style
from wcascade.plots.selection import Selection


def draw_curves(figure: Figure, selection: Selection, quantity: str) -> None:
    along = max(selection.kept, key=lambda name: len(selection.kept[name]))
    x, methods = selection.axis(along), selection.methods_with(quantity)
    families = selection.split([name for name in selection.free if name != along])
    figure.set_size_inches(5.6, 3.4)
    axes = figure.add_subplot(xlabel=style.label(along), ylabel=style.label(quantity))
    axes.set_xscale(style.scale_of(x))
    drawn: list[Any] = []
    missed = False
    for index, ((_, family), colour) in enumerate(
        zip(families, style.colours(len(families)), strict=True)
    ):
        for method in methods:
            y = family.values(method, quantity).reshape(-1)
            drawn.append(y)
            style.draw_method(axes, method, x, y, colour, index, label=method)
            if f"{method}/{quantity}_sem" in selection.result:
                error = family.values(method, f"{quantity}_sem").reshape(-1)
                axes.vlines(x, y - error, y + error, color=colour, linewidth=0.8)
            if quantity in ("t_a", "t_r") and np.isnan(y).any():
                missed, gaps = True, x[np.isnan(y)]
                height = np.full(len(gaps), 0.97 - 0.03 * index)
                axes.plot(gaps, height, "x", color=colour, transform=axes.get_xaxis_transform())
    finite = np.concatenate(drawn)[np.isfinite(np.concatenate(drawn))]
    if quantity == "t_a" and len(finite) and finite.max() > 10 * finite.min() > 0:
        axes.set_yscale("log")
    if quantity == "t_r":
        axes.axhline(0, color="0.7", linewidth=0.7, zorder=0)
    keys = style.colour_keys([style.point_label(values) for values, _ in families])
    keys += style.method_keys(methods)
    keys += [style.key(label="target not reached", marker="x", linestyle="none")] * missed
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1))
