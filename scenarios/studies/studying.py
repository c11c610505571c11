"""A whole study: its scenarios run or read back, and gathered into tables."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wellfield.networks.case import Case, must_drain, required_flow
from wellfield.networks.errors import InputError
from wellfield.scenarios.studies import insight
from wellfield.scenarios.studies.journal import Journal
from wellfield.scenarios.studies.pieces import LONG_TABLES, Piece, merged
from wellfield.scenarios.studies.running import Runner
from wellfield.scenarios.studies.study_file import Block, Study, blocks_of
from wellfield.scenarios.studies.workers import Workers
from wellfield.solvers.nlp.budget import Progress
from wellfield.solvers.operation.switched import without_switches
from wellfield.solvers.results.commands import switched_off
from wellfield.solvers.results.result import Result, records_of

# Links times variants in one piece. Smaller pieces repeat the setting up; larger ones outgrow the cache.
_BATCH_CELLS = 100_000
_FEW_SCENARIOS = 50
_DESIGNS_HELD = 8  # Through a few scenarios. Each is one more run of every scenario.
_UNSOLVED = {"invalid": "are not valid cases", "infeasible": "have no solution", "failed": "crashed"}


def _bar(done: int, total: int) -> str:
    filled = 24 * done // total
    return f"[{'#' * filled}{'-' * (24 - filled)}] {done:,} of {total:,} runs"


def _run(
    runners: Sequence[Runner], blocks: Sequence[Block], workers: Workers, journal: Journal, tell: Progress
) -> list[Piece]:
    """One piece of all the scenarios for each runner. How they are cut up does not depend on the workers."""
    case, count = runners[0].case, sum(len(block.ids) for block in blocks)
    batch = max(16, _BATCH_CELLS // (len(case.pipes) + len(case.wells) + 1))
    single = 16 if runners[0].run == "simulate" else 1 + count // 2000
    parts = [part for block in blocks for part in block.pieces(batch if runners[0].is_batched(block) else single)]
    tasks = [(runner, part) for runner in runners for part in parts]
    stored = [journal.read(*task) for task in tasks]
    pieces = {number: piece for number, piece in enumerate(stored) if piece is not None}
    waiting = [number for number, piece in enumerate(stored) if piece is None]
    done = sum(len(tasks[number][1].ids) for number in pieces)
    bar = _bar(done, count * len(runners))
    tell(f"{bar} were done before" if done else bar)
    for number, piece, lasting in workers.results(tasks, waiting):
        if lasting:
            journal.write(*tasks[number], piece)
        pieces[number], done = piece, done + len(tasks[number][1].ids)
        tell(_bar(done, count * len(runners)))
    offsets = np.cumsum([0, *(len(part.ids) for part in parts[:-1])]).tolist()
    return [merged([pieces.pop(k * len(parts) + j) for j in range(len(parts))], offsets) for k in range(len(runners))]


def _shown(values: Sequence[Any]) -> Any:
    """An input's values as numbers where they all are, else as text."""
    try:
        return np.array(values, dtype=float).reshape(len(values))
    except (TypeError, ValueError):
        return np.array([str(value) for value in values], dtype=object)


def _scenario_table(piece: Piece, blocks: Sequence[Block]) -> pd.DataFrame:
    sizes = [len(block.ids) for block in blocks]
    columns: dict[str, Any] = {"kind": np.repeat(np.array([block.kind for block in blocks], dtype=object), sizes)}
    outputs = {
        key.split("/")[1]: values
        for key, values in piece.items()
        if key.startswith("scenarios/") and key not in ("scenarios/row", "scenarios/hardware")
    }
    for name in (*insight.OUTCOMES.values(), "capital_cost", "falls_short"):
        if name != "worst_supply_share":
            outputs.setdefault(name, np.full(sum(sizes), np.nan))
    columns |= outputs
    for block, end in zip(blocks, np.cumsum(sizes)):
        for path, (values, scaled) in block.paths.items():
            name, shown = insight.input_column(path, scaled), _shown(values)
            columns.setdefault(name, np.full(sum(sizes), np.nan))
            if shown.dtype == object:
                columns[name] = columns[name].astype(object)
            columns[name][end - len(values) : end] = shown
    table = pd.DataFrame(
        columns, index=pd.Index([name for block in blocks for name in block.ids], name="id", dtype=object)
    )
    return table.assign(falls_short=table["falls_short"].astype("boolean"))


def _long_table(piece: Piece, table: str, scenarios: pd.Index) -> pd.DataFrame:
    if f"{table}/row" not in piece:
        return pd.DataFrame(columns=["scenario", "id", *LONG_TABLES[table]])
    keys = {
        "scenario": pd.Categorical.from_codes(piece.pop(f"{table}/row"), scenarios),
        "id": pd.Categorical.from_codes(piece.pop(f"{table}/code"), piece[f"{table}/names"].astype(object)),
    }
    return pd.DataFrame(keys | {name: piece.pop(f"{table}/{name}") for name in LONG_TABLES[table]}, copy=False)


