"""The slow check for water hammer: successive linearisation.

Each round simulates the transient, puts its linearisation into the program, solves that, and simulates again.
The nodes stay where they are. Sizes, classes, lines, air vessels and towers' heights change.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from wellfield.model.geometry import slides
from wellfield.model.limits import TRANSIENT_LIMITS
from wellfield.model.violations import Violation
from wellfield.networks.case import Case, changed, kind_of
from wellfield.networks.checks.equipment import pumping_of
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.schema.fields import Range, span
from wellfield.solvers.design.checks.check import Repaired, SlowCheck
from wellfield.solvers.design.program.solution import no_changes, placed
from wellfield.solvers.design.relaxation import Relaxation, Solution
from wellfield.solvers.design.rounding import round_to_catalogue
from wellfield.solvers.operation.evaluation import Evaluation, evaluate
from wellfield.solvers.simulation.surge.slopes import linearise_surge
from wellfield.solvers.simulation.surge.vessels import air_by_energy, least_air

# After so many designs in a row that fail, the share of its envelope's width that each pressure keeps from its limit.
_SAFETY_MARGINS = (0.0, 0.002, 0.01, 0.02, 0.04, 0.08, 0.15)
_MOST_ROUNDS = 14
_WORTH_A_ROUND, _WORTH_A_LONG_ROUND = 2e-4, 4e-3  # Of the cost; the latter in a large program.
_ROUND_SAVES = 0.2  # About this share of what water hammer adds to the cost, at best, once a design passes.
_FIRST_SWINGS = 0.3, 0.1  # The first air vessels keep the swing to about this share of the absolute pressure.
_FIRST_SHRINK = 3.0  # The factor by which a vessel may shrink in one round, until a design fails.
_LITRES = 3  # Decimals of a m³ to which a vessel's air is given.
_LITTLE = 0.005  # Where water hammer adds less than this share to the cost, no other start is tried.
_ROUNDS_AHEAD = 3  # A start is given up if so many more savings like its last would not make it the best.
# Where even the linearisation leaves a violation, a round must bring the shortfall under this share of the last.
_PROGRESS = 0.8


def _where_it_stands(solution: Solution) -> Case:
    """The relaxation's case, with its places as in the design."""
    relaxation, geometry = solution.relaxation, solution.evaluation.operation.system.geometry
    case = placed(relaxation.case, {name: geometry.places[name] for name in relaxation.regions.of})
    return changed(
        case,
        reservoirs={tank.id: {"position": geometry.positions[tank.id]} for tank in filter(slides, case.reservoirs)},
    )


def _with_air(design: Case, air: Mapping[int, float]) -> Case:
    units, changes = pumping_of(design), no_changes()
    for row, volume in air.items():
        changes[f"{kind_of(units[row])}s"][units[row].id] = {"air_vessel": volume}
    return changed(design, **changes)


def _shortfall(evaluation: Evaluation) -> float:
    if evaluation.steady_violations or not evaluation.water_hammer:
        return np.inf
    return evaluation.water_hammer.result.shortfall


def _better(*designs: Solution) -> Solution:
    return min(designs, key=lambda solution: (_shortfall(solution.evaluation), solution.evaluation.cost))


def _is_beyond_repair(solution: Solution) -> bool:
    """Whether even the linearisation that led to it leaves a violation."""
    return bool(solution.repaired_by and solution.repaired_by.predicts_violation)


