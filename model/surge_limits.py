"""The pressures of a water hammer in the program, linearised about a nearby design that was simulated."""

import numpy as np
from pyomo.core import quicksum

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.limits import AT_LEAST, DOWNSURGE, RISER_UPSURGE, UPSURGE, Check
from wellfield.model.load_cases import POWER_CUT
from wellfield.model.surge_linearisation import AirVessel, SurgeLinearisation
from wellfield.model.workspace import Workspace, add_block, add_variables, with_lists
from wellfield.networks.schema.fields import span

_MOST_IMPEDANCE = 2.1  # The trust region, as a relative impedance: two classes up, or a size and a half down.
_MOST_GROWTH, _VOLUMES = 4.0, 17  # Of a vessel; and the volumes between which its effect is taken as straight.
_NO_EFFECT = 1e-3  # m. Smaller slopes are left out, to keep the rows sparse.


def _air_and_swing(block: Value, row: int, vessel: AirVessel, ends: tuple[float, float]) -> tuple[Value, Value]:
    """Piecewise linear, by a convex combination of volumes. Less swing is never worse, so it is of two neighbours."""
    factors = np.r_[1.0, np.geomspace(1 / vessel.shrink, _MOST_GROWTH, _VOLUMES)]
    within_reach = (vessel.air + vessel.pipe_storage) * factors - vessel.pipe_storage
    volumes = np.unique(np.clip(within_reach, *ends).round(6)).tolist()
    shares = add_variables(block, f"air_shares_{row}", dict.fromkeys(volumes, (0.0, 1.0, 1 / len(volumes))))
    block.rows.add(quicksum(shares.values()) == 1)
    return (
        quicksum(volume * share for volume, share in shares.items()),
        quicksum(vessel.relative_swing(volume) * share for volume, share in shares.items()),
    )


def _changes(workspace: Workspace, block: Value, linearisation: SurgeLinearisation) -> list[Value]:
    """How far each pipe's impedance, vessel's swing and tower's level is from the simulated one."""
    impedances, swings = [], []
    for k, pipe in linearisation.pipes.items():
        by_bore = pipe.relative_impedance(workspace.diameter[k], workspace.lines.get(k, 1))
        impedances.append(by_bore * workspace.wave_factor.get(k, 1.0) - 1)
    for row, vessel in linearisation.vessels.items():
        allowed = span(workspace.system.rows("pumping")[row].air_vessel)
        workspace.air[row], swing = _air_and_swing(block, row, vessel, allowed)
        swings.append(swing - 1)
    rises = [workspace.level[name] - level for name, level in linearisation.towers.items()]
    every = [*impedances, *swings, *rises]
    changes = add_variables(block, "change", dict.fromkeys(range(len(every)), (None, None, 0.0)))
    for variable, change in zip(changes.values(), every):
        block.rows.add(variable == change)
    for change in filter(is_symbolic, impedances):
        block.rows.add(change <= _MOST_IMPEDANCE - 1)
    return list(changes.values())


def pressures_in_surge(workspace: Workspace) -> None:
    """surge.min_pressure ≤ least pressure, and greatest pressure ≤ allowance · rating, as elastic constraints.

    Each has an expensive `violation`. So where no design near the simulated one would do, the program gives the one that comes closest.
    """
    linearisation, limits = workspace.linearisation, workspace.case.surge
    if not (linearisation and limits):
        return
    block = with_lists(add_block(workspace.model, "surge"), "rows", "limits")
    changes = _changes(workspace, block, linearisation)
    extremes = [each for each in linearisation.extremes if each.side == AT_LEAST or each.link in workspace.rating]
    violations = add_variables(block, "violation", dict.fromkeys(range(len(extremes)), (0.0, None, 0.0)))
    workspace.elastic_violation = quicksum(violations.values())
    for each, violation in zip(extremes, violations.values()):
        effects = (slope * change for slope, change in zip(each.slopes.tolist(), changes) if abs(slope) > _NO_EFFECT)
        pressure = each.pressure + quicksum(effects) + each.side * violation
        if each.side == AT_LEAST:
            limit, bound = DOWNSURGE, limits.min_pressure
        else:
            limit = UPSURGE if each.link < workspace.system.pipes.stop else RISER_UPSURGE
            bound = limits.allowance * workspace.rating[each.link]
        check = Check(pressure - each.side * each.margin, bound)
        workspace.require(limit, workspace.system.links[each.link], check, block=block, load_case=POWER_CUT)
