"""How a design bears the repair of each of its mains, section by section."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.model.states import must_survive, name_of, placed_outages, sections_in_words, share_of_rates
from wellfield.model.system import AT_LEAST
from wellfield.model.topology import HydraulicZone
from wellfield.networks.case import label
from wellfield.solvers.operation.supply import Supply, with_outages
from wellfield.solvers.simulation.limits import window_margins
from wellfield.solvers.simulation.load_case_result import LoadCaseResult, Workload
from wellfield.solvers.simulation.margins import Margins, broken_limits, shortfall_of
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.pressures import crest_margins, pressure_bounds, rating_margins

_SHARE_TOLERANCE = 1e-5


def _margins(period: Period, zone: HydraulicZone) -> Iterator[Margins]:
    """The limits that hold during a repair, in the zone of the main. A well with a rate may keep to it."""
    system, free = period.system, period.system.free_nodes
    nodes = Margins(
        "min_pressure", system.nodes[:free], period.pressure[:free], AT_LEAST, pressure_bounds(period, "min_pressure")
    )
    inside = {id(system.nodes[k]) for k in zone.nodes} | {id(system.links[k]) for k in zone.links}
    for group in (nodes, crest_margins(period), *rating_margins(period), *window_margins(period)):
        counts = [
            id(element) in inside and not (group.name == "pump_window" and getattr(element, "flow", None) is not None)
            for element in group.elements
        ]
        yield replace(group, actual=np.where(np.c_[counts], group.actual, np.nan), units=system.case.units)


def _of_main(supply: Supply, k: int, need: float) -> Iterator[LoadCaseResult]:
    normal, system, case = supply.normal, supply.system, supply.system.case
    outages, zone = placed_outages(system, k), system.topology.zone_of[k]
    failed = with_outages(normal.variants, outages)
    shares, period = np.full(len(outages), need), supply.at_share(failed, need, share_of_rates(system, need))
    if len(doubted := np.flatnonzero(~supply.surely_gives(failed, need))):
        shares[doubted] = supply.under(failed.taking(doubted)).supply / supply.demand
    margins = list(_margins(period, zone))
    # Where the demand or the inlet can be cut to restore the pressure, a lack of it shows as a lack of supply.
    can_cut = zone.has_demand or any(link in system.topology.sole_inlets for link in zone.links)
    binding = [group for group in margins if not (can_cut and group.name in ("min_pressure", "crest"))]
    for variant, (outage, share) in enumerate(zip(outages, shares.tolist())):
        when = name_of(case, outage)
        violations, shortfall = broken_limits(binding, variant, False, when), shortfall_of(binding, variant)
        cautions = broken_limits([group for group in binding if group.advisory], variant, True, when)
        if not share >= need - _SHARE_TOLERANCE:
            short = f"delivers {share:.2%} of the demand {when}, short of emergency_supply ({need:.2%})"
            violations, shortfall = (
                [f"{label(case.pipes[k])}: {short}", *violations],
                shortfall + 100 * np.nan_to_num(need - share, nan=1),
            )
        name = f"{case.pipes[k].id}: {outage.lines} out in {sections_in_words(case.pipes[k], outage)}"
        yield LoadCaseResult(
            name, margins, variant, violations, cautions, shortfall, Workload.of(period).column(variant)
        )


def repairs_of(normal: Operation) -> list[LoadCaseResult]:
    """The states with part of a main out, in which the emergency share of the peak demand is drawn."""
    case = normal.system.case
    mains = [k for k, pipe in enumerate(case.pipes) if must_survive(case, pipe)] if case.reliability else []
    if not (case.reliability and mains and (supply := Supply(normal.steady)).demand):
        return []
    return [borne for k in mains for borne in _of_main(supply, k, case.reliability.emergency_supply)]
