"""Monte Carlo as a method of the runner: the group `mc`."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wcascade.errors import InputError
from wcascade.methods.grid import Cells
from wcascade.methods.method import Costs, Findings, Portion
from wcascade.methods.recorder import Recorder, is_per_run
from wcascade.methods.simulation_writer import write_simulation
from wcascade.model.dynamics import Dynamics, RateRule, Threshold
from wcascade.model.parameters import Arrays
from wcascade.montecarlo.case import Case, RunTerms, draws_networks
from wcascade.montecarlo.spans import next_span
from wcascade.networks.ensembles import Network
from wcascade.results.writer import ResultWriter
from wcascade.spec.experiment import Setting
from wcascade.store.ledger import Demand

if TYPE_CHECKING:  # it imports numba, which checking a spec does not need
    from wcascade.montecarlo.lineup import Lineup
    from wcascade.montecarlo.simulator import Simulator

MAX_EDGES = 2**31 - 1

# Runs are made and reduced in batches, whose record should be about this large.
_BATCH_BYTES = 4 << 20
_INFECTION_BYTES = 100
_QUICK_EDGES = 200_000
_KEPT_CELLS = 5000


class Simulation:
    name = "mc"

    def __init__(self, cells: Cells, lenient: bool) -> None:
        """Where `lenient`, a series that cannot be had is left out with a note."""
        self.cells, self.experiment = cells, cells.experiment
        experiment, recording = self.experiment, self.experiment.recording
        self.recorder = recorder = Recorder(experiment, lenient)
        self.terms = RunTerms(
            experiment.seed,
            experiment.runs_per_network,
            recording.target,
            recording.t_max,
            recorder.wanted,
            recorder.edge_types,
            recording.m_count,
        )
        self._networks = list(
            {id(each.network): each.network for each in experiment.settings}.values()
        )
        for name in sorted(experiment.axes.keys() & {*recorder.datasets, *recorder.scales}):
            raise InputError(f"The axis {name} has the name of something recorded. Rename it.")

        sizes = [(is_per_run(name), array.nbytes) for name, array in recorder.shapes.items()]
        self._run_bytes = sum(size for per_run, size in sizes if per_run)
        self._cell_bytes = sum(size for per_run, size in sizes if not per_run)
        row_bytes = self._cell_bytes + self._run_bytes * experiment.realisations
        self.worker_bytes = max(map(self._bytes, self._networks)) + 6 * self._cell_bytes
        self.merge_bytes = 200 * len(cells) + 6 * row_bytes
        self.result_bytes = len(cells) * row_bytes
        self._lineups: dict[tuple[int, ...], Lineup] = {}

    @cached_property
    def notes(self) -> list[str]:
        """Asked for once the job is known to fit in memory, since checking a network takes some."""
        rules: dict[int, list[Dynamics]] = {id(network): [] for network in self._networks}
        for setting in self.experiment.settings:
            rules[id(setting.network)].append(setting.dynamics)
        found = (note for each in self._networks for note in self._check(each, rules[id(each)]))
        notes = [*self.recorder.notes, *list(dict.fromkeys(found))[:3]]
        runs, per_network = self.experiment.realisations, self.experiment.runs_per_network
        if 1 < runs <= per_network and self.costs.draws_networks:
            notes.append(
                f"All {runs:,} runs share one drawn network, so they have no standard errors. "
                "Make realisations a multiple of runs_per_network, such as 20 times it."
            )
        return notes

    @cached_property
    def demand(self) -> Demand:
        experiment = self.experiment
        salt = f"seed {experiment.seed}, runs_per_network {experiment.runs_per_network}"
        keys = self.cells.keys([salt] * len(experiment.settings))
        holds = frozenset(self.recorder.measurements)
        return Demand(self.name, keys, experiment.realisations, holds, self._cell_bytes == 0)

    @cached_property
    def costs(self) -> Costs:
        seconds = np.array([self._seconds(setting) for setting in self.experiment.settings])
        drawing = np.mean(
            [
                each.nodes + each.edges * (each.is_drawn + 80 * each.needs_swaps)
                for each in self._networks
            ]
        )
        return Costs(
            seconds[self.cells.setting],
            (2e-4 + 1e-8 * float(drawing)) / self.experiment.runs_per_network,
            self._cell_bytes,
            self._run_bytes,
            self.experiment.runs_per_network,
            draws_networks=any(
                draws_networks(each.network, each.weights) for each in self.experiment.settings
            ),
        )

    def facts(self) -> dict[str, Any]:
        facts = {"runs": len(self.cells) * self.experiment.realisations}
        facts["per_run_bytes"] = self._output_bytes("realisation", self.experiment.realisations)
        if size := self._output_bytes("node", self._networks[0].nodes):
            facts["per_node_bytes"] = size
        return facts

    def warm_up(self) -> None:
        rule = self.case(0).rule
        for network in self._networks[:3]:
            # A graph that is not drawn is built once, here, so that the workers share it.
            if not network.is_drawn or network.edges <= _QUICK_EDGES:
                network.sample(np.random.default_rng(0))
        if isinstance(rule, RateRule):
            from wcascade.montecarlo.rate_rules import runner as of_rates

            of_rates.warm_up(rule, self.terms.wanted)
        else:
            from wcascade.montecarlo.threshold_rule import runner

            runner.warm_up(self.case(0), self.terms)

    @property
    def set_up_seconds(self) -> float:
        return self.simulator.set_up_seconds

    def compute(self, cells: tuple[int, ...], realisations: range) -> Arrays:
        lineup, recorder, example = self.lineup(cells), self.recorder, self.recorder.example
        run_bytes = len(cells) * (16 + example.infected.nbytes + 5 * example.rate_sums.nbytes)
        # At first, assume that every run infects every node.
        infections = len(cells) * example.nodes[0] * self.terms.wanted.infections
        left, batches, totals = realisations, [], Arrays()
        while left:
            most = max(1, int(_BATCH_BYTES / (run_bytes + _INFECTION_BYTES * infections)))
            span = next_span(left, most, self.experiment.runs_per_network)
            runs = self.simulator.run(lineup, span)
            reduced = recorder.reduce(runs)
            batches.append({name: reduced.pop(name) for name in list(reduced) if is_per_run(name)})
            done = range(realisations.start, span.stop)
            totals = recorder.add(totals, reduced, done) if totals else reduced
            if runs.infections:
                infections = max(infections / 4, len(runs.infections.node) / len(span))
            left = left[len(span) :]
        return totals | {name: np.hstack([each[name] for each in batches]) for name in batches[0]}

    def write(self, result: ResultWriter, portions: Iterable[Portion]) -> Findings:
        return write_simulation(result, self.cells, self.recorder, self.demand, portions)

    def lineup(self, cells: tuple[int, ...]) -> "Lineup":
        """Kept, since making one takes a tenth as long as a run of each of its cells."""
        from wcascade.montecarlo.lineup import Lineup

        if cells not in self._lineups:
            if sum(map(len, self._lineups)) > _KEPT_CELLS:
                self._lineups.popitem()
            self._lineups[cells] = Lineup([self.case(cell) for cell in cells], self.terms)
        return self._lineups[cells]

    def case(self, cell: int) -> Case:
        cells = self.cells
        return case_of(cells.setting_of(cell), float(cells.sigma[cell]), float(cells.phi[cell]))

    @cached_property
    def simulator(self) -> "Simulator":
        from wcascade.montecarlo.simulator import Simulator

        return Simulator(self.terms)

    def _check(self, network: Network, rules: list[Dynamics]) -> list[str]:
        if network.edges > MAX_EDGES:
            raise InputError(
                f"The network has {network.edges:,} edges, and a simulation takes {MAX_EDGES:,} "
                "at most. Lower network.n, or ask for theory alone with solve-ame."
            )
        return network.check(self.experiment.recording.target, rules)

    def _output_bytes(self, dimension: str, length: int) -> int:
        """Of the datasets that have a number for each grid point and each place in `dimension`."""
        datasets = self.recorder.datasets
        names = {name for name, about in datasets.items() if about.dimensions == (dimension,)}
        if not self.experiment.recording.rho_final:
            names.discard("rho_final_runs")
        return 8 * len(self.cells.of_point) * length * len(names)

    def _bytes(self, network: Network) -> int:
        rule, wanted = self.experiment.settings[0].dynamics, self.terms.wanted
        per_edge = (56 if network.is_drawn else 28) + 32 * network.needs_swaps
        per_edge += {"threshold": 0, "sis": 68, "custom": 68}.get(rule.kind, 16)
        per_node = 64 if isinstance(rule, Threshold) else 200
        per_node += 4 * self.terms.edge_types * network.directed
        per_node += _INFECTION_BYTES * wanted.infections
        if isinstance(rule, Threshold) and rule.combine != "sum":
            per_edge, per_node = per_edge + 8, per_node + 32 * len(network.type_shares)
        return per_edge * network.edges + per_node * network.nodes + 8 * _BATCH_BYTES

    def _seconds(self, setting: Setting) -> float:
        """As if every run infected every node. The runner soon finds the real pace."""
        size = setting.network.nodes + 2 * setting.network.edges
        beyond_cache = 3 if size > 1e6 else 1
        if isinstance(setting.dynamics, Threshold):
            return 1e-6 + 1.5e-9 * size * beyond_cache
        t_max = self.experiment.recording.t_max
        flips = max(1.0, t_max / 2) if setting.dynamics.recovers and t_max < math.inf else 1.0
        return 1e-4 + 1e-8 * size * beyond_cache * flips


def case_of(setting: Setting, sigma: float, phi: float) -> Case:
    named = setting.seeds.nodes, setting.immune.nodes
    return Case(setting.network, setting.weights, sigma, setting.rule_at(phi), *named)
