"""Routes round made-up outlines of many vertices."""

import math

import numpy as np
import pytest
import shapely

from wellfield.solvers.design.routes.forbidden import Router


def ragged_ring(count, seed):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = 500 + np.random.default_rng(seed).uniform(-8, 8, count)
    return shapely.Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))


def route_round(shape, start, end):
    router = Router((tuple(shape.exterior.coords),))
    length, bends = router.taut(start, end)
    path = shapely.LineString([start, *bends, end])
    assert len(router.corners) <= 300
    assert path.length == pytest.approx(length)
    assert not path.crosses(shape)
    return length


@pytest.mark.parametrize("seed", range(3))
def test_the_route_round_a_ragged_outline_follows_its_convex_hull(seed):
    shape, start, end = ragged_ring(5000, seed), (-900.0, 200.0), (700.0, 200.0)
    upper = shapely.MultiPoint([start, end, *(point for point in shape.exterior.coords if point[1] > 200)]).convex_hull
    assert 0 <= route_round(shape, start, end) - (upper.length - math.dist(start, end)) < 1  # The clearance adds some.


def test_a_site_in_a_winding_inlet_still_has_a_route_out():
    inlet = shapely.LineString([(0, 520), (0, 400), (60, 400), (60, 300)])
    length = route_round(ragged_ring(5000, 0) - inlet.buffer(1.5, cap_style="square"), (60.0, 300.0), (0.0, 900.0))
    assert length == pytest.approx(100 + 60 + 500, abs=7)
