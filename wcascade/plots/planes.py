"""A quantity over two axes: the phase diagrams."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import colors, patches
from matplotlib.figure import Figure

from wcascade.model.parameters import Floats
from wcascade.plots import boundaries, style
from wcascade.plots.selection import Selection

_MISSING: dict[str, Any] = {
    "facecolor": "0.85",
    "edgecolor": "0.45",
    "hatch": "////",
    "linewidth": 0,
}
_PARTLY: dict[str, Any] = {"marker": ".", "color": "#D55E00", "linestyle": "none", "markersize": 2}


def draw_planes(
    figure: Figure, selection: Selection, quantity: str, cuts: dict[str, list[int]], overlay: bool
) -> None:
    """Simulation beside theory, on one colour scale. t_a has cuts along both axes."""
    methods, names = selection.methods_with(quantity), selection.free
    planes = {method: selection.values(method, quantity) for method in methods}
    colouring = _colouring(quantity, np.array(list(planes.values())))
    with_cuts = quantity == "t_a"
    figure.set_size_inches(
        (4.6 if with_cuts else 3.5) * len(methods) + 1, 4.6 if with_cuts else 3.8
    )
    curves = None
    if overlay and quantity == "t_r" and names == ["sigma", "phi"]:
        curves = boundaries.curves_for(selection)

    keys: dict[str, Any] = {}
    columns = figure.add_gridspec(1, len(methods))
    for column, method in enumerate(methods):
        cell = columns[column]
        if with_cuts:
            grid = cell.subgridspec(2, 2, width_ratios=(3.2, 1), height_ratios=(1, 3.2))
            axes = figure.add_subplot(grid[1, 0], label=method)
            top = figure.add_subplot(grid[0, 0], sharex=axes, label=f"{method} along x")
            side = figure.add_subplot(grid[1, 1], sharey=axes, label=f"{method} along y")
            _draw_cuts(axes, top, side, selection, planes[method], cuts)
        else:
            top = axes = figure.add_subplot(cell, label=method)
        top.set_title(style.METHOD_NAMES[method])
        mesh = _draw_mesh(axes, selection, planes[method], colouring)
        entries = _mark_gaps(axes, selection, method, quantity, planes[method])
        entries += boundaries.draw_over(axes, curves) if curves else []
        keys |= {entry.get_label(): entry for entry in entries}

    values, norm = np.array(list(planes.values())), colouring["norm"]
    below = quantity in ("t_r", "t_a") and bool((values < norm.vmin).any())
    above = quantity == "t_r" and bool((values > norm.vmax).any())
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    bar = figure.colorbar(mesh, ax=figure.axes, extend=extend, aspect=30)
    direction = "  (blue: slower, red: faster)" if quantity == "t_r" else ""
    bar.set_label(style.label(quantity) + direction)
    if keys:
        figure.legend(handles=list(keys.values()), loc="outside lower center", ncols=2)


def _colouring(quantity: str, values: Floats) -> dict[str, Any]:
    finite = values[np.isfinite(values)]
    if quantity == "t_r":
        # t_r is below 1 by its definition, and unbounded on the slow side. A few extreme points,
        # as where the weak weight is 0, must not wash out the rest.
        sizes = np.abs(finite[finite != 0])
        limit = min(1.0, sizes.max(), 2 * np.quantile(sizes, 0.99)) if len(sizes) else 1.0
        return {"cmap": "RdBu_r", "norm": colors.Normalize(-limit, limit)}
    if quantity == "t_a":
        times = finite[finite > 0] if (finite > 0).any() else np.ones(1)
        norm = colors.LogNorm(times.min(), max(times.max(), 1.01 * times.min()))
        return {"cmap": mpl.colormaps["viridis"], "norm": norm}
    top = 1.0 if quantity in ("rho_final", "reached") else finite.max(initial=0) or 1.0
    return {"cmap": "cividis", "norm": colors.Normalize(0, top)}


def _draw_mesh(axes: Any, selection: Selection, plane: Floats, colouring: dict[str, Any]) -> Any:
    x, y = map(selection.axis, selection.free)
    if isinstance(colouring["norm"], colors.LogNorm):  # a time of 0 is not a missing one
        plane = np.maximum(plane, (colouring["norm"].vmin or 0) / 2)
    axes.set(xscale=style.scale_of(x), yscale=style.scale_of(y))
    axes.set(xlabel=style.label(selection.free[0]), ylabel=style.label(selection.free[1]))
    mesh = axes.pcolormesh(_edges(x), _edges(y), plane.T, rasterized=True, **colouring)
    axes.set(xlim=_edges(x)[[0, -1]], ylim=_edges(y)[[0, -1]])
    return mesh


def _edges(centres: Floats) -> Floats:
    if style.scale_of(centres) == "log":
        return np.exp(_edges_between(np.log(centres)))
    return _edges_between(centres)


def _edges_between(centres: Floats) -> Floats:
    middles = (centres[1:] + centres[:-1]) / 2
    return np.array([2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]])


def _mark_gaps(
    axes: Any, selection: Selection, method: str, quantity: str, plane: Floats
) -> list[Any]:
    keys = []
    if np.isnan(plane).any():
        # The mesh is clear where it is NaN, and this shows through.
        axes.add_patch(
            patches.Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=0, **_MISSING)
        )
        meaning = "target not reached" if quantity in ("t_a", "t_r") else "no value"
        keys.append(patches.Patch(label=meaning, **_MISSING))
    if method == "mc" and quantity == "t_a":
        reached = selection.values("mc", "reached")
        rows, columns = np.nonzero((reached > 0) & (reached < 1))
        if len(rows):
            x, y = map(selection.axis, selection.free)
            keys += axes.plot(x[rows], y[columns], label="reached by some runs only", **_PARTLY)
    return keys


def _draw_cuts(
    axes: Any, top: Any, side: Any, selection: Selection, plane: Floats, cuts: dict[str, list[int]]
) -> None:
    x_name, y_name = selection.free
    x, y = selection.axis(x_name), selection.axis(y_name)

    def places(name: str, default: int) -> list[tuple[int, Any]]:
        kept = selection.kept[name]
        found = [kept.index(at) for at in cuts.get(name, ()) if at in kept] or [default]
        return list(zip(found, style.colours(len(found) + 1)[1:], strict=True))

    dashed = {"color": "white", "linestyle": "--", "linewidth": 0.8}
    for row, colour in places(y_name, len(y) // 4):
        axes.axhline(y[row], **dashed)
        top.plot(x, plane[:, row], color=colour, label=style.point_label({y_name: y[row]}))
    for column, colour in places(x_name, len(x) // 2):
        axes.axvline(x[column], **dashed)
        side.plot(plane[column], y, color=colour, label=style.point_label({x_name: x[column]}))
    top.set_ylabel(style.symbol("t_a"))
    side.set_xlabel(style.symbol("t_a"))
    if (plane > 0).any():
        side.set_xscale("log")
        side.xaxis.set_minor_formatter("")
    top.tick_params(labelbottom=False)
    side.tick_params(labelleft=False)
    top.legend(handlelength=1)
    side.legend(handlelength=1, loc="lower center", bbox_to_anchor=(0.5, 1)).set_in_layout(False)
