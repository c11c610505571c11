"""How far a running design is from each of its limits, and how a broken limit is put into words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wellfield.model.topology import on_curve
from wellfield.model.workspace import AT_LEAST, AT_MOST
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.fields import Range
from wellfield.networks.settings import Units
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.operation import NO_FLOW, Batch, Operation, Period

TOLERANCE = 1e-4  # In the unit that MEASURES gives for the limit.

# For each limit: what is measured, its unit in results, and that unit's factor from SI.
MEASURES = {
    "min_pressure": ("pressure", "m", 1.0),
    "max_pressure": ("pressure", "m", 1.0),
    "crest": ("pressure", "m", 1.0),
    "min_velocity": ("velocity", "m/s", 1.0),
    "max_velocity": ("velocity", "m/s", 1.0),
    "max_gradient": ("friction loss", "m/km", 1000.0),
    "max_drawdown": ("drawdown", "m", 1.0),
    "inflow": ("inflow", "m³/h", HOUR),
    "balance": ("inflow less outflow", "m³/h", HOUR),
    "flow": ("flow", "m³/h", HOUR),
    "emergency_supply": ("inflow less the emergency supply", "m³/h", HOUR),
    "pump": ("head to spare on the pump's curve", "m", 1.0),
    "rated_head": ("head to spare below the pump's rating", "m", 1.0),
    "min_spacing": ("distance", "m", 1.0),
    "area": ("distance inside its area", "m", 1.0),
}

_KIND_BY_UNIT = {"m": "head", "m/s": "velocity", "m³/h": "flow", "m/km": "gradient"}


def kind_of_limit(name: str) -> str:
    """The kind of quantity, for `Display`, that a limit measures."""
    measure, unit, _ = MEASURES[name]
    if measure == "pressure":
        return "pressure"
    return "length" if measure.startswith("distance") else _KIND_BY_UNIT[unit]


def breach(name: str, element: Any, actual: float, bound: float, when: str = "", units: Units | None = None) -> str:
    """A broken limit in words, from SI values, in the case's `units`."""
    display, kind = Display.of(units), kind_of_limit(name)
    gap = abs(actual - bound)
    digits = 2 if gap * MEASURES[name][2] >= 0.01 else 5
    side = "short of" if actual < bound else "over"
    limit = f"{name} ({display.brief(kind, bound)})" if name[:4] in ("min_", "max_") or bound else "zero"
    found = f"{display.text(kind, actual, digits)} {when}".strip()
    return f"{label(element)}: {MEASURES[name][0]} is {found}, {display.text(kind, gap, digits)} {side} {limit}"


@dataclass(frozen=True)
class Margins:
    """One limit for some elements, with a column for each variant. NaN where it does not apply."""

    name: str
    elements: Sequence[Any]
    actual: np.ndarray
    sense: int
    bound: np.ndarray
    when: Sequence[str] | str = ""
    advisory: bool = False  # No decision can change it, so it does not make a design infeasible.
    units: Units | None = None  # In which a breach is worded.
    period: np.ndarray | None = None  # In a day of several periods, the number of the one that each value is from.

    @property
    def spare(self) -> np.ndarray:
        """What is left before the limit, in its unit in results; infinite where it does not apply."""
        spare = self.sense * (self.actual - self.bound) * MEASURES[self.name][2]
        return np.where(np.isnan(spare), np.inf, spare)

    def broken(self, variant: int = 0) -> Iterator[tuple[float, int, str]]:
        """The margin, row and wording of each breach."""
        spare, bound = self.spare[:, variant], np.broadcast_to(self.bound, self.actual.shape)
        for k in np.flatnonzero(spare < -TOLERANCE).tolist():
            when = self.when if isinstance(self.when, str) else self.when[k]
            if self.period is not None:
                when = f"{when} in period {np.broadcast_to(self.period, self.actual.shape)[k, variant] + 1}".strip()
            actual = self.actual[k, variant]
            yield spare[k], k, breach(self.name, self.elements[k], actual, bound[k, variant], when, self.units)


