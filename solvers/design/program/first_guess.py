"""A rough first design, from rules of thumb and a simulation, for the optimiser to start from."""

from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from wellfield.model.day import pumping_share
from wellfield.model.head_loss import diameter_at_velocity, flow_at_velocity
from wellfield.model.parallel_mains import lines_range
from wellfield.model.system import CLOSED, OPEN, System, Variants
from wellfield.model.workspace import FirstGuess
from wellfield.networks.case import Case, changed, label, must_drain, required_flow
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.elements import Reservoir, Well
from wellfield.networks.schema.fields import span
from wellfield.solvers.simulation.operation import Operation, run

_VELOCITY = 1.0  # m/s, for which pipes and risers are first sized.
# Before that, the flows are found with wide pipes: any could carry all the wells' water at this velocity, in m/s.
_VELOCITY_IN_WIDE_PIPES = 3.0
_WIDE_PIPE, _WIDE_RISER = 0.6, 0.3  # m, at the least.
_EXTRA_HEAD = 20.0  # m that a station without a pump gives for the friction.


def required_rate(case: Case) -> float:
    """The flow that the wells must give, in the hours in which they run."""
    return required_flow(case) / (pumping_share(case) or 1.0)


def likely_flow(system: System) -> float:
    """The required rate, or what it takes to drain the control points at equal rates, if that is more."""
    if not must_drain(system.case):
        return required_rate(system.case)
    return max(required_rate(system.case), float(system.response.flow_to_drain(system.column("wells", "active"))[0]))


def _range_of_rate(well: Well) -> tuple[float, float]:
    if well.flow is None:
        return np.nan, np.nan
    return span(well.flow) if well.active else (0.0, 0.0)


def shared_rates(case: Case, total: float) -> np.ndarray:
    """Each well's rate when all share a total flow, in proportion to their ranges. NaN for those on a curve."""
    low, high = np.array([_range_of_rate(well) for well in case.wells], dtype=float).reshape(-1, 2).T
    room = np.nansum(high - low)
    return low + (high - low) * (np.clip((total - np.nansum(low)) / room, 0.02, 0.98) if room else 0.0)


def _station_heads(system: System) -> np.ndarray:
    """For a station without a pump: enough to reach the highest point of its zone, and some more."""
    heads, ground = system.column("stations", "head").copy(), system.geometry.ground

    def needs(node: int) -> float:
        element = system.nodes[node]
        above = span(element.level)[1] if isinstance(element, Reservoir) else system.limit(element, "min_pressure")
        return ground[element.id] + (above or 0.0)

    for k, station in enumerate(system.case.stations):
        if station.active and not station.pump and station.head is None:
            zone = system.topology.zone_of[system.stations.start + k]
            heads[k] = max(map(needs, zone.nodes + zone.reservoirs)) - ground[station.source] + _EXTRA_HEAD
    return heads


def _without_controls(case: Case) -> Case:
    controls = [valve.id for valve in case.valves if valve.type in ("PRV", "PSV", "FCV")]
    return changed(
        case,
        valves={name: {"pressure": None, "flow": None} for name in controls},
        pipes={pipe.id: {"check_valve": False} for pipe in case.pipes if pipe.check_valve},
    )


def _guessed_settings(system: System, stopped: Collection[int]) -> Variants:
    """The case with rules of thumb for all but its diameters: shared rates, the fewest lines, and top speeds."""
    case = system.case
    lines = np.array([1 if pipe.lines == 1 else lines_range(case, pipe)[0] for pipe in case.pipes]).reshape(-1, 1)
    out = {system.links[k].id: {"active": False} for k in stopped if k >= system.wells.start}
    rates = shared_rates(changed(case, wells=out) if out else case, likely_flow(system))[:, None]
    # Wells with both a rate and a pump are held to the rate; whether the pump can give it is one of the limits.
    pumps = np.where(np.isnan(rates), system.column("wells", "pump"), -1)
    changes = {
        ("wells", "flow"): rates,
        ("wells", "pump"): pumps,
        ("pipes", "lines"): lines,
        ("stations", "head"): _station_heads(system),
    }
    for table in ("wells", "stations"):  # At top speed a pump is least likely to be shut.
        changes[table, "speed"] = np.array([span(unit.speed)[1] for unit in system.rows(table)]).reshape(-1, 1)
        is_out = np.isin(np.arange(len(system.links)), list(stopped))[getattr(system, table), None]
        changes[table, "active"] = system.column(table, "active") * ~is_out
    return Variants(system).having(changes)


