"""From a spec as written to an Experiment, with the checks that span its sections."""

import itertools
import math
from typing import Any

import numpy as np

from wcascade.model import counts
from wcascade.model.degrees import DegreeLaw
from wcascade.model.point import MAX_RECORDED_M, Recording
from wcascade.model.weights import SIGMA_ROUNDING, FileWeightLaw, WeightLaw
from wcascade.networks.ensembles import FixedNetwork, GeneratedNetwork
from wcascade.spec import axes
from wcascade.spec.document import Document
from wcascade.spec.experiment import Experiment, Setting
from wcascade.spec.schema import SERIES, Method, Spec
from wcascade.spec.sections import Section, place_axes, read_section
from wcascade.spec.sources import ReadProgress, read_source
from wcascade.spec.validation import validate

_METHODS: tuple[Method, ...] = ("mc", "ame", "boundaries")


def resolve(
    document: Document,
    methods: tuple[Method, ...] | None = None,
    graph: Any = None,
    progress: ReadProgress | None = None,
) -> Experiment:
    """`methods` overrides the spec's, and `graph` its network."""
    spec = _read_top_level(document, graph)
    methods = methods or tuple(method for method in _METHODS if method in spec.methods)
    sections, grid = _read_sections(spec, document)
    networks, laws, rules = (section.variants(document) for section in sections)
    recovers = any(rule.recovers for rule in rules.values())
    times, written_times, t_max = _read_times(spec, recovers, document)

    # Only now the slow part, so that a slip in the spec does not wait for a large file.
    options, law = next(iter(networks.values())), next(iter(laws.values()))
    resolved: dict[str, Any] = {
        section.name: _without_axes(section, next(iter(variants.values())))
        for section, variants in zip(sections, (networks, laws, rules), strict=True)
    }
    input_hash, warnings = "", tuple[str, ...]()
    if isinstance(options, DegreeLaw):
        networks = {key: GeneratedNetwork(degree_law) for key, degree_law in networks.items()}
    else:
        source = read_source(options, law, spec.seed, graph, document, progress)
        networks, input_hash = {(): source.network}, source.digest
        warnings = (*source.network.edge_list.warnings, *_out_of_reach(source.network, spec.target))
        if source.path:
            resolved["network"]["path"] = str(source.path)
        if isinstance(law, FileWeightLaw):
            laws = {key: each.on(source.measured) for key, each in laws.items()}

    limits = [each.sigma_max for each in laws.values() if each.sigma_max is not None]
    sigma_max = min(limits, default=None)
    grid["sigma"], sigmas = _read_sigma(grid.get("sigma"), law, sigma_max, document)
    all_axes = _order_axes(sigmas, sections)
    settings = _combine(all_axes, sections, (networks, laws, rules))
    for setting in settings:
        _check_start(setting, "mc" in methods, document)
    if graph is not None and (seeds := settings[0].dynamics.seeds) and seeds.nodes:
        input_hash += f":{settings[0].network.find(seeds.nodes).tolist()}"

    series = [name for name in SERIES if name in spec.record.series]
    largest_degree = max(int(network.degrees.k[-1]) for network in networks.values())
    resolved |= {"grid": {name: grid[name] for name in all_axes}}
    resolved |= spec.model_dump(include={"realisations", "seed", "target"})
    resolved |= {"t_max": t_max} if t_max < math.inf else {}
    resolved["record"] = {"series": series} | ({"times": written_times} if series else {})
    resolved["methods"] = list(methods)
    resolved |= {"solver": spec.solver} if spec.solver and "ame" in methods else {}
    resolved |= {"max_m": spec.max_m} if "boundaries" in methods else {}
    return Experiment(
        spec=resolved,
        axes=all_axes,
        settings=settings,
        methods=methods,
        realisations=spec.realisations,
        seed=spec.seed,
        recording=Recording(
            target=spec.target,
            t_max=t_max,
            series=frozenset(series),
            times=np.array(times if series else [], float),
            m_count=min(largest_degree, MAX_RECORDED_M) + 1,
            rho_final=t_max < math.inf or not all(rule.infects_all for rule in rules.values()),
        ),
        solver=spec.solver,
        max_m=spec.max_m,
        sigma_max=sigma_max,
        input_hash=input_hash,
        warnings=warnings,
    )


