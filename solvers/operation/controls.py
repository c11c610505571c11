"""What an operator can adjust in a condition or with a well out: rates, speeds, throttles and stations' heads."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellfield.model.states import distinct_periods
from wellfield.model.system import System, Variants
from wellfield.networks.case import kind_of
from wellfield.networks.schema.fields import Range, span
from wellfield.solvers.simulation.operation import Operation

_STEP_OF_HEAD = 10.0  # m. The size of a large change to a head or a throttle, as a rate's is its whole range.


def head_in(period: int) -> str:
    return f"head in {period}"


@dataclass(frozen=True)
class Control:
    """A `field` of one link. `usual` is its value in normal running, and `full` the one that gives most water."""

    link: int
    table: str
    field: str
    row: int
    low: float
    high: float
    step: float
    usual: float
    full: float


def _ranged(k: int, table: str, name: str, row: int, ends: Range, usual: float) -> Control:
    return Control(
        k, table, name, row, ends.min, ends.max, ends.max - ends.min, min(max(usual, ends.min), ends.max), ends.max
    )


def _of_pumps(system: System, normal: Operation) -> Iterator[Control]:
    same_day = len(system.factors) == len(normal.system.factors)
    for k, unit in enumerate(system.rows("pumping"), system.pumping.start):
        table, pump = f"{kind_of(unit)}s", k - system.pumping.start
        row = k - getattr(system, table).start
        if not unit.active:
            continue
        if isinstance(unit.speed, Range):
            yield _ranged(k, table, "speed", row, unit.speed, float(normal.peak.laws.speed[pump, 0]))
        if table == "wells" and isinstance(unit.flow, Range):
            yield _ranged(k, table, "flow", row, unit.flow, float(normal.well_rate[row, 0]))
        elif table == "wells" and unit.pump and unit.flow is None:  # The valve at its wellhead.
            yield Control(k, table, "loss", row, unit.loss, np.inf, _STEP_OF_HEAD, unit.loss, unit.loss)
        elif table == "stations" and not unit.pump and unit.head is None:
            for period, *_ in distinct_periods(system):
                head = float(
                    (normal.periods[period] if same_day and period < system.day.count else normal.peak).pump_head[
                        pump, 0
                    ]
                )
                yield Control(k, table, head_in(period), row, 0.0, np.inf, _STEP_OF_HEAD, head, head)


def _of_inlets(system: System, normal: Operation) -> Iterator[Control]:
    for k in system.topology.may_throttle:
        step = _STEP_OF_HEAD / max(abs(float(normal.peak.flow[k, 0])), 1e-3) ** 2
        yield Control(k, "pipes", "throttle", k, 0.0, np.inf, step, float(normal.peak.laws.throttle[k, 0]), 0.0)


class Controls:
    """Settings are arrays with a row for each control and a column for each trial."""

    def __init__(self, system: System, normal: Operation) -> None:
        self.system, self.each = system, [*_of_pumps(system, normal), *_of_inlets(system, normal)]
        self.links = np.array([control.link for control in self.each], dtype=int)
        self.low, self.high, self.step, self.usual, self.full = (
            np.array([getattr(control, name) for control in self.each], dtype=float)
            for name in ("low", "high", "step", "usual", "full")
        )

    def variants(self, settings: np.ndarray, stopped: np.ndarray, shares: np.ndarray) -> Variants:
        """`stopped` has a row for each link. `shares` are factors on the demands and inflows."""
        system, base = self.system, Variants(self.system, settings.shape[1])
        columns: dict[tuple[str, str], Any] = {
            ("case", "rates_held"): 1.0,
            ("case", "demand_factor"): shares,
            ("reservoirs", "inflow"): base("reservoirs", "inflow") * shares,
        }
        columns |= {
            (table, "active"): base(table, "active") * ~stopped[getattr(system, table)]
            for table in ("stations", "wells")
        }
        for control, values in zip(self.each, settings):
            if (key := (control.table, control.field)) not in columns:
                is_by_period = control.field.startswith("head")
                columns[key] = (
                    np.full((len(system.case.stations), base.count), np.nan) if is_by_period else base.editable(*key)
                )
            columns[key][control.row] = values
        heads = np.full((len(system.case.stations), system.day.count + 1, base.count), np.nan)
        for group in distinct_periods(system):
            if ("stations", head_in(group[0])) in columns:
                heads[:, group] = columns.pop(("stations", head_in(group[0])))[:, None]
                columns["stations", "heads"] = heads
        return base.having(columns)

    def as_changes(self, settings: np.ndarray, stopped: np.ndarray) -> dict[str, dict[str, dict[str, Any]]]:
        """One trial as changes to the system's case, by table, id and key. They leave it with no decision."""
        system, changes = self.system, defaultdict[str, dict[str, dict[str, Any]]](lambda: defaultdict(dict))
        for k, unit in enumerate(system.rows("pumping"), system.pumping.start):
            own = changes[f"{kind_of(unit)}s"][unit.id]
            own |= {"active": False} if stopped[k] else {}
            own |= {
                key: span(ends)[1] for key in ("flow", "speed") if isinstance(ends := getattr(unit, key, None), Range)
            }
        heads = defaultdict[str, dict[str, float]](dict)
        for control, setting in zip(self.each, settings.tolist()):
            name = system.links[control.link].id
            (heads[name] if control.field.startswith("head") else changes[control.table][name])[control.field] = setting
        group_of = {period: group[0] for group in distinct_periods(system) for period in group}
        for name, by_period in heads.items():
            day = tuple(by_period[head_in(group_of[period])] for period in range(system.day.count))
            changes["stations"][name]["head"] = day if len(set(day)) > 1 else day[0]
        return {table: {name: own for name, own in rows.items() if own} for table, rows in changes.items()}
