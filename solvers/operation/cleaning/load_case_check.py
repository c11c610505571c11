"""Whether each year of a plan passes the design's other load cases; and where not, a cut that rules out such ages."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wellfield.model.load_cases import NORMAL_RUNNING, LoadCase, load_cases
from wellfield.model.system import System, Variants
from wellfield.networks.case import Case
from wellfield.solvers.operation.cleaning.field import AgeingField, CloggingCut
from wellfield.solvers.operation.evaluation import steady_results
from wellfield.solvers.simulation.load_case_result import LoadCaseResult
from wellfield.solvers.simulation.operation import Operation

_OLDER = 0.05  # The share by which a well is clogged more, to find its part in a violation.
_BEYOND = 1.1  # A cut asks for so many times what would just remove its violation, as the slopes are those of one plan.
_NO_PART = 1e-6


class FailedYear(NamedTuple):
    """With the wells' ages, and the result of the load case that fails worst."""

    year: int
    ages: np.ndarray
    result: LoadCaseResult


def _why_skipped(case: Case, load_case: LoadCase) -> str | None:
    if load_case.disturbance:
        return "it is checked in year 0 only"
    paths = [path for name in load_case.conditions for path in case.conditions[name]]
    if load_case.year is not None or any(path == "year" or path.endswith(".age") for path in paths):
        return "it sets the wells' age itself"
    return None


class LoadCaseCheck:
    """`skipped` holds the ids of the load cases that are not checked, each with the reason."""

    def __init__(self, field: AgeingField) -> None:
        self.field, case = field, field.system.case
        self._load_cases = [each for each in load_cases(case) if each.id != NORMAL_RUNNING.id]
        self.skipped = {each.id: why for each in self._load_cases if (why := _why_skipped(case, each))}
        # In a contingency a younger well can be throttled to give what an older one does. In a repair it is left as it is.
        is_free_to_throttle = not any(well.pumped_by for well in case.wells)
        is_on_curve = any(well.flow is None for well in case.wells)
        has_repairs = any(each.repair for each in self._load_cases)
        self._younger_is_safe = is_free_to_throttle and not (has_repairs and is_on_curve)
        self._passing_ages: list[np.ndarray] = []

    def _results(self, ages: np.ndarray, checked: Sequence[LoadCase]) -> list[LoadCaseResult]:
        normal = Operation(Variants(System(self.field.case_at(ages), self.field.system.geometry)))
        return steady_results(normal, checked) if normal.converged.all() else []

    def _is_known_to_pass(self, ages: np.ndarray) -> bool:
        if self._younger_is_safe:
            return any((ages <= known).all() for known in self._passing_ages)
        return any((ages == known).all() for known in self._passing_ages)

    def _failed(self, years: Iterable[int], ages_by_year: np.ndarray) -> Iterator[FailedYear]:
        checked = [each for each in self._load_cases if each.id not in self.skipped]
        if not checked:
            return
        for year in years:
            ages = ages_by_year[:, year]
            if self._is_known_to_pass(ages):
                continue
            failed = [result for result in self._results(ages, checked) if result.violations]
            if failed:
                yield FailedYear(year, ages, max(failed, key=lambda result: result.shortfall))
            else:
                self._passing_ages.append(ages)

    def first_failure(self, plan: np.ndarray) -> FailedYear | None:
        return next(self._failed(range(self.field.years), self.field.ages_in(plan)), None)

    def worst_failures(self, plan: np.ndarray) -> list[FailedYear]:
        """The worst year of each load case that fails. A year is left out if in another no well is younger."""
        ages, years = self.field.ages_in(plan), np.arange(self.field.years)
        if self._younger_is_safe:
            is_no_older = np.asarray((ages[:, :, None] <= ages[:, None]).all(axis=0))
            years = years[~(is_no_older & ~is_no_older.T).any(axis=1)]
        worst_last = sorted(self._failed(years.tolist(), ages), key=lambda failure: failure.result.shortfall)
        return list({failure.result.id: failure for failure in worst_last}.values())

    def rule_out(self, failure: FailedYear) -> None:
        """Add a cut to the field that these ages break; or skip a load case in which the ages play no part."""
        field, (_, ages, result) = self.field, failure
        one_older = ages + np.diag(np.log1p(_OLDER) / field.ageing)
        shortfalls = [sum(each.shortfall for each in self._results(trial, [result.load_case])) for trial in one_older]
        rises = np.array(shortfalls) - result.shortfall
        if np.abs(rises).max() < _NO_PART:
            self.skipped[result.id] = "the design does not pass it, however clean the wells"
            return
        clogging = field.clogging(ages)
        weights = rises / (_OLDER * clogging)
        field.cuts.append(CloggingCut(weights, float(weights @ clogging - _BEYOND * result.shortfall)))
