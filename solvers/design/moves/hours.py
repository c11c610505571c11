"""In which periods of the day the wells run."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from wellfield.networks.case import required_flow
from wellfield.networks.schema.fields import span
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.estimates.hours import HoursEstimate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.search import Search

_FEW_PROFILES = 64  # A perturbation tries them all.
_OF_THE_SAME_LENGTH = 2  # Profiles with as many hours as the incumbent's, which are tried early.


class Hours(Move):
    doing = "choosing the hours of pumping"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.tried: set[tuple[int, ...]] = set()

    def _lengths(self, count: int) -> range:
        """The numbers of periods in which the wells' greatest rates could give the day's water."""
        case = self.space.case
        most = sum(math.inf if well.flow is None else span(well.flow)[1] for well in case.wells if well.active)
        fewest = math.ceil(count * required_flow(case) / max(most, 1e-12) - 1e-9)
        return range(min(max(fewest, 1), count), count + 1)

    def _profiles(self) -> list[tuple[int, ...]]:
        now, best = self.search.candidate.hours, self.search.best
        if not now:
            return []
        if best is None:  # There is nothing to estimate from: each length, with its hours spread evenly.
            steps = np.arange(len(now) + 1)
            return [tuple(np.diff(steps * length // len(now)).tolist()) for length in self._lengths(len(now))[::-1]]
        profiles = HoursEstimate(best.evaluation.operation).in_order(self._lengths(len(now)))
        alike = [profile for profile in profiles if sum(profile) == sum(now)][:_OF_THE_SAME_LENGTH]
        return list(dict.fromkeys([profiles[0], *alike, *profiles]))

    def _candidate_for(self, hours: tuple[int, ...]) -> Candidate:
        """Another rate may call for other wells and pumps."""
        space, now = self.space, self.search.candidate
        base = replace(now, hours=hours, flipped=frozenset())
        if space.choices_of_wells == 1 or sum(hours) == sum(now.hours or ()):
            return base
        ranking = self.suggester.ranking(base, None, {name: [dict(base.places)[name]] for name in space.far_sites})
        best = next(self.suggester.at_first_sites(ranking, space.any_options, base.wells))
        return self.suggester.candidate_for(best, base)

    def propose(self) -> Iterator[Candidate]:
        for hours in self._profiles():
            if hours != self.search.candidate.hours and hours not in self.tried:
                self.tried.add(hours)
                yield self._candidate_for(hours)

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        hours = self.space.all_hours
        if hours and 2 ** len(hours) <= _FEW_PROFILES:
            yield from islice(self.propose(), _FEW_PROFILES)
