"""The function behind each command. A case is a path, a dict with the keys of a case file, or a `Case`.

Each imports its own solvers, so that a simulation does not wait for Pyomo to load.
"""

import gc
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from wellfield.files import save
from wellfield.networks.case import Case
from wellfield.networks.epanet.text import read_inp
from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.files.named_files import checksums, noting_files
from wellfield.networks.files.saving import check_folder
from wellfield.networks.files.text import Decoded
from wellfield.networks.loading import Source, load
from wellfield.networks.schema.elements import WAVE_SPEED
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.schema.settings import Units
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.results import commands as results
from wellfield.solvers.results.result import Result
from wellfield.solvers.search.design import Job
from wellfield.solvers.simulation.surge.event import event_named

Progress = Callable[[str], None] | None


def _number(name: str, value: Any, quantity: Quantity, case: Case | None = None) -> Any:
    try:
        return quantity.read(value, (case.units if case else Units()).by_kind())
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


@contextmanager
def _loaded(source: Source, year: float | None = None, off: Iterable[str] = ()) -> Iterator[Case]:
    """The case for a job, whose errors name the file."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    with noting_files():
        case, thresholds = load(source), gc.get_threshold()
        try:
            # A large model is a million objects, and searching them for garbage doubles the time.
            gc.set_threshold(2_000_000)
            if year is not None:
                case = case.model_copy(update={"year": _number("year", year, Quantity(least=0, most=500), case)})
            yield results.switched_off(case, [off] if isinstance(off, str) else off)
        except InputError as error:
            raise InputError(error.faults, error.source or path) from None
        finally:
            gc.set_threshold(*thresholds)


def _is_epanet(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".inp"


@contextmanager
def _epanet_file(source: Any, **options: Any) -> Iterator[Decoded]:
    """The text of a file that EPANET itself is to run, whose errors name it. None of the `options` may be given."""
    try:
        if given := [name for name, value in options.items() if value is not None]:
            raise InputError(f"{given[0]} is for a case; EPANET runs this file as it stands")
        yield read_inp(Path(source))
    except InputError as error:
        raise InputError(error.faults, error.source or Path(source)) from None


def _from(source: object, result: Result) -> Result:
    """Remember the input file, so that saving never replaces it, and the report can name it."""
    if not isinstance(source, str | os.PathLike):
        return result
    known = {"input": Path(source).absolute(), "checksums": checksums(Path(source))}
    return replace(result, _context={**result._context, **known})


def _job(case: Case, continuous: bool, split: bool, seed: int, effort: float, budget: Budget) -> Job:
    if continuous and split:
        raise InputError("split chooses among catalogue sizes, so it cannot go with continuous")
    seed = _number("seed", seed, Quantity(least=0, most=2**32, whole=True), case)
    effort = _number("effort", effort, Quantity(above=0, most=1e6), case)
    return Job(continuous, split, seed, budget, effort=effort, bounded=True)


def optimize(
    case: Source,
    *,
    continuous: bool = False,
    split: bool = False,
    time_limit: float | None = None,
    year: float | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress = None,
) -> Result:
    """Make every decision of a case at the least annual cost.

    Pipes get catalogue sizes where their material has them, unless `continuous`; with `split`, up to two sizes each.
    `effort` multiplies the number of designs that the search may try; more never gives a dearer design. At the time
    limit, in seconds, or on Ctrl-C, the best design so far is returned. `case` is a path, a dict with the keys of a
    case file, or a `Case`. `year` is how many years the wells have aged. The same `seed` gives the same design.
    `time_limit` counts from the call. `progress` is called with a line of text now and then.

        result = wellfield.optimize(wellfield.example("three-wells"))
        print(result.annual_cost["total"], result.pipes["diameter_mm"])
    """
    with Budget(time_limit, progress).catching_interrupt() as budget, _loaded(case, year) as loaded:
        from wellfield.solvers.results.designs import design_result
        from wellfield.solvers.search.loop import optimize_case

        job = _job(loaded, continuous, split, seed, effort, budget)
        return _from(case, design_result("optimize", loaded, optimize_case(loaded, job)))


def layout(
    case: Source,
    *,
    continuous: bool = False,
    split: bool = False,
    time_limit: float | None = None,
    year: float | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress = None,
) -> Result:
    """As `optimize`, and also lay the pipes that join wells, reservoirs and consumers. The same seed gives the same design.

    `case` is a path, a dict with the keys of a case file, or a `Case`. `continuous`, `split`, `effort`, `seed`,
    `progress`, `time_limit` in seconds and `year` are as there.

        result = wellfield.layout(wellfield.example("six-wells"), time_limit=20)
        print(result.pipes[["from", "to", "length_m"]], result.baselines)
    """
    with Budget(time_limit, progress).catching_interrupt() as budget, _loaded(case, year) as loaded:
        from wellfield.solvers.results.designs import layout_result
        from wellfield.solvers.search.loop import lay_out

        job = _job(loaded, continuous, split, seed, effort, budget)
        return _from(case, layout_result(loaded, lay_out(loaded, job)))


def simulate(
    case: Source,
    *,
    year: float | None = None,
    off: Iterable[str] = (),
    state: str | None = None,
    extended: bool = False,
) -> Result:
    """The operating point of a finished design, with wells of some age, and some wells or links out of service.

    `state` names a condition, such as 'fire', or a failure, such as 'W1 out': the design is then shown as it is run
    there. With `extended`, EPANET runs an .inp file through its whole duration, with its controls, and the tables are
    by period. `case` is a path, a dict with the keys of a case file, or a `Case`. `year` is how many years the wells
    have aged. `off` names wells or links that are out of service.

        result = wellfield.simulate(wellfield.example("four-wells"), off=["W2"])
        print(result.wells["flow_m3h"], result.warnings)
    """
    if extended:
        from wellfield.solvers.results.schedules import extended_result
        from wellfield.solvers.simulation.extended import run_extended

        if not _is_epanet(case):
            raise InputError(
                "extended is for an EPANET file; a case is run through its day once a reservoir has a tank"
            )
        with _epanet_file(case, year=year, off=list(off) or None, state=state) as file:
            return _from(case, extended_result(run_extended(file.text)))
    with _loaded(case, year, off) as loaded:
        if state is not None:
            return _from(case, results.state_result(loaded, state))
        return _from(case, results.operation_result("simulate", "solved", results.simulated(loaded)))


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
    with Budget(time_limit).catching_interrupt() as budget, _loaded(case, year, off) as loaded:
        from wellfield.solvers.results.designs import dispatch_result

        if isinstance(flow, str) and flow.strip().endswith("%"):
            required = _number("flow", flow, Quantity("fraction", above=0), loaded) * float(
                results.simulated(loaded).well_flow.sum()
            )
        else:
            required = _number("flow", flow, Quantity("flow", above=0), loaded)
        return _from(case, dispatch_result(loaded, required, per_volume, budget))


def _schedule_options(periods: Any, most_starts: Any, shortest_run: Any, min_pressure: Any) -> dict[str, Any]:
    """Those that are given, as numbers."""
    if min_pressure is not None and not re.search(r"[a-zA-Z]\s*$", str(min_pressure)):
        raise InputError("min_pressure: give its unit too, as in '20 m' or '30 psi'")
    hours = 0.0 if shortest_run is None else _number("shortest_run", shortest_run, Quantity("hours", least=0))
    if hours > 24:
        raise InputError("shortest_run: is in hours unless it has a unit, and must be at most a day")
    others = {
        "periods": (periods, Quantity(least=1, most=caps.PERIODS, whole=True)),
        "most_starts": (most_starts, Quantity(least=1, whole=True)),
        "min_pressure": (min_pressure, Quantity("head", least=0)),
    }
    given = {name: _number(name, value, quantity) for name, (value, quantity) in others.items() if value is not None}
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
    from wellfield.solvers.results.schedules import case_schedule_result, file_schedule_result
    from wellfield.solvers.search.schedule.jobs import Request

    with Budget(time_limit, progress).catching_interrupt() as budget:
        request = Request(**_schedule_options(periods, most_starts, shortest_run, min_pressure), use_spare=use_spare)
        if _is_epanet(case):
            with _epanet_file(case, year=year) as file:
                names = [off] if isinstance(off, str) else list(map(str, off))
                return _from(case, file_schedule_result(file, request, names, budget))
        with _loaded(case, year, off) as loaded:
            return _from(case, case_schedule_result(loaded, request, budget))


def surge(
    case: Source,
    *,
    trip: Iterable[str] | None = None,
    close: Mapping[str, float | str] | None = None,
    duration: float | str | None = None,
    time_step: float | str | None = None,
    wave_speed: float | str | None = None,
    state: str | None = None,
    year: float | None = None,
    off: Iterable[str] = (),
    progress: Progress = None,
) -> Result:
    """The least and greatest heads in a finished design, or an EPANET file, after pumps stop or valves close.

    All pumps stop, unless `trip` names some wells and stations, or `close` gives the seconds in which some valves or
    pipes close; for both, trip 'all'. `duration` and `time_step` are in seconds, and are otherwise found. `wave_speed`
    serves the pipes that have none; it is in the case's unit of velocity, or carries its own. `state` names a
    condition, or a failure such as 'W1 out', to start from in place of normal running. `case` is a path, a dict with
    the keys of a case file, or a `Case`. `year` is how many years the wells have aged. `off` names wells or links that
    are out of service. `progress` is called with a line of text now and then.

        waves = wellfield.surge("design.yaml", trip=["W1"])
        print(waves.nodes[["min_head_m", "max_head_m"]], waves.surge_pipes)
    """
    seconds = Quantity("seconds", above=0, most=1e5)
    numbers = {
        "duration": (duration, seconds),
        "time_step": (time_step, seconds),
        "wave_speed": (wave_speed, WAVE_SPEED),
    }
    with _loaded(case, year, off) as loaded:
        given = {
            name: _number(name, value, kind, loaded) for name, (value, kind) in numbers.items() if value is not None
        }
        if not isinstance(close, Mapping | None):
            raise InputError("close: give each id with its seconds, as in {'V1': 10}")
        closing = {
            str(name): _number(f"close: {name}", time, Quantity("seconds", least=0, most=1e5))
            for name, time in (close or {}).items()
        }
        operation = results.simulated_in(loaded, state)
        names = None if trip is None else [trip] if isinstance(trip, str) else list(map(str, trip))
        event = replace(event_named(operation.system, names, closing), **given, tell=Budget(None, progress).tell)
        return _from(case, results.surge_result(operation, event))


def forecast(case: Source, *, years: int = 25, demand: float | str | None = None, off: Iterable[str] = ()) -> Result:
    """Each well's flow year by year, and when the field falls short of `demand`, or else of the case's requirements.

    `case` is a path, a dict with the keys of a case file, or a `Case`. `years` is how far to look. `demand` is in the
    case's unit of flow, or carries its own. `off` names wells or links that are out of service.

        future = wellfield.forecast(wellfield.example("four-wells"), years=20, demand="30 L/s")
        print(future.years, future.shortfall_year)
    """
    from wellfield.scenarios.forecasting import forecast_result

    with _loaded(case, None, off) as loaded:
        horizon = _number("years", years, Quantity(least=1, most=200, whole=True), loaded)
        wanted = None if demand is None else _number("demand", demand, Quantity("flow", above=0), loaded)
        return _from(case, forecast_result(loaded, horizon, wanted))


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

    Every year keeps the case's limits, and gives at least `demand`, which is in the case's unit or carries its own.
    `most_per_year` limits the number of cleanings in one year. On Ctrl-C the best plan so far is returned. `case` is a
    path, a dict with the keys of a case file, or a `Case`. `off` names wells or links that are out of service.
    `progress` is called with a line of text now and then.

        plan = wellfield.cleaning("field.yaml", years=20, most_per_year=2)
        print(plan.present_value, plan.cleanings)
    """
    from wellfield.scenarios.cleaning import cleaning_result

    with Budget(None, progress).catching_interrupt() as budget, _loaded(case, None, off) as loaded:
        horizon = _number("years", years, Quantity(least=1, most=100, whole=True), loaded)
        if most_per_year is not None:
            most_per_year = _number("most_per_year", most_per_year, Quantity(least=1, whole=True), loaded)
        wanted = None if demand is None else _number("demand", demand, Quantity("flow", above=0), loaded)
        return _from(case, cleaning_result(loaded, horizon, most_per_year, wanted, budget))


