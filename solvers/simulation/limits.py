"""The readings of a simulated design, and its margins to the limits of `model.limits` on them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from wellfield.model import limits
from wellfield.model.algebra import is_nothing
from wellfield.model.aquifer import MOST_DRYNESS, dryness
from wellfield.model.drawdown import depth_limit
from wellfield.model.limits import AtControlPoint, AtNode, InPipe, InPump, InRiser, InWell, Limit, limits_on
from wellfield.model.pumps import best_flow
from wellfield.model.system import ACTIVE, System, Variants
from wellfield.model.violations import LimitsUnmetError
from wellfield.networks.schema.fields import Range, span
from wellfield.networks.schema.settings import USUAL_PUMP_WINDOW
from wellfield.solvers.simulation.margins import Margins, violations_in
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW, Batch, Period
from wellfield.solvers.simulation.pressures import (
    bounds_of,
    crest_margins,
    dip_margins,
    rating_margins,
    static_dip_margins,
    static_margins,
)


def _margins_on(
    readings: Any,
    variants: Variants,
    table: str,
    elements: Sequence[Any],
    wanted: Iterable[Limit] | None = None,
    rows: Any = slice(None),
) -> Iterator[Margins]:
    """Apply the limits on some readings, or those `wanted` of them. The `elements` are these `rows` of a table."""
    if wanted is None:
        wanted = limits_on(type(readings))
    for limit in wanted:
        given = bounds_of(variants, table, limit.set_by)[rows] if limit.set_by else None
        if given is not None and np.isnan(given).all() and limit is not limits.min_pressure:
            continue
        check = limit.check and limit.check(readings)
        bound = given if check is None or check.bound is None else check.bound
        if check is None or bound is None:
            continue
        actual, datum = check.amount / check.per, None
        if not is_nothing(check.datum):
            actual, datum = actual - check.datum, check.datum
        if check.applies is not True:
            actual = np.where(check.applies, actual, np.nan)
        yield Margins(limit, elements, actual, np.atleast_2d(bound), check.advisory, datum)


def _at_nodes(period: Period, wanted: list[Limit]) -> Iterator[Margins]:
    system, free = period.system, period.system.free_nodes
    has_pressure = period.fed & ~period.stands_still if system.day.stops_pumps else period.fed
    readings = AtNode(np.where(has_pressure, period.head, np.nan)[:free], period.laws.ground[:free])
    return _margins_on(readings, period.variants, "nodes", system.nodes[:free], wanted)


def _in_pipes(period: Period, wanted: list[Limit]) -> Iterator[Margins]:
    """In each pipe's first size, and then in the second sizes of those that are split."""
    system, laws, pipes = period.system, period.laws, period.system.case.pipes
    flow, (split, second) = np.abs(period.flow[system.pipes]), system.splits
    gradient = partial(laws.steepest_gradient, period.flow)
    readings = InPipe(flow, laws.lines, laws.diameter, gradient, flow > NO_FLOW)
    yield from _margins_on(readings, period.variants, "pipes", pipes, wanted)
    if len(split):
        flow = flow[split]
        readings = InPipe(flow, laws.lines[split], second[:, :1], lambda: gradient()[split], flow > NO_FLOW)
        yield from _margins_on(readings, period.variants, "pipes", [pipes[k] for k in split], wanted, split)


def _in_risers(period: Period, wanted: list[Limit]) -> Iterator[Margins]:
    system = period.system
    if system.riser_wells:
        readings = InRiser(period.flow[system.wells][system.riser_wells], period.variants("risers", "diameter"))
        wells = [system.case.wells[k] for k in system.riser_wells]
        yield from _margins_on(readings, period.variants, "risers", wells, wanted)


def _depth_limits(system: System) -> dict[str, np.ndarray]:
    """Under each key, a column with its value for the wells in which it binds first."""
    if "depth limits" not in system.cache:
        columns: dict[str, np.ndarray] = {}
        for row, well in enumerate(system.case.wells):
            if deepest := depth_limit(well):
                key, depth = deepest
                if key not in columns:
                    columns[key] = np.full((len(system.case.wells), 1), np.nan)
                columns[key][row] = depth
        system.cache["depth limits"] = columns
    return system.cache["depth limits"]


def _in_wells(period: Period, wanted: list[Limit]) -> Iterator[Margins]:
    system = period.system
    is_running = period.laws.enabled[system.wells]
    measured = period.flow[system.wells], period.drawdown, period.pump_depth
    flow, drawdown, pump_depth = (np.where(is_running, values, np.nan) for values in measured)
    readings = InWell(flow, drawdown, pump_depth, _depth_limits(system))
    return _margins_on(readings, period.variants, "wells", system.case.wells, wanted)


