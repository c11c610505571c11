"""Where the nodes that may move should stand.

On plain ground that is one solve of the program. Terrain, forbidden areas and areas that are not convex make it
rough, so the program then only proposes steps within a trust region, and each step is costed exactly.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from wellfield.model.geometry import Geometry, Point, moves
from wellfield.networks.case import Case, changed, nodes_of
from wellfield.networks.elements import Well
from wellfield.networks.errors import InputError, NoSolutionError
from wellfield.solvers.search.design import (
    Design,
    Job,
    continuous_optimum,
    design_network,
    program_of,
    solved_program,
    with_two_periods,
)
from wellfield.solvers.search.program.solution import placed, solved_places
from wellfield.solvers.search.routing import allowed_region, routed

Places = dict[str, Point]

_SCREENED = 24
_STARTS = 4
_SAME_PLACE = 0.05  # m


class Placer:
    def __init__(self, case: Case, job: Job) -> None:
        import shapely

        self.shapely, self.job = shapely, job
        self.case = with_two_periods(case) if case.terrain or case.layout.forbidden else case
        self.random = np.random.default_rng(job.seed)
        self.nodes = [node for node in nodes_of(case) if moves(node)]
        self.fixed = {node.id: (node.x, node.y) for node in nodes_of(case) if node.x is not None and not moves(node)}
        self.regions = {node.id: allowed_region(case, node, self.fixed) for node in self.nodes}
        concave = any(
            node.area and (shape := shapely.Polygon(node.area)).area < shape.convex_hull.area * (1 - 1e-9)
            for node in self.nodes
        )
        self.rough_ground = bool(case.terrain or case.layout.forbidden or concave)

    def legal(self, places: Places) -> Places:
        """Each node at the nearest point that it may stand on."""
        lines = {
            name: self.shapely.shortest_line(region, self.shapely.Point(places[name]))
            for name, region in self.regions.items()
        }
        return {name: line.coords[0] if line.length > 1e-9 else places[name] for name, line in lines.items()}

    def samples(self, name: str, count: int) -> list[Point]:
        """Points spread over a node's region."""
        from scipy.stats import qmc

        region = self.regions[name]
        west, south, east, north = region.bounds
        points = self.shapely.points(
            np.array([west, south]) + qmc.Halton(2, rng=self.random).random(count) * [east - west, north - south]
        )
        return [line.coords[0] for line in self.shapely.shortest_line(region, points)]

    def first_places(self, at_random: bool = False) -> Places:
        """The middles of the regions, with each well as far as it can get from those placed before it."""
        places = self.legal({name: region.centroid.coords[0] for name, region in self.regions.items()})
        others = [self.fixed[well.id] for well in self.case.wells if well.id in self.fixed]
        for node in self.nodes:
            if isinstance(node, Well):
                options: np.ndarray = np.array(
                    [places[node.id]] * (not at_random) + self.samples(node.id, 3 if at_random else 12)
                )
                room = np.hypot(*(options[:, None] - np.array(others or [(1e12, 1e12)])).T).min(axis=0)
                places[node.id] = tuple(options[room.argmax() if others else 0].tolist())
                others.append(places[node.id])
        return places

    def cost_at(self, places: Places) -> float:
        wells: dict[str, Any] = {well.id: places.get(well.id, self.fixed.get(well.id)) for well in self.case.wells}
        least = (self.case.limits.min_spacing or 0) * (1 - 1e-7)
        if any(
            np.hypot(*np.subtract(wells[name], other)) < least
            for name in places
            if name in wells
            for key, other in wells.items()
            if key != name and other
        ):
            return np.inf
        try:
            return solved_program(routed(placed(self.case, places)), self.job.roughly(estimate=True))[1].point.cost
        except (NoSolutionError, InputError):
            return np.inf

    def step(self, places: Places, radius: float | None) -> Places | None:
        """Where the program would put the nodes, within a radius of these places."""
        workspace = program_of(routed(self.case, places), catalogue=False, near=places)
        for axis, group in enumerate((workspace.model.x, workspace.model.y) if radius else ()):
            for name, variable in group.items():
                low, high = variable.bounds
                here = places[name][axis]
                variable.bounds = (
                    max(here - radius, -np.inf if low is None else low),
                    min(here + radius, np.inf if high is None else high),
                )
        if not continuous_optimum(workspace, self.job.roughly(estimate=True)):
            return None
        found = solved_places(workspace)
        for pipe in self.case.pipes:  # A tee that has run into its neighbour is put exactly there.
            for end, other in ((pipe.source, pipe.target), (pipe.target, pipe.source)):
                there = found.get(other, self.fixed.get(other))
                if end in found and there and np.hypot(*np.subtract(found[end], there)) < _SAME_PLACE:
                    found[end] = there
        return self.legal(found)

    def descend(self, places: Places, reach: float) -> tuple[float, Places]:
        if not self.rough_ground:
            found = self.step(places, None)
            return (self.cost_at(found), found) if found else (np.inf, places)
        cost = self.cost_at(places)
        radius = reach * max(max(np.ptp(np.reshape(region.bounds, (2, 2)), axis=0)) for region in self.regions.values())
        for _ in range(30):
            if radius < 1 or (self.job.budget.spent and cost < np.inf):
                break
            trial = self.step(places, radius if cost < np.inf else None)
            trial_cost = self.cost_at(trial) if trial else np.inf
            if trial and trial_cost < cost * (1 - 1e-8):
                radius *= 0.5 if trial_cost > cost * (1 - 1e-4) else 1.0
                cost, places = trial_cost, trial
            elif cost == np.inf:
                break
            else:
                radius /= 3
        return cost, places

    def starts(self) -> list[Places]:
        first = self.first_places()
        starts = [first] + [
            self.first_places(at_random=True)
            for _ in range(_STARTS - 1)
            if any(isinstance(n, Well) for n in self.nodes)
        ]
        for tank in filter(moves, self.case.reservoirs if self.rough_ground else ()):
            trials = [starts[0] | {tank.id: place} for place in [first[tank.id], *self.samples(tank.id, _SCREENED)]]
            costs = [np.inf if self.job.budget.spent else self.cost_at(trial) for trial in trials]
            starts = [trials[k] for k in np.argsort(costs, kind="stable")[:2]] + starts[1:]
        return starts

    def best(self, near: Places | None = None) -> Places:
        """From several starts or, given places that are already good, only around those."""
        tried: list[tuple[float, Places]] = []
        for start in [self.legal(self.first_places() | near)] if near else self.starts():
            if not (tried and self.job.budget.spent):
                tried.append(self.descend(start, 1 / 40 if near else 1 / 10))
        cost, places = min(tried, key=lambda trial: trial[0])
        if cost == np.inf:  # This says which limit stands in the way, or else finds places after all.
            return self.legal(
                solved_places(solved_program(routed(self.case, places), replace(self.job, continuous=True), places)[0])
            )
        return places