def _out_of_reach(network: FixedNetwork, target: float) -> list[str]:
    degrees = network.degrees
    isolated = float(degrees.share[0]) if degrees.k[0] == 0 else 0.0
    if isolated <= 1 - target:
        return []
    return [
        f"{isolated:.0%} of the nodes have no edge that could infect them, so no cascade can "
        f"reach the target of {target:g} by itself. For t_a to time the cascade, lower target."
    ]


def _read_top_level(document: Document, graph: Any) -> Spec:
    data = dict(document.data)
    if "realizations" in data:
        if "realisations" in data:
            raise document.error(
                ("realizations",), "realisations is given twice. Keep one spelling"
            )
        data["realisations"] = data.pop("realizations")
        document.places["realisations",] = document.places.get(("realizations",), document.source)
    if graph is not None:
        network = data.get("network")
        keeps_options = isinstance(network, dict) and network.get("kind", "graph") == "graph"
        data["network"] = (data["network"] if keeps_options else {}) | {"kind": "graph"}
    return validate(Spec, data, (), document)


def _read_sections(spec: Spec, document: Document) -> tuple[list[Section], dict[str, Any]]:
    network = read_section("network", spec.network, document)
    generated = issubclass(network.model, DegreeLaw)
    equal = {"kind": "discrete", "values": [1], "shares": [1]}
    written = dict(spec.weights or (equal if generated else {"kind": "empirical"}))
    grid = dict(spec.grid or {})
    if "sigma" in written:
        if "sigma" in grid:
            problem = "grid.sigma is given too. Keep it in one place"
            raise document.bad_value(("weights", "sigma"), written["sigma"], problem)
        grid["sigma"] = written.pop("sigma")
        document.places["grid", "sigma"] = document.places.get(
            ("weights", "sigma"), document.source
        )
    weights = read_section("weights", written, document)
    if generated and issubclass(weights.model, FileWeightLaw):
        problem = (
            "a generated network has no weights of its own. Use bimodal, lognormal or discrete"
        )
        raise document.bad_value(("weights", "kind"), written["kind"], problem)
    sections = [network, weights, read_section("dynamics", spec.dynamics, document)]
    place_axes(sections, grid, document)
    return sections, grid


def _read_sigma(
    written: Any, law: WeightLaw, limit: float | None, document: Document
) -> tuple[Any, list[float]]:
    key = ("grid", "sigma")
    if written is None and not law.given:
        problem = f"grid.sigma is missing. {law.kind} weights need it: add, say, sigma: [0, 0.5]"
        raise document.error(key, problem)
    asked = "max" if written is None else written
    written = axes.with_max(asked, limit or 0.0)
    if limit is None and written != asked:
        raise document.bad_value(key, asked, f"{law.kind} weights have no max. Give a number")
    if limit == 0 and written not in (0, [0]):
        raise document.bad_value(key, asked, "the weights are all equal, so it can only be 0")
    sigmas = axes.expand(written, key, document)
    if min(sigmas) < 0:
        raise document.bad_value(key, min(sigmas), "a standard deviation must be 0 or more")
    if limit is not None and max(sigmas) > limit * (1 + SIGMA_ROUNDING):
        reason = "the weights are as given" if law.given else "the weak weight is 0"
        problem = f"the limit is {limit!r}, where {reason}. Lower it, or write max"
        raise document.bad_value(key, max(sigmas), problem)
    if limit is None and max(sigmas) > 1e6 * law.mean:
        raise document.bad_value(key, max(sigmas), "it must be at most 1e6 times mu")
    return written, sigmas