def _rate_margins(period: Period) -> Iterator[Margins]:
    """A well gives the rate that it is set to. One that runs on its curve stays within its range of rates."""
    system, get, wells = period.system, period.variants, period.system.case.wells
    flow = np.where(period.laws.enabled[system.wells] & ~period.held_back, period.flow[system.wells], np.nan)
    yield Margins(limits.LEAST_RATE, wells, flow, get("wells", "flow"))
    if not get("case", "rates_held").any() and any(isinstance(well.flow, Range) for well in wells):
        ranges = np.array([span(well.flow) if isinstance(well.flow, Range) else (np.nan, np.nan) for well in wells])
        yield Margins(limits.LEAST_RATE, wells, flow, ranges[:, :1])
        yield Margins(limits.GREATEST_RATE, wells, flow, ranges[:, 1:])


def _spare_head(period: Period) -> np.ndarray:
    """Of the pumps that are held to a rate, whatever head that takes; NaN for the others."""
    part = period.system.pumping
    spare = period.pump_head - period.needed_head
    spare = np.where(
        period.flow[part] < NO_FLOW, np.maximum(spare, 0.0), spare
    )  # It need not lift what it does not give.
    is_held = (period.status[part] == ACTIVE) & (period.laws.pump >= 0) & period.laws.enabled[part]
    return np.where(is_held, spare, np.nan)


def _in_pumps(period: Period, wanted: list[Limit], window: float | Range | None) -> Iterator[Margins]:
    system, laws = period.system, period.laws
    rated_flow = np.where(period.idle, np.nan, period.flow[system.pumping] / (laws.count * laws.speed))
    best = np.array([*map(best_flow, system.case.pumps.values()), None], dtype=float)[laws.pump] if window else None
    spare_head = _spare_head(period) if period.variants("case", "rates_held").any() else None
    readings = InPump(rated_flow, best, span(window) if window else None, spare_head)
    return _margins_on(readings, period.variants, "pumping", system.rows("pumping"), wanted)


def usual_window_margins(period: Period) -> Iterator[Margins]:
    """The usual range of the pumps' flows, as advice for a case that does not make one a limit."""
    if period.system.case.pumps and not period.system.case.limits.pump_window:
        for group in _in_pumps(period, [limits.least_pump_flow, limits.greatest_pump_flow], USUAL_PUMP_WINDOW):
            yield replace(group, advisory=True)


def dry_margins(period: Period) -> Iterator[Margins]:
    """An unconfined aquifer must not be drawn down to its base."""
    system, case, thickness = period.system, period.system.case, period.system.response.thickness
    if thickness:
        in_wells = np.where(period.laws.enabled[system.wells], period.laws.confined_drawdown(period.flow), np.nan)
        shares = dryness(np.vstack([in_wells, period.confined_at_points]), thickness)
        yield Margins(limits.AQUIFER_DRY, [*case.wells, *case.control_points], shares, np.array([[MOST_DRYNESS]]))


def _at_control_points(period: Period, wanted: list[Limit]) -> Iterator[Margins]:
    if points := period.system.case.control_points:
        readings = AtControlPoint(period.drawdown_at_points)
        yield from _margins_on(readings, period.variants, "control_points", points, wanted)


def in_period(period: Period, is_peak: bool, advisory: bool, names: frozenset[str] | None = None) -> Iterator[Margins]:
    """The limits that hold at each moment: those of these `names`, or else those of the system's load case."""
    held = period.system.load_case.limits if names is None else names

    def wanted(readings: type) -> list[Limit]:
        return [limit for limit in limits_on(readings) if limit.name in held and (is_peak or not limit.at_peak_only)]

    groups = [
        *_at_nodes(period, wanted(AtNode)),
        crest_margins(period),
        *rating_margins(period, advisory),
        *_in_pipes(period, wanted(InPipe)),
        *_in_risers(period, wanted(InRiser)),
        *_in_wells(period, wanted(InWell)),
        *_rate_margins(period),
        *dry_margins(period),
        *_at_control_points(period, wanted(AtControlPoint)),
        *_in_pumps(period, wanted(InPump), period.system.case.limits.pump_window),
    ]
    return (group for group in groups if group.name in held)


def level_margins(operation: Operation) -> Iterator[Margins]:
    """Of the tanks whose level moves. The first tells which run dry."""
    if levels := operation.levels:
        tanks = [operation.system.case.reservoirs[k] for k in levels.day.tanks]
        for limit, bound in ((limits.MIN_LEVEL, levels.least), (limits.MAX_LEVEL, levels.most)):
            level, hour = levels.extreme(limit.sense, limits.TOLERANCE)
            yield Margins(limit, tanks, level, bound, hour=hour, over_days=bool(operation.days))
        yield Margins(limits.END_LEVEL, tanks, levels.held[:, -1], levels.held[:, 0])


