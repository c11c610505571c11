"""A result's assumptions, in sentences."""

from collections.abc import Iterator

from wellfield.days import assumptions_of_days
from wellfield.model import costs
from wellfield.model.day import clock, hours_in_words
from wellfield.model.limits import LIMITS
from wellfield.model.load_cases import emergency_supply, failed_wells
from wellfield.model.system import System
from wellfield.networks.case import Case
from wellfield.networks.describing import changes_in_words
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.schema.aquifers import Aquifer
from wellfield.networks.schema.fields import span
from wellfield.networks.schema.settings import CostLaw, HeadLossLaw
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.surge.water_hammer import WaterHammer
from wellfield.wording.limits import limit_in_words
from wellfield.wording.load_cases import wells_out_in_words
from wellfield.wording.phrases import capitalised, counted, percent

_MOST_MATERIALS = 8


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
    if law.c:
        return f"follows Hazen-Williams with C = {law.c:g}"
    return "follows Shevelev's law for used steel and cast iron"


def _cost_law(law: CostLaw, display: Display) -> str:
    """Per foot and by the case's bore where it works in feet; else as the case gives it."""
    if not display.in_feet:
        return f"{law.a:.4g} + {law.b:.4g}·d^{law.exponent:.3g} per metre, with d in m"
    length, bore = (1 / display.value(kind, 1.0) for kind in ("length", "diameter"))
    formula = f"{law.a * length:.4g} + {law.b * length * bore**law.exponent:.4g}·d^{law.exponent:.3g}"
    return f"{formula} per {display.unit('length')}, with d in {display.spelt_out('diameter')}"


def _materials(system: System, display: Display) -> Iterator[str]:
    for name, material in list(system.case.materials.items())[:_MOST_MATERIALS]:
        words = f"Material {name} {_law(material.headloss, display)}"
        if any(pipe.roughness for pipe in system.case.pipes if pipe.material == name):
            words += ", unless a pipe has its own"
        if system.prices[name].priced:
            formula = _cost_law(system.prices[name].law, display)
            is_priced_by_mass = material.cost and material.cost.per_kg
            if is_priced_by_mass or any(size.cost is not None for size in material.sizes):
                sizes = counted(len(material.sizes), "size")
                words += f". It is priced from its catalogue of {sizes}; other diameters at {formula}"
            else:
                words += f". It costs {formula}"
            if material.upkeep:
                words += f". Upkeep is {percent(material.upkeep, 1)} a year"
        yield f"{words}."


def _limits(case: Case, display: Display) -> Iterator[str]:
    limits = case.limits
    measured = {name: value for name, value in limits if name in LIMITS and isinstance(value, float)}
    measured["min_pressure"] = limits.min_pressure or 0.0
    stated = (f"{limit_in_words(name)} {display.brief(LIMITS[name].kind, value)}" for name, value in measured.items())
    yield f"Unless an element has its own limits: {', '.join(stated)}."
    if limits.burial_depth:
        yield f"Pipes lie {display.brief('head', limits.burial_depth)} below the ground, unless they have a depth of their own."
    if limits.max_sizes:
        yield f"New pipes have at most {counted(limits.max_sizes, 'size')}."
    if limits.pump_window:
        least, most = span(limits.pump_window)
        yield f"Running pumps keep within {100 * least:.0f} to {percent(most)} of their best-efficiency flow."


def _load_cases(case: Case, given: Case) -> Iterator[str]:
    """The `given` case has each condition as the user wrote it, where a design spells out 'every junction'."""
    if count := failed_wells(case):
        yield f"{wells_out_in_words(count)}, the others must give {percent(emergency_supply(case))} of the demand."
    if case.reliability and any(pipe.lines != 1 for pipe in case.pipes):
        share, lines = percent(case.reliability.emergency_supply), counted(case.reliability.failed_lines, "line")
        yield f"A main of parallel lines must deliver {share} of the peak demand with {lines} out in one section."
    for name, changes in case.conditions.items():
        yield f"{capitalised(name)}: {changes_in_words(given.conditions.get(name, changes), case.units)}."


def _aquifer(aquifer: Aquifer, display: Display) -> Iterator[str]:
    if aquifer.transmissivity:
        facts = [f"a transmissivity of {display.brief('transmissivity', aquifer.transmissivity)}"]
        law = "Thiem's formula"
        if aquifer.radius_of_influence:
            facts.append(f"a radius of influence of {display.brief('length', aquifer.radius_of_influence)}")
        if aquifer.leakage_resistance:
            law = "De Glee's formula"
            facts.append(f"a leakage resistance of {aquifer.leakage_resistance / (24 * HOUR):g} days")
        if aquifer.pumping_time:
            law = "Hantush and Jacob's formula" if aquifer.leakage_resistance else "Theis's formula"
            facts.append(f"a storativity of {aquifer.storativity:g}, after {aquifer.pumping_time / (24 * HOUR):g} days")
        yield f"Wells interfere by {law}, with {' and '.join(facts)}. The aquifer is uniform, and the rates of each time step are treated as steady."
    if aquifer.boundaries:
        edges = " and ".join(f"a {boundary.type}" for boundary in aquifer.boundaries)
        yield f"Image wells represent {edges}, straight and through the whole depth of the aquifer."
    if aquifer.has_river:
        yield "The river's bed has no resistance. The share from the river includes groundwater that no longer reaches it."
    if aquifer.saturated_thickness:
        yield f"The aquifer is unconfined, with {display.brief('head', aquifer.saturated_thickness)} of water before pumping."
    if aquifer.interference:
        yield f"The response matrix, of {counted(len(aquifer.interference), 'coefficient')}, is taken to hold at any rate."


