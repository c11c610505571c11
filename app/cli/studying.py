"""The commands that set many results side by side."""

from pathlib import Path
from typing import Annotated, Any

import typer

import wellfield
from wellfield.cli.flags import Force, Json, Out
from wellfield.cli.jobs import run_job
from wellfield.networks.errors import InputError


def study(
    file: Annotated[Path, typer.Argument(help="A study file.")],
    workers: Annotated[
        int | None, typer.Option(help="Local processes. By default all cores, where that is faster.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Run many variants of a case. With --out it can be resumed."""
    interrupted = (
        "interrupted; run the same command again to go on" if out else "interrupted; with --out a study can be resumed"
    )
    run_job(
        lambda progress: wellfield.study(
            file, out=out, force=force, workers=workers, scheduler=scheduler, progress=progress
        ),
        as_json,
        out,
        force,
        interrupted,
    )


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR DIR…", help="Folders that --out wrote.")],
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Show what differs between designs: decisions, cost and margins."""

    def job(_: Any) -> Any:
        if out and out.resolve() in [(each if each.is_dir() else each.parent).resolve() for each in folders]:
            raise InputError("is one of the results to compare; choose another folder for --out", out)
        return wellfield.compare(*folders)

    run_job(job, as_json, out, force)


def validate(as_json: Json = False, out: Out = None, force: Force = False) -> None:
    """Check the model against the five papers and their closed forms."""
    if run_job(lambda progress: wellfield.validate(progress=progress), as_json, out, force).status != "agrees":
        raise typer.Exit(1)
