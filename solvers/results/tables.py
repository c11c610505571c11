"""The tables and totals of a running design, in the units that results use. Flows and heads are those of the peak."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.capital import crossing_costs
from wellfield.model.day import has_schedule
from wellfield.model.head_loss import square_loss
from wellfield.model.load_cases import has_contingencies
from wellfield.model.pumps import fit_error
from wellfield.model.system import ACTIVE, CLOSED, System
from wellfield.networks.units import HOUR
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.results.bill import fittings_table, size_names
from wellfield.solvers.results.day import day_tables, day_values, period_table
from wellfield.solvers.results.equipment import equipment_columns
from wellfield.solvers.results.load_cases import load_cases_table, settings_table
from wellfield.solvers.results.surge import node_columns, surge_tables
from wellfield.solvers.simulation.day_record import record_of
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW
from wellfield.solvers.simulation.pressures import known_ratings
from wellfield.solvers.simulation.spills import delivered_well_flow

Columns = dict[str, Any]
Diameters = Mapping[tuple[str, str], float]  # In m, by table and id.

_NO_HEAD = 1e-6  # m. Less than this is the solver's rounding.
_CONDUIT_STATUS = ("open", "shut", "closed")
_PUMP_STATUS = ("running", "shut", "off")


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """NaN where the denominator is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def _in_mm(metres: np.ndarray) -> np.ndarray:
    """Rounded, so that 0.1846 m is 184.6 mm and not 184.59999999999997."""
    return np.round(metres * 1000, 9)


def pipe_columns(operation: Operation) -> Columns:
    """The numbers of each pipe, with a column for each variant."""
    system, peak, get = operation.system, operation.peak, operation.variants
    flow, stretches = peak.flow[system.pipes], operation.stretches
    return {
        "length_m": get("pipes", "length"),
        "diameter_mm": _in_mm(get("pipes", "diameter")),
        "lines": get("pipes", "lines").astype(int),
        "cross_connections": get("pipes", "cross_connections", 0.0).astype(int),
        "flow_m3h": flow * HOUR,
        "velocity_m_s": peak.velocity,
        "head_loss_m": np.abs(peak.friction_loss[system.pipes] + peak.laws.fittings_loss(peak.flow)),
        "throttle_m": np.abs(square_loss(peak.laws.throttle, flow)) + np.zeros((len(flow), 1)),
        "capital_cost": stretches["pipes"][2] + stretches["splits"][2],
    }


def pump_columns(operation: Operation, table: str) -> Columns:
    """The numbers of each well or station, with a column for each variant."""
    system, peak = operation.system, operation.peak
    stations = len(system.case.stations)
    part = slice(stations, None) if table == "wells" else slice(stations)
    flow, mean_flow = peak.flow[system.pumping], operation.mean(lambda period: period.flow[system.pumping])
    power, mean_power, head = peak.power.copy(), operation.mean_power.copy(), peak.pump_head.copy()
    efficiency = np.where(flow > 0, peak.efficiency, np.nan)
    index = {station.id: k for k, station in enumerate(system.case.stations)}
    for k, well in enumerate(system.case.wells, stations):
        if well.pumped_by:
            own = [index[name] for name in well.pumped_by]
            power[k] = power[own].sum(axis=0)
            mean_power[k] = mean_power[own].sum(axis=0)
            head[k] = head[own].max(axis=0)
            efficiency[k] = np.nan
    columns = {
        "flow_m3h": flow * HOUR,
        "pump_head_m": head,
        "power_kw": power,
        "kwh_per_m3": _ratio(mean_power, mean_flow * HOUR),
        "efficiency": efficiency,
        "speed": peak.laws.speed,
    }
    columns = {name: values[part] for name, values in columns.items()}
    if table == "wells":
        throttled = np.where(peak.status[system.wells] == ACTIVE, (peak.pump_head - peak.needed_head)[part], 0.0)
        columns |= {"drawdown_m": peak.drawdown, "throttle_m": np.where(throttled > _NO_HEAD, throttled, 0.0)}
    return columns


