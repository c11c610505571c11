"""The limits on pressure at nodes, and on velocity and loss in pipes, in one state."""

from wellfield.model import head_loss as laws
from wellfield.model.algebra import is_symbolic, magnitude
from wellfield.model.balance import LITRES, PER_KM, links_of, parts_of
from wellfield.model.system import AT_LEAST, AT_MOST
from wellfield.model.workspace import Limit, Running, Workspace


def pressure_limits(workspace: Workspace, run: Running) -> None:
    """min_pressure ≤ head − ground ≤ max_pressure."""
    system, when = workspace.system, run.state.name
    kinds = [("min_pressure", AT_LEAST)] + [("max_pressure", AT_MOST)] * (not run.state.outage)
    for zone in run.state.zones:
        for node in zone.nodes if zone.reservoirs or zone.has_wells else ():
            element = system.nodes[node]
            for name, sense in kinds:
                if (bound := system.limit(element, name)) is not None:
                    workspace.require(
                        run.block,
                        Limit(name, element, run.head[node], sense, bound, workspace.ground[element.id], 1.0, when),
                    )


def velocity_limits(workspace: Workspace, run: Running) -> None:
    """min_velocity · area ≤ |flow| ≤ max_velocity · area. The least holds in pipes at the normal peak, where water flows."""
    system = workspace.system
    risers = [k for k in links_of(workspace, run, system.wells) if system.links[k].riser]
    for k in (*links_of(workspace, run, system.pipes), *risers) if not run.state.outage else ():
        link, flow, is_pipe = system.links[k], run.flow[k], k < system.pipes.stop
        least = system.limit(link, "min_velocity") if is_pipe and not workspace.when else None
        name, most = (
            ("max_velocity", system.limit(link, "max_velocity"))
            if is_pipe
            else ("riser.max_velocity", system.limit(link.riser, "max_velocity"))
        )
        if not (least or most) or workspace.diameter[k] is None or (not is_symbolic(flow) and abs(flow) < 1e-9):
            continue
        at_peak = workspace.runs[0].flow[k] if workspace.runs else None
        if isinstance(flow, float) and isinstance(at_peak, float) and abs(flow) <= abs(at_peak):
            continue
        for diameter in [workspace.diameter[k]] + ([link.split.diameter] if is_pipe and link.split else []):
            section = LITRES * workspace.lines.get(k, 1) * laws.area(diameter)
            for directed in ([flow, -flow][: 1 + is_pipe] if is_symbolic(flow) else [abs(flow)]) if most else ():
                workspace.require(
                    run.block,
                    Limit(name, link, LITRES * directed, AT_MOST, most or 0, 0.0, section, run.state.name),
                )
            if least and run.block is workspace.model:
                workspace.require(
                    run.block, Limit("min_velocity", link, LITRES * magnitude(flow), AT_LEAST, least, 0.0, section)
                )


def gradient_limits(workspace: Workspace, run: Running) -> None:
    """|friction loss per metre| ≤ max_gradient, in each of a pipe's sizes. It does not hold during a repair."""
    system = workspace.system
    for k in links_of(workspace, run, system.pipes) if not run.state.outage else ():
        pipe = system.links[k]
        if most := system.limit(pipe, "max_gradient"):
            for part in parts_of(workspace, run, k):
                loss, flow = PER_KM * part.whole, run.flow[k]
                for directed in [loss, -loss] if is_symbolic(flow) else [loss if flow >= 0 else -loss]:
                    limit = Limit("max_gradient", pipe, directed, AT_MOST, most, 0.0, PER_KM, run.state.name)
                    workspace.require(run.block, limit)
