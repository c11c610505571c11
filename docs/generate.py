"""Writes reference.md and the JSON Schemas from the schema classes. Run it after changing a field."""

import inspect
import json
from pathlib import Path

from pydantic import BaseModel

from wellfield.networks.case import Case
from wellfield.networks.epanet.overlay import Network
from wellfield.networks.maps.rasters import TerrainFile
from wellfield.networks.parsing import fields_of, record_in
from wellfield.networks.tables.columns import TableFile
from wellfield.networks.tables.pump_table import PumpPoint
from wellfield.networks.tables.step_tests import Step
from wellfield.scenarios.fitting.aquifer import Reading
from wellfield.scenarios.fitting.wells import PumpingTest
from wellfield.scenarios.studies.study_file import Study

_HEAD = """# Case and study reference

Generated from the schema by `docs/generate.py`. For an editor's completion, use
[case.schema.json](case.schema.json) and [study.schema.json](study.schema.json).

The unit is that of a bare number; [Your own data](data.md) tells how to use others. A key marked ↔ may be a range
`{min, max}`, which makes it a decision. Any list may be a [TableFile](#tablefile).
"""
_LISTS = ("array", ["array", "string"])


def _unit(schema: dict) -> str:
    return schema.get("unit") or next(filter(None, map(_unit, schema.get("anyOf", schema.get("oneOf", ())))), "")


def _default(field) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or isinstance(field.default, BaseModel | tuple | None) or field.default == "":
        return ""
    return f"`{json.dumps(field.default)}`"


def _sections(record: type[BaseModel], done: set) -> list[str]:
    done.add(record)
    properties, inner = record.model_json_schema()["properties"], []
    lines = [f"## {record.__name__}", "", inspect.cleandoc(record.__doc__ or "").split(" Make one")[0], ""]
    lines += ["| Key | Unit | Default | Meaning |", "|---|---|---|---|"]
    for key, field in fields_of(record).items():
        if record is TerrainFile and key in TableFile.model_fields:
            continue
        nested, ranged = record_in(field.annotation), '"minProperties": 1' in json.dumps(properties[key])
        link = f" See [{nested.__name__}](#{nested.__name__.lower()})." if nested else ""
        name = f"`{key}` ↔" if ranged else f"`{key}`"
        lines.append(f"| {name} | {_unit(properties[key])} | {_default(field)} | {field.description}{link} |")
        if nested:
            inner.append(nested)
    if record is Case:
        lines.append("| `network` | | | An EPANET file to take the nodes and links from. See [Network](#network). |")
        lines.append("| `step_tests` | | | A table file that gives wells their `drawdown_curve`. See [Step](#step). |")
        inner += [Network, Step]
    return [
        "\n".join(lines),
        *(section for nested in inner if nested not in done for section in _sections(nested, done)),
    ]


def _as_typed(schema):
    """Any list may be the name of a file, and a short form may stand for a mapping."""
    if isinstance(schema, dict):
        schema = {key: _as_typed(value) for key, value in schema.items() if key != "title" or isinstance(value, dict)}
        return schema | {"type": ["array", "string", "object"]} if schema.get("type") in _LISTS else schema
    return [_as_typed(item) for item in schema] if isinstance(schema, list) else schema


def pages() -> dict[str, str]:
    done: set = set()
    sections = [
        section
        for record in (Case, TableFile, TerrainFile, PumpPoint, Study, PumpingTest, Reading)
        for section in _sections(record, done)
    ]
    case, study = (_as_typed(record.model_json_schema()) for record in (Case, Study))
    case["properties"]["network"] = {"anyOf": [{"type": "string"}, _as_typed(Network.model_json_schema())]}
    case["properties"]["step_tests"] = {"type": ["string", "object"]}
    case["properties"]["units"] = {"anyOf": [{"const": "US"}, case["properties"]["units"]]}
    case["properties"]["pumps"] = {"anyOf": [case["properties"]["pumps"], {"type": "string"}, {"required": ["file"]}]}
    study["$defs"]["Steps"]["type"] = ["object", "array"]
    study["$defs"]["Steps"]["properties"]["scale"]["type"] = ["boolean", "array"]
    schemas = {"case.schema.json": case, "study.schema.json": study}
    return {"reference.md": "\n".join([_HEAD, "\n\n".join(sections), ""])} | {
        name: json.dumps(schema, ensure_ascii=False) + "\n" for name, schema in schemas.items()
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
