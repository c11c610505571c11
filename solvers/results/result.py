"""What every command returns, and its form as JSON."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wellfield.networks.case import FORMAT, Case, notebook
from wellfield.networks.errors import InputError
from wellfield.networks.files.documents import read_document
from wellfield.networks.loading import load
from wellfield.networks.schema.settings import Units

_COST = "annual_cost"
_COST_PART = f"{_COST}."  # A table has a column for each part of the cost. JSON nests them under one key.
_WITH_A_DESIGN = ("optimize", "layout", "dispatch", "stages", "schedule")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def rows_of(table: pd.DataFrame) -> list[list[Any]]:
    """A table as plain cells under a header, with None for what is missing."""
    flat = table.reset_index(drop=table.index.name is None).replace([np.inf, -np.inf], np.nan)
    return [
        list(flat.columns),
        *np.where(flat.notna().to_numpy(dtype=bool), flat.to_numpy(dtype=object), np.array(None)).tolist(),
    ]


def records_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table as JSON holds it: a dict for each row."""
    header, *rows = rows_of(table)
    records = [dict(zip(header, row)) for row in rows]
    if cost_columns := [name for name in header if name.startswith(_COST_PART)]:
        for record in records:
            parts = {name.removeprefix(_COST_PART): record.pop(name) for name in cost_columns}
            record[_COST] = parts if parts["total"] is not None else None
    return records


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer of a command. Its `values` and `tables` are also attributes: `result.annual_cost`, `result.pipes`.

    `design` is the case with every decision filled in, where the command decides anything.
    """

    command: str
    status: str
    warnings: list[str]
    values: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    design: Case | None = None
    _context: Mapping[str, Any] = field(default_factory=dict)  # What the report needs beyond the tables.

    def __getattr__(self, name: str) -> Any:
        for group in (self.__dict__.get("tables", {}), self.__dict__.get("values", {})):
            if name in group:
                return group[name]
        raise AttributeError(f"this result has no '{name}'")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables, *self.values]

    def __repr__(self) -> str:
        return f"<Result of {self.command}: {self.status}; tables {', '.join(self.tables) or 'none'}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_context": {"units": units_of(self)}}

    def plot(self, kind: str | None = None, id: str | None = None) -> Any:
        """A Plotly figure in the case's units. `kind` is 'plan', 'profile', 'curves', or the title of any in the report.

        `id` names the pipe of a profile, or the well of the curves. By default it is the plan, or else the first figure.

            result.plot("curves", "W1").show()
        """
        return notebook().plot_result(self, kind, id)

    def _repr_html_(self) -> str:
        return notebook().result_html(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. Each name carries its unit, as in `flow_m3h`.

        print(result.to_dict()["annual_cost"])
        """
        head = {"format": FORMAT, "command": self.command, "status": self.status, "warnings": self.warnings}
        return head | _plain(self.values) | {name: records_of(table) for name, table in self.tables.items()}


def units_of(result: Result) -> Units:
    """Those of its case, in which people are shown the result. Its own numbers are always in the units that their names carry."""
    if operation := result._context.get("operation"):
        return operation.system.case.units
    return result._context.get("units") or (result.design.units if result.design else Units())


def table_from(records: list[dict[str, Any]]) -> pd.DataFrame:
    """A table from rows as JSON holds them, indexed by `id` where that names each row."""
    parts = next((list(record[_COST]) for record in records if record.get(_COST)), ["total"])
    flat = []
    for record in records:
        row: dict[str, Any] = {}
        for key, value in record.items():
            if key == _COST:
                row |= {_COST_PART + part: (value or {}).get(part) for part in parts}
            else:
                row[key] = value
        flat.append(row)
    table = pd.DataFrame(flat)
    return table.set_index("id") if "id" in table and table.columns[0] == "id" else table


def _long_table(path: Path) -> pd.DataFrame:
    """A table too long for `result.json`, from the CSV file beside it."""
    try:
        table = pd.read_csv(
            path,
            dtype={"id": str, "scenario": str},
            keep_default_na=False,
            na_values=[""],
            float_precision="round_trip",
        )
    except (OSError, ValueError) as error:
        raise InputError(f"is part of the result and cannot be read: {error}", path) from None
    # Take off the apostrophe that keeps a spreadsheet from running text as a formula.
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(
            lambda cell: re.sub(r"^'(?='*[=+\-@])", "", cell) if isinstance(cell, str) else cell
        )
    return table.set_index("id") if table.columns[0] == "id" else table


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read back a `result.json`, or the folder that holds it, with its `design.yaml` if it has one.

    `path` is either. The names of its figures and columns carry their units.

        print(wellfield.load_result("results").annual_cost)
    """
    file = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    data = read_document(file, numbers_as_text=False)
    if not isinstance(data, dict) or not {"format", "command", "status", "warnings"} <= set(data):
        raise InputError("is not a result of wellfield", file)
    if data.pop("format") != FORMAT:
        raise InputError(f"this release reads results of format {FORMAT} only; upgrade wellfield", file)
    command, status, warnings = data.pop("command"), data.pop("status"), data.pop("warnings")
    if not all(isinstance(row, dict) for rows in data.values() if isinstance(rows, list) for row in rows):
        raise InputError("is damaged: a table holds something other than rows", file)
    tables = {key: table_from(rows) for key, rows in data.items() if isinstance(rows, list)}
    for name in filter(None, str(data.pop("tables_in_csv", "")).split(",")):
        tables[name] = _long_table(file.with_name(f"{Path(name).name}.csv"))
    stored = file.with_name("design.yaml")
    design = load(stored) if command in _WITH_A_DESIGN and stored.exists() else None
    values = {key: value for key, value in data.items() if key not in tables}
    return Result(command, status, warnings, values, tables, design)
