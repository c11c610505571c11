"""Checks that the coordinates of a case give true lengths."""

import math

import numpy as np

from wellfield.networks.case import Case, label, nodes_of, pipes_on_routes
from wellfield.networks.errors import InputError
from wellfield.networks.maps.projection import TRUE_ENOUGH, stretch
from wellfield.networks.schema.fields import middle
from wellfield.networks.units import unit_size

_MOST_STRETCH = 0.01  # National grids stay well within this.
_WIDEST_IN_DEGREES = 5.0  # No system spans more degrees than this, and none fewer metres.
_FURTHEST = 1e6  # m from the other nodes. Further off, a sign or a digit is wrong.


def _measures_by_coordinates(case: Case) -> bool:
    routed = pipes_on_routes(case)
    measured = any(pipe.length is None and pipe.id not in routed for pipe in case.pipes)
    interferes = case.aquifer is not None and case.aquifer.transmissivity is not None
    return measured or interferes or case.layout.material is not None


def _are_degrees(points: np.ndarray) -> bool:
    """Within the range of degrees, close together, and further from the origin than a small grid would be."""
    spread, size = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    in_range = size.max() <= 180 and size.min() <= 90
    return bool(in_range and 0 < spread < _WIDEST_IN_DEGREES and size.max() > 2 * spread and (points % 1).any())


def check_places(case: Case) -> list[str]:
    """Warnings about the case's plane. Raises InputError where lengths measured in it would be wrong."""
    nodes = [node for node in nodes_of(case) if node.x is not None and node.y is not None]
    if case.crs == "local" or not nodes or not _measures_by_coordinates(case):
        return []
    points = np.array([(middle(node.x or 0.0), middle(node.y or 0.0)) for node in nodes])
    as_typed = np.round(points / min(unit_size(case.units.length, "length"), 1.0), 9)
    # The wells' table may be in degrees though the other nodes are not.
    for group in (as_typed, as_typed[: sum(well.x is not None for well in case.wells)]):
        if len(group) and _are_degrees(group):
            raise InputError(
                f"x and y, such as {group[0, 0]:g} and {group[0, 1]:g}, look like degrees; name them longitude and "
                "latitude, or write 'crs: local' if they are lengths"
            )
    if case.crs is None:
        return []
    distances = np.hypot(*(points - np.median(points, axis=0)).T)
    if distances.max() > _FURTHEST:
        stray = nodes[int(distances.argmax())]
        raise InputError(f"{label(stray)}: lies {distances.max() / 1e3:,.0f} km from the others; check its coordinates")
    share = stretch(case.crs, points[np.unique([points.argmin(axis=0), points.argmax(axis=0)])])
    if share == math.inf:
        raise InputError(f"crs: the nodes lie outside '{case.crs}'")
    words = f"crs: '{case.crs}' stretches lengths here by {share:.1%}"
    if share > _MOST_STRETCH:
        raise InputError(f"{words}; give longitude and latitude, or x and y in a local system such as UTM")
    return [f"{words}, and pipes measured in it are off by as much"] if share > TRUE_ENOUGH else []
