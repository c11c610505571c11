"""The tables and figures of a water hammer analysis. No pressure below vapour pressure is shown."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.waves import VAPOUR, joukowsky
from wellfield.networks.case import kind_of
from wellfield.solvers.results.bill import size_names
from wellfield.solvers.simulation.pressures import known_ratings
from wellfield.solvers.simulation.surge.envelopes import Envelope
from wellfield.solvers.simulation.surge.water_hammer import WaterHammer

_FULL_OF_AIR = 0.8  # The share of a vessel that its air may come to fill, so that none gets into the main.
_POINTS_ALONG_A_PIPE, _POINTS_IN_TIME = 25, 500  # About as many are kept for tables and charts.
_TOLERANCE = 1e-4  # m, as for the limits.


def envelope_of(hammer: WaterHammer, k: int) -> Envelope:
    """Of pipe k, over all the periods, and thinned out. The steady heads are those of the first."""
    system = hammer.operation.system
    by_period = [transient.envelopes.get(k) or transient.envelope(k) for transient in hammer.reaching(k)]
    grid = by_period[0].along
    profile_chainages, profile_levels = np.transpose(system.geometry.whole_line(system.links[k]))
    evenly_spread = grid[:: 1 + len(grid) // _POINTS_ALONG_A_PIPE]
    extremes = [each.along[[each.least_pressure.argmin(), each.greatest_pressure.argmax()]] for each in by_period]
    along = np.unique(np.concatenate([evenly_spread, grid[:2], grid[-2:], profile_chainages, *extremes]))

    def resampled(name: str) -> np.ndarray:
        return np.array([np.interp(along, each.along, getattr(each, name)[:, 0]) for each in by_period]).T

    level = np.interp(along, profile_chainages, profile_levels)
    lowest = np.maximum(np.fmin.reduce(resampled("lowest"), axis=1), level + VAPOUR)
    highest = np.fmax.reduce(resampled("highest"), axis=1)
    return Envelope(along, level, resampled("steady")[:, :1], lowest[:, None], highest[:, None])


def node_columns(hammer: WaterHammer) -> dict[str, np.ndarray]:
    heads = np.array([each.at_nodes[..., 0] for each in hammer.transients])
    ground = hammer.operation.peak.laws.ground[:, 0]
    least, greatest = np.maximum(np.fmin.reduce(heads[:, 0]), ground + VAPOUR), np.fmax.reduce(heads[:, 1])
    return {
        "min_head_m": least,
        "max_head_m": greatest,
        "min_pressure_m": least - ground,
        "max_pressure_m": greatest - ground,
    }


def _joukowsky(hammer: WaterHammer, k: int) -> tuple[float, float]:
    """The wave speed of pipe k's stiffer size, and the rise there; NaN for a closed one."""
    found = [
        (joukowsky(each.wave_speed, abs(transient.period.flow[k, 0]) / each.section[0]), each.wave_speed)
        for transient in hammer.transients
        for each in transient.extent.stretches.get(k, ())
    ]
    rise, wave_speed = max(found, default=(np.nan, np.nan))
    return wave_speed, rise


def _note(min_pressure: float, margin: float) -> str:
    notes = []
    if min_pressure <= VAPOUR + 1e-9:
        notes.append("vapour")
    elif min_pressure < -_TOLERANCE:
        notes.append("below zero")
    if margin < -_TOLERANCE:
        notes.append("over its rating")
    return ", ".join(notes)


def _pipe_rows(hammer: WaterHammer) -> Iterator[dict[str, Any]]:
    system, ratings = hammer.operation.system, known_ratings(hammer.operation.variants)[:, 0]
    pipes = [system.links[k] for k in hammer.pipes]
    for k, pipe, size in zip(hammer.pipes, pipes, size_names(system, pipes, [pipe.diameter or 0.0 for pipe in pipes])):
        envelope = envelope_of(hammer, k)
        low, high = envelope.least_pressure[:, 0], envelope.greatest_pressure[:, 0]
        margin = hammer.limits.allowance * ratings[k] - high.max()
        wave_speed, rise = _joukowsky(hammer, k)
        yield {
            "id": pipe.id,
            "size": size,
            "wave_speed_m_s": wave_speed,
            "joukowsky_pressure_m": rise,
            "min_pressure_m": low.min(),
            "chainage_of_min_m": envelope.along[low.argmin()],
            "max_pressure_m": high.max(),
            "chainage_of_max_m": envelope.along[high.argmax()],
            "pressure_rating_m": ratings[k],
            "pressure_margin_m": margin,
            "note": _note(low.min(), margin),
        }


