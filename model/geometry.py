"""Where the nodes are, how high, how long the pipes are, and the ground that they cross."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import chain, pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wellfield.model.algebra import Value, is_symbolic
from wellfield.model.profiles import Fitting, fittings_of, lower_hull, turning_points, upper_hull
from wellfield.model.route import ground_at, ground_between, stretches
from wellfield.networks.case import Case, label
from wellfield.networks.errors import InputError
from wellfield.networks.schema.elements import Node, Pipe, Reservoir
from wellfield.networks.schema.fields import Curve, Range, middle

Point = tuple[Value, Value]

_ROUNDING = 0.01  # m. A moving length is √(dx² + dy² + this²), so that it has a derivative at zero.
_ROUNDING_AT_A_BEND = 5.0  # m. A node is often best placed right at a bend, round which IPOPT would zigzag for ever.
NO_LENGTH = 1e-3  # m. A shorter pipe joins nodes that have come to stand at one place, and is not laid.
_DRAWN_POINTS = 60


def distance(a: Point, b: Point, rounding: float = _ROUNDING) -> Value:
    dx, dy = a[0] - b[0], a[1] - b[1]
    return (dx**2 + dy**2 + rounding**2) ** 0.5 if is_symbolic(dx) or is_symbolic(dy) else math.hypot(dx, dy)


def moves(node: Node) -> bool:
    """Whether the node's place in the plane is a decision."""
    return isinstance(node.x, Range) or isinstance(node.y, Range) or bool(node.area or node.along)


def moving_nodes(case: Case) -> list[Node]:
    """The first test only saves time on a large network."""
    nodes = (*case.wells, *case.junctions, *case.reservoirs)
    fields = map(itemgetter("x", "y", "area", "along"), map(vars, nodes))
    return [] if set(map(type, chain.from_iterable(fields))) <= {float, type(None)} else list(filter(moves, nodes))


def slides(reservoir: Reservoir) -> bool:
    """Whether the reservoir's position on a route is a decision."""
    return reservoir.route is not None and not isinstance(reservoir.position, float)


def outer_end(case: Case, reservoir: Reservoir, pipe: Pipe) -> str:
    """The end of a route's pipe that is not at the reservoir."""
    near = {reservoir.id, *(node.id for node in case.junctions if node.at == reservoir.id)}
    near |= {station.target for station in case.stations if station.source == reservoir.id}
    return pipe.source if pipe.target in near else pipe.target


