"""A design beside the closed form for a collector's diameters: where it applies and agrees, and why it differs elsewhere."""

import numpy as np
import pandas as pd

from wellfield.model import costs
from wellfield.model.system import System
from wellfield.solvers import closed_forms
from wellfield.solvers.design.job import Design

_AGREES = 1e-4  # As a share of the diameter.
_AT_A_BOUND = 1e-6  # As a share of the catalogue's smallest or largest size.
_COLUMNS = ["id", "quantity", "closed_form", "model", "difference_percent", "verdict"]


def _wells_behind(design: Design) -> dict[int, tuple[float, float]]:
    """For each pipe and riser of a branched collector, the flow and the Σ(Q/η) of the wells that it carries."""
    system, peak = design.operation.system, design.operation.peak
    topology, found = system.topology, dict[int, tuple[float, float]]()
    flow, efficiency = peak.flow[:, 0].tolist(), peak.efficiency[:, 0].tolist()
    for zone in topology.zones:
        wells = [k for k in zone.links if k >= system.wells.start]
        suits_the_formula = (
            all(k < system.pipes.stop or k >= system.wells.start for k in zone.links)
            and len(zone.reservoirs) == 1
            and not zone.has_demand
            and all(not system.links[k].pump and not isinstance(system.links[k].efficiency, tuple) for k in wells)
        )
        if wells and suits_the_formula:
            # Flow and load go down the tree together, as the two parts of a complex number.
            own = {k: complex(flow[k], flow[k] / efficiency[k - system.pumping.start]) for k in wells}
            summed = topology.branch_flows(zone, {n: own.get(system.wells.start + n, 0j) for n in zone.nodes}, own)
            if len(summed) + len(wells) == len(zone.links):
                found |= {k: (abs(both.real), abs(both.imag)) for k, both in (summed | own).items()}
    return found


def _formula(system: System, k: int, flow: float, load: float) -> float | None:
    link = system.links[k]
    conduit = link if k < system.pipes.stop else link.riser
    friction, material = system.friction(conduit), system.case.materials[conduit.material]
    law, price = system.prices[conduit.material].law, costs.wells_rate(system.day)
    if friction.form != "power" or getattr(conduit, "minor_loss", False) or not (law.b and price and flow):
        return None
    # For other exponents and for parallel lines, the k that gives the same loss at this flow.
    lines = getattr(conduit, "lines", 1)
    k_equal = friction.k * getattr(conduit, "loss_factor", 1.0) * (flow / lines) ** friction.n / flow**2
    ground = float(system.geometry.ground_costs.factor[k]) if k < system.pipes.stop else 1.0
    b = law.b * costs.pipe_capital(ground, 1.0, lines, getattr(conduit, "trench_factor", 1.0))
    charge = costs.capital_charge(system.case.economics) + material.upkeep
    return closed_forms.connection_diameter(
        flow, flow / load, k=k_equal, m=friction.m, b=b, alpha=law.exponent, charge=charge, power_price=price
    )


def _binding_limits(design: Design) -> list[str]:
    """Those that can move a diameter off the formula. What a reservoir must receive only sets the flows."""
    names = (f"{row['limit']} at {row['id']}" for row in design.binding if row["limit"] not in ("inflow", "balance"))
    return list(dict.fromkeys(names))


def _why_it_differs(system: System, k: int, diameter: float, binding: list[str]) -> str:
    conduit = system.links[k] if k < system.pipes.stop else system.links[k].riser
    sizes = system.case.materials[conduit.material].sizes
    if sizes and not sizes[0].diameter * (1 + _AT_A_BOUND) < diameter < sizes[-1].diameter * (1 - _AT_A_BOUND):
        return "the catalogue's range binds"
    if binding:
        return f"{', '.join(binding[:3])} binds"
    return "its range or another decision binds"


def _diameters(design: Design) -> list[tuple[object, ...]]:
    system, binding = design.operation.system, _binding_limits(design)
    behind = _wells_behind(design) if design.continuous_diameters else {}
    index = {("pipes", pipe.id): k for k, pipe in enumerate(system.case.pipes)}
    index |= {("risers", well.id): k for k, well in enumerate(system.case.wells, system.wells.start)}
    rows: list[tuple[object, ...]] = []
    for (table, name), diameter in design.continuous_diameters.items():
        k = index[table, name]
        formula = _formula(system, k, *behind[k]) if k in behind else None
        quantity = "diameter, mm" if table == "pipes" else "riser diameter, mm"
        if formula is None or (table == "pipes" and system.geometry.lengths[name] == 0):
            rows.append((name, quantity, np.nan, diameter * 1000, np.nan, "does not apply"))
            continue
        difference = diameter / formula - 1
        finding = "agrees"
        if not abs(difference) < _AGREES:
            finding = f"differs: {_why_it_differs(system, k, diameter, binding)}"
        rows.append((name, quantity, formula * 1000, diameter * 1000, 100 * difference, finding))
    return rows


def closed_form_table(design: Design) -> pd.DataFrame:
    """A row for each continuous diameter that was decided."""
    return pd.DataFrame(_diameters(design), columns=_COLUMNS).set_index("id")
