"""The `wellfield` command. Heavy libraries are imported only once a command runs."""

import errno
import gc
import sys
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import wellfield
from wellfield.cli import analysing, designing, running, starting, studying
from wellfield.cli.jobs import say
from wellfield.streams import guard

_GROUPS: dict[str, list[Any]] = {
    "Start": [starting.example, starting.check, starting.fit, starting.convert, starting.serve],
    "Design": [designing.optimize, designing.layout, designing.stages],
    "Check a design": [analysing.simulate, analysing.reliability, analysing.surge],
    "Plan its operation": [running.schedule, running.dispatch, running.forecast, running.cleaning],
    "Compare": [studying.study, studying.compare, studying.validate],
}


class _InGroups(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, commands in _GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(each.__name__.ljust(width), each.__doc__) for each in commands])


app = typer.Typer(
    cls=_InGroups, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in chain.from_iterable(_GROUPS.values()):
    app.command()(_command)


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
            say(f"error: standard output cannot be written: {output.failure.strerror}")
            sys.exit(2)
