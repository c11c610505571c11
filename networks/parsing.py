"""From plain dicts and lists to a checked case, with every fault worded for the person who typed it."""

import types
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from wellfield.networks import caps
from wellfield.networks.case import TABLES, Case
from wellfield.networks.checks import check_case, check_references
from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.fields import Name
from wellfield.networks.settings import Units

Schema = TypeVar("Schema", bound=BaseModel)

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
    """A row of a table file, which knows where it came from."""

    origin = ""


def record_in(annotation: Any) -> type[BaseModel] | None:
    """The schema class inside an annotation such as `tuple[Well, ...] | None`."""
    if isinstance(annotation, type) and not isinstance(annotation, types.GenericAlias):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(record_in, typing.get_args(annotation))), None)


def fields_of(schema: type[BaseModel]) -> dict[str, Any]:
    """A schema's fields, by the keys that files use."""
    return {field.alias or name: field for name, field in schema.model_fields.items()}


def _word(error: Mapping[str, Any], schema: type[BaseModel] | None, data: Any) -> str:
    steps = [step for step in error["loc"] if not str(step).startswith("<")]
    unknown = error["type"] == "extra_forbidden"
    element, path = "", list[str]()
    for depth, step in enumerate(steps[:-1] if unknown else steps):
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        if schema and step in fields_of(schema):
            schema = record_in(fields_of(schema)[step].annotation)
        if depth == 1 and steps[0] in TABLES:
            name = data.get("id", f"number {step + 1}") if isinstance(data, dict) else f"number {step + 1}"
            element, path = f"{steps[0][:-1]} {name}", []
        else:
            path.append(f"item {step + 1}" if isinstance(step, int) else step)
        if isinstance(data, Row):
            element, path = f"{element} ({data.origin})" if element else data.origin, []
    if unknown:
        key, known = str(steps[-1]), fields_of(schema) if schema else {}
        hint = "; a decimal comma splits a number in two, so use a point" if key.isdigit() else suggest(key, known)
        problem = f"unknown key '{key}'" + (hint or f"; the keys are {listing(known, 40)}")
    else:
        problem = _PLAIN_WORDS.get(error["type"], error["msg"].removeprefix("Value error, "))
        if error["type"] == "literal_error":
            problem = f"must be {error['ctx']['expected']}, not {error['input']!r}"
    return ": ".join(filter(None, [element, ".".join(path), problem]))


def parse(schema: type[Schema], data: Any, units: Mapping[str, str] | None = None) -> Schema:
    """Validate data against a schema. Raises InputError with every fault."""
    try:
        return schema.model_validate(data, context=units)
    except ValidationError as error:
        raise InputError(_word(fault, schema, data) for fault in error.errors(include_url=False)) from None


def without_blanks(data: Any) -> Any:
    """A key with no value counts as omitted."""
    if isinstance(data, Row):
        return data
    if isinstance(data, dict):
        # A bare number as a key is the tail of a decimal comma, and must be reported.
        kept = ((key, value) for key, value in data.items() if value is not None or str(key).isdigit())
        return {key: without_blanks(value) if isinstance(value, dict | list) else value for key, value in kept}
    return [without_blanks(item) if isinstance(item, dict) else item for item in data]


def _named_rows(document: Mapping[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """The names in the tables of a document that is faulty elsewhere, so that they can still be cross-checked."""

    def names(row: dict[str, Any]) -> dict[str, Any]:
        keys = ("id", "from", "to", "at", "material", "pump")
        return {key: Name().read(row[key], {}) for key in keys if isinstance(row.get(key), str | int | float)}

    try:
        return {table: [names(row) for row in document.get(table, ())] for table in TABLES}
    except (AttributeError, TypeError, ValueError):
        return {}


def make_case(document: Any, source: object = None) -> Case:
    """Validate a whole document whose files have been read in."""
    if not isinstance(document, dict):
        raise InputError("a case is a set of keys and values, such as wells and pipes", source)
    document = without_blanks(document)
    count = sum(len(rows) for table in TABLES if isinstance(rows := document.get(table), list))
    if count > caps.ELEMENTS:
        raise InputError(f"{count:,} elements are more than the limit of {caps.ELEMENTS:,}", source)
    try:
        units = Units.model_validate(document.get("units", {}))
    except ValidationError:
        units = Units()
    try:
        case = parse(Case, document, units.by_kind())
    except InputError as error:
        names: dict[str, Any] = {
            key: document[key] if isinstance(document.get(key), dict) else {} for key in ("materials", "pumps")
        }
        raise InputError([*error.faults, *check_references(_named_rows(document), **names)], source) from None
    if faults := check_case(case):
        raise InputError(faults, source)
    return case