def design_placed(case: Case, job: Job, near: Places | None = None) -> Design:
    """Design a case whose wells and pumps are settled."""
    if not any(map(moves, nodes_of(case))):
        return design_network(routed(case), job)
    places = Placer(case, job.within(0.5)).best(near)
    design = design_network(routed(placed(case, places)), job)
    sizes = {
        pipe.id: {"diameter": built.diameter}
        for pipe, built in zip(case.pipes, design.case.pipes)
        if ("pipes", pipe.id) in design.continuous_diameters
    }
    smooth = not (case.terrain or case.layout.forbidden)
    if smooth and design.continuous_cost != design.cost and not job.split and not job.budget.spent:
        try:  # Sizes pull a tee a little.
            moved = Placer(changed(case, pipes=sizes), job.within(0.5)).best(places)
            design = min(design, design_network(routed(placed(case, moved)), job), key=lambda found: found.cost)
        except NoSolutionError:
            pass  # The design in hand stands.
    found = design.unproven()
    return (
        found
        if design.status != "optimal" or design.continuous_cost == design.cost
        else replace(found, status="feasible")
    )


def rough_places(case: Case, job: Job) -> Places:
    """Somewhere legal for every node that has a place."""
    moving = Placer(case, job).first_places() if any(map(moves, nodes_of(case))) else None
    return Geometry(case.model_copy(update={"pipes": ()}), moving).places
