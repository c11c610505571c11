"""Choosing each well's pump from its list, at the joint operating point."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wellfield.model.geometry import moves
from wellfield.model.system import System, Variants
from wellfield.networks.case import LINK_TABLES, Case, changed, nodes_of
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.fields import Range
from wellfield.solvers.search.combinations import Combination, best_combination
from wellfield.solvers.search.design import Design, Job
from wellfield.solvers.search.program.diagnosis import LimitsUnmetError
from wellfield.solvers.search.program.solution import placed
from wellfield.solvers.search.rates import Rates, pumps_of
from wellfield.solvers.simulation.margins import broken_limits, margins_of, spares
from wellfield.solvers.simulation.operation import Operation, Period
from wellfield.solvers.simulation.readiness import check_joined, check_priced, open_decisions
from wellfield.solvers.simulation.running import run, runnable

Designer = Callable[[Case, Job], Design]

_ROUNDS = 3


def has_pump_lists(case: Case) -> bool:
    return any(isinstance(well.pump, tuple) for well in case.wells)


def with_ideal_pumps(case: Case) -> Case:
    """Each list of pumps replaced by one that gives just the head needed, over the rates that the list can give."""
    if not has_pump_lists(case):
        return case
    rates, changes = Rates(case), {}
    for k, well in enumerate(case.wells):
        if isinstance(well.pump, tuple):
            low, high = float(rates.low[k]), float(rates.high[k])
            flow = Range(low, high) if low < high else low
            changes[well.id] = {
                "pump": None,
                "speed": 1.0,
                "flow": flow,
                "efficiency": well.efficiency or float(rates.efficiency[k]),
            }
    return changed(case, wells=changes)


def _collector_of(network: Case) -> Case:
    """A finished network without what lies behind its reservoirs, where that spares simulating each period."""
    system = System(network)
    topology = system.topology
    zones = [zone for zone in topology.zones if zone.has_wells]
    links = {id(system.links[k]) for zone in zones for k in zone.links}
    if not network.demand_profile or any(zone.has_demand for zone in zones) or links & set(map(id, network.stations)):
        return network
    operation, inflows = run(Variants(system)), {}
    for (node, (inlets, outlets)), tank in zip(topology.ports.items(), network.reservoirs):
        if tank.inflow is not None or topology.passes_on(node):
            if any(id(system.links[k]) not in links for k, _ in inlets):
                return network
            passed_on = -float(operation.mean(partial(Period.through, ports=outlets))[0])
            inflows[tank.id] = {"inflow": passed_on if tank.inflow is None else tank.inflow}
    nodes = {system.nodes[node].id for zone in zones for node in zone.nodes}
    kept: dict[str, Any] = {
        table: tuple(link for link in getattr(network, table) if id(link) in links) for table in LINK_TABLES
    }
    kept |= {"junctions": tuple(node for node in network.junctions if node.id in nodes), "demand_profile": ()}
    hosts = {node.at for node in kept["junctions"]} & ({node.id for node in network.junctions} - nodes)
    return network if hosts else changed(network.model_copy(update=kept), reservoirs=inflows)


def _select(
    case: Case, network: Case, throttled: bool, job: Job, prove: bool
) -> tuple[dict[str, str], Combination, Variants]:
    """The best pumps for a finished network. A well whose rate is a range is held to the network's rate, or left free."""
    listed = [k for k, well in enumerate(case.wells) if isinstance(well.pump, tuple)]
    restored = {
        w.id: {key: getattr(w, key) for key in ("pump", "flow", "efficiency")} for w in (case.wells[k] for k in listed)
    }
    system = System(changed(network, wells=restored))
    flows, speeds = system.column("wells", "flow").copy(), system.column("wells", "speed").copy()
    for k in listed:
        well = case.wells[k]
        speeds[k] = well.speed.max if isinstance(well.speed, Range) else well.speed
        if isinstance(well.flow, Range):
            flows[k] = network.wells[k].flow if throttled else np.nan
    base = Variants(system).having({("wells", "flow"): flows, ("wells", "speed"): speeds})
    numbers = [np.array([list(case.pumps).index(name) for name in pumps_of(case.wells[k])]) for k in listed]

    def variants(picks: np.ndarray) -> Variants:
        pumps = np.repeat(base("wells", "pump"), picks.shape[1], axis=1)
        pumps[listed] = [options[row] for options, row in zip(numbers, picks)]
        return base.having({("wells", "pump"): pumps})

    def judge(picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        operation = Operation(variants(picks))
        kw = operation.mean_power.sum(axis=0)  # Breaks ties where nothing is priced.
        return operation.annual_cost["total"] + 1e-9 * kw, spares(margins_of(operation))

    counts = [len(options) for options in numbers]
    best = best_combination(
        counts, judge, np.array(counts) // 2, len(system.links) * len(set(system.factors)), job.budget, prove
    )
    names = {case.wells[k].id: pumps_of(case.wells[k])[pick] for k, pick in zip(listed, best.picks)}
    return names, best, variants(best.picks[:, None])


def _with_pumps(case: Case, names: dict[str, str]) -> Case:
    return changed(case, wells={well: {"pump": name} for well, name in names.items()})


def choose_pumps(case: Case, job: Job, design: Designer) -> Design:
    """Pumps for the network, then the network for those pumps, in turn. The first network is that of ideal pumps, and settles the places."""
    check_joined(System(case))
    check_priced(System(case))
    first = _with_pumps(case, {well.id: well.pump[0] for well in case.wells if isinstance(well.pump, tuple)})
    alone = not open_decisions(first) and not any(
        isinstance(unit.speed, Range) for unit in (*case.wells, *case.stations)
    )
    network = runnable(first).case if alone else design(with_ideal_pumps(case), job.within(0.25)).case
    places = {node.id: (node.x, node.y) for node in nodes_of(network)}
    case = placed(case, {node.id: places[node.id] for node in nodes_of(case) if moves(node)})
    ways = (
        [True, False] if any(isinstance(w.pump, tuple) and isinstance(w.flow, Range) for w in case.wells) else [False]
    )
    best: Design | None = None
    tried: list[dict[str, str]] = []
    error: NoSolutionError | None = None
    for _ in range(1 if alone else _ROUNDS):
        before, network = best, network if alone else _collector_of(network)
        for throttled in ways:
            if best and job.budget.spent:
                break
            names, combination, variants = _select(case, network, throttled, job.within(0.8 if alone else 0.2), alone)
            if alone and combination.breach:
                verdict = (
                    "no choice of pumps meets the limits"
                    if combination.proven
                    else "no choice of pumps that meets the limits was found"
                )
                raise LimitsUnmetError(
                    f"{verdict}. With the one that comes closest:", broken_limits(margins_of(run(variants)))
                )
            if names in tried:
                continue
            tried.append(names)
            try:
                found = design(_with_pumps(case, names), job.dispensable(best is not None).within(0.5))
            except NoSolutionError as refusal:
                error = refusal
                continue
            if (
                alone
                and combination.proven
                and not any(s.active and not s.pump and s.head is None for s in case.stations)
                and not case.reliability
            ):
                return replace(found, status="optimal", lower_bound=found.cost)
            best = found if best is None or found.cost < best.cost else best
            job.budget.tell(f"choosing pumps: best cost {best.cost:,.0f}")
        if best is None or (before and best.cost > before.cost * (1 - 1e-3)):
            break
        network = best.case
    if best is None:
        raise NoSolutionError(f"no choice of pumps that meets the limits was found. With the most promising, {error}")
    return replace(best, status="feasible", lower_bound=None)
