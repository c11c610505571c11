"""The one judge of a design: it is simulated in every state that it must bear. Nothing else admits a design."""

from collections.abc import Iterator
from dataclasses import dataclass

from wellfield.model.states import states_of
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case, label
from wellfield.solvers.simulation.margins import broken_limits, margins_of
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.running import run
from wellfield.solvers.simulation.supply import Supply, with_outages

_SHARE_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Verdict:
    """How a design runs over the day, and each limit that it breaks in any state, in words."""

    operation: Operation
    breaches: list[str]

    @property
    def cost(self) -> float:
        return float(self.operation.annual_cost["total"][0])


def failed_repairs(normal: Operation) -> Iterator[str]:
    """The states with part of a main out in which too little is delivered."""
    case = normal.system.case
    if case.reliability is None:
        return
    need, supply = case.reliability.emergency_supply, Supply(normal)
    for state in states_of(normal.system):
        if state.outage and supply.demand:
            failed = with_outages(normal.variants, [state.outage])
            if not supply.surely_gives(failed, need)[0]:
                share = float(supply.under(failed).supply[0]) / supply.demand
                if not share >= need - _SHARE_TOLERANCE:
                    main = label(case.pipes[state.outage.pipe])
                    yield f"{main}: delivers {share:.2%} of the demand {state.name}, short of emergency_supply ({need:.2%})"


def judge(design: Case) -> Verdict:
    """For a case with every decision filled in, those of its operation too."""
    operation = run(Variants(System(design)))
    return Verdict(operation, [*broken_limits(margins_of(operation), advisory=False), *failed_repairs(operation)])
