"""What the ground adds to the cost of a pipe: its zones and corridors, and the lines that it must cross."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from wellfield.model.corridors import joined, segments_of
from wellfield.networks.schema.layout import FORBIDDEN, Layout

ON_A_LINE = 0.005  # m. A pipe so near to a corridor, or to a zone's edge, runs along it.
_ASIDE = np.array([0.73e-3, 0.41e-3])  # m by which crossing lines are moved, so that no bend lies exactly on one.
_AT_ONCE = 50_000  # Segments. It bounds the memory of a survey.
_PIECES_ACROSS = 50  # Long segments are cut into pieces, so many to the whole map, which each meet few lines.


class Survey(NamedTuple):
    """For each segment: its length; that weighted by the factors; what lies off corridors; and the price of its crossings."""

    length: np.ndarray
    weighted: np.ndarray
    off_corridors: np.ndarray
    crossing_cost: np.ndarray


def numbered(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For items that each have so many parts: the item of each part, and its number within that."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


class Lines:
    """Segments, with an index for finding those near others."""

    def __init__(self, segments: np.ndarray) -> None:
        self.segments, self.tree = segments, shapely.STRtree(shapely.linestrings(segments))

    def _near(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        if not len(self.segments):
            return np.empty((2, 0), dtype=int)
        return self.tree.query(
            shapely.box(*(np.minimum(starts, ends) - ON_A_LINE).T, *(np.maximum(starts, ends) + ON_A_LINE).T)
        )

    def crossed(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each crossing: the number of the route, that of the segment, and the share of the route that lies before it."""
        route, line = self._near(starts, ends)
        along, other = ends[route] - starts[route], self.segments[line, 1] - self.segments[line, 0]
        between, turn = self.segments[line, 0] - starts[route], _cross(along, other)
        with np.errstate(divide="ignore", invalid="ignore"):
            share, of_other = _cross(between, other) / turn, _cross(between, along) / turn
        meets = (share >= 0) & (share < 1) & (of_other >= 0) & (of_other < 1)
        return route[meets], line[meets], share[meets]

    def followed(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Likewise for each stretch of a route that runs along a segment, with the shares at which it begins and ends."""
        route, line = self._near(starts, ends)
        along = ends[route] - starts[route]
        length = np.maximum(np.hypot(*along.T), 1e-12)
        offsets = [self.segments[line, end] - starts[route] for end in (0, 1)]
        shares = np.array([(offset * along).sum(axis=1) / length**2 for offset in offsets])
        first, last = (_cross(along, offset) / length for offset in offsets)
        within = np.sort(np.clip(shares, 0, 1), axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            aside = first + (last - first) * (within - shares[0]) / (shares[1] - shares[0])
        follows = (within[1] > within[0]) & (np.abs(aside) < ON_A_LINE).all(axis=0)
        return route[follows], line[follows], within[:, follows]


class Ground:
    """Where open ground is forbidden, what a pipe must cross of it counts as the most expensive corridor, or as 1."""

    def __init__(self, layout: Layout) -> None:
        segments, self.corridor_factors = joined(layout.corridors, layout.snap)
        self.corridors, self.keeps_to_corridors = Lines(segments), layout.open_ground == FORBIDDEN
        self.open_factor = (
            self.corridor_factors.max(initial=1.0) if isinstance(layout.open_ground, str) else layout.open_ground
        )
        self._zones = np.array([shapely.Polygon(zone.area, zone.holes) for zone in layout.zones], dtype=object)
        shapely.prepare(self._zones)
        self._zone_tree = shapely.STRtree(self._zones)
        self._zone_factors = np.array([zone.factor for zone in layout.zones])
        self.zone_edges = Lines(
            segments_of([(*ring, ring[0]) for zone in layout.zones for ring in (zone.area, *zone.holes)])[0]
        )
        segments, owner = segments_of([each.line for each in layout.crossings])
        self.crossings = Lines(segments + _ASIDE)
        self._prices = np.array([each.cost for each in layout.crossings])[owner]
        every = self.corridors, self.zone_edges, self.crossings
        drawn = np.vstack([lines.segments for lines in every]).reshape(-1, 2)
        self._piece = np.ptp(drawn, axis=0).max() / _PIECES_ACROSS if len(drawn) > 4 * _PIECES_ACROSS else np.inf

    def _zone_factor(self, points: np.ndarray) -> np.ndarray:
        """NaN outside all zones."""
        found = np.full(len(points), np.nan)
        if len(self._zones):
            point, zone = self._zone_tree.query(shapely.points(points))
            inside = shapely.contains_xy(self._zones[zone], *points[point].T)
            np.fmax.at(found, point[inside], self._zone_factors[zone[inside]])
        return found

    def _surveyed(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Each is cut wherever its factor may change. A cut is kept as twice its segment's number, plus its share."""
        count, along = len(starts), ends - starts
        length, every = np.hypot(*along.T), 2.0 * np.arange(count)
        crossing, _, share = self.zone_edges.crossed(starts, ends)
        following, corridor, within = self.corridors.followed(starts, ends)
        cuts = np.unique(np.r_[every, every + 1, 2 * crossing + share, (2 * following + within).ravel()])
        on_corridor = np.full(len(cuts) - 1, np.inf)
        first, last = np.searchsorted(cuts, 2 * following + within)
        stretch, number = numbered(last - first)
        np.minimum.at(on_corridor, first[stretch] + number, self.corridor_factors[corridor[stretch]])
        real = cuts[:-1] % 2 < 1
        route, shares, on_corridor = (cuts[:-1][real] // 2).astype(int), np.diff(cuts)[real], on_corridor[real]
        middles = starts[route] + (cuts[:-1][real] % 2 + shares / 2)[:, None] * along[route]
        across = ON_A_LINE * along[route, ::-1] * [1, -1] / np.maximum(length[route], 1e-12)[:, None]
        in_zone = self._zone_factor(np.vstack([middles + across, middles - across])).reshape(2, -1)
        # A pipe along a zone's edge lies on its cheaper side, and one along an expensive corridor may lie beside it.
        on_it = on_corridor * np.nan_to_num(in_zone, nan=1.0)
        if self.keeps_to_corridors:
            factor = np.where(np.isfinite(on_it), on_it, self.open_factor * np.nan_to_num(in_zone, nan=1.0)).min(axis=0)
        else:
            factor = np.minimum(on_it, np.nan_to_num(in_zone, nan=self.open_factor)).min(axis=0)
        tolled, line, _ = self.crossings.crossed(starts, ends)
        sums = [length * np.bincount(route, shares * each, count) for each in (factor, np.isinf(on_corridor))]
        return np.array([length, *sums, np.bincount(tolled, self._prices[line], count)])

    def survey(self, starts: np.ndarray, ends: np.ndarray) -> Survey:
        found = [np.empty((4, 0))]
        for at in range(0, len(starts), _AT_ONCE):
            start, along = starts[at : at + _AT_ONCE], (ends - starts)[at : at + _AT_ONCE]
            counts = 1 + (np.hypot(*along.T) // self._piece).astype(int)
            route, number = numbered(counts)
            cuts = (start[route] + along[route] * ((number + end) / counts[route])[:, None] for end in (0, 1))
            found.append(np.array([np.bincount(route, row, len(start)) for row in self._surveyed(*cuts)]))
        return Survey(*np.hstack(found))

    def along(self, paths: Sequence[Sequence[tuple[float, float]]]) -> Survey:
        """The sums over each of some paths."""
        segments, owner = segments_of([tuple(path) for path in paths])
        return Survey(*(np.bincount(owner, row, len(paths)) for row in self.survey(segments[:, 0], segments[:, 1])))


class Same:
    """A key for a cache that goes by an object's identity. A layout with its roads is far too slow to hash."""

    def __init__(self, thing: object) -> None:
        self.thing = thing

    def __hash__(self) -> int:
        return id(self.thing)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.thing is self.thing


@lru_cache(maxsize=2)
def _ground_of(layout: Same) -> Ground:
    assert isinstance(layout.thing, Layout)
    return Ground(layout.thing)


def ground_of(layout: Layout) -> Ground:
    return _ground_of(Same(layout))
