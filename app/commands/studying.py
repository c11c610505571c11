"""The commands that learn from tests and from variants."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wellfield.commands.arguments import Progress, with_input
from wellfield.files import save
from wellfield.networks.errors import InputError
from wellfield.networks.files.saving import check_folder
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.results.result import Result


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
    return with_input(tests.get("file") if isinstance(tests, Mapping) else tests, result)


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
    result = with_input(source, study_result(plan, case, workers, scheduler, journal, Budget(None, progress).tell))
    if folder:
        save(result, folder, force=force)
        journal.clear()
    return result
