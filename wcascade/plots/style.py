"""The look of every picture: fit for print, and readable with colour blindness."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.lines import Line2D
from numpy.typing import NDArray

RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.labelsize": 10,
    "axes.linewidth": 0.7,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.8,
    "hatch.linewidth": 0.5,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.hashsalt": "wcascade",
    "text.usetex": False,
}

# Okabe and Ito's palette.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^vDPX"
EFFECT_COLOURS = {1: "#B2182B", 0: "#777777", -1: "#2166AC"}
EFFECT_DASHES = {1: "-", 0: ":", -1: "--"}
EFFECT_NAMES = {1: "speeds the cascade", 0: "neutral", -1: "slows it"}
METHOD_NAMES = {"mc": "Simulation", "ame": "Theory"}

_SYMBOLS = {
    **{name: rf"$\{name}$" for name in ("sigma", "phi", "delta", "mu", "tau", "beta", "gamma")},
    **{name: f"${name}$" for name in ("p", "z", "k", "t_a", "t_r")},
    "n": "$N$",
    "rho0": r"$\rho_0$",
    "rho": r"$\rho$",
    "rho_final": r"$\rho_\mathrm{final}$",
    "F": "$F_m$",
    "E_II": r"$E^\mathrm{II}$",
    "E_SI": r"$E^\mathrm{SI}$",
}
_MEANINGS = {
    "sigma": "weight heterogeneity",
    "phi": "threshold",
    "z": "mean degree",
    "t_a": "time of emergence",
    "t_r": "relative time",
    "rho": "infected share",
    "rho_final": "final infected share",
    "F": "infection rate",
    "E_II": "bulk share",
    "E_SI": "surface share",
}


def symbol(name: str) -> str:
    return _SYMBOLS.get(name, name)


def label(name: str) -> str:
    if name.endswith("_sem") and name[:-4] in _MEANINGS:
        return f"standard error of {symbol(name[:-4])}"
    return f"{_MEANINGS.get(name, '')} {symbol(name)}".strip()


def point_label(values: dict[str, float]) -> str:
    return ", ".join(f"{symbol(name)} = {value:.4g}" for name, value in values.items())


def colours(count: int) -> list[Any]:
    if count <= len(_COLOURS):
        return list(_COLOURS[:count])
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.9, count)))


def scale_of(values: NDArray[Any]) -> str:
    """log, for ascending values that are spaced more evenly in their logarithm."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < 10 * values[0]:
        return "linear"
    plain, logged = (np.diff(each) / np.ptp(each) for each in (values, np.log(values)))
    return "log" if logged.max() < plain.max() else "linear"


def draw_method(
    axes: Any, method: str, x: Any, y: Any, colour: Any, index: int = 0, **options: Any
) -> Any:
    """Symbols for simulation and lines for theory."""
    if method == "ame":
        options.setdefault("marker", "_" if len(x) == 1 else None)
        return axes.plot(x, y, color=colour, **options)[0]
    marker = MARKERS[index % len(MARKERS)]
    options = {"linestyle": "none", "markerfacecolor": "none", "markeredgewidth": 0.8} | options
    return axes.plot(x, y, color=colour, marker=marker, **options)[0]


def key(**options: Any) -> Any:
    """A legend's entry for something other than one line."""
    options.setdefault("color", "0.35")
    return Line2D([], [], **options)


def method_keys(methods: tuple[str, ...]) -> list[Any]:
    keys = {
        "mc": key(label="simulation", linestyle="none", marker="o", markerfacecolor="none"),
        "ame": key(label="theory"),
    }
    return [keys[method] for method in methods]


def colour_keys(labels: list[str]) -> list[Any]:
    return [
        key(label=text, color=colour, marker=MARKERS[i % len(MARKERS)], markerfacecolor="none")
        for i, (text, colour) in enumerate(zip(labels, colours(len(labels)), strict=True))
        if text
    ]
