"""The commands that plan how to run a system, over a day and over the years."""

import re
from collections.abc import Iterable
from typing import Any

from wellfield.commands.arguments import Progress, epanet_file, ids_of, is_epanet, loaded_case, number_of, with_input
from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.loading import Source
from wellfield.networks.schema.fields import Quantity
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.switched import refuse_switches, without_switches
from wellfield.solvers.results import commands as results
from wellfield.solvers.results.result import Result


def dispatch(
    case: Source,
    flow: float | str,
    *,
    year: float | None = None,
    off: Iterable[str] = (),
    time_limit: float | None = None,
    per_volume: bool = False,
) -> Result:
    """Which wells to run, and at what speeds, for at least `flow` at the least power.

    `flow` is in the case's unit, carries its own, or is a share of the full output such as '60 %'. `per_volume` asks
    for the least kWh per m³ instead, which is what counts when a tank is being filled. `case` is a path, a dict with
    the keys of a case file, or a `Case`. `year` is how many years the wells have aged. `off` names wells or links that
    are out of service. `time_limit` is in seconds.

        result = wellfield.dispatch(wellfield.example("four-wells"), "60 %")
        print(result.wells["state"], result.saving_kw)
    """
    with Budget(time_limit).catching_interrupt() as budget, loaded_case(case, year, off) as loaded:
        from wellfield.solvers.results.designs import dispatch_result

        refuse_switches(loaded, "dispatch chooses which wells run, in place of the level switches")
        if isinstance(flow, str) and flow.strip().endswith("%"):
            share = number_of("flow", flow, Quantity("fraction", above=0), loaded)
            required = share * float(results.simulated(loaded).well_flow.sum())
        else:
            required = number_of("flow", flow, Quantity("flow", above=0), loaded)
        return with_input(case, dispatch_result(loaded, required, per_volume, budget))


def _schedule_options(periods: Any, most_starts: Any, shortest_run: Any, min_pressure: Any) -> dict[str, Any]:
    """Those that are given, as numbers."""
    if min_pressure is not None and not re.search(r"[a-zA-Z]\s*$", str(min_pressure)):
        raise InputError("min_pressure: give its unit too, as in '20 m' or '30 psi'")
    hours = 0.0 if shortest_run is None else number_of("shortest_run", shortest_run, Quantity("hours", least=0))
    if hours > 24:
        raise InputError("shortest_run: is in hours unless it has a unit, and must be at most a day")
    others = {
        "periods": (periods, Quantity(least=1, most=caps.PERIODS, whole=True)),
        "most_starts": (most_starts, Quantity(least=1, whole=True)),
        "min_pressure": (min_pressure, Quantity("head", least=0)),
    }
    given = {name: number_of(name, value, quantity) for name, (value, quantity) in others.items() if value is not None}
    return given | {"shortest_run": hours}


def schedule(
    case: Source,
    *,
    most_starts: int | None = None,
    shortest_run: float | str | None = None,
    periods: int | None = None,
    min_pressure: float | str | None = None,
    use_spare: bool = False,
    year: float | None = None,
    off: Iterable[str] = (),
    time_limit: float | None = None,
    progress: Progress = None,
) -> Result:
    """Which pumps of a finished design or an EPANET file to run in each period, and how fast, at the least daily cost.

    Each pump has at most `most_starts` in a day, and runs for at least `shortest_run`, in hours or with its own unit.
    `periods` divides the day more finely than its lists do. `min_pressure` is for the consumers of an EPANET file, and
    needs its unit, as in '20 m'. `use_spare` first puts the standby wells in service, and opens each throttle as far as
    the limits allow. At the time limit, in seconds, or on Ctrl-C, the best schedule so far is returned.
    `case` is a path, a dict with the keys of a case file, or a `Case`. `year` is how many years the wells have aged.
    `off` names wells or links that are out of service. `time_limit` counts from the call. `progress` is called with a
    line of text now and then.

        day = wellfield.schedule("field.yaml", most_starts=3)
        print(day.daily_cost, day.timetable)
    """
    from wellfield.solvers.operation.schedule.jobs import ScheduleRequest
    from wellfield.solvers.results.schedules import case_schedule_result, file_schedule_result

    with Budget(time_limit, progress).catching_interrupt() as budget:
        request = ScheduleRequest(
            **_schedule_options(periods, most_starts, shortest_run, min_pressure), use_spare=use_spare
        )
        if is_epanet(case):
            with epanet_file(case, year=year) as file:
                return with_input(case, file_schedule_result(file, request, ids_of(off), budget))
        with loaded_case(case, year, off) as loaded:
            refuse_switches(loaded, "schedule chooses when the pumps run, in place of the level switches")
            return with_input(case, case_schedule_result(loaded, request, budget))


def forecast(case: Source, *, years: int = 25, demand: float | str | None = None, off: Iterable[str] = ()) -> Result:
    """Each well's flow year by year, and when the field falls short of `demand`, or else of the case's requirements.

    `case` is a path, a dict with the keys of a case file, or a `Case`. `years` is how far to look. `demand` is in the
    case's unit of flow, or carries its own. `off` names wells or links that are out of service.

        future = wellfield.forecast(wellfield.example("four-wells"), years=20, demand="30 L/s")
        print(future.years, future.shortfall_year)
    """
    from wellfield.scenarios.forecasting import forecast_result

    with loaded_case(case, None, off) as loaded:
        horizon = number_of("years", years, Quantity(least=1, most=200, whole=True), loaded)
        wanted = None if demand is None else number_of("demand", demand, Quantity("flow", above=0), loaded)
        return with_input(case, forecast_result(without_switches(loaded, "forecast"), horizon, wanted))


def cleaning(
    case: Source,
    *,
    years: int = 25,
    most_per_year: int | None = None,
    demand: float | str | None = None,
    off: Iterable[str] = (),
    progress: Progress = None,
) -> Result:
    """Which wells of a finished design to clean in which of the next `years`, at the least present value.

    Every year meets the case's limits, and gives at least `demand`, which is in the case's unit or carries its own.
    `most_per_year` limits the number of cleanings in one year. On Ctrl-C the best plan so far is returned. `case` is a
    path, a dict with the keys of a case file, or a `Case`. `off` names wells or links that are out of service.
    `progress` is called with a line of text now and then.

        plan = wellfield.cleaning("field.yaml", years=20, most_per_year=2)
        print(plan.present_value, plan.cleanings)
    """
    from wellfield.scenarios.cleaning import cleaning_result

    with Budget(None, progress).catching_interrupt() as budget, loaded_case(case, None, off) as loaded:
        refuse_switches(loaded, "cleaning prices each year with the pumps running all day, not on level switches")
        horizon = number_of("years", years, Quantity(least=1, most=100, whole=True), loaded)
        if most_per_year is not None:
            most_per_year = number_of("most_per_year", most_per_year, Quantity(least=1, whole=True), loaded)
        wanted = None if demand is None else number_of("demand", demand, Quantity("flow", above=0), loaded)
        return with_input(case, cleaning_result(loaded, horizon, most_per_year, wanted, budget))
