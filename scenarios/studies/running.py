"""Running the scenarios of one piece of a study."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from wellfield.model.load_cases import load_cases
from wellfield.model.violations import describe
from wellfield.networks.case import Case
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.overrides import Overrider
from wellfield.scenarios.failures import reliability_result
from wellfield.scenarios.holding import hardware_of, with_hardware
from wellfield.scenarios.studies.batches import as_variants, can_batch
from wellfield.scenarios.studies.pieces import LONG_TABLES, Piece, merged, unsolved
from wellfield.scenarios.studies.study_file import Block, Options
from wellfield.solvers.design.job import Design, Job
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.evaluation import steady_results
from wellfield.solvers.results import tables
from wellfield.solvers.results.commands import simulated
from wellfield.solvers.simulation.limits import lacking_water, margins_of
from wellfield.solvers.simulation.margins import count_violations, falls_short, violations_in
from wellfield.solvers.simulation.operation import Operation, why_unsolved
from wellfield.solvers.simulation.surge.water_hammer import WaterHammer

_COLUMNS_OF: dict[str, Callable[[Operation], tables.Columns]] = {
    "pipes": tables.pipe_columns,
    "wells": partial(tables.pump_columns, table="wells"),
    "control_points": tables.point_columns,
}


class _OtherLoadCases(NamedTuple):
    """A scenario's violations in its conditions, failures and water hammer; and whether supply falls short there."""

    broken_limits: int = 0
    falls_short: bool = False


def _in_other_load_cases(operation: Operation) -> _OtherLoadCases:
    cases = [each for each in load_cases(operation.system.case) if each.is_adjustable or each.disturbance]
    steady = steady_results(operation, cases)
    transients = [WaterHammer(operation, each).result for each in cases if each.disturbance]
    violations = sum(len(result.violations) for result in (*steady, *transients))
    return _OtherLoadCases(violations, any(falls_short(each.margins)[each.variant] for each in steady))


def _measured(
    operation: Operation, rows: np.ndarray, status: str, details: bool, others: _OtherLoadCases | None = None
) -> Piece:
    """A case that has `others` is never batched."""
    margins, ok = margins_of(operation), operation.converged
    dry = lacking_water(operation)
    ok = ok & (count_violations(dry, len(ok)) == 0)
    whole = {f"annual_cost.{part}": cost for part, cost in operation.annual_cost.items()} | tables.totals(operation)
    whole["broken_limits"] = np.where(ok, count_violations(margins, len(ok)), np.nan)
    whole["falls_short"] = np.where(ok, falls_short(margins), np.nan)
    if others and ok.all():
        whole["broken_limits"] += others.broken_limits
        whole["falls_short"] = np.fmax(whole["falls_short"], others.falls_short)
    reasons = [""] * len(rows)
    for k in np.flatnonzero(~ok).tolist():
        lacks = violations_in(dry, k)
        reasons[k] = describe(lacks[0], operation.system.case.units) if lacks else why_unsolved(operation, k)
    piece = {
        "scenarios/row": rows,
        "scenarios/status": np.where(ok, status, "infeasible"),
        "scenarios/reason": np.array(reasons),
    }
    piece |= {f"scenarios/{name}": np.where(ok, values, np.nan) for name, values in whole.items()}
    if not details:
        return piece
    for table, names in LONG_TABLES.items():
        columns = _COLUMNS_OF[table](operation)
        ids = [element.id for element in operation.system.rows(table)]
        piece |= {
            f"{table}/names": np.array(ids, dtype=str),
            f"{table}/row": np.repeat(rows[ok], len(ids)).astype(np.int32),
        }
        piece[f"{table}/code"] = np.tile(np.arange(len(ids), dtype=np.int32), ok.sum())
        piece |= {
            f"{table}/{name}": np.broadcast_to(columns[name], (len(ids), len(rows))).T[ok].ravel() for name in names
        }
    return piece


@dataclass(frozen=True)
class Runner:
    """With `held`, a design's hardware as JSON, that is built in every scenario and only its running is optimised."""

    case: Case
    run: str
    options: Options
    held: str = ""

    @cached_property
    def overrider(self) -> Overrider:
        return Overrider(self.case)

    @cached_property
    def _other_load_cases(self) -> dict[str, _OtherLoadCases]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key not in ("overrider", "_other_load_cases")}

    def _simulated(self, operation: Operation, overrides: Mapping[str, Any], row: np.ndarray) -> Piece:
        """The other load cases are slow to run, and alike in scenarios that differ only in prices."""
        targets = self.overrider.targets
        physical = {path: to for path, to in overrides.items() if any(each[0] != "economics" for each in targets(path))}
        key = repr(physical)
        if key not in self._other_load_cases:
            self._other_load_cases[key] = _in_other_load_cases(operation)
        return _measured(operation, row, "solved", True, self._other_load_cases[key])

    def is_batched(self, block: Block) -> bool:
        return self.run == "simulate" and can_batch(self.overrider, block)

    def design(self, case: Case) -> Design:
        from wellfield.solvers.design.loop import lay_out, optimize_case  # A study that only simulates needs no Pyomo.

        options = self.options
        job = Job(options.continuous, options.split, options.seed, Budget(options.time_limit), effort=options.effort)
        return lay_out(case, job, compare=False) if self.run == "layout" and not self.held else optimize_case(case, job)

    def _solve(self, overrides: Mapping[str, Any], row: np.ndarray) -> Piece:
        case = self.overrider.applied(overrides)
        if self.held:
            case = with_hardware(case, json.loads(self.held))
        if self.run == "simulate":
            return self._simulated(simulated(case), overrides, row)
        if self.run == "reliability":
            result = reliability_result(case, lambda message: None)
            figures = {name: result.values[name] for name in ("worst_supply_share", "single_points", "standby_wells")}
            figures["falls_short"] = not result.failures["meets_requirement"].all()
            return self._simulated(result._context["operation"], overrides, row) | {
                f"scenarios/{name}": np.array([value], dtype=float) for name, value in figures.items()
            }
        design = self.design(case)
        piece = _measured(design.operation, row, design.status, not self.held)
        if not self.held:
            piece["scenarios/hardware"] = np.array([json.dumps(hardware_of(case, design.case))])
        return piece

    def _one(self, overrides: Mapping[str, Any], row: int) -> Piece:
        rows = np.array([row])
        try:
            return self._solve(overrides, rows)
        except InputError as error:
            return unsolved(rows, "invalid", " ".join(str(error).split()))
        except NoSolutionError as error:
            return unsolved(rows, "infeasible", " ".join(str(error).split()))
        except Exception as error:  # One scenario's crash must not cost the others.
            return unsolved(rows, "failed", f"{type(error).__name__}: {error}")

    def __call__(self, block: Block) -> Piece:
        pieces, done = [], np.zeros(len(block.ids), dtype=bool)
        if self.is_batched(block):
            variants, done = as_variants(self.overrider, block)
            if variants:
                pieces.append(_measured(Operation(variants), np.flatnonzero(done), "solved", True))
        return merged(pieces + [self._one(block.overrides(k), k) for k in np.flatnonzero(~done).tolist()])