class _Repair:
    """Of one design, the `first`. `programs` counts those that have been solved."""

    def __init__(self, solution: Solution, cutoff: float) -> None:
        self.is_large = solution.relaxation.is_large
        self.worth = _WORTH_A_LONG_ROUND if self.is_large else _WORTH_A_ROUND
        self.first, self.cutoff, self.programs = solution, cutoff, 0
        self.case, self.job = _where_it_stands(solution), replace(solution.relaxation.job, explain=False, split=False)
        workspace = solution.relaxation.workspace
        sized = [k for k in workspace.unit_cost if k < workspace.system.pipes.stop]
        self.pipes = {*sized, *(k for k in workspace.lines if isinstance(workspace.case.pipes[k].lines, Range))}
        self.towers = set(workspace.level)
        units = enumerate(pumping_of(self.case))
        self.vessels = {row: span(unit.air_vessel) for row, unit in units if isinstance(unit.air_vessel, Range)}

    def _with_vessels(self, swing: float) -> Solution:
        """The first design with air vessels alone: the least that seem enough, or else generous ones."""
        evaluation = self.first.evaluation
        assert evaluation.water_hammer
        air = air_by_energy(evaluation.water_hammer, self.vessels, swing)
        if swing == _FIRST_SWINGS[0]:
            air = least_air(evaluation.water_hammer, air, self.vessels)
        air = {row: float(np.clip(round(volume, _LITRES), *self.vessels[row])) for row, volume in air.items()}
        with_air = evaluate(_with_air(evaluation.operation.system.case, air))
        return replace(
            self.first,
            evaluation=replace(with_air, hardware_violations=evaluation.hardware_violations),
            repaired_by=self.first.relaxation,
        )

    def _promises_little(self, evaluation: Evaluation) -> bool:
        """Of a design that passes."""
        return _ROUND_SAVES * (evaluation.cost - self.first.evaluation.cost) < self.worth * evaluation.cost

    def _next(
        self, evaluation: Evaluation, vessels: list[int], safety_margin: float, shrink: float, split: bool = False
    ) -> Solution | None:
        """One round, from the linearisation about this design."""
        assert evaluation.water_hammer
        self.programs += 1
        linearisation = linearise_surge(
            evaluation.water_hammer, self.pipes, vessels, self.towers, safety_margin, shrink
        )
        candidate = replace(self.first.relaxation.candidate, places=(), reach=0.0).refined(linearisation=linearisation)
        try:
            relaxation = Relaxation(self.case, candidate, replace(self.job, split=split))
            solution = round_to_catalogue(relaxation) if relaxation.is_feasible else None
        except NoSolutionError:
            return None
        if solution is None:
            return None
        return replace(solution, relaxation=self.first.relaxation, point=None, repaired_by=relaxation)

    @property
    def _is_out_of_time(self) -> bool:
        """The clock cannot cut short the way to a first design."""
        return self.job.budget.spent and (self.job.budget.answered or self.cutoff < np.inf)

    def _is_worth_bettering(self, evaluation: Evaluation, cost_before: float) -> bool:
        """Of a design that passes."""
        within_reach = evaluation.cost - _ROUNDS_AHEAD * (cost_before - evaluation.cost)
        return not (self._promises_little(evaluation) or within_reach > self.cutoff)

    def _is_worth_repairing(self, solution: Solution, before: Evaluation, failures: int) -> bool:
        """Of a design that fails, and is the last of so many in a row."""
        gains_little = _shortfall(solution.evaluation) > _PROGRESS * _shortfall(before)
        is_stuck = _is_beyond_repair(solution) and gains_little and (failures > 1 or self.is_large)
        return not (is_stuck or failures == len(_SAFETY_MARGINS) or solution.evaluation.cost > self.cutoff)

    def _rounds(self, evaluation: Evaluation, vessels: list[int]) -> Iterator[Solution]:
        """Until a design passes and the next promises little, or ever larger safety margins have not helped.

        After a design that fails no vessel shrinks, and once one passes again they shrink by less.
        """
        failures, shrink = 0, _FIRST_SHRINK
        cost = evaluation.cost if self.is_large and not evaluation.violations else np.inf
        for _ in range(_MOST_ROUNDS):
            if self._is_out_of_time:
                return
            self.job.budget.tell(f"sizing for water hammer, round {self.programs + 1}")
            solution = self._next(evaluation, vessels, _SAFETY_MARGINS[failures], 1.0 if failures else shrink)
            if not solution or solution.evaluation.steady_violations:
                return
            if solution.evaluation.cost > cost * (1 - self.worth):
                return
            yield solution
            before, evaluation = evaluation, solution.evaluation
            if evaluation.violations:
                failures += 1
                if not self._is_worth_repairing(solution, before, failures):
                    return
            else:
                if not self._is_worth_bettering(evaluation, cost):
                    return
                if failures:
                    shrink **= 0.5
                cost, failures = evaluation.cost, 0

    def _from_start(self, swing: float | None) -> Iterator[Solution]:
        """A start, with vessels for this swing or with none, and the designs that its rounds lead to."""
        start = self._with_vessels(swing) if swing else self.first
        yield start
        if start.evaluation.violations or not self._promises_little(start.evaluation):
            yield from self._rounds(start.evaluation, list(self.vessels) if swing else [])

    def best(self) -> Solution:
        """The cheapest that passes, or else the closest: from small vessels, from large ones, and with none.

        A large program stops at the first start that leads to a design, or that is beyond repair.
        """
        best = self.first
        swings = [*_FIRST_SWINGS, None] if self.vessels else [None]
        for swing in swings:
            adds_little = best.evaluation.cost < (1 + _LITTLE) * self.first.evaluation.cost
            if (self.is_large or adds_little) and not best.evaluation.violations:
                break
            for solution in self._from_start(swing):
                best = _better(best, solution)
                if not best.evaluation.violations:
                    self.cutoff = min(self.cutoff, best.evaluation.cost)
            if self.is_large and _is_beyond_repair(best):
                break
        if self.first.relaxation.job.split and not best.evaluation.violations:
            return self._split(best, list(self.vessels))
        return best

    def _split(self, whole: Solution, vessels: list[int]) -> Solution:
        """With two sizes in some pipes, if that passes too."""
        for safety_margin in _SAFETY_MARGINS[1:4]:
            split = self._next(whole.evaluation, vessels, safety_margin, 1.0, split=True)
            if split and not split.evaluation.violations:
                return _better(whole, split)
        return whole


class WaterHammerCheck(SlowCheck):
    name, limits = "water hammer", TRANSIENT_LIMITS
    remedies = (
        "against water hammer, allow an air_vessel or a larger one at the pumps, such as {min: 0, max: 10} with "
        "air_vessel_cost; give the pumps' inertia and rpm; or offer stronger or wider sizes"
    )

    def violations(self, evaluation: Evaluation) -> list[Violation]:
        return evaluation.transient_violations

    def repair(self, solution: Solution, cutoff: float) -> Repaired:
        repair = _Repair(solution, cutoff)
        best = repair.best()
        return Repaired(best, repair.programs)
