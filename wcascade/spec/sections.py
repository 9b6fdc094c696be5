"""The network, weights and dynamics sections, at every value of the axes that move them."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

from wcascade.model import expressions
from wcascade.model.dynamics import Custom
from wcascade.model.parameters import Parameters
from wcascade.spec import axes
from wcascade.spec.document import Document
from wcascade.spec.schema import KINDS, RESULT_NAMES
from wcascade.spec.validation import suggestion, unknown_key, validate
from wcascade.spec.yaml_text import Key

MAX_SETTINGS = 250_000


@dataclass
class Section:
    name: str
    model: type[Parameters]
    fixed: dict[str, Any]
    axes: dict[str, list[float]] = field(default_factory=dict)

    def numeric_keys(self) -> list[str]:
        """The parameters that may become axes."""
        keys = [key for key, at in self.model.model_fields.items() if at.annotation in (int, float)]
        if self.model is Custom and isinstance(self.fixed.get("parameters"), dict):
            keys += self.fixed["parameters"]
        return keys

    def holder_of(self, key: str) -> dict[str, Any]:
        """The table in which a parameter is written, when it is not on the grid."""
        if self.model is Custom and key not in Custom.model_fields:
            parameters = self.fixed.get("parameters")
            return parameters if isinstance(parameters, dict) else {}
        return self.fixed

    def build(self, values: dict[str, float], document: Document) -> Any:
        data = dict(self.fixed)
        for key, value in values.items():
            if key in self.model.model_fields:
                data[key] = value
            elif isinstance(parameters := data.get("parameters", {}), dict):
                data["parameters"] = parameters | {key: value}

        def written_at(key: Key) -> Key:
            moved = key[-1] in values and ("grid", key[-1]) in document.places
            return ("grid", key[-1]) if moved else key

        return validate(self.model, data, (self.name,), document, written_at)

    def variants(self, document: Document) -> dict[tuple[float, ...], Any]:
        """The section at each combination of its axes but phi, which is at its first value."""
        moving = {key: values for key, values in self.axes.items() if key != "phi"}
        phis = self.axes.get("phi", [])
        first_phi = {"phi": phis[0]} if phis else {}
        for phi in (min(phis), max(phis)) if phis else ():
            self.build({key: values[0] for key, values in moving.items()} | {"phi": phi}, document)
        return {
            values: self.build(dict(zip(moving, values, strict=True)) | first_phi, document)
            for values in itertools.product(*moving.values())
        }


def read_section(name: str, data: dict[str, Any], document: Document) -> Section:
    kinds = KINDS[name]
    kind = data.get("kind", "threshold" if name == "dynamics" else None)
    choices = ", ".join(choice for choice in kinds if choice != "graph")
    if kind is None:
        for key in data:
            if key != "kind" and suggestion(key, ["kind"]):
                raise unknown_key(document, (name, key), data[key], ["kind"])
        raise document.error((name,), f"{name}.kind is missing. Add one of {choices}")
    if not isinstance(kind, str) or kind not in kinds:
        hint = suggestion(str(kind), kinds)
        raise document.bad_value((name, "kind"), kind, f"it must be one of {choices}.{hint}")
    model = kinds[kind]
    for key in data:
        users = [other for other in kinds if key in kinds[other].model_fields]
        if users and kind not in users:
            own = ", ".join(key for key in model.model_fields if key != "kind") or "no parameters"
            problem = (
                f"kind: {kind} does not use it, {users[0]} does. Remove it; {kind} takes {own}"
            )
            raise document.bad_value((name, key), data[key], problem)
    return Section(name, model, dict(data))


def place_axes(sections: list[Section], grid: dict[str, Any], document: Document) -> None:
    """Give each axis but sigma to the section that has such a parameter. phi joins `grid`."""
    dynamics = sections[-1]
    if dynamics.model is Custom:
        _declare_parameters(dynamics, grid, document)
    if "phi" in dynamics.numeric_keys() and "phi" not in grid:
        if "phi" not in dynamics.holder_of("phi"):
            for key in sorted(grid.keys() - {"sigma"}):
                if suggestion(key, ["phi"]):
                    raise unknown_key(document, ("grid", key), grid[key], ["sigma", "phi"])
            raise document.error(("grid",), "grid.phi is missing. Add the threshold: phi: 0.25")
        grid["phi"] = dynamics.holder_of("phi")["phi"]
        dynamics.fixed.pop("phi", None)
        place = document.places.get(("dynamics", "phi"), document.source)
        document.places["grid", "phi"] = place
    for key in sorted(grid.keys() - {"sigma"}):
        owners = [section for section in sections if key in section.numeric_keys()]
        if not owners:
            known = ["sigma", *(key for section in sections for key in section.numeric_keys())]
            raise unknown_key(document, ("grid", key), grid[key], known)
        if len(owners) > 1:
            problem = f"both {owners[0].name} and the custom rule have a {key}. Rename the rule's"
            raise document.bad_value(("grid", key), grid[key], problem)
        if key in owners[0].fixed:
            problem = f"{owners[0].name}.{key} is given too. Keep it in one place"
            raise document.bad_value(("grid", key), grid[key], problem)
        owners[0].axes[key] = axes.expand(grid[key], ("grid", key), document)
    lengths = (len(v) for section in sections for key, v in section.axes.items() if key != "phi")
    if (settings := math.prod(lengths)) > MAX_SETTINGS:
        raise document.error(
            ("grid",),
            f"the axes besides sigma and phi make {settings:,} combinations. "
            f"The limit is {MAX_SETTINGS:,}: use fewer values, or split the spec",
        )


def _declare_parameters(dynamics: Section, grid: dict[str, Any], document: Document) -> None:
    """A custom rule's parameter may stand on the grid alone."""
    parameters = dynamics.fixed.get("parameters", {})
    if not isinstance(parameters, dict):
        return
    candidates = [key for key in grid if key not in (*expressions.STATE, *Custom.model_fields)]
    used: set[str] = set()
    for key in ("infect", "recover"):
        try:
            tree = expressions.parse(str(dynamics.fixed.get(key, 0)), [*parameters, *candidates])
        except expressions.ExpressionError as error:
            raise document.bad_value(("dynamics", key), dynamics.fixed[key], str(error)) from None
        used |= expressions.names_in(tree)
    dynamics.fixed["parameters"] = parameters | {key: 0.0 for key in candidates if key in used}
    for key in sorted(dynamics.fixed["parameters"].keys() & {*RESULT_NAMES, *Custom.model_fields}):
        raise document.error(
            ("dynamics", "parameters", key),
            f"a rule's parameter cannot be called {key}, which already means something "
            "in a spec or a result. Rename it",
        )
