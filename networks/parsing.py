"""From plain dicts and lists to a checked case, with every fault worded for the person who typed it."""

import re
import types
import typing
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from wellfield.networks.case import LISTS, NODE_TABLES, TABLES, Case
from wellfield.networks.checks.consistency import check_case, check_references
from wellfield.networks.errors import InputError, listing, quoted, suggest
from wellfield.networks.files.oversize import refuse_too_many
from wellfield.networks.schema.fields import Name
from wellfield.networks.schema.settings import Units

Schema = TypeVar("Schema", bound=BaseModel)

# Sections without which the checks of the elements still mean the same.
_SELF_CONTAINED = {
    "economics",
    "limits",
    "materials",
    "pumps",
    "aquifer",
    "reliability",
    "layout",
    "staging",
    "year",
    "control_points",
}
_PLAIN_WORDS = {
    "missing": "is missing",
    "tuple_type": "must be a list",
    "model_type": "must be a set of keys and values",
    "dict_type": "must be a set of keys and values",
    "string_type": "must be text",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
}


class Row(dict[str, Any]):
    """A row of a table file, which knows where it came from, and the keys for which its table has no column."""

    origin = ""
    absent: Mapping[str, str] = types.MappingProxyType({})


class _Unread(str):
    def __deepcopy__(self, memo: Any) -> "_Unread":
        return self


UNREAD = _Unread("?")  # Stands for a value whose fault has been reported already.


def record_in(annotation: Any) -> type[BaseModel] | None:
    """The schema class inside an annotation such as `tuple[Well, ...] | None`."""
    if isinstance(annotation, type) and not isinstance(annotation, types.GenericAlias):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(record_in, typing.get_args(annotation))), None)


def fields_of(schema: type[BaseModel]) -> dict[str, Any]:
    """A schema's fields, by the keys that files use."""
    return {field.alias or name: field for name, field in schema.model_fields.items()}


def _place_of(steps: list[Any], schema: type[BaseModel] | None, data: Any) -> tuple[str, type[BaseModel] | None, Any]:
    """Follow keys and list positions: how a message names that place, and the schema and the data there."""
    element, path = "", list[str]()
    for depth, step in enumerate(steps):
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        if schema and step in fields_of(schema):
            schema = record_in(fields_of(schema)[step].annotation)
        if depth == 1 and steps[0] in LISTS:
            number = f"number {step + 1}"
            name = data.get("id", number) if isinstance(data, dict) else number
            element, path = f"{steps[0][:-1].replace('_', ' ')} {name}", []
        else:
            path.append(f"item {step + 1}" if isinstance(step, int) else step)
        if isinstance(data, Row):
            element = f"{element} ({data.origin})" if element else data.origin
            path = []
    return ": ".join(filter(None, [element, ".".join(path)])), schema, data


def _absent_column(steps: list[Any], data: Any) -> str | None:
    """The message for a missing value, where the cause is that its table has no such column."""
    for depth, step in enumerate(steps):
        row = _place_of(steps[:depth], None, data)[2]
        if isinstance(row, Row) and step in row.absent:
            return f"{row.absent[step]}: has no column for {step}; name it under columns, or give it under defaults"
    return None


def _unknown_key(key: str, schema: type[BaseModel] | None) -> str:
    if key.isdigit():
        return f"unknown key '{key}'; a decimal comma splits a number in two, so use a point"
    known = fields_of(schema) if schema else {}
    return f"unknown key '{key}'" + (suggest(key, known) or f"; the keys are {listing(known, 40)}")


def _word(error: Mapping[str, Any], schema: type[BaseModel] | None, data: Any) -> str:
    """One of pydantic's errors as a sentence that names the element, the key and the remedy."""
    steps = [step for step in error["loc"] if not str(step).startswith("<")]
    if error["type"] == "missing" and (message := _absent_column(steps, data)):
        return message
    is_unknown_key = error["type"] == "extra_forbidden"
    place, schema, _ = _place_of(steps[:-1] if is_unknown_key else steps, schema, data)
    if is_unknown_key:
        problem = _unknown_key(str(steps[-1]), schema)
    elif error["type"] == "literal_error":
        problem = f"must be {error['ctx']['expected']}, not {quoted(error['input'])}"
    else:
        problem = _PLAIN_WORDS.get(error["type"], error["msg"].removeprefix("Value error, "))
    return f"{place}: {problem}" if place else problem


def _worded(error: ValidationError, schema: type[BaseModel], data: Any) -> list[str]:
    return [_word(fault, schema, data) for fault in error.errors(include_url=False) if fault["input"] is not UNREAD]


def parse(schema: type[Schema], data: Any, units: Mapping[str, str] | None = None) -> Schema:
    """Validate data against a schema. Raises InputError with every fault."""
    try:
        return schema.model_validate(data, context=units)
    except ValidationError as error:
        raise InputError(_worded(error, schema, data)) from None