def fit(tests: Any, *, dates: str | None = None, aquifer: str | None = None) -> Result:
    """Each well's specific capacity, ageing rate and cleanings, from a table of well, flow, drawdown and date or year.

    `tests` is a file, a data frame, or a dict with the keys of a table: `{"file": "tests.xlsx", "sheet": "2024"}`.
    `dates` is 'day-first' or 'month-first', for dates such as 01/02/2020 that do not show which. With `aquifer`,
    'confined' or 'leaky', the table is one pumping test, of well, distance, time, drawdown and flow, and the result's
    `aquifer` has the transmissivity, storativity and leakage resistance. Columns are in m³/h and m, unless their
    headers give units.

        fitted = wellfield.fit("tests.csv")
        print(fitted.wells, fitted.to_paste)
    """
    from wellfield.scenarios.fitting.aquifer import aquifer_result
    from wellfield.scenarios.fitting.wells import fit_result

    if aquifer is not None and dates is not None:
        raise InputError("dates cannot go with aquifer: the readings of a pumping test have a time since it began")
    result = fit_result(tests, dates) if aquifer is None else aquifer_result(tests, aquifer)
    return _from(tests.get("file") if isinstance(tests, Mapping) else tests, result)


def reliability(
    case: Source, *, year: float | None = None, off: Iterable[str] = (), progress: Progress = None
) -> Result:
    """What a finished design still delivers, at the required pressures, when each pipe, well and pump fails in turn.

    `case` is a path, a dict with the keys of a case file, or a `Case`. `year` is how many years the wells have aged.
    `off` names wells or links that are out of service. `progress` is called with a line of text now and then.

        result = wellfield.reliability(wellfield.example("four-wells"))
        print(result.failures["supply_share"])
    """
    from wellfield.scenarios.failures import reliability_result

    with _loaded(case, year, off) as loaded:
        return _from(case, reliability_result(loaded, Budget(None, progress).tell))


