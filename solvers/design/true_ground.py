"""The final places of the nodes that move, by successive linearisation of the terrain in a shrinking trust region.

The program moves each node over a tangent plane. So it is built and solved again, ever nearer to where the nodes have
got to, and at last with the nodes fixed. The sizes stay as they were picked.
"""

from dataclasses import replace

import numpy as np
from pyomo.core import value

from wellfield.model.geometry import Geometry
from wellfield.model.workspace import Workspace
from wellfield.solvers.design.candidates import Places
from wellfield.solvers.design.program.continuous import SitedPoint, compile_at, start_as_solved, tighten
from wellfield.solvers.design.program.size_choices import SizeChoices
from wellfield.solvers.design.program.sizing import choose_sizes, repaired_sizes
from wellfield.solvers.design.relaxation import Relaxation

# Each correction has its trust region, as a share of a step, and a margin to the limits, in metres or L/s. On a crease
# of the terrain some error always remains, so the last one keeps a margin. In a large program they all do.
_MARGIN = 0.01
_CORRECTIONS = ((1 / 4, 0.0), (1 / 30, 0.0), (1 / 30, _MARGIN))
_GROUND_TOLERANCE = 1e-3  # m by which the program's ground may be off before the places are fixed.


class _Corrections:
    """`workspace` and `found` are the last program that was feasible, and its solution. It has kept a `margin`."""

    def __init__(self, relaxation: Relaxation, sized: SitedPoint) -> None:
        self.relaxation, self.budget, self.siting = relaxation, relaxation.job.budget, sized.siting
        self.workspace, self.found, self.margin = relaxation.workspace, sized, 0.0
        self.picks: np.ndarray | None = None
        if relaxation.has_catalogue:
            self.picks = SizeChoices(self.workspace, sized.program).nearest(sized.point.x)

    def places(self) -> Places:
        self.found.program.load(self.found.point.x)
        return self.relaxation.regions.solved(self.workspace)

    def is_on_the_ground(self, places: Places) -> bool:
        ground = Geometry(self.relaxation.case, places).ground
        error = max(abs(value(self.workspace.ground[name]) - ground[name]) for name in places)
        return error < _GROUND_TOLERANCE + self.margin

    def _solve(self, workspace: Workspace, margin: float = 0.0) -> SitedPoint:
        """Another program of the candidate, with the same sizes. A large one starts from the last solution."""
        is_large = self.relaxation.is_large
        if is_large:
            start_as_solved(workspace, self.workspace)
        program = compile_at(workspace, self.siting)
        if margin:
            tighten(workspace, program, margin)
        if self.picks is None:
            point = self.relaxation.solve_program(workspace, program)
        else:
            point = SizeChoices(workspace, program).solve_with_picks(program.start, self.picks, self.budget, is_large)
        return SitedPoint(program, point, self.siting, [])

    def correct(self, places: Places, share: float, margin: float) -> bool:
        """Linearise about these places, and solve within a share of a step. Returns whether that was feasible."""
        nearer = self.relaxation.program_near(places, share * self.relaxation.candidate.reach)
        found = self._solve(nearer, margin)
        if found.point.feasible:
            self.workspace, self.found, self.margin = nearer, found, margin
        return found.point.feasible

    def fixed_at(self, places: Places) -> tuple[Workspace, SitedPoint]:
        fixed = self.relaxation.program_near(places, 0.0)
        return fixed, self._solve(fixed)

    def passes_as_it_stands(self) -> bool:
        """Where many limits bind at once, fixed places leave the solver no room, though the design is sound."""
        if self.relaxation.is_large and not self.margin:
            return False  # Not worth a simulation.
        return not self.relaxation.evaluate_at(self.workspace, self.found).steady_violations


def _resized(relaxation: Relaxation, fixed: Workspace, infeasible: SitedPoint) -> SitedPoint | None:
    """For places at which the sizes picked just fail: those sizes repaired, or else new ones."""
    budget = relaxation.job.budget
    if relaxation.has_catalogue and (point := repaired_sizes(fixed, infeasible, budget)):
        return replace(infeasible, point=point)
    found = relaxation.continuous_optimum(fixed)
    if not found.point.feasible:
        return None
    return choose_sizes(fixed, found, budget).found if relaxation.has_catalogue else found


def on_true_ground(relaxation: Relaxation, sized: SitedPoint) -> tuple[Workspace, SitedPoint]:
    """The last of the programs, and its solution."""
    last = _Corrections(relaxation, sized)
    for share, margin in _CORRECTIONS:
        places = last.places()
        if last.is_on_the_ground(places):
            fixed, found = last.fixed_at(places)
            if found.point.feasible:
                return fixed, found
            if last.passes_as_it_stands():
                return last.workspace, last.found
        is_feasible = last.correct(places, share, _MARGIN if relaxation.is_large else margin)
        if relaxation.is_large and not is_feasible:
            break  # A shorter step would fail too.

    fixed, found = last.fixed_at(last.places())
    if found.point.feasible:
        return fixed, found
    if not last.passes_as_it_stands() and (resized := _resized(relaxation, fixed, found)):
        return fixed, resized
    return last.workspace, last.found
