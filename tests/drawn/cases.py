"""One whole case for each seed, with the command that is to design it."""

from dataclasses import dataclass, field

import wellfield
from drawn import boreholes, ground, load_cases, mains, prices
from drawn.dice import Dice
from drawn.restating import UNITS, in_units
from drawn.site import Site

BRIEF = 0.2  # The effort of a search. No proof may depend on it.


@dataclass(frozen=True)
class Trial:
    """`case` is in m³/h, m and mm. It is handed over as its `document`, in the `units` of that name."""

    case: dict
    command: str
    flags: dict
    units: str
    dice: Dice = field(repr=False)

    @property
    def document(self):
        return in_units(self.case, self.units)

    def designed(self):
        return getattr(wellfield, self.command)(self.document, **self.flags)


def _case(site):
    dice = site.dice
    wells, stations, junctions = boreholes.field(site)
    case = {"economics": prices.economics(site), "materials": prices.materials(site), "pumps": prices.pumps(site)}
    case |= {"wells": wells, "stations": stations, "junctions": junctions, "reservoirs": [], "pipes": [], "valves": []}
    mains.add_mains(site, case)
    case |= boreholes.aquifer(site) | load_cases.day(site, case) | load_cases.reliability(site, case)
    case |= {
        "limits": load_cases.limits(site, case),
        "layout": ground.layout(site),
        "conditions": load_cases.conditions(site, case),
    }
    load_cases.add_switches(site, case)
    if site.has_terrain:
        case |= {"terrain": ground.terrain(site)}
    if site.has_surge:
        case |= {"surge": load_cases.surge(site)}
    case |= dice.some(0.1, format=1, name="A made-up field", note="Made up", import_notes=["Made up"], year=(2, 12))
    if staged := [pipe["id"] for pipe in case["pipes"] if pipe["id"] in ("rising", "main")]:
        growth = [[0, 0.6], [8, 1]]
        case |= dice.some(0.05, staging={"pipe": dice.pick("staged", *staged), "growth": growth, "discount_rate": 0.05})
    case = {key: value for key, value in case.items() if value or key == "surge"}
    return ground.on_the_globe(site, case) if dice.has("crs", 0.1) else case


def drawn(seed, without=(), effort=BRIEF, time_limit=None):
    """`without` names features of the trial's `dice` to leave out. A `time_limit` is only for those with slow ones."""
    dice = Dice(seed, frozenset(without))
    site, flags = Site(dice), dice.of("flags")
    sizing = flags.rarely("sizing", 0.45, {}, {"continuous": True}, {"split": True})
    return Trial(
        _case(site),
        "layout" if site.lays_collector else "optimize",
        sizing
        | flags.some(0.1, year=(3, 15))
        | {"effort": effort, "time_limit": time_limit if dice.slow.crowding else None},
        dice.rarely("units", 0.25, *UNITS),
        dice,
    )
