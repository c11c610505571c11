"""The ground along a reservoir's route, and the stretches on which its cost is smooth."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wellfield.model.algebra import Value, is_symbolic
from wellfield.networks.schema.elements import FormulaProfile, Reservoir, Route
from wellfield.networks.schema.fields import Curve, span

_FORMULA_PIECES = 8
_FORMULA_SAMPLES = 200
_PAST_THE_START = 0.01  # m. Where a formula is steep at zero, its first stretch begins here.


def ground_at(route: Route, distance: Value) -> Value:
    profile = route.profile
    if isinstance(profile, FormulaProfile):
        curved = profile.beta * distance**profile.power if profile.beta else 0.0
        return profile.start + profile.alpha * distance + curved
    assert not is_symbolic(distance)
    level = np.interp(distance, *np.array(profile).T)
    return level if isinstance(distance, np.ndarray) else float(level)


def checked_shares(route: Route, side: int) -> list[float]:
    """The shares of a line's length, from its outer end, at which a formula's ground is checked.

    `side` is 1 for its crests and −1 for its dips. Only ground that curves to that side of its chords has any.
    """
    curves = isinstance(route.profile, FormulaProfile) and side * route.profile.beta * (route.profile.power - 1) < 0
    return [k / _FORMULA_SAMPLES for k in range(_FORMULA_SAMPLES if curves else 1)]


def ground_between(route: Route, start: float, end: float) -> Curve:
    """Points (distance, elevation) of the ground from one distance to another."""
    if isinstance(route.profile, FormulaProfile):
        distances = np.linspace(start, end, _FORMULA_SAMPLES + 1).tolist() if end > start else [start]
        return tuple((x, ground_at(route, x)) for x in distances)
    inside = [point for point in route.profile if start < point[0] < end]
    points = [(start, ground_at(route, start)), *inside]
    if end > start:
        points.append((end, ground_at(route, end)))
    return tuple(points)


def site_cost_at(route: Route, distance: float) -> float:
    """The step that holds the distance; on an edge between two steps, the cheaper."""
    slack = 1e-9 * route.length

    def step(at: float) -> float:
        return next((cost for start, cost in reversed(route.site_cost) if start <= at), 0.0)

    return min(step(max(distance - slack, 0.0)), step(distance + slack))


@dataclass(frozen=True)
class Stretch:
    start: float
    end: float
    site_cost: float


def _has_steep_start(route: Route) -> bool:
    """A power below 2 has no second derivative at zero, so the start is tried as a point of its own."""
    return isinstance(route.profile, FormulaProfile) and route.profile.power < 2


def _edges(route: Route, low: float, high: float) -> list[float]:
    """The distances from `low` to `high` at which the ground bends, the site cost steps, or an excluded part ends."""
    cuts = {low, high, *(start for start, _ in route.site_cost), *(end for gap in route.excluded for end in gap)}
    if isinstance(route.profile, FormulaProfile):
        cuts.update(np.linspace(low, high, _FORMULA_PIECES + 1).tolist())
    else:
        cuts.update(distance for distance, _ in route.profile)
    if _has_steep_start(route):
        cuts.add(_PAST_THE_START)
    return sorted(cut for cut in cuts if low <= cut <= high)


def _is_allowed(route: Route, distance: float) -> bool:
    return not any(start < distance < end for start, end in route.excluded)


def stretches(reservoir: Reservoir) -> list[Stretch]:
    """Where the reservoir may stand, in order. On each stretch the ground is smooth and the site cost is one.

    An edge is a stretch of no length if it is cheaper than the stretches that it ends, or ends none.
    """
    route = reservoir.route
    assert route
    low, high = (0.0, route.length) if reservoir.position is None else span(reservoir.position)
    edges, found = _edges(route, low, high), []
    cheapest = dict.fromkeys(edges, np.inf)  # Of the stretches that end at each edge.
    for start, end in pairwise(edges):
        if _is_allowed(route, (start + end) / 2) and not (start == 0 and _has_steep_start(route)):
            cost = site_cost_at(route, (start + end) / 2)
            found.append(Stretch(start, end, cost))
            cheapest[start], cheapest[end] = min(cheapest[start], cost), min(cheapest[end], cost)
    for edge in edges:
        cost = site_cost_at(route, edge)
        if _is_allowed(route, edge) and cost < cheapest[edge]:
            found.append(Stretch(edge, edge, cost))
    return sorted(found, key=lambda piece: (piece.start, piece.end))
