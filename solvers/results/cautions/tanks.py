"""Warnings of tanks that overflow, run dry, or are taken for sources."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.spills import TRICKLE, mean_inflow, spills_of

# Of what a tank receives: about half an hour's inflow a day. No demand is known more closely than that.
_NOTABLE_SPILL = 0.02


def tanks_running_down(operation: Operation) -> dict[int, float]:
    """By node, the mean flow that each supplies beyond what it receives: of tanks, and of those whose wells are all off."""
    system, wells = operation.system, len(operation.system.case.wells)
    found: dict[int, float] = {}
    if not wells:
        return found
    for node, tank in enumerate(system.case.reservoirs, system.free_nodes):
        if tank.storage is False or tank.tank:
            continue
        inlets, outlets = system.topology.ports[node]
        zones = (system.topology.zone_of[k] for k, _ in inlets + outlets)
        has_lost_its_wells = not inlets and any(zone.nodes and zone.nodes[0] < wells for zone in zones)
        if has_lost_its_wells or system.topology.must_balance(node):
            deficit = -float(mean_inflow(operation, inlets + outlets)[0])
            if deficit - system.load_case.from_reserve(tank) > TRICKLE:
                found[node] = deficit
    return found


def tanks_without_wells(operation: Operation) -> Iterator[str]:
    system, display = operation.system, Display.of(operation.system.case.units)
    for node, deficit in tanks_running_down(operation).items():
        if not system.topology.must_balance(node):  # Else its balance is among the limits.
            yield f"{label(system.nodes[node])}: gives {display.text('flow', deficit, 1)} while its wells are off, so it runs dry"


def tanks_taken_for_sources(operation: Operation) -> Iterator[str]:
    system, display = operation.system, Display.of(operation.system.case.units)
    if not system.case.wells:
        return
    for node, tank in enumerate(system.case.reservoirs, system.free_nodes):
        if tank.storage is not None or system.topology.must_balance(node):
            continue
        inlets, outlets = system.topology.ports[node]
        is_filled_backwards = any(operation.peak.through([port])[0] > TRICKLE for port in outlets)
        ports = inlets + outlets if is_filled_backwards else inlets
        outflow = -float(mean_inflow(operation, ports)[0])
        if outflow > TRICKLE:
            yield (
                f"{label(tank)}: gives {display.text('flow', outflow, 1)}, and is taken for an endless source; "
                "if it only stores water, give it 'storage: true'"
            )


def _entering(period: Period, ports: list[tuple[int, int]]) -> np.ndarray:
    """What leaves is not netted off, since a tank that floats on a network fills and empties by one pipe."""
    return np.sum([np.maximum(period.through([port]), 0.0) for port in ports], axis=0)


def notable_spills(operation: Operation) -> dict[int, float]:
    """By node, the mean flow that overflows, where that is worth a warning."""
    found = {}
    for node, spills in spills_of(operation).items():
        inlets, outlets = operation.system.topology.ports[node]
        receives = float(operation.mean(partial(_entering, ports=inlets + outlets))[0])
        if spills[0] > _NOTABLE_SPILL * receives:
            found[node] = float(spills[0])
    return found


def _is_pumped_into(operation: Operation, node: int) -> bool:
    system = operation.system
    zones = (system.topology.zone_of[k] for k, _ in system.topology.ports[node][0])
    return any(k >= system.pumping.start for zone in zones for k in zone.links)


def overflows(operation: Operation) -> Iterator[str]:
    system, display = operation.system, Display.of(operation.system.case.units)
    for node, spill in notable_spills(operation).items():
        if _is_pumped_into(operation, node):
            remedy = "Its pumps must stop at times, or give less; the energy shown is for pumps that run on"
        else:
            remedy = "Its inlet needs a float valve, or a throttle"
        flow = display.text("flow", spill, 1)
        yield f"{label(system.nodes[node])}: overflows by {flow} on average, as it receives more than it supplies. {remedy}"
