"""The commands that try a finished design."""

from typing import Annotated, Any

import typer

import wellfield
from wellfield.cli.flags import CaseFile, Force, Json, Off, Out, Year
from wellfield.cli.jobs import pairs_of, run_job


def simulate(
    case: CaseFile,
    year: Year = None,
    off: Off = None,
    state: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show a condition, or a failure such as 'W1 out'.")
    ] = None,
    extended: Annotated[
        bool, typer.Option("--extended", help="Run an EPANET file through its whole duration, with its controls.")
    ] = False,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Find the operating point of a finished design."""
    run_job(
        lambda _: wellfield.simulate(case, year=year, off=off or (), state=state, extended=extended),
        as_json,
        out,
        force,
    )


def reliability(
    case: CaseFile, year: Year = None, off: Off = None, as_json: Json = False, out: Out = None, force: Force = False
) -> None:
    """Fail each pipe, well and pump in turn."""
    run_job(
        lambda progress: wellfield.reliability(case, year=year, off=off or (), progress=progress), as_json, out, force
    )


def surge(
    case: CaseFile,
    trip: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Stop only this well or station, or 'all'. May be repeated.")
    ] = None,
    close: Annotated[
        list[str] | None,
        typer.Option(metavar="ID=SECONDS", help="Close a valve, or a pipe at its end. May be repeated."),
    ] = None,
    duration: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="By default until the envelope stops growing.")
    ] = None,
    time_step: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="By default one that keeps the wave speeds.")
    ] = None,
    wave_speed: Annotated[
        str | None, typer.Option(metavar="SPEED", help="For the pipes that have none, such as '1000 m/s'.")
    ] = None,
    state: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from a condition, or a failure such as 'W1 out'.")
    ] = None,
    year: Year = None,
    off: Off = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Follow the pressure waves after a power cut, or as a valve closes."""
    options: dict[str, Any] = {
        "trip": trip or None,
        "duration": duration,
        "time_step": time_step,
        "wave_speed": wave_speed,
    }
    options |= {"state": state, "year": year, "off": off or ()}
    run_job(
        lambda progress: wellfield.surge(
            case,
            close=pairs_of("--close", close, "an id, = and its seconds, as in V1=10"),
            **options,
            progress=progress,
        ),
        as_json,
        out,
        force,
    )
