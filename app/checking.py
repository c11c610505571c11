"""What was understood of a case and its files, without solving anything."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from wellfield.model.system import System
from wellfield.networks.case import FORMAT, LISTS, Case
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.networks.loading import Source, read_case
from wellfield.networks.schema.angles import LATITUDE, LONGITUDE
from wellfield.networks.schema.fields import Quantity, span
from wellfield.networks.tables.rows import InputTable
from wellfield.networks.units import unit_size
from wellfield.solvers.simulation.readiness import check_joined, missing_wave_speeds

_ANGLES = {"longitude": LONGITUDE, "latitude": LATITUDE}


@dataclass(frozen=True)
class ColumnFound:
    """A column and the key that it became. `min` and `max` are in `unit`; a default has no `header`."""

    header: str | None
    key: str
    unit: str
    values: int
    min: float | None
    max: float | None


@dataclass(frozen=True)
class TableFound:
    """A table that was read: `holds` is its key in the case, and `ignored` its columns and rows that were left out."""

    source: str
    holds: str
    encoding: str | None
    rows: int
    columns: list[ColumnFound]
    ignored: list[str]


@dataclass(frozen=True)
class Findings:
    """The answer of `check`. `elements` counts wells, pipes and so on; it is empty where the case did not load."""

    errors: list[str]
    warnings: list[str]
    units: dict[str, str]
    crs: str | None
    elements: dict[str, int]
    tables: list[TableFound]

    @property
    def status(self) -> str:
        return "invalid" if self.errors else "valid"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"format": FORMAT, "command": "check", "status": self.status} | asdict(self)


def _column(
    header: str | None, key: str, unit: str, values: list[Any], quantity: Quantity | None, units: Mapping[str, str]
) -> ColumnFound:
    """The range covers values that are out of bounds too, since those are the ones to look for."""
    reader: Any = None
    if key in _ANGLES:
        reader, unit = _ANGLES[key], "°"
    elif quantity:
        reader, unit = Quantity(quantity.kind, ranged=True), unit or units[quantity.kind]
    size = unit_size(unit, quantity.kind) if quantity else 1.0
    numbers: list[float] = []
    if reader:
        for value in values:
            with suppress(ValueError):
                numbers += span(reader.read(value, units))
    if not numbers:
        return ColumnFound(header, key, unit, len(values), None, None)
    least, most = (float(f"{end / size:.12g}") for end in (min(numbers), max(numbers)))
    return ColumnFound(header, key, unit, len(values), least, most)


def _table(table: InputTable, units: Mapping[str, str]) -> TableFound:
    columns = [
        _column(column.header, column.key, column.unit.name, table.values[column.key], column.quantity, units)
        for column in table.columns
        if not column.fault
    ]
    columns += [
        _column(None, key, "", [value] * table.defaulted[key], table.kind.columns[key], units)
        for key, value in table.defaults.items()
    ]
    return TableFound(table.name, table.kind.name, table.encoding or None, len(table.rows), columns, table.ignored)


def _faults_of_system(case: Case) -> Iterator[str]:
    """What shows only once the elements are put together: ground levels, pump curves, spacing and loose parts."""
    try:
        system = System(case)
        system.response  # noqa: B018
        if case.layout.material is None:
            check_joined(system)
        yield from missing_wave_speeds(system)
    except InputError as error:
        yield from error.faults
    except NoSolutionError as error:
        yield str(error)


def check(case: Source) -> Findings:
    """Read a case and its files, and tell what was understood, what was ignored, and every error. Solves nothing.

    `case` is a path, a dict with the keys of a case file, or a `Case`. Bad input is reported in `errors`, not raised:

        findings = wellfield.check("field.yaml")
        print(findings.status, findings.errors, findings.tables[0].columns)
    """
    reading = read_case(case)
    loaded, units = reading.case, reading.units.by_kind()
    tables = [_table(table, units) for table in reading.tables if table.kind.name != "case"]
    if loaded is None:
        assert reading.error
        place = f"{reading.error.source}: " if reading.error.source and reading.error.source != Path(str(case)) else ""
        return Findings([place + fault for fault in reading.error.faults], reading.cautions, units, None, {}, tables)
    counts = {table: len(getattr(loaded, table)) for table in (*LISTS, "materials", "pumps") if getattr(loaded, table)}
    warnings = list(map(str, loaded.import_notes))
    return Findings(list(_faults_of_system(loaded)), warnings, units, loaded.crs, counts, tables)
