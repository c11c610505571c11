"""Curves that explain a design: its cost along a route, and its operating point drawn by hand."""

import numpy as np

from wellfield.model.geometry import slides
from wellfield.model.route import stretches
from wellfield.networks.case import Case, changed
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.units import HOUR
from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.holding import as_built
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.job import Job
from wellfield.solvers.simulation.operation import Operation

_MOST_PUMP_CHARTS = 6


def _continuous_cost(case: Case) -> float:
    from wellfield.solvers.design.relaxation import Relaxation  # The report of a simulation needs no Pyomo.

    try:
        return Relaxation(case, Candidate(()), Job(explain=False)).cost
    except NoSolutionError:
        return np.inf


def cost_along_routes(case: Case, operation: Operation) -> list[Chart]:
    """With the continuous diameters chosen afresh at each position."""
    design, charts = operation.system.case, []
    reopened = {
        pipe.id: {"diameter": pipe.diameter, "unit_cost": None, "split": None, "max_pressure": pipe.max_pressure}
        for pipe in case.pipes
        if is_sized(pipe)
    }
    for tank in filter(slides, case.reservoirs):
        assert tank.route
        free, pieces = changed(as_built(case, design), pipes=reopened), stretches(tank)
        count = int(np.clip(3000 // len(operation.system.links), 6, 36))
        edges = sorted({end for piece in pieces for end in (piece.start, piece.end)})
        chosen = operation.system.geometry.positions[tank.id]
        steps = [
            start + side for start, _ in tank.route.site_cost for side in (-0.01, 0.01) if edges[0] < start < edges[-1]
        ]
        spots = sorted(
            {
                chosen,
                *steps[:count],
                *edges[:: 1 + len(edges) // count],
                *np.linspace(edges[0], edges[-1], count).tolist(),
            }
        )
        spots = sorted({*spots, *((a + b) / 2 for a, b in tank.route.excluded)})
        allowed = [not any(a < x < b for a, b in tank.route.excluded) and edges[0] <= x <= edges[-1] for x in spots]
        costs = [
            _continuous_cost(changed(free, reservoirs={tank.id: {"position": x}})) if ok else np.inf
            for x, ok in zip(spots, allowed)
        ]
        chart = Chart(
            f"Annual cost against the position of {tank.id}",
            "Position along the route, m",
            f"Annual cost, {case.economics.currency}/year",
        )
        chart.lines["best continuous design there"] = spots, np.where(np.isfinite(costs), costs, np.nan)
        chart.marks["this design"] = [chosen], operation.annual_cost["total"]
        charts.append(chart)
    return charts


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


def graphical_construction(operation: Operation) -> list[Chart]:
    """For wells that each have their own line to one junction, from which one main leads to a reservoir."""
    system, peak, topology = operation.system, operation.peak, operation.system.topology
    zones = [zone for zone in topology.zones if zone.has_wells]
    if len(zones) != 1 or zones[0].has_demand or len(zones[0].reservoirs) != 1:
        return []
    zone = zones[0]
    wells = [k for k in zone.links if k >= system.wells.start]
    pipes = [k for k in zone.links if k < system.pipes.stop]
    if (
        len(wells) > 8
        or len(wells) + len(pipes) < len(zone.links)
        or any(not system.links[k].pump or system.links[k].flow for k in wells)
    ):
        return []
    carried = [
        topology.branch_flows(zone, {n: float(n == topology.end_node[k]) for n in zone.nodes}, wells) for k in wells
    ]
    uses = np.array([[abs(flows.get(pipe, np.nan)) for pipe in pipes] for flows in carried])
    if not np.isin(uses.sum(axis=0), (0, 1, len(wells))).all():
        return []
    shared, level, laws = uses.sum(axis=0) == len(wells), peak.head[zone.reservoirs[0], 0], peak.laws

    def losses(flows: np.ndarray) -> np.ndarray:
        return laws.loss(np.tile(flows, (len(system.links), 1)))

    most = max(system.curves[system.links[k].pump].last * laws.speed[k - system.pumping.start, 0] for k in wells)
    grid = np.linspace(0, most, 200) if np.isfinite(most) else np.linspace(1e-4, 2 * peak.flow[wells].max(), 200)
    loss, from_others = losses(grid), laws.from_aquifer(peak.flow)[:, 0]
    chart = Chart("Operating point, by adding the reduced curves", "Flow, m³/h", "Head over the reservoir's level, m")
    reduced = []
    for k, own in zip(wells, uses):
        name = system.links[k].pump
        chart.lines[f"pump {name}"] = grid * HOUR, np.where((head := system.curves[name].head(grid)) >= 0, head, np.nan)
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
