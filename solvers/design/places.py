"""Where the nodes that move may stand, and the trust region within which the program may move them."""

from itertools import combinations
from typing import Any

import numpy as np

from wellfield.model.geometry import Point, moves
from wellfield.model.limits import SPACING
from wellfield.model.violations import Violation, Where
from wellfield.model.workspace import Workspace
from wellfield.networks.case import Case, nodes_of
from wellfield.networks.schema.elements import Well
from wellfield.solvers.design.candidates import Places
from wellfield.solvers.design.program.solution import solved_places
from wellfield.solvers.design.routes.routing import allowed_region

_SAME_PLACE = 0.05  # m
_SAMPLES, _RANDOM_SAMPLES = 12, 3  # Of a well's region. The best of only a few is still mostly chance.
_IN_AN_ODD_REGION = 0.25  # The longest step, as a share of its width, in a region that is not convex or has holes.
_GROUND_ERROR = 0.3  # m by which the ground may leave the tangent plane within one step.


class Regions:
    """The region of each node that moves, as a shapely geometry."""

    def __init__(self, case: Case) -> None:
        self.case, self.nodes = case, [node for node in nodes_of(case) if moves(node)]
        placed = [node for node in nodes_of(case) if self.nodes and node.x is not None and not moves(node)]
        self.fixed: Places = {node.id: (node.x, node.y) for node in placed}
        self.of: dict[str, Any] = {node.id: allowed_region(case, node, self.fixed) for node in self.nodes}

    def legal(self, places: Places) -> Places:
        """Each node at the nearest point that it may stand on."""
        return {name: self._nearest(name, places[name]) for name in self.of}

    def _nearest(self, name: str, place: Point) -> Point:
        import shapely

        line = shapely.shortest_line(self.of[name], shapely.Point(place))
        return line.coords[0] if line.length > 1e-9 else place

    def samples(self, name: str, count: int, random: np.random.Generator) -> list[Point]:
        """A low-discrepancy sample of a node's region: even steps across it, and golden-ratio steps up it."""
        steps = (random.random(2) + np.arange(count)[:, None] * [1 / count, (5**0.5 - 1) / 2]) % 1
        corner, opposite = np.reshape(self.of[name].bounds, (2, 2))
        points = corner + steps * (opposite - corner)
        return list(dict.fromkeys(self._nearest(name, (x, y)) for x, y in points.tolist()))

    def around(self, name: str, place: Point) -> list[Point]:
        """A place, and eight around it: in turn most of a step away, and less than half."""
        offsets = self.step(name, place) * np.exp(2j * np.pi * np.arange(8) / 8) * np.tile([0.9, 0.4], 4)
        return [place, *(self._nearest(name, (place[0] + z.real, place[1] + z.imag)) for z in offsets.tolist())]

    def spread(self, random: np.random.Generator, at_random: bool = False) -> Places:
        """The middles of the regions, with the wells placed by farthest-point sampling."""
        places = self.legal({name: region.centroid.coords[0] for name, region in self.of.items()})
        others = [self.fixed[well.id] for well in self.case.wells if well.id in self.fixed]
        for name in (node.id for node in self.nodes if isinstance(node, Well)):
            if at_random:
                options = self.samples(name, _RANDOM_SAMPLES, random)
            else:
                options = [places[name], *self.samples(name, _SAMPLES, random)]
            places[name] = max(options, key=lambda here: min((_apart(here, there) for there in others), default=0))
            others.append(places[name])
        return places

    def solved(self, workspace: Workspace) -> Places:
        """The legal places nearest to the program's. A tee that has run into its neighbour is put exactly there."""
        found = solved_places(workspace)
        for pipe in self.case.pipes:
            for end, other in ((pipe.source, pipe.target), (pipe.target, pipe.source)):
                there = found.get(other, self.fixed.get(other))
                if end in found and there and _apart(found[end], there) < _SAME_PLACE:
                    found[end] = there
        return self.legal(found)

    def spacing_violations(self, places: Places) -> list[Violation]:
        """Of the wells that move, and stand nearer to another than `min_spacing`."""
        least, everywhere = self.case.limits.min_spacing, self.fixed | places
        if not least:
            return []
        violations = []
        for well, other in combinations((well for well in self.case.wells if well.id in everywhere), 2):
            if well.id in places or other.id in places:
                apart = _apart(everywhere[well.id], everywhere[other.id])
                if apart < least * (1 - 1e-7):
                    violations.append(Violation(SPACING, well, apart, least, where=Where(note=f"from well {other.id}")))
        return violations

    def step(self, name: str, place: Point) -> float:
        """How far from a place the ground keeps close to its tangent plane, and the region to its convex hull."""
        region, terrain = self.of[name], self.case.terrain
        width = float(np.ptp(np.reshape(region.bounds, (2, 2)), axis=0).max())
        is_plain = not self.case.layout.forbidden and region.area >= region.convex_hull.area * (1 - 1e-9)
        radii = width * (1.0 if is_plain else _IN_AN_ODD_REGION) * 0.7 ** np.arange(20)  # From the longest down.
        if terrain is None or next(node for node in self.nodes if node.id == name).elevation is not None:
            return float(radii[0])
        angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
        east, north = np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles))
        rise = terrain.elevation(place[0] + east, place[1] + north) - terrain.elevation(*place)
        bounds_from_place = np.subtract(region.bounds, np.tile(place, 2))
        west_end, south_end, east_end, north_end = bounds_from_place + np.array([-1, -1, 1, 1])  # A metre wider.
        matters = (west_end <= east) & (east <= east_end) & (south_end <= north) & (north <= north_end)
        on_tangent = rise[-1] * (radii / radii[-1])[:, None]  # The slopes are those at the shortest radius.
        error = np.nan_to_num(np.abs(rise - on_tangent) * matters).max(axis=1)
        too_far = np.flatnonzero(error > _GROUND_ERROR)
        return float(radii[too_far.max() + 1 if len(too_far) else 0])

    def confine(self, workspace: Workspace, near: Places, reach: float) -> None:
        """The trust region: let each node of the program go only a share `reach` of its step from where it is."""
        steps = {name: reach * self.step(name, near[name]) for name in self.of}
        for axis, coordinates in enumerate((workspace.model.x, workspace.model.y)):
            for name, variable in coordinates.items():
                low, high = near[name][axis] - steps[name], near[name][axis] + steps[name]
                variable.bounds = (
                    low if variable.lb is None else max(low, variable.lb),
                    high if variable.ub is None else min(high, variable.ub),
                )


def _apart(a: Point, b: Point) -> float:
    return float(np.hypot(a[0] - b[0], a[1] - b[1]))
