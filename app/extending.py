"""The Pyomo model of a case, for users to add to, and the solver for it or for any other smooth model."""

from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.geometry import moves
from wellfield.networks.case import Case, label, nodes_of
from wellfield.networks.checks.equipment import candidates_of, pumping_of
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.loading import Source, load
from wellfield.networks.schema.fields import Range
from wellfield.networks.schema.settings import DECIDE
from wellfield.solvers.design.job import Job
from wellfield.solvers.design.loop import optimize_case
from wellfield.solvers.design.places import Regions
from wellfield.solvers.design.relaxation import program_of
from wellfield.solvers.nlp.branching import solve_whole
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.compiled import Compiled
from wellfield.solvers.nlp.components import check_components
from wellfield.solvers.results.designs import design_result
from wellfield.solvers.results.result import Result


def _decided_by_search(case: Case) -> list[str]:
    """The decisions of a case that are no variables of its nonlinear program."""
    searched = [f"{label(each)}: candidate" for each in candidates_of(case)]
    searched += [f"{label(unit)}: pump" for unit in pumping_of(case) if isinstance(unit.pump, tuple)]
    searched += [f"{label(station)}: count" for station in case.stations if isinstance(station.count, Range)]
    if case.pumping_profile == DECIDE:
        searched.append("pumping_profile")
    if case.surge:
        searched.append("surge")
    if case.layout.round_hills:
        searched.append("layout.round_hills")
    if case.terrain or case.layout.forbidden or case.layout.prices_ground:
        moving = [node for node in nodes_of(case) if moves(node)]
        searched += [f"{label(node)}: a place among terrain, zones or forbidden areas" for node in moving]
    return searched


def build_model(case: Source) -> Any:
    """The case's nonlinear program as a Pyomo `ConcreteModel`, in SI. Add constraints to it, and pass it to `solve`.

    `case` is a path, a dict with the keys of a case file, or a `Case`.

        model = wellfield.build_model(wellfield.example("three-wells"))
        model.diameter["P1"].setlb(0.2)
    """
    loaded = load(case)
    if searched := _decided_by_search(loaded):
        raise InputError(
            f"{what}: is decided by a search around the program; decide it first, as optimize does" for what in searched
        )
    workspace = program_of(loaded, Job(), Regions(loaded).spread(np.random.default_rng(0)))
    workspace.extended = True
    return workspace.model


def solve(
    model: Any, *, continuous: bool = False, split: bool = False, time_limit: float | None = None, seed: int = 0
) -> Result:
    """Solve a smooth Pyomo model with IPOPT, and leave the solution in its variables.

    For a model from `build_model`, the options and the result are those of `optimize`. For any other, the result holds
    the `objective` and a table of `variables`. `model` is in SI. `continuous`, `split` and `seed` are as in `optimize`,
    and `time_limit` is in seconds.

        result = wellfield.solve(wellfield.build_model(wellfield.example("three-wells")))
    """
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"solve takes a Pyomo model, not a {type(model).__name__}; for a case, use optimize")
    if continuous and split:
        raise InputError("split chooses among catalogue sizes, so it cannot go with continuous")
    check_components(model)
    with Budget(time_limit).catching_interrupt() as budget:
        if workspace := getattr(model, "workspace", None):
            design = optimize_case(workspace.case, Job(continuous, split, seed, budget, bounded=True), workspace)
            return design_result("optimize", workspace.case, design)
        program = Compiled(model)
        point = solve_whole(program, budget)
    if not point.feasible:
        raise NoSolutionError(
            "no feasible point was found; the constraints may conflict, or other starting values may help"
        )
    if not point.converged and not budget.spent:
        raise NoSolutionError("IPOPT did not converge; the model may be unbounded, or not smooth")
    program.load(point.x)
    variables = pd.DataFrame(
        {"value": point.x}, index=pd.Index([variable.name for variable in program.variables], name="id")
    )
    return Result(
        "solve",
        "locally_optimal" if point.converged else "feasible",
        [],
        {"objective": program.sign * point.cost},
        {"variables": variables},
    )