def _diameter_ranges(system: System, table: str) -> np.ndarray:
    """Columns of the least and the greatest diameter of the `pipes` or `risers`. NaN for those whose size is given."""
    ranges = [
        system.prices[conduit.material].bounds_for(conduit) if is_sized(conduit) else (np.nan, np.nan)
        for conduit in system.rows(table)
    ]
    return np.array(ranges, dtype=float).reshape(-1, 2, 1).transpose(1, 0, 2)


def _run_with_diameters(base: Variants, ranges: Mapping[str, np.ndarray], **wanted: np.ndarray | float) -> Operation:
    """Each of the `pipes` and `risers` that is to be sized gets the diameter nearest to the one wanted."""
    changes = {}
    for table, (least, most) in ranges.items():
        given = base(table, "diameter")
        changes[table, "diameter"] = np.where(np.isnan(least), given, np.clip(wanted[table], least, most))
    return run(base.having(changes))


def _statuses(
    operation: Operation, wide: Operation, flipped: Collection[tuple[str, int]], stopped: Collection[int]
) -> dict[int, list[int]]:
    """For each period, whether each link is open. A pump is taken as shut only if wide pipes would not let it run either."""
    system, statuses = operation.system, {}
    has_set_head = [bool(station.pump) or station.head is not None for station in system.case.stations]
    for number, period in operation.distinct.items():
        shut = (period.status == CLOSED) & (wide.distinct[number].status == CLOSED)
        shut[system.stations, 0] &= np.array(has_set_head, dtype=bool)
        shut[list(stopped)] = True
        if flipped:
            shut[:, 0] ^= np.array([(label(link), number) in flipped for link in system.links])
        statuses[number] = np.where(shut, CLOSED, OPEN)[:, 0].tolist()
    return statuses


def first_guess(system: System, flipped: Collection[tuple[str, int]] = (), stopped: Collection[int] = ()) -> FirstGuess:
    """Simulate with wide pipes, size each pipe for its flow there, and simulate again.

    `flipped` names links, each with a period, that are to be taken as shut if they are open here, and the reverse.
    `stopped` holds the numbers of stations and wells that are out.
    """
    base = _guessed_settings(system, stopped)
    ranges = {table: _diameter_ranges(system, table) for table in ("pipes", "risers")}
    total = np.nansum(base("wells", "flow"))
    for_all_wells = float(np.sqrt(total / flow_at_velocity(_VELOCITY_IN_WIDE_PIPES, diameter=1.0)))
    try:
        operation = wide = _run_with_diameters(base, ranges, pipes=max(_WIDE_PIPE, for_all_wells), risers=_WIDE_RISER)
    except NoSolutionError:
        # Valves block the guessed rates. The program may find others, so the guess is made without their controls.
        without = _without_controls(system.case)
        if without == system.case:
            raise
        return first_guess(System(without, system.geometry.places, system.load_case), flipped, stopped)
    if not all(np.isnan(each).all() for each in ranges.values()):
        bores = diameter_at_velocity(_VELOCITY, np.abs(wide.peak.flow))
        pipes, risers = bores[system.pipes] / np.sqrt(base("pipes", "lines")), bores[system.wells][system.riser_wells]
        with suppress(NoSolutionError):  # Where a valve blocks these narrower pipes, the wide ones serve as the guess.
            operation = _run_with_diameters(base, ranges, pipes=pipes, risers=risers)
    return FirstGuess(
        diameter=operation.variants("pipes", "diameter")[:, 0].tolist(),
        riser_diameter=dict(zip(system.riser_wells, operation.variants("risers", "diameter")[:, 0].tolist())),
        flow={number: period.flow[:, 0].tolist() for number, period in operation.distinct.items()},
        head={number: period.head[:, 0].tolist() for number, period in operation.distinct.items()},
        status=_statuses(operation, wide, flipped, stopped),
        cost=max(abs(float(operation.annual_cost["total"][0])), 1.0),
    )
