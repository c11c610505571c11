"""A rough first design, from rules of thumb and a simulation, for the optimiser to start from."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from wellfield.model.day import pumping_share
from wellfield.model.head_loss import area
from wellfield.model.states import lines_range
from wellfield.model.system import CLOSED, OPEN, System, Variants
from wellfield.model.workspace import FirstGuess
from wellfield.networks.case import Case, changed, label, must_drain, required_flow
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.elements import Reservoir
from wellfield.networks.schema.fields import span
from wellfield.solvers.simulation.operation import Operation, run

_VELOCITY = 1.0  # m/s


def required_rate(case: Case) -> float:
    """The same, in the hours in which they run."""
    return required_flow(case) / (pumping_share(case) or 1.0)


def likely_flow(system: System) -> float:
    """The required rate, or what it takes to drain the control points at equal rates, if that is more."""
    if not must_drain(system.case):
        return required_rate(system.case)
    return max(required_rate(system.case), float(system.response.flow_to_drain(system.column("wells", "active"))[0]))


def shared_rates(case: Case, total: float) -> np.ndarray:
    """Each well's rate when all share a total flow, in proportion to their ranges. NaN for those on a curve."""
    ranges = [
        (np.nan, np.nan) if well.flow is None else span(well.flow) if well.active else (0, 0) for well in case.wells
    ]
    low, high = np.array(ranges, dtype=float).reshape(-1, 2).T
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
            heads[k] = max(map(needs, zone.nodes + zone.reservoirs)) - ground[station.source] + 20
    return heads


def _without_controls(case: Case) -> Case:
    controls = [valve.id for valve in case.valves if valve.type in ("PRV", "PSV", "FCV")]
    return changed(
        case,
        valves={name: {"pressure": None, "flow": None} for name in controls},
        pipes={pipe.id: {"check_valve": False} for pipe in case.pipes if pipe.check_valve},
    )


def first_guess(system: System, flipped: Collection[tuple[str, int]] = (), stopped: Collection[int] = ()) -> FirstGuess:
    """`flipped` names links, each with a period, that are to be taken as shut if they are open here, and the reverse.

    `stopped` holds the numbers of stations and wells that are out.
    """
    case = system.case
    free, bounds = {}, {}
    for table in ("pipes", "risers"):
        conduits = system.rows(table)
        free[table] = np.array([is_sized(conduit) for conduit in conduits], dtype=bool).reshape(-1, 1)
        ranges = [
            system.prices[c.material].bounds_for(c) if sized else (0, 0)
            for c, sized in zip(conduits, free[table][:, 0])
        ]
        bounds[table] = np.array(ranges, dtype=float).reshape(-1, 2, 1).transpose(1, 0, 2)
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
    base = Variants(system).having(changes)

    def with_diameters(pipes: np.ndarray | float, risers: np.ndarray | float) -> Operation:
        wanted = {"pipes": pipes, "risers": risers}
        return run(
            base.having(
                {
                    (t, "diameter"): np.where(free[t], np.clip(wanted[t], *bounds[t]), base(t, "diameter"))
                    for t in wanted
                }
            )
        )

    # First pipes so wide that any of them could carry all the wells' water.
    try:
        operation = wide = with_diameters(max(0.6, float(np.sqrt(np.nansum(rates) / (3 * area(1.0))))), 0.3)
    except NoSolutionError:
        # Valves block the guessed rates. The program may find others, so the guess is made without their controls.
        if (without := _without_controls(case)) == case:
            raise
        return first_guess(System(without, system.geometry.places, system.spell), flipped, stopped)
    if any(part.any() for part in free.values()):
        bores = np.sqrt(np.abs(wide.peak.flow) / (_VELOCITY * area(1.0)))
        with suppress(NoSolutionError):  # Where a valve blocks these narrower pipes, the wide ones serve as the guess.
            operation = with_diameters(bores[system.pipes] / np.sqrt(lines), bores[system.wells][system.riser_wells])
    status = {}
    for number, period in operation.distinct.items():
        # A pump is taken as shut only if wide pipes would not let it run either.
        shut = (period.status == CLOSED) & (wide.distinct[number].status == CLOSED)
        shut[system.stations, 0] &= np.array(
            [bool(station.pump) or station.head is not None for station in case.stations], dtype=bool
        )
        shut[list(stopped)] = True
        if flipped:
            shut[:, 0] ^= np.array([(label(link), number) in flipped for link in system.links])
        status[number] = np.where(shut, CLOSED, OPEN)[:, 0].tolist()
    return FirstGuess(
        diameter=operation.variants("pipes", "diameter")[:, 0].tolist(),
        riser_diameter=dict(zip(system.riser_wells, operation.variants("risers", "diameter")[:, 0].tolist())),
        flow={number: period.flow[:, 0].tolist() for number, period in operation.distinct.items()},
        head={number: period.head[:, 0].tolist() for number, period in operation.distinct.items()},
        status=status,
        cost=max(abs(float(operation.annual_cost["total"][0])), 1.0),
    )
