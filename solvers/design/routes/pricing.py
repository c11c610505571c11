"""The cost by which routes are compared, in metres of pipe in plain ground."""

from dataclasses import dataclass

import numpy as np
import shapely

from wellfield.model.geometry import Point
from wellfield.model.ground import Ground, numbered
from wellfield.networks.schema.terrain import Terrain
from wellfield.solvers.design.routes.forbidden import BLOCKED, Router

_TOO_HIGH = 50.0  # A metre of pipe above its ceiling counts as so many more.


@dataclass(frozen=True)
class Ceiling:
    """A route keeps to ground that lies at most `height` above the `levels` at its two `ends`, and between them."""

    terrain: Terrain
    ends: tuple[Point, Point]
    levels: tuple[float, float]
    height: float

    def above_ends(self, points: np.ndarray) -> np.ndarray:
        """How far the ground lies above the levels; infinite where it is not known."""
        start, along = np.array(self.ends[0]), np.subtract(*self.ends[::-1])
        level = np.interp((points - start) @ along / max(along @ along, 1e-12), (0, 1), self.levels)
        return np.nan_to_num(self.terrain.elevation(*points.T) - level, nan=np.inf)

    def surcharge(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        length = np.hypot(*(ends - starts).T)
        counts = 2 + (length // self.terrain.spacing).astype(int)
        route, number = numbered(counts)
        points = starts[route] + (ends - starts)[route] * ((number + 0.5) / counts[route])[:, None]
        # Over the first metre it rises steadily, so that a bend is drawn towards lower ground.
        excess = np.clip(self.above_ends(points) - self.height, 0.0, 1.0)
        return _TOO_HIGH * length * np.bincount(route, excess, len(starts)) / counts


@dataclass(frozen=True)
class Pricing:
    """The ground affects only the `capital_share` of a pipe's yearly cost, and a crossing is worth its price in `unit_cost`."""

    ground: Ground
    router: Router | None
    capital_share: float
    unit_cost: float
    ceiling: Ceiling | None = None

    def __call__(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        survey = self.ground.survey(starts, ends)
        laying = survey.weighted + survey.crossing_cost / self.unit_cost
        cost = self.capital_share * laying + (1 - self.capital_share) * survey.length
        if self.ceiling:
            cost += self.ceiling.surcharge(starts, ends)
        if self.router and len(starts):
            segments = shapely.linestrings(np.stack([starts, ends], axis=1))
            cost += BLOCKED * shapely.intersects(self.router.core, segments)
        return cost
