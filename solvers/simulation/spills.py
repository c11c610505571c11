"""The water that overflows from tanks whose level is fixed, and the water that is delivered."""

from functools import partial

import numpy as np

from wellfield.model.system import System
from wellfield.networks.case import EPANET_MATERIAL
from wellfield.solvers.simulation.limits import may_have_tanks
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period

TRICKLE = 1e-6  # m³/s. A tank that gains or loses less is in balance.


def mean_inflow(operation: Operation, ports: list[tuple[int, int]]) -> np.ndarray:
    """Into a reservoir by some of its links, over the day."""
    return operation.mean(partial(Period.through, ports=ports))


def _lasts_all_day(system: System) -> bool:
    """A brief load case does not, nor an EPANET file's time zero, at which a tank may simply be filling."""
    is_from_epanet = any(name.startswith(EPANET_MATERIAL) for name in system.case.materials)
    is_snapshot = is_from_epanet and system.day.count == 1
    return not (system.load_case.hours or is_snapshot)


def spills_of(operation: Operation) -> dict[int, np.ndarray]:
    """By node, the mean flow that a tank receives beyond what it supplies, and beyond its required `inflow`.

    Only for tanks that the case draws on: what is drawn from any other is not known. A tank whose level moves has a
    limit on that level instead.
    """
    system = operation.system
    if not (may_have_tanks(system) and _lasts_all_day(system)):
        return {}
    topology, spills = system.topology, {}
    required_inflows = operation.variants("reservoirs", "inflow")
    for tank, required, node in zip(system.case.reservoirs, required_inflows, topology.reservoirs):
        inlets, outlets = topology.ports[node]
        is_drawn_on = bool(outlets) or any(topology.zone_of[k].has_demand for k, _ in inlets)
        if is_drawn_on and topology.must_balance(node) and not tank.tank:
            surplus = mean_inflow(operation, inlets) - np.fmax(-mean_inflow(operation, outlets), required)
            spills[node] = np.where(surplus > TRICKLE, surplus, 0.0)
    return spills


def delivered_well_flow(operation: Operation) -> np.ndarray:
    """The wells' mean flow, less what spills of it. What other reservoirs give is taken to spill first."""
    pumped = operation.well_flow.sum(axis=0)
    if not operation.system.case.wells:
        return pumped
    spilled = sum(spills_of(operation).values(), np.zeros(1))
    if not spilled.any():
        return pumped
    sides = operation.system.topology.ports.values()
    from_reservoirs = sum(np.maximum(-mean_inflow(operation, inlets + outlets), 0.0) for inlets, outlets in sides)
    return np.maximum(pumped - np.maximum(spilled - from_reservoirs, 0.0), 0.0)
