"""Stations that feed consumers directly. Their flow is the demand, so their pumps can follow it through the day."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from wellfield.model.pumps import best_flow, efficiency_line, power
from wellfield.model.system import System
from wellfield.networks.schema.elements import Station
from wellfield.networks.schema.fields import span

_BISECTIONS = 20  # Of a drive's range, for the least speed that gives a head.
_ROUNDING = 1e-6  # m of head, or a share of a pump's flow.


def nodes_fed_only_by(system: System, k: int) -> list[int] | None:
    """The nodes behind station k; None if they include a reservoir, or if water can reach them past it."""
    inlet, outlet = int(system.start_node[k]), int(system.end_node[k])
    parallel = set(system.topology.links_at[inlet]).intersection(system.topology.links_at[outlet])
    others = nx.restricted_view(system.topology.graph, [], [(inlet, outlet)])
    behind = sorted(nx.node_connected_component(others, outlet))
    return None if len(parallel) > 1 or behind[-1] >= system.free_nodes or inlet in behind else behind


def direct_feeders(system: System) -> dict[int, list[int]]:
    """By link, the stations that alone supply a varying demand, each with the nodes behind it."""
    if "direct feeders" not in system.cache:
        found, wells = {}, len(system.case.wells)
        varies = len(set(system.factors)) > 1
        for k, station in enumerate(system.case.stations, system.stations.start):
            behind = nodes_fed_only_by(system, k) if varies and station.active else None
            if behind and behind[0] >= wells and sum(system.nodes[node].demand for node in behind) > 0:
                found[k] = behind
        system.cache["direct feeders"] = found
    return system.cache["direct feeders"]


def may_be_staged(system: System) -> list[int]:
    """The direct feeders that have a given number of pumps, and more than one."""
    stations = {k: system.links[k] for k in direct_feeders(system)}
    return [
        k for k, station in stations.items() if station.pump and isinstance(station.count, int) and station.count > 1
    ]


def in_proportion(system: System, count: int) -> tuple[int, ...]:
    """As few of so many pumps in each period as give no more each than at the peak.

    Each then gives at least the head that it gives at the peak, so this needs no knowledge of the pipes.
    """
    shares = (factor / max(system.factors) for factor in system.factors)
    return tuple(max(math.ceil(count * share - _ROUNDING), 1) for share in shares)


class Staging(NamedTuple):
    """For each duty: how many pumps run, the power that they draw, and how far they fall short, as a share."""

    running: np.ndarray
    kw: np.ndarray
    shortfall: np.ndarray


def cheapest_staging(
    system: System, station: Station, pump: str, count: int, flows: np.ndarray, heads: np.ndarray
) -> Staging:
    """For each duty, the number of pumps that gives its flow and head at the least power, each at its least speed.

    Where no number does so within the pumps' window, it is the one that comes closest.
    """
    curve, each = system.curves[pump], flows / np.arange(1, count + 1)[:, None]
    too_slow, speed = (np.full(each.shape, end) for end in span(station.speed))
    for _ in range(_BISECTIONS):
        middle = (too_slow + speed) / 2
        is_enough = curve.head(each, middle) >= heads
        too_slow, speed = np.where(is_enough, too_slow, middle), np.where(is_enough, middle, speed)
    given = curve.head(each, speed)
    shortfall = np.maximum(heads - given - _ROUNDING, 0.0) / np.maximum(heads, 1.0)
    shortfall += np.maximum(each / speed / curve.last - 1, 0.0)  # Its curve is not known beyond there.
    if window := system.case.limits.pump_window:
        share_of_best = each / speed / (best_flow(system.case.pumps[pump]) or np.nan)
        shortfall += np.abs(share_of_best - np.clip(share_of_best, *span(window)))
    shortfall = np.where(flows > 0, shortfall, 0.0)
    given = np.maximum(given, heads)
    by_head, by_flow = map(efficiency_line, system.efficiencies(station, pump))
    kw = np.nan_to_num(power(flows, given, np.maximum(by_head(given) * by_flow(each / speed), _ROUNDING)))
    best, duties = np.lexsort((kw, shortfall), axis=0)[0], np.arange(len(flows))
    return Staging(best + 1, kw[best, duties], shortfall[best, duties])


def as_pattern(system: System, running: np.ndarray) -> tuple[int, ...]:
    """A number for each period of the day, with no fewer at the greatest demand than at any other time."""
    is_greatest = np.equal(system.factors, max(system.factors))
    return tuple(np.where(is_greatest, running.max(), running).tolist())
