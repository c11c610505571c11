"""All the warnings of a result, the gravest first. They are found once, on the finished design, and never in a search."""

from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.results.cautions.assumptions import assumptions
from wellfield.solvers.results.cautions.new_wells import with_new_wells
from wellfield.solvers.results.cautions.pumps import running_faults, unsuited_pumps
from wellfield.solvers.results.cautions.resets import manual_resets
from wellfield.solvers.results.cautions.tanks import overflows, tanks_taken_for_sources, tanks_without_wells
from wellfield.solvers.results.cautions.throttles import throttle_costs
from wellfield.solvers.results.cautions.violations import violated_limits
from wellfield.solvers.simulation.surge.hand_check import joukowsky_warning


def warnings_of(evaluation: Evaluation, is_new_design: bool = False) -> list[str]:
    """A new design for aged wells is also held to every limit of normal running with new ones."""
    operation, hammer = evaluation.operation, evaluation.water_hammer
    warnings: list[str] = []
    if hammer:
        warnings += hammer.caveats()
    warnings += violated_limits(evaluation)
    if not hammer:
        warnings += joukowsky_warning(operation, evaluation.steady[0].margins)
    warnings += running_faults(operation)
    warnings += unsuited_pumps(evaluation)
    warnings += tanks_without_wells(operation)
    warnings += tanks_taken_for_sources(operation)
    warnings += overflows(operation)
    warnings += with_new_wells(evaluation, every_limit=is_new_design)
    warnings += manual_resets(evaluation)
    warnings += throttle_costs(evaluation)
    warnings += assumptions(evaluation)
    return warnings
