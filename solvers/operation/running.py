"""Making a finished design ready to run: what it leaves to be worked out is filled in."""

import networkx as nx
import numpy as np

from wellfield.model.load_cases import contingencies
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed, label
from wellfield.networks.errors import InputError
from wellfield.networks.schema.elements import Station
from wellfield.networks.schema.fields import Range
from wellfield.solvers.operation.contingencies import contingency_results
from wellfield.solvers.simulation.operation import run
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.pressures import least_pressure_slack
from wellfield.solvers.simulation.readiness import check_finished, check_joined
from wellfield.solvers.simulation.settings import Kind, Settings

_DEPTH_ROUNDS = 4  # A longer riser lessens the drawdown so little that each round gains two or three digits.


def _needs_head(station: Station) -> bool:
    return station.active and not station.pump and station.head is None


def _nodes_behind(system: System, stations: list[int]) -> list[np.ndarray]:
    """For each of these rows of the stations, the nodes that get their water through it alone."""
    inlets, outlets = system.start_node[system.stations].tolist(), system.end_node[system.stations].tolist()
    graph = system.topology.graph.copy()
    graph.remove_edges_from((inlets[k], outlets[k]) for k in stations)
    behind = []
    for k in stations:
        nodes = nx.node_connected_component(graph, outlets[k])
        has_reservoir = max(nodes) >= system.free_nodes
        has_other_station = any(outlets[other] in nodes for other in stations if other != k)
        if has_reservoir or has_other_station or inlets[k] in nodes:
            station = system.case.stations[k]
            raise InputError(f"{label(station)}: give its pump or its head, because its flow depends on it")
        behind.append(np.array(sorted(nodes)))
    return behind


def _with_needed_heads(system: System) -> Case:
    """Give each station that has neither pump nor head the least head that keeps the pressures behind it."""
    case = system.case
    open_ones = [k for k, station in enumerate(case.stations) if _needs_head(station)]
    behind = _nodes_behind(system, open_ones)
    heads = np.zeros((len(system.factors), len(case.stations)))

    def least_slack(period: Period) -> np.ndarray:
        """Behind each of the open stations, the least slack in pressure at a node or over a crest."""
        return np.array([least_pressure_slack(period, nodes.tolist()) for nodes in behind])

    for _ in range(len(open_ones) + 1):  # A booster's need is known once the station before it has its head.
        given: dict[tuple[Kind, int], list[float]] = {
            ("head", system.stations.start + k): heads[:, k].tolist() for k in open_ones
        }
        finished = Settings.fixed(given).written_into(system)
        slack = run(Variants(System(finished))).over_day(least_slack)[:, :, 0].T
        heads[:, open_ones] = np.maximum(0.0, heads[:, open_ones] - slack)
    return finished


def _with_needed_risers(system: System) -> Case:
    """Give each riser that has no length the one that keeps its pump under water in every load case, by fixed-point iteration."""
    case, normal = system.case, run(Variants(system))
    elsewhere = [each.workload.pump_depth[:, None] for each in contingency_results(normal, contingencies(case))]
    wells, lengths = [case.wells[k] for k in system.riser_wells], system.column("risers", "length")
    is_open = np.c_[[riser.length is None for riser in system.rows("risers")]]
    for _ in range(_DEPTH_ROUNDS):
        depths = np.fmax.reduce([normal.highest(lambda period: period.pump_depth), *elsewhere])
        lengths = np.where(is_open, depths[system.riser_wells], lengths)
        normal = run(normal.variants.having({("risers", "length"): lengths}))
    risers = zip(wells, system.rows("risers"), lengths[:, 0].tolist())
    return changed(
        case, wells={well.id: {"riser": riser.model_copy(update={"length": length})} for well, riser, length in risers}
    )


def runnable(case: Case, keep_drives: bool = False) -> System:
    """The system of a finished design, checked, with drives at top speed, and the heads and risers that it needs.

    The drives' ranges are noted where other load cases need them, or to `keep_drives`.
    """
    check_finished(case)
    system = System(case)
    drives = {
        k: unit.speed
        for k, unit in enumerate(system.rows("pumping"), system.pumping.start)
        if isinstance(unit.speed, Range)
    }
    if drives:
        at_top_speed = Settings.fixed({("speed", k): ends.max for k, ends in drives.items()})
        system = System(at_top_speed.written_into(system, keep_ranges=keep_drives), system.geometry)
    check_joined(system)
    if any(map(_needs_head, case.stations)):
        system = System(_with_needed_heads(system))
    if any(riser.length is None for riser in system.rows("risers")):
        system = System(_with_needed_risers(system))
    return system
