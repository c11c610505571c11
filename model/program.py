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
    limits,
    objective,
    sizes,
    surge_limits,
    tanks,
)
from wellfield.model.algebra import is_symbolic
from wellfield.model.conditions import Condition
from wellfield.model.geometry import moves, slides
from wellfield.model.route import stretches
from wellfield.model.siting import restrict_route
from wellfield.model.states import states_of
from wellfield.model.surge_linearisation import SurgeLinearisation
from wellfield.model.system import CLOSED, System
from wellfield.model.workspace import FirstGuess, Running, Workspace, add_block, with_lists


class Included(NamedTuple):
    """A condition that the program is to hold, with the links that carry nothing in it."""

    condition: Condition
    stopped: tuple[int, ...]
    first_guess: FirstGuess


def _add_operation(workspace: Workspace) -> None:
    """The peak's unknowns stand on the model itself, and those of other states on blocks `state_1`, `state_2`, …"""
    system = workspace.system
    decisions.add_settings(workspace)
    tanks.add_levels(workspace)
    for number, whole in enumerate(states_of(system)):
        state = (
            replace(whole, zones=[zone for zone in whole.zones if zone not in workspace.left_out])
            if workspace.left_out
            else whole
        )
        block = with_lists(add_block(workspace.model, f"state_{number}"), "limits") if number else workspace.model
        run = Running(state, with_lists(block, "continuity", "head_loss", "lift"), (state.periods or [system.peak])[0])
        balance.add_flows_and_heads(workspace, run)
        balance.continuity_at_nodes(workspace, run)
        balance.head_loss_in_pipes(workspace, run)
        balance.head_loss_in_valves(workspace, run)
        lifting.lift_in_stations(workspace, run)
        lifting.lift_in_wells(workspace, run, levels.drawdown_in_wells(workspace, run))
        levels.drawdown_at_control_points(workspace, run)
        limits.pressure_limits(workspace, run)
        limits.velocity_limits(workspace, run)
        limits.gradient_limits(workspace, run)
        grade_line.pressure_over_crests(workspace, run)
        grade_line.ratings_while_running(workspace, run)
        workspace.runs.append(run)
    grade_line.ratings_at_rest(workspace)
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
    """One set of hardware, run normally and in each of some conditions, on blocks `condition_1`, `condition_2`, …"""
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

        _add_operation(workspace)
        for each in included:
            in_condition = workspace.in_condition(*each)
            with_lists(in_condition.model, "ratings", "limits")
            _add_operation(in_condition)
        surge_limits.pressures_in_surge(workspace)

        objective.least_annual_cost(workspace)
        for tank in filter(slides, system.case.reservoirs):
            restrict_route(workspace, tank, stretches(tank)[:1])
    return workspace


def assumes_shut_links(workspace: Workspace) -> bool:
    """Whether the program takes a check valve as shut. It then covers only some of the designs."""
    return any(
        each.system.links[k].active and k not in each.stopped and k not in run.state.stopped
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
    if workspace.settings("well_speed", "station_speed") or any(
        map(is_symbolic, [*counts, *workspace.riser_length.values()])
    ):
        return False
    conduits = [system.links[k] if k < system.pipes.stop else system.links[k].riser for k in workspace.unit_cost]
    plain = all(
        system.friction(conduit).form == "power" and not conduit.__dict__.get("minor_loss") for conduit in conduits
    )
    return plain and not any(isinstance(unit.efficiency, tuple) for unit in system.rows("pumping"))
