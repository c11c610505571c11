"""The limits that a running design must keep, each with its margin."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from wellfield.model.aquifer import MOST_DRYNESS, dryness
from wellfield.model.drawdown import depth_limit
from wellfield.model.pumps import best_flow
from wellfield.model.system import ACTIVE, AT_LEAST, AT_MOST
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.fields import Range, span
from wellfield.networks.schema.settings import USUAL_PUMP_WINDOW
from wellfield.solvers.simulation.margins import TOLERANCE, Margins, broken_limits
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW, Batch, Period
from wellfield.solvers.simulation.pressures import at_rest, crest_margins, pressure_bounds, rating_margins


def window_margins(period: Period) -> Iterator[Margins]:
    """The flow of each running pump as a share of its best, against the case's window or else the usual one."""
    system, laws, window = period.system, period.laws, period.system.case.limits.pump_window
    best = np.array([*map(best_flow, system.case.pumps.values()), None], dtype=float)[laws.pump]
    share = np.where(period.idle, np.nan, period.flow[system.pumping] / (laws.count * laws.speed * best))
    for sense, end in zip((AT_LEAST, AT_MOST), span(window or USUAL_PUMP_WINDOW)):
        yield Margins("pump_window", system.rows("pumping"), share, sense, np.array([[end]]), advisory=window is None)


def _in_pipes(period: Period, is_peak: bool, advisory: bool) -> Iterator[Margins]:
    system, get, case = period.system, period.laws.variants, period.system.case
    yield crest_margins(period)
    yield from rating_margins(period, advisory)
    yield Margins(
        "max_velocity", case.pipes, period.velocity, AT_MOST, get("pipes", "max_velocity", case.limits.max_velocity)
    )
    if not np.isnan(steepest := get("pipes", "max_gradient", case.limits.max_gradient)).all():
        yield Margins("max_gradient", case.pipes, period.laws.steepest_gradient(period.flow), AT_MOST, steepest)
    if is_peak and system.spell.kind == "normal":
        flowing = np.abs(period.flow[system.pipes]) > NO_FLOW
        slowest = np.where(flowing, period.velocity * (period.laws.narrowest / period.laws.diameter) ** 2, np.nan)
        yield Margins(
            "min_velocity", case.pipes, slowest, AT_LEAST, get("pipes", "min_velocity", case.limits.min_velocity)
        )


def _in_boreholes(period: Period) -> Iterator[Margins]:
    system, case = period.system, period.system.case
    if system.riser_wells:
        fastest = period.variants("risers", "max_velocity", case.limits.max_velocity)
        yield Margins(
            "riser.max_velocity", [case.wells[k] for k in system.riser_wells], period.riser_velocity, AT_MOST, fastest
        )
    limited = {k: limit for k, well in enumerate(case.wells) if (limit := depth_limit(well))}
    for name in dict.fromkeys(name for name, _ in limited.values()):
        rows = [k for k, limit in limited.items() if limit[0] == name]
        needed = np.where(period.laws.enabled[system.wells], period.pump_depth, np.nan)[rows]
        yield Margins(name, [case.wells[k] for k in rows], needed, AT_MOST, np.c_[[limited[k][1] for k in rows]])


def _in_wells(period: Period) -> Iterator[Margins]:
    system, get, wells = period.system, period.laws.variants, period.system.case.wells
    running, own = period.laws.enabled[system.wells], slice(len(system.case.stations), None)
    drawdown, flow = (np.where(running, part, np.nan) for part in (period.drawdown, period.flow[system.wells]))
    yield Margins("max_drawdown", wells, drawdown, AT_MOST, get("wells", "max_drawdown"))
    yield from _in_boreholes(period)
    yield Margins("flow", wells, flow, AT_LEAST, get("wells", "flow"))
    if get("case", "rates_held").any():
        spare = (period.pump_head - period.needed_head)[own]
        spare = np.where(flow < NO_FLOW, np.maximum(spare, 0.0), spare)  # It need not lift what it does not give.
        is_held = (period.status[system.wells] == ACTIVE) & (period.laws.pump[own] >= 0)
        yield Margins("pump", wells, np.where(is_held, spare, np.nan), AT_LEAST, np.zeros((1, 1)))
    elif any(isinstance(well.flow, Range) for well in wells):
        ranges = np.array([span(well.flow) if isinstance(well.flow, Range) else (np.nan, np.nan) for well in wells])
        yield from (Margins("flow", wells, flow, *end) for end in ((AT_LEAST, ranges[:, :1]), (AT_MOST, ranges[:, 1:])))


def dry_margins(period: Period) -> Iterator[Margins]:
    """An unconfined aquifer must not be drawn down to its base."""
    system, case, thickness = period.system, period.system.case, period.system.response.thickness
    if thickness:
        in_wells = np.where(period.laws.enabled[system.wells], period.laws.confined_drawdown(period.flow), np.nan)
        shares = dryness(np.vstack([in_wells, period.confined_at_points]), thickness)
        yield Margins("dry", [*case.wells, *case.control_points], shares, AT_MOST, np.array([[MOST_DRYNESS]]))


def _in_aquifer(period: Period) -> Iterator[Margins]:
    yield from dry_margins(period)
    if points := period.system.case.control_points:
        for name, sense in (("min_drawdown", AT_LEAST), ("max_drawdown", AT_MOST)):
            yield Margins(name, points, period.drawdown_at_points, sense, period.variants("control_points", name))


