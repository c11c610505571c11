"""A relaxation's continuous design, simulated so that the lazy checks can refine its program before it is sized."""

from collections.abc import Collection
from typing import NamedTuple

from wellfield.model.load_cases import contingencies, has_contingencies
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, changed
from wellfield.networks.errors import NoSolutionError
from wellfield.solvers.design.program.solution import filled
from wellfield.solvers.design.relaxation import Relaxation
from wellfield.solvers.operation.contingencies import contingency_results
from wellfield.solvers.operation.evaluation import normal_result
from wellfield.solvers.simulation.load_case_result import LoadCaseResult
from wellfield.solvers.simulation.operation import run


class Preview(NamedTuple):
    """A continuous design, simulated as if the pumps on its `open_risers` could hang at any depth.

    Its `results` are those of normal running, and then of the contingencies that may have something to tell.
    """

    design: Case
    open_risers: set[str]
    results: list[LoadCaseResult]


def _hanging_freely(design: Case, wells: Collection[str]) -> Case:
    """The design without the limit that these wells' risers set. Their screens and bottoms still limit the level."""
    changes: dict[str, dict[str, float | None]] = {}
    for well in design.wells:
        if well.id not in wells:
            continue
        changes[well.id] = {"submergence": None}
        for key in ("screen_depth", "total_depth"):
            if depth := getattr(well, key):
                changes[well.id][key] = depth - (well.submergence or 0.0)
    return changed(design, wells=changes)


def preview_of(relaxation: Relaxation) -> Preview | None:
    """None where there are no contingencies, or the program cannot be built again with them."""
    workspace, found = relaxation.workspace, relaxation.found
    if not has_contingencies(relaxation.case) or workspace.extended:
        return None
    found.program.load(found.point.x)
    design, open_risers = filled(workspace, catalogue=False), set(workspace.model.riser_length)
    try:
        normal = run(Variants(System(_hanging_freely(design, open_risers))))
    except NoSolutionError:
        return None
    held = dict(relaxation.candidate.refinements.load_cases)
    others = [each for each in contingencies(design) if open_risers or each.id not in held]
    return Preview(design, open_risers, [normal_result(normal), *contingency_results(normal, others)])