def _thinned(points: Curve) -> Curve:
    """The points of a profile that can be crests, dips or turns, and enough others to draw it."""
    drawn = points[:: max(1, len(points) // _DRAWN_POINTS)]
    kept = dict(sorted({*upper_hull(points), *lower_hull(points), *turning_points(points), *drawn}))
    return tuple({round(x, 6): (x, z) for x, z in kept.items()}.values())


class GroundCosts(NamedTuple):
    """For each pipe: the ground's mean factor on its unit cost, the price of its crossings, and its metres off corridors."""

    factor: np.ndarray
    crossings: np.ndarray
    off_corridors: np.ndarray


class Geometry:
    """The geometry of a case in numbers. A node that moves stands at `near`, or else in the middle of its range."""

    def __init__(self, case: Case, near: Mapping[str, Point] | None = None) -> None:
        self.case, self._nodes = case, (*case.wells, *case.junctions, *case.reservoirs)
        self.hosts = {node.id: node.at for node in case.junctions if node.at}
        self.places = self._places(near or {})
        self.positions = {tank.id: self._position(tank) for tank in case.reservoirs if tank.route}
        self.ground = self._ground()
        self.lengths = self.pipe_lengths(self.places, self.positions)

    def _places(self, near: Mapping[str, Point]) -> dict[str, Point]:
        places: dict[str, Point] = {
            node.id: (node.x, node.y) for node in self._nodes if node.x is not None and node.y is not None
        }
        moving = moving_nodes(self.case)
        places |= {
            node.id: (middle(node.x), middle(node.y)) for node in moving if node.x is not None and node.y is not None
        }
        for node in moving:
            if node.area:
                import shapely

                places[node.id] = shapely.Polygon(node.area).representative_point().coords[0]
            elif node.along:
                (x0, y0), (x1, y1) = (places[end] for end in node.along)
                places[node.id] = (x0 + x1) / 2, (y0 + y1) / 2
        places |= near
        return places | {name: places[host] for name, host in self.hosts.items() if host in places}

    @staticmethod
    def _position(tank: Reservoir) -> float:
        if isinstance(tank.position, float):
            return tank.position
        if not (allowed := stretches(tank)):
            raise InputError(f"{label(tank)}: route.excluded: leaves no place for the reservoir")
        piece = allowed[len(allowed) // 2]
        return (piece.start + piece.end) / 2

    def _ground(self) -> dict[str, float]:
        case = self.case
        ground = {node.id: node.elevation for node in self._nodes if node.elevation is not None}
        ground |= {tank.id: ground_at(tank.route, self.positions[tank.id]) for tank in case.reservoirs if tank.route}
        rest = [node for node in self._nodes if node.id not in ground and node.id not in self.hosts]
        if rest and case.terrain:
            levels = case.terrain.elevation(*np.array([self.places[node.id] for node in rest]).T).tolist()
            if outside := [node for node, level in zip(rest, levels) if math.isnan(level)]:
                raise InputError(
                    f"{label(node)}: lies where the terrain has no data; give its elevation" for node in outside
                )
            ground |= {node.id: level for node, level in zip(rest, levels)}
        return {name: ground[host] for name, host in self.hosts.items()} | ground

    def pipe_lengths(self, places: Mapping[str, Point], positions: Mapping[str, Value]) -> dict[str, Value]:
        """Every pipe's length for these places and positions, which may be variables."""
        lengths: dict[str, Value] = {}
        for tank in self.case.reservoirs:
            if route := tank.route:
                lengths |= {route.upstream: positions[tank.id], route.downstream: route.length - positions[tank.id]}
        for pipe in self.case.pipes:
            name, given = pipe.id, pipe.length
            if name not in lengths:
                lengths[name] = self._path_length(pipe, places) if given is None else given
        return lengths

    def _path_length(self, pipe: Pipe, places: Mapping[str, Point]) -> Value:
        """The stretch from a moving end to its bend is rounded off widely, but is exact where that end starts."""
        if not pipe.via:
            return distance(places[pipe.source], places[pipe.target])
        length = sum(distance(a, b) for a, b in pairwise(pipe.via))
        for end, bend in ((pipe.source, pipe.via[0]), (pipe.target, pipe.via[-1])):
            at_start = distance(self.places[end], bend)
            length += at_start
            if any(map(is_symbolic, places[end])):
                rounded_at_start = math.hypot(at_start, _ROUNDING_AT_A_BEND)
                length += distance(places[end], bend, _ROUNDING_AT_A_BEND) - rounded_at_start
        return length

    def path(self, pipe: Pipe) -> list[Point] | None:
        if pipe.source not in self.places or pipe.target not in self.places:
            return None
        return [self.places[pipe.source], *pipe.via, self.places[pipe.target]]

    @cached_property
    def ground_costs(self) -> GroundCosts:
        found = np.tile([1.0, 0.0, 0.0], (len(self.case.pipes), 1))
        if self.case.layout.prices_ground:
            from wellfield.model.ground import ground_of  # It loads shapely, which most cases do without.

            ground, paths = ground_of(self.case.layout), [self.path(pipe) or [] for pipe in self.case.pipes]
            length, weighted, off_corridors, crossings = ground.along(paths)
            factor = np.where(length > 0, weighted / np.maximum(length, 1e-12), ground.open_factor)
            found = np.column_stack([factor, crossings, off_corridors])
        return GroundCosts(*found.T)

    def slopes(self, points: np.ndarray) -> np.ndarray:
        """The terrain's rise per metre eastward and northward at each point. Level where it has no data."""
        terrain = self.case.terrain
        assert terrain
        step = terrain.spacing / 1000
        ahead, behind = (terrain.elevation(*(points[:, None] + side * step * np.eye(2)).T) for side in (1, -1))
        return np.nan_to_num((ahead - behind).T / (2 * step))

    def levels_after_moving(self, pipe: Pipe, points: Curve, places: Mapping[str, Point]) -> list[Value]:
        """The levels of some points of a pipe once its ends have moved a little, dragging it over the terrain."""
        along, levels = map(list, zip(*points))
        ends = [end for end in (pipe.source, pipe.target) if any(map(is_symbolic, places.get(end, ())))]
        path = self.path(pipe)
        if not (ends and self.case.terrain and path) or pipe.profile:
            return levels
        bends = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
        bends *= self.lengths[pipe.id] / max(bends[-1], _ROUNDING)
        slopes = self.slopes(np.column_stack([np.interp(along, bends, axis) for axis in np.transpose(path)]))
        for end in ends:
            # An end drags the pipe with it as far as the next bend.
            dragged = np.interp(along, bends, np.arange(len(path)) == (0 if end == pipe.source else len(path) - 1))
            east, north = (now - before for now, before in zip(places[end], self.places[end]))
            for k in np.flatnonzero(dragged).tolist():
                levels[k] = (
                    levels[k] + float(dragged[k] * slopes[k, 0]) * east + float(dragged[k] * slopes[k, 1]) * north
                )
        return levels

    def _profiles_on_route(self, tank: Reservoir) -> dict[str, Curve]:
        """The ground under the two pipes of a reservoir's route."""
        route, at, profiles = tank.route, self.positions[tank.id], {}
        assert route
        beyond = ground_between(route, at, route.length)
        inward = {
            route.upstream: ground_between(route, 0.0, at),
            route.downstream: tuple((route.length - x, z) for x, z in beyond[::-1]),
        }
        for pipe in self.case.pipes:
            if pipe.id in inward:
                points, length = inward[pipe.id], self.lengths[pipe.id]
                from_outside = outer_end(self.case, tank, pipe) == pipe.source
                profiles[pipe.id] = points if from_outside else tuple((length - x, z) for x, z in points[::-1])
        return profiles

    @cached_property
    def _survey(self) -> tuple[dict[str, Curve], list[str]]:
        case, unsurveyed = self.case, list[str]()
        profiles = {pipe.id: pipe.profile for pipe in case.pipes if pipe.profile}
        for tank in case.reservoirs:
            if tank.route:
                profiles |= self._profiles_on_route(tank)
        if not case.terrain:
            return profiles, unsurveyed
        for pipe in case.pipes:
            path = self.path(pipe)
            if pipe.id in profiles or not path or self.lengths[pipe.id] <= 0:
                continue
            along, levels = case.terrain.section(path)
            known = ~np.isnan(levels)
            if not known.all():
                unsurveyed.append(pipe.id)
            if known.sum() > 1:
                along = along[known] * (self.lengths[pipe.id] / along[-1])
                profiles[pipe.id] = _thinned(tuple(zip(along.tolist(), levels[known].tolist())))
        return profiles, unsurveyed

    @property
    def profiles(self) -> dict[str, Curve]:
        """The ground under each pipe for which it is known, by distance from the pipe's start."""
        return self._survey[0]

    @property
    def unsurveyed(self) -> list[str]:
        """Pipes that run partly where the terrain has no data."""
        return self._survey[1]

    def burial_depth(self, pipe: Pipe) -> float:
        return (self.case.limits.burial_depth or 0.0) if pipe.burial_depth is None else pipe.burial_depth

    @cached_property
    def levels(self) -> dict[str, Curve]:
        """The level of each pipe that has a profile."""
        profiles = self.profiles
        if not profiles:
            return {}
        depths = {pipe.id: self.burial_depth(pipe) for pipe in self.case.pipes if pipe.id in profiles}
        return {name: tuple((x, z - depths[name]) for x, z in points) for name, points in profiles.items()}

    def whole_line(self, pipe: Pipe) -> Curve:
        """A pipe's level from end to end: its profile, with the nodes' ground at the ends that this does not reach."""
        length, depth, inner = self.lengths[pipe.id], self.burial_depth(pipe), self.levels.get(pipe.id, ())
        points = list(inner)
        if not inner or inner[0][0] > _ROUNDING:
            points.insert(0, (0.0, self.ground[pipe.source] - depth))
        if not inner or inner[-1][0] < length - _ROUNDING:
            points.append((length, self.ground[pipe.target] - depth))
        return tuple(points)

    @cached_property
    def crests(self) -> dict[str, Curve]:
        return {name: upper_hull(points) for name, points in self.levels.items()}

    @cached_property
    def dips(self) -> dict[str, Curve]:
        return {name: lower_hull(points) for name, points in self.levels.items()}

    @cached_property
    def fittings(self) -> list[Fitting]:
        """The air valves and washouts. A reservoir, or a consumer's connection, lets air and water out by itself."""
        if not self.levels:
            return []
        through = {node.id for node in (*self.case.wells, *self.case.junctions) if not getattr(node, "demand", 0)}
        order = {pipe.id: k for k, pipe in enumerate(self.case.pipes)}
        found = fittings_of(self.case.pipes, self.levels, through)
        return sorted(found, key=lambda fitting: (order[fitting.pipe], fitting.chainage))
