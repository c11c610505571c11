"""The commands that make decisions about what to build."""

from wellfield.commands.arguments import Progress, loaded_case, number_of, with_input
from wellfield.networks.case import Case
from wellfield.networks.errors import InputError
from wellfield.networks.loading import Source
from wellfield.networks.schema.fields import Quantity
from wellfield.solvers.design.job import Job
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.results.result import Result


def _job(case: Case, continuous: bool, split: bool, seed: int, effort: float, budget: Budget) -> Job:
    if continuous and split:
        raise InputError("split chooses among catalogue sizes, so it cannot go with continuous")
    seed = number_of("seed", seed, Quantity(least=0, most=2**32, whole=True), case)
    effort = number_of("effort", effort, Quantity(above=0, most=1e6), case)
    return Job(continuous, split, seed, budget, effort=effort, bounded=True)


def optimize(
    case: Source,
    *,
    continuous: bool = False,
    split: bool = False,
    time_limit: float | None = None,
    year: float | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress = None,
) -> Result:
    """Make every decision of a case at the least annual cost.

    Pipes get catalogue sizes where their material has them, unless `continuous`; with `split`, up to two sizes each.
    `effort` multiplies the number of designs that the search may try; more never raises the cost. At the time
    limit, in seconds, or on Ctrl-C, the best design so far is returned. `case` is a path, a dict with the keys of a
    case file, or a `Case`. `year` is how many years the wells have aged. The same `seed` gives the same design.
    `time_limit` counts from the call. `progress` is called with a line of text now and then.

        result = wellfield.optimize(wellfield.example("three-wells"))
        print(result.annual_cost["total"], result.pipes["diameter_mm"])
    """
    with Budget(time_limit, progress).catching_interrupt() as budget, loaded_case(case, year) as loaded:
        from wellfield.solvers.design.loop import optimize_case
        from wellfield.solvers.results.designs import design_result

        job = _job(loaded, continuous, split, seed, effort, budget)
        return with_input(case, design_result("optimize", loaded, optimize_case(loaded, job)))


def layout(
    case: Source,
    *,
    continuous: bool = False,
    split: bool = False,
    time_limit: float | None = None,
    year: float | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: Progress = None,
) -> Result:
    """As `optimize`, and also lay the pipes that join wells, reservoirs and consumers. The same seed gives the same design.

    `case` is a path, a dict with the keys of a case file, or a `Case`. `continuous`, `split`, `effort`, `seed`,
    `progress`, `time_limit` in seconds and `year` are as there.

        result = wellfield.layout(wellfield.example("six-wells"), time_limit=20)
        print(result.pipes[["from", "to", "length_m"]], result.baselines)
    """
    with Budget(time_limit, progress).catching_interrupt() as budget, loaded_case(case, year) as loaded:
        from wellfield.solvers.design.loop import lay_out
        from wellfield.solvers.results.designs import layout_result

        job = _job(loaded, continuous, split, seed, effort, budget)
        return with_input(case, layout_result(loaded, lay_out(loaded, job)))


def stages(case: Source, *, continuous: bool = False, progress: Progress = None) -> Result:
    """Compare, at present value, laying a main's lines at different dates with laying them at once.

    `case` is a path, a dict with the keys of a case file, or a `Case`. It needs `staging`. With `continuous`, diameters
    are not catalogue sizes. `progress` is called with a line of text now and then.

        result = wellfield.stages(wellfield.example("growing-town"))
        print(result.best_variant, result.variants["present_value"])
    """
    from wellfield.scenarios.staging import stages_result

    with loaded_case(case) as loaded:
        return with_input(case, stages_result(loaded, Job(continuous, budget=Budget(None, progress))))
