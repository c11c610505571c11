"""The drawdown in the wells and at the control points in one snapshot, and the limits on it."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pyomo.core import quicksum, value
from scipy import sparse

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.aquifer import MOST_DRYNESS, dryness, unconfined
from wellfield.model.balance import links_of
from wellfield.model.drawdown import depth_limit, least_pump_depth
from wellfield.model.limits import AQUIFER_DRY, AtControlPoint, Check, InWell
from wellfield.model.workspace import Running, Workspace, add_variables


def _moved(workspace: Workspace) -> dict[tuple[int, int], Value]:
    """The coefficients that depend on the wells' places. All the snapshots of one load case share them."""
    if workspace.moved_coefficients is None:
        workspace.moved_coefficients = workspace.system.response.after_moving(workspace.places)
    return workspace.moved_coefficients


def _from_wells(workspace: Workspace, run: Running, matrix: sparse.csr_array, first_row: int = 0) -> list[Value]:
    """Σ coefficient · flow, for each row of a part of the response."""
    system = workspace.system
    flows = [run.flow[k] for k in range(system.wells.start, system.wells.stop)]
    if not _moved(workspace) and not any(map(is_symbolic, flows)):
        return (matrix @ np.array(flows, dtype=float)).tolist()
    rows = [
        dict(zip(matrix.indices[a:b].tolist(), matrix.data[a:b].tolist()))
        for a, b in zip(matrix.indptr, matrix.indptr[1:])
    ]
    for (i, j), coefficient in _moved(workspace).items():
        if i != j and 0 <= i - first_row < len(rows):
            rows[i - first_row][j] = coefficient
    return [quicksum(row[j] * flows[j] for j in sorted(row)) for row in rows]


def _as_variables(run: Running, name: str, drawdowns: Mapping[str, Value]) -> dict[str, Value]:
    """As variables, drawdowns keep each well's power a term of few unknowns, however many neighbours it has."""
    made = add_variables(run.block, name, {key: (None, None, s()) for key, s in drawdowns.items() if is_symbolic(s)})
    for key, variable in made.items():
        run.block.lift.add(variable == drawdowns[key])
    return {**drawdowns, **made}


def _deepened(
    workspace: Workspace, run: Running, name: str, elements: Iterable[Any], confined: Mapping[str, Value]
) -> Mapping[str, Value]:
    """The drawdowns in an unconfined aquifer, which must not run dry."""
    thickness = workspace.system.response.thickness
    if thickness is None:
        return confined
    confined = _as_variables(run, name, confined)
    for element in elements:
        share = dryness(confined[element.id], thickness)
        workspace.require(AQUIFER_DRY, element, Check(share, MOST_DRYNESS), run)
    return {key: unconfined(drawdown, thickness) for key, drawdown in confined.items()}


def _level_limits(workspace: Workspace, run: Running, k: int, drawdown: Value) -> None:
    """The limits in a well; and a riser of open length reaches deep enough for its pump to stay under water."""
    well = workspace.system.links[k]
    pump_depth, deepest = least_pump_depth(well, drawdown), depth_limit(well)
    workspace.keep_limits(run, well, InWell(run.flow[k], drawdown, pump_depth, dict([deepest] if deepest else [])))
    length = workspace.riser_length.get(k, 0.0)
    if is_symbolic(length):
        run.block.lift.add(length >= pump_depth)
        length.set_value(max(length.value, value(pump_depth)))


def drawdown_in_wells(workspace: Workspace, run: Running) -> dict[int, Value]:
    """drawdown = unconfined(own + Σ from the others) + well loss, for each running well by its link's number."""
    system, first = workspace.system, workspace.system.wells.start
    wells = {k: system.links[k] for k in links_of(workspace, run, system.wells) if k not in workspace.stopped}
    from_others = _from_wells(workspace, run, system.response.between_wells) if wells else []
    laws = {k: system.well_law(well) for k, well in wells.items()}
    for k, law in laws.items():
        laws[k] = law._replace(per_flow=_moved(workspace).get((k - first, k - first), law.per_flow))
    confined = {well.id: laws[k].in_aquifer(run.flow[k]) + from_others[k - first] for k, well in wells.items()}
    in_aquifer = _deepened(workspace, run, "confined_drawdown", wells.values(), confined)
    drawdowns = _as_variables(
        run, "drawdown", {well.id: in_aquifer[well.id] + laws[k].in_well(run.flow[k]) for k, well in wells.items()}
    )
    if not run.repair:
        for k, well in wells.items():
            _level_limits(workspace, run, k, drawdowns[well.id])
    return {k: drawdowns[well.id] for k, well in wells.items()}


def drawdown_at_control_points(workspace: Workspace, run: Running) -> None:
    """drawdown = unconfined(Σ from the wells)."""
    system, points = workspace.system, workspace.case.control_points
    is_as_at_peak = workspace.runs and not (run.snapshot.stopped or any(zone.has_wells for zone in run.snapshot.zones))
    if not points or run.repair or is_as_at_peak:
        return
    sums = _from_wells(workspace, run, system.response.at_points, len(workspace.case.wells))
    drawdowns = _deepened(workspace, run, "point_drawdown", points, {point.id: s for point, s in zip(points, sums)})
    for point in points:
        workspace.keep_limits(run, point, AtControlPoint(drawdowns[point.id]))