def _chance(scenarios: pd.DataFrame) -> float | None:
    """Over the samples where there are any, else over all scenarios alike. One without a solution falls short."""
    counted = scenarios[scenarios["kind"] == "sample"] if (scenarios["kind"] == "sample").any() else scenarios
    counted = counted[~counted["status"].isin(["invalid", "failed"])]
    return float(counted["falls_short"].fillna(True).mean()) if len(counted) else None


def _designs_to_hold(study: Study, scenarios: pd.DataFrame, piece: Piece, base: Piece) -> dict[str, str]:
    """By the scenario that each was made for, the hardware to run through all scenarios."""
    if not study.designs_anything:
        return {}
    most = study.designs
    if most is None:
        most = _DESIGNS_HELD if study.count <= _FEW_SCENARIOS else 1
    built, built_in_base = (part.get("scenarios/hardware", [""] * len(part["scenarios/row"])) for part in (piece, base))
    return insight.designs_to_hold(scenarios, list(built), built_in_base[0], most)


def _outcome(study: Study, case: Case) -> str:
    """The column by which the inputs are ranked."""
    if study.outcome:
        return study.outcome
    if study.run == "simulate" and not case.wells:
        return "power_kw" if case.stations else "broken_limits"
    return insight.OUTCOMES[study.run]


def _can_fall_short(study: Study, case: Case, blocks: Sequence[Block]) -> bool:
    """Whether the case, or a scenario, says how much water is needed."""
    if required_flow(case) or must_drain(case) or study.run != "simulate":
        return True
    return any(path.endswith(("inflow", "demand")) for block in blocks for path in block.paths)


def _element_tables(study: Study, case: Case, piece: Piece, scenarios: pd.Index) -> dict[str, pd.DataFrame]:
    names = [table for table in LONG_TABLES if table != "control_points" or case.control_points]
    tables = {table: _long_table(piece, table, scenarios) for table in names}
    if study.designs_anything:
        tables["changing_pipes"] = insight.changing_pipes(tables["pipes"])
    return tables


def _warnings(scenarios: pd.DataFrame, at_base: pd.Series) -> Iterator[str]:
    for status, words in _UNSOLVED.items():
        reasons = scenarios["reason"][scenarios["status"] == status]
        if len(reasons):
            yield f"{len(reasons):,} scenario(s) {words}, the first because: {reasons.iloc[0]}"
    if at_base["reason"]:
        yield f"the base case has no result: {at_base['reason']}"


def study_result(
    study: Study, case: Case, workers: int | None, scheduler: str | None, journal: Journal, tell: Progress
) -> Result:
    if study.options.year is not None:
        case = case.model_copy(update={"year": study.options.year})
    case = switched_off(case, study.options.off)
    runner = Runner(case, study.run, study.options)
    blocks, base_block = blocks_of(study, runner.overrider), Block("base", ["(base case)"], {})
    with closing(Workers(workers, scheduler)) as pool:
        pool.warm_up(study.designs_anything)
        (base,) = _run([runner], [base_block], Workers(1, None), journal, lambda message: tell("the base case"))
        (piece,) = _run([runner], blocks, pool, journal, tell)
        scenarios, base_table = _scenario_table(piece, blocks), _scenario_table(base, [base_block])
        at_base = base_table.iloc[0]
        if (scenarios["status"] == "invalid").all() and at_base["status"] == "invalid":
            raise InputError(at_base["reason"], study.case if isinstance(study.case, str) else None)
        held = _designs_to_hold(study, scenarios, piece, base)
        holders = [replace(runner, held=hardware) for hardware in held.values()]
        held_runs = _run(holders, blocks, pool, journal, tell) if held else []

    tables = {"scenarios": scenarios}
    values: dict[str, Any] = {"name": study.name or case.name, "currency": case.economics.currency, "run": study.run}
    if held:
        costs = {
            name: run.get("scenarios/annual_cost.total", np.full(study.count, np.nan))
            for name, run in zip(held, held_runs)
        }
        tables["regrets"], tables["designs"] = insight.regrets(scenarios["annual_cost.total"], costs)
        values["least_regret_design"] = tables["designs"].index[0]
        of_first_design = next(iter(costs.values()))
        scenarios["falls_short"] = pd.array(np.isnan(of_first_design), dtype="boolean")

    outcome = _outcome(study, case)
    scenarios[outcome] = scenarios.get(outcome, np.nan)
    has_fixed_hardware = bool(held) or not study.designs_anything
    values |= {
        "outcome": outcome,
        "base_outcome": float(at_base.get(outcome, np.nan)),
        "base": records_of(base_table.reset_index(drop=True).drop(columns="kind"))[0],
        "chance_of_shortfall": _chance(scenarios)
        if has_fixed_hardware and _can_fall_short(study, case, blocks)
        else None,
    }
    tables["sensitivity"] = insight.sensitivity(scenarios, blocks, outcome, values["base_outcome"])
    tables |= _element_tables(study, case, piece, scenarios.index)
    notes = (without_switches(case, "reliability") if study.run == "reliability" else case).import_notes
    warnings = [*_warnings(scenarios, at_base), *notes]
    return Result("study", "solved", warnings, values, tables, None, {"blocks": blocks, "units": case.units})