def point_columns(operation: Operation) -> Columns:
    """Of each control point: the greatest drawdown of the day, and its limits."""
    get = operation.variants
    columns = {"drawdown_m": operation.highest(lambda period: period.drawdown_at_points)}
    return columns | {f"{name}_m": get("control_points", name) for name in ("min_drawdown", "max_drawdown")}


def totals(operation: Operation, spilling: bool = True) -> Columns:
    """Figures of the whole system, one for each variant. Without `spilling`, the pumps stop before a tank overflows."""
    flow, power = operation.well_flow.sum(axis=0), operation.mean_power.sum(axis=0)
    base_demand = np.maximum(operation.variants("junctions", "demand"), 0).sum(axis=0)
    demand = base_demand * operation.variants("case", "demand_factor")[0]
    delivered = delivered_well_flow(operation) if spilling else flow
    columns = {
        "capital_cost": operation.capital_cost + np.zeros_like(flow),
        "well_flow_m3h": flow * HOUR,
        "power_kw": power,
        "kwh_per_m3": _ratio(power, np.maximum(delivered, demand) * HOUR),
    }
    river_shares = operation.system.response.river_shares
    if river_shares is not None:
        columns["river_share"] = _ratio((river_shares * operation.well_flow).sum(axis=0), flow)
    return columns