def pressure_bounds(period: Period, name: str) -> np.ndarray:
    get, case = period.laws.variants, period.system.case
    default = getattr(case.limits, name)
    default = (0.0 if name == "min_pressure" else np.nan) if default is None else default
    under_water = np.array([bool(well.pumped_by) for well in case.wells], dtype=bool).reshape(-1, 1)
    return get.stacked(
        np.where(under_water, get("wells", name), get("wells", name, default)), get("junctions", name, default)
    )


def crest_margins(period: Period, when: str = "") -> Margins:
    """For each pipe over known ground, the pressure at its crests."""
    system, display = period.system, Display.of(period.system.case.units)
    pipes, places, pressures = [], [], [np.empty((0, period.flow.shape[1]))]
    for k, pipe in enumerate(system.case.pipes if system.geometry.crests else ()):
        if pipe.id in system.geometry.crests:
            along, ground = np.array(system.geometry.crests[pipe.id]).T
            in_use = period.laws.enabled[k] & period.fed[system.tail[k]]
            pressures.append(np.where(in_use, period.grade_line(k, along) - ground[:, None], np.nan))
            pipes += [pipe] * len(along)
            places += [f"{display.text('length', distance, 0)} from its start {when}".strip() for distance in along]
    return Margins("crest", pipes, np.vstack(pressures), AT_LEAST, np.zeros((1, 1)), places)


def _in_period(period: Period, is_peak: bool) -> Iterator[Margins]:
    system, get = period.system, period.laws.variants
    case, free = system.case, system.free_nodes
    for name, sense in (("min_pressure", AT_LEAST), ("max_pressure", AT_MOST)):
        yield Margins(name, system.nodes[:free], period.pressure[:free], sense, pressure_bounds(period, name))
    yield crest_margins(period)
    fastest = get("pipes", "max_velocity", case.limits.max_velocity)
    yield Margins("max_velocity", case.pipes, period.velocity, AT_MOST, fastest)
    if not np.isnan(steepest := get("pipes", "max_gradient", case.limits.max_gradient)).all():
        yield Margins("max_gradient", case.pipes, period.laws.steepest_gradient(period.flow), AT_MOST, steepest)
    if is_peak:
        flowing = np.abs(period.flow[system.pipes]) > NO_FLOW
        slowest = np.where(flowing, period.velocity * (period.laws.narrowest / period.laws.diameter) ** 2, np.nan)
        yield Margins(
            "min_velocity", case.pipes, slowest, AT_LEAST, get("pipes", "min_velocity", case.limits.min_velocity)
        )
    running, flow = period.laws.enabled[system.wells], period.flow[system.wells]
    drawdown = np.where(running, period.drawdown, np.nan)
    yield Margins("max_drawdown", case.wells, drawdown, AT_MOST, get("wells", "max_drawdown"))
    yield Margins("flow", case.wells, np.where(running, flow, np.nan), AT_LEAST, get("wells", "flow"))
    if any(isinstance(well.flow, Range) for well in case.wells):
        ranges = np.array(
            [(w.flow.min, w.flow.max) if isinstance(w.flow, Range) else (np.nan, np.nan) for w in case.wells]
        )
        for sense, bound in ((AT_LEAST, ranges[:, :1]), (AT_MOST, ranges[:, 1:])):
            yield Margins("flow", case.wells, np.where(running, flow, np.nan), sense, bound)


