"""What to order: the metres of each size, and the air valves and washouts."""

from collections.abc import Sequence
from functools import cache
from typing import Any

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
    new_lines = dict(
        zip((pipe.id for pipe in system.case.pipes), operation.new_lines("pipes")[:, 0].astype(int).tolist())
    )
    rows = [
        (*each, new_lines[each.pipe], new_lines[each.pipe] * prices[each.kind]) for each in system.geometry.fittings
    ]
    return pd.DataFrame(rows, columns=["pipe", "kind", "chainage_m", "level_m", "count", "capital_cost"])


def bill_of_pipes(operation: Operation) -> pd.DataFrame:
    """The metres to order of each size, all new lines and risers counted; and then the fittings, by `count`."""
    system, bill = operation.system, dict[tuple[Any, ...], np.ndarray]()
    for name, (diameter, length, cost) in operation.stretches.items():
        table = "risers" if name == "risers" else "pipes"
        laid = (length * operation.new_lines(table))[:, 0]
        new, conduits = np.flatnonzero((laid > 0) & ~np.isnan(diameter[:, 0])), system.rows(table)
        bores, picked = diameter[new, 0].tolist(), [conduits[k] for k in new]
        for conduit, bore, size, amounts in zip(
            picked, bores, size_names(system, picked, bores), np.column_stack([laid, cost[:, 0]])[new]
        ):
            key = conduit.material or "", round(bore * 1000, 9), size or ""
            bill[key] = bill[key] + amounts if key in bill else amounts
    rows = [(*key, *amounts.tolist()) for key, amounts in sorted(bill.items(), key=lambda item: item[0])]
    columns = ["material", "diameter_mm", "size", "length_m", "capital_cost"]
    if not system.geometry.fittings or (to_buy := fittings_table(operation).query("count > 0")).empty:
        return pd.DataFrame(rows, columns=columns)
    fittings = to_buy.groupby("kind")[["capital_cost", "count"]].sum()
    rows = [(*row, np.nan) for row in rows] + [("", np.nan, kind, 0.0, *sums) for kind, *sums in fittings.itertuples()]
    return pd.DataFrame(rows, columns=[*columns, "count"])
