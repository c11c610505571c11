"""How the level in each well and at each control point responds to each well's flow."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import sparse

from wellfield.model.algebra import Value
from wellfield.model.aquifer import Law, as_if_confined
from wellfield.model.geometry import Point, moves
from wellfield.networks.boundaries import outline_of
from wellfield.networks.case import Case
from wellfield.networks.errors import InputError
from wellfield.networks.files import caps
from wellfield.networks.schema.aquifers import Aquifer
from wellfield.networks.schema.elements import Well

CLOSEST_WELLS = 0.5  # m
_USUAL_RADIUS = 0.1  # m, of a well that has none. It matters only for a place within a metre or so of the well.
_OFF_BOUNDARY = 1.0  # m between the wall of a well that moves and a boundary.


def radius_of(well: Well) -> float:
    return well.radius or _USUAL_RADIUS


def clearance_of(well: Well) -> float:
    """How near to a boundary a well may move."""
    return (well.radius or 0.0) + _OFF_BOUNDARY


class Response:
    """In metres of drawdown per m³/s, before any deepening in an unconfined aquifer of some `thickness`.

    `own` has a figure for each well that is not tested. `between_wells` and `at_points` have a column for each well.
    """

    def __init__(self, case: Case, places: Mapping[str, Point]) -> None:
        self.case, self.places, aquifer = case, places, case.aquifer or Aquifer.model_construct()
        self.thickness = aquifer.saturated_thickness
        self.law = Law(aquifer, outline_of(case)) if aquifer.transmissivity else None
        self.listed = self._listed(aquifer)
        self.between_wells = self._between_wells()
        self.own = np.zeros((len(case.wells), 1))
        rows = [k for k, well in enumerate(case.wells) if well.radius and not well.is_tested]
        if self.law and rows:
            here = tuple(self._well_places[:, rows])
            self.own[rows, 0] = self.law.influence(here, here, self._radii[rows])
        for (row, column), coefficient in self.listed.items():
            if row == column:
                self.own[row] = coefficient

    def _listed(self, aquifer: Aquifer) -> dict[tuple[int, int], float]:
        """The given coefficients by (what is affected, the well that pumps). Control points are numbered after the wells."""
        if not aquifer.interference:
            return {}
        index = {each.id: k for k, each in enumerate((*self.case.wells, *self.case.control_points))}
        listed = {(index[pair.well], index[pair.by]): pair.coefficient for pair in aquifer.interference}
        return {(j, i): value for (i, j), value in listed.items() if i < len(self.case.wells)} | listed

    @cached_property
    def _well_places(self) -> np.ndarray:
        return np.array([self.places[well.id] for well in self.case.wells], dtype=float).reshape(-1, 2).T

    @cached_property
    def _radii(self) -> np.ndarray:
        return np.array([radius_of(well) for well in self.case.wells])

    def _pairs_in_reach(self, law: Law) -> np.ndarray:
        from scipy.spatial import KDTree

        wells, tree = self.case.wells, KDTree(self._well_places.T)
        for i, j in sorted(tree.query_pairs(CLOSEST_WELLS)):
            if not (moves(wells[i]) or moves(wells[j])):
                raise InputError(f"wells {wells[i].id} and {wells[j].id}: stand at the same place in the aquifer")
        is_thiem = self.case.aquifer and self.case.aquifer.radius_of_influence
        count = 0 if is_thiem else tree.count_neighbors(tree, law.reach) // 2
        if count > caps.WELL_PAIRS:
            raise InputError(
                f"aquifer: {count:,} pairs of wells interfere, more than the limit of {caps.WELL_PAIRS:,}; "
                "split the field, or give a radius_of_influence"
            )
        return tree.query_pairs(law.reach, output_type="ndarray").T

    def _between_wells(self) -> sparse.csr_array:
        count = len(self.case.wells)
        matrix = sparse.csr_array((count, count))
        if self.law and count > 1:
            i, j = self._pairs_in_reach(self.law)
            values = self.law.influence(tuple(self._well_places[:, i]), tuple(self._well_places[:, j]))
            half = sparse.csr_array((values, (i, j)), shape=matrix.shape)
            matrix = half + half.T
        if given := {(i, j): value for (i, j), value in self.listed.items() if i != j and i < count}:
            where = tuple(np.transpose(list(given)))
            is_given = sparse.csr_array((np.ones(len(given)), where), shape=matrix.shape)
            matrix = matrix - matrix * is_given + sparse.csr_array((list(given.values()), where), shape=matrix.shape)
        return sparse.csr_array(matrix)

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """By the law, with a row for each of some places."""
        assert self.law
        return self.law.influence((x[:, None], y[:, None]), tuple(self._well_places), self._radii)

    @cached_property
    def at_points(self) -> sparse.csr_array:
        points, count = self.case.control_points, len(self.case.wells)
        matrix = np.zeros((len(points), count))
        rows = [k for k, point in enumerate(points) if point.x is not None]
        if self.law and rows:
            matrix[rows] = self.at(*np.array([(points[k].x, points[k].y) for k in rows]).T)
        for (row, column), coefficient in self.listed.items():
            if row >= count:
                matrix[row - count, column] = coefficient
        return sparse.csr_array(matrix)

    def after_moving(self, places: Mapping[str, Point]) -> dict[tuple[int, int], Value]:
        """The coefficients, numbered as those `listed`, that depend on where the wells that move come to stand."""
        law, wells, points = self.law, self.case.wells, self.case.control_points
        moving = [k for k, well in enumerate(wells) if moves(well)]
        if not (law and moving):
            return {}
        spots, found = [places[well.id] for well in wells], {}
        for k in moving:
            for other in range(len(wells)):
                if other != k and (other, k) not in found:
                    found[k, other] = found[other, k] = law.influence(spots[other], spots[k])
            if wells[k].radius and not wells[k].is_tested:
                found[k, k] = law.influence(spots[k], spots[k], wells[k].radius)
            for row, point in enumerate(points, len(wells)):
                if point.x is not None:
                    found[row, k] = law.influence((point.x, point.y), spots[k], radius_of(wells[k]))
        return {pair: value for pair, value in found.items() if pair not in self.listed}

    @cached_property
    def river_shares(self) -> np.ndarray | None:
        """For each well, the share of its water that a river loses. None without a river."""
        if not (self.law and self.case.aquifer and self.case.aquifer.has_river and self.case.wells):
            return None
        return self.law.river_shares(tuple(self._well_places))[:, None]

    def flow_to_drain(self, rates: np.ndarray) -> np.ndarray:
        """For each column of the wells' rates: the total that, shared out alike, gives every `min_drawdown`."""
        least = np.array([[point.min_drawdown or 0.0] for point in self.case.control_points]).reshape(-1, 1)
        per_flow = self.at_points @ (rates / np.maximum(rates.sum(axis=0), 1e-12))
        reached = per_flow > 0  # No flow would drain a place that these wells do not reach.
        needed = as_if_confined(least, self.thickness) / np.where(reached, per_flow, np.inf)
        return needed.max(axis=0, initial=0.0)
