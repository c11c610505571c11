"""Which wells to run, and how fast, for a required flow; beside running them all, throttled."""

from dataclasses import dataclass, replace

from wellfield.model.day import Day
from wellfield.model.load_cases import NORMAL_RUNNING
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.schema.fields import span
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.least_power import LeastPower, energy_per_volume, power_of
from wellfield.solvers.operation.operate import operate
from wellfield.solvers.operation.running import runnable
from wellfield.solvers.operation.switchboard import PumpUnit, Switchboard
from wellfield.solvers.simulation.operation import run

# The flow that is asked for takes the place of the case's own needs for water.
_NOT_FOR_DISPATCH = {"min_velocity", "inflow", "balance", "flow", "volume", "max_level", "end_level"}
DISPATCH = replace(NORMAL_RUNNING, limits=NORMAL_RUNNING.limits - _NOT_FOR_DISPATCH)


@dataclass(frozen=True)
class Dispatch:
    """`case` has the chosen pumps running at their speeds. `throttled_kw` is the wells' power with all running, throttled.

    `throttled_kwh_per_m3` is what all pumps, the stations' too, then take for each m³.
    """

    case: Case
    proven: bool
    well_kw: float
    throttled_kw: float
    throttled_kwh_per_m3: float


def _well_pumps(case: Case, system: System) -> Switchboard:
    """The wells' own pumps, and the stations that stand for wells' pumps."""
    separate = {name for well in case.wells if well.active for name in well.pumped_by}
    units = [
        PumpUnit(k, int(span(station.count)[1]), *span(station.speed))
        for k, station in enumerate(case.stations, system.stations.start)
        if station.active and station.id in separate
    ]
    units += [
        PumpUnit(k, 1, *span(well.speed))
        for k, well in enumerate(case.wells, system.wells.start)
        if well.active and not well.pumped_by
    ]
    if not units:
        raise InputError("there are no wells to dispatch; in an EPANET file, name them under network.wells")
    return Switchboard(units, by_period=False)


def dispatch_wells(case: Case, required: float, per_volume: bool, budget: Budget) -> Dispatch:
    if Day(case).is_scheduled:
        raise InputError("dispatch chooses one set of pumps for the whole day; take out the keys running and speeds")
    system, display = runnable(case), Display.of(case.units)
    board, all_on = _well_pumps(case, system), run(Variants(system))
    most = float(all_on.well_flow.sum())
    if most < required * (1 - 1e-9):
        gives, lacking = (display.text("flow", flow, 2) for flow in (most, required - most))
        wanted = display.number("flow", required, 2)
        raise NoSolutionError(f"the wells give at most {gives}, {lacking} short of the {wanted} required")

    best = operate(system, [DISPATCH], LeastPower(board, required, per_volume, budget))
    chosen = best.settings.written_into(system)
    throttled = run(all_on.variants.having({("wells", "flow"): all_on.well_rate * required / most}))
    well_kw, throttled_kw = (float(power_of(board, each)[0]) for each in (best.operation, throttled))
    return Dispatch(chosen, best.is_proven, well_kw, throttled_kw, float(energy_per_volume(throttled)[0]))
