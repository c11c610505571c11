"""What to order with each pump: its motor, and the depth at which it hangs."""

import numpy as np

from wellfield.model.pumps import efficiency_line, power
from wellfield.model.system import System
from wellfield.networks.display import Display
from wellfield.networks.schema.elements import Station, Well
from wellfield.networks.schema.fields import span
from wellfield.networks.units import unit_size
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.operation import Operation

# fmt: off
_IEC_MOTORS = (  # kW, as in IEC 60072.
    0.37, 0.55, 0.75, 1.1, 1.5, 2.2, 3, 4, 5.5, 7.5, 11, 15, 18.5, 22, 30, 37, 45, 55, 75, 90, 110, 132, 160, 200, 250,
    315, 355, 400, 450, 500, 560, 630, 710, 800, 900, 1000,
)
_NEMA_MOTORS = (  # hp, as in NEMA MG 1.
    0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 20, 25, 30, 40, 50, 60, 75, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500,
    600, 700, 800, 900, 1000, 1250,
)
# fmt: on
_POINTS_ON_A_CURVE = 100
# Towards the ends of a curve both the water's power and the efficiency go to zero, and their ratio means nothing.
_LEAST_EFFICIENCY = 0.2


def _next_size(series: tuple[float, ...], needed: np.ndarray) -> np.ndarray:
    """NaN for a pump whose power is not known, and beyond the series."""
    return np.where(needed > 0, np.r_[series, np.nan][np.searchsorted(series, np.nan_to_num(needed))], np.nan)


def _power_when_new(operation: Operation) -> np.ndarray:
    """A clean well gives more, so its pump may draw more than in the year for which it is designed."""
    case = operation.system.case
    if not any(well.ageing and (case.year or well.age) for well in case.wells):
        return operation.rated_power[:, 0]
    clean = {("case", "year"): 0.0, ("wells", "age"): np.zeros((len(case.wells), 1))}
    return Operation(operation.variants.having(clean)).rated_power[:, 0]


def _power_on_curve(system: System, unit: Well | Station, pump: str, speed: float) -> float:
    """The most that one pump draws anywhere on its curve, as it may while a main fills or has burst."""
    curve = system.curves[pump]
    if not np.isfinite(curve.last):
        return np.nan
    rated_flow = np.linspace(curve.first, curve.last, _POINTS_ON_A_CURVE)
    head = curve.head(speed * rated_flow, speed)
    by_head, by_flow = map(efficiency_line, system.efficiencies(unit, pump))
    efficiency = by_head(head) * by_flow(rated_flow)
    is_known = np.where(efficiency >= _LEAST_EFFICIENCY, 1.0, np.nan)
    return float(np.fmax.reduce(power(speed * rated_flow, head, efficiency * is_known)))


def _powers_on_curves(system: System) -> np.ndarray:
    """Of each station and well, at the top speed of its drive. NaN for one without a curve."""
    known, powers = dict[object, float](), []
    for unit in system.rows("pumping"):
        top_speed = max((span(unit.speed_range or unit.speed)[1], *unit.speeds))
        key = unit.pump, unit.efficiency, top_speed
        if key not in known:
            known[key] = _power_on_curve(system, unit, unit.pump, top_speed) if isinstance(unit.pump, str) else np.nan
        powers.append(known[key])
    return np.array(powers)


def _motors(evaluation: Evaluation, rows: slice) -> dict[str, np.ndarray]:
    """Each covers its pump's whole curve, and the most that it draws in any load case and with new wells."""
    operation = evaluation.operation
    in_service = [*(result.workload.power for result in evaluation.results), _power_when_new(operation)]
    per_pump = np.fmax.reduce(in_service) / operation.peak.laws.count[:, 0]
    needed = np.fmax(per_pump, _powers_on_curves(operation.system))[rows]
    if not Display.of(operation.system.case.units).in_feet:
        return {"motor_kw": _next_size(_IEC_MOTORS, needed)}
    horsepower = _next_size(_NEMA_MOTORS, needed / unit_size("hp", "power"))
    return {"motor_kw": horsepower * unit_size("hp", "power"), "motor_hp": horsepower}


def _pump_depths(evaluation: Evaluation) -> np.ndarray:
    """A pump hangs at the end of its riser. Without a riser, it is given the least depth that every load case needs."""
    system = evaluation.operation.system
    depths = np.fmax.reduce([result.workload.pump_depth for result in evaluation.results])
    depths[system.riser_wells] = system.column("risers", "length")[:, 0]
    return np.where([well.submergence is not None for well in system.case.wells], depths, np.nan)


def equipment_columns(evaluation: Evaluation, table: str) -> dict[str, np.ndarray]:
    """Of the `wells` or the `stations`."""
    case = evaluation.operation.system.case
    if table == "stations":
        return _motors(evaluation, slice(len(case.stations)))
    columns = _motors(evaluation, slice(len(case.stations), None))
    if any(well.submergence is not None for well in case.wells):
        columns["pump_depth_m"] = _pump_depths(evaluation)
    return columns