def _table(system: System, table: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    data = {
        name: values[:, 0] if isinstance(values, np.ndarray) and values.ndim == 2 else values
        for name, values in columns.items()
    }
    ids = system.node_index if table == "nodes" else system.field_of(table, "id")
    return pd.DataFrame(data, index=pd.Index(list(ids), name="id", dtype=object))


def _ends(system: System, table: str) -> Columns:
    return {
        key: np.array(system.field_of(table, name), dtype=object)
        for key, name in (("from", "source"), ("to", "target"))
    }


def _link_status(operation: Operation, part: slice, words: tuple[str, str, str]) -> np.ndarray:
    """For each link, one of three `words`: for one that works, that the heads keep shut, or that the case closes."""
    peak = operation.peak
    shut = peak.status[:, 0] == CLOSED
    shut[operation.system.pumping] = peak.idle[:, 0]
    return np.array(words, dtype=object)[np.where(peak.laws.enabled[part, 0], shut[part], 2)]


def _extended_period_tables(operation: Operation) -> dict[str, pd.DataFrame]:
    """Each element is tabled by period only where levels move or pumps are reset. Otherwise the peak tells what matters."""
    system, day = operation.system, operation.system.day
    if day.count == 1 and not (day.stops_pumps or has_schedule(system.case)):
        return {}
    is_detailed = bool(day.tanks) or day.stops_pumps or has_schedule(system.case)
    record = record_of(operation, whole_network=is_detailed)
    well_flow = operation.over_day(lambda period: period.flow[system.wells].sum(axis=0))[:, 0]
    periods = period_table(record)
    periods.insert(1, "factor", day.factors * (operation.days or 1))
    periods.insert(5, "well_flow_m3h", well_flow * HOUR)
    tables = {"periods": periods}
    if is_detailed:
        tables |= day_tables(record)
    return tables


def _continuous_mm(continuous: Diameters, table: str, elements: Sequence[Any]) -> np.ndarray:
    return np.array([continuous.get((table, element.id), np.nan) for element in elements]) * 1000


def _pipes_table(operation: Operation, continuous: Diameters | None) -> pd.DataFrame:
    system, case = operation.system, operation.system.case
    columns = _ends(system, "pipes")
    columns["material"] = list(system.field_of("pipes", "material"))
    columns |= pipe_columns(operation)
    columns["size"] = size_names(system, case.pipes, system.column("pipes", "diameter")[:, 0].tolist())
    ratings = known_ratings(operation.variants)
    if not np.isnan(ratings).all():
        columns["pressure_rating_m"] = ratings
    if case.layout.prices_ground:
        columns["ground_factor"] = system.geometry.ground_costs.factor
    if case.layout.crossings:
        columns["crossing_cost"] = crossing_costs(system)
    if continuous is not None:
        columns["continuous_diameter_mm"] = _continuous_mm(continuous, "pipes", case.pipes)
    second_diameter, second_length, _ = operation.stretches["splits"]
    columns["second_diameter_mm"] = _in_mm(second_diameter)
    columns["second_length_m"] = np.where(np.isnan(second_diameter), np.nan, second_length)
    columns["state"] = _link_status(operation, system.pipes, _CONDUIT_STATUS)
    return _table(system, "pipes", columns)


def _nodes_table(evaluation: Evaluation) -> pd.DataFrame:
    system, peak = evaluation.operation.system, evaluation.operation.peak
    case, places = system.case, system.geometry.places
    nowhere = np.nan, np.nan
    coordinates = chain.from_iterable(places.get(name, nowhere) for name in system.node_index)
    x, y = np.fromiter(coordinates, float).reshape(-1, 2).T
    kinds = np.array(["well", "junction", "reservoir"], dtype=object)
    columns = {
        "kind": np.repeat(kinds, [len(case.wells), len(case.junctions), len(case.reservoirs)]),
        "x_m": x,
        "y_m": y,
        "elevation_m": peak.laws.ground,
        "head_m": np.where(peak.fed, peak.head, np.nan),
        "pressure_m": peak.pressure,
        "demand_m3h": np.r_[peak.laws.demand[:, 0], np.zeros(len(case.reservoirs))] * HOUR,
    }
    if evaluation.water_hammer:
        columns |= node_columns(evaluation.water_hammer)
    return _table(system, "nodes", columns)


def _by_well(system: System, of_risers: np.ndarray) -> np.ndarray:
    """NaN for a well that has no riser."""
    values = np.full(len(system.case.wells), np.nan)
    values[system.riser_wells] = of_risers
    return values


def _well_status(operation: Operation) -> Any:
    system, wells = operation.system, operation.system.case.wells
    if not wells:
        return []
    status = _link_status(operation, system.wells, _PUMP_STATUS)
    status = np.where([well.standby for well in wells], "standby", status)
    has_stations = np.array([bool(well.pumped_by) for well in wells])
    gives_nothing = operation.peak.flow[system.wells, 0] < NO_FLOW
    return np.where(has_stations & gives_nothing, "off", status)


def _wells_table(evaluation: Evaluation, continuous: Diameters | None) -> pd.DataFrame:
    operation, system = evaluation.operation, evaluation.operation.system
    columns = {"pump": [well.pump for well in system.case.wells], **pump_columns(operation, "wells")}
    if system.riser_wells:
        columns["riser_diameter_mm"] = _by_well(system, _in_mm(system.column("risers", "diameter")[:, 0]))
        columns["riser_length_m"] = _by_well(system, system.column("risers", "length")[:, 0])
    columns |= equipment_columns(evaluation, "wells")
    if system.response.river_shares is not None:
        columns["river_share"] = system.response.river_shares
    if continuous is not None and system.riser_wells:
        columns["continuous_riser_diameter_mm"] = _continuous_mm(continuous, "risers", system.case.wells)
    columns["state"] = _well_status(operation)
    return _table(system, "wells", columns)


def _stations_table(evaluation: Evaluation) -> pd.DataFrame:
    operation, system = evaluation.operation, evaluation.operation.system
    columns = _ends(system, "stations")
    columns["pump"] = [station.pump for station in system.case.stations]
    columns["count"] = [station.count for station in system.case.stations]
    columns |= pump_columns(operation, "stations")
    columns |= equipment_columns(evaluation, "stations")
    columns["state"] = _link_status(operation, system.stations, _PUMP_STATUS)
    return _table(system, "stations", columns)


def _reservoirs_table(operation: Operation) -> pd.DataFrame:
    system, peak, reservoirs = operation.system, operation.peak, operation.system.case.reservoirs
    rows, node_count = slice(system.free_nodes, system.aquifer_node), system.aquifer_node + 1
    mean_flow = operation.mean(lambda period: period.flow)[:, 0]
    inflow = np.bincount(system.end_node, mean_flow, node_count)
    outflow = np.bincount(system.start_node, mean_flow, node_count)
    columns = {
        "position_m": [system.geometry.positions.get(tank.id, np.nan) for tank in reservoirs],
        "elevation_m": peak.laws.ground[rows],
        "head_m": peak.head[rows],
        "net_inflow_m3h": (inflow - outflow)[rows] * HOUR,
        "regulating_volume_m3": operation.volumes,
        "volume_m3": operation.tank_volumes,
        "tower_height_m": [tank.level if tank.height_cost else np.nan for tank in reservoirs],
    }
    return _table(system, "reservoirs", columns)


def _valves_table(operation: Operation) -> pd.DataFrame:
    system, peak, valves = operation.system, operation.peak, operation.system.valves
    heads = np.where(peak.fed, peak.head, np.nan)[:, 0]
    head_loss = heads[system.start_node[valves]] - heads[system.end_node[valves]]
    # A cheapest design often leaves a valve just at its setting, where it throttles nothing and so stands open.
    throttles_nothing = head_loss - peak.laws.loss(peak.flow)[valves, 0] < _NO_HEAD
    is_active = (peak.status[valves, 0] == ACTIVE) & ~throttles_nothing
    columns = {
        **_ends(system, "valves"),
        "type": [valve.type for valve in system.case.valves],
        "flow_m3h": peak.flow[valves] * HOUR,
        "head_loss_m": head_loss,
        "state": np.where(is_active, "active", _link_status(operation, valves, _CONDUIT_STATUS)),
    }
    return _table(system, "valves", columns)


def _pump_fits_table(system: System) -> pd.DataFrame:
    errors = {
        name: fit_error(pump, system.curves[name])
        for name, pump in system.case.pumps.items()
        if pump.points and pump.fit == "parabola"
    }
    return pd.DataFrame({"fit_error_m": list(errors.values())}, index=pd.Index(list(errors), name="id"))


def tables_of(evaluation: Evaluation, continuous: Diameters | None = None) -> dict[str, pd.DataFrame]:
    """`continuous` holds the diameters before they were rounded to catalogue sizes."""
    operation = evaluation.operation
    system, case = operation.system, operation.system.case
    tables = {
        "pipes": _pipes_table(operation, continuous),
        "nodes": _nodes_table(evaluation),
        "wells": _wells_table(evaluation, continuous),
        "stations": _stations_table(evaluation),
        "reservoirs": _reservoirs_table(operation),
        "conditions": load_cases_table(evaluation),
    }
    if case.control_points:
        tables["control_points"] = _table(system, "control_points", point_columns(operation))
    if has_contingencies(case):
        tables["settings"] = settings_table(evaluation)
    if system.geometry.fittings:
        tables["fittings"] = fittings_table(operation)
    if case.valves:
        tables["valves"] = _valves_table(operation)
    pump_fits = _pump_fits_table(system)
    if len(pump_fits):
        tables["pump_fits"] = pump_fits
    tables |= _extended_period_tables(operation)
    if evaluation.water_hammer:
        tables |= surge_tables(evaluation.water_hammer)
    return tables


def values_of(evaluation: Evaluation) -> dict[str, Any]:
    operation = evaluation.operation
    case, day = operation.system.case, operation.system.day
    values = {
        "name": case.name,
        "currency": case.economics.currency,
        "year": case.year,
        "annual_cost": dict(evaluation.annual_cost),
        **{name: float(total[0]) for name, total in totals(operation).items()},
    }
    if day.tanks or day.stops_pumps or has_schedule(case) or case.economics.tariff:
        values |= day_values(record_of(operation))
    return values | {"lower_bound": None, "gap": None}
