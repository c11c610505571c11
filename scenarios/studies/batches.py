"""Scenarios that differ only in plain numbers, as variants of one network that are simulated together."""

from typing import Any

import numpy as np

from wellfield.model.load_cases import has_contingencies
from wellfield.model.system import Variants
from wellfield.networks.case import Case
from wellfield.networks.errors import WellfieldError
from wellfield.networks.overrides import Overrider, Target
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.tables.columns import columns_of
from wellfield.networks.units import unit_size
from wellfield.scenarios.studies.study_file import Block
from wellfield.solvers.operation.running import runnable

# The fields that the simulator reads afresh for each variant. Any other makes each scenario a case of its own.
_FIELDS = {
    "wells": {
        "ageing",
        "age",
        "specific_capacity",
        "well_loss",
        "static_depth",
        "flow",
        "loss",
        "efficiency",
        "max_drawdown",
        "speed",
        "active",
    },
    "junctions": {"demand"},
    "reservoirs": {"level", "inflow"},
    "stations": {"speed", "efficiency", "loss"},
    "pipes": {"diameter", "roughness", "loss_factor", "minor_loss", "resistance"},
}
_WHOLE_CASE = {
    ("year",): ("case", "year"),
    ("economics", "energy_price"): ("economics", "energy_price"),
    ("economics", "demand_charge"): ("economics", "demand_charge"),
}
_TRUTH = {"true": 1.0, "false": 0.0}


def _is_batchable_case(case: Case) -> bool:
    """Whether one simulation tells all about the case: nothing is left to solve for, and it has no other load cases."""
    has_open_head = any(not station.pump and station.head is None for station in case.stations)
    has_open_riser = any(well.riser is not None and well.riser.length is None for well in case.wells)
    has_tank = any(reservoir.tank for reservoir in case.reservoirs)  # A level must be checked against it.
    return not (has_open_head or has_open_riser or has_tank or has_contingencies(case) or case.surge)


def _is_batchable_target(overrider: Overrider, target: Target) -> bool:
    if target in _WHOLE_CASE:
        return target[-1] != "energy_price" or not overrider.case.economics.tariff
    if len(target) != 3 or target[2] not in _FIELDS.get(str(target[0]), ()):
        return False
    current = overrider.current(target)
    if target[2] in ("demand", "active") and not current:
        return False  # A demand that starts from nothing, or a well that starts, changes the shape of the network.
    return current is None or isinstance(current, int | float)


def can_batch(overrider: Overrider, block: Block) -> bool:
    if len(block.ids) < 2 or not _is_batchable_case(overrider.case):
        return False
    return all(_is_batchable_target(overrider, target) for path in block.paths for target in overrider.targets(path))


def _numbers(values: Any, quantity: Quantity | None, units: dict[str, str]) -> np.ndarray:
    """In SI, with NaN for what is no plain number. Without a quantity, true and false."""
    if isinstance(values, np.ndarray) and quantity:
        return values * unit_size(units[quantity.kind], quantity.kind)

    def read(value: Any) -> float:
        try:
            return float(quantity.read(value, units)) if quantity else _TRUTH[str(value).lower()]
        except (ValueError, TypeError, KeyError):
            return np.nan

    # A sweep repeats a few objects many times, and they need not be hashable.
    distinct = {id(value): value for value in values}
    numbers = {identity: read(value) for identity, value in distinct.items()}
    return np.array([numbers[id(value)] for value in values])


def _quantity_at(overrider: Overrider, target: Target) -> Quantity | None:
    if target in _WHOLE_CASE:
        return columns_of(Case)[".".join(map(str, target))]
    return overrider.quantity(target)


def _values_by_target(overrider: Overrider, block: Block) -> tuple[dict[Target, np.ndarray], np.ndarray]:
    """Each target's value in each scenario, in SI; and the scenarios whose values are all within their bounds."""
    units, valid = overrider.case.units.by_kind(), np.ones(len(block.ids), dtype=bool)
    rows: dict[Target, np.ndarray] = {}
    for path, (values, scaled) in block.paths.items():
        targets = overrider.targets(path)
        # Without its row number, a target is a table and a field. The values are read once for each of those.
        one_of_each_field = {target[::2]: target for target in targets}
        quantities = {field: _quantity_at(overrider, target) for field, target in one_of_each_field.items()}
        numbers = {
            key: np.asarray(values, dtype=float) if scaled else _numbers(values, quantity, units)
            for key, quantity in quantities.items()
        }
        for target in targets:
            quantity, new = quantities[target[::2]], numbers[target[::2]]
            if scaled and quantity:
                if target not in rows and overrider.current(target) is None:
                    continue
                new = new * (rows[target] if target in rows else quantity.read(overrider.current(target), units))
            rows[target] = new
            is_in_bounds = quantity.admits(new) if quantity else ~np.isnan(new)
            valid &= is_in_bounds
    return rows, valid


def as_variants(overrider: Overrider, block: Block) -> tuple[Variants | None, np.ndarray]:
    """The scenarios whose values are all valid, as variants; and which those are."""
    rows, valid = _values_by_target(overrider, block)
    if not valid.any():
        return None, valid
    # One scenario goes through every check of a case. The others differ from it only in numbers that are in range.
    first = {
        path: change
        for path, change in block.overrides(int(valid.argmax())).items()
        if not path.endswith((".active", ".demand"))
    }
    try:
        base = Variants(runnable(overrider.applied(first)), int(valid.sum()))
    except WellfieldError:
        return None, np.zeros_like(valid)
    columns: dict[tuple[str, str], np.ndarray] = {}
    for target, new in rows.items():
        if target in _WHOLE_CASE:
            columns[_WHOLE_CASE[target]] = new[None, valid]
        else:
            key = str(target[0]), str(target[2])
            if key not in columns:
                columns[key] = base.editable(*key)
            columns[key][int(target[1])] = new[valid]
    return base.having(columns), valid
