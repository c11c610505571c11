"""From the user's files to a case: which file is the case, how its columns are matched, and what a bare table lacks."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import wellfield
from wellfield.checking import Findings
from wellfield.networks.case import LISTS, Case
from wellfield.networks.errors import InputError, listing
from wellfield.networks.files.documents import read_document
from wellfield.networks.files.named_files import files_from, named_file
from wellfield.networks.parsing import parse, without_blanks
from wellfield.networks.tables.columns import TableFile
from wellfield.networks.tables.grids import read_csv
from wellfield.networks.tables.sheets import WORKBOOK_SUFFIXES, read_sheets
from wellfield.networks.tables.sources import TABLE_SUFFIXES, file_of
from wellfield.networks.tables.usual_names import is_sheet_of

_DOCUMENTS = (".yaml", ".yml", ".json")
_HEADER_ROWS = 30


class Question(NamedTuple):
    """What a table of wells does not say. A `usual` answer is only illustrative, and is shown for the user to change."""

    label: str
    usual: str = ""


QUESTIONS = {
    "inflow": Question("Water needed, m³/h (empty: all that the wells give)"),
    "elevation": Question("Ground level at the tank, m"),
    "level": Question("Height of its water above the ground, m", "10"),
    "efficiency": Question("Efficiency of the pumps, where the table has none", "65 %"),
    "sizes": Question("Pipe catalogue", "PE100-SDR17"),
    "c": Question("Their Hazen-Williams C", "140"),
    "a": Question("Price of laying a metre", "45"),
    "b": Question("Price of a metre of pipe: this × (bore in m)²", "1800"),
    "energy_price": Question("Price of a kWh", "0.17"),
    "hours_per_year": Question("Hours of pumping in a year", "8760"),
    "capital_charge": Question("Annual charge on capital", "7 %"),
}


def _is_case(path: Path) -> bool:
    """A file that cannot be read counts, so that the user is told why."""
    suffix = path.suffix.lower()
    try:
        if suffix in WORKBOOK_SUFFIXES:
            return any(is_sheet_of(title, "case") for title in read_sheets(path, lambda title: False))
        document = read_document(path) if suffix in _DOCUMENTS else None
    except InputError:
        return True
    return suffix in _DOCUMENTS and not (isinstance(document, dict) and ({"run", "features"} & set(document)))


def _words_in(row: Iterable[Any]) -> list[str]:
    return [cell.strip() for cell in row if isinstance(cell, str) and any(map(str.isalpha, cell))]


def main_file(paths: list[Path]) -> Path | None:
    """A case comes before an EPANET file, which it may name."""
    cases = [path for path in paths if _is_case(path)] or [path for path in paths if path.suffix.lower() == ".inp"]
    if len(cases) > 1:
        raise InputError(
            f"{listing(path.name for path in cases)}: each is a case; drop one, with the files that it names"
        )
    return cases[0] if cases else None


@dataclass(frozen=True)
class InputFile:
    """A case file or a bare table of wells. `matches` holds the user's `columns`, `defaults` and `ignore`, by table."""

    path: Path
    is_uploaded: bool
    matches: dict[str, dict[str, Any]] = field(default_factory=dict)

    @cached_property
    def is_bare(self) -> bool:
        return self.path.suffix.lower() in TABLE_SUFFIXES and not _is_case(self.path)

    def _document(self) -> dict[str, Any]:
        """Empty where the case is in no form that can be edited."""
        document = {"wells": self.path.name} if self.is_bare else None
        with suppress(InputError):
            document = read_document(self.path) if self.path.suffix.lower() in _DOCUMENTS else document
        return document if isinstance(document, dict) else {}

    @cached_property
    def tables(self) -> dict[str, dict[str, Any]]:
        """The lists that come from table files, each as `{file, …}` with the user's matches."""
        found = {}
        for name, entry in self._document().items():
            file = file_of(entry) if name in LISTS else None
            if isinstance(file, str) and file.lower().endswith(TABLE_SUFFIXES):
                with suppress(InputError):  # Reading the case will say what is wrong with the entry.
                    given = parse(TableFile, without_blanks(entry) if isinstance(entry, dict) else {"file": file})
                    found[name] = given.model_dump(mode="json", exclude_defaults=True) | self.matches.get(name, {})
        return found

    def _matched(self) -> Any:
        return self._document() | self.tables if self.is_bare or self.matches else self.path

    @cached_property
    def findings(self) -> Findings:
        with files_from(self.path.parent, self.is_uploaded):
            return wellfield.check(self._matched())

    def case(self) -> Case:
        with files_from(self.path.parent, self.is_uploaded):
            try:
                return wellfield.load(self._matched())
            except InputError as error:
                raise InputError(error.faults, error.source or (None if self.is_bare else self.path)) from None

    def headers(self, table: str) -> list[str]:
        """In each sheet of a table's file, those of the row that has the most words."""
        entry, found = self.tables[table], list[str]()
        with files_from(self.path.parent, self.is_uploaded), suppress(InputError):
            path = named_file(self.path.parent, entry["file"])
            if path.suffix.lower() in WORKBOOK_SUFFIXES:
                grids = list(read_sheets(path, lambda title: False).values())
            else:
                grids = [read_csv(path, entry.get("encoding"))]
            for grid in grids:
                rows = [_words_in(row) for row in grid.rows[:_HEADER_ROWS]]
                if rows:
                    found.extend(max(rows, key=lambda words: len(words)))
        return list(dict.fromkeys(found))

    def matching(self, table: str, keys: dict[str, str], defaults: dict[str, str]) -> "InputFile":
        """`keys` gives some headers a key each, or '' to leave them out. An empty default takes an earlier one back."""
        if table not in self.tables:
            raise InputError(f"{table}: comes from no table file, so it has no columns to match")
        entry = self.tables[table]
        columns = {key: header for key, header in entry.get("columns", {}).items() if header not in keys}
        matches = {
            "columns": columns | {key: header for header, key in keys.items() if key},
            "ignore": [
                *(header for header in entry.get("ignore", ()) if header not in keys),
                *(header for header, key in keys.items() if not key),
            ],
            "defaults": {key: value for key, value in (entry.get("defaults", {}) | defaults).items() if value != ""},
        }
        return replace(self, matches=self.matches | {table: matches})


