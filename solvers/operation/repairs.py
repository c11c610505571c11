"""How a design does while each of its mains is under repair, section by section."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from wellfield.model.limits import SUPPLY_SHARE
from wellfield.model.load_cases import LoadCase
from wellfield.model.snapshots import share_of_rates
from wellfield.model.topology import HydraulicZone
from wellfield.model.under_load import with_outages
from wellfield.model.violations import Violation
from wellfield.solvers.operation.supply import Supply
from wellfield.solvers.simulation.limits import in_period, usual_window_margins
from wellfield.solvers.simulation.load_case_result import LoadCaseResult, Workload
from wellfield.solvers.simulation.margins import Margins, shortfall_of, violations_in
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import Period

_SHARE_TOLERANCE = 1e-5


def _margins(period: Period, zone: HydraulicZone, repair: LoadCase) -> Iterator[Margins]:
    """The repair's limits, in the zone of the main. A well with a rate may keep to it, so it has no pump window."""
    system = period.system
    inside = {id(system.nodes[k]) for k in zone.nodes} | {id(system.links[k]) for k in zone.links}
    on_curves = inside - {id(well) for well in system.case.wells if well.flow is not None}
    for group in (*in_period(period, False, True, repair.limits), *usual_window_margins(period)):
        counted = on_curves if group.name == "pump_window" else inside
        counts = [id(element) in counted for element in group.elements]
        yield replace(group, actual=np.where(np.c_[counts], group.actual, np.nan))


def _of_main(supply: Supply, k: int, repairs: Sequence[LoadCase]) -> Iterator[LoadCaseResult]:
    system, need = supply.system, repairs[0].demand_factor
    zone, failed = system.topology.zone_of[k], with_outages(supply.normal.variants, repairs)
    period = supply.at_share(failed, need, share_of_rates(system, need))
    shares, uncertain = np.full(len(repairs), need), np.flatnonzero(~supply.surely_gives(failed, need))
    if len(uncertain):
        shares[uncertain] = supply.under(failed.taking(uncertain)).supply / supply.demand
    margins, workload = list(_margins(period, zone, repairs[0])), Workload.of(period)
    # Where the demand or the inlet can be cut to restore the pressure, a lack of it shows as a lack of supply.
    can_cut = zone.has_demand or any(link in system.topology.sole_inlets for link in zone.links)
    binding = [group for group in margins if not (can_cut and group.name in ("min_pressure", "crest"))]
    for variant, (repair, share) in enumerate(zip(repairs, shares.tolist())):
        violations = violations_in(binding, variant, repair, advisory=False)
        advisories = violations_in([group for group in binding if group.advisory], variant, repair)
        shortfall = shortfall_of(binding, variant)
        if not share >= need - _SHARE_TOLERANCE:
            violations.insert(0, Violation(SUPPLY_SHARE, system.links[k], share, need, repair))
            shortfall += SUPPLY_SHARE.factor * np.nan_to_num(need - share, nan=1)
        yield LoadCaseResult(repair, margins, variant, violations, advisories, shortfall, workload.column(variant))


def repair_results(normal: Operation, repairs: Iterable[LoadCase]) -> list[LoadCaseResult]:
    """In each, the emergency share of the peak demand is drawn. Where nothing is drawn, there is nothing to check."""
    by_main = [(k, list(alike)) for k, alike in groupby(repairs, key=lambda repair: repair.outages[0].link)]
    if not by_main:
        return []
    supply = Supply(normal.steady)
    if not supply.demand:
        return []
    return [result for k, alike in by_main for result in _of_main(supply, k, alike)]
