"""Freeing routes from the mesh on which they were found: cutting their corners, and sliding their bends to the best places."""

import numpy as np
import shapely

from wellfield.model.corridors import nearest_on
from wellfield.model.ground import ON_A_LINE
from wellfield.solvers.design.routes.pricing import Pricing

_SKIPS = 8  # A shortcut passes fewer bends than this.
_SWEEPS, _DIRECTIONS = 40, 4
_TURN = 2.399963  # Radians by which the directions turn from sweep to sweep: the golden angle, which never repeats.
_FIRST_STEP, _FINEST_STEP = 0.2, 0.02  # Of a bend's shorter leg; and in metres.
_TIE = 1e-6  # m. A route with a bend fewer may cost so much more.


def without_straight_bends(path: np.ndarray) -> np.ndarray:
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(path), ON_A_LINE / 10, preserve_topology=False))


def with_shortcuts(paths: list[np.ndarray], pricing: Pricing) -> list[np.ndarray]:
    """Each path by those of its bends that make it cheapest, found by dynamic programming."""
    skips = [[(i, j) for j in range(len(path)) for i in range(max(j - _SKIPS, 0), j)] for path in paths]
    ends = np.vstack([path[np.array(pairs)] for path, pairs in zip(paths, skips)])
    costs, found = iter(pricing(ends[:, 0], ends[:, 1]).tolist()), []
    for path, pairs in zip(paths, skips):
        best = {0: (0.0, 0)}
        for (i, j), cost in zip(pairs, costs):
            best[j] = min(best.get(j, (np.inf, 0)), (best[i][0] + cost + _TIE, i))
        kept = [len(path) - 1]
        while kept[-1]:
            kept.append(best[kept[-1]][1])
        found.append(path[kept[::-1]])
    return found


def bent_at_zones(path: np.ndarray, pricing: Pricing) -> np.ndarray:
    """With a bend wherever it crosses the edge of a zone."""
    leg, _, share = pricing.ground.zone_edges.crossed(path[:-1], path[1:])
    lengths = np.hypot(*np.diff(path, axis=0).T)[leg]
    inner = np.minimum(share, 1 - share) * lengths > 2 * ON_A_LINE
    places = np.unique(np.r_[np.arange(len(path)), (leg + share)[inner]])
    return np.column_stack([np.interp(places, np.arange(len(path)), axis) for axis in path.T])


def _onto_lines(points: np.ndarray, reach: np.ndarray, pricing: Pricing) -> list[np.ndarray]:
    """Each point moved onto the nearest corridor, and onto the nearest edge of a zone, where one is within its reach."""
    found = []
    for lines in (pricing.ground.corridors, pricing.ground.zone_edges):
        if len(lines.segments):
            moved = nearest_on(lines.segments[lines.tree.nearest(shapely.points(points))], points)
            found.append(np.where((np.hypot(*(moved - points).T) <= 2 * reach)[:, None], moved, np.nan))
    return found


def slid(points: np.ndarray, legs: np.ndarray, weights: np.ndarray, free: np.ndarray, pricing: Pricing) -> np.ndarray:
    """Pattern search on a forest of weighted legs: its points, with the `free` ones moved while that makes it cheaper.

    The first point of each leg must be nearer to its tree's root. No two neighbours move at once.
    """
    points, (near, far) = points.copy(), legs
    survey = pricing.ground.survey(points[near], points[far])
    step, is_odd = np.full(len(points), np.inf), np.zeros(len(points), dtype=bool)
    np.minimum.at(step, legs.ravel(), np.tile(np.maximum(_FIRST_STEP * survey.length, 100 * _FINEST_STEP), 2))
    for before, after in legs.T.tolist():
        is_odd[after] = not is_odd[before]
    leaves_corridors = np.bincount(legs.ravel(), np.tile(survey.off_corridors > _FINEST_STEP, 2), len(points)) > 0
    ends, others, weights = legs.ravel(), legs[::-1].ravel(), np.tile(weights, 2)
    for sweep in range(2 * _SWEEPS):
        moving = np.flatnonzero(free & leaves_corridors & (is_odd == sweep % 2) & (step > _FINEST_STEP))
        if not len(moving):
            continue
        angles = _TURN * (sweep // 2) + np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
        around = points[moving] + step[moving, None] * np.column_stack([np.cos(angles), np.sin(angles)])[:, None]
        on_lines = _onto_lines(around.reshape(-1, 2), np.tile(step[moving], _DIRECTIONS), pricing)
        trials = np.vstack([points[moving][None], around, *(each.reshape(around.shape) for each in on_lines)])
        own = np.flatnonzero(np.isin(ends, moving))
        place = np.searchsorted(moving, ends[own])
        is_tried = ~np.isnan(trials[..., 0])
        trial, leg = np.nonzero(is_tried[:, place])
        costs = np.where(is_tried, 0.0, np.inf)
        np.add.at(
            costs, (trial, place[leg]), weights[own[leg]] * pricing(trials[trial, place[leg]], points[others[own[leg]]])
        )
        best = costs.argmin(axis=0)
        points[moving] = trials[best, np.arange(len(moving))]
        step[moving] *= np.where(best > 0, 1.3, 0.55)
    return points


def straightened(paths: list[np.ndarray], pricing: Pricing) -> list[np.ndarray]:
    """Bends are sought at the zones' edges, where a route turns by Snell's law."""
    for _ in range(2):
        paths = [bent_at_zones(path, pricing) for path in with_shortcuts(with_shortcuts(paths, pricing), pricing)]
        points, ends = np.vstack(paths), np.cumsum([len(path) for path in paths])
        before = np.setdiff1d(np.arange(len(points)), ends - 1)
        free = np.isin(np.arange(len(points)), np.intersect1d(before, before + 1))
        paths = np.split(slid(points, np.array([before, before + 1]), np.ones(len(before)), free, pricing), ends[:-1])
    return with_shortcuts(paths, pricing)
