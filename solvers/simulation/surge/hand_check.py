"""Joukowsky's estimate, for a design that is not checked for water hammer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wellfield.model.waves import joukowsky, speed_in_pipe
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.solvers.simulation.margins import Margins
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW

_SLOWEST_WAVE = 200.0  # m/s, as in thin polyethylene. It stands for a wave speed that is not known.


class _Rise(NamedTuple):
    """a·V/g in metres. It is only a lower bound where the wave speed is not known."""

    head: float
    is_lower_bound: bool


def _rises(operation: Operation) -> dict[str, _Rise]:
    """By pipe, in the zones in which a pump runs."""
    system = operation.system
    is_running = operation.highest(lambda period: period.flow[system.pumping])[:, 0] > NO_FLOW
    zones = [system.topology.zone_of[system.pumping.start + row] for row in np.flatnonzero(is_running).tolist()]
    links = {k for zone in {id(zone): zone for zone in zones}.values() for k in zone.links}
    velocity, rises = operation.highest(lambda period: period.velocity)[:, 0], {}
    for k, pipe in enumerate(system.case.pipes):
        if k in links and isinstance(pipe.diameter, float):
            speed = speed_in_pipe(system, pipe, pipe.diameter).value
            rises[pipe.id] = _Rise(joukowsky(speed or _SLOWEST_WAVE, velocity[k]), is_lower_bound=speed is None)
    return rises


def joukowsky_warning(operation: Operation, margins: list[Margins]) -> Iterator[str]:
    """Where the rise on top of the greatest steady pressure exceeds a rating. `margins` are those of normal running."""
    rated = [group for group in margins if group.limit.key == "rating" and (group.slack < np.inf).any()]
    if not rated:
        return
    rises, exceeded = _rises(operation), []
    for group in rated:
        for pipe, slack in zip(group.elements, group.slack[:, 0].tolist()):
            if pipe.id in rises and 0 <= slack < rises[pipe.id].head:
                exceeded.append((rises[pipe.id].head - slack, label(pipe), rises[pipe.id]))
    if not exceeded:
        return
    excess, worst_pipe, rise = max(exceeded)
    display = Display.of(operation.system.case.units)
    adds = display.text("pressure", rise.head, 0)
    if rise.is_lower_bound:
        adds = f"at least {adds}"
    words = (
        f"{worst_pipe}: by Joukowsky's estimate, water hammer after a power cut adds {adds}, "
        f"which is {display.text('pressure', excess, 1)} above its rating"
    )
    others = len({name for _, name, _ in exceeded}) - 1
    if others:
        words += f"; likewise in {others} more {'pipe' if others == 1 else 'pipes'}"
    yield f"{words}. Run 'wellfield surge' on the design, or add 'surge: {{allowance: 1}}' to design for it"
