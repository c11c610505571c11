"""The readings at the nodes and in the pipes and risers of one snapshot, on which the program keeps the limits."""

from collections.abc import Iterator
from functools import partial
from math import nan

from wellfield.model.algebra import Value, is_symbolic, magnitude
from wellfield.model.balance import links_of, parts_of
from wellfield.model.limits import AT_MOST, AtNode, InPipe, InRiser, limits_on
from wellfield.model.workspace import Running, Workspace

_NO_FLOW = 1e-9  # m³/s


def limits_at_nodes(workspace: Workspace, run: Running) -> None:
    for zone in run.snapshot.zones:
        if zone.reservoirs or zone.has_wells:
            for node in zone.nodes:
                element = workspace.system.nodes[node]
                workspace.keep_limits(run, element, AtNode(run.head[node], workspace.ground[element.id]))


def _may_bind(workspace: Workspace, run: Running, k: int) -> bool:
    """A known flow that is nothing, or no more than at the peak, asks nothing new."""
    flow = run.flow[k]
    if is_symbolic(flow):
        return True
    at_peak = workspace.runs[0].flow[k] if workspace.runs else 0.0
    return abs(flow) >= _NO_FLOW and (is_symbolic(at_peak) or abs(flow) > abs(at_peak))


def _gradient(workspace: Workspace, run: Running, k: int, size: int, sign: Value) -> Value:
    return sign * parts_of(workspace, run, k)[size].whole


def _directions(flow: Value, sense: int) -> list[tuple[Value, Value]]:
    """The flow as the limits of one sense see it, with the sign that makes it so.

    Where its direction is unknown, an upper limit is kept in each direction, which is smooth.
    """
    if not is_symbolic(flow):
        return [(abs(flow), 1 if flow >= 0 else -1)]
    if sense == AT_MOST:
        return [(flow, 1), (-flow, -1)]
    return [(magnitude(flow), flow / magnitude(flow))]


def _in_pipe(workspace: Workspace, run: Running, k: int, senses: list[int]) -> Iterator[tuple[int, InPipe]]:
    """For each of its sizes and each sense of a limit."""
    pipe, lines = workspace.system.links[k], workspace.lines.get(k, 1)
    diameters = [nan if workspace.diameter[k] is None else workspace.diameter[k]]
    if pipe.split:
        diameters.append(pipe.split.diameter)
    for size, diameter in enumerate(diameters):
        for sense in senses:
            for flow, sign in _directions(run.flow[k], sense):
                gradient = partial(_gradient, workspace, run, k, size, sign)
                yield sense, InPipe(flow, lines, diameter, gradient, is_flowing=True)


def limits_in_pipes(workspace: Workspace, run: Running) -> None:
    system, held = workspace.system, run.snapshot.load_case.limits
    in_use = [limit for limit in limits_on(InPipe) if limit.name in held and system.may_bound(limit, "pipes")]
    senses = sorted({limit.sense for limit in in_use})
    if not senses:
        return
    for k in links_of(workspace, run, system.pipes):
        if _may_bind(workspace, run, k):
            for sense, readings in _in_pipe(workspace, run, k, senses):
                workspace.keep_limits(run, system.links[k], readings, sense)


def limits_in_risers(workspace: Workspace, run: Running) -> None:
    for k in links_of(workspace, run, workspace.system.wells):
        well = workspace.system.links[k]
        if well.riser and workspace.diameter[k] is not None and _may_bind(workspace, run, k):
            workspace.keep_limits(run, well, InRiser(run.flow[k], workspace.diameter[k]), given_on=well.riser)
