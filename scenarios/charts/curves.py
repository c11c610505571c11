"""Curves that explain a design: its cost along a route, its pumps' duty points, and the graphical solution for its operating point."""

from typing import NamedTuple

import numpy as np

from wellfield.model.geometry import slides
from wellfield.model.route import stretches
from wellfield.model.system import System
from wellfield.networks.case import Case, changed
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.elements import Reservoir
from wellfield.networks.units import HOUR
from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.holding import as_built
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.job import Job
from wellfield.solvers.simulation.operation import Operation

_MOST_PUMP_CHARTS = 6
_MOST_WELLS_DRAWN = 8


def _continuous_cost(case: Case) -> float:
    from wellfield.solvers.design.relaxation import Relaxation  # The report of a simulation needs no Pyomo.

    try:
        return Relaxation(case, Candidate(()), Job(explain=False)).cost
    except NoSolutionError:
        return np.inf


def _positions_to_try(tank: Reservoir, chosen: float, edges: list[float], count: int) -> list[float]:
    """The chosen one, about `count` evenly spaced, and those at which the cost may jump or bend."""
    assert tank.route
    jumps = [start for start, _ in tank.route.site_cost if edges[0] < start < edges[-1]]
    beside_jumps = [start + side for start in jumps for side in (-0.01, 0.01)]
    some_edges = edges[:: 1 + len(edges) // count]
    evenly_spaced = np.linspace(edges[0], edges[-1], count).tolist()
    in_exclusions = [(start + end) / 2 for start, end in tank.route.excluded]  # These break the line.
    return sorted({chosen, *beside_jumps[:count], *some_edges, *evenly_spaced, *in_exclusions})


def _cost_along_route(free: Case, tank: Reservoir, operation: Operation) -> Chart:
    assert tank.route
    count = int(np.clip(3000 // len(operation.system.links), 6, 36))  # Each takes a solve, so a large system gets few.
    edges = sorted({end for piece in stretches(tank) for end in (piece.start, piece.end)})
    chosen = operation.system.geometry.positions[tank.id]
    positions = _positions_to_try(tank, chosen, edges, count)
    costs = np.full(len(positions), np.inf)
    for k, position in enumerate(positions):
        is_excluded = any(start < position < end for start, end in tank.route.excluded)
        if edges[0] <= position <= edges[-1] and not is_excluded:
            costs[k] = _continuous_cost(changed(free, reservoirs={tank.id: {"position": position}}))
    chart = Chart(
        f"Annual cost against the position of {tank.id}",
        "Position along the route, m",
        f"Annual cost, {free.economics.currency}/year",
    )
    chart.lines["best continuous design there"] = positions, np.where(np.isfinite(costs), costs, np.nan)
    chart.marks["this design"] = [chosen], operation.annual_cost["total"]
    return chart


def cost_along_routes(case: Case, operation: Operation) -> list[Chart]:
    """For each reservoir that may move on a route, with the continuous diameters chosen afresh at each position."""
    tanks = list(filter(slides, case.reservoirs))
    if not tanks:
        return []
    reopened = {
        pipe.id: {"diameter": pipe.diameter, "unit_cost": None, "split": None, "max_pressure": pipe.max_pressure}
        for pipe in case.pipes
        if is_sized(pipe)
    }
    free = changed(as_built(case, operation.system.case), pipes=reopened)
    return [_cost_along_route(free, tank, operation) for tank in tanks]


def pump_duties(operation: Operation) -> list[Chart]:
    """Duties are scaled to full speed, so that all users of a pump lie on its one curve."""
    system, peak, charts = operation.system, operation.peak, list[Chart]()
    flows = (peak.flow[system.pumping] / peak.laws.count / peak.laws.speed)[:, 0]
    for number, (name, curve) in enumerate(system.curves.items()):
        users = np.flatnonzero((peak.laws.pump[:, 0] == number) & (flows > 0))
        if len(users) and len(charts) < _MOST_PUMP_CHARTS:
            grid = np.linspace(
                flows[users].min() / 2 if curve.power else 0,
                max(np.nan_to_num(curve.last, posinf=0), 1.2 * flows[users].max()),
                80,
            )
            chart = Chart(
                f"Pump {name} and its duty points",
                "Flow of one pump, m³/h",
                "Head, m",
                {"curve": (grid * HOUR, curve.head(grid))},
                small=True,
            )
            chart.marks["duty"] = flows[users] * HOUR, curve.head(flows[users])
            chart.labels = [
                (flows[k] * HOUR, curve.head(flows[k]), system.links[system.pumping.start + k].id) for k in users[:8]
            ]
            charts.append(chart)
    return charts


class _WellsOnOneMain(NamedTuple):
    """Links and a node, by number. `uses` is 1 where the water of a well (row) passes through a pipe (column)."""

    wells: list[int]
    pipes: list[int]
    reservoir: int
    uses: np.ndarray


def _wells_on_one_main(system: System) -> _WellsOnOneMain | None:
    """Where a few unthrottled wells each have their own line to one junction, from which one main leads to a reservoir."""
    topology = system.topology
    zones = [zone for zone in topology.zones if zone.has_wells]
    if len(zones) != 1 or zones[0].has_demand or len(zones[0].reservoirs) != 1:
        return None
    zone = zones[0]
    wells = [k for k in zone.links if k >= system.wells.start]
    pipes = [k for k in zone.links if k < system.pipes.stop]
    has_other_links = len(wells) + len(pipes) < len(zone.links)
    are_on_their_curves = all(system.links[k].pump and not system.links[k].flow for k in wells)
    if len(wells) > _MOST_WELLS_DRAWN or has_other_links or not are_on_their_curves:
        return None
    carried = [
        topology.branch_flows(zone, {n: float(n == topology.end_node[k]) for n in zone.nodes}, wells) for k in wells
    ]
    uses = np.array([[abs(flows.get(pipe, np.nan)) for pipe in pipes] for flows in carried])
    if not np.isin(uses.sum(axis=0), (0, 1, len(wells))).all():
        return None
    return _WellsOnOneMain(wells, pipes, zone.reservoirs[0], uses)


def graphical_construction(operation: Operation) -> list[Chart]:
    """The textbook solution for pumps in parallel: each curve is reduced by its own losses, and the flows are added."""
    system, peak = operation.system, operation.peak
    found = _wells_on_one_main(system)
    if found is None:
        return []
    wells, pipes, reservoir, uses = found
    shared, level, laws = uses.sum(axis=0) == len(wells), peak.head[reservoir, 0], peak.laws

    def losses(flows: np.ndarray) -> np.ndarray:
        return laws.loss(np.tile(flows, (len(system.links), 1)))

    most = max(system.curves[system.links[k].pump].last * laws.speed[k - system.pumping.start, 0] for k in wells)
    grid = np.linspace(0, most, 200) if np.isfinite(most) else np.linspace(1e-4, 2 * peak.flow[wells].max(), 200)
    loss, from_others = losses(grid), laws.from_aquifer(peak.flow)[:, 0]
    chart = Chart("Operating point, by adding the reduced curves", "Flow, m³/h", "Head over the reservoir's level, m")
    reduced = []
    for k, own in zip(wells, uses):
        name = system.links[k].pump
        head = system.curves[name].head(grid)
        chart.lines[f"pump {name}"] = grid * HOUR, np.where(head >= 0, head, np.nan)
        reduced.append(
            -loss[k] - from_others[k - system.wells.start] - loss[pipes][(own > 0) & ~shared].sum(axis=0) - level
        )
        chart.lines[f"{system.links[k].id} reduced"] = grid * HOUR, np.where(reduced[-1] >= 0, reduced[-1], np.nan)
    heads = np.linspace(0, max(np.max(reduced), 0), 150)
    total = sum(
        np.interp(heads, curve[curve.argmax() :][::-1], grid[curve.argmax() :][::-1], right=0.0) for curve in reduced
    )
    through, flow = np.linspace(0, 1.1 * np.max(total), 60), peak.flow[wells].sum()
    chart.lines |= {
        "their sum": (total * HOUR, heads),
        "main": (through * HOUR, losses(through)[pipes][shared].sum(axis=0)),
    }
    chart.marks["operating point"] = [flow * HOUR], losses(np.array([flow]))[pipes][shared].sum(axis=0)
    return [chart]
