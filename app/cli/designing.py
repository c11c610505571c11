"""The commands that design."""

from collections.abc import Callable
from typing import Any

import wellfield
from wellfield.cli.flags import CaseFile, Continuous, Effort, Force, Json, Out, Seed, Split, TimeLimit, Year
from wellfield.cli.jobs import run_job, time_left


def _designer(name: str, summary: str) -> Callable[..., None]:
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
                time_limit=time_left(time_limit, out),
                year=year,
                seed=seed,
                effort=effort,
                progress=progress,
            )

        run_job(job, as_json, out, force)

    command.__name__, command.__doc__ = name, summary
    return command


optimize = _designer("optimize", "Make every decision of a case at the least annual cost.")
layout = _designer("layout", "Lay out the pipes too: from well sites to a whole design.")


def stages(
    case: CaseFile, continuous: Continuous = False, as_json: Json = False, out: Out = None, force: Force = False
) -> None:
    """Compare building a main in stages with building it at once."""
    run_job(lambda progress: wellfield.stages(case, continuous=continuous, progress=progress), as_json, out, force)