def may_have_tanks(system: System) -> bool:
    """Only a tank, or a reservoir with a required inflow or with both an inlet and an outlet, has anything to check."""
    tanks = system.case.reservoirs
    links_at = np.bincount(np.r_[system.start_node, system.end_node], minlength=system.aquifer_node)
    is_fed = system.case.wells or system.case.stations or len(tanks) > 1
    if any(tank.inflow is not None or tank.storage for tank in tanks):
        return True
    return bool(is_fed) and bool((links_at[system.free_nodes :] > 1).any())


def _in_reservoirs(operation: Operation) -> Iterator[Margins]:
    system, get, tanks = operation.system, operation.variants, operation.system.case.reservoirs
    yield from level_margins(operation)
    volume = get("reservoirs", "volume")
    if limits.VOLUME.name in system.load_case.limits and not np.isnan(volume).all():
        yield Margins(limits.VOLUME, tanks, operation.volumes + get("reservoirs", "reserve"), volume)
    if may_have_tanks(system):
        for row, (node, ports) in enumerate(system.topology.ports.items()):
            inflow, returns = (operation.mean(partial(Period.through, ports=side))[None] for side in ports)
            readings = system.in_reservoir(node, inflow, -returns)
            yield from _margins_on(readings, get, "reservoirs", [tanks[row]], rows=slice(row, row + 1))


def _worst_off_peak(batches: Sequence[Batch], of: Callable[[Period], Iterator[Margins]]) -> Iterator[Margins]:
    """Each limit in the period, of those in the batches, that comes closest to violating it."""
    numbers = np.concatenate([batch.numbers for batch in batches])
    hours = np.concatenate([batch.hours for batch in batches])

    def by_period(values: Iterable[Any]) -> np.ndarray:
        return np.concatenate([batch.by_period(own) for batch, own in zip(batches, values)], axis=1)

    for groups in zip(*map(of, batches)):
        first, actual = groups[0], by_period(group.actual for group in groups)
        worst = np.nan_to_num(first.limit.sense * actual, nan=np.inf).argmin(axis=1)
        at_worst: dict[str, Any] = {"actual": np.take_along_axis(actual, worst[:, None], 1)[:, 0]}
        if first.along is not None:
            along = by_period(group.along for group in groups)
            at_worst["along"] = np.take_along_axis(along, worst[:, None], 1)[:, 0]
        bound = batches[0].by_period(first.bound)[:, 0]  # No bound changes with the period.
        period, hour = numbers[worst], hours[worst]
        yield Margins(
            first.limit, first.elements, bound=bound, advisory=first.advisory, period=period, hour=hour, **at_worst
        )


def _over_day(
    operation: Operation, at_peak: Iterable[Margins], of: Callable[[Period], Iterator[Margins]]
) -> list[Margins]:
    """Some limits at the peak, and at their worst in the other periods."""
    system, found = operation.system, list(at_peak)
    if operation.days or system.day.hour_of(system.peak) is not None:
        period, hour = np.array(operation.peak.numbers[0]), np.array(operation.peak.hours[0])
        found = [replace(group, period=period, hour=hour) for group in found]
    if len(operation.batches) > 1:
        found += _worst_off_peak(operation.batches[1:], of)
    return [replace(group, over_days=True) for group in found] if operation.days else found


def margins_of(operation: Operation, advisory: bool = True) -> list[Margins]:
    """The limits of the system's load case: over the day as a whole, under static pressure, and in each period.

    Without `advisory`, some that only warn are left out.
    """
    held = operation.system.load_case.limits
    whole = list(_in_reservoirs(operation))
    if held & limits.STATIC_LIMITS:
        whole += static_margins(operation.peak)
    off_peak = partial(in_period, is_peak=False, advisory=advisory)
    running = _over_day(operation, in_period(operation.peak, True, advisory), off_peak)
    return [group for group in whole if group.name in held] + running


def usual_window_over_day(operation: Operation) -> list[Margins]:
    return _over_day(operation, usual_window_margins(operation.peak), usual_window_margins)


def dips_over_day(operation: Operation) -> list[Margins]:
    """The pressure in the dips of pipes against `limits.max_pressure`, running and static."""
    system = operation.system
    if system.case.limits.max_pressure is None or not system.geometry.levels:
        return []
    return [*_over_day(operation, dip_margins(operation.peak), dip_margins), static_dip_margins(operation.peak)]


def dry_over_day(operation: Operation) -> list[Margins]:
    return _over_day(operation, dry_margins(operation.peak), dry_margins)


def lacking_water(operation: Operation) -> list[Margins]:
    """Once the aquifer or a tank is dry, the flows that follow are fiction."""
    return [*dry_over_day(operation), *islice(level_margins(operation), 1)]


def refuse_if_dry(operation: Operation) -> Operation:
    if dry := violations_in(lacking_water(operation)):
        time = "the days simulated" if operation.days else "the day"
        raise LimitsUnmetError(f"there is not enough water for {time}:", dry, operation.system.case.units)
    return operation
