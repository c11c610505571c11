"""The tables and figures of a surge. No pressure is shown below that of vapour, where the water would boil."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from wellfield.model.waves import VAPOUR, joukowsky
from wellfield.networks.case import kind_of
from wellfield.solvers.results.bill import size_names
from wellfield.solvers.simulation.pressures import known_ratings
from wellfield.solvers.simulation.surge.envelopes import Envelope
from wellfield.solvers.simulation.surge.state import Surged

_FULL_OF_AIR = 0.8  # The share of a vessel that its air may come to fill, so that none gets into the main.
_POINTS_ALONG_A_PIPE, _MOMENTS = 25, 500


def envelope_of(surged: Surged, k: int) -> Envelope:
    """Of pipe k, over all the periods, and thinned out. The steady heads are those of the first."""
    every = [each.envelopes.get(k) or each.envelope(k) for each in surged.reaching(k)]
    first, line = every[0], np.transpose(surged.operation.system.geometry.whole_line(surged.operation.system.links[k]))
    worst = [each.along[[each.least_pressure.argmin(), each.greatest_pressure.argmax()]] for each in every]
    spread = first.along[:: 1 + len(first.along) // _POINTS_ALONG_A_PIPE]
    along = np.unique(np.concatenate([spread, first.along[:2], first.along[-2:], line[0], *worst]))
    steady, lowest, highest = (
        np.array([np.interp(along, each.along, getattr(each, name)[:, 0]) for each in every]).T
        for name in ("steady", "lowest", "highest")
    )
    level = np.interp(along, *line)
    least = np.maximum(np.fmin.reduce(lowest, axis=1), level + VAPOUR)
    return Envelope(along, level, steady[:, :1], np.c_[least], np.c_[np.fmax.reduce(highest, axis=1)])


def node_columns(surged: Surged) -> dict[str, np.ndarray]:
    heads = np.array([each.at_nodes[..., 0] for each in surged.transients])
    ground = surged.operation.peak.laws.ground[:, 0]
    least, greatest = np.maximum(np.fmin.reduce(heads[:, 0]), ground + VAPOUR), np.fmax.reduce(heads[:, 1])
    return {
        "min_head_m": least,
        "max_head_m": greatest,
        "min_pressure_m": least - ground,
        "max_pressure_m": greatest - ground,
    }


def _joukowsky(surged: Surged, k: int) -> tuple[float, float]:
    """The wave speed of pipe k's stiffer size, and the rise there; NaN for a closed one."""
    found = [
        (joukowsky(each.wave_speed, abs(transient.period.flow[k, 0]) / each.section[0]), each.wave_speed)
        for transient in surged.transients
        for each in transient.extent.stretches.get(k, ())
    ]
    return max(found, default=(np.nan, np.nan))[::-1]


def _pipe_rows(surged: Surged) -> Iterator[dict[str, Any]]:
    system, ratings = surged.operation.system, known_ratings(surged.operation.variants)[:, 0]
    pipes = [system.links[k] for k in surged.pipes]
    for k, pipe, size in zip(surged.pipes, pipes, size_names(system, pipes, [pipe.diameter or 0.0 for pipe in pipes])):
        envelope = envelope_of(surged, k)
        low, high = envelope.least_pressure[:, 0], envelope.greatest_pressure[:, 0]
        margin = surged.limits.allowance * ratings[k] - high.max()
        notes = ["vapour" if low.min() <= VAPOUR + 1e-9 else "below zero"] * bool(low.min() < -1e-4)
        yield {
            "id": pipe.id,
            "size": size,
            **dict(zip(("wave_speed_m_s", "joukowsky_pressure_m"), _joukowsky(surged, k))),
            "min_pressure_m": low.min(),
            "chainage_of_min_m": envelope.along[low.argmin()],
            "max_pressure_m": high.max(),
            "chainage_of_max_m": envelope.along[high.argmax()],
            "pressure_rating_m": ratings[k],
            "pressure_margin_m": margin,
            "note": ", ".join(notes + ["over its rating"] * bool(margin < -1e-4)),
        }


def _vessel_rows(surged: Surged) -> Iterator[dict[str, Any]]:
    swings = [each.waves.devices.vessels for each in surged.transients if each.waves.devices]
    for row, unit in enumerate(surged.operation.system.rows("pumping")):
        if unit.air_vessel:
            ends = [
                (each.least_air, each.most_air, each.units.index(row)) for each in swings if each and row in each.units
            ]
            volumes = [unit.air_vessel, *(air[place, 0] for *both, place in ends for air in both)]
            yield {
                "id": unit.id,
                "kind": kind_of(unit),
                "running_air_m3": unit.air_vessel,
                "least_air_m3": min(volumes),
                "greatest_air_m3": max(volumes),
                "total_volume_m3": max(volumes) / _FULL_OF_AIR,
                "capital_cost": unit.air_vessel * unit.air_vessel_cost,
            }


def surge_tables(surged: Surged) -> dict[str, pd.DataFrame]:
    """The pipes that feel the event, the worst first; and the air vessels."""
    tables = {}
    if pipes := list(_pipe_rows(surged)):
        table = pd.DataFrame(pipes).set_index("id")
        least = np.fmin(table["pressure_margin_m"], table["min_pressure_m"] - surged.limits.min_pressure)
        tables["surge_pipes"] = table.iloc[np.argsort(least.to_numpy(), kind="stable")]
    vessels = list(_vessel_rows(surged))
    return tables | ({"air_vessels": pd.DataFrame(vessels).set_index("id")} if vessels else {})


def histories_of(surged: Surged) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Times and heads where the event starts, in the period with the widest swing there. Thinning keeps the peaks."""
    found = dict[str, tuple[np.ndarray, np.ndarray]]()
    for transient in surged.transients:
        for name, (heads, level) in transient.history().items():
            width = -(-len(heads) // _MOMENTS)
            spans = np.pad(heads, (0, -len(heads) % width), mode="edge").reshape(-1, width)
            peaks = np.arange(len(spans)) * width + np.array([spans.argmin(axis=1), spans.argmax(axis=1)])
            steps = np.unique(np.r_[0, peaks.ravel()])
            thinned = np.maximum(heads[steps], level + VAPOUR)
            if name not in found or np.ptp(thinned) > np.ptp(found[name][1]):
                found[name] = steps * transient.waves.time_step, thinned
    return found


def long_tables(surged: Surged) -> dict[str, pd.DataFrame]:
    """The envelope along each pipe, and the heads against time."""
    links = surged.operation.system.links
    along = [
        (links[k].id, *row)
        for k in surged.pipes
        for each in [envelope_of(surged, k)]
        for row in np.column_stack([each.along, each.level, each.steady, each.lowest, each.highest]).tolist()
    ]
    moments = [(name, *row) for name, series in histories_of(surged).items() for row in np.transpose(series).tolist()]
    return {
        "envelope": pd.DataFrame(
            along, columns=["pipe", "chainage_m", "level_m", "head_m", "min_head_m", "max_head_m"]
        ),
        "history": pd.DataFrame(moments, columns=["place", "time_s", "head_m"]),
    }


def surge_values(surged: Surged) -> dict[str, Any]:
    waves = [each.waves for each in surged.transients]
    return {
        "event": surged.event.when,
        "surge_duration_s": max(each.time for each in waves),
        "time_step_s": max(each.time_step for each in waves),
        "reaches_vapour": bool(surged.pipes_at_vapour()),
    }
