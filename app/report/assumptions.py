"""What a result rests on, in sentences."""

from collections.abc import Iterator

from wellfield.model import costs
from wellfield.model.conditions import emergency_supply, failed_wells
from wellfield.model.day import hours_in_words
from wellfield.model.system import System
from wellfield.networks.case import Case
from wellfield.networks.describing import changes_in_words
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.schema.aquifers import Aquifer
from wellfield.networks.schema.fields import span
from wellfield.networks.schema.settings import CostLaw, HeadLossLaw
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.margins import MEASURES, kind_of_limit
from wellfield.solvers.simulation.surge.state import Surged


def _law(law: HeadLossLaw, display: Display) -> str:
    if law.law == "power" and display.in_feet:
        flow, bore = (1 / display.value(kind, 1.0) for kind in ("flow", "diameter"))
        k = (law.k or 0) * flow ** (law.flow_exponent or 0) / bore ** (law.diameter_exponent or 0)
        terms = f"with Q in {display.unit('flow')} and d in {display.spelt_out('diameter')}"
        return f"loses {k:.4g}·Q^{law.flow_exponent:g}/d^{law.diameter_exponent:g} ft per ft, {terms}"
    if law.law == "power":
        return f"loses {law.k:g}·Q^{law.flow_exponent:g}/d^{law.diameter_exponent:g} per metre (SI)"
    if law.law == "darcy-weisbach":
        return f"follows Darcy-Weisbach with a roughness of {display.brief('roughness', law.roughness or 0)}"
    return (
        f"follows Hazen-Williams with C = {law.c:g}" if law.c else "follows Shevelev's law for used steel and cast iron"
    )


def _cost_law(law: CostLaw, display: Display) -> str:
    """Per foot and by the case's bore where it works in feet; else as the case gives it."""
    if not display.in_feet:
        return f"{law.a:.4g} + {law.b:.4g}·d^{law.exponent:.3g} per metre, with d in m"
    length, bore = (1 / display.value(kind, 1.0) for kind in ("length", "diameter"))
    formula = f"{law.a * length:.4g} + {law.b * length * bore**law.exponent:.4g}·d^{law.exponent:.3g}"
    return f"{formula} per {display.unit('length')}, with d in {display.spelt_out('diameter')}"


def _materials(system: System, display: Display) -> Iterator[str]:
    for name, material in list(system.case.materials.items())[:8]:
        prices, words = system.prices[name], f"{name} {_law(material.headloss, display)}"
        if any(pipe.roughness for pipe in system.case.pipes if pipe.material == name):
            words += ", unless a pipe has its own"
        if prices.priced:
            formula = _cost_law(prices.law, display)
            listed = any(size.cost is not None for size in material.sizes) or bool(
                material.cost and material.cost.per_kg
            )
            words += (
                f". It is priced from its catalogue of {len(material.sizes)} sizes; continuous diameters by {formula}"
                if listed
                else f". It costs {formula}"
            )
            words += f". Upkeep is {material.upkeep:.1%} a year" * bool(material.upkeep)
        yield f"Material {words}."


def _limits(case: Case, display: Display) -> Iterator[str]:
    limits = case.limits
    measured = {name: value for name, value in limits if name in MEASURES and isinstance(value, float)}
    measured |= {"min_pressure": limits.min_pressure or 0.0}
    stated = (f"{name} {display.brief(kind_of_limit(name), value)}" for name, value in measured.items())
    yield f"Unless an element has its own limits: {', '.join(stated)}."
    if limits.burial_depth:
        yield f"Pipes lie {display.brief('head', limits.burial_depth)} below the ground, unless they have a depth of their own."
    if limits.max_sizes:
        yield f"New pipes have at most {limits.max_sizes} size(s)."
    if window := limits.pump_window:
        yield f"Running pumps keep within {span(window)[0]:.0%} to {span(window)[1]:.0%} of their best-efficiency flow."
    if out := failed_wells(case):
        yield f"With any {out} well(s) out, the others must give {emergency_supply(case):.0%} of the demand."
    for name, changes in case.conditions.items():
        yield f"{name[:1].upper()}{name[1:]}: {changes_in_words(changes, case.units)}."


