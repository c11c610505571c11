"""The commands with which to start, and to get data in and out."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import wellfield
from wellfield.cli.flags import CaseFile, Force, Json, Out
from wellfield.cli.jobs import exit_status, pairs_of, run_job, say
from wellfield.networks.errors import InputError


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

    with exit_status():
        if name is None:
            for each, (command, _) in EXAMPLES.items():
                print(f"{each:<15} {command:<9} {example_summary(each)}")
            print("\nCopy one with: wellfield example NAME --out .")
        elif out:
            wellfield.example(name, out, workbook=workbook, force=force)
            command = "optimize" if workbook and EXAMPLES[name][0] == "study" else EXAMPLES[name][0]
            file = out / (f"{name}.xlsx" if workbook else f"{name}.yaml")
            say(f"Written. Now try: wellfield {command} {file} --out {out / 'results'}")
        elif workbook:
            raise InputError("a workbook cannot be printed; add --out DIR")
        elif as_json:
            from wellfield.networks.files.documents import to_json

            sys.stdout.buffer.write(to_json(wellfield.example(name).to_dict()).encode())
        else:
            sys.stdout.buffer.write(example_path(name).read_bytes())
            if EXAMPLES[name][1]:
                say(f"This example has more files; copy them all with: wellfield example {name} --out .")


def check(case: CaseFile, as_json: Json = False) -> None:
    """Show what is understood of a case and its tables, and every error. Solves nothing."""
    with exit_status():
        from wellfield.check_summary import summary_of
        from wellfield.networks.files.documents import to_json

        findings = wellfield.check(case)
        if as_json:
            sys.stdout.buffer.write(to_json(findings.to_dict()).encode())
        else:
            sys.stdout.write(summary_of(findings))
        sys.stdout.flush()
        for warning in findings.warnings:
            say(f"warning: {warning}")
        for error in findings.errors:
            say(f"error: {case}: {error}")
    if findings.errors:
        raise typer.Exit(2)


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
        keys = {"columns": pairs_of("--column", column), "defaults": pairs_of("--default", default), "ignore": ignore}
        return wellfield.fit(
            {"file": tests, "sheet": sheet, "encoding": encoding, **keys}, dates=dates, aquifer=aquifer
        )

    run_job(job, as_json, out, force)


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A case: YAML, JSON, xlsx or EPANET.")],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="Ending in .yaml, .json, .xlsx, .inp, .geojson, .gpkg, .kml or .dxf.")
    ],
    force: Force = False,
) -> None:
    """Write a case in another format."""
    with exit_status():
        for note in wellfield.convert(source, target, force=force):
            say(f"warning: {note}")
        say(f"Wrote {target}")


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
    with exit_status("stopped"):
        from wellfield.serving.server import serve_page

        serve_page(case, port, opens_browser=not no_browser)