def _vessel_rows(hammer: WaterHammer) -> Iterator[dict[str, Any]]:
    swings = [each.waves.devices.vessels for each in hammer.transients if each.waves.devices]
    for row, unit in enumerate(hammer.operation.system.rows("pumping")):
        if unit.air_vessel:
            volumes = [unit.air_vessel]
            for vessels in swings:
                if vessels and row in vessels.units:
                    place = vessels.units.index(row)
                    volumes += [vessels.least_air[place, 0], vessels.most_air[place, 0]]
            yield {
                "id": unit.id,
                "kind": kind_of(unit),
                "running_air_m3": unit.air_vessel,
                "least_air_m3": min(volumes),
                "greatest_air_m3": max(volumes),
                "total_volume_m3": max(volumes) / _FULL_OF_AIR,
                "capital_cost": unit.air_vessel * unit.air_vessel_cost,
            }


def surge_tables(hammer: WaterHammer) -> dict[str, pd.DataFrame]:
    """The pipes that the waves reach, the worst first; and the air vessels."""
    tables = {}
    if pipes := list(_pipe_rows(hammer)):
        table = pd.DataFrame(pipes).set_index("id")
        least = np.fmin(table["pressure_margin_m"], table["min_pressure_m"] - hammer.limits.min_pressure)
        tables["surge_pipes"] = table.iloc[np.argsort(least.to_numpy(), kind="stable")]
    if vessels := list(_vessel_rows(hammer)):
        tables["air_vessels"] = pd.DataFrame(vessels).set_index("id")
    return tables


def _steps_of_the_peaks(heads: np.ndarray) -> np.ndarray:
    """Min-max decimation: the first step, and those of the least and the greatest head in each short window."""
    width = math.ceil(len(heads) / _POINTS_IN_TIME)
    windows = np.pad(heads, (0, -len(heads) % width), mode="edge").reshape(-1, width)
    peaks = np.arange(len(windows)) * width + np.array([windows.argmin(axis=1), windows.argmax(axis=1)])
    return np.unique(np.r_[0, peaks.ravel()])


def histories_of(hammer: WaterHammer) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Times and heads where the event starts, in the period with the widest swing there. Thinning keeps the peaks."""
    found = dict[str, tuple[np.ndarray, np.ndarray]]()
    for transient in hammer.transients:
        for name, (heads, level) in transient.history().items():
            steps = _steps_of_the_peaks(heads)
            thinned = np.maximum(heads[steps], level + VAPOUR)
            if name not in found or np.ptp(thinned) > np.ptp(found[name][1]):
                found[name] = steps * transient.waves.time_step, thinned
    return found


def long_tables(hammer: WaterHammer) -> dict[str, pd.DataFrame]:
    """The envelope along each pipe, and the heads against time."""
    links = hammer.operation.system.links
    along = []
    for k in hammer.pipes:
        envelope = envelope_of(hammer, k)
        points = np.column_stack([envelope.along, envelope.level, envelope.steady, envelope.lowest, envelope.highest])
        along += [(links[k].id, *point) for point in points.tolist()]
    moments = [(name, *row) for name, series in histories_of(hammer).items() for row in np.transpose(series).tolist()]
    return {
        "envelope": pd.DataFrame(
            along, columns=["pipe", "chainage_m", "level_m", "head_m", "min_head_m", "max_head_m"]
        ),
        "history": pd.DataFrame(moments, columns=["place", "time_s", "head_m"]),
    }


def surge_values(hammer: WaterHammer) -> dict[str, Any]:
    waves = [each.waves for each in hammer.transients]
    return {
        "event": hammer.load_case.when,
        "surge_duration_s": max(each.time for each in waves),
        "time_step_s": max(each.time_step for each in waves),
        "reaches_vapour": bool(hammer.pipes_at_vapour()),
    }