def _read_times(spec: Spec, recovers: bool, document: Document) -> tuple[list[float], Any, float]:
    """The times, how a resolved spec writes them, and t_max."""
    key, written = ("record", "times"), spec.record.times
    if written is None:
        if recovers and spec.t_max is None:
            raise document.error(
                ("dynamics",), "nodes recover, so a run may never end. Add t_max or record.times"
            )
        end = spec.t_max or 1e4
        first = 0.1 if end > 0.11 else end / 1000
        written = [0, {"start": first, "stop": end, "num": 400, "scale": "log"}]
    times = axes.expand(written, key, document)
    if times != sorted(times) or times[0] < 0:
        raise document.bad_value(key, written, "the times must ascend, from 0 or later")
    t_max = spec.t_max or (times[-1] if recovers else math.inf)
    if times[-1] > t_max:
        problem = f"runs give up at t_max = {t_max:g}. End the times there, or raise t_max"
        raise document.bad_value(key, times[-1], problem)
    if t_max == 0:
        raise document.bad_value(key, written, "without t_max, the last time must be above 0")
    return times, written, t_max


def _order_axes(sigmas: list[float], sections: list[Section]) -> dict[str, Any]:
    found = {}
    for section in sections:
        for name, values in section.axes.items():
            field = section.model.model_fields.get(name)
            found[name] = np.array(values, int if field and field.annotation is int else float)
    order = sorted(found, key=lambda name: (name != "phi", name.lower(), name))
    return {"sigma": np.array(sigmas)} | {name: found[name] for name in order}


def _combine(
    all_axes: dict[str, Any], sections: list[Section], variants: tuple[dict[Any, Any], ...]
) -> tuple[Setting, ...]:
    others = {name: all_axes[name].tolist() for name in all_axes if name not in ("sigma", "phi")}
    settings = []
    for combination in itertools.product(*others.values()):
        values = dict(zip(others, combination, strict=True))
        network, weights, dynamics = (
            built[tuple(values[name] for name in section.axes if name != "phi")]
            for section, built in zip(sections, variants, strict=True)
        )
        settings.append(Setting(network, weights, dynamics, values))
    return tuple(settings)


def _without_axes(section: Section, built: Any) -> dict[str, Any]:
    """The section with its defaults filled in. The grid holds the rest."""
    table = built.model_dump(exclude_none=True, exclude=set(section.axes))
    if "parameters" in table:
        table["parameters"] = {
            k: v for k, v in table["parameters"].items() if k not in section.axes
        }
    return {"kind": table.pop("kind")} | table


def _check_start(setting: Setting, simulated: bool, document: Document) -> None:
    dynamics, network = setting.dynamics, setting.network
    if simulated and dynamics.rho0 > 0 and counts.nearest(dynamics.rho0, network.nodes) == 0:
        raise document.bad_value(
            ("grid" if "rho0" in setting.values else "dynamics", "rho0"),
            dynamics.rho0,
            f"of {network.nodes} nodes that is none, which cannot be simulated. Raise it to "
            f"{1 / network.nodes:.3g}, use more nodes, or ask for theory alone with solve-ame",
        )
    seeds, key = dynamics.seeds, ("dynamics", "seeds")
    if seeds is None:
        return
    room = network.nodes - counts.nearest(getattr(dynamics, "immune", 0.0), network.nodes)
    if seeds.count > room:
        problem = f"{seeds.count} seeds are asked for, and only {room} nodes can be infected"
        raise document.error(key, f"dynamics.seeds: {problem}. Choose fewer")
    if seeds.top_strength and not isinstance(network, FixedNetwork):
        problem = "it ranks by a file's own weights. On a generated network use top_degree"
        raise document.bad_value((*key, "top_strength"), seeds.top_strength, problem)
    for index in np.flatnonzero(network.find(seeds.nodes) < 0).tolist() if seeds.nodes else ():
        generated = isinstance(network, GeneratedNetwork)
        mend = f"They are 0 to {network.nodes - 1}" if generated else "Spell it as the file does"
        problem = f"the network has no such node. {mend}"
        raise document.bad_value((*key, "nodes", index), (seeds.nodes or [])[index], problem)
