"""The tables and totals of a running design, in the units that results use. Flows and heads are those of the peak."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.capital import crossing_costs
from wellfield.model.conditions import has_conditions
from wellfield.model.head_loss import square_loss
from wellfield.model.pumps import fit_error
from wellfield.model.system import ACTIVE, CLOSED, System
from wellfield.networks.units import HOUR
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.results.bill import fittings_table, size_names
from wellfield.solvers.results.day import day_tables, day_values, period_table
from wellfield.solvers.results.states import conditions_table, equipment_columns, settings_table
from wellfield.solvers.results.surge import node_columns, surge_tables
from wellfield.solvers.simulation.day_record import record_of
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW
from wellfield.solvers.simulation.pressures import known_ratings

Columns = dict[str, Any]

_NO_HEAD = 1e-6  # m. Less than this is the solver's rounding.


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)


def pipe_columns(operation: Operation) -> Columns:
    """The numbers of each pipe, with a column for each variant."""
    system, peak, get = operation.system, operation.peak, operation.variants
    flow, stretches = peak.flow[system.pipes], operation.stretches
    return {
        "length_m": get("pipes", "length"),
        "diameter_mm": np.round(get("pipes", "diameter") * 1000, 9),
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
            power[k], mean_power[k], head[k], efficiency[k] = (
                power[own].sum(axis=0),
                mean_power[own].sum(axis=0),
                head[own].max(axis=0),
                np.nan,
            )
    columns = {
        "flow_m3h": flow * HOUR,
        "pump_head_m": head,
        "power_kw": power,
        "kwh_per_m3": _ratio(mean_power, mean_flow * HOUR),
    }
    columns |= {"efficiency": efficiency, "speed": peak.laws.speed}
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


def totals(operation: Operation) -> Columns:
    """Figures of the whole system, one for each variant."""
    flow, power = operation.well_flow.sum(axis=0), operation.mean_power.sum(axis=0)
    drawn = (
        np.maximum(operation.variants("junctions", "demand"), 0).sum(axis=0)
        * operation.variants("case", "demand_factor")[0]
    )
    shares = operation.system.response.river_shares
    from_river = {} if shares is None else {"river_share": _ratio((shares * operation.well_flow).sum(axis=0), flow)}
    return {
        "capital_cost": operation.capital_cost + np.zeros_like(flow),
        "well_flow_m3h": flow * HOUR,
        "power_kw": power,
        "kwh_per_m3": _ratio(power, np.maximum(flow, drawn) * HOUR),
        **from_river,
    }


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


def _states(operation: Operation, part: slice, words: tuple[str, str, str]) -> np.ndarray:
    """In words: working, shut by the water itself, or closed by the case."""
    peak = operation.peak
    shut = peak.status[:, 0] == CLOSED
    shut[operation.system.pumping] = peak.idle[:, 0]
    return np.array(words, dtype=object)[np.where(peak.laws.enabled[part, 0], shut[part], 2)]


def _of_the_day(operation: Operation) -> dict[str, pd.DataFrame]:
    """Each element's day is given only where levels move or pumps stop. Otherwise the peak tells what matters."""
    system, day = operation.system, operation.system.day
    if day.count == 1 and not day.stops_pumps:
        return {}
    is_detailed = bool(day.tanks) or day.stops_pumps
    record = record_of(operation, whole_network=is_detailed)
    well_flow = operation.over_day(lambda period: period.flow[system.wells].sum(axis=0))[:, 0]
    periods = period_table(record)
    periods.insert(1, "factor", day.factors)
    periods.insert(5, "well_flow_m3h", well_flow * HOUR)
    return {"periods": periods} | (day_tables(record) if is_detailed else {})


