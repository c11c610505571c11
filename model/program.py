"""The one Pyomo program, for any case."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyomo.common.gc_manager import PauseGC

from wellfield.model import (
    balance,
    decisions,
    grade_line,
    levels,
    lifting,
    objective,
    readings,
    sizes,
    surge_limits,
    tanks,
)
from wellfield.model.algebra import is_symbolic
from wellfield.model.geometry import moves, slides
from wellfield.model.load_cases import LoadCase
from wellfield.model.route import stretches
from wellfield.model.siting import restrict_route
from wellfield.model.snapshots import Snapshot, snapshots_of
from wellfield.model.surge_linearisation import SurgeLinearisation
from wellfield.model.system import CLOSED, System
from wellfield.model.workspace import FirstGuess, Running, Workspace, add_block, with_lists


class Included(NamedTuple):
    """A contingency that the program is to hold, with the links that carry nothing in it."""

    load_case: LoadCase
    stopped: tuple[int, ...]
    first_guess: FirstGuess


def _add_snapshot(workspace: Workspace, snapshot: Snapshot) -> None:
    """The peak's unknowns stand on the load case's own block, and the others' on blocks `state_1`, `state_2`, …"""
    block = workspace.model
    if workspace.runs:
        block = with_lists(add_block(block, f"state_{len(workspace.runs)}"), "limits")
    if workspace.left_out:
        snapshot = replace(snapshot, zones=[zone for zone in snapshot.zones if zone not in workspace.left_out])
    period = snapshot.periods[0] if snapshot.periods else workspace.system.peak
    run = Running(snapshot, with_lists(block, "continuity", "head_loss", "lift"), period)
    balance.add_flows_and_heads(workspace, run)
    balance.continuity_at_nodes(workspace, run)
    balance.head_loss_in_pipes(workspace, run)
    balance.head_loss_in_valves(workspace, run)
    lifting.lift_in_stations(workspace, run)
    lifting.lift_in_wells(workspace, run, levels.drawdown_in_wells(workspace, run))
    levels.drawdown_at_control_points(workspace, run)
    readings.limits_at_nodes(workspace, run)
    readings.limits_in_pipes(workspace, run)
    readings.limits_in_risers(workspace, run)
    grade_line.pressure_over_crests(workspace, run)
    grade_line.ratings_while_running(workspace, run)
    workspace.runs.append(run)


def _add_load_case(workspace: Workspace) -> None:
    decisions.add_settings(workspace)
    tanks.add_levels(workspace)
    for snapshot in snapshots_of(workspace.system, workspace.load_case):
        _add_snapshot(workspace, snapshot)
    grade_line.static_ratings(workspace)
    tanks.required_inflows(workspace)
    tanks.required_volumes(workspace)
    tanks.moving_levels(workspace)


def build_program(
    system: System,
    first_guess: FirstGuess,
    catalogue: bool = True,
    included: Sequence[Included] = (),
    margin: float = 0.0,
    linearisation: SurgeLinearisation | None = None,
) -> Workspace:
    """One set of hardware, run normally and in some contingencies, on blocks `condition_1`, `condition_2`, …"""
    with PauseGC():
        workspace = Workspace(system, first_guess, margin, linearisation)
        with_lists(workspace.model, "geometry", "ratings", "limits")
        decisions.add_places(workspace)
        decisions.add_well_spacing(workspace)
        decisions.keep_wells_in_aquifer(workspace)
        decisions.add_tanks(workspace)
        decisions.add_riser_lengths(workspace)
        sizes.add_lines(workspace)
        sizes.add_diameters(workspace, catalogue)

        _add_load_case(workspace)
        for each in included:
            contingency = workspace.under(*each)
            with_lists(contingency.model, "ratings", "limits")
            _add_load_case(contingency)
        surge_limits.pressures_in_surge(workspace)

        objective.least_annual_cost(workspace)
        for tank in filter(slides, system.case.reservoirs):
            restrict_route(workspace, tank, stretches(tank)[:1])
    return workspace


def assumes_shut_links(workspace: Workspace) -> bool:
    """Whether the program takes a check valve as shut. It then covers only some of the designs."""
    return any(
        each.system.links[k].active and k not in each.stopped and k not in run.snapshot.stopped
        for each in workspace.operations
        for run in each.runs
        for k in np.flatnonzero(np.equal(each.first_guess.status[run.period], CLOSED)).tolist()
    )


def flows_are_known(workspace: Workspace) -> bool:
    """Whether continuity settles every flow, as on a branched network with given rates."""
    runs = (run for each in workspace.operations for run in each.runs)
    return not any(is_symbolic(flow) for run in runs for flow in run.flow.values())


def is_convex(workspace: Workspace) -> bool:
    """Whether the program is convex, once its valves' states are fixed, so that a local optimum is the optimum.

    With known flows and lengths and a power law, put y = d^−m. Heads and power are then linear in y, velocity
    limits are bounds on y, and the cost b·y^(−α/m) is convex.
    """
    system = workspace.system
    if not flows_are_known(workspace) or any(map(moves, system.nodes)) or any(map(slides, workspace.case.reservoirs)):
        return False
    counts = [*workspace.lines.values(), *workspace.cross_connections.values()]
    if workspace.settings("well_speed", "station_speed", "off_peak_speed") or any(
        map(is_symbolic, [*counts, *workspace.riser_length.values()])
    ):
        return False
    conduits = [system.links[k] if k < system.pipes.stop else system.links[k].riser for k in workspace.unit_cost]
    plain = all(
        system.friction(conduit).form == "power" and not conduit.__dict__.get("minor_loss") for conduit in conduits
    )
    return plain and not any(isinstance(unit.efficiency, tuple) for unit in system.rows("pumping"))
