"""Replacing the tables that a case names by what a case file could hold itself. Map files are for `placing.py`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wellfield.networks.case import LISTS, TABLES
from wellfield.networks.errors import InputError, listing
from wellfield.networks.files.documents import holders
from wellfield.networks.files.named_files import named_file
from wellfield.networks.files.oversize import elements_in, refuse_too_many
from wellfield.networks.maps.layers import MAP_SUFFIXES
from wellfield.networks.parsing import UNREAD, Row, units_of
from wellfield.networks.schema.angles import LATITUDE, LONGITUDE
from wellfield.networks.schema.aquifers import Interference
from wellfield.networks.schema.fields import DISTANCE, ELEVATION, FLOW, PRICE, Quantity, Record
from wellfield.networks.schema.settings import Size
from wellfield.networks.schema.terrain import is_ground
from wellfield.networks.tables.columns import Columns, TableFile, TableKind, kind_of_table
from wellfield.networks.tables.grids import is_frame
from wellfield.networks.tables.later_columns import unsuited_columns
from wellfield.networks.tables.pump_table import PUMP_TABLE, pumps_in
from wellfield.networks.tables.rows import InputTable
from wellfield.networks.tables.sources import TABLE_SUFFIXES, TableSource, file_of, source_of, table_at
from wellfield.networks.tables.step_tests import STEP_TABLE
from wellfield.networks.tables.tariffs import TARIFF_TABLE, prices_in

_PROFILE = {"distance": DISTANCE, "elevation": ELEVATION}
_FRACTION = Quantity("fraction")
_ANY_LEVEL = Quantity("head", least=-np.inf, most=np.inf)
X_AND_Y = {"x": DISTANCE, "y": DISTANCE}
DEGREES = {"longitude": LONGITUDE, "latitude": LATITUDE}
_FACTORS = TableKind("demand_profile", {"period": None, "hour": None, "factor": _FRACTION}, ("factor",))

_ALWAYS_FILES = {*LISTS, "pumps", "demand_profile", "economics.tariff", "terrain", "step_tests"}

# Where a list may name a table file instead: of records, or of points.
_RECORDS: dict[str, type[Record]] = {"materials.*.sizes": Size, "aquifer.interference": Interference}
_POINTS: dict[str, Columns] = {
    "reservoirs.*.route.profile": _PROFILE,
    "reservoirs.*.route.site_cost": {"distance": DISTANCE, "cost": PRICE},
    "reservoirs.*.route.excluded": {"from": DISTANCE, "to": DISTANCE},
    "pipes.*.profile": _PROFILE,
    "pumps.*.head": {"flow": FLOW, "head": ELEVATION},
    "pumps.*.efficiency": {"flow": FLOW, "efficiency": _FRACTION},
    "wells.*.drawdown_curve": {"flow": FLOW, "drawdown": ELEVATION},
    "staging.growth": {"year": Quantity(), "factor": _FRACTION},
}


class InDegrees(list[list[Any]]):
    """Points that start with a longitude and a latitude."""


def suffix_of(entry: Any) -> str | None:
    """The ending of the file that an entry names; '' for a data frame or an open sheet, and None for data."""
    file = file_of(entry)
    if file is None:
        return None
    return Path(file).suffix.lower() if isinstance(file, str | Path) else ""


def is_map(entry: Any) -> bool:
    return suffix_of(entry) in MAP_SUFFIXES or (suffix_of(entry) or "").endswith("json")


def angles_of(row: dict[str, Any]) -> list[float]:
    found = []
    for key, kind in DEGREES.items():
        try:
            found.append(kind.read(row[key], {}))
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return found


def _refuse_gaps(rows: list[Row], keys: list[str]) -> None:
    if faults := [f"{row.origin}: {key}: is missing" for row in rows for key in keys if key not in row]:
        raise InputError(faults)


def _points_in_degrees(rows: list[Row], other_keys: tuple[str, ...]) -> InDegrees:
    points = InDegrees()
    for row in rows:
        try:
            points.append([*angles_of(row), *(row[key] for key in other_keys)])
        except ValueError as error:
            raise InputError(f"{row.origin}: {error}") from None
    return points


class Includes:
    """Works on a document in place. It goes on after a fault, so that all are found."""

    def __init__(self, document: dict[str, Any], folder: Path) -> None:
        self.document, self.folder, self.units = document, folder, units_of(document)
        self.tables: list[InputTable] = []
        self.faults: list[str] = []
        self.cautions: list[str] = []

    @contextmanager
    def noting_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults += [f"{error.source}: {fault}" if error.source else fault for fault in error.faults]

    def replace(self, path: str, read: Callable[[TableSource], Any], schema: type[TableFile] = TableFile) -> None:
        """Read whatever names a file there. Where a name could be something else, it must end like a table's."""
        *outer, key = path.split(".")
        for holder in holders(self.document, outer):
            entry = holder.get(key)
            is_word = (
                isinstance(entry, str) and path not in _ALWAYS_FILES and not entry.lower().endswith(TABLE_SUFFIXES)
            )
            if file_of(entry) is not None and entry is not UNREAD and not is_word:
                holder[key] = UNREAD
                with self.noting_faults():
                    holder[key] = read(source_of(entry, key, self.folder, schema))

    def kept(self, table: InputTable) -> InputTable:
        self.tables.append(table)
        self.faults += table.faults
        return table

    def kind_of(self, table: str) -> TableKind:
        """In a case without pumps, a column such as 'Pump model' only records what is installed."""
        return replace(kind_of_table(table, LISTS[table]), by_key_only=() if self.document.get("pumps") else ("pump",))

    def _records(self, source: TableSource, kind: TableKind) -> InputTable:
        table = table_at(source, kind)
        has_law = any(aquifer.get("transmissivity") for aquifer in holders(self.document, ["aquifer"]))
        if unsuited := dict(unsuited_columns(table, self.units.by_kind(), has_law)):
            options = source.options.model_copy(update={"ignore": (*source.options.ignore, *unsuited)})
            table = table_at(replace(source, options=options), kind)
            table.ignored += [f"column '{header}'" for header in unsuited]
            table.cautions += [f"{table.name}: ignored the column '{name}': {why}" for name, why in unsuited.items()]
        return self.kept(table)

    def _rows(self, source: TableSource, kind: TableKind) -> list[Row]:
        return self._records(source, kind).rows

    def _drop_voids(self, survey: InputTable) -> None:
        units = self.units.by_kind()

        def is_void(level: Any) -> bool:
            try:
                return level is None or not is_ground(_ANY_LEVEL.read(level, units))
            except ValueError:
                return False  # The schema will say what is wrong with it.

        kept = [row for row in survey.rows if not is_void(row.get("elevation"))]
        if voids := len(survey.rows) - len(kept):
            survey.cautions.append(f"{survey.name}: {voids:,} void point(s) with no ground level are left out")
        survey.rows = kept

    def points(self, source: TableSource, name: str, columns: Columns) -> Any:
        """Each row as a list in the order of `columns`. Longitude and latitude may stand for x and y."""
        required, is_survey = tuple(key for key in columns if key not in X_AND_Y), name == "terrain"
        known = dict(columns)
        if "x" in columns:
            known |= dict.fromkeys(DEGREES)
        table = self.kept(table_at(source, TableKind(name, known, () if is_survey else required)))
        given = {column.key for column in table.columns} | set(table.defaults)
        in_degrees = "x" in columns and given >= set(DEGREES) and not given >= set(X_AND_Y)
        keys = [*DEGREES, *required] if in_degrees else list(columns)
        if absent := [key for key in keys if key not in given]:
            raise InputError(f"{table.name}: has no column for {listing(absent)}; name it under columns")
        if is_survey:
            self._drop_voids(table)
        _refuse_gaps(table.rows, keys)
        if table.faults:
            return UNREAD
        if in_degrees:
            return _points_in_degrees(table.rows, required)
        return [[row[key] for key in keys] for row in table.rows]

    def _factors(self, source: TableSource) -> Any:
        rows = self._rows(source, _FACTORS)
        _refuse_gaps(rows, ["factor"])
        return [row["factor"] for row in rows]

    def _pumps(self, source: TableSource) -> Any:
        return pumps_in(self._records(source, PUMP_TABLE), self.units.by_kind())

    def _refuse_too_many(self) -> None:
        count = 0
        for table in TABLES:
            entry = self.document.get(table)
            file = file_of(entry)
            if isinstance(entry, list):
                count += len(entry)
            elif is_frame(file):
                count += len(file)
            elif isinstance(file, str | Path) and suffix_of(entry) in (".csv", ".tsv", ".txt", ".json", ".geojson"):
                with suppress(InputError):  # Reading the file will say what is wrong with it.
                    count += elements_in(named_file(self.folder, str(file)))
        refuse_too_many(count)

    def read_main_tables(self) -> None:
        """The tables of elements, pumps, step tests and daily patterns."""
        self._refuse_too_many()
        for table in LISTS:
            if not is_map(self.document.get(table)):
                self.replace(table, partial(self._rows, kind=self.kind_of(table)))
        self.replace("pumps", self._pumps)
        self.replace("step_tests", lambda source: self.kept(table_at(source, STEP_TABLE)))
        self.replace("demand_profile", self._factors)
        self.replace("pumping_profile", self._factors)
        self.replace("economics.tariff", lambda source: prices_in(self._rows(source, TARIFF_TABLE)))

    def read_inner_tables(self) -> None:
        """The sizes, curves and profiles within other entries, which may themselves have come from tables or maps."""
        for place, record in _RECORDS.items():
            self.replace(place, partial(self._rows, kind=kind_of_table(place.split(".")[-1], record)))
        for place, columns in _POINTS.items():
            self.replace(place, partial(self.points, name=place.split(".")[-1], columns=columns))
        self.cautions += [caution for table in self.tables for caution in table.cautions]
