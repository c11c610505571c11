"""From a program to a checked design: the continuous optimum, its catalogue sizes, and a simulation of the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from wellfield.model.algebra import is_symbolic
from wellfield.model.costs import DIAMETER_BOUNDS
from wellfield.model.geometry import Point as Place
from wellfield.model.program import build_program, is_convex
from wellfield.model.states import MOST_CROSS_CONNECTIONS, must_survive
from wellfield.model.system import System, Variants
from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case, label
from wellfield.networks.errors import NoSolutionError, listing
from wellfield.networks.fields import span
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.nlp.ipopt import solve_whole
from wellfield.solvers.search.program.continuous import Found, best_on_routes
from wellfield.solvers.search.program.diagnosis import (
    LimitsUnmetError,
    binding_limits,
    check_given_limits,
    explain_failure,
)
from wellfield.solvers.search.program.first_guess import first_guess
from wellfield.solvers.search.program.restarts import other_optima
from wellfield.solvers.search.program.size_choices import SizeChoices
from wellfield.solvers.search.program.sizing import choose_sizes
from wellfield.solvers.search.program.solution import Splits, filled
from wellfield.solvers.search.program.splitting import split_sizes
from wellfield.solvers.simulation import mains
from wellfield.solvers.simulation.margins import broken_limits, margins_of
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.readiness import check_joined, check_priced
from wellfield.solvers.simulation.running import run

_CLOSED_GAP = 1e-6


@dataclass(frozen=True)
class Job:
    """How to design. A `rough` job is one of many inside a search, and takes the first good answer.

    An `estimate` needs only a cost, so it may count lines and cross-connections in fractions.
    """

    continuous: bool = False
    split: bool = False
    seed: int = 0
    budget: Budget = field(default_factory=Budget)
    rough: bool = False
    estimate: bool = False

    def roughly(self, estimate: bool = False) -> "Job":
        return replace(self, continuous=True, split=False, rough=True, estimate=estimate)

    def within(self, share: float) -> "Job":
        return replace(self, budget=self.budget.part(share))

    def dispensable(self, answered: bool = True) -> "Job":
        """Once there is an answer, a further trial may be given up, and need not say why it fails."""
        return replace(self, budget=self.budget.dispensable()) if answered else self


@dataclass(frozen=True)
class Design:
    """A finished case that has been simulated and meets its limits, and what is known of how good it is."""

    operation: Operation
    status: str
    lower_bound: float | None = None
    continuous_diameters: Mapping[tuple[str, str], float] = field(default_factory=dict)
    continuous_cost: float | None = None
    binding: list[dict[str, Any]] = field(default_factory=list)
    notes: tuple[str, ...] = ()

    @property
    def case(self) -> Case:
        return self.operation.system.case

    @property
    def cost(self) -> float:
        return float(self.operation.annual_cost["total"][0])

    def unproven(self) -> "Design":
        """As the outcome of a search that did not try everything."""
        return replace(self, status="locally_optimal" if self.status == "optimal" else self.status, lower_bound=None)


def with_two_periods(case: Case) -> Case:
    """A quicker case for estimates: the peak stays, and the other periods are levelled to their mean."""
    peak, rest = max(case.demand_profile, default=1.0), [f for f in case.demand_profile if f < max(case.demand_profile)]
    if not rest or any(isinstance(station.head, tuple) for station in case.stations):
        return case
    return case.model_copy(
        update={"demand_profile": tuple(f if f == peak else sum(rest) / len(rest) for f in case.demand_profile)}
    )


def program_of(
    case: Case, catalogue: bool = True, near: Mapping[str, Place] | None = None, throttle_curves: bool = False
) -> Workspace:
    system = System(case, near)
    check_joined(system)
    check_priced(system)
    mains.check_enough_lines(case)
    return build_program(system, first_guess(system), catalogue, throttle_curves)


def continuous_optimum(workspace: Workspace, job: Job) -> Found | None:
    """Its values are loaded into the model."""
    check_given_limits(workspace)
    found = best_on_routes(
        workspace,
        job.budget,
        partial(
            solve_whole,
            budget=job.budget,
            relax=job.estimate or bool(len(workspace.model.premium) and not job.continuous),
        ),
    )
    if not job.rough:
        found = other_optima(workspace, found, job.budget, job.seed, improve=not len(workspace.model.premium))
    if found:
        found.program.load(found.point.x)
    return found


def no_design(workspace: Workspace, job: Job) -> NoSolutionError:
    """Why there is none. Inside a search the reason is not worth the time."""
    if job.rough or job.budget.cutoff:
        return NoSolutionError("no feasible design was found")
    error = explain_failure(workspace)
    if isinstance(error, LimitsUnmetError) and any(must_survive(workspace.case, pipe) for pipe in workspace.case.pipes):
        return NoSolutionError(
            "\n".join([str(error), *mains.remedies(workspace.case, filled(workspace, catalogue=False))])
        )
    return error


def _checked(workspace: Workspace, catalogue: bool, splits: Splits | None = None) -> tuple[Operation, list[str]]:
    """The simulation of the design that the model holds, and the limits that it breaks."""
    operation = run(
        Variants(System(mains.with_fewest_cross_connections(workspace.case, filled(workspace, catalogue, splits))))
    )
    return operation, broken_limits(margins_of(operation), advisory=False) + mains.unreliable_mains(operation)


def _notes(workspace: Workspace, design: Case, lengths: Mapping[str, float]) -> list[str]:
    notes = []
    sized = [
        (pipe, built) for pipe, built in zip(workspace.case.pipes, design.pipes) if pipe.id in workspace.model.diameter
    ]
    if stuck := [pipe.id for pipe, built in sized if pipe.diameter is None and built.diameter in DIAMETER_BOUNDS]:
        notes.append(
            f"pipe {listing(stuck)}: no flow, energy price or limit settles the diameter, so it stands at its bound"
        )
    if short := [pipe.id for pipe, _ in sized if lengths[pipe.id] == 0]:
        notes.append(f"pipe {listing(short)}: has no length in this design, so its diameter is only nominal")
    for k in workspace.lines:
        pipe, count = workspace.case.pipes[k], span(design.pipes[k].cross_connections or 0)[0]
        if (
            count > MOST_CROSS_CONNECTIONS / 4
            and is_symbolic(workspace.cross_connections[k])
            and not pipe.cross_connection_cost
        ):
            notes.append(
                f"{label(pipe)}: has {count} cross-connections because they are free; give cross_connection_cost"
            )
    return notes


def finish(workspace: Workspace, found: Found, job: Job) -> Design:
    """Take the continuous optimum, which the model holds, on to a checked design."""
    model = workspace.model
    catalogue = not job.continuous and bool(len(model.premium) + len(model.riser_premium))
    tables = {"pipes": model.diameter, "risers": model.riser_diameter}
    diameters = {(table, name): variable.value for table, group in tables.items() for name, variable in group.items()}
    binding, smooth = [] if job.rough else binding_limits(found), found
    status, bound = "locally_optimal" if found.point.converged else "feasible", -np.inf
    # Whole numbers alone are worth an integer program too, where that makes it exact.
    if catalogue or (
        workspace.choices and not diameters and SizeChoices(workspace, found.program).is_exact(np.empty(0, dtype=int))
    ):
        sized = choose_sizes(workspace, found, job.budget.part(0.8) if job.split else job.budget, job.seed)
        if sized.found is None:
            if job.budget.spent and sized.bound < np.inf:
                raise NoSolutionError(
                    "the search was stopped before it had found catalogue sizes that meet the limits; give it more time"
                )
            choices = SizeChoices(workspace, found.program)
            found.program.load(choices.settle(found.point.x, choices.nearest(found.point.x)).x)
            verdict = (
                "no catalogue sizes meet the limits"
                if sized.bound == np.inf
                else "no catalogue sizes that meet the limits were found"
            )
            raise LimitsUnmetError(
                f"{verdict}, though continuous diameters do. With the nearest sizes:", _checked(workspace, True)[1]
            )
        found, bound, status = sized.found, sized.bound, "feasible"
        found.program.load(found.point.x)
    elif found.point.converged and is_convex(workspace) and not workspace.extended:
        bound = found.point.cost
    operation, broken = _checked(workspace, catalogue)
    if job.split and catalogue:
        halves, bound = (
            split_sizes(workspace, found, [smooth.point.x] * (smooth.program is found.program), job.budget),
            -np.inf,
        )
        if halves:
            found.program.load(halves[0])
            trial, trial_broken = _checked(workspace, True, halves[1])
            if not trial_broken and trial.annual_cost["total"][0] <= operation.annual_cost["total"][0] * (1 + 1e-9):
                operation, broken, bound = trial, [], halves[2]
    if broken:
        raise LimitsUnmetError(
            "no feasible design was found: when simulated, the solver's design breaks these limits:", broken
        )
    cost = float(operation.annual_cost["total"][0])
    lower_bound = (
        min(bound, cost) if np.isfinite(bound) and bound <= cost * (1 + 1e-4) and not workspace.extended else None
    )
    if lower_bound is not None and cost - lower_bound <= _CLOSED_GAP * abs(cost):
        status = "optimal"
    notes = _notes(workspace, operation.system.case, operation.system.geometry.lengths)
    return Design(
        operation, status, lower_bound, diameters, smooth.point.cost if catalogue else cost, binding, tuple(notes)
    )


def solved_program(case: Case, job: Job, near: Mapping[str, Place] | None = None) -> tuple[Workspace, Found]:
    workspace = program_of(case, not job.continuous, near)
    found = continuous_optimum(workspace, job)
    if not found and len(workspace.system.topology.may_throttle(with_curves=True)) > len(workspace.throttle):
        # Behind pumps on their curves a throttle also cuts the flow, so it is the last resort.
        workspace = program_of(case, not job.continuous, near, throttle_curves=True)
        found = continuous_optimum(workspace, job)
    if not found:
        raise no_design(workspace, job)
    return workspace, found


def design_network(case: Case, job: Job) -> Design:
    """Design a case whose wells, pumps and places in the plane are settled."""
    return finish(*solved_program(case, job), job)
