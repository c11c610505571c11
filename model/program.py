"""The one Pyomo program, for any case."""

from pyomo.common.gc_manager import PauseGC

from wellfield.model import balance, decisions, objective
from wellfield.model.algebra import is_symbolic
from wellfield.model.geometry import moves, slides
from wellfield.model.route import stretches
from wellfield.model.siting import restrict_route
from wellfield.model.states import states_of
from wellfield.model.system import System
from wellfield.model.workspace import Running, Start, Workspace, add_block, with_lists


def build_program(system: System, start: Start, catalogue: bool = True, throttle_curves: bool = False) -> Workspace:
    """The peak's unknowns stand on the model itself, and those of other states on blocks `state_1`, `state_2`, …"""
    with PauseGC():
        w = Workspace(system, start)
        with_lists(w.model, "geometry", "ratings", "limits")
        decisions.add_places(w)
        decisions.add_well_spacing(w)
        decisions.add_lines(w)
        decisions.add_diameters(w, catalogue)
        decisions.add_settings(w, throttle_curves)

        for number, state in enumerate(states_of(system)):
            block = with_lists(add_block(w.model, f"state_{number}"), "limits") if number else w.model
            run = Running(
                state, with_lists(block, "continuity", "head_loss", "lift"), (state.periods or [system.peak])[0]
            )
            balance.add_flows_and_heads(w, run)
            balance.continuity_at_nodes(w, run)
            balance.head_loss_in_pipes(w, run)
            balance.head_loss_in_valves(w, run)
            balance.lift_in_stations(w, run)
            balance.lift_in_wells(w, run)
            balance.pressure_limits(w, run)
            balance.velocity_limits(w, run)
            balance.pressure_over_crests(w, run)
            w.runs.append(run)

        objective.required_inflows(w)
        objective.least_annual_cost(w)
        for tank in filter(slides, system.case.reservoirs):
            restrict_route(w, tank, stretches(tank)[:1])
    return w


def flows_are_known(w: Workspace) -> bool:
    """Whether continuity settles every flow, as on a branched network with given rates."""
    return not any(is_symbolic(flow) for run in w.runs for flow in run.flow.values())


def is_convex(w: Workspace) -> bool:
    """Whether the program is convex, so that a local optimum is the optimum.

    With known flows and lengths and a power law, put y = d^−m. Heads and power are then linear in y, velocity
    limits are bounds on y, and the cost b·y^(−α/m) is convex.
    """
    system = w.system
    if not flows_are_known(w) or any(map(moves, system.nodes)) or any(map(slides, w.case.reservoirs)):
        return False
    if any(map(is_symbolic, [*w.speed.values(), *w.lines.values(), *w.cross_connections.values()])):
        return False
    conduits = [system.links[k] if k < system.pipes.stop else system.links[k].riser for k in w.unit_cost]
    plain = all(
        system.friction(conduit).form == "power" and not conduit.__dict__.get("minor_loss") for conduit in conduits
    )
    return plain and not any(isinstance(unit.efficiency, tuple) for unit in system.rows("pumping"))
