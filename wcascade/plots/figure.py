"""Choosing the picture that suits a result, and saving it."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from wcascade.errors import InputError
from wcascade.files import replacing
from wcascade.plots import boundaries, style
from wcascade.plots.curves import draw_curves
from wcascade.plots.planes import draw_planes
from wcascade.plots.selection import Selection, chosen_positions
from wcascade.plots.series import draw_series
from wcascade.results import layout

_SERIES = ("rho", "F", "E_II", "E_SI")
_SCALARS = tuple(name for name, (_, inner) in layout.QUANTITIES.items() if not inner)
_FEW_POINTS, _MOST_SERIES = 5, 12
# No date inside, so that the same result gives the same file.
_FORMATS = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


@mpl.rc_context(style.RC)
def draw(
    selection: Selection,
    quantity: str | None = None,
    cuts: Sequence[str] = (),
    overlay: bool = True,
    inflection: bool = False,
    title: str | None = None,
) -> Figure:
    figure = Figure(layout="constrained")
    quantities = _asked(selection, quantity) if quantity else _suited(selection)
    if quantities == ["boundaries"]:
        if not (curves := boundaries.curves_for(selection)):
            raise InputError("This result holds no boundaries. `wcascade boundaries` finds them.")
        boundaries.draw_boundaries(figure, curves)
    elif quantities[0] in _SERIES:
        if selection.size > _MOST_SERIES:
            choices = " ".join(
                f"--at {name}={selection.axis(name)[0]:g}" for name in selection.free
            )
            raise InputError(
                f"That is {selection.size:,} series. Choose at most {_MOST_SERIES} points, "
                f"as with {choices}."
            )
        draw_series(figure, selection, quantities, inflection)
    else:
        # Of more than two axes the longest are drawn. The subtitle tells where the rest are fixed.
        spare = sorted(selection.free, key=lambda name: -len(selection.kept[name]))[2:]
        selection = selection.fixing(**{name: selection.kept[name][-1] for name in spare})
        lengths = [len(selection.kept[name]) for name in selection.free]
        if len(lengths) == 2 and (min(lengths) > _FEW_POINTS or max(lengths) <= 2 * min(lengths)):
            places = chosen_positions(selection.result, cuts, nearest=True)
            draw_planes(figure, selection, quantities[0], places, overlay)
        else:
            draw_curves(figure, selection, quantities[0])
    fixed = "" if quantities == ["boundaries"] else style.point_label(selection.fixed)
    # Escaped, so that a user's dollar signs are not read as mathematics.
    if heading := "\n".join(filter(None, [(title or "").replace("$", r"\$"), fixed])):
        figure.suptitle(heading, fontsize=10, wrap=True)
    return figure


@mpl.rc_context(style.RC)
def save(figure: Figure, path: Path) -> None:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in _FORMATS:
        raise InputError(f"Cannot tell the format of {path}. End its name in .png, .pdf or .svg.")
    with replacing(path) as file:
        figure.savefig(file, format=suffix, metadata=_FORMATS[suffix])


def _asked(selection: Selection, text: str) -> list[str]:
    names = [name.strip() for name in text.replace("edges", "E_II,E_SI").split(",")]
    held = [name for name in (*_SCALARS, *_SERIES) if selection.methods_with(name)]
    for name in names:
        if name not in (*held, "boundaries"):
            choices = ", ".join([*held, "boundaries"])
            raise InputError(f"--quantity {name}: this result can show {choices}.")
    if len(names) > 1 and not set(names) <= set(_SERIES):
        raise InputError(f"--quantity {text}: only {', '.join(_SERIES)} can share a picture.")
    return list(dict.fromkeys(names))


def _suited(selection: Selection) -> list[str]:
    if not selection.methods:
        return ["boundaries"]
    series = [name for name in _SERIES if selection.methods_with(name)]
    if series and selection.size <= _FEW_POINTS:
        return series
    method = selection.methods[0]
    t_r = selection.values(method, "t_r")
    if selection.methods_with("rho_final") and np.isnan(t_r).mean() > 0.5:
        return ["rho_final"]
    if "sigma" in selection.free and len(selection.free) > 1 and np.isfinite(t_r).any():
        return ["t_r"]
    return ["t_a"]
