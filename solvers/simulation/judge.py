"""The one judge of a design: it is simulated in every state that it must bear. Nothing else admits a design."""

from collections.abc import Iterator
from dataclasses import dataclass

from wellfield.model.capital import existing_lines
from wellfield.model.geometry import NO_LENGTH
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case
from wellfield.networks.conditions import NORMAL
from wellfield.networks.elements import Pipe
from wellfield.networks.fields import span
from wellfield.solvers.simulation.borne import Borne, Workload
from wellfield.solvers.simulation.conditions import conditions_borne
from wellfield.solvers.simulation.limits import margins_of, window_cautions
from wellfield.solvers.simulation.margins import broken_limits, shortfall_of
from wellfield.solvers.simulation.operation import Operation, run
from wellfield.solvers.simulation.repairs import repairs_of


@dataclass(frozen=True)
class Verdict:
    """How a design runs over a normal day, and how it bears each state, that one first. `faults` are of no state."""

    operation: Operation
    states: list[Borne]
    faults: list[str]

    @property
    def breaches(self) -> list[str]:
        return [*self.faults, *(words for state in self.states for words in state.breaches)]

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


def normal_running(operation: Operation) -> Borne:
    margins, cautions = margins_of(operation), broken_limits(window_cautions(operation))
    breaches = broken_limits(margins, advisory=False)
    return Borne(NORMAL, margins, 0, breaches, cautions, shortfall_of(margins), Workload.of(operation).column(0))


def verdict_on(operation: Operation) -> Verdict:
    states = [normal_running(operation), *repairs_of(operation), *conditions_borne(operation)]
    return Verdict(operation, states, _too_many_sizes(operation.system))


def judge(design: Case) -> Verdict:
    """For a case with every decision filled in, those of its normal running too."""
    return verdict_on(run(Variants(System(design))))
