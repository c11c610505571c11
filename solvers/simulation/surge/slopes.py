"""The linearisation of a design's water hammer, by finite differences in one coarse simulation of all the changes."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from wellfield.model.limits import AT_LEAST, AT_MOST
from wellfield.model.surge_linearisation import AirVessel, Extreme, PipeImpedance, SurgeLinearisation
from wellfield.model.system import Variants
from wellfield.model.waves import ATMOSPHERE, POLYTROPIC
from wellfield.solvers.simulation.period import Period
from wellfield.solvers.simulation.surge.envelopes import Transient
from wellfield.solvers.simulation.surge.water_hammer import WaterHammer

_CHANGE = 0.2  # Of an impedance or a swing. A smaller one would only show which of many like peaks is the highest.
_PIPE_STORAGE = 0.1  # Of the mean vessel's air. It keeps a vessel's effect finite as its air goes to nothing.
_LEAST_MARGIN = 0.002  # m


def extremes_of(transient: Transient) -> dict[tuple[int, int], np.ndarray]:
    """By link and side, for each variant."""
    found = {(k, AT_MOST): pressure for k, pressure in transient.in_risers.items()}
    for k, envelope in transient.envelopes.items():
        found[k, AT_LEAST] = envelope.least_pressure.min(axis=0)
        found[k, AT_MOST] = envelope.greatest_pressure.max(axis=0)
    return found


def _impedances(transient: Transient, pipes: Collection[int]) -> Iterator[tuple[int, PipeImpedance]]:
    """A swing goes with √(inertia / storage). The wave speed changes only the pipes' part in the storage."""
    system, stretches = transient.system, transient.extent.stretches
    outlets, air = system.end_node[system.pumping], transient.period.variants("pumping", "air_vessel")[:, 0]
    for zone in system.topology.zones:
        own = [k for k in zone.links if k in stretches]
        in_pipes = sum(each.travel_time / each.impedance[0] for k in own for each in stretches[k])
        at = np.isin(outlets, zone.nodes) & (air > 0)
        in_vessels = (air[at] / (POLYTROPIC * (transient.period.pressure[outlets[at], 0] + ATMOSPHERE))).sum()
        exponent = 2 * in_pipes / (2 * in_pipes + in_vessels) if in_pipes else 0.0
        for k in own:
            if k in pipes:
                yield k, PipeImpedance(float(stretches[k][0].section[0]), stretches[k][0].wave_speed, float(exponent))


def _perturbed(period: Period, linearisation: SurgeLinearisation) -> Variants:
    """The design itself, and then one variant for each slope."""
    system, count = period.system, 1 + len(linearisation.pipes) + len(linearisation.vessels) + len(linearisation.towers)
    variants = period.variants.having({("case", "period"): np.repeat(period.variants("case", "period")[0, 0], count)})
    bores, air = variants.editable("pipes", "diameter"), variants.editable("pumping", "air_vessel")
    levels = variants.editable("reservoirs", "level")
    column = iter(range(1, count))
    for k in linearisation.pipes:
        bores[k, next(column)] /= (1 - _CHANGE) ** 0.5
    for row, vessel in linearisation.vessels.items():
        air[row, next(column)] = (vessel.air + vessel.pipe_storage) / (1 - _CHANGE) ** 2 - vessel.pipe_storage
    for name in linearisation.towers:
        levels[system.node_index[name] - system.free_nodes, next(column)] -= _CHANGE
    stations = len(system.case.stations)
    return variants.having(
        {("pipes", "diameter"): bores, ("reservoirs", "level"): levels}
        | {("stations", "air_vessel"): air[:stations], ("wells", "air_vessel"): air[stations:]}
    )


def _extremes(transient: Transient, linearisation: SurgeLinearisation, safety_margin: float) -> Iterator[Extreme]:
    """Their values are the transient's own. Their slopes are from a coarse simulation of it and its perturbations."""
    variants = _perturbed(transient.period, linearisation)
    period = Period(variants)
    solved = np.flatnonzero(period.converged)
    if not period.converged.all():
        period = Period(variants.taking(solved))
    coarse = extremes_of(Transient(period, transient.extent.event, rough=True))
    of_vessels = slice(1 + len(linearisation.pipes), variants.count - len(linearisation.towers))
    for (k, side), pressure in extremes_of(transient).items():
        if not np.isfinite(pressure[0]):
            continue
        slopes = np.zeros(variants.count)
        slopes[solved] = (coarse[k, side][0] - coarse[k, side]) / _CHANGE
        slopes[of_vessels] = -side * np.maximum(-side * slopes[of_vessels], 0.0)  # More air is never worse.
        envelope = transient.envelopes.get(k)
        width = (envelope.highest - envelope.lowest).max() if envelope else pressure[0]
        # No change moves the pressure at a reservoir's inlet, so it cannot keep a margin.
        margin = min(safety_margin * width + _LEAST_MARGIN, _CHANGE * np.abs(slopes).sum())
        yield Extreme(k, side, float(pressure[0]), float(margin), slopes[1:])


def linearise_surge(
    hammer: WaterHammer,
    pipes: Collection[int],
    vessels: Collection[int],
    towers: Collection[str],
    safety_margin: float,
    shrink: float,
) -> SurgeLinearisation:
    """For these decisions. Each extreme keeps a share `safety_margin` of its envelope's width from its limit.

    A vessel may `shrink` by this factor.
    """
    system = hammer.operation.system
    impedances = dict(pair for transient in hammer.transients for pair in _impedances(transient, pipes))
    air = {row: system.rows("pumping")[row].air_vessel for row in vessels}
    air_vessels = {}
    if any(air.values()):
        pipe_storage = _PIPE_STORAGE * sum(air.values()) / len(air)
        air_vessels = {row: AirVessel(volume, pipe_storage, shrink) for row, volume in air.items()}
    levels = {
        tank.id: float(tank.level)
        for tank in system.case.reservoirs
        if tank.id in towers and isinstance(tank.level, float)
    }
    decisions = SurgeLinearisation(impedances, air_vessels, levels, extremes=())
    extremes = [each for transient in hammer.transients for each in _extremes(transient, decisions, safety_margin)]
    return replace(decisions, extremes=extremes)
