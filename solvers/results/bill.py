"""What to order: the metres of each size, and the air valves and washouts."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from wellfield.model.capital import fitting_prices
from wellfield.model.system import System
from wellfield.networks.schema.elements import Conduit
from wellfield.solvers.simulation.operation import Operation


def size_names(system: System, conduits: Sequence[Conduit], diameters: Sequence[float]) -> list[str | None]:
    """The names in their catalogues, where they have any."""
    named = {name for name, material in system.case.materials.items() if any(size.name for size in material.sizes)}
    if not named:
        return [None] * len(conduits)

    @cache
    def name_of(material: str, diameter: float, rating: float | None) -> str | None:
        size = system.prices[material].size_at(diameter, rating)
        return size.name if size else None

    return [
        name_of(conduit.material, diameter, conduit.max_pressure) if conduit.material in named else None
        for conduit, diameter in zip(conduits, diameters)
    ]


def fittings_table(operation: Operation) -> pd.DataFrame:
    """Each air valve and washout. `count` is the number to buy: one for each new line."""
    system, prices = operation.system, fitting_prices(operation.system.case)
    counts = operation.new_lines("pipes")[:, 0].astype(int).tolist()
    new_lines = {pipe.id: count for pipe, count in zip(system.case.pipes, counts)}
    rows = [
        (*each, new_lines[each.pipe], new_lines[each.pipe] * prices[each.kind]) for each in system.geometry.fittings
    ]
    return pd.DataFrame(rows, columns=["pipe", "kind", "chainage_m", "level_m", "count", "capital_cost"])


def _amounts_by_size(operation: Operation) -> dict[tuple[str, float, str], np.ndarray]:
    """The length and the cost of new pipe, by its material, its bore in mm and the name of its size."""
    system = operation.system
    amounts: dict[tuple[str, float, str], np.ndarray] = {}
    for name, (diameter, length, cost) in operation.stretches.items():
        table = "risers" if name == "risers" else "pipes"
        laid = (length * operation.new_lines(table))[:, 0]
        new = np.flatnonzero((laid > 0) & ~np.isnan(diameter[:, 0]))
        every_conduit = system.rows(table)
        conduits = [every_conduit[k] for k in new]
        bores = diameter[new, 0].tolist()
        sizes = size_names(system, conduits, bores)
        lengths_and_costs = np.column_stack([laid, cost[:, 0]])[new]
        for conduit, bore, size, own in zip(conduits, bores, sizes, lengths_and_costs):
            key = conduit.material or "", round(bore * 1000, 9), size or ""
            amounts[key] = amounts[key] + own if key in amounts else own
    return amounts


def bill_of_pipes(operation: Operation) -> pd.DataFrame:
    """The metres to order of each size, all new lines and risers counted; and then the fittings, by `count`."""
    amounts = _amounts_by_size(operation)
    rows = [(*size, *amounts[size].tolist()) for size in sorted(amounts)]
    columns = ["material", "diameter_mm", "size", "length_m", "capital_cost"]
    to_buy = fittings_table(operation).query("count > 0") if operation.system.geometry.fittings else None
    if to_buy is None or to_buy.empty:
        return pd.DataFrame(rows, columns=columns)
    rows = [(*row, np.nan) for row in rows]
    for kind, cost, count in to_buy.groupby("kind")[["capital_cost", "count"]].sum().itertuples():
        rows.append(("", np.nan, kind, 0.0, cost, count))
    return pd.DataFrame(rows, columns=[*columns, "count"])
