"""Changing a case by dotted paths, such as `wells.*.ageing` or `economics.energy_price`."""

import copy
from collections.abc import Collection, Iterable, Iterator, Mapping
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
_MOST_MISSES = 20  # Finding a near name is slow, and only one is shown.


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


def _step_into(node: Any, step: Any) -> Any:
    """The item of a list, or the value of a key; None where there is none."""
    if node is None:
        return None
    return node[step] if isinstance(node, list) else node.get(step)


def _name_in_list(item: Any, position: int) -> str:
    """A path names an item by its id, or else by its number from 1."""
    return item["id"] if isinstance(item, dict) and "id" in item else str(position + 1)


def _steps_by_name(node: Any) -> dict[str, Any]:
    """For each name that a path may use within a list or a mapping, the position or the key."""
    if isinstance(node, list):
        return {_name_in_list(item, position): position for position, item in enumerate(node)}
    return {name: name for name in node} if isinstance(node, dict) else {}


def _cuts(path: str) -> list[tuple[str, str]]:
    """Each way to cut a path into a first name and the rest. An id may hold dots."""
    return [(path[:at], path[at + 1 :]) for at, letter in enumerate(path) if letter == "."] + [(path, "")]


def _is_wildcard(name: str) -> bool:
    """A lone * stands for one name, so '*.flow' is no pattern of ids."""
    return ("*" in name or "?" in name) and not name.startswith("*.")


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
        """The targets of a path below a node, which is a record of `schema`, or else a collection of such records.

        Each name that matches nothing is noted in `misses`, with the length of the path that was left.
        """
        if is_record and schema:
            steps: dict[str, Any] = {name: name for name in fields_of(schema)}
        else:
            steps = _steps_by_name(node)
        for first, rest in _cuts(path):
            if first in steps:
                matched = [steps[first]]
            elif not is_record and _is_wildcard(first):
                matched = [step for name, step in steps.items() if fnmatchcase(name, first)]
            else:
                matched = []
                if "." not in first and len(misses) < _MOST_MISSES:
                    misses.append((len(path), f": there is no '{first}'{suggest(first, steps)}"))
            for step in matched:
                for below in self._walk_below(node, schema, step, rest, is_record, misses):
                    yield (step, *below)

    def _walk_below(
        self,
        node: Any,
        schema: type[BaseModel] | None,
        step: Any,
        rest: str,
        is_record: bool,
        misses: list[tuple[int, str]],
    ) -> Iterable[Target]:
        """The targets of the `rest` of a path, after one step from a node."""
        if not rest:
            return [()]
        child = _step_into(node, step)
        if child is None and node is not self._full:  # Only a whole section may be set where the case has none.
            return []
        holds_many = False
        if is_record and schema:
            schema = record_in(fields_of(schema)[step].annotation)
            holds_many = isinstance(child, list) or step in ("materials", "pumps")
        return self._walk(child, schema, rest, schema is not None and not holds_many, misses)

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
            names = (
                step if isinstance(step, str) else _name_in_list(self.current(target[: depth + 1]), step)
                for depth, step in enumerate(target)
            )
            return ".".join(names)

        return [spelt(target) for target in self.targets(path) if not given_only or self.current(target) is not None]

    def current(self, target: Target) -> Any:
        value: Any = self._full
        for step in target:
            value = _step_into(value, step)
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
                self._set(document, target, value)
                done[target] = value
        return self._with_the_rest_as_it_was(make_case({"terrain": self.case.terrain} | document), done)

    def _set(self, document: dict[str, Any], target: Target, value: Any) -> None:
        """Only the lists and mappings that lead to the target are copied. The rest stays shared with the case's document."""
        holder: Any = document
        full: Any = self._full
        for step in target[:-1]:
            full, inner = _step_into(full, step), _step_into(holder, step)
            if inner is None:  # The document leaves out what has its default value.
                inner = full if isinstance(full, list) else {}
            holder[step] = copy.copy(inner)
            holder = holder[step]
        holder[target[-1]] = value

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
