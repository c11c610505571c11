"""The least that a well or a station can pay for each m³ that it lifts."""

from dataclasses import dataclass

import numpy as np

from wellfield.model import costs
from wellfield.model.drawdown import well_pump_head
from wellfield.model.geometry import moves
from wellfield.model.limits import TOLERANCE
from wellfield.model.pumps import PumpCurve, efficiency_line
from wellfield.networks.checks.equipment import pumps_of
from wellfield.networks.schema.elements import Station, Well
from wellfield.networks.schema.fields import span
from wellfield.networks.units import HOUR, WEIGHT_OF_WATER
from wellfield.solvers.bounds.extremes import Extremes, Span

ENDLESS_FLOW = 1e4  # m³/s. It stands for a flow that nothing limits.
FLOW_TOLERANCE = TOLERANCE / HOUR
_FLOW_STEPS, _SPEED_STEPS = 96, 12  # The error of the bound is about one step's change in power.
_ANY_RATES = np.r_[0.0, np.geomspace(1e-4, 10.0, _FLOW_STEPS)]  # m³/s, where no curve or range suggests any.


@dataclass(frozen=True)
class DutyRanges:
    """Ranges of flow that a pump may give. In each: its least and greatest head, and its best efficiency."""

    slowest: np.ndarray
    fastest: np.ndarray
    least_head: np.ndarray
    most_head: np.ndarray
    efficiency: np.ndarray

    def where(self, kept: np.ndarray) -> "DutyRanges":
        return DutyRanges(*(part[kept] for part in vars(self).values()))


def _best_of(efficiency: float | tuple | None) -> float:
    return max(0.01, *(eta for _, eta in efficiency)) if isinstance(efficiency, tuple) else efficiency or 1.0


def best_efficiency(extremes: Extremes, unit: Well | Station) -> float:
    if unit.efficiency is not None or not unit.pump:
        return _best_of(unit.efficiency)
    return max(_best_of(extremes.case.pumps[name].efficiency) for name in pumps_of(unit))


def cheapest_kw(extremes: Extremes) -> float:
    """The yearly cost of a mean kW, all drawn in the cheapest period."""
    economics = extremes.case.economics
    return min(extremes.system.day.prices) * costs.hours_at_work(economics) + costs.demand_rate(economics)


def price_of_head(extremes: Extremes) -> float:
    """The least that any pump pays in a year to lift 1 m³/s by 1 m."""
    units = extremes.system.rows("pumping")
    best = max((best_efficiency(extremes, unit) for unit in units), default=np.inf)
    return WEIGHT_OF_WATER * cheapest_kw(extremes) / best


def has_one_rate(extremes: Extremes, well: Well) -> bool:
    """Whether a well gives the same flow through all of some given hours."""
    return well.flow is not None and not (extremes.system.day.is_scheduled or extremes.scope.decides_hours)


def price_of_kw(extremes: Extremes, well: Well) -> float:
    """The least yearly cost of a mean kW."""
    day = extremes.system.day
    return costs.wells_rate(day) / day.pumping_share if has_one_rate(extremes, well) else cheapest_kw(extremes)


def rates_of(well: Well) -> Span:
    """Its least and greatest flow while it runs."""
    least, most = (0.0, ENDLESS_FLOW) if well.flow is None else span(well.flow)
    return max(least - FLOW_TOLERANCE, 0.0), most + FLOW_TOLERANCE


def lift_without_drawdown(well: Well, wellhead_head: float, ground: float) -> float:
    """The head that its pump must give, less the drawdown and the riser's loss, which grow with the flow."""
    static_lift = well_pump_head(wellhead_head=wellhead_head, ground=ground, static_depth=well.static_depth)
    return static_lift + well.loss


def least_drawdown(extremes: Extremes, well: Well, flow: np.ndarray) -> np.ndarray:
    """A well's least drawdown at each flow or any greater one. Other wells, and an aquifer that thins, only add to it."""
    law = extremes.system.well_law(well)
    if moves(well) and not well.specific_capacity:  # What it takes from the aquifer depends on its place.
        law = law._replace(per_flow=0.0)
    if well.drawdown_curve and (np.diff([0.0, *(level for rate, level in well.drawdown_curve if rate)]) < 0).any():
        law = law._replace(curve=None)
    return law.drawdown(flow) + 0 * flow


def _rated_flows(curve: PumpCurve, efficiency: float | tuple | None) -> np.ndarray:
    """Between two neighbours, head and efficiency each only rise or only fall."""
    even = np.linspace(0, 1.5 * curve.last, _FLOW_STEPS + 1) if np.isfinite(curve.last) else _ANY_RATES
    hump = [-curve.line.slope / (2 * curve.c2)] if curve.c2 and curve.line.slope > 0 else []
    corners = [flow for flow, _ in efficiency] if isinstance(efficiency, tuple) else []
    return np.unique(np.r_[even, hump, corners, curve.line.corners, ENDLESS_FLOW])


def duties_on_curve(extremes: Extremes, unit: Well | Station, pump: str) -> DutyRanges:
    """The ranges of one pump, at any of its speeds."""
    curve, (own, by_flow) = extremes.system.curves[pump], extremes.system.efficiencies(unit, pump)
    rated = _rated_flows(curve, by_flow)
    head, eta = curve.head(rated), efficiency_line(by_flow)(rated) + 0 * rated
    lowest, highest = np.minimum(head[:-1], head[1:]), np.maximum(head[:-1], head[1:])
    best = np.maximum(eta[:-1], eta[1:]) if own is None else np.full(len(lowest), _best_of(own))
    speeds = [*span(unit.speed), *unit.speeds]
    steps = np.linspace(min(speeds), max(speeds), 2 if min(speeds) == max(speeds) else _SPEED_STEPS + 1)
    slow, fast = steps[:-1, None], steps[1:, None]
    parts = (
        slow * rated[:-1],
        fast * rated[1:],
        np.minimum(slow**2 * lowest, fast**2 * lowest),
        np.maximum(slow**2 * highest, fast**2 * highest),
        best + 0 * slow,
    )
    return DutyRanges(*(part.ravel() for part in parts))


def duties_of_well(extremes: Extremes, well: Well, pump: str | None, lift: float) -> DutyRanges:
    """The ranges in which it keeps its rates and its drawdown, and gives the `lift` from its static level."""
    least, most = rates_of(well)
    if pump:
        duties = duties_on_curve(extremes, well, pump)
    else:
        steps = 1 if isinstance(well.flow, float) else _FLOW_STEPS
        rates = np.r_[_ANY_RATES, most] if well.flow is None else np.linspace(least, most, steps + 1)
        each = np.ones(len(rates) - 1)
        duties = DutyRanges(rates[:-1], rates[1:], 0 * each, np.inf * each, best_efficiency(extremes, well) * each)
    slowest, fastest = np.maximum(duties.slowest, least), np.minimum(duties.fastest, most)
    drawdown = least_drawdown(extremes, well, slowest)
    needed = lift + drawdown
    is_possible = (slowest <= fastest) & (needed <= duties.most_head + TOLERANCE)
    is_possible &= drawdown <= (well.max_drawdown or np.inf) + TOLERANCE
    head = np.maximum(duties.least_head, np.maximum(needed - TOLERANCE, 0.0))
    return DutyRanges(slowest, fastest, head, duties.most_head, duties.efficiency).where(is_possible)