def stages(case: Source, *, continuous: bool = False, progress: Progress = None) -> Result:
    """Compare, at present value, laying a main's lines at different dates with laying them at once.

    `case` is a path, a dict with the keys of a case file, or a `Case`. It needs `staging`. With `continuous`, diameters
    are not catalogue sizes. `progress` is called with a line of text now and then.

        result = wellfield.stages(wellfield.example("growing-town"))
        print(result.best_variant, result.variants["present_value"])
    """
    from wellfield.scenarios.staging import stages_result

    with _loaded(case) as loaded:
        return _from(case, stages_result(loaded, Job(continuous, budget=Budget(None, progress))))


def study(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Result:
    """Run many variants of a case, from a study file or a dict with its keys.

    With `out`, results are saved there as they finish, and the same call goes on after an interruption. `workers` fixes
    the number of local processes; `scheduler` is the address of a Dask cluster. `source` is that file or dict; its bare
    numbers are in the units of its case. `force` replaces files in `out` that were edited. `progress` is called with a
    line of text now and then.

        sweep = {"economics.energy_price": [0.1, 0.2]}
        result = wellfield.study({"case": wellfield.example("three-wells"), "run": "optimize", "sweep": sweep})
    """
    from wellfield.scenarios.studies.journal import Journal
    from wellfield.scenarios.studies.study_file import read_study
    from wellfield.scenarios.studies.studying import study_result

    plan, case = read_study(source)
    folder = None if out is None else Path(out)
    if folder:
        check_folder(folder)
    journal = Journal(folder)
    result = _from(source, study_result(plan, case, workers, scheduler, journal, Budget(None, progress).tell))
    if folder:
        save(result, folder, force=force)
        journal.clear()
    return result


def validate(*, progress: Progress = None) -> Result:
    """The five papers' figures beside their closed forms and the model. The status is `agrees` or `disagrees`.

    `progress` is called with a line of text now and then.

        print(wellfield.validate().checks)
    """
    from wellfield.scenarios.papers.validation import validation_result

    return validation_result(Budget(None, progress).tell)
