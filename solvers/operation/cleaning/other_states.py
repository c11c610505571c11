"""Whether each year of a plan bears the design's other states, and the limits on the ages that follow where not."""

from collections.abc import Iterable, Iterator

import numpy as np

from wellfield.model.load_cases import has_contingencies, load_cases
from wellfield.model.parallel_mains import must_survive
from wellfield.model.system import System, Variants
from wellfield.networks.conditions import SURGE
from wellfield.solvers.operation.cleaning.field import AgeingField, Cut
from wellfield.solvers.operation.evaluation import steady_results
from wellfield.solvers.simulation.load_case_result import LoadCaseResult
from wellfield.solvers.simulation.operation import Operation

_OLDER = 0.05  # The share by which a well is clogged more, to find its part in a breach.
_BEYOND = 1.1  # A cut asks for so many times what would just mend its breach, as the slopes are only those of one plan.
_NO_PART = 1e-6


class OtherStates:
    """`passed_over` holds the ids of the states that are not checked, each with the reason."""

    def __init__(self, field: AgeingField) -> None:
        self.field, case = field, field.system.case
        self.are_any = has_contingencies(case) or case.reliability is not None
        self.passed_over = {
            name: "it sets the wells' age itself"
            for name, changes in case.conditions.items()
            if any(path == "year" or path.endswith(".age") for path in changes)
        }
        self.passed_over |= {SURGE: "it is checked in year 0 only"} if case.surge else {}
        # In a condition a younger well can be throttled to give what an older one does. In a repair it is left as it is.
        is_free_to_throttle = not any(well.pumped_by for well in case.wells)
        is_on_curve = any(well.flow is None for well in case.wells)
        has_repairs = any(must_survive(case, pipe) for pipe in case.pipes)
        self._younger_is_safe = is_free_to_throttle and not (has_repairs and is_on_curve)
        self._ids: list[str] = []
        self._borne: list[np.ndarray] = []

    def _states(self, ages: np.ndarray, only: str | None = None) -> list[LoadCaseResult]:
        normal = Operation(Variants(System(self.field.case_at(ages), self.field.system.geometry)))
        but = {*self.passed_over, *(name for name in self._ids if only and name != only)}
        cases = [each for each in load_cases(normal.system.case) if each.repair or each.id not in but]
        states = steady_results(normal, cases) if normal.converged.all() else []
        self._ids = self._ids or [state.id for state in states]
        return [state for state in states if state.id not in self.passed_over and only in (None, state.id)]

    def _is_borne_already(self, ages: np.ndarray) -> bool:
        return any((ages <= known if self._younger_is_safe else ages == known).all() for known in self._borne)

    def _broken(self, years: Iterable[int], ages: np.ndarray) -> Iterator[tuple[int, np.ndarray, LoadCaseResult]]:
        for year in years if self.are_any else ():
            if not self._is_borne_already(ages[:, year]):
                if broken := [state for state in self._states(ages[:, year]) if state.violations]:
                    yield year, ages[:, year], max(broken, key=lambda state: state.shortfall)
                else:
                    self._borne.append(ages[:, year])

    def violations(self, plan: np.ndarray) -> Iterator[tuple[int, np.ndarray, LoadCaseResult]]:
        """Each year that does not bear a state, with its ages and its worst state."""
        return self._broken(range(self.field.years), self.field.ages_in(plan))

    def worst_violations(self, plan: np.ndarray) -> Iterator[tuple[int, np.ndarray, LoadCaseResult]]:
        """Some of those, if there are any. A year is passed over if in another no well is younger."""
        ages = self.field.ages_in(plan)
        is_no_older = np.asarray((ages[:, :, None] <= ages[:, None]).all(axis=0))
        is_outdone = (is_no_older & ~is_no_older.T).any(axis=1) & self._younger_is_safe
        return self._broken(np.flatnonzero(~is_outdone).tolist(), ages)

    def rule_out(self, ages: np.ndarray, state: LoadCaseResult) -> None:
        """Add a cut to the field that these ages break; or pass over a state in which the ages play no part."""
        field, clogging = self.field, self.field.clogging(ages)
        older = ages + np.diag(np.log1p(_OLDER) / field.ageing)
        shortfalls = np.array([sum(each.shortfall for each in self._states(trial, state.id)) for trial in older])
        if np.abs(shortfalls - state.shortfall).max() < _NO_PART:
            self.passed_over[state.id] = "the design does not bear it, however clean the wells"
            return
        weights = (shortfalls - state.shortfall) / (_OLDER * clogging)
        field.cuts.append(Cut(weights, float(weights @ clogging - _BEYOND * state.shortfall)))
