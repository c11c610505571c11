"""An extended-period simulation, of a day or longer, as the figures and tables of a result."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.day import clock
from wellfield.networks.units import HOUR
from wellfield.solvers.simulation.day_record import DayRecord


def day_values(record: DayRecord) -> dict[str, float]:
    return {
        "daily_cost": record.daily_cost,
        "daily_demand_charge": record.demand_charge,
        "daily_energy_kwh": float(record.energy.sum()) / record.days,
        "peak_kw": record.peak,
    }


def period_table(record: DayRecord) -> pd.DataFrame:
    columns = {
        "period": np.arange(1, len(record.hours)),
        "hour": record.hours[:-1],
        "price_per_kwh": record.prices,
        "demand_m3h": record.demand * HOUR,
        "power_kw": record.power.sum(axis=0),
        "period_cost": record.cost.sum(axis=0),
    }
    return pd.DataFrame(columns)


def _by_period(hours: np.ndarray, ids: Sequence[str], **columns: np.ndarray) -> pd.DataFrame:
    """A row for each element in each period. A column may have one value for each element."""
    shape = (len(ids), len(hours))
    keys = {"period": np.arange(1, len(hours) + 1), "hour": hours, "id": np.array(ids, dtype=object)[:, None]}
    return pd.DataFrame({name: np.broadcast_to(cells, shape).T.ravel() for name, cells in (keys | columns).items()})


def _kinds(elements: Sequence[tuple[str, str]]) -> np.ndarray:
    return np.array([kind for _, kind in elements], dtype=object)[:, None]


def _runs(hours: np.ndarray, speeds: np.ndarray) -> str:
    """As '00:00–06:00 at 85 %, 22:00–24:00 at 100 %', from each period's speed in per cent, which is 0 when off."""
    shows_speed = not np.isin(speeds, (0, 100)).all()
    runs, first = [], 0
    for speed, periods in groupby(speeds.tolist()):
        last = first + len(list(periods))
        if speed > 0:
            times = f"{clock(hours[first] % 24)}–{clock(hours[last] % 24 or 24)}"
            runs.append(f"{times} at {speed:g} %" if shows_speed else times)
        first = last
    return ", ".join(runs)


def _runs_of_each_pump(record: DayRecord, k: int) -> str:
    counts, speeds = np.round(record.running[k]).astype(int), np.round(100 * np.nan_to_num(record.speed[k]), 1)
    runs = [_runs(record.hours, np.where(counts > rank, speeds, 0.0)) for rank in range(counts.max())]
    if len(runs) > 1:
        runs = [f"pump {number}: {own}" for number, own in enumerate(runs, 1)]
    return "; ".join(runs) or "off"


def _timetable(record: DayRecord) -> pd.DataFrame:
    """The runs are listed only where the pumps switch between periods, in a single day."""
    is_by_period = record.days == 1 and np.allclose(record.running, np.round(record.running), atol=1e-3)
    columns: dict[str, Any] = {}
    if is_by_period:
        columns["runs"] = [_runs_of_each_pump(record, k) for k in range(len(record.pumps))]
        columns["starts"] = record.starts
    totals = {
        "hours_run": np.minimum(record.running, 1) * np.diff(record.hours),
        "daily_volume_m3": record.volume,
        "daily_energy_kwh": record.energy,
        "daily_cost": record.cost,
    }
    columns |= {name: cells.sum(axis=1) / record.days for name, cells in totals.items()}
    return pd.DataFrame(columns, index=pd.Index([name for name, _ in record.pumps], name="id"))


def _tanks(record: DayRecord) -> pd.DataFrame:
    levels, (least, most) = record.levels, record.level_range.T
    columns = {"start_m": levels[:, 0], "lowest_m": levels.min(axis=1), "highest_m": levels.max(axis=1)}
    columns |= {"end_m": levels[:, -1], "min_level_m": least, "max_level_m": most}
    return pd.DataFrame(columns, index=pd.Index(record.tanks, name="id"))


def day_tables(record: DayRecord) -> dict[str, pd.DataFrame]:
    starts, pumps, links = record.hours[:-1], record.pumps, record.links
    of_pumps = {"running": record.running, "speed": record.speed, "flow_m3h": record.pumped * HOUR}
    return {
        "timetable": _timetable(record),
        "tanks": _tanks(record),
        "schedule": _by_period(
            starts, [name for name, _ in pumps], kind=_kinds(pumps), **of_pumps, power_kw=record.power
        ),
        "tank_levels": _by_period(record.hours, record.tanks, level_m=record.levels),
        "flows": _by_period(starts, [name for name, _ in links], kind=_kinds(links), flow_m3h=record.flows * HOUR),
        "pressures": _by_period(starts, record.nodes, pressure_m=record.pressures),
    }
