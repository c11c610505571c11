"""The commands that analyse a finished design."""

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
        str | None, typer.Option(metavar="NAME", help="Show one load case: a condition such as 'fire', or 'W1 out'.")
    ] = None,
    days: Annotated[
        int | None, typer.Option(metavar="N", help="Run so many days on the level switches. With any control, 7.")
    ] = None,
    extended: Annotated[
        bool, typer.Option("--extended", help="An extended-period simulation of an EPANET file, with its controls.")
    ] = False,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Find the flows and heads of a finished design, and check its load cases."""
    run_job(
        lambda _: wellfield.simulate(case, year=year, off=off or (), state=state, days=days, extended=extended),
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
        str | None,
        typer.Option(metavar="SECONDS", help="How long to simulate. By default until the extremes stop growing."),
    ] = None,
    time_step: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="By default one that changes no wave speed by over 1 %.")
    ] = None,
    wave_speed: Annotated[
        str | None, typer.Option(metavar="SPEED", help="For the pipes that have none, such as '1000 m/s'.")
    ] = None,
    state: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Start from this load case: a condition such as 'fire', or 'W1 out'."),
    ] = None,
    year: Year = None,
    off: Off = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Analyse water hammer after a power cut, or as a valve closes."""

    def job(progress: Any) -> Any:
        return wellfield.surge(
            case,
            trip=trip or None,
            close=pairs_of("--close", close, "an id, = and its seconds, as in V1=10"),
            duration=duration,
            time_step=time_step,
            wave_speed=wave_speed,
            state=state,
            year=year,
            off=off or (),
            progress=progress,
        )

    run_job(job, as_json, out, force)