def _water_hammer(hammer: WaterHammer, display: Display) -> Iterator[str]:
    day, limits = hammer.operation.system.day, hammer.limits
    longest = max((transient.waves for transient in hammer.transients), key=lambda waves: waves.time)
    method = (
        f"Water hammer {hammer.load_case.when} is simulated by the method of characteristics, "
        f"for {longest.time:,.0f} s in steps of {longest.time_step:.2g} s"
    )
    if day.count > 1:
        starts = [
            clock(day.start_of(period)) if period < day.count else "the peak" for period in sorted(hammer.periods)
        ]
        method += f", starting from the flows at {' and at '.join(starts) if len(starts) < 3 else listing(starts)}"
    highest = "each pipe's rating" if limits.allowance == 1 else f"{limits.allowance:g} times each pipe's rating"
    yield f"{method}. The pressure must stay between {display.brief('pressure', limits.min_pressure, 3)} and {highest}."
    yield (
        "A pump stops at once unless its inertia is given, and its check valve shuts without a slam. Control valves keep "
        "their opening. A pipe with no profile runs straight between its nodes."
    )
    yield "Column separation, unsteady friction, the creep of plastics and air valves are not modelled."


def _prices(system: System, over_days: bool) -> Iterator[str]:
    economics = system.case.economics
    if charge := costs.capital_charge(economics):
        basis = ""
        if economics.lifetime:
            basis = f" ({percent(economics.discount_rate or 0, 1)} over {economics.lifetime:g} years)"
        yield f"Capital is charged at {percent(charge, 2)} a year{basis}. Only what the case prices is counted."
    if economics.tariff or economics.energy_price:
        prices = economics.tariff or (economics.energy_price,)
        price = f"{min(prices):g} to {max(prices):g}" if min(prices) < max(prices) else f"{prices[0]:g}"
        unit = f"{economics.currency} per kWh".strip()
        if economics.tariff:
            unit += " by the time of day"
        yield f"Energy costs {price} {unit}, for {costs.hours_at_work(economics):,.0f} hours a year."
    if economics.demand_charge:
        is_metered = system.day.is_scheduled or over_days
        billed = "the most that the pumps draw at once" if is_metered else "the pumps' rated power"
        yield f"The demand charge is {costs.demand_rate(economics):.4g} {economics.currency} per kW and year, on {billed}."


def _ground(case: Case) -> Iterator[str]:
    layout = case.layout
    if not layout.prices_ground:
        return
    ground = f"{counted(len(layout.zones), 'zone')} and {counted(len(layout.corridors), 'corridor')}"
    elsewhere = "is forbidden" if isinstance(layout.open_ground, str) else f"has a factor of {layout.open_ground:g}"
    yield f"The price of new pipe is multiplied by a factor for the ground, which has {ground}. Open ground {elsewhere}."


def _extended_period(system: System, over_days: bool) -> Iterator[str]:
    if system.case.demand_profile and not over_days:
        yield (
            f"An extended-period simulation covers the day in {counted(len(system.factors), 'step')}, with a peak demand of "
            f"{max(system.factors):.2f} times the mean. Tables of flows and heads show the peak."
        )
    if system.day.pumping_share < 1:
        yield f"The wells run for {hours_in_words(system.day.pumping)}."
    if over_days:
        yield from assumptions_of_days(Display.of(system.case.units))
    elif system.day.tanks:
        yield "A tank's level at the start of a time step holds through that step. It must end the day no lower than it began."


def assumptions(system: System, given: Case, hammer: WaterHammer | None, over_days: bool = False) -> Iterator[str]:
    """`system` is the design, and `given` the case that it was made from."""
    case, display = system.case, Display.of(system.case.units)
    if hammer:
        yield from _water_hammer(hammer, display)
    else:
        yield "Flow is steady; water hammer is not analysed."
    if display.unit("pressure") == "m":
        yield "Diameters are bores, and pressures are metres of water above the ground."
    else:
        yield f"Diameters are bores, and pressures are in {display.unit('pressure')}, at the level of the ground."
    yield from _prices(system, over_days)
    yield from _materials(system, display)
    yield from _ground(case)
    yield from _limits(case, display)
    yield from _load_cases(case, given)
    if any(well.ageing for well in case.wells):
        older = "older than their given age" if any(well.age for well in case.wells) else "old"
        yield f"The wells are {case.year:g} years {older}, and their clogging grows exponentially."
    if case.aquifer:
        yield from _aquifer(case.aquifer, display)
    yield from _extended_period(system, over_days)