def tables_of(
    evaluation: Evaluation, continuous: Mapping[tuple[str, str], float] | None = None
) -> dict[str, pd.DataFrame]:
    """`continuous` holds the diameters before they were turned into catalogue sizes."""
    operation = evaluation.operation
    system, peak = operation.system, operation.peak
    case, places = system.case, system.geometry.places
    pipes = _ends(system, "pipes") | {"material": list(system.field_of("pipes", "material"))} | pipe_columns(operation)
    wells = {"pump": [well.pump for well in case.wells], **pump_columns(operation, "wells")}
    pipes["size"] = size_names(system, case.pipes, system.column("pipes", "diameter")[:, 0].tolist())
    if system.riser_wells:
        wells["riser_diameter_mm"] = np.full(len(case.wells), np.nan)
        wells["riser_diameter_mm"][system.riser_wells] = np.round(system.column("risers", "diameter")[:, 0] * 1000, 9)
        wells["riser_length_m"] = np.full(len(case.wells), np.nan)
        wells["riser_length_m"][system.riser_wells] = system.column("risers", "length")[:, 0]
    wells |= equipment_columns(evaluation, "wells")
    wells |= {} if system.response.river_shares is None else {"river_share": system.response.river_shares}
    ratings = known_ratings(operation.variants)
    pipes |= {} if np.isnan(ratings).all() else {"pressure_rating_m": ratings}
    pipes |= {"ground_factor": system.geometry.ground_costs.factor} if case.layout.prices_ground else {}
    pipes |= {"crossing_cost": crossing_costs(system)} if case.layout.crossings else {}
    if continuous is not None:
        pipes["continuous_diameter_mm"] = (
            np.array([continuous.get(("pipes", pipe.id), np.nan) for pipe in case.pipes]) * 1000
        )
        if system.riser_wells:
            wells["continuous_riser_diameter_mm"] = (
                np.array([continuous.get(("risers", well.id), np.nan) for well in case.wells]) * 1000
            )
    second, length, _ = operation.stretches["splits"]
    pipes |= {
        "second_diameter_mm": np.round(second * 1000, 9),
        "second_length_m": np.where(np.isnan(second), np.nan, length),
    }
    nowhere = np.nan, np.nan
    x, y = (
        np.fromiter(chain.from_iterable(places.get(name, nowhere) for name in system.node_index), float)
        .reshape(-1, 2)
        .T
    )
    kinds = np.repeat(
        np.array(["well", "junction", "reservoir"], dtype=object),
        [len(case.wells), len(case.junctions), len(case.reservoirs)],
    )
    nodes = {
        "kind": kinds,
        "x_m": x,
        "y_m": y,
        "elevation_m": peak.laws.ground,
        "head_m": np.where(peak.fed, peak.head, np.nan),
        "pressure_m": peak.pressure,
    }
    nodes["demand_m3h"] = np.r_[peak.laws.demand[:, 0], np.zeros(len(case.reservoirs))] * HOUR
    nodes |= node_columns(evaluation.surge) if evaluation.surge else {}
    tanks, size = slice(system.free_nodes, system.aquifer_node), system.aquifer_node + 1
    mean_flow = operation.mean(lambda period: period.flow)[:, 0]
    net = np.bincount(system.end_node, mean_flow, size) - np.bincount(system.start_node, mean_flow, size)
    reservoirs = {
        "position_m": [system.geometry.positions.get(tank.id, np.nan) for tank in case.reservoirs],
        "elevation_m": peak.laws.ground[tanks],
    }
    reservoirs |= {
        "head_m": peak.head[tanks],
        "net_inflow_m3h": net[tanks] * HOUR,
        "regulating_volume_m3": operation.volumes,
        "volume_m3": operation.tank_volumes,
        "tower_height_m": [tank.level if tank.height_cost else np.nan for tank in case.reservoirs],
    }
    stations = _ends(system, "stations") | {
        "pump": [unit.pump for unit in case.stations],
        "count": [unit.count for unit in case.stations],
    }
    pumping = ("running", "shut", "off")
    tables = {
        "pipes": _table(
            system, "pipes", pipes | {"state": _states(operation, system.pipes, ("open", "shut", "closed"))}
        ),
        "nodes": _table(system, "nodes", nodes),
        "wells": _table(
            system,
            "wells",
            wells
            | {
                "state": np.where(
                    [bool(w.pumped_by) for w in case.wells] & (peak.flow[system.wells, 0] < NO_FLOW),
                    "off",
                    np.where([w.standby for w in case.wells], "standby", _states(operation, system.wells, pumping)),
                )
                if case.wells
                else []
            },
        ),
        "stations": _table(
            system,
            "stations",
            stations
            | pump_columns(operation, "stations")
            | equipment_columns(evaluation, "stations")
            | {"state": _states(operation, system.stations, pumping)},
        ),
        "reservoirs": _table(system, "reservoirs", reservoirs),
        "conditions": conditions_table(evaluation),
    }
    tables |= (
        {"control_points": _table(system, "control_points", point_columns(operation))} if case.control_points else {}
    )
    tables |= {"settings": settings_table(evaluation)} if has_conditions(case) else {}
    tables |= {"fittings": fittings_table(operation)} if system.geometry.fittings else {}
    if case.valves:
        part = system.valves
        drop = (
            tables["nodes"]["head_m"].to_numpy()[system.start_node[part]]
            - tables["nodes"]["head_m"].to_numpy()[system.end_node[part]]
        )
        # A cheapest design often leaves a valve just at its setting, where it takes nothing and so stands open.
        acts = (peak.status[part, 0] == ACTIVE) & ~(drop - peak.laws.loss(peak.flow)[part, 0] < _NO_HEAD)
        state = np.where(acts, "active", _states(operation, part, ("open", "shut", "closed")))
        numbers = {
            "type": [valve.type for valve in case.valves],
            "flow_m3h": peak.flow[part] * HOUR,
            "head_loss_m": drop,
            "state": state,
        }
        tables["valves"] = _table(system, "valves", _ends(system, "valves") | numbers)
    if fitted := {
        name: fit_error(pump, system.curves[name])
        for name, pump in case.pumps.items()
        if pump.points and pump.fit == "parabola"
    }:
        tables["pump_fits"] = pd.DataFrame(
            {"fit_error_m": list(fitted.values())}, index=pd.Index(list(fitted), name="id")
        )
    return tables | _of_the_day(operation) | (surge_tables(evaluation.surge) if evaluation.surge else {})


def values_of(operation: Operation) -> dict[str, Any]:
    case, day = operation.system.case, operation.system.day
    has_day = day.tanks or day.stops_pumps or case.economics.tariff
    return {
        "name": case.name,
        "currency": case.economics.currency,
        "year": case.year,
        "annual_cost": {part: float(cost[0]) for part, cost in operation.annual_cost.items()},
        **{name: float(total[0]) for name, total in totals(operation).items()},
        **(day_values(record_of(operation)) if has_day else {}),
        "lower_bound": None,
        "gap": None,
    }
