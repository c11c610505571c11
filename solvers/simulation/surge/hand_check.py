"""Joukowsky's estimate, for a design that is not checked for water hammer."""

from collections.abc import Iterator

import numpy as np

from wellfield.model.waves import joukowsky, speed_in_pipe
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.solvers.simulation.margins import Margins
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW

_SLOWEST_WAVE = 200.0  # m/s, as in thin polyethylene. It stands for a wave speed that is not known.


def joukowsky_warning(operation: Operation, margins: list[Margins]) -> Iterator[str]:
    """Where the rise on top of the greatest steady pressure passes a rating. `margins` are those of normal running."""
    system = operation.system
    rated = [group for group in margins if group.limit.key == "rating" and (group.slack < np.inf).any()]
    if not rated:
        return
    runs = operation.highest(lambda period: period.flow[system.pumping])[:, 0] > NO_FLOW
    zones = {
        id(zone): zone
        for k in np.flatnonzero(runs).tolist()
        for zone in [system.topology.zone_of[system.pumping.start + k]]
    }
    velocity, rises = operation.highest(lambda period: period.velocity)[:, 0], dict[str, tuple[float, bool]]()
    for k in (k for zone in zones.values() for k in zone.links if k < system.pipes.stop):
        if isinstance((pipe := system.links[k]).diameter, float):
            speed = speed_in_pipe(system, pipe, pipe.diameter).value
            rises[pipe.id] = joukowsky(speed or _SLOWEST_WAVE, velocity[k]), speed is None
    over = [
        (rises[pipe.id][0] - spare, label(pipe), *rises[pipe.id])
        for group in rated
        for pipe, spare in zip(group.elements, group.slack[:, 0].tolist())
        if pipe.id in rises and 0 <= spare < rises[pipe.id][0]
    ]
    if over:
        (excess, name, rise, is_least), display = max(over), Display.of(system.case.units)
        others = len({each[1] for each in over}) - 1
        adds = display.text("pressure", rise, 0)
        if is_least:
            adds = f"at least {adds}"
        likewise = f"; likewise in {others} more {'pipe' if others == 1 else 'pipes'}" if others else ""
        yield (
            f"{name}: by Joukowsky's estimate, water hammer after a power cut adds {adds}, "
            f"which is {display.text('pressure', excess, 1)} above its rating{likewise}"
            ". Run 'wellfield surge' on the design, or add 'surge: {allowance: 1}' to design for it"
        )
