"""Ways round high ground, for the pipes that cross some."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.model.geometry import Geometry
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.routes.routing import ceiling_of, has_open_route, pipes_to_route, routed
from wellfield.solvers.design.search import Search
from wellfield.solvers.simulation.pressures import crest_margins

_SHARES = 0.5, 0.0, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875  # Of a hill's height, at which ways round it are tried.
_LEAST_HILL = 1.0  # m
_AMPLE = 0.5  # With more pressure over its crest than this share of its height, a hill costs little.


class Hills(Move):
    doing = "going round hills"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.tried: set[tuple[tuple[str, str], float]] = set()

    def _hills(self) -> list[tuple[tuple[str, str], float]]:
        """The ends of each pipe that finds its own way, and how high above them the cheapest way to dig would take it."""
        candidate, best = self.search.candidate, self.search.best
        case, places = self.space.case_of(candidate), dict(candidate.places + candidate.tree.tees)
        geometry, spare = Geometry(routed(case, places), places), dict[str, float]()
        if best:
            crests = crest_margins(best.evaluation.operation.peak)
            spare = {pipe.id: margin for pipe, margin in zip(crests.elements, crests.slack[:, 0].tolist())}
        is_open, found = {pipe.id for pipe in pipes_to_route(case) if has_open_route(pipe)}, []
        for pipe in (pipe for pipe in geometry.case.pipes if pipe.id in is_open and pipe.id in geometry.profiles):
            path, (along, _) = np.array(geometry.path(pipe)), np.transpose(geometry.profiles[pipe.id])
            bends = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
            rises = ceiling_of(geometry, pipe, 0.0).above_ends(
                np.column_stack([np.interp(along, bends, axis) for axis in path.T])
            )
            ends, height = (pipe.source, pipe.target), float(rises[np.isfinite(rises)].max(initial=0.0))
            if height > _LEAST_HILL and (spare.get(pipe.id, 0.0) < _AMPLE * height or ends in dict(candidate.ceilings)):
                found.append((ends, height))
        return sorted(found, key=lambda hill: -hill[1])

    def propose(self) -> Iterator[Candidate]:
        hills = self._hills()
        for ends, height in ((ends, round(share * hill, 1)) for share in _SHARES for ends, hill in hills):
            if (ends, height) not in self.tried:
                self.tried.add((ends, height))
                candidate = self.search.candidate
                yield replace(candidate, ceilings=tuple(sorted((dict(candidate.ceilings) | {ends: height}).items())))

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """The heights that its turns did not get to."""
        return self.propose()