def _aquifer(aquifer: Aquifer, display: Display) -> Iterator[str]:
    if aquifer.transmissivity:
        facts = [f"a transmissivity of {display.brief('transmissivity', aquifer.transmissivity)}"]
        law = "Thiem's formula"
        if aquifer.radius_of_influence:
            facts.append(f"within {display.brief('length', aquifer.radius_of_influence)}")
        if aquifer.leakage_resistance:
            law = "De Glee's formula"
            facts.append(f"a leakage resistance of {aquifer.leakage_resistance / (24 * HOUR):g} days")
        if aquifer.pumping_time:
            law = "Hantush and Jacob's formula" if aquifer.leakage_resistance else "Theis's formula"
            facts.append(f"a storativity of {aquifer.storativity:g}, after {aquifer.pumping_time / (24 * HOUR):g} days")
        yield f"Wells interfere by {law}, with {', '.join(facts)}. The aquifer is uniform, and each period's rates count as lasting."
    if aquifer.boundaries:
        edges = " and ".join(f"a {boundary.type}" for boundary in aquifer.boundaries)
        yield f"Image wells stand for {edges}, straight and through the whole depth of the aquifer."
    if aquifer.has_river:
        yield "The river's bed has no resistance. Its share counts the groundwater that no longer reaches it too."
    if aquifer.saturated_thickness:
        yield f"The aquifer is unconfined, with {display.brief('head', aquifer.saturated_thickness)} of water before pumping."
    if aquifer.interference:
        yield f"{len(aquifer.interference):,} given coefficient(s) of drawdown are taken to hold at any rate."


def _surge(surged: Surged, display: Display) -> Iterator[str]:
    waves, limits = max((each.waves for each in surged.transients), key=lambda each: each.time), surged.limits
    periods = listing(str(number + 1) for number in surged.periods)
    yield (
        f"The surge {surged.event.when} is followed for {waves.time:,.0f} s in steps of {waves.time_step:.2g} s, by the method "
        f"of characteristics{f', from period {periods}' * (surged.operation.system.day.count > 1)}. The pressure may range from "
        f"{display.brief('pressure', limits.min_pressure, 3)} to {limits.allowance:g} times each rating."
    )
    yield (
        "A pump stops at once unless it has an inertia, and its check valve shuts without a slam. Control valves keep their "
        "opening. A pipe with no profile runs straight between its nodes."
    )
    yield "The collapse of vapour cavities, unsteady friction, the creep of plastics and air valves are not modelled."


def assumptions(system: System, surged: Surged | None = None) -> Iterator[str]:
    case, economics = system.case, system.case.economics
    display = Display.of(case.units)
    pressures = (
        "metres of water above"
        if display.unit("pressure") == "m"
        else f"in {display.unit('pressure')}, at the level of"
    )
    yield from _surge(surged, display) if surged else ["Flow is steady; surge is not analysed."]
    yield f"Diameters are bores, and pressures are {pressures} the ground."
    if charge := costs.capital_charge(economics):
        basis = f" ({economics.discount_rate or 0:.1%} over {economics.lifetime:g} years)" if economics.lifetime else ""
        yield f"Capital is charged at {charge:.2%} a year{basis}. Only what the case prices is counted."
    if prices := economics.tariff or (economics.energy_price,) * bool(economics.energy_price):
        price = f"{min(prices):g}" + f" to {max(prices):g}" * (min(prices) < max(prices))
        per = f"{economics.currency} per kWh{' by the time of day' * bool(economics.tariff)}".strip()
        yield f"Energy costs {price} {per}, for {costs.hours_at_work(economics):,.0f} hours a year."
    if economics.demand_charge:
        billed = "The most that the pumps draw at once" if system.day.is_scheduled else "Rated power"
        yield f"{billed} costs {costs.demand_rate(economics):.4g} {economics.currency} per kW and year."
    if system.day.pumping_share < 1:
        yield f"The wells run for {hours_in_words(system.day.pumping)}."
    if system.day.tanks:
        yield "A tank's level at the start of a period holds through that period. It must end the day no lower than it began."
    yield from _materials(system, display)
    if (layout := case.layout).prices_ground:
        elsewhere = (
            "Open ground is forbidden"
            if isinstance(layout.open_ground, str)
            else f"Open ground has a factor of {layout.open_ground:g}"
        )
        yield f"New pipe costs what its {len(layout.zones):,} zone(s) and {len(layout.corridors):,} corridor(s) make of its price. {elsewhere}."
    yield from _limits(case, display)
    if any(well.ageing for well in case.wells):
        older = " older than their given age" if any(well.age for well in case.wells) else " old"
        yield f"The wells are {case.year:g} years{older}, and their clogging grows exponentially."
    yield from _aquifer(case.aquifer, display) if case.aquifer else ()
    if case.demand_profile:
        yield f"Demand follows {len(system.factors)} periods with a peak of {max(system.factors):.2f} times the mean."
        yield "Tables of flows and heads show the peak."
    if (need := case.reliability) and any(pipe.lines != 1 for pipe in case.pipes):
        share, out = need.emergency_supply, need.failed_lines
        yield f"A main of several lines must deliver {share:.0%} of the peak demand with {out} line(s) out in one section."
