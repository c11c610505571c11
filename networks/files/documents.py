"""YAML and JSON. Scalars are read as the text that was typed, so that the schema alone decides what they mean."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.files.text import read_text

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_TOO_DEEP = f"is nested more than the limit of {caps.NESTING} levels deep"


class _YamlReader:
    """Builds plain values from the parser's events, which lets it refuse a runaway file before expanding it."""

    def __init__(self, text: str) -> None:
        self.events = yaml.parse(text, Loader=_Loader)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = self.aliased = 0

    def document(self) -> Any:
        found = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                found.append(self.value(next(self.events), 0))
        found = [document for document in found if document is not None]
        if len(found) > 1:
            raise InputError("holds more than one document")
        return found[0] if found else None

    def value(self, event: Any, depth: int) -> Any:
        before = self.values
        self.values += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("", "~", "null") else event.value
        elif isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        elif depth > caps.NESTING:
            raise self.fault(event, _TOO_DEEP)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                value.append(self.value(item, depth + 1))
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.fault(event, f"the alias *{event.anchor} has no finished anchor before it")
        value, size = self.anchors[event.anchor]
        self.values += size
        self.aliased += size
        if self.aliased > caps.ALIASED_VALUES:
            raise self.fault(event, f"aliases expand to more than the limit of {caps.ALIASED_VALUES:,} values")
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.value(event, depth)
            if not isinstance(key, str):
                raise self.fault(event, "a key must be text")
            if key in found:
                raise self.fault(event, f"the key '{key}' is given twice")
            found[key] = self.value(next(self.events), depth)
        merged = found.pop("<<", [])
        bases = merged if isinstance(merged, list) else [merged]
        for base in bases:
            if not isinstance(base, dict):
                raise self.fault(event, "<< must name a set of keys and values")
            found = base | found
        return found

    @staticmethod
    def fault(event: Any, problem: str) -> InputError:
        return InputError(f"line {event.start_mark.line + 1}: {problem}")


def parse_yaml(text: str) -> Any:
    try:
        return _YamlReader(text).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "nesting" in str(error.problem):  # Some releases of the parser give up first.
            raise InputError(f"line {line + 1}: {_TOO_DEEP}") from None
        hint = "; indent with spaces, not tabs" if "\t" in "".join(text.split("\n")[line : line + 1]) else ""
        raise InputError(f"line {line + 1}: not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {' '.join(str(error).split())}") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"the key '{next(key for key in found if keys.count(key) > 1)}' is given twice")
    return found


def _items_of(data: Any) -> Iterable[Any]:
    """The values of a mapping, or the items of a list."""
    if isinstance(data, dict):
        return data.values()
    return data if isinstance(data, list) else ()


def holders(data: Any, steps: list[str]) -> Iterator[dict[str, Any]]:
    """The mappings at a path in a document, in which * stands for every item."""
    if not steps:
        if isinstance(data, dict):
            yield data
    elif steps[0] == "*":
        for item in _items_of(data):
            yield from holders(item, steps[1:])
    elif isinstance(data, dict):
        yield from holders(data.get(steps[0]), steps[1:])


def parse_json(text: str, numbers_as_text: bool = True) -> Any:
    number = str if numbers_as_text else None
    try:
        data = json.loads(text, parse_float=number, parse_int=number, parse_constant=str, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    level = [data]
    for _ in range(caps.NESTING + 1):
        level = [item for item in level if isinstance(item, dict | list)]
        level = [inner for item in level for inner in _items_of(item)]
    if level:
        raise InputError(_TOO_DEEP)
    return data


def read_document(path: Path, numbers_as_text: bool = True) -> Any:
    text = read_text(path)
    try:
        return parse_json(text, numbers_as_text) if path.suffix.lower().endswith("json") else parse_yaml(text)
    except InputError as error:
        raise InputError(error.faults, path) from None


def to_yaml(data: Any) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def to_json(data: Any) -> str:
    return json.dumps(data, ensure_ascii=False, indent=1, allow_nan=False) + "\n"