def case_around_a_tank(source: InputFile, answers: dict[str, str]) -> Case:
    """A case for `layout`, with a tank in the middle of the wells. The answers go to the reader as they were typed."""
    given = {key: answers.get(key, "").strip() for key in QUESTIONS}
    if missing := [question.label for key, question in QUESTIONS.items() if not given[key] and key != "inflow"]:
        raise InputError(f"{label}: is missing" for label in missing)
    document = source.case().to_dict()
    document["wells"] = [{"efficiency": given["efficiency"]} | well for well in document.get("wells", ())]
    placed = [well for well in document.get("wells", ()) if isinstance(well.get("x"), float | int)]
    middle = {axis: round(sum(well[axis] for well in placed) / len(placed)) for axis in "xy"} if placed else {}
    tank = {"id": "Tank", **middle} | {key: given[key] for key in ("elevation", "level", "inflow") if given[key]}
    cost = {"a": given["a"], "b": given["b"], "exponent": 2}
    material = {"headloss": {"law": "hazen-williams", "c": given["c"]}, "cost": cost, "sizes": given["sizes"]}
    economics = {key: given[key] for key in ("energy_price", "hours_per_year", "capital_charge")}
    settings = {
        "name": source.path.stem,
        "economics": economics,
        "materials": {"pipe": material},
        "layout": {"material": "pipe"},
    }
    with files_from(source.path.parent, source.is_uploaded):  # An answer may name a file of sizes.
        return wellfield.load(document | settings | {"reservoirs": [tank]})
