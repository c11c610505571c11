"""Where the nodes that may move stand. The program moves them a step; this move takes further steps, and jumps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.solvers.design.candidates import Candidate, Places
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.search import Search
from wellfield.solvers.design.space import NEAR_SITES

_RESTARTS = 3  # From random places, in one perturbation.


class Sites(Move):
    doing = "choosing sites"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.visited: list[Candidate] = []

    def _is_new(self, sites: Places) -> bool:
        """Whether these sites lie beyond the reach of all earlier jumps and incumbents. They count as visited then."""
        candidate = self.search.candidate.moved(sites)
        if any(self.space.is_near(candidate, earlier) for earlier in self.visited):
            return False
        self.visited.append(candidate)
        return True

    def _jumps(self) -> Iterator[Candidate]:
        """Reservoirs elsewhere in their areas, with the wells and pumps that suit them there."""
        space, candidate = self.space, self.search.candidate
        self.visited.append(candidate)
        far = [range(NEAR_SITES, NEAR_SITES + len(places)) for places in space.far_sites.values()]
        if far and space.case.wells:
            jumps = self.suggestions(space.any_options, lambda _, sites: sites, far)
            yield from (self.suggester.candidate_for(jump, candidate) for jump in jumps if self._is_new(jump.sites))
        else:
            for name, places in space.far_sites.items():
                for place in places:
                    if self._is_new({name: place}):
                        yield replace(candidate, places=self.visited[-1].places, stations=None)

    def propose(self) -> Iterator[Candidate]:
        candidate = self.search.candidate
        if candidate.places:
            if self._may_go_on():
                yield candidate
            yield from self._jumps()

    def _may_go_on(self) -> bool:
        """Whether a node went over a third of its step, and so may have been held back."""
        relaxation, regions = self.search.relaxation, self.space.regions
        if not (relaxation and relaxation.candidate.places):
            return False
        began = dict(relaxation.candidate.places)
        return any(
            math.dist(at, began[name]) > regions.step(name, began[name]) / 3
            for name, at in self.search.candidate.places
        )

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """Wells that move, scattered afresh."""
        candidate, space = self.search.candidate, self.space
        wells = {well.id for well in space.case.wells} & space.regions.of.keys()
        if not wells:
            return
        for _ in range(_RESTARTS):
            scattered = {name: at for name, at in space.regions.spread(random, at_random=True).items() if name in wells}
            yield candidate.moved(scattered)
