"""Runs of some cases in some realisations, in the order that shares the most work."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from wcascade.compiler.random import bits
from wcascade.model import counts
from wcascade.model.dynamics import RateRule, Threshold
from wcascade.montecarlo.case import Case, RunTerms
from wcascade.montecarlo.draws import NetworkDraws
from wcascade.montecarlo.lineup import Lineup, Weighing
from wcascade.montecarlo.record import Infections, Runs
from wcascade.montecarlo.threshold_rule.runner import ThresholdRunner, Workspace
from wcascade.montecarlo.threshold_rule.start import seeds_of_run

# Weighted graphs that never change are kept for the next task, up to this many arcs in all.
KEPT_ARCS = 1 << 21


class Simulator:
    def __init__(self, terms: RunTerms) -> None:
        self.terms, self.draws = terms, NetworkDraws(terms.seed)
        self._runners: dict[Any, Any] = {}
        self._space: Workspace | None = None
        self.set_up_seconds = 0.0  # spent so far on graphs and weights, for the schedule

    def run(self, lineup: Lineup, realisations: range) -> Runs:
        terms = self.terms
        by_rates = isinstance(lineup.by_network[0][0].first.rule, RateRule)
        runs = Runs.blank(realisations, lineup.nodes, terms.wanted, terms.edge_types, by_rates)
        runs.runs_per_network, runs.shares_networks = terms.runs_per_network, lineup.shares_networks
        logs: list[Infections] = []
        for groups in lineup.by_network:
            is_drawn = any(lineup.shares_networks[group.cases[0][0]] for group in groups)
            for number, span in self._networks(realisations, is_drawn):
                for group in groups:
                    run_group = self._run_rate_rule if by_rates else self._run_threshold
                    logs += run_group(group, number, span, runs)
        if terms.wanted.infections:
            fields = zip(Infections.none(), *logs, strict=True)
            runs.infections = Infections(*map(np.concatenate, fields))
        return runs

    def runner(self, case: Case, number: int) -> Any:
        """The weighted graph of a network number, ready for the case's kernel."""
        varies = case.network.is_drawn or (
            case.weights.is_drawn and (case.sigma > 0 or self.terms.edge_types > 0)
        )
        key = (number if varies else None, id(case.network), id(case.weights), case.sigma)
        if key not in self._runners:
            room = 0 if case.network.is_drawn else KEPT_ARCS // (2 * case.network.edges)
            kept = [each for each in self._runners if each[0] is None][:room]
            self._runners = {each: self._runners[each] for each in kept}
            began = time.perf_counter()
            self._runners[key] = self._new_runner(case, number)
            self.set_up_seconds += time.perf_counter() - began
        return self._runners[key]

    def workspace(self, runner: ThresholdRunner) -> Workspace:
        sizes = len(runner.arcs.start) - 1, len(runner.arcs.strength)
        space = self._space
        if space is None or sizes != (len(space.state.infected), len(space.state.felt)):
            self._space = space = Workspace(*sizes, self.terms)
        return space

    def key_of(self, realisation: int) -> np.uint64:
        return np.uint64(bits(self.terms.seed_key, realisation))

    def _networks(self, realisations: range, is_drawn: bool) -> Iterator[tuple[int, range]]:
        """Each network number, with its realisations."""
        if not is_drawn:
            yield 0, realisations
            return
        each = self.terms.runs_per_network
        for number in range(realisations.start // each, realisations[-1] // each + 1):
            first, stop = number * each, (number + 1) * each
            yield number, range(max(first, realisations.start), min(stop, realisations.stop))

    def _new_runner(self, case: Case, number: int) -> Any:
        graph, types = self.draws.graph(case.network, number), self.terms.edge_types
        edge_type = self.draws.edge_types(case, number) if types else None
        type_of_arc = np.empty(0, np.uint16) if edge_type is None else edge_type[graph.edge_of_arc]
        if isinstance(case.rule, Threshold):
            layers = 0 if case.rule.combine == "sum" else len(case.network.type_shares)
            weights = self.draws.compact_weights(case, number)
            return ThresholdRunner(graph, weights, type_of_arc, layers, self.terms)
        from wcascade.montecarlo.rate_rules.runner import RateRuleRunner

        return RateRuleRunner(graph, self.draws.weights(case, number), type_of_arc, types)

    def _run_threshold(
        self, group: Weighing, number: int, span: range, runs: Runs
    ) -> list[Infections]:
        runner = self.runner(group.first, number)
        space, logs = self.workspace(runner), []
        starts = [call.case.start(runner.arcs.start) for call in group.calls]
        # Where each run draws every node's threshold, all the cells use those before the next does.
        step = 1 if any(call.draws_thresholds for call in group.calls) else len(span)
        for first in span[::step]:
            for call, start in zip(group.calls, starts, strict=True):
                logs += runner.run(call, start, range(first, first + step), space, runs)
        return logs

    def _run_rate_rule(
        self, group: Weighing, number: int, span: range, runs: Runs
    ) -> list[Infections]:
        runner, terms = self.runner(group.first, number), self.terms
        graph, logs = self.draws.graph(group.first.network, number), []
        target = counts.at_least(terms.target, graph.nodes)
        for cell, case in group.cases:
            start = case.start(graph.start)
            for realisation in span:
                key, run = self.key_of(realisation), realisation - runs.realisations.start
                seeds = seeds_of_run(start, graph, key)
                one = runner.run(case.rule, seeds, key, target, terms.t_max, terms.wanted)
                for name in ("t_a", "final", "infected", "rate_sums", "averages"):
                    getattr(runs, name)[cell, run] = getattr(one, name)[0, 0]
                runs.census[cell] += one.census[0]
                runs.exposure[cell] += one.exposure[0]
                if log := one.infections:
                    logs.append(log._replace(cell=log.cell + cell, run=log.run + run))
        return logs
