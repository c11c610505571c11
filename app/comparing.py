"""What differs between designs: in cost, in decisions, and in their margins."""

import os
import string
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.limits import LIMITS
from wellfield.networks.checks.equipment import pumping_of
from wellfield.networks.display import Display
from wellfield.networks.errors import InputError, listing
from wellfield.networks.schema.fields import span
from wellfield.networks.units import HOUR
from wellfield.solvers.results.result import Result, load_result, units_of
from wellfield.wording.limits import limit_in_words
from wellfield.wording.load_cases import passes
from wellfield.wording.phrases import counted, size_in_words

_ABSENT = "none"

Rows = Iterator[tuple[str, Any]]


def _costs(result: Result) -> Rows:
    yield "annual cost", result.annual_cost["total"]
    parts = ((part, cost) for part, cost in result.annual_cost.items() if part != "total")
    yield from ((f"of that, {part.replace('_', ' ')}", cost) for part, cost in parts)
    yield "capital cost", result.capital_cost


def _rows(result: Result, table: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Without the cells that are empty. A stored result of an earlier release lacks some tables and columns."""
    for name, row in result.tables.get(table, pd.DataFrame()).iterrows():
        yield name, row.dropna().to_dict()


def _of_pump(row: dict[str, Any], display: Display) -> str:
    count = f"{row['count']} × " if row.get("count", 1) > 1 else ""
    words = [f"{count}{row['pump']}"] if "pump" in row else []
    if row.get("speed", 1) != 1:
        words.append(f"at {row['speed']:.0%} speed")
    words.append(display.text("flow", row["flow_m3h"] / HOUR, 1) if row["flow_m3h"] else row.get("state", "off"))
    return ", ".join(words)


def _of_pipe(row: dict[str, Any], display: Display) -> str:
    size = size_in_words(dict.fromkeys(("size", "diameter_mm", "material")) | row, display)
    if "second_diameter_mm" in row:
        size += f" and Ø{display.brief('diameter', row['second_diameter_mm'] / 1000, 4)}"
    links = f", {row['cross_connections']} cross-connections" if row.get("cross_connections") else ""
    lines = f"{row['lines']} × " if row["lines"] > 1 else ""
    return f"{row['from']} to {row['to']}: {lines}{size}, {display.text('length', row['length_m'], 0)}{links}"


def _place(node: dict[str, Any], display: Display) -> list[str]:
    """Empty for a node without coordinates."""
    if "x_m" not in node:
        return []
    return [f"at ({display.number('length', node['x_m'], 0)}, {display.number('length', node['y_m'], 0)})"]


def _of_reservoir(row: dict[str, Any], node: dict[str, Any], display: Display) -> str:
    words = _place(node, display)
    if "position_m" in row:
        words.append(f"{display.text('length', row['position_m'], 0)} along its route")
    words.append(f"head {display.text('head', row['head_m'], 1)}")
    if row.get("volume_m3"):
        words.append(display.text("volume", row["volume_m3"], 0))
    return ", ".join(words)


def _decisions(result: Result, display: Display) -> Rows:
    nodes = dict(_rows(result, "nodes"))
    for name, row in _rows(result, "wells"):
        yield f"well {name}", ", ".join([_of_pump(row, display), *_place(nodes[name], display)])
    for name, row in _rows(result, "stations"):
        yield f"station {name}", _of_pump(row, display)
    for name, row in _rows(result, "reservoirs"):
        yield f"reservoir {name}", _of_reservoir(row, nodes[name], display)
    if result.design:
        for unit in pumping_of(result.design):
            if unit.air_vessel:
                yield f"air vessel at {unit.id}", display.brief("volume", span(unit.air_vessel)[0], 3)
    for name, row in _rows(result, "pipes"):
        yield f"pipe {name}", _of_pipe(row, display)


def _margins(result: Result, display: Display) -> Rows:
    for load_case, row in _rows(result, "conditions"):
        limit = row.get("limit")
        if limit in LIMITS:
            margin = display.brief(LIMITS[limit].kind, row["least_margin"] / LIMITS[limit].factor, 3)
            words = f"{margin} on the {limit_in_words(limit)} at {row['element']}"
            yield load_case, words if passes(result.conditions)[load_case] else f"FAILS: {words}"


def _side_by_side(rows_by_run: dict[str, Rows], absent: Any) -> pd.DataFrame:
    """A column for each run. `absent` fills the rows that only other runs have."""
    columns = {name: dict(rows) for name, rows in rows_by_run.items()}
    keys = list(dict.fromkeys(key for column in columns.values() for key in column))
    cells = {name: [column.get(key, absent) for key in keys] for name, column in columns.items()}
    return pd.DataFrame(cells, pd.Index(keys, name="id", dtype=object))


def _loaded(results: Sequence[Any], names: Sequence[str] | None) -> dict[str, Result]:
    if len(results) < 2 or not all(isinstance(each, Result | str | os.PathLike) for each in results):
        raise InputError("compare takes two or more results, or the folders that hold them")
    runs = {
        name: each if isinstance(each, Result) else load_result(each)
        for name, each in zip(_names(results, names), results)
    }
    faults = [
        f"{name}: a result of {run.command} holds no design to compare"
        for name, run in runs.items()
        if not ("annual_cost" in run.values and "pipes" in run.tables)
    ]
    if faults:
        raise InputError(faults)
    return runs


def _names(runs: Sequence[Any], given: Sequence[str] | None) -> list[str]:
    def own(number: int, run: Any) -> str:
        if isinstance(run, Result):
            return string.ascii_uppercase[number] if number < 26 else str(number + 1)
        return str(Path(run).parent if Path(run).name == "result.json" else Path(run))

    names = [own(*each) for each in enumerate(runs)] if given is None else list(map(str, given))
    if len(names) != len(runs) or isinstance(given, str):
        raise InputError(f"names: give one for each of the {len(runs)} results")
    if twice := [name for name, count in Counter([*names, "id"]).items() if count > 1]:
        raise InputError(f"each result needs a name of its own, other than 'id': {listing(twice)} is taken")
    return names


def compare(*results: Result | str | os.PathLike[str], names: Sequence[str] | None = None) -> Result:
    """What differs between two or more designs, as the tables `costs`, `decisions` and `margins`, with a column for each.

    `results` are results, or folders that `save` or `--out` wrote. `names` head their columns: by default the folders, or
    A, B and so on. Costs are in the cases' currency, and the rest is in words, in the units of the first case.

        both = wellfield.compare(wellfield.optimize(case), wellfield.optimize(case, split=True), names=["one size", "split"])
        print(both.costs, both.decisions)
    """
    runs = _loaded(results, names)
    units = units_of(next(iter(runs.values())))
    currencies = list(dict.fromkeys(run.currency for run in runs.values()))
    display = Display.of(units)
    costs = _side_by_side({name: _costs(run) for name, run in runs.items()}, 0.0).astype(float)
    decisions = _side_by_side({name: _decisions(run, display) for name, run in runs.items()}, _ABSENT)
    tables = {
        "costs": costs[costs.any(axis=1) | (np.arange(len(costs)) == 0)],
        "decisions": decisions[decisions.nunique(axis=1) > 1],
        "margins": _side_by_side({name: _margins(run, display) for name, run in runs.items()}, "not checked"),
    }
    warnings = []
    if len(currencies) > 1:
        warnings.append(f"the costs are in different currencies: {listing(each or 'none' for each in currencies)}")
    warnings += [
        f"{name} has {counted(len(run.warnings), 'warning')}, the first: {run.warnings[0]}"
        for name, run in runs.items()
        if run.warnings
    ]
    values = {"name": "Comparison", "currency": currencies[0] if len(currencies) == 1 else ""}
    return Result("compare", "compared", warnings, values, tables, None, {"units": units})
