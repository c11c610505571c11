"""The changes that a load case or a study's scenario makes, in words: 'static water levels 30 % deeper'.

A change is a dotted path and a value, as in `overrides.py`. Error messages do not come from here: they name the key as
it was typed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from wellfield.networks.case import LISTS, Case
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.overrides import Scale, change_of
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.schema.settings import Material, Pump, Units
from wellfield.networks.tables.columns import columns_of

_NAMED_ROWS: dict[str, type[BaseModel]] = {**LISTS, "materials": Material, "pumps": Pump}

# The keys that do not read well with spaces in place of their underscores and dots.
_WORDS = {
    "static_depth": "static water level",
    "ageing": "clogging rate",
    "active": "in service",
    "loss": "head loss in the fittings",
    "loss_factor": "factor on the friction loss",
    "minor_loss": "minor loss coefficient",
    "level": "water level",
    "inflow": "required inflow",
    "count": "number of pumps",
    "lines": "number of lines",
    "headloss.c": "Hazen-Williams coefficient",
    "headloss.roughness": "roughness",
    "headloss.law": "head-loss law",
    "sizes.*.cost": "price",
    "max_gradient": "maximum friction gradient",
    "pump_window": "pumps' operating range",
    "demand_profile": "demand pattern",
    "pumping_profile": "pumping pattern",
}
_SPELT_OUT = {"min": "minimum", "max": "maximum"}
# What these say of all the elements of their table needs no owner: 'demands', not 'demand of every junction'.
_PLURALS = {
    ("wells", "static_depth"): "static water levels",
    ("wells", "flow"): "pumping rates",
    ("wells", "specific_capacity"): "specific capacities",
    ("wells", "ageing"): "clogging rates",
    ("junctions", "demand"): "demands",
    ("reservoirs", "inflow"): "required inflows",
}
_DISPLAYED_KINDS = ("flow", "diameter", "length", "head", "specific_capacity", "transmissivity", "velocity", "gradient")


@dataclass(frozen=True)
class _Subject:
    """What one path names. `rows` is an id or a pattern of ids, where the section has named rows."""

    section: str
    rows: str
    key: str
    quantity: Quantity | None

    @property
    def owner(self) -> str:
        """Such as 'well W1' or 'every well'."""
        plural = self.section.replace("_", " ")
        singular = plural.removesuffix("s")
        if self.rows == "*":
            return f"every {singular}"
        if "*" in self.rows or "?" in self.rows:
            return f"the {plural} named {self.rows}"
        return f"{singular} {self.rows}"

    @property
    def words(self) -> str:
        if not self.rows:
            return _key_in_words(self.key)
        if not self.key:
            return self.owner
        if self.rows == "*" and (self.section, self.key) in _PLURALS:
            return _PLURALS[self.section, self.key]
        return f"{_key_in_words(self.key)} of {self.owner}"


def _key_in_words(key: str) -> str:
    if key in _WORDS:
        return _WORDS[key]
    words = key.replace(".*", "").replace(".", " ").replace("_", " ").split()
    return " ".join(_SPELT_OUT.get(word, word) for word in words)


def _subject(path: str) -> _Subject:
    section, _, rest = path.partition(".")
    if section not in _NAMED_ROWS or not rest:
        is_plain_without_section = section in ("economics", "limits") and rest
        return _Subject(section, "", rest if is_plain_without_section else path, columns_of(Case).get(path))
    # An id may hold dots, so the key starts at the first part that is a field.
    columns, parts = columns_of(_NAMED_ROWS[section]), rest.split(".")
    start = next((at for at in range(1, len(parts)) if parts[at] in columns), len(parts))
    key = ".".join(parts[start:])
    return _Subject(section, ".".join(parts[:start]), key, columns.get(key))


def _subjects(path: str) -> list[_Subject]:
    """A study may join several paths with commas."""
    parts = [part.strip() for part in path.split(",")]
    are_paths = all(part.partition(".")[0] in Case.model_fields for part in parts)
    return [_subject(part) for part in parts] if are_paths else [_subject(path)]


def path_in_words(path: str) -> str:
    """What a path names: 'energy price', 'demand of junction B'."""
    *others, last = (subject.words for subject in _subjects(path))
    return f"{', '.join(others)} and {last}" if others else last


def value_as_text(value: Any) -> str:
    """Any value of a case file, without the brackets and quotes of its syntax."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:.6g}"
    if isinstance(value, dict):
        return ", ".join(f"{_key_in_words(key)} {value_as_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        items = [
            f"({value_as_text(item)})" if isinstance(item, list | tuple | dict) else value_as_text(item)
            for item in value
        ]
        return listing(items, 24) or "none"
    return "none" if value is None else str(value)


def _value_in_words(subject: _Subject, value: Any, units: Units) -> str:
    """With its unit, where it has one. A bare number is in the case's `units`."""
    if isinstance(value, dict) and set(value) == {"min", "max"}:
        return " to ".join(_value_in_words(subject, value[end], units) for end in ("min", "max"))
    if subject.quantity is None or isinstance(value, dict):
        return value_as_text(value)
    try:
        number = subject.quantity.read(value, units.by_kind())
    except ValueError:
        return value_as_text(value)
    kind = subject.quantity.kind
    if kind in _DISPLAYED_KINDS:
        return Display.of(units).brief("pressure" if subject.key.endswith("pressure") else kind, number, 4)
    in_own_unit = subject.quantity.write(number, units.by_kind())
    return f"{value_as_text(in_own_unit)} {units.by_kind()[kind]}".strip()


def _factor_in_words(subject: _Subject, factor: float) -> str:
    if factor == 1:
        return "unchanged"
    if not 0 < factor < 2:  # Nobody says '200 % higher'.
        return f"× {factor:.4g}"
    more, less = ("deeper", "shallower") if subject.key.endswith("depth") else ("higher", "lower")
    return f"{100 * abs(factor - 1):.4g} % {more if factor > 1 else less}"


def change_in_words(path: str, change: Any, units: Units) -> str:
    """`change` is a new value, `{scale: factor}` or a `Scale`. None takes a value away."""
    subject, change = _subjects(path)[0], change_of(change)
    if isinstance(change, Scale):
        return f"{path_in_words(path)} {_factor_in_words(subject, change.factor)}"
    if change is None:
        return f"{path_in_words(path)} not set"
    if subject.key == "active" and str(change).lower() in ("true", "false"):
        owners = " and ".join(each.owner for each in _subjects(path))
        return f"{owners} {'in' if str(change).lower() == 'true' else 'out of'} service"
    value = _value_in_words(subject, change, units)
    if subject.key == "static_depth":
        return f"{path_in_words(path)} {value} below the ground"
    if path == "year":
        return f"year {value}"
    is_one_number = subject.quantity is not None and not isinstance(change, list | tuple)
    return f"{path_in_words(path)} {'at' if is_one_number else 'set to'} {value}"


def changes_in_words(changes: Mapping[str, Any], units: Units) -> str:
    """All the changes of one scenario, or of one of a case's `conditions` with its duration."""
    phrases = [change_in_words(path, change, units) for path, change in changes.items() if path != "duration"]
    if changes.get("duration") is not None:
        hours = Quantity("hours").read(changes["duration"], units.by_kind())
        phrases.append("for 1 hour" if hours == 1 else f"for {hours:.4g} hours")
    return listing(phrases)
