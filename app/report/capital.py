"""The capital cost, item by item."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wellfield.model.capital import drilling_capital, pumps_capital
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.schema.fields import span
from wellfield.solvers.results.bill import bill_of_pipes
from wellfield.solvers.simulation.operation import Operation
from wellfield.wording.phrases import size_in_words

_KINDS = {
    "sites": "Reservoir sites",
    "volume": "Reservoir storage",
    "towers": "Towers",
    "buildings": "Station buildings",
    "fittings": "Air valves and washouts",
    "air_vessels": "Air vessels",
    "cross_connections": "Cross-connections",
    "crossings": "Crossings",
}


def _items(operation: Operation, display: Display) -> Iterator[tuple[str, str, float]]:
    system, case = operation.system, operation.system.case
    yield from ((f"Drilling {label(well)}", "1", drilling_capital(well)) for well in case.wells)
    for name, pump in case.pumps.items():
        users = (unit for unit in system.rows("pumping") if unit.pump == name)
        paid = {unit.id: pumps_capital(case, unit, name, int(span(getattr(unit, "count", 1))[0])) for unit in users}
        if total := sum(paid.values()):
            yield (
                f"Pump {name}, for {listing((unit for unit in paid if paid[unit]), 6)}",
                f"{total / pump.price:g}",
                total,
            )
    for _, row in bill_of_pipes(operation).query("length_m > 0").iterrows():
        yield f"Pipe {size_in_words(row, display)}", display.text("length", row["length_m"], 0), row["capital_cost"]
    for kind, cost in operation.capital.items():
        if kind not in ("wells", "pumps"):
            yield _KINDS[kind], "", float(np.ravel(cost)[0])


def capital_table(operation: Operation, display: Display) -> pd.DataFrame:
    """Empty where nothing is priced."""
    rows = [row for row in _items(operation, display) if row[2]]
    if rows:
        rows.append(("Total", "", sum(cost for *_, cost in rows)))
    return pd.DataFrame(rows, columns=["item", "quantity", "capital_cost"])
