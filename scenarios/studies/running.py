"""Running a piece of a study. What comes back is plain arrays, which can cross processes and be stored safely."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from wellfield.model.conditions import has_conditions
from wellfield.networks.case import Case
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.overrides import Overrider
from wellfield.scenarios.failures import reliability_result
from wellfield.scenarios.holding import hardware_of, with_hardware
from wellfield.scenarios.studies.batches import as_variants, can_batch
from wellfield.scenarios.studies.study_file import Block, Options
from wellfield.solvers.design.job import Design, Job
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.operation.conditions import condition_results
from wellfield.solvers.results import tables
from wellfield.solvers.results.commands import simulated
from wellfield.solvers.simulation.limits import lacking_water, margins_of
from wellfield.solvers.simulation.margins import broken_limits, count_broken, falls_short
from wellfield.solvers.simulation.operation import Operation, why_unsolved
from wellfield.solvers.simulation.surge.event import POWER_CUT
from wellfield.solvers.simulation.surge.state import Surged

# "scenarios/<column>" has an entry for each scenario. "pipes/…" and "wells/…" have one for each element in each,
# with "row", the scenario's place in the piece, and "code", the element's place in "names".
Piece = dict[str, np.ndarray]

LONG_TABLES = {
    "pipes": ("diameter_mm", "flow_m3h", "velocity_m_s", "head_loss_m"),
    "wells": ("flow_m3h", "pump_head_m", "drawdown_m", "power_kw"),
    "control_points": ("drawdown_m",),
}
_COLUMNS_OF: dict[str, Callable[[Operation], tables.Columns]] = {
    "pipes": tables.pipe_columns,
    "wells": partial(tables.pump_columns, table="wells"),
    "control_points": tables.point_columns,
}


class _OtherStates(NamedTuple):
    """The limits that a scenario breaks in its conditions, failures and surge; and whether supply falls short there."""

    broken_limits: int = 0
    falls_short: bool = False


def _in_other_states(operation: Operation) -> _OtherStates:
    case = operation.system.case
    steady = condition_results(operation) if has_conditions(case) else []
    states = [*steady, Surged(operation, POWER_CUT).state] if case.surge else steady
    return _OtherStates(
        sum(len(state.violations) for state in states), any(falls_short(each.margins)[each.variant] for each in steady)
    )


def _measured(
    operation: Operation, rows: np.ndarray, status: str, details: bool, others: _OtherStates | None = None
) -> Piece:
    """A case that has `others` is never batched."""
    margins, ok = margins_of(operation), operation.converged
    dry = lacking_water(operation)
    ok = ok & (count_broken(dry, len(ok)) == 0)
    whole = {f"annual_cost.{part}": cost for part, cost in operation.annual_cost.items()} | tables.totals(operation)
    whole["broken_limits"] = np.where(ok, count_broken(margins, len(ok)), np.nan)
    whole["falls_short"] = np.where(ok, falls_short(margins), np.nan)
    if others and ok.all():
        whole["broken_limits"] += others.broken_limits
        whole["falls_short"] = np.fmax(whole["falls_short"], others.falls_short)
    reasons = [""] * len(rows)
    for k in np.flatnonzero(~ok).tolist():
        reasons[k] = "; ".join(broken_limits(dry, k)[:1]) or why_unsolved(operation, k)
    piece = {
        "scenarios/row": rows,
        "scenarios/status": np.where(ok, status, "infeasible"),
        "scenarios/reason": np.array(reasons),
    }
    piece |= {f"scenarios/{name}": np.where(ok, values, np.nan) for name, values in whole.items()}
    for table, names in LONG_TABLES.items() if details else ():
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


def unsolved(rows: np.ndarray, status: str, reason: str) -> Piece:
    return {
        "scenarios/row": rows,
        "scenarios/status": np.full(len(rows), status),
        "scenarios/reason": np.full(len(rows), reason),
    }


def merged(pieces: list[Piece], offsets: list[int] | None = None) -> Piece:
    """One piece from many, in the order of the rows. It empties them as it goes, to save memory."""
    if len(pieces) == 1 and not offsets:
        return pieces[0]
    whole: Piece = {}
    for table in ("scenarios", *LONG_TABLES):
        parts = [
            (piece, offset) for piece, offset in zip(pieces, offsets or [0] * len(pieces)) if f"{table}/row" in piece
        ]
        if not parts:
            continue
        sizes = [len(piece[f"{table}/row"]) for piece, _ in parts]
        rows = np.concatenate([piece.pop(f"{table}/row") + offset for piece, offset in parts])
        order = slice(None) if (np.diff(rows) >= 0).all() else np.argsort(rows, kind="stable")
        whole[f"{table}/row"] = rows[order]
        if table in LONG_TABLES:
            names: dict[str, int] = {}
            for piece, _ in parts:
                codes = np.array(
                    [names.setdefault(name, len(names)) for name in piece.pop(f"{table}/names").tolist()],
                    dtype=np.int32,
                )
                piece[f"{table}/code"] = codes[piece[f"{table}/code"]]
            whole[f"{table}/names"] = np.array(list(names), dtype=str)
        for key in dict.fromkeys(key for piece, _ in parts for key in piece if key.startswith(f"{table}/")):
            text = next(piece[key] for piece, _ in parts if key in piece).dtype.kind == "U"
            columns = [
                piece.pop(key) if key in piece else np.full(size, "" if text else np.nan)
                for (piece, _), size in zip(parts, sizes)
            ]
            # Fixed-width text takes the longest reason's room in every row, so a whole study's is kept as objects.
            whole[key] = np.concatenate([column.astype(object) for column in columns] if text and offsets else columns)[
                order
            ]
    return whole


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
    def _other_states(self) -> dict[str, _OtherStates]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key not in ("overrider", "_other_states")}

    def _simulated(self, operation: Operation, overrides: Mapping[str, Any], row: np.ndarray) -> Piece:
        """The other states are slow to run, and alike in scenarios that differ only in prices."""
        targets = self.overrider.targets
        physical = {path: to for path, to in overrides.items() if any(each[0] != "economics" for each in targets(path))}
        if (key := repr(physical)) not in self._other_states:
            self._other_states[key] = _in_other_states(operation)
        return _measured(operation, row, "solved", True, self._other_states[key])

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
            pieces += [_measured(Operation(variants), np.flatnonzero(done), "solved", True)] if variants else []
        return merged(pieces + [self._one(block.overrides(k), k) for k in np.flatnonzero(~done).tolist()])
