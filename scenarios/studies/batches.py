"""Scenarios that differ only in plain numbers, as variants of one network that are simulated together."""

from typing import Any

import numpy as np

from wellfield.model.conditions import has_conditions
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


def can_batch(overrider: Overrider, block: Block) -> bool:
    def fits(target: Target) -> bool:
        if target in _WHOLE_CASE:
            return target[-1] != "energy_price" or not overrider.case.economics.tariff
        current = overrider.current(target)
        plain = current is None or isinstance(current, int | float)
        # A demand that starts from nothing, or a well that starts, changes the shape of the network.
        return (
            len(target) == 3
            and target[2] in _FIELDS.get(str(target[0]), ())
            and plain
            and (bool(current) or target[2] not in ("demand", "active"))
        )

    case = overrider.case
    settled = all(station.pump or station.head is not None for station in case.stations) and not has_conditions(case)
    settled = (
        settled and not case.surge and all(well.riser is None or well.riser.length is not None for well in case.wells)
    )
    settled = settled and not any(
        reservoir.tank for reservoir in case.reservoirs
    )  # A level must be checked against it.
    return (
        settled
        and len(block.ids) > 1
        and all(fits(target) for path in block.paths for target in overrider.targets(path))
    )


def _numbers(values: Any, quantity: Quantity | None, units: dict[str, str]) -> np.ndarray:
    """In SI, with NaN for what is no plain number. Without a quantity, true and false."""
    if isinstance(values, np.ndarray) and quantity:
        return values * unit_size(units[quantity.kind], quantity.kind)

    def read(value: Any) -> float:
        try:
            return float(quantity.read(value, units)) if quantity else _TRUTH[str(value).lower()]
        except (ValueError, TypeError, KeyError):
            return np.nan

    known: dict[int, float] = {}
    return np.array(
        [known[id(value)] if id(value) in known else known.setdefault(id(value), read(value)) for value in values]
    )


def as_variants(overrider: Overrider, block: Block) -> tuple[Variants | None, np.ndarray]:
    """The scenarios whose values are all valid, as variants; and which those are."""
    case, count = overrider.case, len(block.ids)
    units, valid = case.units.by_kind(), np.ones(count, dtype=bool)
    rows: dict[Target, np.ndarray] = {}
    for path, (values, scaled) in block.paths.items():
        targets = overrider.targets(path)
        quantities = {
            target[::2]: columns_of(Case)[".".join(map(str, target))]
            if target in _WHOLE_CASE
            else overrider.quantity(target)
            for target in {t[::2]: t for t in targets}.values()
        }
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
            valid &= quantity.admits(new) if quantity else ~np.isnan(new)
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
        return None, np.zeros(count, dtype=bool)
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