def _inflows(operation: Operation) -> Iterator[Margins]:
    system = operation.system
    tanks = system.case.reservoirs
    # Only a reservoir with a required inflow, or with both a way in and a way out, has anything to check.
    links_at = np.bincount(np.r_[system.tail, system.tip], minlength=system.aquifer_node)[system.free_nodes :]
    fed = system.case.wells or system.case.stations or len(tanks) > 1
    if not any(tank.inflow is not None or (fed and links > 1) for tank, links in zip(tanks, links_at)):
        return
    topology, required = system.topology, operation.variants("reservoirs", "inflow")
    for k, (node, (inlets, outlets)) in enumerate(topology.ports.items()):
        tank = tanks[k]
        if not np.isnan(required[k]).all():
            arrives = operation.mean(lambda period, ports=inlets: period.through(ports))
            yield Margins("inflow", [tank], arrives[None], AT_LEAST, required[k : k + 1])
        elif topology.passes_on(node):
            net = operation.mean(lambda period, ports=inlets + outlets: period.through(ports))
            zones = [topology.zone_of[link] for link, _ in inlets]
            free = any(
                len(zone.reservoirs) > 1
                or any(
                    on_curve(system.links[link]) or isinstance(getattr(system.links[link], "flow", 0), Range)
                    for link in zone.links
                )
                for zone in zones
            )
            yield Margins("balance", [tank], net[None], AT_LEAST, np.zeros((1, 1)), advisory=not free)


def _worst_off_peak(batches: Sequence[Batch]) -> Iterator[Margins]:
    """Each limit in the period, of those in the batches, that comes closest to breaking it."""
    numbers = np.concatenate([batch.numbers for batch in batches])
    for groups in zip(*(_in_period(batch, is_peak=False) for batch in batches)):
        first = groups[0]
        actual = np.concatenate([batch.by_period(group.actual) for batch, group in zip(batches, groups)], axis=1)
        worst = np.nan_to_num(first.sense * actual, nan=np.inf).argmin(axis=1)
        bound = batches[0].by_period(first.bound)[:, 0]  # No bound changes with the period.
        yield replace(
            first, actual=np.take_along_axis(actual, worst[:, None], 1)[:, 0], bound=bound, period=numbers[worst]
        )


def margins_of(operation: Operation) -> list[Margins]:
    """The limits over the day as a whole, at the peak, and at their worst in the other periods."""
    system = operation.system
    found = list(_inflows(operation))
    peak = np.array(system.peak) if len(system.factors) > 1 else None
    for group in _in_period(operation.peak, is_peak=True):
        found.append(group if peak is None or group.name == "min_velocity" else replace(group, period=peak))
    found += _worst_off_peak(operation.batches[1:]) if len(operation.batches) > 1 else ()
    return [replace(group, units=system.case.units) for group in found]


def broken_limits(margins: Sequence[Margins], variant: int = 0, advisory: bool = True) -> list[str]:
    """Each broken limit in words, the worst first, and once for each element."""
    worst: dict[tuple[str, int], tuple[float, str]] = {}
    for group in margins:
        for spare, k, words in group.broken(variant) if advisory or not group.advisory else ():
            key = group.name, id(group.elements[k])
            worst[key] = min(worst.get(key, (np.inf, "")), (spare, words))
    return [words for _, words in sorted(worst.values())]


def count_broken(margins: Sequence[Margins], count: int) -> np.ndarray:
    """For each of `count` variants, how many limits `broken_limits` would name."""
    breaches: dict[tuple[str, int], Any] = {}
    for group in margins:
        broken = group.spare < -TOLERANCE
        for k in np.flatnonzero(broken.any(axis=1)).tolist():
            key = group.name, id(group.elements[k])
            breaches[key] = breaches.get(key, False) | broken[k]
    return sum(breaches.values(), np.zeros(count, dtype=int))


def spares(margins: Sequence[Margins], skip: Sequence[str] = ()) -> np.ndarray:
    """Every margin that a design must keep, as one array."""
    return np.vstack([group.spare for group in margins if not group.advisory and group.name not in skip])


def falls_short(margins: Sequence[Margins]) -> np.ndarray:
    """For each variant, whether a reservoir lacks its inflow or a consumer its pressure."""
    short = [group.spare < -TOLERANCE for group in margins if group.name in ("inflow", "balance")]
    for group in (group for group in margins if group.name == "min_pressure"):
        short.append(group.spare[[getattr(node, "demand", 0) > 0 for node in group.elements]] < -TOLERANCE)
    return np.vstack(short).sum(axis=0) > 0
