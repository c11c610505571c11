"""How far a running design is from each of its limits, and how a broken limit is put into words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellfield.model.topology import on_curve
from wellfield.model.workspace import AT_LEAST, AT_MOST
from wellfield.networks.case import label
from wellfield.networks.fields import Range
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.operation import Operation, Period

TOLERANCE = 1e-4  # In the unit in which a limit is shown.

# For each limit: what is measured, the unit in which it is shown, and that unit's factor from SI.
MEASURES = {
    "min_pressure": ("pressure", "m", 1.0),
    "max_pressure": ("pressure", "m", 1.0),
    "crest": ("pressure", "m", 1.0),
    "min_velocity": ("velocity", "m/s", 1.0),
    "max_velocity": ("velocity", "m/s", 1.0),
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


def breach(name: str, element: Any, actual: float, bound: float, when: str = "") -> str:
    """A broken limit in words, from SI values."""
    measure, unit, factor = MEASURES[name]
    gap = abs(actual - bound) * factor
    digits = 2 if gap >= 0.01 else 5
    side = "short of" if actual < bound else "over"
    limit = f"{name} ({bound * factor:.6g} {unit})" if name[:4] in ("min_", "max_") or bound else "zero"
    return f"{label(element)}: {measure} is {actual * factor:,.{digits}f} {unit}{' ' + when if when else ''}, {gap:,.{digits}f} {unit} {side} {limit}"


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

    @property
    def spare(self) -> np.ndarray:
        """What is left before the limit, in the unit in which it is shown; infinite where it does not apply."""
        spare = self.sense * (self.actual - self.bound) * MEASURES[self.name][2]
        return np.where(np.isnan(spare), np.inf, spare)

    def broken(self, variant: int = 0) -> Iterator[tuple[float, int, str]]:
        """The margin, row and wording of each breach."""
        spare, bound = self.spare[:, variant], np.broadcast_to(self.bound, self.actual.shape)
        for k in np.flatnonzero(spare < -TOLERANCE).tolist():
            when = self.when if isinstance(self.when, str) else self.when[k]
            yield spare[k], k, breach(self.name, self.elements[k], self.actual[k, variant], bound[k, variant], when)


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
    system = period.system
    pipes, places, pressures = [], [], [np.empty((0, period.flow.shape[1]))]
    for k, pipe in enumerate(system.case.pipes if system.geometry.crests else ()):
        if pipe.id in system.geometry.crests:
            along, ground = np.array(system.geometry.crests[pipe.id]).T
            in_use = period.laws.enabled[k] & period.fed[system.tail[k]]
            pressures.append(np.where(in_use, period.grade_line(k, along) - ground[:, None], np.nan))
            pipes += [pipe] * len(along)
            places += [f"{distance:,.0f} m from its start {when}".strip() for distance in along]
    return Margins("crest", pipes, np.vstack(pressures), AT_LEAST, np.zeros((1, 1)), places)


def _in_period(period: Period, when: str, is_peak: bool) -> Iterator[Margins]:
    system, get = period.system, period.laws.variants
    case, free = system.case, system.free_nodes
    for name, sense in (("min_pressure", AT_LEAST), ("max_pressure", AT_MOST)):
        yield Margins(name, system.nodes[:free], period.pressure[:free], sense, pressure_bounds(period, name), when)
    yield crest_margins(period, when)
    yield Margins(
        "max_velocity",
        case.pipes,
        period.velocity,
        AT_MOST,
        get("pipes", "max_velocity", case.limits.max_velocity),
        when,
    )
    if is_peak:
        flowing = np.abs(period.flow[system.pipes]) > 1e-9
        slowest = np.where(flowing, period.velocity * (period.laws.narrowest / period.laws.diameter) ** 2, np.nan)
        yield Margins(
            "min_velocity", case.pipes, slowest, AT_LEAST, get("pipes", "min_velocity", case.limits.min_velocity)
        )
    running, flow = period.laws.enabled[system.wells], period.flow[system.wells]
    yield Margins(
        "max_drawdown",
        case.wells,
        np.where(running, period.drawdown, np.nan),
        AT_MOST,
        get("wells", "max_drawdown"),
        when,
    )
    yield Margins("flow", case.wells, np.where(running, flow, np.nan), AT_LEAST, get("wells", "flow"), when)
    if any(isinstance(well.flow, Range) for well in case.wells):
        ranges = np.array(
            [(w.flow.min, w.flow.max) if isinstance(w.flow, Range) else (np.nan, np.nan) for w in case.wells]
        )
        for sense, bound in ((AT_LEAST, ranges[:, :1]), (AT_MOST, ranges[:, 1:])):
            yield Margins("flow", case.wells, np.where(running, flow, np.nan), sense, bound, when)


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


def margins_of(operation: Operation) -> list[Margins]:
    found = list(_inflows(operation))
    for number, period in operation.distinct.items():
        when = f"in period {number + 1}" if len(operation.periods) > 1 else ""
        found += _in_period(period, when, period is operation.peak)
    return found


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
