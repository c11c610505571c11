"""The commands that plan how to run a system."""

from typing import Annotated, Any

import typer

import wellfield
from wellfield.cli.flags import CaseFile, Demand, Force, Json, Off, Out, TimeLimit, Year
from wellfield.cli.jobs import run_job, time_left


def schedule(
    case: CaseFile,
    most_starts: Annotated[int | None, typer.Option(metavar="N", help="The most starts of each pump in a day.")] = None,
    shortest_run: Annotated[
        str | None, typer.Option(metavar="HOURS", help="A pump's minimum run time, such as 2 or '90 min'.")
    ] = None,
    periods: Annotated[int | None, typer.Option(metavar="N", help="Divide the day into so many time steps.")] = None,
    min_pressure: Annotated[
        str | None, typer.Option(metavar="PRESSURE", help="Minimum for an EPANET file's consumers, such as '20 m'.")
    ] = None,
    use_spare: Annotated[
        bool, typer.Option("--use-spare", help="Use standby wells too, and open throttles, to pump in fewer hours.")
    ] = False,
    year: Year = None,
    off: Off = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Choose which pumps run at which hour, at the least daily cost."""
    options: dict[str, Any] = {"most_starts": most_starts, "shortest_run": shortest_run, "periods": periods}
    options |= {"min_pressure": min_pressure, "use_spare": use_spare, "year": year, "off": off or ()}

    def job(progress: Any) -> Any:
        return wellfield.schedule(case, **options, time_limit=time_left(time_limit, out), progress=progress)

    run_job(job, as_json, out, force)


def dispatch(
    case: CaseFile,
    flow: Annotated[str, typer.Option(help="The required flow, such as 250, '70 L/s', or '60%' of the full output.")],
    per_volume: Annotated[bool, typer.Option("--per-volume", help="The least kWh per m³, not the least kW.")] = False,
    year: Year = None,
    off: Off = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Choose the wells to run, and their speeds, for a flow."""
    options: dict[str, Any] = {"year": year, "off": off or (), "per_volume": per_volume}
    run_job(
        lambda _: wellfield.dispatch(case, flow, **options, time_limit=time_left(time_limit, out)), as_json, out, force
    )


def forecast(
    case: CaseFile,
    years: Annotated[int, typer.Option(help="How many years to forecast.")] = 25,
    demand: Demand = None,
    off: Off = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Forecast the wells' flows as they clog."""
    run_job(lambda _: wellfield.forecast(case, years=years, demand=demand, off=off or ()), as_json, out, force)


def cleaning(
    case: CaseFile,
    years: Annotated[int, typer.Option(help="How many years to plan.")] = 25,
    most_per_year: Annotated[int | None, typer.Option(metavar="N", help="The most cleanings in one year.")] = None,
    demand: Demand = None,
    off: Off = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Plan which well to clean in which year."""
    options: dict[str, Any] = {"years": years, "most_per_year": most_per_year, "demand": demand, "off": off or ()}
    run_job(lambda progress: wellfield.cleaning(case, **options, progress=progress), as_json, out, force)
