"""The one judge of a design: it is simulated in every state that it must bear. Nothing else admits a design."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from wellfield.model.capital import existing_lines
from wellfield.model.geometry import NO_LENGTH
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case
from wellfield.networks.conditions import NORMAL
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import span
from wellfield.solvers.operation.conditions import condition_results
from wellfield.solvers.operation.repairs import repairs_of
from wellfield.solvers.simulation.limits import margins_of, window_cautions
from wellfield.solvers.simulation.load_case_result import LoadCaseResult, Workload
from wellfield.solvers.simulation.margins import broken_limits, shortfall_of
from wellfield.solvers.simulation.operation import Operation, run
from wellfield.solvers.simulation.surge.event import POWER_CUT, Event
from wellfield.solvers.simulation.surge.state import Surged


@dataclass(frozen=True)
class Evaluation:
    """How a design runs over a normal day, and how it bears each state, that one first. `faults` are of no state.

    The `event` of a surge takes far longer to follow than the `steady_states`, so that is done when it is first asked for.
    """

    operation: Operation
    steady_states: list[LoadCaseResult]
    faults: list[str]
    event: Event | None = None

    @cached_property
    def surge(self) -> Surged | None:
        return Surged(self.operation, self.event) if self.event else None

    @property
    def states(self) -> list[LoadCaseResult]:
        return [*self.steady_states, *([self.surge.state] if self.surge else [])]

    @property
    def steady_violations(self) -> list[str]:
        return [*self.faults, *(words for state in self.steady_states for words in state.violations)]

    @property
    def violations(self) -> list[str]:
        return [*self.steady_violations, *(self.surge.state.violations if self.surge else ())]

    @property
    def cost(self) -> float:
        return float(self.operation.annual_cost["total"][0])


def sizes_ordered(system: System, pipe: Pipe) -> Iterator[tuple[str | None, float, float | None]]:
    """The material, bore and class of each size of which a pipe of a given diameter needs some to be laid."""
    is_laid = span(pipe.lines)[0] > existing_lines(pipe) and system.geometry.lengths[pipe.id] > NO_LENGTH
    if isinstance(pipe.diameter, float) and is_laid:
        for bore in [pipe.diameter, *([pipe.split.diameter] if pipe.split else [])]:
            size = system.prices[pipe.material].size_at(bore, pipe.max_pressure) if pipe.material else None
            yield (pipe.material, size.diameter, size.max_pressure) if size else (pipe.material, bore, None)


def _too_many_sizes(system: System) -> list[str]:
    most = system.case.limits.max_sizes
    count = len({size for pipe in system.case.pipes for size in sizes_ordered(system, pipe)}) if most else 0
    return [f"the new pipes have {count} sizes, more than max_sizes ({most})"] if most and count > most else []


def normal_running(operation: Operation) -> LoadCaseResult:
    margins, cautions = margins_of(operation), broken_limits(window_cautions(operation))
    violations = broken_limits(margins, advisory=False)
    return LoadCaseResult(
        NORMAL, margins, 0, violations, cautions, shortfall_of(margins), Workload.of(operation).column(0)
    )


def evaluate_operation(operation: Operation) -> Evaluation:
    states = [normal_running(operation), *repairs_of(operation), *condition_results(operation)]
    return Evaluation(
        operation, states, _too_many_sizes(operation.system), POWER_CUT if operation.system.case.surge else None
    )


def evaluate(design: Case) -> Evaluation:
    """For a case with every decision filled in, those of its normal running too."""
    return evaluate_operation(run(Variants(System(design))))
