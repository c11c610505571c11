"""Changing a case by dotted paths, such as `wells.*.ageing` or `economics.energy_price`."""

import copy
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from pydantic import BaseModel

from wellfield.networks.case import LISTS, Case
from wellfield.networks.errors import InputError, suggest
from wellfield.networks.parsing import fields_of, make_case, record_in
from wellfield.networks.schema.fields import Quantity, Record
from wellfield.networks.tables.columns import columns_of
from wellfield.networks.tables.header_units import ANGLES

Target = tuple[Any, ...]  # Keys and list positions, from the top of the document down to one value.


@dataclass(frozen=True)
class Scale:
    factor: float


def change_of(value: Any) -> Any:
    """A `Scale` for {scale: factor}; else the new value itself."""
    if isinstance(value, dict) and set(value) == {"scale"}:
        try:
            return Scale(Quantity("fraction").read(value["scale"], {"fraction": ""}))
        except ValueError as error:
            raise InputError(f"scale: {error}") from None
    return value


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, dict) and set(value) == {"min", "max"}:
        return {key: end * factor for key, end in value.items()}
    if isinstance(value, list) and value:  # Of a curve, the second number of each point.
        return [[item[0], item[1] * factor] if isinstance(item, list) else _scaled(item, factor) for item in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError("is not a number, so it cannot be scaled")
    return value * factor


class Overrider:
    """With `joins_paths`, several paths that change together may be written as one, with commas between them."""

    def __init__(self, case: Case, joins_paths: bool = True) -> None:
        self.case, self.joins_paths = case, joins_paths
        self._targets: dict[str, list[Target]] = {}

    @cached_property
    def _full(self) -> dict[str, Any]:
        """The document with its defaults written out."""
        return self.case.model_dump(mode="json", by_alias=True, exclude={"terrain"}, context=self.case.units.by_kind())

    @cached_property
    def _brief(self) -> dict[str, Any]:
        return self.case.model_copy(update={"terrain": None}).to_dict()

    def _walk(
        self, node: Any, schema: type[BaseModel] | None, path: str, is_record: bool, misses: list[tuple[int, str]]
    ) -> Iterator[Target]:
        """An id may hold dots, so every way of cutting the path is tried."""
        cuts = [(path[:at], path[at + 1 :]) for at, letter in enumerate(path) if letter == "."] + [(path, "")]
        fields = fields_of(schema) if schema and is_record else {}
        if is_record:
            names: dict[str, Any] = {name: name for name in fields}
        elif isinstance(node, list):
            names = {
                item["id"] if isinstance(item, dict) and "id" in item else str(k + 1): k for k, item in enumerate(node)
            }
        else:
            names = {name: name for name in node} if isinstance(node, dict) else {}
        for head, rest in cuts:
            wild = (
                not is_record
                and head not in names
                and any(mark in head for mark in "*?")
                and ("." not in head or not head.startswith("*."))
            )
            for key in (
                [key for name, key in names.items() if fnmatchcase(name, head)]
                if wild
                else [names[head]]
                if head in names
                else []
            ):
                if not rest:
                    yield (key,)
                    continue
                child = node[key] if isinstance(node, list) else (node or {}).get(key)
                inner = record_in(fields[key].annotation) if is_record else schema
                holds_many = is_record and (isinstance(child, list) or key in ("materials", "pumps"))
                if child is not None or node is self._full:
                    yield from (
                        (key, *below)
                        for below in self._walk(child, inner, rest, inner is not None and not holds_many, misses)
                    )
            if head not in names and "." not in head and not wild and len(misses) < 20:
                misses.append((len(path), f": there is no '{head}'{suggest(head, names)}"))

    def targets(self, path: str) -> list[Target]:
        """Every value that a path names. Raises InputError where it names none."""
        if path not in self._targets:
            misses: list[tuple[int, str]] = []
            found = list(dict.fromkeys(self._walk(self._full, Case, path, True, misses)))
            if not found and self.joins_paths and "," in path:
                found = list(dict.fromkeys(each for part in path.split(",") for each in self.targets(part.strip())))
            if not found:
                raise InputError(f"{path}: matches nothing in the case{min(misses, default=(0, ''))[1]}")
            if any(len(target) == 3 and target[0] in LISTS and target[2] in ANGLES for target in found):
                raise InputError(f"{path}: longitude and latitude become x and y when a case is loaded; change x and y")
            self._targets[path] = found
        return self._targets[path]

    def expanded(self, path: str, given_only: bool) -> list[str]:
        """A path without wildcards for each value that a path names, or only for each that the case gives."""

        def spelt(target: Target) -> str:
            items = [self.current(target[: depth + 1]) for depth in range(len(target))]
            names = (
                step if isinstance(step, str) else item["id"] if isinstance(item, dict) and "id" in item else step + 1
                for step, item in zip(target, items)
            )
            return ".".join(map(str, names))

        return [spelt(target) for target in self.targets(path) if not given_only or self.current(target) is not None]

    def current(self, target: Target) -> Any:
        value: Any = self._full
        for step in target:
            value = None if value is None else value[step] if isinstance(value, list) else value.get(step)
        return value

    def check(self, path: str, change: Any) -> None:
        values = [self.current(target) for target in self.targets(path)]
        if isinstance(change, Scale):
            try:
                if not [_scaled(value, 1.0) for value in values if value is not None]:
                    raise InputError("has no value in the case, so it cannot be scaled")
            except InputError as error:
                raise InputError(f"{path}: {error}") from None

    def quantity(self, target: Target) -> Quantity | None:
        """The kind of number at a target in one of the tables."""
        schema: type[Record] | None = LISTS.get(str(target[0]))
        return columns_of(schema).get(".".join(map(str, target[2:]))) if schema else None

    def applied(self, overrides: Mapping[str, Any]) -> Case:
        """A new, checked case. Bare numbers are in the case's units, and changes apply in the order given."""
        if not overrides:
            return self.case
        document, done = dict(self._brief), dict[Target, Any]()
        for path, change in overrides.items():
            for target in self.targets(path):
                value = change
                if isinstance(change, Scale):
                    if (value := done.get(target, self.current(target))) is None:
                        continue
                    value = _scaled(self._as_number(target, value), change.factor)
                holder: Any = document
                full: Any = self._full
                for step in target[:-1]:  # Only what lies on the way is copied.
                    full = full[step] if isinstance(full, list) else (full or {}).get(step)
                    inner = holder[step] if isinstance(holder, list) else holder.get(step)
                    holder[step] = (
                        copy.copy(inner) if inner is not None else copy.copy(full) if isinstance(full, list) else {}
                    )
                    holder = holder[step]
                holder[target[-1]] = done[target] = value
        return self._with_the_rest_as_it_was(make_case({"terrain": self.case.terrain} | document), done)

    def _with_the_rest_as_it_was(self, new: Case, targets: Collection[Target]) -> Case:
        """To write a value in the case's units and read it again may change its last digit."""
        sections, rows = {target[0] for target in targets}, {target[:2] for target in targets}
        if "units" in sections:
            return new
        kept = {name: value for name, value in self.case if name not in sections and name != "import_notes"}
        for table in sections & LISTS.keys():
            if (table,) not in rows:
                pairs = enumerate(zip(getattr(self.case, table), getattr(new, table)))
                kept[table] = tuple(after if (table, k) in rows else before for k, (before, after) in pairs)
        return new.model_copy(update=kept)

    def _as_number(self, target: Target, value: Any) -> Any:
        """A value that an earlier override set as text, in the case's units."""
        quantity, units = self.quantity(target) or Quantity("fraction"), self.case.units.by_kind()
        try:
            return quantity.write(quantity.read(value, units), units) if isinstance(value, str) else value
        except ValueError as error:
            raise InputError(f"{'.'.join(map(str, target))}: {error}") from None
