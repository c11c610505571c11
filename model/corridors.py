"""Roads as people draw them, made into segments that meet at their ends."""

from collections.abc import Sequence

import numpy as np
import shapely

from wellfield.networks.schema.fields import Curve
from wellfield.networks.schema.layout import Corridor

_GRID = 1e-4  # m. Points are rounded to this, so that lines which nearly meet do.


def segments_of(lines: Sequence[Curve]) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each segment that has a length, and the number of its line."""
    points = np.array([point for line in lines for point in line]).reshape(-1, 2)
    owner = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    kept = (owner[1:] == owner[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.stack([points[:-1], points[1:]], axis=1)[kept], owner[1:][kept]


def nearest_on(segments: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Of each segment, the point nearest to its own of the points."""
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    share = ((points - start) * along).sum(axis=1) / (along * along).sum(axis=1)
    return start + np.clip(share, 0, 1)[:, None] * along


def _bridges(
    corridors: Sequence[Corridor], segments: np.ndarray, owner: np.ndarray, snap: float
) -> tuple[np.ndarray, np.ndarray]:
    """From each end of a line to the nearest point of each other line within reach, and the lines that they belong to."""
    ends = np.array([(each.line[0], each.line[-1]) for each in corridors]).reshape(-1, 2)
    end, segment = shapely.STRtree(shapely.linestrings(segments)).query(shapely.points(ends), "dwithin", snap)
    end, segment = (part[owner[segment] != end // 2] for part in (end, segment))
    targets = nearest_on(segments[segment], ends[end])
    gaps = np.hypot(*(targets - ends[end]).T)
    order = np.argsort(gaps)
    kept = order[np.unique((end * len(corridors) + owner[segment])[order], return_index=True)[1]]
    kept = kept[(gaps[kept] > 0) & (gaps[kept] <= snap)]
    # A little beyond its target, so that no rounding leaves it short.
    beyond = targets[kept] + (targets[kept] - ends[end[kept]]) * (2 * _GRID / gaps[kept])[:, None]
    return np.stack([ends[end[kept]], beyond], axis=1), end[kept] // 2


def joined(corridors: Sequence[Corridor], snap: float) -> tuple[np.ndarray, np.ndarray]:
    """The segments, split wherever lines meet, with their factors. A stretch that is drawn twice has the lower."""
    if not corridors:
        return np.empty((0, 2, 2)), np.empty(0)
    segments, owner = segments_of([each.line for each in corridors])
    bridges, of_bridges = _bridges(corridors, segments, owner, snap)
    drawn, factors = shapely.linestrings(np.vstack([segments, bridges])), np.array([each.factor for each in corridors])
    points, part = shapely.get_coordinates(
        shapely.get_parts(shapely.union_all(shapely.multilinestrings(drawn), grid_size=_GRID)), return_index=True
    )
    split = np.stack([points[:-1], points[1:]], axis=1)[part[1:] == part[:-1]]
    piece, source = shapely.STRtree(drawn).query(shapely.points(split.mean(axis=1)), "dwithin", 3 * _GRID)
    found = np.full(len(split), factors.max())
    np.minimum.at(found, piece, factors[np.r_[owner, of_bridges][source]])
    return split, found
