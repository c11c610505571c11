"""Evaluating a design: it is simulated in each of its load cases. Nothing else admits a design."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wellfield.model.capital import existing_lines
from wellfield.model.geometry import NO_LENGTH
from wellfield.model.limits import MAX_SIZES
from wellfield.model.load_cases import NORMAL_RUNNING, LoadCase, load_cases
from wellfield.model.system import System, Variants
from wellfield.model.under_load import case_under, with_outages
from wellfield.model.violations import Violation
from wellfield.networks.case import Case
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import span
from wellfield.solvers.operation.contingencies import contingency_results, system_as_run
from wellfield.solvers.operation.repairs import repair_results
from wellfield.solvers.simulation.limits import margins_of, usual_window_over_day
from wellfield.solvers.simulation.load_case_result import LoadCaseResult, Workload
from wellfield.solvers.simulation.margins import shortfall_of, violations_in
from wellfield.solvers.simulation.operation import Operation, run
from wellfield.solvers.simulation.surge.water_hammer import WaterHammer


def _without_adjustment(normal: Operation, load_case: LoadCase) -> Operation:
    """Under a load case's loads and outages, at the settings of normal running."""
    if not load_case.differs_from_normal:
        return normal
    loaded = System(case_under(normal.system.case, load_case), normal.system.geometry, load_case.loads)
    return run(with_outages(Variants(loaded), [load_case]))


@dataclass(frozen=True)
class Evaluation:
    """How a design runs over a normal day, and its result in each load case; normal running comes first.

    A transient takes far longer to simulate than all the `steady` load cases, so that waits until it is asked for.
    """

    operation: Operation
    steady: list[LoadCaseResult]
    hardware_violations: list[Violation]
    transient_cases: Sequence[LoadCase] = ()

    def _start_of(self, load_case: LoadCase) -> Operation:
        if load_case.is_adjustable:
            return run(Variants(system_as_run(self.operation, load_case)))
        return _without_adjustment(self.operation, load_case)

    @cached_property
    def transients(self) -> list[WaterHammer]:
        return [WaterHammer(self._start_of(each), each) for each in self.transient_cases]

    @property
    def water_hammer(self) -> WaterHammer | None:
        """The first transient, which the report shows."""
        return self.transients[0] if self.transients else None

    @property
    def results(self) -> list[LoadCaseResult]:
        return [*self.steady, *(each.result for each in self.transients)]

    @property
    def steady_violations(self) -> list[Violation]:
        return [*self.hardware_violations, *(each for result in self.steady for each in result.violations)]

    @property
    def transient_violations(self) -> list[Violation]:
        return [each for transient in self.transients for each in transient.result.violations]

    @property
    def violations(self) -> list[Violation]:
        return [*self.steady_violations, *self.transient_violations]

    @cached_property
    def annual_cost(self) -> dict[str, float]:
        """The total and its parts. A load case with a weight takes that share of the year's energy from normal running."""
        parts = {name: float(cost[0]) for name, cost in self.operation.annual_cost.items()}
        more = sum(each.load_case.weight * (each.energy_cost - parts["energy"]) for each in self.steady[1:])
        return parts | {"total": parts["total"] + more, "energy": parts["energy"] + more}

    @property
    def cost(self) -> float:
        return self.annual_cost["total"]


def sizes_ordered(system: System, pipe: Pipe) -> Iterator[tuple[str | None, float, float | None]]:
    """The material, bore and class of each size of which a pipe of a given diameter needs some to be laid."""
    is_laid = span(pipe.lines)[0] > existing_lines(pipe) and system.geometry.lengths[pipe.id] > NO_LENGTH
    if isinstance(pipe.diameter, float) and is_laid:
        bores = [pipe.diameter, pipe.split.diameter] if pipe.split else [pipe.diameter]
        for bore in bores:
            size = system.prices[pipe.material].size_at(bore, pipe.max_pressure) if pipe.material else None
            yield (pipe.material, size.diameter, size.max_pressure) if size else (pipe.material, bore, None)


def _too_many_sizes(system: System) -> list[Violation]:
    most = system.case.limits.max_sizes
    if not most:
        return []
    count = len({size for pipe in system.case.pipes for size in sizes_ordered(system, pipe)})
    return [Violation(MAX_SIZES, None, count, most)] if count > most else []


def _result_of(operation: Operation, load_case: LoadCase) -> LoadCaseResult:
    margins, workload = margins_of(operation), Workload.of(operation).column(0)
    violations = violations_in(margins, 0, load_case, advisory=False)
    advisories = violations_in(usual_window_over_day(operation), 0, load_case)
    shortfall, energy_cost = shortfall_of(margins), float(operation.energy_cost[0])
    return LoadCaseResult(load_case, margins, 0, violations, advisories, shortfall, workload, energy_cost=energy_cost)


def normal_result(operation: Operation) -> LoadCaseResult:
    """A design that is run in one contingency has that as its normal running, which the messages need not name."""
    run_in = operation.system.load_case
    load_case = replace(run_in, id=NORMAL_RUNNING.id, when="") if run_in.is_adjustable else NORMAL_RUNNING
    return _result_of(operation, load_case)


def steady_results(normal: Operation, cases: Sequence[LoadCase]) -> list[LoadCaseResult]:
    """For those of the load cases that are neither normal running nor transients."""
    repairs = [each for each in cases if each.repair]
    others = [each for each in cases if not each.repair and not each.disturbance and each.id != NORMAL_RUNNING.id]
    adjusted = contingency_results(normal, [each for each in others if each.is_adjustable])
    unadjusted = [_result_of(_without_adjustment(normal, each), each) for each in others if not each.is_adjustable]
    return [*repair_results(normal, repairs), *adjusted, *unadjusted]


def evaluate_operation(normal: Operation, cases: Sequence[LoadCase] | None = None) -> Evaluation:
    """In normal running and in these load cases; by default, in all that its case asks for."""
    if cases is None:
        cases = load_cases(normal.system.case)
        if normal.system.load_case.is_adjustable:  # It is run in one contingency already.
            cases = [each for each in cases if each.disturbance]
    steady = [normal_result(normal), *steady_results(normal, cases)]
    return Evaluation(normal, steady, _too_many_sizes(normal.system), [each for each in cases if each.disturbance])


def evaluate(design: Case, cases: Sequence[LoadCase] | None = None) -> Evaluation:
    """For a case with every decision filled in, those of its normal running too."""
    return evaluate_operation(run(Variants(System(design))), cases)
