"""The page's what-if questions, as changes to a case. The case's own reader checks each."""

from collections.abc import Collection
from typing import Any, Literal

from wellfield.networks.case import Case, changed, label, required_flow
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, suggest
from wellfield.networks.overrides import Overrider, Scale
from wellfield.networks.schema.fields import Quantity
from wellfield.solvers.results.commands import switched_off

What = Literal["demand", "energy_price", "year", "fall", "well", "tank"]


def _mean_price(case: Case) -> float:
    prices = case.economics.tariff or (case.economics.energy_price,)
    return sum(prices) / len(prices)


def controls_of(case: Case, fall: float) -> list[dict[str, Any]]:
    """The numbers that the page lets one change, in the case's units. `fall` is that of the water level so far, in m."""
    display, economics = Display.of(case.units), case.economics
    controls = []

    def add(what: What, words: str, value: float) -> None:
        controls.append({"what": what, "label": words, "value": f"{value:.6g}"})

    if required_flow(case) > 0:
        add("demand", f"Demand, {display.unit('flow')}", display.value("flow", required_flow(case)))
    if not economics.tariff or _mean_price(case) > 0:  # A tariff is scaled, which needs a mean above zero.
        price = "Mean price of a kWh" if economics.tariff else "Price of a kWh"
        add("energy_price", f"{price}, {economics.currency}" if economics.currency else price, _mean_price(case))
    if case.wells:
        add("year", "Year", case.year)
        add("fall", f"Fall in water level, {display.unit('head')}", display.value("head", fall))
    return controls


def number_in(case: Case, what: str, typed: str, quantity: Quantity) -> float:
    try:
        return float(quantity.read(typed, case.units.by_kind()))
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None


def with_demand(case: Case, factor: float) -> Case:
    paths = {"junctions.*.demand": any(node.demand for node in case.junctions)}
    paths["reservoirs.*.inflow"] = any(tank.inflow for tank in case.reservoirs)
    return Overrider(case).applied({path: Scale(factor) for path, is_given in paths.items() if is_given})


def with_price(case: Case, price: float) -> Case:
    """A tariff keeps its shape."""
    if case.economics.tariff and _mean_price(case) > 0:
        return Overrider(case).applied({"economics.tariff": Scale(price / _mean_price(case))})
    return Overrider(case).applied({"economics.energy_price": price})


def with_year(case: Case, year: str) -> Case:
    return Overrider(case).applied({"year": year})


def with_lower_water(case: Case, metres: float) -> Case:
    depths = {f"wells.{well.id}.static_depth": f"{well.static_depth + metres!r} m" for well in case.wells}
    return Overrider(case).applied(depths)


def with_well(case: Case, name: str, is_on: bool, standbys: Collection[str]) -> Case:
    """One of the `standbys` comes back as that. A design that has not drilled the well stays as it is."""
    if name not in {well.id for well in case.wells}:
        return case
    if not is_on:
        return switched_off(case, [f"well:{name}"])
    return changed(case, wells={name: {"active": name not in standbys, "standby": name in standbys}})


def _tank(case: Case, name: str) -> Any:
    tanks = {tank.id: tank for tank in case.reservoirs}
    if name not in tanks:
        raise InputError(f"there is no reservoir '{name}'{suggest(name, tanks)}")
    if tanks[name].route:
        raise InputError(f"{label(tanks[name])}: stands on its route; change its position in the case")
    return tanks[name]


def with_tank_at(case: Case, name: str, x: float, y: float) -> Case:
    _tank(case, name)
    return Overrider(case).applied(
        {f"reservoirs.{name}.{key}": value for key, value in {"x": x, "y": y, "area": None, "along": None}.items()}
    )


def on_its_terrain(design: Case, case: Case, name: str) -> Case:
    """A design has its ground written in. Around a tank that is to move, it is taken from the case's terrain again."""
    if not case.terrain:
        return design
    carried, given = _carried_by(design, name), {pipe.id: pipe for pipe in case.pipes}
    tank = {name: {"elevation": _tank(case, name).elevation}}
    pipes = {
        pipe.id: {"profile": given[pipe.id].profile if pipe.id in given else None}
        for pipe in design.pipes
        if carried & {pipe.source, pipe.target}
    }
    return changed(design, reservoirs=tank, pipes=pipes).model_copy(update={"terrain": case.terrain})


def _carried_by(case: Case, name: str) -> set[str]:
    return {name, *(node.id for node in case.junctions if node.at == name)}


def left_behind(case: Case, name: str) -> str:
    """What does not follow a tank that is moved, in words."""
    tank, carried = _tank(case, name), _carried_by(case, name)
    pipes = [pipe for pipe in case.pipes if carried & {pipe.source, pipe.target}]
    kept = [] if tank.elevation is None else ["its ground level"]
    kept += [f"the {key} of pipe {pipe.id}" for pipe in pipes for key in ("length", "profile") if getattr(pipe, key)]
    words = f"Reservoir {name} is moved."
    if kept:
        words += f" As given, and so unchanged: {', '.join(kept)}."
    if pipes:
        words += " Its pipes run straight from their last bend, whatever lies in the way."
    return words
