"""The arguments and flags that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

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
Seed = Annotated[int, typer.Option(help="Random seed. The same seed gives the same design.")]
Effort = Annotated[float, typer.Option(metavar="FACTOR", help="Search so many times as long as usual.")]
Demand = Annotated[str | None, typer.Option(metavar="FLOW", help="What the wells must give, if the case does not say.")]
Off = Annotated[
    list[str] | None, typer.Option(metavar="ID", help="A well, station, pipe or valve out of service. May be repeated.")
]
