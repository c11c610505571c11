"""The `wellfield` command. Heavy libraries are imported only once a command runs."""

import errno
import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import wellfield
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.streams import guard

_STARTED = time.monotonic()
_WRAPPING_UP = 0.3  # Seconds kept from a time limit for printing and leaving; three times as many with --out.

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A YAML, JSON, xlsx or EPANET file.")]
Json = Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the result, tables and report here.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that are your own or that you edited.")]
Continuous = Annotated[bool, typer.Option("--continuous", help="Continuous diameters, not catalogue sizes.")]
Split = Annotated[bool, typer.Option("--split", help="Allow two sizes in a pipe.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best so far.")]
Year = Annotated[
    float | None, typer.Option(metavar="AGE", help="Years that the wells have aged, in place of the case's year.")
]
Seed = Annotated[int, typer.Option(help="Seed of the searches.")]
Effort = Annotated[float, typer.Option(metavar="FACTOR", help="Search so many times as long as usual.")]
Demand = Annotated[str | None, typer.Option(metavar="FLOW", help="What the wells must give, if the case does not say.")]
Off = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="A well, station, pipe or valve out of service. May be repeated.")
]


def _say(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def _exit_status(interrupted: str = "interrupted") -> Iterator[None]:
    try:
        yield
    except (InputError, NoSolutionError) as error:
        _say(f"error: {error}")
        raise typer.Exit(2 if isinstance(error, InputError) else 3) from None
    except KeyboardInterrupt:
        _say(interrupted)
        raise typer.Exit(130) from None


def _run(
    job: Callable[[Any], Any], as_json: bool, out: Path | None, force: bool, interrupted: str = "interrupted"
) -> Any:
    """Run a job that takes a progress function, save its result, and print it."""
    with _exit_status(interrupted):
        from wellfield.networks.files.documents import to_json
        from wellfield.networks.files.saving import check_folder
        from wellfield.terminal import ProgressLine, print_summary

        if out:
            check_folder(out)
        progress = ProgressLine()
        try:
            result = job(progress)
        finally:
            progress.clear()
        refusal = None
        try:
            result = wellfield.save(result, out, force=force) if out and result.command != "study" else result
        except InputError as error:
            refusal = error  # The answer is still printed, so the work is not lost.
        if as_json:
            sys.stdout.buffer.write(to_json(result.to_dict()).encode())
        else:
            print_summary(result)
        sys.stdout.flush()
        for warning in result.warnings:
            _say(f"warning: {warning}")
        if refusal:
            raise refusal
        if out:
            _say(f"Results are in {out}. Open {out / 'report.html'}")
        return result


def _left_of(limit: float | None, out: Path | None) -> float | None:
    """What remains of a time limit, which counts from the start of the command."""
    if limit is None or not limit > 0:
        return limit
    return max(limit - (time.monotonic() - _STARTED) - _WRAPPING_UP * (3 if out else 1), limit / 10)


def _pairs(flag: str, words: list[str] | None, form: str = "a key, = and a value") -> dict[str, str]:
    pairs = {key.strip(): value for key, _, value in (word.partition("=") for word in words or ())}
    if len(pairs) < len(words or ()) or not all(pairs.values()):
        raise InputError(f"{flag}: write {form}, and give each once")
    return pairs


def _designer(name: str) -> Callable[..., None]:
    def command(
        case: CaseFile,
        continuous: Continuous = False,
        split: Split = False,
        time_limit: TimeLimit = None,
        year: Year = None,
        seed: Seed = 0,
        effort: Effort = 1.0,
        as_json: Json = False,
        out: Out = None,
        force: Force = False,
    ) -> None:
        def job(progress: Any) -> Any:
            design = getattr(wellfield, name)
            return design(
                case,
                continuous=continuous,
                split=split,
                time_limit=_left_of(time_limit, out),
                year=year,
                seed=seed,
                effort=effort,
                progress=progress,
            )

        _run(job, as_json, out, force)

    return command


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wellfield {wellfield.__version__}")
        raise typer.Exit


@app.callback()
def about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Least-cost design of groundwater supply systems. Start with: wellfield example

    Exit status: 0 done, 1 validation disagrees, 2 bad input, 3 no feasible design or no convergence.
    """


app.command("optimize", help="Make every decision of a case at the least annual cost.")(_designer("optimize"))
app.command("layout", help="Lay out the pipes too: from well sites to a whole design.")(_designer("layout"))


@app.command()
def check(case: CaseFile, as_json: Json = False) -> None:
    """Show what is understood of a case and its tables, and every error. Solves nothing."""
    with _exit_status():
        from wellfield.check_summary import summary_of
        from wellfield.networks.files.documents import to_json

        findings = wellfield.check(case)
        if as_json:
            sys.stdout.buffer.write(to_json(findings.to_dict()).encode())
        else:
            sys.stdout.write(summary_of(findings))
        sys.stdout.flush()
        for warning in findings.warnings:
            _say(f"warning: {warning}")
        for error in findings.errors:
            _say(f"error: {case}: {error}")
    if findings.errors:
        raise typer.Exit(2)


@app.command()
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
    _run(
        lambda _: wellfield.simulate(case, year=year, off=off or (), state=state, extended=extended),
        as_json,
        out,
        force,
    )


@app.command()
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
    _run(lambda _: wellfield.dispatch(case, flow, **options, time_limit=_left_of(time_limit, out)), as_json, out, force)


@app.command()
def schedule(
    case: CaseFile,
    most_starts: Annotated[int | None, typer.Option(metavar="N", help="Of each pump in a day.")] = None,
    shortest_run: Annotated[str | None, typer.Option(metavar="HOURS", help="Of a pump, such as 2 or '90 min'.")] = None,
    periods: Annotated[int | None, typer.Option(metavar="N", help="Divide the day into so many periods.")] = None,
    min_pressure: Annotated[
        str | None, typer.Option(metavar="PRESSURE", help="For an EPANET file's consumers, such as '20 m'.")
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
        return wellfield.schedule(case, **options, time_limit=_left_of(time_limit, out), progress=progress)

    _run(job, as_json, out, force)


@app.command()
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
    _run(
        lambda progress: wellfield.surge(
            case, close=_pairs("--close", close, "an id, = and its seconds, as in V1=10"), **options, progress=progress
        ),
        as_json,
        out,
        force,
    )


@app.command()
def forecast(
    case: CaseFile,
    years: Annotated[int, typer.Option(help="How far to look.")] = 25,
    demand: Demand = None,
    off: Off = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Follow the wells' flows as they age."""
    _run(lambda _: wellfield.forecast(case, years=years, demand=demand, off=off or ()), as_json, out, force)


@app.command()
def cleaning(
    case: CaseFile,
    years: Annotated[int, typer.Option(help="How far to plan.")] = 25,
    most_per_year: Annotated[int | None, typer.Option(metavar="N", help="The most cleanings in one year.")] = None,
    demand: Demand = None,
    off: Off = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Plan which well to clean in which year."""
    options: dict[str, Any] = {"years": years, "most_per_year": most_per_year, "demand": demand, "off": off or ()}
    _run(lambda progress: wellfield.cleaning(case, **options, progress=progress), as_json, out, force)


@app.command()
def fit(
    tests: Annotated[Path, typer.Argument(help="A table with the columns well, flow, drawdown, and date or year.")],
    aquifer: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="confined or leaky: fit the aquifer to a table of well, distance, time, drawdown and flow.",
        ),
    ] = None,
    dates: Annotated[
        str | None, typer.Option(metavar="ORDER", help="day-first or month-first, where the dates do not show it.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="KEY=HEADER", help="Your header for a key. May be repeated.")
    ] = None,
    default: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="A value for what is missing. May be repeated.")
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="HEADER", help="A column to leave out. May be repeated.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Of a CSV file, such as cp1251.")] = None,
    as_json: Json = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Fit specific capacity, ageing and cleanings, or the aquifer, to pumping tests."""

    def job(_: Any) -> Any:
        keys = {"columns": _pairs("--column", column), "defaults": _pairs("--default", default), "ignore": ignore}
        return wellfield.fit(
            {"file": tests, "sheet": sheet, "encoding": encoding, **keys}, dates=dates, aquifer=aquifer
        )

    _run(job, as_json, out, force)


@app.command()
def reliability(
    case: CaseFile, year: Year = None, off: Off = None, as_json: Json = False, out: Out = None, force: Force = False
) -> None:
    """Fail each pipe, well and pump in turn."""
    _run(lambda progress: wellfield.reliability(case, year=year, off=off or (), progress=progress), as_json, out, force)


@app.command()
def stages(
    case: CaseFile, continuous: Continuous = False, as_json: Json = False, out: Out = None, force: Force = False
) -> None:
    """Compare building a main in stages with building it at once."""
    _run(lambda progress: wellfield.stages(case, continuous=continuous, progress=progress), as_json, out, force)


@app.command()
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
    _run(
        lambda progress: wellfield.study(
            file, out=out, force=force, workers=workers, scheduler=scheduler, progress=progress
        ),
        as_json,
        out,
        force,
        interrupted,
    )


@app.command()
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

    _run(job, as_json, out, force)


@app.command()
def serve(
    case: Annotated[
        Path | None, typer.Argument(metavar="[CASE]", help="A case, or a table of wells, to start with.")
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="By default, a free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a page on this machine for what-if questions."""
    with _exit_status("stopped"):
        from wellfield.serving.server import serve_page

        serve_page(case, port, opens_browser=not no_browser)


@app.command()
def validate(as_json: Json = False, out: Out = None, force: Force = False) -> None:
    """Check the model against the five papers and their closed forms."""
    if _run(lambda progress: wellfield.validate(progress=progress), as_json, out, force).status != "agrees":
        raise typer.Exit(1)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="Omit it to list the examples.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write its files here. Otherwise it is printed.")
    ] = None,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="Write it as one xlsx workbook, to use as a template.")
    ] = False,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """List the shipped examples, or copy one to start from."""
    from wellfield.networks.shipped import EXAMPLES, example_path, example_summary

    with _exit_status():
        if name is None:
            for each, (command, _) in EXAMPLES.items():
                print(f"{each:<15} {command:<9} {example_summary(each)}")
            print("\nCopy one with: wellfield example NAME --out .")
        elif out:
            wellfield.example(name, out, workbook=workbook, force=force)
            command = "optimize" if workbook and EXAMPLES[name][0] == "study" else EXAMPLES[name][0]
            _say(
                f"Written. Now try: wellfield {command} {out / (name + ('.xlsx' if workbook else '.yaml'))} --out {out / 'results'}"
            )
        elif workbook:
            raise InputError("a workbook cannot be printed; add --out DIR")
        elif as_json:
            from wellfield.networks.files.documents import to_json

            sys.stdout.buffer.write(to_json(wellfield.example(name).to_dict()).encode())
        else:
            sys.stdout.buffer.write(example_path(name).read_bytes())
            if EXAMPLES[name][1]:
                _say(f"This example has more files; copy them all with: wellfield example {name} --out .")


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A case: YAML, JSON, xlsx or EPANET.")],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="Ending in .yaml, .json, .xlsx, .inp, .geojson, .gpkg, .kml or .dxf.")
    ],
    force: Force = False,
) -> None:
    """Write a case in another format."""
    with _exit_status():
        for note in wellfield.convert(source, target, force=force):
            _say(f"warning: {note}")
        _say(f"Wrote {target}")


def main() -> None:
    gc.set_threshold(50_000)  # Loading the libraries makes many objects and no garbage.
    output, _ = guard("stdout"), guard("stderr")
    try:
        app()
    finally:
        if output:
            sys.stdout.flush()
        # A reader that has gone, as `head` does, has all that it wanted. Windows reports that as EINVAL.
        if output and output.failure and output.failure.errno not in (errno.EPIPE, errno.EINVAL):
            _say(f"error: standard output cannot be written: {output.failure.strerror}")
            sys.exit(2)