def parse_rows(schema: type[Schema], rows: list[Row], units: Mapping[str, str] | None = None) -> list[Schema]:
    """Validate each row of a table. Raises InputError with the faults of all."""
    try:
        return TypeAdapter(list[schema]).validate_python(rows, context=units)  # type: ignore[valid-type]
    except ValidationError as error:
        raise InputError(_worded(error, schema, rows)) from None


def units_of(document: Mapping[str, Any]) -> Units:
    """A document's units; the default ones where they are faulty, which the schema will report."""
    try:
        return Units.model_validate(without_blanks({"units": document.get("units")}).get("units", {}))
    except ValidationError:
        return Units()


def without_blanks(data: Any) -> Any:
    """A key with no value counts as omitted."""
    if isinstance(data, Row):
        return data
    if isinstance(data, dict):
        # A bare number as a key is what follows a decimal comma, and must be reported.
        kept = ((key, value) for key, value in data.items() if value is not None or str(key).isdigit())
        return {key: without_blanks(value) if isinstance(value, dict | list) else value for key, value in kept}
    return [without_blanks(item) if isinstance(item, dict) else item for item in data]


def filled_in(document: dict[str, Any]) -> dict[str, Any]:
    """A case without its blanks, but for those in conditions: there a blank takes a limit away."""
    filled = without_blanks(document)
    if conditions := document.get("conditions"):
        return filled | {"conditions": conditions}
    return filled


def count_elements(document: Mapping[str, Any]) -> int:
    """The nodes and links that a document lists itself, without those in the files that it names."""
    lists = (document.get(table) for table in TABLES)
    return sum(len(rows) for rows in lists if isinstance(rows, list | tuple))


def _is_name(value: Any) -> bool:
    return isinstance(value, str | int | float) and value is not UNREAD


def _named_rows(document: Mapping[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """The names in the tables of a document that is faulty elsewhere, so that they can still be cross-checked."""

    def names(row: dict[str, Any]) -> dict[str, Any]:
        keys = ("id", "from", "to", "at", "material", "pump")
        return {key: Name().read(row[key], {}) for key in keys if _is_name(row.get(key))}

    try:
        return {table: [names(row) for row in document.get(table, ())] for table in TABLES}
    except (AttributeError, TypeError, ValueError):
        return {}


def _reference_faults(document: dict[str, Any]) -> Iterator[str]:
    """Names that nothing defines, unless the table that would define them could not be read."""
    rows = _named_rows(document)
    defined: dict[str, Any] = {key: document.get(key, {}) for key in ("materials", "pumps")}
    for key, names in defined.items():
        if not isinstance(names, dict):
            defined[key] = {row.get(key[:-1]) for table in rows.values() for row in table}
    if all("id" in row for table in NODE_TABLES for row in rows.get(table, ())):
        yield from check_references(rows, **defined)


def _faults_of_the_rest(document: dict[str, Any], error: ValidationError, units: Mapping[str, str]) -> list[str]:
    """What `check_case` finds in the parts of a document that passed the schema."""
    places = {fault["loc"][:2] for fault in error.errors(include_url=False)}
    sections = {place[0] for place in places if place[0] not in TABLES or len(place) == 1}
    if not sections <= _SELF_CONTAINED:
        return []
    rest = {key: value for key, value in document.items() if key not in sections}
    for table in set(TABLES) & set(rest):
        rest[table] = [row for number, row in enumerate(rest[table]) if (table, number) not in places]
    faults = check_case(Case.model_validate(rest, context=units))
    of_missing_parts = "there is no|the case has no|length: is missing"
    if "economics" in sections:
        of_missing_parts += "|one for each period"
    if "aquifer" in sections:
        of_missing_parts += "|nothing gives its drawdown|without aquifer.transmissivity"
    return [fault for fault in faults if not re.search(of_missing_parts, fault)]


def make_case(document: Any, source: object = None) -> Case:
    """Validate a whole document whose files have been read in."""
    if not isinstance(document, dict):
        raise InputError("a case is a set of keys and values, such as wells and pipes", source)
    refuse_too_many(count_elements(document), source)
    document = filled_in(document)
    units = units_of(document).by_kind()
    try:
        case = Case.model_validate(document, context=units)
    except ValidationError as error:
        faults = [*_worded(error, Case, document), *_reference_faults(document)]
        raise InputError([*faults, *_faults_of_the_rest(document, error, units)], source) from None
    if faults := check_case(case):
        raise InputError(faults, source)
    if case.conditions:
        from wellfield.networks.conditions import faults_of_conditions  # Which makes cases itself.

        if faults := list(faults_of_conditions(case)):
            raise InputError(faults, source)
    return case