def in_period(period: Period, is_peak: bool, advisory: bool) -> Iterator[Margins]:
    system, free = period.system, period.system.free_nodes
    pressure = np.where(period.at_rest, np.nan, period.pressure) if system.day.stops_pumps else period.pressure
    for name, sense in (("min_pressure", AT_LEAST), ("max_pressure", AT_MOST)):
        yield Margins(name, system.nodes[:free], pressure[:free], sense, pressure_bounds(period, name))
    yield from _in_pipes(period, is_peak, advisory)
    yield from _in_wells(period)
    yield from _in_aquifer(period)
    yield from window_margins(period) if system.case.limits.pump_window else ()


def level_margins(operation: Operation) -> Iterator[Margins]:
    """Of the tanks whose level moves. The first tells which run dry."""
    if levels := operation.levels:
        tanks = [operation.system.case.reservoirs[k] for k in levels.day.tanks]
        for name, sense, bound in (("min_level", AT_LEAST, levels.least), ("max_level", AT_MOST, levels.most)):
            level, hour = levels.extreme(sense, TOLERANCE)
            yield Margins(name, tanks, level, sense, bound, units=operation.system.case.units, hour=hour)
        yield Margins("end_level", tanks, levels.held[:, -1], AT_LEAST, levels.held[:, 0])


def _in_reservoirs(operation: Operation) -> Iterator[Margins]:
    system, get, tanks = operation.system, operation.variants, operation.system.case.reservoirs
    yield from level_margins(operation)
    if system.spell.needs_volume and not np.isnan(volume := get("reservoirs", "volume")).all():
        yield Margins("volume", tanks, operation.volumes + get("reservoirs", "reserve"), AT_MOST, volume)
    # Only a tank, or a reservoir with a required inflow or with both a way in and a way out, has anything to check.
    links_at = np.bincount(np.r_[system.start_node, system.end_node], minlength=system.aquifer_node)[
        system.free_nodes :
    ]
    fed = system.case.wells or system.case.stations or len(tanks) > 1
    if not any(tank.inflow is not None or tank.storage or (fed and links > 1) for tank, links in zip(tanks, links_at)):
        return
    topology, required = system.topology, get("reservoirs", "inflow")
    for k, (node, (inlets, outlets)) in enumerate(topology.ports.items()):
        tank, helped = tanks[k], system.spell.from_reserve(tanks[k])
        if not np.isnan(required[k]).all():
            arrives = operation.mean(partial(Period.through, ports=inlets))
            yield Margins("inflow", [tank], arrives[None] + helped, AT_LEAST, required[k : k + 1])
        if topology.must_balance(node) and not tank.tank:
            net = operation.mean(partial(Period.through, ports=inlets + outlets))
            advisory = not system.enforces_balance(node)
            yield Margins("balance", [tank], net[None] + helped, AT_LEAST, np.zeros((1, 1)), advisory=advisory)


def _worst_off_peak(batches: Sequence[Batch], of: Callable[[Period], Iterator[Margins]]) -> Iterator[Margins]:
    """Each limit in the period, of those in the batches, that comes closest to breaking it."""
    numbers = np.concatenate([batch.numbers for batch in batches])
    for groups in zip(*map(of, batches)):
        first = groups[0]
        actual, along = (
            np.concatenate([batch.by_period(getattr(group, name)) for batch, group in zip(batches, groups)], axis=1)
            if getattr(first, name) is not None
            else None
            for name in ("actual", "along")
        )
        worst = np.nan_to_num(first.sense * actual, nan=np.inf).argmin(axis=1)
        at_worst = [
            None if part is None else np.take_along_axis(part, worst[:, None], 1)[:, 0] for part in (actual, along)
        ]
        bound = batches[0].by_period(first.bound)[:, 0]  # No bound changes with the period.
        yield replace(first, actual=at_worst[0], along=at_worst[1], bound=bound, period=numbers[worst])


def _over_day(
    operation: Operation, at_peak: Iterable[Margins], of: Callable[[Period], Iterator[Margins]]
) -> list[Margins]:
    """Some limits at the peak, and at their worst in the other periods, worded in the case's units."""
    system = operation.system
    peak = np.array(system.peak) if system.day.when(system.peak) else None
    found = [group if group.name == "min_velocity" else replace(group, period=peak) for group in at_peak]
    found += _worst_off_peak(operation.batches[1:], of) if len(operation.batches) > 1 else ()
    return [replace(group, units=system.case.units) for group in found]


def margins_of(operation: Operation, advisory: bool = True) -> list[Margins]:
    """The limits over the day as a whole, in its periods, and at rest. Without `advisory`, some that only warn are left out."""
    system = operation.system
    whole = [*_in_reservoirs(operation), *(at_rest(operation.peak) if system.spell.kind != "failure" else ())]
    running = _over_day(
        operation, in_period(operation.peak, True, advisory), partial(in_period, is_peak=False, advisory=advisory)
    )
    return [replace(group, units=system.case.units) for group in whole] + running


def window_cautions(operation: Operation) -> list[Margins]:
    """The usual window of the pumps, for a case that does not make one a limit."""
    if operation.system.case.limits.pump_window or not operation.system.case.pumps:
        return []
    return _over_day(operation, window_margins(operation.peak), window_margins)


def dry_over_day(operation: Operation) -> list[Margins]:
    return _over_day(operation, dry_margins(operation.peak), dry_margins) if operation.system.response.thickness else []


def lacking_water(operation: Operation) -> list[Margins]:
    """Once the aquifer or a tank is dry, the flows that follow are fiction."""
    return [*dry_over_day(operation), *islice(level_margins(operation), 1)]


def refuse_if_dry(operation: Operation) -> Operation:
    if dry := broken_limits(lacking_water(operation)):
        raise NoSolutionError("\n  - ".join(["there is not enough water for the day:", *dry]))
    return operation
