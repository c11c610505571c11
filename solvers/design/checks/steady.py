"""The lazy checks in steady flow: other load cases, the depths of the pumps, and the pressure along pipes."""

from collections.abc import Sequence
from dataclasses import replace

from wellfield.model.limits import CREST, RATING, TOLERANCE
from wellfield.model.violations import Violation
from wellfield.solvers.design.candidates import Refinements
from wellfield.solvers.design.checks.check import LazyCheck
from wellfield.solvers.design.preview import Preview
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.load_case_result import LoadCaseResult

_ALONG_PIPES = CREST.key, RATING.key
_MOST_MARGIN = 3.0  # m. Beyond this the program has not merely missed a point of a profile.
_ON_TOP = 0.002  # m
_WORTH_LOWERING = 0.2  # m. For less, a well is held back a little, and the program is not built again.


class OtherLoadCases(LazyCheck):
    """The program starts with normal running alone, so only the contingencies that bind ever enter it."""

    def violations(self, evaluation: Evaluation) -> list[Violation]:
        return [each for each in evaluation.steady_violations if each.load_case.is_adjustable]

    def refine(self, refinements: Refinements, evaluation: Evaluation) -> Refinements | None:
        return self._with_failed(refinements, evaluation.steady)

    def refine_early(self, refinements: Refinements, preview: Preview) -> Refinements | None:
        return self._with_failed(refinements, preview.results)

    @staticmethod
    def _with_failed(refinements: Refinements, results: Sequence[LoadCaseResult]) -> Refinements | None:
        """Of the many with something out of service, only the worst: one at first, and then as many again as are held."""
        held, (normal, *others) = dict(refinements.load_cases), results
        # A violation in normal running shows in the other load cases too, and is none of their doing.
        failed = [each for each in others if each.load_case.is_adjustable and each.shortfall > 2 * normal.shortfall]
        new = sorted((each for each in failed if held.get(each.id) != each.idle), key=lambda each: -each.shortfall)
        if not new:
            return None
        worst_outages = [each for each in new if each.load_case.outages][: max(len(held), 1)]
        for each in (*(each for each in new if not each.load_case.outages), *worst_outages):
            held[each.id] = each.idle
        return replace(refinements, load_cases=tuple(sorted(held.items())))


class PumpDepths(LazyCheck):
    """A pump hangs deep enough for each load case as it is plainly run, so that no well is held back to save riser."""

    def violations(self, evaluation: Evaluation) -> list[Violation]:
        return []  # Once a riser has its length, a load case that needs more is one that fails.

    def refine_early(self, refinements: Refinements, preview: Preview) -> Refinements | None:
        passed = [each.workload.pump_depth for each in preview.results[1:] if not each.violations]
        if not passed:
            return None
        depths = dict(refinements.pump_depths)
        for k, well in enumerate(preview.design.wells):
            if well.riser and well.id in preview.open_risers:
                needed = max(depth[k] for depth in passed) + (well.submergence or 0.0)
                if needed > (well.riser.length or 0.0) + _WORTH_LOWERING:
                    depths[well.id] = float(needed)
        if depths == dict(refinements.pump_depths):
            return None
        return replace(refinements, pump_depths=tuple(depths.items()))


class PressureAlongPipes(LazyCheck):
    """The program checks only some points of a pipe, at the places from which its nodes start. A margin covers the rest."""

    def violations(self, evaluation: Evaluation) -> list[Violation]:
        return [
            each for each in evaluation.steady_violations if each.limit.key in _ALONG_PIPES or each.load_case.repair
        ]

    def refine(self, refinements: Refinements, evaluation: Evaluation) -> Refinements | None:
        least = 0.0
        for result in (each for each in evaluation.steady if each.violations):
            for group in result.margins:
                if group.limit.key in _ALONG_PIPES and not group.advisory:
                    least = min(least, group.slack[:, result.variant].min(initial=0))
        margin = 2 * refinements.margin - least + _ON_TOP
        if least >= -TOLERANCE or margin >= _MOST_MARGIN:
            return None
        return replace(refinements, margin=float(margin))
