"""The capital in wells, pumps, stations and reservoirs, of which what exists already costs nothing."""

from typing import NamedTuple

import numpy as np

from wellfield.model.algebra import Value
from wellfield.model.geometry import slides
from wellfield.model.route import site_cost_at
from wellfield.model.system import System
from wellfield.networks.case import Case
from wellfield.networks.checks.equipment import pumps_of
from wellfield.networks.schema.elements import Conduit, Pipe, Reservoir, Station, Well
from wellfield.networks.schema.fields import span


def existing_lines(pipe: Pipe) -> int:
    return (pipe.existing_lines or int(span(pipe.lines)[0])) if pipe.existing else 0


def all_existing_lines(system: System) -> np.ndarray:
    """Of each pipe, as a column."""
    found = system.column("pipes", "existing").copy()
    for k in np.flatnonzero((system.column("pipes", "lines") != 1) & (found > 0)).tolist():
        found[k] = existing_lines(system.links[k])
    return found


def given_unit_cost(system: System, conduit: Conduit, diameter: Value) -> float:
    """The price per metre of a new line of a conduit whose diameter is known."""
    if conduit.unit_cost is not None or not conduit.material or diameter is None:
        return conduit.unit_cost or 0.0
    prices = system.prices[conduit.material]
    if not prices.priced:
        return 0.0
    size = prices.size_at(diameter, conduit.max_pressure)
    return prices.of_size(size) if size else prices.by_law(diameter)


def existing_pumps(unit: Well | Station, pump: str | None) -> int:
    """How many pumps of this name a well or station has already."""
    if not unit.existing or pump not in pumps_of(unit)[:1]:
        return 0
    in_place = int(span(unit.count)[0]) + unit.standby if isinstance(unit, Station) else 1
    return in_place if unit.existing_pumps is None else unit.existing_pumps


def pumps_capital(case: Case, unit: Well | Station, pump: str | None, count: int = 1) -> float:
    """For `count` working pumps of this name, and a station's spare ones."""
    if pump is None or case.pumps[pump].existing:
        return 0.0
    needed = count + (unit.standby if isinstance(unit, Station) else 0)
    return max(needed - existing_pumps(unit, pump), 0) * case.pumps[pump].price


def drilling_capital(well: Well) -> float:
    return 0.0 if well.existing else well.drilling_cost


def new_tanks(case: Case) -> list[Reservoir]:
    return [tank for tank in case.reservoirs if not tank.existing]


def crossing_costs(system: System) -> np.ndarray:
    """Of each pipe. Its lines cross together, and one that is there already pays nothing unless it must get another."""
    is_laid = [span(pipe.lines)[0] > existing_lines(pipe) for pipe in system.case.pipes]
    return system.geometry.ground_costs.crossings * is_laid


def fixed_capital(system: System) -> dict[str, Value]:
    """The capital that no variable of the program changes. Buildings are a part only where some are priced."""
    case = system.case
    on_routes = [
        site_cost_at(tank.route, system.geometry.positions[tank.id])
        for tank in new_tanks(case)
        if tank.route and not slides(tank)
    ]
    equipped = [unit for unit in system.rows("pumping") if isinstance(unit.pump, str)]
    buildings = sum(station.building_cost for station in case.stations if not station.existing)
    capital = {"crossings": float(crossing_costs(system).sum())} if case.layout.crossings else {}
    capital["sites"] = sum(tank.site_cost for tank in new_tanks(case)) + sum(on_routes)
    capital["wells"] = sum(map(drilling_capital, case.wells))
    capital["pumps"] = sum(
        pumps_capital(case, unit, unit.pump, int(span(getattr(unit, "count", 1))[0])) for unit in equipped
    )
    if buildings:
        capital["buildings"] = buildings
    return capital


def fitting_prices(case: Case) -> dict[str, float]:
    return {"air valve": case.economics.air_valve_cost, "washout": case.economics.washout_cost}


def fittings_capital(system: System, new_lines: Value) -> dict[str, Value]:
    """Of the air valves and washouts, where they are priced. `new_lines` holds a number for each pipe."""
    prices = fitting_prices(system.case)
    if not any(prices.values()):
        return {}
    index = {pipe.id: k for k, pipe in enumerate(system.case.pipes)}
    return {"fittings": sum(prices[each.kind] * new_lines[index[each.pipe]] for each in system.geometry.fittings)}


def towers_capital(case: Case, levels: Value) -> dict[str, Value]:
    """Where heights are priced. `levels` holds that of each reservoir."""
    towers = [(tank, level) for tank, level in zip(case.reservoirs, levels) if tank.height_cost and not tank.existing]
    return {"towers": sum(tank.height_cost * level for tank, level in towers)} if towers else {}


def vessels_capital(system: System, air: Value) -> dict[str, Value]:
    """Where air vessels are priced. `air` holds that of each station and well."""
    priced = [
        (unit.air_vessel_cost, volume) for unit, volume in zip(system.rows("pumping"), air) if unit.air_vessel_cost
    ]
    return {"air_vessels": sum(price * volume for price, volume in priced)} if priced else {}


class Quantities(NamedTuple):
    """What the capital depends on: by reservoir, by pipe, and by station and well.

    Each entry is a number, a Pyomo expression, or an array with a value for each variant.
    """

    volumes: Value
    levels: Value
    new_lines: Value
    cross_connections: Value
    air: Value
    sliding_sites: Value = 0.0  # The site cost of the reservoirs whose place on a route is still open.


def capital_by_kind(system: System, built: Quantities) -> dict[str, Value]:
    """All the capital but that in pipes and risers."""
    case, capital = system.case, fixed_capital(system)
    capital["sites"] += built.sliding_sites
    tanks = zip(case.reservoirs, built.volumes)
    capital["volume"] = sum(tank.volume_cost * volume for tank, volume in tanks if not tank.existing)
    capital |= towers_capital(case, built.levels)
    capital |= fittings_capital(system, built.new_lines)
    capital |= vessels_capital(system, built.air)
    prices = system.column("pipes", "cross_connection_cost")[:, 0]
    priced = np.flatnonzero(prices).tolist()
    capital["cross_connections"] = sum(float(prices[k]) * built.cross_connections[k] for k in priced)
    return capital
