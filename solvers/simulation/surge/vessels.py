"""First sizes for air vessels: by the water's energy, and then by a simulation of many multiples of those at once."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from wellfield.model.limits import AT_LEAST
from wellfield.model.waves import ATMOSPHERE, POLYTROPIC
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.pressures import ratings_of
from wellfield.solvers.simulation.surge.envelopes import Transient
from wellfield.solvers.simulation.surge.slopes import extremes_of
from wellfield.solvers.simulation.surge.water_hammer import WaterHammer

_MULTIPLES = np.geomspace(4, 1 / 16, 25)  # The largest comes first, because the first variant sets the duration.
_QUICK_STEPS = 200  # Along the longest path. A zone that needs more is simulated roughly.
_SAFETY_MARGIN = 0.03  # The share of an envelope's width by which a rough simulation may be off.

Ranges = Mapping[int, tuple[float, float]]  # The least and the most air, by the row among the stations and wells.


def _reached(transient: Transient, rows: Iterable[int]) -> list[int]:
    """Those rows of the stations and wells whose outlets feel it."""
    outlets = transient.system.end_node[transient.system.pumping]
    return [row for row in rows if transient.extent.nodes[outlets[row]]]


def air_by_energy(hammer: WaterHammer, ranges: Ranges, swing: float) -> dict[int, float]:
    """The air with which a zone's vessels together take up its water's kinetic energy, as if the column were rigid.

    The pressure then swings by a share `swing` of the absolute one.
    """
    system, air = hammer.operation.system, dict.fromkeys(ranges, 0.0)
    outlets = system.end_node[system.pumping]
    for transient in hammer.transients:
        period = transient.period
        for zone in system.topology.zones:
            sharing = [row for row in _reached(transient, ranges) if outlets[row] in zone.nodes]
            if not sharing:
                continue
            energy = sum(
                each.impedance[0] * each.travel_time * period.flow[pipe, 0] ** 2
                for pipe in zone.links
                for each in transient.extent.stretches.get(pipe, ())
            )
            for row in sharing:
                absolute = period.pressure[outlets[row], 0] + ATMOSPHERE
                air[row] = float(np.fmax(air[row], POLYTROPIC * energy / (swing**2 * absolute * len(sharing))))
    return {row: float(np.clip(volume, *ranges[row])) for row, volume in air.items()}


def _slacks(hammer: WaterHammer, transient: Transient, safety_margin: float) -> Iterator[np.ndarray]:
    """For each extreme pressure, the metres to its limit in each variant."""
    system, limits, variants = transient.system, hammer.limits, transient.period.variants
    ratings = dict(enumerate(ratings_of(variants, "pipes")[:, 0]))
    ratings |= zip(system.wells.start + np.array(system.riser_wells, dtype=int), ratings_of(variants, "risers")[:, 0])
    for (k, side), pressure in extremes_of(transient).items():
        bound = limits.min_pressure if side == AT_LEAST else limits.allowance * ratings[k]
        envelope = transient.envelopes.get(k)
        width = (envelope.highest - envelope.lowest).max(axis=0) if envelope else 0.0
        yield np.nan_to_num(side * (pressure - bound) - safety_margin * width, nan=np.inf)


def _passes(hammer: WaterHammer, transient: Transient, safety_margin: float) -> np.ndarray:
    return (
        np.min([np.full(transient.period.flow.shape[1], np.inf), *_slacks(hammer, transient, safety_margin)], axis=0)
        >= 0
    )


def least_air(hammer: WaterHammer, guess: Mapping[int, float], ranges: Ranges) -> dict[int, float]:
    """For each zone, the least multiple of the guess that seems to pass the surge limits; the guess itself where none does.

    `surged` is the design with the least air of the `ranges`.
    """
    system, found = hammer.operation.system, {row: ranges[row][0] for row in guess}
    for transient in hammer.transients:
        rows = _reached(transient, guess)
        if not rows or _passes(hammer, transient, 0.0)[0]:
            continue
        base = transient.period.variants
        variants = base.having({("case", "period"): np.repeat(base("case", "period")[0, 0], len(_MULTIPLES))})
        air, stations = variants.editable("pumping", "air_vessel"), len(system.case.stations)
        for row in rows:
            air[row] = np.clip(guess[row] * _MULTIPLES, *ranges[row])
        variants = variants.having(
            {("stations", "air_vessel"): air[:stations], ("wells", "air_vessel"): air[stations:]}
        )
        is_rough = transient.waves.time_step < transient.extent.longest_travel_time / _QUICK_STEPS
        trials = Transient(Period(variants), transient.extent.event, is_rough)
        enough = int(np.logical_and.accumulate(_passes(hammer, trials, _SAFETY_MARGIN if is_rough else 0.0)).sum())
        for row in rows:
            found[row] = max(found[row], float(air[row, enough - 1]) if enough else guess[row])
    return found
