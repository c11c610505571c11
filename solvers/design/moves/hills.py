"""Routes round high ground, for the pipes that cross some."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from wellfield.model.geometry import Geometry
from wellfield.networks.schema.elements import Pipe
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.routes.routing import ceiling_of, has_open_route, pipes_to_route, routed
from wellfield.solvers.design.search import Search
from wellfield.solvers.simulation.pressures import crest_margins

_SHARES = 0.5, 0.0, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875  # Of a hill's height, at which routes round it are tried.
_LEAST_HILL = 1.0  # m
_AMPLE = 0.5  # With more pressure over its crest than this share of its height, a hill costs little.


def _height_above_ends(geometry: Geometry, pipe: Pipe) -> float:
    """Of the highest point of a pipe's profile."""
    path = np.array(geometry.path(pipe))
    chainages, _ = np.transpose(geometry.profiles[pipe.id])
    at_bends = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
    points = np.column_stack([np.interp(chainages, at_bends, axis) for axis in path.T])
    rises = ceiling_of(geometry, pipe, 0.0).above_ends(points)
    return float(rises[np.isfinite(rises)].max(initial=0.0))


class Hills(Move):
    """Puts a ceiling on a pipe's route, so that it goes round a hill and not over it."""

    doing = "going round hills"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.tried: set[tuple[tuple[str, str], float]] = set()

    def _slack_over_crests(self) -> dict[str, float]:
        """For each pipe of the incumbent, at the peak."""
        if self.search.best is None:
            return {}
        crests = crest_margins(self.search.best.evaluation.operation.peak)
        return {pipe.id: slack for pipe, slack in zip(crests.elements, crests.slack[:, 0].tolist())}

    def _hills(self) -> list[tuple[tuple[str, str], float]]:
        """The ends of each pipe whose route is open, and how high above them its cheapest route goes; the highest first."""
        candidate = self.search.candidate
        case, places = self.space.case_of(candidate), dict(candidate.places + candidate.tree.tees)
        geometry, slack = Geometry(routed(case, places), places), self._slack_over_crests()
        open_routes = {pipe.id for pipe in pipes_to_route(case) if has_open_route(pipe)}
        hills = []
        for pipe in geometry.case.pipes:
            if pipe.id not in open_routes or pipe.id not in geometry.profiles:
                continue
            ends, height = (pipe.source, pipe.target), _height_above_ends(geometry, pipe)
            costs_head = slack.get(pipe.id, 0.0) < _AMPLE * height or ends in dict(candidate.ceilings)
            if height > _LEAST_HILL and costs_head:
                hills.append((ends, height))
        return sorted(hills, key=lambda hill: -hill[1])

    def propose(self) -> Iterator[Candidate]:
        for share, (ends, height) in product(_SHARES, self._hills()):
            ceiling = round(share * height, 1)
            if (ends, ceiling) not in self.tried:
                self.tried.add((ends, ceiling))
                candidate = self.search.candidate
                ceilings = dict(candidate.ceilings) | {ends: ceiling}
                yield replace(candidate, ceilings=tuple(sorted(ceilings.items())))

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """The heights that its turns did not get to."""
        return self.propose()
