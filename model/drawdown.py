"""How far a well's level falls: its own drawdown, and that from its neighbours."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from wellfield.model.algebra import Value, is_nothing, log, where
from wellfield.model.head_loss import curve_loss, square_loss
from wellfield.networks.elements import Well
from wellfield.networks.errors import InputError
from wellfield.networks.settings import Aquifer

CLOSEST_WELLS = 0.5  # m


def own_drawdown(flow: Value, per_flow: Value, curve: Value, well_loss: Value, ageing: Value, year: Value) -> Value:
    """(Q/q + curve(Q))·exp(β·t) + C·Q², where `per_flow` is 1/q."""
    new = 0.0 if is_nothing(per_flow) else per_flow * flow
    if curve is not None:
        new = new + curve_loss(curve, flow)
    return new * math.e ** (ageing * year) + square_loss(well_loss, flow)


def least_pump_depth(well: Well, drawdown: Value = 0.0) -> Value:
    """Below the ground, for the pump to stay under water."""
    return max(well.static_depth + (well.submergence or 0.0), 0.0) + drawdown


def depth_limit(well: Well) -> tuple[str, float] | None:
    """The key that most limits how deep the pump can hang, and its value.

    A riser's given length counts only with a `submergence`; without one, to draw the water below it is a warning.
    """
    riser = well.riser.length if well.riser and well.submergence is not None else None
    limits = {"screen_depth": well.screen_depth, "total_depth": well.total_depth, "riser.length": riser}
    return min(
        ((key, depth) for key, depth in limits.items() if depth is not None), key=lambda pair: pair[1], default=None
    )


def influence(aquifer: Aquifer, distance: Value) -> Value:
    """Drawdown per unit of flow at a distance from a well: ln(R/r) / 2πT within R, by Thiem."""
    reach, transmissivity = aquifer.radius_of_influence, aquifer.transmissivity
    assert reach and transmissivity
    return where(distance <= reach, log(reach / distance) / (2 * math.pi * transmissivity), 0.0)


def measured_influence(aquifer: Aquifer, index: Mapping[str, int]) -> dict[tuple[int, int], float]:
    """Measured coefficients by (affected well, pumping well)."""
    listed = {(index[pair.well], index[pair.by]): pair.coefficient for pair in aquifer.interference}
    return {(j, i): value for (i, j), value in listed.items()} | listed


def interference(aquifer: Aquifer | None, ids: Sequence[str], places: Sequence[Any]) -> sparse.csr_array:
    """The matrix that turns the wells' flows into the drawdown that each causes in the others."""
    count = len(ids)
    matrix = sparse.csr_array((count, count))
    if aquifer is None or count < 2:
        return matrix
    if aquifer.radius_of_influence:
        from scipy.spatial import KDTree

        points = np.array(places, dtype=float)
        i, j = KDTree(points).query_pairs(aquifer.radius_of_influence, output_type="ndarray").T
        distance = np.hypot(*(points[i] - points[j]).T)
        if len(close := np.flatnonzero(distance < CLOSEST_WELLS)):
            raise InputError(
                f"wells {ids[i[k]]} and {ids[j[k]]}: stand at the same place in the aquifer" for k in close
            )
        half = sparse.csr_array((influence(aquifer, distance), (i, j)), shape=matrix.shape)
        matrix = half + half.T
    if aquifer.interference:
        editable = matrix.tolil()
        for pair, value in measured_influence(aquifer, {name: k for k, name in enumerate(ids)}).items():
            editable[pair] = value
        matrix = editable
    return sparse.csr_array(matrix)
